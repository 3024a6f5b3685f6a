test_that("the slope is that of a kernel-weighted coxph()", {
  d <- simulated(300, digits = 1)
  index <- (d$x + 2 * d$u) / sqrt(5)
  kernels <- list(epanechnikov = function(u) pmax(1 - u^2, 0), gaussian = function(u) exp(-u^2 / 2))
  for (ties in c("efron", "breslow")) {
    for (kernel in names(kernels)) {
      fit <- link_fit(Surv(entry, time, status) ~ x + u + strata(g) + offset(o), d, 0.2,
                      weights = w, start = c(1, 2), fix_direction = TRUE, ties = ties,
                      kernel = kernel)
      expect_close(coef(fit), c(1, 2) / sqrt(5))
      for (v in c(0.6, 1.5)) {
        d$from <- index - v
        d$k <- d$w * kernels[[kernel]](d$from / (0.2 * diff(range(index))))
        local <- coxph(Surv(entry, time, status) ~ from + I(from^2) + strata(g) + offset(o),
                       d[d$k > 0, ], weights = k, ties = ties, robust = FALSE)
        expect_close(coef(fit, at = v)[, "slope"], coef(local)[1])
      }
    }
  }
})

test_that("an infinite bandwidth gives the polynomial Cox model", {
  d <- simulated(digits = 1)
  fit <- link_fit(Surv(time, status) ~ x + z + f + strata(g), d, Inf, degree = 1)
  cox <- coxph(Surv(time, status) ~ x + z + f + strata(g), d)
  expect_close(abs(coef(fit)), abs(coef(cox)) / sqrt(sum(coef(cox)^2)), 1e-5)
  expect_close(c(logLik(fit), fit$df), c(logLik(cox), 4))
  for (type in c("martingale", "deviance", "schoenfeld")) {
    expect_close(colSums(as.matrix(residuals(fit, type))^2),
                 colSums(as.matrix(residuals(cox, type))^2), 1e-3)
  }
  expect_close(predict(fit, d[1, ], times = c(0.5, 1))$estimate,
               summary(survfit(cox, d[1, ]), times = c(0.5, 1))$surv, 1e-5)

  # The link is straight beyond the events, so the outermost rows must be events.
  d$status[d$x %in% range(d$x)] <- 1
  square <- link_fit(Surv(time, status) ~ x, d, Inf)
  expect_close(c(logLik(square), square$df),
               c(logLik(coxph(Surv(time, status) ~ x + I(x^2), d)), 2), 1e-5)
})

test_that("the link is the integral of the slope, and its likelihood is coxph()'s", {
  d <- simulated()
  fit <- link_fit(data = d)
  at <- seq(fit$reference, fit$reference + 0.8, length.out = 41)
  curve <- coef(fit, at = at)
  expect_close(curve[, "link"], c(0, cumsum(curve[-1, 2] + curve[-41, 2]) * 0.01), 5e-3)
  d$lp <- link_values(fit)
  expect_close(logLik(fit), coxph(Surv(time, status) ~ offset(lp), d)$loglik)
  index <- predict(fit, type = "index")$estimate
  expect_close(index, as.matrix(d[c("x", "z", "u")]) %*% coef(fit))
  expect_close(d$lp, coef(fit, at = index)[, "link"])
  expect_close(predict(fit, type = "risk")$estimate, exp(d$lp))
})

test_that("a U-shaped link is found, wherever the Cox start points", {
  for (seed in 1:5) {
    d <- u_shaped(seed = seed)
    fit <- link_fit(Surv(time, status) ~ z1 + z2, d, 0.3)
    expect_close(coef(fit), c(1, 3) / sqrt(10), 0.05)
    expect_lt(sd(link_values(fit) - (d$z1 + 3 * d$z2)^2), 0.9)
  }
  started <- link_fit(Surv(time, status) ~ z1 + z2, d, 0.3, start = c(z2 = -1))
  expect_named(started$starts, c("Cox", "step 2*", "curvature", "user"))
})

test_that("units, origins, signs and the order of rows change nothing", {
  d <- simulated()
  moved <- transform(d, x = 5 - 1000 * x, u = u / 1e4 + 3, time = time * 365)
  fit <- link_fit(data = d, nsim = 60)
  other <- link_fit(data = moved, nsim = 60)
  expect_gt(coef(other)[1], 0)
  expect_close(predict(other, type = "lp", interval = "pointwise"),
               predict(fit, type = "lp", interval = "pointwise"), 1e-4)
  expect_close(abs(tidy(other)$statistic), abs(tidy(fit)$statistic), 1e-3)
  expect_close(sort(seeded(bands(other))$band.low), sort(seeded(bands(fit))$band.low), 1e-3)

  chosen <- cox_link(Surv(time, status) ~ x + z + u, d, nsim = 0)
  reversed <- cox_link(Surv(time, status) ~ x + z + u, moved[200:1, ], nsim = 0)
  expect_close(reversed$selection$curve, chosen$selection$curve, 1e-4)
  expect_close(link_values(reversed, moved), link_values(chosen), 1e-5)
})

test_that("weights are repeated rows, and splitting rows changes nothing", {
  d <- simulated()
  weighted <- link_fit(data = d, weights = w, ties = "breslow", nsim = 150)
  repeated <- link_fit(data = d[rep(d$id, d$w), ], ties = "breslow", nsim = 150)
  expect_close(link_values(weighted, d), link_values(repeated, d), 1e-5)
  expect_close(sqrt(diag(vcov(weighted)) / diag(vcov(repeated))), rep(1, 3), 0.3)

  split <- link_fit(Surv(tstart, time, status) ~ x + z + u, split_rows(d), id = id)
  whole <- link_fit(data = d)
  expect_close(c(coef(split), logLik(split)), c(coef(whole), logLik(whole)), 5e-3)
})

test_that("a covariate with few values still gets a finite link", {
  d <- transform(simulated(600), x = pmax(-2, pmin(2, round(x))))
  fit <- expect_silent(link_fit(Surv(time, status) ~ x, d, 0.1))
  saturated <- coxph(Surv(time, status) ~ factor(x), d)
  expect_close(diff(link_values(fit, data.frame(x = -2:2))), diff(c(0, coef(saturated))), 0.3)
})

test_that("windows that are too thin are reported", {
  expect_warning(
    expect_warning(link_fit(Surv(time, status) ~ karno + age, veteran, 0.001, min_events = 0),
                   "no finite estimate"),
    "worse than the Cox model"
  )
})

test_that("bad input gets an error that names the cause", {
  for (formula in c(~z, ~f, ~ z + g, ~ f * z)) {
    expect_error(cox_link(update(formula, Surv(time, status) ~ .), simulated()),
                 "too few distinct values")
  }
  expect_error(link_fit(start = c(0, 1, 0), fix_direction = TRUE), "too few distinct values")
  expect_error(link_fit(start = 1:2), "one number per coefficient")
  expect_error(link_fit(start = c(0, 0, 0)), "not all zero")
  expect_error(link_fit(degree = 0), "`degree` must be")
  expect_error(link_fit(nsim = 1), "`nsim` must be")
  expect_error(link_fit(span = 0.5), "both given")
  expect_error(link_fit(min_events = -1), "`min_events` must be")
  expect_error(bands(link_fit(), at = 100), "outside the index's range")
  expect_error(predict(link_fit(), interval = "pointwise"), "no resamples")
  expect_warning(link_values(link_fit(), data.frame(x = 50, z = 0, u = 1)), "outside the fitted")
})

test_that("every bandwidth converges on the Worcester data, above the fixed-direction fit", {
  whas <- outside_data("SMOOTHCOX_WHAS_CSV")
  formula <- Surv(lenfol, fstat) ~ age * gender + hr + diasbp + bmi + chf
  reference <- c(`10` = -1113.0, `6` = -1114.6, `4` = -1115.9, `2` = -1118.6)
  for (parts in 10:2) {
    fit <- expect_silent(link_fit(formula, whas, 1 / parts))
    held <- link_fit(formula, whas, 1 / parts, fix_direction = TRUE)
    expect_true(fit$converged)
    expect_gt(fit$loglik, held$loglik)
    if (parts %in% names(reference)) expect_close(held$loglik, reference[[paste(parts)]], 0.3)
  }
  bmi <- link_fit(Surv(lenfol, fstat) ~ bmi, whas, 1 / 6)
  expect_close(coef(bmi, at = c(20, 30, 37, 41))[, "slope"], c(-0.11, -0.10, 0, 0.25), 0.03)
})
