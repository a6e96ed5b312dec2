test_that("errors have a class, the message, and no trace of Python", {
  error <- tryCatch(sage_edges(fit, "gene11"), error = identity)
  expect_s3_class(error, c("sage_input_error", "sage_error", "error", "condition"), exact = TRUE)
  expect_identical(conditionMessage(error), "There is no node 'gene11'. Did you mean 'gene1'?")
  expect_null(conditionCall(error))
})

test_that("advice is in R's words", {
  expect_input_error(sage(t(genes), snps), "^expression seems.*pass t\\(expression\\)")
  expect_input_error(sage(genes, data.frame(day = Sys.Date() + 1:300)), "of covariates.*factor\\(")
  expect_input_error(sage(genes, data.frame(id = rownames(genes))), "row.names = 'id'")
  expect_input_error(sage(genes, transform = "log"), "must be NULL or")
})

test_that("a warning comes once, with its class", {
  warnings <- capture_warnings(quick_fit(genes, cbind(snps, constant = 1, copy = snps$snp1)))
  expect_length(warnings, 1L)
  expect_match(warnings, "constant.*copy")
  expect_warning(quick_fit(genes, cbind(snps, constant = 1)), class = "sage_warning")
})

test_that("whole numbers need no L, and other numbers are refused", {
  expect_same_numbers(
    sage(genes, snps, min_count = 5, n_jobs = 1, rng = 7),
    sage(genes, snps, min_count = 5L, n_jobs = 1L, rng = 7L)
  )
  expect_input_error(sage(genes, n_jobs = 1.5), "n_jobs must be one whole number, not 1.5")
  expect_input_error(sage(genes, multitask = NA), "multitask must be TRUE or FALSE, not NA")
  expect_input_error(sage(genes, lambda_e = c(1, 2)), "lambda_e must be one number")
  expect_input_error(sage(genes, tune = "aic"), "tune must be one of \"cv\", \"ebic\"")
})

test_that("misspelt arguments are not swallowed", {
  expect_input_error(sage(genes, lambda = 0.1), "no argument called lambda.*lambda_e")
  expect_input_error(sage(cbind(gene1, gene2) ~ 1, genes, na.action = na.omit), "missing = ")
  expect_input_error(predict(fit, kind = "mean"), "no argument called kind.*type")
  expect_input_error(sage(genes, snps, people), "too many arguments")
})

test_that("things that are not data are refused", {
  expect_input_error(sage(NULL), "expression is NULL")
  expect_input_error(sage(mean), "must be a matrix or a data frame")
  expect_input_error(sage_edges(genes), "what sage\\(\\) returns")
  expect_input_error(vcov(fit), "which coefficients")
  expect_input_error(vcov(fit, "gene1"), "node:partner:covariate")
  expect_input_error(confint(fit, "gene1:gene1:snp1"), "its own partner")
  expect_input_error(sage_contrast(fit, "gene2:snp1"), "node = ")
})

test_that("the notes of a fit are in R's words, as its warning is", {
  stage <- factor(rep(c("a", "b", "c"), c(4, 148, 148)))
  expect_warning(thin <- quick_fit(genes, stage), "first in a factor")
  expect_match(thin$diagnostics$notes, "first in a factor", all = FALSE)
})
