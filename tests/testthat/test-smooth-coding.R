# The answers of cox_smooth() do not depend on how its terms are coded.

coding_data <- function(n, seed) {
  d <- simulated(n, seed)
  d$time <- d$time * exp(-0.8 * (d$f == "b") * (d$time < 0.5) + 0.3 * d$x * d$z * (d$time < 0.3))
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "relapse", "death"))
  d
}

coding_settings <- list(
  plain = list(n = 250, response = "Surv(time, status)"),
  large = list(n = 4000, response = "Surv(time, status)"),
  causes = list(n = 400, response = "Surv(time, cause)"),
  strata = list(n = 250, response = "Surv(time, status)", more = "strata(g)"),
  clusters = list(n = 250, response = "Surv(time, status)", more = "cluster(centre)")
)

# Contrasts, predictions and adjusted curves with their errors, and the terms' tests.
coded_answers <- function(terms, setting, d) {
  fit <- cox_smooth(reformulate(c(terms, setting$more), setting$response), d)
  patients <- data.frame(x = c(1, -0.5), z = 1:0, f = c("b", "c"), g = "p")
  by <- intersect(c("f", "z", "x"), names(fit$model$variables))[1]
  results <- list(
    hazard_ratio(fit, patients[1, ], patients[2, ], at = c(0.2, 1), nsim = 19),
    predict(fit, patients, c(0.3, 1), interval = "pointwise"),
    adjusted_curves(fit, lapply(patients[by], sort), 0.8, nsim = 19)
  )
  fits <- if (is.null(fit$causes)) list(fit) else fit$causes
  list(
    estimate = unlist(lapply(results, function(r) {
      if (inherits(r, "smoothcox_hazard_ratio")) log(r$estimate) else r$estimate
    })),
    error = unlist(lapply(results, `[[`, "std.error")),
    tests = c(anova(fit)$p.value, unlist(lapply(fits, function(one) one$smoothness$p.value)))
  )
}

expect_same_answers <- function(found, expected, tolerance = 0.01) {
  expect_close(found$estimate / expected$error, expected$estimate / expected$error, tolerance)
  expect_close(found$error / expected$error, 1 + 0 * expected$error, tolerance)
  expect_close(found$tests, expected$tests, tolerance / 10)
}

equal_codings <- list(
  `reference levels and contrasts` = c(
    "f + x", "relevel(f, 'c') + x", "ordered(f, c('b', 'c', 'a')) + x", "C(f, contr.sum) + x"
  ),
  `shifts, scales and flips in an interaction` = c(
    "x * z", "I(1990 + 5 * x) * z", "x * I(1 - z)", "I(-x) * factor(z)"
  ),
  `levels in an interaction` = c("f * x", "relevel(f, 'b') * I(x - 40)"),
  `levels of two factors` = c("f * z", "relevel(f, 'c') * I(1 - z)"),
  `bases of one span` = c("poly(x, 2) + z", "x + I(x^2) + z", "I(x + 50) + I((x + 50)^2) + z")
)

for (name in names(coding_settings)) {
  for (change in names(equal_codings)) {
    test_that(paste(change, "change nothing:", name), {
      if (name != "plain") skip_on_cran()
      setting <- coding_settings[[name]]
      d <- coding_data(setting$n, nchar(change))
      found <- lapply(equal_codings[[change]], coded_answers, setting, d)
      for (other in found[-1]) expect_same_answers(other, found[[1]])
    })
  }
}

test_that("an interaction with the strata does not depend on the covariate's origin", {
  d <- coding_data(300, 1)
  found <- lapply(c("x * strata(g)", "I(x + 3) * strata(g)"), coded_answers,
                  coding_settings$plain, d)
  expect_same_answers(found[[2]], found[[1]])
})

test_that("a level without events gives the same ratios whichever level is the reference", {
  d <- coding_data(300, 2)
  d$status[d$f == "a"] <- 0
  found <- suppressWarnings(lapply(c("f + x", "relevel(f, 'b') + x"), coded_answers,
                                   coding_settings$plain, d))
  expect_same_answers(found[[2]], found[[1]], 0.02)
})

test_that("a near copy of a covariate hardly adds to the error of their joint effect", {
  for (seed in 1:3) {
    d <- simulated(2000, seed)
    d$time <- ifelse(d$time < 0.5, d$time * exp(-0.6 * d$x), d$time)
    d$copy <- d$x + d$o / 10
    errors <- lapply(list(Surv(time, status) ~ x, Surv(time, status) ~ x + copy), function(model) {
      hazard_ratio(cox_smooth(model, d), data.frame(x = 1, copy = 1), data.frame(x = 0, copy = 0),
                   at = c(0.2, 0.7, 2))$std.error
    })
    expect_lt(max(errors[[2]] / errors[[1]]), 1.15)
  }
})

test_that("a factor or a basis has one test of change, and no number is printed in full", {
  fit <- cox_smooth(Surv(time, status) ~ celltype + karno + I(karno^2), veteran)
  tests <- c(summary(fit)$changes$p.value, summary(fit)$sections$user_basis$p.change)
  expect_close(fit$smoothness$p.value, rep(tests, 3:2))
  expect_close(sum(fit$smoothness$edf), attr(logLik(fit), "df"))
  printed <- capture.output(cox_smooth(Surv(rtime, recur) ~ chemo * year, rotterdam))
  expect_false(any(grepl("[0-9]{10}", printed)))
})

test_that("a part of a basis is tested against the model without it", {
  d <- coding_data(400, 3)
  small <- cox_smooth(Surv(time, status) ~ x, d)
  expect_gt(anova(small, update(small, . ~ . + I(x^2)))$p.value[2], 0.05)
  d$time <- d$time * exp(-0.5 * d$x^2)
  expect_lt(anova(update(small), update(small, . ~ . + I(x^2)))$p.value[2], 1e-6)
})
