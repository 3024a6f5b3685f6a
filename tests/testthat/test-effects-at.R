test_that("confint(), tidy() and vcov() give the effects at `at`, as bands() does", {
  fit <- cox_tv(Surv(time, status) ~ karno + const(age) + I(2 * karno) + trt, veteran)
  at <- c(180, 30)
  for (corrected in c(TRUE, FALSE)) {
    curves <- bands(fit, at, 0.9, bias_correction = corrected)
    table <- tidy(fit, TRUE, 0.9, at = at, bias_correction = corrected)
    expect_identical(table$term, rep(names(coef(fit)), each = 2))
    expect_equal(table$estimate, c(coef(fit, at = at)))
    known <- !is.na(table$estimate)
    columns <- c("term", "time", value_columns[1:4])
    expect_equal(as.data.frame(table)[known, columns], as.data.frame(curves)[columns],
                 ignore_attr = TRUE)
    expect_identical(table$p.value < 0.1, table$conf.low > 0 | table$conf.high < 0)
    limits <- confint(fit, level = 0.9, at = at, bias_correction = corrected)
    expect_equal(unname(limits), cbind(table$conf.low, table$conf.high))
    var <- vcov(fit, at = at, bias_correction = corrected)
    expect_equal(unname(sqrt(diag(var))), table$std.error)
    expect_identical(rownames(var), rownames(limits))
  }
  expect_identical(rownames(confint(fit, 4:3, at = 30)), names(coef(fit))[4:3])
  expect_identical(rownames(confint(fit, "trt", at = at)), c("trt at 180", "trt at 30"))
  expect_identical(rownames(vcov(fit, at = 30, complete = FALSE)), c("karno", "age", "trt"))
  expect_error(vcov(fit, at = 5000), "outside")
  expect_error(vcov(fit, bias_correction = TRUE), "Give `at`")
})

test_that("vcov() at a time gives the standard error of a contrast", {
  fit <- cox_tv(Surv(time, status) ~ karno + const(age) + trt, veteran, span = 0.5)
  contrast <- c(10, -20, 1)
  expect_equal(drop(sqrt(contrast %*% vcov(fit, at = 60) %*% contrast)),
               bands(fit, 60, contrast = contrast)$std.error, tolerance = 0.01)
})

test_that("with one window for all times, every block of vcov() is coxph()'s", {
  fit <- cox_tv(Surv(time, status) ~ karno + age, veteran, bandwidth = 1e4, kernel = "uniform",
                degree = 0)
  cox <- vcov(coxph(Surv(time, status) ~ karno + age, veteran))
  expect_equal(unname(vcov(fit, at = c(20, 100))), kronecker(cox, matrix(1, 2, 2)),
               tolerance = 1e-4)
})

test_that("a cox_smooth() fit has the same tables, with its pspline() columns constant", {
  fit <- cox_smooth(Surv(time, status) ~ karno + const(trt) + pspline(age) + prior, veteran)
  table <- tidy(fit, TRUE, at = c(30, 90))
  expect_equal(table$estimate, c(coef(fit, at = c(30, 90))))
  expect_equal(table$conf.low[1:2], bands(fit, c(30, 90))$conf.low[1:2])
  expect_equal(unname(sqrt(diag(vcov(fit, at = c(30, 90))))), table$std.error)
  contrast <- c(karno = 10, prior = -5)
  var <- vcov(fit, at = 60)[names(contrast), names(contrast)]
  expect_equal(drop(sqrt(contrast %*% var %*% contrast)),
               bands(fit, 60, contrast = contrast)$std.error)
  expect_error(confint(fit, at = 30, bias_correction = TRUE), "has no `bias_correction`")
  expect_identical(glance(fit)$nobs, 128L)
  expect_equal(augment(fit)$.fitted[1:3], augment(fit, newdata = veteran[1:3, ])$.fitted)

  curved <- cox_smooth(Surv(time, status) ~ pspline(age), veteran)
  expect_equal(confint(curved, at = 50), confint(curved))
})

test_that("`at` is the time since treatment for cox_gap(), and the index for cox_link()", {
  gap <- seeded(cox_gap(Surv(futime, fustat) ~ age + since(wait.time), jasa, span = 0.8, nsim = 40))
  table <- tidy(gap, TRUE, at = c(0, 90))
  expect_equal(table$estimate, c(coef(gap, at = c(0, 90))))
  expect_equal(table$conf.low, c(confint(gap)[c(1, 1), 1], bands(gap, c(0, 90))$conf.low),
               ignore_attr = TRUE)
  expect_equal(unname(sqrt(diag(vcov(gap, at = c(0, 90))))), table$std.error)

  link <- seeded(cox_link(Surv(time, status) ~ karno, veteran, bandwidth = 0.4, nsim = 60))
  table <- tidy(link, TRUE, at = c(40, 70))
  expect_equal(table$estimate, c(coef(link, at = c(40, 70))))
  expect_equal(table$statistic, table$estimate / table$std.error)
  expect_equal(unname(confint(link, "slope", at = c(40, 70))[, 2]),
               bands(link, c(40, 70), type = "slope")$conf.high)
  expect_error(vcov(link, at = 40), "takes no `at`")
})

test_that("mice::pool() takes bands at one time, and refuses to merge several times", {
  skip_if_not_installed("mice")
  fits <- lapply(1:2, function(k) cox_tv(Surv(time, status) ~ karno, veteran[-k, ], 900))
  at_one <- lapply(fits, bands, at = 100)
  # Newer versions of mice remark that they assume a large sample.
  pooled <- suppressWarnings(mice::pool(at_one))$pooled
  expect_gt(pooled$df, 100)
  expect_equal(pooled$estimate, (at_one[[1]]$estimate + at_one[[2]]$estimate) / 2)
  expect_error(mice::pool(lapply(fits, bands, at = c(50, 100)), dfcom = 100), "cannot pool")
})
