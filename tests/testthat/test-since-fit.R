d <- dosed_cohort()
two_doses <- Surv(entry, exit, status) ~ const(x) + since(list(t1, t2))
fit <- cox_smooth(two_doses, d)

test_that("steps at the doses are coxph() on split rows", {
  rows <- dosed_rows(d)
  for (ties in c("efron", "breslow")) {
    ours <- cox_smooth(Surv(entry, exit, status) ~ const(x + since(list(t1, t2))) + strata(g), d,
                       weights = w, ties = ties)
    peer <- coxph(Surv(entry, exit, status) ~ x + doses + strata(g), rows, weights = w, ties = ties)
    expect_close(coef(ours), coef(peer))
    expect_close(vcov(ours), vcov(peer))
    expect_close(logLik(ours), logLik(peer))
    expect_close(residuals(ours), rowsum(residuals(peer), rows$id))
  }
  expect_named(coef(ours), c("x", "since(t1)", "since(t2)"))
  ours <- cox_smooth(Surv(entry, exit, status) ~ const(x + since(list(t1, t2))), d, cluster = site,
                     weights = w / 2)
  peer <- coxph(Surv(entry, exit, status) ~ x + doses, rows, cluster = site, weights = w / 2)
  expect_close(vcov(ours), vcov(peer))
})

test_that("beside other kinds of term, steps give the fit to split rows", {
  rows <- dosed_rows(d)
  ours <- cox_smooth(Surv(entry, exit, status) ~ x + const(since(list(t1, t2))), d, cluster = site)
  peer <- cox_smooth(Surv(entry, exit, status) ~ x + const(doses), rows, cluster = site)
  expect_close(coef(ours, at = c(20, 70)), coef(peer, at = c(20, 70)), 1e-3)
  expect_close(vcov(ours), vcov(peer), 1e-4)
  ours <- cox_smooth(Surv(entry, exit, status) ~ const(x + since(list(t1, t2))) + (1 | site), d)
  peer <- cox_smooth(Surv(entry, exit, status) ~ const(x + doses) + (1 | site), rows)
  expect_close(coef(ours), coef(peer), 1e-3)
  expect_close(ours$random$sd, peer$random$sd, 1e-3)
  expect_close(hazard_ratio(ours, at = 20)$std.error, sqrt(diag(vcov(peer))), 1e-3)
})

test_that("terms add up, and a numeric `by` is a dose", {
  d$size <- 10 * d$w
  ours <- cox_smooth(Surv(entry, exit, status) ~ const(since(t1, by = size) + since(t2)), d)
  peer <- coxph(Surv(entry, exit, status) ~ I(size * (doses != 0)) + I(doses == 2), dosed_rows(d))
  expect_close(coef(ours), coef(peer))
  expect_close(vcov(ours), vcov(peer))
})

test_that("the curves are the mode of a literal likelihood, with its curvature", {
  for (daily in c(TRUE, FALSE)) {
    # The larger cohort has too many distinct times for exact gaps.
    d <- dosed_cohort(if (daily) 150 else 450, 2, daily)
    fit <- cox_smooth(two_doses, d)
    posterior <- fit$posterior
    long <- survSplit(Surv(entry, exit, status) ~ ., d, cut = d$exit[d$status == 1])
    second <- (long$exit >= long$t2) %in% TRUE
    counts <- list((long$exit >= long$t1) %in% TRUE & !second, second)
    basis <- do.call(cbind, Map(function(shape, start, counts) {
      knots <- c(rep(0, 3), shape$knots, rep(shape$longest, 3))
      counts * splines::splineDesign(knots, ifelse(counts, long$exit - start, 0), outer.ok = TRUE)
    }, posterior$terms[[2]]$shapes, long[c("t1", "t2")], counts))
    z <- cbind(long$x / posterior$scale, basis)
    at_mode <- coxph(Surv(entry, exit, status) ~ z, long, init = posterior$theta, iter.max = 0)
    detail <- coxph.detail(at_mode)
    prior <- matrix(0, ncol(z), ncol(z))
    for (part in posterior$parts) {
      own <- part$start + seq_len(nrow(part$precision))
      prior[own, own] <- part$precision
    }
    for (k in 1:2) {
      mean <- numeric(ncol(z))
      means <- posterior$terms[[2]]$shapes[[k]]$means
      mean[posterior$parts[[k + 1]]$start + seq_along(means)] <- means
      prior <- prior + 0.01 * outer(mean, mean)
    }
    covariance <- solve(rowSums(detail$imat, dims = 2) + prior)
    step <- covariance %*% (colSums(detail$score) - prior %*% posterior$theta)
    expect_lt(max(abs(step) / sqrt(diag(covariance))), 0.02)
    expect_close(sqrt(diag(posterior$inverse) / diag(covariance)), rep(1, ncol(z)), 0.01)
  }
})

test_that("row order, units, dates, weights and split rows change nothing", {
  expect_same_curves(fit, cox_smooth(two_doses, d[rev(seq_len(nrow(d))), ]))
  times <- c("entry", "exit", "t1", "t2")
  weeks <- replace(d, times, d[times] / 7)
  expect_same_curves(fit, cox_smooth(two_doses, weeks), 1e-4, other_at = c(0, 10, 30) / 7)
  dates <- replace(d, times, lapply(d[times], `+`, as.Date("2021-01-01")))
  expect_same_curves(fit, cox_smooth(two_doses, dates))
  expect_same_curves(cox_smooth(two_doses, d, ties = "breslow", weights = w),
                     cox_smooth(two_doses, d[rep(d$id, d$w), ], ties = "breslow"), 1e-3)
  rows <- survSplit(Surv(entry, exit, status) ~ ., d, cut = c(20, 45))
  expect_same_curves(fit, cox_smooth(two_doses, rows, id = id), 1e-3)
})

test_that("rows from tmerge(), each with its own time of treatment, give the same fit", {
  d <- dosed_cohort(200, 3, daily = FALSE)
  rows <- tmerge(d[c("id", "x")], d, id = id, tstart = entry, tstop = exit,
                 status = event(exit, status), latest = tdc(t1, t1), latest = tdc(t2, t2),
                 number = cumtdc(t1), number = cumtdc(t2))
  formula <- Surv(tstart, tstop, status) ~ const(x) + since(latest, by = factor(number))
  merged <- cox_smooth(formula, rows, id = id)
  expect_same_curves(cox_smooth(two_doses, d), merged, 1e-3)
})

test_that("each competing cause has the fit that it has alone", {
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("none", "one", "two"))
  both <- cox_smooth(Surv(entry, exit, cause) ~ since(t1), d)
  expect_same_curves(both$causes$two, cox_smooth(Surv(entry, exit, cause == "two") ~ since(t1), d))
  expect_output(print(both), "since(t1)", fixed = TRUE)
})

test_that("impossible doses are refused, with their rows", {
  wrong <- d
  wrong[c(4, 9), c("t1", "t2")] <- list(NA, 20)
  expect_error(cox_smooth(two_doses, wrong), "`t2` is given without `t1` in rows 4 and 9")
  expect_no_error(cox_smooth(two_doses, wrong, subset = !id %in% c(4, 9)))
  wrong[c(4, 9), "t1"] <- c(5, 30)
  expect_error(cox_smooth(two_doses, wrong[-1, ]), "`t2` is not after `t1` in row 9")
  expect_error(predict(fit, data.frame(x = 0, t1 = c(1, NA), t2 = 20)), "without `t1` in row 2")
  expect_error(cox_smooth(Surv(exit, status) ~ since(t1 + 500), d), "Nobody is treated")
  expect_error(cox_smooth(Surv(exit, status) ~ since(list()), d), "is empty")
  expect_error(cox_smooth(Surv(exit, status) ~ since(t1) + since(list(t1, t2)), d), "more than one")
  expect_error(cox_gap(Surv(exit, status) ~ since(list(t1, t2)), d), "Use `cox_smooth")
  expect_error(ph_test(fit), "cannot hold a `since\\(\\)` term")
})

test_that("a curve that cannot be told from the baseline has wide limits, and a message", {
  expect_no_message(cox_smooth(two_doses, d))
  d$all <- 12
  for (formula in c(Surv(exit, status) ~ since(all), Surv(exit, status) ~ const(since(all)))) {
    expect_message(same <- cox_smooth(formula, d), class = "smoothcox_confounded")
    expect_gt(min(dose_curves(same)$std.error), 5)
  }
})

test_that("a dose that no event follows is held finite, with a warning", {
  d$t2[d$status == 1] <- NA
  expect_warning(held <- cox_smooth(two_doses, d), "No event follows", class = "smoothcox_infinite")
  expect_true(held$converged)
  expect_lt(coef(held)[["since(t2)"]], -3)
  expect_output(print(held), "since(t2)", fixed = TRUE)
})

test_that("the fit to dove.csv agrees with DOVE::dove2() from day 28 on", {
  trial <- outside_data("SMOOTHCOX_DOVE_CSV")
  fit <- cox_smooth(Surv(entry, exit, infected) ~ const(priority + sex) + since(vaccinated), trial)
  found <- hazard_ratio(fit, at = c(28, 60, 120, 180, 240), terms = "since(vaccinated)")
  expect_close(found$estimate, c(0.18, 0.21, 0.30, 0.43, 0.61), 0.03)
  expect_close(coef(fit)[1:2], c(0.2145, 0.3646), 0.005)
  expect_output(print(fit), "No event falls on the day of treatment")
})
