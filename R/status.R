# The status of a response: its codes, and which of them means censoring.

# Whether each label plainly says that no event was seen.
means_censoring <- function(labels) {
  words <- c(
    "0", "false", "no", "n", "none", "no ?event", "event ?free", "(right )?cens(or.*)?", "alive",
    "still alive", "living", "surviv(ed|or|ing)", "lost.*", "ongoing", "at risk"
  )
  plain <- trimws(gsub("[^[:alnum:]]+", " ", tolower(as_valid_text(labels))))
  grepl(paste0("^([0-9]+ )?(", paste(words, collapse = "|"), ")$"), plain)
}

# A status as `Surv()` is to take it: 0/1, 1/2, FALSE/TRUE, or a factor. `competing` says whether
# the fitting function takes competing risks, and so what an error may suggest.
check_status <- function(x, name, competing) {
  if (is.factor(x)) {
    return(x)
  }
  values <- if (is.character(x)) sort(distinct_text(x)) else sort(unique(x))
  if (is.character(x)) {
    abort(
      paste0("The status ", code(name), " is given as words: ", listing(quoted(values)), "."),
      c(status_advice(name, values, competing), misread_numbers(x, name = name))
    )
  }
  if (!all(values %in% 0:1) && !all(values %in% 1:2)) {
    abort(
      paste0(
        "The status ", code(name), " must be coded 0/1, 1/2 or FALSE/TRUE, but it holds ",
        listing(values), "."
      ),
      status_advice(name, values, competing)
    )
  }
  x
}

# What to write in place of a status that holds `values`. The advice never takes a value that may
# mean censoring as the event, since that would reverse every effect.
status_advice <- function(name, values, competing, censored = means_censoring(values)) {
  name <- as_code(name)
  shown <- if (is.character(values)) escaped(values) else as.character(values)
  if (is.numeric(values) && !any(censored)) {
    censored <- values == min(values)
  }
  events <- shown[!censored]
  if (length(events) == 0) {
    return("None of these values names an event.")
  }
  if (!is.character(values)) {
    events <- events[length(events)]
  }
  comparisons <- listing(paste0("`", name, " == ", utils::head(events, 4), "`"), last = "or")
  c(
    if (competing && length(values) %in% 3:most_causes) {
      factor_advice(name, shown, censored)
    },
    paste0("Say which value is the event, as in ", comparisons, ".")
  )
}

most_causes <- 20

# The factor() call that puts censoring first, if one of the values plainly means it.
factor_advice <- function(name, shown, censored) {
  if (sum(censored) != 1) {
    return("For competing risks, make it a factor whose first level, and no other, is censoring.")
  }
  paste0(
    "For competing risks, with ", shown[censored], " as censoring, write `factor(", name,
    ", levels = c(", paste(c(shown[censored], shown[!censored]), collapse = ", "), "))`."
  )
}

# Blank text counts as missing in every column. In a status it as often means "no event", and
# dropping those rows would leave only the subjects who had one.
check_no_blank_status <- function(status, data) {
  for (name in intersect(all.vars(status), names(data))) {
    x <- data[[name]]
    if (is_text(x) && any(is_blank(unique(x)))) {
      abort(
        paste0("The status ", code(name), " is blank in some rows."),
        "Give those rows the level that means censoring, or `NA` if their outcome is unknown."
      )
    }
  }
}

has_factor_status <- function(y) isTRUE(attr(y, "type") %in% c("mright", "mcounting"))

# The status of a response that was given as a factor, with censoring as its first level. `Surv()`
# keeps that level's name only if it was given a factor; otherwise the name is unknown.
read_causes <- function(y, status_name, competing) {
  causes <- attr(y, "states")
  censoring <- attr(y, "inputAttributes")$event$levels[1]
  cause <- structure(as.integer(unclass(y)[, ncol(y)]) + 1L, class = "factor",
                     levels = make.unique(c(censoring %||% "(censored)", causes)))
  if (length(causes) == 0) {
    abort(
      paste0("The status ", code(status_name), " has one level only, which means censoring."),
      "Give the factor a first level for censoring, even if no one is censored."
    )
  }
  if (length(causes) > 1 && !competing) {
    misplaced <- means_censoring(causes)
    abort(
      paste0(
        "The status ", code(status_name), " is a factor with ", counted(length(causes), "cause"),
        ". This function fits one kind of event, not competing risks or a multi-state outcome."
      ),
      c(
        status_advice(status_name, levels(cause), FALSE,
                      c(!any(misplaced) || means_censoring(levels(cause)[1]), misplaced)),
        "`cox_smooth()` and `cox_tv()` fit competing risks."
      )
    )
  }
  if (sum(tabulate(cause)[-1] > 0) > most_causes) {
    abort(
      paste0("The status ", code(status_name), " has more than ", most_causes, " causes."),
      "Merge the rare causes into one."
    )
  }
  check_spelling(cause, status_name)
  tell_censoring_level(levels(cause), status_name)
  cause
}

tell_censoring_level <- function(levels, name) {
  censored <- means_censoring(levels)
  taken <- paste0(
    "The first level of ", code(name), ", ", quoted(levels[1]), ", is taken as censoring, and ",
    listing(quoted(levels[-1])), if (length(levels) > 2) " as causes." else " as the event."
  )
  if (any(censored[-1])) {
    later <- escaped(levels[-1][censored[-1]][1])
    advice <- if (censored[1]) {
      paste0("If ", later, " is censoring too, merge it with the first level.")
    } else {
      paste0("If ", later, " means censoring, write `relevel(", as_code(name), ", ", later, ")`.")
    }
    warn(taken, advice, class = "smoothcox_censoring")
  } else if (!censored[1]) {
    inform(taken, "smoothcox_censoring")
  }
}

inform <- function(text, class) {
  message(structure(
    list(message = paste0(text, "\n"), call = NULL),
    class = c(class, "smoothcox_message", "message", "condition")
  ))
}

# A response that is written as a call of Surv(), with its arguments named; NULL for any other.
surv_call <- function(response) {
  if (called(response) == "Surv") match.call(survival::Surv, response)
}

# The expression that gives a response its status, or the response itself if it is a ready-made one.
status_expression <- function(response) {
  call <- surv_call(response)
  call[["event"]] %||% call[["time2"]] %||% response
}

# Competing risks end a subject's follow-up. A row after an event is a transition out of that cause.
check_no_transitions <- function(stop, status, id) {
  if (is.null(id)) {
    return()
  }
  events <- which(status == 1)
  own_event <- events[match(id, id[events], incomparables = NA)]
  later <- which(stop > stop[own_event] | (status == 1 & seq_along(id) != own_event))
  if (length(later)) {
    subjects <- unique(id[later])
    abort(
      paste0(
        "These are multi-state data, which are not supported: follow-up goes on after an event ",
        "for ", counted(length(subjects), "subject"), " (`id` ", listing(subjects, 3), ")."
      ),
      c(
        "For competing risks, keep each subject's rows up to their first event.",
        "If one kind of event can recur, name it in the argument `recurrent` of `cox_smooth()`.",
        "If `id` names groups, such as families, pass it as `cluster` instead."
      )
    )
  }
}
