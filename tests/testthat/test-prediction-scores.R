# The real Score() and pec(), which must find our constant fits as good as coxph()'s.

d <- simulated(150)[c("time", "status", "x", "z", "f", "id")]
d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "relapse", "death"))
times <- c(0.4, 1.1)

scored <- function(fits, outcome, data, split, ...) {
  utils::capture.output(score <- suppressMessages(riskRegression::Score(
    fits, outcome, data, times = times, split.method = split, B = if (split == "none") 0 else 2,
    M = 100, seed = 1, se.fit = FALSE, ...
  )))
  score
}

by_model <- function(table, column) split(table[[column]], table$model)

test_that("Score() gives coxph()'s Brier score and AUC, also by cross-validation", {
  skip_if_not_installed("riskRegression")
  fits <- list(
    cox = coxph(Surv(time, status) ~ x + f, data = d, ties = "breslow", x = TRUE),
    constant = cox_smooth(Surv(time, status) ~ const(x + f), data = d, ties = "breslow"),
    smooth = cox_smooth(Surv(time, status) ~ pspline(x) + f, data = d),
    kernel = cox_tv(Surv(time, status) ~ x + const(f), data = d, bandwidth = 2)
  )
  scores <- lapply(c("none", "bootcv"), function(split) {
    score <- scored(fits, Surv(time, status) ~ 1, d, split, plots = "calibration")
    brier <- by_model(score$Brier$score, "Brier")
    auc <- by_model(score$AUC$score, "AUC")
    expect_close(c(brier$constant, auc$constant), c(brier$cox, auc$cox))
    expect_close(c(brier$smooth, brier$kernel), rep(brier$cox, 2), 0.02)
    brier$smooth
  })
  expect_true(all(scores[[2]] != scores[[1]]))
})

test_that("pec() gives coxph()'s prediction error, also by cross-validation", {
  skip_if_not_installed("pec")
  withr::local_package("prodlim")
  fits <- list(cox = coxph(Surv(time, status) ~ x + f, data = d, ties = "breslow", x = TRUE),
               ours = cox_smooth(Surv(time, status) ~ const(x + f), data = d, ties = "breslow"))
  errors <- seeded(pec::pec(fits, Surv(time, status) ~ 1, d, maxtime = 2, splitMethod = "cv3",
                            verbose = FALSE))
  expect_close(errors$AppErr$ours, errors$AppErr$cox)
  expect_close(errors$crossvalErr$ours, errors$crossvalErr$cox)
  many <- seq(2, 0, length.out = 2500)
  expect_close(pec::predictSurvProb(fits$ours, d[1:2, ], many)[, c(1, 2400)],
               t(summary(survfit(fits$cox, d[1:2, ]), many[c(2400, 1)])$surv[2:1, ]))
})

test_that("competing risks are scored by their cumulative incidence", {
  skip_if_not_installed("riskRegression")
  skip_if_not_installed("pec")
  withr::local_package("prodlim")
  withr::local_package("riskRegression")
  d <- d[c("time", "cause", "x", "z")]
  fits <- list(
    csc = CSC(Hist(time, cause, cens.code = "censored") ~ x + z, data = d, cause = "death"),
    ours = cox_smooth(Surv(time, cause) ~ const(x + z), data = d)
  )
  outcome <- Hist(time, cause, cens.code = "censored") ~ 1
  for (split in c("none", "bootcv")) {
    score <- scored(fits, outcome, d, split, cause = "death", null.model = FALSE)
    brier <- by_model(score$Brier$score, "Brier")
    expect_close(brier$ours, brier$csc, 1e-3)
  }
  errors <- pec::pec(fits, outcome, d, times, exact = FALSE, cause = "death", verbose = FALSE)
  expect_close(errors$AppErr$ours, errors$AppErr$csc, 1e-3)
  risks <- lapply(1:2, function(k) predictRisk(fits$ours, d[1:3, ], times, cause = k))
  expect_close(risks[[1]] + risks[[2]] + pec::predictSurvProb(fits$ours, d[1:3, ], times),
               rep(1, 6))
  expect_error(predictRisk(fits$ours, d, times, cause = "other"), "\"relapse\" or \"death\"")
  expect_error(predictRisk(fits$ours$causes$death, d, times, cause = "death"), "one kind of event")
  no_relapse <- suppressMessages(update(fits$ours, subset = cause != "relapse"))
  expect_warning(none <- predictRisk(no_relapse, d[1:3, ], times, cause = 1),
                 "could mean \"death\"")
  expect_close(none, rep(0, 6))
})

test_that("link fits are scored, and treatments from the future are pointed out", {
  skip_if_not_installed("riskRegression")
  link <- cox_link(Surv(time, status) ~ x + z, d, bandwidth = 0.6, nsim = 0)
  expect_close(riskRegression::predictRisk(link, d[1:3, ], 1),
               1 - predict(link, d[1:3, ], 1)$estimate)
  gap <- cox_gap(Surv(futime, fustat) ~ age + since(wait.time), jasa, span = 0.8, nsim = 0)
  expect_warning(riskRegression::predictRisk(gap, jasa[4:5, ], 100), "not known at the start")
})

test_that("a score that would count censoring as a cause is refused, with advice that works", {
  skip_if_not_installed("riskRegression")
  skip_if_not_installed("pec")
  withr::local_package("prodlim")
  brier <- function(fit, outcome, rows, ...) {
    riskRegression::Score(list(fit), outcome, rows, times = 0.5, metrics = "brier", se.fit = FALSE,
                          null.model = FALSE, ...)$Brier$score$Brier
  }
  advised <- function(code) {
    said <- conditionMessage(expect_error(code, "as a cause, but it means censoring"))
    stats::as.formula(sub(".*`(Hist\\(.*~ 1)`.*", "\\1", said))
  }
  rows <- d[c("time", "status", "cause", "x")]
  rows$code <- as.integer(rows$cause) - 1
  fit <- cox_smooth(Surv(time, cause) ~ const(x), data = rows)
  numbered <- cox_smooth(Surv(time, factor(code)) ~ const(x), data = rows)
  outcome <- advised(brier(fit, Surv(time, cause) ~ 1, rows, cause = "death"))
  expect_close(brier(fit, outcome, rows, cause = "death"),
               brier(numbered, Hist(time, code) ~ 1, rows, cause = 2))
  advised(brier(fit, Surv(time, cause) ~ 1, rows))
  advised(pec::pec(list(fit), Surv(time, cause) ~ 1, rows, 0.5, cause = "death", verbose = FALSE))
  expect_error(brier(fit, Surv(time, status) ~ 1, rows), "has one kind of event")

  plain <- cox_smooth(Surv(time, status) ~ const(x), data = rows)
  expect_error(brier(plain, Hist(time, code) ~ 1, rows, cause = 1), "one kind of event")
  shifted <- transform(rows, status = status + 1)
  fit <- cox_smooth(Surv(time, status) ~ const(x), data = shifted)
  expect_close(brier(fit, advised(brier(fit, Surv(time, status) ~ 1, shifted)), shifted),
               brier(plain, Surv(time, status) ~ 1, rows))
})

test_that("a fit with one kind of event takes the `cause = 1` of plotPredictRisk()", {
  skip_if_not_installed("riskRegression")
  withr::local_pdf(NULL)
  fit <- cox_smooth(Surv(time, status) ~ x, d)
  expect_no_error(riskRegression::plotPredictRisk(fit, d[1:3, ], times))
  expect_close(riskRegression::predictRisk(fit, d[1:3, ], times, cause = 1),
               1 - matrix(predict(fit, d[1:3, ], times)$estimate, 3, byrow = TRUE))
  expect_error(riskRegression::predictRisk(fit, d[1:3, ], times, cause = 2), "one kind of event")
})

test_that("a Fine-Gray fit answers for its own cause alone, whatever its columns are called", {
  skip_if_not_installed("riskRegression")
  skip_if_not_installed("pec")
  rows <- finegray(Surv(time, cause) ~ id + x, d, etype = "death", prefix = "cr")
  formula <- Surv(crstart, crstop, crstatus) ~ const(x)
  fit <- cox_smooth(formula, rows, weights = crwt, id = id)
  cox <- coxph(Surv(crstart, crstop, crstatus) ~ x, rows, weights = crwt)
  risk <- function(fit, cause) riskRegression::predictRisk(fit, d[1, ], 0.5, cause = cause)
  expect_close(risk(fit, "death"), 1 - summary(survfit(cox, d[1, ]), 0.5)$surv)
  expect_close(risk(fit, 2), risk(fit, "death"))
  for (cause in list("relapse", "nonsense", 1)) {
    expect_error(risk(fit, cause), "\"death\", the one cause")
  }
  expect_error(pec::predictSurvProb(fit, d[1, ], 0.5), "describes one cause")
  expect_output(print(fit), "Fine-Gray.*\"death\"")
  unnamed <- cox_smooth(formula, transform(rows, other = 1), weights = crwt, id = id)
  expect_warning(risk(unnamed, "death"), "does not know its cause")
})
