#' Test whether a covariate changes any edge within a gene set
#'
#' The test flips the signs of each sample's scores, so a set may have more edges than there are
#' samples. It has two parts, for one strong edge and for many weak ones. `statistic` is -log10 of
#' the smaller of their p-values, and `pvalue` allows for taking the smaller. The random numbers
#' follow the `rng` given to [sage()].
#'
#' @inheritParams sage_edges
#' @param gene_sets A named list of character vectors, or the path of a GMT file. `NULL` tests the
#'   whole graph, as the set `"(all)"`.
#' @return A data frame with the columns `gene_set`, `covariate`, `n_genes`, `n_edges`, `statistic`,
#'   `pvalue` and `qvalue`. P-values stop at `1e-7`, and are `NA` for a set with fewer than two
#'   genes among the nodes. The attribute `"unmatched"` lists each set's genes that are not nodes.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' sage_pathway_test(fit)
#' sage_pathway_test(fit, list(first = paste0("gene", 1:3), second = paste0("gene", 3:6)))
#' @export
sage_pathway_test <- function(fit, gene_sets = NULL, covariates = NULL, correction = "BH") {
  check_fit(fit)
  arguments <- list(
    gene_sets = as_gene_sets(gene_sets), covariates = as_names(covariates, fit$covariates),
    correction = as_correction(correction)
  )
  tests <- request("pathway_test", arguments, fit)
  structure(as_result_table(tests$table), unmatched = lapply(tests$unmatched, as.character))
}

as_gene_sets <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  if (is.character(x) && length(x) == 1L) {
    return(path.expand(as.vector(x)))
  }
  if (!is_named_list_of_vectors(x)) {
    stop_input(
      "gene_sets must be a named list of vectors, such as list(p53 = c(\"TP53\", \"MDM2\")), or ",
      "the path of a GMT file. For a table, use split(table$gene, table$set)."
    )
  }
  # Numbers here are identifiers, such as Entrez's, and as.character(1e5) would spoil one.
  lapply(x, function(genes) {
    genes <- unname(genes[!is.na(genes)])
    as.list(if (is.numeric(genes)) sprintf("%.0f", genes) else as.character(genes))
  })
}

is_named_list_of_vectors <- function(x) {
  is_named <- !is.null(names(x)) && all(nzchar(names(x), keepNA = FALSE) & !is.na(names(x)))
  is_vector <- function(genes) is.null(genes) || is.atomic(genes)
  is.list(x) && !is.data.frame(x) && is_named && all(vapply(x, is_vector, logical(1L)))
}
