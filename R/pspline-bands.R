# The bands of a fit's functions of a covariate: along it and, if they change, over time too.

term_bands <- function(fit, at, level, nsim, reference = NULL, times = NULL, ...) {
  check_no_dots(...)
  term_bands_of(list(fit), at, level, nsim, reference, times)
}

# `fits` are one fit, or those to each imputation, of which the first settles the points. With
# `select`, only the functions for which it is true are given.
term_bands_of <- function(fits, at, level, nsim, reference, times, select = NULL) {
  model <- fits[[1]]$model
  functions <- lapply(fits, function(fit) covariate_functions(fit$model))
  first <- functions[[1]]
  check_has_functions(functions, times)
  confidence <- core_confidence(level, nsim)
  asked <- !is.null(at) || !is.null(times)
  times <- if (is.null(times)) featured_times(model) else check_tv_times(fits[[1]], times, "times")
  chosen <- if (is.null(select)) TRUE else vapply(first, select, NA)
  found <- Map(function(f, at, reference) {
    at <- if (is.null(at)) term_grid(shown_range(f)) else check_points(at, "at")
    one_function_bands(fits, lapply(functions, `[[`, f$label), at, check_reference(reference, f),
                       if (f$varies) times, confidence)
  }, first[chosen], by_function(at, first, "at")[chosen],
  by_function(reference, first, "reference")[chosen])
  joined <- function(name, bind = rbind) do.call(bind, unname(lapply(found, `[[`, name)))
  points <- joined("points")
  covariates <- vapply(first[chosen], `[[`, "", "covariate")
  figure <- list(
    xlab = if (length(unique(covariates)) == 1) covariates[[1]] else "Covariate",
    ylab = effect_labels(model = model), rug = joined("rug"), words = term_words(model),
    axes = if (length(unique(covariates)) > 1) {
      data.frame(panel = names(covariates), xlab = unname(covariates))
    },
    lines = if (length(fits) == 1) cox_comparison(model, joined("line"))
  )
  notes <- c(paste0(figure$ylab[1], "s against ", listing(unique(joined("against", c)), Inf), "."),
             joined("note", c), pooled_note(fits), model_notes(model))
  if (all(is.na(points$time))) {
    return(new_bands(points$term, points$x, joined("limits"), level, notes, figure, axis = "x"))
  }
  new_surface_bands(points, joined("limits"), level, notes, figure, covariates, joined("at_risk"),
                    thin(event_times(model), 500), asked)
}

check_has_functions <- function(functions, times) {
  if (length(functions[[1]]) == 0) {
    abort("This model has no `pspline()` term, and no basis such as `ns()`.",
          "Use `type = \"effect\"` for effects over time.")
  }
  if (!is.null(times) && !any(vapply(functions[[1]], `[[`, NA, "varies"))) {
    abort("`times` has no use here, since no curve in a covariate changes over time.",
          "Leave it out, or fit `pspline(x, varying = TRUE)`.")
  }
  absent <- unlist(lapply(functions, function(own) setdiff(names(functions[[1]]), names(own))))
  if (length(absent)) {
    abort(paste0("Some imputations have no curve ", code(absent[1]), ", so it cannot be pooled."),
          "A rare level may be absent from some; merge it with another.")
  }
}

check_reference <- function(reference, f) {
  reference <- reference %||% middle_value(f)
  if (!is_number(reference) || !is.finite(reference)) {
    refuse("reference", "one number for each term", reference)
  }
  reference
}

term_grid <- function(range, count = 100) unique(seq(range[1], range[2], length.out = count))

# An early, a middle and a late time: the 10%, 50% and 90% points of the events.
featured_times <- function(model) featured(sort(event_times(model)), c(0.1, 0.5, 0.9))

# Some quantiles of ascending values. They are rounded to read well, unless that moves them far.
featured <- function(sorted, shares) {
  exact <- sorted[ceiling(shares * length(sorted))]
  rounded <- signif(exact, 2)
  near <- abs(rounded - exact) <= 0.05 * diff(range(exact)) & rounded >= sorted[1] &
    rounded <= sorted[length(sorted)]
  unique(ifelse(near, rounded, exact))
}

# One function at each of `at` within each of `times`, which are NULL if it is constant. `own` has
# the function of each fit.
one_function_bands <- function(fits, own, at, reference, times, confidence) {
  f <- own[[1]]
  model <- fits[[1]]$model
  contrasts <- function(f, x) {
    distinct <- unique(x)
    rows <- f$design(c(reference, distinct))
    origin <- if (is.null(f$note)) rows[1, ] else 0
    t(t(rows[1 + match(x, distinct), , drop = FALSE]) - origin)
  }
  points <- expand.grid(x = at, time = times %||% NA_real_)
  limits <- if (is.null(times)) {
    curve_limits(fits, own, contrasts, at, confidence)
  } else {
    # The band holds over a grid with a point or two between any two knots, in x and in time.
    fine <- expand.grid(x = term_grid(range(at), 25),
                        time = thin(smooth_grid(fits[[1]], range(times)), 25))
    point_limits(fits, own, contrasts, points, fine, confidence)
  }
  along <- if (length(at) > 2) sort(at) else range(at)
  list(
    points = cbind(term = f$label, points), limits = limits, note = f$note,
    against = if (is.null(f$note)) paste(f$covariate, "=", number(reference)),
    line = cbind(in_panels(f$label, along), y = c(contrasts(f, along) %*% model$cox$coefficients)),
    rug = in_panels(f$label, f$values),
    at_risk = if (f$varies) {
      wanted <- c(at, if (is.null(f$note)) reference)
      cbind(range_at_risk(f, model, unique(times), wanted),
            reference = if (is.null(f$note)) reference else NA)
    }
  )
}

# The six values of a function that is constant in time.
curve_limits <- function(fits, own, contrasts, at, confidence) {
  fine <- term_grid(range(at))
  if (length(fits) == 1 && own[[1]]$smoothed) {
    return(core_call("smooth.term_bands", c(fits[[1]]$posterior, confidence, list(
      contrasts = contrasts(own[[1]], at), fine = contrasts(own[[1]], fine)
    )))$limits)
  }
  grid <- data.frame(x = spanning_times(at, fine), time = fits[[1]]$model$tau)
  point_limits(fits, own, contrasts, grid[match(at, grid$x), ], grid, confidence)
}

# Rubin's rules need the covariance of every two points, which takes 50 MB for this many.
most_pooled_points <- 2500

# The six values at `points`, with a band that holds over the `fine` ones too.
point_limits <- function(fits, own, contrasts, points, fine, confidence) {
  rows <- seq_len(nrow(points))
  if (length(fits) > 1) {
    key <- function(frame) paste(frame$x, frame$time)
    both <- rbind(fine, points)
    both <- both[!duplicated(key(both)), ]
    if (nrow(both) > most_pooled_points) {
      abort(paste0("`at` and `times` give ", counted(nrow(points), "point"), ", too many to pool."),
            "Ask for fewer values or fewer times. The band holds between them in any case.")
    }
    rows <- match(key(points), key(both))
    points <- both
  }
  request <- function(k) {
    c(fits[[k]]$posterior, list(
      contrasts = contrasts(own[[k]], points$x), times = points$time,
      fine = contrasts(own[[k]], fine$x), fine_times = fine$time, smoothed = own[[k]]$smoothed
    ))
  }
  reply <- curve_reply("pspline.points", as.list(seq_along(fits)), request, confidence,
                       complete_freedom(fits[[1]]))
  reply$limits[rows, seq_along(value_columns), drop = FALSE]
}

# Bands with the columns `term`, `x` and `time`, which is NA for a term that is constant.
new_surface_bands <- function(points, limits, level, notes, figure, covariates, at_risk, events,
                              asked) {
  frame <- points
  frame[value_columns] <- as.data.frame(limits)
  summary <- paste0(
    percent(level), " pointwise intervals (conf), and simultaneous bands (band) that hold over ",
    "all of each term's values and all times from ", number(min(frame$time, na.rm = TRUE)), " to ",
    number(max(frame$time, na.rm = TRUE)), "."
  )
  empty <- frame[is_unseen(frame, at_risk), ]
  note <- if (nrow(empty)) {
    paste0("There is no one at risk to compare at ", counted(nrow(empty), "point"), ", such as ",
           covariates[[empty$term[1]]], " = ", number(empty$x[1]), " at time ",
           number(empty$time[1]), ", so the values there are borrowed from other times.")
  }
  if (asked && nrow(empty)) {
    warn(note, "Plots leave those points out.", class = c("smoothcox_empty", "smoothcox_sparse"))
  }
  new_result(frame, c("smoothcox_surface", "smoothcox_bands"), list(
    level = level, notes = c(summary, notes, note), figure = figure, covariates = covariates,
    at_risk = at_risk, events = events
  ))
}

# Whether each row's value, or its reference, lies beyond those of everyone at risk at its time.
is_unseen <- function(frame, at_risk) {
  own <- at_risk[match(paste(frame$term, frame$time), paste(at_risk$term, at_risk$time)), ]
  (pmin(frame$x, own$reference, na.rm = TRUE) < own$low |
     pmax(frame$x, own$reference, na.rm = TRUE) > own$high) %in% TRUE
}
