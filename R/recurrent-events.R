# The mean number of recurrent events.

#' Recurrent events
#'
#' When an event can recur, there is no survival curve to ask for. `type = "events"`, in
#' [predict()][predictions] and [adjusted_curves()], gives the mean number of events per subject
#' by each time. Ask a fit of such data for survival, and it warns.
#'
#' Give each subject's follow-up as (start, stop] rows in time since its beginning, with `id`. The
#' effects are then ratios of rates, and the variance is robust, so the limits hold when some
#' subjects are far more prone to events than others.
#'
#' If death or another event can end the process, make the status a factor whose first level is
#' censoring, and name the level that recurs in `cox_smooth(recurrent =)`. Each level gets a model
#' of its own, as [competing causes][cox_causes] do. The mean number by time \eqn{t} is then
#' \eqn{\int_0^t S(u-)\,dR(u)}, where \eqn{S} is survival from the terminal events and \eqn{R} is
#' the cumulative rate among survivors (Ghosh and Lin 2000). A group can have fewer events because
#' more of it dies, so report survival beside it, from the fit of death in `fit$causes`. If death is
#' coded as censoring instead, the result is the number in a world without death.
#'
#' Limits are formed on the log scale. Tied events add their number over the number at risk,
#' whatever `ties` is, because no one leaves the risk set at an event. Covariates must be fixed at
#' the start: the number of earlier events cannot be one, nor a stratum.
#'
#' @references Ghosh, D. and Lin, D. Y. (2000). Nonparametric analysis of recurrent events and
#'   death. *Biometrics*, 56, 554-562.
#' @examples
#' bladder <- subset(bladder1, stop > start)
#' bladder$event <- factor(pmin(bladder$status, 2), 0:2, c("censored", "recurrence", "death"))
#' fit <- cox_smooth(Surv(start, stop, event) ~ treatment + const(number), bladder, id = id,
#'                   recurrent = "recurrence")
#' adjusted_curves(fit, "treatment", times = c(12, 36), type = "events", contrast = "ratio")
#' predict(fit, data.frame(treatment = "placebo", number = 1), 36, type = "events")
#' @name recurrent_events
NULL

# The `fits` from cause_fits(), ready for counting their events.
counting_fits <- function(fits) {
  model <- any_cause_model(fits)
  declared <- !is.null(model$recurrent)
  if (!is.null(names(fits)) && !declared) {
    abort("`type = \"events\"` needs to know which level of the status can recur.",
          c("Name it in `cox_smooth(recurrent =)`, and give `id`.",
            "If each subject has one event at most, use `type = \"incidence\"`."))
  }
  recurs <- if (declared) (model$name_of_cause %||% model$recurrent) == model$recurrent else
    events_recur(model)
  if (is.null(names(fits)) && !recurs) {
    abort("`type = \"events\"` is for events that recur, but no subject is at risk after one.",
          c("For recurrent events, give (start, stop] rows and `id`.",
            "Otherwise the mean number of events is one minus survival."))
  }
  check_fixed_strata(model)
  # Efron's rule thins the risk set among tied events, but here they all stay at risk.
  counted <- if (is.null(names(fits))) 1 else model$recurrent
  fits[[counted]]$model$ties <- "breslow"
  # A subject's events are not independent, whichever variance the fit itself reports.
  subject <- model$cluster %||% model[["id"]]
  if (is.null(subject)) {
    warn("Limits take a subject's events as independent here, so they are probably too narrow.",
         "Fit the model with `id`.", class = "smoothcox_recurrent")
  } else if (!model$robust) {
    fits[[counted]]$model[c("robust", "cluster")] <- list(TRUE, subject)
  }
  fits
}

# Within a stratum such as the event's number, a subject has one event at most.
check_fixed_strata <- function(model) {
  unit <- model[["id"]] %||% model$cluster
  if (length(model$strata) && !is.null(unit) && rows_are_successive(model, unit)) {
    pairs <- successive_rows(model, unit)
    if (any(model$stratum[pairs$earlier] != model$stratum[pairs$later])) {
      abort("Subjects move between strata, so no stratum's rate adds up to their number of events.",
            "Fit the model without strata that change, such as the event's number.")
    }
  }
}

events_note <- function(model, causes) {
  terminal <- setdiff(causes, model$recurrent)
  if (length(terminal)) {
    paste0("Events of ", quoted(model$recurrent), " per subject, which ",
           listing(quoted(terminal), last = "or"), " ends.")
  } else {
    "Events per subject, if nothing such as death ended them."
  }
}

# predict(type = "events"), for one kind of event or with terminal ones.
predict_events <- function(fit, newdata, times, interval, level, nsim, bias_correction,
                           start.time = NULL, id = NULL, cause = NULL) {
  if (!is.null(id) || !is.null(cause)) {
    abort("`type = \"events\"` takes neither `id` nor `cause`.",
          "It counts the events that recur, for patients whose covariates stay fixed.")
  }
  fit <- upgrade_fit(fit)
  fit$causes <- counting_fits(cause_fits(fit))
  states <- adjusted_states(names(fit$causes), "events", fit$model$recurrent)
  predict_states(fit, newdata, times, "events", states, interval,
                 core_confidence(level, nsim, interval == "band"), bias_correction, start.time)
}
