#' Test whether the link is linear, or a polynomial
#'
#' Tests the Cox model, or a single-index model whose link is a polynomial, against one with any
#' smooth link. The statistic is twice the gain in partial log likelihood from the null model to the
#' paper's kernel link. Its null distribution comes from data simulated under the fitted null model,
#' and each replicate searches for the direction afresh from its own starts. A `start` of yours is
#' not used, unless the fit holds the direction at it; the null is then a model in that index.
#'
#' (Start, stop], weighted and clustered data cannot be simulated in that way. They get a score test
#' at the null fit, with multipliers for its null distribution. It is for a spline in the fitted
#' index and, with `degree = 1`, for the square of the most curved index. So it can miss a wavy link
#' whose direction the null fit does not find.
#'
#' A small p-value says that the null model is wrong, not that the single-index model is right: a
#' missing interaction, or one covariate on the wrong scale, can bend the link too.
#'
#' @param fit A fit from [cox_link()]. It needs no resamples of its own.
#' @param nsim Whole number: the number of replicates.
#' @param bandwidth Positive number. The default is the bandwidth or span that you gave
#'   `cox_link()`. If you gave none it is 0.25 (0.125 for the Gaussian kernel), so that no choice
#'   made from the data can distort the test.
#' @param degree Whole number from 1 to 4: the degree of the polynomial link under the null. 1 is
#'   the Cox model. It is unrelated to the `degree` of the fit's local polynomials.
#' @return A [test result][print.smoothcox_test] with one row. Its plot shows the statistic against
#'   its null distribution.
#' @examples
#' fit <- cox_link(Surv(time, status) ~ karno + age, data = veteran, bandwidth = 0.4, nsim = 0)
#' set.seed(1)
#' link_test(fit, nsim = 99)
#' link_test(fit, nsim = 99, degree = 2)
#' @export
link_test <- function(fit, nsim = 500, bandwidth = NULL, degree = 1) {
  if (!inherits(fit, "cox_link")) {
    refuse_fit(fit, "a fit from `cox_link()`")
  }
  fit <- upgrade_fit(fit)
  nsim <- check_nsim(nsim)
  degree <- check_count(degree, 1, 4)
  shape <- c("linear", "quadratic", "cubic", "quartic")[degree]
  if (!is.null(bandwidth) || fit$chosen) {
    bandwidth <- check_positive(bandwidth %||% pilot_bandwidth(fit$kernel), "bandwidth")
    fit[c("bandwidth", "span", "chosen")] <- list(bandwidth, NULL, FALSE)
  }
  if (fit$degree <= degree && identical(fit$bandwidth, Inf)) {
    abort(paste0("A fit with `degree = ", fit$degree, "` and `bandwidth = Inf` cannot be other ",
                 "than ", shape, "."), "Give a finite `bandwidth`.")
  }
  bootstrap <- can_simulate(fit$model)
  request <- c(link_along(fit), list(null_degree = degree, bootstrap = bootstrap))
  reply <- run_replicates("link_test.polynomial", request, nsim)
  tested <- monte_carlo(reply$statistic, reply$replicates$statistics)
  new_test(
    "link_test",
    paste("Test of a", shape, "link, by",
          if (bootstrap) "the partial likelihood ratio" else "scores"),
    data.frame(term = "link", statistic = reply$statistic, p.value = tested$p), nsim, tested$failed,
    c(paste0(c(if (bootstrap) "Bootstrap under the null" else "Multipliers on the scores",
               describe_smoothing(fit)), "."), warn_few_clusters(fit$model)),
    null_figure("link", reply$statistic, reply$replicates$statistics),
    method = if (bootstrap) "bootstrap" else "multipliers", bandwidth = fit$bandwidth,
    degree = degree,
    hypothesis = paste0(
      "the log hazard is a ", shape, " function of ",
      if (fit$fix_direction) "the fit's index" else "one index of the covariates",
      if (degree == 1) ", as in the Cox model", "."
    )
  )
}
