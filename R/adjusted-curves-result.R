# How the result of adjusted_curves() is built, printed and drawn.

# `frame` is as Java gives it: ratios are logs, and restricted means count from the start.
new_adjusted <- function(frame, about) {
  heights <- height_columns(frame)
  if (about$contrast == "ratio") {
    frame[heights] <- exp(frame[heights])
  } else if (about$contrast == "none" && about$type == "rmst") {
    start <- about$start %||% 0
    before <- start * ((frame[["cause"]] %||% event_free) == event_free)
    longest <- pmax(0, frame$time - start)
    frame[heights] <- lapply(frame[heights], function(x) before + pmin(pmax(x, 0), longest))
  }
  unseen <- which(frame$std.error == 0 & frame$time > about$origin)
  if (!is.null(frame[["cause"]]) && length(unseen)) {
    frame[unseen, value_columns[-1]] <- NA
    about$notes <- c(about$notes, "Limits are NA until a cause has had its first event.")
  }
  if (!is.null(about$start)) {
    about$notes <- c(about$notes, paste0(
      start_note(about$start, if (about$contrast == "none") about$type else "contrast"),
      if (about$type == "rmst" && about$contrast == "ratio") " Only the time after that counts."
    ))
  }
  new_result(frame, "smoothcox_adjusted", about)
}

adjusted_label <- function(x) {
  about <- result_about(x)
  label <- c(survival = "survival", rmst = "restricted mean survival time",
             incidence = "cumulative incidence")[[about$type]]
  if (about$type == "rmst" && !is.null(x[["cause"]])) {
    label <- "restricted mean time"
  }
  paste(c(none = "Adjusted", difference = "Difference in", ratio = "Ratio of")[[about$contrast]],
        label)
}

#' @rdname print.smoothcox_hazard_ratio
#' @export
print.smoothcox_adjusted <- function(x, digits = NULL, band = FALSE, n = 8, ...) {
  check_no_dots(...)
  about <- attr(x, "about")
  print_estimates(
    x, paste0(adjusted_label(x), if (about$contrast != "none") paste(" against", about$reference)),
    digits, band, n
  )
}

#' @rdname print.smoothcox_hazard_ratio
#' @export
format.smoothcox_adjusted <- function(x, digits = NULL, band = FALSE, ...) {
  format.smoothcox_hazard_ratio(x, digits, band, ...)
}

# The groups' curves share a panel. Each contrast has its own, with a line at no effect.
#' @export
as_figure.smoothcox_adjusted <- function(x, stacked = FALSE, ...) {
  check_no_dots(...)
  about <- result_about(x)
  if (check_flag(stacked)) {
    return(stacked_figure(x, x$group, if (about$contrast == "none") about$type else "contrast"))
  }
  curves <- as.data.frame(x)
  curves$x <- curves$time
  curves$panel <- curves[["cause"]] %||% ""
  compared <- about$contrast != "none"
  if (compared) {
    curves$panel <- paste(curve_labels(x), "against", about$reference)
  }
  style <- if (about$stepped && about$type != "rmst") "step" else "line"
  if (has_few_times(x)) {
    style <- "ranges"
    curves$x <- factor(number(curves$time, 5), number(sort(unique(curves$time)), 5))
  }
  if (compared) {
    curves$group <- NULL
  }
  new_figure(
    curves, "Time", adjusted_label(x), about$level, style,
    log = if (about$contrast == "ratio") "y" else "",
    null = if (compared) as.numeric(about$contrast == "ratio"), shared = TRUE,
    ylim = if (!compared && about$type == "survival") c(0, 1)
  )
}

has_few_times <- function(x) length(unique(x$time)) <= 5

#' Plot adjusted curves
#'
#' The groups' curves share a panel, each with its pointwise interval (darker) and simultaneous band
#' (lighter). Below it are the numbers observed at risk: in each group if `by` is a variable with
#' few values, and otherwise in all. Each contrast has a panel of its own, with a line at no effect.
#' Up to five times are drawn as points with bars.
#'
#' @param x,object A result of [adjusted_curves()].
#' @param at_risk Logical: whether to show the numbers at risk below curves that fill one panel.
#' @param limits Character vector: which of `"interval"` and `"band"` to draw. Use one, or `NULL`,
#'   where several curves lie close together.
#' @param ... `stacked` (logical): whether to pile up the incidences of competing causes, in a panel
#'   for each group. For `plot()`, also `xlab`, `ylab`, `main`, `ylim` and `legend`, as in
#'   [plot.smoothcox].
#' @return `plot()` returns `x`, invisibly. `autoplot()` returns a ggplot.
#' @examples
#' fit <- coxph(Surv(time, status) ~ factor(sex) + age, data = lung)
#' plot(adjusted_curves(fit, "sex"), xlab = "Days", limits = "band")
#' @export
plot.smoothcox_adjusted <- function(x, ..., at_risk = TRUE, limits = c("interval", "band")) {
  table <- shown_risk_table(x, at_risk)
  if (!is.null(table)) {
    groups <- unique(table$group)
    line <- graphics::par("mgp")[1] + 1 + 0.9 * seq_along(groups)
    inches <- max(graphics::strwidth(groups, "inches", cex = 0.8)) +
      graphics::strwidth(paste0(max(table$n), "M"), "inches", cex = 0.8) / 2 + 0.1
    needed <- c(max(line) + 1.5, inches / (graphics::par("csi") * graphics::par("mex")), 0, 0)
    old <- graphics::par(mar = pmax(graphics::par("mar"), needed))
    on.exit(graphics::par(old))
  }
  plot_result(with_limits(x, limits), ...)
  if (!is.null(table)) {
    size <- 0.8 * graphics::par("cex")
    left <- graphics::grconvertX(0.01, "nfc")
    colours <- if (length(groups) > 1) group_colour(seq_along(groups)) else "black"
    row <- match(table$group, groups)
    graphics::mtext("Number at risk", 1, line[1] - 0.9, at = left, adj = 0, cex = size)
    graphics::mtext(groups, 1, line, at = left, adj = 0, cex = size, col = colours)
    graphics::mtext(table$n, 1, line[row], at = table$time, cex = size, col = colours[row])
  }
  invisible(x)
}

#' @rdname plot.smoothcox_adjusted
#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_adjusted <- function(object, ..., at_risk = TRUE,
                                        limits = c("interval", "band")) {
  plot <- autoplot_result(with_limits(object, limits), ...)
  table <- shown_risk_table(object, at_risk)
  if (is.null(table)) {
    return(plot)
  }
  # The counts hang below the panel, in room that is left above the title of the axis.
  groups <- unique(table$group)
  rows <- data.frame(x = c(table$time, rep(-Inf, length(groups) + 1)),
                     label = c(table$n, paste0(c(groups, "At risk"), "  ")),
                     row = c(match(table$group, groups), seq_along(groups), 0))
  colours <- if (length(groups) > 1) group_colour(seq_along(groups)) else "black"
  plot$coordinates$clip <- "off"
  plot +
    ggplot2::geom_text(
      mapping(x = "x", label = "label"), rows, y = -Inf, vjust = 4 + 1.6 * rows$row, size = 3,
      hjust = ifelse(is.finite(rows$x), 0.5, 1), colour = c("black", colours)[rows$row + 1],
      inherit.aes = FALSE
    ) +
    ggplot2::scale_x_continuous(breaks = unique(table$time)) +
    ggplot2::theme(
      axis.title.x = ggplot2::element_text(margin = ggplot2::margin(t = 16 + 10 * length(groups))),
      plot.margin = ggplot2::margin(5.5, 5.5, 5.5, max(5.5, 5.5 * max(nchar(groups)) - 22))
    )
}

with_limits <- function(x, limits) {
  if (!all(limits %in% c("interval", "band"))) {
    refuse("limits", "\"interval\", \"band\", both, or NULL", limits)
  }
  if (!"interval" %in% limits) x$conf.low <- x$conf.high <- NA_real_
  if (!"band" %in% limits) x$band.low <- x$band.high <- NA_real_
  if (length(limits) == 0 && !is.null(x[["centre"]])) x$centre <- NA_real_
  x
}

shown_risk_table <- function(x, at_risk) {
  about <- result_about(x)
  one_panel <- about$contrast == "none" && length(unique(x[["cause"]])) <= 1
  table <- about$at_risk
  table <- table[table$group %in% c(x$group, "All") & table$time <= max(x$time) &
                   table$time >= min(x$time), ]
  if (check_flag(at_risk) && one_panel && !has_few_times(x) &&
        length(unique(table$group)) %in% 1:8) {
    table
  }
}

# A data frame (group, time, n) of the numbers at risk at round times, averaged over imputations.
risk_table <- function(imputations, groups, times) {
  ticks <- grDevices::axisTicks(grDevices::extendrange(times, f = 0.04), FALSE)
  model <- imputations[[1]][[1]]$model
  observed <- length(groups) > 0 && all(vapply(names(groups), function(name) {
    x <- model$variables[[name]]
    all(groups[[name]] %in% x) && !anyNA(groups[[name]]) && (is_text(x) || length(unique(x)) <= 10)
  }, NA))
  labels <- if (observed) rownames(groups) else "All"
  counts <- lapply(imputations, function(causes) {
    model <- causes[[1]]$model
    unlist(lapply(seq_along(labels), function(group) {
      same <- Map(`%in%`, model$variables[names(groups)], groups[group, , drop = FALSE])
      number_at_risk(model, ticks, if (observed) Reduce(`&`, same) else TRUE)
    }))
  })
  data.frame(group = rep(labels, each = length(ticks)), time = ticks,
             n = round(Reduce(`+`, counts) / length(counts)))
}
