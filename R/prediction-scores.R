# The methods through which riskRegression and pec get a fit's predictions.

#' Brier scores, AUC and calibration, through riskRegression and pec
#'
#' These methods let [riskRegression::Score()] and [pec::pec()] take any fit of this package, beside
#' `coxph` fits and other models. They give Brier scores, time-dependent AUC and calibration plots,
#' on new patients or by cross-validation, and with competing risks.
#'
#' To cross-validate, those functions run the fit's call again on each training set, so the
#' smoothness is chosen afresh. Write the formula in the call, name `data`, and attach smoothcox.
#' Use folds, or `"bootcv"` with `M` below the number of rows, which draws without replacement: a
#' patient who is drawn twice looks like evidence for a rougher curve.
#'
#' A time after the end of follow-up gives `NA` and a warning, as in [predict()][predictions].
#'
#' @section A status that is not coded 0/1:
#' `Score()` and `pec()` turn `Surv()` into [prodlim::Hist()], for which only `0` is censoring. A
#' level such as `"censored"`, or the 1 of a status coded 1/2, would count as a cause, and censoring
#' would not be weighted for. These methods refuse such a call. Attach prodlim and write
#' `Hist(time, cause, cens.code = "censored") ~ 1` instead.
#'
#' @param object A fit from this package.
#' @param newdata Data frame with a row per patient.
#' @param times Numeric vector of times.
#' @param cause String or whole number: for competing risks, a cause's name or else its position.
#'   The default is the first. A number that could be read both ways gives a warning. A fit to
#'   [survival::finegray()] data has only its own cause, and any other fit takes only 1.
#' @param ... Must be empty.
#' @return A matrix with a row per patient and a column per time. `predictRisk()` and
#'   `predictEventProb()` give the probability of the event by that time, and `predictSurvProb()`
#'   that of no event of any cause, which a Fine-Gray fit refuses.
#' @seealso [concordance()][concordance.smoothcox_fit]
#' @examplesIf requireNamespace("riskRegression", quietly = TRUE)
#' odd <- seq_len(nrow(veteran)) %% 2 == 1
#' smooth <- cox_smooth(Surv(time, status) ~ karno + celltype, data = veteran[odd, ])
#' cox <- coxph(Surv(time, status) ~ karno + celltype, data = veteran[odd, ], x = TRUE)
#' riskRegression::Score(list(smooth = smooth, cox = cox), Surv(time, status) ~ 1,
#'                       data = veteran[!odd, ], times = c(30, 180), metrics = "brier")
#' @name prediction_scores
#' @exportS3Method riskRegression::predictRisk
predictRisk.smoothcox_fit <- function(object, newdata, times, cause = NULL, ...) {
  check_no_dots(...)
  model <- object$model
  scored <- scored_causes()
  check_scored_censoring(model, scored)
  if (is.null(fine_gray(model))) {
    check_one_kind_of_event(model, cause, length(scored) > 1)
  } else if (!is.null(cause)) {
    check_fine_gray_cause(model, cause, if (!missing(newdata)) newdata)
  }
  1 - prediction_matrix(object, newdata, times, type = "survival")
}

# plotPredictRisk() passes `cause = 1` to every model, so that alone does not imply other causes.
check_one_kind_of_event <- function(model, cause, competing) {
  first <- is.null(cause) || (is_number(cause) && cause == 1 && is.null(model$name_of_cause))
  if (competing || !first) {
    abort(
      "This fit has one kind of event, so it gives no risk in the presence of competing causes.",
      paste0("Fit a factor as the status, whose first level is censoring; or ",
             if (competing) "score an outcome that is coded 0/1." else "leave out `cause`.")
    )
  }
}

#' @rdname prediction_scores
#' @exportS3Method riskRegression::predictRisk
predictRisk.cox_causes <- function(object, newdata, times, cause = NULL, ...) {
  check_no_dots(...)
  causes <- levels(upgrade_fit(object)$model$cause)[-1]
  scored <- scored_causes()
  check_scored_censoring(object$model, scored)
  if (length(scored) == 1 && length(object$causes) > 1) {
    abort("This fit has competing causes, but the outcome that is scored has one kind of event.",
          paste0("Give `Score()` all the causes, as in `Hist(time, status, cens.code = ",
                 escaped(levels(object$model$cause)[1]), ") ~ 1`, and name one as `cause`."))
  }
  cause <- cause %||% causes[1]
  name <- causes[match(cause, causes)]
  if (is.numeric(cause) && anyNA(name)) {
    name <- causes[match(cause, seq_along(causes))]
  }
  if (length(name) != 1 || is.na(name)) {
    refuse("cause", paste("one of", listing(quoted(causes), 8, "or")), cause,
           paste0("Give `Score()` or `pec()` the fit's own status, as in `Hist(time, status, ",
                  "cens.code = ", escaped(levels(object$model$cause)[1]), ") ~ 1`."))
  }
  # Those two functions have looked the cause up by name themselves.
  if (!name %in% scored) warn_ambiguous_cause(cause, name, object)
  # A training set may have had no event of a rare cause, whose estimated risk is then zero.
  if (!name %in% names(object$causes)) {
    return(0 * prediction_matrix(object, newdata, times, type = "survival"))
  }
  prediction_matrix(object, newdata, times, type = "incidence", cause = name)
}

#' @rdname prediction_scores
#' @exportS3Method pec::predictSurvProb
predictSurvProb.smoothcox_fit <- function(object, newdata, times, ...) {
  check_no_dots(...)
  if (!is.null(fine_gray(object$model))) {
    abort("A Fine-Gray fit describes one cause, so it gives no probability of no event at all.",
          "Use `predictRisk()` for its own cause, or fit all causes with a factor as the status.")
  }
  prediction_matrix(object, newdata, times, type = "survival")
}

#' @rdname prediction_scores
#' @exportS3Method pec::predictSurvProb
predictSurvProb.cox_causes <- predictSurvProb.smoothcox_fit

#' @rdname prediction_scores
#' @exportS3Method pec::predictEventProb
predictEventProb.smoothcox_fit <- predictRisk.smoothcox_fit

#' @rdname prediction_scores
#' @exportS3Method pec::predictEventProb
predictEventProb.cox_causes <- predictRisk.cox_causes

# predict() as a matrix. pec() asks for every observed time, which can be more than one call allows.
prediction_matrix <- function(fit, newdata, times, ...) {
  check_answerable(fit$model, "scores")
  if (missing(newdata) || !is.data.frame(newdata)) {
    refuse("newdata", "a data frame", if (!missing(newdata)) newdata)
  }
  if (missing(times) || length(times) == 0) {
    abort("`times` is needed: the times by which the event may have occurred.")
  }
  newdata <- as.data.frame(newdata)
  warn_later_treatment(fit, newdata)
  at_once <- max(1, min(limits$points, limits$predictions %/% max(1, nrow(newdata))))
  blocks <- lapply(split(times, ceiling(seq_along(times) / at_once)), function(block) {
    found <- suppressWarnings(predict(fit, newdata, block, ...), classes = "smoothcox_thin")
    matrix(found$estimate, nrow(newdata), byrow = TRUE)
  })
  do.call(cbind, unname(blocks))
}

warn_later_treatment <- function(fit, newdata) {
  treated <- if (length(fit$model$special)) fit_design(fit, newdata)$treated
  if (any(is.finite(treated) & treated > fit$model$origin)) {
    warn(
      "These risks use times of treatment that are not known at the start of follow-up.",
      "Only survivors are treated, so they would bias a score. `concordance()` has no such bias.",
      class = "smoothcox_future"
    )
  }
}
