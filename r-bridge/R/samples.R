# Which rows of the tables belong to the same sample.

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
