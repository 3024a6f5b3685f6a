# The figure of a whole cox_smooth() fit.

# The effects over time, and then the figures of the other kinds of term. Constant effects have no
# panel unless they are asked for, or there is nothing else.
#' @export
as_figure.cox_smooth <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  x <- upgrade_fit(x)
  given <- list(...)
  effects <- figure_effects(x, terms)
  if (!is.null(given[["contrast"]]) || !is.null(given[["type"]])) {
    of_effects <- is.null(given[["contrast"]]) && given$type[1] %in% c("effect", "cumulative")
    shown <- if (of_effects && length(effects$others) == 0) effects$columns else terms
    return(as_figure.smoothcox_fit(x, if (length(shown)) shown, exponentiate, ...))
  }
  figures <- list()
  if (length(effects$columns)) {
    # Times are for the effects, while a list of values and a reference are for the other curves.
    own <- given[!names(given) %in% c("reference", "times", if (is.list(given[["at"]])) "at")]
    figures[[1]] <- do.call(as_figure.smoothcox_fit, c(list(x, effects$columns, exponentiate), own))
    given[intersect("at", names(own))] <- NULL
  }
  if (is.null(terms) || length(effects$others)) {
    others <- for_each_kind(x, function(kind, own) {
      do.call(kind$figures, c(list(x, effects$others, exponentiate), given))
    })
    others <- lapply(do.call(c, unname(others)), figure_in_words, term_words(x$model))
    if (length(others) == 0 && (length(figures) == 0 || !is.null(given[["reference"]]))) {
      return(as_figure.smoothcox_fit(x, terms, exponentiate, ...))
    }
    figures <- c(figures, others)
  }
  joined_figures(figures)
}

# Sorts the user's `terms` into the `columns` that have an effect over time, and the names of
# `others`. A term may be named by its label, a coefficient, a panel's title or a variable.
figure_effects <- function(fit, terms) {
  columns <- single_columns(fit$model)
  if (is.null(terms)) {
    columns <- setdiff(columns, drawn_columns(fit$model))
    return(list(columns = intersect(names(which(fit$varying)), columns)))
  }
  labels <- vapply(fit$term_list, `[[`, "", "label")
  rows <- unlist(lapply(fit$term_list, `[`, c("rows", "coefficients")), use.names = FALSE)
  names <- unique(c(columns, labels, setdiff(rows, c(colnames(fit$model$x), NA))))
  found <- names[named_effects(fit, names, terms)]
  covariate <- vapply(fit$term_list, function(term) {
    length(term$columns) > 0 && all(colnames(fit$model$x)[term$columns] %in% columns)
  }, NA)
  # A basis that is named as a whole is drawn as one function, and not column by column.
  drawn <- setdiff(intersect(found, drawn_columns(fit$model)), terms)
  whole <- column_terms(fit$model)[match(drawn, colnames(fit$model$x))]
  others <- union(setdiff(found, c(columns, labels[covariate])), whole)
  list(columns = setdiff(intersect(found, columns), drawn), others = if (length(others)) others)
}
