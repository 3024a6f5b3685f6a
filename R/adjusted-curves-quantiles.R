# Quantiles of adjusted survival curves, with their differences and ratios.

# Returns the same as adjusted_at_times(). Java's `AdjustedStepsOperations` describes the stages.
adjusted_quantiles <- function(plan, p) {
  p <- check_probabilities(p)
  shares <- sort(unique(p))
  check_quantile_count(nrow(plan$groups) * subgroup_count(plan) * length(shares))
  times <- quantile_times(plan)
  means <- on_each_population(plan, "adjusted_steps.means", list(times = times, states = 0L))
  survival <- Reduce(`+`, lapply(means, `[[`, "means")) / length(means)
  places <- core_call("adjusted_steps.places", list(survival = survival, p = shares))$places + 1
  near <- sort(unique(places))
  errors <- on_each_population(plan, "adjusted_steps.errors",
                               list(times = times[near], places = match(places, near) - 1L))
  reply <- core_call("adjusted_steps.quantiles", c(plan$confidence, list(
    times = times, survival = survival, p = shares, contrast = plan$contrast,
    imputations = lapply(errors, `[`, c("estimate", "centre", "covariance")),
    freedom = plan$freedom, origin = plan$start %||% min(0, plan$model$origin),
    variable = tested_together(plan)
  )))
  frame <- adjusted_rows(plan, "p", p)
  frame[value_columns] <- as.data.frame(rows_at(reply$limits, shares, p))
  if (plan$contrast != "none") {
    frame$p.value <- c(t(reply$p_value[, match(p, shares), drop = FALSE]))
    frame$p.curve <- rep(reply$p_curve, each = length(p))
  }
  if (tests_interaction(plan)) {
    frame$p.interaction <- interaction_column(plan, reply$interaction, match(p, shares))
  }
  reached <- apply(survival, 1, min, 1, na.rm = TRUE) <= 1 - min(shares)
  if (any(reached)) {
    warn_thin_risk_sets(rows_at(errors[[1]]$thin, near, places[c(FALSE, TRUE)]), plan$model,
                        "quantile")
  }
  ended <- ended_strata_note(plan$ends, times[max(places)])
  if (length(ended)) inform(ended, "smoothcox_ended")
  list(frame = frame, about = list(notes = c(ended, unreached_quantiles_note(frame, plan))))
}

# The errors of all quantiles are computed jointly, at two points for each.
check_quantile_count <- function(count) {
  if (2 * count > limits$points) {
    abort(paste0("That is ", counted(count, "quantile"), ", above the limit of ",
                 limits$points / 2, "."), "Use fewer values of `p`, or fewer groups, in one call.")
  }
}

# The times at which the curves fall in any imputation, and the last at which they are known.
quantile_times <- function(plan) {
  events <- lapply(plan$described, function(causes) event_times(any_cause_model(causes)))
  events <- unique(unlist(events))
  sort(union(events[events >= (plan$start %||% -Inf)], plan$model$tau))
}

unreached_quantiles_note <- function(frame, plan) {
  limits <- as.matrix(frame[value_columns[-(1:2)]])
  if (anyNA(frame$estimate) || any(is.infinite(limits))) {
    paste(
      "NR: not reached within follow-up, which ends at", paste0(number(plan$ends$last), "."),
      if (plan$contrast != "none") "A limit is open where a group's own limit is not reached."
    )
  }
}
