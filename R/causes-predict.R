#' Cumulative incidence and other predictions under competing risks
#'
#' The cumulative incidence of a cause is the probability of having had that event by a given time,
#' when the other causes can come first. It is computed from the hazards of all causes, and its
#' limits carry the errors of all. The incidences and event-free survival add up to 1.
#'
#' At an event time with the total hazard \eqn{h}, of which \eqn{h_k} is that of cause \eqn{k},
#' event-free survival \eqn{S} is multiplied by \eqn{e^{-h}}, and the incidence of cause \eqn{k}
#' gains \eqn{S (1 - e^{-h}) h_k / h}. That is what [survival::survfit()] does with a multi-state
#' `coxph` fit. Limits are formed for \eqn{\log\{-\log(1 - F)\}}, so they stay within 0 and 1. Each
#' cause has its own band.
#'
#' Before a cause's first event its estimate is 0, and its upper limits are those at that event.
#' They are `NA` if the patient's stratum has no such event. Nothing is extrapolated: a time after
#' follow-up gives `NA` and a warning.
#'
#' @inheritParams predict.smoothcox_fit
#' @param object A [competing-risks fit][cox_causes].
#' @param type String. From all causes together: `"incidence"`; `"survival"`, the probability of no
#'   event of any cause; `"rmst"`, the mean event-free time up to each of `times`, and the mean time
#'   lost to each cause, which add up to that time; or `"quantile"`, of the event-free time. From
#'   each cause's own fit: `"cumhaz"`, `"lp"` or `"terms"`. For a cause that
#'   [recurs][recurrent_events], `"events"` is the mean number of events so far.
#' @param cause Character or integer vector: the causes to report, by name or by position in
#'   `object$causes`. The default is all. The others still enter the computation.
#' @param start.time Number, or a numeric vector with one for each patient: the time to which the
#'   patient is known to be free of all events.
#' @param id Column of `newdata` that names the patient of each (start, stop] row, for
#'   `type = "cumhaz"` only. The other types need covariates that stay fixed.
#' @return A data frame as from [predict()][predictions], with a first column `cause` unless `type`
#'   is `"survival"` or `"quantile"`. For `"rmst"`, that column starts with `"event-free"`. For
#'   `"terms"` it is a list with a matrix for each cause.
#'
#'   Its [plot()][plot.smoothcox] has a panel for each cause, and takes `labels`, a name for each
#'   patient. With `stacked = TRUE` it has instead a panel for each patient, in which the
#'   incidences are piled up. The incidences from [adjusted_curves()] take `stacked` too.
#' @examples
#' mgus <- transform(
#'   mgus2,
#'   months = ifelse(pstat == 1, ptime, futime),
#'   cause = factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c("censored", "progression", "death"))
#' )
#' fit <- cox_smooth(Surv(months, cause) ~ age + sex, data = mgus)
#' patients <- data.frame(age = c(60, 80), sex = "M")
#' predict(fit, patients, times = c(60, 180), interval = "pointwise")
#' predict(fit, patients, times = 120, type = "rmst")
#' plot(predict(fit, patients), stacked = TRUE, labels = c("Aged 60", "Aged 80"))
#' @export
predict.cox_causes <- function(object, newdata = NULL, times = NULL,
                               type = c("incidence", "survival", "rmst", "quantile", "cumhaz", "lp",
                                        "terms", "events", "hazard"),
                               interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                               nsim = 1000, bias_correction = NULL, ..., cause = NULL,
                               start.time = NULL, id = NULL) {
  check_no_dots(...)
  type <- check_choice(type, eval(formals(predict.cox_causes)$type))
  interval <- check_choice(interval, c("none", "pointwise", "band"))
  id <- patient_ids(substitute(id), newdata, parent.frame())
  if (type == "events") {
    return(predict_events(object, newdata, times, interval, level, nsim, bias_correction,
                          start.time, id, cause))
  }
  fits <- (if (type %in% c("lp", "terms")) causes_with_effects else chosen_causes)(object, cause)
  if (type %in% c("cumhaz", "lp", "terms", "hazard")) {
    results <- for_each_cause(fits, function(fit) {
      # The default times are those of the events of any cause.
      if (is.null(times) && type != "terms") {
        span <- c(min(start.time %||% -Inf), Inf)
        times <- if (is.null(id)) prediction_times(object$model, NULL, type, interval, span)
      }
      predict_fit(fit, newdata, times, type, interval, level, p, nsim, bias_correction,
                  start.time, id)
    })
    return(if (type == "terms") results else new_by_cause(results))
  }
  check_combined_prediction(type, cause, id)
  warn_recurrent(object$model, type)
  states <- adjusted_states(names(object$causes), type)
  if (type == "quantile") {
    states <- 0L
  } else if (!is.null(cause)) {
    chosen <- c(if (type == "rmst") 0, match(names(fits), names(object$causes)))
    states <- states[match(chosen, states)]
  }
  at <- if (type == "quantile") check_probabilities(p) else times
  confidence <- core_confidence(level, nsim, interval == "band")
  predict_states(object, newdata, at, type, states, interval, confidence, bias_correction,
                 start.time)
}

check_combined_prediction <- function(type, cause, id) {
  if (!is.null(id)) {
    abort(
      paste0("Under competing risks, `type = \"", type, "\"` needs covariates that stay fixed."),
      "Leave out `id`. Use `start.time` to predict from the time of a patient's latest values."
    )
  }
  if (!is.null(cause) && type %in% c("survival", "quantile")) {
    abort(
      paste0("`type = \"", type, "\"` is about all causes together, so it takes no `cause`."),
      "Use `type = \"incidence\"` for the probability of one cause."
    )
  }
}

# The predictions that need all causes. `states` is as from adjusted_states(), and `at` holds the
# user's times, or the probabilities of quantiles.
predict_states <- function(fit, newdata, at, type, states, interval, confidence, bias_correction,
                           start.time) {
  model <- fit$model
  corrected <- any(vapply(fit$causes, corrects_bias, NA, bias_correction)) && interval != "none"
  # A column may be estimable for one cause and not for another, so each has its own design.
  designs <- lapply(fit$causes, fit_design, newdata)
  complete <- Reduce(`&`, lapply(designs, `[[`, "complete"))
  patients <- patient_histories(fit, newdata, start.time, new = list(complete = complete))
  asked <- !is.null(at) || type == "rmst"
  if (type != "quantile") {
    at <- prediction_times(model, at, type, interval, patients$span)
  }
  check_prediction_size(patients, rep(at, length(states)))
  few <- if (interval != "none") warn_few_clusters(model)
  values <- unknown_values(length(states) * length(complete) * length(at))
  wanted <- rep(complete, each = length(at), times = length(states))
  if (any(complete)) {
    causes <- Map(function(one, new) {
      new$complete <- complete
      c(core_fit(one, limits_kind(interval, corrected)), core_patients(one$model, new),
        competing = TRUE)
    }, unname(fit$causes), designs)
    reply <- core_call("causes.predict", c(confidence, list(
      causes = causes, start_time = patients$start_time[complete], at = at, type = type,
      states = unname(states), interval = interval
    )))
    values[wanted, ] <- reply_values(reply)
    if (asked || mean(!is.na(reply$thin[, 1])) > 0.5) warn_thin_risk_sets(reply$thin, model)
  }
  unknown <- wanted & is.na(values[, 1])
  if (type != "quantile" && any(unknown)) {
    warn_beyond(rep_len(at, nrow(values))[unknown], model,
                if (length(model$strata)) " in that stratum")
  }
  notes <- c(if (type == "events") events_note(model, names(fit$causes)),
             history_note(patients, type), correction_note(corrected), few,
             state_notes(values[wanted, , drop = FALSE], type, interval))
  if (type == "rmst" && !is.null(start.time)) {
    # As for one kind of event, the time before the start counts as lived free of events.
    rows <- seq_len(length(complete) * length(at))
    values[rows, -2] <- values[rows, -2] + c(outer(at, patients$start_time, pmin))
  }
  label <- capitalised(model$words[[type]] %||% state_labels[[type]])
  new_state_prediction(at, values, type, label, names(states), interval, confidence$level, notes,
                       corrected)
}

state_notes <- function(values, type, interval) {
  if (type == "quantile") {
    shown <- values[, if (interval == "band") 1:6 else 1:4]
    return(if (anyNA(values[, 1]) || any(is.infinite(shown))) unreached_note)
  }
  if (interval != "none" && any(values[, 1] == 0 & is.na(values[, 4]), na.rm = TRUE)) {
    "An upper limit is NA where no event of that cause is there to base it on."
  }
}

state_labels <- c(
  incidence = "Cumulative incidence", survival = "Event-free survival",
  rmst = "Mean time free of events, or lost to a cause", quantile = "Quantile of event-free time",
  events = "Mean number of events"
)

# `values` has a block of rows for each of `causes`, or just one block if they are NULL.
new_state_prediction <- function(at, values, type, label, causes, interval, level, notes,
                                 corrected) {
  block <- rep(seq_along(causes %||% 1), each = nrow(values) / max(1, length(causes)))
  parts <- lapply(split(seq_along(block), block), function(rows) {
    new_prediction(at, values[rows, , drop = FALSE], sub("incidence|events", "survival", type),
                   interval, level, notes, corrected)
  })
  about <- result_about(parts[[1]])
  about$notes[1] <- sub("^[^,.]*", label, about$notes[1])
  about[c("type", "label")] <- list(type, label)
  names(parts) <- causes
  table <- if (is.null(causes)) as.data.frame(parts[[1]]) else stack_by_cause(parts)
  new_result(table, c("smoothcox_states", "smoothcox_prediction"), about)
}

# A panel for each cause with a curve for each patient or, if `stacked`, the other way round.
#' @export
as_figure.smoothcox_states <- function(x, labels = NULL, stacked = FALSE, ...) {
  about <- result_about(x)
  if (check_flag(stacked)) {
    check_no_dots(...)
    if (!is.null(labels) && length(labels) != max(x$row)) {
      refuse("labels", "one name for each patient in `newdata`", labels)
    }
    return(stacked_figure(x, labels[x$row] %||% paste("Row", x$row), about$type))
  }
  as_ordinary <- function(rows) {
    about$type <- sub("incidence|events", "cumhaz", about$type)
    table <- as.data.frame(x)[rows, names(x) != "cause", drop = FALSE]
    as_figure(new_result(table, "smoothcox_prediction", about), labels = labels, ...)
  }
  figure <- if (is.null(x[["cause"]])) {
    as_ordinary(TRUE)
  } else {
    side_by_side(lapply(split(seq_len(nrow(x)), factor(x$cause, unique(x$cause))), as_ordinary))
  }
  figure$ylab <- about$label %||% state_labels[[about$type]]
  figure
}

# The causes' incidences piled up in one panel for each patient or group, which `panel` names.
stacked_figure <- function(x, panel, type) {
  if (type != "incidence" || is.null(x[["cause"]]) || length(unique(x$time)) < 2) {
    abort("Only the cumulative incidences of competing causes, at several times, can be stacked.")
  }
  curves <- data.frame(panel, group = x$cause, x = x$time, own = x$estimate)
  curves <- curves[!is.na(curves$own) & !duplicated(curves[1:3]), ]
  curves$estimate <- stats::ave(curves$own, curves$panel, curves$x, FUN = cumsum)
  curves$floor <- curves$estimate - curves$own
  about <- result_about(x)
  label <- capitalised(about$label %||% about$words$incidence %||% state_labels[["incidence"]])
  new_figure(curves, "Time", paste0(label, ", stacked"), style = "stack", ylim = c(0, 1),
             shared = TRUE)
}

#' @export
fits_to_pool.cox_causes <- function(fit) list(upgrade_fit(fit))

#' @export
survfit.cox_causes <- function(formula, ...) {
  abort(
    "`survfit()` takes fits with one kind of event.",
    "Use `predict()`, with `type = \"incidence\"` for each cause or `\"survival\"` for none."
  )
}
