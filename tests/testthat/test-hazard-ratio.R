# hazard_ratio() against coxph(), bands() and averages made by hand.

test_that("constant effects give coxph()'s ratios, at any time and over any period", {
  d <- simulated(150, digits = 1)
  cox <- coxph(Surv(time, status) ~ x + f, d, cluster = centre)
  expected <- summary(cox)$conf.int[, c(1, 3, 4, 3, 4)]
  columns <- c("estimate", "conf.low", "conf.high", "band.low", "band.high")
  smooth <- cox_smooth(Surv(time, status) ~ const(x) + const(f), d, cluster = centre)
  for (fit in list(cox, smooth)) {
    expect_close(hazard_ratio(fit, at = 1)[columns], expected, 1e-5)
    periods <- hazard_ratio(fit, over = c(0, 0.5, Inf))
    expect_close(periods[periods$from == 0.5, columns], expected, 1e-5)
  }
  expect_named(periods, c("term", "from", "to", value_columns))
  expect_close(periods$std.error[c(1, 3, 5)], sqrt(diag(vcov(cox))), 1e-5)
})

test_that("patients are compared through interactions, splines, factors and offsets", {
  d <- simulated(150)
  formula <- Surv(time, status) ~ splines::ns(x, 2) * z + f + offset(o)
  cox <- coxph(formula, d)
  patients <- data.frame(x = c(1, NA, -1), z = 1, f = "c", o = 0.3, row.names = c("A", "B", "C"))
  reference <- data.frame(x = 0, z = 0, f = "a", o = 0)
  contrasts <- sweep(model.matrix(cox, patients[-2, ]), 2, model.matrix(cox, reference))
  constant <- update(formula, . ~ const(splines::ns(x, 2) * z + f) + offset(o))
  for (fit in list(cox, cox_tv(constant, d))) {
    found <- hazard_ratio(fit, patients, reference, at = 1)
    expect_identical(found$term, c("A", "B", "C"))
    expect_close(log(found$estimate[-2]), contrasts %*% coef(cox) + 0.3)
    expect_close(found$std.error[-2], sqrt(diag(contrasts %*% vcov(cox) %*% t(contrasts))))
    expect_true(is.na(found$estimate[2]))
  }
  # A variable may be left out only if the ratio does not depend on it.
  expect_close(hazard_ratio(cox, data.frame(f = "b"), data.frame(f = "a"), at = 1)$estimate,
               exp(coef(cox)[["fb"]]))
  expect_error(hazard_ratio(cox, data.frame(z = 1), data.frame(z = 0)), "no column `x`")
})

test_that("a coefficient's curve is that of bands(), and a period's ratio its mean over events", {
  d <- simulated(150)
  events <- d[d$status == 1, ]
  formula <- Surv(time, status) ~ x + z
  for (fit in list(cox_smooth(formula, d, weights = w), cox_tv(formula, d, 1, weights = w))) {
    curve <- seeded(bands(fit, at = c(1, 0.2)))
    ratios <- seeded(hazard_ratio(fit, at = c(1, 0.2)))
    expect_close(log(ratios[value_columns[-2]]), curve[value_columns[-2]])
    one <- hazard_ratio(fit, data.frame(x = 3), data.frame(x = 1), at = c(1, 0.2))
    expect_close(one[c("estimate", "std.error")],
                 list(exp(2 * curve$estimate[1:2]), 2 * curve$std.error[1:2]))
    by_event <- split(data.frame(b = coef(fit, at = events$time)[, "x"], w = events$w),
                      events$time > 0.5)
    periods <- hazard_ratio(fit, over = c(0, 0.5, Inf), smoothed = TRUE)
    expect_close(log(periods$estimate[1:2]),
                 vapply(by_event, function(own) stats::weighted.mean(own$b, own$w), 0), 1e-4)
    expect_true(all(periods$band.low <= periods$conf.low))
  }
  expect_draws(hazard_ratio(fit))
  expect_draws(periods, terms = "x")
})

test_that("a period with one event time has the limits of that time", {
  fit <- cox_smooth(Surv(time, status) ~ karno, veteran)
  columns <- c("estimate", "std.error", "conf.low", "conf.high")
  expect_close(hazard_ratio(fit, over = c(99.5, 100), smoothed = TRUE)[columns],
               hazard_ratio(fit, at = 100)[columns])
})

test_that("treatments are on their own time scale, and a link needs whole patients", {
  d <- treated()
  gap <- fit_family("cox_gap", Surv(time, status) ~ x, d, nsim = 20)
  effects <- hazard_ratio(gap, at = c(0.1, 0.4))
  expect_identical(unique(effects$term), c("x", "since(wait)"))
  treated <- hazard_ratio(gap, data.frame(wait = 0.2), data.frame(wait = NA), at = c(0.1, 0.3, 0.6))
  expect_close(treated$estimate, c(1, effects$estimate[3:4]))
  gaps <- (d$time - d$wait)[d$status == 1]
  gaps <- gaps[gaps >= 0 & gaps <= 0.5 & !is.na(gaps)]
  expect_close(log(hazard_ratio(gap, over = c(0, 0.5))$estimate[2]),
               mean(coef(gap, at = gaps)[, "since(wait)"]))

  link <- fit_family("cox_link", Surv(time, status) ~ x + z, d, nsim = 20)
  expect_error(hazard_ratio(link), "no hazard ratio of its own")
  patients <- data.frame(x = c(1, 0), z = 0)
  ratio <- suppressWarnings(hazard_ratio(link, patients[1, ], patients[2, ], at = 1))
  expect_close(log(ratio$estimate), -diff(predict(link, patients, type = "lp")$estimate))
})

test_that("a pspline() term is compared between values, not by coefficient", {
  fit <- cox_smooth(Surv(time, status) ~ trt + pspline(karno), veteran)
  expect_identical(hazard_ratio(fit, at = 30)$term, "trt")
  ratio <- hazard_ratio(fit, data.frame(karno = 30), data.frame(karno = 80), at = 30)
  term <- bands(fit, at = 30, type = "term", reference = 80)
  expect_close(c(log(ratio$estimate), ratio$std.error), term[c("estimate", "std.error")])
})

test_that("the table reads as in a paper", {
  cox <- coxph(Surv(time, status) ~ karno + trt, veteran)
  ratios <- hazard_ratio(cox, over = c(0, 90, Inf))
  limits <- summary(cox)$conf.int
  expect_named(format(ratios), c("0 to 90", "After 90"))
  expect_identical(format(ratios)["trt", 1],
                   sprintf("%.2f (%.2f to %.2f)", limits[2, 1], limits[2, 3], limits[2, 4]))
  expect_identical(format(ratios)["karno", 1],
                   sprintf("%.3f (%.3f to %.3f)", limits[1, 1], limits[1, 3], limits[1, 4]))
  expect_output(print(ratios, band = TRUE), "95%\\s+simultaneous\\s+bands")
  expect_output(print(ratios[c("term", "estimate")]), "estimate")
  expect_identical(tidy(ratios, exponentiate = TRUE)$estimate, ratios$estimate)
})

test_that("bad requests are refused", {
  fit <- cox_tv(Surv(time, status) ~ x + strata(g), simulated(100), bandwidth = Inf)
  one <- data.frame(x = 1, g = "p")
  expect_error(hazard_ratio(fit, one), "go together")
  expect_error(hazard_ratio(fit, one, rbind(one, one)), "`reference` has 2 rows")
  expect_error(hazard_ratio(fit, one, data.frame(x = 0, g = "q")), "different strata")
  expect_error(hazard_ratio(fit, one, data.frame(x = NA, g = "p")), "`reference` has a missing")
  expect_error(hazard_ratio(fit, data.frame(y = 1), one), "none of the model's variables")
  expect_error(hazard_ratio(fit, at = 1, over = 0:1), "both given")
  expect_error(hazard_ratio(fit, over = c(1, 0)), "increasing times")
  expect_error(hazard_ratio(fit, over = c(0, 50, 60)), "no events from 50 to 60")
  expect_error(hazard_ratio(fit, one, one, at = 99), "outside")
  expect_error(hazard_ratio(fit, times = 1), "Unknown argument: `times`")
  expect_error(hazard_ratio(1), "must be a fit")
})
