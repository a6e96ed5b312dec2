#' The usual questions about a model
#'
#' `fitted()` gives the nodes' means. The graph is fitted to what is left of the nodes after these
#' are subtracted.
#'
#' Each node has a penalised regression of its own, so there is no likelihood and no single number
#' of degrees of freedom. `logLik()`, `AIC()`, `anova()`, `df.residual()`, `residuals()` and the
#' like signal an error that says what to use.
#'
#' @param object,x What [sage()] returns.
#' @param formula. Changes to the formula, such as `~ . - age`; see [update.formula()].
#' @param ... For `update()`, arguments of [sage()] to change. Otherwise not used.
#' @return `fitted()` gives a matrix of samples by nodes, after any `transform` and without the
#'   samples that were left out. `sigma()` gives each node's standard deviation given the covariates
#'   and the other nodes, which is `sqrt(object$scale)`. `update()` fits again.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, ~ snp1 + snp2, data = study$covariates)
#' head(study$expression - fitted(fit))
#' update(fit, ~ . + snp3)
#' @importFrom stats fitted
#' @export
fitted.sage <- function(object, ...) {
  check_no_dots(...)
  predict(object, type = "mean")
}

#' @rdname fitted.sage
#' @importFrom stats sigma
#' @export
sigma.sage <- function(object, ...) sqrt(object$scale)

#' @rdname fitted.sage
#' @importFrom stats formula
#' @export
formula.sage <- function(x, ...) {
  if (is.null(x$formula)) {
    stop_input(
      "This fit has no formula. Its covariates are in fit$covariates. To change them, use ",
      "update(fit, covariates = ...)."
    )
  }
  x$formula
}

#' @rdname fitted.sage
#' @importFrom stats terms
#' @export
terms.sage <- function(x, ...) terms(formula(x), ...)

#' @rdname fitted.sage
#' @importFrom stats update
#' @export
update.sage <- function(object, formula., ...) { # nolint: object_name_linter. The default's name.
  if (is.null(object$call)) {
    stop_input("This fit was made in Python, so it has no call to repeat. Fit it with sage().")
  }
  call <- match.call()
  # The default method would put a one-sided formula in the place of the expression data.
  if (!missing(formula.) && length(formula(object)) == 2L) {
    changed <- update(formula(object), formula.)
    if (length(changed) == 3L && !identical(changed[[2L]], quote(.))) {
      stop_input("The nodes are not in this fit's formula. Use update(fit, expression = ...).")
    }
    call$formula. <- NULL
    call$covariates <- if (length(changed) == 3L) changed[-2L] else changed
  } else if (!missing(formula.)) {
    call$formula. <- formula.
  }
  call[[1L]] <- quote(stats::update.default)
  call$object <- object
  eval(call, parent.frame())
}
