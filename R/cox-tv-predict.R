# What predict() does differently for a fit from cox_tv().

#' @rdname predict.smoothcox_fit
#' @export
predict.cox_tv <- function(object, newdata = NULL, times = NULL,
                           type = c("survival", "cumhaz", "lp", "rmst", "quantile", "terms",
                                    "events", "hazard"),
                           interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                           nsim = 1000, bias_correction = NULL, ..., start.time = NULL, id = NULL) {
  check_no_dots(...)
  predict_fit(upgrade_fit(object), newdata, times, type, interval, level, p, nsim, bias_correction,
              start.time, patient_ids(substitute(id), newdata, parent.frame()))
}

#' @export
corrects_bias.cox_tv <- function(fit, bias_correction) {
  check_correction(fit, bias_correction) && any(fit$varying)
}

# A patient's linear predictor is a contrast of the effects.
#' @export
predictor_values.cox_tv <- function(fit, new, times, limits, confidence) {
  model <- fit$model
  times <- check_tv_times(fit, times, "times")
  contrasts <- sweep(new$x, 2, predictor_centre(model))[new$complete, , drop = FALSE]
  if (limits == "none") {
    values <- unknown_values(nrow(contrasts) * length(times))
    values[, 1] <- coef(fit, at = times)[, model$estimable, drop = FALSE] %*% t(contrasts)
  } else {
    corrected <- limits == "corrected"
    values <- reply_values(tv_limits(fit, times, contrasts, FALSE, corrected, confidence))
  }
  offset <- new$offset[new$complete] - model$offset_centre
  values[, -2] <- values[, -2] + rep(offset, each = length(times))
  values
}
