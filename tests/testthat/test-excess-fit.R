at <- c(0.5, 2, 5)
patients <- data.frame(z = 0:1, x = c(0, 1), f = c("a", "c"))
survival_of <- function(fit, times = at) {
  predict(fit, patients, times, interval = "pointwise")[c("estimate", "std.error")]
}
standard_errors <- function(fit) sqrt(diag(vcov(fit)))

test_that("constant effects on colrec are those of rstpm2 and flexsurv", {
  found <- slovenia()
  fit <- cox_smooth(Surv(time, stat) ~ const(sex) + const(age10) + const(stage), found$colrec,
                    tau = 5 * 365.241, ratetable = found$slopop, rmap = list(year = diag))
  errors <- c(0.038, 0.018, 0.098, 0.099, 0.112)
  expect_close((coef(fit) - c(-0.007, 0.251, 0.950, 2.685, 2.031)) / errors, numeric(5), 0.1)
  expect_close(standard_errors(fit) / errors, rep(1, 5), 0.04)
})

test_that("mean net survival on colrec is inside Pohar-Perme's interval", {
  skip_on_cran()
  found <- slovenia()
  fit <- cox_smooth(Surv(time, stat) ~ sex + age10 + stage, found$colrec,
                    ratetable = found$slopop, rmap = list(year = diag))
  mean <- adjusted_curves(fit, by = NULL, times = 365.241 * c(1, 5, 10))
  # Pohar-Perme's curve rises after 9 years, which no positive excess can follow.
  apart <- (mean$estimate - c(0.6818, 0.4413, 0.4211)) / c(0.0064, 0.0079, 0.0122)
  expect_close(apart[1:2], c(0, 0), 0.2)
  expect_close(apart[3], 0, 1.96)
  expect_close(mean$std.error[1:2], c(0.006, 0.008), 0.001)
})

test_that("with a constant baseline, the fit is close to the exponential model's maximum", {
  d <- registry(2000)
  design <- cbind(1, d$z, d$x)
  minus <- function(b) {
    excess <- exp(drop(design %*% b))
    sum(excess * d$time - d$dead * log(d$rate + excess))
  }
  best <- optim(c(-2, 0, 0), minus, method = "BFGS", hessian = TRUE)
  errors <- sqrt(diag(solve(best$hessian)))[-1]
  fit <- excess_fit(Surv(time, dead) ~ const(z) + const(x), d)
  expect_close((coef(fit) - best$par[-1]) / errors, c(0, 0), 0.3)
  expect_close(standard_errors(fit) / errors, c(1, 1), 0.06)
  expect_close(logLik(fit), -best$value, fit$df)
})

test_that("the log likelihood and the residuals follow from the predicted hazards", {
  d <- registry(120)
  fit <- excess_fit(data = d)
  own <- function(type) diag(matrix(predict(fit, d, d$time, type = type)$estimate, nrow(d)))
  hazard <- own("hazard")
  cumulative <- own("cumhaz")
  expect_close(logLik(fit), sum(d$dead * log(d$rate + hazard) - cumulative), 0.2)
  expect_close(residuals(fit), d$dead * hazard / (d$rate + hazard) - cumulative, 0.01)
})

test_that("rates of zero give the ordinary fit", {
  d <- transform(gbsg, rate = 0, lognodes = log(nodes))
  formula <- Surv(rfstime, status) ~ age + hormon + lognodes
  usual <- bands(cox_smooth(formula, d))
  excess <- bands(excess_fit(formula, d), at = unique(usual$time))
  expect_close((excess$estimate - usual$estimate) / usual$std.error, 0 * usual$estimate, 0.25)
  expect_close(excess$std.error / usual$std.error, 1 + 0 * usual$estimate, 0.1)
})

test_that("row order, the unit of time and the coding change nothing", {
  d <- registry()
  fit <- excess_fit(Surv(time, dead) ~ f + x + const(z), d)
  other <- transform(d[400:1, ], time = 12 * time, rate = rate / 12, f = relevel(f, "b"))
  again <- excess_fit(Surv(time, dead) ~ const(z) + I(3 - 2 * x) + f, other)
  expect_close(survival_of(again, 12 * at), survival_of(fit), 1e-4)
  expect_close(logLik(again), logLik(fit) - sum(d$dead) * log(12), 0.01)
})

test_that("weights are duplicated rows, and split rows are whole ones", {
  d <- registry(250)
  weighted <- cox_smooth(Surv(time, dead) ~ z + x, d, weights = w, bhazard = rate)
  expect_close(survival_of(weighted), survival_of(excess_fit(data = d[rep(1:250, d$w), ])), 1e-4)
  split <- with_rate(survSplit(Surv(time, dead) ~ ., d, cut = c(0.7, 3)))
  expect_close(survival_of(excess_fit(Surv(tstart, time, dead) ~ z + x, split)),
               survival_of(excess_fit(data = d)), 1e-5)
})

test_that("the steps of a large fit agree with the exact sums of a small one", {
  skip_on_cran()
  d <- registry(1500)
  d$time <- d$time^ifelse(d$z == 1, 1.3, 1)
  exact <- bands(cox_smooth(Surv(time, dead) ~ z + x, d, weights = rep(4, 1500), bhazard = rate),
                 at = at)
  stepped <- bands(excess_fit(data = d[rep(1:1500, 4), ]), at = at)
  expect_close((stepped$estimate - exact$estimate) / exact$std.error, numeric(6), 0.1)
})

test_that("late entry and strata recover the truth, and tau is censoring", {
  d <- registry(3000)
  d$entry <- seeded(runif(3000, -1, 3))
  late <- transform(d[d$time > d$entry, ], entry = pmax(entry, 0))
  fit <- excess_fit(Surv(entry, time, dead) ~ const(x) + strata(z), late)
  found <- survival_of(fit)
  truth <- exp(-0.15 * outer(at, exp(c(0, 1.1))))
  expect_close((found$estimate - truth) / found$std.error, numeric(6), 2.5)
  d <- registry()
  cut <- transform(d, dead = dead * (time <= 5), time = pmin(time, 5))
  expect_close(survival_of(excess_fit(data = d, tau = 5)), survival_of(excess_fit(data = cut)),
               1e-4)
})

test_that("clusters of copies have the errors of one copy, and sampling weights have no scale", {
  d <- registry(600)
  formula <- Surv(time, dead) ~ const(z) + const(x)
  copies <- cox_smooth(formula, d[rep(1:600, 3), ], cluster = id, bhazard = rate)
  expect_close(standard_errors(copies) / standard_errors(excess_fit(formula, d)), c(1, 1), 0.1)
  thirds <- cox_smooth(formula, d, weights = w / 3, bhazard = rate)
  tenths <- cox_smooth(formula, d, weights = w / 10, bhazard = rate)
  expect_close(survival_of(thirds), survival_of(tenths))
  expect_close(logLik(thirds) * 3, logLik(tenths) * 10, 1e-4)
})

test_that("a model without covariates gives smooth net survival", {
  fit <- excess_fit(Surv(time, dead) ~ 1)
  times <- seq(6, 7, 0.01)
  expect_true(all(diff(predict(fit, data.frame(any = 1), times)$estimate) < 0))
  expect_output(print(summary(fit)), "baseline excess hazard")
  expect_error(bands(fit), "no covariates")
  expect_error(hazard_ratio(fit), "no covariates")
  expect_identical(nrow(tidy(fit)), 0L)
  expect_draws(fit)
  expect_error(anova(fit), "nothing to test")
  expect_lt(anova(fit, excess_fit())$p.value[2], 1e-4)
})

test_that("a group that outlives the population gets a message and finite limits", {
  well <- transform(registry(300, 2, excess = 1e-9), rate = 1.3 * rate, group = "well")
  d <- rbind(transform(registry(), group = "sick"), well)
  for (formula in c(Surv(time, dead) ~ group, Surv(time, dead) ~ strata(group))) {
    expect_message(fit <- excess_fit(formula, d), "group = well", class = "smoothcox_outlives")
    expect_true(fit$converged)
    found <- predict(fit, data.frame(group = "well"), 5, interval = "pointwise")
    expect_gt(found$estimate, 0.98)
    expect_true(found$conf.low > 0.7 && found$conf.low < 0.98)
  }
  expect_message(excess_fit(data = well), "as a whole")
  expect_no_message(excess_fit())
})

test_that("what makes no sense is refused with the reason", {
  d <- registry()
  fit <- excess_fit(data = d)
  expect_error(ph_test(fit), "partial likelihood", class = "smoothcox_refused")
  expect_error(residuals(fit, "schoenfeld"), "risk sets", class = "smoothcox_refused")
  expect_error(residuals(fit, "deviance"), class = "smoothcox_refused")
  expect_error(concordance(fit), "all causes", class = "smoothcox_refused")
  expect_error(predict(fit, d[1, ], 1, type = "incidence"), "`ratetable`")
  expect_error(anova(fit, cox_smooth(Surv(time, dead) ~ z, d)), "population hazards")
  d$cause <- factor(d$dead * (1 + d$z), 0:2, c("alive", "cancer", "other"))
  expect_error(excess_fit(Surv(time, cause) ~ x, d), "takes no causes")
  expect_error(excess_fit(Surv(time, dead) ~ x + strata(id), d), "at most 100 strata")
  expect_error(excess_fit(Surv(time - 1, dead) ~ x, d), "negative")
  expect_warning(excess_fit(Surv(floor(time), dead) ~ x, d), class = "smoothcox_rounded")
})

test_that("printouts and axes say excess or net", {
  fit <- us_fit()
  patient <- registry()[1, ]
  results <- list(
    fit, summary(fit), bands(fit, at = 365), hazard_ratio(fit, at = 365),
    predict(fit, patient, 365), predict(fit, patient, 365, type = "cumhaz"),
    predict(fit, patient, 365, type = "rmst"), predict(fit, patient, 365, type = "hazard"),
    predict(fit, patient, type = "quantile", p = 0.2), adjusted_curves(fit, "z", 365),
    adjusted_curves(fit, "z", 365, type = "rmst"), adjusted_curves(fit, "z", 365, type = "hazard"),
    adjusted_curves(fit, "z", 365, contrast = "difference")
  )
  for (result in results) {
    expect_output(print(result), "[Ee]xcess|[Nn]et ")
    if (!inherits(result, "summary.cox_smooth")) {
      expect_match(as_figure(result)$ylab, "[Ee]xcess|[Nn]et ")
    }
  }
  expect_null(as_figure(fit)$lines)
  expect_no_match(capture.output(summary(fit)), "Cox model|Partial")
})

test_that("since(), jumps, surfaces and random effects agree with the ordinary fit at no rates", {
  skip_on_cran()
  d <- transform(registry(600), rate = 0)
  d$treated <- seeded(ifelse(runif(600) < 0.5, runif(600, 0, 3), NA))
  formula <- Surv(time, dead) ~ abrupt(z, at = 2) + const(since(treated)) + (1 | centre)
  usual <- cox_smooth(formula, d)
  excess <- excess_fit(formula, d)
  expect_close((coef(excess) - coef(usual)) / standard_errors(usual), c(0, 0), 0.25)
  expect_close(standard_errors(excess) / standard_errors(usual), c(1, 1), 0.05)
  expect_close(excess$random$sd, usual$random$sd, 0.03)

  formula <- Surv(time, dead) ~ pspline(x, varying = TRUE) + since(treated)
  patient <- data.frame(x = 1, treated = 1)
  usual <- predict(cox_smooth(formula, d), patient, c(2, 5), interval = "pointwise")
  excess <- predict(excess_fit(formula, d), patient, c(2, 5), interval = "pointwise")
  expect_close((excess$estimate - usual$estimate) / usual$std.error, c(0, 0), 0.6)
  expect_close(excess$std.error / usual$std.error, c(1, 1), 0.2)
})

test_that("a step at a treatment is a covariate of split rows", {
  d <- registry(300)
  d$treated <- ifelse(d$z == 1 & d$time > 1.5, 1.5, NA)
  split <- with_rate(survSplit(Surv(time, dead) ~ ., d, cut = 1.5))
  split$after <- as.numeric(!is.na(split$treated) & split$tstart >= 1.5)
  step <- excess_fit(Surv(time, dead) ~ const(x) + const(since(treated)), d)
  rows <- excess_fit(Surv(tstart, time, dead) ~ const(x) + const(after), split)
  # The baseline is smoothed for a typical subject at risk, who differs between the two codings.
  expect_close((coef(step) - coef(rows)) / standard_errors(rows), c(0, 0), 0.25)
})

test_that("lower limits are formed for the root of an excess hazard, and for a cumulative one", {
  fit <- excess_fit(data = registry(300, excess = 0.03))
  patient <- data.frame(x = 0, z = 0)
  times <- c(6, 1, 3)
  z <- qnorm(0.975)
  hazard <- predict(fit, patient, times, "hazard", "pointwise")
  with(hazard,
       expect_close(sqrt(conf.low), pmax(0, sqrt(estimate) - z * std.error / sqrt(4 * estimate))))
  with(hazard, expect_close(conf.high, estimate * exp(z * std.error / estimate)))
  cumulative <- predict(fit, patient, times, "cumhaz", "pointwise")
  with(cumulative, expect_close(conf.low, pmax(0, estimate - z * std.error)))
  net <- seeded(predict(fit, patient, times, interval = "band"))
  expect_close(net$conf.high, exp(-cumulative$conf.low))
  expect_false(is.unsorted(-net$band.high[order(times)]))
  expect_close(adjusted_curves(fit, NULL, times, newdata = patient)$conf.high, net$conf.high, 0.005)
  expect_close(summary(survfit(fit, patient), sort(times))$upper, net$conf.high[order(times)], 0.01)
})
