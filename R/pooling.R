# Curves from one fit, or pooled over the fits to multiply imputed data.

#' Pool curves over multiple imputations
#'
#' [bands()], [hazard_ratio()] and [adjusted_curves()] take the `mira` that `with()` returns for
#' the imputations of [mice::mice()], and pool whole curves by Rubin's rules. The result has the
#' same columns and methods as for one fit.
#'
#' The estimate is the mean of the imputations' curves: of log hazard ratios, probabilities,
#' restricted means, their differences, or their log ratios. Its covariance over all pairs of times
#' is the mean covariance within imputations plus (1 + 1/m) times the covariance between them. So
#' the band, like the intervals, allows for the missing data. Both use the degrees of freedom of
#' Barnard and Rubin (1999), and for a constant effect they equal those of [mice::pool()].
#'
#' Each fit chooses its own smoothness. Impute with a model that lets effects change as yours does,
#' or the imputed values will pull the curves towards flat ones. At the least, give `mice()` the
#' status and [mice::nelsonaalen()] as predictors.
#'
#' `mice::pool()` itself serves for `coef(fit)`, and for [bands()] at a single time. It refuses
#' other results, because it would merge rows that belong to different times.
#'
#' The link of [cox_link()] is not pooled, since each imputation has an index of its own. Its hazard
#' ratios between patients and its adjusted curves are.
#'
#' @inheritParams bands.cox_smooth
#' @inheritParams bands.cox_tv
#' @param fit A `mira` whose analyses are fits of one model, from this package or from `coxph()`.
#' @inherit bands return
#' @references Barnard, J. and Rubin, D. B. (1999). Small-sample degrees of freedom with multiple
#'   imputation. *Biometrika*, 86, 948-955.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' patients <- lung[c("time", "status", "sex", "ph.karno", "meal.cal")]
#' imputed <- mice::mice(patients, m = 3, printFlag = FALSE, seed = 1)
#' fits <- with(imputed, cox_tv(Surv(time, status) ~ ph.karno + const(sex) + const(meal.cal),
#'                              bandwidth = 400))
#' bands(fits, at = c(100, 300))
#' adjusted_curves(fits, "sex", times = 365, contrast = "difference")
#' @export
bands.mira <- function(fit, at = NULL, level = 0.95, nsim = 1000,
                       type = c("effect", "cumulative", "term", "random"), contrast = NULL,
                       reference = NULL, bias_correction = NULL, times = NULL, ...) {
  check_no_dots(...)
  chosen <- !missing(type) || !is.null(contrast)
  type <- check_choice(type, c("effect", "cumulative", "term", "random"))
  pool_each_cause(imputed_fits(fit), function(fits) {
    if (type == "random") {
      return(random_bands(fits, at, level, contrast %||% reference %||% times))
    }
    model <- fits[[1]]$model
    corrected <- corrects_bias(fits[[1]], bias_correction)
    of_terms <- type == "term" ||
      (!chosen && length(model$smooths) > 0 && length(single_columns(model)) == 0)
    if (!is.null(if (of_terms) contrast else reference %||% times)) {
      abort("`reference` and `times` are for `type = \"term\"`, and `contrast` for the others.")
    }
    if (of_terms) {
      return(term_bands_of(fits, at, level, nsim, reference, times))
    }
    contrasts <- effect_contrasts(fits[[1]], contrast)
    shared <- shared_effects(fits, contrasts, required = !is.null(contrast))
    contrasts <- contrasts[shared, , drop = FALSE]
    clock <- effect_clock(fits[[1]], contrasts)
    at <- ratio_times(fits[[1]], at, clock)
    values <- ratios_at(
      fits, function(one) effect_patients(one, own_contrasts(one, contrasts)), at, corrected,
      core_confidence(level, nsim), if (type == "cumulative") clock$range[1]
    )
    terms <- rownames(contrasts)
    figure <- list(
      xlab = clock$label, ylab = effect_labels(type == "cumulative", model),
      rug = in_panels(terms, thin(clock$events, 500)),
      empty = empty_stretches(fits[[1]], contrasts, at)
    )
    new_bands(
      rep(terms, each = length(at)), at, values[, seq_along(value_columns), drop = FALSE], level,
      c(pooled_note(fits), correction_note(corrected), unshared_note(shared)), figure,
      centre = if (corrected) values[, length(value_columns) + 1], model = model
    )
  })
}

# The analyses of a mira, which must be fits of one model.
imputed_fits <- function(mira) {
  fits <- lapply(mira$analyses, function(fit) {
    if (inherits(fit, "coxph")) {
      return(proportional_fit(fit))
    }
    if (!inherits(fit, c("smoothcox_fit", "cox_causes"))) {
      abort(paste0("The analyses in `fit` must be fitted models, not objects of class ",
                   quoted(class(fit)[1]), "."),
            "Fit the model alone within `with()`, and pass that result here.")
    }
    upgrade_fit(fit)
  })
  if (length(fits) < 2) {
    abort(paste0("`fit` holds ", counted(length(fits), "imputation"), ", too few to pool."),
          "Use at least 2, and preferably 20 or more.")
  }
  layout <- function(fit) {
    list(class(fit), names(fit$causes), sort(fit$model$term_labels), names(fit$model$variables))
  }
  if (length(unique(lapply(fits, layout))) > 1) {
    abort("The imputations' fits do not have the same coefficients, so they cannot be pooled.",
          "Fit one model to all. A rare cause may be absent from some; merge it with another.")
  }
  fits
}

# One fit, or the fits to each imputation, as a list.
fits_to_pool <- function(fit) UseMethod("fits_to_pool")

#' @export
fits_to_pool.smoothcox_fit <- function(fit) list(upgrade_fit(fit))

#' @export
fits_to_pool.mira <- function(fit) imputed_fits(fit)

# For each of the first fit's contrasts, whether it means the same in all imputations. Knots,
# cut-points and the levels that occur may differ between them. That changes the meaning of the
# term's own coefficients, and of those of its margins. Answers about patients are not affected.
shared_effects <- function(fits, contrasts, required) {
  columns_by_term <- function(fit) {
    split(as.character(colnames(fit$model$x)), column_terms(fit$model))
  }
  first <- columns_by_term(fits[[1]])
  unlike <- unique(unlist(lapply(fits[-1], function(fit) {
    own <- columns_by_term(fit)
    Filter(function(term) !identical(own[[term]], first[[term]]), union(names(own), names(first)))
  })))
  model <- fits[[1]]$model
  keys <- stats::setNames(term_keys(model), model$term_labels)
  changed <- Filter(function(term) {
    any(vapply(keys[unlike], function(key) all(keys[[term]] %in% key), NA))
  }, names(first))
  common <- Reduce(intersect, lapply(fits, function(fit) names(which(!is.na(fit$coefficients)))))
  lost <- colnames(contrasts) %in% unlist(first[changed]) | !colnames(contrasts) %in% common
  shared <- rowSums(contrasts[, lost, drop = FALSE] != 0) == 0
  if (!any(shared) || (required && !all(shared))) {
    abort(
      paste0("The imputations' fits do not have the same coefficients, so ",
             listing(code(names(which(!shared)))), " cannot be pooled."),
      paste("Compare patients with `newdata` or `by`, or use fixed cut-points. A rare level may be",
            "absent from some imputations; merge it with another.")
    )
  }
  shared
}

unshared_note <- function(shared) {
  left_out(names(which(!shared)), "being coded differently in some imputations")
}

# Contrasts of another fit's coefficients, with a column for each of this fit's.
own_contrasts <- function(fit, contrasts) {
  used <- contrasts[, colSums(contrasts != 0) > 0, drop = FALSE]
  effect_contrasts(fit, used)
}

# A fit as a list with a fit for each cause, which is named only under competing risks.
cause_fits <- function(fit) if (inherits(fit, "cox_causes")) fit$causes else list(fit)

# `pool(fits)` for the imputations' fits or, under competing risks, for those of each cause.
pool_each_cause <- function(fits, pool) {
  if (!inherits(fits[[1]], "cox_causes")) {
    return(pool(fits))
  }
  causes <- stats::setNames(nm = names(fits[[1]]$causes))
  new_by_cause(once_each(for_each_cause(causes, function(cause) {
    pool(lapply(fits, function(fit) fit$causes[[cause]]))
  })))
}

pooled_note <- function(fits) {
  if (length(fits) > 1) paste("Pooled over", length(fits), "imputations by Rubin's rules.")
}

# Runs a Java operation that ends in a `CurvesRequest`, on `request(fit)` for each of `fits`, and
# returns its reply. With several fits the limits are pooled, and the rest of the reply is the first
# fit's. `freedom` is the degrees of freedom that complete data would have.
curve_reply <- function(operation, fits, request, confidence, freedom, scale = "identity") {
  pooled <- length(fits) > 1
  replies <- once_each(lapply(fits, function(fit) {
    core_call(operation, c(request(fit), confidence, list(limits_scale = scale, to_pool = pooled)))
  }))
  reply <- replies[[1]]
  if (pooled) {
    imputations <- lapply(unname(replies), `[`, c("estimate", "centre", "covariance"))
    reply[c("limits", "centre")] <- core_call("pooling.curves", c(
      list(imputations = imputations, freedom = freedom, scale = scale), confidence
    ))[c("limits", "centre")]
  }
  reply
}

# Evaluates `code`, and lets no warning or message through twice.
once_each <- function(code) {
  seen <- character()
  once <- function(restart) {
    function(condition) {
      if (conditionMessage(condition) %in% seen) invokeRestart(restart)
      seen <<- c(seen, conditionMessage(condition))
    }
  }
  withCallingHandlers(code, smoothcox_warning = once("muffleWarning"),
                      smoothcox_message = once("muffleMessage"))
}

# Frequency weights count as events.
complete_freedom <- function(fit) {
  model <- fit$model
  max(1, sum(model$status * (if (model$robust) 1 else case_weights(model))) - fit$df)
}

# The distinct `times` with about `count` others between them, so that a band which holds at all of
# these holds over the whole interval. The others are `events`, evenly spread by rank and by time.
spanning_times <- function(times, events, count = 60) {
  times <- unique(times)
  between <- sort(unique(events[events > min(times) & events < max(times)]))
  half <- min(ceiling((count - length(times)) / 2), length(between))
  if (half <= 0) {
    return(sort(times))
  }
  shares <- seq_len(half) / (half + 1)
  by_time <- findInterval(min(times) + shares * diff(range(times)), between)
  taken <- if (length(between) <= 2 * half) TRUE else c(ceiling(shares * length(between)), by_time)
  sort(unique(c(times, between[taken])))
}

# The rows for `times` of a matrix that has a row for each time of `grid` within each curve.
rows_at <- function(values, grid, times) {
  firsts <- seq(0, nrow(values) - 1, by = length(grid))
  values[c(outer(match(times, grid), firsts, "+")), , drop = FALSE]
}
