#' Bands for time-varying effects
#'
#' Intervals and equal-precision bands for each effect of a [cox_tv()] fit, for contrasts of them,
#' or for their integrals over time. A constant effect has a flat band equal to its interval.
#'
#' @section Bias correction:
#' A bandwidth that predicts best flattens the curve by about as much as its standard error, so a
#' band around that estimate misses the true curve too often. A corrected band is centred on a
#' local linear fit in narrower windows, with that fit's own standard error, and is then stretched
#' where needed to contain `estimate`. It is therefore not symmetric about `estimate`. The column
#' `centre` holds that local linear fit, and the plot draws it.
#'
#' Where `estimate` falls outside the pointwise interval around `centre`, you get a warning of
#' class `smoothcox_oversmoothed` that names the terms and times. One bandwidth serves all terms,
#' so it can flatten a short, strong effect of one of them; [cox_smooth()] gives each its own
#' smoothness. A pointwise interval is also left now and then by chance, so the warning gives
#' the largest gap in standard errors; one above 3 is seldom chance.
#'
#' Without correction you get the band of Tian, Zucker and Wei (2005), `estimate` plus or minus a
#' multiple of `std.error`. It covers the curve as smoothed by your bandwidth.
#'
#' No band can follow a jump in the effect, and none is reliable with very few events. You get a
#' warning where the fit shows signs of either.
#'
#' @inheritParams bands
#' @param fit A fit from [cox_tv()].
#' @param type String: `"effect"`, or `"cumulative"` for its integral from the start of follow-up.
#' @param contrast Numeric vector with a value per coefficient or with coefficients' names, or a
#'   matrix with such a row per contrast. The default is each coefficient on its own.
#' @param bias_correction Logical: whether to correct for smoothing bias. The default is `TRUE` if
#'   cross-validation chose the bandwidth, and `FALSE` if you did.
#' @param ... Not used.
#' @inherit bands return
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(age), data = veteran)
#' plot(bands(fit, contrast = c(karno = 10)), exponentiate = TRUE)
#' bands(fit, at = c(30, 90, 180), type = "cumulative")
#' @export
bands.cox_tv <- function(fit, at = NULL, level = 0.95, nsim = 1000,
                         type = c("effect", "cumulative"), contrast = NULL,
                         bias_correction = NULL, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(fit)
  model <- fit$model
  cumulative <- check_choice(type, c("effect", "cumulative")) == "cumulative"
  corrected <- check_correction(fit, bias_correction) && any(fit$varying)
  contrasts <- estimable_contrasts(check_contrast(contrast, model$names, colnames(model$x)), fit)
  at <- if (!is.null(at)) check_tv_times(fit, at)
  found <- tv_limits(fit, at, contrasts, cumulative, corrected, core_confidence(level, nsim))

  terms <- rownames(contrasts)
  ends <- in_panels(terms, range(found$at))
  ends$y <- rep(drop(contrasts %*% model$cox$coefficients), each = 2) *
    if (cumulative) ends$x - model$origin else 1
  figure <- list(
    xlab = "Time", lines = ends, rug = in_panels(terms, thin(event_times(model), 500)),
    marks = contrast_marks(fit, contrasts), mark_label = "Stabilised",
    ylab = effect_labels(cumulative), empty = no_one_at_risk(model, contrasts, found$at)
  )
  new_bands(rep(terms, each = length(found$at)), found$at, found$limits, level,
            correction_note(corrected), figure, centre = if (corrected) found$centre, model = model)
}

# Constant effects have no panel unless they are asked for.
#' @export
as_figure.cox_tv <- function(x, terms = NULL, ...) {
  if (is.null(terms) && any(x$varying) && is.null(list(...)[["contrast"]])) {
    terms <- names(which(x$varying))
  }
  as_figure.smoothcox_fit(x, terms, ...)
}

# The limits of each contrast at each of `at`, in the order given.
tv_limits <- function(fit, at, contrasts, cumulative, corrected, confidence) {
  reply <- core_call("timevarying.effect_bands", c(tv_arguments(fit), confidence, list(
    at = sort(unique(at)), contrasts = contrasts, cumulative = cumulative, corrected = corrected
  )))
  warn_newly_stabilised(fit, stabilised_ranges(reply$at, reply$penalty, fit$varying))
  warn_unreliable(reply, fit)
  if (corrected) {
    curves <- code(rownames(contrasts) %||% paste("row", seq_len(nrow(contrasts))))
    warn_oversmoothed(rep(curves, each = length(reply$at)), reply$at, reply_values(reply))
  }
  at <- at %||% reply$at
  rows <- outer(match(at, reply$at), (seq_len(nrow(contrasts)) - 1) * length(reply$at), "+")
  list(at = at, limits = reply$limits[c(rows), , drop = FALSE], centre = reply$centre[c(rows)])
}

warn_unreliable <- function(reply, fit) {
  warn_few_clusters(fit$model)
  told <- widened_marks(fit)
  sparse <- reply$at %in% Filter(function(t) !any(told$from <= t & t <= told$to), reply$sparse)
  if (any(sparse)) {
    warn(
      paste0("Too few events lie near ", describe_ranges(flagged_ranges(reply$at, sparse)),
             " for the limits there to hold their level."),
      "Use wider windows, fewer time-varying terms, or a narrower range in `at`.",
      class = "smoothcox_sparse"
    )
  }
  if (length(reply$abrupt)) {
    warn(
      paste0("An effect changes abruptly near ",
             describe_ranges(flagged_ranges(reply$at, reply$at %in% reply$abrupt)),
             ", and no smooth band can follow it there."),
      paste("The limits hold away from those times. To model a jump in `x`, split follow-up with",
            "`survSplit(episode = \"period\")` and write `const(x:strata(period))`."),
      class = "smoothcox_abrupt"
    )
  }
}

# Warns where an estimate falls outside the pointwise interval of the bias-corrected fit. Java has
# then stretched the limits to reach it, so the estimate equals a limit. `values` has the six value
# columns and the centre, as from reply_values(); `curves` and `times` say what each row is.
warn_oversmoothed <- function(curves, times, values) {
  rows <- data.frame(curve = curves, time = unname(times))
  rows[c(value_columns, "centre")] <- as.data.frame(values)
  on_limit <- rows$estimate <= rows$conf.low | rows$estimate >= rows$conf.high
  rows$outside <- (on_limit & rows$std.error > 0) %in% TRUE
  if (!any(rows$outside)) {
    return(invisible())
  }
  where <- vapply(unique(rows$curve[rows$outside]), function(curve) {
    own <- rows[rows$curve == curve, ]
    own <- own[order(own$time), ]
    paste(curve, "at", describe_ranges(flagged_ranges(own$time, own$outside)))
  }, "")
  if (length(where) > 6) {
    where <- c(where[1:5], paste(length(where) - 5, "more curves"))
  }
  gap <- max((abs(rows$estimate - rows$centre) / rows$std.error)[rows$outside])
  warn(
    paste0("The estimate lies outside its bias-corrected interval, which was stretched to reach ",
           "it, for ", paste(where, collapse = "; "), "."),
    c(
      paste("It is up to", number(gap, 2), "standard errors from the interval's centre.",
            if (gap > 3) "The bandwidth has probably smoothed a real change away."
            else "The bandwidth may have smoothed a change away, or that may be chance."),
      "Use `cox_smooth()`, which smooths each effect on its own, or narrower windows."
    ),
    class = "smoothcox_oversmoothed"
  )
}

# The stabilised ranges of every coefficient that each contrast uses.
contrast_marks <- function(fit, contrasts) {
  marks <- widened_marks(fit)
  do.call(rbind, lapply(rownames(contrasts), function(name) {
    own <- marks[contrasts[name, marks$panel] != 0, ]
    own$panel <- rep(name, nrow(own))
    own
  }))
}
