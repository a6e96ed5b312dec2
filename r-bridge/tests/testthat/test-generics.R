test_that("fitted values are those of lm where the mean is by least squares", {
  people$age[3] <- NA
  reference <- lm(as.matrix(genes) ~ age + sex + site, people)
  ols <- suppressWarnings(
    quick_fit(genes, ~ age + sex, adjust = ~site, data = people, mean = "ols", missing = "drop")
  )
  expect_equal(fitted(ols), fitted(reference))
  expect_input_error(fitted(ols, type = "link"), "no argument called type")
})

test_that("sigma is that of lm where every partner is selected", {
  full <- sage(genes, lambda_e = 1e-6)
  expect_named(sigma(full), names(genes))
  expect_equal(sigma(full)[["gene1"]], sigma(lm(gene1 ~ ., genes)), tolerance = 0.005)
})

test_that("formula, terms and update work with a one-sided formula", {
  table <- people[c("age", "sex")]
  both <- sage(genes, ~., data = table, lambda_e = 0.1)
  expect_equal(formula(both), ~ age + sex, ignore_attr = TRUE)
  expect_identical(labels(terms(both)), c("age", "sex"))
  expect_same_numbers(update(both, ~ . - sex), quick_fit(genes, table["age"]))
  expect_identical(update(both, . ~ . - age, lambda_e = 0.2)$covariates, "sex[T.F]")
  expect_identical(update(update(both, ~1), ~ . + age)$covariates, "age")
  expect_true(is.call(update(both, ~age, evaluate = FALSE)))
  expect_input_error(update(both, gene1 ~ .), "expression = ")
  expect_input_error(update(fit, ~ . - snp1), "covariates = ")
  expect_identical(update(fit, covariates = snps[1], lambda_e = 0.1)$covariates, "snp1")
})

test_that("what a fit cannot answer is an error with a cure, never NULL", {
  for (generic in list(logLik, AIC, BIC, deviance, extractAIC, anova, drop1)) {
    expect_input_error(generic(fit), "sage_pathway_test")
  }
  others <- list(
    df.residual, weights, model.frame, model.matrix, na.action, case.names, variable.names, labels,
    as.data.frame, data.frame, simulate, rstandard, cooks.distance, alias, generics::augment
  )
  for (generic in others) {
    expect_input_error(generic(fit), "does not apply")
  }
  expect_input_error(fit$coefficients, "tidy")
  expect_input_error(fit$residuals, "subtract fitted")
  expect_input_error(resid(fit), "subtract fitted")
  expect_null(fit$unheard_of)
  text <- summary(fit)
  expect_input_error(coef(text), "sage_edges")
  expect_input_error(text$coefficients, "sage_edges")
  expect_input_error(sage(genes, design = snps), "as covariates")
})
