# Finds the columns that stand for one variable, or for one interaction, however they were coded.
# Java's `ColumnGroup` recodes each such group, so that the fit does not depend on the coding.

# The groups among some `columns` of `model$x`. Each has its `columns` and `label`; the `core` that
# Java recodes, unless it is a plain column; and for a factor with three or more levels, a row with
# each level as `level_rows`, from 0. With `model$by_column`, no columns are grouped.
column_groups <- function(model, columns) {
  keys <- term_keys(model)[model$assign[model$estimable]]
  if (isTRUE(model$by_column)) {
    keys <- as.list(colnames(model$x))
  }
  names <- vapply(keys, paste, "", collapse = "\r")
  varying <- which(!model$constant[model$estimable])
  lapply(unname(split(columns, factor(names[columns], unique(names[columns])))), function(own) {
    key <- keys[[own[1]]]
    within <- which(vapply(keys, function(other) all(other %in% key), NA) &
                      lengths(keys) < length(key))
    labels <- if (length(own) > 1 || !isTRUE(model$by_column)) column_terms(model)[own] else key
    group <- list(columns = own, label = paste(unique(labels), collapse = " + "))
    if (length(own) == 1 && length(key) == 1) {
      return(group)
    }
    margins <- intersect(within, varying)
    levels <- if (length(within) == 0) saturated_cells(model$x, own)
    factors <- lapply(split(within, names[within]), saturated_cells, x = model$x)
    cell <- levels %||% Reduce(crossed_cells, Filter(length, factors))
    group$core <- list(columns = own - 1L, margins = margins - 1L, cell = cell - 1L,
                       within_strata = any(key %in% strata_keys(model)))
    if (length(own) > 1 && length(levels) && !group$core$within_strata) {
      group$level_rows <- which(!duplicated(levels)) - 1L
    }
    group
  })
}

# For each of the formula's terms, the sorted keys of its variables.
term_keys <- function(model) {
  factors <- attr(model$terms, "factors")
  keys <- variable_keys(model)
  lapply(model$term_labels, function(label) {
    if (label %in% colnames(factors)) sort(unique(keys[factors[, label] > 0])) else label
  })
}

# `x`, `I(x^2)` and `poly(x, 2)` all have the key "x". Anything that is not a function of one plain
# column is its own key.
variable_keys <- function(model) {
  plain <- names(Filter(function(x) is.null(dim(x)), model$variables))
  vapply(as.list(attr(model$terms, "variables"))[-1], function(call) {
    used <- intersect(all.vars(call), names(model$variables))
    if (length(used) == 1 && used %in% plain && called(call) != "strata") used else deparse1(call)
  }, "")
}

strata_keys <- function(model) variable_keys(model)[variable_roles(model$terms) == "strata"]

# If some columns have just one more distinct row than their number, they code a factor. Returns
# each row's level from 1, or else NULL.
saturated_cells <- function(x, columns) {
  cells <- function(rows) {
    part <- x[rows, columns, drop = FALSE]
    spread <- pmax(apply(part, 2, function(column) diff(range(column))), 1e-300)
    # Irrational weights tell distinct rows apart, and rounding joins those that poly() blurs.
    key <- drop(part %*% (sqrt(pi + seq_along(columns)) / spread))
    key <- round(key - key[1], 8)
    match(key, unique(key))
  }
  if (max(cells(seq_len(min(nrow(x), 2000)))) <= length(columns) + 1) {
    found <- cells(TRUE)
    if (max(found) == length(columns) + 1) found
  }
}

crossed_cells <- function(a, b) {
  key <- (a - 1) * max(b) + b
  match(key, unique(key))
}
