#' Mark a treatment's time in a formula
#'
#' In a [cox_smooth()] or [cox_gap()] formula, `since(t)` is a treatment given at time `t`, on the
#' clock of the response. Its effect is a curve in the time since then. A formula may have several,
#' and their effects add up.
#'
#' A treatment counts from its own time on:
#'
#' | `t` | Meaning |
#' | --- | --- |
#' | `NA` or `Inf` | Never treated. The row is kept. |
#' | 0, or before a row starts | Treated throughout. Time since treatment still counts from `t`. |
#' | The time of the event | Treated: the event comes 0 after treatment. |
#' | After follow-up ends | Untreated throughout, the same as `NA`. |
#'
#' Each (start, stop] row may have its own `t`, such as the time of the latest dose. Note that
#' [survival::tmerge()] starts a new row at `t`, so an event at exactly `t` stays on the untreated
#' row. With times in whole days, keep the columns of times on every row, or split at `t - 0.5`.
#'
#' @section In cox_smooth():
#' Each curve has its own smoothness, which the data choose. `since(list(t1, t2, t3))` is for
#' successive doses: the latest counts, and each has a curve against having had none. The times
#' must rise, and a dose needs all those before it. `const(since(t))` is one step at the treatment,
#' as in `coxph()` on split rows.
#'
#' A curve's coefficient, such as `since(t2)`, is its mean log hazard ratio over the events that
#' follow that dose. `summary()` gives its peak, and the times at which its band shows benefit or
#' harm. `anova()` tests for any effect and for a change. In [bands()] and [hazard_ratio()], `at`
#' and `over` are times since the treatment. [predict()][predictions] and [adjusted_curves()]
#' compare schedules: give the time of each dose, and `NA` for never.
#'
#' If nearly everyone is treated at about the same time, the curve cannot be told from the baseline
#' hazard. Its limits are then wide, and a message says so.
#'
#' @section What a causal reading needs:
#' A curve compares treated with untreated people who are still at risk at the same time and have
#' the same covariates. A difference between schedules is the effect of following them only if:
#'
#' - the model holds every common cause of the outcome and of when someone is treated, and none of
#'   those is itself changed by the treatment;
#' - people of every kind could have followed each schedule, and some did;
#' - one person's treatment does not change another's risk, which fails under herd immunity;
#' - dropping out is unrelated to the risk, given the model.
#'
#' Even then, a ratio drifts towards 1 if the most susceptible of the untreated have their events
#' first. That looks like waning, and is strongest where events are common.
#'
#' @param time Numeric or `difftime` vector: when the treatment was given. It is a `Date` or a
#'   date-time if, and only if, the start and stop of the response are. In [cox_smooth()] it may be
#'   a list of such vectors, one for each dose.
#' @param by A factor, text or logical vector, for one curve per level, each against no treatment.
#'   Or a numeric dose, for one curve per unit of it. It may be `NA` where `time` is; elsewhere that
#'   makes the row missing.
#' @return A numeric matrix for the model frame: the times, then a column of doses per curve.
#' @examples
#' fit <- cox_smooth(Surv(futime, fustat) ~ const(age) + since(wait.time), data = jasa)
#' summary(fit)
#' hazard_ratio(fit, at = c(7, 30, 180), terms = "since(wait.time)")
#' predict(fit, data.frame(age = 45, wait.time = c(NA, 0, 90)), times = 365)
#'
#' cox_gap(Surv(futime, fustat) ~ age + since(wait.time), data = jasa, span = 0.8, nsim = 50)
#' @export
since <- function(time, by = NULL) {
  several <- is.list(time) && !inherits(time, "POSIXlt")
  names <- if (several) dose_names(time, substitute(time)) else deparse1(substitute(time))
  times <- unname(Map(read_treatment_time, if (several) time else list(time), names))
  if (length(unique(lengths(times))) > 1) {
    abort(paste0("The doses in `since()` differ in length: ", listing(code(names)), "."))
  }
  doses <- dose_columns(by, deparse1(substitute(by)), length(times[[1]]))
  doses[do.call(pmin, times) == Inf, ] <- 0
  # Column names survive the subsetting of a model frame, so they record each time's kind.
  kinds <- paste0(vapply(times, attr, "", "kind"), if (several) paste0(dose_mark, names))
  structure(do.call(cbind, c(times, list(doses))), dimnames = list(NULL, c(kinds, colnames(doses))))
}

# In a since() column, this stands between the kind and the name of each of successive doses.
dose_mark <- "\x1f"

dose_names <- function(times, expr) {
  if (length(times) == 0) {
    abort("The list in `since()` is empty.", "Give the time of each dose: `since(list(t1, t2))`.")
  }
  written <- if (called(expr) == "list") {
    vapply(as.list(expr)[-1], deparse1, "")
  } else {
    paste0(deparse1(expr), "[[", seq_along(times), "]]")
  }
  given <- names(times) %||% character(length(times))
  make.unique(unname(ifelse(nzchar(given), given, written)))
}

# One treatment's times as numbers, with Inf for never, and with their `kind` as an attribute.
read_treatment_time <- function(time, name) {
  time <- clean_column(time)
  check_not_misread(time, name, expected = TRUE)
  kind <- time_kind(time)
  if (is.null(kind)) {
    abort(
      paste0(code(name), " in `since()` must be a time, but it is ", class(time)[1], "."),
      paste0("Give the time of treatment, with NA for never. Convert text dates with `as.Date(",
             name, ", format = )`, in the format that they have, such as \"%d/%m/%Y\".")
    )
  }
  time <- as.numeric(time)
  time[is.na(time)] <- Inf
  if (any(time == -Inf)) {
    abort(paste0(code(name), " in `since()` is minus infinity."), "Use NA or Inf for never.")
  }
  structure(time, kind = kind)
}

most_treatment_curves <- 50

time_kind <- function(time) {
  if (!is.null(dim(time))) {
    NULL
  } else if (inherits(time, "difftime")) {
    units(time)
  } else if (inherits(time, c("Date", "POSIXct"))) {
    if (inherits(time, "Date")) "Date" else "date-time"
  } else if (is.numeric(time) || all(is.na(time))) {
    "number"
  }
}

dose_columns <- function(by, name, rows) {
  by <- clean_column(by %||% rep(1, rows))
  if (!is.atomic(by) || length(by) != rows) {
    refuse("by", "a column as long as the time in `since()`", by)
  }
  if (!is_text(by) && !is.logical(by)) {
    check_finite(as.numeric(by[!is.na(by)]), name)
    return(matrix(as.numeric(by), dimnames = list(NULL, "")))
  }
  if (!startsWith(name, "factor(")) {
    check_not_misread(by, name)
  }
  check_spelling(by, name)
  by <- factor(by)
  check_curve_count(nlevels(by))
  if (nlevels(by) == 0) {
    return(matrix(NA_real_, rows, dimnames = list(NULL, "")))
  }
  structure(1 * outer(as.integer(by), seq_len(nlevels(by)), "=="),
            dimnames = list(NULL, levels(by)))
}

check_curve_count <- function(count) {
  if (count > most_treatment_curves) {
    abort(paste0("`since()` asks for ", count, " curves, above the limit of ",
                 most_treatment_curves, "."),
          "Merge levels of `by`, or make it numeric if its values are doses.")
  }
}
