#' Cox regression in which each effect has its own smoothness
#'
#' Fits the hazard \eqn{\lambda_0(t) \exp\{\beta(t)' x\}}. Every effect may change over follow-up,
#' unless it is wrapped in [const()], and each gets the smoothness that its own data support: a
#' constant effect comes out nearly flat, and a short early one is found, in the same model. There
#' is nothing to tune, and the fit uses no random numbers.
#'
#' [summary()][summary.cox_smooth] says which terms matter and which change.
#' [plot()][plot.smoothcox], [bands()][bands.cox_smooth] and [hazard_ratio()] show the effects, and
#' [predict()][predictions] and [adjusted_curves()] turn them into survival.
#'
#' @section Terms:
#' Any of these combine in one formula, and every answer works on every fit.
#'
#' | term | meaning |
#' | --- | --- |
#' | `x` | An effect that may change smoothly over follow-up. |
#' | [`const(x)`][const] | A constant effect. |
#' | [`abrupt(x)`][abrupt] | An effect that may also jump. |
#' | [`since(t)`][since] | A curve in the time since a treatment. |
#' | `pspline(x)` | A non-linear effect that is constant in time. |
#' | `pspline(x, varying = TRUE)` | A non-linear effect that may change over time. |
#' | `pspline(x) * g` | A curve for each level of `g`, or its coefficient along `x`. |
#' | `(1 \| g)` | [Random effects][random_effects]. |
#'
#' @section The method:
#' Each coefficient is a constant with a flat prior, plus a Gaussian process about it. The process
#' has an unknown amplitude, an unknown length, and an unknown time scale: time itself, the share of
#' the events that have occurred, or log time. The fit averages over these by their posterior
#' probabilities under the partial likelihood. It does not pick the best, which would collapse a
#' weak curve to a line with limits that are too narrow. Standard errors are posterior standard
#' deviations, so they allow for smoothing and for the choice of smoothness. With `cluster` or
#' sampling weights, both the choice and the limits use the robust variance.
#'
#' With every term in `const()`, the fit is that of [survival::coxph()]. No answer depends on a
#' factor's reference level or contrasts, on the origin of a covariate in an interaction, or on
#' which basis stands for a function of one variable.
#'
#' @section Non-linear effects:
#' `pspline(x)` is a natural cubic spline, straight beyond the data, whose smoothness is averaged
#' over in the same way. `pspline(x, df = 4)` fixes the degrees of freedom instead, counting 1 for a
#' line. The term's coefficients are its values at the knots, less that at the first.
#' `bands(fit, type = "term")` shows it.
#'
#' With `varying = TRUE` the effect is that curve, plus a line whose slope changes with time, plus
#' what is left. Each part has its own smoothness, and `summary()` tests each. An interaction
#' `pspline(x) * g` takes one factor or number, and is constant in time; [hazard_ratio()] with `by`
#' and `within` shows how a treatment's effect depends on `x`.
#'
#' @section Limits:
#' A plain term is smooth, so it rounds off a true jump, and its band misses there: use [abrupt()].
#' Where few are left at risk, a curve returns towards its own average and its limits widen. A
#' covariate in which a few values lie far apart from all others, as a code such as 99999 does, is
#' held constant with a warning.
#'
#' @inheritParams cox_tv
#' @param formula A formula as for [survival::coxph()], with a right-censored or (start, stop]
#'   response. Factors, interactions, spline bases, `strata()`, `offset()`, `cluster()` and the
#'   terms below work. A factor as the status means competing risks; see [cox_causes].
#' @param id Column of `data` that names the subject of each row. It makes the variance robust if
#'   any subject has several events.
#' @param bhazard Numeric column of `data`: the population's hazard at the end of each row, in the
#'   response's unit of time. The model is then for the hazard in excess of it; see [excess_hazard].
#' @param ratetable A life table, such as [survival::survexp.us], in which to look that hazard up.
#' @param rmap A call such as `list(age = age_days, sex = sex, year = diagnosed)`, which gives each
#'   dimension of `ratetable` at time 0, as in [survival::survexp()].
#' @param recurrent String: the level of a factor status that can recur, while the other events end
#'   follow-up. It needs (start, stop] rows and `id`. See [recurrent_events].
#' @return An object of class `cox_smooth`: a list whose elements include `coefficients` and `var`,
#'   for each effect's average over time; `smoothness`, a data frame with the effective degrees of
#'   freedom `edf` of each curve and the `p.value` of its being constant, or straight;
#'   `random`, if there are [random effects][random_effects]; and `converged`.
#'   See [summary.cox_smooth()] and [smoothcox_fit] for its methods.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + age + const(celltype), data = veteran)
#' summary(fit)
#' plot(fit, exponentiate = TRUE)
#'
#' curved <- cox_smooth(Surv(time, status) ~ karno + pspline(age), data = veteran)
#' plot(bands(curved, type = "term"))
#' @export
cox_smooth <- function(formula, data, tau = NULL, ties = c("efron", "breslow"), weights, subset,
                       na.action, id, cluster, bhazard, ratetable = NULL, rmap,
                       recurrent = NULL) {
  call <- match.call()
  model <- model_data(call, parent.frame(), formula, if (!missing(data)) data, ties,
                      of_all_kinds("specials"), tau, kinds = term_kinds(), recurrent = recurrent)
  if (!missing(bhazard) || !is.null(ratetable) || !missing(rmap)) {
    model <- as_excess_model(model, call, if (!missing(data)) data, ratetable, parent.frame())
  }
  fit_each_cause(call, model, function(model) fit_smooth(call, model))
}

# A fit that is not `summarised` has its curves, but neither averages nor tests.
fit_smooth <- function(call, model, summarised = TRUE) {
  # Events at one time say nothing about change.
  if (diff(range(event_times(model))) == 0) {
    model$constant[] <- TRUE
  }
  terms <- model_terms(model)
  if (length(terms) == 0) {
    check_has_covariates(model)
  }
  reply <- core_call("smooth.estimate", c(core_study(model), list(
    terms = lapply(terms, `[[`, "core"), groups = core_groups(terms), summarised = summarised
  )))
  edf <- diff(c(0, cumsum(reply$df))[reply$first_block + 1])
  shown <- shown_coefficients(model, terms, reply)
  # The robust variance of the plain Cox model is exact, however many clusters there are.
  plain <- is.null(model$likelihood) && all(vapply(terms, `[[`, "", "kind") == "constant")
  fit <- new_fit(
    "cox_smooth", call, model, stats::setNames(reply$coefficients[shown], names(shown)),
    if (plain) model$cox$var else reply$covariance[shown, shown], reply$loglik,
    sum(edf, reply$integrated_df), converged = reply$converged == 1,
    varying = stats::setNames(!model$constant[model$estimable], colnames(model$x)),
    term_list = fitted_terms(terms, edf, reply_list(reply, "tests")),
    posterior = reply_list(reply, "posterior")
  )
  fit$smoothness <- smoothness_table(fit$term_list)
  for_each_kind(fit, function(kind, terms) fit <<- kind$finish(fit, terms))
  if (!fit$converged) {
    warn("The fit did not converge, so its curves and limits may be wrong.",
         "Look for covariates with extreme values, or put rare levels in `const()`.",
         class = "smoothcox_convergence")
  }
  fit
}

# The places of the coefficients that a fit reports, among those of all Java's columns, by name.
shown_coefficients <- function(model, terms, reply) {
  own <- Map(function(term, first) {
    stats::setNames(first + seq_along(term$coefficients), term$coefficients)
  }, terms, reply$first_own)
  all <- c(stats::setNames(seq_len(ncol(model$x)), colnames(model$x)), unlist(own))
  all[!is.na(names(all))]
}

# What a fit keeps of its terms. Java's own record of term j is `fit$posterior$terms[[j]]`.
fitted_terms <- function(terms, edf, p) {
  Map(function(term, number, edf, p) {
    term$core <- term$group$cell <- NULL
    c(term, list(number = number, edf = edf, p = p))
  }, terms, seq_along(terms), edf, p)
}

# The rows of a term share its degrees of freedom equally, and each has the whole term's test.
smoothness_table <- function(terms) {
  rows <- lapply(terms, `[[`, "rows")
  each <- function(f) rep(vapply(terms, f, 0), lengths(rows))
  data.frame(
    edf = each(function(term) term$edf / length(term$rows)),
    p.value = each(function(term) term$p[1]), row.names = make.unique(as.character(unlist(rows)))
  )
}

core_groups <- function(terms) Filter(length, lapply(terms, `[[`, "group"))

# The rows with all that the terms and the likelihood need of them, as Java's `StudyRequest`.
core_study <- function(model) {
  own <- design_for_terms(model, new_design(model))
  c(core_data(model), own[intersect(c("treated", "dose", "traits"), names(own))],
    list(likelihood = model$likelihood, follow_up = c(model$origin, model$tau)))
}

design_for_terms <- function(model, new) {
  Reduce(function(new, kind) kind$design(model, new), term_kinds(), new)
}

#' @export
fit_design.cox_smooth <- function(fit, newdata = NULL) {
  design_for_terms(fit$model, new_design(fit$model, newdata))
}

#' @export
core_fit.cox_smooth <- function(fit, limits = "none") {
  fit <- upgrade_fit(fit)
  c(kind = "cox_smooth", core_study(fit$model), fit$posterior)
}
