# The times and periods of hazard ratios, and the requests that ask Java for the ratios there.

# The user's times, or a grid of round times over the middle 90% of the events up to `end`.
ratio_times <- function(fit, at, clock, end = clock$range[2]) {
  if (!is.null(at)) {
    return(check_within(check_points(at, "at", fit$model$clock$unit), clock$range, "at",
                        "the times for which the effects are known"))
  }
  events <- middle_events(clock$events)
  round_grid(spanning_times(pmin(range(events), end), events))
}

# About 50 evenly spaced round times within the range of `times`. Those of `times` that lie near 0,
# where curves bend most, stay too, with two significant digits.
round_grid <- function(times) {
  ends <- range(times)
  if (diff(ends) == 0) {
    return(ends[1])
  }
  even <- pretty(ends, 50)
  grid <- signif(c(even, signif(times[abs(times) < 10 * (even[2] - even[1])], 2)), 12)
  sort(unique(grid[grid >= ends[1] & grid <= ends[2]]))
}

# The roundest of `times`, at most `most` of them, for the columns of a table. If too few are round,
# they are evenly spread instead.
round_times <- function(times, most) {
  if (length(times) <= most) {
    return(times)
  }
  for (count in seq(most + 1, 1)) {
    found <- times[signif(times, 12) %in% signif(pretty(times, count), 12)]
    if (length(found) <= most + 1 && length(found) >= min(2, most)) {
      return(utils::head(found, most))
    }
  }
  thin(times, most)
}

# `times` with the fewest digits, from two, that keep them apart and within the range of `events`.
rounded_within <- function(times, events) {
  for (digits in 2:6) {
    rounded <- signif(times, digits)
    if (!anyDuplicated(rounded) && all(rounded >= min(events) & rounded <= max(events))) {
      return(rounded)
    }
  }
  times
}

check_periods <- function(over, model) {
  over <- as_time(over, model$clock$unit)
  if (!is.numeric(over) || length(over) < 2 || anyNA(over) || is.unsorted(over, strictly = TRUE)) {
    refuse("over", "two or more increasing times, the ends of the periods", over)
  }
  as.numeric(over)
}

# The period (from, to] of each time, or NA.
period_of <- function(times, over) {
  period <- findInterval(times, over, left.open = TRUE, rightmost.closed = TRUE)
  replace(period, period %in% c(0, length(over)), NA)
}

# The log ratios of `patients_of(fit)` against the first of them, as from reply_values(). `request`
# gives the rest of a fit's request.
ratio_values <- function(fits, patients_of, request, corrected, confidence) {
  warn_few_clusters(fits[[1]]$model)
  reply_values(curve_reply("ratios.curves", fits, function(fit) {
    c(core_fit(fit, limits_kind("band", corrected)), core_patients(fit$model, patients_of(fit)),
      request(fit))
  }, confidence, complete_freedom(fits[[1]])))
}

# One fit fills in the times between `at` for its band. Imputations need the same ones for theirs.
ratios_at <- function(fits, patients_of, at, corrected, confidence, integral_from = NULL) {
  between <- if (length(fits) > 1) c(event_times(fits[[1]]$model), pretty(at, 50))
  grid <- spanning_times(at, between)
  request <- function(fit) list(times = grid, integral_from = integral_from)
  rows_at(ratio_values(fits, patients_of, request, corrected, confidence), grid, at)
}

# The means over those periods of `asked$over` that are `wanted`.
ratios_over <- function(fits, patients_of, asked, clock_of, confidence,
                        wanted = seq_along(asked$over[-1])) {
  values <- ratio_values(fits, patients_of, function(fit) {
    list(periods = core_periods(clock_of(fit), asked$over, wanted))
  }, asked$corrected, confidence)
  with_one_sided_limits(values, fits, patients_of, function(fit) {
    period_events(clock_of(fit), asked$over, wanted)
  }, asked$level)
}

# The ascending event times of each period.
period_events <- function(clock, over, wanted = seq_along(over[-1])) {
  periods <- core_periods(clock, over, wanted)
  lapply(split(periods$events, periods$period), sort)
}

# A clock's events in the `wanted` periods, as Java's `Periods`.
core_periods <- function(clock, over, wanted = seq_along(over[-1])) {
  check_period_events(clock$events, over, wanted)
  period <- match(period_of(clock$events, over), wanted)
  used <- !is.na(period)
  list(events = clock$events[used], weights = clock$weights[used], period = period[used] - 1L)
}

check_period_events <- function(events, over, wanted = seq_along(over[-1])) {
  empty <- setdiff(wanted, period_of(events, over))
  if (length(empty)) {
    abort(
      paste0("There are no events from ", number(over[empty[1]]), " to ",
             number(over[empty[1] + 1]), ", so that period has no hazard ratio."),
      paste0("Merge it with another. The events run from ", number(min(events)), " to ",
             number(max(events)), ".")
    )
  }
}
