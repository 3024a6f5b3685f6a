subjects <- treated_subjects(200)
straight <- seeded(cox_gap(Surv(time, status) ~ x + since(wait), subjects, bandwidth = Inf,
                           nsim = 1000))
by_default <- seeded(cox_gap(Surv(time, status) ~ x + since(wait), subjects, nsim = 100))
long <- at_each_event(subjects)
straight_cox <- coxph(Surv(entry, time, status) ~ x + on + gap, long, cluster = id, model = TRUE)

test_that("resampled standard errors match coxph()'s sandwich", {
  at <- c(0, 0.3, 0.8)
  loadings <- cbind(0, 1, at)
  expected <- sqrt(diag(loadings %*% vcov(straight_cox) %*% t(loadings)))
  expect_close(bands(straight, at)$std.error / expected, rep(1, 3), 0.1)
  expect_close(vcov(straight)[1, 1] / vcov(straight_cox)[1, 1], 1, 0.15)

  loadings <- cbind(0, at, at^2 / 2)
  cumulative <- bands(straight, at, type = "cumulative")
  expect_close(cumulative$estimate, loadings %*% coef(straight_cox), 1e-5)
  expected <- sqrt(diag(loadings %*% vcov(straight_cox) %*% t(loadings)))
  expect_close(cumulative$std.error[-1] / expected[-1], c(1, 1), 0.1)
})

test_that("a curve's average is close to the step model's effect", {
  expect_close(coef(straight)[2], straight$step$coefficients[2], 0.03)
  expect_close(vcov(straight)[2, 2] / straight$step$var[2, 2], 1, 0.25)
})

test_that("frequencies shrink the errors, and copies within a cluster do not", {
  error <- function(fit) sqrt(vcov(fit)[1, 1] / vcov(straight)[1, 1])
  fourfold <- transform(subjects, w = 4)
  expect_close(error(seeded(update(straight, data = fourfold, weights = w, nsim = 300))), 0.5, 0.08)
  copies <- subjects[rep(subjects$id, 2), ]
  expect_close(error(seeded(update(straight, data = copies, cluster = id, nsim = 300))), 1, 0.15)
})

test_that("bands contain their intervals and estimate, and are corrected by default alone", {
  band <- seeded(bands(by_default))
  expect_true(with(band, all(band.low <= conf.low & conf.low <= estimate)))
  expect_true(with(band, all(estimate <= conf.high & conf.high <= band.high)))
  gaps <- with(subjects, (time - wait)[status == 1 & time >= wait])
  expect_gte(mean(gaps >= min(band$time) & gaps <= max(band$time), na.rm = TRUE), 0.9)
  asymmetry <- function(b) max(abs(b$band.high + b$band.low - 2 * b$estimate))
  expect_gt(asymmetry(band), 0.01)
  expect_lt(asymmetry(bands(by_default, bias_correction = FALSE)), 1e-12)

  given <- seeded(update(by_default, span = by_default$span, min_events = 20, balance = TRUE))
  expect_lt(asymmetry(bands(given)), 1e-12)
  expect_close(seeded(bands(given, bias_correction = TRUE))[-1], band[-1], 1e-12)
})

test_that("corrected limits report the curve on which they are centred", {
  for (type in c("effect", "cumulative")) {
    band <- seeded(bands(by_default, type = type))
    expect_close(band$band.high + band$band.low, 2 * band$centre, 1e-9)
    expect_close(band$conf.high, pmax(band$estimate, band$centre + qnorm(0.975) * band$std.error))
    expect_gt(max(abs(band$centre - band$estimate)), 0.01)
  }
  expect_null(bands(by_default, bias_correction = FALSE)$centre)
})

test_that("the integral's corrected band starts after the first window, and says so", {
  gaps <- sort(with(subjects, (time - wait)[status == 1 & time >= wait]))
  in_window <- max(20, min(0.6 * by_default$span * length(gaps), length(gaps)^0.8))
  band <- bands(by_default, type = "cumulative")
  expect_close(sum(gaps <= min(band$time)), min(in_window, length(gaps) / 2), 1.5)
  expect_output(print(band), paste0("reliable\\s+only\\s+from\\s+", number(min(band$time))))
  plain <- bands(by_default, type = "cumulative", bias_correction = FALSE)
  expect_identical(plain$time, bands(by_default)$time)
})

test_that("a contrast of two curves is their difference", {
  fit <- seeded(cox_gap(Surv(time, status) ~ x + since(wait, by = g), subjects, span = 1,
                        nsim = 50))
  curves <- coef(fit, at = c(0.1, 0.5))
  found <- suppressWarnings(bands(fit, c(0.1, 0.5), contrast = c(1, -1)))
  expect_close(found$estimate, curves[, 2] - curves[, 3], 1e-12)
  expect_error(bands(fit, at = -1), "outside the times since treatment")
  suppressWarnings(expect_draws(fit))
})

test_that("predictions are survfit()'s along the patient's own path", {
  times <- c(0.2, 0.6, 1.2)
  model_based <- coxph(Surv(entry, time, status) ~ x + on + gap, long, model = TRUE)
  detail <- coxph.detail(model_based)
  for (wait in c(0, 0.3, NA)) {
    ends <- sort(subjects$time[subjects$status == 1])
    path <- data.frame(id = 0, x = 0.5, entry = c(0, head(ends, -1)), time = ends, status = 0,
                       on = as.numeric(!is.na(wait) & ends >= wait))
    path$gap <- ifelse(path$on == 1, ends - wait, 0)
    expected <- summary(survfit(model_based, path, id = id), times)
    found <- predict(straight, data.frame(x = 0.5, wait = wait), times, interval = "pointwise")
    expect_close(found$estimate, expected$surv, 1e-5)
    x <- as.matrix(path[c("x", "on", "gap")])
    risk <- drop(exp(sweep(x, 2, model_based$means) %*% coef(model_based)))
    gradient <- outer(times, ends, ">=") %*% (risk * detail$hazard * (x - detail$means))
    variance <- outer(times, ends, ">=") %*% (risk^2 * detail$varhaz) +
      rowSums((gradient %*% vcov(model_based)) * gradient)
    expect_close(found$std.error / (expected$surv * sqrt(variance)), rep(1, 3), 0.15)
  }
})

test_that("every type of prediction agrees with the others", {
  patient <- data.frame(x = 1, wait = 0.2)
  found <- function(...) seeded(predict(by_default, patient, interval = "band", ...))
  median <- found(type = "quantile")$estimate
  expect_identical(found(times = median - c(1e-9, 0))$estimate > 0.5, c(TRUE, FALSE))
  grid <- (1:1000 - 0.5) / 1000
  expect_close(found(times = 1, type = "rmst")$estimate,
               mean(predict(by_default, patient, grid)$estimate), 1e-3)
  expect_close(diff(found(times = c(0.1, 0.7), type = "lp")$estimate),
               coef(by_default, at = 0.5)[, 2], 1e-9)
  expect_close(augment(by_default, newdata = cbind(patient, time = 0.7, status = 1))$.fitted,
               found(times = 0.7, type = "lp")$estimate, 1e-9)
  for (type in c("survival", "lp")) {
    expect_warning(late <- predict(by_default, data.frame(x = 0, wait = -10), 1, type),
                   class = "smoothcox_beyond")
    expect_true(is.na(late$estimate))
  }
})

test_that("the summary's benefit starts where the limits cross zero", {
  d <- withr::with_seed(3, {
    wait <- ifelse(runif(600) < 0.6, runif(600), NA)
    death <- rexp(600)
    spared <- !is.na(wait) & death > wait + 0.3
    death[spared] <- wait[spared] + 0.3 + rexp(sum(spared), 0.2)
    data.frame(wait, time = pmin(death, 3), status = death < 3)
  })
  fit <- seeded(quick_gap(Surv(time, status) ~ since(wait), d, span = 0.6, nsim = 100))
  benefit <- summary(fit)$benefit
  expect_close(bands(fit, at = benefit$pointwise)$conf.high, 0, 0.01)
  expect_gt(benefit$band, benefit$pointwise)
  expect_output(print(summary(fit)), "benefit\\s+from")
  expect_true(is.na(summary(straight)$benefit$band))
})

test_that("results survive saving, and do not depend on the threads", {
  path <- withr::local_tempfile()
  saveRDS(by_default, path)
  expect_identical(seeded(bands(readRDS(path))), seeded(bands(by_default)))
  withr::local_options(smoothcox.threads = 1)
  expect_identical(seeded(update(by_default))$resamples, by_default$resamples)
})

test_that("a fit without resamples has estimates and a plot, but no limits", {
  fit <- update(straight, nsim = 0)
  expect_true(all(is.na(vcov(fit))))
  expect_error(bands(fit), "`nsim` was 0")
  expect_output(print(summary(fit)), "No resamples")
  expect_draws(fit)
})

test_that("the lack-of-fit statistic is the largest weighted sum of residuals", {
  test <- seeded(gof_test(straight, ~ I(x^2) + z, nsim = 50, data = subjects))
  sums <- rowsum(residuals(straight_cox) * cbind(long$x^2, long$z), long$time)
  expect_close(test$table$statistic[1:2], apply(abs(apply(sums, 2, cumsum)), 2, max), 1e-4)
  expect_identical(test$table$term, c("I(x^2)", "z", "GLOBAL"))
  expect_close(gof_test(straight, ~ x^2, nsim = 5)$table$statistic, test$table$statistic[1])
  expect_draws(test)
})

# Runs the test's Java side on weights as they are, without gof_test()'s centring.
raw_paths <- function(fit, q, nsim) {
  seeded(run_replicates("gaptime.test_fit", c(gap_settings(fit), fit$estimate, list(functions = q)),
                        nsim))
}

test_that("a constant weight has a path of zero in the data and in every refit", {
  found <- raw_paths(straight, cbind(1, subjects$z), 20)
  expect_lt(max(found$statistics[1], found$replicates$statistics[, 1]), 1e-8)
  expect_gt(min(found$statistics[2], found$replicates$statistics[, 2]), 1)
  constant <- gof_test(straight, ~ 1, nsim = 20)
  expect_output(print(constant), "Null hypothesis: the fitted model holds.*can\\s+find\\s+nothing")
})

test_that("the refits' paths end with the variance of the score for an added covariate", {
  # The weight is correlated with x, so a path that ignored the refit would vary far too much.
  subjects$q <- subjects$x + subjects$z
  added <- coxph(Surv(entry, time, status) ~ x + on + gap + q, at_each_event(subjects),
                 init = c(coef(straight_cox), 0), iter.max = 0, cluster = id)
  paths <- raw_paths(straight, cbind(subjects$q), 600)$replicates$paths
  expect_close(var(paths[, ncol(paths)]) / (added$var[4, 4] / added$naive.var[4, 4]^2), 1, 0.2)
})

test_that("an omitted curvature is found", {
  bent <- transform(subjects, time = time * exp(-0.8 * x^2))
  test <- seeded(gof_test(update(straight, data = bent, nsim = 0), nsim = 99))
  expect_lte(test$table$p.value, 0.01)
})

test_that("gof_test() refuses weights that it cannot use", {
  expect_error(gof_test(straight, ~ wait), "not known at the start")
  expect_error(gof_test(straight, "x"), "one-sided formula")
  expect_error(gof_test(straight, ~ nowhere), "no column")
  expect_error(gof_test(straight, ~ z, data = subjects[200:1, ]), "not those of the fit")
  expect_error(gof_test(straight_cox), "cox_gap")
})

test_that("an infinite constant effect has its prior's uncertainty", {
  d <- transform(subjects, spared = status == 0 & id < 40)
  expect_warning(fit <- seeded(update(straight, . ~ . + spared, data = d, nsim = 100)),
                 class = "smoothcox_infinite")
  expect_gt(sqrt(vcov(fit)["sparedTRUE", "sparedTRUE"]), 0.5)
})
