# The terms of a fit, its model matrix, and each term's part of the linear predictor.

#' The terms and model matrix of a fit
#'
#' `terms()` and `model.matrix()` give what they give for the same formula in
#' [survival::coxph()]. `const()` and `cluster()` leave no trace in them. The matrix has a column
#' for each coefficient that could be estimated, and none for strata, offsets or `since()` terms.
#' A `pspline()` term has the columns of [cox_smooth()]'s own basis, which match `coef(fit)`.
#'
#' `predict(type = "terms")` splits the linear predictor, less any offset, into a matrix with a
#' column for each term, centred as in `coxph()`. Without `times` it has a row for each patient,
#' and an effect that changes over time enters at its average, `coef(fit)`. With `times` it has a
#' row for each time within each patient, in the order of `predict(type = "lp")`. For [cox_link()]
#' the parts are those of the index, because the link is not a sum over terms. Competing risks give
#' a list with a matrix for each cause.
#'
#' @param x,object A fit from this package.
#' @param data Data frame of other patients. The default is the rows that were fitted.
#' @param ... Must be empty, except that `terms()` ignores `data`, `specials`, `keep.order` and
#'   `simplify`, which R's own functions pass to it.
#' @return A `terms` object, or a matrix with the attributes `assign` and `contrasts`.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + const(celltype), data = veteran)
#' attr(terms(fit), "term.labels")
#' head(model.matrix(fit))
#' predict(fit, veteran[1:2, ], type = "terms")
#' @importFrom stats terms
#' @export
terms.smoothcox_fit <- function(x, ...) {
  check_no_dots(..., conventional = c("data", "specials", "keep.order", "simplify"))
  terms <- upgrade_fit(x)$model$terms
  specials <- stats::terms(stats::formula(terms), c("strata", "pspline", "since"))
  attr(terms, "specials") <- attr(specials, "specials")
  terms
}

#' @rdname terms.smoothcox_fit
#' @importFrom stats model.matrix
#' @export
model.matrix.smoothcox_fit <- function(object, data = NULL, ...) {
  check_no_dots(...)
  model <- upgrade_fit(object)$model
  x <- new_design(model, data)$x
  rownames(x) <- patient_names(model, data)
  structure(x, assign = model$assign[model$estimable], contrasts = model$contrasts)
}

patient_names <- function(model, newdata) {
  if (is.null(newdata)) model$row_names else if (is.data.frame(newdata)) rownames(newdata)
}

# What the predict() methods return for type = "terms"; ?terms.smoothcox_fit describes it.
predict_terms <- function(fit, newdata = NULL, times = NULL) {
  model <- fit$model
  new <- fit_design(fit, newdata)
  term <- c(model$term_labels[model$assign[model$estimable]], treatment_terms(model, new))
  labels <- intersect(model$term_labels, term)
  names <- patient_names(model, newdata) %||% seq_along(new$complete)
  if (is.null(times)) {
    parts <- average_terms(fit, new) %*% outer(term, labels, "==")
    parts[!new$complete, ] <- NA
  } else {
    check_terms_have_times(fit)
    times <- check_points(times, "times", model$clock$unit)
    check_within(times, c(model$origin, model$tau), "times", "the analysis window")
    check_prediction_size(new, times)
    parts <- do.call(cbind, lapply(labels, function(label) term_at(fit, new, term == label, times)))
    names <- paste(rep(names, each = length(times)), "at", number(times))
  }
  dimnames(parts) <- list(names, labels)
  if (is.null(newdata) && is.null(times)) stats::napredict(model$na.action, parts) else parts
}

# Refuses `times` for a family whose linear predictor is not a sum over its terms.
check_terms_have_times <- function(fit) UseMethod("check_terms_have_times")

#' @export
check_terms_have_times.smoothcox_fit <- function(fit) invisible()

#' @export
check_terms_have_times.cox_link <- function(fit) {
  abort("The terms of a `cox_link()` fit do not change over time.", "Leave out `times`.")
}

# The since() term of each treatment's curve. In cox_gap(), its name is that term and a level.
treatment_terms <- function(model, new) {
  labels <- names(model$special)
  model$exposures$term %||%
    vapply(colnames(new$dose), function(name) labels[startsWith(name, labels)][1], "")
}

# Each centred covariate, and each dose, times its average effect.
average_terms <- function(fit, new) {
  columns <- cbind(sweep(new$x, 2, predictor_centre(fit$model)), new$dose)
  sweep(columns, 2, fit$coefficients[!is.na(fit$coefficients)], "*")
}

# The linear predictor at `times` of patients who differ from the centre only in the columns that
# `own` marks, among the covariates and then the treatments.
term_at <- function(fit, new, own, times) {
  covariates <- seq_len(ncol(new$x))
  rows <- rep(seq_along(new$complete), each = length(times))
  each_time <- design_rows(new, rows)
  others <- !own[covariates]
  each_time$x[, others] <- rep(predictor_centre(fit$model)[others], each = length(rows))
  each_time$offset[] <- fit$model$offset_centre
  if (!is.null(new$dose)) {
    others <- !own[seq_along(own) > length(covariates)]
    each_time$dose[, others] <- 0
    each_time$treated[, others] <- Inf
  }
  fitted_predictor(fit, each_time, rep(times, length(new$complete)))
}
