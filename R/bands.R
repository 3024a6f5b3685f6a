#' Pointwise intervals and simultaneous bands for a fit's curves
#'
#' A pointwise interval covers the curve at one place. A band covers all of it at once, over the
#' whole interval that `at` spans, so it is the one to use for any statement about the curve's
#' shape. Each term has its own band.
#'
#' A smooth curve has a value even at times when no one of its kind is at risk, as after the last
#' patient of a rare level has left. You get a warning there, and plots end the curve.
#'
#' @param fit A fit from [cox_smooth()], [cox_tv()], [cox_gap()] or [cox_link()].
#' @param at Numeric vector: where to evaluate the curves. The default is a grid over the range
#'   that the data support, which is the middle 90% of the events.
#' @param level Number between 0 and 1: the confidence level.
#' @param nsim Whole number: the draws behind the band's critical value. Call [set.seed()] first
#'   for a result that repeats exactly.
#' @param ... Arguments of the methods; see [bands.cox_tv()] and its counterparts.
#' @return A data frame with columns `term`, `time` (`index` for a link), `estimate`,
#'   `std.error`, `conf.low`, `conf.high` (pointwise), `band.low` and `band.high` (simultaneous).
#'   Where the limits are corrected for smoothing bias, a last column `centre` holds the curve on
#'   which they are centred.
#'   It has [print()][print.smoothcox_result] and [plot()][plot.smoothcox] methods.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + age, data = veteran)
#' bands(fit, at = c(30, 90, 180))
#' @export
bands <- function(fit, at = NULL, level = 0.95, nsim = 1000, ...) UseMethod("bands")

#' @export
bands.default <- function(fit, ...) {
  refuse_fit(fit, "a fit from `cox_smooth()`, `cox_tv()`, `cox_gap()` or `cox_link()`")
}

refuse_fit <- function(fit, wanted = "a fit from `cox_tv()`, `cox_gap()` or `cox_link()`") {
  abort(paste0("`fit` must be ", wanted, ", not an object of class ", quoted(class(fit)[1]), "."),
        if (inherits(fit, "coxph")) "Pass its formula and data to that function first.")
}

# The level, number of draws and seed with which Java computes limits. Only a band is `simulated`,
# so pointwise limits take no seed from R's generator.
core_confidence <- function(level, nsim, simulated = TRUE) {
  level <- check_level(level)
  list(
    level = level, nsim = if (simulated) check_band_nsim(nsim, level) else check_nsim(nsim),
    seed = if (simulated) new_seed() else 0L
  )
}

# Limits are corrected by default when cross-validation chose the smoothing.
check_correction <- function(fit, bias_correction) {
  check_flag(bias_correction %||% fit$chosen, "bias_correction")
}

correction_note <- function(corrected) {
  if (corrected) "Limits are corrected for smoothing bias, so they are not centred on the estimate."
}

# The labels of an effect's axis, on the log scale and on the ratio scale.
effect_labels <- function(cumulative = FALSE, model = NULL) {
  ratio <- model_word(model, "ratio")
  if (cumulative) {
    return(c(paste("Integrated log", ratio), paste0("exp(integrated log ", ratio, ")")))
  }
  c(paste("Log", ratio), capitalised(ratio))
}

# The user's `contrast` as a matrix with a named row per contrast and a column per coefficient in
# `names`. Without one, each coefficient in `shown` is a contrast of its own.
check_contrast <- function(contrast, names, shown = names) {
  if (is.null(contrast)) {
    identity <- diag(length(names))
    dimnames(identity) <- list(names, names)
    return(identity[shown, , drop = FALSE])
  }
  if (!is.numeric(contrast) || length(contrast) == 0 || !all(is.finite(contrast))) {
    refuse("contrast", "a numeric vector, or a matrix with a row per contrast", contrast)
  }
  given <- if (is.matrix(contrast)) contrast else t(contrast)
  columns <- colnames(given) %||% if (ncol(given) == length(names)) names
  if (is.null(columns) || !all(columns %in% names) || anyDuplicated(columns)) {
    abort(
      "`contrast` must have one value per coefficient, or values named after coefficients.",
      paste0("The coefficients are ", listing(code(names), 10), ".")
    )
  }
  if (any(rowSums(given != 0) == 0)) {
    abort("A `contrast` is all zero.")
  }
  full <- matrix(0, nrow(given), length(names), dimnames = list(NULL, names))
  full[, columns] <- given
  rownames(full) <- make.unique(rownames(given) %||% apply(full, 1, contrast_label))
  full
}

# Drops the columns of the coefficients that are NA, and refuses a contrast that uses one of them.
estimable_contrasts <- function(contrasts, fit) {
  aliased <- is.na(fit$coefficients)[seq_len(ncol(contrasts))]
  if (any(contrasts[, aliased] != 0)) {
    abort("`contrast` uses a coefficient that is not estimable.", "Leave out those that are NA.")
  }
  contrasts[, !aliased, drop = FALSE]
}

contrast_label <- function(weights) {
  weights <- weights[weights != 0]
  sizes <- ifelse(abs(weights) == 1, "", paste(number(abs(weights), 3), "* "))
  label <- paste0(ifelse(weights < 0, " - ", " + "), sizes, names(weights), collapse = "")
  sub("^ \\+ ", "", sub("^ - ", "-", label))
}

# `limits` has the six value columns, with a row for each of `term` and `position`. `figure` holds
# the arguments of new_figure() other than the curves; its `ylab` is a pair: the labels for the
# log scale and for the ratio scale. `centre` is the curve on which bias-corrected limits are
# centred, or NULL if they are centred on the estimate. The `model` gives the figure its words.
new_bands <- function(term, position, limits, level, notes, figure, axis = "time", centre = NULL,
                      model = NULL) {
  if (!is.null(model)) {
    figure$words <- term_words(model)
    notes <- c(notes, model_notes(model))
  }
  frame <- data.frame(term = term, position = position)
  names(frame)[2] <- axis
  frame[value_columns] <- as.data.frame(limits)
  frame$centre <- centre
  summary <- paste0(
    percent(level), " pointwise intervals (conf) and simultaneous bands (band), from ",
    number(min(position)), " to ", number(max(position)), "."
  )
  new_result(frame, "smoothcox_bands", list(
    level = level, notes = c(summary, notes, empty_note(figure$empty)), figure = figure
  ))
}

# The stretches of `x` over which `flagged` holds, as a data frame (from, to).
flagged_ranges <- function(x, flagged) {
  runs <- rle(flagged)
  ends <- cumsum(runs$lengths)
  data.frame(from = x[ends - runs$lengths + 1], to = x[ends])[runs$values, , drop = FALSE]
}

describe_ranges <- function(ranges) {
  listing(ifelse(
    ranges$from == ranges$to, number(ranges$from),
    paste(number(ranges$from), "to", number(ranges$to))
  ), 4)
}

# The same positions `x` in each panel, as a figure takes its rug and its comparison line.
in_panels <- function(panels, x) {
  data.frame(panel = rep(panels, each = length(x)), x = rep(x, length(panels)))
}

#' @export
as_figure.smoothcox_fit <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  result <- bands(x, ...)
  attr(result, "about")$figure$words <- term_words(x$model)
  c(as_figure(result, terms, exponentiate), list(source = result))
}

#' @export
as_figure.smoothcox_bands <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  check_no_dots(...)
  about <- result_about(x)
  curves <- as.data.frame(x)
  names(curves)[1:2] <- c("panel", "x")
  curves <- select_panels(curves, terms, about$figure$words)
  figure <- about$figure
  figure$null <- 0
  if (check_flag(exponentiate)) {
    curves[height_columns(curves)] <- exp(curves[height_columns(curves)])
    if (!is.null(figure$lines)) figure$lines$y <- exp(figure$lines$y)
    figure[c("null", "log")] <- list(1, "y")
  }
  figure$ylab <- figure$ylab[1 + exponentiate]
  do.call(new_figure, c(list(curves, level = about$level), figure))
}

result_about <- function(x) {
  if (nrow(x) == 0) {
    abort("This result has no rows, so there is nothing to draw.")
  }
  attr(x, "about") %||% abort(
    "This result has lost some of its columns, so it cannot be plotted.",
    "Plot the whole result, or select rows only."
  )
}
