#' Predicted curves as a `survfit` object
#'
#' The curves of [predict()][predict.smoothcox_fit] at every observed time, with pointwise
#' intervals, in the form that [survival::survfit.coxph()] returns. So `summary()`, `quantile()`,
#' `plot()` and the survminer package work on them. With constant effects the curves equal those of
#' `coxph()`, and so do the limits under `conf.type = "log-log"`, unless the variance is robust, as
#' it is with `cluster`, sampling weights or an `id` with several events. These limits then allow
#' for the clusters in the baseline hazard too, where those of `coxph()` do so in the coefficients
#' alone. A `survfit` has no place for a simultaneous band; `predict()` gives one.
#'
#' @inheritParams predict.smoothcox_fit
#' @param formula A fit from [cox_smooth()], [cox_tv()], [cox_gap()] or [cox_link()]. The generic
#'   fixes this argument's name.
#' @param newdata Data frame with a row for each patient, and no missing values.
#' @param se.fit Logical: whether to compute standard errors and intervals. With over 500 event
#'   times, they are computed at 500 and interpolated between those.
#' @param conf.int Number between 0 and 1: the confidence level.
#' @param conf.type String: `"log-log"`, or `"none"` for standard errors without intervals.
#' @param start.time Number: the time to which the patients are known to have survived.
#' @return An object of class `survfit`. Patients who share their times are the columns of its
#'   matrices. Otherwise, as with strata or `id`, each patient is one of its `strata`.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(age), data = veteran, bandwidth = 200)
#' curves <- survfit(fit, data.frame(karno = c(40, 80), age = 60))
#' summary(curves, times = c(30, 180))
#' quantile(curves, 0.5)
#' plot(curves, conf.int = TRUE, col = 1:2)
#' @export
survfit.smoothcox_fit <- function(formula, newdata, se.fit = TRUE, conf.int = 0.95,
                                  conf.type = c("log-log", "none"), start.time = NULL, id = NULL,
                                  bias_correction = NULL, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(formula)
  model <- fit$model
  if (missing(newdata) || is.null(newdata)) {
    abort("`survfit()` needs `newdata`: the patients whose curves you want.",
          "For the mean curve of the fitted subjects, use `adjusted_curves()`.")
  }
  if (identical(conf.type, "log")) {
    abort("Intervals are formed on the log(-log) scale, which keeps them within 0 and 1.",
          "Leave out `conf.type`.")
  }
  conf.type <- check_choice(conf.type, c("log-log", "none"))
  warn_recurrent(model)
  confidence <- core_confidence(check_level(conf.int, "conf.int"), 1, FALSE)
  start <- if (!is.null(start.time)) check_start_time(start.time, model)
  id <- patient_ids(substitute(id), newdata, parent.frame())
  histories <- patient_histories(fit, newdata, start, id)
  if (!all(histories$complete)) {
    abort(paste0("Patient ", listing(which(!histories$complete)),
                 " in `newdata` has a missing value."),
          "Leave out incomplete rows.")
  }
  tables <- event_tables(model, histories)
  times <- sort(unique(unlist(lapply(unique(tables), `[[`, "time"))))
  check_prediction_size(histories, times)
  corrected <- corrects_bias(fit, bias_correction)
  values <- step_hazards(fit, histories, times, check_flag(se.fit), corrected, confidence)
  curves <- lapply(seq_along(tables), function(i) {
    own <- values[(i - 1) * length(times) + match(tables[[i]]$time, times), 1:4, drop = FALSE]
    cbind(tables[[i]], stats::setNames(as.data.frame(own), value_columns[1:4]))[!is.na(own[, 1]), ]
  })
  names(curves) <- histories$id %||% patient_names(model, newdata) %||% seq_along(curves)
  result <- new_survfit(curves, vapply(tables, attr, 0, "n"), se.fit, conf.type, conf.int,
                        stacked = length(model$strata) > 0 || !is.null(id))
  result$start.time <- start
  # summary(data.frame = TRUE) describes each column of curves by its row of `newdata`.
  if (is.null(id)) {
    result$newdata <- as.data.frame(newdata)
  }
  result$call <- match.call()
  result$call[[1]] <- quote(survfit)
  result
}

# Each patient's cumulative hazard at each of `times`, in the six value columns.
step_hazards <- function(fit, histories, times, errors, corrected, confidence) {
  model <- fit$model
  limits <- limits_kind(if (errors) "pointwise" else "none", corrected)
  patients <- c(core_histories(model, histories), confidence)
  warn_patients(fit, histories$new, limits)
  reply <- core_call("answers.predict", c(
    core_fit(fit), patients,
    list(at = times, type = "cumhaz", interval = "none")
  ))
  if (mean(!is.na(reply$thin[, 1])) > 0.5) warn_thin_risk_sets(reply$thin, model)
  if (!errors) {
    return(reply$limits)
  }
  warn_few_clusters(model)
  reply <- core_call("answers.steps", c(core_fit(fit, limits), patients, list(times = times)))
  allowing_for_vanishing(reply_values(reply), times, "cumhaz", model)
}

# For each patient, the counts at each time that was observed in their stratum while they were in
# it. The attribute `n` is the number of rows in their first stratum.
event_tables <- function(model, histories) {
  stratum <- histories$new$stratum
  start <- histories$start_time[1] %||% -Inf
  by_stratum <- list()
  for (s in unique(stratum)) {
    rows <- (model$stratum %||% 1L) == s & model$stop >= start
    if (!any(rows)) {
      abort(paste0("No one in the stratum ", quoted(model$strata[s]),
                   " is followed to `start.time`."))
    }
    exit <- pmin(model$stop[rows], model$tau)
    weights <- case_weights(model)
    time <- sort(unique(exit))
    by_stratum[[s]] <- structure(n = as.numeric(sum(rows)), data.frame(
      time = time, n.risk = number_at_risk(model, time, rows, weights),
      n.event = c(rowsum((weights * model$status)[rows], exit)),
      n.censor = c(rowsum((weights * (1 - model$status))[rows], exit))
    ))
  }
  if (is.null(histories$paths)) {
    return(by_stratum[stratum])
  }
  lapply(unname(split(histories$paths, histories$paths$patient)), function(path) {
    spells <- Map(function(table, from, to) table[table$time > from & table$time <= to, ],
                  by_stratum[stratum[path$row]], path$start, path$stop)
    structure(do.call(rbind, spells), n = attr(by_stratum[[stratum[path$row[1]]]], "n"))
  })
}

# `curves` is a named list with a data frame for each patient.
new_survfit <- function(curves, n, errors, conf.type, conf.int, stacked) {
  empty <- vapply(curves, nrow, 0) == 0
  if (any(empty)) {
    abort(paste0("No time was observed while patient ", listing(names(curves)[empty]),
                 " is followed."))
  }
  stacked <- stacked || length(unique(vapply(curves, nrow, 0))) > 1
  column <- function(name) unlist(lapply(curves, `[[`, name), use.names = FALSE)
  counts <- function(name) if (stacked) column(name) else curves[[1]][[name]]
  values <- function(name) {
    if (stacked || length(curves) == 1) {
      return(column(name))
    }
    matrix(column(name), ncol = length(curves), dimnames = list(NULL, names(curves)))
  }
  result <- c(
    list(n = as.integer(if (stacked) n else n[1])),
    lapply(stats::setNames(nm = c("time", "n.risk", "n.event", "n.censor")), counts),
    list(surv = exp(-values("estimate")), cumhaz = values("estimate")),
    if (stacked) list(strata = vapply(curves, nrow, 0L)),
    if (errors) list(std.err = values("std.error"), logse = TRUE, std.chaz = values("std.error")),
    if (errors && conf.type != "none") {
      list(lower = exp(-values("conf.high")), upper = exp(-values("conf.low")),
           conf.type = conf.type, conf.int = conf.int)
    }
  )
  structure(result, class = c("survfitcox", "survfit"))
}

# The weight of some rows that is at risk at each of the ascending `times`. By default, frequency
# weights count as subjects and sampling weights do not. Everyone who starts at the origin is at
# risk there.
number_at_risk <- function(model, times, rows = TRUE,
                           weights = if (!model$robust) model$weights) {
  from <- function(x) {
    bin <- findInterval(x[rows], times)
    totals <- tabulate(bin, length(times))
    if (!is.null(weights)) {
      totals[totals > 0] <- rowsum(weights[rows][bin > 0], bin[bin > 0])
    }
    rev(cumsum(rev(totals)))
  }
  late <- if (!is.null(model$start)) replace(model$start, model$start == model$origin, -Inf)
  from(model$stop) - if (is.null(late)) 0 else from(late)
}
