# The concordance of one or more fits, on their own rows or on new patients.

#' How well a fit ranks patients
#'
#' The concordance is the share of comparable pairs in which the patient who fails first had the
#' higher hazard *at that time*. So it gives credit for effects that change or cross. When effects
#' are constant it equals [survival::concordance()] of the `coxph` fit. So does its standard
#' error, unless the fit has an `id`: the rows of a subject are then one cluster here, where
#' survival takes them as independent.
#'
#' Give several fits to compare them on the same pairs. A `coxph` fit may be among them, though not
#' first. Differences are from the first fit, with standard errors that allow for the pairing.
#'
#' The standard error is the infinitesimal jackknife, summed within clusters, with the fit held
#' fixed. On the rows that were fitted the concordance is too high, and more so for a more flexible
#' model: compare models on `newdata`. Pairs are formed within strata. After the end of the fit's
#' follow-up, effects stay at their last values. For competing risks each cause has the concordance
#' of its own hazard, with the other causes as censoring.
#'
#' Patients are ranked afresh at every event time while rows times event times are within ten
#' million. Beyond that, each ranking serves a run of event times, and above 20,000 rows the runs
#' last as long as the effects hardly change.
#' That moves the result by under a tenth of its standard error, and the cost grows as
#' \eqn{n \log n}.
#'
#' @param object A fit from this package.
#' @param ... Further fits, named if you wish. For `print()` and `tidy()`, nothing.
#' @param newdata Data frame of patients with their outcomes. Rows with a missing value are left
#'   out for all fits. The default is the rows that were fitted, with their weights.
#' @param weights Numeric column of `newdata`: sampling weights. The default is equal weights.
#' @param cluster Column of `newdata` that names the independent units, or a vector with a value
#'   for each fitted row. The default is the `cluster`, or else the `id`, of the first fit.
#' @param ymax Number: only events up to this time count. The default is the fit's `tau`, if you
#'   gave it one.
#' @param timewt String: the weight of each event time, as in [survival::concordance()]. `"n"` gives
#'   Harrell's concordance. `"n/G2"` gives Uno's, which does not depend on the pattern of censoring;
#'   use it with `ymax`. `"S"`, `"S/G"` and `"I"` work too.
#' @param cause String or whole number: for competing risks, a cause's name or position. The default
#'   is every cause, which needs a single fit.
#' @param influence 0 or 1: whether to keep each cluster's influence, as `dfbeta`.
#' @param x A result of `concordance()`.
#' @param digits Whole number: significant digits.
#' @param conf.level Number between 0 and 1: the confidence level.
#' @return A list like survival's, with `concordance`, `var`, `count` and `n`, for which `coef()`,
#'   `vcov()` and `plot()` work. `tidy()` and `as.data.frame()` give `term`, `estimate`,
#'   `std.error`, `conf.low` and `conf.high`: a row for each fit, and then for each difference.
#' @seealso [predictRisk()][prediction_scores] for Brier scores, AUC and calibration.
#' @examples
#' odd <- seq_len(nrow(veteran)) %% 2 == 1
#' smooth <- cox_smooth(Surv(time, status) ~ karno + celltype, data = veteran[odd, ])
#' cox <- coxph(Surv(time, status) ~ karno + celltype, data = veteran[odd, ])
#' concordance(smooth, cox, newdata = veteran[!odd, ])
#' @export
concordance.smoothcox_fit <- function(object, ..., newdata = NULL, weights = NULL, cluster = NULL,
                                      ymax = NULL, timewt = c("n", "S", "S/G", "n/G2", "I"),
                                      cause = NULL, influence = 0) {
  call <- match.call()
  timewt <- check_choice(timewt, names(time_weights))
  influence <- check_count(influence, 0, 1)
  # R dispatches on the first fit even if it is named, and then leaves `object` missing.
  given <- if (missing(object)) {
    stats::setNames(list(...), fit_labels(substitute(list(...))))
  } else {
    stats::setNames(list(object, ...), fit_labels(substitute(list(object, ...))))
  }
  fits <- scored_fits(given, cause)
  for (fit in fits) check_answerable(fit$model, "concordance")
  by_cause <- length(fits) > length(given)
  if (!is.null(newdata) && !is.data.frame(newdata)) {
    refuse("newdata", "a data frame", newdata)
  }
  env <- parent.frame()
  column <- function(expr, name) evaluate_argument(expr, name, newdata, env, env)
  rows <- scored_rows(fits, newdata, column(substitute(weights), "weights"),
                      column(substitute(cluster), "cluster"), same_events = !by_cause)
  ymax <- concordance_horizon(ymax, fits)
  if (timewt %in% c("S/G", "n/G2") && !is.null(rows$outcomes[[1]]$start)) {
    abort(paste0("`timewt = \"", timewt, "\"` needs right-censored data, not (start, stop] rows."),
          "Use \"n\" or \"S\".")
  }
  replies <- Map(function(fit, new, outcome) {
    count_pairs(fit, new, c(outcome, rows[c("weights", "cluster")]), timewt, ymax)
  }, fits, rows$designs, rows$outcomes)
  result <- gather_concordances(replies, influence == 1)
  structure(
    c(result, list(
      n = length(rows$weights), na.action = rows$omitted, call = call, labels = names(fits),
      differences = !by_cause, notes = concordance_notes(fits, rows, is.null(newdata), timewt, ymax)
    )),
    class = c("smoothcox_concordance", "concordance")
  )
}

#' @rdname concordance.smoothcox_fit
#' @export
concordance.cox_causes <- concordance.smoothcox_fit

# survival's names for the weights of event times, and Java's. Its "S/G" and "n/G2" are one weight.
time_weights <- c(n = "harrell", S = "peto", `S/G` = "uno", `n/G2` = "uno", I = "equal")

# Each fit's name in the call `list(...)`, or else the name of the variable that holds it.
fit_labels <- function(call) {
  given <- as.list(call)[-1]
  labels <- paste("Fit", seq_along(given))
  variable <- vapply(given, is.name, NA)
  labels[variable] <- as.character(given[variable])
  named <- nzchar(names(given) %||% "")
  labels[named] <- names(given)[named]
  make.unique(unname(labels))
}

# The fits as ones of this package with one kind of event.
scored_fits <- function(fits, cause) {
  fits <- Map(scored_fit, fits, names(fits))
  competing <- vapply(fits, function(fit) !is.null(names(cause_fits(fit))), NA)
  if (!is.null(cause) && !any(competing)) {
    abort("`cause` is for fits of competing risks.", "Leave it out.")
  }
  if (length(fits) == 1 && competing && length(cause) != 1) {
    return(chosen_causes(fits[[1]], cause))
  }
  if (any(competing) && length(cause) != 1) {
    abort("Fits of competing risks are compared for one cause at a time.", "Name it as `cause`.")
  }
  fits[competing] <- lapply(fits[competing], function(fit) chosen_causes(fit, cause)[[1]])
  fits
}

# The argument with this `label`, as a fit of this package.
scored_fit <- function(fit, label) UseMethod("scored_fit")

#' @export
scored_fit.smoothcox_fit <- function(fit, label) upgrade_fit(fit)

#' @export
scored_fit.cox_causes <- scored_fit.smoothcox_fit

#' @export
scored_fit.coxph <- function(fit, label) proportional_fit(fit)

#' @export
scored_fit.default <- function(fit, label) {
  abort(paste0(code(label), " is neither a fit nor an argument of `concordance()`."),
        "Name `newdata` and the other arguments in full; the help page lists them.")
}

concordance_horizon <- function(ymax, fits) {
  if (is.null(ymax)) {
    return(min(vapply(fits, function(fit) {
      if (fit$model$tau < max(fit$model$stop)) fit$model$tau else Inf
    }, 0)))
  }
  ymax <- as_time(ymax, fits[[1]]$model$clock$unit)
  if (!is.numeric(ymax) || length(ymax) != 1 || is.na(ymax)) {
    refuse("ymax", "one time", ymax)
  }
  as.numeric(ymax)
}

# Whether the order of patients' hazards can change over time.
ranks_change <- function(fit, new) length(new$treated) > 0 || any(fit[["varying"]])

# `rankings` is the most times that patients are ranked, in each stratum.
count_pairs <- function(fit, new, rows, timewt, ymax,
                        rankings = max(100, 1e7 %/% length(rows$stop))) {
  core_call("validation.concord", c(core_fit(fit), core_patients(fit$model, new), list(
    new_start = rows$start, new_stop = rows$stop, new_status = rows$status,
    new_weights = rows$weights, new_cluster = rows$cluster - 1L,
    known_until = known_until(fit, new), time_weight = time_weights[[timewt]], horizon = ymax,
    rankings = if (ranks_change(fit, new)) as.integer(rankings) else 1L
  )))
}

# survival's layout: a number and a vector for one fit, and a vector and matrices for several.
gather_concordances <- function(replies, keep_influence) {
  part <- function(name) do.call(cbind, lapply(replies, `[[`, name))
  count <- t(part("counts"))
  colnames(count) <- c("concordant", "discordant", "tied.x", "tied.y", "tied.xy")
  if (any(rowSums(count[, 1:3, drop = FALSE]) == 0)) {
    abort("No pair of patients can be compared.",
          "That needs an event, up to `ymax`, while another patient of its stratum is at risk.")
  }
  result <- list(concordance = part("concordance")[1, ], count = count,
                 var = crossprod(part("influence")))
  if (keep_influence) {
    result$dfbeta <- part("influence")
  }
  if (length(replies) == 1) {
    result <- lapply(result, function(x) if (identical(x, count)) x[1, ] else unname(c(x)))
  }
  result
}

concordance_notes <- function(fits, rows, own_rows, timewt, ymax) {
  outcome <- rows$outcomes[[1]]
  last <- max(outcome$stop[outcome$status == 1 & outcome$stop <= ymax], -Inf)
  held <- fits[mapply(function(fit, new) ranks_change(fit, new) && fit$model$tau < last,
                      fits, rows$designs)]
  weighted <- any(vapply(fits, function(fit) !is.null(fit$model$weights), NA))
  same_strata <- function(new) {
    first <- rows$designs[[1]]$stratum
    identical(match(new$stratum, new$stratum), match(first, first))
  }
  causes <- unique(unlist(lapply(fits, function(fit) fit$model$name_of_cause)))
  c(
    if (length(causes) == 1) paste0("The event is the cause ", quoted(causes), "."),
    if (timewt != "n") paste0("Event times are weighted by \"", timewt, "\"."),
    if (is.finite(ymax)) paste0("Events after ", number(ymax), " do not count."),
    if (!is.null(rows$cluster)) {
      paste0("Standard errors are from ", counted(max(rows$cluster), "cluster"), ".")
    },
    if (!is.null(rows$cluster)) {
      warn_few_clusters(c(outcome, rows[c("weights", "cluster")], robust = TRUE))
    },
    if (length(held)) {
      paste0("Effects stay at their last values after ", number(held[[1]]$model$tau), ".")
    },
    if (weighted && !own_rows && all(rows$weights == 1)) "The rows of `newdata` have no `weights`.",
    if (!all(vapply(rows$designs, same_strata, NA))) {
      "The fits have different strata, so they are not judged on the same pairs."
    },
    if (own_rows) {
      "These rows were fitted, which flatters a flexible model. Use `newdata` to validate."
    }
  )
}
