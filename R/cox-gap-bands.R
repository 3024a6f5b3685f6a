#' Bands for a treatment's effect by the time since it was given
#'
#' Intervals and equal-precision bands for each curve of a [cox_gap()] fit, for contrasts of them,
#' or for their integrals. Standard errors and correlations come from the fit's resamples.
#'
#' @section Bias correction:
#' A span that predicts best flattens the curve, so a band around that estimate misses the true
#' curve too often. A corrected band is centred on a fit in narrower windows, whose expected events
#' are made to match the observed ones. Its standard error and critical value come from that fit's
#' own resamples, and it is stretched where needed to contain `estimate`. The column `centre` holds
#' that fit, and the plot draws it.
#' Without correction the limits are `estimate` plus or minus a multiple of `std.error`, as in Lin,
#' Fei and Li (2016), and cover the curve as smoothed by your windows.
#'
#' An integral carries the error of the first window, which cannot follow an effect that changes
#' steeply just after treatment. So by default a corrected band for the integral starts where that
#' window ends, or at the median event if that is sooner. The printed result names this time.
#'
#' No band can follow a jump in the effect, or a peak that is over within a few events. You get a
#' warning if a treatment has fewer than 30 events, or if `at` reaches beyond its events or into
#' stabilised windows.
#'
#' @inheritParams bands.cox_tv
#' @param fit A fit from [cox_gap()], with resamples.
#' @param at Numeric vector of times since treatment. The default is, for each curve, a grid over
#'   the middle 90% of the events that follow treatment.
#' @param type String: `"effect"`, or `"cumulative"` for its integral from the time of treatment.
#' @param contrast Numeric vector with a value per curve or with coefficients' names, or a matrix
#'   with such a row per contrast. The default is each curve on its own.
#' @param bias_correction Logical: whether to correct for smoothing bias. The default is `TRUE` if
#'   cross-validation chose the span, and `FALSE` if you set the windows.
#' @inherit bands return
#' @examples
#' set.seed(1)
#' fit <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), data = jasa, span = 0.8)
#' bands(fit, at = c(7, 30, 180))
#' plot(bands(fit, type = "cumulative"))
#' @export
bands.cox_gap <- function(fit, at = NULL, level = 0.95, nsim = 1000,
                          type = c("effect", "cumulative"), contrast = NULL,
                          bias_correction = NULL, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(fit)
  cumulative <- check_choice(type, c("effect", "cumulative")) == "cumulative"
  corrected <- check_correction(fit, bias_correction)
  inference <- c(gap_resamples(fit, corrected), core_confidence(level, nsim))
  result <- gap_bands(fit, at, gap_contrasts(fit, contrast), cumulative, inference)
  warn_few_clusters(fit$model)
  warn_untrusted(attr(result, "about")$figure, result, fit)
  result
}

# The weights of each contrast: a row per contrast, and a column per estimable covariate and curve.
gap_contrasts <- function(fit, contrast = NULL) {
  curves <- curve_names(fit)
  if (is.numeric(contrast) && is.null(names(contrast)) && is.null(colnames(contrast))) {
    contrast <- rbind(contrast, deparse.level = 0)
    colnames(contrast) <- if (ncol(contrast) == length(curves)) curves
  }
  estimable_contrasts(check_contrast(contrast, names(fit$coefficients), curves), fit)
}

# The six value columns and the centre of the limits, as from reply_values(). `at` has a column of
# times per contrast. With no `inference`, only the estimates are filled in.
gap_limits <- function(fit, at, contrasts, inference = NULL, cumulative = FALSE, treated = NULL) {
  treated <- treated %||% matrix(0, nrow(contrasts), length(curve_names(fit)))
  inference <- inference %||% core_confidence(0.95, 1, FALSE)
  reply_values(core_call("gaptime.effect_bands", c(fit$estimate, inference, list(
    at = at, contrasts = contrasts, contrast_treated = treated, cumulative = cumulative
  ))))
}

check_gaps <- function(fit, at, longest) {
  at <- check_points(at, "at", fit$model$clock$unit)
  check_within(at, c(0, longest), "at", "the times since treatment at which anyone is followed")
  pmax(at, 0)
}

gap_bands <- function(fit, at, contrasts, cumulative, inference) {
  terms <- rownames(contrasts)
  curves <- curve_names(fit)
  gaps <- event_gaps(fit)
  corrected <- isTRUE(inference$resampled$corrected)
  first_windows <- if (cumulative && corrected) {
    stats::setNames(core_call("gaptime.first_windows", gap_settings(fit))$ends, curves)
  }
  panels <- lapply(terms, function(term) {
    used <- curves[contrasts[term, curves] != 0]
    events <- unlist(gaps[if (length(used)) used else curves], use.names = FALSE)
    longest <- min(longest_gaps(fit)[used], max(longest_gaps(fit)))
    range <- pmin(stats::quantile(events, c(0.05, 0.95), type = 1, names = FALSE), longest)
    marks <- fit$stabilised[fit$stabilised$term %in% used, ]
    holds_from <- min(max(first_windows[used], 0), stats::median(events), range[2])
    grid <- seq(max(range[1], holds_from), range[2], length.out = 101)
    list(
      holds_from = holds_from,
      at = if (is.null(at)) grid else check_gaps(fit, at, longest),
      rug = in_panels(term, thin(events, 500)),
      marks = data.frame(panel = rep(term, nrow(marks)), marks[c("from", "to")])
    )
  })
  gather <- function(name, bind) do.call(bind, lapply(panels, `[[`, name))
  at <- gather("at", cbind)
  ends <- data.frame(panel = rep(terms, each = 2), x = c(apply(at, 2, range)))
  ends$y <- rep(drop(contrasts %*% fit$step$coefficients), each = 2) * if (cumulative) ends$x else 1
  figure <- list(
    xlab = "Time since treatment", lines = ends, line_label = "Cox model with a step",
    rug = gather("rug", rbind), marks = gather("marks", rbind), mark_label = "Stabilised",
    ylab = effect_labels(cumulative)
  )
  found <- gap_limits(fit, at, contrasts, inference, cumulative)
  new_bands(
    rep(terms, each = nrow(at)), c(at), found[, seq_along(value_columns), drop = FALSE],
    inference$level %||% 0.95,
    c(correction_note(corrected), integral_note(terms, gather("holds_from", c))), figure,
    centre = if (corrected) found[, length(value_columns) + 1], model = fit$model
  )
}

# An integral starts at treatment, where a window has events on one side only and cannot follow a
# steep effect. That error fades beside the standard error once the first window has passed.
integral_note <- function(terms, holds_from) {
  if (any(holds_from > 0)) {
    starts <- paste0(number(holds_from), if (length(terms) > 1) paste(" for", terms))
    paste0("The integral runs from treatment, but its limits are reliable only from ",
           listing(starts[holds_from > 0]), " on. Before that they can miss an effect that ",
           "changes steeply just after treatment.")
  }
}

# Names the terms whose limits rest on too few events for a normal approximation.
warn_untrusted <- function(figure, result, fit) {
  reasons <- unlist(lapply(unique(result$term), function(term) {
    at <- range(result$time[result$term == term])
    events <- figure$rug$x[figure$rug$panel == term]
    marks <- figure$marks[figure$marks$panel == term, ]
    if (length(events) < 30 && (fit$model$robust || is.null(fit$model$weights))) {
      paste(code(term), "has only", counted(length(events), "event"), "after treatment")
    } else if (at[2] > max(events)) {
      paste(code(term), "has no events beyond", number(max(events)))
    } else if (any(marks$from <= at[2] & marks$to >= at[1])) {
      paste(code(term), "was stabilised within their range")
    }
  }))
  if (length(reasons)) {
    warn(paste0("The limits may not hold their level: ", listing(reasons), "."),
         "Use wider windows, fewer curves, or a narrower range in `at`.", "smoothcox_sparse")
  }
}

# A fit without resamples is drawn as its curves alone.
#' @export
as_figure.cox_gap <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  if (!is.null(x$resamples)) {
    return(NextMethod())
  }
  curves_alone <- function(at = NULL, type = "effect", contrast = NULL, ...) {
    check_no_dots(...)
    cumulative <- check_choice(type, c("effect", "cumulative")) == "cumulative"
    gap_bands(upgrade_fit(x), at, gap_contrasts(x, contrast), cumulative, NULL)
  }
  result <- curves_alone(...)
  c(as_figure(result, terms, exponentiate), list(source = result))
}
