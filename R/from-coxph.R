# Model data from a fitted coxph object, checked against that fit.

model_from_coxph <- function(fit) {
  check_plain_coxph(fit)
  ties <- if (fit$method == "breslow") "breslow" else "efron"
  timefix <- !isFALSE(fit$timefix)
  attempt <- function(model) tryCatch(model, error = identity)
  reread <- function() {
    env <- environment(fit$terms)
    model_data(fit$call, env, stats::formula(fit), eval(fit$call$data, env), ties,
               timefix = timefix)
  }
  model <- attempt(reread())
  if (!same_data(model, fit) && (!is.null(fit$model) || !is.null(fit[["x"]]))) {
    model <- attempt(stored_model(fit, ties, timefix))
  }
  if (inherits(model, "error")) {
    if (inherits(model, c("smoothcox_java", "smoothcox_fork", "smoothcox_memory"))) stop(model)
    abort(
      paste("The data of this `coxph` fit cannot be found, or have changed since the fit:",
            conditionMessage(model)),
      "Fit it again with `model = TRUE`, which keeps them."
    )
  }
  if (!same_data(model, fit)) {
    abort(
      "The data have changed since this `coxph` model was fitted, or it had not converged.",
      "Fit it again; `model = TRUE` keeps the data in the fit."
    )
  }
  model$robust <- !is.null(fit$naive.var)
  model
}

check_plain_coxph <- function(fit) {
  variables <- vapply(as.list(attr(fit$terms, "variables"))[-1], called, "")
  why <- if (inherits(fit, "coxphms")) {
    "is a multi-state model"
  } else if (inherits(fit, "coxph.penal")) {
    "is penalised: it has a `pspline()`, `frailty()` or `ridge()` term"
  } else if ("tt" %in% variables) {
    "has a `tt()` term"
  } else if (inherits(fit, "coxph.null")) {
    "has no covariates"
  } else if (identical(fit$method, "exact")) {
    "uses `ties = \"exact\"`"
  } else if (inherits(fit, "svycoxph")) {
    "comes from a survey design"
  }
  if (!is.null(why)) {
    abort(
      paste0("This `coxph` fit cannot be used, because it ", why, "."),
      "Use a plain Cox model with covariates, and Efron or Breslow ties."
    )
  }
}

# From what `model = TRUE` or `x = TRUE` kept.
stored_model <- function(fit, ties, timefix) {
  if (!is.null(fit$model)) {
    model <- frame_model(fit$model, timefix)
  } else if (!is.null(fit$call$cluster) || !is.null(fit$call$id)) {
    stop("`x = TRUE` does not keep the clusters.")
  } else {
    strata <- if (!is.null(fit$strata)) factor(fit$strata)
    model <- c(
      read_response(fit$y, "y", timefix), read_units(fit$y, fit$weights, NULL, NULL),
      list(
        x = fit$x, assign = rep(seq_along(fit$assign), lengths(fit$assign)),
        term_labels = names(fit$assign), offset = fit$offset, strata = levels(strata),
        stratum = if (!is.null(strata)) as.integer(strata)
      )
    )
  }
  model$formula <- stats::formula(fit)
  model$constant <- logical(ncol(model$x))
  add_cox_fit(end_follow_up(model, NULL), ties)
}

same_data <- function(model, fit) {
  if (inherits(model, "error") || nrow(model$x) != fit$n) {
    return(FALSE)
  }
  close <- function(a, b, tolerance) {
    isTRUE(all.equal(a, b, tolerance = tolerance, check.attributes = FALSE))
  }
  response <- c(model$start, model$stop, model$status)
  if (!is.null(fit$y) && !close(response, c(unclass(fit$y)), 1e-9)) {
    return(FALSE)
  }
  if (any(model$cox$penalty > 0)) {
    return(close(model$cox$loglik[1], fit$loglik[1], 1e-8))
  }
  predictor <- drop(model$x %*% model$cox$coefficients) + (model$offset %||% 0)
  difference <- predictor - fit$linear.predictors
  close(model$cox$loglik[2], fit$loglik[2], 1e-7) && diff(range(difference)) < 1e-3
}
