# What all fitted models share: their layout, and the methods that need nothing else.

# Builds a fit of any family. `coefficients` and `var` have an entry for each estimable column of
# the design, and then one for each treatment of a cox_gap() fit. The other columns get NA.
new_fit <- function(class, call, model, coefficients, var, loglik, df, ...) {
  further <- names(coefficients)[seq_along(coefficients) > length(model$estimable)]
  names <- c(model$names, further)
  known <- c(model$estimable, length(model$names) + seq_along(further))
  all_var <- matrix(NA_real_, length(names), length(names), dimnames = list(names, names))
  all_var[known, known] <- var
  structure(
    list(
      format = fit_format, call = call, model = model,
      coefficients = replace(stats::setNames(rep(NA_real_, length(names)), names), known,
                             coefficients),
      var = all_var, loglik = loglik, df = df, n = nrow(model$x), nevent = sum(model$status),
      na.action = model$na.action, ...
    ),
    class = c(class, "smoothcox_fit")
  )
}

# A matrix of values for the estimable coefficients, widened with NA for the others.
with_aliased <- function(values, fit) {
  names <- names(fit$coefficients)
  wide <- matrix(NA_real_, nrow(values), length(names), dimnames = list(NULL, names))
  wide[, !is.na(fit$coefficients)] <- values
  wide
}

#' Methods that all smoothcox fits share
#'
#' `coef()`, `vcov()` and `confint()` describe one number per coefficient: a constant effect, a
#' curve's information-weighted average, or an entry of the direction in [cox_link()]. A constant
#' or collinear column has `NA`. `logLik()` is the partial log likelihood at the fitted curves,
#' with their effective degrees of freedom. `nobs()` is the number of events, as for `coxph()`.
#' `update()` works through the stored call.
#'
#' With `at`, `confint()` and `vcov()` describe each effect at those times instead. The limits are
#' the pointwise ones of [bands()], and the covariance is joint across effects and times. Where
#' limits are corrected for smoothing bias, it is the covariance of their centre. For [cox_gap()],
#' `at` holds times since treatment. For [cox_link()], `confint()` takes values of the index and
#' reports the link and its slope.
#'
#' A fit is a plain list with no reference to Java, and it holds its own data. It can be saved
#' with `saveRDS()`, and later versions of the package will open it.
#'
#' @param object,x A fit from [cox_smooth()], [cox_tv()], [cox_gap()] or [cox_link()].
#' @param parm Character or integer vector: the coefficients to report. The default is all.
#' @param level Number between 0 and 1: the confidence level.
#' @param at Numeric vector: the times at which to report the effects. The default is their
#'   averages over time.
#' @param bias_correction Logical: with `at`, whether to correct for smoothing bias, as in
#'   [bands()].
#' @param complete Logical: whether to keep the rows and columns of coefficients that are `NA`.
#' @param ... Must be empty.
#' @return What the same generic returns for a `coxph` fit. With several times in `at`, there is a
#'   row for each coefficient at each time, named as in `"karno at 30"`.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(age), data = veteran, bandwidth = 200)
#' confint(fit)
#' confint(fit, at = c(30, 180))
#' logLik(fit)
#' update(fit, . ~ . + const(trt))
#' @name smoothcox_fit
NULL

#' @rdname smoothcox_fit
#' @export
vcov.smoothcox_fit <- function(object, at = NULL, bias_correction = NULL, complete = TRUE, ...) {
  check_no_dots(...)
  if (is.null(at)) {
    check_averages(bias_correction)
    var <- object$var
  } else {
    var <- covariance_at(upgrade_fit(object), at, bias_correction)
  }
  kept <- rep(check_flag(complete) | !is.na(object$coefficients), each = max(1, length(at)))
  var[kept, kept, drop = FALSE]
}

#' @rdname smoothcox_fit
#' @export
confint.smoothcox_fit <- function(object, parm, level = 0.95, at = NULL, bias_correction = NULL,
                                  ...) {
  check_no_dots(...)
  limits <- stats::confint.default(object, level = check_level(level))
  terms <- rownames(limits)
  if (is.null(at)) {
    check_averages(bias_correction)
    warn_few_clusters(object$model)
  } else {
    effects <- effects_at(upgrade_fit(object), at, level, bias_correction)
    terms <- effects$term
    limits <- matrix(c(effects$conf.low, effects$conf.high), ncol = 2,
                     dimnames = list(names_at(terms, effects[[2]]), colnames(limits)))
  }
  if (missing(parm)) {
    return(limits)
  }
  names <- unique(terms)
  if (!all(parm %in% if (is.character(parm)) names else seq_along(names))) {
    refuse("parm", paste("among", listing(quoted(names), 8)), parm)
  }
  wanted <- if (is.character(parm)) parm else names[parm]
  limits[unlist(lapply(wanted, function(name) which(terms == name))), , drop = FALSE]
}

#' @rdname smoothcox_fit
#' @export
logLik.smoothcox_fit <- function(object, ...) {
  check_no_dots(...)
  structure(object$loglik, df = object$df, nobs = object$nevent, class = "logLik")
}

#' @rdname smoothcox_fit
#' @export
nobs.smoothcox_fit <- function(object, ...) {
  check_no_dots(..., conventional = "use.fallback")
  object$nevent
}

#' @rdname smoothcox_fit
#' @export
formula.smoothcox_fit <- function(x, ...) {
  check_no_dots(..., conventional = "env")
  x$model$formula
}

#' @rdname smoothcox_fit
#' @importFrom stats df.residual
#' @export
df.residual.smoothcox_fit <- function(object, ...) {
  check_no_dots(...)
  max(1, object$nevent - object$df)
}

# The default methods of these two would return the fit's internals, and NULL.
#' @importFrom stats model.frame
#' @export
model.frame.smoothcox_fit <- function(formula, ...) {
  abort("A smoothcox fit keeps no model frame.", "Use `augment()` for its rows and residuals.")
}

#' @importFrom stats fitted
#' @export
fitted.smoothcox_fit <- function(object, ...) {
  abort("A smoothcox fit has no fitted values of its own.", "Use `predict()` or `augment()`.")
}

# A fit as Java's `FitRequest` takes it, for the answers that serve every family. `limits` is
# "none" if only estimates are wanted, and otherwise "plain" or "corrected".
core_fit <- function(fit, limits = "none") UseMethod("core_fit")

# The `limits` to ask core_fit() for, given the user's `interval`.
limits_kind <- function(interval, corrected) {
  if (interval == "none") "none" else if (corrected) "corrected" else "plain"
}

# The design of new patients, as from new_design(), with anything further that the family needs.
fit_design <- function(fit, newdata = NULL) UseMethod("fit_design")

#' @export
fit_design.smoothcox_fit <- function(fit, newdata = NULL) new_design(fit$model, newdata)

# The residuals of a fit of any family. Under na.exclude, the rows that were left out get NA.
fit_residuals <- function(fit, type) {
  type <- check_choice(type, c("martingale", "deviance", "schoenfeld"))
  check_answerable(fit$model, type)
  reply <- core_call("answers.fit_residuals", c(core_fit(fit), type = type))
  if (type != "schoenfeld") {
    residuals <- stats::setNames(reply$residuals, fit$model$row_names)
    return(stats::naresid(fit$model$na.action, residuals))
  }
  values <- with_aliased(reply$residuals, fit)
  rownames(values) <- fit$model$stop[reply$rows + 1]
  values
}

# The number of independent units: clusters or subjects if the model has them, and otherwise rows.
unit_count <- function(model) max(model$cluster %||% nrow(model$x))

event_times <- function(model) model$stop[model$status == 1]

# At most `most` of the values, evenly spaced in rank.
thin <- function(x, most) {
  x <- sort(x)
  if (length(x) > most) x[round(seq(1, length(x), length.out = most))] else x
}
