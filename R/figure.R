# Every plot is described once, as a figure, and then drawn by base graphics or by ggplot2.

# curves: a data frame with `panel`, `x`, `estimate`, and perhaps `group`, the four limits and
#   `centre`, the curve on which bias-corrected limits are centred.
#   An infinite limit is drawn open, to the edge of the panel.
# lines: a data frame (panel, x, y) for a dashed line to compare with, named `line_label`.
# paths: a data frame (panel, path, x, y) of faint background curves, named `path_label`.
# marks: a data frame (panel, from, to) of shaded ranges, named `mark_label`.
# empty: a data frame (panel, from, to) from no_one_at_risk(). Over each range the curve of the
#   panel or group of that name is left out, so that it does not set the scale; a panel is shaded.
# rug: a data frame (panel, x). null: the height of a line at no effect.
# style: "line", "step", "points" (joined dots), "ranges" (dots with bars; `x` may be a factor) or
#   "stack" (each group is a filled step area from its column `floor` up to `estimate`).
#   forest_figure() has a style of its own.
# columns: the number of columns of panels, if it is fixed. Panels fill them row by row.
# log: "", "x" or "y". shared: whether the panels have one y axis. ylim: its range, if fixed.
# lowest: limits below this run off the panel.
# axes: a data frame (panel, ...) with any of `panel_settings` that some panels have of their own.
# words: what to call panels, groups and categories, as from term_words().
new_figure <- function(curves, xlab, ylab, level = NULL, style = "line", log = "", null = NULL,
                       lines = NULL, line_label = "Cox model", paths = NULL, path_label = NULL,
                       marks = NULL, mark_label = NULL, rug = NULL, shared = FALSE, ylim = NULL,
                       estimate_label = "Estimate", empty = NULL, columns = NULL, axes = NULL,
                       words = NULL, lowest = NULL) {
  in_order <- function(x) factor(x, unique(x))
  curves$panel <- in_order(curves$panel)
  curves$group <- in_order(curves$group %||% rep("", nrow(curves)))
  curves <- curves[order(curves$panel, curves$group, curves$x), , drop = FALSE]
  curves <- end_curves(curves, empty)
  marks <- within_panels(marks, curves)
  figure <- as.list(environment())
  figure$in_order <- figure$words <- NULL
  for (part in c("lines", "paths", "marks", "empty", "rug", "axes")) {
    layer <- figure[[part]]
    layer <- layer[layer$panel %in% levels(curves$panel), , drop = FALSE]
    if (NROW(layer)) layer$panel <- factor(layer$panel, levels(curves$panel)) else layer <- NULL
    figure[part] <- list(layer)
  }
  figure_in_words(figure, words)
}

# The parts of shaded ranges that lie within their panels' curves.
within_panels <- function(ranges, curves) {
  if (NROW(ranges) == 0 || !is.numeric(curves$x)) {
    return(ranges)
  }
  panel <- as.character(ranges$panel)
  ranges$from <- pmax(ranges$from, c(tapply(curves$x, curves$panel, min))[panel])
  ranges$to <- pmin(ranges$to, c(tapply(curves$x, curves$panel, max))[panel])
  ranges[which(ranges$from <= ranges$to), , drop = FALSE]
}

end_curves <- function(curves, empty) {
  for (k in seq_len(NROW(empty))) {
    own <- curves$panel == empty$panel[k] | curves$group == empty$panel[k]
    curves[own & curves$x >= empty$from[k] & curves$x <= empty$to[k], height_columns(curves)] <- NA
  }
  curves
}

as_figure <- function(x, ...) UseMethod("as_figure")

# The curves of the panels that the user named, as the result does or in `words`, or of all.
select_panels <- function(curves, terms, words = NULL) {
  titles <- in_words(curves$panel, words)
  if (!all(terms %in% c(as.character(curves$panel), titles))) {
    refuse("terms", paste("among", listing(quoted(unique(curves$panel)), 8)), terms)
  }
  curves[is.null(terms) | curves$panel %in% terms | titles %in% terms, ]
}

has_limits <- function(figure, kind) any(!is.na(figure$curves[[paste0(kind, ".low")]]))

# A curve with one point has no line, so it too is drawn as a dot with bars.
drawn_as_ranges <- function(figure) {
  all(panel_axes(figure)$style == "ranges") ||
    all(table(figure$curves$panel, figure$curves$group) <= 1)
}

groups_per_panel <- function(figure) {
  unname(rowSums(table(figure$curves$panel, figure$curves$group) > 0))
}

has_centre <- function(figure) any(!is.na(figure$curves[["centre"]]))

# The columns of a result that are on the scale of its estimate: all values but the standard error.
height_columns <- function(frame) intersect(names(frame), c(value_columns[-2], "centre"))

figure_range <- function(figure, panel) {
  if (!is.null(figure$ylim)) {
    return(figure$ylim)
  }
  within <- function(layer) layer[figure$shared | layer$panel == panel, , drop = FALSE]
  curves <- within(figure$curves)
  values <- c(
    unlist(curves[height_columns(curves)]), curves[["floor"]], figure$null,
    within(figure$lines)$y, within(figure$paths)$y
  )
  values <- values[is.finite(values) & (figure$log != "y" | values > 0)]
  range <- if (length(values)) range(values) else c(0.5, 2)
  # An efficacy has no lower bound, and a wide interval would flatten all that matters.
  lowest <- min(figure$lowest, curves$estimate[is.finite(curves$estimate)], range[2])
  if (is.null(figure$lowest)) range else c(max(range[1], lowest), range[2])
}

# Doubles the rows of a step function, so that it can be drawn as lines and polygons.
as_steps <- function(curve) {
  rows <- rep(seq_len(nrow(curve)), each = 2)
  steps <- curve[rows[-length(rows)], , drop = FALSE]
  steps$x <- curve$x[rows[-1]]
  steps
}

#' Plot a fit or a result
#'
#' `plot()` draws with base graphics and `ggplot2::autoplot()` returns the same figure as a
#' ggplot. A fit is drawn as its [bands()]: a panel per curve with the simultaneous band (light),
#' the pointwise interval (darker), the Cox model (dashed), a line at no effect, and a rug of
#' events. Limits that are corrected for smoothing bias surround a curve of their own, which is
#' drawn thin and dot-dashed. Times at which the estimate had to be stabilised are shaded. A curve
#' ends where no one of its kind is at risk, and the rest of its panel is grey. A limit that the
#' data never reach runs off the panel.
#'
#' A [cox_smooth()] fit has a panel for each effect that may vary and for each other kind of curve,
#' each on its own x axis. Constant effects are drawn if `terms` names them. Titles and axes use a
#' column's `label` attribute, if it has one. Curves that share a panel differ in line type as well
#' as in colour, so they can be printed in grey.
#'
#' All panels go on one page. If the device is too small for that, `pdf()` gets several pages, and
#' any other device gets the first page and a warning. Use `terms` to choose panels.
#'
#' @param x,object A fit, or a result of [bands()], `predict()`, [select_bandwidth()],
#'   [cox_quantile()] or a test.
#' @param ... For a fit or its bands: `terms` (character vector, the panels to draw) and
#'   `exponentiate` (logical, whether to show hazard ratios). For a fit, also any argument of
#'   [bands()].
#' @param xlab,ylab,main Strings that replace the axis labels and add a title.
#' @param ylim Numeric vector of length 2: the range of every panel's y axis.
#' @param legend Logical: whether to draw the key.
#' @param xlim Numeric vector of length 2: the range of the x axis. Where panels have different x
#'   axes, it is for the first panel and those like it.
#' @param col Vector of colours, for the curves that share a panel: in their order, or by name.
#' @param overlay Logical: `TRUE` draws curves that have the same axes in one panel, and `FALSE`
#'   gives each curve its own. The default depends on the result.
#' @param limits Character vector: which of `"interval"` and `"band"` to shade, or `NULL` for
#'   neither. `"auto"` shades both for a curve on its own. Two curves in a panel get their
#'   intervals, and more get their intervals as bars at a few places.
#' @return `plot()` returns the result that it drew, invisibly. `autoplot()` returns a ggplot.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + age, data = veteran)
#' plot(fit)
#' plot(fit, terms = "karno", exponentiate = TRUE, xlim = c(0, 200), col = "black")
#' plot(fit, overlay = TRUE)
#' @name plot.smoothcox
NULL

plot_result <- function(x, ..., xlab = NULL, ylab = NULL, main = NULL, ylim = NULL, legend = TRUE,
                        xlim = NULL, col = NULL, overlay = NULL, limits = "auto") {
  figure <- styled_figure(as_figure(x, ...), xlab, ylab, xlim, ylim, col, overlay, limits)
  draw_figure(figure, main, check_flag(legend))
  invisible(figure$source %||% x)
}

#' @rdname plot.smoothcox
#' @export
plot.smoothcox_fit <- plot_result

#' @rdname plot.smoothcox
#' @export
plot.smoothcox_result <- plot_result

#' @rdname plot.smoothcox
#' @export
plot.smoothcox_test <- plot_result

#' @rdname plot.smoothcox
#' @export
plot.smoothcox_bandwidth <- plot_result
