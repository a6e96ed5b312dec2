samples <- cbind(genes, people)
three <- genes[1:3]

test_that("a formula gives the fit of its tables", {
  by_formula <- sage(cbind(gene1, gene2, gene3) ~ age + sex + site, samples, lambda_e = 0.1)
  by_tables <- quick_fit(three, people[c("age", "sex", "site")])
  expect_equal(coef(by_formula), coef(by_tables), tolerance = 1e-12)
  named_last <- quick_fit(data = samples, formula = cbind(gene1, gene2, gene3) ~ age + sex + site)
  expect_same_numbers(named_last, by_tables)
})

test_that("the left side may be a matrix, and the right side a dot or 1", {
  x <- as.matrix(three)
  expect_same_numbers(quick_fit(x ~ ., data = snps), quick_fit(three, snps))
  expect_same_numbers(quick_fit(cbind(gene1, gene2, gene3) ~ 1, samples), quick_fit(three))
  expect_same_numbers(
    quick_fit(cbind(gene1, gene2, gene3) ~ ., cbind(three, snps)), quick_fit(three, snps)
  )
})

test_that("interactions, polynomials and contrasts are those of model.matrix", {
  samples$site <- C(factor(samples$site), contr.sum)
  right <- ~ site + poly(age, 2) + sex * smoker
  coded <- quick_fit(update(right, cbind(gene1, gene2, gene3) ~ .), samples)
  expect_same_numbers(coded, quick_fit(three, model.matrix(right, samples)[, -1]))
  expect_true("sex[T.F]:smokerTRUE" %in% coded$covariates)
  # poly() must reuse the fit's basis, and the factors their levels, on a single new row.
  expect_equal(predict(coded, droplevels(samples[7, ]))[, , 1], predict(coded)[, , 7])
})

test_that("expressions on the left are named, and factors there are refused", {
  expect_identical(
    quick_fit(cbind(gene1, -gene2, third = gene3) ~ age, samples)$nodes,
    c("gene1", "-gene2", "third")
  )
  expect_input_error(quick_fit(cbind(gene1, sex) ~ age, samples), "'sex'.*numbers")
})

test_that("subset and update work as for lm", {
  all <- sage(cbind(gene1, gene2, gene3) ~ age + sex, data = samples, lambda_e = 0.1)
  older <- update(all, subset = age > 45)
  rows <- samples$age > 45
  expect_same_numbers(older, quick_fit(three[rows, ], people[rows, c("age", "sex")]))
  expect_identical(update(all, . ~ . - sex)$covariates, "age")
  expect_identical(update(all, lambda_e = 0.2)$lambda_e, 0.2)
})

test_that("subset without a two-sided formula says how to choose samples", {
  expect_input_error(sage(three, ~age, data = people, subset = age > 45), "choose the samples")
})

test_that("subset follows the samples when the tables are in different orders", {
  x <- as.matrix(three)[300:1, ]
  rows <- people$age > 45
  expect_same_numbers(
    sage(x ~ age, people, subset = age > 45, lambda_e = 0.1),
    quick_fit(x[rev(rows), ], people[rows, "age", drop = FALSE])
  )
})

test_that("missing values in a formula follow the option, not na.omit", {
  samples$age[3] <- NA
  expect_input_error(quick_fit(cbind(gene1, gene2) ~ age * sex, samples), "missing")
  expect_warning(
    dropped <- quick_fit(cbind(gene1, gene2) ~ age * sex, samples, missing = "drop"), "sample3"
  )
  expect_identical(nobs(dropped), 299L)
})

test_that("formulas that cannot be used say why", {
  expect_input_error(quick_fit(~age, samples), "left side")
  expect_input_error(quick_fit(gene1 + gene2 ~ age, samples), "with cbind")
  expect_input_error(quick_fit("cbind(gene1, gene2) ~ age", samples), "without quotes")
  expect_input_error(quick_fit(cbind(gene1, gene2) ~ weight, samples), "names weight.*Choose from")
  expect_input_error(quick_fit(cbind(gene1, gene2) ~ log(weight), samples), "'weight' not found")
  expect_input_error(quick_fit(genes, ~ age + (1 | site), data = people), "random effect")
  expect_input_error(quick_fit(genes, ~ (1 | snp1), data = snps), "random effect")
  expect_input_error(quick_fit(genes, age + sex, data = people), "covariates = ~ age \\+ sex")
  expect_input_error(quick_fit(genes, adjust = site, data = people), "adjust = ~ site")
  expect_input_error(quick_fit(genes, ~age, people), "data = ")
  expect_input_error(quick_fit(cbind(gene1, gene2) ~ offset(age), samples), "offset")
  expect_input_error(quick_fit(genes, age ~ sex, data = people), "no left side")
})

test_that("a logical or is not taken for a random effect", {
  either <- quick_fit(three, ~ (smoker | age > 60), data = people)
  expect_same_numbers(either, quick_fit(three, people$smoker | people$age > 60))
})

test_that("an expression set on the left side says where it goes", {
  skip_if_not_installed("Biobase")
  eset <- Biobase::ExpressionSet(t(genes))
  expect_input_error(sage(eset ~ age), "write sage\\(eset, ~")
})

test_that("the workspace does not stand in for a column that newdata lacks", {
  age <- 20
  aged <- quick_fit(three, ~ age + sex, data = people)
  expect_input_error(predict(aged, data.frame(sex = "F")), "newdata lacks age")
})

test_that("new data may give a level as a number, and an unseen level is refused by name", {
  samples$batch <- gl(3, 100)
  for (right in c(~ batch + age, ~ batch * age)) {
    coded <- quick_fit(three, right, data = samples, mean = "ols")
    new <- data.frame(batch = 2, age = samples$age[150])
    expect_silent(means <- predict(coded, new, type = "mean"))
    expect_equal(means[1, ], fitted(coded)[150, ])
    expect_input_error(
      predict(coded, data.frame(batch = "4", age = 50)),
      "'batch' of newdata has the level '4'.*Use one of: 1, 2, 3"
    )
  }
})
