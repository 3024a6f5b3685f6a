# The population's hazard at each row's end, as the slope of survexp()'s cumulative hazard.
survexp_rates <- function(d, days) {
  cumulative <- function(time) {
    d$until <- time
    survexp(until ~ 1, d, method = "individual.h", ratetable = survexp.us,
            rmap = list(age = age * 365.25, year = diagnosed)) # nolint: object_usage_linter.
  }
  unname(cumulative(days + 1e-4) - cumulative(days)) / 1e-4
}

test_that("the life table's rates are survexp()'s, and give the fit of bhazard", {
  d <- registry()
  fit <- us_fit(d)
  rate <- survexp_rates(d, d$time * 365.25)
  expect_close(fit$model$likelihood$rate / rate, rep(1, 400), 1e-5)
  d$rate <- rate
  expect_close(coef(excess_fit(formula(fit), d)), coef(fit), 1e-5)
})

test_that("old dates count from 1960, whichever rows are kept", {
  found <- slovenia()
  d <- found$colrec
  fit <- cox_smooth(Surv(time, stat) ~ 1, d, subset = seq(4, 5971, 20), ratetable = found$slopop,
                    rmap = list(year = diag))
  d$date <- as.Date(as.numeric(d$diag), origin = "1960-01-01")
  i <- 4
  year <- format(d$date[i] + d$time[i], "%Y")
  age <- floor((d$age[i] + d$time[i]) / 365.241)
  expect_close(fit$model$likelihood$rate[1],
               unclass(found$slopop)[as.character(age), year, d$sex[i]], 1e-12)
  expect_identical(update(fit, rmap = list(year = date))$model$likelihood, fit$model$likelihood)
})

test_that("rates follow subset and missing values, and a difftime sets the unit", {
  d <- registry()
  d$z[1:20] <- NA
  d$rate[1:20] <- NA
  fit <- cox_smooth(Surv(time, dead) ~ z, d, subset = f != "a", bhazard = rate)
  expect_identical(fit$model$likelihood$rate, d$rate[d$f != "a" & !is.na(d$z)])
  d$weeks <- as.difftime(d$time * 365.25 / 7, units = "weeks")
  expect_close(us_fit(d, Surv(weeks, dead) ~ z)$model$likelihood$rate,
               7 * us_fit(d)$model$likelihood$rate, 1e-12)
  expect_null(cox_smooth(Surv(time, dead) ~ z, d, bhazard = NULL)$model$likelihood)
})

test_that("units that do not fit are named", {
  d <- registry()
  scaled <- function(by) excess_fit(Surv(time, dead) ~ 1, transform(d, rate = rate * by))
  expect_warning(scaled(1 / 365), "per day", class = "smoothcox_units")
  expect_error(scaled(365), "per year", class = "smoothcox_units")
  expect_warning(suppressMessages(scaled(24)), "per year", class = "smoothcox_units")
  expect_warning(us_fit(d, Surv(time, dead) ~ 1), "count in days", class = "smoothcox_units")
  expect_warning(us_fit(d, Surv(12 * time, dead) ~ 1), "months", class = "smoothcox_units")
  expect_error(us_fit(transform(d, age = age / 365.25)), "looks like years")
  expect_error(us_fit(transform(d, diagnosed = 1995)), "number of a year")
  expect_warning(us_fit(transform(d, diagnosed = as.numeric(diagnosed))), "days since 1970")
  expect_warning(us_fit(transform(d, diagnosed = diagnosed + 365 * 60)), "covers the years 1940")
})

test_that("bad rates and bad maps are refused", {
  d <- registry()
  expect_error(excess_fit(data = within(d, rate[3] <- NA)), "missing in 1 row")
  expect_error(excess_fit(data = within(d, rate[3:4] <- -1)), "negative in 2 rows")
  expect_error(us_fit(within(d, diagnosed[1] <- NA)), "`year` is missing in 1 row")
  expect_error(us_fit(transform(d, sex = z)), "has no level \"0\"")
  expect_error(us_fit(d[names(d) != "sex"]), "sex")
  with_args <- function(...) cox_smooth(Surv(time, dead) ~ z, d, ...)
  expect_error(with_args(bhazard = "rate"), "without quotes")
  expect_error(with_args(bhazard = 0.1, ratetable = survexp.us), "Keep one")
  expect_error(with_args(rmap = list(age = 1)), "needs a `ratetable`")
  expect_error(with_args(ratetable = d), "a life table")
  expect_error(cox_smooth(Surv(time, dead) ~ z, d, ratetable = survexp.us, rmap = list(old = age)),
               "names the life table's")
})

test_that("crude probabilities are the integrals of the two hazards", {
  d <- registry()
  fit <- us_fit(d)
  patient <- d[5, ]
  days <- seq(0, 1800, 2)
  net <- predict(fit, patient, days, type = "cumhaz")$estimate
  other <- -log(survexp(~1, patient, times = days, ratetable = survexp.us,
                        rmap = list(age = age * 365.25, year = diagnosed))$surv)
  fall <- -diff(exp(-net - other))
  share <- diff(net) / diff(net + other)
  crude <- predict(fit, patient, 1800, type = "incidence", interval = "band")
  expect_identical(as.character(crude$cause), c("disease", "other causes"))
  expect_close(crude$estimate, c(sum(fall * share), sum(fall * (1 - share))), 2e-4)
  expect_true(all(crude$conf.low < crude$estimate & crude$estimate < crude$conf.high))
  expect_output(print(crude), "[Cc]rude")
  expect_error(predict(fit, patient[c("z", "age")], 1800, type = "incidence"), "`rmap`")

  each <- predict(fit, d, 1800, type = "incidence")
  mean <- adjusted_curves(fit, by = NULL, times = 1800, type = "incidence")
  expect_close(mean$estimate, tapply(each$estimate, each$cause, mean), 2e-4)
  expect_close(1 - sum(mean$estimate), summary(survfit(Surv(time, dead) ~ 1, d), 4.93)$surv, 0.02)
})
