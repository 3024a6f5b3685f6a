# The figures of a fit's functions of a covariate. A surface has two: the curve in the covariate at
# a few times, and the hazard ratio over time at a few of the covariate's values.

# No more curves than this go in one panel.
most_overlaid <- 6

# The figures of the model's terms with these `labels`, or of those among them that the user named
# in `terms`. Both views of a surface come from one grid, so that they have the same band.
function_figures <- function(fit, labels, terms, exponentiate, at = NULL, level = 0.95, nsim = 1000,
                             reference = NULL, times = NULL, ...) {
  if (length(labels) == 0) {
    return(list())
  }
  functions <- covariate_functions(fit$model)
  chosen <- Filter(function(f) {
    f$term %in% labels && (is.null(terms) || any(c(f$label, f$parts) %in% terms))
  }, functions)
  if (length(chosen) == 0) {
    return(list())
  }
  check_no_dots(...)
  warn_few_clusters(fit$model)
  if (!any(vapply(functions, `[[`, NA, "varies"))) times <- NULL
  at <- stats::setNames(by_function(at, functions, "at"), names(functions))
  steady <- names(Filter(function(f) !f$varies, chosen))
  curves <- if (length(steady)) {
    found <- term_bands_of(list(fit), at, level, nsim, reference, times,
                           function(f) f$label %in% steady)
    list(c(as_figure(found, NULL, exponentiate), list(source = found)))
  }
  surfaces <- lapply(chosen[setdiff(names(chosen), steady)], function(f) {
    if (!is.null(times)) times <- check_tv_times(fit, times, "times")
    x <- drawn_points(if (!is.null(at[[f$label]])) check_points(at[[f$label]], "at"),
                      featured_values(f), shown_range(f), function(range) term_grid(range, 60))
    t <- drawn_points(times, featured_times(fit$model), middle_range(sort(event_times(fit$model))),
                      function(range) thin(smooth_grid(fit, range), 60))
    found <- suppressWarnings(classes = "smoothcox_empty", term_bands_of(
      list(fit), replace(at, f$label, list(x$all)), level, nsim, reference, t$all,
      function(other) other$label == f$label
    ))
    lapply(surface_views(found, f$label, exponentiate, x$few, t$few), c, list(source = found))
  })
  c(curves, do.call(c, unname(surfaces)))
}

# Along one axis of a surface, `all` the points to draw and the `few` that get a curve of their own.
# A user who gives a few points means the latter, and one who gives many means the former.
drawn_points <- function(given, few, range, grid) {
  given <- sort(unique(given))
  if (length(given) > most_overlaid) {
    return(list(all = given, few = some_of(given)))
  }
  few <- given %||% few
  list(all = sort(unique(c(few, grid(range(range, few))))), few = few)
}

some_of <- function(values) {
  values <- sort(unique(values))
  count <- length(values)
  if (count <= most_overlaid) values else values[ceiling(c(0.1, 0.5, 0.9) * count)]
}

# A low, a fairly high and a high value within the default grid. The median is left out, since it is
# the default reference and its curve would be flat.
featured_values <- function(f) {
  ends <- shown_range(f)
  inside <- f$values[f$values >= ends[1] & f$values <= ends[2] & f$values != middle_value(f)]
  if (length(inside)) featured(inside, c(0.05, 0.75, 0.95)) else ends
}

# The views of one term of some bands: along x at `times`, and over time at the values `at`.
surface_views <- function(x, label, exponentiate, at, times) {
  about <- result_about(x)
  frame <- as.data.frame(x)[x$term == label, ]
  frame[is_unseen(frame, about$at_risk), value_columns] <- NA
  covariate <- about$covariates[[label]]
  view <- function(rows, along, by, name, figure, against = NULL) {
    rows <- rows[order(rows[[by]]), ]
    curves <- data.frame(term = label, x = rows[[along]], rows[value_columns],
                         group = paste0(name, " = ", number(rows[[by]]), against))
    figure$axes <- data.frame(panel = label, limits = "band")
    if (length(unique(curves$group)) > 1) figure$lines <- NULL
    bands <- new_result(curves, "smoothcox_bands", list(level = about$level, figure = figure))
    as_figure(bands, NULL, exponentiate)
  }
  along_x <- replace(about$figure, "xlab", covariate)
  if (anyNA(frame$time)) {
    return(list(view(frame, "x", "time", "", along_x)))
  }
  over_time <- list(xlab = "Time", ylab = about$figure$ylab, rug = in_panels(label, about$events),
                    words = about$figure$words)
  reference <- about$at_risk$reference[match(label, about$at_risk$term)]
  against <- if (!is.na(reference)) paste(" vs", number(reference))
  c(
    if (length(times)) list(view(frame[frame$time %in% times, ], "x", "time", "time", along_x)),
    if (length(at)) list(view(frame[frame$x %in% at, ], "time", "x", covariate, over_time, against))
  )
}

# Bands have the view along each axis on which they have enough points for a curve.
#' @export
as_figure.smoothcox_surface <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  check_no_dots(...)
  words <- result_about(x)$figure$words
  labels <- unique(select_panels(data.frame(panel = x$term, x = x$x), terms, words)$panel)
  joined_figures(do.call(c, lapply(labels, function(label) {
    at <- unique(x$x[x$term == label])
    times <- unique(x$time[x$term == label])
    over_time <- length(times) > min(most_overlaid, length(at))
    along_x <- !over_time || length(at) > most_overlaid
    surface_views(x, label, exponentiate, if (over_time) some_of(at), if (along_x) some_of(times))
  })))
}
