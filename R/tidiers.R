#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' Tidy tables of fits and results
#'
#' These follow broom's conventions. For a fit, `tidy()` has a row per coefficient, as in
#' [coef()][smoothcox_fit], so fits from multiply imputed data pool with `mice::pool()`. With
#' `at`, it has a row for each coefficient at each time, with the pointwise limits of [bands()].
#' Where those are corrected for smoothing bias, `statistic` is their `centre` over `std.error`.
#'
#' `glance()` has one row. `augment()` adds `.fitted`, the linear predictor at each row's exit time,
#' and `.resid`, its martingale residual. Bands, predictions and quantiles already hold their fitted
#' values, so it returns their table.
#'
#' @param x A fit, or a result of [bands()], `predict()`, [cox_quantile()], [select_bandwidth()]
#'   or a test.
#' @param conf.int Logical: whether to add `conf.low` and `conf.high`.
#' @param conf.level Number between 0 and 1: their confidence level.
#' @param exponentiate Logical: whether to report hazard ratios. As in broom, `std.error` stays on
#'   the log scale.
#' @inheritParams smoothcox_fit
#' @param data Data frame: the data of the fit. The default is the covariates that the fit keeps.
#' @param newdata Data frame of other patients, who get `.fitted` alone. It needs the columns of
#'   the response too, for their exit times.
#' @param ... `tidy()` and `glance()` ignore these, as broom's methods do, so mice and modelsummary
#'   can pass their own. A near miss of one of this package's names, such as `conf.lvl` or `times`,
#'   is refused. A result's limits are already computed, so its `tidy()` refuses a `conf.level`
#'   other than theirs. For `augment()` they must be empty.
#' @return A data frame; a tibble if that package is installed.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno + const(trt), data = veteran)
#' tidy(fit, conf.int = TRUE, exponentiate = TRUE)
#' tidy(fit, at = c(30, 180), conf.int = TRUE)
#' glance(fit)
#' head(augment(fit, data = veteran))
#' @name tidiers
NULL

as_tidy <- function(frame) {
  rownames(frame) <- NULL
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(frame) else frame
}

exponentiated <- function(frame, exponentiate) {
  columns <- if (check_flag(exponentiate)) height_columns(frame)
  frame[columns] <- lapply(frame[columns], exp)
  as_tidy(frame)
}

# mice passes these to every tidy() method.
mice_arguments <- c("effects", "parametric")

# By broom's convention tidy() and glance() ignore arguments that they do not know, since packages
# such as modelsummary pass their own to every method. An argument without a name is still refused,
# and so is one that is, or nearly is, one of ours: ignoring it would answer another question.
check_no_near_miss <- function(...) {
  standard <- c("conf.int", "conf.level", "exponentiate")
  ours <- c(standard, "bias_correction", "cause", "effects")
  given <- ...names() %||% character(...length())
  given <- setdiff(replace(given, is.na(given), ""), c(standard, mice_arguments))
  edits <- utils::adist(given, ours, ignore.case = TRUE)
  # A short name is within two edits of too many others.
  near <- rowSums(edits <= rep(ifelse(nchar(ours) > 7, 2, 1), each = length(given))) > 0
  missed <- given[near | tolower(given) %in% c("", "at", "time", "times", "over", "level")]
  if (length(missed)) {
    own <- names(formals(sys.function(sys.parent())))
    refuse_arguments(missed, union(own, standard))
  }
}

# broom's users pass `conf.int`, `conf.level` and `exponentiate` to every tidy() method. A result's
# limits are already computed, so these are refused only if they ask for what it does not hold.
# `own` is the level of those limits.
check_tidy_dots <- function(own, ..., conf.int = TRUE, conf.level = own, exponentiate = FALSE) {
  check_no_near_miss(...)
  check_flag(conf.int)
  if (!is.null(own) && !isTRUE(all.equal(conf.level, own))) {
    refuse("conf.level", paste0(own, ", the level of this result's limits"), conf.level,
           "Compute the result again with the `level` that you want.")
  }
  if (check_flag(exponentiate)) {
    refuse_exponent()
  }
}

#' @rdname tidiers
#' @export
tidy.smoothcox_fit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
                               at = NULL, bias_correction = NULL, ...) {
  check_no_near_miss(...)
  level <- check_level(conf.level, "conf.level")
  if (is.null(at)) {
    check_averages(bias_correction)
    frame <- data.frame(term = as.character(names(x$coefficients)),
                        estimate = unname(x$coefficients), std.error = unname(sqrt(diag(x$var))))
    frame[c("conf.low", "conf.high")] <- as.data.frame(confint(x, level = level))
  } else {
    frame <- effects_at(upgrade_fit(x), at, level, bias_correction)
  }
  frame$statistic <- (frame[["centre"]] %||% frame$estimate) / frame$std.error
  frame$p.value <- 2 * stats::pnorm(-abs(frame$statistic))
  columns <- c("term", "time", "index", "estimate", "std.error", "statistic", "p.value",
               if (check_flag(conf.int)) c("conf.low", "conf.high"), "centre")
  exponentiated(frame[intersect(columns, names(frame))], exponentiate)
}

#' @rdname tidiers
#' @export
tidy.smoothcox_result <- function(x, exponentiate = FALSE, ...) {
  check_tidy_dots(attr(x, "about")$level, ...)
  # mice::pool() is known by the arguments that it passes.
  if (!missing(exponentiate) && all(mice_arguments %in% ...names())) {
    check_poolable(x)
  }
  about <- attr(x, "about")
  if (check_flag(exponentiate) && !isTRUE(about$ratios) && !on_log_scale(x)) {
    refuse_exponent()
  }
  exponentiated(as.data.frame(x), exponentiate && !isTRUE(about$ratios))
}

on_log_scale <- function(x) {
  inherits(x, "smoothcox_bands") || identical(attr(x, "about")[["type"]], "lp")
}

refuse_exponent <- function() {
  abort("This result is not on the log scale, so there is nothing to exponentiate.",
        "Leave out `exponentiate`.")
}

# mice::pool() merges all rows of a term, and takes `std.error` to be that of `estimate`. It is not
# for a ratio, nor for bias-corrected limits, where it belongs to their `centre`.
check_poolable <- function(x) {
  if (!inherits(x, "smoothcox_bands") || anyDuplicated(x[["term"]]) || !is.null(x[["centre"]])) {
    abort(
      "`mice::pool()` cannot pool this result, because it would misread its rows or errors.",
      "Pass the result of `with(imputations, ...)` to `bands()`, `hazard_ratio()` or the like."
    )
  }
}

#' @rdname tidiers
#' @export
tidy.smoothcox_test <- function(x, ...) {
  check_tidy_dots(NULL, ...)
  as_tidy(as.data.frame(x))
}

#' @rdname tidiers
#' @export
tidy.smoothcox_bandwidth <- tidy.smoothcox_test

#' @rdname tidiers
#' @export
glance.smoothcox_fit <- function(x, ...) {
  check_no_near_miss(...)
  as_tidy(data.frame(
    n = x$n, nevent = x$nevent, bandwidth = x[["bandwidth"]] %||% NA_real_,
    span = x[["span"]] %||% NA_real_, df = x$df, logLik = x$loglik, AIC = stats::AIC(x),
    BIC = stats::BIC(x), df.residual = df.residual(x), nobs = nobs(x),
    converged = x$converged
  ))
}

#' @rdname tidiers
#' @export
glance.smoothcox_test <- function(x, ...) {
  check_no_near_miss(...)
  overall <- x$table[x$table$term == x$table$term[nrow(x$table)], names(x$table) != "term"]
  as_tidy(data.frame(overall, nsim = x$nsim, failed = x$failed))
}

#' @rdname tidiers
#' @export
glance.smoothcox_bandwidth <- function(x, ...) {
  check_no_near_miss(...)
  as_tidy(data.frame(x[1], criterion = min(x$curve$criterion, na.rm = TRUE),
                     repeats = length(x$by_repeat)))
}

#' @rdname tidiers
#' @export
glance.smoothcox_result <- function(x, ...) {
  check_no_near_miss(...)
  frame <- data.frame(rows = nrow(x), level = attr(x, "about")$level %||% NA_real_)
  # The limits are normal ones. Unless it is told so, mice pools them with no degrees of freedom.
  frame$df.residual <- if (inherits(x, "smoothcox_bands")) Inf
  as_tidy(frame)
}

# Newer versions of mice ask this generic instead of glance(), and assume 1 if it has no answer.
#' @export
df.residual.smoothcox_bands <- function(object, ...) {
  check_no_dots(...)
  glance.smoothcox_result(object)$df.residual
}

#' @export
df.residual.smoothcox_concordance <- function(object, ...) {
  check_no_dots(...)
  object$n - 1
}

#' @rdname tidiers
#' @export
augment.smoothcox_result <- function(x, ...) {
  check_no_dots(...)
  as_tidy(as.data.frame(x))
}

#' @rdname tidiers
#' @export
augment.smoothcox_fit <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  x <- upgrade_fit(x)
  model <- x$model
  if (!is.null(newdata)) {
    frame <- as.data.frame(newdata)
    frame$.fitted <- fitted_predictor(x, fit_design(x, newdata), exit_times(model, newdata))
    return(as_tidy(frame))
  }
  frame <- as.data.frame(check_data(data) %||% model$variables)
  rows <- seq_len(x$n)
  if (!is.null(data) && nrow(frame) == model$source_rows) {
    rows <- model$rows %||% rows
  } else if (nrow(frame) != x$n) {
    abort(paste0("`data` has ", counted(nrow(frame), "row"), ", but the model was fitted to ",
                 model$source_rows, "."), "Pass other patients as `newdata`.")
  }
  x$model$na.action <- NULL
  frame$.resid <- frame$.fitted <- NA_real_
  frame$.fitted[rows] <- fitted_predictor(x, fit_design(x), model$stop)
  frame$.resid[rows] <- residuals(x)
  as_tidy(if (inherits(model$na.action, "exclude")) frame else frame[rows, , drop = FALSE])
}

# The linear predictor of each row of a new design at its own time. `times` is evaluated only by
# the families that need it.
fitted_predictor <- function(fit, new, times) UseMethod("fitted_predictor")

#' @export
fitted_predictor.smoothcox_fit <- function(fit, new, times) {
  new$complete <- new$complete & !is.na(times)
  predictor <- rep(NA_real_, length(times))
  predictor[new$complete] <- core_call("answers.predictor", c(
    core_fit(fit), core_patients(fit$model, new),
    list(times = times[new$complete], reference = as.numeric(predictor_centre(fit$model)))
  ))$predictor
  predictor
}

exit_times <- function(model, newdata) {
  response <- stats::terms(stats::as.formula(call("~", model$terms[[2]]), environment(model$terms)))
  used <- clean_data(newdata, all.vars(response))
  if (length(used) == 0) {
    abort(paste0("`newdata` needs the columns of ", code(deparse1(model$terms[[2]])), "."),
          "`.fitted` is taken at each row's exit time. For other times, use `predict()`.")
  }
  clock <- new.env()
  y <- evaluate_frame(with_specials(response, checked_surv(clock)), used, newdata)[[1]]
  check_same_unit(clock, model)
  y[, ncol(y) - 1]
}
