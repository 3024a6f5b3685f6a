# The targets for the excess hazard: the default call with bands, as a ratio to a peer in one run.
source("studies/designs-excess.R", local = TRUE)

ours <- quote(bands(cox_smooth(formula, d, bhazard = rate)))
rows <- list()

if (requireNamespace("rstpm2", quietly = TRUE)) {
  set.seed(1)
  d <- simulate_registry(6e4, excess_shapes$early, 0.04)
  setup <- quote(formula <- Surv(time, dead) ~ stage + age)
  peer <- quote(stpm2(Surv(time, dead) ~ stage + age, data = d, bhazard = d$rate, df = 5,
                      tvc = list(stage = 3, age = 3)))
  rows$peer <- ratio_row(
    "60,000 rows, two varying effects", measure(ours, setup, d, warm_up = 1),
    measure(peer, data = d, repeats = 3, package = "rstpm2"), "stpm2()", 0.1
  )
} else {
  message("rstpm2 is not installed, so its row is left out.")
}

# The population's rates explain about a quarter of these deaths.
d <- transform(cohort(1e6), rate = 7e-4 * exp(0.3 * x2))
setup <- quote(formula <- Surv(time, status) ~ x1 + x2 + x3 + x4 + x5)
rows$million <- ratio_row(
  "1,000,000 rows, five varying effects", measure(ours, setup, d, 3),
  measure(quote(coxph(formula, d)), setup, d, 3, package = "survival"), "coxph()", 1.5
)
write_benchmark(do.call(rbind, unname(rows)), "excess")
