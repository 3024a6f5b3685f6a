# One surface and four other effects that may change, with their bands, as a ratio to coxph() with a
# constant pspline() in the same run.
d <- cohort(1e6)
ours <- quote({
  fit <- cox_smooth(Surv(time, status) ~ pspline(x1, varying = TRUE) + x2 + x3 + x4 + x5, d)
  list(bands(fit), bands(fit, type = "term"))
})
peer <- quote(coxph(Surv(time, status) ~ pspline(x1) + x2 + x3 + x4 + x5, d))
found <- measure(ours, data = d, repeats = 3)
theirs <- measure(peer, data = d, repeats = 1, package = "survival")
work <- "1,000,000 rows, a surface and four other terms"
write_benchmark(rbind(ratio_row(work, found, theirs, "coxph() with pspline()", 1.5),
                      ratio_row(work, found, theirs, "coxph() with pspline()", unit = "mb")),
                "surface")
