#' Find or install the Python side
#'
#' The computing is done by the Python package `sageggr`. Run `sage_setup()` once, with the path of
#' a clone of the project or its git URL. Later R sessions remember the outcome.
#'
#' With `source`, the package is installed into `python`, or else into the Python that the
#' environment variable `RETICULATE_PYTHON` names, or else into a private virtual environment under
#' `tools::R_user_dir("sageggr")`. This needs Python 3.10 or later and, unless `source` is a wheel,
#' a C++ compiler. Without `source`, nothing is installed: a Python that has the package is found.
#' Python 3.12 needs reticulate 1.33, and Python 3.13 needs reticulate 1.40.
#'
#' A Python that you choose yourself, with `RETICULATE_PYTHON` or [reticulate::use_python()], comes
#' before the remembered one.
#'
#' @param source The path of a clone or of a wheel, or a git URL.
#' @param python The path of a Python executable.
#' @return `sage_setup()` returns the path of the Python executable, invisibly. `sage_available()`
#'   starts the Python side and returns whether that worked.
#' @examples
#' sage_available()
#' \dontrun{
#' sage_setup("~/sageggr")
#' }
#' @export
sage_setup <- function(source = NULL, python = NULL) {
  requirement <- if (!is.null(source)) pip_requirement(as_text(source))
  python <- chosen_python(as_text(python))
  check_reticulate_can_run(python)
  if (!is.null(requirement)) {
    python <- if (is.null(python)) private_python() else python
    if (!endsWith(requirement, ".whl")) {
      message("Installing sageggr into ", python, ". Compiling takes several minutes.")
    }
    run_python(python, c("-m", "pip", "install", "--upgrade", requirement), "Installing sageggr")
  }
  candidates <- if (is.null(python)) c(running_python(), remembered(), on_path()) else python
  found <- Find(has_sageggr, candidates)
  if (is.null(found)) {
    stop_not_installed(python)
  }
  check_reticulate_can_run(found)
  dir.create(dirname(memory_file()), recursive = TRUE, showWarnings = FALSE)
  writeLines(found, memory_file())
  message("sageggr will use the Python at ", found, ".")
  if (!is.null(running_python()) && (!is.null(requirement) || running_python() != found)) {
    message("Python is already running in this session. Restart R for the change to take effect.")
  }
  invisible(found)
}

#' @rdname sage_setup
#' @export
sage_available <- function() {
  !is.null(getOption("sageggr.host")) ||
    tryCatch(!is.null(python_server()), sage_setup_error = function(error) FALSE)
}

# A bare name is refused: pip would fetch whatever a stranger has published under it.
pip_requirement <- function(source) {
  path <- path.expand(source)
  is_wheel <- file.exists(path) && endsWith(path, ".whl")
  if (is_wheel || file.exists(file.path(path, "pyproject.toml"))) {
    return(normalizePath(path))
  }
  if (grepl("^(git\\+)?(https?|ssh|file)://", source)) {
    return(sub("^(git\\+)?", "git+", source))
  }
  if (grepl("^git@[^:/]+:", source)) {
    return(paste0("git+ssh://", sub(":", "/", source, fixed = TRUE)))
  }
  stop_setup(
    "source must be the path of a clone of sageggr (the folder with pyproject.toml), ",
    "the path of a wheel, or a git URL, not ", deparse(source), "."
  )
}

chosen_python <- function(python) {
  python <- if (is.null(python)) Sys.getenv("RETICULATE_PYTHON") else python
  if (!nzchar(python)) {
    return(NULL)
  }
  found <- if (file.exists(python)) python else Sys.which(python)
  if (!utils::file_test("-f", found)) {
    stop_setup("There is no Python executable at ", deparse(python), ". Check the path.")
  }
  # Resolving the last link would step out of a virtual environment.
  file.path(normalizePath(dirname(found), winslash = "/"), basename(found))
}

private_python <- function() {
  folder <- file.path(tools::R_user_dir("sageggr", "data"), "venv")
  python <- file.path(
    folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  )
  if (!succeeds(python, "import pip")) {
    candidates <- on_path(c("python3", "python", paste0("python3.", 12:10)))
    base <- Find(function(python) has_version(python, 10L, first_too_new()), candidates)
    if (is.null(base)) {
      lapply(candidates, check_reticulate_can_run)
      stop_setup("No Python 3.10 or later is on the PATH. Install one, or give its path as python.")
    }
    run_python(base, c("-m", "venv", "--clear", folder), "Making a virtual environment")
  }
  python
}

run_python <- function(python, arguments, purpose) {
  if (exit_status(python, arguments) != 0L) {
    stop_setup(purpose, " with ", python, " failed. The output above says why.")
  }
}
