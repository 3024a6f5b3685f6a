#' Hazard ratios by time or by period
#'
#' Hazard ratios with their intervals and simultaneous bands, for each coefficient or for one kind
#' of patient against another. The result prints as a table of ratios by time, and `format()` gives
#' that table as a data frame for `knitr::kable()` and the like.
#'
#' @section Comparing patients:
#' Each row of `newdata` is set against the one row of `reference`, through whatever interactions,
#' splines, factors and offsets the formula has. A column that `newdata` lacks is taken from
#' `reference`. A variable can be left out of both if the ratio does not depend on it. Patients in
#' different strata have no hazard ratio.
#'
#' @section Periods:
#' With `over`, each ratio is the exponential of the log ratio's mean over the events of one period,
#' with their case weights. A period includes its end, and the first includes its start too. The
#' band holds for all periods of a term at once.
#'
#' Smoothing draws a period towards its neighbours, so a benefit that starts late would seem to
#' start early. A [cox_smooth()] model is therefore fitted again with a free jump at the end of each
#' period, which gives each period its own estimate. If one group has no events in a period, the
#' ratio is 0 or `Inf`, with one finite limit. `smoothed = TRUE` gives the mean of the fitted curve
#' instead, as the other kinds of fit always do. The printed result says which it is.
#'
#' @section Subgroups:
#' `by` names a treatment, each of whose levels is set against the first. `within` names the
#' subgroups. A subgroup's ratio is the exponential of the mean log ratio over its subjects, and
#' without `at` or `over` it is also averaged over all events. The plot is a forest plot.
#' `within = list(age = 40:80)` sets that number for all subjects, and gives a curve along it with a
#' band that holds for all its values at once.
#'
#' The ratio can differ between subgroups only if the model has the interaction, as in
#' `~ arm * (sex + stage)`. If it has not, a message shows the formula to write. `p.interaction`
#' is Wald's test that one comparison has the same ratio in all subgroups of one variable, at that
#' time or in that period. For `pspline(age) * arm` it is the test of that term at all times, as in
#' [anova()][anova.cox_smooth].
#'
#' @section The kinds of fit:
#' For a [since()] term, times and periods are times since the exposure, while patients are
#' compared on the time scale of the response. [cox_link()] needs `newdata`, since no covariate has
#' a ratio of its own there. For a `mira`, see [bands.mira()].
#'
#' A ratio at a later time compares those who have survived so long, and they differ more and more
#' between the groups. Even in a trial it is not the effect of treatment at that time. For effects
#' on survival itself, use [adjusted_curves()].
#'
#' @inheritParams bands
#' @param fit A fit from this package or from [survival::coxph()], or a `mira` of such fits.
#' @param newdata Data frame of the patients to compare, whose row names label the results. The
#'   default is a ratio for one unit of each coefficient, other than those of `pspline()` terms.
#' @param reference Data frame with one row: the patient with whom they are compared.
#' @param at Numeric vector of times. The default is a grid of round times over the middle 90% of
#'   the events. A band holds over the whole interval that the times span.
#' @param over Increasing numeric vector: instead of `at`, the ends of periods. The last may be
#'   `Inf`.
#' @param bias_correction Logical: whether to correct the limits for smoothing bias, as in
#'   [bands.cox_tv()]. Fits from [cox_smooth()] and `coxph()` do not take it.
#' @param terms Character vector: the effects to show, by the name of a coefficient, of a term of
#'   the formula, or of its variable. The default is all.
#' @param efficacy Logical: whether to give one minus the ratio, with its limits.
#' @param smoothed Logical: with `over`, whether to average the fitted curve over each period, in
#'   place of each period's own estimate.
#' @param by String: the name of a treatment variable. Or a named list of its values, of which the
#'   first is the reference.
#' @param within One-sided formula, or character vector: the variables that make the subgroups, one
#'   variable at a time. A formula may hold `I(age > 65)`, `sex:stage` for all combinations, and `1`
#'   for all patients together. Or a named list of values, for a curve along a number.
#' @param ... Must be empty.
#' @return A data frame with columns `term`, `time` (or `from` and `to`), `estimate`, `std.error`,
#'   `conf.low`, `conf.high`, `band.low` and `band.high`. All are ratios but `std.error`, which is
#'   that of the log ratio. Where limits are corrected for smoothing bias, `centre` is the ratio
#'   around which they were formed. With `by` there are also `within` (the variable), `subgroup`,
#'   `n`, `events` and `p.interaction`. It has [summary()][summary.smoothcox_result],
#'   [print()][print.smoothcox_hazard_ratio] and
#'   [plot()][plot.smoothcox] methods.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(celltype), data = veteran, bandwidth = 200)
#' hazard_ratio(fit, at = c(30, 90, 180))
#' patients <- data.frame(karno = c(40, 60), row.names = c("Karnofsky 40", "Karnofsky 60"))
#' hazard_ratio(fit, patients, data.frame(karno = 80), over = c(0, 30, 90, Inf))
#' plot(hazard_ratio(fit, patients, data.frame(karno = 80)))
#'
#' deaths <- transform(subset(colon, etype == 2), sex = factor(sex, 0:1, c("Women", "Men")))
#' cox <- coxph(Surv(time, status) ~ rx * (sex + age), data = deaths)
#' plot(hazard_ratio(cox, by = list(rx = c("Obs", "Lev+5FU")), within = ~ 1 + sex + I(age > 60)))
#' plot(hazard_ratio(cox, by = "rx", within = list(age = 40:80)))
#' @export
hazard_ratio <- function(fit, newdata = NULL, reference = NULL, at = NULL, over = NULL,
                         level = 0.95, nsim = 1000, ...) {
  UseMethod("hazard_ratio")
}

#' @export
hazard_ratio.default <- function(fit, ...) refuse_fit(fit, any_fit)

any_fit <- "a fit from this package or from `coxph()`, or a `mira` of such fits"

#' @rdname hazard_ratio
#' @export
hazard_ratio.smoothcox_fit <- function(fit, newdata = NULL, reference = NULL, at = NULL,
                                       over = NULL, level = 0.95, nsim = 1000, ...,
                                       bias_correction = NULL, terms = NULL, efficacy = FALSE,
                                       smoothed = FALSE, by = NULL, within = NULL) {
  check_no_dots(...)
  asked <- list(
    newdata = newdata, reference = reference, at = at, over = over, level = level, nsim = nsim,
    bias_correction = bias_correction, terms = terms, efficacy = efficacy, smoothed = smoothed,
    by = by, within = within
  )
  pool_each_cause(fits_to_pool(fit), function(fits) ratios_of_fits(fits, asked))
}

#' @export
hazard_ratio.coxph <- function(fit, ...) hazard_ratio(proportional_fit(fit), ...)

#' @export
hazard_ratio.mira <- hazard_ratio.smoothcox_fit

# `fits` holds one fit, or one for each imputation. `asked` holds the user's other arguments.
ratios_of_fits <- function(fits, asked) {
  asked <- ratio_request(fits[[1]], asked)
  given <- fits
  if (!is.null(asked$over) && !asked$smoothed) {
    fits <- once_each(lapply(fits, with_periods, asked$over))
  }
  found <- if (!is.null(asked$by)) {
    subgroup_ratios(fits, asked)
  } else if (is.null(asked$newdata)) {
    effect_ratios(fits, asked)
  } else {
    patient_ratios(fits, asked)
  }
  if (!asked$corrected) {
    found$frame$centre <- NULL
  }
  found$notes <- unique(c(
    found$notes, period_note(found$frame, asked, refitted = !identical(fits, given)),
    pooled_note(fits), correction_note(asked$corrected), empty_note(found$figure$empty)
  ))
  new_hazard_ratio(found, asked, fits[[1]]$model)
}

# The user's arguments after checking, and whether the limits are `corrected` for smoothing bias.
ratio_request <- function(fit, asked) {
  if (!is.null(asked$at) && !is.null(asked$over)) {
    abort("`at` and `over` are both given.", "Give times or periods, not both.")
  }
  if (is.null(asked$newdata) != is.null(asked$reference)) {
    abort("`newdata` and `reference` go together.",
          "Each row of `newdata` is compared with the one row of `reference`.")
  }
  ways <- names(Filter(Negate(is.null), asked[c("newdata", "terms", "by")]))
  if (length(ways) > 1) {
    abort(paste(listing(code(ways)), "are different ways to say what to compare."), "Give one.")
  }
  if (!is.null(asked$within) && is.null(asked$by)) {
    abort("`within` needs `by`, the treatment whose ratio is wanted in each subgroup.")
  }
  check_flag(asked$efficacy, "efficacy")
  if (check_flag(asked$smoothed, "smoothed") && is.null(asked$over)) {
    abort("`smoothed` applies only to periods.", "Give `over` as well.")
  }
  if (!is.null(asked$over)) {
    asked$over <- check_periods(asked$over, fit$model)
  }
  c(asked, corrected = corrects_bias(fit, asked$bias_correction))
}

# Says which kind of estimate the periods have, unless it makes no difference.
period_note <- function(frame, asked, refitted) {
  if (is.null(frame[["from"]])) {
    return(NULL)
  }
  c(
    if (is.null(asked$over)) {
      "Each is averaged over the times of all events."
    } else if (refitted) {
      "Each period has its own estimate, which is not smoothed towards the others."
    } else if (!all(same_throughout(frame))) {
      "Each is the mean of the fitted curve over the period's events."
    },
    if (any(is.infinite(frame$estimate))) {
      "Where one group has no events in a period, the interval is one-sided."
    }
  )
}

patient_ratios <- function(fits, asked) {
  fit <- fits[[1]]
  newdata <- asked$newdata
  reference <- asked$reference
  at <- asked$at
  over <- asked$over
  corrected <- asked$corrected
  confidence <- core_confidence(asked$level, asked$nsim)
  patients_of <- function(one) compared_patients(one, newdata, reference)
  new <- patients_of(fit)
  terms <- as.character(patient_names(fit$model, newdata) %||% seq_along(new$complete[-1]))
  complete <- new$complete[-1]
  warn_patients(fit, new, limits_kind("band", corrected))
  contrasts <- sweep(new$x[-1, , drop = FALSE], 2, new$x[1, ])
  rownames(contrasts) <- terms
  contrasts <- contrasts[complete, , drop = FALSE]
  clock <- follow_up_clock(fit$model)
  known <- known_until(fit, new)
  known <- pmin(known[-1], known[1])
  if (is.null(over)) {
    at <- ratio_times(fit, at, clock, min(known[complete]))
    found <- ratios_at(fits, patients_of, at, corrected, confidence)
    figure <- ratio_figure(terms, clock, empty_stretches(fit, contrasts, at))
    reach <- at
  } else {
    found <- ratios_over(fits, patients_of, asked, function(one) follow_up_clock(one$model),
                         confidence)
    figure <- list(xlab = clock$label, empty = empty_periods(fit, contrasts, over))
    reach <- vapply(over[-1], function(end) max(clock$events[clock$events <= end]), 0)
  }
  rows <- ratio_rows(terms, at, over)
  values <- unknown_values(nrow(rows))
  values[rep(complete, each = length(reach)), ] <- found
  values <- without_beyond(values, reach > rep(known, each = length(reach)))
  if (corrected && is.null(over)) {
    warn_corrected(fit, rows, values)
  }
  list(frame = ratio_frame(rows, values), figure = figure,
       notes = paste0("Each row of `newdata` against ", describe_patient(reference, fit$model),
                      "."))
}

without_beyond <- function(values, beyond) {
  if (any(beyond, na.rm = TRUE)) {
    values[which(beyond), ] <- NA
    warn("Some ratios are NA, because nobody was followed that long after treatment.",
         class = "smoothcox_beyond")
  }
  values
}

ratio_rows <- function(terms, at, over) {
  when <- if (is.null(over)) list(time = at) else list(from = over[-length(over)], to = over[-1])
  data.frame(term = rep(terms, each = length(when[[1]])), when)
}

ratio_figure <- function(terms, clock, empty) {
  list(xlab = clock$label, rug = in_panels(terms, thin(clock$events, 500)), empty = empty)
}

ratio_frame <- function(rows, values) {
  rows[c(value_columns, "centre")] <- as.data.frame(values)
  rows
}
