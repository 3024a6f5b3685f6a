# A fit keeps what its formula used, and takes the formulas that coxph() takes.

d <- treated(150)
patients <- transform(d[1:4, ], x = c(-1, 0.2, 0.6, 2))
answers <- function(fit) predict(fit, patients, 0.5)$estimate

for (family in setdiff(names(families), "cox_quantile")) {
  test_that(paste(family, "answers alike after its constants and functions change or vanish"), {
    k <- 0
    shift <- 1
    settings <- new.env()
    settings$power <- 2
    inner <- function(v) v + shift
    outer <- function(v, depth = 1) if (depth == 0) log(inner(v)) else outer(v, depth - 1)
    formula <- Surv(time, status) ~ I(x > k) + outer(u) + I(o^settings$power)
    fit <- suppressWarnings(fit_family(family, formula, d))
    plain <- Surv(time, status) ~ I(x > 0) + log(u + 1) + I(o^2)
    expected <- answers(suppressWarnings(fit_family(family, plain, d)))
    k <- 1
    shift <- 5
    settings$power <- 1
    expect_close(answers(fit), expected)
    rm(k, shift, settings, inner, outer)
    expect_close(answers(fit), expected)
  })
}

test_that("each fit of a loop keeps its own cut-point, for every cause too", {
  d <- competing(150)
  fits <- list()
  for (k in c(-0.5, 0.5)) {
    fits <- c(fits, list(cox_smooth(Surv(time, status) ~ const(z + I(x > k)), d),
                         cox_smooth(Surv(time, cause) ~ const(z + I(x > k)), d)))
  }
  cox <- coxph(Surv(time, status) ~ z + I(x > -0.5), d)
  expected <- sapply(0:1, function(v) mean(summary(survfit(cox, transform(d, z = v)), 0.5)$surv))
  expect_close(adjusted_curves(fits[[1]], "z", 0.5)$estimate, expected)
  expect_close(answers(fits[[2]]),
               answers(cox_smooth(Surv(time, cause) ~ const(z + I(x > -0.5)), d)))
})

test_that("a fit answers alike in a process that has none of its objects or packages", {
  path <- withr::local_tempfile()
  expected <- in_new_process({
    library(splines)
    k <- 0.3
    cap <- function(v) pmin(v, k)
    fit <- cox_smooth(Surv(time, status) ~ const(ns(u, 2) + cap(x)), d)
    saveRDS(fit, path)
    predict(fit, patients, 0.5)$estimate
  }, d = d, path = path, patients = patients)
  found <- in_new_process({
    k <- 9
    predict(readRDS(path), patients, 0.5)$estimate
  }, path = path, patients = patients)
  expect_close(found, expected)
})

test_that("a data.table that is changed in place does not change the fit", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(d)
  fit <- cox_smooth(Surv(time, status) ~ const(x + z), table, weights = u)
  before <- adjusted_curves(fit, "z", 0.5)$estimate
  data.table::set(table, 1:100, c("x", "u"), list(3, 9))
  expect_close(adjusted_curves(fit, "z", 0.5)$estimate, before)
})

test_that("a coxph fit whose constant has changed is refused until that is given", {
  k <- 0
  fit <- coxph(Surv(time, status) ~ z + I(x > k), d, model = TRUE)
  quantiles <- function(rows) seeded(cox_quantile(fit, newdata = rows, p = 0.3, nsim = 19))$estimate
  expected <- quantiles(patients)
  k <- 1
  expect_error(quantiles(patients), "no column `k`")
  expect_close(quantiles(transform(patients, k = 0)), expected)
})

test_that("columns may be named by strings, anywhere in the formula", {
  v <- "x"
  name <- c(time = "time", status = "status", stratum = "g", group = "centre")
  expect_equal(coef(cox_smooth(Surv(time, status) ~ const(get(v)), d)),
               coef(coxph(Surv(time, status) ~ get(v), d)), tolerance = 1e-6)
  fit <- cox_smooth(
    Surv(get(name[1]), get(name[2])) ~ z + pspline(get(v)) + eval(as.name("u")) +
      strata(get(name[3])) + cluster(get(name[4])), d
  )
  plain <- cox_smooth(Surv(time, status) ~ z + pspline(x) + u + strata(g) + cluster(centre), d)
  quantiles <- seeded(cox_quantile(Surv(time, status) ~ get(v), d, p = 0.3, nsim = 19))
  v <- "o"
  rm(name)
  expect_close(answers(fit), answers(plain))
  expect_close(adjusted_curves(fit, list(x = 0:1), 0.5)$estimate,
               adjusted_curves(plain, list(x = 0:1), 0.5)$estimate)
  expect_close(range(quantiles$x), range(d$x))
  expect_error(cox_smooth(Surv(time, status) ~ get("xx"), d), "no column `xx`")
})

test_that("scale() and the bases keep their fitted settings within other terms", {
  d$s <- c(scale(d$x))
  d$b <- splines::ns(d$x, 2)[, 2]
  patients$s <- (patients$x - mean(d$x)) / sd(d$x)
  patients$b <- predict(splines::ns(d$x, 2), patients$x)[, 2]
  pairs <- list(
    c("pspline(scale(x))", "pspline(s)"), c("I(scale(x)^2)", "I(s^2)"),
    c("poly(base::scale(x), 2)", "poly(s, 2)"), c("I(scale(x, TRUE, FALSE)^2)", "I(s^2)"),
    c("I(scale(x) > 0.3)", "I(s > 0.3)"), c("I(splines::ns(x, 2)[, 2])", "b")
  )
  for (pair in pairs) {
    found <- lapply(pair, function(term) {
      # With `subset`, the centre is still that of all rows.
      fit <- cox_smooth(reformulate(c("z", term), quote(Surv(time, status))), d, subset = id > 20)
      predict(fit, patients, 0.5)$estimate
    })
    expect_close(found[[1]], found[[2]], 1e-5)
  }
})

test_that("a factor that was made on purpose is fitted, and a misread one is still refused", {
  column <- function(levels, ...) transform(d, h = factor(rep_len(levels, nrow(d)), ...))
  formula <- Surv(time, status) ~ const(h)
  made <- list(
    column(paste(0:11, 0)), column(1:12 / 4), column(c(0:11, "12+")), column(paste0(0:11 * 5, "%")),
    column(paste(1:12, 1:2, sep = ".")), column(c(1:3, "n/a"), c("n/a", 3:1))
  )
  for (data in made) {
    expect_close(coef(cox_smooth(formula, data)), coef(coxph(Surv(time, status) ~ h, data)), 1e-5)
  }
  misread <- list(column(c(40:55, "n/a")), column(sub(".", ",", 1:15 / 4, fixed = TRUE)),
                  column(paste(round(d$x, 3))), column(c(round(d$u[1:40], 2), "<0.5")))
  for (data in misread) {
    expect_error(cox_smooth(formula, data), "numbers that were read as text")
  }
})

test_that("only cox_smooth() takes random effects and abrupt(), and a bar may still mean `or`", {
  for (family in setdiff(names(families), "cox_smooth")) {
    for (term in c("(1 | centre)", "(x || centre)", "(1 | g/centre)", "abrupt(z)")) {
      formula <- reformulate(c("x", "u", term), quote(Surv(time, status)))
      expect_error(fit_family(family, formula, d), "It belongs to `cox_smooth\\(\\)`")
    }
  }
  expected <- coef(coxph(Surv(time, status) ~ I(z | x > 1), d))
  expect_close(coef(cox_tv(Surv(time, status) ~ const((z | x > 1)), d)), expected)
  d$high <- d$x > 1
  expect_error(cox_tv(Surv(time, status) ~ (z | high), d), "`I(z | high)`", fixed = TRUE)
  expect_close(coef(cox_tv(Surv(time, status) ~ const(I(z | high)), d)), expected)
})

test_that("the advice to use scale() works, for dates as for numbers", {
  d$day <- as.Date("2020-01-01") + round(300 * d$u)
  d$number <- as.numeric(d$day)
  patients <- transform(d[1:3, ], day = day + 40, number = number + 40)
  fitted <- function(term) {
    fit <- cox_smooth(reformulate(term, quote(Surv(time, status))), d)
    predict(fit, patients, 0.5)$estimate
  }
  for (name in c("day", "number")) {
    expect_error(fitted(sprintf("I(%s - mean(%s))", name, name)), "use `scale\\(\\)`")
    expect_close(fitted(sprintf("scale(%s, scale = FALSE)", name)), fitted("number"))
    expect_close(fitted(sprintf("pspline(scale(%s))", name)), fitted("pspline(number)"), 1e-5)
  }
})
