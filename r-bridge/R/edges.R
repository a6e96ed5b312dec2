#' Test the edges
#'
#' One row for each pair of nodes and each covariate. For `"(baseline)"` the estimate is a partial
#' correlation; for a covariate it is the change in that partial correlation per unit.
#'
#' Baseline edges and covariate effects are corrected as two families, each of the rows that you ask
#' for. So choose `nodes` and `covariates` before you look at the results.
#'
#' @param fit What [sage()] returns.
#' @param nodes Names, or positions in `fit$nodes`. Several nodes give the edges among them, and a
#'   single node gives every edge that touches it. `NULL` means all.
#' @param covariates Names, or positions in `fit$covariates`. `NULL` means all.
#' @param alpha Intervals have level `1 - alpha`.
#' @param correction How `qvalue` corrects for multiple tests: `"BH"`, `"BY"`, `"holm"`,
#'   `"bonferroni"` or `"none"`, as in [p.adjust()].
#' @return A data frame with the columns `node`, `partner`, `covariate`, `selected` (by the
#'   penalised fit), `estimate`, `std_err`, `statistic`, `df`, `pvalue`, `qvalue`, `ci_low` and
#'   `ci_high`.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' subset(sage_edges(fit), qvalue < 0.05)
#' sage_edges(fit, nodes = "gene1", covariates = "snp2")
#' @export
sage_edges <- function(fit, nodes = NULL, covariates = NULL, alpha = 0.05, correction = "BH") {
  check_fit(fit)
  arguments <- list(
    nodes = as_names(nodes, fit$nodes), covariates = as_names(covariates, fit$covariates),
    alpha = as_level(alpha), correction = as_correction(correction)
  )
  as_result_table(request("edges", arguments, fit))
}
