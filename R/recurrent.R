# Events that recur: how a fit knows of them, and the warning where survival is asked of them.

# Notes in `model$recurrent` which level of a factor status can recur. `y` is the response.
with_recurrence <- function(model, recurrent, y) {
  if (is.null(recurrent)) {
    return(model)
  }
  if (!has_factor_status(y)) {
    abort("`recurrent` names a level of the status, so the status must be a factor.",
          c("Give it censoring as its first level, then the event that recurs, then death.",
            "If nothing but censoring ends follow-up, leave out `recurrent` and give `id`."))
  }
  events <- attr(y, "states")
  if (!is.character(recurrent) || length(recurrent) != 1 || !recurrent %in% events) {
    refuse("recurrent", paste("one of", listing(quoted(events), 8, "or")), recurrent,
           "The first level of the status is censoring.")
  }
  if (is.null(model$start) || is.null(model[["id"]])) {
    abort("Recurrent events need (start, stop] rows, and an `id` that says whose each row is.",
          "Write `Surv(start, stop, status)`, in time since the start of follow-up, with `id`.")
  }
  recurs <- model$status == 1 & as.character(model$cause %||% recurrent) == recurrent
  if (!any(recurs)) {
    abort(paste0("There are no events of ", quoted(recurrent), ", which `recurrent` names."))
  }
  check_recurrent_rows(model, recurs, setdiff(events, recurrent))
  model$recurrent <- recurrent
  # A subject's events are not independent, whatever the covariates explain.
  model$robust <- TRUE
  model
}

# A subject is at risk once at a time, and no more after one of the `terminal` events.
check_recurrent_rows <- function(model, recurs, terminal) {
  pairs <- successive_rows(model, model$id)
  whom <- function(bad) counted(length(unique(model$id[pairs$later[bad]])), "subject")
  overlap <- model$start[pairs$later] < model$stop[pairs$earlier]
  if (any(overlap)) {
    abort(paste0("The rows of ", whom(overlap), " overlap in time."),
          c("Count time from the start of follow-up, and not from the last event.",
            "If `id` names groups, such as families, pass it as `cluster` instead."))
  }
  ended <- model$status[pairs$earlier] == 1 & !recurs[pairs$earlier]
  if (any(ended)) {
    abort(paste0("Follow-up goes on after ", listing(quoted(terminal), last = "or"), " for ",
                 whom(ended), "."),
          "Only the level in `recurrent` can recur. Merge into it any other that does.")
  }
}

# The pairs of (start, stop] rows that belong to one `unit` and follow each other in time.
successive_rows <- function(model, unit) {
  rows <- order(unit, model$start, method = "radix")
  follows <- which(unit[rows[-1]] == unit[rows[-length(rows)]])
  list(earlier = rows[follows], later = rows[follows + 1])
}

# Whether no `unit` has two rows at risk at once, so that each may be one subject.
rows_are_successive <- function(model, unit, pairs = successive_rows(model, unit)) {
  all(model$start[pairs$later] >= model$stop[pairs$earlier])
}

# Whether subjects stay at risk after an event. Paired organs are at risk together, and a subject's
# Fine-Gray rows end at the event, so neither counts.
events_recur <- function(model) {
  if (is.null(model$start)) {
    return(FALSE)
  }
  unit <- model[["id"]] %||% model$cluster
  pairs <- if (!is.null(unit)) successive_rows(model, unit)
  if (!is.null(unit) && rows_are_successive(model, unit, pairs)) {
    return(any(model$status[pairs$earlier] == 1))
  }
  # The subjects are unknown, but a row that continues an event usually comes just after it. A late
  # entry does so only by chance, and then no more often than it comes after any other event.
  events <- which(model$status[-length(model$status)] == 1)
  continued <- model$start[events + 1] == model$stop[events]
  by_chance <- model$start[rev(events) + 1] == model$stop[events]
  sum(continued) > max(2, 0.2 * length(events) + sum(by_chance))
}

# For every answer that is a probability of survival, or is derived from one, as `type` says.
warn_recurrent <- function(model, type = "survival", causes = levels(model$cause)[-1]) {
  probabilities <- c("survival", "incidence", "rmst", "quantile")
  if (!type %in% probabilities || !events_recur(model)) {
    return(invisible())
  }
  warn(
    paste("Events recur in these data, so this answer is not about the time to a first event:",
          "it treats the rate of all events as if it were the hazard of the first."),
    c(paste0("Use `type = \"events\"` in `predict()` or `adjusted_curves()` for the mean number ",
             "of events", if (length(causes) > 0 && is.null(model$recurrent)) {
               ", after fitting with `id` and `recurrent`"
             }, "."),
      "For survival free of the event, fit each subject's rows up to their first event."),
    class = "smoothcox_recurrent"
  )
}
