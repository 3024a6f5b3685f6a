#' Predictions from a fit with an unknown link
#'
#' The index, relative risk and survival of patients whose covariates stay fixed. Limits come from
#' the fit's resamples, and carry the uncertainty of the direction, the link and the baseline
#' hazard. For an index outside the fitted range the link is extended as a straight line, with a
#' warning. A time after follow-up gives `NA`.
#'
#' @inheritParams predict.smoothcox_fit
#' @param object A fit from [cox_link()].
#' @param type String: `"survival"`, `"cumhaz"`, `"rmst"` or `"quantile"`, as in
#'   [predict()][predictions]; `"index"`, the covariates times `coef(object)`; `"lp"`, the link at
#'   the index, plus any centred offset; or `"risk"`, its exponential, which is the hazard relative
#'   to a patient with the mean index. The last three have one value per patient and ignore `times`.
#' @return A data frame as from [predict()][predictions], without `time` for the last three types.
#' @examples
#' set.seed(1)
#' fit <- cox_link(Surv(time, status) ~ karno + age, data = veteran, bandwidth = 0.4, nsim = 50)
#' patients <- data.frame(karno = c(40, 80), age = 60)
#' predict(fit, patients, type = "risk", interval = "pointwise")
#' plot(predict(fit, patients, interval = "band"))
#' @export
predict.cox_link <- function(object, newdata = NULL, times = NULL,
                             type = c("survival", "cumhaz", "lp", "risk", "index", "rmst",
                                      "quantile", "terms"),
                             interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                             nsim = 1000, bias_correction = NULL, ..., start.time = NULL,
                             id = NULL) {
  check_no_dots(...)
  fit <- upgrade_fit(object)
  types <- c("survival", "cumhaz", "lp", "risk", "index", "rmst", "quantile", "terms", "events",
             "hazard")
  type <- check_choice(if (is_first_choices(type, types)) type[1] else type, types, "type")
  interval <- check_choice(interval, c("none", "pointwise", "band"))
  id <- patient_ids(substitute(id), newdata, parent.frame())
  if (type == "events") {
    return(predict_events(fit, newdata, times, interval, level, nsim, bias_correction, start.time,
                          id))
  }
  check_no_history(type, start.time, id)
  if (type == "terms") {
    return(checked_terms(fit, newdata, times, interval))
  }
  limits <- link_limits_kind(fit, bias_correction)
  if (interval == "none") {
    limits <- "none"
  } else if (limits == "none") {
    abort("This fit has no resamples, so it gives no `interval`.", "Fit it with `nsim = 200`.")
  }
  new <- new_design(fit$model, newdata)
  warn_link_limits(fit, limits)
  note <- NULL
  if (type != "index") {
    warn_extended(fit, new)
    note <- correction_note(limits == "corrected")
  }
  if (type %in% c("lp", "risk", "index")) {
    if (limits != "none") warn_few_clusters(fit$model)
    values <- patient_values(fit, new, type, limits, level)
    corrected <- limits == "corrected" && type != "index"
    return(new_prediction(NULL, values, type, interval, level, note, corrected))
  }
  histories <- patient_histories(fit, newdata, start.time, id, new)
  predict_curves(fit, histories, times, type, interval, level, p, nsim, limits == "corrected")
}

patient_values <- function(fit, new, type, limits = "none", level = 0.95) {
  values <- unknown_values(length(new$complete))
  confidence <- core_confidence(level, 1, FALSE)
  if (any(new$complete)) {
    values[new$complete, ] <- reply_values(core_call("link.patients", c(
      link_arguments(fit, limits), core_patients(fit$model, new), confidence,
      index = type == "index"
    )))
  }
  if (type == "index") {
    return(scaled_limits(values, fit$stretch, fit$reference))
  }
  values[, -2] <- values[, -2] + new$offset - fit$model$offset_centre
  if (type == "risk") {
    values[, -2] <- exp(values[, -2])
    values[, 2] <- values[, 1] * values[, 2]
  }
  values
}

#' @export
warn_patients.cox_link <- function(fit, new, limits) {
  warn_link_limits(fit, limits)
  warn_extended(fit, new)
}

#' @export
effect_contrasts.cox_link <- function(fit, contrast = NULL) {
  abort(
    paste("Under an unknown link a covariate has no hazard ratio of its own: its effect depends on",
          "the patient's other covariates."),
    "Compare whole patients, with `newdata` and `reference` in `hazard_ratio()`."
  )
}

warn_extended <- function(fit, new) {
  range <- range(user_index(fit, fit$standard$plain$range))
  index <- drop(new$x %*% fit$coefficients[fit$model$estimable])
  outside <- which(abs(index - mean(range)) > diff(range) * (0.5 + 1e-6))
  if (length(outside)) {
    warn(
      paste0("The index is outside the fitted range, ", number(range[1]), " to ", number(range[2]),
             ", in `newdata` row ", listing(outside), "."),
      "The link is extended there as a straight line, which the data cannot check.",
      class = "smoothcox_extrapolation"
    )
  }
}

#' @export
fitted_predictor.cox_link <- function(fit, new, times) patient_values(fit, new, "lp")[, 1]
