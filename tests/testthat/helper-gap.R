# Data and slow references for the tests of cox_gap().

# The shared subjects, with two treatments, a dose and a kind of treatment.
treated_subjects <- function(n = 150, seed = 1, digits = 10) {
  d <- simulated(n, seed, digits)
  withr::with_seed(seed + 100, {
    d$wait <- ifelse(runif(n) < 0.65, round(runif(n, 0, 0.8), digits) + 10^-digits, NA)
    d$second <- ifelse(runif(n) < 0.5, runif(n, 0, 0.8), NA)
    d$dose <- runif(n, 0.5, 3)
  })
  d
}

# A fit without resamples, whatever windows it has to stabilise.
quick_gap <- function(formula, data, ..., nsim = 0) {
  call <- match.call()
  call[[1]] <- quote(cox_gap)
  call$nsim <- nsim
  suppressWarnings(eval(call, parent.frame()), classes = "smoothcox_stabilised")
}

# A row for each subject at each event time, with `on` and `gap` for the treatment at `wait`.
at_each_event <- function(d) {
  d$entry <- d[["from"]] %||% -1
  long <- survSplit(Surv(entry, time, status) ~ ., d, cut = unique(d$time[d$status == 1]))
  long$on <- as.numeric(!is.na(long$wait) & long$time >= long$wait)
  long$gap <- ifelse(long$on == 1, long$time - long$wait, 0)
  long
}

# The level at 0 and the slope of each curve of a fit whose curves are straight.
gap_lines <- function(fit, to = 0.5) {
  ends <- coef(fit, at = c(0, to))[, curve_names(fit), drop = FALSE]
  c(rbind(ends[1, ], (ends[2, ] - ends[1, ]) / to))
}

# The fitted curve at every pair as an offset, so that coxph() supplies the rest.
cox_at_curve <- function(fit, d, ties = "efron") {
  long <- at_each_event(d)
  long$effect <- long$on * approx_curve(fit, long$gap)
  model <- coxph(Surv(entry, time, status) ~ x + offset(effect), long, ties = ties, model = TRUE)
  list(long = long, model = model)
}

approx_curve <- function(fit, gaps) {
  nodes <- seq(0, longest_gaps(fit)[1], length.out = 2000)
  stats::approx(nodes, coef(fit, at = nodes)[, curve_names(fit)[1]], gaps, rule = 2)$y
}
