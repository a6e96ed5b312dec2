# Finding Python executables, and asking them questions in a process of their own.

# The first minor version of Python 3 that a reticulate cannot run, by its release notes.
first_too_new <- function(reticulate = utils::packageVersion("reticulate")) {
  if (reticulate < "1.33") 12L else if (reticulate < "1.40") 13L else 99L
}

has_version <- function(python, from, below = 99L) {
  code <- "import sys; sys.exit(not (3, %d) <= sys.version_info < (3, %d))"
  succeeds(python, sprintf(code, from, below))
}

check_reticulate_can_run <- function(python) {
  if (!is.null(python) && has_version(python, from = first_too_new())) {
    stop_setup(
      "reticulate ", utils::packageVersion("reticulate"), " cannot run ", python, ", which is ",
      "Python 3.", first_too_new(), " or later. Run install.packages(\"reticulate\"), or use an ",
      "earlier Python."
    )
  }
}

succeeds <- function(python, code) {
  file.exists(python) && exit_status(python, c("-c", code), stdout = FALSE, stderr = FALSE) == 0L
}

exit_status <- function(python, arguments, ...) {
  with_variables(python_library_path(), system2(python, shQuote(arguments), ...))
}

# R puts the system's library folder on this path, where it outranks a Python's own. One from pyenv
# would then load the system's libpython, and lose ssl. The loader looks there last in any case.
python_library_path <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1L]]
  is_system <- grepl("^(/usr)?/lib(64|/[^/]+-linux-[^/]+)?/?$", folders)
  c(LD_LIBRARY_PATH = paste(folders[!is_system], collapse = ":"))
}

# Not just "import sageggr", which a clone's folder in the working directory would satisfy.
has_sageggr <- function(python) succeeds(python, "import sageggr._r")

on_path <- function(names = c("python3", "python")) Filter(nzchar, unname(Sys.which(names)))

running_python <- function() {
  if (reticulate::py_available(initialize = FALSE)) reticulate::py_config()$python
}

memory_file <- function() file.path(tools::R_user_dir("sageggr", "config"), "python")

remembered <- function() {
  python <- if (file.exists(memory_file())) readLines(memory_file(), n = 1L)
  if (length(python) == 1L && file.exists(python)) python
}

with_variables <- function(values, code) {
  before <- Sys.getenv(names(values), unset = NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(values))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(values))
  code
}
