# The design of new patients, in the columns of a fitted model.

# Returns `x`, `offset`, `stratum`, `special` and `complete` (FALSE for a row with a missing
# value). With no `newdata`, these are the model's own rows.
new_design <- function(model, newdata = NULL) {
  if (is.null(newdata)) {
    rows <- nrow(model$x)
    return(list(
      x = model$x, offset = model$offset %||% numeric(rows), special = model$special,
      stratum = model$stratum %||% rep(1L, rows), complete = rep(TRUE, rows)
    ))
  }
  if (is.null(model$terms)) {
    abort("This model does not keep its formula, so it cannot take `newdata`.")
  }
  terms <- stats::delete.response(model$terms)
  frame <- new_frame(model, terms, check_data(newdata, "newdata"))
  roles <- variable_roles(terms)
  x <- design(frame, terms, roles, model$contrasts)$x[, model$estimable, drop = FALSE]
  offset <- stats::model.offset(frame) %||% numeric(nrow(frame))
  strata <- frame_strata(frame, roles)
  stratum <- if (is.null(strata)) rep(1L, nrow(frame)) else match_levels(strata, model$strata)
  for (name in colnames(x)[colSums(is.infinite(x)) > 0]) {
    check_finite(stats::na.omit(x[, name]), name)
  }
  list(
    x = x, offset = as.numeric(offset), stratum = stratum,
    special = as.list(frame[which(roles == "since")]),
    complete = stats::complete.cases(x, offset, stratum)
  )
}

new_frame <- function(model, terms, newdata) {
  needed <- names(model$variables)
  absent <- setdiff(needed, names(newdata))
  if (length(absent)) {
    abort(
      paste0("`newdata` has no column ", listing(code(absent)), "."),
      paste0("It needs ", listing(code(needed), 12), ".")
    )
  }
  used <- clean_data(newdata, needed %||% names(newdata))
  rows <- if (is.data.frame(newdata)) nrow(newdata) else max(1, lengths(used))
  if (rows == 0) {
    abort("`newdata` has no rows.")
  }
  for (name in needed) {
    used[[name]] <- like_fitted(used[[name]], model$variables[[name]], name)
  }
  used <- structure(used, class = "data.frame", row.names = c(NA, -rows))
  frame <- evaluate_frame(with_specials(terms), used, newdata)
  for (name in intersect(names(model$xlevels), names(frame))) {
    levels <- model$xlevels[[name]]
    frame[[name]] <- factor(levels[match_levels(frame[[name]], levels, name)], levels)
  }
  frame
}

# A column of `newdata` as the same kind of thing as the column that was fitted.
like_fitted <- function(x, fitted, name) {
  if (is.factor(fitted)) {
    found <- match_levels(x, levels(fitted), name)
    return(factor(levels(fitted)[found], levels(fitted), ordered = is.ordered(fitted)))
  }
  if (is.character(fitted)) {
    return(as.character(x))
  }
  if (all(is.na(x)) && is.null(dim(fitted))) {
    return(fitted[rep(NA_integer_, length(x))])
  }
  if (inherits(fitted, "difftime") && (is.numeric(x) || inherits(x, "difftime"))) {
    return(as.difftime(as_time(x, units(fitted)), units = units(fitted)))
  }
  kind <- function(v) if (is.numeric(v)) "numeric" else class(v)[1]
  if (kind(x) != kind(fitted)) {
    abort(
      paste0(code(name), " is ", kind(x), " in `newdata`, but was ", kind(fitted), " in the fit."),
      if (is_text(x)) misread_numbers(x, expected = TRUE)
    )
  }
  x
}

# strata() pads its labels to the widest that it sees, so padding is ignored if nothing matches.
match_levels <- function(x, levels, name = "strata()") {
  squeeze <- function(labels) gsub(" +(,|$)", "\\1", labels)
  x <- as.character(x)
  found <- match(x, levels)
  found[is.na(found)] <- match(squeeze(x[is.na(found)]), squeeze(levels))
  unknown <- unique(x[is.na(found) & !is.na(x)])
  if (length(unknown)) {
    abort(
      paste0("`newdata` has ", code(name), " values that the fit never saw: ",
             listing(quoted(unknown)), "."),
      paste0("The fitted values are ", listing(quoted(levels[nzchar(levels)]), 8), ".")
    )
  }
  found
}

# The complete rows of a new design, as the Java operations take them.
core_new_data <- function(model, new) {
  list(
    new_x = new$x[new$complete, , drop = FALSE],
    new_offset = new$offset[new$complete] - model$offset_centre,
    new_stratum = new$stratum[new$complete] - 1L
  )
}
