#' smoothcox: what to reach for after `coxph()`
#'
#' | Question | Function |
#' | --- | --- |
#' | Which effects change over follow-up, and how? | [cox_smooth()] |
#' | What is the hazard ratio at a time, or within a period? | [hazard_ratio()] |
#' | How much do groups differ in survival, all else equal? | [adjusted_curves()] |
#' | What is each cause's risk, when causes compete? | A factor as the status; see [cox_causes] |
#' | Does an effect start late, or stop suddenly? | [abrupt()] |
#' | How does protection wane after a dose? | [since()] |
#' | Do centres or families differ? | [random_effects] |
#' | How many events does a patient have? | [recurrent_events] |
#' | What is net survival? | [excess_hazard] |
#' | Are the hazards of my `coxph()` fit proportional? | [ph_test()] |
#' | What does the kernel estimator of Tian, Zucker and Wei give? | [cox_tv()] |
#' | What does the estimator of Lin, Fei and Li give? | [cox_gap()] |
#' | Is the log hazard linear in the risk score? | [cox_link()] |
#' | What is the median survival time, across the covariates? | [cox_quantile()] |
#'
#' @section Options:
#' * `smoothcox.threads` (whole number, default 2): the number of Java threads. Results are the
#'   same at any count.
#' * `smoothcox.heap` (string such as `"8g"`): the most memory that Java may use. The default is
#'   half of the machine's, and the least is `"16m"`. It counts only if set before Java starts,
#'   which is at the first fit. A `-Xmx` in the option `java.parameters` has the same effect.
#' * `smoothcox.progress` (logical): whether work that takes over two seconds shows a progress
#'   bar. The default is `TRUE`, except while a report is being knitted.
#'
#' @section Limits:
#' A call past one of these is refused at once: 100,000 replicates (`nsim`); 2,000 distinct values
#' in `at` or `times`; 5,000 grid points in a curve; 300 coefficients; 10 million predictions; and
#' data that cannot fit in Java's memory.
#'
#' @section Parallel work:
#' Resampling and cross-validation run on the workers of a [future::plan()] if you set one, with
#' the same results as in one process. Workers take your heap and threads, unless they have set
#' their own. Java cannot be used in a forked copy of a process in which it has started, so use
#' `multisession` or `cluster` plans, not `multicore` or `mclapply()`.
#'
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + const(trt), data = veteran)
#' fit
#' @import survival
#' @importFrom stats coef confint formula logLik nobs predict residuals vcov
#' @keywords internal
"_PACKAGE"

# The layout of a fit. Raise it when the layout changes, and migrate older fits in upgrade_fit().
fit_format <- 3L

limits <- list(nsim = 1e5, points = 2000, coefficients = 300, predictions = 1e7)

value_columns <- c("estimate", "std.error", "conf.low", "conf.high", "band.low", "band.high")

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
