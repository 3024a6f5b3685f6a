# The figure of a whole cox_smooth() fit.

# Constant effects have no panel unless they are asked for. Other kinds of term are drawn if they
# are named, or if no effect varies.
#' @export
as_figure.cox_smooth <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  x <- upgrade_fit(x)
  given <- list(...)
  no_contrast <- is.null(given[["contrast"]])
  others_meant <- if (is.null(terms)) {
    !any(x$varying) || !is.null(given[["reference"]])
  } else {
    !any(terms %in% colnames(x$model$x))
  }
  if (no_contrast && is.null(given[["type"]]) && others_meant) {
    figures <- for_each_kind(x, function(kind, own) kind$figures(x, terms, exponentiate, ...))
    figures <- do.call(c, unname(figures))
    if (length(figures)) {
      return(figures[[1]])
    }
  }
  if (no_contrast && is.null(terms) && any(x$varying) && !identical(given[["type"]], "term")) {
    terms <- names(which(x$varying))
  }
  as_figure.smoothcox_fit(x, terms, exponentiate, ...)
}
