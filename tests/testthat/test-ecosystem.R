d <- treated()

for (family in setdiff(names(families), "cox_quantile")) {
  test_that(paste(family, "has broom's tidiers and both kinds of plot"), {
    fit <- fit_family(family, Surv(time, status) ~ x + z, d)
    if (family %in% c("cox_gap", "cox_link")) {
      fit <- fit_family(family, Surv(time, status) ~ x + z, d, nsim = 30)
    }
    table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
    expect_identical(table$term, names(coef(fit)))
    expect_close(table[c("estimate", "conf.low", "conf.high")],
                 c(coef(fit), confint(fit, level = 0.9)))
    expect_close(tidy(fit, exponentiate = TRUE)$estimate, exp(coef(fit)))
    expect_close(glance(fit)[c("nevent", "logLik")], c(sum(d$status), logLik(fit)))
    expect_close(augment(fit, d)$.resid, residuals(fit))
    expect_close(augment(fit, newdata = d[3:1, ])$.fitted, augment(fit)$.fitted[3:1])
    limits <- suppressWarnings(bands(fit))
    expect_close(tidy(limits, exponentiate = TRUE)$band.low, exp(limits$band.low))
    expect_identical(augment(limits), tidy(limits))
    expect_draws(limits)
  })
}

test_that("tests and bandwidth choices have tidiers", {
  fit <- cox_tv(Surv(time, status) ~ x + z, d)
  test <- ph_test(fit, nsim = 19)
  expect_identical(as.data.frame(tidy(test)), as.data.frame(test))
  expect_identical(glance(test)$p.value, test$table$p.value[3])
  expect_identical(glance(fit$selection)$bandwidth, fit$bandwidth)
})

test_that("fits with constant terms pool in mice, as coxph() fits do", {
  skip_on_cran()
  skip_if_not_installed("mice")
  gappy <- transform(d, x = replace(x, 1:20, NA))[c("time", "status", "x", "z")]
  imputed <- mice::mice(gappy, m = 3, maxit = 2, printFlag = FALSE, seed = 1)
  pooled <- function(fits) summary(mice::pool(fits))[c("estimate", "std.error", "df")]
  expect_close(pooled(with(imputed, cox_tv(Surv(time, status) ~ const(x) + const(z)))),
               pooled(with(imputed, coxph(Surv(time, status) ~ x + z))), 1e-4)
  expect_identical(nrow(pooled(with(imputed, cox_tv(Surv(time, status) ~ z + const(x))))), 2L)
})

test_that("a knitted report is quiet, and its cache serves a new process", {
  skip_if_not_installed("knitr")
  folder <- withr::local_tempdir()
  writeLines(c(
    "```{r fit, cache = TRUE}", "writeLines('ran', tempfile('ran', '.'))",
    "fit <- cox_tv(Surv(time, status) ~ karno, veteran)", "```",
    "```{r}", "set.seed(1)", "bands(fit, 100)", "smoothcox:::shows_progress()", "```"
  ), file.path(folder, "report.Rmd"))
  knit <- function() {
    in_new_process({
      setwd(folder)
      readLines(knitr::knit("report.Rmd", quiet = TRUE))
    }, folder = folder)
  }
  first <- knit()
  expect_identical(knit(), first)
  expect_length(list.files(folder, "^ran"), 1)
  expect_match(first, "[1] FALSE", fixed = TRUE, all = FALSE)
  expect_false(any(grepl("Java|Warning|Error", first)))
})

test_that("a hazard ratio's axis has plain labels on both sides of 1", {
  skip_if_not_installed("ggplot2")
  fit <- cox_tv(Surv(time, status) ~ trt, veteran)
  built <- ggplot2::ggplot_build(ggplot2::autoplot(fit, exponentiate = TRUE))
  expect_true(all(c("0.5", "1", "2") %in% built$layout$panel_params[[1]]$y$get_labels()))
  expect_identical(log_labels(c(0.001, 0.5, 1e4)), c("0.001", "0.5", "10000"))
})

test_that("Cox's line is straight on ggplot2's axis of hazard ratios", {
  skip_if_not_installed("ggplot2")
  fit <- cox_link(Surv(time, status) ~ karno, veteran, bandwidth = 0.5, nsim = 0)
  built <- ggplot2::ggplot_build(ggplot2::autoplot(fit, exponentiate = TRUE))
  line <- built$data[[length(built$data)]]
  expect_true(built$layout$coord$is_linear())
  expect_close(log(10) * diff(line$y) / diff(line$x),
               coef(coxph(Surv(time, status) ~ karno, veteran)))
})

test_that("modelsummary makes the table that it makes for coxph()", {
  skip_if_not_installed("modelsummary")
  fits <- list(cox_smooth(Surv(time, status) ~ const(karno + trt), veteran),
               coxph(Surv(time, status) ~ karno + trt, veteran))
  table <- modelsummary::modelsummary(fits, output = "data.frame", exponentiate = TRUE,
                                      statistic = "conf.int")
  estimates <- table[table$part == "estimates", ]
  expect_identical(nrow(estimates), 4L)
  expect_identical(estimates[["(1)"]], estimates[["(2)"]])
})

test_that("mice pools bands with the degrees of freedom of normal limits", {
  skip_if_not_installed("mice")
  fits <- lapply(1:3, function(k) {
    cox_smooth(Surv(time, status) ~ x, transform(simulated(100), x = x + seeded(rnorm(100), k) / 5))
  })
  found <- lapply(fits, function(fit) seeded(bands(fit, at = 0.5)))
  # Newer versions of mice remark that they assume a large sample.
  expect_identical(suppressWarnings(mice::pool(mice::as.mira(found)))$pooled$dfcom, Inf)
  expect_identical(df.residual(concordance(fits[[1]])), 99)
})
