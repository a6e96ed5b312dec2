#' Print and summarise a fit
#'
#' Printing a fit computes nothing. The summary tests every edge, and shows the covariates that
#' change the graph and the strongest edges.
#'
#' @param object,x What [sage()] or `summary()` returns.
#' @param alpha The false discovery rate. Intervals have level `1 - alpha`.
#' @param node,covariate Names or positions, to test only some edges, as in [sage_edges()].
#' @param top The number of rows in each table. By default, as many as fit one screen.
#' @param ... Not used.
#' @return `summary()` returns a list with the `call` and the lines of `text` that it prints. For
#'   the numbers, use [sage_edges()] and [sage_pathway_test()].
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' fit
#' summary(fit, covariate = "snp2")
#' @export
summary.sage <- function(object, alpha = 0.05, ..., node = NULL, covariate = NULL, top = NULL) {
  check_no_dots(...)
  arguments <- list(
    alpha = as_level(alpha), node = as_names(node, object$nodes),
    covariate = as_names(covariate, object$covariates), top = as_count(top)
  )
  text <- request("summary", arguments, object)
  structure(list(call = object$call, text = text), class = "summary.sage")
}

#' @rdname summary.sage
#' @export
print.summary.sage <- function(x, ...) {
  print_call(x$call)
  writeLines(x$text)
  invisible(x)
}

#' @rdname summary.sage
#' @export
print.sage <- function(x, ...) {
  print_call(x$call)
  origin <- if (is.null(x$tune)) "given" else c(cv = "cross-validated", ebic = "by EBIC")[[x$tune]]
  cat(
    "Gaussian graphical regression\n",
    sprintf(
      "Samples: %d   Nodes: %d   Covariates: %d\n", x$nobs, length(x$nodes), length(x$covariates)
    ),
    sprintf("Penalty (%s): lambda_e = %.4g, lambda_g = %.4g\n", origin, x$lambda_e, x$lambda_g),
    sprintf("Coefficients selected: %d\n", x$diagnostics$n_selected),
    sep = ""
  )
  writeLines(strwrap(x$diagnostics$notes, exdent = 2L))
  invisible(x)
}

print_call <- function(call) {
  if (!is.null(call)) {
    # do.call() leaves the data itself in the call, hence the limit.
    writeLines(c("Call:", deparse(call, nlines = 6L), ""))
  }
}

#' Coefficients, their intervals and their covariance
#'
#' Coefficients are named `node:partner:covariate`, and each belongs to one node's regression. For
#' one test per pair of nodes, on the scale of partial correlations, use [sage_edges()].
#'
#' @param object What [sage()] returns.
#' @param penalized `TRUE` gives the sparse, shrunken estimates instead of the debiased ones.
#' @param parm,terms Names or positions in `coef(object)`, or a data frame with the columns `node`,
#'   `partner` and `covariate`. `vcov()` needs them, since the whole matrix would rarely fit in
#'   memory.
#' @param level The confidence level.
#' @param ... Not used.
#' @return `coef()` gives a named vector, and `confint()` and `vcov()` give named matrices.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' head(coef(fit))
#' confint(fit, "gene1:gene2:snp2")
#' vcov(fit, c("gene1:gene2:snp1", "gene1:gene2:snp2"))
#' @importFrom stats coef
#' @export
coef.sage <- function(object, penalized = FALSE, ...) {
  check_no_dots(...)
  table <- request("estimates", list(penalized = as_flag(penalized)), object)
  stats::setNames(table$estimate, term_names(table))
}

#' @rdname coef.sage
#' @importFrom stats confint
#' @export
confint.sage <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  alpha <- 1 - as_level(level)
  table <- request("intervals", list(terms = as_terms(parm, object), alpha = alpha), object)
  percent <- format(100 * c(alpha / 2, 1 - alpha / 2), trim = TRUE, scientific = FALSE, digits = 3L)
  matrix(
    c(table$ci_low, table$ci_high),
    ncol = 2L, dimnames = list(term_names(table), paste(percent, "%"))
  )
}

#' @rdname coef.sage
#' @importFrom stats vcov
#' @export
vcov.sage <- function(object, terms = NULL, ...) {
  check_no_dots(...)
  if (is.null(terms)) {
    stop_input("Say which coefficients to cover, as in vcov(fit, names(coef(fit))[1:3]).")
  }
  request("covariance", list(terms = as_terms(terms, object)), object)
}

#' @rdname coef.sage
#' @importFrom stats nobs
#' @export
nobs.sage <- function(object, ...) object$nobs

#' Each sample's network
#'
#' A network holds the edges that the penalised fit selected, at their debiased estimates.
#'
#' @param object What [sage()] returns.
#' @param newdata The covariates of the samples to predict for, with the columns that the fit used.
#'   By default, the samples of the fit. For `"mean"` it may also hold the confounders, which are
#'   otherwise put at their average.
#' @param type What to predict.
#' @param ... Not used.
#' @return For `"mean"`, a matrix of samples by nodes. Otherwise an array of nodes by nodes by
#'   samples, so that `x[, , 1]` is the first sample's network. A fitted precision matrix need not
#'   be positive definite: the attribute `"not_positive_definite"` names those where it is not.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' networks <- predict(fit, data.frame(snp1 = 1, snp2 = c(0, 2), snp3 = 1))
#' round(networks[, , 2] - networks[, , 1], 2)
#' @importFrom stats predict
#' @export
predict.sage <- function(object, newdata = NULL,
                         type = c("partial_correlation", "precision", "mean"), ...) {
  check_no_dots(...)
  type <- as_choice(type)
  if (is.vector(newdata) && !is.null(names(newdata))) {
    newdata <- data.frame(as.list(newdata), check.names = FALSE)
  }
  newdata <- sample_table(newdata, "newdata")
  if (!is.null(newdata)) {
    designs <- object$designs
    if (type != "mean" || !any(all.vars(designs$adjust$terms) %in% colnames(newdata))) {
      designs$adjust <- NULL
    }
    newdata <- with_row_ids(with_design_columns(newdata, designs))
  }
  predicted <- request("predict", list(exog = newdata, kind = type), object)
  if (type != "mean") {
    attr(predicted$values, "not_positive_definite") <- as.character(predicted$not_positive_definite)
  }
  predicted$values
}
