# The subgroups inside which adjusted_curves() compares the groups.

# A list with an entry for each subgroup, or NULL without `within`. It is the entry of read_within()
# for the subgroup's variable, with the `number` of the subgroup among that entry's values.
adjusted_subgroups <- function(plan) {
  if (is.null(plan$within)) {
    return(NULL)
  }
  models <- lapply(plan$described, function(causes) causes[[1]]$model)
  entries <- read_within(plan$within, models, names(plan$groups))
  subgroups <- do.call(c, lapply(entries, function(own) {
    numbers <- seq_along(own$values)
    if (!own$set && !is.null(plan$newdata)) {
      numbers <- intersect(numbers, subgroup_of(own, subgroup_patients(own, plan)))
    }
    lapply(numbers, function(number) c(own, list(number = number)))
  }))
  count <- length(subgroups) * nrow(plan$groups)
  if (count == 0) {
    abort("No patient in `newdata` is in any subgroup of `within`.")
  }
  if (count > 4 * most_groups) {
    abort(paste0("`by` and `within` make ", counted(count, "curve"), ", above the limit of ",
                 4 * most_groups, "."), "Give fewer values.")
  }
  subgroups
}

subgroup_patients <- function(entry, plan) {
  patients <- as_patients(plan$newdata, "newdata")
  absent <- setdiff(entry$variables, names(patients))
  if (length(absent)) {
    abort(paste0("`newdata` has no column ", listing(code(absent)), ", which `within` needs."))
  }
  patients
}

subgroup_value <- function(subgroup) subgroup$values[subgroup$number]

subgroup_names <- function(plan) vapply(plan$subgroups, `[[`, "", "name")

subgroup_count <- function(plan) max(1, length(plan$subgroups))

# Subgroups with the same number here are tested for being alike. Of the values that are set along a
# number only the first and the last are, since the others add almost nothing to those.
tested_together <- function(plan) {
  names <- subgroup_names(plan)
  between <- vapply(plan$subgroups, function(subgroup) {
    subgroup$set && subgroup$number < length(subgroup$values)
  }, NA)
  if (length(names)) ifelse(between, seq_along(names), match(names, names)) else 1L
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
      lapply(groups, function(group) replace(group, subgroup$name, subgroup_value(subgroup)))
    }))
  )
}

in_subgroup <- function(subgroup, patients) {
  if (isFALSE(subgroup$set)) subgroup_of(subgroup, patients) %in% subgroup$number else TRUE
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
        kind <- c(if (isFALSE(subgroup$set)) paste(subgroup$name, "=", subgroup_value(subgroup)),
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
  tests <- tests[, match(subgroup_names(plan), subgroup_names(plan)), drop = FALSE]
  for (k in seq_along(plan$subgroups)) {
    joining <- interaction_terms(plan$model, names(plan$groups), plan$subgroups[[k]]$variables)
    if (length(joining) == 0) tests[, k] <- NA
  }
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
  along <- all(vapply(plan$subgroups, `[[`, NA, "set"))
  values <- unlist(lapply(lapply(plan$subgroups, subgroup_value), if (along) c else as.character))
  tests <- startsWith(names(frame), "p.")
  frame <- data.frame(
    frame[names(frame) == "cause"], within = subgroup_names(plan)[number],
    subgroup = values[number], frame[names(frame) != "cause" & !tests],
    n = round(sizes[1, number]), events = round(sizes[2, number]), frame[tests]
  )
  frame$p.interaction <- frame[["p.interaction"]] %||% NA_real_
  frame
}

# The fitted subjects and their events in a subgroup. Frequency weights count as subjects.
subgroup_size <- function(subgroup, model) {
  if (subgroup$set) {
    return(c(NA_real_, NA_real_))
  }
  inside <- in_subgroup(subgroup, model$variables)
  size <- if (model$robust) rep(1, length(inside)) else case_weights(model)
  subjects <- first_rows(model, ifelse(inside, 1L, NA))
  c(if (is.null(subject_numbers(model))) NA else sum(size[subjects]),
    sum((size * model$status)[inside]))
}
