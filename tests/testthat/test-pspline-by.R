# pspline(x) * g: against coxph(), a known truth, and every way of coding g.

# Treatment z helps only where x is above 0, and level "c" of f has a U-shaped effect of x.
d <- simulated(600)
death <- seeded(with(d, rexp(600, exp(0.3 * x - 1.2 * z * pmax(x, 0) + 0.4 * (f == "c") * x^2))), 9)
d <- transform(d, time = pmin(death, 2 * u), status = as.integer(death <= 2 * u))
new <- expand.grid(x = c(-1, 0.3, 1.5), z = 0:1, f = c("a", "b", "c"), u = 1)

fitted_to <- function(terms, data = d) cox_smooth(reformulate(terms, "Surv(time, status)"), data)
ratios <- function(fit, rows = new) {
  found <- hazard_ratio(fit, rows[-1, ], rows[1, ], at = 0.5, nsim = 100)
  cbind(log(found$estimate), found$std.error)
}
interaction_tests <- function(fit) summary(fit)$sections$pspline_by[-1]

by_z <- fitted_to("pspline(x) * const(z)")
by_f <- fitted_to("pspline(x) * const(f)")

test_that("with df = 1 it is coxph()'s straight interaction", {
  for (g in c("z", "f", "u")) {
    terms <- sprintf("pspline(x, df = 1) * const(%s)", g)
    fit <- cox_smooth(reformulate(terms, "Surv(time, status)"), d, weights = w)
    cox <- coxph(reformulate(paste("x *", g), "Surv(time, status)"), d, weights = w)
    rows <- transform(new, u = seq_along(x) / 9)
    design <- model.matrix(cox, rows)
    design <- sweep(design[-1, ], 2, design[1, ])
    expect_close(ratios(fit, rows),
                 cbind(design %*% coef(cox), sqrt(rowSums(design %*% vcov(cox) * design))), 5e-3)
  }
})

test_that("a treatment's effect along a marker is found and tested", {
  at <- seq(-1.5, 1.5, 0.5)
  found <- seeded(bands(by_z, at, type = "term"))
  found <- found[found$term == "pspline(x):z", ]
  truth <- -1.2 * pmax(at, 0)
  expect_true(all(found$band.low <= truth & truth <= found$band.high))
  expect_lt(interaction_tests(by_z)$p.interaction, 1e-4)
  expect_lt(interaction_tests(by_f)$p.curved, 0.01)
  expect_gt(interaction_tests(fitted_to("pspline(x) * g"))$p.interaction, 0.05)
  expect_output(print(by_z), "p\\(interaction\\) p\\(curved\\)\\s+pspline\\(x\\):z")

  along <- hazard_ratio(by_z, by = "z", within = list(x = at), nsim = 100)
  expect_close(log(along$estimate), found$estimate)
  expect_close(along$std.error, found$std.error)
  expect_close(log(along$p.interaction[1]), log(interaction_tests(by_z)$p.interaction), 0.01)
})

test_that("the other variable's own coefficient is its mean effect over the events", {
  events <- d[d$status == 1, ]
  design <- function(value) model.matrix(by_z, replace(events, "z", value))
  apart <- design(1) - design(0)
  expect_close(mean(apart %*% coef(by_z)), coef(by_z)[["z"]])
})

test_that("nothing depends on the reference level, the contrasts, the units or the order", {
  same <- function(fit, other, rows = new) {
    expect_close(ratios(other, rows), ratios(fit), 2e-3)
    expect_close(log(unlist(interaction_tests(other))), log(unlist(interaction_tests(fit))), 0.05)
    expect_close(log(sort(anova(other)$p.value)), log(sort(anova(fit)$p.value)), 0.1)
  }
  same(by_f, fitted_to("pspline(x) * const(f)", transform(d, f = relevel(f, "c"))))
  same(by_f, fitted_to("const(f) * pspline(x)", transform(d, f = ordered(f))))
  same(by_z, fitted_to("pspline(x) * const(factor(1 - z))"))
  same(by_z, fitted_to("pspline(x) * const(z == 1)"))
  same(by_z, fitted_to("pspline(x) * const(I(5000 - 300 * z))"))
  same(fitted_to("pspline(x, varying = TRUE) * f"),
       fitted_to("pspline(x, varying = TRUE) * f", transform(d, f = relevel(f, "b"))))
})

test_that("each level has a curve, which is the ratio between its own patients", {
  found <- bands(by_f, 1.5, type = "term", reference = -1, nsim = 100)
  expect_identical(found$term, paste("pspline(x), f =", c("a", "b", "c")))
  for (l in 1:3) {
    pair <- data.frame(x = c(-1, 1.5), f = letters[l])
    expect_close(found[l, c("estimate", "std.error")], ratios(by_f, pair))
  }
  expect_draws(by_f, nsim = 100)
  expect_identical(nrow(bands(fitted_to("pspline(x) * strata(f)"), 1, nsim = 100)), 3L)
})

test_that("an interaction is tested against the models within it", {
  p <- function(small) anova(by_z, small)$p.value[2]
  expect_close(p(fitted_to("pspline(x) + const(z)")), interaction_tests(by_z)$p.interaction)
  straight <- anova(by_f, coxph(Surv(time, status) ~ x * f, d))
  expect_lt(straight$p.value[2], 0.01)
  expect_error(p(fitted_to("x * z")), "not nested")
})

test_that("a group in which the covariate cannot be compared is refused", {
  expect_error(fitted_to("pspline(x) * f", transform(d, x = ifelse(f == "b", 1, x))),
               "within each of its groups", class = "smoothcox_error")
})
