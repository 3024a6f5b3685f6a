line_of <- function(d, formula = Surv(time, status) ~ x + since(wait)) {
  gap_lines(cox_gap(formula, d, bandwidth = Inf, nsim = 0))
}

test_that("NA, Inf and a time after follow-up all mean never treated", {
  d <- treated_subjects()
  never <- is.na(d$wait) | d$wait > d$time
  expected <- line_of(d)
  for (value in list(NA, Inf, d$time + 1e-3)) {
    expect_identical(line_of(transform(d, wait = ifelse(never, value, wait))), expected)
  }
})

test_that("treatment on day 0, before entry or on the day of death counts as treated", {
  d <- treated_subjects()
  dead <- which(d$status == 1)
  d$wait[dead[1:10]] <- 0
  d$wait[dead[11:15]] <- -0.2
  d$wait[dead[16:25]] <- d$time[dead[16:25]]
  d$time[dead[1]] <- 0
  cox <- coxph(Surv(entry, time, status) ~ x + on + gap, at_each_event(d))
  expect_close(line_of(d), coef(cox)[2:3], 1e-5)
  expect_close(line_of(transform(d, wait = wait + 1e-12)), coef(cox)[2:3], 1e-5)
})

test_that("date-times give the fit of their seconds, and do not mix with dates", {
  heart <- transform(jasa[jasa$futime > 0, ], zero = as.POSIXct("1970-01-01", tz = "UTC"))
  plain <- quick_gap(Surv(futime, fustat) ~ since(wait.time), heart, span = 0.8)
  timed <- quick_gap(Surv(zero, zero + 86400 * futime, fustat) ~ since(zero + 86400 * wait.time),
                     heart, span = 0.8)
  expect_close(coef(timed, at = 86400 * c(0, 100)), coef(plain, at = c(0, 100)), 1e-6)
  expect_error(cox_gap(Surv(zero, zero + 86400 * futime, fustat) ~ since(tx.date), heart),
               "holds a Date, but `Surv\\(\\)` holds a date-time")
  expect_error(cox_gap(Surv(accept.dt, fu.date, fustat) ~ since(zero + wait.time), heart),
               "holds a date-time, but `Surv\\(\\)` holds a Date")
})

test_that("dates and difftimes give the fit of the plain numbers", {
  plain <- quick_gap(Surv(futime, fustat) ~ since(wait.time), jasa, subset = futime > 0, span = 0.8)
  heart <- transform(jasa[jasa$futime > 0, ], zero = as.Date("1970-01-01"))
  dated <- quick_gap(Surv(zero, zero + futime, fustat) ~ since(zero + wait.time), heart, span = 0.8)
  heart$weeks <- as.difftime(heart$wait.time / 7, units = "weeks")
  elapsed <- quick_gap(Surv(fu.date - accept.dt, fustat) ~ since(weeks), heart, span = 0.8)
  for (fit in list(dated, elapsed)) {
    expect_close(coef(fit, at = c(0, 100)), coef(plain, at = c(0, 100)), 1e-6)
  }
  expect_close(predict(elapsed, data.frame(weeks = 2), 100),
               predict(plain, list(wait.time = 14), 100))
})

test_that("a treatment that cannot be used is refused, with the cause", {
  refused <- function(terms, cause, d = jasa) {
    formula <- reformulate(terms, quote(Surv(futime, fustat)))
    expect_error(cox_gap(formula, d, nsim = 0), cause, class = "smoothcox_error")
  }
  refused("since(tx.date)", "holds a Date, but `Surv\\(\\)` holds numeric times")
  refused("since(wait.time)", "Nobody is treated", transform(jasa, wait.time = NA))
  refused("since(wait.time + 5000)", "Nobody is treated")
  refused("since(0 * age)", "cannot be told apart")
  refused("since(ifelse(fustat == 0, 0, NA))", "No event follows")
  refused("since(futime)", "Nobody is followed beyond")
  refused("since(transplant == 1)", "must be a time")
  refused("since(as.character(wait.time))", "read as text")
  refused("since(wait.time, by = factor(age))", "above the limit of 50")
  refused("since(wait.time, by = 1:2)", "`by` must be")
  refused("age * since(wait.time)", "interaction")
  refused("age", "no `since\\(\\)` term")
  expect_error(cox_gap(Surv(accept.dt, fu.date + 1, fustat) ~ since(wait.time), jasa), "a Date")
  expect_error(cox_gap(Surv(futime, fustat) ~ since(wait.time), jasa, bandwidth = 0.1), "narrow")
})

test_that("`by` may be missing, or a level of its own, for the untreated alone", {
  d <- treated_subjects()
  formula <- Surv(time, status) ~ x + since(wait, by = g)
  expected <- line_of(d, formula)
  expect_identical(line_of(transform(d, g = ifelse(is.na(wait), NA, g)), formula), expected)
  expect_identical(line_of(transform(d, g = ifelse(is.na(wait), "none", g)), formula), expected)
  d$g[which(!is.na(d$wait))[1:3]] <- NA
  fit <- cox_gap(formula, d, bandwidth = Inf, nsim = 0, na.action = na.exclude)
  expect_output(print(fit), "3 observations deleted")
  expect_equal(sum(is.na(residuals(fit))), 3)
  found <- predict(fit, data.frame(x = 0, wait = c(0.1, 0.1, NA), g = c("q", NA, NA)), 0.5)
  expect_identical(is.na(found$estimate), c(FALSE, TRUE, FALSE))
  expect_error(predict(fit, data.frame(x = 0, wait = 0.1, g = "r"), 0.5), "never saw")
})
