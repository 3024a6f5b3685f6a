# The subgroups inside which adjusted_curves() compares the groups.

# A list with an entry for each subgroup, or NULL without `within`. An entry holds the name of its
# variable (`within`), its `label` and `value`, and either `of(patients)`, which computes that
# variable, or `set = TRUE` if every patient is given the value.
adjusted_subgroups <- function(plan) {
  within <- plan$within
  if (is.null(within)) {
    return(NULL)
  }
  calls <- subgroup_calls(within)
  patients <- if (is.null(plan$newdata)) plan$model$variables else plan$newdata
  subgroups <- do.call(c, unname(Map(function(call, name) {
    check_subgroup_variable(call, plan, names(as_patients(patients, "newdata")), is.list(within))
    of <- function(patients) eval(call, patients, environment(within) %||% baseenv())
    values <- if (is.list(within)) {
      unique(given_values(within[[name]], plan$model, name, "within"))
    } else {
      observed_values(of(patients), name, "within")
    }
    set <- is.list(within) && !is_text(values)
    lapply(seq_along(values), function(i) {
      label <- if (is.numeric(values)) number(values[i], 7) else as.character(values[i])
      list(within = name, label = label, value = values[i], of = of, set = set,
           fitted = any(all.vars(call) %in% names(plan$model$variables)),
           interacts = has_interaction(plan$model, names(plan$groups), all.vars(call)))
    })
  }, calls, names(calls))))
  if (length(subgroups) * nrow(plan$groups) > 4 * most_groups) {
    abort(paste0("`by` and `within` make ", counted(length(subgroups) * nrow(plan$groups), "curve"),
                 ", above the limit of ", 4 * most_groups, "."), "Give fewer values.")
  }
  tell_no_interaction(plan, calls)
  subgroups
}

# The expressions that define the subgroups, named by their text.
subgroup_calls <- function(within) {
  if (inherits(within, "formula") && length(within) == 2 && !"." %in% all.vars(within)) {
    terms <- stats::terms(within)
    if (length(attr(terms, "order")) > 0 && all(attr(terms, "order") == 1)) {
      calls <- as.list(attr(terms, "variables"))[-1]
      return(stats::setNames(calls, vapply(calls, deparse1, "")))
    }
  }
  names <- if (is.list(within)) names(within) else within
  if (!is.character(names) || length(names) == 0 || anyNA(names) || !all(nzchar(names))) {
    refuse("within", "a formula such as `~ sex + stage`, or a named list of values", within,
           "To cross two variables, write `~ interaction(sex, stage)`.")
  }
  lapply(stats::setNames(nm = unique(names)), as.name)
}

check_subgroup_variable <- function(call, plan, columns, valued) {
  names <- all.vars(call)
  if (any(names %in% names(plan$groups))) {
    abort(paste0(code(deparse1(call)), " is in both `by` and `within`."))
  }
  known <- if (valued) names(plan$model$variables) else columns
  if (!any(names %in% known)) {
    whose <- if (valued || is.null(plan$newdata)) "the model" else "`newdata`"
    abort(paste0("`within` names ", code(deparse1(call)), ", which is not in ", whose, "."),
          if (whose == "the model") interaction_advice(names(plan$groups), names[1]))
  }
}

# Whether the effect of any of the variables `by` can differ with any of `within`: some term has
# both, or `by` has baseline hazards of its own for each of them.
has_interaction <- function(model, by, within) {
  factors <- attr(model$terms, "factors")
  variables <- lapply(evaluated_calls(model$terms), all.vars)
  terms <- lapply(seq_len(NCOL(factors) * (length(factors) > 0)), function(j) {
    unlist(variables[factors[, j] > 0])
  })
  terms <- c(terms, list(variables_in(model$terms, "strata")))
  any(vapply(terms, function(term) any(by %in% term) && any(within %in% term), NA))
}

interaction_advice <- function(by, within) {
  paste0("Add ", code(paste(as_code(c(by, "arm")[1]), "*", as_code(within))[1]), " to the formula.")
}

tell_no_interaction <- function(plan, calls) {
  by <- names(plan$groups)
  lacking <- Filter(function(call) !has_interaction(plan$model, by, all.vars(call)), calls)
  if (nrow(plan$groups) > 1 && length(lacking)) {
    inform(paste0(
      "The model has no interaction of ", code(by[1]), " with ", listing(code(names(lacking))),
      ", so the hazard ratio is the same in those subgroups, and contrasts differ only with their ",
      "risk. To let it differ, use `update(fit, . ~ . + ",
      paste(as_code(by[1]), "*", names(lacking), collapse = " + "), ")`."
    ), "smoothcox_no_interaction")
  }
}

subgroup_count <- function(plan) max(1, length(plan$subgroups))

# For each subgroup, the number of its variable.
subgroup_variables <- function(plan) {
  names <- vapply(plan$subgroups, `[[`, "", "within")
  if (length(names)) match(names, names) else 1L
}

tests_interaction <- function(plan) length(plan$subgroups) > 1 && nrow(plan$groups) > 1

# What is set in each of Java's groups, as a data frame of one row. The groups come once for the
# subgroups that are observed, and once more for each that is set.
subgroup_settings <- function(plan) {
  groups <- lapply(seq_len(nrow(plan$groups)), function(g) plan$groups[g, , drop = FALSE])
  set <- Filter(function(subgroup) subgroup$set, plan$subgroups)
  c(
    if (length(set) < subgroup_count(plan)) groups,
    do.call(c, lapply(set, function(subgroup) {
      lapply(groups, function(group) replace(group, subgroup$within, list(subgroup$value)))
    }))
  )
}

in_subgroup <- function(subgroup, patients) {
  if (isFALSE(subgroup$set)) subgroup$of(patients) %in% subgroup$value else TRUE
}

# The subgroups and their parts, as Java's `Subgroup` takes them; none if all patients count as one.
core_subgroups <- function(plan, patients) {
  standardised <- is.data.frame(plan$weights)
  if (is.null(plan$subgroups) && !standardised && all(patients$weights > 0)) {
    return(list())
  }
  standard <- if (standardised) standard_groups(plan$weights, patients$variables)
  subgroups <- plan$subgroups %||% list(list(set = NA))
  set <- vapply(subgroups, function(subgroup) isTRUE(subgroup$set), NA)
  block <- ifelse(set, cumsum(set) - all(set), 0)
  Map(function(subgroup, block) {
    inside <- patients$weights > 0 & in_subgroup(subgroup, patients$variables)
    share <- standard$share %||% 1
    parts <- lapply(which(share > 0), function(k) {
      members <- which(inside & (standard$group %||% 1) == k)
      if (length(members) == 0) {
        kind <- c(if (isFALSE(subgroup$set)) paste(subgroup$within, "=", subgroup$label),
                  standard$label[k])
        abort(paste0("No patient has ", listing(kind), "."),
              if (standardised) "Merge that group of `weights` with another.")
      }
      list(patients = members - 1L, share = share[k])
    })
    list(groups = block * nrow(plan$groups) + seq_len(nrow(plan$groups)) - 1L, parts = parts)
  }, subgroups, block)
}

# The column `p.interaction`. Java's `tests` have a column for each subgroup, and a row for each
# place within each contrast, within each state. `places` are those of the result's rows.
interaction_column <- function(plan, tests, places) {
  shape <- c(max(places), nrow(plan$groups) - 1, length(plan$states), length(plan$subgroups))
  tests[, !vapply(plan$subgroups, `[[`, NA, "interacts")] <- NA
  groups <- c(if (plan$contrast == "none") NA, seq_len(shape[2]))
  c(aperm(array(tests, shape)[places, groups, , , drop = FALSE], c(1, 2, 4, 3)))
}

# Replaces the subgroups' numbers in `frame` by their names, and adds their sizes.
with_subgroups <- function(frame, plan) {
  number <- frame$subgroup
  frame$subgroup <- NULL
  if (is.null(plan$subgroups)) {
    return(frame)
  }
  sizes <- Reduce(`+`, lapply(plan$described, function(causes) {
    counted <- if (plan$type == "events") causes[-plan$states] else causes
    vapply(plan$subgroups, subgroup_size, numeric(2), any_cause_model(counted))
  })) / length(plan$described)
  text <- function(name) vapply(plan$subgroups, `[[`, "", name)[number]
  tests <- startsWith(names(frame), "p.")
  frame <- data.frame(
    frame[names(frame) == "cause"], within = text("within"), subgroup = text("label"),
    frame[names(frame) != "cause" & !tests], n = round(sizes[1, number]),
    events = round(sizes[2, number]), frame[tests]
  )
  frame$p.interaction <- frame[["p.interaction"]] %||% NA_real_
  frame
}

# The fitted subjects and their events in a subgroup. Frequency weights count as subjects.
subgroup_size <- function(subgroup, model) {
  rows <- fitted_in_subgroup(subgroup, model)
  if (is.null(rows)) {
    return(c(NA_real_, NA_real_))
  }
  weights <- if (model$robust) rep(1, length(rows)) else case_weights(model)
  subject <- if (!is.null(model$start)) model[["id"]] %||% model$cluster
  first <- if (is.null(subject) || !rows_are_successive(model, subject)) TRUE else
    !duplicated(subject[rows])
  c(sum(weights[rows][first]), sum((weights * model$status)[rows]))
}

# Which fitted rows are in a subgroup, or NULL if only `newdata` has its variable.
fitted_in_subgroup <- function(subgroup, model) {
  if (subgroup$set || subgroup$fitted) {
    rep_len(in_subgroup(subgroup, model$variables), length(model$stop))
  }
}
