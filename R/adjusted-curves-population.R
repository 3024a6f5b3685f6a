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
  if (prod(lengths(values)) > most_groups) {
    abort(paste0("`by` makes ", counted(prod(lengths(values)), "group"), ", above the limit of ",
                 most_groups, "."), "Give fewer values, as a named list.")
  }
  groups <- expand.grid(values, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  labels <- lapply(names, function(name) {
    x <- groups[[name]]
    text <- if (is.numeric(x)) number(x, 7) else as.character(x)
    if (is_text(x) && length(names) == 1) text else paste(name, "=", text)
  })
  rownames(groups) <- make.unique(do.call(paste, c(labels, sep = ", ")))
  groups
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
    like_fitted(unique(values), model$variables[[name]], name),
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

# The causes' fits with their patients in each group, as Java's `AdjustedOperations` takes them.
core_population <- function(fits, groups, newdata, weights, limits) {
  model <- fits[[1]]$model
  rows <- if (is.null(newdata)) subject_rows(model, names(groups))
  patients <- if (is.null(newdata)) model$variables else as_patients(newdata, "newdata")
  if (is.null(newdata) && length(rows) < nrow(patients)) {
    patients <- patients[rows, , drop = FALSE]
  }
  causes <- once_each(lapply(unname(fits), function(fit) {
    members <- lapply(seq_len(nrow(groups)), function(group) {
      new <- fit_design(fit, as_group(patients, groups, group))
      if (!all(new$complete)) {
        abort(
          paste0("In the group ", quoted(rownames(groups)[group]), ", ",
                 counted(sum(!new$complete), "patient"), " would have a missing value."),
          "Give complete patients as `newdata`."
        )
      }
      warn_patients(fit, new, limits)
      core_patients(fit$model, new)
    })
    c(core_fit(fit, limits), list(groups = members, competing = length(fits) > 1))
  }))
  own <- if (is.null(newdata)) case_weights(model)[rows] else row_weights(weights, nrow(patients))
  if (is.data.frame(weights)) {
    standard <- standard_groups(weights, patients)
    own <- own * (standard$share / c(rowsum(own, standard$group)))[standard$group]
  }
  list(causes = causes, fitted_rows = if (is.null(newdata)) rows - 1L, weights = own)
}

# The first row of each fitted subject. No variable but those in `by` may change within one.
subject_rows <- function(model, by) {
  advice <- "Give the patients to average over as `newdata`, such as each subject's first row."
  calls <- as.list(attr(model$terms, "variables"))
  for (term in Filter(function(call) called(call) == "since", calls)) {
    time <- all.vars(match.call(since, term)$time)
    if (!any(time %in% by)) {
      abort(
        paste0("The treatment in ", code(deparse1(term)), " changes within a subject, and is seen ",
               "only in those who live to receive it, so it cannot be averaged over."),
        paste0("Set it in `by`, as in `list(", time[1], " = c(NA, 30))`, or give `newdata`.")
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
  changes <- vapply(model$variables[setdiff(names(model$variables), by)], function(x) {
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
  if (!is.null(model$cluster)) {
    rows <- order(model$cluster, model$start)
    follows <- which(duplicated(model$cluster[rows]))
    if (all(model$start[rows[follows]] >= model$stop[rows[follows - 1]])) {
      return(model$cluster)
    }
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

population_note <- function(model, groups, newdata) {
  by_row <- !is.null(model$start) && is.null(model[["id"]]) && is.null(model$cluster)
  fitted <- if (by_row) "the fitted rows, each taken as one subject" else "the fitted subjects"
  paste0(
    "Averaged over ",
    if (is.null(newdata)) fitted else "`newdata`, which is taken as fixed",
    if (length(groups)) paste(", with", listing(code(names(groups))), "set for all of them"), "."
  )
}
