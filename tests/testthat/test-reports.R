# What goes into a paper: chosen terms, tables, summaries of bands, and the choices for a figure.

trial <- transform(veteran, arm = factor(trt, 1:2, c("Chemo", "IO")))
attr(trial$karno, "label") <- "Karnofsky score"
trial_fit <- cox_smooth(Surv(time, status) ~ karno + arm + const(celltype) + pspline(age), trial)

test_that("terms are picked by coefficient, term or words, and efficacy is one minus the ratio", {
  all <- hazard_ratio(trial_fit, at = 30)
  picked <- hazard_ratio(trial_fit, at = 30, terms = c("const(celltype)", "arm: IO vs Chemo"))
  expect_identical(picked$term, all$term[c(3:5, 2)])
  expect_close(picked$conf.low, all$conf.low[c(3:5, 2)])
  efficacy <- hazard_ratio(trial_fit, at = 30, efficacy = TRUE)
  expect_close(efficacy[c("estimate", "conf.low", "conf.high")],
               1 - as.data.frame(all)[c("estimate", "conf.high", "conf.low")])
  expect_draws(hazard_ratio(trial_fit, terms = "arm", efficacy = TRUE))
  expect_error(hazard_ratio(trial_fit, terms = "age"), "no one ratio")
  expect_error(hazard_ratio(trial_fit, smoothed = TRUE), "only to periods")
})

test_that("effects on different time scales stand in one result", {
  d <- transform(treated(), time = time + 100, wait = wait + 100, start = 100)
  fit <- cox_smooth(Surv(start, time, status) ~ x + since(wait), d)
  found <- hazard_ratio(fit, nsim = 19)
  expect_identical(c(tapply(found$time > 100, found$term, mean))[c("x", "since(wait)")],
                   c(x = 1, `since(wait)` = 0))
  expect_length(unique(panel_axes(as_figure(found))$xlab), 2)
  expect_output(print(hazard_ratio(fit, at = 0.2)), "Left out for having no data")
})

test_that("the printed table has round times, says what a period is, and gives a constant once", {
  ratios <- hazard_ratio(trial_fit, nsim = 19)
  expect_equal(ratios$time, signif(ratios$time, 3))
  printed <- capture_output(print(ratios), width = 100)
  expect_match(printed, "Time 100 +Time 200 +Time 300")
  expect_length(gregexpr("adeno vs squamous", printed)[[1]], 1)
  over <- c(0, 60, Inf)
  own <- hazard_ratio(trial_fit, over = over)
  expect_output(print(own), "its own estimate")
  expect_output(print(hazard_ratio(trial_fit, over = over, smoothed = TRUE)), "the fitted curve")
  expect_identical(format(own)[c("armIO", "celltypeadeno"), 2] == "same", c(FALSE, TRUE))
})

test_that("kable() and R Markdown give the formatted table", {
  skip_if_not_installed("knitr")
  ratios <- hazard_ratio(trial_fit, at = c(30, 90))
  entry <- format(ratios)["armIO", 2]
  row <- grep("arm: IO vs Chemo", knitr::kable(ratios), value = TRUE)
  expect_match(row, entry, fixed = TRUE)
  expect_true(is.numeric(as.data.frame(ratios)$estimate))
  page <- knitr::knit(text = c("```{r}", "ratios", "```"), quiet = TRUE, envir = environment())
  expect_match(page, row, fixed = TRUE)
  expect_match(page, "95% pointwise intervals")
  tests <- anova(trial_fit)
  expect_output(print(tests), sprintf("arm +%.2f +%.2f", tests$edf[2], tests$statistic[2]))
  expect_match(knitr::kable(tests), sprintf("|%.2f ", tests$edf[2]), fixed = TRUE, all = FALSE)
})

test_that("summary() finds where the band excludes no effect", {
  estimate <- c(-2, -2, 0, 0, 2, 2, 2, NA, 2, 0, rep(0, 10))
  limits <- cbind(estimate, 0.4, estimate - 0.1, estimate + 0.1, estimate - 1, estimate + 1)
  made <- new_bands(rep(c("a", "b"), each = 10), rep(1:10, 2), limits, 0.95, NULL, list())
  expect_equal(summary(made)[, ], data.frame(
    term = c("a", "a", "a", "b"), from = c(1, 5, 9, NA), to = c(2, 7, 9, NA),
    side = c("below", "above", "above", NA)
  ))
  expect_output(print(summary(made)), "a: below 0 from 1 to 2, above 0 from 5 to 7")
  ratios <- hazard_ratio(trial_fit, terms = "karno")
  expect_identical(summary(ratios)$to, max(ratios$time[ratios$band.high < 1]))
  expect_s3_class(summary(predict(trial_fit, trial[1, ])), "table")
})

test_that("coefficients are named in words only where the coding makes them true", {
  d <- transform(simulated(100), yes = z == 1, o = factor(sample(3, 100, TRUE)))
  fit <- coxph(Surv(time, status) ~ g + g:f + yes + factor(w), d)
  words <- term_words(proportional_fit(fit)$model)
  expect_identical(
    unname(words[c("gq", "gp:fb", "yesTRUE", "factor(w)3")]),
    c("g: q vs p", "g: p x f: b vs a", "yes: TRUE vs FALSE", "w: 3 vs 1")
  )
  stats::contrasts(d$o) <- stats::contr.sum(3)
  expect_length(term_words(cox_smooth(Surv(time, status) ~ const(o), d)$model), 0)
})

test_that("a fit's figure has every curve on its own axis, named in words", {
  figure <- as_figure(trial_fit, nsim = 19)
  expect_identical(levels(figure$curves$panel), c("Karnofsky score", "arm: IO vs Chemo", "age"))
  expect_identical(panel_axes(figure)$xlab, c("Time", "Time", "age"))
  expect_identical(levels(as_figure(trial_fit, c("age", "arm"))$curves$panel),
                   c("arm: IO vs Chemo", "age"))
  zoomed <- styled_figure(figure, xlim = c(20, 100))
  ends <- vapply(split(zoomed$curves$x, zoomed$curves$panel), range, numeric(2))
  expect_close(ends, c(20, 100, 20, 100, range(figure$curves$x[figure$curves$panel == "age"])))
  expect_draws(trial_fit, xlim = c(20, 100), col = "black", nsim = 19)
  expect_error(as_figure(trial_fit, "nothing"), "must be among")
})

test_that("curves are overlaid or set apart by choice, with limits that stay readable", {
  ratios <- hazard_ratio(trial_fit, terms = "celltype", nsim = 19)
  together <- styled_figure(as_figure(ratios), overlay = TRUE, col = c(`adeno vs squamous` = "red"))
  expect_identical(levels(together$curves$panel), "celltype")
  expect_identical(group_looks(together)$colour[2], "#FF0000FF")
  expect_length(unique(group_looks(together)$type), 3)
  expect_true(only_bars(together) && !has_limits(together, "band"))
  banded <- styled_figure(as_figure(ratios), overlay = TRUE, limits = "band")
  expect_true(has_limits(banded, "band") && !has_limits(banded, "conf") && !only_bars(banded))
  expect_draws(ratios, overlay = TRUE)
  survival <- predict(trial_fit, trial[1:2, ], type = "survival")
  expect_identical(levels(styled_figure(as_figure(survival), overlay = FALSE)$curves$panel),
                   c("Row 1", "Row 2"))
  expect_draws(survival, overlay = FALSE, xlim = c(0, 100))
  expect_error(styled_figure(as_figure(ratios), col = "no colour"), "colours")
  expect_error(styled_figure(as_figure(ratios), xlim = 1), "two different numbers")
})

test_that("imputations with different knots pool, and differently coded effects are left out", {
  skip_if_not_installed("mice")
  d <- simulated(150)
  fits <- lapply(1:2, function(k) {
    own <- transform(d, count = pmin(centre, 4 + 3 * k),
                     f = factor(replace(f, f == "a" & k == 2, "b")))
    cox_smooth(Surv(time, status) ~ const(z) + const(f) + pspline(count), own)
  })
  expect_false(length(coef(fits[[1]])) == length(coef(fits[[2]])))
  pooled <- hazard_ratio(mice::as.mira(fits), at = 1)
  expect_identical(pooled$term, "z")
  expect_close(log(pooled$estimate), mean(vapply(fits, function(fit) coef(fit)[["z"]], 0)))
  expect_error(hazard_ratio(mice::as.mira(fits), terms = "fc"), "`fc` cannot be pooled")
})
