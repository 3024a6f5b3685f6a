# From since() columns of a model frame to each curve's times of treatment and doses.

# Times of one `kind` as numbers on the clock of the response, whose distinct times are `known`.
treatment_times <- function(time, kind, label, model, known) {
  clock <- "numeric times"
  if (isTRUE(model$clock$dates)) {
    clock <- if (model$clock$unit == "days") "Date" else "date-time"
  }
  dated <- kind %in% c("Date", "date-time")
  if (any(is.finite(time)) && kind != clock && (dated || isTRUE(model$clock$dates))) {
    abort(
      paste0(code(label), " holds ", if (dated) paste0("a ", kind) else "elapsed times",
             ", but `Surv()` holds ", if (isTRUE(model$clock$dates)) "a ", clock, "."),
      if (isTRUE(model$clock$dates)) {
        "Give the treatment as the same kind of date."
      } else {
        paste0("Inside ", code(label), ", subtract the date at which each patient's clock starts.")
      }
    )
  }
  if (!dated && kind != "number") {
    time <- as_time(as.difftime(time, units = kind), model$clock$unit)
  }
  snap_times(time, known)
}

# A time that differs from one of the ascending `known` by rounding error alone becomes that one.
snap_times <- function(time, known) {
  tolerance <- sqrt(.Machine$double.eps) * max(1, mean(abs(known)))
  nearest <- known[pmax(1, findInterval(time + tolerance, known))]
  close <- which(abs(time - nearest) <= tolerance)
  replace(time, close, nearest[close])
}

# From since() columns, the matrices `treated` and `dose`, with a named column per curve. For each
# curve, `term` is its term's label and `position` its place among that term's successive doses.
# `rows` names the rows in errors.
treatment_columns <- function(special, model, rows = NULL) {
  known <- sort(unique(model$stop))
  parts <- Map(function(column, label) {
    heads <- strsplit(grep(dose_mark, colnames(column), fixed = TRUE, value = TRUE), dose_mark)
    kinds <- if (length(heads)) vapply(heads, `[`, "", 1) else colnames(column)[1]
    names <- vapply(heads, `[`, "", 2)
    times <- lapply(seq_along(kinds), function(j) {
      treatment_times(column[, j], kinds[j], label, model, known)
    })
    check_dose_order(times, names, rows %||% seq_len(nrow(column)))
    levels <- seq_len(ncol(column))[-seq_along(kinds)]
    position <- rep(seq_along(kinds), each = length(levels))
    treated <- do.call(cbind, times[position])
    dose <- column[, rep(levels, length(kinds)), drop = FALSE]
    dose[treated == Inf] <- 0
    treated[dose == 0] <- Inf
    stems <- if (length(heads)) paste0("since(", names, ")") else label
    dimnames(dose) <- dimnames(treated) <- list(NULL, paste0(stems[position], colnames(dose)))
    list(treated = treated, dose = dose, term = rep(label, ncol(dose)), position = position)
  }, special, names(special))
  gather <- function(name, bind) {
    if (length(parts) == 1) parts[[1]][[name]] else do.call(bind, unname(lapply(parts, `[[`, name)))
  }
  list(treated = gather("treated", cbind), dose = gather("dose", cbind), term = gather("term", c),
       position = gather("position", c))
}

check_dose_order <- function(times, names, rows) {
  for (j in seq_along(times)[-1]) {
    wrong <- which(times[[j]] < Inf & times[[j]] <= times[[j - 1]])
    skipped <- wrong[times[[j - 1]][wrong] == Inf]
    where <- function(at) paste0(" in row", if (length(at) > 1) "s", " ", listing(rows[at]))
    if (length(skipped)) {
      abort(paste0(code(names[j]), " is given without ", code(names[j - 1]), where(skipped), "."),
            "A dose needs all those before it. Fill in the missing time, or leave out those rows.")
    }
    if (length(wrong)) {
      abort(paste0(code(names[j]), " is not after ", code(names[j - 1]), where(wrong), "."),
            "List the doses in the order in which they were given, each at a later time.")
    }
  }
}

# The since() columns of a model or of a new design.
since_columns <- function(special, model) {
  special[names(special) %in% grep("^since\\(", model$term_labels, value = TRUE)]
}

# The treatments of the rows of cox_gap(). Levels that nobody received get no curve.
model_treatments <- function(model) {
  special <- since_columns(model$special, model)
  if (length(special) == 0) {
    abort("The formula has no `since()` term.",
          "Add `since(t)`, where `t` is the time of treatment, and NA for never.")
  }
  if (any(grepl(dose_mark, unlist(lapply(special, colnames)), fixed = TRUE))) {
    abort("`cox_gap()` takes one time in each `since()`, not a list of doses.",
          "Use `cox_smooth()` with the same formula.")
  }
  found <- treatment_columns(special, model)
  found$treated[found$treated > model$stop] <- Inf
  received <- check_received(found, colSums(is.finite(found$treated)) > 0)
  treatments <- lapply(found[c("treated", "dose")], function(x) x[, received, drop = FALSE])
  for (name in colnames(treatments$dose)) {
    check_treated_events(model$stop - treatments$treated[, name], model$status, name)
  }
  treatments
}

# Returns `received`, which says for each curve whether anyone is followed under it.
check_received <- function(found, received) {
  if (anyNA(found$dose)) {
    abort("`by` is missing for treated rows.", "Use `na.action = na.omit` to drop such rows.")
  }
  for (label in setdiff(found$term, found$term[received])) {
    abort(
      paste0("Nobody is treated during follow-up in ", code(label), "."),
      "Every time is missing or after the row ends, or has a dose of 0. Check its unit and origin."
    )
  }
  check_curve_count(sum(received))
  received
}

check_treated_events <- function(gaps, status, name) {
  if (!any(gaps >= 0 & status == 1)) {
    abort(paste0("No event follows treatment in ", code(name), ", so it has no curve to estimate."),
          "Merge it with another level, or leave it out.")
  }
  check_followed_on(max(gaps), name)
}

check_followed_on <- function(longest, name) {
  if (longest == 0) {
    abort(paste0("Nobody is followed beyond the time of treatment in ", code(name), "."),
          "Check that it holds the time of treatment, not the end of follow-up.")
  }
}

# The treatments of a new design, in the columns of the `fitted` curves. NA marks a missing dose.
new_treatments <- function(model, new, fitted) {
  found <- treatment_columns(since_columns(new$special, model), model)
  given <- colSums(found$dose != 0, na.rm = TRUE) > 0
  unknown <- setdiff(colnames(found$dose)[given], fitted)
  if (length(unknown) && !identical(new$special, model$special)) {
    abort(paste0("`newdata` has a treatment that the fit never saw: ", listing(code(unknown)), "."),
          paste0("The fitted ones are ", listing(code(fitted), 8), "."))
  }
  shared <- intersect(colnames(found$dose), fitted)
  dose <- matrix(0, nrow(found$dose), length(fitted), dimnames = list(NULL, fitted))
  treated <- dose + Inf
  dose[, shared] <- found$dose[, shared]
  treated[, shared] <- found$treated[, shared]
  dose[!stats::complete.cases(found$dose), ] <- NA
  list(treated = treated, dose = dose)
}

# For each curve, the time since treatment of each event that follows it.
event_gaps <- function(fit) {
  gaps <- (fit$model$stop - fit$treatments$treated)[fit$model$status == 1, , drop = FALSE]
  lapply(stats::setNames(nm = colnames(gaps)), function(name) gaps[gaps[, name] >= 0, name])
}
