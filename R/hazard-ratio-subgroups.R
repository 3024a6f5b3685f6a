# A treatment's hazard ratio within subgroups, or along a number.

# As effect_ratios(). Without times or periods, all of follow-up is one period.
subgroup_ratios <- function(fits, asked) {
  model <- fits[[1]]$model
  arms <- adjusted_groups(model, asked$by)
  if (nrow(arms) < 2) {
    abort("`by` has only one value, so there is nothing to compare.")
  }
  entries <- read_within(asked$within, lapply(fits, `[[`, "model"), names(arms))
  unmodelled <- inform_no_interaction(model, names(arms), entries)
  warn_few_clusters(model)
  overall <- is.null(asked$at) && is.null(asked$over)
  if (overall) {
    asked$over <- c(model$origin, Inf)
  } else if (!is.null(asked$at)) {
    asked$at <- unique(ratio_times(fits[[1]], asked$at, follow_up_clock(model)))
  }
  confidence <- core_confidence(asked$level, asked$nsim)
  frame <- once_each(do.call(rbind, lapply(seq_len(nrow(arms))[-1], function(arm) {
    do.call(rbind, lapply(entries, function(entry) {
      ratios_within(fits, arms[c(arm, 1), , drop = FALSE], entry, asked, confidence)
    }))
  })))
  along <- vapply(entries, `[[`, NA, "set")
  if (all(along)) {
    frame$subgroup <- as.numeric(frame$subgroup)
  }
  words <- variable_words(model, vapply(entries, `[[`, "", "name"))
  list(
    frame = frame, overall = overall, figure = list(xlab = "Time"),
    subgroups = list(
      treatment = listing(variable_words(model, names(arms))),
      words = stats::setNames(words, vapply(entries, `[[`, "", "name"))
    ),
    notes = c(unmodelled, if (!all(along)) counting_note(model),
              if (!overall) smoothed_test_note(fits[[1]], names(arms), entries))
  )
}

counting_note <- function(model) {
  if (is.null(subject_numbers(model))) {
    return("Patients are not counted, since the fit has no `id` to say whose the rows are.")
  }
  "Patients and events are counted in all arms together."
}

smoothed_test_note <- function(fit, by, entries) {
  smoothed <- Filter(function(entry) {
    !is.null(smoothed_interaction(fit, interaction_terms(fit$model, by, entry$variables)))
  }, entries)
  if (length(smoothed)) {
    paste("The test of interaction with", listing(code(vapply(smoothed, `[[`, "", "name"))),
          "is that of the whole smooth term, at all times.")
  }
}

# The rows for the first of two `arms` against the second, in the subgroups of one `entry`.
ratios_within <- function(fits, arms, entry, asked, confidence) {
  shown <- entry$values
  if (entry$set) {
    # The band is to hold between the values too.
    entry$values <- spanning_times(shown, seq(min(shown), max(shown), length.out = 42), 40)
    warn_outside(fits[[1]]$model, entry)
  }
  between <- if (!entry$set) c(event_times(fits[[1]]$model), pretty(asked$at %||% 0, 50))
  times <- if (!is.null(asked$at)) spanning_times(asked$at, between)
  points <- if (is.null(times)) seq_along(asked$over[-1]) else match(asked$at, times)
  members <- lapply(fits, subgroup_members, arms, entry, asked)
  replies <- Map(function(fit, own) {
    reply <- core_call("subgroup.ratios", c(
      core_fit(fit, limits_kind("band", asked$corrected)), core_patients(fit$model, own$design),
      list(subgroup = own$subgroup - 1L, member_weights = own$weights, times = times,
           periods = if (is.null(times)) core_periods(follow_up_clock(fit$model), asked$over))
    ))
    lapply(c(along = "along", across = "across"), reply_list, reply = reply)
  }, unname(fits), members)
  freedom <- complete_freedom(fits[[1]])
  values <- reply_values(core_call("pooling.curves", c(confidence, list(
    imputations = lapply(replies, `[[`, if (entry$set) "across" else "along"), freedom = freedom,
    scale = "identity"
  ))))
  # From here on there is a row for each of the user's times within each subgroup.
  subgroup <- rep(match(shown, entry$values), each = length(points))
  point <- rep(points, length(shown))
  count <- length(entry$values)
  values <- values[if (entry$set) {
    (point - 1) * count + subgroup
  } else {
    (subgroup - 1) * nrow(values) / count + point
  }, , drop = FALSE]
  values <- with_unknown_ratios(values, fits, members, subgroup, asked)
  p <- subgroup_test(fits, names(arms), entry, lapply(replies, `[[`, "across"), freedom)
  comparison <- paste(rownames(arms), collapse = " vs ")
  rows <- ratio_rows(rep(comparison, length(shown)), asked$at, asked$over)
  rows <- cbind(rows[1], within = entry$name, subgroup = as.character(entry$values)[subgroup],
                rows[-1])
  frame <- ratio_frame(cbind(rows, subgroup_counts(fits, entry, asked, nrow(rows))), values)
  # Wald's test means nothing where a ratio is infinite.
  frame$p.interaction <- replace(rep_len(p, max(point))[point],
                                 point %in% point[!is.finite(values[, 1])], NA)
  frame
}

warn_outside <- function(model, entry) {
  seen <- range(model$variables[[entry$name]], na.rm = TRUE)
  if (min(entry$values) < seen[1] || max(entry$values) > seen[2]) {
    warn(paste0("`within` goes beyond the data, in which ", code(entry$name), " runs from ",
                number(seen[1]), " to ", number(seen[2]), "."),
         "The ratios there rest on the model alone.", class = "smoothcox_extrapolation")
  }
}

# A ratio is unknown once nobody was followed so long after a treatment, and infinite in a period in
# which an arm has no events.
with_unknown_ratios <- function(values, fits, members, subgroup, asked) {
  own <- members[[1]]
  events <- event_times(fits[[1]]$model)
  reach <- asked$at %||% vapply(asked$over[-1], function(end) max(events[events <= end]), 0)
  known <- tapply(known_until(fits[[1]], own$design), rep(own$subgroup, 2), min)
  values <- without_beyond(values, reach > known[subgroup])
  if (!is.null(asked$at) || !all(vapply(members, differ_in_design, NA))) {
    return(values)
  }
  patients_of <- function(fit) {
    own <- members[[Position(function(other) identical(other, fit), fits)]]
    treated <- match(unique(subgroup), own$subgroup)
    x <- own$design$x
    untreated <- length(own$subgroup) + treated
    contrasts <- unname(x[treated, , drop = FALSE] - x[untreated, , drop = FALSE])
    colnames(contrasts) <- colnames(fit$model$x)
    effect_patients(fit, own_contrasts(fit, contrasts))
  }
  with_one_sided_limits(values, fits, patients_of, function(fit) {
    period_events(follow_up_clock(fit$model), asked$over)
  }, asked$level)
}

# Whether each subgroup came down to one pair of patients, who differ only in the design's columns.
differ_in_design <- function(members) {
  first <- seq_along(members$subgroup)
  others <- lapply(list(first, -first), function(rows) {
    unname(unlist(design_rows(members$design, rows)[c("offset", "treated", "dose", "traits")]))
  })
  !anyDuplicated(members$subgroup) && identical(others[[1]], others[[2]])
}

# The p-value of no interaction at each time or period; NA if the model has no interaction to test.
# A smoothed curve is shrunk, so Wald's test would be too cautious. It has its term's own test.
subgroup_test <- function(fits, by, entry, across, freedom) {
  joining <- interaction_terms(fits[[1]]$model, by, entry$variables)
  if (length(joining) == 0) {
    return(NA_real_)
  }
  nulls <- lapply(fits, smoothed_interaction, joining)
  if (all(lengths(nulls) > 0)) {
    tests <- do.call(rbind, Map(function(fit, null) test_nulls(fit, list(null)), fits, nulls))
    return(core_call("subgroup.pooled_p", list(p = tests$p.value, df = mean(tests$df)))$p)
  }
  interaction_p(across, freedom)
}

# The hypothesis for test_nulls() that the terms with these `labels` are absent, if any is smoothed
# along a covariate.
smoothed_interaction <- function(fit, labels) {
  columns <- which(column_terms(fit$model) %in% labels)
  own <- Filter(function(term) any(term$columns %in% columns), fit$term_list)
  if (length(own) && any(colnames(fit$model$x)[columns] %in% basis_columns(fit$model))) {
    list(terms = vapply(own, `[[`, 0L, "number"),
         hypotheses = numeric(length(own)))
  }
}
