# Every kind of term with every other, with every way of giving data, and with every answer.

pair_terms <- c(
  factor = "f", abrupt = "abrupt(x)", periods = "abrupt(x, at = 0.5)", curve = "pspline(x)",
  surface = "pspline(x, varying = TRUE)", by_group = "pspline(x) * g", since = "since(wait)",
  step = "const(since(wait))", random = "(1 | centre)"
)

pair_data <- local({
  d <- treated(240, digits = 2)
  transform(
    d, cause = factor(status * (1 + (id %% 4 == 0)), 0:2, c("censored", "relapse", "death")),
    family = id %% 60, half = id %% 2, none = 0, rate = 0.05, zero = 0
  )
})

pair_patient <- data.frame(x = 0.3, z = 1, u = 1, f = "b", g = "p", wait = 0.2, centre = 3,
                           half = 0)

fit_pair <- function(term, response = "Surv(time, status)", data = pair_data, ...) {
  formula <- reformulate(c("z", term), response)
  more <- eval(substitute(alist(...)))
  suppressMessages(do.call(cox_smooth, c(list(formula, quote(data), ties = "breslow"), more)))
}

# A ratio of the treatment and a cumulative hazard, in units of 0.1.
pair_values <- function(fit) {
  patient <- pair_patient
  10 * suppressMessages(c(
    log(hazard_ratio(fit, data.frame(z = 1), replace(patient, "z", 0), at = 0.6,
                     nsim = 19)$estimate),
    predict(fit, patient, 0.6, "cumhaz")$estimate
  ))
}

# Each way of giving data returns two fits, or two sets of values, that must agree.
pair_settings <- list(
  weights = function(term) {
    list(fit_pair(term, weights = w), fit_pair(term, data = pair_data[rep(1:240, pair_data$w), ]))
  },
  `late entry` = function(term) {
    long <- survSplit(Surv(entry, time, status) ~ ., pair_data, cut = c(0.305, 0.905))
    lapply(list(pair_data, long),
           function(d) fit_pair(term, "Surv(entry, time, status)", d, id = id))
  },
  strata = function(term) {
    # A stratum's baseline takes up any offset that is constant within it.
    lapply(list("strata(half)", c("strata(half)", "offset(half)")), function(more) {
      fit_pair(c(term, more))
    })
  },
  clusters = function(term) {
    lapply(list(pair_data, pair_data[240:1, ]),
           function(d) fit_pair(term, data = d, cluster = family))
  },
  `competing risks` = function(term) {
    list(fit_pair(term, "Surv(time, cause)")$causes$relapse,
         fit_pair(term, "Surv(time, cause == 'relapse')"))
  },
  imputations = function(term) {
    fit <- fit_pair(term)
    list(fit, structure(list(analyses = list(fit, fit)), class = "mira"))
  },
  `saved fits` = function(term) {
    fit <- fit_pair(term)
    list(fit, unserialize(serialize(fit, NULL)))
  },
  `an excess hazard` = function(term) list(fit_pair(term), fit_pair(term, bhazard = zero))
)

pair_tolerance <- c(`an excess hazard` = 0.6)

for (kind in names(pair_terms)) {
  for (setting in names(pair_settings)) {
    test_that(paste(pair_terms[[kind]], "works with", setting), {
      skip_on_cran()
      found <- lapply(pair_settings[[setting]](pair_terms[[kind]]), pair_values)
      expect_close(found[[2]], found[[1]], max(0.02, pair_tolerance[setting], na.rm = TRUE))
    })
  }
}

pair_answers <- alist(
  bands = bands(fit, 0.6, nsim = 19, contrast = c(z = 1)),
  periods = hazard_ratio(fit, over = c(0, 0.4, Inf), nsim = 19),
  subgroups = hazard_ratio(fit, by = "z", within = ~ z_group, nsim = 19),
  survival = predict(fit, pair_patient, c(0.3, 0.9), interval = "band", nsim = 19),
  hazard = predict(fit, pair_patient, c(0.3, 0.9), "hazard", "band", nsim = 19),
  adjusted = adjusted_curves(fit, "z", 0.6, contrast = "difference", newdata = pair_data[1:20, ],
                             nsim = 19),
  median = adjusted_curves(fit, "z", type = "quantile", p = 0.3, newdata = pair_data[1:20, ],
                           nsim = 19)
)

for (kind in names(pair_terms)) {
  test_that(paste(pair_terms[[kind]], "gives every answer"), {
    skip_on_cran()
    fit <- fit_pair(c("z * z_group", pair_terms[[kind]]),
                    data = transform(pair_data, z_group = half))
    pair_patient$z_group <- 0
    pair_data$z_group <- pair_data$half
    for (name in names(pair_answers)) {
      found <- suppressMessages(seeded(eval(pair_answers[[name]])))
      expect_true(all(found$conf.low < found$estimate & found$estimate < found$conf.high),
                  label = name)
    }
    expect_true(all(anova(fit)$p.value > 0))
    expect_close(sum(residuals(fit)), 0, 1e-3)
    expect_gt(concordance(fit)$concordance, 0.5)
    expect_output(print(summary(fit)))
    expect_draws(fit)
  })
}

test_that("all kinds of term stand in one model, in any order, under either likelihood", {
  skip_on_cran()
  terms <- c("abrupt(g)", "pspline(x, varying = TRUE)", "pspline(u)", "const(f)", "since(wait)",
             "(1 | centre)")
  expect_close(pair_values(fit_pair(rev(terms))), pair_values(fit_pair(terms)), 0.1)
  expect_close(pair_values(fit_pair(rev(terms), bhazard = rate)),
               pair_values(fit_pair(terms, bhazard = rate)), 0.1)
})

test_that("with rates of zero, the SD beside any term is that of the ordinary fit", {
  skip_on_cran()
  for (term in setdiff(pair_terms, pair_terms[["random"]])) {
    both <- c(term, pair_terms[["random"]])
    expect_close(fit_pair(both, bhazard = zero)$random[2:4], fit_pair(both)$random[2:4], 0.04)
  }
})

refused_pairs <- list(
  list(quote(fit_pair("abrupt(since(wait))")), "no ordinary covariate"),
  list(quote(fit_pair("abrupt(pspline(x))")), "no ordinary covariate"),
  list(quote(fit_pair("since(wait) * x")), "interaction"),
  list(quote(fit_pair("x", "Surv(time, cause)", bhazard = rate)), "cause"),
  list(quote(ph_test(fit_pair("x", bhazard = rate))), "excess")
)

test_that("pairs that make no sense are refused with the reason", {
  for (pair in refused_pairs) expect_error(eval(pair[[1]]), pair[[2]], class = "smoothcox_error")
})
