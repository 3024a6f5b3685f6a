# A small cohort with two doses, in whole days unless `daily` is FALSE. Each dose lowers the hazard
# and then wanes.
dosed_cohort <- function(n = 300, seed = 1, daily = TRUE) {
  set.seed(seed)
  d <- data.frame(id = seq_len(n), x = rnorm(n), g = factor(sample(c("a", "b"), n, TRUE)),
                  w = sample(1:3, n, TRUE), site = sample(30, n, TRUE), entry = runif(n, 0, 10),
                  t1 = ifelse(runif(n) < 0.75, runif(n, 0, 50), NA))
  d$t2 <- d$t1 + ifelse(runif(n) < 0.6, runif(n, 10, 30), NA)
  steps <- seq(0.5, 100, by = 0.5)
  effect <- function(start, size) size * exp(-outer(-start, steps, "+") / 40)
  given <- function(start) outer(start, steps, "<=") %in% TRUE
  log_hazard <- ifelse(given(d$t2), effect(d$t2, -1.5), ifelse(given(d$t1), effect(d$t1, -1), 0))
  hits <- matrix(runif(n * 200) < 0.008 * exp(log_hazard + 0.4 * d$x), n) &
    outer(d$entry + 2, steps, "<")
  d$status <- as.integer(rowSums(hits) > 0)
  d$exit <- ifelse(d$status == 1, steps[max.col(hits, "first")] - runif(n, 0, 0.5), 100)
  times <- c("entry", "exit", "t1", "t2")
  if (daily) d[times] <- ceiling(d[times])
  d
}

# Its rows cut just before each dose, with the number of the latest as `doses`.
dosed_rows <- function(d) {
  starts <- pmax(cbind(d$entry, d$t1 - 1e-4, d$t2 - 1e-4), d$entry)
  stops <- pmin(cbind(d$t1 - 1e-4, d$t2 - 1e-4, NA), d$exit, na.rm = TRUE)
  kept <- which(starts < stops)
  rows <- d[row(starts)[kept], ]
  rows$status <- rows$status * (stops[kept] == rows$exit)
  rows[c("entry", "exit")] <- list(starts[kept], stops[kept])
  rows$doses <- factor(col(starts)[kept] - 1)
  rows
}

dose_curves <- function(fit, at = c(0, 10, 30)) {
  bands(fit, at, nsim = 20, contrast = check_contrast(NULL, names(own_clocks(fit))))
}

expect_same_curves <- function(fit, other, tolerance = 1e-6, at = c(0, 10, 30), other_at = at) {
  columns <- c("estimate", "std.error")
  expect_close(as.matrix(dose_curves(fit, at)[columns]),
               as.matrix(dose_curves(other, other_at)[columns]), tolerance)
}
