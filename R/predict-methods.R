# The predict() methods for one fit, and for the fits to multiply imputed data.

#' Predictions for new patients
#'
#' Survival, the hazard, and what follows from them, for new patients. Limits carry the
#' uncertainty of the baseline hazard, the curves and the constant effects. They are formed for the
#' log cumulative hazard, so those for survival stay within 0 and 1. Nothing is extrapolated: a
#' time after follow-up gives `NA` and a warning, a quantile that is never reached is `NA`, and a
#' limit that is never reached is `Inf`.
#'
#' A band for survival never rises with time. You get a warning if a handful of subjects at risk
#' decide a prediction, as can happen at the end of follow-up or, with late entry, at its start.
#'
#' @section Survival from a later time, and covariates that change:
#' A prediction starts at the beginning of the time scale, with covariates that stay fixed.
#' `start.time` makes it conditional on having no event before that time, which is what you want
#' for a landmark, or when age is the time scale. Times stay on the fit's own scale, so a
#' restricted mean is `start.time` plus the time lived after it. An event exactly at `start.time`
#' counts.
#'
#' `id` joins the (start, stop] rows of `newdata` into patients. Each curve runs from the patient's
#' first start to their last stop, with the covariates and stratum of each row in turn. Such a
#' curve is a probability only if the path could be known in advance, as a treatment plan can and a
#' biomarker cannot. With constant effects, both arguments give the curves of
#' [survival::survfit.coxph()], whose older versions count a path's time from its first start. The
#' limits along a path can differ, because here they carry the coefficients' error through all its
#' rows.
#'
#' @section The hazard itself:
#' `type = "hazard"` is the rate of events at each time, per unit of time, among such patients who
#' are still at risk. It is the model's hazard ratio times a smooth baseline hazard, whose
#' smoothness the data choose in each stratum. Its limits are formed on the log scale, and allow
#' for the bias of that smoothing. Under competing risks it is each cause's own hazard, and for an
#' excess hazard model it is the excess.
#'
#' @section Multiple imputation:
#' For a `mira`, each imputation's predictions are pooled by Rubin's rules, as in [bands.mira()].
#' The band's critical value is the mean of the imputations' own. A quantile is `NA` unless every
#' imputation reaches it. Without `newdata`, each imputation predicts its own completed rows.
#'
#' @section Large data:
#' The time for each patient does not grow with the rows that were fitted. Beyond 5,000 event times
#' in a stratum, a cumulative hazard is computed to a relative error of 1e-4 or better. That, or
#' 200 patients in one call, also allows shortcuts that move a standard error by under 1%.
#'
#' @inheritParams bands.cox_tv
#' @param object A fit from [cox_smooth()] or [cox_tv()], or a `mira` of fits from this package.
#' @param ... Must be empty, except that a `mira` passes `cause` or `bias_correction` to its fits.
#' @param start.time Number, or a numeric vector with one for each patient: the time to which the
#'   patient is known to have survived.
#' @param id Column of `newdata` that names the patient of each (start, stop] row. `newdata` then
#'   needs the start and stop columns of the formula's `Surv()`, without gaps or overlaps.
#' @param newdata A data frame with a row per patient. The default is the fit's own rows. A row
#'   with a missing value gets `NA`.
#' @param times Numeric vector. The default is up to 200 event times, or for a band 80 from their
#'   middle 90%; for `"rmst"` it is the end of the analysis. A hazard's default is that middle.
#' @param type String: `"survival"`; `"cumhaz"`; `"rmst"`, the mean survival time from 0,
#'   restricted to each of `times`; `"quantile"`; `"lp"`, the linear predictor at each time,
#'   centred as in `coxph()`; `"terms"`, a matrix of each term's part in it; `"events"`, the mean
#'   number of [recurrent events][recurrent_events]; or `"hazard"`.
#' @param interval String: `"none"`, `"pointwise"`, or `"band"` for both. A band holds for one
#'   patient over the whole interval that `times`, or the quantiles, span.
#' @param p Numeric vector of probabilities, for `type = "quantile"`; 0.5 gives the median.
#' @return A data frame with columns `row`, `time` (`p` for quantiles) and `estimate`; with an
#'   interval, `std.error`, `conf.low` and `conf.high`; with a band, `band.low` and `band.high`.
#'   Where limits are corrected for smoothing bias, `centre` is the value around which they were
#'   formed. With `id`, `row` numbers the patients and a column `id` names them.
#'   Its [plot()][plot.smoothcox] method takes `labels`, a name for each row of `newdata`.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + const(age), data = veteran)
#' patients <- data.frame(karno = c(40, 80), age = 60)
#' plot(predict(fit, patients, interval = "band"), labels = c("Karnofsky 40", "Karnofsky 80"))
#' predict(fit, patients, type = "quantile", interval = "pointwise")
#' predict(fit, patients, times = 180, start.time = 90, interval = "pointwise")
#' plot(predict(fit, patients, type = "hazard", interval = "band"))
#' @aliases predictions
#' @export
predict.smoothcox_fit <- function(object, newdata = NULL, times = NULL,
                                  type = c("survival", "cumhaz", "lp", "rmst", "quantile", "terms",
                                           "events", "hazard"),
                                  interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                                  nsim = 1000, ..., start.time = NULL, id = NULL) {
  check_no_dots(...)
  predict_fit(upgrade_fit(object), newdata, times, type, interval, level, p, nsim, NULL,
              start.time, patient_ids(substitute(id), newdata, parent.frame()))
}

#' @rdname predict.smoothcox_fit
#' @export
predict.mira <- function(object, newdata = NULL, times = NULL, type = NULL,
                         interval = c("none", "pointwise", "band"), level = 0.95, p = 0.5,
                         nsim = 1000, ..., start.time = NULL, id = NULL) {
  fits <- imputed_fits(object)
  interval <- check_choice(interval, c("none", "pointwise", "band"))
  if (is.null(newdata) && length(unique(lapply(fits, function(fit) fit$model[["rows"]]))) > 1) {
    abort("The imputations' fits do not have the same rows, so their predictions cannot be pooled.",
          "Give the patients as `newdata`.")
  }
  asked <- Filter(Negate(is.null), list(
    newdata = newdata, type = type, interval = interval, level = level, p = p, nsim = nsim,
    start.time = start.time, id = patient_ids(substitute(id), newdata, parent.frame()), ...
  ))
  of_fit <- function(fit, times) do.call(stats::predict, c(list(fit, times = times), asked))
  results <- once_each({
    first <- of_fit(fits[[1]], times)
    # The first imputation settles the default times, which may run past a stratum's follow-up.
    quietly <- if (is.null(times)) c("smoothcox_beyond", "smoothcox_thin") else character()
    if (is.data.frame(first)) times <- times %||% unique(first[["time"]])
    c(list(first), suppressWarnings(lapply(fits[-1], of_fit, times), classes = quietly))
  })
  if (!is.data.frame(first)) {
    return(mean_terms(results))
  }
  pool_predictions(results, fits, level)
}

# The mean of the imputations' matrices of terms or, under competing risks, of each cause's.
mean_terms <- function(results) {
  if (is.list(results[[1]])) {
    return(do.call(Map, c(list(function(...) mean_terms(list(...))), results)))
  }
  Reduce(`+`, results) / length(results)
}

# The scale of each type's limits, by its name in Java's `Scale`. "hazard" is the log scale.
prediction_scales <- c(
  survival = "survival", incidence = "incidence", cumhaz = "events", events = "events",
  hazard = "hazard", risk = "hazard", quantile = "hazard"
)

# `results` are the imputations' predictions, which have the same rows.
pool_predictions <- function(results, fits, level) {
  pooled <- results[[1]]
  about <- result_about(pooled)
  columns <- c(value_columns, "centre")
  values <- lapply(unname(results), function(result) {
    own <- unknown_values(nrow(result))
    own[, length(columns)] <- result$estimate
    given <- columns %in% names(result)
    own[, given] <- as.matrix(as.data.frame(result)[columns[given]])
    list(values = own)
  })
  scale <- unname(prediction_scales[about$type])
  # On some time scales a quantile is not positive, and so has no logarithm.
  negative <- about$type == "quantile" && any(fits[[1]]$model$stop <= 0)
  first_curve <- pooled$row == 1 & (pooled[["cause"]] %||% "") == (pooled[["cause"]] %||% "")[1]
  causes <- cause_fits(fits[[1]])
  at <- (pooled[["time"]] %||% pooled[["p"]] %||% 0)[first_curve]
  reply <- core_call("answers.pool", list(
    imputations = values, at = at,
    scale = if (is.na(scale) || negative) "identity" else scale, level = level,
    freedom = complete_freedom(list(model = any_cause_model(causes), df = causes[[1]]$df))
  ))
  values <- allowing_for_vanishing(reply_values(reply), at, about$type, fits[[1]]$model)
  if (about$type == "rmst") {
    values[, 3:6] <- pmin(pmax(values[, 3:6], 0), pmax(pooled$time, 0))
  }
  table <- as.data.frame(pooled)
  given <- columns %in% names(table)
  table[columns[given]] <- as.data.frame(values[, given, drop = FALSE])
  about$notes <- c(about$notes, pooled_note(fits))
  new_result(table, grep("^smoothcox_", setdiff(class(pooled), "smoothcox_result"), value = TRUE),
             about)
}
