# How a fit's outcome was coded, so that the outcomes of new patients are read by label.

# A status with more values than this is a measurement, such as a time, rather than a code.
most_status_codes <- 21

# The `columns` that the status of `response` was computed from, each as its distinct values, and
# the `status` that Surv() was given, likewise. `per_row` names the response's variables that have a
# value for each of the `rows`, and so must come from `newdata`.
outcome_coding <- function(response, used, env, rows, status) {
  values <- lapply(stats::setNames(nm = all.vars(response)), function(name) {
    used[[name]] %||% get0(name, env)
  })
  values <- Filter(function(x) is.atomic(x) && NROW(x) == rows, values)
  times <- Filter(function(part) !identical(part, status_expression(response)),
                  as.list(surv_call(response))[-1])
  coded <- setdiff(intersect(all.vars(status_expression(response)), names(values)),
                   unlist(lapply(times, all.vars)))
  list(per_row = names(values), status = status,
       columns = Filter(Negate(is.null), lapply(values[coded], distinct_codes)))
}

# The values seen, or NULL if they are not codes. A factor is kept as an empty one with its levels,
# and a ready-made `Surv` as a list of its `levels`.
distinct_codes <- function(x) {
  if (inherits(x, "Surv")) {
    return(list(levels = status_levels(x)))
  }
  if (is.factor(x)) {
    return(x[0])
  }
  values <- if (is.null(dim(x)) && !is.object(x)) sort(unique(x), method = "radix")
  whole <- !is.numeric(values) || all(values == round(values))
  if (whole && length(values) <= most_status_codes) values
}

# The labels of a `Surv` with a factor status, censoring first, which is NA if it has no name.
status_levels <- function(y) {
  if (has_factor_status(y)) {
    c(attr(y, "inputAttributes")$event$levels[1] %||% NA, attr(y, "states"))
  }
}

# The `Surv` response of new patients, in the fit's coding.
new_response <- function(model, newdata) {
  response <- model$terms[[2]]
  terms <- stats::terms(stats::as.formula(call("~", response), environment(model$terms)))
  check_takes_newdata(model, terms)
  coding <- model[["outcome_coding"]]
  needed <- coding$per_row %||% model$data_columns %||% all.vars(response)
  absent <- setdiff(intersect(all.vars(response), needed), names(newdata))
  if (length(absent) || !any(all.vars(response) %in% names(newdata))) {
    abort(paste0("`newdata` needs the outcome, ", code(deparse1(response)), "."),
          if (length(absent)) paste0("It has no column ", listing(code(absent)), "."))
  }
  used <- clean_data(newdata, all.vars(response))
  check_no_blank_status(status_expression(response), newdata)
  for (name in intersect(names(coding$columns), names(used))) {
    used[[name]] <- as_fitted_codes(used[[name]], coding$columns[[name]], name)
  }
  clock <- new.env()
  surv <- checked_surv(clock, fitted = coding$status)
  y <- evaluate_frame(with_specials(terms, surv), used, newdata)[[1]]
  check_same_unit(clock, model)
  # A fit that was saved without its labels can only say how these are taken.
  if (is.null(coding) && has_factor_status(y) && !anyNA(status_levels(y))) {
    tell_censoring_level(status_levels(y), deparse1(status_expression(response)))
  }
  y
}

check_same_unit <- function(clock, model) {
  if (!is.null(clock$unit) && !is.null(model$clock$unit) && clock$unit != model$clock$unit) {
    abort(paste0("Times are in ", clock$unit, " in `newdata`, but were in ", model$clock$unit,
                 " in the fit."), "Convert them with `units<-`.")
  }
}

# `x` in the coding of `fitted`, which is from distinct_codes(). Labels are matched as text.
as_fitted_codes <- function(x, fitted, name) {
  if (is.list(fitted)) {
    return(as_fitted_surv(x, fitted$levels, name))
  }
  known <- if (is.factor(fitted)) levels(fitted) else fitted
  if (!is_text(fitted) && all(known %in% 0:1)) {
    # FALSE and TRUE are 0 and 1, and a fit without censoring has still seen what 0 means.
    known <- if (is.logical(fitted)) c(FALSE, TRUE) else 0:1
    found <- (match(as.character(x), c("0", "1", "FALSE", "TRUE")) - 1L) %% 2L + 1L
  } else {
    found <- match(as.character(x), as.character(known))
  }
  check_codes_seen(unique(as.character(x[is.na(found) & !is.na(x)])), known, name)
  if (is.factor(fitted)) as_level(known[found], known, name, is.ordered(fitted)) else known[found]
}

check_codes_seen <- function(unseen, known, name) {
  if (length(unseen)) {
    shown <- if (is.character(known)) quoted else identity
    abort(
      paste0("The status ", code(name), " has values in `newdata` that the fit never saw: ",
             listing(shown(unseen)), "."),
      paste0("Code it as in the fit, whose values are ", listing(shown(known), 8), ".")
    )
  }
}

# A ready-made `Surv` whose status counts through the fitted `levels`, if there were any.
as_fitted_surv <- function(y, levels, name) {
  if (!inherits(y, "Surv") || has_factor_status(y) != (length(levels) > 0)) {
    abort(paste0(code(name), " in `newdata` must be a `Surv` whose status is ",
                 if (length(levels) == 0) "not ", "a factor, as in the fit."))
  }
  if (length(levels) == 0) {
    return(y)
  }
  own <- status_levels(y)
  if (anyNA(c(own, levels))) {
    own[1] <- levels[1] <- "(censored)"
  }
  columns <- unclass(y)
  labels <- own[columns[, ncol(columns)] + 1]
  check_codes_seen(setdiff(labels, c(levels, NA)), levels, name)
  times <- lapply(seq_len(ncol(columns) - 1), function(j) columns[, j])
  do.call(survival::Surv, c(times, list(factor(labels, levels))))
}

# The status that Surv() is to be given for new patients. Surv() itself would take a factor by
# position, and would take 1 for an event where the codes are 1/2 and no 2 occurs.
as_fitted_status <- function(status, fitted, name) {
  if (length(fitted) == 0 && !is.factor(fitted)) {
    return(status)
  }
  if (is.numeric(fitted) && 2 %in% fitted) {
    return(as_fitted_codes(status, 1:2, name) == 2)
  }
  as_fitted_codes(status, fitted, name)
}
