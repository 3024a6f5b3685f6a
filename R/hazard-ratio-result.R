# How the result of hazard_ratio() is built, printed and drawn.

# `found` holds the `frame` of log ratios, its `notes`, and the arguments of new_figure() as
# `figure`, with any line on that scale.
new_hazard_ratio <- function(found, asked, model) {
  frame <- found$frame
  figure <- found$figure
  shown <- if (asked$efficacy) function(x) -expm1(x) else exp
  frame[height_columns(frame)] <- lapply(frame[height_columns(frame)], shown)
  if (!is.null(figure$lines)) figure$lines$y <- shown(figure$lines$y)
  if (is.null(asked$newdata)) figure$words <- term_words(model)
  ratio <- model_word(model, "ratio")
  figure[c("ylab", "null", "log")] <- list(capitalised(ratio), 1, "y")
  title <- paste0(capitalised(ratio), "s")
  if (asked$efficacy) {
    frame[c("conf.low", "conf.high", "band.low", "band.high")] <-
      frame[c("conf.high", "conf.low", "band.high", "band.low")]
    figure[c("ylab", "null", "log", "lowest")] <- list("Efficacy", 0, "", -1)
    title <- paste0("Efficacy (one minus the ", ratio, ")")
  }
  new_result(frame, "smoothcox_hazard_ratio", list(
    level = asked$level, notes = union(found$notes, model_notes(model)), figure = figure, ratios = TRUE,
    title = title, efficacy = asked$efficacy
  ))
}

# For each row, whether its curve has several times or periods, and the same value at all of them.
same_throughout <- function(x) {
  same <- function(values) {
    length(values) > 1 && isTRUE(diff(range(values)) <= 1e-9 * max(abs(values)))
  }
  curve <- curve_labels(x)
  as.logical(stats::ave(x$estimate, curve, FUN = same) * stats::ave(x$std.error, curve, FUN = same))
}

#' Tables of hazard ratios and adjusted curves
#'
#' Results of [hazard_ratio()] and [adjusted_curves()] print as a table for a paper, with a row for
#' each term or group, a column for each time or period, and entries such as
#' `0.69 (0.55 to 0.87)`. `format()` returns that table as a data frame of text. `as.data.frame()`
#' and [tidy()][tidiers] give the numbers.
#'
#' @param x A result of [hazard_ratio()] or [adjusted_curves()].
#' @param digits Whole number: the decimals to show. The default is 2 for ratios, or more where an
#'   interval is too narrow to show in 2, and otherwise enough for 3 significant digits.
#' @param band Logical: whether to show the simultaneous band in place of the pointwise interval.
#' @param n Whole number: the most times to print. They are evenly spread among the result's.
#' @param ... Must be empty.
#' @return `print()` returns `x`, invisibly. `format()` returns a data frame of text.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(trt), data = veteran, bandwidth = 200)
#' ratios <- hazard_ratio(fit, at = c(30, 90, 180))
#' print(ratios, band = TRUE)
#' format(ratios, digits = 3)
#' @export
print.smoothcox_hazard_ratio <- function(x, digits = NULL, band = FALSE, n = 8, ...) {
  check_no_dots(...)
  title <- paste0(attr(x, "about")$title %||% "Hazard ratios", if (!is.null(x[["from"]])) " by period")
  print_estimates(x, title, digits, band, n)
}

#' @rdname print.smoothcox_hazard_ratio
#' @export
format.smoothcox_hazard_ratio <- function(x, digits = NULL, band = FALSE, ...) {
  if (...length() > 0 || !is_whole_result(x)) {
    return(format(as.data.frame(x), digits = digits, ...))
  }
  estimate_table(x, digits, band)
}

# Selecting columns leaves a plain table with the class of a result.
is_whole_result <- function(x) {
  !is.null(attr(x, "about")) && all(value_columns %in% names(x)) && nrow(x) > 0
}

print_estimates <- function(x, title, digits, band, n) {
  if (!is_whole_result(x)) {
    print(as.data.frame(x), digits = digits)
    return(invisible(x))
  }
  about <- result_about(x)
  n <- check_count(min(n, limits$points), 1, limits$points, "n")
  kind <- if (check_flag(band)) "simultaneous bands" else "pointwise intervals"
  say(paste0(title, ", with ", percent(about$level), " ", kind, "."), about$notes)
  # Curves that have times of their own are printed in tables of their own.
  curve <- curve_labels(x)
  when <- x[["time"]] %||% x$from
  grids <- vapply(split(when, factor(curve, unique(curve))), paste, "", collapse = " ")
  thinned <- FALSE
  for (grid in unique(grids)) {
    own <- curve %in% names(grids)[grids == grid]
    times <- unique(when[own])
    thinned <- thinned || length(times) > n
    shown <- if (length(times) > n) round_times(times, min(n, 4)) else times
    cat("\n")
    print(estimate_table(x[own & when %in% shown, ], digits, band), right = TRUE)
  }
  if (thinned) {
    say("Only some of the times are shown; `as.data.frame()` gives them all.")
  }
  invisible(x)
}

curve_labels <- function(x) {
  label <- as.character(x[["term"]] %||% x[["group"]])
  if (is.null(x[["cause"]])) label else paste0(x$cause, ": ", label)
}

time_labels <- function(x) {
  if (!is.null(x[["time"]])) {
    return(paste("Time", number(x$time, 5)))
  }
  ifelse(is.finite(x$to), paste(number(x$from, 5), "to", number(x$to, 5)),
         paste("After", number(x$from, 5)))
}

# A data frame of text, with a row for each curve and a column for each time.
estimate_table <- function(x, digits, band) {
  kind <- if (check_flag(band)) "band" else "conf"
  low <- x[[paste0(kind, ".low")]]
  high <- x[[paste0(kind, ".high")]]
  curve <- curve_labels(x)
  digits <- if (is.null(digits)) {
    shown_decimals(x$estimate, high - low, curve, isTRUE(result_about(x)$ratios))
  } else {
    check_count(digits, 0, 15)
  }
  text <- function(values) sprintf("%.*f", as.integer(digits), values)
  entries <- paste0(text(x$estimate), " (", text(low), " to ", text(high), ")")
  when <- time_labels(x)
  table <- matrix("", length(unique(curve)), length(unique(when)),
                  dimnames = list(unique(curve), unique(when)))
  table[cbind(curve, when)] <- ifelse(is.na(x$estimate), "NA", entries)
  as.data.frame(table)
}

# Enough decimals for each curve's narrowest interval to span about five in the last place.
shown_decimals <- function(estimate, width, curve, ratios) {
  decimals <- function(size) pmin(6, pmax(0, ceiling(-log10(size))))
  if (!ratios) {
    return(decimals(max(abs(estimate), width, 1e-3, na.rm = TRUE) / 100))
  }
  width[!(width > 0) %in% TRUE] <- Inf
  pmax(2, decimals(stats::ave(width, curve, FUN = min) / 5))
}

#' @export
as_figure.smoothcox_hazard_ratio <- function(x, terms = NULL, ...) {
  check_no_dots(...)
  about <- result_about(x)
  curves <- as.data.frame(x)
  curves$panel <- curves$term
  curves$x <- curves[["time"]]
  figure <- about$figure
  if (is.null(curves[["x"]])) {
    curves$x <- factor(time_labels(x), unique(time_labels(x)))
    figure[c("style", "empty")] <- list("ranges", NULL)
  }
  curves <- select_panels(curves, terms, figure$words)
  do.call(new_figure, c(list(curves, level = about$level), figure))
}
