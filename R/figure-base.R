# Draws a figure with base graphics.

# One panel takes the next place in the user's layout and leaves its axes for additions.
draw_figure <- function(figure, main, legend) {
  if (figure$style == "forest") {
    return(draw_forest(figure, main))
  }
  panels <- levels(figure$curves$panel)
  if (length(panels) > 1) {
    return(draw_pages(figure, main, legend))
  }
  draw_panel(panel_figure(figure, panels))
  entries <- if (legend) rbind(group_entries(figure), layer_entries(figure))
  title <- main %||% trimws(panels)
  # The key may spread over the margins, as far as the nearer one reaches.
  free <- graphics::par("mar")[3] - 1.3 * any(nzchar(title))
  key <- laid_out_key(entries, panel_room(), max(1, floor(free / 0.85)))
  draw_key(key, graphics::grconvertX(0.5, "npc", "inches"),
           graphics::grconvertY(1, "npc", "inches"))
  draw_title(title, max(0.6, key_lines(key) + 0.6))
}

draw_pages <- function(figure, main, legend) {
  old <- graphics::par(c("mfrow", "mar", "oma", "mgp", "cex"))
  on.exit(graphics::par(old))
  layout <- page_layout(levels(figure$curves$panel), figure$columns)
  # Many panels share one label for each axis in the page's margin, if they have the same axes.
  axes <- panel_axes(figure)
  compact <- prod(layout$shape) > roomy_panels && nrow(unique(axes[c("xlab", "ylab")])) == 1
  # Groups that only some panels have are keyed above those panels.
  held <- unique(lapply(split(as.character(figure$curves$group), figure$curves$panel), unique))
  own_keys <- legend && length(Reduce(intersect, held)) == 0 && any(lengths(held) > 1)
  for (page in layout$pages) {
    graphics::par(mfrow = layout$shape, mgp = c(2.2, if (compact) 0.5 else 0.7, 0))
    entries <- if (legend) rbind(if (!own_keys) group_entries(figure), layer_entries(figure))
    key <- laid_out_key(entries, graphics::par("din")[1])
    graphics::par(
      mar = if (compact) c(1.8, 2, 1.8, 0.5) else c(3.4, 3.6, 2 + own_keys, 0.8),
      oma = c(key_lines(key) + 0.5 + 1.5 * compact, 1.5 * compact, if (is.null(main)) 0 else 2, 0)
    )
    for (panel in page) {
      own <- panel_figure(figure, panel)
      draw_panel(if (compact) replace(own, c("xlab", "ylab"), "") else own)
      own_key <- if (own_keys) laid_out_key(group_entries(own), panel_room(), 1)
      draw_key(own_key, graphics::grconvertX(0.5, "npc", "inches"),
               graphics::grconvertY(1, "npc", "inches"))
      draw_title(trimws(panel), 0.6 + own_keys)
    }
    graphics::title(main, outer = TRUE)
    if (compact) graphics::title(xlab = own$xlab, ylab = own$ylab, outer = TRUE, line = 0.3)
    draw_key(key, graphics::par("din")[1] / 2, 0)
  }
}

# The inches that text may take if it is centred on the panel.
panel_room <- function() graphics::par("pin")[1] + 2 * min(graphics::par("mai")[c(2, 4)])

# Up to this many panels are drawn on one page of any size, each with its own axis labels.
roomy_panels <- 12

# The `shape` (rows, columns) of a page, and the panels on each of the `pages`. All go on one page
# if each then has about a square inch. Otherwise only a device that keeps every page gets more
# than one: png() and a window would show the last alone.
page_layout <- function(panels, columns = NULL, size = grDevices::dev.size(),
                        device = names(grDevices::dev.cur())) {
  count <- length(panels)
  if (count <= roomy_panels) {
    shape <- grDevices::n2mfrow(count)
    if (size[1] >= size[2]) shape <- rev(shape)
    if (!is.null(columns)) shape <- c(ceiling(count / columns), columns)
    return(list(shape = shape, pages = list(panels)))
  }
  most <- pmax(floor((size - 0.5) / c(1.1, 0.85)), 3:4)
  columns <- columns %||%
    min(most[1], max(round(sqrt(count * most[1] / most[2])), ceiling(count / most[2])))
  shape <- c(min(ceiling(count / columns), most[2]), columns)
  pages <- unname(split(panels, (seq_len(count) - 1) %/% prod(shape)))
  if (length(pages) > 1 && !device %in% c("pdf", "cairo_pdf", "postscript", "cairo_ps")) {
    warn(
      paste("Only the first", prod(shape), "of", count, "panels fit on this device."),
      paste0("Choose others, as in `terms = ", deparse(pages[[2]][1]), "`. Or use a larger ",
             "device, or `pdf()`, which keeps every page."),
      class = "smoothcox_panels"
    )
    pages <- pages[1]
  }
  list(shape = shape, pages = pages)
}

# Draws a figure from panel_figure(), without its title.
draw_panel <- function(figure) {
  curves <- figure$curves
  labels <- levels(curves$x)
  curves$x <- as.numeric(curves$x)
  padding <- if (length(labels)) c(-0.5, 0.5) else 0
  xlim <- figure$xlim %||% (range(curves$x) + padding)
  graphics::plot(
    xlim, figure$ylim, xlim = xlim, ylim = figure$ylim, type = "n", log = figure$log,
    xlab = figure$xlab, ylab = figure$ylab, bty = "l",
    xaxt = if (length(labels) || length(figure$xticks)) "n" else "s",
    yaxt = if (figure$log == "y") "n" else "s"
  )
  if (figure$log == "y") {
    graphics::axis(2, graphics::axTicks(2), log_labels(graphics::axTicks(2)))
  }
  if (length(labels) == 0 && length(figure$xticks)) {
    graphics::axis(1, figure$xticks)
  }
  edges <- graphics::grconvertY(c(-0.1, 1.1), "npc")
  shade <- function(ranges, colour) {
    if (NROW(ranges)) {
      graphics::rect(ranges$from, edges[1], ranges$to, edges[2], col = colour, border = colour)
    }
  }
  shade(figure$marks, mark_colour)
  shade(figure$empty, empty_colour)
  for (path in if (NROW(figure$paths)) split(figure$paths, figure$paths$path)) {
    graphics::lines(path$x, path$y, col = "grey75", type = if (figure$style == "step") "s" else "l")
  }
  graphics::abline(h = figure$null, col = "grey45", lty = 3)
  draw_groups(figure, curves, edges, dodged = length(labels) > 0)
  if (length(labels)) {
    draw_categories(labels)
  }
  if (NROW(figure$lines)) {
    graphics::lines(figure$lines$x, figure$lines$y, col = line_colour(figure), lty = 2, lwd = 1.5)
  }
  if (NROW(figure$rug)) {
    graphics::rug(figure$rug$x, col = "grey30", ticksize = 0.02, quiet = TRUE)
  }
}

# axis() leaves out labels that would touch, so they shrink first. If they would then be too small
# to read, they stand upright within the panel.
draw_categories <- function(labels) {
  room <- graphics::par("pin")[1] / (1.08 * length(labels))
  size <- room / max(graphics::strwidth(paste0(labels, "i"), "inches"))
  fits <- size >= 0.6
  graphics::axis(1, seq_along(labels), if (fits) labels else FALSE, cex.axis = min(1, size),
                 gap.axis = 0.1)
  if (!fits) {
    graphics::text(seq_along(labels), graphics::grconvertY(0.01, "npc"), labels, srt = 90,
                   adj = c(0, 0.5), cex = min(0.75, room / graphics::par("csi")))
  }
}

# A long title shrinks until it fits above its panel.
draw_title <- function(title, line) {
  size <- min(graphics::par("cex.main"), panel_room() / graphics::strwidth(title, "inches"))
  graphics::title(title, line = line, font.main = 1, cex.main = size)
}

# Each tick on its own, so that 0.5 and 500 are not written as 5e-01 and 5e+02.
log_labels <- function(ticks) vapply(ticks, format, "", scientific = 2)

# All limits are drawn before any estimate, so that no curve lies under another's shading.
draw_groups <- function(figure, curves, edges, dodged) {
  groups <- split(curves, curves$group, drop = TRUE)
  looks <- group_looks(figure)
  looks <- looks[match(names(groups), looks$group), ]
  # Bars are as wide as the points leave room for.
  width <- max(1, min(14, 50 * graphics::par("pin")[1] / nrow(curves)))
  for (part in c("limits", "estimate")) {
    for (g in seq_along(groups)) {
      curve <- groups[[g]]
      style <- if (nrow(curve) == 1 && figure$style != "stack") "ranges" else figure$style
      if (figure$style == "ranges" && dodged) {
        curve$x <- curve$x + 0.6 * (g - (length(groups) + 1) / 2) / length(groups)
      }
      if (part == "estimate") {
        draw_estimate(curve, style, looks[g, ])
      } else if (isTRUE(curve[["bars"]][1]) && style != "ranges") {
        bars <- bar_rows(curve, g, length(groups), range(curves$x), style)
        draw_limits(bars, "bars", looks$colour[g], edges, 1)
        graphics::points(bars$x, bars$estimate, col = looks$colour[g], pch = looks$shape[g])
      } else {
        draw_limits(curve, style, looks$colour[g], edges, width)
      }
    }
  }
}

draw_limits <- function(curve, style, colour, edges, width) {
  if (style == "step") {
    curve <- as_steps(curve)
  }
  clip <- function(y) pmin(pmax(y, min(edges)), max(edges))
  kinds <- Filter(function(kind) any(!is.na(curve[[paste0(kind, ".low")]])), c("band", "conf"))
  for (kind in kinds) {
    low <- clip(curve[[paste0(kind, ".low")]])
    high <- clip(curve[[paste0(kind, ".high")]])
    light <- kind == "band" || (kind == kinds[1] && style != "ranges")
    alpha <- if (light) band_alpha else interval_alpha
    fill <- if (style == "bars") colour else grDevices::adjustcolor(colour, alpha)
    if (style %in% c("ranges", "bars")) {
      graphics::segments(curve$x, low, curve$x, high, col = fill, lwd = width, lend = "butt")
      next
    }
    known <- !is.na(low) & !is.na(high)
    for (run in split(which(known), cumsum(!known)[known])) {
      graphics::polygon(c(curve$x[run], rev(curve$x[run])), c(low[run], rev(high[run])),
                        col = fill, border = NA)
    }
  }
}

draw_estimate <- function(curve, style, look) {
  if (style == "stack") {
    curve <- as_steps(curve[!is.na(curve$estimate), ])
    graphics::polygon(c(curve$x, rev(curve$x)), c(curve$floor, rev(curve$estimate)),
                      col = grDevices::adjustcolor(look$colour, stack_alpha), border = NA)
    return()
  }
  if (style == "step") {
    curve <- as_steps(curve)
  }
  if (!is.null(curve[["centre"]])) {
    graphics::lines(curve$x, curve$centre, col = look$colour, lty = 4, pch = 4,
                    type = if (style == "ranges") "p" else "l")
  }
  graphics::lines(
    curve$x, curve$estimate, col = look$colour, lty = look$type, lwd = 2, pch = look$shape,
    type = switch(style, points = "o", ranges = "p", "l")
  )
}
