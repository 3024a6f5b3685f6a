# The coverage of bands for the smooth hazard, for two patients and for a standardised group, and
# the error of the estimate. studies/hazard.md describes the designs.

baselines <- list(
  constant = function(t) 0.3 + 0 * t,
  falling = function(t) 0.28 * t^-0.4,
  rising = function(t) 0.12 * t,
  hump = function(t) stats::dlnorm(t, 0.7, 0.9) / stats::plnorm(t, 0.7, 0.9, lower.tail = FALSE),
  bathtub = function(t) 1.2 * exp(-4 * t) + 0.08 * exp(0.4 * t),
  `two peaks` = function(t) 0.1 + 0.4 * exp(-(t - 1)^2 / 0.3) + 0.3 * exp(-(t - 3)^2 / 0.5)
)
effects <- list(constant = function(t) -0.5 + 0 * t, waning = function(t) -exp(-t / 1.5))
designs <- data.frame(
  baseline = c("constant", "falling", "rising", "hump", "bathtub", "two peaks", "bathtub", "hump"),
  effect = c("constant", "waning", "constant", "waning", "constant", "waning", "waning", "waning"),
  n = c(100, 300, 300, 300, 1000, 1000, 10000, 1000),
  times = c(rep("exact", 4), "late entry", "exact", "exact", "months")
)
runs <- as.numeric(Sys.getenv("SMOOTHCOX_STUDY_RUNS", 150))

grid <- c(0, 5 * (seq_len(2000) / 2000)^2)
middle <- (grid[-1] + grid[-length(grid)]) / 2

one_design <- function(design) {
  hazard <- function(t, arm) {
    baselines[[design$baseline]](t) * exp(arm * effects[[design$effect]](t))
  }
  cumulative <- lapply(0:1, function(arm) c(0, cumsum(hazard(middle, arm) * diff(grid))))
  # A group's true hazard is the mean over the normal covariate z among those who are left.
  z <- stats::qnorm(stats::ppoints(400))
  group_hazard <- function(t, arm) {
    left <- exp(-outer(stats::approx(grid, cumulative[[arm + 1]], t)$y, exp(0.5 * z)))
    hazard(t, arm) * drop(left %*% exp(0.5 * z)) / rowSums(left)
  }
  simulate <- function(n) {
    d <- data.frame(arm = stats::rbinom(n, 1, 0.5), z = stats::rnorm(n), entry = 0)
    target <- stats::rexp(n) * exp(-0.5 * d$z)
    death <- ifelse(d$arm == 1, stats::approx(cumulative[[2]], grid, target, yright = Inf)$y,
                    stats::approx(cumulative[[1]], grid, target, yright = Inf)$y)
    censor <- pmin(stats::runif(n, 1, 8), 5)
    if (design$times == "months") censor <- ceiling(12 * censor) / 12
    d$time <- pmin(death, censor)
    d$status <- as.integer(death <= censor)
    if (design$times == "months") d$time <- ceiling(12 * d$time - 1e-9) / 12
    if (design$times == "late entry") d$entry <- pmax(0, stats::runif(n, -1, 1))
    d[d$time > d$entry, ]
  }
  patients <- data.frame(arm = 0:1, z = c(0, 1))
  found <- run_cell(paste("hazard", paste(design, collapse = " ")), runs, function() {
    d <- simulate(design$n)
    fit <- cox_smooth(Surv(entry, time, status) ~ arm + z, d)
    own <- predict(fit, patients, type = "hazard", interval = "band", nsim = 500)
    truth <- hazard(own$time, own$row - 1) * exp(0.5 * (own$row - 1))
    first <- own$row == 1
    # Those who enter late are survivors, so the group is then a fixed standard population.
    standard <- if (design$times == "late entry") data.frame(z = z[c(TRUE, FALSE, FALSE)])
    span <- seq(min(own$time), max(own$time), length.out = 30)
    group <- adjusted_curves(fit, list(arm = 1), span, type = "hazard", nsim = 500,
                             newdata = standard)
    c(first = covers(own[first, ], truth[first]), second = covers(own[!first, ], truth[!first]),
      group = covers(group, group_hazard(span, 1)),
      pointwise = mean(own$conf.low <= truth & truth <= own$conf.high),
      error = sqrt(mean(log(own$estimate / truth)^2)),
      std_error = mean(own$std.error / own$estimate))
  })
  cbind(design, runs = runs, failed = sum(found$failed), share(found$first, "untreated"),
        share(found$second, "treated"), share(found$group, "group"),
        average(found$pointwise, "pointwise"), average(found$error, "log_error"),
        average(found$std_error, "log_std_error"))
}

write_results(do.call(rbind, lapply(split(designs, seq_len(nrow(designs))), one_design)), "hazard")
