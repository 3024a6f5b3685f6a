# The shortcuts that large fits and crowds of patients take, against sums over every event time.

# The effect of z jumps at time 0.5, and that of x wanes.
changing <- function(n) {
  seeded({
    d <- data.frame(x = rnorm(n), z = rbinom(n, 1, 0.5), centre = sample(200, n, TRUE))
    early <- rexp(n, exp(0.8 * d$x))
    death <- ifelse(early < 0.5, early, 0.5 + rexp(n, exp(0.2 * d$x - d$z)))
    censor <- runif(n, 1, 4)
    transform(d, time = pmin(death, censor), status = as.integer(death <= censor))
  })
}
large <- changing(7500)
patients <- data.frame(x = c(-3, 0, 4), z = c(0, 1, 1))

# Each patient's cumulative hazard at the event times, by Breslow's formula. The jumps come from the
# risk sets of a few hundred event times at once, with the fit's own linear predictors.
by_every_event <- function(fit, d, patients) {
  times <- sort(d$time[d$status == 1])
  unit <- data.frame(x = c(0, 1, 0), z = c(0, 0, 1))
  eta <- do.call(rbind, lapply(split(times, ceiling(seq_along(times) / 1000)), function(some) {
    matrix(predict(fit, unit, some, type = "lp")$estimate, ncol = 3)
  }))
  b <- eta[, 2:3] - eta[, 1]
  d <- d[order(-d$time), ]
  at_risk <- findInterval(-times, -d$time)
  jumps <- vapply(seq_along(times), function(k) {
    rows <- seq_len(at_risk[k])
    1 / sum(exp(b[k, 1] * d$x[rows] + b[k, 2] * d$z[rows]))
  }, 0)
  list(times = times, hazard = apply(jumps * exp(b %*% t(patients[c("x", "z")])), 2, cumsum))
}

test_that("a large fit's hazards, means and quantiles are those of the full sums", {
  skip_on_cran()
  fit <- cox_smooth(Surv(time, status) ~ x + abrupt(z, at = c(0.5, 0.51)), large)
  exact <- by_every_event(fit, large, patients)
  expect_gt(length(exact$times), 5000)
  times <- c(0.01, 0.4999, 0.505, 1, 3)
  at <- function(times) exact$hazard[findInterval(times, exact$times), ]
  expect_close(predict(fit, patients, times, "cumhaz")$estimate / c(at(times)), rep(1, 15), 1e-4)
  later <- predict(fit, patients, 2, "cumhaz", start.time = 0.3)$estimate
  expect_close(later / (at(2) - at(0.3)), rep(1, 3), 1e-4)

  ends <- c(exact$times[exact$times < 2], 2)
  areas <- colSums(diff(c(0, ends)) * exp(-rbind(0, exact$hazard)[seq_along(ends), ]))
  means <- predict(fit, patients, 2, "rmst", "pointwise")
  expect_lt(max(abs(means$estimate - areas) / means$std.error), 0.02)
  reached <- apply(exact$hazard, 2, function(hazard) exact$times[hazard >= -log(0.8)][1])
  quantiles <- predict(fit, patients, type = "quantile", p = 0.2, interval = "pointwise")
  expect_lt(max(abs(quantiles$estimate - reached) / quantiles$std.error), 0.05)
})

test_that("with constant effects a large fit has the limits of coxph()", {
  skip_on_cran()
  fit <- cox_smooth(Surv(time, status) ~ const(x + z), large)
  found <- predict(fit, large[1:300, ], c(0.2, 2), "cumhaz", "pointwise")
  cox <- coxph(Surv(time, status) ~ x + z, large)
  expected <- summary(survfit(cox, large[1:3, ]), times = c(0.2, 2))
  expect_close(found$estimate[1:6], expected$cumhaz)
  expect_close(found$std.error[1:6], expected$std.err / expected$surv)
})

test_that("a patient has the same limits in a crowd as alone", {
  d <- changing(600)
  crowd <- rbind(patients, data.frame(x = 30, z = 5), d[1:250, c("x", "z")])
  fits <- list(
    cox_smooth(Surv(time, status) ~ x + z, d),
    cox_smooth(Surv(time, status) ~ x + z, d, cluster = centre),
    cox_tv(Surv(time, status) ~ x + z, d, bandwidth = 1)
  )
  for (fit in fits) {
    for (type in c("cumhaz", "rmst")) {
      asked <- function(rows) {
        predict(fit, crowd[rows, ], c(0.4, 1, 2), type, "pointwise", start.time = 0.1)[1:12, ]
      }
      alone <- asked(1:4)
      together <- asked(TRUE)
      expect_identical(together$estimate, alone$estimate)
      known <- alone$std.error > 0
      expect_lt(max(abs(together$std.error / alone$std.error - 1)[known]), 0.01)
      expect_lt(max((abs(together$conf.low - alone$conf.low) / alone$std.error)[known]), 0.03)
    }
  }
})

test_that("few rankings move a concordance by far less than its standard error", {
  skip_on_cran()
  d <- changing(3000)
  fit <- cox_smooth(Surv(time, status) ~ x + abrupt(z, at = 0.5), d)
  fit$model$weights <- rep(1, fit$n)
  with_most <- function(rankings) count_pairs(fit, fit_design(fit), fit$model, "n", Inf, rankings)
  exact <- with_most(3000)
  expect_lt(abs(with_most(100)$concordance - exact$concordance), 0.1 * sqrt(sum(exact$influence^2)))
})

test_that("three causes are saved in little more room than one, and each stays a whole fit", {
  d <- transform(changing(20000), u = sqrt(centre), v = sin(centre), w = cos(centre))
  d$cause <- factor(d$status * (d$centre %% 3 + 1), 0:3, c("censored", "a", "b", "c"))
  formula <- Surv(time, cause) ~ const(x + z + u + v + w)
  environment(formula) <- globalenv()
  three <- cox_smooth(formula, d)
  one <- cox_smooth(update(formula, Surv(time, cause == "b") ~ .), d)
  expect_lt(length(serialize(three, NULL)) / length(serialize(one, NULL)), 1.3)
  again <- unserialize(serialize(three, NULL))
  expect_identical(again[["causes"]], again$causes)
  expect_identical(again[[c("causes", "b")]], again$causes$b)
  expect_equal(residuals(again$causes[[2]]), residuals(one))
  expect_equal(predict(again$causes$b, d[1:2, ], 1)$estimate, predict(one, d[1:2, ], 1)$estimate)
})

test_that("a survfit keeps the patients that summary() describes", {
  fit <- cox_smooth(Surv(time, status) ~ const(karno), veteran)
  new <- data.frame(karno = c(40, 80))
  expect_equal(survfit(fit, new)$newdata, new)
  skip_if_not_installed("survival", "3.8.0")
  table <- function(curves) {
    found <- summary(curves, times = 100, data.frame = TRUE)
    found[setdiff(names(found), c("lower", "upper"))]
  }
  cox <- coxph(Surv(time, status) ~ karno, veteran)
  expect_equal(table(survfit(fit, new)), table(survfit(cox, new)), tolerance = 1e-6)
})
