# A link fit does not depend on how follow-up is cut into rows, and its grids span what was fitted.

test_that("splitting rows moves neither the direction nor the criteria of cross-validation", {
  d <- transform(na.omit(lung[c("time", "status", "age", "ph.karno")]), status = status - 1)
  d$id <- seq_len(nrow(d))
  found <- function(formula, rows) {
    fit <- cox_link(formula, rows, bandwidth = 0.5, nsim = 0, id = id)
    criteria <- lapply(c("martingale", "likelihood"), function(criterion) {
      select_bandwidth(fit, c(0.3, 0.6), rows$id %% 4 + 1, criterion)$curve$criterion
    })
    c(coef(fit), logLik(fit), criteria)
  }
  expect_close(found(Surv(tstart, time, status) ~ age + ph.karno, split_rows(d, c(100, 300))),
               found(Surv(time, status) ~ age + ph.karno, d), 1e-3)
})

test_that("default grids span a dose that is mostly zero", {
  d <- simulated(1000)
  d$dose <- ifelse(d$id > 40, 0, d$u)
  given <- quantile(d$dose[d$dose > 0], 0.75)
  for (bandwidth in list(NULL, 0.6)) {
    fit <- suppressWarnings(cox_link(Surv(time, status) ~ dose, d, bandwidth = bandwidth, nsim = 0))
    expect_gt(max(abs(bands(fit)$index)), given)
    expect_gt(length(summary(fit)$curves), 4)
  }
  quantiles <- function(...) seeded(cox_quantile(Surv(time, status) ~ dose + x, d, nsim = 19, ...))
  expect_close(range(quantiles(along = "dose")$dose), range(d$dose))
  expect_length(unique(quantiles(along = "x", by = "dose")$dose), 3)
})
