# abrupt() against the plain term; the hint of a jump; and each period's own estimate.
source("studies/designs-trial.R", local = TRUE)

abrupt_run <- function(n, effect) {
  d <- draw_trial(n, effect)
  times <- trial_times(d)
  plain <- cox_smooth(Surv(time, status) ~ arm, d)
  fit <- cox_smooth(Surv(time, status) ~ abrupt(arm), d)
  found <- lapply(list(plain = plain, abrupt = fit), bands, times, nsim = 200)
  jump <- summary(fit)$sections$abrupt$jumps
  time <- c(attr(effect, "jump"), NA)[1]
  # A period's true value is the mean of the log ratio over its events.
  periods <- hazard_ratio(plain, over = c(0, 6, Inf), nsim = 19)
  events <- d$time[d$status == 1]
  missed <- log(periods$estimate) - c(tapply(effect(events), events > 6, mean))
  c(error = vapply(found, function(one) mean((one$estimate - effect(times))^2), 0),
    band = vapply(found, covers, NA, effect(times)),
    width = vapply(found, function(one) mean(one$band.high - one$band.low), 0),
    probability = jump$probability, time = jump$conf.low <= time && time <= jump$conf.high,
    hint = length(summary(plain)$sections$varying), z = unname(missed / periods$std.error))
}

abrupt_cell <- function(name, n) {
  runs <- run_cell(paste("abrupt", name, n), if (n < 1000) 200 else 100,
                   function() abrupt_run(n, reporting_effects[[name]]))
  means <- colMeans(runs, na.rm = TRUE)
  data.frame(
    effect = name, patients = n, runs = nrow(runs), failed = sum(runs$failed),
    error_over_plain = means[["error.abrupt"]] / means[["error.plain"]],
    band = means[["band.abrupt"]], plain_band = means[["band.plain"]],
    width_over_plain = means[["width.abrupt"]] / means[["width.plain"]],
    as.list(means[c("probability", "time", "hint")]),
    period_bias = max(abs(means[c("z1", "z2")])),
    period_covers = mean(abs(as.matrix(runs[c("z1", "z2")])) < stats::qnorm(0.975))
  )
}

cells <- expand.grid(name = names(reporting_effects), n = c(640, 5600), stringsAsFactors = FALSE)
write_results(do.call(rbind, Map(abrupt_cell, cells$name, cells$n)), "abrupt")
