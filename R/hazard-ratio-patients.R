# The patients whom hazard_ratio() compares.

# The design of the reference, followed by that of each row of `newdata`.
compared_patients <- function(fit, newdata, reference) {
  model <- fit$model
  newdata <- as_patients(newdata, "newdata")
  reference <- as_patients(reference, "reference")
  if (nrow(reference) != 1) {
    abort(paste0("`reference` has ", counted(nrow(reference), "row"), "."),
          "Give one row: the patient with whom the others are compared.")
  }
  given <- union(names(newdata), names(reference))
  reference <- completed_reference(fit, newdata, reference)
  for (name in setdiff(names(model$variables), names(newdata))) {
    newdata[name] <- reference[rep(1, nrow(newdata)), name, drop = FALSE]
  }
  designs <- lapply(list(reference, newdata), function(rows) {
    design_rows(population_design(fit, fit_design(fit, rows), given), TRUE)
  })
  new <- bound_designs(designs)
  if (!new$complete[1] || !any(new$complete[-1])) {
    abort(paste(if (new$complete[1]) "Every row of `newdata`" else "`reference`",
                "has a missing value."))
  }
  if (any(new$stratum[new$complete] != new$stratum[1])) {
    refuse_strata()
  }
  new
}

refuse_strata <- function() {
  abort(
    "Patients in different strata have no hazard ratio, since each stratum has its own baseline.",
    "Compare their survival with `adjusted_curves()`, or put that variable in the model."
  )
}

# The rows of several designs from design_rows().
bound_designs <- function(designs) {
  lapply(stats::setNames(nm = names(designs[[1]])), function(name) {
    parts <- lapply(unname(designs), `[[`, name)
    do.call(if (is.matrix(parts[[1]])) rbind else c, parts)
  })
}

as_patients <- function(rows, name) {
  if (!is.list(rows)) {
    refuse(name, "a data frame", rows)
  }
  rows <- tryCatch(as.data.frame(rows, optional = TRUE),
                   error = function(e) refuse(name, "a data frame", rows))
  if (nrow(rows) == 0) {
    abort(paste(code(name), "has no rows."))
  }
  rows
}

# A variable that neither side gives cancels from the ratio, unless it shares a term with one that
# `newdata` gives. So it takes the value of some fitted subject.
completed_reference <- function(fit, newdata, reference) {
  model <- fit$model
  variables <- names(model$variables)
  given <- intersect(variables, names(newdata))
  if (length(given) == 0 && length(variables)) {
    check_takes_newdata(model, stats::delete.response(model$terms))
    abort("`newdata` has none of the model's variables.",
          paste0("They are ", listing(code(variables), 12), "."))
  }
  # A group that is not given is a typical one.
  reference[setdiff(model$open_variables, names(reference))] <- NA
  absent <- setdiff(variables, names(reference))
  needed <- intersect(absent, modifying_variables(fit, given))
  if (length(needed)) {
    abort(paste0("`reference` has no column ", listing(code(needed)), "."),
          "The hazard ratio depends on its value.")
  }
  if (length(absent)) {
    row <- which.max(known_until(fit, fit_design(fit)))
    reference[absent] <- model$variables[row, absent, drop = FALSE]
  }
  reference
}

# The variables of all terms and offsets that involve any of `given`.
in_terms_with <- function(model, given) {
  terms <- c(lapply(model$term_labels, str2lang), evaluated_calls(model$terms)[-1])
  unlist(Filter(function(names) any(names %in% given), lapply(terms, all.vars)))
}

describe_patient <- function(patient, model) {
  shown <- as.list(patient)[intersect(names(patient), names(model$variables) %||% names(patient))]
  values <- vapply(shown, function(x) paste(format(x, digits = 4), collapse = "/"), "")
  listing(paste(names(shown), "=", values), 8)
}
