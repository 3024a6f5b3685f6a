#' Coefficients, residuals and summaries of a time-varying fit
#'
#' Without `at`, `coef()` gives one number per coefficient: a constant effect, or a curve's average
#' over time, weighted by the information about it. With `at`, it solves the local likelihood at
#' exactly those times.
#'
#' @param object,x A fit from [cox_tv()].
#' @param at Numeric vector of times. For `summary()` the default is the 10%, 25%, 50%, 75% and 90%
#'   points of the event times.
#' @param type String: `"martingale"` or `"deviance"` for a residual per row, or `"schoenfeld"`
#'   for a row per event. All are taken at the fitted curves.
#' @param level Number between 0 and 1: the confidence level.
#' @param digits Whole number: significant digits.
#' @param ... Not used.
#' @return `coef()` returns a named vector or, with `at`, a matrix of times by coefficients.
#'   `summary()` returns a list with `coefficients` and `conf.int`, laid out as for `coxph()`;
#'   `varying`, which marks the rows that are averages; and `curves`, the effects at `at`.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(age), data = veteran, bandwidth = 200)
#' summary(fit)
#' coef(fit, at = c(30, 180))
#' head(residuals(fit))
#' @export
summary.cox_tv <- function(object, at = NULL, level = 0.95, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(object)
  warn_few_clusters(fit$model)
  table <- coefficient_table(fit$coefficients, fit$var)
  varying <- stats::setNames(!fit$model$constant, fit$model$names)
  at <- at %||% summary_points(event_times(fit$model))
  curves <- t(solve_tv(fit, at)$values)[varying, , drop = FALSE]
  structure(
    list(
      call = fit$call, description = describe_tv(fit), coefficients = table, varying = varying,
      conf.int = ratio_table(table, level), curves = curves, loglik = describe_loglik(fit)
    ),
    class = "summary.cox_tv"
  )
}

# Five quantiles of where the events lie. If most share one value, those of the distinct values.
summary_points <- function(events) {
  quantiles <- function(x) unique(stats::quantile(x, c(0.1, 0.25, 0.5, 0.75, 0.9), type = 1))
  points <- quantiles(events)
  if (length(points) > 2) points else sort(union(points, quantiles(unique(events))))
}

describe_tv <- function(fit) {
  c(
    describe_rows(fit$model),
    if (any(fit$varying)) {
      paste0(
        describe_local_fit(fit),
        if (fit$boundary == "hold") "; held constant near both ends",
        if (fit$model$tau < max(fit$model$stop)) paste("; up to time", number(fit$model$tau))
      )
    },
    if (nrow(fit$stabilised)) {
      paste("Stabilised where there is no finite estimate:", describe_stabilised(fit$stabilised))
    },
    if (!fit$converged) "The constant effects did NOT converge."
  )
}

tv_title <- "Time-varying effects, as information-weighted averages over time:"

#' @rdname summary.cox_tv
#' @export
print.cox_tv <- function(x, digits = 4, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(x)
  table <- coefficient_table(fit$coefficients, fit$var)
  print_effects(tv_title, fit$call, describe_tv(fit), table, !fit$model$constant, digits)
  invisible(x)
}

#' @export
print.summary.cox_tv <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_effects(tv_title, x$call, x$description, x$coefficients, x$varying, digits)
  print_matrix("Hazard ratios of the constant effects:", x$conf.int[!x$varying, , drop = FALSE],
               digits)
  print_curves("Time-varying effects by time (see bands() for their uncertainty):", x$curves,
               digits)
  cat("\n")
  say(x$loglik)
  invisible(x)
}

#' @rdname summary.cox_tv
#' @export
coef.cox_tv <- function(object, at = NULL, ...) {
  check_no_dots(...)
  if (is.null(at)) {
    return(object$coefficients)
  }
  fit <- upgrade_fit(object)
  solved <- solve_tv(fit, at)
  warn_newly_stabilised(fit, solved$stabilised)
  solved$values
}

check_tv_times <- function(fit, at, name = "at") {
  at <- check_points(at, name, fit$model$clock$unit)
  check_within(at, c(fit$model$origin, fit$model$tau), name, "the analysis window")
}

solve_tv <- function(fit, at) {
  at <- check_tv_times(fit, at)
  times <- sort(unique(at))
  reply <- core_call("timevarying.solve", c(tv_arguments(fit), list(at = times)))
  values <- with_aliased(reply$curve[match(at, times), , drop = FALSE], fit)
  rownames(values) <- at
  list(values = values, stabilised = stabilised_ranges(times, reply$penalty, fit$varying))
}

# The fit has warned once of the terms that it stabilised; this speaks only of news.
warn_newly_stabilised <- function(fit, ranges) {
  known <- widened_marks(fit)
  told <- vapply(seq_len(nrow(ranges)), function(i) {
    any(known$panel == ranges$term[i] & known$from <= ranges$to[i] & known$to >= ranges$from[i])
  }, NA)
  warn_stabilised(ranges[!told, ])
}

# The stabilised ranges out to the neighbouring nodes, between which the true ends lie.
widened_marks <- function(fit) {
  nodes <- c(fit$model$origin, fit$nodes, fit$model$tau)
  data.frame(
    panel = fit$stabilised$term, from = nodes[match(fit$stabilised$from, fit$nodes)],
    to = nodes[match(fit$stabilised$to, fit$nodes) + 2]
  )
}

#' @rdname summary.cox_tv
#' @export
residuals.cox_tv <- function(object, type = c("martingale", "deviance", "schoenfeld"), ...) {
  check_no_dots(...)
  fit_residuals(upgrade_fit(object), type)
}
