# Codes for missing values are named, and real values are not.

d <- treated(200)
d$age <- round(60 + 10 * d$x)
coded <- function(code, rows = 1:3) transform(d, age = replace(age, rows, code))
warnings_of <- function(code) {
  said <- character()
  withCallingHandlers(code, warning = function(w) {
    if (inherits(w, "smoothcox_wild_values")) said <<- c(said, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  said
}

test_that("every fitting function names a code once, and its advice works", {
  for (family in names(families)) {
    for (code in c(999, -9, 99999)) {
      said <- warnings_of(fit_family(family, Surv(time, status) ~ age + u, coded(code)))
      expect_length(said, 1)
      expect_match(said, paste0("`age` (", format(code, scientific = FALSE), ")"), fixed = TRUE)
    }
  }
  cox <- coxph(Surv(time, status) ~ z + log(age), coded(999))
  said <- warnings_of(adjusted_curves(cox, "z", 0.5))
  advice <- str2lang(sub(".*as in `(.*)`.*", "\\1", said))
  expect_identical(eval(advice, coded(999)), coded(NA)$age)
})

test_that("the usual codes are found where they stand apart", {
  cases <- list(
    list(d$age, 999), list(d$age, c(-9, 999)), list(d$age, c(998, 999)), list(d$age, -1),
    list(d$age / 2, 99), list(d$z, 9), list(d$w, 99), list(d$x, -99), list(d$u * 20, 99.9),
    list(round(exp(4 + 2 * d$x)) + 1, -9), list(pmin(d$age, 80), rep(99, 5)), list(d$age, 888)
  )
  for (case in cases) {
    expect_identical(codes_apart(c(case[[1]], case[[2]])), unique(case[[2]]))
  }
  real <- list(c(d$age, 88:99), d$w - 2, c(rep(0:6, 9), 9), c(0, 0, 99), -9:9, c(d$age * 12, 999))
  for (x in real) {
    expect_length(codes_apart(x), 0)
  }
})

test_that("no measurement in survival's data raises the alarm", {
  sets <- list(pbc, pbcseq, flchain, rotterdam, gbsg, lung, veteran, mgus2, colon, nafld1, cgd,
               nwtco)
  columns <- Filter(is.numeric, do.call(c, lapply(sets, as.list)))
  expect_gt(length(columns), 100)
  expect_identical(names(Filter(length, lapply(columns, codes_apart))), character())
})

test_that("a code that the formula or `subset` deals with is passed over", {
  data <- coded(999)
  for (term in c("ifelse(age == 999, NA, age)", "pmin(age, 70)", "I(age > 60)", "x + age - age")) {
    formula <- reformulate(paste0("const(", term, ")"), quote(Surv(time, status)))
    expect_length(warnings_of(cox_smooth(formula, data)), 0)
  }
  expect_length(warnings_of(cox_smooth(Surv(time, status) ~ age, data, subset = age < 999)), 0)
  expect_length(warnings_of(cox_smooth(Surv(time, status) ~ pspline(age), data)), 1)
})

test_that("a code among new patients is named, but a high value is not", {
  fit <- cox_smooth(Surv(time, status) ~ const(age), d)
  expect_match(warnings_of(predict(fit, data.frame(age = c(60, 999)), 0.5)), "in `newdata`")
  expect_match(warnings_of(concordance(fit, newdata = coded(-9))), "`age` (-9)", fixed = TRUE)
  expect_length(warnings_of(predict(fit, data.frame(age = 99), 0.5)), 0)
})

test_that("a code among the times is named, but the end of a study is not", {
  said <- function(code) {
    d$time[1:5] <- code
    warnings_of(cox_smooth(Surv(time, status) ~ const(x), d))
  }
  expect_match(said(9999), "`time` (9999)", fixed = TRUE)
  expect_match(said(-9), "`time` (-9)", fixed = TRUE)
  expect_length(said(98), 0)
})
