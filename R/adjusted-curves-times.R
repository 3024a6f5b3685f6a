# Adjusted curves at given times: which times, their limits, and the tests of their contrasts.

# Returns the result's `frame`, with ratios as logs, and what it adds to the result's `about`.
adjusted_at_times <- function(plan, times) {
  model <- plan$model
  given <- !is.null(times)
  chosen <- if (given) given_times(plan, times) else default_times(plan)
  hazard <- plan$type == "hazard"
  times <- chosen$shown
  grid <- sort(union(times, chosen$banded))
  shown <- sort(unique(times))
  area <- plan$type == "rmst"
  scale <- if (plan$contrast == "none" && !area) plan$type else "identity"
  replies <- on_each_population(plan, "adjusted.curves", c(plan$confidence, list(
    times = grid, banded = match(chosen$banded, grid) - 1L, shown = match(shown, grid) - 1L,
    states = unname(plan$states), area = area,
    terminal = if (hazard) ends_follow_up(plan$described[[1]]), contrast = plan$contrast,
    interaction = tests_interaction(plan), limits_scale = scale,
    to_pool = length(plan$imputations) > 1
  )))
  frame <- adjusted_limits(plan, replies, scale, times, chosen$banded)
  in_band <- frame$time %in% chosen$banded
  thin <- rows_at(replies[[1]]$thin, grid, unique(frame$time[in_band]))
  warn_adjusted(frame[in_band, ], thin, model, plan$contrast)
  if (plan$contrast != "none") {
    frame[c("p.value", "p.curve")] <- contrast_tests(plan, replies, shown, chosen$banded, times)
  }
  if (tests_interaction(plan)) {
    tests <- core_call("adjusted.interaction", c(
      part_moments(plan, replies, "across"), list(variable = tested_together(plan))
    ))
    frame$p.interaction <- interaction_column(plan, tests$p_value, match(times, shown))
  }
  ended <- if (!hazard) ended_strata_note(plan$ends, max(frame$time[!is.na(frame$estimate)], -Inf))
  if (given && length(ended)) inform(ended, "smoothcox_ended")
  drawn <- !given || length(shown) > most_ranges
  list(frame = frame, about = list(
    stepped = !hazard && holds_every_step(times, event_times(model)),
    banded = if (!given) range(chosen$banded),
    at_risk = if (drawn && plan$contrast == "none" && is.null(plan$within)) risk_sets(plan),
    notes = c(ended, if (!all(in_band)) band_note(chosen$banded, plan$contrast))
  ))
}

# The result's rows at `times` with their values. Those that are not `banded` have no band of their
# own, except at the origin, where nothing is in doubt.
adjusted_limits <- function(plan, replies, scale, times, banded) {
  frame <- adjusted_rows(plan, "time", times)
  in_band <- frame$time %in% banded
  values <- unknown_values(nrow(frame))
  values[in_band, ] <- part_limits(plan, replies, "banded", scale, banded, times)
  if (!all(in_band)) {
    others <- sort(setdiff(times, banded))
    values[!in_band, ] <- part_limits(plan, replies, "others", scale, others, times)
  }
  frame[c(value_columns, "centre")] <- as.data.frame(values)
  certain <- frame$time == (plan$start %||% plan$model$origin) & frame$std.error %in% 0
  frame[!in_band & !certain, c("band.low", "band.high")] <- NA
  if (all(in_band) || plan$contrast != "none") {
    return(frame)
  }
  with_continued_bands(frame, length(times), plan$type)
}

# The times that are `shown`, and those over which the band is to hold.
given_times <- function(plan, times) {
  times <- check_points(times, "times", plan$model$clock$unit)
  if (any(times < plan$start)) {
    abort(paste0("`times` has values before `start.time`, ", number(plan$start), "."),
          "Times are on the fit's own scale, not counted from `start.time`.")
  }
  list(shown = times, banded = spanning_times(times, event_times(plan$model)))
}

# A curve is shown over all of follow-up. Its band would be poor before about the tenth event, and
# once only a few subjects are left, so it leaves those times out.
default_times <- function(plan, fewest = 10) {
  model <- plan$model
  origin <- plan$start %||% model$origin
  end <- min(plan$ends$last, groups_known_until(plan$described[[1]][[1]], plan$groups))
  events <- sort(event_times(model))
  events <- events[events >= origin & events <= end]
  if (length(events) == 0) {
    abort(paste0("No event is seen by time ", number(end), ", when follow-up ends for some of the ",
                 "patients."), "Merge small strata, or leave their patients out of `newdata`.")
  }
  # These types end while every stratum is followed, if any event is seen by then.
  if (plan$type %in% c("rmst", "hazard") && any(events <= plan$ends$first)) {
    events <- events[events <= plan$ends$first]
  }
  followed <- number_at_risk(model, unique(events))
  last <- max(unique(events)[followed >= min(fewest, max(followed))])
  if (plan$type == "rmst") {
    return(list(shown = last, banded = last))
  }
  first <- min(events[min(fewest, ceiling(length(events) / 2))], last)
  # Beyond 200 steps a figure cannot tell a curve from a line through 100 of its points.
  inner <- unique(events[events >= first & events <= last])
  banded <- if (length(inner) <= 200) inner else spanning_times(c(first, last), events, 100)
  round <- unlist(lapply(1:5, function(count) pretty(c(first, last), count)))
  banded <- sort(union(banded, round[round > first & round < last]))
  if (plan$type == "hazard") {
    banded <- hazard_times(range(banded), events, 60)
  }
  if (plan$contrast == "ratio" || plan$type == "hazard") {
    return(list(shown = banded, banded = banded))
  }
  outer <- c(if (origin < events[1]) origin, events[events < first],
             thin(unique(events[events > last]), 20), end)
  list(shown = sort(union(banded, outer)), banded = banded)
}

# Continues the bands of curves that have `points` times each, where they are NA. A monotone curve
# that is within its band is also bounded before the band begins and after it ends.
with_continued_bands <- function(frame, points, type) {
  direction <- if (type == "survival") -1 else 1
  bounds <- sort(direction * c(0, if (type == "events") Inf else 1))
  sides <- if (direction > 0) c("low", "high") else c("high", "low")
  names <- c(paste0("band.", sides), paste0("conf.", sides))
  for (rows in split(seq_len(nrow(frame)), (seq_len(nrow(frame)) - 1) %/% points)) {
    rows <- rows[!is.na(frame$estimate[rows])]
    # Here every curve rises.
    limits <- direction * frame[rows, names]
    outside <- is.na(limits[[1]])
    low <- cummax(replace(limits[[1]], outside, bounds[1]))
    high <- rev(cummin(rev(replace(limits[[2]], outside, bounds[2]))))
    low <- rev(cummin(rev(pmin(low, limits[[3]]))))
    frame[rows, names[1:2]] <- direction * cbind(low, cummax(pmax(high, limits[[4]])))
  }
  frame
}

band_note <- function(banded, contrast) {
  paste0("The band is for times from ", number(banded[1]), " to ", number(max(banded)),
         if (contrast == "none") ", and bounds the curve beyond them only because it is monotone",
         ".")
}

# The limits from one part of Java's replies, whose curves are at the times of `grid`. They are
# returned as from reply_values(), with a row for each of `times` that is among those.
part_limits <- function(plan, replies, name, scale, grid, times) {
  values <- reply_values(if (length(replies) == 1) {
    reply_list(replies[[1]], name)
  } else {
    core_call("pooling.curves",
              c(part_moments(plan, replies, name), list(scale = scale), plan$confidence))
  })
  values <- allowing_for_vanishing(values, grid, scale, plan$model)
  if (has_own_curves(plan)) {
    values <- probability_differences(values, length(grid), nrow(plan$groups), plan$type)
  }
  rows_at(values, grid, times[times %in% grid])
}

# One part of each imputation's reply, as Java's `Moments` takes it.
part_moments <- function(plan, replies, name) {
  list(imputations = lapply(replies, reply_list, name), freedom = plan$freedom)
}

# The limits of these differences are built from those of the groups' own curves.
has_own_curves <- function(plan) plan$contrast == "difference" && plan$type != "rmst"

# For each state and subgroup, `values` holds each group's difference from the first, and then the
# groups' own curves, all at `points` times. Returns the differences, by Java's `Differences`.
probability_differences <- function(values, points, groups, type) {
  curve <- (seq_len(nrow(values)) - 1) %/% points %% (2 * groups - 1) + 1
  rows <- which(curve < groups)
  core <- core_call("adjusted.difference", list(
    differences = values[rows, , drop = FALSE],
    own = values[rows + groups * points, , drop = FALSE],
    reference = values[rows + (groups - curve[rows]) * points, , drop = FALSE], scale = type
  ))
  reply_values(core)
}

# The columns `p.value` and `p.curve`. The latter is for the times shown that have a band.
contrast_tests <- function(plan, replies, shown, banded, times) {
  tests <- core_call("adjusted.tests", c(
    part_moments(plan, replies, "tested"), plan$confidence,
    list(groups = nrow(plan$groups), scale = if (has_own_curves(plan)) plan$type,
         together = which(shown %in% banded) - 1L)
  ))
  list(c(t(tests$p_value[, match(times, shown), drop = FALSE])),
       rep(tests$p_curve, each = length(times)))
}

# Whether a curve at these times, after the first of them, is a step function with all its steps.
holds_every_step <- function(times, events) {
  all(events[events >= sort(c(times, Inf))[2] & events <= max(times)] %in% times)
}

warn_adjusted <- function(frame, thin, model, contrast) {
  unknown <- unique(frame$time[is.na(frame$estimate)])
  early <- unknown[contrast == "ratio" & unknown <= stats::median(event_times(model))]
  if (length(early)) {
    warn(paste0("Ratios at ", listing(number(early), 3), " are NA, because a group's value is ",
                "zero or unknown."),
         "Use later `times`, or a difference.", class = "smoothcox_beyond")
  }
  if (length(setdiff(unknown, early))) {
    warn_beyond(setdiff(unknown, early), model, if (length(model$strata)) " in some stratum")
  }
  known <- unique(frame$time) %in% frame$time[!is.na(frame$estimate)]
  warn_thin_risk_sets(thin[known, ], model, "time")
}
