# Quantiles, tests, subgroups, reference weights and ended strata in adjusted_curves().

plain <- function(result, columns = c("estimate", "std.error")) {
  unname(as.matrix(as.data.frame(result)[columns]))
}

# The standard errors of `answer(weights)` by the infinitesimal jackknife over `units`.
jackknife <- function(answer, weights, units) {
  centre <- answer(weights)$estimate
  slopes <- vapply(unique(units), function(unit) {
    (answer(weights * (1 + 1e-4 * (units == unit)))$estimate - centre) / 1e-4
  }, centre)
  sqrt(rowSums(rbind(slopes)^2))
}

test_that("without `by` the curve is the mean prediction, and weights are repeated rows", {
  d <- simulated(80)
  cox <- coxph(Surv(time, status) ~ z + x, d)
  expect_close(adjusted_curves(cox, NULL, 1)$estimate, mean(summary(survfit(cox, d), 1)$surv))
  counts <- rep(0:3, 5)
  expect_close(plain(adjusted_curves(cox, "z", 1, newdata = d[1:20, ], weights = counts)),
               plain(adjusted_curves(cox, "z", 1, newdata = d[rep(1:20, counts), ])))
  expect_error(adjusted_curves(cox, "z", weights = 1:80), "rows of `newdata`")
  expect_error(adjusted_curves(cox, "z", newdata = d, weights = 1:3), "3 values")
  expect_error(adjusted_curves(cox, "z", newdata = d, weights = -d$u), "none negative")
  expect_error(adjusted_curves(cox, NULL, contrast = "ratio"), "at least two groups")
})

test_that("a reference population fixes the shares of its groups, in the errors too", {
  d <- transform(simulated(60), centre = id %% 30)
  standard <- data.frame(x = c(0, -9), weight = c(3, 1))
  answer <- function(case, ...) {
    d$weight <- case
    cox <- coxph(Surv(time, status) ~ z + x, d, weights = weight, cluster = centre)
    adjusted_curves(cox, "z", 0.8, ...)
  }
  found <- answer(d$u, weights = standard)
  parts <- suppressMessages(answer(d$u, within = ~ I(x >= 0)))
  expect_close(found$estimate, 0.25 * parts$estimate[1:2] + 0.75 * parts$estimate[3:4])
  expect_error(answer(d$u, weights = standard[1, ]), "no group for `x`")
  expect_error(answer(d$u, weights = rbind(standard, c(50, 1))), "No patient has x from 50")
  skip_on_cran()
  expected <- jackknife(function(w) answer(w, weights = standard), d$u, d$centre)
  expect_close(found$std.error / expected, c(1, 1), 0.01)
})

test_that("quantiles are where the curves cross, and those of strata are Kaplan-Meier's", {
  d <- simulated(300)
  cox <- coxph(Surv(time, status) ~ z + x, d)
  found <- adjusted_curves(cox, "z", type = "quantile", p = c(0.5, 0.25))
  expect_named(found, c("group", "p", value_columns))
  curves <- suppressWarnings(adjusted_curves(cox, "z", sort(d$time[d$status == 1]), nsim = 20))
  crossing <- Map(function(group, p) {
    min(curves$time[curves$group == group & curves$estimate <= 1 - p])
  }, found$group, found$p)
  expect_close(found$estimate, unname(unlist(crossing)))
  expect_true(all(found$band.low <= found$conf.low & found$conf.high <= found$band.high))
  for (contrast in c("difference", "ratio")) {
    between <- adjusted_curves(cox, "z", type = "quantile", p = c(0.5, 0.25), contrast = contrast)
    compare <- if (contrast == "ratio") `/` else `-`
    expect_close(between$estimate, compare(found$estimate[3:4], found$estimate[1:2]))
  }
  days <- coxph(Surv(365 * time, status) ~ z + x, d[rev(seq_len(nrow(d))), ])
  expect_close(plain(adjusted_curves(days, "z", type = "quantile"), value_columns[1:4]),
               365 * plain(found[found$p == 0.5, ], value_columns[1:4]))

  medians <- adjusted_curves(coxph(Surv(time, status) ~ strata(z), d), "z", type = "quantile")
  peer <- quantile(survfit(Surv(time, status) ~ z, d, stype = 2, conf.type = "log-log"), 0.5)
  expect_close(medians$estimate, c(peer$quantile))
  expect_equal(c(medians$conf.low, medians$conf.high), c(peer$lower, peer$upper), tolerance = 0.05)
  expect_error(adjusted_curves(cox, "z", 1, "quantile"), "takes `p`")
  expect_error(adjusted_curves(cox, "z", p = 0.5), "takes `p`")
})

test_that("a quantile that is not reached says so, and still bounds a contrast", {
  cox <- coxph(Surv(time, status) ~ rx + node4, colon[colon$etype == 2, ])
  medians <- adjusted_curves(cox, "rx", type = "quantile")
  expect_identical(is.na(medians$estimate), c(FALSE, FALSE, TRUE))
  expect_identical(medians$conf.high[3], Inf)
  expect_match(format(medians)$Median[3], "^NR \\([0-9]+ to NR\\)$")
  expect_output(print(medians), "not reached")
  gain <- adjusted_curves(cox, "rx", type = "quantile", contrast = "difference")[2, ]
  expect_true(is.na(gain$estimate) && gain$conf.low > 0 && gain$conf.high == Inf)
})

test_that("under ties, a difference of medians allows for both being a step off", {
  # Nearly half of each arm dies at time 1, so either median may be 1 or 2.
  d <- data.frame(z = rep(0:1, each = 200), time = rep(c(1:3, 1:3), c(101, 80, 19, 99, 81, 20)))
  found <- adjusted_curves(coxph(Surv(time) ~ strata(z), d), "z", type = "quantile",
                           contrast = "difference")
  expect_identical(c(found$estimate, found$conf.low, found$conf.high), c(1, -1, 1))
  expect_gt(found$p.value, 0.5)
})

test_that("a p-value is the level at which the interval reaches no effect", {
  cox <- coxph(Surv(time, status) ~ z + x, simulated(120))
  for (type in c("survival", "rmst", "incidence")) {
    for (contrast in c("difference", "ratio")) {
      found <- adjusted_curves(cox, "z", 0.7, type, contrast)
      expect_identical(found$p.curve, found$p.value)
      edge <- adjusted_curves(cox, "z", 0.7, type, contrast, level = 1 - found$p.value, nsim = 5e4)
      expect_lt(min(abs(c(edge$conf.low, edge$conf.high) - (contrast == "ratio"))), 1e-6)
    }
  }
  ask <- function(level) {
    adjusted_curves(cox, "z", type = "quantile", contrast = "difference", level = level, nsim = 1e4)
  }
  p <- ask(0.95)$p.value
  expect_gt(ask(1 - 1.05 * p)$conf.low, 0)
  expect_lte(ask(1 - 0.95 * p)$conf.low, 0)
})

test_that("the test of a whole curve lies between the least p-value and Bonferroni's", {
  cox <- coxph(Surv(time, status) ~ strata(g) + x, simulated(200))
  found <- seeded(adjusted_curves(cox, "g", c(1.5, 0.2, 0.6, 1), contrast = "difference"))
  expect_gt(found$p.curve[1], min(found$p.value))
  expect_lt(found$p.curve[1], 4 * min(found$p.value))
  expect_close(found$p.value[2], adjusted_curves(cox, "g", 0.2, contrast = "difference")$p.value)
  expect_output(print(found), "whole curve")
})

test_that("subgroups with models of their own give the answers of separate fits", {
  d <- simulated(240)
  cox <- coxph(Surv(time, status) ~ (z + x):strata(g), d)
  for (type in c("survival", "rmst", "quantile")) {
    ask <- function(fit, ...) {
      adjusted_curves(fit, "z", if (type != "quantile") c(0.4, 1), type, "difference", ...)
    }
    found <- expect_silent(ask(cox, within = ~ g))
    apart <- lapply(split(d, d$g), function(own) {
      as.data.frame(ask(coxph(Surv(time, status) ~ z + x, own, model = TRUE)))
    })
    columns <- c(value_columns[1:4], "p.value")
    expect_close(plain(found, columns), plain(do.call(rbind, apart), columns), 1e-4)
    if (type != "quantile") {
      z <- (apart$p$estimate - apart$q$estimate) / sqrt(apart$p$std.error^2 + apart$q$std.error^2)
      expect_close(found$p.interaction, rep(2 * pnorm(-abs(z)), 2), 1e-4)
    }
  }
  expect_identical(found$subgroup, c("p", "q"))
  expect_equal(c(found$n, found$events), unname(c(table(d$g), tapply(d$status, d$g, sum))))
})

test_that("subgroups may be set along a number, and a missing interaction is pointed out", {
  d <- simulated(150)
  cox <- coxph(Surv(time, status) ~ z * x + g, d)
  along <- adjusted_curves(cox, "z", 1, within = list(x = c(-1, 1)))
  expect_close(plain(along), plain(adjusted_curves(cox, list(z = 0:1, x = c(-1, 1)), 1)))
  expect_message(found <- adjusted_curves(cox, "z", 1, contrast = "ratio", within = ~ g),
                 "z \\* g")
  expect_true(all(is.na(found$p.interaction)))
  expect_error(adjusted_curves(cox, "z", 1, within = ~ f), "z \\* f")
  expect_error(adjusted_curves(cox, "z", 1, within = ~ x), "within = list\\(x")
  expect_error(adjusted_curves(cox, "z", 1, within = ~ z), "both `by` and `within`")
})

test_that("imputations that are all alike give the answers of one fit", {
  cox <- coxph(Surv(time, status) ~ z * g + x, simulated(300))
  pooled <- structure(list(analyses = list(cox, cox, cox)), class = "mira")
  for (type in c("survival", "quantile")) {
    ask <- function(fit) {
      adjusted_curves(fit, "z", if (type == "survival") 1, type, "difference", within = ~ g)
    }
    expect_close(ask(pooled)$estimate, ask(cox)$estimate)
    columns <- c("p.value", "p.interaction")
    expect_lt(max(abs(plain(ask(pooled), columns) - plain(ask(cox), columns))), 0.01)
  }
})

test_that("a stratum whose follow-up has ended takes the hazard of those still followed", {
  d <- data.frame(centre = rep(c("a", "b", "c"), c(2, 3, 4)), time = c(1, 2, 3, 6, 7, 4, 5, 7, 7),
                  status = c(1, 0, 1, 1, 0, 1, 0, 0, 0))
  cox <- coxph(Surv(time, status) ~ strata(centre), d)
  expect_message(found <- suppressWarnings(adjusted_curves(cox, NULL, c(2, 6))),
                 "first stratum at 2")
  # After time 2, centre a has the events of b and c, among the 7, 6 and 4 then at risk in both.
  hazards <- c(a = 1 / 2 + 1 / 7 + 1 / 6 + 1 / 4, b = 1 / 3 + 1 / 2, c = 1 / 4)
  expect_close(found$estimate, c(2 * exp(-1 / 2) + 7, sum(2:4 * exp(-hazards))) / 9)
  expect_output(print(found), "first stratum at 2")
  # Groups that are themselves strata lend each other nothing.
  apart <- suppressWarnings(adjusted_curves(cox, "centre", 6))
  expect_identical(is.na(apart$estimate), c(TRUE, FALSE, FALSE))
})

test_that("the errors carry the hazard that ended strata take from the others", {
  skip_on_cran()
  d <- transform(simulated(240), centre = id %% 30, early = id %% 7 < 4)
  d$status[d$early & d$time > 0.3] <- 0
  d$time[d$early] <- pmin(d$time[d$early], 0.3)
  answer <- function(weights) {
    d$weight <- weights
    cox <- coxph(Surv(time, status) ~ z + x + strata(early), d, weights = weight, cluster = centre)
    suppressMessages(adjusted_curves(cox, "z", c(0.6, 1.5), nsim = 20))
  }
  expect_close(answer(d$u)$std.error / jackknife(answer, d$u, d$centre), rep(1, 4), 0.02)
})

test_that("the default curve has every step, and a band that stays monotone", {
  cox <- coxph(Surv(futime, fustat) ~ rx + age, ovarian)
  for (type in c("survival", "incidence")) {
    curve <- subset(adjusted_curves(cox, "rx", type = type), group == "rx = 1")
    expect_true(all(ovarian$futime[ovarian$fustat == 1] %in% curve$time))
    expect_close(curve$estimate[curve$time == 329],
                 adjusted_curves(cox, list(rx = 1), 350, type)$estimate)
    rising <- if (type == "survival") -1 else 1
    expect_true(all(rising * diff(curve$band.low) >= 0 & rising * diff(curve$band.high) >= 0))
    expect_true(all(curve$band.low <= curve$conf.low & curve$conf.high <= curve$band.high))
  }
  expect_output(print(curve), "Time 400")
  expect_draws(curve, xlim = c(0, 600), at_risk = c(0, 300, 600))
})

test_that("the numbers at risk follow a ggplot's axis and survive a theme", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  curves <- adjusted_curves(coxph(Surv(time, status) ~ sex, lung), "sex")
  counts <- function(plot) {
    table <- ggplot2::ggplotGrob(plot)
    as.numeric(table$grobs[[which(table$layout$name == "risk-counts")]]$label)
  }
  times <- seq(0, 720, 180)
  expected <- summary(survfit(Surv(time, status) ~ sex, lung), times)$n.risk
  restyled <- ggplot2::autoplot(curves) + ggplot2::theme_classic() +
    ggplot2::scale_x_continuous(breaks = times)
  expect_equal(counts(restyled), expected)
  expect_equal(counts(ggplot2::autoplot(curves, at_risk = times)), expected)
  expect_error(plot(curves, at_risk = "yes"), "`at_risk` must be")
})
