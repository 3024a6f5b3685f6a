# A basis that the user writes, shown and tested as one function of its covariate.

d <- simulated(300)
grid <- c(-1, 0.5, 1.5)

fitted_to <- function(terms, data = d) {
  cox_smooth(reformulate(c(terms, "const(z)"), "Surv(time, status)"), data)
}
curve <- function(fit, ...) bands(fit, grid, type = "term", reference = 0, nsim = 100, ...)

test_that("a constant basis has coxph()'s curve, and its Wald test of a straight line", {
  cox <- coxph(Surv(time, status) ~ x + I(x^2) + I(x^3) + z, d)
  design <- outer(grid, 1:3, "^")
  wald <- coef(cox)[2:3] %*% solve(vcov(cox)[2:3, 2:3], coef(cox)[2:3])
  for (terms in c("poly(x, 3)", "x + I(x^2) + I(x^3)", "x + I((x - mean(x))^2) + I(x^3)")) {
    fit <- fitted_to(sprintf("const(%s)", terms))
    expect_close(curve(fit)$estimate, design %*% coef(cox)[1:3])
    expect_close(curve(fit)$std.error^2, rowSums(design %*% vcov(cox)[1:3, 1:3] * design))
    expect_close(summary(fit)$sections$user_basis$p.curved, pchisq(wald, 2, lower.tail = FALSE))
  }
})

test_that("a basis that may change is one surface, however it is written", {
  fit <- fitted_to("poly(x, 2)")
  raw <- fitted_to("x + I(x^2)")
  expect_close(seeded(curve(fit, times = c(0.2, 1)))[-1], seeded(curve(raw, times = c(0.2, 1)))[-1],
               1e-4)
  expect_close(summary(fit)$sections$user_basis[-1], summary(raw)$sections$user_basis[-1], 1e-4)
  expect_close(curve(raw, times = 0.2)$estimate, cbind(grid, grid^2) %*% coef(raw, at = 0.2)[1:2])
  expect_no_match(capture.output(print(summary(fit))), "2\\)[12]")
  expect_identical(panel_axes(as_figure(fit, nsim = 100))$xlab, c("x", "Time"))
  expect_identical(panel_axes(as_figure(fit, terms = "x", nsim = 100))$xlab, c("x", "Time"))

  # The columns can still be asked for one by one.
  expect_identical(unique(bands(fit, 0.5, nsim = 100)$term), names(coef(fit)))
  expect_identical(panel_axes(as_figure(fit, terms = "poly(x, 2)2", nsim = 100))$xlab, "Time")
})

test_that("two ways to write one natural spline give one curve", {
  skip_if_not_installed("rms")
  skip_on_cran()
  ours <- fitted_to("const(splines::ns(x, knots = 0, Boundary.knots = c(-1, 1)))")
  expect_close(curve(fitted_to("const(rms::rcs(x, c(-1, 0, 1)))"))$estimate, curve(ours)$estimate)
})

test_that("factors and interactions are not taken for a function of one covariate", {
  for (terms in c("factor(w)", "cut(x, 3)", "poly(x, 2) * g", "x + o")) {
    expect_length(user_bases(fitted_to(sprintf("const(%s)", terms))$model), 0)
  }
})
