# The user's data as matrices and data frames with samples in rows.

is_class <- function(x, name) {
  # After readRDS, the package that defines an object's class may not be loaded yet.
  package <- if (isS4(x)) attr(class(x), "package")
  if (!is.null(package) && package != ".GlobalEnv") {
    loadNamespace(package)
  }
  isS4(x) && methods::is(x, name)
}

is_container <- function(x) is_class(x, "ExpressionSet") || is_class(x, "SummarizedExperiment")

expression_table <- function(x, assay) {
  if (is_container(x)) {
    return(t(as.matrix(assay_of(x, assay))))
  }
  if (!is.null(assay)) {
    stop_input("assay applies only to an ExpressionSet or a SummarizedExperiment.")
  }
  if (is.null(x) || (is.character(x) && length(x) == 1L)) {
    stop_input(
      "expression is ", described(x), ". Give a formula without quotes, or a matrix or data frame ",
      "with samples in rows."
    )
  }
  as_table(x, "expression")
}

assay_of <- function(x, assay) {
  is_set <- is_class(x, "ExpressionSet")
  assays <- if (is_set) as.list(Biobase::assayData(x)) else SummarizedExperiment::assays(x)
  if (is.null(assay) && is_set) {
    assay <- "exprs"
  }
  # The first of several is often raw counts, which the model does not suit.
  if (is.null(assay) && length(assays) == 1L) {
    assay <- 1L
  }
  known <- if (is.numeric(assay)) seq_along(assays) else names(assays)
  if (length(assay) != 1L || !assay %in% known) {
    choices <- if (is.null(names(assays))) seq_along(assays) else dQuote(names(assays), FALSE)
    stop_input("Set assay to the one that holds normalised expression: ", listing(choices), ".")
  }
  assays[[assay]]
}

# What is known about the samples: a container's annotation, or the table itself.
sample_table <- function(x, name, column = name) {
  if (is_class(x, "ExpressionSet")) {
    x <- Biobase::pData(x)
  } else if (is_class(x, "SummarizedExperiment")) {
    x <- SummarizedExperiment::colData(x)
  }
  as_table(x, name, column)
}

# What formulas are evaluated in. As in lm(), a list or an environment will do.
sample_data <- function(data) {
  if (is.list(data) || is.environment(data)) {
    return(data)
  }
  table <- sample_table(data, "data")
  if (is.matrix(table)) as.data.frame(table) else table
}

as_table <- function(x, name, column = name) {
  if (is.null(x) || is.data.frame(x) || is.matrix(x)) {
    x
  } else if (is_class(x, "AnnotatedDataFrame")) {
    Biobase::pData(x)
  } else if (is_class(x, "DataFrame")) {
    frame <- methods::as(x, "data.frame")
    if (ncol(frame) == ncol(x)) stats::setNames(frame, names(x)) else frame
  } else if (isS4(x) && length(dim(x)) == 2L) {
    as.matrix(x)
  } else if (is.atomic(x) && length(dim(x)) < 2L) {
    ids <- if (!anyDuplicated(names(x))) names(x)
    stats::setNames(data.frame(unname(x), row.names = ids), column)
  } else {
    stop_input(name, " must be a matrix or a data frame, not ", described(x), ".")
  }
}

columns_named <- function(names, data, name) {
  absent <- setdiff(names, colnames(data))
  if (length(absent) > 0L) {
    stop_input(
      name, " names ", listing(absent), ", which the sample data lacks. ",
      "Choose from: ", listing(colnames(data), 30L), "."
    )
  }
  data[, names, drop = FALSE]
}
