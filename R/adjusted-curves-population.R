# The groups that adjusted_curves() compares, and the patients over whom it averages.

most_groups <- 50

# A data frame with a row for each group, named by its label, and a column for each of `by`.
# Without `by` there is one group, in which nothing is set.
adjusted_groups <- function(model, by) {
  if (is.null(model$variables)) {
    abort("The data of this `coxph` fit are gone, so its covariates are unknown.",
          "Fit it again with `model = TRUE`, or keep its data where the formula was written.")
  }
  check_takes_newdata(model, stats::delete.response(model$terms))
  if (is.null(by)) {
    return(data.frame(row.names = "All"))
  }
  choices <- names(Filter(function(x) is.null(dim(x)), model$variables))
  names <- if (is.list(by)) names(by) else by
  if (!is.character(names) || length(names) == 0 || !all(names %in% choices) ||
        anyDuplicated(names)) {
    refuse("by", "the name of a variable in the model, or a named list of its values",
           if (is.character(names)) c(setdiff(names, choices), names)[1] else by,
           paste0("The model's variables are ", listing(quoted(choices), 12), "."))
  }
  values <- lapply(stats::setNames(nm = names), function(name) {
    if (is.list(by)) given_values(by[[name]], model, name) else observed_values(model, name)
  })
  if (!is.data.frame(by)) {
    values <- lapply(values, function(given) given[!duplicated(given)])
    check_group_count(prod(lengths(values)))
    values <- expand.grid(values, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  }
  groups <- as_frame(values, check_group_count(length(values[[1]])))
  named <- is.character(attr(by, "row.names"))
  rownames(groups) <- if (named) rownames(by) else group_labels(groups)
  groups
}

check_group_count <- function(count) {
  if (count > most_groups) {
    abort(paste0("`by` makes ", counted(count, "group"), ", above the limit of ", most_groups, "."),
          "Give fewer values, as a named list.")
  }
  count
}

# The levels of one factor speak for themselves. Other values are given with their `variables`.
group_labels <- function(groups, variables = names(groups)) {
  labels <- Map(function(x, name) {
    text <- if (is.numeric(x)) number(x, 7) else as.character(x)
    if (is_text(x) && length(groups) == 1) text else paste(name, "=", text)
  }, groups, variables)
  make.unique(do.call(paste, c(unname(labels), sep = ", ")))
}

observed_values <- function(model, name, most = 10) {
  x <- model$variables[[name]]
  values <- sort(unique(x))
  if (!is_text(x) && length(values) > most) {
    quartiles <- stats::quantile(as.numeric(x), c(0.25, 0.75), na.rm = TRUE, names = FALSE)
    examples <- signif(quartiles, 2)
    abort(paste0(code(name), " has ", length(values), " different values, too many to be groups."),
          paste0("Choose some, as in `by = list(", name, " = ", deparse1(examples), ")`."))
  }
  values
}

# NA is a value only for the time of a treatment, where it means never.
given_values <- function(values, model, name) {
  if (!is.atomic(values) || length(values) == 0 ||
        (anyNA(values) && !name %in% variables_in(model$terms, "since"))) {
    refuse(paste0("by$", name), "one or more values of that variable", values)
  }
  withCallingHandlers(
    like_fitted(values, model$variables[[name]], name),
    smoothcox_error = function(e) {
      e$message <- sub("`newdata`", "`by`", conditionMessage(e), fixed = TRUE)
      stop(e)
    }
  )
}

# The patients with the variables in `by` set to one group's values.
as_group <- function(patients, groups, group) {
  for (name in names(groups)) {
    patients[[name]] <- rep(groups[[name]][group], nrow(patients))
  }
  patients
}

# The last time at which a treatment's effect is known in every group.
groups_known_until <- function(fit, groups) {
  if (!any(names(groups) %in% variables_in(fit$model$terms, "since"))) {
    return(Inf)
  }
  row <- which.max(known_until(fit, fit_design(fit)))
  patients <- fit$model$variables[rep(row, nrow(groups)), , drop = FALSE]
  patients[names(groups)] <- groups
  min(known_until(fit, fit_design(fit, patients)), Inf, na.rm = TRUE)
}

# The patients to average over: the data frame `variables`, their `weights`, and unless they are
# `newdata`, their `rows` in the fit.
adjusted_patients <- function(model, plan) {
  if (!is.null(plan$newdata)) {
    variables <- as_patients(plan$newdata, "newdata")
    return(list(variables = variables, weights = row_weights(plan$weights, nrow(variables))))
  }
  rows <- subject_rows(model, names(plan$groups))
  variables <- model$variables
  if (length(rows) < nrow(variables)) {
    variables <- variables[rows, , drop = FALSE]
  }
  list(variables = variables, rows = rows,
       weights = case_weights(model)[rows])
}

# The causes' fits with their patients in each group, as Java's `PopulationRequest` takes them.
core_population <- function(fits, plan) {
  limits <- limits_kind("band", plan$corrected)
  patients <- adjusted_patients(fits[[1]]$model, plan)
  settings <- subgroup_settings(plan)
  causes <- once_each(lapply(unname(fits), function(fit) {
    members <- lapply(settings, function(setting) {
      new <- fit_design(fit, as_group(patients$variables, setting, 1))
      if (!all(new$complete)) {
        abort(
          paste0("In the group ", quoted(rownames(setting)), ", ",
                 counted(sum(!new$complete), "patient"), " would have a missing value."),
          "Give complete patients as `newdata`."
        )
      }
      new <- population_design(fit, new, c(names(setting), only_within(plan)))
      warn_patients(fit, new, limits)
      core_patients(fit$model, new)
    })
    c(core_fit(fit, limits), list(groups = members, competing = length(fits) > 1))
  }))
  list(causes = causes, fitted_rows = if (is.null(plan$newdata)) patients$rows - 1L,
       weights = patients$weights, subgroups = core_subgroups(plan, patients),
       start_time = plan$start)
}

# The variable of `within`, if there is just one. Each subgroup's patients then share its value.
only_within <- function(plan) {
  names <- unique(unlist(lapply(plan$subgroups, `[[`, "variables")))
  if (length(names) == 1) names
}

# The design `new` of patients who stand for a population, in which the variables `set` were set.
population_design <- function(fit, new, set) UseMethod("population_design")

#' @export
population_design.smoothcox_fit <- function(fit, new, set) new

# When follow-up ends for a `population` from core_population(). The curves are known up to `last`.
# `own` has the end of each patient's stratum in any group, after which Java's `SharedBaselines`
# carries them on.
strata_ends <- function(model, population) {
  ends <- pmin(vapply(split(model$stop, model$stratum %||% 1L), max, 0), model$tau)
  if (length(ends) == 1) {
    return(list(last = unname(ends)))
  }
  own <- lapply(population$causes[[1]]$groups, function(group) unname(ends)[group$new_stratum + 1])
  last <- if (length(population$subgroups) == 0) {
    vapply(own, max, 0)
  } else {
    lapply(population$subgroups, function(subgroup) {
      lapply(subgroup$parts, function(part) {
        vapply(own[subgroup$groups + 1], function(end) max(end[part$patients + 1]), 0)
      })
    })
  }
  # A stratum lends nothing once it is the last of its group.
  own <- lapply(own, function(end) replace(end, end == max(end), Inf))
  list(last = min(unlist(last)), first = min(ends), own = do.call(pmin, own))
}

# The sentence that says that the rule for ended strata was used, for results up to `time`.
ended_strata_note <- function(ends, time) {
  ended <- ends$own < time
  if (any(ended)) {
    paste0(
      "Follow-up ends in the first stratum at ", number(min(ends$own)), ", and for ",
      number(100 * mean(ended), 2), "% of the patients before ", number(time), ". From then on ",
      "they take the baseline hazard of the strata that are still followed."
    )
  }
}

# The first row of each fitted subject. No variable but those in `by` may change within one.
subject_rows <- function(model, by) {
  advice <- "Give the patients to average over as `newdata`, such as each subject's first row."
  calls <- as.list(attr(model$terms, "variables"))
  for (term in Filter(function(call) called(call) == "since", calls)) {
    times <- match.call(since, term)$time
    times <- lapply(if (called(times) == "list") as.list(times)[-1] else list(times), all.vars)
    if (!all(vapply(times, function(time) any(time %in% by), NA))) {
      schedule <- paste(vapply(times, `[`, "", 1), "=",
                        c("c(NA, 30)", rep("NA", length(times) - 1)))
      abort(
        paste0("The treatment in ", code(deparse1(term)), " changes within a subject, and is seen ",
               "only in those who live to receive it, so it cannot be averaged over."),
        paste0("Set it in `by`, as in `data.frame(", toString(schedule), ")`, or give `newdata`.")
      )
    }
  }
  subject <- subject_of_rows(model)
  if (is.null(subject)) {
    return(seq_along(model$stop))
  }
  in_order <- order(subject, model$start)
  first <- in_order[!duplicated(subject[in_order])]
  own_first <- first[match(subject, subject[first])]
  fixed <- setdiff(names(model$variables), c(by, model$open_variables))
  changes <- vapply(model$variables[fixed], function(x) {
    any(x != if (is.matrix(x)) x[own_first, ] else x[own_first], na.rm = TRUE)
  }, NA)
  if (any(changes)) {
    abort(paste0(listing(code(names(which(changes)))), " change", if (sum(changes) == 1) "s",
                 " within a subject, so there is no one value to average over."), advice)
  }
  sort(first)
}

# The subject of each (start, stop] row, or NULL if each row is a subject. Without `id`, a cluster
# is taken as a subject if no cluster has two rows at risk at once.
subject_of_rows <- function(model) {
  if (is.null(model$start) || !is.null(model[["id"]])) {
    return(if (!is.null(model$start)) model$id)
  }
  if (!is.null(model$cluster) && rows_are_successive(model, model$cluster)) {
    return(model$cluster)
  }
  if (looks_split(model)) {
    abort(
      "Many rows start where another stops, and the fit does not say which belong to one subject.",
      c("Fit the model with `id`, which may be the row's number if each row is a subject.",
        "Or give the patients to average over as `newdata`.")
    )
  }
  NULL
}

# Whether the rows that start late are continuations of other rows, and not late entries. Such a row
# usually comes just after the one that it continues. In any order, it starts at the stop of a
# censored row, while a late entry does so only by chance, and as readily at an event.
looks_split <- function(model) {
  late <- which(model$start > min(model$start))
  if (length(late) == 0) {
    return(FALSE)
  }
  times <- unique(model$start[late])
  count <- function(x) tabulate(match(x, times), length(times))
  matched <- function(status) {
    sum(pmin(count(model$start[late]), count(model$stop[model$status == status]))) / length(late)
  }
  adjacent <- mean(model$start[late] == c(-Inf, model$stop)[late])
  adjacent > 0.2 || matched(0) > min(0.9, 0.2 + 4 * matched(1))
}

population_note <- function(plan) {
  model <- plan$model
  by_row <- !is.null(model$start) && is.null(model[["id"]]) && is.null(model$cluster)
  fitted <- if (by_row) "the fitted rows, each taken as one subject" else "the fitted subjects"
  set <- names(plan$groups)
  open <- setdiff(model$open_variables, c(set, only_within(plan)))
  paste0(
    "Averaged over ", if (is.null(plan$newdata)) fitted else "`newdata`, which is taken as fixed",
    if (length(set)) paste(", with", listing(code(set)), "set for all of them"), ".",
    if (length(open)) {
      paste0(" These are population curves: they also average over the distribution of the ",
             "effects of ", listing(code(open)), ".")
    },
    if (is.numeric(plan$weights)) " Each row counts by its weight.",
    if (is.data.frame(plan$weights)) {
      paste0(" Standardised to the given weights for ", code(standard_variable(plan$weights)), ".")
    }
  )
}
