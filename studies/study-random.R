# Random effects: do the limits cover, do the tests keep their size, and do the population curves
# agree with Kaplan-Meier? See random.md.
source("studies/common.R", local = TRUE)
source("studies/designs-random.R", local = TRUE)

times <- c(0.2, 0.5, 1)
inside <- function(low, high, truth) low <= truth & truth <= high
holds <- function(result, truth) inside(result$conf.low, result$conf.high, truth)

one_grouping <- function(groups, size, sd, waning) {
  d <- grouped(groups, size, sd, waning)
  fit <- cox_smooth(Surv(time, status) ~ x + const(z) + (1 | g), d)
  curve <- bands(fit, contrast = c(x = 1), nsim = 400)
  limits <- confint(fit)
  levels <- bands(fit, type = "random")
  new <- suppressMessages(predict(fit, data.frame(x = 0, z = 0, g = c(NA, 1)), type = "survival",
                                  times = times, interval = "pointwise"))
  truth <- c(population_survival(times, sd), exp(-times * exp(attr(d, "u")[1])))
  adjusted <- adjusted_curves(fit, NULL, times = times, nsim = 100)$estimate
  c(
    x = if (waning) NA else inside(limits["x", 1], limits["x", 2], treatment_effect(0, FALSE)),
    z = inside(limits["z", 1], limits["z", 2], group_effect),
    band = covers(curve, treatment_effect(curve$time, waning)),
    sd = holds(fit$random, sd), sd_estimate = fit$random$sd, varies = fit$random$p.value < 0.05,
    changes = fit$smoothness["x", "p.value"] < 0.05,
    changes_without = if (size == 10 && sd == 1) {
      cox_smooth(Surv(time, status) ~ x + const(z), d)$smoothness["x", "p.value"] < 0.05
    } else {
      NA
    },
    levels = mean(holds(levels, attr(d, "u"))), new_group = mean(holds(new, truth)[1:3]),
    known_group = mean(holds(new, truth)[4:6]),
    from_km = max(abs(adjusted - summary(survfit(Surv(time, status) ~ 1, d), times,
                                         extend = TRUE)$surv))
  )
}

summarised <- function(found, shares, means) {
  parts <- c(lapply(shares, function(name) share(found[[name]], name)),
             lapply(means, function(name) average(found[[name]], name)))
  empty <- vapply(found[c(shares, means)], function(x) all(is.na(x)), NA)
  parts[empty] <- lapply(parts[empty], `*`, NA)
  cbind(failed = sum(found$failed), do.call(cbind, parts))
}

cells <- read.table(header = TRUE, text = "
  groups size  sd waning runs
      10   10 0.5  FALSE  300
      10  500 0.5  FALSE  200
      30    5 0.7   TRUE  300
      50   10 0.0  FALSE  200
     200   10 1.0  FALSE  400
     100    2 1.0  FALSE  300
     500    2 1.0   TRUE  150
    5000    2 1.0  FALSE  100
")
write_results(do.call(rbind, lapply(seq_len(nrow(cells)), function(k) {
  cell <- cells[k, ]
  found <- run_cell(paste(c("random", cell[1:4]), collapse = " "), cell$runs,
                    function() do.call(one_grouping, cell[1:4]), block = 10)
  cbind(stats::setNames(cell, sub("^sd$", "true_sd", names(cell))), summarised(
    found, c("x", "z", "band", "sd", "varies", "changes", "changes_without"),
    c("sd_estimate", "levels", "new_group", "known_group", "from_km")
  ))
})), "random")

# Two SDs: that of `g` is 0.7, and the other 0.5.
several <- list(
  nested = list(~ . + (1 | a) + (1 | g), list(100, 5, 0.7, outer = 0.5)),
  crossed = list(~ . + (1 | a) + (1 | g), list(100, 5, 0.7, outer = 0.5, crossed = TRUE)),
  slope = list(~ . + (x || g), list(20, 50, 0.7, slope = 0.5))
)
write_results(do.call(rbind, lapply(names(several), function(name) {
  runs <- 150
  found <- run_cell(paste("random", name), runs, function() {
    formula <- update(Surv(time, status) ~ const(x + z), several[[name]][[1]])
    fit <- cox_smooth(formula, do.call(grouped, several[[name]][[2]]))
    limits <- confint(fit)
    sds <- fit$random[order(fit$random$term != "g"), ]
    c(inside(limits[, 1], limits[, 2], c(treatment_effect(0, FALSE), group_effect)),
      sd = holds(sds[1, ], 0.7), other = holds(sds[2, ], 0.5), sd_estimate = sds$sd[1],
      other_estimate = sds$sd[2])
  }, block = 10)
  cbind(design = name, runs = runs,
        summarised(found, c("x", "z", "sd", "other"), c("sd_estimate", "other_estimate")))
})), "random-several")
