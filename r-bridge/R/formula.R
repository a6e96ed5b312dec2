# Formulas are evaluated by R, so they mean what they mean in lm(). A factor that is a term by
# itself goes to Python as a factor, and so is coded just as it is in a data frame of covariates.

without_dot <- function(formula, data) {
  tryCatch(stats::formula(stats::terms(formula, data = data)), error = stop_formula)
}

# A design is what predict() needs to build the same columns from new data.
new_design <- function(formula, data) {
  terms <- stats::terms(formula)
  check_variables(terms, data)
  if (!is.null(attr(terms, "offset"))) {
    stop_input("A formula cannot have an offset. Put that variable in adjust.")
  }
  # The baseline graph is always fitted, so "- 1" must not give every level a column.
  attr(terms, "intercept") <- 1L
  if (length(attr(terms, "term.labels")) == 0L) {
    return(NULL)
  }
  frame <- model_frame(terms, data, drop.unused.levels = TRUE)
  list(
    terms = attr(frame, "terms"),
    columns = intersect(all.vars(terms), names(data)),
    levels = stats::.getXlevels(terms, frame),
    contrasts = Filter(Negate(is.null), lapply(frame, attr, "contrasts"))
  )
}

check_variables <- function(terms, data) {
  value_of <- function(variable) suppressWarnings(eval(variable, data, environment(terms)))
  for (variable in as.list(attr(terms, "variables"))[-1L]) {
    if (is.name(variable) && is.data.frame(data) && !exists(paste(variable), environment(terms))) {
      columns_named(paste(variable), data, "The formula")
    }
    # R reads (1 | batch) as a logical "or", which comes out the same for every sample.
    is_bar <- is.call(variable) && deparse1(variable[[1L]]) %in% c("|", "||")
    if (is_bar && length(unique(tryCatch(value_of(variable), error = function(error) NA))) < 2L) {
      stop_input("(", deparse1(variable), ") is a random effect. ", independent_samples)
    }
  }
}

design_table <- function(design, data) {
  if (is.null(design)) {
    return(NULL)
  }
  frame <- with_levels(model_frame(design$terms, data), design$levels)
  variables <- attr(design$terms, "factors") > 0L
  columns <- lapply(seq_len(ncol(variables)), function(term) {
    used <- frame[variables[, term]]
    is_plain <- length(used) == 1L && !is.matrix(used[[1L]]) &&
      !names(used) %in% names(design$contrasts)
    if (is_plain) used
  })
  expanded <- which(vapply(columns, is.null, logical(1L)))
  if (length(expanded) > 0L) {
    coded <- model_matrix(design, frame)
    columns[expanded] <- lapply(expanded, function(term) {
      as.data.frame(coded[, attr(coded, "assign") == term, drop = FALSE])
    })
  }
  side_by_side(columns, data)
}

# Joins data frames, with the row names of `data` if it has as many rows.
side_by_side <- function(tables, data) {
  n_rows <- nrow(tables[[1L]])
  is_alike <- is.data.frame(data) && nrow(data) == n_rows
  row_names <- if (is_alike) .row_names_info(data, 0L) else .set_row_names(n_rows)
  structure(do.call(c, tables), class = "data.frame", row.names = row_names)
}

model_frame <- function(terms, data, ...) {
  tryCatch(
    stats::model.frame(terms, data, na.action = stats::na.pass, ...),
    error = stop_formula
  )
}

model_matrix <- function(design, frame) {
  contrasts <- lapply(Filter(function(levels) length(levels) > 1L, design$levels), indicators)
  contrasts[names(design$contrasts)] <- design$contrasts
  tryCatch(
    stats::model.matrix(design$terms, frame, contrasts.arg = if (length(contrasts)) contrasts),
    error = stop_formula
  )
}

# Treatment contrasts, named as those of a factor by itself are: sex[T.M].
indicators <- function(levels) {
  coding <- stats::contr.treatment(levels)
  colnames(coding) <- paste0("[T.", colnames(coding), "]")
  coding
}

# Unlike the `xlev` of model.frame(), this takes 2 for the level "2", and its error names the cure.
with_levels <- function(frame, levels) {
  for (name in names(levels)) {
    values <- as.character(frame[[name]])
    unseen <- setdiff(values, c(levels[[name]], NA))
    if (length(unseen) > 0L) {
      stop_input(
        "Column '", name, "' of newdata has the level '", unseen[1L], "', which the fit did not ",
        "see. Use one of: ", listing(levels[[name]]), "."
      )
    }
    frame[[name]] <- factor(values, levels[[name]], exclude = NULL)
  }
  frame
}

# Unlike cbind() itself, this names log(g1) and does not turn a factor into its codes.
response_table <- function(formula, data) {
  left <- formula[[2L]]
  operator <- if (is.call(left)) deparse1(left[[1L]]) else ""
  if (operator == "+") {
    stop_input("Join the nodes on the left side with cbind(), as in cbind(g1, g2, g3) ~ age + sex.")
  }
  parts <- if (operator == "cbind") as.list(left)[-1L] else list(left)
  labels <- if (is.null(names(parts))) character(length(parts)) else names(parts)
  tables <- Map(function(part, label) {
    value <- tryCatch(eval(part, data, environment(formula)), error = stop_formula)
    if (is_container(value)) {
      stop_input("For an expression set, write sage(", deparse1(part), ", ~ age + sex).")
    }
    if (!nzchar(label)) {
      label <- if (is.name(part)) as.character(part) else deparse1(part)
    }
    table <- as_table(value, "The left side of the formula", label)
    if (is.null(colnames(table))) {
      colnames(table) <- if (NCOL(table) == 1L) label else paste0(label, seq_len(ncol(table)))
    }
    as.data.frame(table)
  }, unname(parts), labels)
  n_rows <- vapply(tables, nrow, integer(1L))
  if (any(n_rows != n_rows[1L])) {
    stop_input("The variables on the left side of the formula differ in length.")
  }
  side_by_side(tables, if (is.null(row_ids(tables[[1L]]))) data else tables[[1L]])
}

stop_formula <- function(error) {
  stop_input("The formula cannot be evaluated: ", conditionMessage(error), ".")
}

with_design_columns <- function(data, designs) {
  if (length(designs) == 0L) {
    return(data)
  }
  data <- as.data.frame(data)
  # Else a variable of the same name in the workspace would stand in for the column.
  absent <- setdiff(unlist(lapply(designs, `[[`, "columns")), names(data))
  if (length(absent) > 0L) {
    stop_input("newdata lacks ", listing(absent), ". It needs each variable of the formula.")
  }
  for (table in lapply(designs, design_table, data)) {
    if (nrow(table) != nrow(data)) {
      stop_input("newdata lacks a variable of the formula. It needs a column for each.")
    }
    data[names(table)] <- table
  }
  data
}
