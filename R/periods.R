# Gives each period of follow-up its own estimate.

# A fit whose mean log ratios over the periods with the ends `over` are those periods' own
# estimates, which smoothing has not drawn towards their neighbours.
with_periods <- function(fit, over) UseMethod("with_periods")

#' @export
with_periods.smoothcox_fit <- function(fit, over) fit

# The model is fitted again with a jump that has no prior at the end of each period. The curves
# still describe the change within a period, but its level rests on its own events alone.
#' @export
with_periods.cox_smooth <- function(fit, over) {
  fit <- upgrade_fit(fit)
  model <- fit$model
  for_each_kind(fit, function(kind, terms) {
    model <<- kind$with_periods(model, terms, over[is.finite(over)])
  })
  if (identical(model, fit$model)) {
    return(fit)
  }
  # The first fit has given every other warning already.
  refit <- withCallingHandlers(
    suppressMessages(fit_smooth(fit$call, model, summarised = FALSE)),
    smoothcox_warning = function(w) {
      if (!inherits(w, "smoothcox_convergence")) invokeRestart("muffleWarning")
    }
  )
  replace(refit, "df", fit$df)
}

periods_kind_of_term <- list(
  terms = function(model, free) {
    lapply(model$added_jumps, function(jumps) {
      new_term(c(kind = "periods", jumps, added = TRUE), "periods", rows = character())
    })
  }
)

with_added_jumps <- function(model, terms, cuts) {
  columns <- unlist(lapply(terms, `[[`, "columns"))
  columns <- columns[!model$constant[model$estimable][columns]]
  cuts <- separating_cuts(model, cuts)
  if (length(columns) && length(cuts)) {
    model$added_jumps <- c(model$added_jumps, list(list(columns = columns - 1L, cuts = cuts)))
  }
  model
}

# The ascending cuts that have events before them, after them and between them.
separating_cuts <- function(model, cuts) {
  events <- sort(event_times(model))
  before <- findInterval(cuts, events)
  cuts[before > 0 & before < length(events) & !duplicated(before)]
}

# The mean log ratios of `patients` against the first of them, over each of `periods`: a list of
# event times. The result has the six value columns, in which the band holds by Bonferroni's rule,
# and a row for each period within each patient. An infinite ratio has a one-sided limit.
period_means <- function(fit, patients, periods, level) {
  tails <- (1 - level) / 2 / c(1, length(periods))
  found <- core_call("period.means", c(
    core_study(fit$model), fit$posterior, core_patients(fit$model, patients),
    list(groups = core_groups(fit$term_list), tails = tails,
         periods = unname(lapply(periods, function(times) list(times = thin(times, 200)))))
  ))$means
  margins <- outer(found[, 2], rep(stats::qnorm(tails), each = 2) * c(1, -1))
  values <- cbind(found[, 1:2, drop = FALSE], found[, 1] + margins)
  for (row in which(found[, 5] == 1)) {
    ends <- rbind(sign(found[row, 1]) * Inf, found[row, 3:4])
    values[row, ] <- if (anyNA(ends)) {
      c(NA, NA, -Inf, Inf, -Inf, Inf)
    } else {
      c(ends[1], NA, apply(ends, 2, sort))
    }
  }
  structure(values, infinite = found[, 5] == 1)
}

# The `values` of periods' log ratios, as from reply_values(), with one-sided limits where a group
# has no events. `fits` are from with_periods(), and the functions give each one's patients and its
# list of the periods' event times. Imputations' limits are averaged.
with_one_sided_limits <- function(values, fits, patients_of, periods_of, level) {
  with_terms <- all(vapply(fits, function(fit) length(fit$term_list) > 0, NA))
  suspect <- abs(values[, 1]) > 3 | values[, 2] > 3
  if (!with_terms || !any(suspect, na.rm = TRUE)) {
    return(values)
  }
  found <- lapply(fits, function(fit) period_means(fit, patients_of(fit), periods_of(fit), level))
  infinite <- Reduce(`|`, lapply(found, attr, "infinite"))
  pooled <- Reduce(`+`, found) / length(found)
  values[infinite, ] <- cbind(pooled, pooled[, 1])[infinite, ]
  values[is.nan(values)] <- NA
  values
}
