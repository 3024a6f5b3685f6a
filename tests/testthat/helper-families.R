# The fitting functions behind one interface, for the tests that apply to all of them.

# Subjects as simulated() makes them, with a time of treatment for cox_gap().
treated <- function(n = 160, ...) {
  d <- simulated(n, ...)
  d$wait <- ifelse(d$id %% 3 == 0, NA, round(d$u - 0.5, 2) / 3 + 0.003)
  d
}

# Each takes a formula, data and further arguments as expressions, and returns the result.
families <- list(
  cox_smooth = list(),
  cox_tv = list(),
  cox_gap = list(span = 0.8, nsim = 0),
  cox_link = list(bandwidth = 0.5, nsim = 0),
  cox_quantile = list(p = 0.3, nsim = 19)
)

fit_family <- function(family, formula, data, ...) {
  if (family == "cox_gap") {
    formula[[3]] <- call("+", formula[[3]], quote(since(wait)))
  }
  given <- eval(substitute(alist(...)))
  settings <- utils::modifyList(families[[family]], given)
  seeded(eval(as.call(c(as.name(family), quote(formula), quote(data), settings))))
}

# Numbers that describe a result without depending on the names, origins or units of covariates.
# Those that are times are divided by `unit`.
essence <- function(result, unit = 1) {
  if (is.data.frame(result)) {
    return(result[c("estimate", "conf.low", "conf.high")] / unit)
  }
  residuals <- residuals(result)
  c(logLik(result), sort(residuals[!is.na(residuals)]))
}

# Runs `code` in a new R process that has the installed package attached.
in_new_process <- function(code, ..., env = character()) {
  skip_on_cran()
  skip_if_not_installed("callr")
  callr::r(function(code, values) {
    library(smoothcox)
    eval(code, values, globalenv())
  }, list(substitute(code), list(...)), env = c(callr::rcmd_safe_env(), env), timeout = 120)
}

# What a user would compute from a saved fit.
uses_of <- function(fit) {
  set.seed(1)
  if (is.data.frame(fit)) {
    return(list(table = as.data.frame(fit)))
  }
  patient <- data.frame(x = 0.5, z = 1, f = "b", g = "p", wait = 0.2)
  list(
    coefficients = coef(fit), var = vcov(fit), residuals = residuals(fit),
    bands = as.data.frame(bands(fit))[1:8],
    survival = as.data.frame(suppressMessages(predict(fit, patient, c(0.3, 0.8),
                                                      interval = "band")))
  )
}
