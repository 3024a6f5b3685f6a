#' Adjusted survival curves, restricted means, and their differences and ratios
#'
#' What would survival be if everyone had each value of one variable, such as each treatment? Each
#' group's curve is the mean of the predictions for all the fitted subjects, with that variable set
#' to the group's value and all else as observed. This is direct standardisation, or the g-formula.
#' The groups then share one mix of covariates, so they can be compared even where hazards cross.
#'
#' The limits carry the errors of the fitted effects, of the baseline hazard and of the sample of
#' covariates, and they respect weights, clusters and strata. Those for a probability are formed on
#' the log(-log) scale, those for a ratio on the log scale, and those for restricted means on their
#' own. The limits for a difference of probabilities are built from those of the two groups, so
#' they are not symmetric where events are few. A band holds for one group or contrast over the
#' whole interval that `times` span.
#'
#' @section When a difference is causal:
#' A contrast is the effect of setting `by`, on the patients averaged over, only if all of this
#' holds:
#' * The model has every common cause of `by` and the outcome, and nothing that `by` itself affects.
#'   Randomisation guarantees the first part.
#' * Every kind of patient could have had each value. Otherwise the model extrapolates.
#' * Each value is a well-defined treatment, given from the start, and one patient's treatment does
#'   not affect another.
#' * The model is right, with any interactions of `by`, and censoring is unrelated to the outcome
#'   given the covariates.
#'
#' Otherwise it is a comparison that is adjusted for the model's covariates, and no more.
#'
#' @section Whom the curves average over:
#' By default, each fitted subject counts once, with their case weight. For (start, stop] data, give
#' the model an `id`. Covariates other than `by` must then be fixed within each subject, since the
#' later values of those who died are unknown; so must the treatment times of [cox_gap()], unless
#' `by` sets them. If they are not, give the patients as `newdata`. They are taken as a fixed
#' standard population, with equal weights, and add no sampling error of their own.
#'
#' With `start.time`, each patient's curve is conditional on no event before that time, and the
#' average is still over all of them. For those who were at risk then, pass them as `newdata`.
#'
#' @inheritParams hazard_ratio
#' @param by Character vector that names variables of the model, each of whose values is a group; or
#'   a named list of the values, such as `list(age = c(50, 70))`. Several variables are crossed. A
#'   variable in `strata()` will do.
#' @param times Numeric vector. The default runs from the tenth event to the last one with ten
#'   subjects at risk; for `"rmst"` it is that last time alone. A time after the follow-up of any
#'   stratum has ended gives `NA`.
#' @param type String: `"survival"`; `"rmst"`, the mean survival time restricted to each of
#'   `times`; or `"incidence"`, which is one minus survival or, under competing risks, each cause's
#'   cumulative incidence.
#' @param contrast String: `"none"` for the groups' own curves, or `"difference"` or `"ratio"` for
#'   each group against the first.
#' @param newdata Data frame of the patients to average over. It need not have the columns in `by`.
#' @param start.time Number: the curves are conditional on no event before it. As in
#'   [predict.cox_tv()], a restricted mean includes the time before it, but a ratio of restricted
#'   means compares the times lived after it.
#' @return A data frame with columns `group`, `time`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `band.low` and `band.high`. For a ratio, `std.error` is that of its logarithm.
#'   Where limits are corrected for smoothing bias, `centre` is the value around which they were
#'   formed. Under competing risks, incidences and restricted means have a first column `cause`; the
#'   latter are the time free of all events and the time lost to each cause.
#'
#'   It [prints][print.smoothcox_hazard_ratio] as a table. [plot()][plot.smoothcox_adjusted] draws
#'   the curves with the numbers at risk, or the contrast with a line at no effect.
#' @seealso `vignette("clinical-paper")`, and [bands.mira()] for multiple imputation.
#' @examples
#' deaths <- subset(colon, etype == 2)
#' fit <- cox_tv(Surv(time, status) ~ rx + const(age) + const(node4), deaths, bandwidth = 1000)
#' plot(adjusted_curves(fit, "rx"))
#' adjusted_curves(fit, "rx", times = c(730, 1825), contrast = "difference")
#' adjusted_curves(fit, list(age = c(50, 70)), times = 1825, type = "rmst")
#' @export
adjusted_curves <- function(fit, by, times = NULL, type = c("survival", "rmst", "incidence"),
                            contrast = c("none", "difference", "ratio"), newdata = NULL,
                            level = 0.95, nsim = 1000, ...) {
  UseMethod("adjusted_curves")
}

#' @export
adjusted_curves.default <- function(fit, ...) refuse_fit(fit, any_fit)

#' @rdname adjusted_curves
#' @export
adjusted_curves.smoothcox_fit <- function(fit, by, times = NULL,
                                          type = c("survival", "rmst", "incidence"),
                                          contrast = c("none", "difference", "ratio"),
                                          newdata = NULL, level = 0.95, nsim = 1000, ...,
                                          start.time = NULL, bias_correction = NULL,
                                          weights = NULL) {
  check_no_dots(...)
  check_weights(weights, newdata)
  fits <- if (inherits(fit, "mira")) imputed_fits(fit) else list(upgrade_fit(fit))
  adjust_imputations(lapply(fits, cause_fits), if (missing(by)) NA else by, times, type, contrast,
                     newdata, level, nsim, start.time, bias_correction, weights)
}

#' @export
adjusted_curves.mira <- adjusted_curves.smoothcox_fit

#' @export
adjusted_curves.cox_causes <- adjusted_curves.smoothcox_fit

#' @export
adjusted_curves.coxph <- function(fit, ...) adjusted_curves(proportional_fit(fit), ...)

# `imputations` has an entry for each imputation, or just one, as from cause_fits().
adjust_imputations <- function(imputations, by, times, type, contrast, newdata, level, nsim,
                               start.time, bias_correction, weights) {
  type <- check_choice(type, c("survival", "rmst", "incidence"))
  contrast <- check_choice(contrast, c("none", "difference", "ratio"))
  # A coxph fit whose data are gone can still describe its own rows, though not those of `newdata`.
  described <- lapply(imputations, lapply, function(fit) {
    replace(fit, "model", list(with_terms_as_variables(fit$model)))
  })
  if (is.null(newdata)) {
    imputations <- described
  }
  causes <- described[[1]]
  model <- causes[[1]]$model
  model$status <- do.call(pmax, unname(lapply(causes, function(fit) fit$model$status)))
  corrected <- any(vapply(causes, corrects_bias, NA, bias_correction))
  groups <- adjusted_groups(model, by)
  if (contrast != "none" && nrow(groups) < 2) {
    abort("A `contrast` needs at least two groups.", "Give more values in `by`.")
  }
  start <- if (!is.null(start.time)) check_start_time(start.time, model)
  if (is.null(start)) warn_unused_entry(model, newdata)
  times <- adjusted_times(causes[[1]], model, groups, times, type, contrast, start)
  grid <- spanning_times(times, event_times(model))
  states <- adjusted_states(names(causes), type)
  confidence <- core_confidence(level, nsim)
  warn_few_clusters(model)
  warn_recurrent(model, type)
  request <- function(fits) {
    c(core_population(fits, groups, newdata, weights, limits_kind("band", corrected)),
      list(times = grid, start_time = start, states = unname(states), area = type == "rmst",
           contrast = contrast))
  }
  reply <- curve_reply("adjusted.curves", imputations, request, confidence,
                       complete_freedom(list(model = model, df = causes[[1]]$df)),
                       if (contrast == "none" && type != "rmst") type else "identity")
  labels <- rownames(groups)
  frame <- expand.grid(
    time = times, group = if (contrast == "none") labels else labels[-1],
    cause = names(states) %||% "", KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE
  )[c(if (length(names(states))) "cause", "group", "time")]
  values <- reply_values(reply)
  if (contrast == "difference" && type != "rmst") {
    values <- probability_differences(values, length(grid), length(labels), type)
  }
  frame[c(value_columns, "centre")] <- as.data.frame(rows_at(values, grid, times))
  warn_adjusted(frame, rows_at(reply$thin, grid, unique(times)), model, contrast)
  about <- list(
    type = type, contrast = contrast, level = level, reference = labels[1], start = start,
    origin = start %||% model$origin, ratios = contrast == "ratio",
    at_risk = risk_table(described, groups, times),
    stepped = holds_every_step(times, event_times(model)),
    notes = c(population_note(model, groups, newdata), pooled_note(imputations),
              correction_note(corrected))
  )
  new_adjusted(frame[corrected | names(frame) != "centre"], about)
}

# The states of Java's `MeanCurves`: 0 is free of any event, and k is having had cause k. They are
# named if the result is to have a column for the cause.
adjusted_states <- function(causes, type) {
  if (type == "survival" || is.null(causes)) {
    return(as.integer(type == "incidence"))
  }
  c(if (type == "rmst") stats::setNames(0L, event_free), stats::setNames(seq_along(causes), causes))
}

event_free <- "event-free"

# Limits are poor before about the tenth event, and once only a few subjects are left.
adjusted_times <- function(fit, model, groups, times, type, contrast, start, fewest = 10) {
  origin <- start %||% model$origin
  if (!is.null(times)) {
    times <- check_points(times, "times", model$clock$unit)
    if (any(times < start)) {
      abort(paste0("`times` has values before `start.time`, ", number(start), "."),
            "Times are on the fit's own scale, not counted from `start.time`.")
    }
    return(times)
  }
  end <- min(model$tau, vapply(split(model$stop, model$stratum %||% 1L), max, 0),
             groups_known_until(fit, groups))
  events <- sort(event_times(model))
  events <- events[events >= origin & events <= end]
  if (length(events) == 0) {
    abort(paste0("No event is seen by time ", number(end), ", when follow-up ends for some of the ",
                 "patients."), "Merge small strata, or leave their patients out of `newdata`.")
  }
  followed <- number_at_risk(model, unique(events))
  last <- max(unique(events)[followed >= min(fewest, max(followed))])
  if (type == "rmst") {
    return(last)
  }
  first <- min(events[min(fewest, ceiling(length(events) / 2))], last)
  c(if (origin < events[1] && contrast != "ratio") origin,
    spanning_times(c(first, last), events, 100))
}

# Whether a curve at these times, after the first of them, is a step function with all its steps.
holds_every_step <- function(times, events) {
  all(events[events >= sort(c(times, Inf))[2] & events <= max(times)] %in% times)
}

warn_adjusted <- function(frame, thin, model, contrast) {
  unknown <- unique(frame$time[is.na(frame$estimate)])
  early <- unknown[contrast == "ratio" & unknown <= stats::median(event_times(model))]
  if (length(early)) {
    warn(paste0("Ratios at ", listing(number(early), 3), " are NA, because a group's value is ",
                "zero or unknown."),
         "Use later `times`, or a difference.", class = "smoothcox_beyond")
  }
  if (length(setdiff(unknown, early))) {
    warn_beyond(setdiff(unknown, early), model, if (length(model$strata)) " in some stratum")
  }
  known <- unique(frame$time) %in% frame$time[!is.na(frame$estimate)]
  warn_thin_risk_sets(thin[known, ], model, "time")
}
