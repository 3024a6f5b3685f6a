#' Adjusted survival curves, medians and restricted means, and their contrasts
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
#' @section Tests:
#' A contrast's `p.value` is below 0.05 just where its 95% interval excludes no effect. `p.curve`
#' tests for no effect at any of the result's times, by the least of those p-values and their
#' correlation. With the default `times` it is a test of the whole curve, over the times of its
#' band. Unlike the log-rank test, it keeps its power when curves cross.
#'
#' @section Quantiles:
#' A quantile is the first time at which the adjusted curve falls to `1 - p`; under competing risks,
#' the curve free of all events. Its limits are the times at which the curve's own limits do, so
#' they hold with heavily tied times too. Those of a contrast are its extremes over the joint
#' confidence region of the two curves. A quantile that follow-up does not reach is `NA`, and such a
#' limit is infinite; both print as `NR`. The other limit still holds. A band holds for all of `p`
#' together, and `std.error` is the interval's width over twice the normal quantile.
#'
#' @section Subgroups:
#' With `within`, each curve averages over one subgroup's patients, and contrasts are made inside
#' it. `p.interaction` tests whether the contrast, at that time and on its own scale, is the same in
#' all the subgroups of a variable. For the groups' own curves it tests their difference, and along
#' a number it compares the two ends. It is `NA` if the model has no such interaction.
#'
#' @section Strata whose follow-up ends:
#' In a model stratified by centre, some centres end sooner than others. From then on their patients
#' keep their covariates and take the baseline hazard of the strata that are still followed, each
#' weighted by its number at risk. The limits carry its error. This assumes that those strata stand
#' for the ended ones, which is plausible for centres and not for stages of disease. A note says
#' when the rule was used, and for how many patients. Nothing is taken from another group or
#' subgroup, so with `by` in `strata()` a curve still ends with its own follow-up.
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
#' standard population, with equal weights unless `weights` is given, and add no sampling error.
#'
#' With `start.time`, each patient's curve is conditional on no event before that time, and the
#' average is still over all of them. For those who were at risk then, pass them as `newdata`.
#'
#' @inheritParams hazard_ratio
#' @param by Character vector that names variables of the model, each of whose values is a group; or
#'   a named list of the values, such as `list(age = c(50, 70))`. Several variables are crossed. A
#'   variable in `strata()` will do. A data frame gives one group for each of its rows. `NULL` gives
#'   one curve, for the population as it is.
#' @param times Numeric vector. The default is all of follow-up, with a band from the tenth event to
#'   the last one with ten subjects at risk. Ratios and hazards have only the times of that band,
#'   and `"rmst"` only its last. A time after follow-up has ended gives `NA`.
#' @param type String: `"survival"`; `"rmst"`, the mean survival time restricted to each of
#'   `times`; `"incidence"`, which is one minus survival or, under competing risks, each cause's
#'   cumulative incidence; `"quantile"`, of the survival time; `"events"`, the mean number of
#'   [recurrent events][recurrent_events]; or `"hazard"`, the smooth rate of events among those of a
#'   group who are left.
#' @param p Numeric vector of probabilities, for `type = "quantile"`; 0.5 gives the median.
#' @param within One-sided formula, such as `~ sex + stage`, whose variables each define subgroups;
#'   or a named list of their values. Numbers, as in `list(age = c(50, 70))`, are set for everyone.
#' @param weights Numeric vector with a weight for each row of `newdata`. Or, to standardise to a
#'   reference population, a data frame of one variable and its `weight`. That variable's values are
#'   its levels or, for a number, the least value of each group, as in
#'   `data.frame(age = c(0, 55, 75), weight = c(19, 52, 29))`.
#' @param contrast String: `"none"` for the groups' own curves, or `"difference"` or `"ratio"` for
#'   each group against the first.
#' @param newdata Data frame of the patients to average over. It need not have the columns in `by`.
#' @param start.time Number: the curves are conditional on no event before it. As in
#'   [predict()][predictions], a restricted mean includes the time before it, but a ratio of
#'   restricted means compares the times lived after it.
#' @return A data frame with columns `group`, `time`, `estimate`, `std.error`, `conf.low`,
#'   `conf.high`, `band.low` and `band.high`. For a ratio, `std.error` is that of its logarithm.
#'   Where limits are corrected for smoothing bias, `centre` is the value around which they were
#'   formed. Under competing risks, incidences and restricted means have a first column `cause`; the
#'   latter are the time free of all events and the time lost to each cause. Quantiles have `p` in
#'   place of `time`. A contrast also has `p.value` and `p.curve`. With `within`, the further
#'   columns are `within` (the variable), `subgroup`, the fitted subjects `n` and `events` in all
#'   its groups together, and `p.interaction`.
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
#' adjusted_curves(fit, "rx", type = "quantile", p = c(0.25, 0.5))
#' adjusted_curves(fit, NULL, 1825, weights = data.frame(age = c(0, 65), weight = c(40, 60)))
#'
#' by_sex <- coxph(Surv(time, status) ~ rx * sex + age, deaths)
#' adjusted_curves(by_sex, "rx", 1825, contrast = "difference", within = ~ sex)
#' @export
adjusted_curves <- function(fit, by, times = NULL,
                            type = c("survival", "rmst", "incidence", "quantile", "events",
                                     "hazard"),
                            contrast = c("none", "difference", "ratio"), newdata = NULL,
                            level = 0.95, nsim = 1000, ...) {
  UseMethod("adjusted_curves")
}

#' @export
adjusted_curves.default <- function(fit, ...) refuse_fit(fit, any_fit)

#' @rdname adjusted_curves
#' @export
adjusted_curves.smoothcox_fit <- function(fit, by, times = NULL,
                                          type = c("survival", "rmst", "incidence", "quantile",
                                                   "events", "hazard"),
                                          contrast = c("none", "difference", "ratio"),
                                          newdata = NULL, level = 0.95, nsim = 1000, ...,
                                          start.time = NULL, bias_correction = NULL,
                                          weights = NULL, within = NULL, p = 0.5) {
  check_no_dots(...)
  if (missing(by)) {
    abort("`by` must be the name of a variable in the model, or a named list of its values.",
          "Use `by = NULL` for one curve, of the population as it is.")
  }
  types <- eval(formals(adjusted_curves.smoothcox_fit)$type)
  # A wrapper may have copied the default from a release that had only the first three.
  type <- check_choice(if (identical(type, types[1:3])) type[1] else type, types, "type")
  if (if (type == "quantile") !is.null(times) else !missing(p)) {
    abort("`type = \"quantile\"` takes `p`, and the other types take `times`.")
  }
  check_weights(weights, newdata)
  fits <- lapply(fits_to_pool(fit), with_other_causes, type, is.null(newdata))
  plan <- plan_adjustment(lapply(fits, cause_fits), list(
    by = by, within = within, type = type, newdata = newdata, weights = weights,
    contrast = check_choice(contrast, c("none", "difference", "ratio")),
    start = start.time, bias_correction = bias_correction, level = level, nsim = nsim
  ))
  found <- if (type == "quantile") adjusted_quantiles(plan, p) else adjusted_at_times(plan, times)
  new_adjusted(found, plan)
}

#' @export
adjusted_curves.mira <- adjusted_curves.smoothcox_fit

#' @export
adjusted_curves.cox_causes <- adjusted_curves.smoothcox_fit

#' @export
adjusted_curves.coxph <- function(fit, ...) adjusted_curves(proportional_fit(fit), ...)

# All that the types share. `imputations` has an entry for each imputation, or just one, as from
# cause_fits(). The plan is `asked`, the user's arguments, with these further elements:
#   imputations, described: the fits to predict from, and the same with their variables known;
#   model: the first fit's model data, in which an event of any cause counts;
#   groups, subgroups, states: as from adjusted_groups(), adjusted_subgroups(), adjusted_states();
#   population(i): the i-th imputation with its patients, as from core_population();
#   ends: as from strata_ends();
#   corrected, confidence, freedom, notes: how limits are formed, and what the result is to say.
plan_adjustment <- function(imputations, asked) {
  plan <- asked
  if (plan$type == "events") {
    imputations <- once_each(lapply(imputations, counting_fits))
  } else if (plan$type == "hazard") {
    imputations <- lapply(imputations, lapply, for_hazard)
  }
  # A coxph fit whose data are gone can still describe its own rows, though not those of `newdata`.
  plan$described <- lapply(imputations, lapply, function(fit) {
    replace(fit, "model", list(with_terms_as_variables(fit$model)))
  })
  plan$imputations <- if (is.null(plan$newdata)) plan$described else imputations
  causes <- plan$described[[1]]
  model <- plan$model <- any_cause_model(causes)
  plan$corrected <- any(vapply(causes, corrects_bias, NA, plan$bias_correction))
  plan$groups <- adjusted_groups(model, plan$by)
  if (plan$contrast != "none" && nrow(plan$groups) < 2) {
    abort("A `contrast` needs at least two groups.", "Give more values in `by`.")
  }
  plan["subgroups"] <- list(adjusted_subgroups(plan))
  plan["start"] <- list(if (!is.null(plan$start)) check_start_time(plan$start, model))
  if (is.null(plan$start)) warn_unused_entry(model, plan$newdata)
  plan$states <- adjusted_states(names(causes), plan$type, model$recurrent)
  plan$confidence <- core_confidence(plan$level, plan$nsim)
  plan$freedom <- complete_freedom(list(model = model, df = causes[[1]]$df))
  first <- core_population(plan$imputations[[1]], plan)
  plan$population <- function(i) if (i == 1) first else core_population(plan$imputations[[i]], plan)
  plan$ends <- strata_ends(model, first)
  warn_recurrent(model, plan$type, names(causes))
  plan$notes <- c(
    population_note(plan), if (plan$type == "events") events_note(model, names(causes)),
    if (plan$type == "hazard") group_hazard_note,
    if (nrow(plan$groups) > 1) inform_no_interaction(model, names(plan$groups), plan$subgroups),
    pooled_note(imputations), correction_note(plan$corrected),
    if (is.null(names(causes)) && !is.null(model$name_of_cause)) {
      paste0("Cause: ", model$name_of_cause, ".")
    },
    warn_few_clusters(model)
  )
  plan
}

any_cause_model <- function(causes) {
  model <- causes[[1]]$model
  model$status <- do.call(pmax, unname(lapply(causes, function(fit) fit$model$status)))
  model
}

# The replies of a Java operation on each imputation's population, with the further `args`.
on_each_population <- function(plan, operation, args) {
  once_each(lapply(seq_along(plan$imputations), function(i) {
    core_call(operation, c(plan$population(i), args))
  }))
}

# The states of Java's `Course`: 0 is free of any event, k is having had cause k, and -k is the
# number of events of cause k. They are named if the result is to have a column for the cause.
adjusted_states <- function(causes, type, recurrent = NULL) {
  if (type == "events") {
    return(if (is.null(causes)) -1L else -match(recurrent, causes))
  }
  if (type %in% c("survival", "quantile") || is.null(causes)) {
    return(as.integer(type %in% c("incidence", "hazard")))
  }
  c(if (type == "rmst") stats::setNames(0L, event_free), stats::setNames(seq_along(causes), causes))
}

event_free <- "event-free"

# The columns that say which curve each row belongs to, and its place `at` on the given `axis`.
adjusted_rows <- function(plan, axis, at) {
  labels <- rownames(plan$groups)
  rows <- expand.grid(
    at = at, group = if (plan$contrast == "none") labels else labels[-1],
    subgroup = seq_len(subgroup_count(plan)), cause = names(plan$states) %||% "",
    KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE
  )
  names(rows)[1] <- axis
  rows[c(if (length(names(plan$states))) "cause", "subgroup", "group", axis)]
}
