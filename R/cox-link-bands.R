#' Bands for a link and its slope
#'
#' Intervals and equal-precision bands for the link of a [cox_link()] fit, or for its slope, from
#' the fit's replicates. The link is 0 at the mean index, so its limits close there. A kernel link's
#' slope is solved exactly at each point.
#'
#' The limits allow for the error in the direction. They are for the true link against the true
#' index, when that is scaled to the same mean and standard deviation as the estimated one. So they
#' do not depend on the covariates' units.
#'
#' The plot draws the Cox model as a dashed line: the regression of its linear predictor on the
#' index. For a kernel link it shades the boundary regions, where a window reaches past the end of
#' the data.
#'
#' @section Bias correction:
#' Limits are corrected unless you gave the bandwidth as a number. They are then centred on a more
#' flexible fit, which is in the column `centre`: the spline's flexible parts, or a kernel fit in
#' narrower windows. They have that fit's standard error, adjusted for its degrees of freedom, and
#' are stretched where needed to contain `estimate`. Without correction the limits are `estimate`
#' plus or minus a multiple of `std.error`. They are narrower, and can miss a bend that the
#' smoothing has hidden.
#'
#' You get a warning when there are too few events or clusters, or the direction is poorly
#' determined, for the limits to hold their level. No band can follow a jump in the link.
#'
#' @inheritParams bands.cox_tv
#' @param fit A fit from [cox_link()]. One with `nsim = 0` gives the estimate with `NA` limits.
#' @param at Numeric vector of index values. The default spans the middle 90% of the events.
#' @param type String: `"link"` or `"slope"`.
#' @param contrast Must be `NULL`, since a link is one curve.
#' @inherit bands return
#' @examples
#' set.seed(1)
#' fit <- cox_link(Surv(time, status) ~ karno, data = veteran)
#' bands(fit, at = c(30, 50, 70))
#' plot(fit, type = "slope")
#' @export
bands.cox_link <- function(fit, at = NULL, level = 0.95, nsim = 1000, type = c("link", "slope"),
                           contrast = NULL, bias_correction = NULL, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(fit)
  type <- check_choice(type, c("link", "slope"))
  if (!is.null(contrast)) {
    abort("A link is one curve, so it has no `contrast`.", "Compare patients with `predict()`.")
  }
  limits <- link_limits_kind(fit, bias_correction)
  found <- link_curve(fit, at, type, limits, core_confidence(level, nsim))
  warn_link_limits(fit, limits)
  if (limits != "none") warn_few_clusters(fit$model)
  ends <- in_panels(type, range(found$at))
  ends$y <- fit$standard$plain$cox_slope / fit$stretch *
    if (type == "link") ends$x - fit$reference else 1
  figure <- list(
    xlab = if (ncol(fit$model$x) == 1) colnames(fit$model$x) else index_label(fit), lines = ends,
    rug = in_panels(type, thin(event_index(fit), 500)),
    marks = boundary_marks(fit, limits, range(found$at), type), mark_label = "Boundary",
    ylab = if (type == "link") {
      effect_labels()
    } else {
      c("Slope of the log hazard", "Hazard ratio per unit")
    }
  )
  notes <- c(
    if (type == "link") paste0("The link is 0 at the mean index, ", number(fit$reference), "."),
    describe_risk(fit),
    correction_note(limits == "corrected"),
    if (limits == "none") "There are no limits, because the fit has `nsim = 0`."
  )
  new_bands(type, found$at, found$limits[, 1:6, drop = FALSE], level, notes, figure, axis = "index",
            centre = if (limits == "corrected") found$limits[, 7], model = fit$model)
}

index_label <- function(fit) paste0("Index (risk ", risk_course(fit)$words, ")")

link_limits_kind <- function(fit, bias_correction) {
  corrected <- check_correction(fit, bias_correction)
  if (fit$nsim == 0) "none" else if (corrected) "corrected" else "plain"
}

# The link or its slope at each of `at`, in the order given and on the user's index.
link_curve <- function(fit, at, type, limits = "none",
                       confidence = core_confidence(0.95, 1, FALSE)) {
  standard <- NULL
  if (!is.null(at)) {
    range <- range(user_index(fit, fit$standard$plain$range))
    at <- check_within(check_points(at), range, "at", "the index's range")
    standard <- standard_index(fit, at)
  }
  reply <- core_call("link.link_bands", c(
    link_arguments(fit, limits), confidence,
    list(at = sort(unique(standard)), slope = type == "slope")
  ))
  standard <- standard %||% sort(reply$at, decreasing = fit$stretch < 0)
  values <- reply_values(reply)[match(standard, reply$at), , drop = FALSE]
  list(at = at %||% user_index(fit, standard),
       limits = if (type == "slope") scaled_limits(values, 1 / fit$stretch) else values)
}

# The six value columns, and the centre, of `shift` plus `factor` times the quantity.
scaled_limits <- function(values, factor, shift = 0) {
  values <- values[, if (factor < 0) c(1, 2, 4, 3, 6, 5, 7) else 1:7, drop = FALSE] * factor
  values[, 2] <- abs(values[, 2])
  values[, -2] <- values[, -2] + shift
  values
}

# Where, within `shown`, a window of the fit behind the limits reaches past the data.
boundary_marks <- function(fit, limits, shown, panel) {
  at <- standard_index(fit, seq(shown[1], shown[2], length.out = 400))
  flagged <- if (has_spline_link(fit)) {
    0 * at
  } else {
    request <- c(link_along(fit), list(corrected = limits == "corrected", at = at))
    core_call("kernel_link.boundary", request)$flagged
  }
  marks <- index_ranges(fit, at, flagged == 1)
  data.frame(panel = rep(panel, nrow(marks)), marks)
}

warn_link_limits <- function(fit, limits) {
  if (limits == "none") {
    return()
  }
  model <- fit$model
  resamples <- fit$nsim - fit$failed
  frequencies <- if (!model$robust) model$weights
  events <- sum(model$status * (frequencies %||% 1))
  angle <- (fit$standard[["report"]] %||% fit$standard$spread)$angle
  # If no covariate matters, there is no direction for the limits to refer to.
  chance <- stats::pchisq(2 * link_gain(fit, model$cox$loglik[1]), fit$df, lower.tail = FALSE)
  why <- c(
    if (events < 40 + 5 * ncol(model$x)) paste("there are only", counted(events, "event")),
    if (resamples < 50) paste("they rest on", counted(resamples, "resample")),
    if (angle > if (has_spline_link(fit)) 40 else 25) {
      paste("the direction is uncertain by about", round(angle), "degrees")
    },
    if (follows_noise(fit)) "the spline fit rejects this direction",
    if (fit$estimated && chance > 0.001) "the covariates' effect is too weak to fix a direction",
    if (any(fit$standard[[limits]]$stabilised > 0)) "some windows have no finite estimate"
  )
  if (length(why)) {
    warn(paste0("These limits may not hold their level: ", listing(why), "."),
         "Treat them as a rough guide.", class = "smoothcox_sparse")
  }
}
