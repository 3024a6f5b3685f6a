#' Cox regression with effects that change over follow-up
#'
#' Fits the hazard \eqn{\lambda_0(t) \exp\{\beta(t)' x\}} by kernel-weighted partial likelihood
#' (Tian, Zucker and Wei, 2005). Every effect is a smooth curve in time, except those wrapped in
#' [const()]. Use [plot()][plot.smoothcox] and [bands()] to see the curves, [ph_test()] to ask
#' which really change, and [predict()][predictions] for survival. One bandwidth serves all
#' terms; [cox_smooth()] gives each its own smoothness, and is the better choice unless you want
#' this paper's method.
#'
#' @section The default bandwidth:
#' With neither `bandwidth` nor `span`, leave-one-out cross-validation of the partial likelihood
#' chooses the bandwidth. It uses no random numbers, and its curve is kept in `fit$selection`.
#' Windows are then widened where they would hold fewer than `min_events`, and [bands()] and
#' `predict()` correct their limits for smoothing bias. With a bandwidth of your own you get the
#' paper's estimates and limits.
#'
#' @section Windows with no finite estimate:
#' Where few events are left, a window's likelihood may have no finite maximum. The coefficients
#' at fault are then drawn towards their Cox estimates by a weak normal prior, with a standard
#' deviation of 2 for the log hazard ratio of a typical contrast, and their standard errors
#' include that prior's. You get one warning, `fit$stabilised` lists the terms and times, and
#' plots shade them. Other windows are not touched.
#'
#' A value that lies far from all others, as a code such as 99999 does, can decide the estimate in
#' any window in which its row is at risk. It gives a warning that names it.
#'
#' @param formula A formula as for [survival::coxph()], with a right-censored or (start, stop]
#'   response. Factors, interactions, spline bases, `strata()`, `offset()` and `cluster()` work.
#'   `tt()`, `frailty()`, `pspline()` and `ridge()` are refused. A factor as the status means
#'   competing risks; see [cox_causes].
#' @param data A data frame.
#' @param bandwidth Positive number: the kernel's half-width in units of time, or its standard
#'   deviation for `"gaussian"`. `Inf` with `degree = 0` is the Cox model. It may also be a result
#'   of [select_bandwidth()], which brings the settings under which it was chosen.
#' @param span Number in (0, 1]: instead of `bandwidth`, the share of the events in each window.
#' @param kernel String: `"epanechnikov"`, `"biweight"`, `"gaussian"` or `"uniform"`.
#' @param degree Number: 0 for a local constant fit, as in the paper, or 1 for a local linear one.
#' @param tau Number: the end of the analysis. Later events count as censored. The default is the
#'   end of follow-up.
#' @param boundary String: `"fit"` estimates the curves at every time; `"hold"` keeps them
#'   constant within one bandwidth of either end, as in the paper.
#' @param const_method String: how `const()` effects are estimated. `"profile"` solves their score
#'   equation with the curves put in, and is stable with many terms. `"integral"` lets all effects
#'   vary and averages the curves over `[h, tau - h]`, or over all event times if that interval
#'   holds under half of the events.
#' @param ties String: `"efron"` or `"breslow"`. Times that differ by rounding error are merged, as
#'   in `coxph()`.
#' @param weights Numeric column of `data`: case weights. Whole numbers are frequencies. Others are
#'   sampling weights and make the variance robust. Rows of weight zero are left out.
#' @param subset Logical or integer vector: the rows to use.
#' @param na.action Function: what to do with missing values, as in `coxph()`.
#' @param id Column of `data` that names the subject of each row. It keeps subjects whole in
#'   cross-validation, and makes the variance robust if any has several events.
#' @param cluster Column of `data` that names independent groups, for a robust variance.
#' @param min_events Number: widen each window until it holds this many events. The default is 0
#'   if you give `bandwidth` or `span`. Otherwise it is 5% of the events, and at least 10 plus 10
#'   for each parameter of a local fit.
#' @return An object of class `cox_tv`: a list whose elements include `coefficients`, `var`,
#'   `bandwidth`, `span`, `min_events`, `selection`, `stabilised` and `converged`. See
#'   [summary.cox_tv()] and [smoothcox_fit] for its methods.
#' @references Tian, L., Zucker, D. and Wei, L. J. (2005). On the Cox model with time-varying
#'   regression coefficients. *Journal of the American Statistical Association*, 100, 172-183.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(celltype), data = veteran)
#' summary(fit)
#' plot(fit)
#' coef(fit, at = c(30, 90, 180))
#' @export
cox_tv <- function(formula, data, bandwidth = NULL, span = NULL, kernel = "epanechnikov",
                   degree = 0, tau = NULL, boundary = c("fit", "hold"),
                   const_method = c("profile", "integral"), ties = c("efron", "breslow"),
                   weights, subset, na.action, id, cluster, min_events = NULL) {
  call <- match.call()
  selection <- adopt_selection("cox_tv", call, environment())
  if (!is_number(degree) || !degree %in% 0:1) {
    refuse("degree", "0 (local constant) or 1 (local linear)", degree)
  }
  check_min_events(min_events %||% 0)
  check_smoothing(bandwidth, span, kernel)
  settings <- list(
    degree = as.integer(degree), boundary = check_choice(boundary, c("fit", "hold")),
    const_method = check_choice(const_method, c("profile", "integral")), min_events = min_events
  )
  model <- model_data(call, parent.frame(), formula, if (!missing(data)) data, ties, "const", tau)
  smoothing <- check_smoothing(bandwidth, span, kernel, model$clock$unit)
  fit_each_cause(call, model, function(model) {
    fit <- fit_tv(call, check_has_covariates(model), c(smoothing, settings))
    if (!is.null(selection)) {
      fit[c("chosen", "selection")] <- list(TRUE, selection)
    }
    warn_stabilised(fit$stabilised)
    if (!fit$converged) {
      warn("The constant effects did not converge.", "Try a larger `bandwidth` or fewer terms.",
           class = "smoothcox_convergence")
    }
    fit
  })
}

fit_tv <- function(call, model, settings) {
  settings$varying <- stats::setNames(!model$constant[model$estimable], colnames(model$x))
  if (!settings$chosen || !any(settings$varying)) {
    settings$min_events <- settings[["min_events"]] %||% 0
  }
  reply <- core_call("timevarying.estimate", tv_settings(c(list(model = model), settings)))
  warn_wild(model, which(settings$varying), reply$wild,
            "so its curve, its average and their limits may mislead")
  settings$min_events <- reply$min_events
  if (is.null(settings[["span"]])) {
    settings$bandwidth <- reply$bandwidth
  }
  colnames(reply$curve) <- colnames(model$x)
  fit <- new_fit(
    "cox_tv", call, model, reply$coefficients, reply$covariance, reply$loglik, reply$df,
    nodes = reply$nodes, curve = reply$curve, penalty = reply$penalty,
    converged = reply$converged == 1,
    stabilised = stabilised_ranges(reply$nodes, reply$penalty, settings$varying),
    selection = if (!is.null(reply$candidates)) {
      new_selection(reply$candidates, "bandwidth", "likelihood", "leave-one-out",
                    t(reply$criterion), 0 * reply$criterion)
    }
  )
  fit[names(settings)] <- settings
  if (!is.null(fit$selection)) {
    fit$selection <- with_settings(fit$selection, fit)
  }
  fit
}

# The arguments from which Java builds the model.
tv_settings <- function(fit) {
  c(
    core_data(fit$model),
    unclass(fit)[c("bandwidth", "span", "kernel", "degree", "boundary", "const_method")],
    list(
      min_events = fit[["min_events"]], varying = which(fit$varying) - 1L,
      origin = fit$model$origin, tau = fit$model$tau
    )
  )
}

# The same, with the fitted curves.
tv_arguments <- function(fit) c(tv_settings(fit), unclass(fit)[c("nodes", "curve", "penalty")])

#' @export
core_fit.cox_tv <- function(fit, limits = "none") {
  c(kind = "cox_tv", tv_arguments(fit), corrected = limits == "corrected" && any(fit$varying))
}

# A data frame (term, from, to) of the times at which a term's level or slope had a penalty.
stabilised_ranges <- function(times, penalty, varying) {
  terms <- names(varying)[varying]
  found <- data.frame(term = character(), from = numeric(), to = numeric())
  for (k in if (any(penalty > 0)) seq_along(terms)) {
    own <- penalty[, seq(k, ncol(penalty), by = length(terms)), drop = FALSE]
    ranges <- flagged_ranges(times, rowSums(own) > 0)
    found <- rbind(found, data.frame(term = rep(terms[k], nrow(ranges)), ranges))
  }
  rownames(found) <- NULL
  found
}

describe_stabilised <- function(ranges) {
  by_term <- split(ranges, factor(ranges$term, unique(ranges$term)))
  where <- vapply(by_term, describe_ranges, "")
  alike <- split(code(names(where)), factor(where, unique(where)))
  paste(vapply(alike, listing, ""), "at", names(alike), collapse = "; ")
}

warn_stabilised <- function(ranges) {
  if (NROW(ranges)) {
    warn(
      paste0("Some windows have no finite estimate, so it was stabilised for ",
             describe_stabilised(ranges), "."),
      "They hold too few events. Use wider windows, or a `span`, or treat those times as unknown.",
      class = "smoothcox_stabilised"
    )
  }
}
