# cox_smooth() on data that say little, or that hold codes among their values.

formula <- Surv(time, status) ~ x + z

expect_finite_fit <- function(fit) {
  expect_true(fit$converged)
  expect_silent(found <- bands(fit))
  expect_true(all(is.finite(as.matrix(found[value_columns]))))
  expect_output(print(summary(fit)))
}

test_that("a handful of events give nearly constant effects with wide limits", {
  d <- simulated(80)
  for (count in c(3, 6)) {
    few <- transform(d, status = as.integer(id %in% which(status == 1)[seq_len(count)]))
    fit <- cox_smooth(Surv(time, status) ~ x, few)
    cox <- coxph(Surv(time, status) ~ x, few)
    expect_finite_fit(fit)
    expect_close(bands(fit, median(few$time))$estimate, coef(cox), 0.5 * sqrt(vcov(cox)))
    expect_gte(min(bands(fit)$std.error), 0.95 * sqrt(vcov(cox)[1]))
  }
})

test_that("events at a single time give coxph()'s constant effects", {
  d <- transform(simulated(100), time = ifelse(status == 1 & time < 1, 1, 2))
  d$status <- as.integer(d$time == 1)
  fit <- cox_smooth(formula, d)
  expect_close(coef(fit), coef(coxph(formula, d)))
  expect_false(any(fit$varying))
})

test_that("events at two or three visits follow the separate fits of those visits", {
  d <- simulated(4000)
  d$time <- ceiling(2 * d$time * exp(-0.8 * d$z * (d$time < 1)))
  d <- transform(d, status = status * (time <= 3), time = pmin(time, 3))
  fit <- cox_smooth(formula, d)
  expect_finite_fit(fit)
  for (visit in 1:3) {
    # coxph() takes a coefficient that is nearly 0 for one that is still moving.
    own <- coxph(Surv(time, status == 1 & time == visit) ~ x + z, d, toler.inf = 1)
    error <- sqrt(diag(vcov(own)))
    expect_close(coef(fit, at = visit) / error, coef(own) / error, 1.5)
  }
})

test_that("a rare level gets a finite curve without alarm, and one with no events a warning", {
  d <- simulated(300)
  d$rare <- d$id %in% 1:4
  expect_silent(fit <- cox_smooth(Surv(time, status) ~ x + rare, d))
  expect_finite_fit(fit)
  expect_lt(fit$smoothness["rareTRUE", "edf"], 1.5)
  d$status[d$rare] <- 0
  expect_warning(fit <- cox_smooth(Surv(time, status) ~ x + rare, d), "infinite")
  expect_finite_fit(fit)
})

test_that("a covariate with codes among its values is held constant, with a warning", {
  d <- simulated(400)
  for (row in c(which(d$status == 1)[1], which(d$status == 0)[1])) {
    coded <- transform(d, x = replace(x, row, 99999))
    expect_warning(fit <- cox_smooth(formula, coded), "`x` \\(99999\\)",
                   class = "smoothcox_wild_values")
    expect_warning(held <- cox_smooth(Surv(time, status) ~ const(x) + z, coded), "look like codes")
    expect_close(list(coef(fit), vcov(fit)), list(coef(held), vcov(held)))
    expect_identical(summary(fit)$varying, c(x = FALSE, z = TRUE))
    expect_finite_fit(fit)
  }
})

test_that("skewed covariates and counts that are mostly zero raise no such alarm", {
  d <- transform(simulated(2000), x = exp(2 * x), count = (u > 1.9) * w)
  expect_silent(fit <- cox_smooth(Surv(time, status) ~ x + count, d))
  expect_true(all(fit$varying))
})

test_that("wild values on rows that are never at risk change nothing", {
  d <- simulated(400)
  coded <- rbind(d, transform(d[1:8, ], x = 1e5, time = min(d$time) / 2, status = 0))
  patient <- data.frame(x = 1, z = 0)
  results <- function(fit) {
    list(coef(fit, at = c(0.3, 1)), predict(fit, patient, c(0.3, 1), interval = "pointwise")[3:6])
  }
  expect_close(results(cox_smooth(formula, coded)), results(cox_smooth(formula, d)), 1e-5)
  expect_close(results(cox_tv(formula, coded, 1)), results(cox_tv(formula, d, 1)), 1e-5)
})

test_that("a collinear column has no estimate, and a model without covariates is refused", {
  d <- transform(simulated(150), twice = 2 * x)
  fit <- cox_smooth(Surv(time, status) ~ x + twice + z, d)
  expect_close(coef(fit, at = 1)[, -2], coef(cox_smooth(formula, d), at = 1))
  expect_true(is.na(coef(fit)[["twice"]]))
  expect_error(cox_smooth(Surv(time, status) ~ 1, d), "no covariate")
})
