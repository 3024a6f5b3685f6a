eyes <- cox_smooth(Surv(futime, status) ~ const(trt) + (1 | id), retinopathy)

test_that("a known group uses its effect, and any other averages and says so", {
  groups <- bands(eyes, type = "random")
  expect_named(groups, c("term", "level", value_columns))
  known <- data.frame(trt = 1, id = as.numeric(groups$level[1:3]))
  hazards <- expect_no_message(predict(eyes, known, type = "cumhaz", times = 40))$estimate
  expect_equal(diff(log(hazards)), diff(groups$estimate[1:3]))
  expect_message(new <- predict(eyes, data.frame(trt = 1), type = "survival", times = 40),
                 "average over")
  # The normal distribution of a new group's effect is in line with the fitted ones.
  typical <- hazards[1] / exp(groups$estimate[1] + variations(eyes)[[1]]$lift)
  mean <- integrate(function(u) dnorm(u) * exp(-typical * exp(eyes$random$sd * u)), -8, 8)$value
  expect_equal(new$estimate, mean, tolerance = 1e-5)
  for (id in list(NA, 0, "unseen", factor("unseen"))) {
    other <- quiet_predict(eyes, data.frame(trt = 1, id = id), type = "survival", times = 40)
    expect_equal(other$estimate, new$estimate)
  }
  expect_equal(sum(residuals(eyes)), 0)
})

test_that("population curves and their errors agree with Kaplan-Meier, also for pairs", {
  times <- c(12, 36, 60)
  found <- adjusted_curves(eyes, NULL, times = times)
  km <- summary(survival::survfit(Surv(futime, status) ~ 1, retinopathy, cluster = id), times)
  expect_lt(max(abs(found$estimate - km$surv)), 0.005)
  expect_equal(found$std.error, km$std.err, tolerance = 0.06)
  # With few large groups, nearly all the error is that of their mean.
  d <- transform(grouped_data(15, 100), z = 0)
  found <- adjusted_curves(cox_smooth(Surv(time, status) ~ (1 | g), d), NULL, times = 0.5)
  km <- summary(survival::survfit(Surv(time, status) ~ 1, d, cluster = g), 0.5)
  expect_lt(abs(found$estimate - km$surv), 0.4 * km$std.err)
  expect_equal(found$std.error / km$std.err, 1, tolerance = 0.2)
})

test_that("a patient's curve is the same from predict() and adjusted_curves(), from any start", {
  for (start in list(NULL, 15)) {
    for (type in c("survival", "rmst")) {
      one <- quiet_predict(eyes, data.frame(trt = 0:1), type = type, times = 45, start.time = start,
                           interval = "pointwise")
      mean <- adjusted_curves(eyes, "trt", times = 45, type = type, start.time = start)
      expect_equal(mean$estimate, one$estimate, tolerance = 1e-5)
      expect_equal(mean$std.error / one$std.error, c(1, 1), tolerance = 0.02)
    }
  }
  curve <- quiet_predict(eyes, data.frame(trt = 0), type = "survival", times = c(15.01, 45))
  later <- quiet_predict(eyes, data.frame(trt = 0), type = "survival", times = 45,
                         start.time = 15.01)
  expect_equal(later$estimate, curve$estimate[2] / curve$estimate[1])
})

test_that("the errors for a large known group are those of a model with fixed group effects", {
  d <- grouped_data(6, 300, sd = 1)
  fit <- cox_smooth(Surv(time, status) ~ const(x + z) + (1 | g), d)
  fixed <- survival::coxph(Surv(time, status) ~ x + factor(g), d)
  patients <- data.frame(x = 1, g = 1:2, z = d$z[c(1, 301)])
  found <- predict(fit, patients, type = "survival", times = 0.3, interval = "pointwise")
  peer <- summary(survival::survfit(fixed, patients), 0.3)
  expect_equal(found$estimate, c(peer$surv), tolerance = 0.02)
  expect_equal(found$std.error / c(peer$std.err), c(1, 1), tolerance = 0.03)
  ratio <- hazard_ratio(fit, patients[2, ], patients[1, ], at = 0.3)
  expect_equal(log(ratio$conf.high / ratio$estimate) / 1.96, standard_errors(fixed)[2],
               tolerance = 0.03)
  by_group <- adjusted_curves(fit, list(g = 1), times = 0.3, newdata = patients[1, ])
  expect_equal(by_group$std.error, found$std.error[1], tolerance = 0.01)
})

test_that("a hazard ratio is that of a typical group, unless a group is given", {
  d <- grouped_data(12, 30)
  fit <- cox_smooth(Surv(time, status) ~ const(x) + (x || g), d)
  typical <- expect_no_message(hazard_ratio(fit, data.frame(x = 1), data.frame(x = 0), at = 1))
  expect_equal(log(typical$estimate), coef(fit)[["x"]])
  own <- hazard_ratio(fit, data.frame(x = 1), data.frame(x = 0, g = 3), at = 1)
  expect_equal(log(own$estimate), coef(fit)[["x"]] + bands(fit, type = "random")$estimate[15])
  by <- hazard_ratio(fit, by = "x", at = 1)
  expect_equal(c(by$estimate, by$conf.low), c(typical$estimate, typical$conf.low))
})

test_that("competing risks have effects of their own, and agree with Aalen-Johansen", {
  d <- grouped_data(100, 6)
  d$event <- factor(d$status * (1 + (d$w > 0)), 0:2, c("censored", "first", "second"))
  fit <- cox_smooth(Surv(time, event) ~ const(x) + (1 | g), d)
  expect_output(print(summary(fit)), "Random effects")
  found <- adjusted_curves(fit, NULL, times = 1, type = "incidence")
  peer <- summary(survival::survfit(Surv(time, event) ~ 1, d), 1)$pstate[-1]
  expect_lt(max(abs(found$estimate - peer)), 0.02)
  expect_equal(nrow(bands(fit, type = "random", cause = "first")), 100)
})

test_that("mean numbers of recurrent events average over the subjects' effects", {
  fit <- cox_smooth(Surv(tstart, tstop, status) ~ (1 | id), cgd, id = id)
  found <- adjusted_curves(fit, NULL, times = 250, type = "events")
  peer <- summary(survival::survfit(Surv(tstart, tstop, status) ~ 1, cgd, id = id), 250)
  expect_equal(found$estimate, peer$cumhaz, tolerance = 0.05)
  expect_equal(found$std.error / peer$std.chaz, 1, tolerance = 0.2)
})

test_that("they combine with the other terms and with an excess hazard", {
  skip_on_cran()
  d <- transform(grouped_data(30, 20), dose = ifelse(b > 3, b / 20, NA), rate = 0.02)
  plain <- cox_smooth(Surv(time, status) ~ const(x) + (1 | g), d)
  fits <- list(
    cox_smooth(Surv(time, status) ~ const(x) + pspline(w) + (1 | g), d),
    cox_smooth(Surv(time, status) ~ const(x) + abrupt(w) + (1 | g), d),
    cox_smooth(Surv(time, status) ~ const(x) + since(dose) + (1 | g), d),
    cox_smooth(Surv(time, status) ~ const(x) + (1 | g), d, bhazard = rate)
  )
  patients <- data.frame(x = 1, w = 0, dose = NA, g = c(NA, 2))
  wanted <- quiet_predict(plain, patients, type = "survival", times = 0.1, interval = "pointwise")
  for (fit in fits) {
    expect_true(fit$converged)
    expect_equal(fit$random$sd, plain$random$sd, tolerance = 0.05)
    expect_equal(coef(fit)[["x"]], coef(plain)[["x"]], tolerance = 0.1)
    found <- quiet_predict(fit, patients, type = "survival", times = 0.1, interval = "pointwise")
    expect_equal(found$estimate, wanted$estimate, tolerance = 0.05)
    expect_equal(found$std.error / wanted$std.error, c(1, 1), tolerance = 0.25)
    expect_true(all(is.finite(anova(fit)$p.value)))
  }
})

test_that("the groups are drawn in order, and a saved fit gives the same answers", {
  figure <- as_figure(bands(eyes, type = "random"))
  expect_false(is.unsorted(figure$curves$estimate))
  saved <- unserialize(serialize(eyes, NULL))
  expect_equal(bands(saved, type = "random"), bands(eyes, type = "random"))
  expect_equal(nrow(tidy(bands(eyes, type = "random"))), 197)
})

test_that("the groups' effects are pooled over imputations by Rubin's rules", {
  d <- grouped_data(12, 15)
  fits <- lapply(1:3, function(k) {
    cox_smooth(Surv(time, status) ~ const(x) + (1 | a) + (1 | g),
               transform(d, x = replace(x, seq(k, 180, 5), 0)))
  })
  own <- lapply(fits, bands, type = "random")
  pooled <- bands(structure(list(analyses = fits), class = "mira"), type = "random")
  estimates <- sapply(own, `[[`, "estimate")
  within <- rowMeans(sapply(own, `[[`, "std.error")^2)
  expect_close(pooled$estimate, rowMeans(estimates))
  expect_close(pooled$std.error, sqrt(within + 4 / 3 * apply(estimates, 1, var)), 1e-3)
})

test_that("a fit of competing risks has each cause's SDs", {
  d <- transform(grouped_data(12, 20),
                 cause = factor(status * (1 + (w > 0)), 0:2, c("censored", "a", "b")))
  fit <- cox_smooth(Surv(time, cause) ~ const(x) + (1 | g), d)
  alone <- cox_smooth(Surv(time, cause == "b") ~ const(x) + (1 | g), d)
  expect_equal(fit$random[2, ], cbind(cause = "b", alone$random), ignore_attr = TRUE)
  expect_output(print(fit), "b: g")
})
