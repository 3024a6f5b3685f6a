# The smooth hazard, of patients and of standardised groups.

d <- simulated(500)
fit <- cox_smooth(Surv(time, status) ~ x + z, d)
patients <- data.frame(x = c(0, 1), z = c(0, 1), g = "p")
times <- c(0.2, 0.5, 1, 1.5)
hazard <- function(fit, at = times, ...) {
  seeded(predict(fit, patients, at, type = "hazard", interval = "band", ...))
}
found <- hazard(fit)

test_that("a constant hazard is found, with wider limits than an exponential model's", {
  truth <- rep(1, 8)
  expect_true(all(found$band.low < truth & truth < found$band.high))
  expect_true(all(found$band.low < found$conf.low & found$conf.low < found$estimate))
  poisson <- glm(status ~ x + z + offset(log(time)), stats::poisson, d)
  least <- predict(poisson, cbind(patients, time = 1), se.fit = TRUE)$se.fit[found$row]
  expect_true(all(found$std.error / found$estimate > least))
  expect_true(all(found$std.error / found$estimate < 3 * least))
  expect_draws(predict(fit, patients, type = "hazard", interval = "band"))
})

test_that("two patients' hazards have the model's ratio, and add up to their cumulative hazards", {
  ratio <- hazard_ratio(fit, at = times, newdata = patients[2, ], reference = patients[1, ])
  expect_close(found$estimate[5:8] / found$estimate[1:4], ratio$estimate)
  grid <- seq(0.01, 1.49, 0.02)
  areas <- 0.02 * colSums(matrix(predict(fit, patients, grid, "hazard")$estimate, ncol = 2))
  cumulative <- predict(fit, patients, 1.5, "cumhaz", "pointwise")
  expect_lt(max(abs(areas - cumulative$estimate) / cumulative$std.error), 0.5)
})

test_that("units, row order, split rows and frequency weights change nothing", {
  refit <- function(formula, data, ...) hazard(cox_smooth(formula, data, ties = "breslow"), ...)
  formula <- Surv(time, status) ~ const(x + z)
  plain <- refit(formula, d)[value_columns[1:4]]
  in_days <- refit(formula, transform(d, time = 365 * time)[500:1, ], 365 * times)
  expect_close(365 * in_days[value_columns[1:4]], plain, 1e-4)
  split <- refit(Surv(tstart, time, status) ~ const(x + z), split_rows(d))
  expect_close(split[value_columns[1:4]], plain, 1e-4)
  weighted <- cox_smooth(formula, d, weights = w, ties = "breslow")
  expect_close(hazard(weighted)[value_columns[1:4]],
               refit(formula, d[rep(d$id, d$w), ])[value_columns[1:4]], 1e-4)
})

test_that("a steep hazard is followed through late entry, coarse times and strata", {
  big <- seeded({
    g <- rep(c("p", "q"), 3000)
    death <- ifelse(g == "p", rweibull(6000, 2, 1), rexp(6000, 0.5))
    data.frame(g, x = rnorm(6000), z = rbinom(6000, 1, 0.5), entry = pmax(0, runif(6000, -1, 0.5)),
               time = ceiling(10 * pmin(death, 2)) / 10, status = death <= 2)
  })
  big$entry <- round(big$entry, 1)
  fit <- cox_smooth(Surv(entry, time, status) ~ const(x + z) + strata(g),
                    big[big$time > big$entry, ])
  found <- predict(fit, data.frame(x = 0, z = 0, g = c("p", "q")), times, "hazard", "pointwise")
  expect_lt(max(abs(found$estimate - c(2 * times, rep(0.5, 4))) / found$std.error), 3)
  expect_lt(max(found$std.error / found$estimate), 0.12)
})

test_that("a hazard is unknown outside follow-up, and follows a patient's rows", {
  expect_warning(outside <- hazard(fit, c(-1, 1, 50)), "at 50 are NA", class = "smoothcox_beyond")
  expect_identical(is.na(outside$estimate), rep(c(TRUE, FALSE, TRUE), 2))
  expect_identical(is.na(hazard(fit, start.time = 0.6)$estimate), rep(times < 0.6, 2))
  long <- cox_smooth(Surv(tstart, time, status) ~ x + z, split_rows(d))
  path <- cbind(patients, tstart = c(0, 0.7), time = c(0.7, 2), who = 1)
  along <- predict(long, path, times, "hazard", "pointwise", id = who)
  expect_close(along[value_columns[1:4]], hazard(long)[c(1, 2, 7, 8), value_columns[1:4]], 1e-3)
})

test_that("a group's hazard is the mean among those who are left", {
  one <- adjusted_curves(fit, list(z = 1), times, "hazard", newdata = patients[2, ])
  expect_close(one[value_columns[1:4]], found[5:8, value_columns[1:4]], 0.005)
  groups <- adjusted_curves(fit, "z", times, "hazard")
  treated <- transform(d, z = 1)
  left <- matrix(predict(fit, treated, times)$estimate, 4)
  rates <- matrix(predict(fit, treated, times, "hazard")$estimate, 4)
  expect_close(groups$estimate[5:8] / (rowSums(left * rates) / rowSums(left)), rep(1, 4), 0.02)
  ratio <- adjusted_curves(fit, "z", times, "hazard", contrast = "ratio")
  expect_close(ratio$estimate, groups$estimate[5:8] / groups$estimate[1:4])
  expect_draws(adjusted_curves(fit, "z", type = "hazard"))
})

test_that("each competing cause has its own hazard, and other families have one too", {
  skip_on_cran()
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "a", "b"))
  causes <- cox_smooth(Surv(time, cause) ~ const(x + z), d)
  own <- predict(causes, patients, times, "hazard")
  expect_close(own$estimate[own$cause == "b"],
               predict(causes$causes$b, patients, times, "hazard")$estimate)
  groups <- adjusted_curves(causes, "z", times, "hazard")
  any_cause <- adjusted_curves(coxph(Surv(time, status) ~ x + z, d), "z", times, "hazard")
  expect_close(rowSums(matrix(groups$estimate, ncol = 2)) / any_cause$estimate, rep(1, 8), 0.1)
  for (other in list(cox_tv(Surv(time, status) ~ x + z, d, bandwidth = 1),
                     cox_link(Surv(time, status) ~ x + z, d),
                     cox_smooth(Surv(time, status) ~ x + z, d, cluster = id))) {
    limits <- hazard(other)
    expect_true(all(limits$band.low < found$estimate & found$estimate < limits$band.high))
  }
})

test_that("a hazard adds up to the cumulative one after a dose, in a new group, and in excess", {
  skip_on_cran()
  d <- transform(d, exposed = ifelse(z == 1, u / 2, NA), rate = 0.2)
  new <- data.frame(x = 1, exposed = 0.5, centre = 99)
  fits <- list(cox_smooth(Surv(time, status) ~ x + since(exposed), d),
               cox_smooth(Surv(time, status) ~ const(x) + (1 | centre), d),
               cox_smooth(Surv(time, status) ~ x, d, bhazard = rate))
  for (fit in fits) {
    asked <- function(...) suppressMessages(predict(fit, new, ..., interval = "pointwise"))
    rates <- asked(seq(0.025, 1.475, 0.05), "hazard")
    cumulative <- asked(1.5, "cumhaz")
    expect_lt(abs(0.05 * sum(rates$estimate) - cumulative$estimate), 0.5 * cumulative$std.error)
    expect_true(all(rates$std.error / rates$estimate < 0.5))
  }
})
