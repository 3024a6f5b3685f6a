# Coverage of the bands for the mean number of recurrent events, when some patients are far more
# prone to them than others, and when those also die sooner.

# By arm: the rates of the event and of death, for a patient whose proneness is 1.
event_rates <- c(1, 0.7)
death_rates <- c(0.25, 0.2)
times <- seq(0.5, 3, by = 0.25)

# Proneness is gamma with mean 1. With a variance of 1, the top tenth have a third of the events.
draw_patients <- function(cell) {
  arm <- rep(1:2, length.out = cell$n)
  prone <- rgamma(cell$n, 1 / cell$variance, 1 / cell$variance)
  death <- rexp(cell$n, death_rates[arm] * if (cell$death == "linked") prone else 1)
  censor <- runif(cell$n, 1.5, 4.5)
  end <- pmin(death, censor)
  counts <- rpois(cell$n, prone * event_rates[arm] * end)
  rows <- data.frame(
    id = c(rep(seq_len(cell$n), counts), seq_len(cell$n)),
    stop = c(runif(sum(counts), 0, rep(end, counts)), end),
    event = c(rep(1, sum(counts)), 2 * (death < censor))
  )
  rows <- rows[order(rows$id, rows$stop), ]
  rows$start <- ifelse(duplicated(rows$id), c(0, rows$stop[-nrow(rows)]), 0)
  rows$event <- factor(rows$event, 0:2, c("censored", "event", "death"))
  cbind(rows, treated = arm[rows$id] - 1)
}

# The mean number is the chance of having died, times the ratio of the two rates.
true_means <- function(cell) {
  hazard <- outer(times, death_rates)
  alive <- if (cell$death == "linked") (1 + cell$variance * hazard)^(-1 / cell$variance) else
    exp(-hazard)
  sweep(1 - alive, 2, event_rates / death_rates, "*")
}

assess <- function(d, truth) {
  fit <- cox_smooth(Surv(start, stop, event) ~ treated, d, id = d$id, recurrent = "event")
  ask <- function(contrast) adjusted_curves(fit, "treated", times, "events", contrast)
  own <- ask("none")
  c(
    control = covers(own[own$group == "treated = 0", ], truth[, 1]),
    treated = covers(own[own$group == "treated = 1", ], truth[, 2]),
    difference = covers(ask("difference"), truth[, 2] - truth[, 1]),
    ratio = covers(ask("ratio"), truth[, 2] / truth[, 1]),
    bias = own$estimate[length(times)] / truth[length(times), 1] - 1
  )
}

summarise_cell <- function(cell) {
  truth <- true_means(cell)
  name <- paste("recurrent", cell$death, cell$variance, cell$n)
  runs <- run_cell(name, cell$runs, function() assess(draw_patients(cell), truth))
  data.frame(
    cell, failed = sum(runs$failed), share(c(runs$control, runs$treated), "mean"),
    share(runs$difference, "difference"), share(runs$ratio, "ratio"),
    average(runs$bias, "relative_bias")
  )
}

cells <- utils::read.table(header = TRUE, text = "
  death       variance n   runs
  independent 1        300 200
  linked      1        300 200
")
rows <- lapply(split(cells, seq_len(nrow(cells))), summarise_cell)
write_results(do.call(rbind, rows), "recurrent")
