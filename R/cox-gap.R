#' Cox regression with a treatment whose effect changes with the time since it was given
#'
#' Fits the hazard \eqn{\lambda_0(t) \exp\{\alpha' z + I(t \ge t_i) \beta(t - t_i)\}}, where
#' \eqn{t_i} is the patient's own time of treatment, by the local linear global partial likelihood
#' of Lin, Fei and Li (2016). Each [since()] term gets a curve \eqn{\beta}, and the other terms get
#' constant effects. Use [plot()][plot.smoothcox] and [bands()][bands.cox_gap] to see the curves,
#' [predict()][predict.cox_gap] for survival, and [gof_test()] to check the model.
#'
#' This is the paper's own estimator. For a new analysis, use the same [since()] terms in
#' [cox_smooth()], which needs no resampling and takes several doses.
#'
#' A curve compares treated with untreated patients who have survived equally long and have the
#' same covariates. That is an association. It is not the treatment's causal effect unless the
#' covariates account for who was treated, and when.
#'
#' @section The default span:
#' With neither `bandwidth` nor `span`, 5-fold cross-validation of the partial likelihood chooses
#' the span. Its folds need no seed and ignore the order of the rows, and its curve is kept in
#' `fit$selection`. `bands()` and `predict()` then correct their limits for smoothing bias. With a
#' bandwidth or span of your own you get the paper's procedure throughout. A result of
#' [select_bandwidth()] as the `bandwidth` brings its settings, and its limits are corrected too.
#'
#' @section Balance:
#' Smoothing leaves a curve's expected events a little different from the observed ones. Where few
#' of those at risk are untreated, the paper's iteration multiplies that mismatch into a bias of the
#' whole curve: 0.2 to 0.3 in its own simulations. A *balanced* fit adds to each curve the line that
#' makes the two agree in sum and in trend, which removes nearly all of that bias. The default call
#' is balanced. Use `balance = TRUE` with your own windows too, unless you want the paper's fit.
#'
#' @section Windows with no finite estimate:
#' A window with under half an event, by kernel weight, or with no finite estimate, is drawn
#' towards the effect in the Cox model with a step at treatment. The prior has a standard deviation
#' of 2, which the standard errors include. If the iteration still does not settle, further thin
#' windows are treated alike. You get one warning, `fit$stabilised` lists the times since
#' treatment, and plots shade them.
#'
#' @inheritParams cox_tv
#' @param formula A formula as for [survival::coxph()], with at least one [since()] term. The
#'   response is right-censored, or (start, stop] for late entry and covariates that change.
#'   Factors, interactions, spline bases, `strata()`, `offset()` and `cluster()` work.
#' @param bandwidth Positive number: the kernel's half-width in units of time, or its standard
#'   deviation for `"gaussian"`. `Inf` makes each curve a straight line. Or a result of
#'   [select_bandwidth()].
#' @param span Number in (0, 1]: instead of `bandwidth`, the share of a treatment's events that
#'   each of its windows holds.
#' @param nsim Whole number: the resamples behind all standard errors, each a refit with an Exp(1)
#'   weight per subject or cluster. 0 skips them. Call [set.seed()] first for standard errors that
#'   repeat exactly; the estimates never depend on the seed.
#' @param id Column of `data` that names the subject of each row. It keeps subjects whole in
#'   resampling and cross-validation.
#' @param min_events Number: widen each window until it holds this many events. The default is 0
#'   if you give `bandwidth` or `span`, and otherwise 20.
#' @param max_rounds Whole number: the most rounds of the iteration.
#' @param balance Logical: whether each curve's expected events are made to match its observed ones.
#'   The default is `FALSE`, the paper's estimator, if you give `bandwidth` or `span`, and otherwise
#'   `TRUE`.
#' @return An object of class `cox_gap`: a list whose elements include `coefficients`, `var`,
#'   `bandwidth` or `span`, `selection`, `stabilised`, `converged`, `rounds`, `nsim`, `failed` (the
#'   resamples that did not converge) and `step` (the Cox model with a step at each treatment). See
#'   [summary.cox_gap()] and [smoothcox_fit] for its methods.
#' @references Lin, H., Fei, Z. and Li, Y. (2016). A semiparametrically efficient estimator of the
#'   time-varying effects for survival data with time-dependent treatment. *Scandinavian Journal of
#'   Statistics*.
#' @examples
#' set.seed(1)
#' fit <- cox_gap(Surv(futime, fustat) ~ age + surgery + since(wait.time), data = jasa, nsim = 100)
#' summary(fit)
#' plot(fit)
#' coef(fit, at = c(0, 30, 180))
#' @export
cox_gap <- function(formula, data, bandwidth = NULL, span = NULL, kernel = "epanechnikov",
                    ties = c("efron", "breslow"), nsim = 300, weights, subset, na.action, id,
                    cluster, min_events = NULL, max_rounds = 100, balance = NULL) {
  call <- match.call()
  selection <- adopt_selection("cox_gap", call, environment())
  check_smoothing(bandwidth, span, kernel)
  check_min_events(min_events %||% 0)
  nsim <- check_resamples(nsim)
  max_rounds <- check_count(max_rounds, 1, 1e5)
  model <- model_data(call, parent.frame(), formula, if (!missing(data)) data, ties, "since")
  smoothing <- check_smoothing(bandwidth, span, kernel, model$clock$unit)
  setup <- c(smoothing, list(
    model = model, treatments = model_treatments(model), nsim = nsim, max_rounds = max_rounds,
    min_events = min_events %||% if (smoothing$chosen) least_gap_events else 0,
    balance = check_flag(balance %||% smoothing$chosen, "balance")
  ))
  setup$step <- fit_step_model(setup)
  if (setup$chosen) {
    setup$selection <- choose_span(setup)
    setup$span <- setup$selection$span
  } else if (!is.null(selection)) {
    setup[c("chosen", "selection")] <- list(TRUE, selection)
  }
  fit <- fit_gap(call, setup)
  warn_stabilised(fit$stabilised)
  if (!fit$converged) {
    warn(
      paste0("The fit did not converge in ", counted(max_rounds, "round"), "."),
      "Its numbers are not estimates. Try a larger `bandwidth`, `span` or `max_rounds`.",
      class = "smoothcox_convergence"
    )
  }
  if (nsim > 0 && fit$converged) add_resamples(fit) else fit
}

least_gap_events <- 20

gap_spans <- c(0.1, 0.15, 0.22, 0.33, 0.5, 0.7, 1)

gap_data <- function(fit) c(core_data(fit$model), fit$treatments)

# The arguments from which Java builds the model. A fit saved without `balance` was not balanced.
gap_settings <- function(fit) {
  c(gap_data(fit), list(
    bandwidth = fit[["bandwidth"]], span = fit[["span"]], kernel = fit$kernel,
    min_events = fit$min_events, max_rounds = fit$max_rounds, balance = isTRUE(fit$balance),
    step = unname(fit$step$coefficients),
    step_penalty = fit$step$penalty[seq_len(ncol(fit$model$x))]
  ))
}

curve_names <- function(fit) colnames(fit$treatments$dose)

# The names of the estimable covariates and of the curves, in Java's order.
gap_names <- function(fit) c(colnames(fit$model$x), curve_names(fit))

# The Cox model in which each treatment shifts the log hazard by a constant.
fit_step_model <- function(setup) {
  names <- gap_names(setup)
  reply <- core_call("gaptime.step", gap_data(setup))
  if (length(reply$estimable) < length(names)) {
    abort(
      paste0("The effect of ", listing(code(setdiff(names, names[reply$estimable + 1]))),
             " cannot be told apart from the baseline hazard or the other terms."),
      paste("Treated and untreated patients must be at risk together. If all are treated at the",
            "start, compare their treatments with `cox_tv()`.")
    )
  }
  list(
    coefficients = stats::setNames(reply$coefficients, names),
    var = matrix(reply$covariance, length(names), dimnames = list(names, names)),
    loglik = reply$loglik, penalty = reply$penalty
  )
}

# The spans worth comparing. One that holds under `min_events` of even the commonest treatment's
# events would be widened to that number, and so would repeat another candidate.
span_candidates <- function(fit) {
  weights <- if (!fit$model$robust) fit$model$weights
  events <- max(colSums(is.finite(fit$treatments$treated) * fit$model$status * (weights %||% 1)))
  gap_spans[gap_spans * events >= max(fit$min_events, 5) | gap_spans == 1]
}

choose_span <- function(setup) {
  with_gap_settings(setup, choose_smoothing(
    setup$model, "gaptime.cross_validate", gap_settings(setup), span_candidates(setup), "span", 5L
  ))
}

# Records in a selection what a later fit needs in order to be the model that was validated.
with_gap_settings <- function(fit, selection) {
  selection$family <- "cox_gap"
  selection$settings <- c(unclass(fit)[c("kernel", "min_events")], balance = isTRUE(fit$balance))
  selection
}

fit_gap <- function(call, setup) {
  reply <- core_call("gaptime.fit", gap_settings(setup))
  curve <- rep(curve_names(setup), reply$node_counts)
  stabilised <- lapply(curve_names(setup), function(name) {
    ranges <- flagged_ranges(reply$nodes[curve == name], reply$stabilised[curve == name] == 1)
    data.frame(term = rep(name, nrow(ranges)), ranges, row.names = NULL)
  })
  fit <- new_fit(
    "cox_gap", call, setup$model, stats::setNames(reply$coefficients, gap_names(setup)), NA_real_,
    reply$loglik, reply$df, estimate = reply[c("nodes", "node_counts", "effects")],
    converged = reply$converged == 1, rounds = reply$rounds, failed = 0,
    stabilised = do.call(rbind, stabilised)
  )
  fit[names(setup)] <- setup
  fit
}

# Resamples the fit for its covariance. If the data chose the windows, limits are corrected for bias
# by default, so the resamples of the fit in narrower windows are drawn and kept as well.
add_resamples <- function(fit) {
  fit$seed <- new_seed()
  plain <- resample_gap(fit, corrected = FALSE)
  fit$resamples <- list(plain = plain, corrected = if (fit$chosen) resample_gap(fit, TRUE))
  fit$failed <- sum(is.na(plain$replicates[, 1]))
  known <- !is.na(fit$coefficients)
  fit$var[known, known] <-
    core_call("cox.covariance", list(replicates = plain$coefficients))$covariance
  fit
}

resample_gap <- function(fit, corrected) {
  reply <- run_replicates("gaptime.resample", c(gap_settings(fit), corrected = corrected), fit$nsim,
                          fit$seed)
  if (reply$converged != 1) {
    abort("The fit on which the resamples are centred did not converge.",
          "Try a larger `bandwidth`, `span` or `max_rounds`, or `nsim = 0`.")
  }
  drawn <- reply$replicates
  report_failed(sum(is.na(drawn$effects[, 1])), fit$nsim, "their refit did not converge")
  c(reply[c("nodes", "node_counts", "effects")], list(
    replicates = drawn$effects, coefficients = drawn$coefficients, seed = fit$seed,
    corrected = corrected
  ))
}

# The resamples as Java reads them. Those that the fit does not keep are drawn from its seed.
gap_resamples <- function(fit, corrected) {
  if (is.null(fit$resamples)) {
    abort(
      paste0("This fit has no standard errors, because ",
             if (fit$converged) "`nsim` was 0." else "it did not converge."),
      if (fit$converged) "Fit it again with `nsim = 300`."
    )
  }
  found <- fit$resamples[[if (corrected) "corrected" else "plain"]] %||% resample_gap(fit, TRUE)
  list(resampled = found[names(found) != "coefficients"])
}

#' @export
core_fit.cox_gap <- function(fit, limits = "none") {
  c(kind = "cox_gap", gap_data(fit), fit$estimate,
    if (limits != "none") gap_resamples(fit, limits == "corrected"))
}

#' @export
fit_design.cox_gap <- function(fit, newdata = NULL) {
  new <- new_design(fit$model, newdata)
  new <- c(new, new_treatments(fit$model, new, curve_names(fit)))
  new$complete <- new$complete & stats::complete.cases(new$dose)
  new
}

#' Choose the span or bandwidth of a time-since-treatment fit
#'
#' K-fold cross-validation, as in [select_bandwidth()]. The `"martingale"` criterion is the
#' prediction error of Lin, Fei and Li (2016). With over 64 event times in a fold, it sums over 64
#' of their quantiles.
#'
#' @inheritParams select_bandwidth
#' @param fit A fit from [cox_gap()].
#' @param criterion String: `"likelihood"` or `"martingale"`.
#' @param over String: `"bandwidth"` or `"span"`, the setting that `candidates` are values of. The
#'   default is the one that the fit used, or `"bandwidth"` if a candidate is too large for a span.
#' @inherit select_bandwidth return
#' @examples
#' fit <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), jasa, span = 0.8, nsim = 0)
#' set.seed(1)
#' chosen <- select_bandwidth(fit, c(0.5, 0.75, 1), folds = 5, criterion = "martingale")
#' chosen
#' update(fit, bandwidth = chosen)
#' @export
select_bandwidth.cox_gap <- function(fit, candidates = NULL, folds = 10,
                                     criterion = c("likelihood", "martingale"), repeats = 1,
                                     over = NULL, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(fit)
  spans <- !is.null(fit[["span"]]) &&
    (is.null(candidates) || (is.numeric(candidates) && isTRUE(all(candidates <= 1))))
  over <- check_choice(over %||% if (spans) "span" else "bandwidth", c("bandwidth", "span"))
  candidates <- candidates %||% switch(over,
    span = span_candidates(fit),
    bandwidth = max(longest_gaps(fit)) * 2^seq(-4, 0, by = 0.5)
  )
  with_gap_settings(fit, cross_validate(
    fit$model, "gaptime.cross_validate", gap_settings(fit), candidates, over, folds, criterion,
    repeats
  ))
}

# For each curve, the longest time since treatment for which anyone is followed.
longest_gaps <- function(fit) {
  stats::setNames(fit$estimate$nodes[cumsum(fit$estimate$node_counts)], curve_names(fit))
}
