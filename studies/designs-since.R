# Cohorts in which a vaccine's protection rises and wanes. Time is in days, over one year.

# The log hazard ratio at a gap: it moves from `from` to `peak` over `rise` days, and then returns
# towards 0 with the half-life `half`.
waning <- function(peak, rise, half, from = 0) {
  function(gap) {
    ramp <- pmin(gap / rise, 1)
    ramp <- ramp^2 * (3 - 2 * ramp)
    from * (1 - ramp) + peak * ramp * 2^(-pmax(gap - rise, 0) / half)
  }
}

vaccine_curves <- list(
  waning = waning(-2, 14, 180),
  # The shape that DOVE::dove2() assumes: straight to day 28, and straight again after it.
  broken = function(gap) -1.7 * pmin(gap / 28, 1) + 0.005 * pmax(gap - 28, 0),
  # Those who are already ill put off their dose, so the first days look protected too.
  dip = function(gap) waning(-1.5, 21, 240)(gap) - 0.8 * exp(-gap / 4),
  slow = waning(-1.2, 60, 120),
  constant = function(gap) 0 * gap - 0.7,
  none = function(gap) 0 * gap
)

three_doses <- list(waning(-0.9, 14, 120), waning(-2, 10, 150, -0.8), waning(-2.3, 7, 100, -0.9))

# `n` people with `covariates` confounders, of which the first two change their effects if
# `changing`. There is a dose for each of `curves`. About `share` of the people would have the event
# if none were vaccinated. Each is at risk from day 0, in two waves of infection.
draw_cohort <- function(n, curves, share = 0.15, covariates = 2, changing = FALSE, daily = TRUE) {
  x <- vapply(seq_len(covariates), function(k) {
    if (k %% 2 == 1) runif(n, -1, 1) else rbinom(n, 1, 0.4)
  }, numeric(n))
  doses <- matrix(NA_real_, n, length(curves), dimnames = list(NULL, paste0("dose", seq_along(curves))))
  first <- pmax(10 + 50 * (1 - x[, 1]) + rgamma(n, 2, 1 / 30) - 20 * x[, 2], 1)
  doses[, 1] <- ifelse(runif(n) < 0.75 + 0.1 * x[, 1], first, NA)
  for (j in seq_along(curves)[-1]) {
    wait <- if (j == 2) 21 + rexp(n, 1 / 14) else 90 + rexp(n, 1 / 40)
    doses[, j] <- ifelse(runif(n) < 0.85, doses[, j - 1] + wait, NA)
  }
  if (daily) doses <- ceiling(doses)
  log_hazard <- function(i, time) {
    effect <- numeric(length(i))
    for (j in seq_along(curves)) {
      given <- which(time >= doses[i, j])
      effect[given] <- curves[[j]](time[given] - doses[i[given], j])
    }
    drift <- if (changing) 1 - 2 * time / 365 else 0
    log((1 + 0.6 * sin(time / 30)) * share / 365) + effect + (0.4 + 0.6 * drift) * x[i, 1] +
      (-0.2 + 0.4 * drift) * x[i, 2] + 0.2 * rowSums(x[i, -(1:2), drop = FALSE]) - 0.1 * covariates
  }
  # Events are drawn by thinning a process whose rate is above every hazard.
  most <- 1.6 * share / 365 * exp(1.4 + 0.1 * covariates)
  exit <- pmin(365, 30 + rexp(n, 1 / 2000))
  if (daily) exit <- ceiling(exit)
  clock <- numeric(n)
  infected <- integer(n)
  waiting <- seq_len(n)
  while (length(waiting)) {
    clock[waiting] <- clock[waiting] + rexp(length(waiting), most)
    waiting <- waiting[clock[waiting] <= exit[waiting]]
    time <- if (daily) ceiling(clock[waiting]) else clock[waiting]
    hit <- runif(length(waiting)) < exp(log_hazard(waiting, time)) / most
    exit[waiting[hit]] <- time[hit]
    infected[waiting[hit]] <- 1L
    waiting <- waiting[!hit]
  }
  doses[which(doses > exit)] <- NA
  colnames(x) <- paste0("x", seq_len(covariates))
  data.frame(exit, infected, doses, x)
}

# One row for each stretch between doses, with the number of the latest as the factor `doses`. A
# dose counts from its own time on, so each row starts just before it.
split_at_doses <- function(d) {
  doses <- as.matrix(d[grep("^dose", names(d))]) - 1e-4
  starts <- cbind(0, doses)
  stops <- pmin(cbind(doses, NA), d$exit, na.rm = TRUE)
  kept <- which(starts < stops)
  person <- row(starts)[kept]
  data.frame(start = starts[kept], stop = stops[kept], doses = factor(col(starts)[kept] - 1),
             infected = d$infected[person] * (stops[kept] == d$exit[person]),
             lapply(d[grep("^x", names(d))], `[`, person))
}
