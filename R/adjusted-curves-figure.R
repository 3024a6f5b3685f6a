# How the result of adjusted_curves() is drawn.

# The groups' curves share a panel. Each contrast has its own, with a line at no effect.
#' @export
as_figure.smoothcox_adjusted <- function(x, stacked = FALSE, ...) {
  check_no_dots(...)
  about <- result_about(x)
  compared <- about$contrast != "none"
  if (check_flag(stacked)) {
    panel <- adjusted_labels(x[names(x) != "cause"])
    return(stacked_figure(x, panel, if (compared) "contrast" else about$type))
  }
  x$group <- in_words(x$group, about$group_words)
  against <- paste("against", in_words(about$reference, about$group_words))
  null <- if (compared) as.numeric(about$ratios)
  few <- !is.null(x[["within"]]) && has_few_places(x)
  if (few && is.numeric(x$subgroup) && length(unique(x$subgroup)) > 1) {
    return(figure_along_subgroups(x, null))
  }
  if (few && compared) {
    x$group <- paste(x$group, against)
    return(forest_figure(x, adjusted_label(x), null, about$ratios))
  }
  figure_over_time(x, if (compared) paste(adjusted_labels(x), against) else panel_labels(x), null)
}

# Curves over time or over quantiles, with each row in the given `panel`.
figure_over_time <- function(x, panel, null) {
  about <- result_about(x)
  compared <- !is.null(null)
  curves <- as.data.frame(x)
  curves$x <- curves[["time"]] %||% curves[["p"]]
  curves$panel <- panel
  if (length(about$banded)) {
    outside <- curves$x < about$banded[1] | curves$x > about$banded[2]
    curves[outside, c("band.low", "band.high")] <- NA
  }
  if (compared) {
    curves$group <- NULL
  }
  xlab <- if (about$type == "quantile") share_label else "Time"
  style <- if (isTRUE(about$stepped) && about$type != "rmst") "step" else "line"
  if (has_few_places(x)) {
    style <- "ranges"
    curves$x <- factor(number(curves$x, 5), unique(number(sort(curves$x), 5)))
  }
  new_figure(
    curves, xlab, adjusted_label(x), about$level, style,
    log = if (about$contrast == "ratio") "y" else "", null = null, shared = TRUE,
    ylim = if (!compared && about$type == "survival") c(0, 1)
  )
}

# Curves along the number that `within` set. A band holds over time only, so none is drawn.
figure_along_subgroups <- function(x, null) {
  about <- result_about(x)
  curves <- as.data.frame(x)
  curves$x <- x$subgroup
  curves[c("band.low", "band.high")] <- NA_real_
  variable <- in_words(x$within, about$subgroups$words)
  several <- length(unique(variable)) > 1
  parts <- Filter(length, list(x[["cause"]], if (several) variable, time_labels(x)))
  curves$panel <- do.call(paste, c(parts, sep = ", "))
  new_figure(curves, if (several) "Value" else variable[1], adjusted_label(x), about$level,
             log = if (about$ratios) "y" else "", null = null, shared = !several)
}

# Up to this many times are drawn as points with bars, and more as a curve.
most_ranges <- 5

has_few_places <- function(x) {
  most <- if (length(result_about(x)$banded)) 1 else most_ranges
  length(unique(x[["time"]] %||% x[["p"]])) <= most
}

#' Plot adjusted curves
#'
#' The groups' curves share a panel, and differ in line type as well as in colour. One curve has its
#' pointwise interval (darker) and simultaneous band (lighter), and two have their intervals. More
#' would hide each other, so they have bars for the interval at a few times. Each contrast, subgroup
#' and cause has a panel of its own. Up to five times or quantiles are drawn as points with bars,
#' and their contrasts within subgroups as a forest plot.
#'
#' Below a single panel are the numbers observed at risk: in each group if `by` is a variable with
#' few values, and otherwise in all. They stand at the ticks of the time axis. In a ggplot they
#' follow any scale, zoom or theme that is added later.
#'
#' @param x,object A result of [adjusted_curves()].
#' @param at_risk Logical: whether to show the numbers at risk below curves that fill one panel. Or
#'   a numeric vector of the times at which to show them.
#' @inheritParams plot.smoothcox
#' @param ... `stacked` (logical): whether to pile up the incidences of competing causes, in a panel
#'   for each group.
#' @return `plot()` returns `x`, invisibly. `autoplot()` returns a ggplot.
#' @examples
#' fit <- coxph(Surv(time, status) ~ factor(sex) + age, data = lung)
#' plot(adjusted_curves(fit, "sex"), xlab = "Days", limits = "band", at_risk = c(0, 365, 730))
#' @export
plot.smoothcox_adjusted <- function(x, ..., at_risk = TRUE, limits = "auto", xlab = NULL,
                                    ylab = NULL, main = NULL, xlim = NULL, ylim = NULL, col = NULL,
                                    overlay = NULL, legend = TRUE) {
  figure <- styled_figure(as_figure(x, ...), xlab, ylab, xlim, ylim, col, overlay, limits)
  sets <- shown_risk_sets(x, at_risk, figure)
  if (is.numeric(at_risk)) figure$xticks <- at_risk
  if (!is.null(sets)) {
    old <- graphics::par(mar = pmax(graphics::par("mar"), risk_table_margins(sets)))
    on.exit(graphics::par(old))
  }
  draw_figure(figure, main, check_flag(legend))
  if (!is.null(sets)) {
    draw_risk_table(sets, figure$xticks %||% graphics::axTicks(1), risk_colours(sets, figure))
  }
  invisible(x)
}

#' @rdname plot.smoothcox_adjusted
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_adjusted <- function(object, ..., at_risk = TRUE, limits = "auto", xlab = NULL,
                                        ylab = NULL, main = NULL, xlim = NULL, ylim = NULL,
                                        col = NULL, overlay = NULL, legend = TRUE) {
  figure <- styled_figure(as_figure(object, ...), xlab, ylab, xlim, ylim, col, overlay, limits)
  sets <- shown_risk_sets(object, at_risk, figure)
  if (is.numeric(at_risk)) figure$xticks <- at_risk
  plot <- figure_ggplot(figure, main, check_flag(legend))
  if (is.null(sets)) plot else plot + risk_table_facet(sets, figure$xticks)
}
