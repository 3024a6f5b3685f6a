# Draws a figure with ggplot2, which is only suggested.

autoplot_result <- function(object, ..., xlab = NULL, ylab = NULL, main = NULL, ylim = NULL,
                            legend = TRUE, xlim = NULL, col = NULL, overlay = NULL,
                            limits = "auto") {
  figure <- styled_figure(as_figure(object, ...), xlab, ylab, xlim, ylim, col, overlay, limits)
  figure_ggplot(figure, main, check_flag(legend))
}

figure_ggplot <- function(figure, main = NULL, legend = TRUE) {
  if (figure$style == "forest") {
    return(forest_ggplot(figure, main))
  }
  axes <- panel_axes(figure)
  looks <- group_looks(figure)
  named <- looks$group[nzchar(looks$group)]
  # A scale finds its values by name, and no name can be empty.
  levels(figure$curves$group)[!nzchar(looks$group)] <- " "
  by_group <- function(scale, values, ...) {
    groups <- levels(figure$curves$group)
    # Without `limits`, newer versions of ggplot2 warn of a scale that no layer uses.
    scale(values = stats::setNames(values, groups), breaks = named, limits = groups, ...)
  }
  common <- function(name) if (length(unique(axes[[name]])) == 1) panel_setting(figure, name)
  figure <- with_drawable_values(figure, identical(common("log"), "y"))
  plot <- ggplot2::ggplot(figure$curves, mapping(x = "x")) +
    background_layers(figure) +
    lapply(unname(split(axes$panel, axes$style)), curve_layers, figure = figure) +
    by_group(ggplot2::scale_colour_manual, looks$colour, aesthetics = c("colour", "fill")) +
    by_group(ggplot2::scale_linetype_manual, looks$type) +
    by_group(ggplot2::scale_shape_manual, looks$shape) +
    ggplot2::labs(
      x = common("xlab"), y = common("ylab"), colour = NULL, fill = NULL, linetype = NULL,
      shape = NULL, title = main, caption = if (legend) figure_caption(figure)
    ) +
    ggplot2::theme_bw() +
    key_theme(legend && length(named) > 1 && max(groups_per_panel(figure)) <= most_keyed_groups,
              named) +
    switch(common("log") %||% "", x = ggplot2::scale_x_log10(), y = log_y_axis()) +
    if (!is.null(figure$ticks)) {
      category_axis(figure$ticks)
    } else if (length(figure$xticks)) {
      ggplot2::scale_x_continuous(breaks = figure$xticks)
    }
  zoomed <- zoomed_panels(figure)
  xlim <- if (length(zoomed) == nrow(axes)) figure$xlim
  ylim <- figure$ylim %||% if (!is.null(figure$lowest)) {
    figure_range(replace(figure, "shared", TRUE), axes$panel[1])
  }
  if (!is.null(ylim) || !is.null(xlim)) {
    plot <- plot + ggplot2::coord_cartesian(xlim = xlim, ylim = ylim)
  }
  if (is.null(xlim) && !is.null(figure$xlim)) {
    ends <- in_panels(factor(zoomed, axes$panel), figure$xlim)
    plot <- plot + ggplot2::geom_blank(data = ends)
  }
  if (nrow(axes) > 1 || nzchar(levels(axes$panel))) {
    # A ggplot has one title for each axis, so axes that differ are named in the panels' strips.
    titles <- paste0(
      trimws(axes$panel), if (is.null(common("ylab"))) paste0("\n", axes$ylab),
      ifelse(is.null(common("xlab")) & nzchar(axes$xlab), paste0("\nx axis: ", axes$xlab), "")
    )
    scales <- if (!figure$shared) "free" else if (is.null(common("xlab"))) "free_x" else "fixed"
    labeller <- ggplot2::as_labeller(function(panels) titles[match(panels, axes$panel)])
    plot <- plot +
      ggplot2::facet_wrap("panel", ncol = figure$columns, scales = scales, labeller = labeller)
  }
  plot
}

# The legend wraps before it is wider than a journal's column, which holds about 40 characters.
key_theme <- function(shown, groups) {
  across <- max(1, floor(44 / (max(0, nchar(groups)) + 7)))
  guide <- ggplot2::guide_legend(ncol = if (across < length(groups)) across, byrow = TRUE)
  list(
    ggplot2::theme(legend.position = if (shown) "bottom" else "none",
                   legend.key.width = ggplot2::unit(1.6, "lines"),
                   legend.key.height = ggplot2::unit(0.9, "lines"),
                   legend.margin = ggplot2::margin()),
    if (shown) ggplot2::guides(colour = guide, fill = guide, linetype = guide, shape = guide)
  )
}

# Facets share one scale. So each panel of categories is moved to a stretch of the axis that is its
# own, far beyond any time or covariate, where category_axis() knows it by its position.
category_stretch <- 1e13

# On a log axis, a limit of 0 is drawn to the foot of the panel and an estimate of 0 is left out.
with_drawable_values <- function(figure, log) {
  curves <- figure$curves
  curves$estimate[is.infinite(curves$estimate) | (log & curves$estimate <= 0)] <- NA
  for (end in if (log) intersect(c("conf.low", "band.low"), names(curves))) {
    zero <- which(curves[[end]] <= 0)
    curves[[end]][zero] <- vapply(curves$panel[zero], function(panel) {
      figure_range(figure, panel)[1] / 2
    }, 0)
  }
  if (!is.null(figure$ticks)) {
    moved <- function(layer) {
      layer$x + category_stretch * as.integer(layer$panel) * (layer$panel %in% figure$ticks$panel)
    }
    curves$x <- moved(curves)
    figure$ticks$x <- moved(figure$ticks)
  }
  figure$curves <- curves
  figure
}

category_axis <- function(ticks) {
  # About 70 characters fit along an axis.
  crowded <- any(tapply(nchar(ticks$label), ticks$panel, sum) > 70, na.rm = TRUE)
  ggplot2::scale_x_continuous(
    breaks = function(ends) {
      inside <- ticks$x > ends[1] & ticks$x < ends[2]
      if (ends[2] < category_stretch) pretty(ends) else ticks$x[inside]
    },
    labels = function(x) ifelse(x %in% ticks$x, ticks$label[match(x, ticks$x)], number(x, 10)),
    guide = ggplot2::guide_axis(check.overlap = TRUE, angle = if (crowded) 90), minor_breaks = NULL
  )
}

log_y_axis <- function() {
  ticks <- function(limits) grDevices::axisTicks(log10(limits), log = TRUE)
  ggplot2::scale_y_log10(breaks = ticks, minor_breaks = NULL, labels = log_labels)
}

# aes() from the names of columns.
mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), as.name))

background_layers <- function(figure) {
  path <- if (figure$style == "step") ggplot2::geom_step else ggplot2::geom_line
  shade <- function(ranges, colour) {
    if (!is.null(ranges)) {
      ggplot2::geom_rect(mapping(xmin = "from", xmax = "to"), ranges, ymin = -Inf, ymax = Inf,
                         fill = colour, inherit.aes = FALSE)
    }
  }
  nulls <- panel_axes(figure)
  nulls <- nulls[!is.na(nulls$null), ]
  list(
    shade(figure$marks, mark_colour), shade(figure$empty, empty_colour),
    if (!is.null(figure$paths)) {
      path(mapping(y = "y", group = "path"), figure$paths, colour = "grey75")
    },
    if (nrow(nulls)) {
      ggplot2::geom_hline(mapping(yintercept = "null"), nulls, colour = "grey45", linetype = 3)
    },
    if (!is.null(figure$rug)) {
      shown <- figure$rug$x >= tapply(figure$curves$x, figure$curves$panel, min)[figure$rug$panel] &
        figure$rug$x <= tapply(figure$curves$x, figure$curves$panel, max)[figure$rug$panel]
      ggplot2::geom_rug(data = figure$rug[shown, ], colour = "grey30", alpha = 0.5)
    }
  )
}

# The layers for some `panels` that have one style.
curve_layers <- function(panels, figure) {
  style <- panel_axes(figure)$style[panels[1]]
  ranges <- style == "ranges" || drawn_as_ranges(figure)
  points <- figure$curves[figure$curves$panel %in% panels, , drop = FALSE]
  curves <- points
  if (style %in% c("step", "stack") && !ranges) {
    pieces <- split(curves, list(curves$panel, curves$group), drop = TRUE)
    curves <- do.call(rbind, lapply(pieces, as_steps))
  }
  if (style == "stack") {
    return(ggplot2::geom_ribbon(mapping(ymin = "floor", ymax = "estimate", fill = "group"), curves,
                                alpha = stack_alpha, na.rm = TRUE))
  }
  dodge <- if (is.factor(curves$x)) ggplot2::position_dodge(0.6) else "identity"
  limits <- function(kind) limit_layers(kind, curves, points, style, ranges, dodge)
  list(
    limits("band"), limits("conf"),
    if (has_centre(figure)) {
      centre <- mapping(y = "centre", colour = "group")
      if (ranges) {
        ggplot2::geom_point(centre, curves, shape = 4, position = dodge, na.rm = TRUE,
                            show.legend = FALSE)
      } else {
        ggplot2::geom_line(centre, curves, linetype = 4, linewidth = 0.4, na.rm = TRUE,
                           show.legend = FALSE)
      }
    },
    if (!ranges) {
      ggplot2::geom_line(mapping(y = "estimate", colour = "group", linetype = "group"), curves,
                         linewidth = 0.8, na.rm = TRUE)
    },
    if (ranges || style == "points") {
      ggplot2::geom_point(mapping(y = "estimate", colour = "group", shape = "group"), curves,
                          na.rm = TRUE, position = if (ranges) dodge else "identity")
    },
    if (any(figure$lines$panel %in% panels)) {
      ggplot2::geom_line(mapping(y = "y"), figure$lines[figure$lines$panel %in% panels, ],
                         colour = line_colour(figure), linetype = 2)
    }
  )
}

# One `kind` of limits. `points` are the curves before they were made into steps.
limit_layers <- function(kind, curves, points, style, ranges, dodge) {
  ends <- list(ymin = paste0(kind, ".low"), ymax = paste0(kind, ".high"))
  limited <- function(rows) stats::ave(!is.na(rows[[ends$ymin]]), rows$panel, FUN = any)
  if (all(is.na(curves[[ends$ymin]]))) {
    return(NULL)
  }
  alone <- !ranges && all(is.na(curves[["band.low"]]))
  alpha <- if (kind == "band" || alone) band_alpha else interval_alpha
  lines <- do.call(mapping, c(ends, colour = "group"))
  if (ranges) {
    width <- max(0.5, min(4, 60 / max(table(curves$panel))))
    return(ggplot2::geom_linerange(lines, curves, alpha = alpha, linewidth = width,
                                   position = dodge, na.rm = TRUE, show.legend = FALSE))
  }
  barred <- function(rows) rows[["bars"]] %||% logical(nrow(rows))
  shaded <- curves[limited(curves) & !barred(curves), , drop = FALSE]
  points <- points[limited(points) & barred(points), , drop = FALSE]
  bars <- do.call(rbind, lapply(split(points, points$panel, drop = TRUE), function(panel) {
    groups <- split(panel, panel$group, drop = TRUE)
    do.call(rbind, Map(bar_rows, groups, seq_along(groups), length(groups), list(range(panel$x)),
                       style))
  }))
  list(
    if (nrow(shaded)) {
      ggplot2::geom_ribbon(do.call(mapping, c(ends, fill = "group")), shaded, alpha = alpha,
                           na.rm = TRUE, show.legend = FALSE)
    },
    if (NROW(bars)) {
      list(
        ggplot2::geom_linerange(lines, bars, linewidth = 0.35, na.rm = TRUE, show.legend = FALSE),
        ggplot2::geom_point(mapping(y = "estimate", colour = "group", shape = "group"), bars,
                            size = 2, na.rm = TRUE)
      )
    }
  )
}

figure_caption <- function(figure) {
  labels <- figure_key(figure)
  looks <- c(
    conf = "Darker", band = "Lighter",
    centre = if (drawn_as_ranges(figure)) "Cross" else "Dot-dashed",
    lines = "Dashed", paths = "Grey", marks = "Shaded", empty = "Grey area"
  )
  if (!all(c("conf", "band") %in% names(labels))) {
    bars <- only_bars(figure) || drawn_as_ranges(figure)
    looks[c("conf", "band")] <- if (bars) "Bars" else "Ribbon"
  }
  shown <- intersect(names(looks), names(labels))
  if (length(shown)) {
    # ggplot2 does not wrap a caption, so each line holds at most two entries.
    entries <- paste0(looks[shown], ": ", labels[shown], ".")
    lines <- tapply(entries, (seq_along(entries) - 1) %/% 2, paste, collapse = " ")
    paste(lines, collapse = "\n")
  }
}

#' @rdname plot.smoothcox
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_fit <- autoplot_result

#' @rdname plot.smoothcox
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_result <- autoplot_result

#' @rdname plot.smoothcox
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_test <- autoplot_result

#' @rdname plot.smoothcox
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_bandwidth <- autoplot_result
