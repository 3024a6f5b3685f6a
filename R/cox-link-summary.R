#' Coefficients, residuals and summaries of a fit with an unknown link
#'
#' Without `at`, `coef()` gives the direction. Its entries are not log hazard ratios: only their
#' ratios have a meaning, and their signs may all be the reverse of Cox's. `summary()` says which
#' way risk runs along the index.
#'
#' @section Average effects:
#' A covariate's effect on the log hazard is its entry of the direction times the link's slope, so
#' it differs between patients. Its average over the events can be set beside the coefficient from
#' `coxph()`, which it equals if the link is straight. Under a U-shaped link it may be near 0 for a
#' covariate that matters. `tidy(fit, effects = "average")` gives these averages, and they are what
#' `mice::pool()` pools, because directions from different imputations share no scale or sign.
#'
#' @section Tests and intervals for the direction:
#' `z` tests whether a covariate belongs in the index. It is not `coef / se(coef)`, since scaling a
#' direction to length 1 distorts its errors. It is the Wald statistic of the direction times the
#' size of the link, which for a straight link is Cox's. `confint()` gives Fieller intervals, which
#' lie within -1 and 1 and need not be symmetric. They take the direction's overall sign as given.
#'
#' Fits saved by the first release keep their resampled standard errors. Those are too small, so
#' `summary()` and `tidy()` warn you to fit the model again.
#'
#' @inheritParams summary.cox_tv
#' @param object,x A fit from [cox_link()].
#' @param at Numeric vector of index values. For `summary()` the default is the 10%, 25%, 50%, 75%
#'   and 90% points of the events' index.
#' @param effects String: `"direction"` or `"average"`. `"fixed"`, which mice passes, means
#'   `"average"`.
#' @param parm,conf.int,conf.level,exponentiate,bias_correction As in [smoothcox_fit] and [tidiers].
#' @return `coef()` returns a named vector or, with `at`, a matrix with columns `link` and `slope`.
#'   `summary()` returns a list with `coefficients`, `conf.int`, `effects` (the average effects
#'   beside Cox's), `risk` (a sentence), `curves` (that matrix) and `starts`.
#' @examples
#' set.seed(1)
#' fit <- cox_link(Surv(time, status) ~ karno + age, data = veteran)
#' summary(fit)
#' tidy(fit, effects = "average", conf.int = TRUE, exponentiate = TRUE)
#' coef(fit, at = c(40, 60))
#' head(residuals(fit))
#' @export
summary.cox_link <- function(object, at = NULL, level = 0.95, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(object)
  warn_direction(fit)
  at <- at %||% summary_points(event_index(fit))
  structure(
    list(
      call = fit$call, description = describe_link(fit), coefficients = direction_table(fit),
      conf.int = confint(fit, level = level), curves = coef(fit, at = at), starts = fit$starts,
      loglik = describe_loglik(fit), risk = describe_risk(fit),
      effects = cbind(cox = with_aliased(t(fit$model$cox$coefficients), fit)[1, ],
                      average_effects(fit))
    ),
    class = "summary.cox_link"
  )
}

event_index <- function(fit) {
  drop(fit$model$x[fit$model$status == 1, , drop = FALSE] %*% fit$coefficients[fit$model$estimable])
}

describe_link <- function(fit) {
  stabilised <- stabilised_index(fit)
  c(
    describe_rows(fit$model),
    if (has_spline_link(fit)) describe_spline_link(fit) else describe_kernel_link(fit),
    if (fit$fix_direction) "The direction is held fixed.",
    if (nrow(stabilised)) {
      paste("Stabilised where there is no finite estimate: index", describe_ranges(stabilised))
    },
    if (!fit$converged) "The direction did NOT settle.",
    direction_caveat(fit)
  )
}

describe_spline_link <- function(fit) {
  parts <- fit$selection$curve
  line <- sum(parts$probability[parts$df < 1 + 1e-9])
  paste0("Spline link on ", number(sum(parts$df * parts$probability), 3), " effective df, in which",
         " Cox's straight line has weight ", round(line, 2), ".")
}

describe_kernel_link <- function(fit) {
  c(
    describe_local_fit(fit),
    if (fit$nsim == 0) {
      "No resampling, so no standard errors."
    } else {
      describe_replicates(fit, "resample")
    }
  )
}

# How the fitted risk runs as the index grows, over the middle 90% of the events. A stretch counts
# only if it moves the link by a tenth of the link's whole range there.
risk_course <- function(fit) {
  curve <- link_curve(fit, NULL, "link")
  link <- curve$limits[, 1]
  runs <- rle(diff(link) > 0)
  moves <- diff(link[c(1, 1 + cumsum(runs$lengths))])
  rising <- rle(moves[abs(moves) >= min(max(abs(moves), 0), 0.1 * diff(range(link)))] > 0)$values
  words <- if (length(rising) > 2) {
    "rises and falls more than once"
  } else {
    paste(ifelse(rising, "rises", "falls"), collapse = ", then ")
  }
  list(words = words, rising = rising, lowest = curve$at[which.min(link)],
       highest = curve$at[which.max(link)])
}

describe_risk <- function(fit) {
  course <- risk_course(fit)
  single <- ncol(fit$model$x) == 1
  meaning <- if (length(course$rising) > 1) {
    paste0(": it is lowest near ", number(course$lowest, 3), " and highest near ",
           number(course$highest, 3))
  } else if (!single) {
    paste0(", so a positive entry of the direction means ",
           if (isTRUE(course$rising)) "higher" else "LOWER", " risk")
  }
  paste0("As ", if (single) colnames(fit$model$x) else "the index", " grows, the fitted risk ",
         course$words, meaning, ".")
}

print_direction <- function(call, description, table, risk, digits) {
  print_call(call)
  say(description)
  title <- "Direction of the index, of length 1:"
  if (all(is.na(table[, "z"]))) {
    print_matrix(title, table[, "coef", drop = FALSE], digits)
  } else {
    print_coefficients(title, table, digits)
    say("z tests whether the covariate belongs in the index. It is not coef / se(coef).")
  }
  say(risk)
}

#' @rdname summary.cox_link
#' @export
print.cox_link <- function(x, digits = 4, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(x)
  print_direction(fit$call, describe_link(fit), direction_table(fit), describe_risk(fit), digits)
  cat("\n")
  say(describe_loglik(fit))
  invisible(x)
}

#' @export
print.summary.cox_link <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_direction(x$call, x$description, x$coefficients, x$risk, digits)
  if (!all(is.na(x$coefficients[, "z"]))) {
    print_matrix("Confidence intervals:", x$conf.int, digits)
  }
  title <- "Average effects on the log hazard (coef), beside the Cox model's (cox):"
  if (all(is.na(x$effects[, "z"]))) {
    print_matrix(title, x$effects[, 1:3, drop = FALSE], digits)
  } else {
    print_coefficients(title, x$effects, digits)
  }
  print_curves("The link by index (see bands() for its uncertainty):", t(x$curves), digits)
  print_matrix("Partial log likelihood reached from each start:", round(x$starts, 2), 10)
  cat("\n")
  say(x$loglik)
  invisible(x)
}

#' @rdname summary.cox_link
#' @export
coef.cox_link <- function(object, at = NULL, ...) {
  check_no_dots(...)
  if (is.null(at)) {
    return(object$coefficients)
  }
  fit <- upgrade_fit(object)
  values <- cbind(link = link_curve(fit, at, "link")$limits[, 1],
                  slope = link_curve(fit, at, "slope")$limits[, 1])
  rownames(values) <- at
  values
}

#' @rdname summary.cox_link
#' @export
residuals.cox_link <- function(object, type = c("martingale", "deviance", "schoenfeld"), ...) {
  check_no_dots(...)
  fit_residuals(upgrade_fit(object), type)
}
