# The result of cox_quantile(): its table, its notes and its figures.

new_quantiles <- function(model, patients, settings, found) {
  rows <- patients$rows
  own <- c("p", value_columns)
  given <- names(rows)
  names(rows) <- make.unique(c(own, given))[-seq_along(own)]
  frame <- rows[rep(seq_len(nrow(rows)), each = length(settings$p)), , drop = FALSE]
  frame$p <- rep(settings$p, nrow(rows))
  frame[value_columns] <- as.data.frame(found$values)
  unreached <- !all(is.finite(found$values[found$complete, -2]))
  notes <- c(
    describe_quantiles(settings), patients$note, describe_rows(model),
    describe_band(settings, found$critical), found$notes,
    if (unreached) paste(c(unreached_note, reached_advice(found$largest_reached)), collapse = " "),
    if (any(found$near_jump)) {
      paste0("The curve has a large jump, from ties or few at risk, near ",
             counted(sum(found$near_jump), "estimate"), ". Estimates are interpolated within the ",
             "jump, and their limits hold those of the step curve.")
    },
    if (!all(found$complete)) "Rows with a missing covariate are NA throughout."
  )
  result <- new_result(frame, "smoothcox_quantile", list(
    level = settings$level, notes = notes, hazard = found$hazard,
    along = if (!is.null(patients$along)) names(rows)[given == patients$along],
    covariates = names(rows)[given %in% names_in_terms(stats::delete.response(model$terms))]
  ))
  structure(result, critical = found$critical)
}

quantile_label <- function(p) {
  if (length(unique(p)) > 1) {
    return("Quantile of survival time")
  }
  if (p[1] == 0.5) "Median survival time" else paste(percent(p[1]), "quantile of survival time")
}

describe_quantiles <- function(settings) {
  paste0(
    quantile_label(settings$p),
    if (!is.null(settings$start_time)) paste(", given survival to", number(settings$start_time)),
    " (", settings$estimator, " estimator), with ",
    percent(settings$level), " pointwise intervals (conf) and a band (band) that is simultaneous ",
    "over all rows."
  )
}

describe_band <- function(settings, critical) {
  draws <- if (settings$method == "bootstrap") {
    paste(settings$nsim_se, "+", counted(settings$nsim, "sample"))
  } else {
    counted(settings$nsim, "draw")
  }
  scale <- switch(settings$method,
    inversion = " in log cumulative hazard", `log-process` = " in log time"
  )
  paste0(
    "Band by ", quantile_methods[[settings$method]], ", from ", draws, ": ",
    if (settings$band == "equal-precision") {
      paste("critical value", number(critical, 3))
    } else {
      paste0("constant half-width ", number(critical, 3), scale)
    },
    if (settings$method %in% c("process", "log-process")) {
      paste("; hazard bandwidth", c(number(settings$bandwidth), "automatic")[1])
    },
    "."
  )
}

#' Plot quantiles of survival time, or the hazard behind them
#'
#' Draws each quantile against a covariate, with its pointwise interval (darker) and simultaneous
#' band (lighter). Other covariates that vary define groups. A factor, or patients who do not form
#' curves, get dots with bars. A limit that the data never reach runs off the panel, and a quantile
#' that they never reach is left blank. `ggplot2::autoplot()` takes the same arguments.
#'
#' @param x A result of [cox_quantile()].
#' @param type String: `"quantile"`, or `"hazard"` for the biweight estimate of the baseline hazard
#'   at the mean covariates, with a line for each stratum that `x` uses.
#' @param along String: the column on the x axis. The default is the covariate that takes the most
#'   values.
#' @param panels String: what gets a panel each, `"p"`, `"group"` or `"none"`. The rest are lines.
#'   The default is `"p"` if there are both groups and several `p`, and otherwise `"none"`.
#' @param log Logical: whether the y axis is logarithmic.
#' @param ... `xlab`, `ylab`, `main`, `ylim` and `legend`, as in [plot.smoothcox].
#' @return `x`, invisibly. For `type = "hazard"`, a data frame with `time`, `hazard`, `bandwidth`
#'   and any `stratum`.
#' @examples
#' quartiles <- cox_quantile(Surv(time, status) ~ karno + trt, data = veteran, p = 1:3 / 4,
#'                           by = "trt", method = "log-process")
#' plot(quartiles, panels = "group", log = TRUE)
#' plot(quartiles, type = "hazard")
#' @export
plot.smoothcox_quantile <- function(x, type = c("quantile", "hazard"), along = NULL, panels = NULL,
                                    log = FALSE, ...) {
  plot_result(x, type = type, along = along, panels = panels, log = log, ...)
}

#' @export
as_figure.smoothcox_quantile <- function(x, type = c("quantile", "hazard"), along = NULL,
                                         panels = NULL, log = FALSE, ...) {
  check_no_dots(...)
  about <- result_about(x)
  log <- if (check_flag(log)) "y" else ""
  if (check_choice(type, c("quantile", "hazard")) == "hazard") {
    return(hazard_figure(about$hazard, log))
  }
  table <- as.data.frame(x)
  axis <- quantile_axis(table, about, along)
  several <- length(unique(table$p)) > 1 && axis$label != share_label
  panels <- panels %||% if (several && any(nzchar(axis$group))) "p" else "none"
  panels <- check_choice(panels, c("p", "group", "none"))
  shares <- if (several) paste("p =", number(table$p)) else character(nrow(table))
  curves <- table[value_columns]
  curves$x <- axis$x
  curves$panel <- switch(panels, p = shares, group = axis$group, none = character(nrow(table)))
  curves$group <- switch(panels,
    p = axis$group, group = shares, none = sub("^, |, $", "", paste0(axis$group, ", ", shares))
  )
  curves <- curves[!is.na(curves$x), , drop = FALSE]
  if (!any(is.finite(unlist(curves[value_columns])))) {
    abort("No quantile or limit is reached within follow-up, so there is nothing to draw.",
          "Try a smaller `p`.")
  }
  figure <- new_figure(
    curves, axis$label, quantile_label(table$p), about$level,
    style = if (is.factor(axis$x)) "ranges" else "line", log = log, shared = TRUE
  )
  if (log == "y") above_zero(figure) else figure
}

# A log axis has no place for 0, so limits far below the estimates run off the foot of the panel.
above_zero <- function(figure) {
  least <- min(figure$curves$estimate, Inf, na.rm = TRUE)
  if (least <= 0) {
    abort("Some quantiles are zero or negative, so `log` must be FALSE.")
  }
  lows <- c("conf.low", "band.low")
  if (is.finite(least) && any(figure$curves[lows] <= 0, na.rm = TRUE)) {
    figure$ylim <- c(least / 5, figure_range(figure, "")[2])
    figure$curves[lows] <- lapply(figure$curves[lows], pmax, least / 10)
  }
  figure
}

# Each row's place `x` and its `group`, and the `label` of the axis.
quantile_axis <- function(table, about, along) {
  columns <- Filter(function(x) is.atomic(x) && is.null(dim(x)), table)
  columns <- lapply(columns[setdiff(names(columns), c("p", value_columns))], clean_column)
  check_covariate_names(along, "along", names(columns), 1)
  covariates <- columns[intersect(about$covariates, names(columns))]
  counts <- vapply(covariates, function(x) length(unique(x[!is.na(x)])), 0)
  varying <- names(counts)[counts > 1]
  by_preference <- varying[order(vapply(covariates[varying], is_text, NA), -counts[varying])]
  chosen <- c(along, intersect(about$along, varying), by_preference)[1]
  group <- row_labels(covariates[setdiff(varying, chosen)], nrow(table))
  if (is.na(chosen) && length(unique(table$p)) > 1) {
    return(list(x = table$p, group = group, label = share_label))
  }
  if (is.na(chosen) || (is.null(along) && !forms_curves(columns[[chosen]], group))) {
    patients <- row_labels(if (length(varying)) covariates[varying] else covariates, nrow(table))
    labels <- unique(patients)
    short <- length(labels) <= 4 && sum(nchar(labels)) <= 70
    x <- factor(patients, labels, if (short) labels else seq_along(labels))
    return(list(x = x, group = character(nrow(table)), label = if (short) "" else "Patient"))
  }
  x <- columns[[chosen]]
  discrete <- is_text(x) || length(unique(x)) <= 2
  list(x = if (discrete) factor(x) else as.numeric(x), group = group, label = chosen)
}

# Whether every group has all the values of `x`, or at least several.
forms_curves <- function(x, group) {
  known <- !is.na(x)
  counts <- tapply(x[known], group[known], function(values) length(unique(values)))
  all(counts >= min(5, length(unique(x[known]))))
}

row_labels <- function(columns, rows) {
  if (length(columns) == 0) {
    return(character(rows))
  }
  parts <- Map(function(name, x) {
    rounded <- if (is.numeric(x)) signif(x, 4) else x
    paste(name, "=", if (length(unique(rounded)) == length(unique(x))) rounded else x)
  }, names(columns), columns)
  do.call(paste, c(unname(parts), sep = ", "))
}

hazard_figure <- function(hazard, log) {
  if (is.null(hazard)) {
    abort("These patients' strata have no events, so there is no hazard to draw.")
  }
  curves <- data.frame(
    panel = "", x = hazard$time, estimate = hazard$hazard, group = hazard$stratum %||% ""
  )
  curves$estimate[log == "y" & curves$estimate == 0] <- NA
  figure <- new_figure(curves, "Time", "Hazard at the mean covariates", log = log)
  c(figure, list(source = hazard))
}
