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
