# Cancer registries with known truth, for the study and the benchmark of the excess hazard.
# Times are in years. The population's hazard is Gompertz's, so both times can be drawn exactly.

population_hazard <- function(age, level) level * exp(0.09 * (age - 70))

# Each design has its log baseline, the log excess hazard ratios of `stage` (0 or 1) and of `age`
# (per 10 years), and the population's hazard at 70, which sets the share of other deaths.
excess_shapes <- list(
  constant = list(
    baseline = function(t) log(0.12) - 0.3 * log(t + 0.01),
    stage = function(t) 0.8 + 0 * t, age = function(t) 0.2 + 0 * t
  ),
  early = list(
    baseline = function(t) log(0.05 + 0.25 * exp(-t / 1.5) + 0.8 * exp(-t / 0.05)) - 0.4,
    stage = function(t) 0.5 + 1.0 * exp(-t / 1.5), age = function(t) 0.05 + 0.45 * exp(-t / 0.4)
  ),
  fading = list(
    baseline = function(t) log(0.16) - 0.12 * t,
    stage = function(t) 1.2 - 0.12 * t, age = function(t) 0.2 + 0 * t
  ),
  cured = list(
    baseline = function(t) log(0.35) - 0.5 * t,
    stage = function(t) 0.6 + 0.7 * t * exp(1 - t), age = function(t) 0.3 - 0.1 * log1p(t)
  )
)

excess_hazard_of <- function(shape, t, stage, age) {
  exp(shape$baseline(t) + stage * shape$stage(t) + age * shape$age(t))
}

# Edges that are closest at the start, where the hazard changes fastest.
excess_edges <- 10 * (0:400 / 400)^2

# Follow-up ends at 10 years, or for half of the patients at a uniform time before that.
simulate_registry <- function(n, shape, level) {
  d <- data.frame(stage = stats::rbinom(n, 1, 0.4), age = pmax(-3, pmin(2.5, stats::rnorm(n))))
  years <- 70 + 10 * d$age
  left <- stats::rexp(n)
  disease <- rep(Inf, n)
  for (b in seq_along(excess_edges)[-1]) {
    alive <- which(left > 0)
    width <- excess_edges[b] - excess_edges[b - 1]
    hazard <- excess_hazard_of(shape, excess_edges[b] - width / 2, d$stage[alive], d$age[alive])
    dies <- left[alive] <= hazard * width
    disease[alive[dies]] <- excess_edges[b - 1] + (left[alive] / hazard)[dies]
    left[alive] <- left[alive] - hazard * width
  }
  other <- log1p(0.09 * stats::rexp(n) / population_hazard(years, level)) / 0.09
  censored <- pmin(10, stats::runif(n, 0, 20))
  d$time <- pmin(disease, other, censored)
  d$dead <- as.integer(d$time < censored)
  d$other <- d$time == other
  d$rate <- population_hazard(years + d$time, level)
  d
}

true_net_survival <- function(shape, times, stage, age) {
  middles <- excess_edges[-1] - diff(excess_edges) / 2
  cumulative <- cumsum(c(0, diff(excess_edges) * excess_hazard_of(shape, middles, stage, age)))
  exp(-stats::approx(excess_edges, cumulative, times)$y)
}
