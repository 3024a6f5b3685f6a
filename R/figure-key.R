# How a figure's groups and layers look, and the key that says so in base graphics.

# Okabe and Ito's colours, darkest first; groups differ in line type too, so that grey works.
figure_colours <- c("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
comparison_colour <- "#D55E00"
mark_colour <- "#E69F0040"
empty_colour <- "#E4E4E4"
band_alpha <- 0.16
interval_alpha <- 0.24
stack_alpha <- 0.6

# More groups than this have no key.
most_keyed_groups <- 8

group_colour <- function(g, colours = figure_colours) colours[(g - 1) %% length(colours) + 1]

# The `colour`, line `type` and `shape` of each of a figure's groups, in their order. A curve that
# belongs to no group looks like the first. Colours that are named after groups go to those groups.
group_looks <- function(figure) {
  groups <- levels(figure$curves$group)
  rank <- ifelse(nzchar(groups), cumsum(nzchar(groups)), 1)
  colours <- figure$colours %||% figure_colours
  colour <- group_colour(rank, colours)
  named <- groups %in% names(colours)
  colour[named] <- colours[groups[named]]
  data.frame(
    group = groups, colour = vapply(unname(colour), grDevices::adjustcolor, "", USE.NAMES = FALSE),
    type = c("solid", "42", "12", "1242", "83", "2262")[(rank - 1) %% 6 + 1],
    shape = c(16, 17, 15, 18)[(rank - 1) %% 4 + 1]
  )
}

# The line to compare with is coloured only if the user has not chosen the colours.
line_colour <- function(figure) if (is.null(figure$colours)) comparison_colour else "grey30"

# The labels for the figure's key, one for each kind of line or shading that it holds.
figure_key <- function(figure) {
  c(
    estimate = if (nlevels(figure$curves$group) == 1) figure$estimate_label,
    centre = if (has_centre(figure)) "Centre of limits",
    conf = if (has_limits(figure, "conf")) paste(percent(figure$level), "interval"),
    band = if (has_limits(figure, "band")) paste(percent(figure$level), "band"),
    lines = if (!is.null(figure$lines)) figure$line_label,
    paths = if (!is.null(figure$paths)) figure$path_label,
    marks = if (!is.null(figure$marks)) figure$mark_label,
    empty = if (!is.null(figure$empty)) "No one to compare"
  )
}

# Whether all limits are drawn as bars.
only_bars <- function(figure) !is.null(figure$curves[["bars"]]) && all(figure$curves$bars)

# A key's entries are rows with `text`, `col`, `lwd`, `lty` and `pch`.
group_entries <- function(figure) {
  looks <- group_looks(figure)
  looks <- looks[looks$group %in% figure$curves$group & nzchar(looks$group), ]
  if (nrow(looks) %in% 2:most_keyed_groups) {
    stack <- figure$style == "stack"
    ranges <- drawn_as_ranges(figure)
    data.frame(
      text = looks$group, col = grDevices::adjustcolor(looks$colour, if (stack) stack_alpha else 1),
      lwd = if (stack) 9 else 2, lty = if (stack) "solid" else if (ranges) "blank" else looks$type,
      pch = if ((ranges || any(figure$curves[["bars"]])) && !stack) looks$shape else NA
    )
  }
}

layer_entries <- function(figure) {
  shade <- if (all(nzchar(levels(figure$curves$group)))) "black" else group_looks(figure)$colour[1]
  ribbon <- function(alpha) grDevices::adjustcolor(shade, alpha)
  both <- has_limits(figure, "band") && has_limits(figure, "conf")
  entries <- data.frame(
    row.names = c("estimate", "conf", "band", "lines", "paths", "marks", "empty", "centre"),
    col = c(shade, ribbon(band_alpha + both * interval_alpha), ribbon(band_alpha),
            line_colour(figure), "grey75", mark_colour, empty_colour, shade),
    lwd = c(2, 9, 9, 1.5, 1, 9, 9, 1),
    lty = c(rep("solid", 3), "dashed", rep("solid", 3), "dotdash"), pch = NA
  )
  if (drawn_as_ranges(figure)) {
    entries[c("estimate", "centre"), c("lty", "pch")] <- list("blank", c(16, 4))
  }
  if (only_bars(figure)) {
    entries[c("conf", "band"), c("col", "lty", "pch")] <- list(shade, "blank", utf8ToInt("|"))
  }
  labels <- figure_key(figure)
  if (length(labels)) data.frame(text = unname(labels), entries[names(labels), ])
}

# Places the entries in at most `most` rows of `room` inches, and shrinks them only if they still do
# not fit. Adds each one's `row`, `left` edge from the centre in inches, and the text's `size`.
laid_out_key <- function(entries, room, most = 3) {
  if (NROW(entries) < 2) {
    return(NULL)
  }
  natural <- (graphics::strwidth(entries$text, "inches") + 3.2 * graphics::strwidth("M", "inches"))
  size <- min(1, 0.85 / graphics::par("cex"))
  repeat {
    row <- 1
    for (k in seq_along(natural)[-1]) {
      row[k] <- row[k - 1] + (size * (sum(natural[which(row == row[k - 1])]) + natural[k]) > room)
    }
    if (max(row) <= most && size * max(natural) <= room) break
    size <- 0.93 * size
  }
  width <- size * natural
  left <- stats::ave(width, row, FUN = function(own) cumsum(own) - own - sum(own) / 2)
  cbind(entries, row = row, left = left, size = size)
}

# The height of a key in lines of the margin.
key_lines <- function(key) if (is.null(key)) 0 else max(key$row) * key$size[1]

# Draws a key centred above a point, which is given in inches.
draw_key <- function(key, x, y) {
  if (is.null(key)) {
    return()
  }
  old <- graphics::par(lend = "butt", xpd = NA)
  on.exit(graphics::par(old))
  em <- key$size * graphics::strwidth("M", "inches")
  across <- function(ems) graphics::grconvertX(x + key$left + ems * em, "inches")
  line <- key$size * graphics::par("cin")[2] * graphics::par("cex")
  up <- graphics::grconvertY(y + (max(key$row) - key$row + 0.65) * line, "inches")
  graphics::segments(across(0.4), up, across(2.5), up, col = key$col, lwd = key$lwd, lty = key$lty)
  graphics::points(across(1.45), up, col = key$col, pch = key$pch, cex = key$size)
  graphics::text(across(2.8), up, key$text, adj = c(0, 0.45), cex = key$size)
}
