# The subjects of each subgroup, over whom hazard_ratio() averages.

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
  designs <- list(treated = design_rows(new, 1:count),
                  untreated = design_rows(new, count + 1:count))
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
  vectors <- function(x) if (is.matrix(x)) asplit(x, 2) else list(x)
  columns <- do.call(c, lapply(unname(columns), vectors))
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
    cbind(n = rep(unname(n), each = rows / length(n)),
          events = rep(events, each = rows / length(events)))
  })
  as.data.frame(round(Reduce(`+`, counts) / length(counts)))
}
