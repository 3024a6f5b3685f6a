#' Bands for the effects of a smooth fit
#'
#' Intervals and simultaneous bands for each effect of a [cox_smooth()] fit, for contrasts of them,
#' for their integrals over time, or for its `pspline()` terms. The limits are the estimate plus and
#' minus a multiple of its posterior standard deviation. They allow for smoothing as they are. A
#' constant effect has a flat band equal to its interval.
#'
#' @inheritParams bands.cox_tv
#' @param fit A fit from [cox_smooth()].
#' @param at Numeric vector of times or, for `type = "term"`, of the covariate's values. With
#'   several `pspline()` terms it may be a list that is named by term or by covariate. The default
#'   is a grid over the middle 90% of the events. For a [since()] term they are times since the
#'   treatment, by default from its first event to its last.
#' @param type String: `"effect"`; `"cumulative"`, its integral from the start of follow-up; or
#'   `"term"`, the log hazard ratio of each `pspline()` term, and of each basis such as `ns(x, 4)`,
#'   against its `reference`. For `pspline(x) * g` that is a curve for each level of `g` or, if `g`
#'   is a number, the mean curve and the coefficient of `g` along `x`. The default is
#'   `"effect"`, unless all terms are `pspline()` terms.
#' @param reference Number, or a list like `at`: for `type = "term"`, the covariate's value at which
#'   the log hazard ratio is 0. The default is its median among the events.
#' @param times Numeric vector: for `type = "term"`, the times at which to give a curve that changes
#'   over time, such as `pspline(x, varying = TRUE)`. One band holds over all of `at` and `times`
#'   and between them. The default is the 10%, 50% and 90% points of the events.
#' @return A data frame as described in [bands()]. For `type = "term"` its second column is `x`. If
#'   any such curve changes over time, the third is `time`, which is `NA` for the others.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + pspline(age), data = veteran)
#' bands(fit, at = c(30, 90, 180), contrast = c(karno = 10))
#' plot(bands(fit, type = "term", reference = 60), exponentiate = TRUE)
#' @export
bands.cox_smooth <- function(fit, at = NULL, level = 0.95, nsim = 1000,
                             type = c("effect", "cumulative", "term"), contrast = NULL,
                             reference = NULL, times = NULL, ...) {
  fit <- upgrade_fit(fit)
  model <- fit$model
  check_answerable(model, "effects")
  clocks <- own_clocks(fit)
  shown <- c(single_columns(model), names(clocks))
  # A type that the fit's own kinds of term give comes before the same type of another kind.
  own <- do.call(c, unname(for_each_kind(fit, function(kind, terms) kind$bands)))
  others <- c(own, of_all_kinds("bands"))
  if (missing(type)) {
    type <- if (length(shown) == 0 && is.null(contrast) && length(own)) names(own)[1] else "effect"
  }
  if (identical(type, eval(formals(bands.cox_smooth)$type))) {
    type <- type[1]
  }
  type <- check_choice(type, unique(c("effect", "cumulative", names(others))))
  of_effects <- type %in% c("effect", "cumulative")
  unused <- if (of_effects) list(reference = reference) else list(contrast = contrast)
  unused <- Filter(Negate(is.null), c(unused, if (type != "term") list(times = times)))
  if (length(unused)) {
    abort(paste0(code(names(unused)[1]), " has no use with `type = ", quoted(type), "`."),
          "`reference` and `times` are for `type = \"term\"`, and `contrast` for the other types.")
  }
  warn_few_clusters(model)
  if (!is.null(times)) {
    return(others[[type]](fit, at, level, nsim, reference = reference, times = times, ...))
  }
  if (!of_effects) {
    return(others[[type]](fit, at, level, nsim, reference = reference, ...))
  }
  check_no_dots(...)
  if (length(clocks)) {
    return(bands_on_clocks(fit, clocks, at, contrast, type == "cumulative", level, nsim))
  }
  if (length(shown) == 0) {
    shown <- colnames(model$x)
  }
  contrasts <- check_contrast(contrast, model$names, shown)
  effect_bands(fit, at, estimable_contrasts(contrasts, fit), type == "cumulative", level, nsim)
}

effect_bands <- function(fit, at, contrasts, cumulative, level, nsim) {
  model <- fit$model
  events <- sort(event_times(model))
  # A stretch with no one at risk is shaded and noted. It gets a warning only if it was asked for.
  unasked <- if (is.null(at)) "smoothcox_empty" else character()
  at <- if (is.null(at)) smooth_grid(fit, middle_range(events)) else check_tv_times(fit, at)
  times <- sort(unique(at))
  reply <- core_call("smooth.effect_bands", c(fit$posterior, core_confidence(level, nsim), list(
    at = times, contrasts = contrasts, origin = if (cumulative) model$origin
  )))
  terms <- rownames(contrasts)
  rows <- outer(match(at, times), (seq_along(terms) - 1) * length(times), "+")
  cox <- in_panels(terms, range(at))
  cox$y <- rep(drop(contrasts %*% model$cox$coefficients), each = 2) *
    if (cumulative) cox$x - model$origin else 1
  figure <- list(
    xlab = "Time", ylab = effect_labels(cumulative, model), lines = cox_comparison(model, cox),
    rug = in_panels(terms, thin(events, 500)),
    empty = suppressWarnings(no_one_at_risk(model, contrasts, at), classes = unasked)
  )
  new_bands(rep(terms, each = length(at)), at, reply$limits[c(rows), , drop = FALSE], level, NULL,
            figure, model = model)
}

# The middle 90% of some ascending values.
middle_range <- function(sorted) sorted[pmax(1, ceiling(c(0.05, 0.95) * length(sorted) - 1e-9))]

# Times over `range` that are closest where the curves can bend most.
smooth_grid <- function(fit, range) {
  core_call("smooth.grid", list(
    terms = fit$posterior$terms, columns = ncol(fit$model$x), from = range[1], to = range[2],
    follow_up = c(fit$model$origin, fit$model$tau)
  ))$at
}
