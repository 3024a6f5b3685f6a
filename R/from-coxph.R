# Model data from a Cox model that survival, rms or survey fitted. The fit's own terms, levels and
# contrasts decide what the columns are; none of the rules for our own formulas applies.

#' Cox models from other packages
#'
#' [ph_test()], [cox_quantile()] and [adjusted_curves()] take a model that survival, rms or survey
#' fitted. It keeps its own terms, factor levels, contrasts, strata, offset, weights, clusters and
#' rule for ties.
#'
#' @section Kinds of fit:
#' * **[survival::coxph()]** and **`rms::cph()`** work with any fixed terms, such as `ns()`, `rcs()`
#'   and `strat()`.
#' * **`pspline()` and `ridge()` terms** keep their fitted coefficients and penalty. `ph_test()`
#'   asks whether the term's fitted curve is multiplied by a factor that changes over time.
#' * **`survey::svycoxph()`** brings its weights, and its primary sampling units as clusters. The
#'   design's strata, calibration and finite population correction are not used, which usually
#'   makes limits too wide. With \eqn{m} units, variances also lack survey's factor
#'   \eqn{m / (m - 1)}.
#'
#' These are refused, with advice: `clogit()`, which has no time scale; multi-state models; `tt()`
#' and `frailty()` terms; `ties = "exact"` if any events are tied; survey designs that do not come
#' from `svydesign()`; and fits that `robcov()` or `bootcov()` corrected for clusters.
#'
#' @section Where the data come from:
#' A fit with `model = TRUE` holds its rows. Otherwise its call is evaluated again, where the
#' formula was written or where you are, and the rows must give back the fit's response, weights,
#' linear predictor and log likelihood. Data that have changed are an error, never a wrong result.
#' `x = TRUE` is the last resort, and does not serve for new patients or clusters.
#'
#' `model = TRUE` keeps `log(age)` but not `age`. If the data are gone, give such a fit's patients
#' to `cox_quantile()` as `newdata`.
#'
#' @examples
#' fit <- coxph(Surv(time, status) ~ karno + pspline(age), data = veteran)
#' set.seed(1)
#' ph_test(fit, nsim = 200)
#' cox_quantile(fit, data.frame(karno = 60, age = c(45, 70)))
#' @name other_fits
NULL

# A penalised term, such as pspline(x), keeps its basis and its penalty. With `curves = TRUE` it is
# instead one column that holds its fitted curve, which is what a test of proportional hazards
# needs. `variables` is NULL in the result if the columns behind the terms cannot be found.
model_from_coxph <- function(fit, curves = FALSE) {
  check_coxph_kind(fit)
  source <- coxph_source(fit)
  rows <- source$rows
  check_exact_ties(fit, rows)
  model <- c(rows, list(formula = stats::formula(fit$terms), robust = coxph_is_robust(fit)))
  if (!is.null(source$frame)) {
    source <- without_empty_levels(source)
  }
  bases <- penalised_bases(fit, curves)
  model <- with_coxph_design(model, source, bases)
  model$constant <- logical(ncol(model$x))
  model <- end_follow_up(model, NULL)
  ties <- if (fit$method == "breslow") "breslow" else "efron"
  model <- if (length(bases) && !curves) {
    add_penalised_fit(model, ties, fit, bases)
  } else {
    add_cox_fit(model, ties)
  }
  if (length(bases) == 0) check_same_maximum(model, fit, source$stored)
  model <- with_coxph_variables(model, fit, source)
  if (!is.null(model$variables)) {
    warn_codes(fitted_codes(structure(source$frame, terms = model$terms), model$variables))
  }
  model
}

check_coxph_kind <- function(fit) {
  refusal <- function(kind, advice) {
    abort(paste0("This fit cannot be used, because it ", kind, "."), advice)
  }
  calls <- vapply(term_variables(fit$terms), called, "")
  if (inherits(fit, "clogit")) {
    refusal("is a conditional logistic regression from `clogit()`, which has no time scale",
            "If the matched sets were sampled from a cohort, fit `coxph()` to that cohort.")
  }
  if (inherits(fit, "coxphms")) {
    refusal("is a multi-state model",
            "Fit one transition at a time, or give `cox_smooth()` a factor as the status.")
  }
  if (length(attr(fit$terms, "specials")$tt)) {
    refusal("has a `tt()` term", "Enter the covariate itself; `cox_smooth()` lets its effect vary.")
  }
  if (inherits(fit, "coxph.penal") && any(startsWith(calls, "frailty"))) {
    refusal("has a `frailty()` term", "Use `cluster()` for limits that allow for dependence.")
  }
  if (inherits(fit, "svycoxph") && !inherits(fit$survey.design, "survey.design2")) {
    refusal("is a `svycoxph()` fit to a replicate-weight, two-phase or PPS design",
            "Use a design from `svydesign()`, or `coxph()` with `weights` and `cluster`.")
  }
  if (inherits(fit, "fit.mult.impute")) {
    refusal("is pooled over imputations by `fit.mult.impute()`", "Use the fit to each imputation.")
  }
  if (!is.null(fit[["clusterInfo"]])) {
    refusal("comes from `robcov()` or `bootcov()`, which do not keep the clusters",
            "Write `cluster(id)` in the formula of `cph()` instead.")
  }
}

# Without tied events the exact partial likelihood is the usual one.
check_exact_ties <- function(fit, rows) {
  if (fit$method == "exact" && anyDuplicated(cbind(rows$stop, rows$stratum)[rows$status == 1, ])) {
    abort("This fit cannot be used, because it has tied events and `ties = \"exact\"`.",
          "Fit it with `ties = \"efron\"`, which is close to the exact rule.")
  }
}

coxph_is_robust <- function(fit) {
  inherits(fit, "svycoxph") || !is.null(fit[["naive.var"]]) || !is.null(fit[["orig.var"]])
}

term_variables <- function(terms) as.list(attr(terms, "variables"))[-1]

# An empty level must be unknown to new patients, who would otherwise pass for the reference level.
without_empty_levels <- function(source) {
  for (j in which(variable_roles(source$terms) == "covariate")) {
    x <- source$frame[[j]]
    if (is.factor(x) && sum(table(x) > 0) %in% setdiff(2:nlevels(x), nlevels(x))) {
      source$frame[[j]] <- factor(x, exclude = NULL)
      others <- source$contrasts[names(source$contrasts) != names(source$frame)[j]]
      source$contrasts <- if (length(others)) others
      source$design <- NULL
    }
  }
  source
}

# Adds the model matrix, and the terms and levels from which that of new patients is built.
with_coxph_design <- function(model, source, bases) {
  if (is.null(source$frame)) {
    if (length(bases)) {
      abort("The data of this penalised fit cannot be found, or have changed since the fit.",
            keep_data_advice)
    }
    return(c(model, source$design))
  }
  source <- with_bases(source, bases)
  roles <- variable_roles(source$terms)
  factors <- Filter(is.factor, source$frame[which(roles != "response")])
  c(
    model, source$design %||% design(source$frame, source$terms, roles, source$contrasts),
    list(terms = source$terms, special = list(), xlevels = lapply(factors, levels))
  )
}

# Our Cox fit must reach the fit's log likelihood. A gap of 0.005 is a tenth of a standard error.
check_same_maximum <- function(model, fit, stored) {
  reached <- utils::tail(fit[["loglik"]] %||% fit[["ll"]], 1)
  gap <- abs(model$cox$loglik[2] - reached) / mean(model$weights %||% 1)
  if (!any(model$cox$penalty > 0) && isTRUE(gap > 0.005)) {
    abort(
      paste0("This fit had not converged", if (!stored) ", or its data have changed since", "."),
      "Fit it again, with a larger `iter.max` if it had one."
    )
  }
  # Only the robust variance shows whether the clusters are still those of the fit.
  known <- !is.na(fit$coefficients)
  comparable <- !is.null(fit[["naive.var"]]) && !any(model$cox$penalty > 0) &&
    identical(colnames(model$x), names(fit$coefficients)[known])
  if (!stored && comparable && any(abs(diag(model$cox$var) / diag(fit$var)[known] - 1) > 0.01)) {
    abort("The clusters have changed since this model was fitted.", keep_data_advice)
  }
}

# Adds the columns that the terms are computed from, if they still give the fitted rows. Otherwise
# the model keeps its `frame`, for with_terms_as_variables().
with_coxph_variables <- function(model, fit, source) {
  if (is.null(source$frame)) {
    return(model)
  }
  names <- names_in_terms(stats::delete.response(model$terms))
  if (all(names %in% names(source$frame))) {
    model$variables <- as_frame(lapply(source$frame[names], plain_column), nrow(model$x))
  } else {
    found <- source$variables %||% tryCatch(reread_coxph(fit)$variables, error = function(e) NULL)
    model$variables <- if (!source$stored || gives_same_rows(model, found)) found
  }
  if (is.null(model$variables)) {
    model$frame <- source$frame
  } else {
    model$terms <- self_contained(model$terms, model$variables, settle = FALSE)
  }
  model
}

gives_same_rows <- function(model, variables) {
  terms <- stats::delete.response(model$terms)
  parts <- c("x", "offset", "stratum")
  again <- function() frame_design(model, terms, new_frame(model, terms, variables, variables))
  !is.null(variables) && tryCatch(
    is_close(suppressWarnings(again())[parts], new_design(model)[parts], 1e-8),
    error = function(e) FALSE
  )
}

is_close <- function(a, b, tolerance) {
  isTRUE(all.equal(a, b, tolerance = tolerance, check.attributes = FALSE))
}

# For a model whose data are gone but whose frame was kept. Each computed term, such as log(age),
# becomes a variable of its own, so that the fitted rows can be predicted for with a plain column
# changed. A column that a computed term depends on cannot be changed, and is renamed I(column).
with_terms_as_variables <- function(model) {
  if (!is.null(model$variables) || is.null(model[["frame"]])) {
    return(model)
  }
  calls <- term_variables(model$terms)[-1]
  columns <- lapply(model$frame[seq_along(calls) + 1], plain_column)
  computed <- !vapply(calls, is.name, NA)
  hidden <- names(columns) %in% unlist(lapply(calls[computed], all.vars))
  names(columns)[hidden] <- paste0("I(", names(columns)[hidden], ")")
  attr(model$terms, "predvars")[seq_along(calls) + 2] <- lapply(names(columns), as.name)
  model$variables <- as_frame(columns, nrow(model$x))
  model
}
