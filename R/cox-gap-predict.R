#' Predictions for a patient who is treated on a given day, or never
#'
#' Survival and what follows from it, for patients whose covariates stay fixed and who are treated
#' at the time in `newdata`, if they live to it. `NA` there means never. Limits carry the
#' uncertainty of the baseline hazard, the curves and the constant effects, from the fit's
#' resamples. Nothing is extrapolated: a time after follow-up, or longer after treatment than
#' anyone was followed, gives `NA` and a warning.
#'
#' These predictions describe association. The difference between two of them is the causal effect
#' of treating only if the covariates account for who was treated, and when.
#'
#' @inheritParams predict.smoothcox_fit
#' @inheritParams bands.cox_gap
#' @param object A fit from [cox_gap()].
#' @param newdata A data frame with a row per patient, holding the covariates and the columns in
#'   `since()`. The default is the fit's own rows. A row with a missing covariate gets `NA`.
#' @param times Numeric vector, on the clock of the response. The default is up to 200 event times,
#'   from their middle 90% for a band; for `"rmst"` it is the end of follow-up.
#' @inherit predict.smoothcox_fit return
#' @examples
#' set.seed(1)
#' fit <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), data = jasa, span = 0.8)
#' patients <- data.frame(age = 45, wait.time = c(30, NA))
#' predict(fit, patients, times = c(90, 365), interval = "pointwise")
#' plot(predict(fit, patients), labels = c("Transplant on day 30", "No transplant"))
#' @export
predict.cox_gap <- function(object, newdata = NULL, times = NULL,
                            type = c("survival", "cumhaz", "lp", "rmst", "quantile", "terms"),
                            interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                            nsim = 1000, bias_correction = NULL, ..., start.time = NULL,
                            id = NULL) {
  check_no_dots(...)
  predict_fit(upgrade_fit(object), newdata, times, type, interval, level, p, nsim, bias_correction,
              start.time, patient_ids(substitute(id), newdata, parent.frame()))
}

# A patient's linear predictor is a contrast of the effects, with each curve shifted in time.
#' @export
predictor_values.cox_gap <- function(fit, new, times, limits, confidence) {
  given <- lapply(new[c("treated", "dose")], function(x) x[new$complete, , drop = FALSE])
  model <- fit$model
  inference <- c(if (limits != "none") gap_resamples(fit, limits == "corrected"), confidence)
  centred <- sweep(new$x, 2, predictor_centre(model))[new$complete, , drop = FALSE]
  at <- matrix(times, length(times), nrow(centred))
  found <- gap_limits(fit, at, cbind(centred, given$dose), inference, treated = given$treated)
  values <- unknown_values(length(at))
  values[, seq_len(ncol(found))] <- found
  beyond <- c(at) > rep(known_until(fit, given), each = length(times))
  if (any(beyond)) {
    values[beyond, ] <- NA
    warn("Some predictions are NA, because nobody was followed that long after treatment.",
         class = "smoothcox_beyond")
  }
  offset <- new$offset[new$complete] - model$offset_centre
  values[, -2] <- values[, -2] + rep(offset, each = length(times))
  values
}

#' @export
fitted_predictor.cox_gap <- function(fit, new, times) {
  fitted_predictor.smoothcox_fit(fit, new, snap_times(times, sort(unique(fit$model$stop))))
}

#' @export
known_until.cox_gap <- function(fit, new) {
  do.call(pmin, as.data.frame(sweep(new$treated, 2, longest_gaps(fit), "+")))
}

#' @export
effect_contrasts.cox_gap <- function(fit, contrast = NULL) gap_contrasts(fit, contrast)

# An effect is a curve in the time since treatment, and its events are those that follow the
# treatments which it involves.
#' @export
effect_clock.cox_gap <- function(fit, contrasts) {
  curves <- curve_names(fit)
  used <- curves[colSums(contrasts[, curves, drop = FALSE] != 0) > 0]
  if (length(used) == 0) used <- curves
  gaps <- fit$model$stop - fit$treatments$treated[, used, drop = FALSE]
  follows <- gaps >= 0 & fit$model$status == 1
  list(
    events = gaps[follows], weights = case_weights(fit$model)[row(gaps)[follows]],
    range = c(0, min(longest_gaps(fit)[used])), label = "Time since treatment"
  )
}
