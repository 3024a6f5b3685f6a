# What a link fit says about each covariate: the direction's tests and intervals, and the average
# effects. Java's `DirectionReport` is in `fit$standard$report`. Fits of format 1 lack it, and have
# the covariance of their resampled directions in `fit$standard$spread` instead.

direction_table <- function(fit) {
  table <- coefficient_table(fit$coefficients, fit$var)[, -2, drop = FALSE]
  table[, 3:4] <- NA
  tested <- fit$standard[["report"]] %||%
    list(coefficients = fit$standard$direction, covariance = fit$standard$spread$scaled)
  if (fit$estimated && !is.null(tested$covariance)) {
    table[fit$model$estimable, 3:4] <-
      coefficient_table(sign(fit$stretch) * tested$coefficients, tested$covariance)[, 4:5]
  }
  table
}

# The averages have no standard errors if the direction of several covariates was held, because
# every covariate would then get the z of the whole index.
average_effects <- function(fit) {
  report <- fit$standard[["report"]]
  effects <- report$effects %||% core_call("link.effects", link_arguments(fit))$effects
  errors <- if (fit$estimated || length(effects) == 1) report$effect_errors
  both <- with_aliased(rbind(effects, errors %||% NA), fit)
  table <- coefficient_table(both[1, ], diag(both[2, ]^2, ncol(both)))
  rownames(table) <- colnames(both)
  table
}

has_resampled_tests <- function(fit) fit$estimated && !is.null(fit$standard[["spread"]])

# Whether the spline fit rejects a kernel fit's direction.
follows_noise <- function(fit) isTRUE(fit$standard[["report"]]$agreement < 0.05)

direction_caveat <- function(fit) {
  if (has_resampled_tests(fit)) {
    paste("This fit was saved by an earlier version, whose tests and intervals for the direction",
          "find effects in noise. Redo them by refitting the model.")
  } else if (follows_noise(fit)) {
    paste("The kernel link's direction is outside the 95% region of the spline fit, so it may be",
          "following noise. The tests and intervals allow for that. For a steadier estimate, fit",
          "the model without the kernel's settings.")
  }
}

warn_direction <- function(fit) {
  caveat <- direction_caveat(fit)
  if (!is.null(caveat)) {
    warn(caveat, class = "smoothcox_direction")
  }
}

#' @rdname summary.cox_link
#' @export
confint.cox_link <- function(object, parm, level = 0.95, at = NULL, bias_correction = NULL, ...) {
  limits <- NextMethod()
  report <- upgrade_fit(object)$standard[["report"]]
  if (!is.null(at) || !object$estimated || is.null(report)) {
    return(limits)
  }
  found <- core_call("link.intervals", list(
    estimate = unname(object$coefficients[object$model$estimable]), level = level,
    coefficients = sign(object$stretch) * report$coefficients, covariance = report$covariance
  ))$limits
  limits[] <- t(with_aliased(t(found), object))[rownames(limits), ]
  limits
}

#' @rdname summary.cox_link
#' @export
tidy.cox_link <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, at = NULL,
                          bias_correction = NULL, ..., effects = c("direction", "average")) {
  check_no_near_miss(...)
  fit <- upgrade_fit(x)
  pooling <- identical(effects, "fixed")
  average <- pooling || check_choice(effects, c("direction", "average")) == "average"
  if (average) {
    warn_few_clusters(fit$model)
    if (!is.null(at)) {
      abort("Average effects are averages over the index, so they take no `at`.")
    }
    fit <- averages_as_coefficients(fit, pooling)
  }
  frame <- tidy.smoothcox_fit(fit, conf.int, conf.level, exponentiate, at, bias_correction)
  if (!average && is.null(at)) {
    warn_direction(fit)
    tests <- unname(direction_table(fit))
    frame$statistic <- tests[, 3]
    frame$p.value <- tests[, 4]
  }
  frame
}

# A stand-in for the fit whose coefficients are the average effects, with their variances.
averages_as_coefficients <- function(fit, pooling) {
  table <- average_effects(fit)
  if (pooling && all(is.na(table[, "se(coef)"]))) {
    abort(
      paste("`mice::pool()` pools a link fit's average effects, and this fit has no standard",
            "errors for them."),
      "Fit it again with `nsim` above 0 and without `fix_direction`."
    )
  }
  var <- diag(table[, "se(coef)"]^2, nrow(table))
  dimnames(var) <- dimnames(fit$var)
  structure(list(coefficients = stats::setNames(table[, "coef"], rownames(table)), var = var),
            class = "smoothcox_fit")
}
