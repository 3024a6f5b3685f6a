# Printing, tidying and drawing the result of concordance().

# A row for each fit and, if they are rivals, for the first fit less each of the others.
concordance_table <- function(x, level = 0.95) {
  rivals <- x$differences && length(x$labels) > 1
  reply <- core_call("validation.intervals", c(
    list(concordance = unname(x$concordance), covariance = as.matrix(x$var), rivals = rivals),
    core_confidence(level, 1, FALSE)
  ))
  table <- data.frame(term = c(x$labels, if (rivals) paste(x$labels[1], "-", x$labels[-1])))
  table[value_columns[1:4]] <- as.data.frame(reply$limits[, 1:4, drop = FALSE])
  table
}

#' @rdname concordance.smoothcox_fit
#' @export
print.smoothcox_concordance <- function(x, digits = 3, ...) {
  check_no_dots(...)
  say("Concordance, with each pair compared at the earlier event, and 95% intervals")
  say(paste0("n = ", x$n, if (length(x$na.action)) paste0(" (", stats::naprint(x$na.action), ")")))
  cat("\n")
  table <- concordance_table(x)
  decimals <- check_count(digits, 1, 14) + 1
  print(format(round(data.frame(table[-1], row.names = table$term), decimals), nsmall = decimals,
               scientific = FALSE))
  cat("\n")
  print(round(x$count, 2))
  say(x$notes)
  invisible(x)
}

#' @rdname concordance.smoothcox_fit
#' @export
tidy.smoothcox_concordance <- function(x, conf.level = 0.95, ...) {
  check_tidy_dots(NULL, ...)
  as_tidy(concordance_table(x, check_level(conf.level)))
}

#' @export
as.data.frame.smoothcox_concordance <- function(x, ...) plain_table(concordance_table(x), ...)

#' @export
as_figure.smoothcox_concordance <- function(x, ...) {
  check_no_dots(...)
  table <- concordance_table(x)[seq_along(x$labels), ]
  table$x <- factor(table$term, table$term)
  table$panel <- ""
  new_figure(table, "", "Concordance", 0.95, "ranges")
}

#' @export
plot.smoothcox_concordance <- function(x, ...) plot_result(x, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.smoothcox_concordance <- function(object, ...) autoplot_result(object, ...)
