d <- simulated(150, digits = 1)
other <- simulated(120, seed = 2, digits = 1)

expect_same_concordance <- function(ours, theirs) {
  count <- if (is.matrix(theirs$count)) colSums(theirs$count) else theirs$count
  expect_equal(unclass(ours)[c("concordance", "var", "n")],
               unclass(theirs)[c("concordance", "var", "n")], tolerance = 1e-9)
  expect_equal(ours$count, count, tolerance = 1e-9)
}

# The concordance on the fitted rows, as it is computed for large data.
with_rankings <- function(fit, rankings) {
  fit$model$weights <- rep(1, fit$n)
  count_pairs(fit, fit_design(fit), fit$model, "n", Inf, rankings)
}

# The definition, pair by pair. `eta(t)` gives every row's linear predictor at time t.
by_pairs <- function(time, status, eta) {
  n <- length(time)
  weight <- score <- matrix(0, n, n)
  for (i in which(status == 1)) {
    weight[i, ] <- time > time[i] | (time == time[i] & status == 0)
    values <- eta(time[i])
    score[i, ] <- ifelse(weight[i, ] == 1, (sign(values[i] - values) + 1) / 2, 0)
  }
  concordance <- sum(score) / sum(weight)
  excess <- (score - concordance * weight) / sum(weight)
  c(concordance, sum((rowSums(excess) + colSums(excess))^2))
}

test_that("with constant effects it is survival's, with ties, weights, strata and late entry", {
  formulas <- c(Surv(time, status) ~ z + f, Surv(time, status) ~ x + z + strata(g) + offset(o),
                Surv(entry, time, status) ~ z + f + strata(g))
  for (formula in formulas) {
    cox <- coxph(formula, d, weights = u, cluster = centre)
    fit <- suppressWarnings(cox_tv(formula, d, bandwidth = Inf, weights = u, cluster = centre),
                            classes = "smoothcox_sparse")
    # survival 3.5 can crash on (start, stop] rows with any other weight than "n".
    for (timewt in c("n", if (length(formula[[2]]) == 3) c("S", "I", "S/G", "n/G2"))) {
      expect_same_concordance(concordance(fit, timewt = timewt, ymax = 2),
                              concordance(cox, timewt = timewt, ymax = 2))
    }
    expect_same_concordance(concordance(fit), concordance(cox))
    # With late entry the clusters' sizes at risk are more nearly equal, and count as enough.
    expect_warning(validated <- concordance(fit, newdata = other),
                   if (length(formula[[2]]) == 3) "24 clusters of unequal size" else NA)
    expect_same_concordance(validated, concordance(cox, newdata = other, cluster = other$centre))
    other$lp <- predict(cox, other, reference = "sample")
    by_score <- update(formula, if (length(cox$xlevels[["strata(g)"]])) ~ lp + strata(g) else ~lp)
    expect_same_concordance(concordance(fit, newdata = other, weights = w, cluster = id),
                            concordance(by_score, other, weights = w, reverse = TRUE))
  }
  expect_error(concordance(fit, timewt = "n/G2"), "right-censored")
})

test_that("each pair is compared at its earlier event", {
  fit <- cox_smooth(Surv(time, status) ~ karno + pspline(age) + celltype, veteran)
  times <- sort(unique(veteran$time))
  lp <- matrix(predict(fit, veteran, times, type = "lp")$estimate, length(times))
  found <- concordance(fit)
  expect_close(c(coef(found), vcov(found)),
               by_pairs(veteran$time, veteran$status, function(t) lp[times == t, ]), 1e-10)
  pieces <- survSplit(Surv(time, status) ~ ., veteran, cut = c(30, 100), id = "patient")
  counting <- cox_smooth(Surv(tstart, time, status) ~ karno + pspline(age) + celltype, pieces,
                         id = patient)
  # The two fits agree only to the fitter's tolerance, so one or two of 8,800 pairs may swap.
  expect_close(concordance(counting)[c("concordance", "var")], found[c("concordance", "var")], 3e-4)
  shuffled <- concordance(fit, newdata = veteran[seeded(sample(137)), ])
  expect_equal(shuffled[c("concordance", "var", "count")], found[c("concordance", "var", "count")])
  coarse <- with_rankings(fit, 20)
  expect_close(coarse$concordance, found$concordance, 0.002)
  expect_close(sum(coarse$counts[1:3]), sum(found$count[1:3]))
})

test_that("a treatment counts from its own time, and a link by its own order", {
  gap <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), jasa, span = 0.8, nsim = 0)
  eta <- function(t) fitted_predictor(gap, fit_design(gap), rep(t, nrow(jasa)))
  expect_close(concordance(gap)[c("concordance", "var")], by_pairs(jasa$futime, jasa$fustat, eta))
  expect_close(with_rankings(gap, 8)$concordance, coef(concordance(gap)), 0.005)

  link <- cox_link(Surv(time, status) ~ karno + age, veteran, bandwidth = 0.6, nsim = 0)
  lp <- predict(link, type = "lp")$estimate
  expect_same_concordance(concordance(link),
                          concordance(Surv(time, status) ~ lp, veteran, reverse = TRUE))
})

test_that("several fits are compared on the rows that all can use", {
  small <- coxph(Surv(time, status) ~ z, d)
  large <- coxph(Surv(time, status) ~ z + x, d)
  fit <- cox_smooth(Surv(time, status) ~ const(z + x), d)
  gappy <- transform(other, x = replace(x, 1:3, NA), time = replace(time, 4, NA))
  found <- concordance(fit, rival = small, newdata = gappy, influence = 1)
  expected <- concordance(large, small, newdata = other[-(1:4), ], influence = 1)
  expect_close(found[c("concordance", "var", "count", "dfbeta")],
               expected[c("concordance", "var", "count", "dfbeta")], 1e-9)
  table <- tidy(found)
  expect_identical(table$term, c("fit", "rival", "fit - rival"))
  expect_close(table$std.error[3]^2, c(1, -1) %*% vcov(expected) %*% c(1, -1))
  expect_output(print(found), "4 observations deleted")
  expect_draws(found)
})

test_that("each competing cause has the concordance of its own hazard", {
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "relapse", "death"))
  fit <- cox_smooth(Surv(time, cause) ~ const(x + z), d)
  death <- coxph(Surv(time, cause == "death") ~ x + z, d)
  both <- concordance(fit, newdata = d[1:100, ])
  expect_identical(as.data.frame(both)$term, c("relapse", "death"))
  expect_close(coef(both)[2], coef(concordance(death, newdata = d[1:100, ])))
  expect_close(tidy(concordance(fit, death, cause = "death"))$estimate[3], 0)
  expect_error(concordance(fit, death), "one cause at a time")
  expect_error(concordance(fit, death, cause = 1), "do not have the same")
})

test_that("`tau` ends the comparison, and bad input is named", {
  fit <- cox_smooth(Surv(time, status) ~ const(x), d, tau = 1)
  expect_same_concordance(concordance(fit, newdata = other),
                          concordance(Surv(time, status) ~ x, other, reverse = TRUE, ymax = 1))
  expect_error(concordance(fit, other), "`other` is neither a fit")
  expect_error(concordance(fit, ymin = 1), "`ymin` is neither")
  expect_error(concordance(fit, newdata = other["x"]), "needs the outcome")
  expect_error(concordance(fit, newdata = transform(other, status = 0)), "No pair")
  expect_error(concordance(fit, weights = d$w), "needs `newdata`")
  expect_error(concordance(fit, coxph(Surv(time, status) ~ x, other)), "same rows")
})

test_that("every fit may be named, and an outcome such as `d$time` cannot come from `newdata`", {
  d <- simulated(100)
  fit <- cox_smooth(Surv(time, status) ~ x, d)
  cox <- coxph(Surv(time, status) ~ z, d)
  named <- concordance(ours = fit, theirs = cox, newdata = d)
  expect_identical(tidy(named)$term, c("ours", "theirs", "ours - theirs"))
  expect_close(coef(named)[2], concordance(cox)$concordance)
  fixed <- cox_smooth(Surv(d$time, d$status) ~ x, d)
  expect_error(concordance(fixed, newdata = d[100:1, ]), "cannot be read from `newdata`")
})
