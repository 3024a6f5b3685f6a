# Data as people have them give the result of the clean data, in every fitting function.

skip_on_cran() # Several hundred fits.

clean <- treated(digits = 3)
standard <- Surv(time, status) ~ x + z + f

for (family in names(families)) {
  expected <- essence(fit_family(family, standard, clean))
  same <- function(data, formula = standard, unit = 1, tolerance = 1e-5, ...) {
    expect_close(essence(fit_family(family, formula, data, ...), unit), expected, tolerance)
  }

  test_that(paste(family, "takes tibbles, data.tables and labelled columns"), {
    for (package in c("tibble", "data.table", "haven")) skip_if_not_installed(package)
    same(tibble::as_tibble(clean))
    same(data.table::as.data.table(clean))
    labelled <- rbind(clean, transform(clean[1, ], x = -99))
    labelled$x <- haven::labelled_spss(labelled$x, na_values = -99)
    labelled$z <- haven::labelled(labelled$z, c(no = 0, yes = 1))
    labelled$status <- haven::labelled(labelled$status, c(alive = 0L, dead = 1L))
    labelled$time <- haven::labelled(labelled$time, label = "Years")
    same(labelled)
  })

  test_that(paste(family, "takes each coding of status and of covariates"), {
    same(transform(clean, status = status + 1))
    same(transform(clean, status = status == 1, f = as.character(f)))
    same(transform(clean, f = factor(f, c("unused", "a", "b", "none", "c"))))
    same(transform(clean, z = z == 1))
    renamed <- stats::setNames(clean, sub("^x$", "\u00e2ge at entry", names(clean)))
    skip_if_not(l10n_info()[["UTF-8"]])
    same(renamed, as.formula("Surv(time, status) ~ `\u00e2ge at entry` + z + f"))
  })

  test_that(paste(family, "takes empty rows, zero weights and any row order"), {
    same(clean[seeded(sample(nrow(clean))), ])
    blank <- transform(clean, f = as.character(f))[c(NA, seq_len(nrow(clean)), NA), ]
    blank$f[is.na(blank$f)] <- ""
    same(blank)
    expect_output(print(fit_family(family, standard, blank)), "2 observations deleted")
    same(rbind(transform(clean, w = 1), transform(clean[1:9, ], w = 0, x = 9)), weights = w)
  })

  test_that(paste(family, "takes any unit of time, difftimes and dates"), {
    seconds <- 31557600
    same(transform(clean, time = time * seconds, wait = wait * seconds), unit = seconds)
    days <- transform(clean, time = round(1000 * time), wait = round(1000 * wait))
    same(transform(days, time = as.difftime(time, units = "days"),
                   wait = as.difftime(wait, units = "days")), unit = 1000, tolerance = 0.02)
    days$entered <- as.Date("2020-01-01") + days$id
    days$left <- days$entered + days$time
    expect_close(essence(fit_family(family, Surv(left - entered, status) ~ x + entered, days)),
                 essence(fit_family(family, Surv(time, status) ~ x + id, days)), 1e-3)
    same(transform(clean, time = time * (1 + 1e-13 * id)))
  })

  test_that(paste(family, "takes a huge offset and a tiny scale"), {
    same(transform(clean, x = x + 1e7), tolerance = 1e-4)
    same(transform(clean, x = x * 1e-12))
  })

  test_that(paste(family, "works inside lapply(), and once the data are gone"), {
    results <- lapply(list(standard), function(formula) {
      local_data <- clean
      result <- fit_family(family, formula, local_data)
      rm(local_data)
      result
    })
    expect_close(essence(results[[1]]), expected)
  })

  test_that(paste(family, "copes with events at time 0, heavy ties and an empty stratum"), {
    hard <- transform(treated(3000), time = floor(3 * time), wait = floor(6 * wait),
                      g = ifelse(status == 0 & id %% 2 == 0, "no events", g))
    formula <- Surv(time, status) ~ x + z + strata(g)
    result <- suppressWarnings(fit_family(family, formula, hard))
    if (family == "cox_quantile") {
      expect_true(any(is.finite(result$estimate)))
    } else {
      expect_close(result$model$cox$coefficients, coef(coxph(formula, hard)))
      expect_gte(as.numeric(logLik(result)), result$model$cox$loglik[2] - 0.5)
    }
  })

  test_that(paste(family, "names what is wrong with the data"), {
    refused <- function(data, pattern, formula = standard, ...) {
      expect_error(fit_family(family, formula, data, ...), pattern, class = "smoothcox_error")
    }
    commas <- function(x) sub(".", ",", x, fixed = TRUE)
    refused(transform(clean, x = commas(x)), "`x`.*decimal commas")
    refused(transform(clean, x = factor(replace(x, 3, "n/a"))), "`x`.*\"n/a\"")
    refused(transform(clean, z = replace(z, 3, "n/a")), "`z`.*\"n/a\"")
    refused(transform(clean, u = commas(u)), "`u`.*decimal commas", Surv(time, status) ~ log(u))
    refused(transform(clean, time = commas(time)), "`time`.*decimal commas")
    refused(transform(clean, status = c("alive", "dead")[status + 1]), "`status`.*words")
    if (!family %in% c("cox_tv", "cox_smooth")) {
      refused(transform(clean, status = factor(status * w)), "one kind of event")
    }
    refused(transform(clean, status = status * w), "must be coded")
    refused(transform(clean, status = 0), "no events")
    refused(transform(clean, x = replace(x, 2, Inf)), "`x` is infinite in 1 row")
    refused(transform(clean, time = replace(time, 2, Inf)), "infinite")
    refused(transform(clean, time = as.Date("2020-01-01") + id), "is a date")
    refused(transform(clean, x = NA), "All values are missing in `x`")
    refused(clean[names(clean) != "x"], "no column `x`")
    refused(clean[0, ], "No rows")
    refused(as.matrix(clean), "must be a data frame")
    refused(clean, "negative", weights = x)
    refused(clean, "not a survival time", time ~ x)
    others <- if (family != "cox_smooth") c("survival::pspline(x)", "frailty(centre)")
    for (term in c("tt(x)", "ridge(x)", others)) {
      refused(clean, "not supported", reformulate(c("z", term), standard[[2]]))
    }
    refused(treated(400), "limit of 300", Surv(time, status) ~ factor(id))
    spelt <- transform(clean, f = ifelse(id < 60 & f == "a", "A ", as.character(f)))
    expect_warning(fit_family(family, standard, spelt), "case or spaces")
  })
}

for (family in setdiff(names(families), "cox_quantile")) {
  test_that(paste(family, "pads under na.exclude, and predicts from some of the levels"), {
    gappy <- transform(clean, x = replace(x, c(2, 5), NA))
    fit <- fit_family(family, Surv(time, status) ~ x + f + strata(g), gappy, na.action = na.exclude)
    expect_identical(unname(which(is.na(residuals(fit)))), c(2L, 5L))
    expect_identical(which(is.na(augment(fit, gappy)$.fitted)), c(2L, 5L))
    row <- which(clean$f == "c" & clean$g == "q")[1]
    alone <- transform(clean[row, ], f = "c")
    expect_close(predict(fit, alone, 0.5)$estimate, predict(fit, clean, 0.5)$estimate[row])
  })

  test_that(paste(family, "never computes a term from the new rows alone"), {
    fit <- fit_family(family, Surv(time, status) ~ x + factor(z, labels = c("no", "yes")), clean)
    expect_close(predict(fit, clean[1, ], 0.5)$estimate, predict(fit, NULL, 0.5)$estimate[1])
    centred <- fit_family(family, Surv(time, status) ~ I(x - mean(x)) + z, clean)
    expect_error(predict(centred, transform(clean[1, ], x = 2), 0.5), "depends on other rows")
  })
}
