# A trial in which the ratio of `arm` is `before` up to time 6 and `after` from then on.
jump_trial <- function(n, before = 1, after = 0.4, seed = 1) {
  d <- simulated(n, seed)
  withr::with_seed(seed, {
    d$arm <- d$z
    left <- rexp(n, 0.06 * exp(0.3 * d$x))
    death <- ifelse(d$arm == 0, left,
                    ifelse(left < 6 * before, left / before, 6 + (left - 6 * before) / after))
    end <- runif(n, 15, 30)
  })
  transform(d, time = pmin(death, end), status = as.integer(death <= end), entry = d$entry / 2)
}

test_that("with given periods the fit is that of coxph() on split rows", {
  d <- jump_trial(300)
  d$time <- ceiling(d$time * 2) / 2 + 2
  long <- survSplit(Surv(entry, time, status) ~ ., d, cut = c(6, 12), episode = "k")
  for (k in 1:3) long[paste0(c("b", "c"), k)] <- outer(long$f, c("b", "c"), "==") * (long$k == k)
  fit <- cox_smooth(Surv(entry, time, status) ~ abrupt(f, at = c(6, 12)) + const(x) + strata(g), d,
                    weights = u, cluster = centre)
  cox <- coxph(Surv(entry, time, status) ~ b1 + b2 + b3 + c1 + c2 + c3 + x + strata(g), long,
               weights = u, cluster = centre)
  found <- bands(fit, c(6, 6.5, 20))
  expect_close(found$estimate[1:7], coef(cox))
  expect_close(found$std.error[1:7], sqrt(diag(vcov(cox))))
  expect_close(logLik(fit), logLik(cox))
  expect_close(log(summary(fit)$sections$abrupt$ratios$estimate), coef(cox)[1:6])
  expect_close(residuals(fit), rowsum(residuals(cox), long$id))
})

test_that("a jump is found, with its time and the ratios on either side", {
  d <- jump_trial(3000)
  fit <- cox_smooth(Surv(time, status) ~ abrupt(arm) + const(x), d)
  found <- summary(fit)$sections$abrupt
  expect_gt(found$jumps$probability, 0.9)
  expect_true(found$jumps$conf.low < 6 && 6 < found$jumps$conf.high)
  expect_true(all(found$ratios$conf.low < c(1, 0.4) & c(1, 0.4) < found$ratios$conf.high))
  curve <- seeded(bands(fit, seq(1, 20, by = 0.25), contrast = c(arm = 1)))
  truth <- log(ifelse(curve$time <= 6, 1, 0.4))
  expect_true(all(curve$band.low < truth & truth < curve$band.high))
  compared <- seeded(hazard_ratio(fit, data.frame(arm = 1), data.frame(arm = 0), at = curve$time))
  expect_close(log(compared$conf.low), curve$conf.low, 1e-4)
  expect_output(print(fit), "probability of a jump")
  expect_draws(fit)
})

test_that("an ordinary term that jumps gets advice that can be followed, and a smooth one none", {
  d <- jump_trial(4000, after = 0.3)
  printed <- paste(capture.output(cox_smooth(Surv(time, status) ~ arm + x, d)), collapse = " ")
  advice <- sub(".*write ~ ", "", printed)
  expect_match(advice, "^abrupt\\(arm\\) \\+ +x$")
  expect_s3_class(cox_smooth(reformulate(advice, "Surv(time, status)"), d[1:300, ]), "cox_smooth")
  expect_null(summary(cox_smooth(Surv(time, status) ~ karno, veteran))$sections$varying)
})

test_that("abrupt() does not depend on row order, units, reference levels or split rows", {
  d <- jump_trial(250)
  ratio <- function(formula, d, unit = 1) {
    fit <- cox_smooth(formula, d)
    found <- hazard_ratio(fit, data.frame(f = "b"), data.frame(f = "a"), unit * c(3, 9), nsim = 19)
    c(found$estimate, found$conf.low, summary(fit)$sections$abrupt$jumps$probability)
  }
  expected <- ratio(Surv(time, status) ~ abrupt(f), d)
  expect_close(ratio(Surv(30 * time, status) ~ abrupt(relevel(f, "c")), d[250:1, ], 30), expected,
               1e-3)
  expect_close(ratio(Surv(tstart, time, status) ~ abrupt(f), split_rows(d, 5)), expected, 1e-3)
})

test_that("abrupt() marks interactions, and is refused where it makes no sense", {
  d <- jump_trial(200)
  fit <- cox_smooth(Surv(time, status) ~ abrupt(arm, at = 6) * g + x, d)
  expect_identical(vapply(fit$term_list, `[[`, "", "kind"), c("abrupt", "varying")[c(1, 2, 2, 1)])
  with_terms <- function(terms) cox_smooth(reformulate(terms, "Surv(time, status)"), d)
  expect_error(with_terms("log(abrupt(u))"), "cannot stand inside `log\\(\\)`")
  expect_error(with_terms("const(abrupt(x))"), "cannot stand inside")
  expect_error(with_terms("abrupt(pspline(x))"), "no ordinary covariate")
  expect_error(with_terms("abrupt(x, at = c(5, 2))"), "increasing")
  expect_error(with_terms("abrupt(x, at = 100)"), "no events")
  expect_error(with_terms("abrupt(x, at = 3) * abrupt(arm)"), "different `at`")
})

test_that("however strong the change, the average is coxph()'s and the tests grow stronger", {
  found <- vapply(c(300, 1000, 3000), function(n) {
    d <- jump_trial(n, before = 1e-9, after = 1)
    fit <- cox_smooth(Surv(time, status) ~ arm, d)
    cox <- coxph(Surv(time, status) ~ arm, d)
    expect_close(coef(fit) / sqrt(vcov(cox)), coef(cox) / sqrt(vcov(cox)), 0.01)
    expect_close(vcov(fit) / vcov(cox), 1, 0.02)
    expect_lt(fit$smoothness$p.value, cox.zph(cox)$table[1, "p"])
    c(fit$smoothness$p.value, anova(fit)$p.value)
  }, numeric(2))
  expect_true(all(diff(t(found)) < 0))
})

test_that("an average is the coefficient that const() gives its term", {
  d <- jump_trial(1500, after = 0.25)
  d$x <- d$x + d$arm
  fit <- cox_smooth(Surv(time, status) ~ arm + x, d)
  held <- cox_smooth(Surv(time, status) ~ const(arm) + x, d)
  error <- sqrt(vcov(held)[1, 1])
  expect_close(coef(fit)[1] / error, coef(held)[1] / error, 0.1)
  expect_close(sqrt(vcov(fit)[1, 1]) / error, 1, 0.02)
})

test_that("each period gets the estimate that a Cox model of that period gives", {
  d <- jump_trial(600)
  found <- hazard_ratio(cox_smooth(Surv(time, status) ~ arm, d), over = c(0, 6, Inf))
  long <- survSplit(Surv(time, status) ~ arm, d, cut = 6, episode = "k")
  cox <- coxph(Surv(tstart, time, status) ~ arm:strata(k), long)
  error <- sqrt(diag(vcov(cox)))
  expect_close(log(found$estimate) / error, coef(cox) / error, 0.1)
  expect_close(found$std.error / error, c(1, 1), 0.03)
})

test_that("a period in which one group has no events gets the exact one-sided limit", {
  d <- jump_trial(400, before = 1e-9, after = 1)
  early <- d$time[d$status == 1 & d$time <= 6]
  odds <- vapply(early, function(t) sum(d$arm[d$time >= t]) / sum(1 - d$arm[d$time >= t]), 0)
  limit <- uniroot(function(ratio) prod(1 / (1 + ratio * odds)) - 0.025, c(0, 1), tol = 1e-9)$root
  found <- hazard_ratio(cox_smooth(Surv(time, status) ~ arm, d), over = c(0, 6, Inf))
  expect_close(found[1, c("estimate", "conf.low")], c(0, 0))
  expect_close(found$conf.high[1] / limit, 1, 0.05)
  expect_warning(fit <- cox_smooth(Surv(time, status) ~ abrupt(arm, at = 6), d), "no events there")
  expect_close(summary(fit)$sections$abrupt$ratios$conf.high[1] / limit, 1, 0.002)
})

test_that("rows that are repeated within their clusters change nothing", {
  d <- simulated(120)
  fits <- lapply(c(1, 3), function(times) {
    cox_smooth(Surv(time, status) ~ x + z, d[rep(d$id, times), ], cluster = id, ties = "breslow")
  })
  expect_close(fits[[2]]$smoothness, fits[[1]]$smoothness)
  expect_close(anova(fits[[2]])$p.value, anova(fits[[1]])$p.value)
})
