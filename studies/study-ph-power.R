# Power at 5% on the designs of Table 1 of Kauermann and Berger (2002), for the default calls
# with 99 replicates, about the paper's 100.
source("studies/designs.R", local = TRUE)

paper <- c(0.052, 0.52, 0.464, 0.246, 0.908, 0.892, 0.784, 0.46)

# timecox() is stopped at the 90% point of the event times, as it is unstable where few remain.
timecox_p <- function(d) {
  end <- quantile(d$time[d$status == 1], 0.9)
  tryCatch({
    capture.output(fit <- timereg::timecox(Surv(time, status) ~ x, d, max.time = end, n.sim = 100))
    fit$pval.testBeqC[[2]]
  }, error = function(e) NA)
}

one_run <- function(effect) {
  d <- draw_two_groups(effect)
  fit <- cox_tv(Surv(time, status) ~ x, d)
  c(
    likelihood_ratio = ph_test(fit, "likelihood-ratio", nsim = 99)$table$p.value[1],
    cumulative = ph_test(fit, nsim = 99)$table$p.value[1],
    cox_zph = cox.zph(coxph(Surv(time, status) ~ x, d))$table[1, "p"], timecox = timecox_p(d)
  )
}

tests <- c("likelihood_ratio", "cumulative", "cox_zph", "timecox")
rows <- do.call(rbind, Map(function(name, effect, paper) {
  runs <- run_cell(paste("power", name), 500, function() one_run(effect))
  data.frame(effect = name, runs = nrow(runs), failed = sum(runs$failed),
             timecox_failed = sum(is.na(runs$timecox)), paper,
             lapply(tests, function(test) share(runs[[test]] <= 0.05, test)))
}, names(smooth_test_effects), smooth_test_effects, paper))

overall <- data.frame(effect = "mean of the alternatives", t(colSums(rows[-1, 2:4])),
                      t(colMeans(rows[-1, -(1:4)])))
errors <- paste0(tests, "_mcse")
overall[errors] <- sqrt(colSums(rows[-1, errors]^2)) / 7
write_results(rbind(rows, overall), "ph-power")
