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
    return("Patients are not counted, since the fit has no `id` to say which rows are one subject's.")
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
  rows <- ratio_rows(rep(paste(rownames(arms), collapse = " vs "), length(shown)), asked$at, asked$over)
  rows <- cbind(rows[1], within = entry$name, subgroup = as.character(entry$values)[subgroup], rows[-1])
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

# Whom Java averages over: a `design` with all members in the first arm and then in the second, and
# each member's `subgroup` and `weights`.
subgroup_members <- function(fit, arms, entry, asked) {
  model <- fit$model
  group <- if (entry$set) rep(1L, nrow(model$x)) else subgroup_of(entry, model$variables)
  rows <- first_rows(model, group)
  absent <- if (!entry$set) setdiff(seq_along(entry$values), group)
  if (length(absent)) {
    abort(paste0("In some imputations, nobody has ", code(entry$name), " ",
                 quoted(entry$values[absent[1]]), "."), "Merge that subgroup with another.")
  }
  # Variables that cancel from the ratio take one subject's values, so that members become alike.
  matter <- setdiff(intersect(names(model$variables), modifying_variables(fit, names(arms))),
                    c(names(arms), if (entry$set) entry$name))
  kind <- distinct_rows(c(list(group[rows]), model$variables[rows, matter, drop = FALSE]))
  weights <- c(rowsum(case_weights(model)[rows], kind))
  rows <- rows[!duplicated(kind)]
  patients <- model$variables[rep(which.max(known_until(fit, fit_design(fit))), length(rows)), ,
                              drop = FALSE]
  patients[matter] <- model$variables[rows, matter, drop = FALSE]
  given <- c(names(arms), entry$variables)
  parts <- if (entry$set) {
    lapply(seq_along(entry$values), function(k) {
      paired_members(fit, replace(patients, entry$name, entry$values[k]), arms, k, weights, given,
                     asked)
    })
  } else {
    list(paired_members(fit, patients, arms, group[rows], weights, given, asked))
  }
  all <- function(name) lapply(parts, `[[`, name)
  list(design = bound_designs(c(all("treated"), all("untreated"))),
       subgroup = unlist(all("subgroup")), weights = unlist(all("weights")))
}

# Patients in each of the two arms. Where eta is linear in the design, those of a subgroup who have
# the same treatment times and traits are replaced by their mean. A random effect is that of a
# typical group, unless its variable is among those `given`.
paired_members <- function(fit, patients, arms, subgroup, weights, given, asked) {
  count <- nrow(patients)
  both <- patients[rep(seq_len(count), 2), , drop = FALSE]
  both[names(arms)] <- arms[rep(1:2, each = count), , drop = FALSE]
  new <- design_rows(population_design(fit, fit_design(fit, both), given), TRUE)
  if (!all(new$complete)) {
    abort("Some patients would have a missing value in one of the groups of `by`.")
  }
  warn_patients(fit, new, limits_kind("band", asked$corrected))
  designs <- list(treated = design_rows(new, 1:count), untreated = design_rows(new, count + 1:count))
  if (any(designs$treated$stratum != designs$untreated$stratum)) {
    refuse_strata()
  }
  subgroup <- rep_len(subgroup, count)
  if (!is_linear(fit)) {
    return(c(designs, list(subgroup = subgroup, weights = weights)))
  }
  others <- lapply(designs, `[`, c("treated", "dose", "traits"))
  kind <- distinct_rows(c(list(subgroup), Filter(length, do.call(c, others))))
  total <- c(rowsum(weights, kind))
  means <- lapply(designs, function(design) {
    mean <- design_rows(design, !duplicated(kind))
    mean$x <- rowsum(design$x * weights, kind) / total
    mean$offset <- c(rowsum(design$offset * weights, kind)) / total
    mean
  })
  c(means, list(subgroup = subgroup[!duplicated(kind)], weights = total))
}

# Numbers the distinct rows of some vectors and matrices, in the order in which they first occur.
distinct_rows <- function(columns) {
  columns <- do.call(c, lapply(unname(columns), function(x) if (is.matrix(x)) asplit(x, 2) else list(x)))
  Reduce(crossed_cells, lapply(columns, function(x) match(x, unique(x))))
}

# The subject of each row, or NULL if follow-up was split and the fit does not say whose it is.
subject_numbers <- function(model) {
  tryCatch(subject_of_rows(model) %||% seq_along(model$stop), smoothcox_error = function(e) NULL)
}

# Each subject's first row in each `group` that it is ever in.
first_rows <- function(model, group) {
  rows <- if (is.null(model$start)) seq_along(group) else order(model$start)
  subject <- subject_numbers(model) %||% seq_along(group)
  rows <- rows[!duplicated(distinct_rows(list(subject[rows], group[rows])))]
  sort(rows[!is.na(group[rows])])
}

# The patients `n` in each subgroup and its `events`, within each period if there are periods.
# Frequency weights count, and imputations are averaged.
subgroup_counts <- function(fits, entry, asked, rows) {
  if (entry$set) {
    return(data.frame(n = rep(NA_real_, rows), events = NA_real_))
  }
  counts <- lapply(fits, function(fit) {
    model <- fit$model
    group <- factor(subgroup_of(entry, model$variables), seq_along(entry$values))
    size <- if (model$robust) rep(1, length(group)) else case_weights(model)
    first <- first_rows(model, group)
    n <- c(tapply(size[first], group[first], sum)) * if (is.null(subject_numbers(model))) NA else 1
    over <- asked$over %||% c(-Inf, Inf)
    period <- factor(period_of(model$stop, over), seq_along(over[-1]))
    events <- tapply(size * model$status, list(period, group), sum, default = 0)
    cbind(n = rep(unname(n), each = rows / length(n)), events = rep(events, each = rows / length(events)))
  })
  as.data.frame(round(Reduce(`+`, counts) / length(counts)))
}

# A ratio is unknown once nobody was followed so long after a treatment, and infinite in a period in
# which an arm has no events.
with_unknown_ratios <- function(values, fits, members, subgroup, asked) {
  own <- members[[1]]
  events <- event_times(fits[[1]]$model)
  reach <- asked$at %||% vapply(asked$over[-1], function(end) max(events[events <= end]), 0)
  known <- tapply(known_until(fits[[1]], own$design), rep(own$subgroup, 2), min)
  values <- without_beyond(values, reach > known[subgroup])
  plain <- vapply(members, function(own) {
    !anyDuplicated(own$subgroup) && is.null(own$design$traits) && is.null(own$design$treated)
  }, NA)
  if (!is.null(asked$at) || !all(plain)) {
    return(values)
  }
  patients_of <- function(fit) {
    own <- members[[Position(function(other) identical(other, fit), fits)]]
    treated <- match(unique(subgroup), own$subgroup)
    x <- own$design$x
    effect_patients(fit, x[treated, , drop = FALSE] - x[length(own$subgroup) + treated, , drop = FALSE])
  }
  with_one_sided_limits(values, fits, patients_of, function(fit) {
    period_events(follow_up_clock(fit$model), asked$over)
  }, asked$level)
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
