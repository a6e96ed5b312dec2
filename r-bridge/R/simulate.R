#' Simulate data whose graph depends on covariates
#'
#' @param n,p,q The numbers of samples, nodes and covariates.
#' @param design `"realistic"` has genes `gene1`, `gene2`, ... and genotypes `snp1`, `snp2`, ... in
#'   linkage, a few of which change edges. `"paper"` is the design of Meng, Zhang and Li.
#' @param rng A seed. `NULL` draws one from R's generator, so that [set.seed()] decides.
#' @return A list of three data frames: `expression` and `covariates`, with samples in rows, and
#'   `truth`, with the coefficients that are not zero.
#' @examplesIf sage_available()
#' set.seed(1)
#' study <- sage_simulate(n = 100, p = 4, q = 3)
#' head(study$expression)
#' study$truth
#' @export
sage_simulate <- function(n = 200, p = 10, q = 5, design = c("realistic", "paper"), rng = NULL) {
  arguments <- list(
    n = as_count(n), p = as_count(p), q = as_count(q), design = as_choice(design),
    rng = as_seed(rng)
  )
  lapply(request("simulate", arguments), as_result_table)
}
