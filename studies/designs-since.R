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

# The prior was settled on `straight`, `late`, `broken` and `dip`.
vaccine_curves <- list(
  waning = waning(-2, 14, 180),
  straight = function(gap) -2 * pmin(gap / 14, 1) * exp(-pmax(gap - 14, 0) / 250),
  late = function(gap) -2.3 * pmin(pmax(gap - 7, 0) / 10, 1) * (1 - pmax(gap - 17, 0) / 450),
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
draw_vaccinated <- function(n, curves, share = 0.15, covariates = 2, changing = FALSE,
                            daily = TRUE) {
  x <- vapply(seq_len(covariates), function(k) {
    if (k == 1) sample(-1:1, n, TRUE) else if (k %% 2 == 1) runif(n, -1, 1) else rbinom(n, 1, 0.4)
  }, numeric(n))
  doses <- matrix(NA_real_, n, length(curves))
  colnames(doses) <- paste0("dose", seq_along(curves))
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

# The peer: mgcv's piecewise exponential model, with a cubic regression spline for the baseline and
# one for the time since treatment. Follow-up is cut at 20 quantiles of the events, and at gaps that
# are closest just after treatment. `d` has the columns `time`, `status` and `treated`, and people
# with the same `covariates` are pooled. Returns the curve at the gaps `at`.
mgcv_since <- function(d, covariates, at) {
  start <- ifelse(is.na(d$treated), Inf, d$treated)
  events <- d$status == 1
  times <- c(0, unique(quantile(d$time[events], 1:20 / 20, names = FALSE, type = 1)))
  gaps <- c(-Inf, max((d$time - start)[events]) * (0:24 / 24)^2)
  key <- do.call(paste, c(list(character(nrow(d))), d[covariates]))
  kind <- match(key, key)
  long <- do.call(rbind, lapply(seq_along(times[-1]), function(j) {
    own <- which(d$time > times[j])
    exit <- pmin(d$time[own], times[j + 1])
    ends <- pmax(pmin(cbind(outer(start[own], gaps[-1], "+")), exit), times[j])
    spent <- ends - cbind(times[j], ends[, -ncol(ends), drop = FALSE])
    piece <- findInterval(exit - start[own], gaps, left.open = TRUE, all.inside = TRUE)
    died <- (col(spent) == piece) * (events[own] & d$time[own] <= times[j + 1])
    spent <- rowsum(spent, kind[own])
    kept <- which(spent > 0)
    data.frame(row = as.integer(rownames(spent))[row(spent)[kept]], piece = col(spent)[kept],
               t = mean(times[j + 0:1]), spent = spent[kept], died = rowsum(died, kind[own])[kept])
  }))
  long[covariates] <- d[long$row, covariates, drop = FALSE]
  long$gap <- pmax((gaps[long$piece] + gaps[long$piece + 1]) / 2, 0)
  long$exposed <- as.numeric(long$piece > 1)
  terms <- c(covariates, "s(t, bs = 'cr')", "s(gap, by = exposed, bs = 'cr', k = 15)")
  fit <- mgcv::bam(reformulate(c(terms, "offset(log(spent))"), "died"), poisson(), long,
                   discrete = TRUE)
  smooth <- fit$smooth[[2]]
  basis <- mgcv::PredictMat(smooth, data.frame(gap = at, exposed = 1))
  drop(basis %*% coef(fit)[smooth$first.para:smooth$last.para])
}

# A design is a function that draws `time`, `status`, `treated` and `covariates`, with its true
# `effect`, the gaps `at` which it is scored, and the ends of the periods `over`. Daily data have a
# `lag` of half a day in the peer, whose clock runs on within a day.
vaccine_design <- function(curve, events) {
  list(
    effect = vaccine_curves[[curve]], covariates = c("x1", "x2"), at = seq(0, 240, by = 4),
    over = c(0, 28, 90, 180), lag = 0.5,
    draw = function() {
      d <- draw_vaccinated(round(events / 0.2), vaccine_curves[curve], share = 0.4)
      data.frame(time = d$exit, status = d$infected, treated = d$dose1, d[c("x1", "x2")])
    }
  )
}

# The same for one of `gap_designs`.
paper_design <- function(design) {
  list(effect = design$effect, covariates = names(design$alpha), at = seq(0.05, 1, by = 0.025),
       over = c(0, 0.2, 0.5, 1), lag = 0, draw = function() draw_patients(design))
}

since_formula <- function(design, wrap = "%s") {
  reformulate(c(sprintf(wrap, design$covariates), "since(treated)"), quote(Surv(time, status)))
}

# The mean squared error of the log ratio by each of `methods`, in one draw.
score_since <- function(design, methods = c("smooth", "mgcv", "gap")) {
  d <- design$draw()
  at <- design$at[design$at <= max((d$time - d$treated)[d$status == 1], na.rm = TRUE)]
  estimates <- list(
    smooth = function() {
      fit <- cox_smooth(since_formula(design, "const(%s)"), d)
      bands(fit, at, nsim = 20, contrast = c("since(treated)" = 1))$estimate
    },
    mgcv = function() {
      d$treated <- d$treated - 2 * design$lag
      mgcv_since(d, design$covariates, at + design$lag)
    },
    gap = function() coef(cox_gap(since_formula(design), d, nsim = 0), at = at)[, "since(treated)"]
  )
  c(events = sum(d$status),
    vapply(estimates[methods], function(f) mean((f() - design$effect(at))^2), 0))
}

# Whether the band covers the curve, the share of the periods that their intervals cover, and the
# p-value of a change. A period's true value is the mean of the curve over its events.
cover_since <- function(design) {
  d <- design$draw()
  gaps <- stats::na.omit((d$time - d$treated)[d$status == 1])
  fit <- cox_smooth(since_formula(design, "const(%s)"), d)
  at <- design$at[design$at <= max(gaps)]
  band <- bands(fit, at, contrast = c("since(treated)" = 1))
  periods <- hazard_ratio(fit, over = design$over, terms = "since(treated)", nsim = 20)
  truth <- exp(tapply(design$effect(gaps), cut(gaps, design$over, include.lowest = TRUE), mean))
  c(band = covers(band, design$effect(at)),
    pointwise = mean(band$conf.low <= design$effect(at) & design$effect(at) <= band$conf.high),
    periods = mean(periods$conf.low <= truth & truth <= periods$conf.high),
    p = fit$smoothness["since(treated)", "p.value"])
}
