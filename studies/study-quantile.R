# Tables 1 and 2 of Burr and Doss (1991): the coverage of the bands, and the estimators' errors.

# Each baseline, as the time at which its cumulative hazard reaches h.
baselines <- list(
  exponential = function(h) h,
  weibull = function(h) sqrt(h) / 1.35,
  lognormal = function(h) qlnorm(-h, sdlog = 1.5, lower.tail = FALSE, log.p = TRUE)
)

# The hazard ratio is exp(x), and censoring is exponential. The subjects of a cluster share a
# Gaussian copula, which leaves each one's own survival curve as it is.
draw_cohort <- function(x, baseline, censoring_mean, cluster_size = 1) {
  n <- length(x)
  cluster <- ceiling(seq_len(n) / cluster_size)
  normal <- sqrt(0.5) * (rnorm(n) + rnorm(max(cluster))[cluster])
  death <- baselines[[baseline]](-pnorm(normal, log.p = TRUE) * exp(-x))
  censor <- rexp(n, 1 / censoring_mean)
  data.frame(x, cluster, time = pmin(death, censor), status = death <= censor)
}

true_median <- function(x, baseline) baselines[[baseline]](log(2) * exp(-x))

# A band that is open somewhere has no mean width. `width` leaves those runs out, and `open`
# counts them; `capped_width` keeps them, with an open limit at the end of follow-up.
band_cell <- function(method, level, runs, baseline = "exponential", n = 80, cluster_size = 1) {
  x <- seq(0, 1, length.out = n)
  grid <- data.frame(x = seq(0, 1, length.out = 80))
  truth <- true_median(grid$x, baseline)
  formula <- Surv(time, status) ~ x
  if (cluster_size > 1) formula <- Surv(time, status) ~ x + cluster(cluster)
  found <- run_cell(paste("quantile", method, level, baseline, n, cluster_size), runs, function() {
    d <- draw_cohort(x, baseline, 2.49, cluster_size)
    band <- cox_quantile(formula, d, grid, method = method, level = level,
                         nsim = if (method == "bootstrap") 599 else 1000)
    c(
      covers = covers(band, truth), width = mean(band$band.high - band$band.low),
      capped = mean(pmin(band$band.high, max(d$time)) - band$band.low),
      pointwise = mean((band$conf.low <= truth & truth <= band$conf.high) %in% TRUE),
      critical = attr(band, "critical")
    )
  })
  closed <- is.finite(found$width)
  data.frame(
    baseline, n, cluster_size, method, level, runs, failed = sum(found$failed),
    share(found$covers, "coverage"), average(found$width[closed], "width"), open = mean(!closed),
    capped_width = mean(found$capped, na.rm = TRUE), critical = mean(found$critical, na.rm = TRUE),
    pointwise = mean(found$pointwise, na.rm = TRUE)
  )
}

write_results(rbind(
  band_cell("inversion", 0.95, 4000), band_cell("process", 0.95, 2000),
  band_cell("log-process", 0.95, 2000), band_cell("bootstrap", 0.95, 1000),
  band_cell("inversion", 0.9, 2000), band_cell("process", 0.9, 1000),
  band_cell("log-process", 0.9, 1000), band_cell("bootstrap", 0.9, 500),
  band_cell("inversion", 0.95, 1000, "weibull"), band_cell("inversion", 0.95, 1000, "lognormal"),
  band_cell("inversion", 0.95, 1000, n = 1000), band_cell("process", 0.95, 1000, n = 1000),
  band_cell("inversion", 0.95, 1000, n = 300, cluster_size = 3)
), "quantile")

# The mean of the censoring time that censors the given share of the subjects.
censoring_mean <- function(x, baseline, censored) {
  deaths <- baselines[[baseline]](outer(qexp(ppoints(2000)), exp(-x)))
  uniroot(function(m) mean(1 - exp(-deaths / m)) - censored, c(0.01, 100))$root
}

# The paper extrapolates a median that is not reached. Here it counts as the last observed time.
error_cell <- function(n, lowest, censored, baseline, runs = 500) {
  x <- seq(lowest, 1, length.out = n)
  mean_time <- censoring_mean(x, baseline, censored)
  estimators <- c(exponential = "exponential", linear = "product-linear", product = "product")
  found <- run_cell(paste("quantile error", baseline, censored, lowest, n), runs, function() {
    d <- draw_cohort(x, baseline, mean_time)
    medians <- vapply(estimators, function(estimator) {
      cox_quantile(Surv(time, status) ~ x, d, d["x"], estimator = estimator, nsim = 19)$estimate
    }, x)
    errors <- replace(medians, is.na(medians), max(d$time)) - true_median(x, baseline)
    c(100 * colMeans(errors^2), unreached = anyNA(medians))
  })
  data.frame(
    baseline, censored, lowest_x = lowest, n, runs, failed = sum(found$failed),
    average(found$exponential, "exponential"), average(found$linear, "product_linear"),
    average(found$product, "product"), average(found$exponential - found$product, "gain"),
    unreached = mean(found$unreached, na.rm = TRUE)
  )
}

cells <- expand.grid(n = c(20, 50), lowest = c(0, -1), censored = c(0.1, 0.2),
                     baseline = c("exponential", "weibull"), stringsAsFactors = FALSE)
write_results(do.call(rbind, do.call(Map, c(error_cell, cells))), "quantile-estimators")
