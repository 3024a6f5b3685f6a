# pspline() terms in cox_smooth(), against coxph(), mgcv and curves worked out from the knots.

# The log hazard ratio is 0.5 x^2 - 0.5 z.
u_shaped <- function(n = 500, seed = 1) {
  d <- simulated(n, seed)
  death <- seeded(rexp(n, 0.5 * exp(0.5 * d$x^2 - 0.5 * d$z)), seed + 100)
  transform(d, time = pmin(death, d$u), status = as.integer(death <= d$u))
}

d <- u_shaped()
fit <- cox_smooth(Surv(time, status) ~ pspline(x) + const(z), d)
grid <- seq(-2, 2, 0.5)

curve <- function(fit, at = grid, reference = 0) {
  bands(fit, at, type = "term", reference = reference, nsim = 100)
}

test_that("a U-shaped effect is found, and agrees with mgcv", {
  found <- seeded(curve(fit))
  expect_named(found, c("term", "x", "estimate", "std.error", "conf.low", "conf.high", "band.low",
                        "band.high"))
  expect_true(all(found$band.low <= 0.5 * grid^2 & 0.5 * grid^2 <= found$band.high))
  expect_true(all(found$band.low <= found$conf.low & found$conf.high <= found$band.high))
  expect_lt(fit$smoothness["pspline(x)", "p.value"], 1e-6)
  expect_output(print(summary(fit)), "p\\(curved\\)\\s+pspline\\(x\\)")
  skip_if_not_installed("mgcv")
  peer <- mgcv::gam(time ~ s(x) + z, mgcv::cox.ph(), d, weights = status, method = "REML")
  theirs <- predict(peer, data.frame(x = grid, z = 0))
  expect_close(found$estimate, theirs - theirs[grid == 0], max(found$std.error))
})

test_that("a straight effect comes out nearly straight", {
  straight <- cox_smooth(Surv(time, status) ~ pspline(x) + const(z), simulated(500))
  cox <- coxph(Surv(time, status) ~ x + z, simulated(500))
  expect_close(curve(straight)$estimate, coef(cox)[["x"]] * grid, 0.1)
  expect_lt(straight$smoothness["pspline(x)", "edf"], 2.5)
  expect_gt(straight$smoothness["pspline(x)", "p.value"], 0.05)
})

test_that("df = 1 is the straight line of coxph(), whatever the design", {
  line <- cox_smooth(Surv(time, status) ~ pspline(x, df = 1) + const(z) + strata(g) + offset(o), d,
                     weights = w)
  cox <- coxph(Surv(time, status) ~ x + z + strata(g) + offset(o), d, weights = w)
  found <- curve(line)
  expect_close(found$estimate, coef(cox)[["x"]] * grid, 1e-3)
  expect_close(found$std.error, sqrt(vcov(cox)["x", "x"]) * abs(grid), 1e-3)
  expect_close(AIC(line), AIC(cox), 0.1)
})

test_that("a given df is honoured, and gives survival's curve", {
  for (df in c(2.5, 4, 12, 25)) {
    fixed <- cox_smooth(Surv(time, status) ~ pspline(x, df = df) + const(z), d)
    expect_close(fixed$smoothness["pspline(x, df = df)", "edf"], df, 0.05)
  }
  ours <- cox_smooth(Surv(time, status) ~ pspline(x, 4) + const(z), d)
  theirs <- predict(coxph(Surv(time, status) ~ pspline(x, 4) + z, d), data.frame(x = grid, z = 0))
  expect_close(curve(ours)$estimate, theirs - theirs[grid == 0], 0.1)
  chosen <- cox_smooth(Surv(time, status) ~ pspline(x, df = 0) + const(z), d)
  expect_close(coef(chosen), coef(fit))
})

test_that("the curve is the natural spline through its coefficients, and straight beyond them", {
  knots <- fit$model$smooths[[1]]$knots
  expect_close(range(knots), range(d$x))
  spline <- splinefun(knots, c(0, coef(fit)[seq_along(knots[-1])]), "natural")
  at <- c(-9, -7, -5, grid, 5, 7, 9)
  found <- curve(fit, at)$estimate
  expect_close(found, spline(at) - spline(0))
  expect_close(diff(head(found, 3)), rep(2 * spline(min(d$x), deriv = 1), 2))
  expect_close(diff(tail(found, 3)), rep(2 * spline(max(d$x), deriv = 1), 2))
})

test_that("the curve does not depend on units, split rows or how frequencies are given", {
  expected <- curve(fit)$estimate
  scaled <- cox_smooth(Surv(time, status) ~ pspline(I(1e4 * x + 1e6)) + const(z), d)
  expect_close(curve(scaled, 1e4 * grid + 1e6, 1e6)$estimate, expected, 1e-4)
  split <- cox_smooth(Surv(tstart, time, status) ~ pspline(x) + const(z), split_rows(d))
  expect_close(curve(split)$estimate, expected, 1e-3)
  formula <- Surv(time, status) ~ pspline(x) + const(z)
  weighted <- cox_smooth(formula, d, weights = w, ties = "breslow")
  repeated <- cox_smooth(formula, d[rep(d$id, d$w), ], ties = "breslow")
  expect_close(curve(weighted)$estimate, curve(repeated)$estimate, 0.01)
})

test_that("the reference is where the curve and its error are zero", {
  moved <- curve(fit, reference = 1)
  expect_close(moved$estimate, curve(fit)$estimate - curve(fit, 1)$estimate)
  expect_close(moved[grid == 1, -(1:2)], rep(0, 6))
  expect_close(moved$std.error[grid == 0], curve(fit, 1)$std.error)
  middle <- unname(quantile(d$x[d$status == 1], 0.5, type = 1))
  expect_close(curve(fit, middle, NULL)$estimate, 0)

  two <- cox_smooth(Surv(time, status) ~ pspline(x) + pspline(o) + z, d)
  found <- curve(two, list(x = c(1, 2), o = c(0.1, 0.2)), list(o = 0.2, "pspline(x)" = 1))
  expect_identical(found$estimate == 0, c(TRUE, FALSE, FALSE, TRUE))
  expect_error(curve(two, reference = list(age = 1)), "named after `x` or `o`")
  expect_draws(two, type = "term", nsim = 100)
  expect_draws(fit, reference = 1, nsim = 100)
})

test_that("hazard ratios and predictions use the same curve", {
  new <- data.frame(x = c(-6, -1, 0.5, 2), z = 0)
  term <- curve(fit, new$x)
  ratios <- hazard_ratio(fit, new, data.frame(x = 0, z = 0), at = 0.5, nsim = 100)
  expect_close(log(ratios$estimate), term$estimate)
  expect_close(ratios$std.error, term$std.error)
  expect_close(diff(predict(fit, new, type = "terms")[, "pspline(x)"]), diff(term$estimate))

  # Given the linear predictor, survival follows from coxph()'s baseline hazard.
  predictor <- function(rows) curve(fit, rows$x)$estimate + coef(fit)[["z"]] * rows$z
  held <- coxph(Surv(time, status) ~ eta, transform(d, eta = predictor(d)), init = 1, iter.max = 0,
                model = TRUE)
  survival <- function(rows) {
    c(summary(survfit(held, data.frame(eta = predictor(rows)), se.fit = FALSE), times = 0.5)$surv)
  }
  expect_close(predict(fit, new, times = 0.5)$estimate, survival(new), 1e-3)
  adjusted <- adjusted_curves(fit, list(x = c(0, 1.5)), times = 0.5, nsim = 100)
  expect_close(adjusted$estimate, sapply(c(0, 1.5), function(v) mean(survival(replace(d, "x", v)))),
               1e-3)
  expect_identical(is.na(predict(fit, data.frame(x = c(NA, 1), z = 0), times = 0.5)$estimate),
                   c(TRUE, FALSE))
})

test_that("each competing cause has its own curve", {
  d$cause <- factor(d$status * (1 + (d$id %% 3 == 0)), 0:2, c("censored", "a", "b"))
  # With so few values, the knots are the same for each cause alone as for both.
  d$x <- round(2 * d$x) / 2
  causes <- cox_smooth(Surv(time, cause) ~ pspline(x) + const(z), d)
  found <- curve(causes)
  for (name in c("a", "b")) {
    alone <- cox_smooth(Surv(time, cause == name) ~ pspline(x) + const(z), d)
    expect_close(found$estimate[found$cause == name], curve(alone)$estimate)
  }
  new <- data.frame(x = c(0, 2), z = 1)
  incidence <- predict(causes, new, times = 0.5, type = "incidence")
  cox <- coxph(Surv(time, cause) ~ I(x^2) + z, d, id = id)
  expect_close(xtabs(estimate ~ row + cause, incidence),
               summary(survfit(cox, new), times = 0.5)$pstate[1, , -1], 0.1)
  adjusted <- adjusted_curves(causes, list(x = c(0, 2)), 0.5, "incidence", newdata = new[1, ],
                              nsim = 100)
  expect_close(sort(adjusted$estimate), sort(incidence$estimate))
})

test_that("a curved effect is not mistaken for a changing one", {
  d <- seeded(data.frame(x = runif(800, -1, 2), noise = rnorm(800), e = rexp(800)))
  d <- transform(d, time = e / exp(1.5 * x^2), near = x + noise)
  p <- function(formula) {
    seeded(as.data.frame(ph_test(cox_smooth(formula, d), nsim = 199)))$p.value
  }
  expect_lt(p(Surv(time) ~ x + near)[1], 0.01)
  expect_gt(min(p(Surv(time) ~ pspline(x) + near)), 0.05)
})

test_that("terms that cannot be smoothed are refused, with advice", {
  refused <- function(terms, message) {
    expect_error(cox_smooth(reformulate(terms, "Surv(time, status)"), d), message,
                 class = "smoothcox_error")
  }
  refused("pspline(z)", "only 2 distinct values")
  refused("pspline(f)", "one numeric covariate")
  refused("pspline(x):z", "Write `pspline\\(x\\) \\* z`")
  refused("pspline(x) * z * f", "one factor or one number")
  refused("pspline(x) * pspline(o)", "one factor or one number")
  refused("x + pspline(x)", "own linear term.*`pspline\\(x, varying = TRUE\\)`")
  expect_warning(cox_smooth(Surv(time, status) ~ pspline(x) + x, d), "varying = TRUE")
  refused("pspline(x, varying = 2)", "`varying`")
  refused("exp(pspline(x))", "term of its own")
  refused("pspline(x, df = 0.5)", "`df`")
  refused("pspline(x, theta = 0.5)", "only `x`, `df` and `varying`")
  expect_error(predict(cox_smooth(Surv(time, status) ~ pspline(d$x), d), d[1:2, ]),
               "`pspline(d$x)` cannot be read", fixed = TRUE)
  expect_error(cox_tv(Surv(time, status) ~ pspline(x), d), "cox_smooth")
  expect_error(bands(cox_smooth(Surv(time, status) ~ x, d), type = "term"), "no `pspline")
})

test_that("the knots are even on the sum of the events' share, the rank and the covariate", {
  d$x <- round(exp(d$x), 1)
  values <- sort(unique(d$x))
  mass <- c(tapply(d$w * d$status, d$x, sum)) / sum(d$w * d$status)
  scale <- cumsum(mass) - mass / 2 + seq_along(values) / length(values) +
    values / diff(range(values))
  knots <- cox_smooth(Surv(time, status) ~ pspline(x), d, weights = w)$model$smooths[[1]]$knots
  expect_close(approx(values, scale, knots)$y, seq(min(scale), max(scale), length.out = 20), 1e-10)
})

test_that("the default grid spans a covariate that is mostly one value", {
  for (exposed in c(20, 4)) {
    d$dose <- ifelse(d$id <= exposed, d$u, 0)
    x <- bands(cox_smooth(Surv(time, status) ~ pspline(dose), d), nsim = 100)$x
    expect_length(x, 100)
    expect_identical(min(x), 0)
    expect_gte(max(x), median(d$dose[d$dose > 0]))
  }
})
