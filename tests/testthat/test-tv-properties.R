# What must not change cox_tv()'s results, with the bandwidth given and with it chosen.

everything <- function(fit, unit = 1, patient = data.frame(x = 1, z = 1)) {
  at <- c(0.2, 0.7, 1.2) * unit
  list(
    fit$bandwidth / unit, coef(fit, at = at), sqrt(diag(vcov(fit))),
    seeded(bands(fit, at))[value_columns],
    seeded(predict(fit, patient, at, interval = "band"))[value_columns],
    seeded(ph_test(fit, nsim = 99))$table$statistic
  )
}

for (width in list(NULL, 0.9)) {
  how <- if (is.null(width)) "(chosen)" else "(given)"
  d <- subset(simulated(300, digits = 2), time < 2.5)
  formula <- Surv(time, status) ~ x + const(z)
  expected <- everything(cox_tv(formula, d, width, ties = "breslow"))

  test_that(paste("row order and thread count change nothing", how), {
    skip_on_cran() # CRAN allows two threads.
    withr::local_options(smoothcox.threads = 5)
    shuffled <- d[seeded(sample(nrow(d))), ]
    expect_close(everything(cox_tv(formula, shuffled, width, ties = "breslow")), expected)
  })

  test_that(paste("splitting rows changes nothing", how), {
    fit <- cox_tv(Surv(tstart, time, status) ~ x + const(z), split_rows(d), width, ties = "breslow")
    expect_close(everything(fit), expected, 1e-5)
  })

  test_that(paste("whole weights are duplicated rows", how), {
    weighted <- cox_tv(formula, d, width, weights = w, ties = "breslow")
    repeated <- cox_tv(formula, d[rep(seq_len(nrow(d)), d$w), ], width, ties = "breslow")
    expect_close(everything(weighted), everything(repeated))
  })

  test_that(paste("the scale of sampling weights changes nothing", how), {
    expect_close(everything(cox_tv(formula, d, width, weights = u)),
                 everything(cox_tv(formula, d, width, weights = u / 1000)))
  })

  test_that(paste("the unit of time and a covariate's origin change nothing", how), {
    seconds <- 31557600
    moved <- transform(d, time = time * seconds, x = x + 1e6)
    fit <- cox_tv(formula, moved, if (!is.null(width)) width * seconds, ties = "breslow")
    expect_close(everything(fit, seconds, data.frame(x = 1e6 + 1, z = 1)), expected, 1e-5)
  })
}

test_that("the chosen fit is repeated by its own settings, and uses no random numbers", {
  d <- simulated(400)
  withr::local_seed(1)
  before <- .Random.seed
  fit <- cox_tv(Surv(time, status) ~ x + z, d)
  expect_identical(.Random.seed, before)
  again <- update(fit, bandwidth = fit$bandwidth, min_events = fit$min_events)
  expect_close(again$curve, fit$curve)
  expect_output(print(fit), "chosen by")
})

test_that("a span is a window that holds that share of the events", {
  d <- simulated(600)
  fit <- cox_tv(Surv(time, status) ~ x, d, span = 0.3)
  distances <- sort(abs(d$time[d$status == 1] - 0.8))
  fixed <- suppressWarnings(update(fit, span = NULL, bandwidth = distances[0.3 * fit$nevent]))
  expect_close(coef(fit, at = 0.8), coef(fixed, at = 0.8), 0.003)
})

test_that("`tau` censors later events", {
  d <- simulated(200)
  cut <- transform(d, status = status * (time <= 1), time = pmin(time, 1))
  expect_close(coef(cox_tv(Surv(time, status) ~ x, d, 0.5, tau = 1), at = c(0.3, 1)),
               coef(cox_tv(Surv(time, status) ~ x, cut, 0.5), at = c(0.3, 1)))
})

test_that("on large data the shortcuts stay far below the standard error", {
  skip_on_cran()
  d <- simulated(25000)
  d$time <- d$time * exp(0.3 * d$x * (d$time < 0.4))
  fit <- cox_tv(Surv(time, status) ~ x + z, d, bandwidth = 0.25, tau = 2)
  between <- (fit$nodes[-1] + fit$nodes[-length(fit$nodes)]) / 2
  errors <- matrix(bands(fit, at = between)$std.error, ncol = 2)
  expect_close(coef(fit, at = fit$nodes[-1]) / errors, fit$curve[-1, ] / errors, 0.002)
  interpolated <- (fit$curve[-1, ] + fit$curve[-length(fit$nodes), ]) / 2
  departure <- (interpolated - coef(fit, at = between)) / errors
  expect_lt(sqrt(mean(departure^2)), 0.05)
  expect_lt(max(abs(departure)), 0.25)

  fine <- fit
  fine$nodes <- seq(min(fit$nodes), max(fit$nodes), length.out = 250)
  fine$curve <- coef(fit, at = fine$nodes)
  fine$penalty <- 0 * fine$curve
  patient <- data.frame(x = 1, z = 1)
  survival <- function(fit) predict(fit, patient, c(0.3, 1), interval = "pointwise")
  expect_close(survival(fit)$estimate / survival(fit)$std.error,
               survival(fine)$estimate / survival(fit)$std.error, 0.1)
  expect_lt(abs(sum(residuals(fit))), 0.001 * sqrt(fit$nevent))
})

test_that("pooling very many clusters moves a standard error by a few percent at most", {
  d <- simulated(9000)
  fit <- cox_tv(Surv(time, status) ~ x + z, d, bandwidth = Inf, weights = u)
  cox <- coxph(Surv(time, status) ~ x + z, d, weights = u)
  expect_close(vcov(fit) / vcov(cox), rep(1, 4), 1e-5)
  expect_close(bands(fit, at = 1)$std.error / sqrt(diag(vcov(cox))), c(1, 1), 0.035)
})

test_that("one varying treatment beside 30 constant adjusters is stable", {
  d <- cbind(simulated(500)[c("time", "status", "z")], seeded(matrix(rnorm(15000), 500)))
  expect_silent(fit <- cox_tv(Surv(time, status) ~ z + const(.), d))
  cox <- coxph(Surv(time, status) ~ ., d)
  expect_identical(unname(fit$varying), rep(c(TRUE, FALSE), c(1, 30)))
  expect_close(coef(fit) / sqrt(diag(vcov(cox))), coef(cox) / sqrt(diag(vcov(cox))), 0.3)
  expect_close(diag(vcov(fit)) / diag(vcov(cox)), rep(1, 31), 0.05)
})
