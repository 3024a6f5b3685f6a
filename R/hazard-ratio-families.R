# What hazard_ratio() and its kin need to know of each family of models.

# Whether the family's own bands() gives the curves of these contrasts of its effects.
has_bands <- function(fit, contrasts) UseMethod("has_bands")

#' @export
has_bands.smoothcox_fit <- function(fit, contrasts) TRUE

#' @export
has_bands.smoothcox_coxph <- function(fit, contrasts) FALSE

#' @export
has_bands.cox_smooth <- function(fit, contrasts) all(of_covariates(fit$model, contrasts))

# For each contrast, whether it involves nothing but columns of the design.
of_covariates <- function(model, contrasts) {
  rowSums(contrasts[, seq_len(ncol(contrasts)) > ncol(model$x), drop = FALSE] != 0) == 0
}

# The stretches of `at` with no one at risk to compare, as from no_one_at_risk(). Only curves in the
# time of follow-up can run out of subjects in this way.
empty_stretches <- function(fit, contrasts, at) UseMethod("empty_stretches")

#' @export
empty_stretches.smoothcox_fit <- function(fit, contrasts, at) NULL

#' @export
empty_stretches.cox_smooth <- function(fit, contrasts, at) {
  own <- contrasts[of_covariates(fit$model, contrasts), seq_len(ncol(fit$model$x)), drop = FALSE]
  no_one_at_risk(fit$model, own, at)
}

#' @export
empty_stretches.cox_tv <- empty_stretches.cox_smooth

# The same, judged at the middle event of each period.
empty_periods <- function(fit, contrasts, over) {
  events <- event_times(fit$model)
  middles <- c(tapply(events, period_of(events, over), stats::median))
  if (length(middles)) empty_stretches(fit, contrasts, middles)
}

# A family's warnings about limits that were corrected for smoothing bias.
warn_corrected <- function(fit, rows, values) UseMethod("warn_corrected")

#' @export
warn_corrected.smoothcox_fit <- function(fit, rows, values) invisible()

#' @export
warn_corrected.cox_tv <- function(fit, rows, values) {
  warn_oversmoothed(code(rows$term), rows$time, values)
}

# The variables whose values matter to the ratio between patients who differ in those `given`.
modifying_variables <- function(fit, given) UseMethod("modifying_variables")

#' @export
modifying_variables.smoothcox_fit <- function(fit, given) in_terms_with(fit$model, given)

#' @export
modifying_variables.cox_link <- function(fit, given) names(fit$model$variables)

# Whether the log relative hazard is linear in the columns of the design.
is_linear <- function(fit) UseMethod("is_linear")

#' @export
is_linear.smoothcox_fit <- function(fit) TRUE

#' @export
is_linear.cox_link <- function(fit) FALSE
