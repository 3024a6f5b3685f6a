# Predictions from a later time or along changing covariates, and as survfit objects.

limit_columns <- c("estimate", "conf.low", "conf.high")

# Two patients' (start, stop] rows. The first changes stratum as well as covariates.
paths <- data.frame(who = c("b", "b", "b", "a"), tstart = c(0, 0.4, 1, 0.2),
                    time = c(0.4, 1, 2, 1.5), status = 0, x = c(-1, 0, 1, 0.5), z = c(0, 1, 1, 0),
                    g = c("p", "p", "q", "q"))

test_that("start.time gives survfit()'s survival, limits, median and restricted mean", {
  d <- simulated(200, digits = 1)
  formula <- Surv(entry, time, status) ~ x + z
  cox <- coxph(formula, d)
  patient <- data.frame(x = 0.5, z = 1)
  # There are events at exactly 0.5, and they count.
  curve <- survfit(cox, patient, start.time = 0.5, conf.type = "log-log")
  expected <- summary(curve, times = c(0.5, 1, 2), rmean = 2)
  fits <- list(cox_tv(Surv(entry, time, status) ~ const(x) + const(z), d),
               cox_smooth(Surv(entry, time, status) ~ const(x) + const(z), d))
  for (fit in fits) {
    found <- predict(fit, patient, c(0.5, 1, 2), interval = "band", start.time = 0.5)
    expect_close(found[limit_columns], expected[c("surv", "lower", "upper")])
    expect_close(predict(fit, patient, 2, "rmst", start.time = 0.5)$estimate,
                 expected$table[["rmean"]])
    median <- predict(fit, patient, type = "quantile", interval = "pointwise", start.time = 0.5)
    expect_close(median[limit_columns], quantile(curve, 0.5))
  }
  each <- predict(fit, patient[c(1, 1), ], 2, interval = "pointwise", start.time = c(0.5, 0))
  expect_close(each[1, limit_columns], found[3, limit_columns])
  expect_close(each$estimate[2], predict(fit, patient, 2)$estimate)
  expect_gte(min(predict(fit, patient, start.time = 0.5)$time), 0.5)
})

test_that("id gives survfit()'s curve along each patient's rows", {
  long <- split_rows(simulated(200))
  cox <- coxph(Surv(tstart, time, status) ~ x + z + strata(g), long)
  fit <- cox_tv(Surv(tstart, time, status) ~ const(x) + const(z) + strata(g), long)
  found <- predict(fit, paths[c(3, 1, 4, 2), ], c(0.3, 0.8, 1.4), interval = "pointwise", id = who)
  expect_identical(found$id, rep(c("b", "a"), each = 3))
  # Older versions of survfit() count each patient's time from their first start.
  expected <- survfit(cox, paths, id = who)
  lag <- if (min(expected[2]$time) < 0.2) 0.2 else 0
  expect_close(found$estimate, c(summary(expected[1], times = c(0.3, 0.8, 1.4))$surv,
                                 summary(expected[2], times = c(0.3, 0.8, 1.4) - lag)$surv))
  parts <- c("n.risk", "n.event", "surv", "strata")
  expect_close(unclass(survfit(fit, paths, id = who))[parts], unclass(expected)[parts])

  # The delta method by hand: the variance at known coefficients, and then that of the coefficients.
  at <- function(b) {
    held <- coxph(formula(cox), long, init = b, iter.max = 0, model = TRUE)
    held$var[] <- 0
    curve <- survfit(held, paths[1:3, ], id = who)
    last <- sum(curve$time <= 1.4)
    c(curve$cumhaz[last], curve$std.err[last]^2)
  }
  slopes <- vapply(1:2, function(k) {
    (at(coef(cox) + 1e-6 * (1:2 == k)) - at(coef(cox)))[1] / 1e-6
  }, 0)
  expect_close(found$std.error[3] / found$estimate[3],
               sqrt(at(coef(cox))[2] + slopes %*% vcov(cox) %*% slopes))
  expect_warning(late <- predict(fit, paths, 1.8, id = "who"), "the patient's last row")
  expect_identical(is.na(late$estimate), c(FALSE, TRUE))
  expect_draws(predict(fit, paths, id = who))
})

test_that("with changing effects, hazards add up over starts and rows", {
  long <- split_rows(treated(150))
  formula <- Surv(tstart, time, status) ~ x + z
  fits <- list(cox_smooth(formula, long), fit_family("cox_gap", formula, long, id = id),
               fit_family("cox_link", formula, long))
  rows <- cbind(paths[1:3, ], wait = 0.6)
  for (fit in fits) {
    pieces <- vapply(1:3, function(k) {
      predict(fit, rows[k, ], rows$time[k], "cumhaz", start.time = rows$tstart[k])$estimate
    }, 0)
    expect_close(predict(fit, rows, rows$time, "cumhaz", id = who)$estimate, cumsum(pieces))
  }
})

test_that("patients with many different starts are predicted in batches", {
  d <- simulated(700)
  fit <- cox_smooth(Surv(time, status) ~ const(x), d)
  starts <- sort(d$time[d$status == 1])[1:350]
  all <- predict(fit, data.frame(x = rep(1, 350)), 2, interval = "pointwise", start.time = starts)
  one <- predict(fit, data.frame(x = 1), 2, interval = "pointwise", start.time = starts[340])
  expect_close(all[340, limit_columns], one[limit_columns])
})

test_that("entry times that are not used, and rows that cannot be joined, are reported", {
  fit <- cox_tv(Surv(tstart, time, status) ~ x + z, split_rows(simulated(100)), bandwidth = Inf)
  expect_warning(predict(fit, paths, 1), class = "smoothcox_unused")
  expect_no_warning(predict(fit, paths[1, ], 1))
  expect_error(predict(fit, paths[-2, ], 1, id = who), "`id` b overlap or leave a gap")
  expect_error(predict(fit, paths[c("who", "x", "z")], 1, id = who), "needs the start and stop")
  expect_error(predict(fit, paths, 1, "lp", start.time = 1), "do not apply")
  expect_error(predict(fit, paths, 1, start.time = 1:2), "one for each patient")
  expect_error(predict(fit, paths, 1, start.time = 99), "after the last event")
  plain <- cox_tv(Surv(time, status) ~ x, simulated(100), bandwidth = Inf)
  expect_error(predict(plain, paths, 1, id = who), "Surv\\(start, stop, status\\)")
})

test_that("survfit() returns what it does for coxph()", {
  d <- simulated(200, digits = 2)
  parts <- c("n", "time", "n.risk", "n.event", "n.censor", "surv", "cumhaz", "std.err", "lower",
             "upper", "strata")
  for (rest in c("", "+ strata(g)")) {
    cox <- coxph(as.formula(paste("Surv(entry, time, status) ~ x", rest)), d, weights = w)
    fit <- cox_smooth(as.formula(paste("Surv(entry, time, status) ~ const(x)", rest)), d,
                      weights = w)
    expected <- survfit(cox, d[1:3, ], conf.type = "log-log", start.time = 0.2)
    found <- survfit(fit, d[1:3, ], start.time = 0.2)
    expect_s3_class(found, class(expected), exact = TRUE)
    expect_close(unclass(found)[parts], unclass(expected)[parts])
    expect_equal(quantile(found, 0.5), quantile(expected, 0.5))
    expect_equal(summary(found[2], times = 1)$surv, summary(expected[2], times = 1)$surv)
  }
  expect_null(survfit(fit, paths[1, ], se.fit = FALSE)$lower)
  expect_error(survfit(fit), "needs `newdata`")
  withr::local_pdf(NULL)
  expect_length(plot(found)$x, 3)
  skip_if_not_installed("survminer")
  skip_on_cran()
  expect_s3_class(survminer::ggsurvplot(found, d[1:3, ])$plot, "ggplot")
})

test_that("survfit()'s interpolated errors are close to the exact ones", {
  d <- simulated(1200)
  found <- survfit(cox_smooth(Surv(time, status) ~ const(x), d), data.frame(x = 1))
  expected <- survfit(coxph(Surv(time, status) ~ x, d), data.frame(x = 1))
  expect_gt(sum(found$n.event), 500)
  expect_close(found$surv, expected$surv)
  expect_lt(max(abs(found$std.err / expected$std.err - 1), na.rm = TRUE), 0.002)
})

test_that("clustered limits with few events are not far wider than coxph()'s, and never rise", {
  fit <- cox_tv(Surv(time, status) ~ rx + sex + cluster(litter), rats)
  found <- seeded(predict(fit, data.frame(rx = 1, sex = "f"), interval = "band"))
  # coxph() has 0.85 to 0.97 there, from a model that has no curves to estimate.
  expect_gt(found$conf.low[found$time == 54], 0.75)
  expect_true(all(diff(found$band.low) <= 0 & diff(found$band.high) <= 0))
  expect_true(all(found$band.low <= found$conf.low & found$conf.high <= found$band.high))
})

test_that("a band for survival never rises, for any kind of fit", {
  d <- treated(80)
  formula <- Surv(time, status) ~ x + z
  fits <- list(cox_smooth(formula, d), cox_tv(formula, d),
               fit_family("cox_gap", formula, d, nsim = 20),
               fit_family("cox_link", formula, d, nsim = 20))
  for (fit in fits) {
    found <- suppressWarnings(seeded(
      predict(fit, data.frame(x = 2, z = 0, wait = 0.1), interval = "band", nsim = 200)
    ))
    found <- found[!is.na(found$estimate), ]
    expect_gt(nrow(found), 20)
    expect_true(all(diff(found$band.low) <= 0 & diff(found$band.high) <= 0))
  }
})

test_that("corrected limits come with the centre that they surround", {
  d <- treated(150)
  patient <- data.frame(x = 1, z = 0, wait = 0.1)
  formula <- Surv(time, status) ~ x + z
  fits <- list(cox_tv(formula, d, 1), fit_family("cox_gap", formula, d, nsim = 20),
               fit_family("cox_link", formula, d, nsim = 20))
  for (fit in fits) {
    for (type in c("cumhaz", "lp")) {
      ask <- function(corrected) {
        suppressWarnings(predict(fit, patient, 0.5, type, "pointwise", 0.999,
                                 bias_correction = corrected))
      }
      found <- ask(TRUE)
      scale <- if (type == "cumhaz") log else identity
      expect_close(scale(found$centre), (scale(found$conf.low) + scale(found$conf.high)) / 2)
      expect_false("centre" %in% names(ask(FALSE)))
    }
  }
})

test_that("a tiny risk set that decides a prediction is reported", {
  d <- transform(simulated(200), entry = entry + 5, time = time + 5)
  d[1, c("entry", "time", "status")] <- c(1, 2, 1)
  fit <- cox_smooth(Surv(entry, time, status) ~ x + z, d)
  patient <- data.frame(x = 0, z = 0)
  expect_warning(predict(fit, patient, 5.5), "at time 2, only 1 subject", class = "smoothcox_thin")
  expect_warning(predict(fit, patient), class = "smoothcox_thin")
  expect_warning(survfit(fit, patient), class = "smoothcox_thin")
  expect_warning(adjusted_curves(fit, "z", 5.5), class = "smoothcox_thin")
  expect_no_warning(predict(fit, patient, 5.5, start.time = 5))
})

test_that("newdata is refused if the formula reads its variables from elsewhere", {
  d <- treated(100)
  patient <- data.frame(x = 1, z = 0, wait = 0.1)
  formulas <- c(Surv(time, status) ~ d$x + z, Surv(time, status) ~ z + I(d[["x"]]^2),
                Surv(time, status) ~ x + z + offset(d[, "o"]))
  for (family in c("cox_tv", "cox_gap", "cox_link")) {
    for (formula in formulas) {
      fit <- suppressWarnings(fit_family(family, formula, d))
      expect_error(predict(fit, patient, 1), "cannot be read from `newdata`")
    }
  }
  expect_error(adjusted_curves(coxph(formulas[[1]], d), "z"), "cannot be read from `newdata`")
  # A single number that is kept in a list is no column.
  settings <- list(shift = 1)
  fit <- cox_tv(Surv(time, status) ~ I(x - settings$shift), d, bandwidth = Inf)
  expect_close(predict(fit, patient, 1)$estimate,
               predict(cox_tv(Surv(time, status) ~ x, d, bandwidth = Inf), patient, 1)$estimate)
})
