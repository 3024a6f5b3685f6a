# The table of numbers at risk below adjusted curves.

# The most rows that the table has.
most_risk_sets <- 8

# For each group, or for all subjects if the groups are not observed ones, a data frame of the
# number `n` at risk up to each `time`. It is a mean over imputations.
risk_sets <- function(plan) {
  groups <- plan$groups
  observed <- length(groups) > 0 && all(vapply(names(groups), function(name) {
    x <- plan$model$variables[[name]]
    all(groups[[name]] %in% x) && !anyNA(groups[[name]]) && (is_text(x) || length(unique(x)) <= 10)
  }, NA))
  models <- lapply(plan$described, function(causes) causes[[1]]$model)
  labels <- if (observed) rownames(groups) else "All"
  Map(function(label, group) {
    rows <- lapply(models, function(model) {
      same <- Map(`%in%`, model$variables[names(groups)], groups[group, , drop = FALSE])
      if (observed) Reduce(`&`, same) else TRUE
    })
    changes <- Map(function(model, rows) c(model$start[rows], model$stop[rows]), models, rows)
    time <- sort(unique(unlist(changes)), method = "radix")
    counts <- Map(function(model, rows) number_at_risk(model, time, rows), models, rows)
    data.frame(time = time, n = round(Reduce(`+`, counts) / length(counts)))
  }, labels, seq_along(labels))
}

# The risk sets to show below a result's figure, or NULL if there is to be no table.
shown_risk_sets <- function(x, at_risk, figure) {
  if (!isTRUE(at_risk) && !isFALSE(at_risk)) {
    if (!is.numeric(at_risk) || length(at_risk) == 0 || !all(is.finite(at_risk))) {
      refuse("at_risk", "TRUE, FALSE, or the times at which to count those at risk", at_risk)
    }
  }
  sets <- result_about(x)$at_risk
  sets <- if (!is.data.frame(sets)) sets[c(intersect(x$group, names(sets)), "All")]
  sets <- Filter(length, sets[!duplicated(names(sets))])
  if (length(sets)) names(sets) <- in_words(names(sets), result_about(x)$group_words)
  one_panel <- nlevels(figure$curves$panel) == 1
  if (!isFALSE(at_risk) && one_panel && !has_few_places(x) &&
        length(sets) %in% seq_len(most_risk_sets)) {
    sets
  }
}

# A matrix of text, with a row for each of `times` and a column for each of `sets`.
risk_counts <- function(sets, times) {
  counts <- vapply(sets, function(set) {
    c(set$n, 0)[findInterval(times, set$time, left.open = TRUE) + 1]
  }, as.numeric(times))
  matrix(format(counts, scientific = FALSE, trim = TRUE), length(times))
}

risk_colours <- function(sets, figure) {
  looks <- group_looks(figure)
  if (length(sets) > 1) looks$colour[match(names(sets), looks$group)] else "black"
}

risk_title <- "Number at risk"

# The table's text is this much smaller than the axes', and its rows are this many lines apart.
risk_text_size <- 0.8
risk_row_lines <- 0.9

risk_table_lines <- function(sets) graphics::par("mgp")[1] + 1 + risk_row_lines * seq_along(sets)

# The margins that the table needs below and to the left of a base plot, in lines.
risk_table_margins <- function(sets) {
  width <- function(text) max(graphics::strwidth(text, "inches", cex = risk_text_size))
  inches <- width(names(sets)) + width(paste0(max(unlist(lapply(sets, `[[`, "n"))), "M")) / 2 + 0.1
  c(max(risk_table_lines(sets)) + 1.5, inches / (graphics::par("csi") * graphics::par("mex")), 0, 0)
}

draw_risk_table <- function(sets, times, colours) {
  times <- times[times >= graphics::par("usr")[1] & times <= graphics::par("usr")[2]]
  line <- risk_table_lines(sets)
  size <- risk_text_size * graphics::par("cex")
  left <- graphics::grconvertX(0.01, "nfc")
  graphics::mtext(risk_title, 1, line[1] - risk_row_lines, at = left, adj = 0, cex = size)
  graphics::mtext(names(sets), 1, line, at = left, adj = 0, cex = size, col = colours)
  if (length(times)) {
    counts <- risk_counts(sets, times)
    graphics::mtext(c(counts), 1, line[col(counts)], at = times[row(counts)], cex = size,
                    col = colours[col(counts)])
  }
}

# A ggplot2 facet of one panel with the table below it. The table is made when the plot is drawn, so
# it knows the final axis and theme. Its `times` are those of the axis, unless they are given.
risk_table_facet <- function(sets, times) {
  plain <- ggplot2::facet_null()
  ggplot2::ggproto(
    NULL, plain,
    draw_labels = function(panels, layout, x_scales, y_scales, ranges, coord, data, theme, ...) {
      panels <- plain$draw_labels(panels, layout, x_scales, y_scales, ranges, coord, data, theme,
                                  ...)
      scale <- x_scales[[1]]$trans
      at <- if (is.null(times)) ranges[[1]]$x$breaks else scale$transform(times)
      at <- at[!is.na(at)]
      place <- coord$transform(data.frame(x = at, y = rep(0, length(at))), ranges[[1]])$x
      seen <- place >= 0 & place <= 1
      drawn <- Find(function(layer) !is.null(layer$linetype) && anyDuplicated(layer$group), data,
                    right = TRUE)
      colours <- drawn$colour[match(seq_along(sets), drawn$group)]
      with_risk_grobs(panels, sets, scale$inverse(at[seen]), place[seen], theme,
                      if (length(sets) > 1 && !anyNA(colours)) colours)
    }
  )
}

# Adds rows for the table to the gtable `panels`. `place` is each time's share of the panel's width.
with_risk_grobs <- function(panels, sets, times, place, theme, colours) {
  font <- ggplot2::calc_element("text", theme)
  size <- risk_text_size * font$size
  text <- function(label, x, row, just, colour) {
    grid::textGrob(label, x, grid::unit(1 - (row + 0.7) / (length(sets) + 1.2), "npc"),
                   hjust = just,
                   gp = grid::gpar(fontsize = size, fontfamily = font$family, col = colour))
  }
  colours <- colours %||% rep(font$colour, length(sets))
  counts <- risk_counts(sets, times)
  names <- text(names(sets), grid::unit(0, "npc"), seq_along(sets), 0, colours)
  widths <- function(labels) {
    do.call(grid::unit.c, lapply(labels, function(one) grid::grobWidth(text(one, 0, 0, 0, NA))))
  }
  column <- panels$layout$l[startsWith(panels$layout$name, "panel")][1]
  needed <- max(widths(names(sets))) + 0.5 * max(widths(paste0(c(counts, ""), "M")))
  lacking <- max(grid::unit(0, "pt"), needed - sum(panels$widths[seq_len(column - 1)]))
  panels <- gtable::gtable_add_cols(panels, lacking, 0)
  panels <- gtable::gtable_add_rows(panels, grid::unit(1.35 * size * (length(sets) + 1.2), "pt"))
  add <- function(panels, grob, from, to, name) {
    gtable::gtable_add_grob(panels, grob, nrow(panels), from, r = to, clip = "off", name = name)
  }
  panels <- add(panels, text(risk_title, grid::unit(0, "npc"), 0, 0, font$colour), 1, column,
                "risk-title")
  panels <- add(panels, names, 1, column, "risk-groups")
  if (length(times) == 0) {
    return(panels)
  }
  numbers <- text(c(counts), grid::unit(place[row(counts)], "npc"), c(col(counts)), 0.5,
                  colours[col(counts)])
  add(panels, numbers, column + 1, column + 1, "risk-counts")
}
