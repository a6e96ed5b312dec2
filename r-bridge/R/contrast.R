#' Test linear contrasts of coefficients
#'
#' `A` takes one of these forms.
#' * **Text**, with `node`: an equation in `partner:covariate`, such as `"MDM2:rs1 = MDM2:rs2"`, or
#'   a vector of equations. Put backticks around odd names.
#' * **Named weights**: a vector, or a matrix with one row for each contrast, whose names are those
#'   of `coef(fit)`. Coefficients that are not named have weight zero, and the contrast may span
#'   nodes. With `node`, the names may be just `partner:covariate`.
#' * **A matrix without column names**, dense or sparse, with `node`: one column for each of that
#'   node's coefficients, ordered by covariate (the baseline first), then by partner.
#'
#' The two directions of one edge are almost the same estimate, so do not put both in a joint test.
#'
#' @inheritParams sage_edges
#' @param A The contrasts; see Details.
#' @param node The name or position of the node whose coefficients `A` refers to.
#' @param value What the contrasts equal under the null hypothesis. Zero by default.
#' @param test `"t"` tests each contrast. `"wald"` and `"f"` test them jointly, by the F
#'   distribution, except that `"wald"` uses chi-squared for a fit with `method = "paper"`.
#' @return A data frame. For `"t"` it has a row for each contrast, with `estimate`, `std_err`,
#'   `statistic`, `df`, `pvalue`, `ci_low` and `ci_high`. A joint test has one row, with
#'   `statistic`, `df`, `df_denom` (infinite for chi-squared) and `pvalue`.
#' @examplesIf sage_available()
#' study <- sage_simulate(n = 400, p = 6, q = 3, rng = 1)
#' fit <- sage(study$expression, study$covariates)
#' sage_contrast(fit, "gene2:snp1 = gene2:snp2", node = "gene1")
#' sage_contrast(fit, c("gene2:snp1 = 0", "gene2:snp2 = 0"), node = "gene1", test = "f")
#' sage_contrast(fit, c("gene1:gene2:snp2" = 1, "gene3:gene4:snp2" = -1))
#' @export
sage_contrast <- function(fit, A, # nolint: object_name_linter. The paper's name for the matrix.
                          node = NULL, value = NULL, test = c("t", "wald", "f"), alpha = 0.05) {
  check_fit(fit)
  node <- as_name(node, fit$nodes)
  if (!is.null(value) && (!is.numeric(value) || anyNA(value))) {
    stop_input("value must be one number, or one for each contrast.")
  }
  test <- as_choice(test)
  weights <- contrast_weights(A, node, fit)
  arguments <- list(
    weights = weights, value = if (!is.null(value)) as.double(value),
    node = if (!inherits(weights, "named_weights")) node, test = test, alpha = as_level(alpha)
  )
  table <- request("contrast", arguments, fit)
  labels <- if (is.character(A)) A else rownames(A)
  if (test == "t" && length(labels) == nrow(table)) {
    rownames(table) <- make.unique(labels)
  }
  table
}

contrast_weights <- function(x, node, fit) {
  if (is.character(x) && !anyNA(x)) {
    check_node_given(node)
    return(paste(x, collapse = ", "))
  }
  x <- contrast_matrix(x)
  if (!is.null(colnames(x))) {
    return(named_weights(as.matrix(x), node, fit))
  }
  check_node_given(node)
  if (is.matrix(x)) {
    return(unname(x))
  }
  entries <- methods::as(methods::as(x, "generalMatrix"), "TsparseMatrix")
  list(row = entries@i, column = entries@j, weight = entries@x, shape = dim(entries))
}

contrast_matrix <- function(x) {
  if (is_class(x, "Matrix")) {
    return(methods::as(x, "dMatrix"))
  }
  if (!is.numeric(x) || length(x) == 0L || anyNA(x)) {
    stop_input("A must be text, or a numeric vector or matrix without NA, not ", described(x), ".")
  }
  if (is.matrix(x)) x else t(x)
}

named_weights <- function(weights, node, fit) {
  names <- colnames(weights)
  if (!is.null(node)) {
    # A full name starts with the node and then a partner; a short one starts with the partner.
    starts <- paste0(node, ":", fit$nodes, ":")
    is_full <- vapply(names, function(name) any(startsWith(name, starts)), logical(1L))
    names[!is_full] <- paste0(node, ":", names[!is_full])
  }
  rows <- lapply(seq_len(nrow(weights)), function(row) stats::setNames(weights[row, ], names))
  structure(rows, class = "named_weights")
}

check_node_given <- function(node) {
  if (is.null(node)) {
    stop_input(
      "Say with node = whose coefficients A refers to, as in sage_contrast(fit, \"MDM2:age = 0\", ",
      "node = \"TP53\"), or give weights that are named as in coef(fit)."
    )
  }
}
