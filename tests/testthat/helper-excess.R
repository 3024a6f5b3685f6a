# A registry whose excess hazard is 0.15 exp(0.8 z + 0.3 x) a year, on top of a Gompertz hazard.
registry <- function(n = 400, seed = 1, excess = 0.15) {
  withr::with_seed(seed, {
    d <- data.frame(
      id = seq_len(n), x = rnorm(n), z = rbinom(n, 1, 0.5), w = sample(1:3, n, TRUE),
      f = factor(sample(c("a", "b", "c"), n, TRUE)), centre = sample(30, n, TRUE),
      sex = sample(c("male", "female"), n, TRUE),
      diagnosed = as.Date("1990-01-01") + sample(3000, n, TRUE)
    )
    d$age <- 72 + 7 * d$x
    d$first_rate <- 0.04 * exp(0.09 * (d$age - 72))
    other <- log1p(0.09 * rexp(n) / d$first_rate) / 0.09
    death <- pmin(other, rexp(n) / (excess * exp(0.8 * d$z + 0.3 * d$x)))
    d$time <- pmin(death, runif(n, 3, 10))
    d$dead <- as.integer(d$time == death)
    with_rate(d)
  })
}

# The population's hazard at the end of each row.
with_rate <- function(d) replace(d, "rate", list(d$first_rate * exp(0.09 * d$time)))

excess_fit <- function(formula = Surv(time, dead) ~ z + x, data = registry(), tau = NULL) {
  cox_smooth(formula, data, tau, bhazard = data$rate)
}

us_fit <- function(data = registry(), formula = Surv(time * 365.25, dead) ~ z + const(age)) {
  cox_smooth(formula, data, ratetable = survexp.us,
             rmap = list(age = age * 365.25, year = diagnosed)) # nolint: object_usage_linter.
}

# relsurv's colorectal cancers and Slovene life table, without loading that package.
slovenia <- function() {
  skip_if(!nzchar(system.file(package = "relsurv")), "relsurv is not installed")
  found <- new.env()
  utils::data(list = c("colrec", "slopop"), package = "relsurv", envir = found)
  found$colrec$age10 <- (found$colrec$age / 365.241 - 65) / 10
  as.list(found)
}
