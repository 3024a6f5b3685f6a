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
  check_takes_newdata(model, terms)
  variables <- new_variables(model, check_data(newdata, "newdata"))
  if (length(model$variables) == 0 || all(vapply(evaluated_calls(terms), is_rowwise, NA))) {
    return(frame_design(model, terms, new_frame(model, terms, variables, newdata)))
  }
  # A term such as cut(x, 3) depends on the other rows. So it is computed together with the fitted
  # rows, whose own design must come out as it was.
  old <- seq_len(nrow(model$x))
  both <- Map(function(a, b) if (is.matrix(a)) rbind(a, b) else c(a, b),
              model$variables, variables[names(model$variables)])
  frame <- new_frame(model, terms, as_frame(both, length(old) + nrow(variables)), newdata)
  parts <- c("x", "offset", "stratum")
  again <- frame_design(model, terms, frame[old, , drop = FALSE])[parts]
  if (!isTRUE(all.equal(again, new_design(model)[parts], 1e-6, check.attributes = FALSE))) {
    abort(
      "A term depends on other rows, as `x - mean(x)` does, so new patients have no value of it.",
      "Make it a column of `data` first, or use `scale()`."
    )
  }
  frame_design(model, terms, frame[-old, , drop = FALSE])
}

# A variable such as `d$x` is read from `d` whatever `newdata` holds.
check_takes_newdata <- function(model, terms) {
  per_row <- c(names(model$variables), model[["outcome_coding"]]$per_row)
  is_fixed_column <- function(expr) {
    if (!is.call(expr)) {
      return(FALSE)
    }
    extracts <- called(expr) %in% c("$", "[[", "[", "@", "with", "get", "getElement")
    if (extracts && !all.vars(expr[[2]])[1] %in% per_row) {
      rows <- tryCatch(NROW(eval(expr, environment(terms))), error = function(e) NA)
      return(rows %in% c(NA, model$source_rows %||% nrow(model$x)))
    }
    any(vapply(as.list(expr)[-1], is_fixed_column, NA))
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  fixed <- variables[vapply(evaluated_calls(terms), is_fixed_column, NA)]
  if (length(fixed)) {
    abort(
      paste0("The formula's ", code(deparse1(fixed[[1]])), " cannot be read from `newdata`."),
      "Write `x` in place of `d$x`, and pass `data = d`."
    )
  }
}

# Functions that take each row on its own, or whose fitted settings `terms` keeps.
rowwise_functions <- c(
  "list", "I", "(", "+", "-", "*", "/", "^", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "c",
  "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "pmin", "pmax", "strata", "offset", "since"
)

is_rowwise <- function(expr, outermost = TRUE) {
  if (!is.call(expr)) {
    return(TRUE)
  }
  settled <- called(expr) == "scale" && length(expr) == 4 &&
    all(vapply(as.list(expr)[3:4], function(given) is.numeric(given) || isFALSE(given), NA))
  known <- c(rowwise_functions, apart_roles(),
             if (outermost) c("ns", "bs", "poly", "pspline_basis"))
  (settled || called(expr) %in% known) && all(vapply(as.list(expr)[-1], is_rowwise, NA, FALSE))
}

as_frame <- function(columns, rows) {
  structure(columns, class = "data.frame", row.names = c(NA, -rows))
}

frame_design <- function(model, terms, frame) {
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
    special = as.list(frame[which(roles %in% apart_roles())]),
    complete = stats::complete.cases(x, offset, stratum)
  )
}

new_variables <- function(model, newdata) {
  # An open variable, such as the group of a random effect, may be absent or have any value.
  open <- intersect(model$open_variables, names(model$variables))
  needed <- setdiff(names(model$variables), open)
  if (is.null(model$variables)) {
    check_all_given(model, newdata)
  }
  absent <- setdiff(needed, names(newdata))
  if (length(absent)) {
    abort(
      paste0("`newdata` has no column ", listing(code(absent)), "."),
      paste0("It needs ", listing(code(needed), 12), ".")
    )
  }
  used <- clean_data(newdata, needed %||% names(newdata))
  # coxph() takes blank text as a level, where this package's own fits take it as missing.
  for (name in needed) {
    fitted <- model$variables[[name]]
    if (is_text(fitted) && !all(nzchar(trimws(unique(fitted))))) used[[name]] <- newdata[[name]]
  }
  rows <- if (is.data.frame(newdata)) nrow(newdata) else max(1, lengths(used))
  if (rows == 0) {
    abort("`newdata` has no rows.")
  }
  for (name in needed) {
    used[[name]] <- like_fitted(used[[name]], model$variables[[name]], name)
  }
  warn_new_codes(used, model$variables)
  for (name in open) {
    x <- clean_column(newdata[[name]] %||% NA)
    used[[name]] <- rep_len(if (is.factor(x)) as.character(x) else x, rows)
  }
  as_frame(used, rows)
}

# Without a fit's data there is no telling whether a constant in its formula has changed since.
check_all_given <- function(model, newdata) {
  names <- unlist(lapply(evaluated_calls(stats::delete.response(model$terms)), all.vars))
  absent <- setdiff(names, c(names(newdata), "pi", "T", "F"))
  if (length(absent)) {
    abort(paste0("`newdata` has no column ", listing(code(absent)), "."),
          paste("The data of this fit are gone or have changed, so `newdata` must hold all that",
                "its formula names, even a constant."))
  }
}

new_frame <- function(model, terms, variables, newdata) {
  frame <- evaluate_frame(with_specials(terms), variables, newdata)
  for (name in intersect(names(model$xlevels), names(frame))) {
    levels <- model$xlevels[[name]]
    frame[[name]] <- as_level(frame[[name]], levels, name)
  }
  frame
}

# A column of `newdata` as the same kind of thing as the column that was fitted.
like_fitted <- function(x, fitted, name) {
  if (is.factor(fitted)) {
    return(as_level(x, levels(fitted), name, is.ordered(fitted)))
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
      if (is_text(x)) misread_numbers(x, TRUE, name)
    )
  }
  x
}

# A factor with exactly the fitted levels, of which NA may be one, as after addNA().
as_level <- function(x, levels, name, ordered = FALSE) {
  structure(match_levels(x, levels, name), levels = levels,
            class = c(if (ordered) "ordered", "factor"))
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

# The complete rows of a new design, as Java's `PatientsRequest` takes them.
core_patients <- function(model, new) {
  complete <- function(x) x[new$complete, , drop = FALSE]
  list(
    new_x = complete(new$x), new_offset = new$offset[new$complete] - model$offset_centre,
    new_stratum = new$stratum[new$complete] - 1L,
    new_treated = complete(new$treated), new_dose = complete(new$dose),
    new_traits = complete(new$traits)
  )
}

# Some rows of a design, in the order given.
design_rows <- function(new, rows) {
  lapply(new[names(new) != "special"], function(part) {
    if (is.matrix(part)) part[rows, , drop = FALSE] else part[rows]
  })
}

# The last time at which a fit knows each new patient's relative hazard.
known_until <- function(fit, new) UseMethod("known_until")

#' @export
known_until.smoothcox_fit <- function(fit, new) rep(Inf, length(new$complete))

# A family's own warnings about limits for these patients.
warn_patients <- function(fit, new, limits) UseMethod("warn_patients")

#' @export
warn_patients.smoothcox_fit <- function(fit, new, limits) invisible()

case_weights <- function(model) model$weights %||% rep(1, length(model$stop))
