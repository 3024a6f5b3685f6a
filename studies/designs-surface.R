# The designs on which pspline(x, varying = TRUE) and pspline(x) * g are studied. The priors were
# checked on the tuning designs. The reporting designs were not run until then.

# The hazard is exp(effect(x, t) + 0.3 z) up to time 1.5, with z correlated with x and censoring
# uniform up to time 3. About 60% have an event. The baseline is constant, which suits the peer: its
# one tensor product holds the baseline too.
surface_design <- function(n, effect, covariate = stats::qnorm, changes = TRUE) {
  as.list(environment())
}

draw_surface_cohort <- function(design, steps = 60) {
  latent <- stats::rnorm(design$n)
  d <- data.frame(x = design$covariate(stats::pnorm(latent)),
                  z = 0.6 * latent + 0.8 * stats::rnorm(design$n))
  level <- mean(design$effect(d$x, 0.4))
  left <- stats::rexp(design$n)
  death <- numeric(design$n)
  ends <- 1.5 * (seq(0, steps) / steps)^1.5
  for (k in seq_len(steps)) {
    rate <- exp(design$effect(d$x, mean(ends[k + 0:1])) - level + 0.3 * d$z)
    spent <- pmin(left / rate, ends[k + 1] - ends[k])
    death <- death + spent
    left <- pmax(left - spent * rate, 0)
  }
  end <- pmin(stats::runif(design$n, 0, 3), 1.499)
  cbind(d, time = pmin(death, end), status = as.integer(death <= end))
}

# The peer: mgcv's piecewise exponential model with te(t, x), on follow-up that is split at 20
# quantiles of the events. `others` are terms with constant effects. Returns the function of x and
# of one time that it estimates, which includes the baseline, and the coefficients of the others.
mgcv_surface <- function(d, others) {
  cuts <- unique(stats::quantile(d$time[d$status == 1], seq_len(20) / 20, names = FALSE, type = 1))
  long <- survival::survSplit(d, cut = cuts, start = "entry", end = "time", event = "status",
                              episode = "piece")
  long <- long[long$piece <= length(cuts), ]
  long$t <- ((c(0, cuts[-length(cuts)]) + cuts) / 2)[long$piece]
  long$exposure <- log(long$time - long$entry)
  formula <- stats::reformulate(c("te(t, x, k = c(7, 7))", others, "offset(exposure)"), "status")
  fit <- suppressWarnings(mgcv::bam(formula, stats::poisson(), long, discrete = TRUE))
  own <- fit$smooth[[1]]$first.para:fit$smooth[[1]]$last.para
  list(others = stats::coef(fit)[others], surface = function(x, t) {
    t <- pmax(min(long$t), pmin(t, max(long$t)))
    drop(mgcv::PredictMat(fit$smooth[[1]], data.frame(t, x)) %*% stats::coef(fit)[own])
  })
}

# The mean squared error at 20 quantiles of x and 15 of the event times, once the estimate and the
# truth are both centred at each time. It is given for the surface, for the peer and, if nothing
# changes, for pspline(x). Also whether the band covers the whole surface, and the three p-values.
score_surface <- function(design, d, peer = TRUE, constant = !design$changes) {
  at <- stats::quantile(d$x, seq(0.02, 0.98, length.out = 20), names = FALSE)
  times <- stats::quantile(d$time[d$status == 1], seq(0.05, 0.95, length.out = 15), names = FALSE)
  grid <- expand.grid(x = at, t = times)
  middle <- stats::median(d$x)
  truth <- design$effect(grid$x, grid$t) - design$effect(middle, grid$t)
  error <- function(estimate) mean(tapply(estimate - truth, grid$t, stats::var))
  fit <- cox_smooth(Surv(time, status) ~ pspline(x, varying = TRUE) + const(z), d)
  found <- bands(fit, at, type = "term", reference = middle, times = times)
  steady <- if (constant) {
    curve <- cox_smooth(Surv(time, status) ~ pspline(x) + const(z), d)
    error(bands(curve, at, type = "term", nsim = 100)$estimate)
  }
  c(error = error(found$estimate), constant = steady,
    mgcv = if (peer) error(mgcv_surface(d, "z")$surface(grid$x, grid$t)),
    band = covers(found, truth),
    pointwise = mean(found$conf.low <= truth & truth <= found$conf.high),
    width = mean(found$band.high - found$band.low), unlist(summary(fit)$sections$surface[3:5]))
}

surface_tuning <- list(
  "straight, 400" = surface_design(400, function(x, t) 0.4 * x, changes = FALSE),
  "U, 1000" = surface_design(1000, function(x, t) 0.25 * x^2, changes = FALSE),
  "waning, 600" = surface_design(600, function(x, t) 0.6 * exp(-2 * t) * x),
  "weak change, 1000" = surface_design(1000, function(x, t) (0.4 - 0.2 * t) * x + 0.1 * x^2),
  "fading U, 1000" = surface_design(1000, function(x, t) 0.4 * exp(-2 * t) * x^2)
)

uniform_covariate <- function(u) 4 * u - 2
skewed_covariate <- function(u) stats::qgamma(u, 3) - 3

# Four kinds of truth, each at three sizes with a shape and a covariate of its own.
surface_reporting <- list(
  "flat, 300" = surface_design(300, function(x, t) 0 * x, changes = FALSE),
  "flat, 2000" = surface_design(2000, function(x, t) 0.2 * x, skewed_covariate, FALSE),
  "flat, 20000" = surface_design(20000, function(x, t) 0.3 * x, uniform_covariate, FALSE),
  "curved, 300" = surface_design(300, function(x, t) 0.35 * (x + 0.4)^2, uniform_covariate, FALSE),
  "curved, 2000" = surface_design(2000, function(x, t) 0.7 * pmax(x - 0.2, 0), changes = FALSE),
  "curved, 20000" = surface_design(20000, function(x, t) 0.7 * log(x + 3.5), skewed_covariate,
                                   FALSE),
  "changing, 300" = surface_design(300, function(x, t) (0.7 - 0.8 * t) * x, uniform_covariate),
  "changing, 2000" = surface_design(2000, function(x, t) (0.2 + 0.6 * exp(-t / 0.12)) * x),
  "changing, 20000" = surface_design(20000, function(x, t) 0.15 * sin(4 * t) * x, skewed_covariate),
  "both, 300" = surface_design(300, function(x, t) 0.25 * x^2 + (0.6 - 0.7 * t) * x),
  "both, 2000" = surface_design(
    2000, function(x, t) 0.2 * x + 0.9 * exp(-t / 0.25) * pmax(x - 0.3, 0), uniform_covariate
  ),
  "both, 20000" = surface_design(
    20000, function(x, t) 0.3 * x + 0.3 * exp(-t / 0.3) * sqrt(1 + 4 * (x - t)^2)
  )
)

# Each test is true of its design, while another part of the surface is there to disturb it. With
# `copies`, every subject is entered that many times as one cluster, with x jittered.
surface_nulls <- list(
  "slope changes, 500" = list(
    design = surface_design(500, function(x, t) (0.6 - 0.6 * t) * x), tests = c("curved", "shape")
  ),
  "curved and skewed, 500" = list(
    design = surface_design(500, function(x, t) 0.8 * log(x + 3.5), skewed_covariate),
    tests = c("change", "shape")
  ),
  "straight, 300 pairs" = list(
    design = surface_design(300, function(x, t) 0.4 * x), tests = c("curved", "change", "shape"),
    copies = 2
  )
)

surface_p_values <- function(null) {
  d <- draw_surface_cohort(null$design)
  formula <- Surv(time, status) ~ pspline(x, varying = TRUE) + const(z)
  if (!is.null(null$copies)) {
    d <- cbind(d, pair = seq_len(nrow(d)))[rep(seq_len(nrow(d)), null$copies), ]
    d$x <- d$x + stats::rnorm(nrow(d), sd = 0.05)
    formula <- stats::update(formula, . ~ . + cluster(pair))
  }
  unlist(summary(cox_smooth(formula, d))$sections$surface[paste0("p.", null$tests)])
}

# A trial whose arms have the given `shares`. The marker x has a curved effect, and the last arm
# adds `benefit(x)` to the log hazard.
draw_marker_trial <- function(n, shares, benefit) {
  x <- stats::rnorm(n)
  arm <- sample(length(shares), n, TRUE, shares)
  death <- stats::rexp(n, exp(0.25 * x^2 + (arm == length(shares)) * benefit(x)))
  end <- stats::runif(n, 0, 2.5)
  data.frame(x, arm = factor(arm), time = pmin(death, end), status = as.integer(death <= end))
}
