# cox_gap() on the simulated registry: beside one coxph() fit with a spline of the time since
# treatment, and as the rows grow.
source(system.file("examples", "registry.R", package = "smoothcox"), local = TRUE)

registry <- function(n) {
  set.seed(n)
  simulate_registry(n)
}

gap_fit <- function(...) {
  as.call(c(quote(cox_gap), quote(
    Surv(days, died) ~ age + bmi + female + malignancy + ischaemia + diabetes + since(transplant)
  ), quote(d), ...))
}

spline_setup <- quote({
  d$transplant[is.na(d$transplant)] <- 1e9
  gaps <- with(d, (days - transplant)[died == 1 & days >= transplant])
  spline <- function(transplant, time, ...) {
    (time >= transplant) * splines::ns(pmax(time - transplant, 0), knots = quantile(gaps, 1:2 / 3),
                                       Boundary.knots = range(gaps), intercept = TRUE)
  }
})
spline_fit <- quote(coxph(
  Surv(days, died) ~ age + bmi + female + malignancy + ischaemia + diabetes + tt(transplant), d,
  tt = spline
))

resampled <- gap_fit(span = 0.15)
ours <- measure(resampled, data = registry(3115))
peer <- measure(spline_fit, spline_setup, registry(3115))
small <- measure(resampled, data = registry(1e4), repeats = 1, warm_up = 1)
large <- measure(resampled, data = registry(1e5), repeats = 1, warm_up = 1)
by_default <- measure(gap_fit(), data = registry(1e5), repeats = 1)

write_benchmark(rbind(
  ratio_row("3,115 patients, span 0.15, 300 resamples", ours, peer, "coxph() with tt()", 1),
  ratio_row("100,000 patients, span 0.15, 300 resamples", large, small, "10,000 patients", 12),
  ratio_row("100,000 patients, span 0.15, 300 resamples", large, small, "10,000 patients", 12,
            "mb"),
  ratio_row("100,000 patients, default call", by_default, c(mb = 2048), "2 GB", 1, "mb")
), "gap")
