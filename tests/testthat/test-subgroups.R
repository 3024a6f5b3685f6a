# hazard_ratio(by =, within =) against coxph(), mice and means made by hand.

wald_p <- function(cox, names) {
  b <- coef(cox)[names]
  stats::pchisq(drop(b %*% solve(vcov(cox)[names, names], b)), length(b), lower.tail = FALSE)
}

test_that("a saturated model with constant effects gives coxph()'s ratios and Wald test", {
  d <- simulated(200, digits = 1)
  nested <- coxph(Surv(time, status) ~ f + f:z + x, d, cluster = centre)
  cox <- coxph(Surv(time, status) ~ z * f + x, d, cluster = centre)
  constant <- Surv(time, status) ~ const(z * f + x)
  fits <- list(cox, cox_smooth(constant, d, cluster = centre),
               cox_tv(constant, d, cluster = centre))
  for (fit in fits) {
    found <- suppressWarnings(hazard_ratio(fit, by = "z", within = ~ f))
    expect_close(found[c("estimate", "conf.low", "conf.high")],
                 summary(nested)$conf.int[c("fa:z", "fb:z", "fc:z"), -2], 1e-5)
    expect_close(found$p.interaction, rep(wald_p(cox, c("z:fb", "z:fc")), 3), 1e-5)
  }
  expect_named(found, c("term", "within", "subgroup", "from", "to", "n", "events", value_columns,
                        "p.interaction"))
  expect_identical(found$subgroup, c("a", "b", "c"))
  expect_close(found[c("n", "events")], c(table(d$f), tapply(d$status, d$f, sum)))
})

test_that("a subgroup's ratio is the mean log ratio over its subjects", {
  d <- simulated(200)
  cox <- coxph(Surv(time, status) ~ z * (f + g + x), d, weights = w)
  each <- model.matrix(cox, transform(d, z = 1)) - model.matrix(cox, transform(d, z = 0))
  groups <- list(TRUE, d$g == "p", d$g == "q", d$x <= 0, d$x > 0)
  means <- t(vapply(groups, function(own) {
    apply(each[own, ], 2, stats::weighted.mean, d$w[own])
  }, coef(cox)))
  found <- hazard_ratio(cox, by = "z", within = ~ 1 + g + I(x > 0))
  expect_close(log(found$estimate), means %*% coef(cox))
  expect_close(found$std.error, sqrt(diag(means %*% vcov(cox) %*% t(means))))
  expect_identical(found$within, c("All", "g", "g", "x > 0", "x > 0"))
  # Weights are copies of rows, and split rows are still one subject.
  copies <- coxph(Surv(time, status) ~ z * (f + g + x), d[rep(d$id, d$w), ], ties = "breslow")
  rows <- split_rows(d)
  split <- coxph(Surv(tstart, time, status) ~ z * (f + g + x), rows, weights = w, id = id,
                 ties = "breslow")
  columns <- c("n", "events", value_columns, "p.interaction")
  expect_close(hazard_ratio(split, by = "z", within = "g")[columns],
               hazard_ratio(copies, by = "z", within = "g")[columns], 1e-5)
})

test_that("varying effects agree with a comparison of patients, at times and by period", {
  d <- simulated(200)
  fit <- cox_smooth(Surv(time, status) ~ z * g, d)
  patients <- data.frame(z = 0:1, g = "q")
  columns <- c("estimate", "std.error", "conf.low")
  for (when in list(list(at = c(1, 0.3)), list(over = c(0, 0.5, Inf)))) {
    found <- do.call(hazard_ratio, c(list(fit, by = "z", within = ~ g), when))
    expect_close(found[found$subgroup == "q", columns],
                 do.call(hazard_ratio, c(list(fit, patients[2, ], patients[1, ]), when))[columns],
                 1e-3)
  }
  expect_close(found$events, tapply(d$status, list(d$time > 0.5, d$g), sum))
  expect_draws(found)
  expect_draws(hazard_ratio(fit, by = "z", within = ~ g, at = 1:10 / 10))
})

test_that("along a number the ratio is a curve, with the test of its term", {
  d <- simulated(200)
  cox <- coxph(Surv(time, status) ~ z * splines::ns(x, 3), d)
  found <- hazard_ratio(cox, by = "z", within = list(x = -10:10 / 10))
  expect_identical(found$subgroup, -10:10 / 10)
  one <- hazard_ratio(cox, data.frame(z = 1, x = 0.5), data.frame(z = 0, x = 0.5), at = 1)
  expect_close(found[16, value_columns[1:4]], one[value_columns[1:4]])
  expect_close(found$p.interaction[1], wald_p(cox, 5:7), 1e-5)
  expect_true(all(found$band.low < found$conf.low))
  expect_draws(found)
  expect_warning(hazard_ratio(cox, by = "z", within = list(x = c(0, 3.5))), "beyond the data")

  smooth <- cox_smooth(Surv(time, status) ~ pspline(x) * g, d)
  tests <- anova(smooth)
  expect_close(hazard_ratio(smooth, by = "g", within = list(x = -1:1))$p.interaction,
               rep(tests$p.value[grepl(":", tests$term)], 3))
})

test_that("imputations pool as in mice", {
  skip_if_not_installed("mice")
  d <- simulated(200)[c("time", "status", "z", "f", "g", "x")]
  d <- transform(d, f = replace(f, 1:50, NA), g = factor(replace(g, 41:90, NA)))
  imputed <- mice::mice(d, m = 4, maxit = 1, printFlag = FALSE, seed = 1)
  fits <- with(imputed, coxph(Surv(time, status) ~ z * g))
  expected <- summary(mice::pool(fits))
  found <- hazard_ratio(fits, by = "z", within = ~ g)
  expect_close(c(log(found$estimate[1]), found$std.error[1]), expected[1, 2:3])
  expect_close(found$p.interaction[1], expected$p.value[3], 1e-4)
  # Two degrees of freedom, by the formula of Li, Raghunathan and Rubin (1991).
  fits <- with(imputed, coxph(Surv(time, status) ~ z * f))
  b <- t(vapply(fits$analyses, function(fit) coef(fit)[4:5], numeric(2)))
  precision <- solve(Reduce(`+`, lapply(fits$analyses, function(fit) vcov(fit)[4:5, 4:5])) / 4)
  rise <- 1.25 * sum(diag(stats::cov(b) %*% precision)) / 2
  statistic <- drop(colMeans(b) %*% precision %*% colMeans(b)) / (2 * (1 + rise))
  freedom <- min(4 + 2 * (1 + (2 / 3) / rise)^2, sum(d$status) - 5)
  expect_close(hazard_ratio(fits, by = "z", within = ~ f)$p.interaction[1],
               stats::pf(statistic, 2, freedom, lower.tail = FALSE))
})

test_that("p-values without estimates pool by the spread of their statistics", {
  statistics <- c(4.1, 7.9, 5.5, 9.3)
  p <- stats::pchisq(statistics, 3, lower.tail = FALSE)
  rise <- 1.25 * stats::var(sqrt(statistics))
  expect_close(
    core_call("subgroup.pooled_p", list(p = p, df = 3))$p,
    stats::pf((mean(statistics) / 3 - 5 / 3 * rise) / (1 + rise), 3, 3^0.25 * (1 + 1 / rise)^2,
              lower.tail = FALSE)
  )
})

test_that("a missing interaction is named once, with a formula that has it", {
  d <- competing(150)
  fit <- cox_smooth(Surv(time, cause) ~ const(z) + const(g), d)
  said <- capture_messages(found <- hazard_ratio(fit, by = "z", within = ~ g))
  expect_length(said, 1)
  expect_true(all(is.na(found$p.interaction)))
  expect_draws(found)
  advised <- sub(".*`(~ [^`]*)`.*", "Surv(time, cause) \\1", said)
  found <- expect_silent(
    hazard_ratio(cox_smooth(stats::as.formula(advised), d), by = "z", within = ~ g)
  )
  expect_false(anyNA(found$p.interaction))
  expect_identical(unique(format(found)$Cause), c(rbind(names(fit$causes), ""))[1:3])
})

test_that("an arm without events in a subgroup gets a one-sided limit and no test", {
  d <- simulated(200)
  d$status[d$z == 1 & d$g == "p" & d$time < 0.4] <- 0
  fit <- cox_smooth(Surv(time, status) ~ z * g, d)
  found <- hazard_ratio(fit, by = "z", within = ~ g, over = c(0, 0.4, Inf))
  expect_identical(c(found$estimate[1], found$conf.low[1]), c(0, 0))
  expect_lt(found$conf.high[1], 1)
  expect_identical(is.na(found$p.interaction), found$from == 0)
  expect_silent(expect_draws(found))
})

test_that("bad subgroups are refused", {
  fit <- coxph(Surv(time, status) ~ z * f + x + strata(g), simulated(100))
  expect_error(hazard_ratio(fit, within = ~ f), "needs `by`")
  expect_error(hazard_ratio(fit, by = "z", terms = "x"), "different ways")
  expect_error(hazard_ratio(fit, by = "g"), "different strata")
  expect_error(hazard_ratio(fit, by = list(z = 1)), "only one value")
  expect_error(hazard_ratio(fit, by = "z", within = ~ z), "both `by` and `within`")
  expect_error(hazard_ratio(fit, by = "z", within = ~ u), "z \\* u`")
  expect_error(hazard_ratio(fit, by = "z", within = ~ x), "within = list\\(x = ")
  expect_error(hazard_ratio(fit, by = "z", within = list(f = "d")), "among")
  expect_error(hazard_ratio(fit, by = "z", within = ~ mean(x)), "one value for each patient")
  expect_error(hazard_ratio(fit, by = "z", within = 3), "must be a formula")
})
