d <- dosed_cohort(600)
fit <- cox_smooth(Surv(entry, exit, status) ~ x + since(list(t1, t2)), d)
steps <- cox_smooth(Surv(entry, exit, status) ~ const(x + since(list(t1, t2))), d)
schedules <- data.frame(x = 0.5, t1 = c(NA, 5, 30), t2 = c(NA, 25, NA))

test_that("predictions with steps are those of the same model on split rows", {
  path <- data.frame(id = 1, x = 0.5, g = "a", entry = c(0, 4.5, 24.5), exit = c(4.5, 24.5, 100),
                     doses = factor(0:2))
  for (cluster in list(NULL, d$site)) {
    d$cluster <- cluster
    rows <- dosed_rows(d)
    ours <- cox_smooth(Surv(entry, exit, status) ~ const(x + since(list(t1, t2))) + strata(g), d,
                       cluster = d$cluster)
    peer <- cox_smooth(Surv(entry, exit, status) ~ const(x + doses) + strata(g), rows,
                       cluster = rows$cluster)
    found <- predict(ours, cbind(schedules[2, ], g = "a"), c(20, 60), interval = "pointwise")
    wanted <- predict(peer, path, c(20, 60), interval = "pointwise", id = id)
    expect_close(as.matrix(found[3:6]), as.matrix(wanted[4:7]))
  }
})

test_that("a prediction is Breslow's sum over the fitted curves", {
  fit <- cox_smooth(Surv(entry, exit, status) ~ x + since(t1), d, ties = "breslow")
  times <- sort(unique(d$exit[d$status == 1 & d$exit <= 60]))
  curve <- bands(fit, 0:60, nsim = 20, contrast = c("since(t1)" = 1))$estimate
  slope <- coef(fit, at = times)[, "x"]
  risk <- function(rows, k) {
    gap <- times[k] - rows$t1
    exp(slope[k] * rows$x + ifelse((gap >= 0) %in% TRUE, curve[pmax(gap, 0) + 1], 0))
  }
  hazard <- sum(vapply(seq_along(times), function(k) {
    at_risk <- d[d$entry < times[k] & d$exit >= times[k], ]
    sum(d$status[d$exit == times[k]]) * risk(schedules[2, ], k) / sum(risk(at_risk, k))
  }, 0))
  expect_close(predict(fit, schedules[2, ], 60, "cumhaz")$estimate, hazard, 1e-4)
})

test_that("adjusted curves average the predictions under each schedule", {
  people <- d[1:20, "x", drop = FALSE]
  found <- adjusted_curves(fit, schedules[-1], newdata = people, times = 60)
  wanted <- vapply(1:3, function(k) {
    mean(predict(fit, cbind(people, schedules[k, -1], row.names = NULL), 60)$estimate)
  }, 0)
  expect_close(found$estimate, wanted, 1e-4)
  one <- adjusted_curves(fit, schedules[-1], newdata = schedules[1, 1, drop = FALSE], times = 60)
  alone <- predict(fit, schedules, 60, interval = "pointwise")
  expect_close(one$std.error / alone$std.error, rep(1, 3), 0.02)
})

test_that("nothing is predicted for longer after a dose than anyone was followed", {
  early <- data.frame(x = 0, t1 = -50, t2 = c(NA, 20))
  expect_warning(found <- predict(fit, early, 70), class = "smoothcox_beyond")
  expect_equal(is.na(found$estimate), c(TRUE, FALSE))
  expect_false(anyNA(predict(steps, early, 70)$estimate))
})

test_that("ratios, bands and comparisons of patients agree", {
  band <- bands(fit, c(0, 20), contrast = c("since(t2)" = 1))
  ratio <- hazard_ratio(fit, at = c(0, 20), terms = "since(t2)")
  patients <- hazard_ratio(fit, schedules[2, ], schedules[1, ], at = c(25, 45))
  for (found in list(ratio, patients)) {
    expect_close(log(found$estimate), band$estimate)
    expect_close(found$std.error, band$std.error)
  }
  expect_true(all(band$band.high > band$conf.high))
  fine <- bands(fit, seq(0.25, 19.75, 0.5), nsim = 20, contrast = c("since(t2)" = 1))
  integral <- bands(fit, 20, type = "cumulative", contrast = c("since(t2)" = 1))
  expect_close(integral$estimate / (sum(fine$estimate) / 2), 1, 1e-3)
  second <- d$status == 1 & (d$exit >= d$t2) %in% TRUE
  at_events <- bands(fit, (d$exit - d$t2)[second], nsim = 20, contrast = c("since(t2)" = 1))
  expect_close(coef(fit)[["since(t2)"]], mean(at_events$estimate))
  expect_error(bands(fit, contrast = c(x = 1, "since(t1)" = 1)), "different time scales")
})

test_that("the linear predictor and the hazard follow the schedule", {
  ratio <- bands(fit, 20, nsim = 20, contrast = c("since(t2)" = 1))$estimate
  expect_close(diff(predict(fit, schedules[1:2, ], 45, "lp")$estimate), ratio)
  expect_close(diff(log(predict(fit, schedules[1:2, ], 45, "hazard")$estimate)), ratio, 1e-3)
})

test_that("each period's own estimate is near that of a Cox model with steps", {
  fit <- cox_smooth(Surv(entry, exit, status) ~ const(x) + since(t1), d)
  found <- hazard_ratio(fit, over = c(0, 10, 30, Inf), terms = "since(t1)")
  long <- survSplit(Surv(entry, exit, status) ~ ., d, cut = 1:100)
  period <- addNA(cut(long$exit - long$t1, c(0, 10, 30, Inf), include.lowest = TRUE))
  peer <- coxph(Surv(entry, exit, status) ~ relevel(period, 4) + x, long)
  errors <- sqrt(diag(vcov(peer)))[1:3]
  expect_lt(max(abs(log(found$estimate) - coef(peer)[1:3]) / errors), 0.25)
  expect_close(found$std.error / errors, rep(1, 3), 0.1)
})

test_that("anova() tests any effect and a change, alone or against a nested fit", {
  tests <- anova(fit)
  expect_equal(tests$term, c("x", "since(list(t1, t2))", "since(list(t1, t2)): change"))
  expect_lt(tests$p.value[2], 0.001)
  step <- update(fit, . ~ x + const(since(list(t1, t2))))
  expect_close(anova(fit, step)$p.value[2], tests$p.value[3])
  expect_close(anova(update(fit, . ~ x), fit)$p.value[2], tests$p.value[2])
  expect_error(anova(fit, update(fit, . ~ since(t1))), "not nested")
})

test_that("a summary repeats exactly, and agrees with the band", {
  set.seed(1)
  seed <- .Random.seed
  found <- summary(fit)$sections$since
  expect_identical(.Random.seed, seed)
  band <- bands(fit, contrast = c("since(t2)" = 1))
  expect_close(log(found$curves$peak[2]), min(band$estimate))
  benefit <- found$ranges[found$ranges$term == "since(t2)", ]
  expect_equal(benefit$effect, "benefit")
  expect_close(c(benefit$from, benefit$to), range(band$time[band$band.high < 0]), 3)
  expect_output(print(fit), "since(t2) shows benefit from", fixed = TRUE)
})

test_that("the doses share one panel, and each curve ends at its last event", {
  curves <- as_figure(fit, terms = "since(list(t1, t2))")$curves
  expect_equal(nlevels(curves$panel), 1)
  expect_equal(levels(curves$group), c("since(t1)", "since(t2)"))
  expect_close(max(curves$x[curves$group == "since(t2)"]),
               max((d$exit - d$t2)[d$status == 1], na.rm = TRUE))
  expect_equal(nlevels(as_figure(fit)$curves$panel), 2)
})
