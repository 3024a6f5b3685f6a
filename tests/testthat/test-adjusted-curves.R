# adjusted_curves() against survfit(), riskRegression, a literal formula, and its own properties.

values <- function(result, columns = c("estimate", "std.error")) as.data.frame(result)[columns]

# The weighted mean of survfit()'s curves, with `z` set for everyone.
mean_survival <- function(cox, d, z, times, weights = rep(1, nrow(d)), ...) {
  d$z <- z
  curves <- summary(survfit(cox, d, se.fit = FALSE, ...), times = times, extend = TRUE)
  c(matrix(curves$surv, length(times)) %*% weights) / sum(weights)
}

test_that("with constant effects the curves are the means of survfit()'s", {
  d <- simulated(150, digits = 1)
  times <- c(0.2, 0.75, 1.5)
  formula <- Surv(time, status) ~ z * x + strata(g) + offset(o)
  cox <- coxph(formula, d, weights = w)
  expected <- c(mean_survival(cox, d, 0, times, d$w), mean_survival(cox, d, 1, times, d$w))
  smooth <- cox_smooth(Surv(time, status) ~ const(z * x) + strata(g) + offset(o), d, weights = w)
  fits <- list(cox, smooth, cox_tv(formula, d, bandwidth = Inf, weights = w))
  found <- lapply(fits, adjusted_curves, "z", times)
  for (result in found) {
    expect_close(result$estimate, expected)
    expect_close(result$std.error, found[[1]]$std.error, 1e-5)
  }
  expect_named(found[[1]], c("group", "time", value_columns))
  expect_identical(found[[1]]$group, rep(c("z = 0", "z = 1"), each = 3))
  expect_close(adjusted_curves(cox, "z", times, "incidence")$estimate, 1 - expected)
  expect_close(adjusted_curves(cox, "z", times, contrast = "ratio")$estimate,
               expected[4:6] / expected[1:3])
  expect_close(adjusted_curves(cox, list(z = 1), 1.5, start.time = 0.5)$estimate,
               mean_survival(cox, d, 1, 1.5, d$w, start.time = 0.5))
})

test_that("estimates and errors on colon are those of riskRegression::ate()", {
  skip_if_not_installed("riskRegression")
  skip_on_cran()
  d <- stats::na.omit(colon[colon$etype == 2, c("time", "status", "rx", "age", "nodes")])
  d$time <- d$time + seq_len(nrow(d)) / 1e4
  cox <- coxph(Surv(time, status) ~ rx + age + nodes, d, x = TRUE)
  peer <- riskRegression::ate(cox, data = d, treatment = "rx", times = c(500, 1500),
                              verbose = FALSE)
  risks <- peer$meanRisk[order(match(peer$meanRisk$treatment, levels(d$rx))), ]
  differences <- peer$diffRisk[peer$diffRisk$A == "Obs", ]
  # ate()'s errors are robust ones, so a robust fit must match them closely.
  robust <- coxph(Surv(time, status) ~ rx + age + nodes, d, robust = TRUE)
  for (case in list(list(cox, 0.03), list(robust, 0.003))) {
    own <- adjusted_curves(case[[1]], "rx", c(500, 1500), "incidence")
    expect_close(own$estimate, risks$estimate)
    expect_close(own$std.error / risks$se, rep(1, 6), case[[2]])
    own <- adjusted_curves(case[[1]], "rx", c(500, 1500), "incidence", "difference")
    expect_close(own$estimate, differences$estimate)
    expect_close(own$std.error / differences$se, rep(1, 4), case[[2]])
  }
})

test_that("robust errors are the derivatives of the estimate by each cluster's weight", {
  d <- simulated(60, digits = 1)
  d$centre <- d$centre %% 20
  formula <- Surv(entry, time, status) ~ z + x + strata(g)
  # The log ratio of the times lived from 0.3 to 1.2, by hand from the baseline hazard.
  literal <- function(weights) {
    d$weights <- weights
    cox <- coxph(formula, d, weights = weights, ties = "breslow", model = TRUE)
    base <- basehaz(cox, centered = FALSE)
    lived <- function(z) {
      each <- vapply(seq_len(nrow(d)), function(i) {
        own <- base[base$strata == d$g[i] & base$time < 1.2, ]
        hazard <- own$hazard[own$time >= 0.3] - max(0, own$hazard[own$time < 0.3])
        risk <- exp(sum(coef(cox) * c(z, d$x[i])))
        sum(diff(c(0.3, own$time[own$time >= 0.3], 1.2)) * exp(-risk * c(0, hazard)))
      }, 0)
      stats::weighted.mean(each, weights)
    }
    log(lived(1) / lived(0))
  }
  centre <- literal(d$u)
  slopes <- vapply(unique(d$centre), function(k) {
    (literal(d$u * (1 + 1e-4 * (d$centre == k))) - centre) / 1e-4
  }, 0)
  cox <- coxph(formula, d, weights = u, cluster = centre, id = id, ties = "breslow")
  found <- suppressWarnings(adjusted_curves(cox, "z", 1.2, "rmst", "ratio", start.time = 0.3))
  expect_close(log(found$estimate), centre)
  expect_close(found$std.error / sqrt(sum(slopes^2)), 1, 1e-3)
})

test_that("the baselines of different strata have independent errors", {
  d <- simulated(200)
  cox <- coxph(Surv(time, status) ~ x + strata(g), d)
  patients <- data.frame(x = 1, g = c("p", "q"))
  curves <- function(b) {
    held <- coxph(formula(cox), d, init = b, iter.max = 0, model = TRUE)
    summary(survfit(held, patients), times = 0.7)
  }
  # The two strata's curves share the coefficient's error, and no other.
  slopes <- (curves(coef(cox) + 1e-6)$surv - curves(coef(cox))$surv) / 1e-6
  shared <- 2 * prod(slopes) * vcov(cox)
  variances <- sum(curves(coef(cox))$std.err^2)
  difference <- adjusted_curves(cox, "g", 0.7, contrast = "difference", newdata = patients[1, ])
  expect_close(difference$std.error, sqrt(variances - shared))
  mean <- adjusted_curves(cox, list(x = 1), 0.7, newdata = patients)
  expect_close(mean$std.error, sqrt(variances + shared) / 2)
})

test_that("a coxph fit may have blank or NA levels, and its data may be gone", {
  d <- transform(simulated(100), blank = ifelse(f == "a", "", g),
                 h = addNA(factor(ifelse(w == 1, NA, w))))
  cox <- coxph(Surv(time, status) ~ z + blank + h + log(u) + strata(g), d, model = TRUE)
  expected <- c(mean_survival(cox, d, 0, 1), mean_survival(cox, d, 1, 1))
  expect_close(adjusted_curves(cox, "z", 1)$estimate, expected)
  kept <- d
  d <- NULL
  expect_close(adjusted_curves(cox, "z", 1)$estimate, expected)
  cox <- coxph(Surv(time, status) ~ z + log(u), kept, model = TRUE)
  d <- kept
  kept <- NULL
  expect_close(adjusted_curves(cox, list(z = 1), 1, newdata = d)$estimate,
               mean_survival(cox, d, 1, 1))
})

test_that("a population of one patient gives predict()'s answer, for every kind of fit", {
  d <- treated(150)
  patient <- data.frame(x = 0.5, z = 1, wait = 0.2)
  formula <- Surv(time, status) ~ x + z
  fits <- list(cox_smooth(formula, d), cox_tv(formula, d),
               fit_family("cox_gap", formula, d, nsim = 20),
               fit_family("cox_link", formula, d, nsim = 20))
  columns <- c("estimate", "std.error", "conf.low", "conf.high")
  for (fit in fits) {
    for (type in c("survival", "rmst")) {
      suppressWarnings({
        mean <- adjusted_curves(fit, list(z = 1), c(0.6, 1), type, newdata = patient,
                                start.time = 0.1)
        own <- predict(fit, patient, c(0.6, 1), type, "pointwise", start.time = 0.1)
      })
      expect_close(mean$estimate, own$estimate, 1e-9)
      expect_close(values(mean, columns), values(own, columns), 0.002)
    }
  }
})

test_that("row order, duplicated rows, split rows and units change nothing", {
  d <- simulated(120)
  fit <- function(d, ...) cox_tv(Surv(time, status) ~ z + x, d, 1.5, ties = "breslow", ...)
  answer <- function(fit, unit = 1) {
    values(adjusted_curves(fit, "z", c(0.4, 1.3) * unit, "rmst", "difference")) / unit
  }
  plain <- answer(fit(d))
  expect_close(answer(fit(d[120:1, ])), plain)
  rescaled <- cox_tv(Surv(time * 7, status) ~ z + I(x / 9 + 4), d, 10.5, ties = "breslow")
  expect_close(answer(rescaled, 7), plain)
  long <- split_rows(d)
  split <- cox_tv(Surv(tstart, time, status) ~ z + x, long, 1.5, ties = "breslow", id = id)
  expect_close(answer(split), plain)
  expect_close(answer(cox_tv(Surv(time, status) ~ z + x, d, 1.5, ties = "breslow", weights = w)),
               answer(fit(d[rep(1:120, d$w), ])))
})

test_that("cox_smooth()'s errors, with their allowance for hidden detail, obey the same rules", {
  d <- simulated(120)
  answer <- function(fit) values(adjusted_curves(fit, "z", c(0.4, 1.3), contrast = "difference"))
  formula <- Surv(time, status) ~ z + x
  plain <- answer(cox_smooth(formula, d, ties = "breslow"))
  expect_close(answer(cox_smooth(Surv(time, status) ~ z + I(x / 9 + 4), d[120:1, ],
                                 ties = "breslow")), plain, 1e-5)
  expect_close(answer(cox_smooth(formula, d, ties = "breslow", weights = w)),
               answer(cox_smooth(formula, d[rep(1:120, d$w), ], ties = "breslow")), 1e-4)
  expect_close(answer(cox_smooth(formula, d, weights = u * 1000)),
               answer(cox_smooth(formula, d, weights = u)), 1e-4)
})

test_that("a smooth fit's error lies between that of constant effects and that of no smoothing", {
  d <- simulated(400)
  error <- function(fit) adjusted_curves(fit, "z", c(0.1, 0.3), contrast = "difference")$std.error
  smooth <- error(cox_smooth(Surv(time, status) ~ z, d))
  expect_true(all(error(coxph(Surv(time, status) ~ z, d)) < smooth))
  curves <- summary(survfit(Surv(time, status) ~ z, d), times = c(0.1, 0.3))
  expect_true(all(smooth < sqrt(rowSums(matrix(curves$std.err^2, 2)))))
})

test_that("a large population's steps and sample give the answer of its distinct patients", {
  d <- simulated(6000, digits = 3)
  d$x <- round(d$x)
  fit <- cox_smooth(Surv(time, status) ~ z + x, d)
  few <- data.frame(x = c(-2, 0, 0, 1))
  many <- few[rep(1:4, 2e4), , drop = FALSE]
  for (type in c("survival", "rmst")) {
    exact <- adjusted_curves(fit, "z", c(0.3, 2), type, newdata = few)
    rough <- adjusted_curves(fit, "z", c(0.3, 2), type, newdata = many)
    expect_close(rough$estimate, exact$estimate, 2e-4)
    expect_close(rough$std.error / exact$std.error, rep(1, 4), 0.005)
  }
})

test_that("bands contain the intervals, and those for survival never rise", {
  fit <- cox_smooth(Surv(time, status) ~ celltype + karno, veteran)
  curves <- seeded(adjusted_curves(fit, "celltype"))
  for (curve in split(as.data.frame(curves), curves$group)) {
    expect_true(all(diff(curve$band.low) <= 0 & diff(curve$band.high) <= 0))
    expect_true(all(curve$band.low <= curve$conf.low & curve$conf.high <= curve$band.high))
    expect_identical(unlist(curve[1, c("time", "estimate", "band.low")], use.names = FALSE),
                     c(0, 1, 1))
  }
  expect_draws(curves)
  expect_draws(curves, limits = NULL, at_risk = FALSE)
  expect_draws(adjusted_curves(fit, "celltype", contrast = "ratio"))
  expect_draws(adjusted_curves(fit, list(karno = c(40, 80)), c(90, 180), "rmst"))
  expect_equal(as.numeric(risk_counts(attr(curves, "about")$at_risk, 100)),
               c(table(veteran$celltype[veteran$time >= 100])), ignore_attr = TRUE)
  expect_output(print(curves), "Adjusted survival, with 95% pointwise intervals")
  expect_identical(dim(format(adjusted_curves(fit, "celltype", c(30, 90)))), c(4L, 2L))
})

test_that("covariates that change within a subject are not averaged over", {
  long <- split_rows(simulated(100))
  long$late <- as.numeric(long$tstart > 0 & long$x > 0)
  formula <- Surv(tstart, time, status) ~ z + late
  cox <- coxph(formula, long, id = id)
  expect_error(adjusted_curves(cox, "z"), "`late` changes within a subject")
  expect_error(adjusted_curves(coxph(formula, long, cluster = id), "z"), "`late` changes")
  expect_error(adjusted_curves(coxph(formula, long), "z"), "Fit the model with `id`")
  shuffled <- long[seeded(sample(nrow(long))), ]
  expect_error(adjusted_curves(coxph(formula, shuffled), "z"), "Fit the model with `id`")
  first <- long[long$tstart == 0, ]
  expect_close(adjusted_curves(cox, "late", 1)$estimate,
               adjusted_curves(cox, "late", 1, newdata = first)$estimate)
  gap <- fit_family("cox_gap", Surv(time, status) ~ z, treated(), nsim = 10)
  expect_error(adjusted_curves(gap, "z"), "seen only in those who live to receive it")
  expect_identical(adjusted_curves(gap, list(wait = c(NA, 0.1)), 0.5)$group,
                   c("wait = NA", "wait = 0.1"))
})

test_that("late entry at tied ages is not taken for split follow-up", {
  skip_if_not_installed("KMsurv")
  channing <- get(utils::data("channing", package = "KMsurv", envir = environment()))
  channing <- channing[channing$ageentry < channing$age, ]
  cox <- coxph(Surv(ageentry, age, death) ~ gender, channing)
  expect_output(print(adjusted_curves(cox, "gender", 1000, start.time = 840)),
                "each taken as one subject")
})

test_that("bad requests are refused, and unknown times are NA", {
  d <- simulated(100)
  fit <- cox_tv(Surv(time, status) ~ z + x + const(f), d, bandwidth = Inf)
  expect_error(adjusted_curves(fit), "`by` must be the name of a variable")
  expect_error(adjusted_curves(fit, "w"), "variables are \"z\", \"x\" and \"f\"")
  expect_error(adjusted_curves(fit, "x"), "by = list\\(x = c\\(")
  expect_error(adjusted_curves(fit, list(f = "e")), "`by` has `f` values that the fit never saw")
  expect_error(adjusted_curves(fit, list(x = c(1, NA))), "`by\\$x` must be")
  expect_error(adjusted_curves(fit, list(z = 1), contrast = "ratio"), "at least two groups")
  expect_error(adjusted_curves(fit, "z", 0.2, start.time = 0.5), "before `start.time`")
  expect_error(adjusted_curves(fit, "z", newdata = data.frame(x = NA, f = "a")), "missing value")
  expect_error(adjusted_curves(fit, "z", tims = 1), "Unknown argument: `tims`")
  expect_error(adjusted_curves(lm(time ~ z, d), "z"), "must be a fit")
  expect_warning(late <- adjusted_curves(fit, "z", c(1, 99), contrast = "difference"),
                 class = "smoothcox_beyond")
  expect_identical(is.na(late$band.low), c(FALSE, TRUE))
  expect_warning(early <- adjusted_curves(fit, "z", c(0, 1), "incidence", "ratio"), "value is zero")
  expect_identical(is.na(early$estimate), c(TRUE, FALSE))
})
