# The cost of using a fit: predictions, curves with clusters, concordance and residuals beside
# coxph(), the growth of each answer from n rows to 10 n, and the size of a saved fit of three
# causes. SMOOTHCOX_BENCH_ROWS is the largest cohort; the others are a fifth and a tenth of it.

largest <- as.numeric(Sys.getenv("SMOOTHCOX_BENCH_ROWS", 1e6))
formula <- quote(Surv(time, status) ~ x1 + x2 + x3 + x4 + x5)
smooth <- bquote(fit <- cox_smooth(.(formula), d))
cox <- bquote(fit <- coxph(.(formula), d))
times <- c(50, 150, 300, 500, 700)
rows_of <- function(d) paste0(", n = ", format(nrow(d), big.mark = ","))
timed <- function(work, setup, d) measure(work, setup, d, repeats = 3, warm_up = 1)
rows <- list()
add <- function(...) rows[[length(rows) + 1]] <<- ratio_row(...)

d <- cohort(largest / 5)
for (limits in c(FALSE, TRUE)) {
  interval <- if (limits) "pointwise" else "none"
  ours <- bquote(predict(fit, d[1:10000, ], .(times), interval = .(interval)))
  peer <- bquote(predict(fit, transform(d[rep(1:10000, each = 5), ], time = .(times)),
                         type = "survival", se.fit = .(limits)))
  add(paste0("predict(), 10,000 patients at five times", if (limits) " with intervals", rows_of(d)),
      timed(ours, smooth, d), timed(peer, cox, d), "the same from coxph()", if (limits) 2 else 0.5)
}
one_fit <- timed(cox, NULL, d)
add(paste0("concordance()", rows_of(d)), timed(quote(concordance(fit)), smooth, d), one_fit,
    "a coxph() fit", 1)
add(paste0("residuals()", rows_of(d)), timed(quote(residuals(fit)), smooth, d), one_fit,
    "a coxph() fit", 0.5)

d <- cohort(largest)
add(paste0("predict(), all fitted rows at one time", rows_of(d)),
    timed(quote(predict(fit, times = 365)), smooth, d), timed(cox, NULL, d), "a coxph() fit", 1)

for (n in c(2000, largest / 10)) {
  d <- transform(cohort(n), id = seq_len(n))
  curves <- quote(survfit(fit, d[1:5, ]))
  add(paste0("survfit(), five patients, with clusters", rows_of(d)),
      timed(curves, bquote(fit <- cox_smooth(.(formula), d, cluster = id)), d),
      timed(curves, smooth, d), "the same without clusters", 3)
}

d <- cohort(largest / 10)
d$cause <- factor(d$status * sample(3, nrow(d), TRUE), 0:3, c("censored", "a", "b", "c"))
saved <- function(status) {
  formula[[2]][[3]] <- status
  fit <- cox_smooth(eval(formula, globalenv()), d)
  c(mb = length(serialize(fit, NULL)) / 2^20)
}
add(paste0("a saved fit of three causes", rows_of(d)), saved(quote(cause)), saved(quote(status)),
    "a fit of one", 1.3, "mb")

# Work that is in proportion to the rows takes 10 times as long, and a little more if it sorts.
answers <- alist(
  `survival of every row` = predict(fit, times = 365, interval = "pointwise"),
  `restricted mean of every row` = predict(fit, times = 365, type = "rmst"),
  `median of every row` = predict(fit, type = "quantile"),
  `hazard of every row` = predict(fit, times = 365, type = "hazard"),
  `survival with bands` = predict(fit, d[1:5, ], interval = "band"),
  `hazard with bands` = predict(fit, d[1:5, ], type = "hazard", interval = "band"),
  `adjusted hazards` = adjusted_curves(fit, list(x1 = 0:1), type = "hazard"),
  `hazard ratios` = hazard_ratio(fit, at = 365),
  `Schoenfeld residuals` = residuals(fit, "schoenfeld")
)
small <- cohort(largest / 100)
for (name in names(answers)) {
  add(paste0(name, rows_of(d)), timed(answers[[name]], smooth, d),
      timed(answers[[name]], smooth, small), "a tenth of the rows", 13)
}
write_benchmark(do.call(rbind, rows), "answers")
