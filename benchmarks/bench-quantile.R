# cox_quantile() beside the same work through coxph() and survfit().

formula <- quote(Surv(time, status) ~ x1 + x2 + x3 + x4 + x5)
band <- bquote(cox_quantile(.(formula), d))
cox <- bquote(coxph(.(formula), d))

# The bootstrap of section 2.3 of Burr and Doss (1991), as one would write it with survival.
patients <- quote(
  patients <- data.frame(x1 = seq(-2, 2, length.out = 100), x2 = 0, x3 = 0, x4 = 0, x5 = 0)
)
by_hand <- bquote({
  fit <- coxph(.(formula), d)
  baseline <- survfit(fit, se.fit = FALSE)
  censoring <- survfit(Surv(time, 1 - status) ~ 1, d)
  draw <- function(curve, risk) {
    c(curve$time, Inf)[findInterval(rexp(nrow(d)) / risk, curve$cumhaz) + 1]
  }
  for (k in seq_len(1200)) {
    death <- draw(baseline, exp(fit$linear.predictors))
    censor <- pmin(draw(censoring, 1), max(d$time))
    sample <- transform(d, time = pmin(death, censor), status = death <= censor)
    # One curve at the means gives every patient's median, far sooner than a curve for each.
    refit <- coxph(.(formula), sample)
    curve <- survfit(refit, se.fit = FALSE)
    risk <- exp(drop(sweep(as.matrix(patients), 2, refit$means) %*% coef(refit)))
    curve$time[findInterval(log(2) / risk, curve$cumhaz) + 1]
  }
})
bootstrap <- bquote(cox_quantile(.(formula), d, patients, method = "bootstrap"))

small <- cohort(500)
rows <- list(ratio_row(
  "bootstrap band, 1,200 samples, n = 500", measure(bootstrap, patients, small, 5, warm_up = 1),
  measure(by_hand, patients, small, 1, package = "survival"), "coxph() and survfit()", 1 / 20
))

for (times in c("distinct", "daily", "start-stop")) {
  d <- cohort(1e5, times = times)
  late <- function(call) {
    if (times == "start-stop") call[[2]][[2]] <- quote(Surv(entry, time, status))
    call
  }
  ours <- measure(late(band), data = d, warm_up = 1)
  rows[[times]] <- ratio_row(
    paste0("default band, n = 100,000, ", times, " times"), ours,
    measure(late(cox), data = d, warm_up = 1, package = "survival"), "coxph()", 2
  )
  if (times == "distinct") tenth <- ours
}

million <- measure(band, data = cohort(1e6), warm_up = 1)
for (unit in c("seconds", "mb")) {
  rows[[unit]] <- ratio_row("default band, n = 1,000,000", million, tenth, "itself at n = 100,000",
                            12, unit)
}
write_benchmark(do.call(rbind, unname(rows)), "quantile")
