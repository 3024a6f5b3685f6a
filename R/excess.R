# The excess hazard model: its model data, and the term for its baseline hazards.

#' Excess hazards and net survival
#'
#' With `bhazard`, or with `ratetable` and `rmap`, [cox_smooth()] takes each patient's hazard of
#' death to be the general population's plus an excess,
#' \eqn{\lambda^*(t) + \lambda_0(t) \exp\{\beta(t)' x\}}. No causes of death are needed. The formula
#' describes the excess, and takes all the usual terms, or none. Each stratum has a smooth baseline.
#'
#' [hazard_ratio()] and [bands()] then give excess hazard ratios. [predict()][predictions] and
#' [adjusted_curves()] give net survival, which is survival if the excess were the only hazard, and
#' with `type = "hazard"` the excess hazard itself. With a life table, `type = "incidence"` gives
#' the crude probabilities of dying of the disease and of other causes. For that, `newdata` needs
#' the variables of `rmap` too.
#'
#' @section Units:
#' `bhazard` is in the response's unit of time. A life table counts in days: give the response in
#' days or as a `difftime`, the age in days, and the year as a date. All are the patient's values at
#' time 0, even for a row that starts later. Units that do not fit, missing or negative rates, and
#' years outside the table get an error or a warning.
#'
#' @section Limits:
#' An excess hazard is positive, so net survival never rises. Where a group lives as long as the
#' population, a message says so, and a weak penalty holds its excess just above zero. The
#' population's rates are taken as known. Times should be exact to a small part of follow-up, since
#' the baseline is smooth; `ties` has no effect. `logLik()` is the full log likelihood, less the
#' population's cumulative hazard, so it compares only with other excess hazard models. A martingale
#' residual is a death's probability of being in excess, less the row's cumulative excess hazard.
#' Answers that compare predictions with the deaths of all causes, or that need the partial
#' likelihood, are refused.
#'
#' @references Esteve, J., Benhamou, E., Croasdale, M. and Raymond, L. (1990). Relative survival and
#'   the estimation of net survival. *Statistics in Medicine* 9, 529-538.
#' @seealso `vignette("net-survival")`.
#' @examples
#' mgus <- transform(mgus2, days = futime * 30.44, diagnosed = as.Date(paste0(dxyr, "-07-01")))
#' fit <- cox_smooth(Surv(days, death) ~ age + const(sex), data = mgus, tau = 3652,
#'                   ratetable = survexp.mn, rmap = list(age = age * 365.25, year = diagnosed))
#' fit
#' patient <- data.frame(age = 70, sex = "F", diagnosed = as.Date("1985-07-01"))
#' predict(fit, patient, times = 1826, interval = "pointwise")
#' predict(fit, patient, times = 1826, type = "incidence")
#' @name excess_hazard
NULL

# The model data with the excess hazard as its likelihood. Takes cox_smooth()'s call and frame.
as_excess_model <- function(model, call, data, ratetable, env) {
  given <- evaluate_argument(call$bhazard, "bhazard", data, environment(model$terms), env)
  if (is.null(given)) {
    call$bhazard <- NULL
    if (is.null(ratetable) && is.null(call$rmap)) {
      return(model)
    }
  }
  check_excess_response(model)
  found <- population_rates(model, call, data, ratetable, env)
  check_rate_units(model, found$rate, !is.null(ratetable))
  model$likelihood <- list(kind = "excess", rate = found$rate)
  model$population <- found$population
  model$words <- list(
    ratio = "excess hazard ratio", hazard = "excess hazard", survival = "net survival",
    rmst = "restricted mean net survival time"
  )
  model$refused <- excess_refusals()
  model$may_vanish <- TRUE
  model
}

# `values` are as from reply_values(), for curves of this `type` that are each at the times `at`.
# Their limits are widened towards no excess at all, as Java's `VanishingHazard` explains.
allowing_for_vanishing <- function(values, at, type, model) {
  if (is.null(model$may_vanish) || !type %in% c("survival", "cumhaz", "hazard") ||
        all(is.na(values[, 2]))) {
    return(values)
  }
  reply_values(core_call("answers.allow_for_vanishing", list(
    values = values, at = at, scale = prediction_scales[[type]]
  )))
}

excess_refusals <- function() {
  all_deaths <- "An excess hazard model predicts net survival, but the deaths are of all causes, so"
  list(
    ph_test = c(
      "`ph_test()` rests on the partial likelihood, which an excess hazard model does not have.",
      "Leave the effect out of `const()`, and read `p(change)` in `summary()`."
    ),
    schoenfeld = c(
      "An excess hazard model has no Schoenfeld residuals, as it does not compare risk sets.",
      "Use `summary()` for its tests of change over time."
    ),
    deviance = c(
      "An excess hazard model has no deviance residuals, as the causes of death are unknown.",
      "Use the martingale residuals."
    ),
    concordance = c(paste(all_deaths, "they cannot rank its predictions."),
                    "Compare such models by `anova()` or `AIC()`."),
    scores = c(paste(all_deaths, "they cannot score its predictions."),
               "Compare such models by `anova()` or `AIC()`.")
  )
}

# Each stratum has a curve of its own, and the cost of a fit is cubic in their number.
most_excess_strata <- 100

check_excess_response <- function(model) {
  if (!is.null(model$cause)) {
    abort("An excess hazard model takes no causes: the population's rates stand in for them.",
          "Give a status that marks death from any cause, or leave out the rates.")
  }
  if (anyDuplicated(model$id[model$status == 1])) {
    abort("Some `id` has several events, but an excess hazard model is about death.",
          "Use `cluster` for groups of patients.")
  }
  if (is.null(model$start) && model$origin < 0) {
    abort("Some times are negative, so the time at risk is unknown.",
          "Correct them, or give a start, as in `Surv(start, stop, status)`.")
  }
  if (length(unique(event_times(model))) < 3) {
    abort("The deaths have fewer than 3 distinct times, too few for a smooth excess hazard.",
          "Give the times more exactly.")
  }
  warn_rounded_times(model)
  if (length(model$strata) > most_excess_strata) {
    abort(paste0("An excess hazard model has a smooth baseline for each stratum, and takes at ",
                 "most ", most_excess_strata, " strata."),
          "For many small groups, use a random effect such as `(1 | centre)`.")
  }
}

# The partial likelihood needs only the order of the times, but this one needs their lengths.
warn_rounded_times <- function(model) {
  deaths <- event_times(model)
  distinct <- length(unique(deaths))
  advice <- "For times in whole units, use the middle of each unit, such as `months + 0.5`."
  if (is.null(model$start) && mean(deaths == 0) > 0.02) {
    warn(paste0(counted(sum(deaths == 0), "death"), " at time 0 had no time at risk, which ",
                "biases an excess hazard."),
         c(advice, "Leave out patients who were first known at their death."),
         class = "smoothcox_rounded")
  } else if (distinct < 20 && length(deaths) > 5 * distinct) {
    warn(paste("The deaths have only", distinct, "distinct times, which are taken as exact."),
         advice, class = "smoothcox_rounded")
  }
}

baseline_kind_of_term <- list(
  order = 10,
  terms = function(model, free) {
    if (identical(model$likelihood$kind, "excess")) {
      core <- list(kind = "smooth_baseline", strata = max(1L, length(model$strata)))
      list(new_term(core, "baseline", rows = character(), untested = TRUE))
    }
  },
  finish = function(fit, terms) {
    fit$outliving <- note_outliving(fit)
    if (length(fit$term_list) == 1) {
      fit$model$refused$effects <- c("This model has no covariates, so it has no effects.",
                                     "Use `predict()` or `adjusted_curves()` for its net survival.")
    }
    fit
  },
  # A model with no effects to draw shows its mean net survival.
  figures = function(fit, terms, exponentiate, ...) {
    if (length(fit$term_list) == 1) list(as_figure(adjusted_curves(fit, by = NULL, ...)))
  },
  summary = function(fit, terms, level) list(edf = terms[[1]]$edf, outliving = fit$outliving),
  print = function(found, digits) {
    cat("\n")
    say(paste0("The baseline excess hazard is smooth, with ", edf_text(found$edf), " edf."),
        if (length(found$outliving)) {
          paste0("There is no clear excess of deaths for ", listing(found$outliving), ".")
        })
  }
)
