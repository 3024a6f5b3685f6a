# Too few clusters are named wherever limits appear, and repeated rows move no test.

d <- treated(160)
d$few <- d$id %% 6
d$uneven <- pmax(d$id, 110)

test_that("the effective number is Kish's, and splitting rows does not change it", {
  sizes <- tapply(d$u, d$centre, sum)
  whole <- cox_smooth(Surv(time, status) ~ const(x), d, weights = u, cluster = centre)
  split <- cox_smooth(Surv(tstart, time, status) ~ const(x), split_rows(d), weights = u,
                      cluster = centre)
  expect_close(effective_clusters(whole$model), sum(sizes)^2 / sum(sizes^2))
  expect_close(effective_clusters(split$model), sum(sizes)^2 / sum(sizes^2))
  expect_silent(tidy(cox_smooth(Surv(time, status) ~ x, d, cluster = id)))
  heavy <- cox_smooth(Surv(time, status) ~ const(x), d, weights = ifelse(id < 4, 100.5, 1))
  expect_warning(tidy(heavy), "its weight is its size")
})

says_few <- function(code, what) {
  said <- character()
  withCallingHandlers(seeded(code), warning = function(w) {
    said <<- c(said, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  expect_identical(sum(grepl("only 51 clusters of unequal size, which count as 2.1", said)), 1L,
                   label = paste("The number of warnings from", what))
}

for (family in setdiff(names(families), "cox_quantile")) {
  test_that(paste("every answer of", family, "names one huge cluster, once"), {
    settings <- if (family %in% c("cox_gap", "cox_link")) list(nsim = 20)
    fit <- suppressWarnings(do.call(fit_family, c(
      list(family, Surv(time, status) ~ x + z, d, cluster = quote(uneven)), settings
    )))
    calls <- c(
      alist(summary(fit), tidy(fit), confint(fit), bands(fit, nsim = 19), concordance(fit),
            predict(fit, d[1, ], 0.5, interval = "pointwise"), survfit(fit, d[1, ]),
            hazard_ratio(fit, d[1, ], d[2, ], at = 0.5, nsim = 19),
            adjusted_curves(fit, "z", 0.5, newdata = d[1:9, ], nsim = 19)),
      switch(family, cox_smooth = alist(anova(fit), ph_test(fit, nsim = 19)),
             cox_tv = alist(ph_test(fit, nsim = 19), tidy(fit, at = 0.5)),
             cox_gap = alist(gof_test(fit, nsim = 19)),
             cox_link = alist(link_test(fit, nsim = 19), tidy(fit, effects = "average")))
    )
    for (call in calls) {
      says_few(eval(call), deparse1(call))
    }
    expect_output(print(fit), "unreliable")
  })
}

test_that("quantiles and competing risks name it too", {
  says_few(fit_family("cox_quantile", Surv(time, status) ~ x, d, cluster = uneven), "quantiles")
  fit <- cox_smooth(Surv(time, cause) ~ x, transform(competing(160), uneven = d$uneven),
                    cluster = uneven)
  calls <- alist(summary(fit), tidy(fit), confint(fit), hazard_ratio(fit, at = 0.5, nsim = 19))
  for (call in calls) {
    says_few(eval(call), deparse1(call))
  }
  expect_output(print(fit), "unreliable")
})

test_that("rows that are repeated within their clusters move no test", {
  skip_on_cran()
  tests <- function(rows) {
    formula <- Surv(time, status) ~ x + u
    tv <- cox_tv(formula, rows, bandwidth = 1, cluster = id, ties = "breslow")
    link <- seeded(cox_link(formula, rows, bandwidth = 0.6, nsim = 0, cluster = id,
                            ties = "breslow"))
    gap <- seeded(cox_gap(Surv(time, status) ~ x + since(wait), rows, span = 0.8, nsim = 0,
                          cluster = id, ties = "breslow"))
    cox <- coxph(formula, rows, cluster = id, ties = "breslow")
    lapply(
      alist(ph_test(tv, nsim = 99), ph_test(tv, "likelihood-ratio", nsim = 99),
            ph_test(cox, nsim = 99), link_test(link, nsim = 99), gof_test(gap, nsim = 99), tv),
      function(call) seeded(tidy(eval(call)))$p.value
    )
  }
  expect_close(tests(d[rep(d$id, 3), ]), tests(d))
})
