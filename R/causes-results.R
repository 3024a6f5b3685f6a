# Results that each cause has on its own, set side by side: bands, hazard ratios and tests.

# One table from a list of tables that is named by cause, with a first column `cause`. A column that
# only some of them have is NA in the others.
stack_by_cause <- function(tables) {
  stacked <- bound_rows(Map(function(table, cause) {
    data.frame(cause = rep(cause, nrow(table)), table, check.names = FALSE)
  }, lapply(tables, as.data.frame), names(tables)))
  rownames(stacked) <- NULL
  stacked
}

# One result from the causes' own. It keeps the class and the description of each, from which
# result_of_cause() rebuilds them for plotting.
new_by_cause <- function(results) {
  abouts <- lapply(results, attr, "about")
  about <- abouts[[1]]
  about$notes <- notes_by_cause(lapply(abouts, `[[`, "notes"))
  about$by_cause <- abouts
  own_class <- setdiff(class(results[[1]]), c("smoothcox_result", "data.frame"))
  new_result(stack_by_cause(results), c("smoothcox_by_cause", own_class), about)
}

result_of_cause <- function(x, cause) {
  about <- result_about(x)$by_cause[[cause]]
  own_class <- setdiff(class(x), c("smoothcox_by_cause", "smoothcox_result", "data.frame"))
  table <- as.data.frame(x)[x$cause == cause, names(x) != "cause", drop = FALSE]
  new_result(table, own_class, about)
}

# The notes that all causes share, followed by each cause's own under its name.
notes_by_cause <- function(notes) {
  notes <- Map(setdiff, notes, paste0("Cause: ", names(notes), "."))
  shared <- Reduce(intersect, notes)
  own <- Map(function(text, cause) sprintf("%s: %s", cause, setdiff(text, shared)),
             notes, names(notes))
  c(shared, unlist(own, use.names = FALSE))
}

#' @rdname cox_causes
#' @export
bands.cox_causes <- function(fit, at = NULL, level = 0.95, nsim = 1000, ..., cause = NULL) {
  new_by_cause(for_each_cause(causes_with_effects(fit, cause), function(one) {
    bands(one, at = at, level = level, nsim = nsim, ...)
  }))
}

#' @export
hazard_ratio.cox_causes <- function(fit, newdata = NULL, reference = NULL, at = NULL, over = NULL,
                                    level = 0.95, nsim = 1000, ..., cause = NULL) {
  fits <- causes_with_effects(fit, cause)
  # Common times let the causes stand in one table.
  one_clock <- length(fits[[1]]$coefficients) == length(fits[[1]]$model$names)
  if (is.null(at) && is.null(over) && one_clock && !"by" %in% ...names()) {
    at <- ratio_times(fit, NULL, follow_up_clock(fit$model))
  }
  new_by_cause(once_each(for_each_cause(fits, function(one) {
    hazard_ratio(one, newdata, reference, at, over, level, nsim, ...)
  })))
}

# Further arguments are the fits to compare with, and those of anova() for one cause.
#' @export
anova.cox_causes <- function(object, ..., cause = NULL) {
  others <- list(...)
  compared <- !(names(others) %||% character(length(others))) %in% "test"
  do.call(check_no_dots, Filter(Negate(is.list), others[compared]))
  alike <- function(fit) {
    inherits(fit, "cox_causes") && identical(names(fit$causes), names(object$causes))
  }
  if (!all(vapply(others[compared], alike, NA))) {
    abort("A competing-risks fit can be compared only with others that have the same causes.",
          "Wrap the terms in `const()` for a Cox model, or compare single fits from `$causes`.")
  }
  causes <- stats::setNames(nm = names(causes_with_effects(object, cause)))
  new_by_cause(for_each_cause(causes, function(name) {
    others[compared] <- lapply(others[compared], function(fit) fit$causes[[name]])
    do.call(stats::anova, c(list(object$causes[[name]]), others))
  }))
}

# Takes the arguments of ph_test() as a list.
ph_test_by_cause <- function(arguments) {
  fits <- causes_with_effects(arguments$fit)
  rare <- vapply(fits, function(fit) length(unique(event_times(fit$model))) < 3, NA)
  if (any(rare) && !all(rare)) {
    warn(paste0(listing(quoted(names(fits)[rare])), " cannot be tested, with events at fewer than ",
                "three distinct times."), class = "smoothcox_sparse")
    fits <- fits[!rare]
  }
  new_tests_by_cause(for_each_cause(fits, function(one) {
    do.call(ph_test, replace(arguments, "fit", list(one)))
  }))
}

new_tests_by_cause <- function(tests) {
  first <- tests[[1]]
  structure(
    list(
      title = first$title, table = stack_by_cause(tests), nsim = first$nsim,
      failed = vapply(tests, function(test) as.numeric(test$failed), 0),
      notes = notes_by_cause(lapply(tests, function(test) {
        c(test$notes, paste0(describe_replicates(test, "replicate"), "."))
      })),
      method = first$method, causes = tests
    ),
    class = c("smoothcox_test_by_cause", class(first))
  )
}

#' @export
print.smoothcox_test_by_cause <- function(x, digits = 3, ...) {
  check_no_dots(...)
  say(x$title)
  cat("\n")
  table <- x$table
  row <- table$term
  if (!is.null(table[["bandwidth"]])) {
    row <- paste0(row, ", h = ", number(table$bandwidth))
  }
  rows <- unique(row[order(table$term == "GLOBAL")])
  values <- setdiff(names(table), c("cause", "term", "bandwidth"))
  wide <- lapply(names(x$causes), function(cause) {
    own <- table$cause == cause
    part <- table[own, values, drop = FALSE][match(rows, row[own]), , drop = FALSE]
    stats::setNames(part, c(paste0(cause, ": ", values[1]), values[-1]))
  })
  print(data.frame(do.call(cbind, wide), row.names = rows, check.names = FALSE), digits = digits)
  cat("\n")
  say(x$notes)
  invisible(x)
}

#' @export
glance.smoothcox_test_by_cause <- function(x, ...) {
  as_tidy(stack_by_cause(lapply(x$causes, glance, ...)))
}

#' @export
as_figure.cox_causes <- function(x, ..., cause = NULL) {
  figures <- for_each_cause(causes_with_effects(x, cause), function(one) as_figure(one, ...))
  c(side_by_side(figures), list(source = new_by_cause(lapply(figures, `[[`, "source"))))
}

#' @export
as_figure.smoothcox_by_cause <- function(x, ...) {
  result_about(x)
  if (is_forest(x)) {
    return(NextMethod())
  }
  causes <- stats::setNames(nm = unique(x$cause))
  side_by_side(lapply(causes, function(cause) as_figure(result_of_cause(x, cause), ...)))
}

#' @export
as_figure.smoothcox_test_by_cause <- function(x, ...) side_by_side(lapply(x$causes, as_figure, ...))

# One figure from a figure for each cause, with a column for each cause and a row for each panel.
side_by_side <- function(figures) {
  title <- function(panel, cause) {
    ifelse(nzchar(as.character(panel)), paste0(cause, ": ", panel), cause)
  }
  panels <- unique(unlist(lapply(figures, function(figure) levels(figure$curves$panel))))
  titles <- title(rep(panels, each = length(figures)), rep(names(figures), length(panels)))
  # Each panel remembers its cause and its own title, by which it can be overlaid.
  figures <- Map(function(figure, cause) {
    axes <- figure$axes %||% panel_axes(figure)["panel"]
    replace(figure, "axes", list(cbind(axes, column = cause, name = as.character(axes$panel))))
  }, figures, names(figures))
  joined <- figures[[1]]
  joined$source <- NULL
  is_layer <- function(part) is.data.frame(part) && !is.null(part$panel)
  for (name in unique(unlist(lapply(figures, function(figure) names(Filter(is_layer, figure)))))) {
    layer <- stack_by_cause(Filter(is_layer, lapply(figures, `[[`, name)))
    layer$panel <- factor(title(layer$panel, layer$cause), titles)
    joined[[name]] <- layer[order(layer$panel), names(layer) != "cause", drop = FALSE]
  }
  drawn <- intersect(titles, joined$curves$panel)
  for (name in names(Filter(is_layer, joined))) {
    joined[[name]]$panel <- factor(joined[[name]]$panel, drawn)
  }
  if (length(panels) > 1 && length(drawn) == length(titles)) {
    joined$columns <- length(figures)
  }
  joined
}
