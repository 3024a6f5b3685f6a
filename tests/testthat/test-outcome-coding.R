# Outcomes of new patients are read by label, and a cause means what the user meant.

d <- competing(150)
new <- competing(80, seed = 2)
score <- function(fit, rows, ...) coef(concordance(fit, newdata = rows, ...))
expected <- concordance(coxph(Surv(time, status) ~ x, d), newdata = new)$concordance
labels <- c("no event", "event")

test_that("a factor status is matched by label, however it is stored", {
  d$outcome <- factor(d$status, 0:1, labels)
  d$y <- Surv(d$time, d$outcome)
  text <- labels[new$status + 1]
  for (response in c("Surv(time, outcome)", "Surv(time, as.integer(outcome) - 1)", "y")) {
    fit <- cox_smooth(reformulate("const(x)", str2lang(response)), d)
    stored <- list(factor(text), factor(text, labels), text, factor(text, c("other", labels)))
    for (outcome in stored) {
      rows <- cbind(new, outcome)
      rows$y <- Surv(new$time, as.factor(outcome))
      expect_close(score(fit, rows), expected)
    }
    rows$outcome <- factor(toupper(text))
    rows$y <- Surv(new$time, rows$outcome)
    expect_error(score(fit, rows), "never saw: .*\"NO EVENT\"")
  }
  fit <- cox_smooth(Surv(time, outcome) ~ const(x), d)
  expect_error(score(fit, transform(new, outcome = status)), "never saw")
})

test_that("a numeric status must have the fit's coding", {
  shifted <- function(rows) transform(rows, status = status + 1)
  fit <- cox_smooth(Surv(time, status) ~ const(x), d)
  expect_close(score(fit, transform(new, status = status == 1)), expected)
  expect_close(score(fit, transform(new, status = factor(status, 1:0))), expected)
  expect_error(score(fit, shifted(new)), "never saw: 2")
  expect_error(score(cox_smooth(Surv(time, status == 1) ~ const(x), d), shifted(new)),
               "never saw: 2")
  fit <- cox_smooth(Surv(time, status) ~ const(x), shifted(d))
  expect_close(score(fit, shifted(new)), expected)
  expect_error(score(fit, new), "never saw: 0")
  # Everyone here is censored, though Surv() alone would take each 1 as an event.
  expect_error(score(fit, transform(new, status = 1)), "No pair")
})

test_that("competing causes are matched by label, and the printout names the cause", {
  d$y <- Surv(d$time, d$cause)
  turned <- transform(new, cause = factor(cause, c("death", "censored", "relapse")))
  turned$y <- Surv(turned$time, turned$cause)
  cox <- concordance(coxph(Surv(time, cause == "death") ~ x, d), newdata = new)$concordance
  for (formula in c(Surv(time, cause) ~ const(x), y ~ const(x))) {
    expect_close(score(cox_smooth(formula, d), turned, cause = "death"), cox)
  }
  fit <- cox_smooth(Surv(time, cause) ~ const(x), d)
  expect_error(score(fit, transform(new, cause = sub("death", "dead", cause))),
               "never saw: \"dead\"")
  expect_output(print(concordance(fit, cause = 2)), "death")
})

test_that("an outcome that was not in `data` must be in `newdata`", {
  event <- d$status
  fit <- cox_smooth(Surv(time, event) ~ const(x), d)
  expect_error(score(fit, d[150:1, ]), "no column `event`")
})

test_that("a number that could be a cause's name or its position gives a warning", {
  d$code <- c(0, 2, 3)[d$cause]
  fit <- cox_smooth(Surv(time, factor(code)) ~ const(x + z), d)
  by_position <- list(
    function(k) predict(fit, d[1, ], 0.5, cause = k)$estimate, function(k) coef(fit, cause = k),
    function(k) coef(concordance(fit, cause = k)), function(k) tidy(fit, cause = k)$estimate,
    function(k) seeded(hazard_ratio(fit, at = 0.5, cause = k))$estimate,
    function(k) seeded(bands(fit, 0.5, cause = k))$estimate
  )
  for (answer in by_position) {
    expect_warning(found <- answer(2), "taken as the cause \"3\", but could mean \"2\"")
    expect_close(found, expect_silent(answer("3")))
    expect_close(expect_silent(answer(1)), answer("2"))
  }
  expect_error(coef(fit, cause = 3), "`cause = \"3\"`")
  in_order <- cox_smooth(Surv(time, factor(as.integer(cause) - 1)) ~ const(x), d)
  expect_silent(coef(in_order, cause = 2))
  skip_if_not_installed("riskRegression")
  expect_warning(risk <- riskRegression::predictRisk(fit, d[1, ], 0.5, cause = 2),
                 "taken as the cause \"2\", but could mean \"3\"")
  expect_close(risk, by_position[[1]]("2"))
})
