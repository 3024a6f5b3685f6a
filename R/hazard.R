# The smooth hazard, as predict() and adjusted_curves() give it.

# For each fit of one cause, 1 if its event ends follow-up, and 0 if it can recur.
ends_follow_up <- function(fits) {
  vapply(unname(fits), function(fit) {
    model <- fit$model
    if (is.null(model$recurrent)) {
      return(as.integer(!events_recur(model)))
    }
    as.integer((model$name_of_cause %||% model$recurrent) != model$recurrent)
  }, 0L)
}

# Efron's rule thins the risk set among tied events, which is wrong for the rate of one that recurs.
for_hazard <- function(fit) {
  if (ends_follow_up(list(fit)) == 0) {
    fit$model$ties <- "breslow"
  }
  fit
}

# About `count` times that span a `range`: half evenly spaced, and half where the `events` are. A
# few round times are among them, for a printout to show.
hazard_times <- function(range, events, count) {
  within <- unique(events[events >= range[1] & events <= range[2]])
  round <- c(pretty(range, 4), pretty(range, count / 2))
  sort(unique(c(range, round[round > range[1] & round < range[2]], thin(within, count / 2))))
}

# The reply of Java's `PatientHazards`, for `histories` from patient_histories().
patient_hazards <- function(fit, histories, at, interval, corrected, confidence) {
  core_call("hazard.predict", c(
    core_fit(for_hazard(fit), limits_kind(interval, corrected)),
    core_histories(fit$model, histories), confidence,
    list(at = at, terminal = ends_follow_up(list(fit)) == 1, interval = interval)
  ))
}

# Which of the predictions at `at`, patient after patient, are for a time before the patient or
# anyone in their stratum was at risk.
before_entry <- function(model, histories, at) {
  starts <- model$start %||% rep(min(0, model$stop), length(model$stop))
  entry <- vapply(split(starts, model$stratum %||% 1L), min, 0)[histories$new$stratum]
  if (!is.null(histories$paths)) {
    first <- histories$paths[!duplicated(histories$paths$patient), ]
    entry <- pmax(entry[first$row], first$start)
  }
  c(outer(at, pmax(entry, histories$start_time %||% -Inf), "<")) %in% TRUE
}

early_hazard_note <- "A hazard is NA before the patient's start, or before anyone was at risk."

hazard_note <- "It is a rate per unit of time, from a smooth baseline hazard."

group_hazard_note <- paste(
  "A group's hazard is the mean rate, per unit of time, among those of it who are left. The frail",
  "leave first, so a ratio of these is not the model's hazard ratio."
)
