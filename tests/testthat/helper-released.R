# Seeded calls of every exported function, whose results fixtures/released/ records. They keep the
# promise that a program written for one release gives the same numbers in every later one.

released_data <- function() {
  d <- treated(220, digits = 3)
  d$dose <- d$u
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "relapse", "death"))
  list(
    d = d, long = split_rows(d), many = treated(1500, seed = 2), tied = treated(200, digits = 1),
    patients = data.frame(x = c(-1, 0.5), z = 0:1, f = c("a", "b"), g = c("p", "q"), o = 0.1,
                          u = 1, wait = c(0.2, NA), dose = 1)
  )
}

# What every kind of fit is asked.
released_questions <- alist(
  coef = coef(fit), vcov = vcov(fit), confint = confint(fit), loglik = logLik(fit),
  tidy = tidy(fit, conf.int = TRUE), glance = glance(fit),
  augment = head(augment(fit)[c(".fitted", ".resid")], 40),
  martingale = head(residuals(fit), 40), deviance = head(residuals(fit, "deviance"), 40),
  schoenfeld = head(residuals(fit, "schoenfeld"), 20), summary = summary(fit)$curves,
  bands = bands(fit, nsim = 200), corrected = bands(fit, nsim = 200, bias_correction = TRUE),
  survival = predict(fit, patients, c(0.2, 0.6, 1), interval = "band", nsim = 200),
  cumhaz = predict(fit, patients, c(0.2, 1), "cumhaz", "pointwise", bias_correction = TRUE),
  rmst = predict(fit, patients, c(0.5, 1), "rmst", "band", nsim = 200),
  quantile = predict(fit, patients, type = "quantile", p = c(0.3, 0.5), interval = "band"),
  lp = predict(fit, patients, c(0.3, 0.8), "lp", "pointwise"),
  likelihood = select_bandwidth(fit, c(0.6, 1), 3)$curve,
  squared_residuals = select_bandwidth(fit, c(0.6, 1), 3, "martingale")$curve
)

# What the answers are asked, of any fit with the variable `z`.
released_answers <- alist(
  ratios = hazard_ratio(fit, at = c(0.2, 1), nsim = 200),
  compared = hazard_ratio(fit, patients[1, ], replace(patients[2, ], "g", "p"), c(0.2, 1),
                          nsim = 200),
  periods = mean_ratios(fit, over = c(0, 0.5, Inf), nsim = 200),
  adjusted = adjusted_curves(fit, "z", c(0.3, 1), nsim = 200),
  difference = adjusted_curves(fit, "z", c(0.3, 1), contrast = "difference", nsim = 200),
  mean_ratio = adjusted_curves(fit, "z", 1, "rmst", "ratio", nsim = 200),
  standardised = adjusted_curves(fit, "z", c(0.5, 1), "incidence", newdata = d[1:20, ],
                                 nsim = 200, start.time = 0.2)
)

# The means of the fitted curves over periods, in a release with or without `smoothed`.
mean_ratios <- function(fit, ...) {
  known <- "smoothed" %in% c(names(formals(hazard_ratio)),
                             names(formals(utils::getS3method("hazard_ratio", "smoothcox_fit"))))
  if (known) hazard_ratio(fit, ..., smoothed = TRUE) else hazard_ratio(fit, ...)
}

released_smooth_questions <- c(
  released_questions[c("coef", "vcov", "loglik", "augment", "martingale", "schoenfeld", "survival",
                       "rmst", "quantile", "lp")],
  released_answers,
  alist(
    at = coef(fit, at = c(0.2, 1)), bands = bands(fit, nsim = 200),
    integral = bands(fit, c(0.3, 1), type = "cumulative", nsim = 200),
    edf = fit$smoothness$edf, change = fit$smoothness$p.value, anova = anova(fit),
    concordance = concordance(fit)$concordance,
    survfit = summary(survfit(fit, patients), times = c(0.3, 1))$surv
  )
)

# By family: the `fits`, and the further `questions` for them.
released_calls <- list(
  cox_smooth = list(
    fits = alist(
      default = cox_smooth(Surv(time, status) ~ x + z, d),
      mixed = cox_smooth(Surv(time, status) ~ z + x + const(f) + strata(g) + offset(o), d),
      constant = cox_smooth(Surv(time, status) ~ const(x * z + f), tied),
      curved = cox_smooth(Surv(time, status) ~ pspline(x) + z, d, tau = 2.5, ties = "breslow"),
      entry = cox_smooth(Surv(entry, time, status) ~ x + z, d, weights = w, id = id),
      clustered = cox_smooth(Surv(tstart, time, status) ~ x + z, long, id = id, cluster = centre),
      sampled = cox_smooth(Surv(time, status) ~ z + pspline(x, df = 3), tied, weights = u),
      many = cox_smooth(Surv(time, status) ~ x + z + g + u, treated(6000, seed = 3))
    ),
    questions = released_smooth_questions
  ),
  terms = list(
    fits = alist(
      factor = cox_smooth(Surv(time, status) ~ z * x + f, d),
      abrupt = cox_smooth(Surv(time, status) ~ abrupt(z) + abrupt(x, at = 0.5), d),
      since = cox_smooth(Surv(time, status) ~ z + x + since(wait), d, cluster = id),
      surface = cox_smooth(Surv(time, status) ~ z + pspline(x, varying = TRUE), d),
      by = cox_smooth(Surv(time, status) ~ pspline(x) * z, d),
      random = cox_smooth(Surv(entry, time, status) ~ x + const(z) + (1 | centre), d),
      excess = cox_smooth(Surv(time, status) ~ x + z, d, bhazard = u / 10)
    ),
    questions = c(
      released_smooth_questions[c("coef", "vcov", "loglik", "survival", "edf", "change", "anova",
                                  "ratios", "periods")],
      alist(
        difference = adjusted_curves(fit, "z", c(0.3, 1), contrast = "difference",
                                     newdata = d[1:20, ], nsim = 200),
        own_periods = hazard_ratio(fit, over = c(0, 0.5, Inf), terms = "z", nsim = 200),
        subgroups = hazard_ratio(fit, by = "z", within = ~ I(x > 0), nsim = 200),
        median = adjusted_curves(fit, "z", type = "quantile", contrast = "ratio",
                                 newdata = d[1:20, ], nsim = 200),
        hazard = predict(fit, patients, c(0.3, 1), "hazard", "band", nsim = 200),
        random = fit$random
      )
    )
  ),
  recurrent = list(
    fits = alist(bladder = cox_smooth(
      Surv(start, stop, factor(pmin(status, 2), 0:2, c("censored", "tumour", "death"))) ~ treatment,
      subset(bladder1, stop > start), id = id, recurrent = "tumour"
    )),
    questions = alist(
      patient = predict(fit, data.frame(treatment = "placebo"), c(12, 36), "events", "band"),
      ratio = adjusted_curves(fit, "treatment", c(12, 36), "events", "ratio")
    )
  ),
  cox_causes = list(
    fits = alist(
      smooth = cox_smooth(Surv(time, cause) ~ x + z, d),
      robust = cox_smooth(Surv(time, cause) ~ const(x) + z + strata(g), d, cluster = centre),
      tv = cox_tv(Surv(time, cause) ~ x + const(z), d, 1.2)
    ),
    questions = c(released_answers, alist(
      at = coef(fit, at = c(0.2, 1)),
      incidence = predict(fit, patients, c(0.3, 1), interval = "band", nsim = 200),
      rmst = predict(fit, patients, 1, "rmst", "pointwise")
    ))
  ),
  answers = list(
    fits = alist(
      coxph = coxph(Surv(time, status) ~ x + z + f, d, model = TRUE),
      tv = cox_tv(Surv(time, status) ~ x + z, d, 0.9)
    ),
    questions = released_answers
  ),
  cox_tv = list(
    fits = alist(
      default = cox_tv(Surv(time, status) ~ x + z, d),
      mixed = cox_tv(Surv(time, status) ~ x + const(f) + strata(g) + offset(o), d, 0.9),
      integral = cox_tv(Surv(time, status) ~ x + const(z), d, 0.6, boundary = "hold", tau = 2.5,
                        const_method = "integral", ties = "breslow"),
      linear = cox_tv(Surv(entry, time, status) ~ x + z, d, span = 0.8, degree = 1, weights = w),
      clustered = cox_tv(Surv(tstart, time, status) ~ x + const(z), long, cluster = centre),
      sampled = cox_tv(Surv(time, status) ~ x, tied, 1, kernel = "gaussian", weights = u),
      many = cox_tv(Surv(time, status) ~ x + z, many)
    ),
    questions = c(released_questions, alist(
      at = coef(fit, at = c(0.2, 1)), integral = bands(fit, c(0.3, 1), type = "cumulative"),
      contrast = bands(fit, c(0.3, 1), contrast = c(x = 2)), test = ph_test(fit, nsim = 99)$table,
      ratio_test = ph_test(fit, "likelihood-ratio", nsim = 29)$table
    ))
  ),
  cox_gap = list(
    fits = alist(
      default = cox_gap(Surv(time, status) ~ x + since(wait), d, nsim = 30),
      given = cox_gap(Surv(time, status) ~ x + strata(g) + since(wait), tied, 1, nsim = 30),
      dose = cox_gap(Surv(tstart, time, status) ~ x + since(wait, dose), long, span = 0.8,
                     nsim = 30, id = id, weights = w)
    ),
    questions = c(released_questions, alist(
      at = coef(fit, at = c(0, 0.5)), integral = bands(fit, c(0.3, 1), type = "cumulative"),
      test = gof_test(fit, ~ x + I(x^2), nsim = 19)$table
    ))
  ),
  cox_link = list(
    fits = alist(
      default = cox_link(Surv(time, status) ~ x + z, d, nsim = 30),
      given = cox_link(Surv(time, status) ~ x + z + strata(g), d, 0.5, nsim = 30, weights = w),
      held = cox_link(Surv(entry, time, status) ~ x + z, d, span = 0.7, nsim = 30,
                      fix_direction = TRUE, cluster = centre)
    ),
    questions = c(released_questions, alist(
      slope = bands(fit, type = "slope"), test = link_test(fit, nsim = 9)$table,
      risk = predict(fit, patients, type = "risk", interval = "pointwise"),
      index = predict(fit, patients, type = "index", interval = "pointwise")
    ))
  ),
  cox_quantile = list(
    fits = alist(
      default = cox_quantile(Surv(time, status) ~ x + z, d),
      by = cox_quantile(Surv(time, status) ~ x + f, d, by = "f", p = 0.3, nsim = 200),
      process = cox_quantile(Surv(time, status) ~ x, d, patients, method = "process"),
      log = cox_quantile(Surv(entry, time, status) ~ x + strata(g), d, patients, c(0.25, 0.5),
                         "log-process", "exponential", cluster = centre),
      bootstrap = cox_quantile(Surv(time, status) ~ x, d, patients, method = "bootstrap",
                               estimator = "product-linear", nsim = 60, nsim_se = 30),
      coxph = cox_quantile(coxph(Surv(time, status) ~ x + z, d, model = TRUE), patients,
                           band = "constant-width")
    ),
    questions = alist(table = fit, critical = attr(fit, "critical"))
  ),
  coxph = list(
    fits = alist(plain = coxph(Surv(time, status) ~ x + f, d, model = TRUE)),
    questions = alist(
      test = ph_test(fit, nsim = 99)$table,
      ratio_test = ph_test(fit, "likelihood-ratio", 29, c(0.5, 1))$table
    )
  )
)

# One family's results, named "fit: question". Tables keep at most 12 evenly spaced rows.
released_results <- function(family) {
  calls <- released_calls[[family]]
  env <- list2env(released_data(), parent = environment())
  run <- function(call) suppressMessages(suppressWarnings(seeded(eval(call, env))))
  results <- list()
  for (name in names(calls$fits)) {
    env$fit <- run(calls$fits[[name]])
    for (question in names(calls$questions)) {
      found <- run(calls$questions[[question]])
      if (is.data.frame(found)) {
        rows <- unique(round(seq(1, nrow(found), length.out = 12)))
        found <- lapply(as.data.frame(found), `[`, rows)
      }
      results[[paste0(name, ": ", question)]] <- found
    }
  }
  results
}
