# pspline(x, varying = TRUE): against a known truth, the partial likelihood and the other answers.

# The log hazard ratio is 0.3 x^2 + x up to time 0.3 and 0.3 x^2 afterwards, with -0.5 z throughout.
fading <- function(n = 500, seed = 1, slope = 1) {
  d <- simulated(n, seed)
  late <- exp(0.3 * d$x^2 - 0.5 * d$z)
  early <- late * exp(slope * d$x)
  left <- seeded(rexp(n), seed + 100)
  death <- ifelse(left < 0.3 * early, left / early, 0.3 + (left - 0.3 * early) / late)
  transform(d, time = pmin(death, d$u), status = as.integer(death <= d$u), entry = 0)
}

d <- fading()
formula <- Surv(time, status) ~ pspline(x, varying = TRUE) + const(z)
fit <- cox_smooth(formula, d)
grid <- c(-1, 0, 0.5, 1)
times <- c(0.05, 0.9)

surface <- function(fit, at = grid, reference = 0, when = times) {
  seeded(bands(fit, at, type = "term", reference = reference, times = when, nsim = 200))
}

test_that("a surface is found, with a band that covers it and a test of each part", {
  found <- surface(fit)
  expect_named(found, c("term", "x", "time", value_columns))
  expect_close(found[c("x", "time")], expand.grid(grid, times))
  truth <- 0.3 * found$x^2 + (found$time < 0.3) * found$x
  expect_true(all(found$band.low <= truth & truth <= found$band.high))
  tests <- summary(fit)$sections$surface
  expect_lt(max(tests$p.curved, tests$p.change), 1e-3)
  expect_gt(tests$p.shape, 0.05)
  printed <- capture.output(print(summary(fit)))
  expect_match(printed, "p\\(curved\\) +p\\(change\\) +p\\(shape changes\\)", all = FALSE)
  expect_no_match(printed, "TRUE\\)[0-9]")
})

test_that("a change of shape is told from a change of slope", {
  u <- seeded(data.frame(x = runif(900, -2, 2), left = rexp(900)))
  early <- exp(0.6 * u$x^2 - 0.8)
  u$time <- ifelse(u$left < 0.5 * early, u$left / early, 0.5 + u$left - 0.5 * early)
  tests <- summary(cox_smooth(Surv(time) ~ pspline(x, varying = TRUE), u))$sections$surface
  expect_lt(tests$p.shape, 1e-3)
})

test_that("a curve that does not change costs little", {
  steady <- fading(slope = 0)
  free <- cox_smooth(formula, steady)
  held <- cox_smooth(Surv(time, status) ~ pspline(x) + const(z), steady)
  curve <- bands(held, grid, type = "term", reference = 0, nsim = 100)$estimate
  expect_close(surface(free)$estimate, rep(curve, 2), 0.1)
  expect_lt(free$smoothness$edf[1] - held$smoothness$edf[1], 1.5)
})

test_that("the likelihood is the literal one along the fitted surface", {
  events <- which(d$status == 1)
  predictor <- model.matrix(fit) %*% t(coef(fit, at = d$time[events]))
  literal <- sum(vapply(seq_along(events), function(k) {
    predictor[events[k], k] - log(sum(exp(predictor[d$time >= d$time[events[k]], k])))
  }, 0))
  expect_close(logLik(fit), literal, 0.5)
})

test_that("one band holds for the whole surface", {
  multiple <- function(found) with(found[found$x != 0, ], (band.high - estimate) / std.error)
  whole <- multiple(surface(fit))
  expect_close(whole, rep(whole[1], 6))
  expect_gt(whole[1], multiple(surface(fit, when = 0.05))[1])
  expect_gt(whole[1], multiple(surface(fit, at = 1))[1])
  expect_close(multiple(surface(fit, at = 1, when = 0.05)), qnorm(0.975), 0.25)
})

test_that("the surface does not depend on units, order, split rows or how frequencies are given", {
  expected <- surface(fit)$estimate
  moved <- transform(d, x = 1e3 * x + 1e5, time = 365 * time)[rev(d$id), ]
  expect_close(surface(cox_smooth(formula, moved), 1e3 * grid + 1e5, 1e5, 365 * times)$estimate,
               expected, 1e-4)
  split <- cox_smooth(update(formula, Surv(tstart, time, status) ~ .), split_rows(d))
  expect_close(surface(split)$estimate, expected, 0.02)
  weighted <- cox_smooth(formula, d, weights = w, ties = "breslow")
  repeated <- cox_smooth(formula, d[rep(d$id, d$w), ], ties = "breslow")
  expect_close(surface(weighted)$estimate, surface(repeated)$estimate, 0.02)
})

test_that("hazard ratios and survival use the same surface", {
  new <- data.frame(x = c(-1, 1), z = 0)
  ratios <- hazard_ratio(fit, new, data.frame(x = 0, z = 0), at = times, nsim = 100)
  found <- surface(fit, new$x)
  found <- found[order(found$x), ]
  expect_close(log(ratios$estimate), found$estimate)
  expect_close(ratios$std.error, found$std.error)

  events <- sort(d$time[d$status == 1 & d$time <= 0.6])
  coefficients <- t(coef(fit, at = events))
  jumps <- 1 / colSums(exp(model.matrix(fit) %*% coefficients) * outer(d$time, events, ">="))
  expect_close(predict(fit, new, times = 0.6)$estimate,
               exp(-exp(model.matrix(fit, new) %*% coefficients) %*% jumps), 5e-3)
})

test_that("each period has its own estimate, which a jump does not blur", {
  periods <- function(...) {
    log(hazard_ratio(fit, data.frame(x = 1, z = 0), data.frame(x = -1, z = 0),
                     over = c(0, 0.3, 2), ...)$estimate)
  }
  rows <- survSplit(Surv(time, status) ~ x + z, d, cut = 0.3, episode = "period")
  cox <- coxph(Surv(tstart, time, status) ~ (x + I(x^2)):strata(period) + z, rows)
  expect_close(periods(), 2 * coef(cox)[grep("^x:|:x$", names(coef(cox)))], 0.3)
  expect_gt(-diff(periods()), -diff(periods(smoothed = TRUE)))
})

test_that("a surface is tested against each model within it", {
  p <- function(terms) {
    anova(fit, cox_smooth(reformulate(c(terms, "const(z)"), "Surv(time, status)"), d))$p.value[2]
  }
  expect_close(log(p("pspline(x)")), log(summary(fit)$sections$surface$p.change), 0.01)
  expect_lt(max(p("x"), p("const(x)")), 0.01)
  expect_close(log(p(NULL)), log(anova(fit)$p.value[1]))
  expect_error(p("abrupt(x)"), "not nested")
})

test_that("plots show both views, and leave out what no one at risk can show", {
  figure <- as_figure(fit, nsim = 100)
  expect_identical(panel_axes(figure)$xlab, c("x", "Time"))
  expect_draws(fit, times = times, at = list(x = c(-1, 1)), exponentiate = TRUE, nsim = 100)

  top <- max(d$x[d$time >= 1.5])
  at <- c(0.5, top, top + 0.2)
  expect_warning(found <- surface(fit, at, when = c(0.01, 1.5)), "no one at risk",
                 class = "smoothcox_empty")
  expect_false(anyNA(found))
  expect_identical(is.na(as_figure(found)$curves$estimate), 1:6 == 6)
})

test_that("constant curves stand beside a surface, and `times` needs one", {
  both <- cox_smooth(Surv(time, status) ~ pspline(x, varying = TRUE) + pspline(o), d)
  found <- bands(both, list(x = 1, o = 0.1), times = times, nsim = 100)
  expect_close(found$time, c(times, NA))
  expect_draws(found)
  held <- cox_smooth(Surv(time, status) ~ const(pspline(x, varying = TRUE)), d)
  expect_error(bands(held, times = 1), "`times` has no use")
  expect_error(surface(fit, when = 99), "`times`")
})

test_that("clusters widen the limits, and each competing cause has its own surface", {
  skip_on_cran()
  twice <- d[c(d$id, d$id), ]
  error <- function(other) mean(surface(other)$std.error) / mean(surface(fit)$std.error)
  expect_close(error(cox_smooth(formula, twice, cluster = id, ties = "breslow")), 1, 0.2)
  expect_lt(error(cox_smooth(formula, twice, ties = "breslow")), 0.9)

  d$cause <- factor(d$status * (1 + (d$id %% 3 == 0)), 0:2, c("censored", "a", "b"))
  d$x <- round(1.5 * d$x) / 1.5
  causes <- cox_smooth(update(formula, Surv(time, cause) ~ .), d)
  alone <- cox_smooth(update(formula, Surv(time, cause == "b") ~ .), d)
  found <- surface(causes)
  expect_close(found$estimate[found$cause == "b"], surface(alone)$estimate)
  expect_draws(causes, nsim = 100)
})

test_that("surfaces are pooled over imputations by Rubin's rules", {
  fits <- list(fit, cox_smooth(formula, transform(d, x = x + (id <= 100) * o * 3)))
  own <- lapply(fits, surface)
  pooled <- surface(structure(list(analyses = fits), class = "mira"))
  estimates <- sapply(own, `[[`, "estimate")
  expect_close(pooled$estimate, rowMeans(estimates))
  expect_close(pooled$std.error^2,
               rowMeans(sapply(own, `[[`, "std.error")^2) + 1.5 * apply(estimates, 1, var))
})

test_that("the test of proportional hazards takes a surface", {
  expect_lt(seeded(as.data.frame(ph_test(fit, nsim = 99)))$p.value[1], 0.05)
})
