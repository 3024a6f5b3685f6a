# The forest plot of a result with subgroups: a table, with the estimates drawn among its columns.

# `x` has the columns `within`, `subgroup`, `n`, `events` and `p.interaction`. `label` names its
# estimates, `null` is their value under no effect, and `log` is whether they are ratios. The figure
# has a row of `curves` for each subgroup, whose `x` is its line of the `table`.
forest_figure <- function(x, label, null, log) {
  rows <- subgroup_rows(x)
  own <- x[rows$row, ]
  headings <- Filter(function(name) name != "time" || any(rows$time != "Overall"),
                     intersect(c("cause", "comparison", "time"), names(rows)))
  section <- do.call(paste, c(unname(rows[headings]), sep = ", "))
  whole <- own$within == "All"
  new_section <- !duplicated(section)
  new_variable <- !duplicated(data.frame(section, rows$variable)) & !whole
  line <- cumsum(1 + new_section + new_variable)
  table <- data.frame(label = character(max(line)), bold = FALSE, indented = FALSE, n = "",
                      events = "", conf = "", band = "", p = "")
  table[(line - 1 - new_variable)[new_section], c("label", "bold")] <-
    list(section[new_section], TRUE)
  table[line[new_variable] - 1, c("label", "p")] <-
    list(rows$variable[new_variable], p_entries(own$p.interaction[new_variable]))
  table[line, c("label", "indented", "n", "events", "conf", "band")] <- list(
    ifelse(whole, "All patients", rows$subgroup), !whole, count_text(own$n), count_text(own$events),
    estimate_entries(own, NULL, FALSE), estimate_entries(own, NULL, TRUE)
  )
  curves <- data.frame(panel = "", x = line, as.data.frame(own)[value_columns], whole = whole)
  figure <- new_figure(curves, label, "", result_about(x)$level, "forest",
                       if (log) "x" else "", null)
  c(figure, list(table = table))
}

count_text <- function(n) ifelse(is.na(n), "", formatC(n, format = "d", big.mark = ","))

# The table's columns as shown, headed by two lines each. NULL stands for the drawing.
forest_columns <- function(figure) {
  kind <- forest_limits(figure)
  table <- figure$table
  interval <- paste0("(", percent(figure$level), if (kind == "conf") " CI)" else " band)")
  columns <- list(
    label = c("", "Subgroup", paste0(ifelse(table$indented, "   ", ""), table$label)),
    n = c("", "Patients", table$n), events = c("", "Events", table$events), drawing = NULL,
    entry = c(if (is.character(figure$xlab) && nchar(figure$xlab) < 21) figure$xlab else "Estimate",
              interval, table[[kind]]),
    p = c("P for", "interaction", table$p)
  )
  Filter(function(column) is.null(column) || any(nzchar(column[-(1:2)])), columns)
}

forest_limits <- function(figure) {
  if (has_limits(figure, "band") && !has_limits(figure, "conf")) "band" else "conf"
}

# The width of each column, from `width_of(text)`. A section's title may run into the next columns.
forest_widths <- function(figure, width_of) {
  columns <- forest_columns(figure)
  columns$label <- columns$label[!c(FALSE, FALSE, figure$table$bold)]
  vapply(columns, function(text) if (length(text)) max(width_of(paste0(text, "M"))) else 0, 0)
}

# Places everything on a page that runs from 0 to 1, of which the columns take the shares `widths`
# and the drawing takes the rest. Lines count downwards from 1, below headings at -1 and 0.
forest_layout <- function(figure, widths) {
  columns <- forest_columns(figure)
  widths["drawing"] <- 1 - sum(widths)
  right <- cumsum(widths)
  texts <- do.call(rbind, lapply(setdiff(names(columns), "drawing"), function(name) {
    data.frame(
      x = if (name == "label") 0 else right[[name]], line = seq_along(columns[[name]]) - 2,
      label = columns[[name]], hjust = as.numeric(name != "label"),
      face = 1 + c(FALSE, FALSE, figure$table$bold)
    )
  }))
  area <- right[["drawing"]] - widths[["drawing"]] * c(0.92, 0.04)
  scaled <- if (figure$log == "x") function(x) log10(pmax(x, 0)) else identity
  marks <- figure$curves
  marks[c("low", "high")] <- marks[paste0(forest_limits(figure), c(".low", ".high"))]
  ends <- if (length(figure$xlim)) scaled(sort(figure$xlim))
  ends <- ends %||% forest_range(marks, figure$null, scaled)
  place <- function(x) area[1] + diff(area) * (scaled(x) - ends[1]) / diff(ends)
  ticks <- forest_ticks(ends, figure$log == "x")
  inside <- function(x) pmin(pmax(x, area[1]), area[2])
  at <- place(marks$estimate)
  list(
    texts = texts[nzchar(texts$label), ], area = area, ends = ends,
    null = Filter(function(x) x == inside(x), place(figure$null)),
    ticks = data.frame(x = place(ticks), label = log_labels(ticks)),
    marks = data.frame(
      line = marks$x, whole = marks$whole, x = ifelse(at == inside(at), at, NA),
      from = inside(place(marks$low)), to = inside(place(marks$high)),
      open_from = place(marks$low) < area[1], open_to = place(marks$high) > area[2]
    )
  )
}

# Ratios are marked by doubling from 1, if that gives from three to five marks.
forest_ticks <- function(ends, log) {
  within <- function(ticks) {
    scaled <- if (log) log10(ticks) else ticks
    ticks[scaled >= ends[1] - 1e-9 & scaled <= ends[2] + 1e-9]
  }
  doubled <- if (log) within(2^(-2:5))
  enough <- length(doubled) %in% 3:5 && diff(log10(range(doubled))) > 0.5 * diff(ends)
  if (enough) doubled else within(grDevices::axisTicks(ends, log, nint = 4))
}

# An interval more than five times as wide as the median would squeeze all others, so it gets an
# arrow.
forest_range <- function(marks, null, scaled) {
  width <- scaled(marks$high) - scaled(marks$low)
  usual <- is.finite(width) & width <= 5 * stats::median(width[is.finite(width)])
  # Of those, the end that is nearer to no effect stays on the axis.
  nearer <- ifelse(abs(scaled(marks$low) - scaled(null)) < abs(scaled(marks$high) - scaled(null)),
                   marks$low, marks$high)
  nearer <- nearer[which(marks$low > null | marks$high < null)]
  values <- scaled(c(null, nearer, marks$estimate[usual], marks$low[usual], marks$high[usual]))
  values <- values[is.finite(values)]
  if (length(unique(values)) < 2) {
    return(c(values, 0)[1] + c(-1, 1))
  }
  grDevices::extendrange(values, f = 0.08)
}

# The ends of intervals that run off the axis, as short segments that point outwards.
forest_arrows <- function(marks) {
  ends <- data.frame(line = marks$line, x = c(marks$from + 1e-3, marks$to - 1e-3),
                     end = c(marks$from, marks$to))
  ends[which(c(marks$open_from, marks$open_to)), ]
}

# The drawing keeps at least this share of the width. The text shrinks if it must.
least_forest_share <- 0.26

draw_forest <- function(figure, main) {
  old <- graphics::par(mar = c(3, 0.4, if (is.null(main)) 0.4 else 2.5, 0.4), xpd = NA)
  on.exit(graphics::par(old))
  graphics::plot.new()
  lines <- nrow(figure$table)
  room <- graphics::par("pin")
  widths <- forest_widths(figure, function(text) graphics::strwidth(text, "inches")) / room[1]
  line_height <- graphics::par("csi")
  size <- min(1, (1 - least_forest_share) / sum(widths), room[2] / (lines + 2.5) / line_height)
  layout <- forest_layout(figure, size * widths)
  # Few lines stay close together, at the top of the page.
  held <- max(lines + 2.3, room[2] / (1.8 * size * line_height))
  graphics::plot.window(0:1, c(held, 0) - 1.6, xaxs = "i", yaxs = "i")
  texts <- layout$texts
  texts$line[texts$line == -1] <- -min(1, size * line_height * held / room[2])
  for (own in split(texts, texts$hjust)) {
    graphics::text(own$x, own$line, own$label, adj = c(own$hjust[1], 0.5), font = own$face,
                   cex = size)
  }
  foot <- lines + 0.7
  graphics::segments(c(0, layout$area[1]), c(0.5, foot), c(1, layout$area[2]), c(0.5, foot))
  for (x in layout$null) graphics::lines(c(x, x), c(0.5, foot), col = "grey45", lty = 3)
  colour <- (figure$colours %||% figure_colours)[1]
  marks <- layout$marks
  graphics::segments(marks$from, marks$line, marks$to, marks$line, col = colour, lwd = 1.5)
  open <- forest_arrows(marks)
  graphics::arrows(open$x, open$line, open$end, open$line, length = 0.05, col = colour)
  graphics::points(marks$x, marks$line, col = colour, pch = ifelse(marks$whole, 18, 15),
                   cex = size * ifelse(marks$whole, 1.9, 1.1))
  graphics::axis(1, layout$ticks$x, layout$ticks$label, pos = foot, cex.axis = size, tcl = -0.3,
                 mgp = c(0, 0.5 * size - 0.1, 0), gap.axis = 0.5)
  below <- graphics::grconvertY(graphics::grconvertY(foot, "user", "inches") -
                                  (0.3 + 1.8 * size) * line_height, "inches")
  graphics::text(mean(layout$area), below, figure$xlab, cex = size)
  graphics::title(main, font.main = 1)
}

# A ggplot does not know its size until it is drawn. Its columns get shares of the width by their
# numbers of characters, and its text is sized as it is drawn.
forest_ggplot <- function(figure, main) {
  characters <- forest_widths(figure, nchar)
  layout <- forest_layout(figure, (1 - least_forest_share - 0.04) * characters / sum(characters))
  # The x axis is that of the estimates, stretched to hold the table on either side.
  value <- function(x) {
    scaled <- layout$ends[1] + diff(layout$ends) * (x - layout$area[1]) / diff(layout$area)
    if (figure$log == "x") 10^scaled else scaled
  }
  in_values <- function(table, columns) replace(table, columns, lapply(table[columns], value))
  marks <- in_values(layout$marks, c("x", "from", "to"))
  foot <- nrow(figure$table) + 0.7
  rules <- data.frame(x = value(c(0, layout$area[1])), end = value(c(1, layout$area[2])),
                      line = c(0.5, foot))
  across <- mapping(x = "x", xend = "end", y = "line", yend = "line")
  colour <- (figure$colours %||% figure_colours)[1]
  scale <- if (figure$log == "x") ggplot2::scale_x_log10 else ggplot2::scale_x_continuous
  ggplot2::ggplot(marks, mapping(x = "x", y = "line")) +
    ggplot2::geom_segment(across, rules, linewidth = 0.3) +
    lapply(value(layout$null), function(x) {
      ggplot2::annotate("segment", x = x, xend = x, y = 0.5, yend = foot, colour = "grey45",
                        linetype = 3)
    }) +
    ggplot2::geom_segment(mapping(x = "from", xend = "to", yend = "line"), colour = colour,
                          na.rm = TRUE) +
    ggplot2::geom_segment(across, in_values(forest_arrows(layout$marks), c("x", "end")),
                          colour = colour,
                          arrow = ggplot2::arrow(length = ggplot2::unit(4, "pt"))) +
    ggplot2::geom_point(colour = colour, shape = ifelse(marks$whole, 18, 15),
                        size = ifelse(marks$whole, 3.5, 2), na.rm = TRUE) +
    fitted_text(in_values(layout$texts, "x"), sum(characters) / (1 - least_forest_share - 0.04)) +
    scale(breaks = value(layout$ticks$x), labels = layout$ticks$label, expand = c(0, 0),
          guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::scale_y_reverse(breaks = NULL, expand = ggplot2::expansion(add = c(0, 0.6))) +
    ggplot2::coord_cartesian(clip = "off") +
    ggplot2::labs(x = figure$xlab, y = NULL, title = main) +
    ggplot2::theme_classic(base_size = 9) +
    ggplot2::theme(axis.line = ggplot2::element_blank(),
                   axis.title.x = ggplot2::element_text(hjust = mean(layout$area)))
}

# A layer of `texts` that shrink until a line of so many `characters` fits the device. A character
# of a table is about 0.54 of the font's size in width.
fitted_text <- function(texts, characters) {
  draw <- function(data, panel_params, coord) {
    millimetres <- 25.4 * (grDevices::dev.size()[1] - 0.2)
    data$size <- pmin(data$size, millimetres / (0.54 * characters))
    ggplot2::GeomText$draw_panel(data, panel_params, coord)
  }
  geom <- ggplot2::ggproto(NULL, ggplot2::GeomText, draw_panel = draw)
  ggplot2::layer(
    geom, "identity", texts, mapping(label = "label", hjust = "hjust", fontface = "face"),
    "identity", params = list(size = 3.2, na.rm = FALSE)
  )
}
