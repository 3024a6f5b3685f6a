#' Test the fit of a time-since-treatment model
#'
#' The lack-of-fit test of Lin, Fei and Li (2016). It sums the patients' martingale residuals up to
#' each time, weighted by a function `q` of their covariates, and takes the largest absolute value
#' of that path. If the model holds, the path stays near zero for any `q`. Its null distribution
#' comes from weighted refits, and the plot shows the observed path over some of theirs.
#'
#' The choice of `q` decides what the test can find. The square of a covariate finds curvature in
#' its effect. A covariate of the model itself finds an effect that changes over follow-up. A
#' variable that is not in the model finds that it should be.
#'
#' @param fit A fit from [cox_gap()].
#' @param weight A one-sided formula, such as `~ I((age - mean(age))^2)`. Each of its terms is one
#'   `q`, and a factor gives one per level after the first. Arithmetic outside `I()` has its usual
#'   meaning in a formula, unless it holds a number, as in `~ (age - 50)^2` or `~ age^2`. It cannot
#'   use the response or a time of treatment, which are not known at the start. The default is each
#'   two-valued covariate of the model, and the centred square of each other one.
#' @param nsim Whole number: the number of refits.
#' @param data The data frame of the fit. It is needed only for variables that are not in the model.
#' @return A [test result][print.smoothcox_test] with a row per `q`. With several, a last row
#'   `GLOBAL` tests the largest statistic, each in units of its mean under the model.
#' @inherit cox_gap references
#' @examples
#' set.seed(1)
#' fit <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), jasa, span = 0.8, nsim = 0)
#' test <- gof_test(fit, ~ I((age - mean(age))^2))
#' test
#' plot(test)
#' @export
gof_test <- function(fit, weight, nsim = 300, data = NULL) {
  if (!inherits(fit, "cox_gap")) {
    refuse_fit(fit, "a fit from `cox_gap()`")
  }
  fit <- upgrade_fit(fit)
  nsim <- check_nsim(nsim)
  if (!fit$converged) {
    abort("This fit did not converge, so it cannot be tested.")
  }
  q <- if (missing(weight)) default_weights(fit$model$x) else weight_columns(fit, weight, data)
  # Residuals sum to zero at each time, so a shift of `q` leaves its path alone. Centring and
  # scaling only keep a variable in large units from losing its digits.
  q <- sweep(q, 2, colMeans(q))
  scale <- apply(abs(q), 2, max)
  functions <- sweep(q, 2, replace(scale, scale == 0, 1), "/")
  reply <- run_replicates("gaptime.test_fit",
                          c(gap_settings(fit), fit$estimate, list(functions = functions)), nsim)
  found <- list(observed = reply$statistics, replicates = reply$replicates$statistics)
  table <- data.frame(term = colnames(q), statistic = found$observed * scale)
  if (ncol(q) > 1) {
    found <- core_call("cox.global", found)
    table <- rbind(table, data.frame(term = "GLOBAL", statistic = found$observed[ncol(q) + 1]))
  }
  tested <- monte_carlo(found$observed, found$replicates, "their refit did not converge")
  table$p.value <- tested$p
  notes <- c(
    paste0(describe_smoothing(fit), "."),
    if (any(scale == 0)) "A constant weight has a path of zero, so it can find nothing.",
    warn_few_clusters(fit$model)
  )
  hypothesis <- paste(
    "the fitted model holds. Each treatment's effect may change with the time since it was given,",
    "and every other effect is constant and has the form in the formula."
  )
  new_test("gof_test", "Test of lack of fit, by the supremum of weighted martingale residuals",
           table, nsim, tested$failed, notes, residual_paths(reply, scale), hypothesis = hypothesis)
}

residual_paths <- function(reply, scale) {
  units <- rep(scale, each = length(reply$times))
  paths <- reply$replicates$paths
  shown <- utils::head(which(!is.na(paths[, 1])), 50)
  observed <- data.frame(in_panels(names(scale), reply$times),
                         estimate = unname(reply$paths * units))
  path_figure(observed, sweep(paths[shown, , drop = FALSE], 2, units, "*"),
              "Time", "Weighted sum of residuals", "step")
}

default_weights <- function(x) {
  if (ncol(x) == 0) {
    abort("The model has no covariate, so `weight` has no default.",
          "Give a formula such as `weight = ~ age`, and `data`.")
  }
  squared <- apply(x, 2, function(column) length(unique(column)) > 2)
  x[, squared] <- sweep(x, 2, colMeans(x))[, squared]^2
  colnames(x)[squared] <- paste0("centred ", colnames(x)[squared], "^2")
  x
}

weight_columns <- function(fit, weight, data) {
  if (!inherits(weight, "formula") || length(weight) != 2) {
    refuse("weight", "a one-sided formula such as `~ I(age^2)`", weight)
  }
  model <- fit$model
  future <- intersect(all.vars(weight), outcome_variables(model))
  if (length(future)) {
    abort(paste0("`weight` uses ", listing(code(future)), ", which is not known at the start."),
          "Use covariates, not the response or a time of treatment.")
  }
  if (is_arithmetic(weight[[2]])) {
    weight[[2]] <- call("I", weight[[2]])
  }
  used <- weight_variables(fit, all.vars(weight), data)
  frame <- evaluate_frame(stats::terms(weight, data = used), used, used)
  if (ncol(frame) == 0) {
    return(matrix(1, fit$n, dimnames = list(NULL, "1")))
  }
  if (nrow(frame) != fit$n) {
    abort(paste0("`weight` must give a value for each of the fit's ", counted(fit$n, "row"), "."),
          "Use columns of the data, and pass those as `data`.")
  }
  q <- design(frame, attr(frame, "terms"), rep("covariate", ncol(frame)))$x
  for (name in colnames(q)) {
    check_finite(q[, name], name)
  }
  q
}

# Whether the formula's operators meet a number or a mean, and so are meant as arithmetic.
is_arithmetic <- function(expr) {
  called(expr) %in% formula_operators && any(vapply(as.list(expr)[-1], function(part) {
    is.numeric(part) || called(part) %in% c("mean", "max", "median", "sd") || is_arithmetic(part)
  }, NA))
}

# The variables of the response and of the treatments, unless they are covariates too.
outcome_variables <- function(model) {
  setdiff(variables_in(model$terms, c("response", "since")),
          variables_in(model$terms, c("covariate", "strata", "offset")))
}

# The fit's own variables, and any others from its data, for the rows that it used.
weight_variables <- function(fit, names, data) {
  model <- fit$model
  used <- model$variables
  others <- setdiff(names, names(used))
  if (length(others) == 0) {
    return(used)
  }
  data <- check_data(data) %||%
    tryCatch(eval(fit$call$data, environment(model$formula)), error = function(e) NULL)
  if (!is.data.frame(data) || !any(others %in% names(data))) {
    return(used)
  }
  rows <- model$rows %||% seq_len(fit$n)
  columns <- lapply(clean_data(data, c(others, names(used))), function(x) {
    if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE]
  })
  shared <- intersect(names(used), names(columns))
  same <- all.equal(columns[shared], as.list(used)[shared], check.attributes = FALSE)
  if (nrow(data) != model$source_rows || !isTRUE(same)) {
    abort("The data are not those of the fit, or have changed since.", "Pass the fit's `data`.")
  }
  used[names(columns)] <- columns
  used
}
