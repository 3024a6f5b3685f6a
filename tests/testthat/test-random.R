test_that("constant effects agree with coxme", {
  lung_fit <- cox_smooth(Surv(time, status) ~ const(ph.ecog + age) + (1 | inst), lung)
  expect_lt(max(abs(coef(lung_fit) - c(0.4732, 0.0114)) / c(0.1192, 0.0094)), 0.25)
  expect_true(lung_fit$random$conf.low <= 0.147 && 0.147 <= lung_fit$random$conf.high)
  eyes <- cox_smooth(Surv(futime, status) ~ const(trt) + (1 | id), retinopathy)
  expect_lt(abs(coef(eyes) + 0.8974) / 0.174, 0.25)
  expect_true(eyes$random$conf.low <= 0.882 && 0.882 <= eyes$random$conf.high)
  expect_named(eyes$random, c("term", "sd", "conf.low", "conf.high", "p.value"))
  expect_lt(eyes$random$p.value, 0.001)
  expect_gt(lung_fit$random$p.value, 0.1)
  expect_output(print(summary(eyes)), "median HR.*within groups")
  expect_equal(summary(eyes)$sections$random$median.ratio, exp(0.9539 * eyes$random$sd),
               tolerance = 1e-4)
  narrow <- summary(eyes, level = 0.5)$sections$random
  expect_true(narrow$conf.low > eyes$random$conf.low && narrow$conf.high < eyes$random$conf.high)
})

test_that("pairs get the exact marginal likelihood's estimates, as found by the EM algorithm", {
  # So many pairs are integrated by tables, and the prior on the SD no longer counts.
  d <- grouped_data(1600, 2)
  fit <- cox_smooth(Surv(time, status) ~ const(x) + (1 | g), d, ties = "breslow")
  u <- seq(-5, 5, 0.25) * fit$random$sd
  d$shift <- bands(fit, type = "random")$estimate[d$g]
  for (round in 1:25) {
    plain <- survival::coxph(Surv(time, status) ~ x + offset(shift), d, ties = "breslow")
    events <- rowsum(d$status, d$g)[, 1]
    expected <- rowsum((d$status - residuals(plain)) / exp(d$shift), d$g)[, 1]
    weights <- exp(outer(events, u) - outer(expected, exp(u))) *
      rep(dnorm(u, 0, fit$random$sd), each = 1600)
    weights <- weights / rowSums(weights)
    d$shift <- log(weights %*% exp(u))[d$g]
  }
  expect_equal(coef(fit), coef(plain), tolerance = 2e-3)
  expect_equal(fit$random$sd, sqrt(mean(weights %*% u^2)), tolerance = 2e-3)
})

test_that("large groups agree with dense algebra, also for a covariate of whole groups", {
  d <- transform(grouped_data(10, 300), time = ceiling(3 * time))
  fit <- cox_smooth(Surv(time, status) ~ const(x + z) + (1 | g), d)
  dense <- dense_mixed_fit(Surv(d$time, d$status), cbind(d$x, d$z), list(indicators(d$g)),
                           fit$random$sd)
  groups <- bands(fit, type = "random")
  expect_lt(max(abs(c(coef(fit), groups$estimate) - dense$estimate) / dense$error), 0.03)
  expect_equal(c(standard_errors(fit), groups$std.error) / dense$error, rep(1, 12),
               tolerance = 0.01)
})

test_that("nested and crossed intercepts and a slope agree with dense algebra, within strata", {
  d <- transform(grouped_data(18, 40), s = w > 0, entry = abs(w) / 20)
  d <- d[d$entry < d$time, ]
  fit <- cox_smooth(
    Surv(entry, time, status) ~ const(x + z) + (1 | a) + (x || g) + (1 | b) + strata(s), d
  )
  expect_equal(fit$random$term, c("a", "g", "x | g", "b"))
  random <- list(indicators(d$a), indicators(d$g), indicators(d$g) * (d$x - mean(d$x)),
                 indicators(d$b))
  dense <- dense_mixed_fit(Surv(d$entry, d$time, d$status), cbind(d$x, d$z), random,
                           fit$random$sd, d$s)
  found <- c(coef(fit), bands(fit, type = "random")$estimate)
  expect_lt(max(abs(found - dense$estimate) / dense$error), 0.1)
  # The dense fit takes the SDs as known. Their error matters for z, which is given to whole groups.
  ratios <- standard_errors(fit) / dense$error[1:2]
  expect_close(ratios[1], 1, 0.01)
  expect_true(ratios[2] > 1 && ratios[2] < 1.12)
})

test_that("the fit does not depend on order, labels, units, cuts or how weights are given", {
  d <- grouped_data(20, 8)
  formula <- Surv(time, status) ~ x + const(z) + (w || g)
  fit <- cox_smooth(formula, d, ties = "breslow")
  same <- function(other, sds = other$random$sd) {
    expect_equal(coef(other), coef(fit), tolerance = 2e-3)
    expect_equal(standard_errors(other), standard_errors(fit), tolerance = 2e-3)
    expect_equal(sds, fit$random$sd, tolerance = 5e-3)
  }
  same(cox_smooth(formula, transform(d, g = paste("g", 99 - g))[160:1, ], ties = "breslow"))
  scaled <- cox_smooth(formula, transform(d, w = 5 + 1000 * w, time = 365 * time), ties = "breslow")
  same(scaled, scaled$random$sd * c(1, 1000))
  cut <- survival::survSplit(Surv(time, status) ~ ., d, cut = c(0.2, 0.7), id = "subject")
  same(cox_smooth(Surv(tstart, time, status) ~ x + const(z) + (w || g), cut, id = subject,
                  ties = "breslow"))
  d$count <- rep(1:2, 80)
  fit <- cox_smooth(formula, d, weights = count, ties = "breslow")
  same(cox_smooth(formula, d[rep(1:160, d$count), ], ties = "breslow"))
})

test_that("robust errors agree with the model's where the model holds", {
  d <- transform(grouped_data(300, 6), row = 1:1800)
  formula <- Surv(time, status) ~ const(x + z) + (1 | g)
  model <- standard_errors(cox_smooth(formula, d))
  expect_equal(standard_errors(cox_smooth(formula, d, cluster = g)) / model, c(1, 1),
               tolerance = 0.1)
  expect_equal(standard_errors(cox_smooth(formula, d, cluster = row)) / model, c(1, 1),
               tolerance = 0.1)
})

test_that("the ways to write a model agree", {
  d <- transform(grouped_data(24, 6), inner = (g - 1) %/% 6, arm = c("old", "new")[x + 1])
  sds <- function(right) cox_smooth(update(Surv(time, status) ~ 1, right), d)$random$sd
  expect_equal(sds(~ frailty(g, distribution = "gaussian")), sds(~ (1 | g)))
  expect_equal(sds(~ survival::frailty.gaussian(g)), sds(~ (1 | factor(g))), tolerance = 1e-4)
  expect_equal(sds(~ (1 | a / inner)), sds(~ (1 | a) + (1 | g)), tolerance = 1e-4)
  expect_equal(sds(~ const(x) + (arm || g)), sds(~ const(x) + (1 + x || g)), tolerance = 1e-4)
})

test_that("other forms are refused, with the formula to write", {
  d <- transform(grouped_data(12, 5), one = 1, row = 1:60, three = letters[b %% 3 + 1])
  fit <- function(right) cox_smooth(eval(bquote(Surv(time, status) ~ .(right[[2]]))), d)
  refused <- function(right, text) {
    expect_error(fit(right), text, fixed = TRUE, class = "smoothcox_error")
  }
  refused(~ x + (x | g), "(x || g)")
  refused(~ x + (0 + x | g), "(x || g)")
  refused(~ x + (x * w || g), "(x + w || g)")
  refused(~ x + frailty(g), "(1 | g)")
  refused(~ x + frailty(g, distribution = "gaussian", theta = 1), "(1 | g)")
  refused(~ x * (1 | g), "a term of its own")
  refused(~ const(x + (1 | g)), "a term of its own")
  refused(~ x + (1 | a + b), "(1 | a) + (1 | b)")
  refused(~ x + (1 | one), "two or more groups")
  refused(~ x + (one || g), "does not vary")
  refused(~ x + (three || g), "(1 | g/three)")
  refused(~ x + (1 | g / a), "the same groups")
  refused(~ x + (1 | a) + strata(g), "already hold its effects")
  expect_warning(suppressWarnings(fit(~ const(x) + (1 | row)), classes = "smoothcox_convergence"),
                 class = "smoothcox_groups")
  expect_error(bands(fit(~ x), type = "random"), "no random effect")
  expect_error(anova(fit(~ x), fit(~ x + (1 | g))), "same random effects")
})

test_that("crossed groupings have a stated limit, and others have none", {
  d <- grouped_data(2500, 4)
  d$other <- withr::with_seed(1, sample(d$g))
  expect_error(cox_smooth(Surv(time, status) ~ const(x) + (1 | g) + (1 | other), d),
               "1,000 levels", class = "smoothcox_error")
})

test_that("groups without events, or far apart, are fitted", {
  d <- grouped_data(8, 30, sd = 2.5)
  d$status[d$g == 1] <- 0
  d$time[d$g == 2] <- min(d$time) / 2
  d$status[d$g == 2] <- 0
  fit <- expect_no_warning(cox_smooth(Surv(time, status) ~ x + (1 | g), d))
  groups <- bands(fit, type = "random")
  expect_lt(groups$estimate[1], 0)
  # A group that was never at risk keeps the prior's spread.
  expect_gt(groups$std.error[2], 0.95 * fit$random$sd)
})
