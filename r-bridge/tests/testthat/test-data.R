test_that("with no penalty the coefficients are those of lm", {
  x <- as.matrix(genes[1:3])
  u <- snps$snp2
  unpenalised <- sage(x, u, mean = "none", standardize = FALSE, lambda_e = 1e-9)
  reference <- lm(x[, 1] ~ 0 + x[, 2:3] + I(x[, 2:3] * u))
  names <- paste0("gene1:", c("gene2", "gene3"), rep(c(":(baseline)", ":u"), each = 2))
  expect_equal(
    unname(coef(unpenalised, penalized = TRUE)[names]), unname(coef(reference)),
    tolerance = 1e-3
  )
})

test_that("matrices, data frames and tibbles give the same fit", {
  skip_if_not_installed("tibble")
  expected <- quick_fit(genes, snps)
  expect_same_numbers(quick_fit(as.matrix(genes), as.matrix(snps)), expected)
  expect_same_numbers(quick_fit(tibble::as_tibble(genes), tibble::as_tibble(snps)), expected)
  expect_same_numbers(quick_fit(as.matrix(genes), tibble::as_tibble(snps)), expected)
  expect_same_numbers(quick_fit(without_row_names(as.matrix(genes)), snps), expected)
})

test_that("columns without names are numbered from 1", {
  bare <- quick_fit(unname(as.matrix(genes)), `colnames<-`(as.matrix(snps), NULL))
  expect_identical(bare$nodes, paste0("y", 1:5))
  expect_identical(bare$covariates, paste0("u", 1:3))
  expect_identical(quick_fit(cbind(genes$gene1, b = genes$gene2))$nodes, c("V1", "b"))
  expect_identical(quick_fit(genes, snps$snp2)$covariates, "snps$snp2")
})

test_that("odd names come back as they went in", {
  odd <- c("HLA-A", "a b", "\u03b2-actin", "chr1:100", "7")
  renamed <- quick_fit(stats::setNames(genes, odd), snps)
  expect_identical(renamed$nodes, odd)
  term <- "chr1:100:\u03b2-actin:snp1"
  expect_equal(mean(confint(renamed, term)), coef(renamed)[[term]])
})

test_that("samples are paired by row name", {
  expect_same_numbers(quick_fit(genes, snps[300:1, ]), quick_fit(genes, snps))
})

test_that("row numbers left by sorting are not taken for ids", {
  reversed <- without_row_names(snps[300:1, ])[300:1, ]
  expect_same_numbers(quick_fit(genes, reversed), quick_fit(genes, snps))
  expect_same_numbers(quick_fit(without_row_names(genes), reversed), quick_fit(genes, snps))
})

test_that("numbers that may be ids or leftovers are refused until the user decides", {
  numbered <- `rownames<-`(genes, 1001:1300)
  reversed <- `rownames<-`(snps, 1001:1300)[300:1, ]
  expect_input_error(quick_fit(numbered, reversed), "unclear which rows belong together")
  rownames(numbered) <- as.character(rownames(numbered))
  rownames(reversed) <- as.character(rownames(reversed))
  expect_same_numbers(quick_fit(numbered, reversed), quick_fit(genes, snps))
})

test_that("a column of ids in another order stops pairing by position", {
  shuffled <- without_row_names(cbind(id = rownames(snps), snps)[300:1, ])
  expect_input_error(quick_fit(genes, ~snp1, data = shuffled), "column id of data")
  mended <- data.frame(shuffled, row.names = "id")
  expect_same_numbers(quick_fit(genes, ~snp1, data = mended), quick_fit(genes, snps[1]))
})

test_that("a factor's first level is its reference", {
  coded <- quick_fit(genes, people["sex"])
  expect_identical(coded$covariates, "sex[T.F]")
  expect_identical(coded$diagnostics$reference_levels, c(sex = "M"))
  expect_same_numbers(coded, quick_fit(genes, as.numeric(people$sex == "F")))
})

test_that("NA of every type is missing, and samples count from 1", {
  gappy <- without_row_names(cbind(people, visits = as.integer(snps$snp1)))
  for (column in 1:5) gappy[column, column] <- NA
  gappy$age[6] <- NaN
  expect_warning(
    dropped <- quick_fit(without_row_names(genes), gappy, missing = "drop"),
    class = "sage_data_warning"
  )
  expect_identical(unlist(dropped$diagnostics$dropped_samples, use.names = FALSE), paste(1:6))
  expect_identical(
    dropped$diagnostics$missing_values,
    c(age = 2L, sex = 1L, site = 1L, smoker = 1L, visits = 1L)
  )
  expect_same_numbers(dropped, quick_fit(without_row_names(genes)[-(1:6), ], gappy[-(1:6), ]))
})

test_that("a scaled column is an ordinary column, and a list column is refused", {
  table <- people["age"]
  table$age <- scale(table$age)
  expect_identical(quick_fit(genes, table)$covariates, "age")
  table$visits <- as.list(1:300)
  expect_input_error(quick_fit(genes, table), "'visits'")
})

test_that("an ExpressionSet brings its annotation", {
  skip_if_not_installed("Biobase")
  set <- Biobase::ExpressionSet(t(genes), Biobase::AnnotatedDataFrame(people))
  expected <- quick_fit(genes, people[c("age", "sex")], adjust = people["site"])
  expect_same_numbers(quick_fit(set, ~ age + sex, adjust = ~site), expected)
  expect_same_numbers(quick_fit(set, c("age", "sex"), adjust = "site"), expected)
  expect_input_error(quick_fit(set, "weight"), "weight.*Choose from: age, sex")
})

test_that("a SummarizedExperiment with several assays needs one named", {
  skip_if_not_installed("SummarizedExperiment")
  assays <- list(counts = round(exp(t(genes))), normalised = t(genes))
  experiment <- SummarizedExperiment::SummarizedExperiment(assays, colData = people)
  expect_input_error(quick_fit(experiment, ~age), "\"counts\", \"normalised\"")
  expected <- quick_fit(genes, people[c("age", "sex")])
  expect_same_numbers(quick_fit(experiment, ~ age + sex, assay = "normalised"), expected)
  annotation <- SummarizedExperiment::colData(experiment)[c("age", "sex")]
  expect_same_numbers(quick_fit(experiment, annotation, assay = 2), expected)
})
