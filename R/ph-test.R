#' Test which effects change over time
#'
#' Tests proportional hazards for each term, and for all together, against smooth alternatives of
#' any shape. It takes a plain `coxph` fit too, so it can stand wherever [survival::cox.zph()]
#' does. A factor or a spline basis is one term.
#'
#' `"cumulative"` is the test of Tian, Zucker and Wei (2005). It integrates an effect's departure
#' from its own average, standardises that path, and takes its largest value. It is valid for one
#' term while the others vary, so use it to decide which terms to wrap in [const()]. Terms that
#' the fit already holds constant are tested too, each freed in turn. The plot shows each
#' coefficient's path over paths simulated under the null hypothesis.
#'
#' `"likelihood-ratio"` is the test of Kauermann and Berger (2002): twice the gain in partial log
#' likelihood from the Cox model to local constant curves, estimated in one Newton step. Its null
#' hypothesis is that all effects are constant, and it is usually the more powerful test of that.
#' P-values come from a bootstrap under the Cox model. For (start, stop], weighted or clustered data
#' they come from simulating the statistic's quadratic approximation. The plot shows each statistic
#' against its null distribution.
#'
#' The printout states the null hypothesis of each row.
#'
#' @section Is a straight line enough?:
#' With `null = "linear"`, the null hypothesis is that effects are \eqn{a + b t}, as in a `coxph()`
#' fit with `tt = function(x, t, ...) x * t`, or `cox_tv(degree = 1, bandwidth = Inf)`. The curves
#' are then local linear. The likelihood-ratio test, which is then the default, lets every effect be
#' linear under the null, even those in `const()`, and bootstraps from that model. The cumulative
#' test integrates an effect's departure from its nearest line.
#'
#' @section The cumulative test as its paper has it:
#' By default the path is that of a one-step estimate, and its null distribution has the model's
#' variance. For the paper's test, set `estimate = "iterated"` and `variance = "empirical"`. The two
#' agree in large samples. Where windows hold few events the paper's test rejects too often: in
#' simulations like its own PBC example, 8% to 12% of the time for a term and 20% for `GLOBAL`, at a
#' nominal 5%. Use it to reproduce an analysis rather than to make a decision.
#'
#' @param fit A fit from [cox_smooth()], [cox_tv()] or [survival::coxph()]. A `cox_smooth()` fit
#'   gets the result of the default `cox_tv()` fit of the same model. See also
#'   [Fits from other packages][other_fits].
#' @param method String: `"cumulative"` or `"likelihood-ratio"`.
#' @param nsim Whole number: the number of replicates.
#' @param bandwidth Numeric vector. The default is the bandwidth or span that you gave `cox_tv()`.
#'   If you gave none, or one so wide that all events count alike, it follows from the spread
#'   of the event times alone, so that no choice made from the effects can distort the test.
#'   Several values give a table of p-values by bandwidth.
#' @param null String: `"constant"` for proportional hazards, or `"linear"` for effects that are
#'   straight lines in time.
#' @param estimate String, for the cumulative test: `"one-step"`, or `"iterated"` to maximise each
#'   window's likelihood with all effects varying, those in `const()` too.
#' @param variance String, for the cumulative test: `"model"`, or `"empirical"` for normal
#'   multipliers on each event's own residual. A fit with a robust variance takes only the default,
#'   and uses the variance between its clusters.
#' @return A [test result][print.smoothcox_test], with a row per term and a last row `GLOBAL`.
#' @references Kauermann, G. and Berger, U. (2002). A smooth test in proportional hazard survival
#'   models using local partial likelihood fitting. Sonderforschungsbereich 386, Paper 282.
#'
#'   Tian, L., Zucker, D. and Wei, L. J. (2005). On the Cox model with time-varying regression
#'   coefficients. *Journal of the American Statistical Association*, 100, 172-183.
#' @examples
#' fit <- coxph(Surv(time, status) ~ karno + age + celltype, data = veteran)
#' set.seed(1)
#' test <- ph_test(fit)
#' test
#' plot(test)
#' ph_test(fit, "likelihood-ratio", nsim = 200, bandwidth = c(100, 200))
#' ph_test(fit, null = "linear", nsim = 200)
#' @export
ph_test <- function(fit, method = c("cumulative", "likelihood-ratio"), nsim = 1000,
                    bandwidth = NULL, null = c("constant", "linear"),
                    estimate = c("one-step", "iterated"), variance = c("model", "empirical")) {
  if (inherits(fit, "cox_causes")) {
    return(ph_test_by_cause(as.list(environment())))
  }
  options <- check_test_options(method, null, estimate, variance)
  method <- options$method
  nsim <- check_nsim(nsim)
  fit <- testable_fit(fit, method)
  model <- fit$model
  if (length(unique(event_times(model))) < 3) {
    abort("The events fall at fewer than three distinct times, too few to test a change over time.")
  }
  if (!is.null(bandwidth)) {
    bandwidth <- check_points(bandwidth, "bandwidth", model$clock$unit)
    bandwidth <- unique(check_positive(bandwidth, "bandwidth", several = TRUE))
    check_count(length(bandwidth), 1, 50, "length(bandwidth)")
  }
  assign <- model$assign[model$estimable]
  few_clusters <- warn_few_clusters(model)
  args <- c(tv_arguments(fit), list(
    term = match(assign, unique(assign)) - 1L, chosen = fit$chosen, hypothesis = options$null
  ))
  terms <- c(model$term_labels[unique(assign)], "GLOBAL")
  run <- if (method == "cumulative") run_cumulative else run_likelihood_ratio
  found <- run(fit, args, options, bandwidth, nsim, terms)
  tested <- monte_carlo(found$observed, found$replicates, "the null model could not be fitted")
  table <- data.frame(term = terms, statistic = found$statistic, p.value = tested$p)
  if (length(bandwidth) > 1) {
    table$bandwidth <- rep(bandwidth, each = length(terms))
  }
  windows <- list(
    kernel = fit$kernel, bandwidth = found$bandwidth, chosen = FALSE,
    span = if (identical(found$bandwidth, 0)) fit$span
  )
  notes <- sprintf("%s.", c(found$note, if (length(bandwidth) <= 1) describe_smoothing(windows)))
  notes <- c(notes, few_clusters, rare_level_note(model), linear_fit_note(fit, options$null))
  title <- paste0("Test of ", c(constant = "constant effects",
                                linear = "effects that are linear in time")[[options$null]],
                  ", by ", found$by)
  new_test("ph_test", title, table, nsim, tested$failed, notes, found$figure,
           hypothesis = describe_null(fit, options), method = method, null = options$null,
           bandwidth = if (is.null(windows$span)) found$bandwidth)
}

check_test_options <- function(method, null, estimate, variance) {
  methods <- c("cumulative", "likelihood-ratio")
  options <- list(
    null = check_choice(null, c("constant", "linear")),
    estimate = check_choice(estimate, c("one-step", "iterated")),
    variance = check_choice(variance, c("model", "empirical"))
  )
  cumulative_only <- options$estimate != "one-step" || options$variance != "model"
  if (identical(method, methods) && options$null == "linear" && !cumulative_only) {
    method <- "likelihood-ratio"
  }
  options$method <- check_choice(method, methods)
  if (options$method != "cumulative" && cumulative_only) {
    abort("`estimate` and `variance` apply to the cumulative test only.",
          "Leave them out, or use `method = \"cumulative\"`.")
  }
  options
}

describe_null <- function(fit, options) {
  shape <- c(constant = "constant", linear = "linear in time")[[options$null]]
  if (length(unique(fit$model$assign[fit$model$estimable])) == 1) {
    return(paste0("the effect is ", shape, "."))
  }
  if (options$method != "cumulative") {
    return(paste0(
      "all effects are ", shape, ", in every row. A term's row lets only that term depart from ",
      "this, so a departure in a correlated term can flag it too."
    ))
  }
  others <- if (all(fit$varying) || options$estimate == "iterated") {
    "while the others may vary in any way"
  } else if (any(fit$varying)) {
    "while the others may vary unless they are constant in the fit"
  } else {
    "and the others are constant, as in the fit"
  }
  paste0("in a term's row, its effect is ", shape, " ", others, ". In GLOBAL, all effects are ",
         shape, ".")
}

linear_fit_note <- function(fit, null) {
  if (null == "constant" && fit$degree == 1 && identical(fit$bandwidth, Inf)) {
    "This fit is linear in time; `null = \"linear\"` tests whether that is enough."
  }
}

# Both tests reject too often where a level has a handful of events; see studies/tv.md.
rare_level_note <- function(model) {
  assign <- model$assign[model$estimable]
  events <- model$x[model$status == 1, , drop = FALSE]
  weights <- model$weights[model$status == 1]
  counts <- if (is.null(weights) || model$robust) rep(1, nrow(events)) else weights
  rare <- Filter(function(term) {
    own <- events[, assign == term, drop = FALSE]
    # The columns of a factor are indicators, and its reference level has 0 in all of them.
    all(own == 0 | own == 1) && min(counts %*% cbind(own, rowSums(own) == 0)) < 5
  }, unique(assign))
  if (length(rare)) {
    paste0("P-values may be too small: there is a level with under 5 events in ",
           listing(code(model$term_labels[rare])), ".")
  }
}

# The cox_tv() fit that a test starts from. The cumulative test expands the likelihood around the
# curves of the default fit. The other test uses no fitted curves, so the Cox model serves it.
testable_fit <- function(fit, method) {
  if (inherits(fit, "cox_tv")) {
    return(upgrade_fit(fit))
  }
  if (!inherits(fit, c("coxph", "cox_smooth"))) {
    refuse_fit(fit, "a fit from `cox_smooth()`, `cox_tv()` or `coxph()`")
  }
  model <- if (inherits(fit, "coxph")) {
    model_from_coxph(fit, curves = TRUE)
  } else {
    check_answerable(fit$model, "ph_test")
    linearised_model(fit)
  }
  settings <- c(
    check_smoothing(if (method != "cumulative") Inf, NULL, "epanechnikov"),
    list(degree = 0L, boundary = "fit", const_method = "profile")
  )
  fit_tv(fit$call, check_has_covariates(model), settings)
}

run_cumulative <- function(fit, args, options, bandwidth, nsim, terms) {
  if (options$variance == "empirical" && fit$model$robust) {
    abort("`variance = \"empirical\"` takes the events to be independent, but this fit is robust.",
          "Leave it out: the test then uses the variance between clusters.")
  }
  args <- c(args, options[c("estimate", "variance")])
  seed <- new_seed()
  replies <- lapply(bandwidth %||% list(NULL), function(h) {
    run_replicates("constancy.cumulative", c(args, list(test_bandwidth = h)), nsim, seed)
  })
  gather <- function(name, bind = c) do.call(bind, lapply(replies, `[[`, name))
  statistics <- do.call(cbind, lapply(replies, function(reply) reply$replicates$statistics))
  names <- colnames(fit$model$x)
  observed <- do.call(rbind, lapply(replies, function(reply) {
    suffix <- if (length(replies) > 1) paste0(", h = ", number(reply$bandwidth))
    data.frame(in_panels(paste0(names, suffix), reply$times), estimate = reply$paths[1, ])
  }))
  list(
    by = "the supremum of the integrated effect",
    note = c(if (options$estimate == "iterated") "Fully iterated curves",
             if (options$variance == "empirical") "Multipliers on the events' own residuals"),
    statistic = gather("statistic"), observed = gather("observed"),
    bandwidth = gather("bandwidth"), replicates = statistics,
    figure = path_figure(observed, gather("paths", cbind)[-1, , drop = FALSE], "Time",
                         "Standardised departure")
  )
}

run_likelihood_ratio <- function(fit, args, options, bandwidth, nsim, terms) {
  bootstrap <- can_simulate(fit$model)
  reply <- run_replicates(
    "constancy.likelihood_ratio", c(args, list(test_bandwidth = bandwidth, bootstrap = bootstrap)),
    nsim
  )
  reply$replicates <- reply$replicates$statistics
  if (length(bandwidth) > 1) {
    terms <- paste0(terms, ", h = ", rep(number(bandwidth), each = length(terms)))
  }
  c(reply, list(
    by = "the smooth partial likelihood ratio",
    note = if (bootstrap) "Conditional bootstrap" else "Multipliers on the quadratic form",
    figure = null_figure(terms, reply$observed, reply$replicates)
  ))
}
