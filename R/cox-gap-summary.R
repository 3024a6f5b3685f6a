#' Coefficients, residuals and summaries of a time-since-treatment fit
#'
#' Without `at`, `coef()` gives one number per coefficient: a constant effect, or a curve's average
#' weighted by the information about it: each event that follows treatment counts with the untreated
#' share of its risk set. `summary()` sets the constant effects beside those of the Cox model with a
#' step at each treatment, and says from what time since treatment the hazard is significantly
#' lower.
#'
#' @inheritParams summary.cox_tv
#' @param object,x A fit from [cox_gap()].
#' @param at Numeric vector of times since treatment. For `summary()` the default is 0 and the 25%,
#'   50%, 75% and 90% points of the events that follow treatment.
#' @return `coef()` returns a named vector or, with `at`, a matrix of times by coefficients. A
#'   curve is `NA` beyond its own follow-up. `summary()` returns a list with `coefficients` and
#'   `conf.int`, laid out as for `coxph()`; `step`, the same table for the Cox model with a step;
#'   `varying`, which marks the rows that are averages; `curves`, the effects at `at`; and
#'   `benefit`. That has a row per curve: `pointwise` and `band` are the first times at which the
#'   upper limit of [bands()] is below 0, or `NA`, and `pointwise_until` and `band_until` end those
#'   stretches. The search covers the default range of `bands()`, `from` to `to`.
#' @examples
#' set.seed(1)
#' fit <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), data = jasa, span = 0.8)
#' summary(fit)
#' coef(fit, at = c(0, 30, 180))
#' head(residuals(fit))
#' @export
summary.cox_gap <- function(object, at = NULL, level = 0.95, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(object)
  warn_few_clusters(fit$model)
  table <- coefficient_table(fit$coefficients, fit$var)
  at <- at %||%
    unique(c(0, stats::quantile(unlist(event_gaps(fit)), c(0.25, 0.5, 0.75, 0.9), type = 1)))
  structure(
    list(
      call = fit$call, description = describe_gap(fit), coefficients = table,
      varying = is_curve(fit), conf.int = ratio_table(table, level),
      step = coefficient_table(fit$step$coefficients, fit$step$var),
      curves = t(coef(fit, at = at)[, curve_names(fit), drop = FALSE]), level = level,
      benefit = if (!is.null(fit$resamples)) benefit_times(fit, level),
      loglik = describe_loglik(fit, "Cox model with a step", fit$step$loglik,
                               length(gap_names(fit)))
    ),
    class = "summary.cox_gap"
  )
}

is_curve <- function(fit) {
  stats::setNames(seq_along(fit$coefficients) > length(fit$model$names), names(fit$coefficients))
}

# The band's draws take the fit's seed, so that a summary is the same each time.
benefit_times <- function(fit, level) {
  inference <- c(gap_resamples(fit, fit$chosen),
                 list(level = level, nsim = check_band_nsim(2000, level), seed = fit$seed))
  found <- gap_bands(fit, NULL, gap_contrasts(fit), FALSE, inference)
  warn_untrusted(attr(found, "about")$figure, found, fit)
  do.call(rbind, lapply(curve_names(fit), function(name) {
    own <- as.data.frame(found)[found$term == name, ]
    below_zero <- function(limits) {
      ends <- core_call("gaptime.significant", list(times = own$time, upper = limits))$ends
      replace(ends, is.na(ends), NA)
    }
    pointwise <- below_zero(own$conf.high)
    band <- below_zero(own$band.high)
    data.frame(
      term = name, pointwise = pointwise[1], band = band[1], pointwise_until = pointwise[2],
      band_until = band[2], from = min(own$time), to = max(own$time)
    )
  }))
}

describe_gap <- function(fit) {
  c(
    describe_rows(fit$model),
    paste0("Events after treatment: ",
           listing(paste(lengths(event_gaps(fit)), "in", curve_names(fit)), 10)),
    describe_local_fit(fit, degree = 1),
    if (isTRUE(fit$balance)) "Balanced: each curve's expected events match its observed ones.",
    if (is.null(fit$resamples)) {
      "No resamples, so no standard errors."
    } else {
      paste0("Standard errors from ", describe_replicates(fit, "resample"), ".")
    },
    if (nrow(fit$stabilised)) {
      paste("Stabilised where there is no finite estimate:", describe_stabilised(fit$stabilised))
    },
    if (!fit$converged) "The fit did NOT converge."
  )
}

gap_title <- "Treatments, as information-weighted averages over the time since treatment:"

#' @rdname summary.cox_gap
#' @export
print.cox_gap <- function(x, digits = 4, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(x)
  table <- coefficient_table(fit$coefficients, fit$var)
  print_effects(gap_title, fit$call, describe_gap(fit), table, is_curve(fit), digits)
  invisible(x)
}

#' @export
print.summary.cox_gap <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_effects(gap_title, x$call, x$description, x$coefficients, x$varying, digits)
  shown <- c("coef", "se(coef)", "Pr(>|z|)")
  beside <- cbind(x$coefficients[rownames(x$step), shown, drop = FALSE],
                  x$step[, shown, drop = FALSE])
  colnames(beside) <- c("coef", "se", "p", "step coef", "step se", "step p")
  print_matrix("Beside the Cox model with a step at treatment:", beside, max(2, digits - 1))
  print_curves("Log hazard ratio by time since treatment (see bands() for its uncertainty):",
               x$curves, digits)
  cat("\n")
  for (k in seq_len(NROW(x$benefit))) {
    say(describe_benefit(x$benefit[k, ], x$level))
  }
  say(x$loglik)
  invisible(x)
}

describe_benefit <- function(benefit, level) {
  stretch <- function(kind) {
    if (is.na(benefit[[kind]])) {
      return("at no time")
    }
    paste("from", number(benefit[[kind]], 3), "to", number(benefit[[paste0(kind, "_until")]], 3))
  }
  paste0(
    "Between ", number(benefit$from, 3), " and ", number(benefit$to, 3), " after treatment, ",
    benefit$term, " shows a significant benefit ", stretch("pointwise"), " by the ", percent(level),
    " pointwise interval, and ", stretch("band"), " by the band."
  )
}

#' @rdname summary.cox_gap
#' @export
coef.cox_gap <- function(object, at = NULL, ...) {
  check_no_dots(...)
  if (is.null(at)) {
    return(object$coefficients)
  }
  fit <- upgrade_fit(object)
  longest <- longest_gaps(fit)
  at <- check_gaps(fit, at, max(longest))
  values <- matrix(fit$coefficients, length(at), length(fit$coefficients), byrow = TRUE,
                   dimnames = list(at, names(fit$coefficients)))
  curves <- gap_limits(fit, matrix(at, length(at), length(longest)), gap_contrasts(fit))[, 1]
  values[, names(longest)] <- ifelse(c(outer(at, longest * (1 + 1e-10), "<=")), curves, NA)
  values
}

#' @rdname summary.cox_gap
#' @export
residuals.cox_gap <- function(object, type = c("martingale", "deviance", "schoenfeld"), ...) {
  check_no_dots(...)
  fit_residuals(upgrade_fit(object), type)
}
