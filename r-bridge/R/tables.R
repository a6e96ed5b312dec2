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

# NULL for a table whose rows only count from 1; integers where R keeps them as integers.
row_ids <- function(table) {
  if (!is.data.frame(table)) {
    rownames(table)
  } else if (.row_names_info(table) > 0L) {
    attr(table, "row.names")
  }
}

# Python pairs samples by their ids. Integer row names need a decision first, since they may be
# ids, or just what sorting or subsetting a data frame left behind.
settle_row_names <- function(tables) {
  for (name in names(tables)) {
    for (other in setdiff(names(tables), name)) {
      if (are_leftovers(row_ids(tables[[name]]), row_ids(tables[[other]]), name, other)) {
        rownames(tables[[name]]) <- NULL
      }
    }
  }
  tables
}

are_leftovers <- function(ids, other_ids, name, other) {
  if (!is.integer(ids) || length(ids) != length(other_ids) || all(ids == other_ids)) {
    return(FALSE)
  }
  if (is.character(other_ids) && !any(ids %in% other_ids)) {
    return(TRUE)
  }
  stop_input(
    "The row names of ", name, " are numbers that differ from those of ", other, ", so it is ",
    "unclear which rows belong together. If the rows are already in the same order, set ",
    "rownames(x) <- NULL. If the numbers are sample ids, set ",
    "rownames(x) <- as.character(rownames(x)). Do so for each of the two that is a data frame."
  )
}

# Data without row names is paired by position, so a column of ids must not say otherwise.
check_same_order <- function(data, expression) {
  ids <- row_ids(expression)
  if (!is.data.frame(data) || !is.character(ids) || any(row_ids(data) %in% ids)) {
    return(invisible())
  }
  for (name in names(Filter(is.atomic, data))) {
    values <- as.character(data[[name]])
    if (!anyDuplicated(values) && mean(ids %in% values) > 0.5 && !identical(values, ids)) {
      stop_input(
        "The column ", name, " of data holds the sample ids, but not in the order of the row ",
        "names of expression. Make it the row names: data.frame(data, row.names = \"", name, "\")."
      )
    }
  }
}

# `rows` refers to the rows of `reference`. A table with other ids is subset by id.
subset_samples <- function(tables, rows, reference) {
  positions <- stats::setNames(seq_len(nrow(reference)), rownames(reference))
  chosen <- positions[if (is.logical(rows)) which(rows) else rows]
  if (anyNA(chosen) || (is.logical(rows) && length(rows) != length(positions))) {
    stop_input("subset must be one logical value per sample, or positions or names of samples.")
  }
  lapply(settle_row_names(tables), function(table) {
    ids <- row_ids(table)
    if (is.character(ids) && !is.null(row_ids(reference)) && !identical(ids, names(positions))) {
      return(table[ids %in% names(chosen), , drop = FALSE])
    }
    if (!is.null(table) && nrow(table) != length(positions)) {
      stop_input("The tables differ in their numbers of rows, so subset cannot be applied to them.")
    }
    table[chosen, , drop = FALSE]
  })
}

# Python would count the samples from 0.
with_row_ids <- function(table) {
  if (is.null(row_ids(table))) {
    table <- if (is.data.frame(table)) as.data.frame(table) else table
    rownames(table) <- as.character(seq_len(nrow(table)))
  }
  table
}
