# How the result of anova() is printed.

#' @rdname print.smoothcox_result
#' @export
print.smoothcox_anova <- function(x, digits = 3, ...) {
  table <- anova_table(x, check_count(digits, 1, 15))
  if (is.null(table) || ...length() > 0) {
    return(NextMethod())
  }
  say(attr(x, "about")$notes)
  cat("\n")
  print_text_table(table)
  invisible(x)
}

#' @export
report_table.smoothcox_anova <- function(x) anova_table(x, 3)

# A data frame of text, or NULL if some of the result's columns were taken away.
anova_table <- function(x, digits) {
  if (!all(c("term", "edf", "statistic", "df", "p.value") %in% names(x)) || nrow(x) == 0) {
    return(NULL)
  }
  fixed <- function(values) ifelse(is.na(values), "", sprintf("%.*f", digits - 1L, values))
  p <- vapply(x$p.value, format.pval, "", digits = max(1, digits - 1))
  table <- list(
    Cause = x[["cause"]], Term = x$term, logLik = if (!is.null(x[["logLik"]])) fixed(x$logLik),
    edf = fixed(x$edf), statistic = fixed(x$statistic), df = fixed(x$df),
    p.value = ifelse(is.na(x$statistic), "", p)
  )
  if (!is.null(x[["logLik"]])) names(table)[2] <- "Model"
  data.frame(Filter(length, table))
}
