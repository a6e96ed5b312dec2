# A given penalty skips the cross-validation, which most tests do not need.
quick_fit <- function(...) sage(..., lambda_e = 0.1)

expect_same_numbers <- function(actual, expected) {
  testthat::expect_equal(unname(coef(actual)), unname(coef(expected)), tolerance = 1e-12)
}

expect_input_error <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "sage_input_error")
}

without_row_names <- function(table) `rownames<-`(table, NULL)

# The output of a new R process that has this package attached.
in_new_r <- function(code, variables = character()) {
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(c("library(sageggr)", deparse(code)), script)
  withr::local_envvar(
    c(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "", variables)
  )
  rscript <- file.path(R.home("bin"), "Rscript")
  suppressWarnings(system2(rscript, shQuote(script), stdout = TRUE, stderr = TRUE, timeout = 120))
}
