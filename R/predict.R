# What the predict() methods of all families share.

prediction_types <- c("survival", "cumhaz", "lp", "rmst", "quantile", "terms", "events", "hazard")

# Whether `type` is a method's default. A wrapper may have copied one that had fewer choices.
is_first_choices <- function(type, choices) {
  length(type) >= 5 && identical(type, choices[seq_along(type)])
}

# predict() for any fit that has a core_fit() method.
predict_fit <- function(fit, newdata, times, type, interval, level, p, nsim, bias_correction,
                        start.time = NULL, id = NULL) {
  competing <- with_other_causes(fit, type, fitted_patients = FALSE)
  if (!identical(competing, fit)) {
    # As a name, `id` would be read again, and from a column of that name in `newdata`.
    return(do.call(stats::predict, list(competing, quote(newdata), times, type, interval, level, p,
                                        nsim, bias_correction, start.time = start.time, id = id)))
  }
  type <- check_choice(if (is_first_choices(type, prediction_types)) type[1] else type,
                       prediction_types, "type")
  interval <- check_choice(interval, c("none", "pointwise", "band"))
  if (type == "events") {
    return(predict_events(fit, newdata, times, interval, level, nsim, bias_correction, start.time,
                          id))
  }
  corrected <- corrects_bias(fit, bias_correction) && interval != "none"
  check_no_history(type, start.time, id)
  if (type == "terms") {
    return(checked_terms(fit, newdata, times, interval))
  }
  if (type == "lp") {
    return(predict_lp(fit, fit_design(fit, newdata), times, interval, level, nsim, corrected))
  }
  histories <- patient_histories(fit, newdata, start.time, id)
  warn_patients(fit, histories$new, limits_kind(interval, corrected))
  predict_curves(fit, histories, times, type, interval, level, p, nsim, corrected)
}

# Whether a fit's limits are to be corrected for smoothing bias, given the user's wish or NULL.
corrects_bias <- function(fit, bias_correction) UseMethod("corrects_bias")

#' @export
corrects_bias.smoothcox_fit <- function(fit, bias_correction) {
  if (!is.null(fit[["chosen"]])) {
    return(check_correction(fit, bias_correction))
  }
  if (!is.null(bias_correction)) {
    abort("This model has no `bias_correction`: its limits allow for smoothing as they are.")
  }
  FALSE
}

checked_terms <- function(fit, newdata, times, interval) {
  if (!is.null(times) || interval != "none") {
    abort("`type = \"terms\"` takes neither `times` nor an `interval`.",
          "Use `type = \"lp\"` or `hazard_ratio()` for those.")
  }
  predict_terms(fit, newdata)
}

predict_lp <- function(fit, new, times, interval, level, nsim, corrected) {
  times <- prediction_times(fit$model, times, "lp", interval)
  check_prediction_size(new, times)
  confidence <- core_confidence(level, if (interval == "band") nsim else 1, interval == "band")
  values <- unknown_values(length(new$complete) * length(times))
  if (any(new$complete)) {
    values[rep(new$complete, each = length(times)), ] <-
      predictor_values(fit, new, times, limits_kind(interval, corrected), confidence)
  }
  new_prediction(times, values, "lp", interval, level, correction_note(corrected), corrected)
}

# The linear predictor of each complete row of `new` at each time, as from reply_values().
predictor_values <- function(fit, new, times, limits, confidence) UseMethod("predictor_values")

#' @export
predictor_values.smoothcox_fit <- function(fit, new, times, limits, confidence) {
  model <- fit$model
  times <- check_within(times, c(model$origin, model$tau), "times", "the analysis")
  if (limits != "none") warn_few_clusters(model)
  reply_values(core_call("answers.log_ratios", c(
    core_fit(fit, limits), core_patients(model, new), confidence,
    list(times = times, centre = as.numeric(predictor_centre(model)), errors = limits != "none")
  )))
}

# A reply's six value columns, and as a seventh the centre around which its limits were formed.
reply_values <- function(reply) cbind(reply$limits, reply$centre %||% NA_real_)

unknown_values <- function(rows) matrix(NA_real_, rows, length(value_columns) + 1)

# Checks the arguments, predicts for `histories` from patient_histories(), and builds the result.
predict_curves <- function(fit, histories, times, type, interval, level, p, nsim,
                           corrected = FALSE) {
  model <- fit$model
  warn_recurrent(model, type)
  at <- if (type == "quantile") {
    check_probabilities(p)
  } else {
    prediction_times(model, times, type, interval, histories$span)
  }
  check_prediction_size(histories, at)
  values <- unknown_values(length(histories$complete) * length(at))
  complete <- rep(histories$complete, each = length(at))
  confidence <- core_confidence(level, nsim, interval == "band")
  if (interval != "none") warn_few_clusters(model)
  if (any(complete) && type == "hazard") {
    values[complete, ] <-
      reply_values(patient_hazards(fit, histories, at, interval, corrected, confidence))
  } else if (any(complete)) {
    args <- core_fit(fit, limits_kind(interval, corrected))
    request <- list(at = at, type = type, interval = interval)
    reply <- core_call("answers.predict",
                       c(args, core_histories(model, histories), request, confidence))
    values[complete, ] <- reply_values(reply)
    # The default times run into the thin end of follow-up, where the limits say enough.
    asked <- !is.null(times) || type %in% c("rmst", "quantile")
    if (asked || mean(!is.na(reply$thin[, 1])) > 0.5) warn_thin_risk_sets(reply$thin, model)
  }
  values <- allowing_for_vanishing(values, at, type, model)
  early <- if (type == "hazard") before_entry(model, histories, at) else FALSE
  unknown <- complete & is.na(values[, 1]) & !early
  if (type != "quantile" && any(unknown)) {
    warn_unknown_predictions(rep(at, length(histories$complete))[unknown], model, histories,
                             asked = !is.null(times))
  }
  unreached <- type == "quantile" && (any(unknown) || any(is.infinite(values)))
  notes <- c(if (type == "hazard") hazard_note, if (any(early)) early_hazard_note,
             history_note(histories, type), correction_note(corrected),
             if (unreached) unreached_note)
  new_prediction(at, values, type, interval, level, notes, corrected, histories$id, model)
}

# A patient's own rows may end before the default times do, which is no surprise.
warn_unknown_predictions <- function(times, model, histories, asked) {
  if (asked || is.null(histories$paths)) {
    whose <- if (length(model$strata)) " in that stratum"
    if (!is.null(histories$paths)) whose <- paste0(whose, ", or the patient's last row,")
    warn_beyond(times, model, whose)
  }
}

warn_beyond <- function(times, model, whose = NULL) {
  warn(
    paste0("Predictions at ", listing(number(unique(times)), 3), " are NA, because follow-up",
           whose, " ends sooner."),
    paste0("Nothing is extrapolated. The analysis ends at ", number(model$tau), "."),
    class = "smoothcox_beyond"
  )
}

unreached_note <-
  "NA is a quantile, and Inf a limit, that the curve does not reach within follow-up."

# The default is the event times within `span`, thinned: all of them, or for a band the middle 90%.
prediction_times <- function(model, times, type, interval, span = c(-Inf, Inf)) {
  if (!is.null(times)) {
    return(check_points(times, "times", model$clock$unit))
  }
  events <- event_times(model)
  events <- events[events >= span[1] & events <= span[2]]
  if (type == "rmst" || length(events) == 0) {
    return(min(model$tau, span[2]))
  }
  if (type == "hazard") {
    return(hazard_times(range(middle_events(events)), events, 60))
  }
  if (interval == "band") {
    events <- middle_events(events)
  }
  thin(unique(events), if (interval == "band") 80 else 200)
}

# The middle 90% of the events, which is the range that the data support.
middle_events <- function(events) {
  range <- stats::quantile(events, c(0.05, 0.95), type = 1)
  events[events >= range[1] & events <= range[2]]
}

check_prediction_size <- function(new, at) {
  size <- as.numeric(length(new$complete)) * length(at)
  if (size > limits$predictions) {
    abort(
      paste0("That is ", counted(size, "prediction"), ", above the limit of 10 million."),
      "Use fewer rows of `newdata`, or fewer `times`, in one call."
    )
  }
}

share_label <- "Share who have had the event"

# What a type of prediction is called, in the words of a `model` or of a result's `about`.
prediction_label <- function(type, model) {
  capitalised(switch(
    type,
    cumhaz = paste("cumulative", model_word(model, "hazard")),
    quantile = paste("quantile of", model_word(model, "survival"), "time"),
    lp = "linear predictor", risk = "relative risk", index = "index",
    model_word(model, type)
  ))
}

# `values` is as from reply_values(), with a row for each of `at` within each patient. `at` is NULL
# for a type that has one value per patient. The centre is kept if the limits are `corrected`.
new_prediction <- function(at, values, type, interval, level, notes = NULL, corrected = FALSE,
                           id = NULL, model = NULL) {
  each <- max(1, length(at))
  frame <- data.frame(row = rep(seq_len(nrow(values) / each), each = each))
  frame$id <- rep(id, each = each)
  frame[[if (type == "quantile") "p" else "time"]] <- rep(at, nrow(values) / each)
  shown <- seq_len(c(none = 1, pointwise = 4, band = 6)[[interval]])
  frame[value_columns[shown]] <- as.data.frame(values[, shown, drop = FALSE])
  if (corrected) {
    frame$centre <- values[, length(value_columns) + 1]
  }
  summary <- paste0(
    prediction_label(type, model),
    if (interval != "none") paste0(", with ", percent(level), " pointwise intervals (conf)"),
    if (interval == "band") " and a simultaneous band (band) for each row", "."
  )
  new_result(frame, "smoothcox_prediction", list(
    type = type, level = level, notes = c(summary, notes), words = model$words
  ))
}

#' @export
as_figure.smoothcox_prediction <- function(x, labels = NULL, ...) {
  check_no_dots(...)
  about <- result_about(x)
  curves <- as.data.frame(x)
  if (!is.null(labels) && length(labels) != max(curves$row)) {
    refuse("labels", "one name for each patient in `newdata`", labels)
  }
  curves$panel <- ""
  curves$group <- labels[curves$row] %||%
    if (is.null(curves[["id"]])) paste("Row", curves$row) else paste("Patient", curves$id)
  curves$x <- curves[["time"]] %||% curves[["p"]]
  xlab <- if (about$type == "quantile") share_label else "Time"
  style <- if (about$type %in% c("survival", "cumhaz")) "step" else "line"
  if (length(unique(curves[["x"]])) <= 1) {
    curves$x <- factor(curves$group, unique(curves$group))
    curves$group <- NULL
    xlab <- ""
    style <- "ranges"
  }
  new_figure(
    curves, xlab, prediction_label(about$type, about), about$level, style,
    ylim = if (about$type == "survival") c(0, 1)
  )
}

# The point at which coxph() centres its linear predictor: the means, but 0 for indicators.
predictor_centre <- function(model) {
  indicator <- apply(model$x, 2, function(x) all(x %in% c(-1, 0, 1)))
  weights <- model$weights %||% rep(1, nrow(model$x))
  ifelse(indicator, 0, colSums(model$x * weights) / sum(weights))
}
