# Grouped data for the study of random effects, with their true values.

# The log hazard ratio of the treatment `x`, which is given within groups, and that of `z`, which
# is the same for a whole group. A waning effect falls from 1 towards 0.
treatment_effect <- function(time, waning) if (waning) exp(-time) else 0.7 + 0 * time
group_effect <- 0.3

# `groups` groups of `size`, with a unit baseline hazard and about 70% events. `slope` is the SD of
# the centred treatment's effect; `outer` that of a second grouping with `outers` levels.
grouped <- function(groups, size, sd, waning = FALSE, slope = 0, outer = 0, outers = 20,
                    crossed = FALSE) {
  n <- groups * size
  g <- rep(seq_len(groups), each = size)
  d <- data.frame(g = g, x = rbinom(n, 1, 0.5), z = rnorm(groups)[g],
                  a = if (crossed) sample(outers, n, TRUE) else (g - 1) %% outers + 1)
  u <- rnorm(groups, 0, sd)
  rest <- group_effect * d$z + u[g] + rnorm(outers, 0, outer)[d$a] +
    rnorm(groups, 0, slope)[g] * (d$x - 0.5)
  grid <- seq(0, 2.5, 0.01)
  treated <- c(0, cumsum(0.01 * exp(treatment_effect(grid[-1] - 0.005, waning))))
  left <- rexp(n) * exp(-rest)
  death <- ifelse(d$x == 1, approx(treated, grid, left, rule = 2)$y, left)
  censor <- runif(n, 0, 2.49)
  structure(transform(d, time = pmin(death, censor), status = as.integer(death < censor)), u = u)
}

# The survival of an untreated patient with z = 0, over the distribution of groups.
population_survival <- function(times, sd) {
  vapply(times, function(t) integrate(function(u) dnorm(u) * exp(-t * exp(sd * u)), -8, 8)$value, 0)
}
