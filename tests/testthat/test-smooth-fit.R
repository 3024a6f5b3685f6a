# cox_smooth(): its identities with coxph(), what must not change it, and what it finds.

test_that("with every term in const() the fit is coxph()'s, whatever the data", {
  d <- simulated(250, digits = 1)
  for (ties in c("efron", "breslow")) {
    fit <- cox_smooth(Surv(entry, time, status) ~ const(x + f) + strata(g) + offset(o), d,
                      ties = ties, weights = u, cluster = centre)
    cox <- coxph(Surv(entry, time, status) ~ x + f + strata(g) + offset(o), d, ties = ties,
                 weights = u, cluster = centre)
    expect_close(list(coef(fit), vcov(fit), logLik(fit)), list(coef(cox), vcov(cox), logLik(cox)))
    expect_close(residuals(fit), residuals(cox))
    expect_close(bands(fit, 1)$std.error, sqrt(diag(vcov(cox))))
  }
  fit <- cox_smooth(Surv(time, status) ~ const(x + z), d)
  cox <- coxph(Surv(time, status) ~ x + z, d)
  patient <- data.frame(x = 1, z = 0)
  expected <- summary(survfit(cox, patient), c(0.5, 1.5))
  found <- predict(fit, patient, c(0.5, 1.5), interval = "pointwise")
  expect_close(found[c("estimate", "std.error")], expected[c("surv", "std.err")])
  expect_close(AIC(fit), AIC(cox))
})

everything <- function(fit, unit = 1, patient = data.frame(x = 1, z = 1)) {
  at <- c(0.2, 0.7, 1.2) * unit
  list(coef(fit), sqrt(diag(vcov(fit))), fit$smoothness, seeded(bands(fit, at))[value_columns[1:4]],
       predict(fit, patient, at, interval = "pointwise")[value_columns[1:4]])
}
d <- simulated(300, digits = 2)
d$time <- d$time * exp(-d$z * (d$time < 0.5))
formula <- Surv(time, status) ~ x + z
expected <- everything(cox_smooth(formula, d, ties = "breslow"))

test_that("row order and thread count change nothing, and no random numbers are used", {
  skip_on_cran() # CRAN allows two threads.
  withr::local_options(smoothcox.threads = 5)
  shuffled <- d[seeded(sample(nrow(d))), ]
  withr::local_seed(1)
  before <- .Random.seed
  fit <- cox_smooth(formula, shuffled, ties = "breslow")
  expect_identical(.Random.seed, before)
  expect_close(everything(fit), expected)
})

test_that("the order of the terms changes nothing", {
  swapped <- cox_smooth(Surv(time, status) ~ z + x, d, ties = "breslow")
  expect_close(coef(swapped)[2:1], expected[[1]])
  expect_close(swapped$smoothness[2:1, ], expected[[3]])
})

test_that("splitting rows changes nothing", {
  fit <- cox_smooth(Surv(tstart, time, status) ~ x + z, split_rows(d), ties = "breslow")
  expect_close(everything(fit), expected, 1e-5)
})

test_that("whole weights are duplicated rows, and sampling weights have no scale", {
  repeated <- d[rep(seq_len(nrow(d)), d$w), ]
  expect_close(everything(cox_smooth(formula, d, weights = w, ties = "breslow")),
               everything(cox_smooth(formula, repeated, ties = "breslow")), 1e-5)
  expect_close(everything(cox_smooth(formula, d, weights = u)),
               everything(cox_smooth(formula, d, weights = u / 1000)), 1e-5)
})

test_that("the unit of time and a covariate's origin change nothing", {
  seconds <- 31557600
  fit <- cox_smooth(formula, transform(d, time = time * seconds, x = x + 1e6), ties = "breslow")
  expect_close(everything(fit, seconds, data.frame(x = 1e6 + 1, z = 1)), expected, 1e-5)
})

test_that("a covariate's unit and sign only rescale its curve", {
  fit <- cox_smooth(formula, transform(d, x = -x / 50), ties = "breslow")
  expect_close(coef(fit, at = c(0.2, 0.7, 1.2))[, "x"] / -50, expected[[4]]$estimate[1:3])
  expect_close(fit$smoothness, expected[[3]])
})

test_that("copies of a subject within a cluster add no evidence", {
  once <- cox_smooth(formula, d, cluster = id, ties = "breslow")
  thrice <- cox_smooth(formula, d[rep(seq_len(nrow(d)), 3), ], cluster = id, ties = "breslow")
  at <- c(0.1, 0.5, 1.2)
  errors <- bands(once, at)$std.error
  # If the copies counted, the ratio would be near 1 / sqrt(3).
  expect_close(bands(thrice, at)$std.error / errors, rep(1, 6), 0.2)
  expect_close(c(coef(thrice, at = at)) / errors, c(coef(once, at = at)) / errors, 0.35)
})

test_that("`tau` censors later events", {
  cut <- transform(d, status = status * (time <= 1), time = pmin(time, 1))
  expect_close(coef(cox_smooth(formula, d, tau = 1), at = c(0.3, 1)),
               coef(cox_smooth(formula, cut), at = c(0.3, 1)))
})

test_that("a constant effect comes out flat and a short early one is found, in one model", {
  d <- seeded(data.frame(x = rnorm(3000), z = rbinom(3000, 1, 0.3), left = rexp(3000)))
  # The log hazard ratio of z is 1.5 until time 0.05, and 0 afterwards.
  rate <- exp(0.5 * d$x)
  early <- 0.05 * rate * exp(1.5 * d$z)
  death <- ifelse(d$left < early, 0.05 * d$left / early, 0.05 + (d$left - early) / rate)
  fit <- cox_smooth(Surv(pmin(death, 2), death < 2) ~ x + z, d)
  curves <- coef(fit, at = c(0.02, 0.3, 1))
  expect_close(curves[, "x"], rep(0.5, 3), 0.07)
  expect_close(curves[, "z"], c(1.5, 0, 0), 0.3)
  expect_lt(fit$smoothness["x", "edf"], 2.5)
  expect_lt(fit$smoothness["z", "p.value"], 1e-8)
  expect_output(print(summary(fit)), "p\\(change\\)")
  found <- bands(fit)
  expect_close((found$band.low + found$band.high) / 2, found$estimate)
  expect_true(all(found$band.high > found$conf.high))
})

test_that("ventricular fibrillation in TRACE harms early, and not after a year", {
  skip_if_not_installed("timereg")
  trace <- get(utils::data("TRACE", package = "timereg", envir = environment()))
  fit <- cox_smooth(Surv(time, status != 0) ~ age + sex + wmi + chf + diabetes + vf, trace)
  ratio <- exp(coef(fit, at = c(1:7 / 365.25, 1))[, "vf"])
  expect_gt(min(ratio[1:7]), 4)
  expect_lt(ratio[8], 1.4)
  patients <- trace[trace$vf == 1, ]
  observed <- summary(survfit(Surv(time, status != 0) ~ 1, patients), 0.1)
  predicted <- mean(predict(fit, patients, 0.1)$estimate)
  expect_gt(predicted, observed$lower)
  expect_lt(predicted, observed$upper)
})
