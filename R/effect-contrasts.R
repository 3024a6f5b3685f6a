# A fit's effects as contrasts of its coefficients, and the time scale on which they are curves.

# A contrast for each estimable coefficient, but for those of pspline() terms.
every_effect <- function(fit) {
  shown <- effect_contrasts(fit)
  treatments <- colnames(shown)[seq_len(ncol(shown)) > ncol(fit$model$x)]
  check_contrast(NULL, colnames(shown), c(single_columns(fit$model), treatments))
}

# The rows of `effects` that the user's `terms` name, or all.
chosen_effects <- function(fit, effects, terms) {
  if (is.null(terms)) {
    return(effects)
  }
  advice <- if (any(basis_columns(fit$model) %in% fit$model$names)) {
    "A `pspline()` term has no one ratio: compare its values with `newdata`."
  }
  effects[named_effects(fit, rownames(effects), terms, advice), , drop = FALSE]
}

# The places among `names` of what the user's `terms` name: coefficients, also in words; terms of
# the formula, with or without const(); or failing those, the terms of a variable.
named_effects <- function(fit, names, terms, advice = NULL) {
  labels <- effect_terms(fit, names)
  words <- in_words(names, term_words(fit$model))
  variables <- lapply(labels, function(label) {
    tryCatch(all.vars(str2lang(label)), error = function(e) NULL)
  })
  found <- lapply(if (is.character(terms)) sub("^const\\((.*)\\)$", "\\1", terms), function(term) {
    named <- which(names == term | labels == term | words == term)
    if (length(named)) named else which(vapply(variables, function(own) term %in% own, NA))
  })
  if (length(found) == 0 || any(lengths(found) == 0)) {
    refuse("terms", paste("among", listing(quoted(unique(c(labels, names))), 10, "or")), terms,
           advice)
  }
  unique(unlist(found))
}

# The label of the term to which each of these coefficients belongs.
effect_terms <- function(fit, names) {
  labels <- stats::setNames(column_terms(fit$model), colnames(fit$model$x))
  for (term in fit$term_list) {
    labels[stats::na.omit(term$coefficients)] <- term$label
  }
  unname(ifelse(names %in% names(labels), labels[names], names))
}

# The user's `contrast`, or the effects that bands() shows, with a column for each coefficient that
# could be estimated.
effect_contrasts <- function(fit, contrast = NULL) UseMethod("effect_contrasts")

#' @export
effect_contrasts.smoothcox_fit <- function(fit, contrast = NULL) {
  check_answerable(fit$model, "effects")
  shown <- single_columns(fit$model)
  if (length(shown) == 0 && is.null(contrast)) {
    abort("A `pspline()` term has no one hazard ratio, since it depends on the values compared.",
          "Give those as `newdata` and `reference`, or use `bands(type = \"term\")`.")
  }
  estimable_contrasts(check_contrast(contrast, fit$model$names, shown), fit)
}

# The time scale on which contrasts of the effects are curves: its `events` with their `weights`,
# the `range` over which the curves are known, and its `label`.
effect_clock <- function(fit, contrasts) UseMethod("effect_clock")

#' @export
effect_clock.smoothcox_fit <- function(fit, contrasts) follow_up_clock(fit$model)

follow_up_clock <- function(model) {
  list(events = event_times(model), weights = case_weights(model)[model$status == 1],
       range = c(model$origin, model$tau), label = "Time")
}

# A reference whose covariates are all zero, and for each contrast a patient who differs from it by
# that contrast. Any treatment is given at time 0.
effect_patients <- function(fit, contrasts) UseMethod("effect_patients")

#' @export
effect_patients.smoothcox_fit <- function(fit, contrasts) {
  rows <- rbind(0, unname(contrasts))
  covariates <- seq_len(ncol(rows)) <= ncol(fit$model$x)
  dose <- if (!all(covariates)) rows[, !covariates, drop = FALSE]
  list(
    x = rows[, covariates, drop = FALSE], offset = numeric(nrow(rows)),
    stratum = rep(1L, nrow(rows)), complete = rep(TRUE, nrow(rows)), dose = dose,
    treated = if (!is.null(dose)) 0 * dose
  )
}
