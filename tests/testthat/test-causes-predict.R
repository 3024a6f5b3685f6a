# Cumulative incidence, and what follows from it, for patients and for populations.

d <- competing()
patients <- data.frame(x = c(0.5, -1), z = c(1, 0), g = c("p", "q"), o = c(0.2, 0))
times <- c(0.2, 0.6, 1.5)
fit <- cox_smooth(Surv(time, cause) ~ x + z, d)
values <- c("estimate", "std.error", "conf.low", "conf.high")

# A multi-state survfit's probabilities at `times`, in the order of predict(): by state and patient.
state_probabilities <- function(curves, times, states = 2:3) {
  rows <- findInterval(times, curves$time)
  values <- curves$pstate
  if (length(dim(values)) == 3) values[rows, , states] else values[rows, states]
}

test_that("a case worked by hand", {
  # Four subjects: cause a at time 1, causes a and b at time 2, and one censored at 3. The hazards
  # are 1/4 for a at time 1, and 1/3 each at time 2. So S(1) = exp(-1/4) and S(2) = exp(-11/12),
  # and the fall at time 2 is shared equally.
  four <- data.frame(time = c(1, 2, 2, 3), cause = factor(c("a", "a", "b", "0")))
  tiny <- cox_tv(Surv(time, cause) ~ 1, four, ties = "breslow")
  s <- exp(-c(1 / 4, 11 / 12))
  half <- (s[1] - s[2]) / 2
  answer <- function(...) suppressWarnings(predict(tiny, data.frame(x = 0), ...))$estimate
  expect_close(answer(1:2), c(1 - s[1], 1 - s[1] + half, 0, half))
  expect_close(answer(3, "rmst"), c(1 + s[1] + s[2], 2 * (1 - s[1]) + half, half))
  expect_close(answer(type = "quantile", p = c(0.2, 0.5, 0.7)), c(1, 2, NA))
})

test_that("constant effects give survfit() of the multi-state coxph()", {
  mgus <- mgus_causes()
  men <- data.frame(age = c(70, 50), sex = "M")
  ours <- cox_tv(Surv(months, cause) ~ const(age + sex), mgus, ties = "breslow")
  peer <- coxph(Surv(months, cause) ~ age + sex, mgus, id = id, ties = "breslow")
  at <- c(60, 180, 300)
  expect_close(predict(ours, men, at)$estimate, state_probabilities(survfit(peer, men), at))
  expect_close(predict(ours, men, at, "survival")$estimate,
               state_probabilities(survfit(peer, men), at, 1))
  expect_close(predict(ours, men[1, ], at[1:2], cause = "pcm")$estimate, c(0.0340, 0.0851), 5e-5)
  expect_close(predict(ours, men, at, start.time = 24.5)$estimate,
               state_probabilities(survfit(peer, men, start.time = 24.5), at))
})

test_that("so they do with weights, late entry and strata, for a patient and on average", {
  ours <- cox_smooth(Surv(entry, time, cause) ~ const(x + z), d, weights = w, ties = "breslow")
  d$w <- as.numeric(d$w) # survival 3.8 cannot predict from integer weights.
  peer <- coxph(Surv(entry, time, cause) ~ x + z, d, weights = w, id = id, ties = "breslow")
  expect_close(predict(ours, patients, times)$estimate,
               state_probabilities(survfit(peer, patients), times))
  means <- lapply(0:1, function(arm) {
    each <- state_probabilities(survfit(peer, transform(d, z = arm)), times)
    apply(each, c(1, 3), weighted.mean, d$w)
  })
  expect_close(adjusted_curves(ours, "z", times, "incidence", "difference")$estimate,
               means[[2]] - means[[1]])

  stratified <- cox_tv(Surv(time, cause) ~ const(x) + strata(g), d)
  curves <- survfit(coxph(Surv(time, cause) ~ x + strata(g), d, id = id), data.frame(x = -1))
  second <- seq_along(curves$time) > curves$strata[1]
  expect_close(predict(stratified, patients[2, ], times)$estimate,
               curves$pstate[second, 1, 2:3][findInterval(times, curves$time[second]), ])
})

test_that("standard errors are those of riskRegression", {
  skip_if_not_installed("riskRegression")
  mgus <- mgus_causes()
  mgus$code <- as.integer(mgus$cause) - 1
  mgus$months <- mgus$months - mgus$id / 1e4
  man <- data.frame(age = 70, sex = factor("M", c("F", "M")))
  ours <- cox_tv(Surv(months, cause) ~ const(age + sex), mgus, ties = "breslow")
  Hist <- prodlim::Hist
  peer <- riskRegression::CSC(Hist(months, code) ~ age + sex, mgus, ties = "breslow")
  errors <- sapply(1:2, function(k) predict(peer, man, c(60, 180), cause = k, se = TRUE)$absRisk.se)
  ratios <- function(one) predict(one, man, c(60, 180), interval = "pointwise")$std.error / errors
  # The peer's errors are robust. The model's own agree only where its hazards are proportional,
  # which those of death are not.
  expect_close(ratios(ours)[, 1], c(1, 1), 0.03)
  expect_close(ratios(update(ours, cluster = id)), rep(1, 4), 0.005)
})

test_that("with a stratum alone, the curves are Aalen and Johansen's but for exp(-h) for 1 - h", {
  ours <- cox_smooth(Surv(time, cause) ~ strata(g), d)
  expect_output(print(ours), "No covariates")
  expect_error(bands(ours), "no effects")
  for (group in c("p", "q")) {
    peer <- survfit(Surv(time, cause) ~ 1, d[d$g == group, ])
    found <- predict(ours, data.frame(g = group), times, interval = "pointwise")
    errors <- peer$std.err[findInterval(times, peer$time), 2:3]
    expect_close(found$std.error / errors, rep(1, 6), 0.03)
    adjusted <- adjusted_curves(ours, "g", times, "incidence")
    expect_close(adjusted[adjusted$group == group, values], found[values])
    # A step with the hazard h differs between the formulas by at most h^2 / 2.
    hazard <- rowSums(peer$n.event) / peer$n.risk[, 1]
    bound <- cumsum(hazard^2 / 2)[findInterval(times, peer$time)]
    expect_true(all(abs(found$estimate - state_probabilities(peer, times)) <= bound))
    expect_lt(max(bound), 0.05)
  }
})

test_that("robust errors are the infinitesimal jackknife's, over clusters and causes together", {
  small <- transform(competing(60, digits = 1), centre = id %% 30)
  estimates <- function(weight) {
    small$weight <- weight
    one <- cox_tv(Surv(time, cause) ~ const(x + z), small, weights = weight, cluster = centre,
                  ties = "breslow")
    rbind(as.data.frame(predict(one, patients[1, ], times, interval = "pointwise"))[values],
          as.data.frame(predict(one, patients[1, ], 1.5, "rmst", "pointwise"))[values])
  }
  ours <- estimates(small$u)
  slopes <- sapply(0:29, function(k) {
    (estimates(small$u * (1 + 1e-4 * (small$centre == k)))$estimate - ours$estimate) / 1e-4
  })
  expect_close(ours$std.error / sqrt(rowSums(slopes^2)), rep(1, 9), 0.005)
})

test_that("effects that change enter the incidence at each event time", {
  at <- sort(d$time[d$status == 1 & d$time <= 1.5])
  hazards <- sapply(fit$causes, function(one) {
    diff(c(0, predict(one, patients[1, ], at, "cumhaz")$estimate))
  })
  leaving <- -diff(exp(-c(0, cumsum(rowSums(hazards)))))
  expect_close(predict(fit, patients[1, ], at)$estimate,
               apply(hazards / rowSums(hazards) * leaving, 2, cumsum), 1e-9)
  expect_close(predict(fit, patients[1, ], at, "cumhaz")$estimate, apply(hazards, 2, cumsum))
})

test_that("probabilities add up to 1 and times to the horizon, and limits stay within range", {
  extreme <- data.frame(x = c(-4, 0, 4), z = 1)
  for (start in list(NULL, 0.3, c(0.1, 0.3, 0.2))) {
    answer <- function(type) {
      seeded(predict(fit, extreme, c(0.4, 1, 2), type, "band", start.time = start))
    }
    both <- rbind(as.data.frame(answer("incidence"))[-1], as.data.frame(answer("survival")))
    expect_close(tapply(both$estimate, both[c("row", "time")], sum), rep(1, 9), 1e-12)
    ordered <- with(both, cbind(0, band.low, conf.low, estimate, conf.high, band.high, 1))
    expect_true(all(apply(ordered, 1, diff) >= -1e-12))
    lost <- answer("rmst")
    expect_identical(unique(lost$cause), c("event-free", "relapse", "death"))
    expect_close(rowsum(lost$estimate, lost$time) / 3, c(0.4, 1, 2), 1e-12)
  }
  mean <- lapply(c("incidence", "survival"), function(type) adjusted_curves(fit, "z", 1, type))
  expect_close(rowsum(mean[[1]]$estimate, mean[[1]]$group) + mean[[2]]$estimate, c(1, 1), 1e-12)
})

test_that("start.time conditions on being free of events, for each patient on their own", {
  from_zero <- matrix(predict(fit, patients[2, ], c(0.3, 1))$estimate, 2)
  expected <- (from_zero[2, ] - from_zero[1, ]) / (1 - sum(from_zero[1, ]))
  later <- predict(fit, patients, 1, start.time = c(0.6, 0.3))
  expect_close(later$estimate[later$row == 2], expected, 1e-9)
  expect_close(predict(fit, patients, 0.1, start.time = 0.3)$estimate, rep(0, 4))
})

test_that("the median event-free time is where event-free survival and its limits pass one half", {
  at <- sort(d$time[d$status == 1 & d$time < 2.5])
  curve <- predict(fit, patients[1, ], at, "survival", "pointwise")
  median <- predict(fit, patients[1, ], type = "quantile", interval = "pointwise")
  for (column in c("estimate", "conf.low", "conf.high")) {
    expect_close(median[[column]], at[which.max(curve[[column]] <= 0.5)])
  }
})

test_that("the order of rows or causes, the unit of time and copies of rows change nothing", {
  answer <- function(data, unit = 1, ...) {
    one <- cox_tv(Surv(time, cause) ~ x + const(z) + offset(o), data, bandwidth = 1.5 * unit,
                  ties = "breslow", ...)
    causes <- c("relapse", "death")
    predict(one, patients, times * unit, interval = "pointwise", cause = causes)[values]
  }
  expected <- answer(d)
  expect_close(answer(d[seeded(sample(nrow(d))), ]), expected)
  expect_close(answer(transform(d, cause = factor(cause, levels(cause)[c(1, 3, 2)]))), expected)
  expect_close(answer(transform(d, time = 365 * time), 365), expected)
  expect_close(answer(d, weights = d$w), answer(d[rep(d$id, d$w), ]))
})

test_that("before a rare cause's first event, its upper limit is not zero", {
  levels(d$cause) <- c(levels(d$cause), "other")
  first <- which(d$status == 1 & d$time > 1 & d$g == "p")[1]
  d$cause[first] <- "other"
  rare <- suppressWarnings(cox_smooth(Surv(time, cause) ~ x + strata(g), d))
  found <- predict(rare, patients, c(0, 0.5, d$time[first]), interval = "band", cause = "other")
  expect_close(found$estimate[-3], rep(0, 5))
  expect_close(found$conf.high, c(0, found$conf.high[c(3, 3)], 0, NA, NA))
  expect_gt(found$conf.high[2], 3 * found$estimate[3])
  expect_output(print(found), "upper limit is NA")
})

test_that("pspline() terms and anova() work for each cause", {
  # With few distinct values, the knots are those values, whichever events are counted.
  d$x <- round(2 * d$x) / 2
  bent <- cox_smooth(Surv(time, cause) ~ pspline(x) + z, d)
  alone <- cox_smooth(Surv(time, cause == "death") ~ pspline(x) + z, d)
  for (answer in list(anova, function(f) bands(f, type = "term", at = c(-1, 1), reference = 0),
                      function(f) anova(f, update(f, . ~ . - z)))) {
    both <- answer(bent)
    shown <- intersect(c("statistic", "p.value", values), names(both))
    expect_close(both[both$cause == "death", shown], answer(alone)[shown])
  }
  expect_close(predict(bent, patients, 1, "cumhaz", cause = "death")$estimate,
               predict(alone, patients, 1, "cumhaz")$estimate)
  incidence <- predict(bent, d, 1)
  treated <- adjusted_curves(bent, "z", 1, "incidence", newdata = d[d$z == 1, ])
  expect_close(treated$estimate[c(2, 4)],
               colMeans(matrix(incidence$estimate, ncol = 2)[d$z == 1, ]))
  expect_output(print(bent), "pspline\\(x\\) +[0-9]")
  expect_draws(bent, type = "term")
  expect_error(anova(bent, alone), "same causes")
})

test_that("predictions plot side by side and stacked, and refuse what they cannot do", {
  incidence <- predict(fit, patients, interval = "band")
  expect_draws(incidence, labels = c("A", "B"))
  expect_draws(incidence, stacked = TRUE)
  expect_draws(predict(fit, patients, 1, "rmst", "pointwise"))
  expect_draws(predict(fit, patients, type = "survival"))
  expect_draws(predict(fit, patients, type = "cumhaz"))
  top <- subset(as_figure(incidence, stacked = TRUE)$curves, group == "death")
  expect_close(top$estimate, 1 - predict(fit, patients, unique(top$x), "survival")$estimate)
  expect_error(plot(predict(fit, patients, type = "survival"), stacked = TRUE), "can be stacked")
  expect_error(predict(fit, patients, type = "survival", cause = 1), "takes no `cause`")
  expect_error(predict(fit, patients, id = g), "stay fixed")
  expect_error(survfit(fit, patients), "incidence")
  expect_warning(late <- predict(fit, patients, 99), class = "smoothcox_beyond")
  expect_true(all(is.na(late$estimate)))
  expect_identical(is.na(predict(fit, data.frame(x = c(NA, 1), z = 1), 1)$estimate),
                   c(TRUE, FALSE, TRUE, FALSE))
})

test_that("a difference's limits are recovered from those of the two groups", {
  # Strata are independent, so the formula needs no correlation.
  d$arm <- letters[1 + d$id %% 3]
  strata <- cox_smooth(Surv(time, cause) ~ strata(arm), d)
  for (type in c("incidence", "survival")) {
    groups <- as.data.frame(adjusted_curves(strata, "arm", times, type))
    first <- groups[groups$group == "a", ]
    differences <- adjusted_curves(strata, "arm", times, type, "difference")
    for (arm in c("b", "c")) {
      own <- groups[groups$group == arm, ]
      below <- sqrt((own$estimate - own$conf.low)^2 + (first$conf.high - first$estimate)^2)
      above <- sqrt((own$conf.high - own$estimate)^2 + (first$estimate - first$conf.low)^2)
      expect_close(differences[differences$group == arm, c("conf.low", "conf.high")],
                   own$estimate - first$estimate + cbind(-below, above))
    }
  }
})
