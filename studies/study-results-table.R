# Coverage of adjusted quantiles and their contrasts, and the size and power of the test of a whole
# difference in survival beside the log-rank test's, in a randomised trial.

# The treatment's log hazard ratio. When it crosses, the survival curves cross near time 1.7.
effects <- list(
  crossing = function(time) -0.6 + 1.4 * exp(-time / 0.8),
  constant = function(time) -0.3 + 0 * time,
  none = function(time) 0 * time
)
grid <- seq(0, 10, by = 0.002)
shares <- c(0.25, 0.5)

# The cumulative hazard on the grid at x = 0, for the untreated and the treated.
baselines <- function(effect) {
  rates <- 0.3 * exp(effects[[effect]](grid[-1] - diff(grid) / 2))
  list(0.3 * grid, c(0, cumsum(rates * diff(grid))))
}

# With a positive `visit`, times are known only up to the next multiple of it.
recorded <- function(time, visit) if (visit > 0) ceiling(time / visit) * visit else time

draw_trial <- function(cell) {
  d <- data.frame(x = rnorm(cell$n), treated = rep(0:1, length.out = cell$n))
  target <- rexp(cell$n) / exp(0.5 * d$x)
  deaths <- lapply(baselines(cell$effect), function(h) approx(h, grid, target, yright = Inf)$y)
  death <- recorded(ifelse(d$treated == 1, deaths[[2]], deaths[[1]]), cell$visit)
  censor <- recorded(runif(cell$n, 2, 9), cell$visit)
  transform(d, time = pmin(death, censor), status = as.integer(death <= censor))
}

# A matrix with a row for each of `shares` and a column for each arm.
true_quantiles <- function(cell) {
  vapply(baselines(cell$effect), function(hazard) {
    survival <- rowMeans(exp(-outer(hazard, exp(0.5 * qnorm(ppoints(300))))))
    recorded(approx(1 - survival, grid, shares)$y, cell$visit)
  }, shares)
}

assess <- function(d, truth, quantiles) {
  fit <- cox_smooth(Surv(time, status) ~ treated + const(x), d)
  found <- c(
    curve = adjusted_curves(fit, "treated", contrast = "difference")$p.curve[1],
    log_rank = pchisq(survdiff(Surv(time, status) ~ treated, d)$chisq, 1, lower.tail = FALSE)
  )
  true <- list(none = c(truth), difference = truth[, 2] - truth[, 1],
               ratio = truth[, 2] / truth[, 1])
  for (contrast in if (quantiles) names(true)) {
    q <- adjusted_curves(fit, "treated", type = "quantile", contrast = contrast, p = shares)
    hit <- q$conf.low - 1e-9 <= true[[contrast]] & true[[contrast]] <= q$conf.high + 1e-9
    found <- c(found, stats::setNames(hit, paste0(contrast, seq_along(hit))))
  }
  found
}

summarise_cell <- function(cell) {
  truth <- true_quantiles(cell)
  name <- paste("results table", cell$effect, cell$n, cell$visit)
  runs <- run_cell(name, cell$runs, function() assess(draw_trial(cell), truth, cell$quantiles))
  # The shares of intervals that cover, over both arms where each has its own.
  covered <- function(...) if (cell$quantiles) mean(unlist(runs[c(...)]) %in% 1) else NA_real_
  data.frame(
    cell[names(cell) != "quantiles"], failed = sum(runs$failed),
    share(runs$curve < 0.05, "whole_curve"), share(runs$log_rank < 0.05, "log_rank"),
    quartile = covered("none1", "none3"), median = covered("none2", "none4"),
    quartile_difference = covered("difference1"), median_difference = covered("difference2"),
    quartile_ratio = covered("ratio1"), median_ratio = covered("ratio2")
  )
}

cells <- utils::read.table(header = TRUE, text = "
  effect   n   visit quantiles runs
  crossing 400 0     TRUE      300
  crossing 400 0.5   TRUE      150
  none     400 0     FALSE     400
  constant 400 0     FALSE     100
")
rows <- lapply(split(cells, seq_len(nrow(cells))), summarise_cell)
write_results(do.call(rbind, rows), "results-table")
