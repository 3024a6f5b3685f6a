# Two-arm trials whose effect jumps, ramps up or changes smoothly. Times are in months. The prior of
# abrupt() was settled on the tuning effects, and the reporting effects played no part in that.

jump_at <- function(time, before, after) {
  structure(function(t) log(ifelse(t <= time, before, after)), jump = time)
}

tuning_effects <- list(
  delayed = jump_at(8, 1, 0.55), harm = jump_at(2, 1.8, 0.7), constant = function(t) 0 * t - 0.2,
  line = function(t) -0.7 + 0.03 * t, decay = function(t) -0.9 * exp(-t / 6)
)

reporting_effects <- list(
  delayed = jump_at(6, 1, 0.5), `early harm` = jump_at(1.5, 2, 0.65),
  constant = function(t) 0 * t - 0.35, waning = function(t) -0.8 * exp(-t / 10),
  line = function(t) 0.15 - 0.03 * t, bump = function(t) -0.6 * exp(-((t - 10) / 6)^2),
  ramp = function(t) log(0.5) * pmin(pmax((t - 3) / 6, 0), 1)
)

# The control arm has a hazard of 0.055 a month, and follow-up lasts 20 to 40 months. About 70% of
# the patients have an event.
draw_trial <- function(n, effect) {
  grid <- seq(0, 40, by = 0.05)
  treated <- c(0, cumsum(0.05 * exp(effect(grid[-1] - 0.025))))
  arm <- rep_len(0:1, n)
  time <- stats::rexp(n, 0.055)
  time[arm == 1] <- stats::approx(treated, grid, time[arm == 1], yright = Inf)$y
  end <- stats::runif(n, 20, 40)
  data.frame(arm, time = pmin(time, end), status = as.integer(time <= end))
}

# A hundred times, evenly spread over the middle 96% of the events.
trial_times <- function(d) {
  stats::quantile(d$time[d$status == 1], seq(0.02, 0.98, length.out = 100), names = FALSE)
}
