# The size of hazard_ratio()'s tests of interaction, and the coverage of its subgroups' intervals.

# A trial of 500 patients in which the treatment's log ratio `effect(t)` is the same for everyone.
# Sex, stage and age are prognostic. About 60% have an event.
draw_subgroup_trial <- function(effect, n = 500) {
  d <- data.frame(
    arm = factor(sample(c("control", "new"), n, TRUE)), sex = factor(sample(c("F", "M"), n, TRUE)),
    stage = factor(sample(3, n, TRUE, c(0.3, 0.45, 0.25))), age = stats::rnorm(n, 60, 10)
  )
  risk <- 0.3 * exp(0.3 * (d$sex == "M") + 0.4 * (as.integer(d$stage) - 2) + 0.02 * (d$age - 60))
  grid <- seq(0, 8, by = 0.01)
  treated <- c(0, cumsum(0.01 * exp(effect(grid[-1] - 0.005))))
  used <- stats::rexp(n) / risk
  death <- ifelse(d$arm == "new", stats::approx(treated, grid, used, rule = 2)$y, used)
  end <- stats::runif(n, 2, 6)
  transform(d, time = pmin(death, end), status = as.integer(death <= end))
}

subgroup_effects <- list(constant = function(t) 0 * t - 0.4, delayed = function(t) -0.8 * (t > 1))

# The tests of some results, and whether the first subgroup's interval holds the mean of the true
# log ratio over the events.
subgroup_measures <- function(d, effect, ...) {
  results <- list(...)
  events <- d$time[d$status == 1]
  unlist(lapply(results, function(x) {
    truth <- if (is.null(x[["time"]])) {
      mean(effect(events[events > x$from[1] & events <= x$to[1]]))
    } else {
      effect(x$time[1])
    }
    c(p = x$p.interaction[1], covers = x$conf.low[1] <= exp(truth) && exp(truth) <= x$conf.high[1])
  }))
}

within_ratios <- function(fit, within, ...) {
  hazard_ratio(fit, by = "arm", within = within, nsim = 19, ...)
}

subgroup_designs <- list(
  varying = function(d, effect) {
    fit <- cox_smooth(Surv(time, status) ~ arm * (sex + stage) + const(age), d)
    periods <- within_ratios(fit, ~ stage, over = c(0, 1, Inf))
    subgroup_measures(
      d, effect, sex = within_ratios(fit, ~ sex), stage = within_ratios(fit, ~ stage),
      stage_first_year = periods[periods$from == 0, ], stage_later = periods[periods$from == 1, ],
      stage_at_2 = within_ratios(fit, ~ stage, at = 2)
    )
  },
  spline = function(d, effect) {
    fit <- cox_smooth(Surv(time, status) ~ pspline(age) * arm + const(sex + stage), d)
    subgroup_measures(d, effect, age = within_ratios(fit, list(age = c(50, 70))))
  },
  # Stage and age are each missing at random for 25%, and are imputed within each arm.
  imputed = function(d, effect) {
    gaps <- transform(d, stage = replace(stage, stats::runif(nrow(d)) < 0.25, NA),
                      age = replace(age, stats::runif(nrow(d)) < 0.25, NA))
    gaps$hazard <- mice::nelsonaalen(gaps, "time", "status")
    arms <- lapply(split(gaps, gaps$arm), function(own) {
      mice::mice(own[c("sex", "stage", "age", "status", "hazard")], 5, "pmm", maxit = 2,
                 printFlag = FALSE)
    })
    fits <- lapply(1:5, function(k) {
      gaps[c("stage", "age")] <- unsplit(lapply(arms, function(imputed) {
        `rownames<-`(mice::complete(imputed, k), rownames(imputed$data))[c("stage", "age")]
      }), gaps$arm)
      cox_smooth(Surv(time, status) ~ const(arm * stage + sex) + pspline(age) * const(arm), gaps)
    })
    fits <- mice::as.mira(fits)
    subgroup_measures(d, effect, stage = within_ratios(fits, ~ stage),
                      age = within_ratios(fits, list(age = c(50, 70))))
  }
)

subgroup_cell <- function(design, effect, count) {
  runs <- run_cell(paste("subgroups", design, effect), count, function() {
    truth <- subgroup_effects[[effect]]
    subgroup_designs[[design]](draw_subgroup_trial(truth), truth)
  })
  tests <- sub("[.]p$", "", grep("[.]p$", names(runs), value = TRUE))
  do.call(rbind, lapply(tests, function(test) {
    data.frame(model = design, effect = effect, within = test, runs = count,
               failed = sum(runs$failed), share(runs[[paste0(test, ".p")]] < 0.05, "size"),
               share(runs[[paste0(test, ".covers")]], "covers"))
  }))
}

write_results(rbind(
  subgroup_cell("varying", "constant", 300), subgroup_cell("varying", "delayed", 300),
  subgroup_cell("spline", "constant", 300), subgroup_cell("spline", "delayed", 300),
  subgroup_cell("imputed", "constant", 100)
), "subgroups")
