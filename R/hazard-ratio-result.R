# How the result of hazard_ratio() is built, printed and drawn.

# `found` holds the `frame` of log ratios, its `notes`, and the arguments of new_figure() as
# `figure`, with any line on that scale.
new_hazard_ratio <- function(found, asked, model) {
  frame <- found$frame
  figure <- found$figure
  shown <- if (asked$efficacy) function(x) -expm1(x) else exp
  frame[height_columns(frame)] <- lapply(frame[height_columns(frame)], shown)
  if (!is.null(figure$lines)) figure$lines$y <- shown(figure$lines$y)
  if (is.null(asked$newdata) && is.null(asked$by)) figure$words <- term_words(model)
  ratio <- model_word(model, "ratio")
  figure[c("ylab", "null", "log")] <- list(capitalised(ratio), 1, "y")
  title <- paste0(capitalised(ratio), "s")
  if (asked$efficacy) {
    frame[c("conf.low", "conf.high", "band.low", "band.high")] <-
      frame[c("conf.high", "conf.low", "band.high", "band.low")]
    figure[c("ylab", "null", "log", "lowest")] <- list("Efficacy", 0, "", -1)
    title <- paste0("Efficacy (one minus the ", ratio, ")")
  }
  if (!is.null(found$subgroups)) {
    title <- paste(title, "for", found$subgroups$treatment)
  }
  new_result(frame, "smoothcox_hazard_ratio", list(
    level = asked$level, notes = union(found$notes, model_notes(model)), figure = figure,
    ratios = TRUE, title = title, overall = found$overall, subgroups = found$subgroups
  ))
}

#' Tables of hazard ratios and adjusted curves
#'
#' Results of [hazard_ratio()] and [adjusted_curves()] print as a table for a paper, with a row for
#' each term or group, a column for each time or period, and entries such as
#' `0.69 (0.55 to 0.87)`. `format()` returns that table as a data frame of text. `as.data.frame()`
#' and [tidy()][tidiers] give the numbers. `knitr::kable()` gives the table too, and so does
#' printing in R Markdown. An effect that is the same at all the times is given once. With
#' subgroups, each has a row.
#'
#' @param x A result of [hazard_ratio()] or [adjusted_curves()].
#' @param digits Whole number: the decimals to show. The default is 2 for ratios, or more where an
#'   interval is too narrow to show in 2, and otherwise enough for 3 significant digits.
#' @param band Logical: whether to show the simultaneous band in place of the pointwise interval.
#' @param n Whole number: the most times to print. Of a longer grid, a few round ones are shown.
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
  about <- attr(x, "about")
  periods <- !is.null(x[["from"]]) && !isTRUE(about$overall)
  title <- paste0(about$title %||% "Hazard ratios", if (periods) " by period")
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

#' @export
as_figure.smoothcox_hazard_ratio <- function(x, terms = NULL, ...) {
  check_no_dots(...)
  about <- result_about(x)
  figure <- about$figure
  x <- x[x$term %in% select_panels(data.frame(panel = x$term, x = 0), terms, figure$words)$panel, ]
  if (is_forest(x)) {
    return(forest_figure(x, figure$ylab, figure$null, figure$log == "y"))
  }
  curves <- as.data.frame(x)
  curves$panel <- curves$term
  curves$x <- curves[["time"]]
  if (is.numeric(x[["subgroup"]])) {
    variable <- in_words(x$within, about$subgroups$words)
    if (length(unique(variable)) > 1) curves$panel <- paste0(x$term, ", by ", variable)
    curves[c("x", "group")] <- list(x$subgroup, time_labels(x))
    if (length(unique(curves$group)) == 1) curves$group <- NULL
    figure$axes <- unique(data.frame(panel = curves$panel, xlab = variable))
  } else if (!is.null(x[["within"]])) {
    curves$panel <- paste0(x$term, ", by ", in_words(x$within, about$subgroups$words))
    curves$group <- subgroup_words(x$subgroup)
  } else if (is.null(curves[["x"]])) {
    curves$x <- factor(time_labels(x), unique(time_labels(x)))
    figure[c("style", "empty")] <- list("ranges", NULL)
  }
  do.call(new_figure, c(list(curves, level = about$level), figure))
}

# Subgroups make a forest plot, unless they are curves through more than five values or times.
is_forest <- function(x) {
  many <- function(values) is.numeric(values) && length(unique(values)) > 5
  !is.null(x[["within"]]) && !many(x[["subgroup"]]) && !many(x[["time"]])
}
