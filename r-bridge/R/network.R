#' A fit as an igraph network
#'
#' The baseline graph, or the edges that one covariate changes. The q-values are those of
#' `sage_edges(x)`: they cover all covariates, so they still hold for the one that looked best.
#'
#' @param x What [sage()] returns.
#' @param covariate The name or position of a covariate, or `"(baseline)"`.
#' @param alpha Keep the edges whose q-value is at most this.
#' @param correction As in [sage_edges()].
#' @param ... Not used.
#' @return An undirected graph with every node. Its edges carry the columns of [sage_edges()].
#' @examplesIf sage_available() && requireNamespace("igraph", quietly = TRUE)
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' graph <- igraph::as.igraph(fit)
#' igraph::degree(graph)
#' igraph::E(graph)$estimate
#' @exportS3Method igraph::as.igraph
as.igraph.sage <- function(x, covariate = "(baseline)", # nolint: object_name_linter.
                           alpha = 0.05, correction = "BH", ...) {
  check_no_dots(...)
  edges <- edges_to_draw(x, as_name(covariate, x$covariates), alpha, correction)
  igraph::graph_from_data_frame(
    edges[which(edges$qvalue <= alpha), ],
    directed = FALSE, vertices = data.frame(name = x$nodes)
  )
}

edges_to_draw <- function(fit, covariates, alpha, correction) {
  arguments <- list(
    covariates = as.list(if (length(covariates) == 0L) "(baseline)" else covariates),
    alpha = as_level(alpha), correction = as_correction(correction)
  )
  as_result_table(request("edges_to_draw", arguments, fit))
}
