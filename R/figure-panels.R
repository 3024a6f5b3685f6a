# Figures of several kinds of panel, and what the user can change about any figure.

# The parts of a figure that are tables with a column `panel`.
figure_layers <- c("curves", "lines", "paths", "marks", "empty", "rug", "axes", "ticks")

# What a panel may have of its own, in the figure's `axes`.
panel_settings <- c("xlab", "ylab", "style", "log", "null")

# One figure with the panels of several. Each keeps its own axes, style and groups. Categories on an
# x axis become positions, whose labels are the `ticks`.
joined_figures <- function(figures) {
  if (length(figures) == 1) {
    return(figures[[1]])
  }
  taken <- character()
  figures <- lapply(figures, function(figure) {
    panels <- levels(figure$curves$panel)
    figure$axes <- panel_axes(figure)
    if (is.factor(figure$curves$x)) {
      figure$ticks <- unique(data.frame(
        panel = figure$curves$panel, x = as.numeric(figure$curves$x),
        label = as.character(figure$curves$x)
      ))
      figure$curves$x <- as.numeric(figure$curves$x)
    }
    taken <<- distinct_titles(c(taken, panels))
    renamed_panels(figure, utils::tail(taken, length(panels)))
  })
  joined <- figures[[1]]
  panels <- unlist(lapply(figures, function(figure) levels(figure$curves$panel)))
  for (name in figure_layers) {
    own <- Filter(function(figure) !is.null(figure[[name]]), figures)
    layer <- bound_rows(lapply(own, `[[`, name))
    if (!is.null(layer)) {
      layer$panel <- factor(layer$panel, panels)
      label <- c(lines = "line_label", paths = "path_label", marks = "mark_label")[name]
      if (!is.na(label)) joined[label] <- own[[1]][label]
    }
    joined[name] <- list(layer)
  }
  joined[c("shared", "ylim", "columns", "null")] <- list(FALSE, NULL, NULL, NULL)
  joined
}

# The rows of several tables. A column that only some of them have is NA in the others.
bound_rows <- function(tables) {
  columns <- unique(unlist(lapply(tables, names)))
  do.call(rbind, lapply(unname(tables), function(table) {
    table[setdiff(columns, names(table))] <- list(rep(NA, nrow(table)))
    table[columns]
  }))
}

# Panels are told apart by their titles, so a repeated one is padded with spaces.
distinct_titles <- function(titles) {
  paste0(titles, strrep(" ", stats::ave(seq_along(titles), titles, FUN = seq_along) - 1))
}

renamed_panels <- function(figure, titles) {
  old <- levels(figure$curves$panel)
  for (name in intersect(figure_layers, names(Filter(length, figure)))) {
    figure[[name]]$panel <- factor(titles[match(figure[[name]]$panel, old)], unique(titles))
  }
  figure
}

# The figure with its panels, groups, categories and x axes named by `words`, as from term_words().
figure_in_words <- function(figure, words) {
  if (length(words) == 0) {
    return(figure)
  }
  figure <- renamed_panels(figure, distinct_titles(in_words(levels(figure$curves$panel), words)))
  for (column in names(Filter(is.factor, figure$curves[c("group", "x")]))) {
    old <- levels(figure$curves[[column]])
    levels(figure$curves[[column]]) <- distinct_titles(in_words(old, words))
  }
  figure$xlab <- in_words(figure$xlab, words)
  if (!is.null(figure$axes[["xlab"]])) figure$axes$xlab <- in_words(figure$axes$xlab, words)
  figure
}

# A row for each panel, with all of its settings.
panel_axes <- function(figure) {
  panels <- levels(figure$curves$panel)
  axes <- data.frame(panel = factor(panels, panels))
  for (name in union(panel_settings, setdiff(names(figure$axes), "panel"))) {
    own <- figure$axes[[name]][match(panels, figure$axes$panel)] %||% rep(NA, length(panels))
    common <- figure[[name]] %||% NA
    axes[[name]] <- ifelse(is.na(own), if (is.language(common)) deparse1(common) else common, own)
  }
  axes
}

# One setting of one panel, or NULL if it has none.
panel_setting <- function(figure, name, panel = levels(figure$curves$panel)[1]) {
  own <- figure$axes[[name]][match(panel, figure$axes$panel)]
  if (length(own) && !is.na(own)) own else figure[[name]]
}

# One of the panels as a figure of its own, on the y axis that it has in the whole.
panel_figure <- function(figure, panel) {
  own <- figure
  own[panel_settings] <- lapply(panel_settings, panel_setting, figure = figure, panel = panel)
  own$ylim <- figure_range(own, panel)
  own["xlim"] <- list(if (panel %in% zoomed_panels(figure)) figure$xlim)
  for (name in figure_layers) {
    layer <- figure[[name]][figure[[name]]$panel == panel, , drop = FALSE]
    own[name] <- list(if (NROW(layer)) layer)
  }
  if (!is.null(own$ticks)) {
    ticks <- own$ticks[order(own$ticks$x), ]
    own$curves$x <- factor(own$curves$x, ticks$x, ticks$label)
  }
  own
}

# `xlim` is meant for the first panel's x axis, and so for all panels that have the same.
zoomed_panels <- function(figure) {
  axes <- panel_axes(figure)
  as.character(axes$panel[axes$xlab == axes$xlab[1] & !axes$panel %in% figure$ticks$panel])
}

# The figure with the user's choices. See plot.smoothcox for them.
styled_figure <- function(figure, xlab = NULL, ylab = NULL, xlim = NULL, ylim = NULL, col = NULL,
                          overlay = NULL, limits = "auto") {
  if (!is.null(overlay) && !figure$style %in% c("forest", "stack")) {
    figure <- if (check_flag(overlay)) overlaid_panels(figure) else separated_groups(figure)
  }
  if (!is.null(xlim)) {
    figure <- zoomed(figure, check_axis_range(xlim, "xlim", figure$log == "x"))
  }
  if (!is.null(xlab) && !is.null(figure$axes[["xlab"]])) {
    figure$axes$xlab[figure$axes$panel %in% zoomed_panels(figure)] <- NA
  }
  if (!is.null(ylab) && !is.null(figure$axes)) figure$axes$ylab <- NULL
  figure$xlab <- xlab %||% figure$xlab
  figure$ylab <- ylab %||% figure$ylab
  if (!is.null(ylim)) figure$ylim <- check_axis_range(ylim, "ylim", figure$log == "y")
  if (!is.null(col)) {
    known <- length(tryCatch(grDevices::col2rgb(col), error = function(e) NULL)) > 0
    figure$colours <- if (known) col else refuse("col", "a vector of colours", col)
  }
  with_chosen_limits(figure, limits)
}

check_axis_range <- function(range, name, log) {
  if (!is.numeric(range) || length(range) != 2 || !all(is.finite(range)) || diff(range) == 0) {
    refuse(name, "two different numbers, the ends of the axis", range)
  }
  if (log && any(range <= 0)) {
    refuse(name, "positive, since the axis is logarithmic", range)
  }
  as.numeric(range)
}

# Two ribbons for each of several curves cannot be told apart. So by default curves that share a
# panel get one kind of limits, and three or more get them as `bars` at a few places. A panel
# whose `axes` have `limits = "band"` gets its bands, as ribbons.
with_chosen_limits <- function(figure, limits) {
  curves <- figure$curves
  if (identical(limits, "auto")) {
    groups <- groups_per_panel(figure)[curves$panel]
    axes <- panel_axes(figure)
    groups[axes$style[curves$panel] %in% c("ranges", "forest") | drawn_as_ranges(figure)] <- 1
    banded <- curves$panel %in% axes$panel[axes[["limits"]] %in% "band"]
    hidden <- list(band = groups > 1 & !banded & has_limits(figure, "conf"),
                   conf = groups > 1 & banded)
    curves$bars <- groups > 2 & !banded
  } else if (all(limits %in% c("interval", "band"))) {
    hidden <- list(band = !"band" %in% limits, conf = !"interval" %in% limits)
    if (length(limits) == 0) curves$centre <- NULL
  } else {
    refuse("limits", "\"auto\", \"interval\", \"band\", both of those, or NULL", limits)
  }
  for (kind in names(hidden)) {
    for (end in intersect(paste0(kind, c(".low", ".high")), names(curves))) {
      curves[[end]][hidden[[kind]]] <- NA
    }
  }
  figure$curves <- curves
  figure
}

# Panels that have the same axes become the groups of one panel. Causes stay apart, unless they are
# all that the panels differ in. What describes one curve alone is left out.
overlaid_panels <- function(figure) {
  axes <- panel_axes(figure)
  name <- axes[["name"]] %||% as.character(axes$panel)
  column <- axes[["column"]] %||% character(nrow(axes))
  if (length(unique(name)) == 1) {
    name <- as.character(axes$panel)
    column[] <- ""
  }
  key <- do.call(paste, c(axes[panel_settings], list(column)))
  key[axes$panel %in% figure$ticks$panel] <- which(axes$panel %in% figure$ticks$panel)
  first <- match(key, key)
  merged <- key %in% key[duplicated(key)]
  # The levels of one factor have its name as their title, and not before each entry of the key.
  prefix <- ifelse(grepl("^[^:]+: [^:]+$", name), sub(": .*", "", name), "")
  prefix[stats::ave(match(prefix, prefix), key, FUN = function(own) length(unique(own))) > 1] <- ""
  name <- ifelse(nzchar(prefix), sub("^[^:]+: ", "", name), name)
  column <- paste0(column, ifelse(nzchar(column) & nzchar(prefix), ": ", ""), prefix)
  titles <- distinct_titles(ifelse(merged, column, as.character(axes$panel))[unique(first)])
  panel <- as.integer(figure$curves$panel)
  group <- as.character(figure$curves$group)
  group <- ifelse(merged[panel], sub(", $", "", paste0(name[panel], ", ", group)), group)
  figure$curves$group <- factor(group, unique(group))
  for (layer in c("lines", "paths", "marks", "empty", "rug")) {
    kept <- figure[[layer]][!figure[[layer]]$panel %in% axes$panel[merged], , drop = FALSE]
    figure[layer] <- list(if (NROW(kept)) kept)
  }
  figure$axes <- axes[unique(first), c("panel", panel_settings)]
  figure["columns"] <- list(NULL)
  renamed_panels(figure, titles[match(first, unique(first))])
}

# Each group gets a panel of its own.
separated_groups <- function(figure) {
  parts <- lapply(levels(figure$curves$panel), function(panel) {
    whole <- panel_figure(figure, panel)
    whole[c("axes", "ticks")] <- list(NULL)
    lapply(split(whole$curves, whole$curves$group, drop = TRUE), function(curve) {
      title <- c(trimws(panel), as.character(curve$group[1]))
      whole$curves <- replace(curve, "group", factor(""))
      titles <- replace(rep(NA, nlevels(curve$panel)), as.integer(curve$panel[1]),
                        paste(title[nzchar(title)], collapse = ": "))
      renamed_panels(whole, titles)
    })
  })
  joined <- joined_figures(unname(do.call(c, parts)))
  joined[c("shared", "ylim")] <- list(is.null(figure$axes[["xlab"]]), figure$ylim)
  joined
}

# Cuts the curves to `xlim`, so that the y axis fits what is shown.
zoomed <- function(figure, xlim) {
  figure$xlim <- xlim
  if (figure$style == "forest") {
    return(figure)
  }
  panels <- zoomed_panels(figure)
  if (is.factor(figure$curves$x) || length(panels) == 0) {
    abort("`xlim` has no use here, since the x axis holds categories.",
          "Choose the times or periods when you make the result.")
  }
  styles <- panel_axes(figure)$style
  for (name in intersect(c("curves", "lines", "paths"), names(Filter(length, figure)))) {
    layer <- figure[[name]]
    pieces <- split(layer, layer[intersect(c("panel", "group", "path"), names(layer))], drop = TRUE)
    figure[[name]] <- do.call(rbind, unname(lapply(pieces, function(curve) {
      panel <- curve$panel[1]
      if (panel %in% panels) cut_curve(curve, sort(xlim), styles[panel]) else curve
    })))
  }
  if (!all(panels %in% figure$curves$panel)) {
    abort("A curve lies wholly outside `xlim`.", "Ask for the result at those times, with `at`.")
  }
  figure[c("marks", "empty")] <- lapply(figure[c("marks", "empty")], within_panels, figure$curves)
  figure
}

# The part of a curve within `ends`, with a point added at each end that it crosses.
cut_curve <- function(curve, ends, style) {
  heights <- intersect(c(height_columns(curve), "floor", "y"), names(curve))
  crossed <- ends[ends > min(curve$x) & ends < max(curve$x) & !ends %in% curve$x]
  before <- findInterval(if (style %in% c("line", "step", "stack")) crossed else numeric(), curve$x)
  added <- curve[before, , drop = FALSE]
  if (style == "line" && length(before)) {
    share <- (crossed - added$x) / (curve$x[before + 1] - added$x)
    added[heights] <- (1 - share) * added[heights] + share * curve[before + 1, heights]
  }
  added$x <- crossed[seq_along(before)]
  curve <- rbind(curve[curve$x >= ends[1] & curve$x <= ends[2], , drop = FALSE], added)
  curve[order(curve$x), , drop = FALSE]
}

# The rows of one of `groups` curves at which its limits are drawn as bars. Groups take turns, so
# that their bars do not overprint.
bar_rows <- function(curve, rank, groups, range, style) {
  count <- 4
  x <- range[1] + diff(range) * (seq_len(count) - 0.45 + 0.12 * (rank - (groups + 1) / 2) *
                                   min(1, 6 / groups)) / count
  x <- x[x >= min(curve$x) & x <= max(curve$x)]
  rows <- lapply(x, function(at) cut_curve(curve, c(at, Inf), sub("points", "line", style))[1, ])
  do.call(rbind, c(list(curve[0, ]), rows))
}
