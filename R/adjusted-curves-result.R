# How the result of adjusted_curves() is built and printed.

# `found` is as from adjusted_at_times(). Its ratios are logs, and its restricted means count from
# the start.
new_adjusted <- function(found, plan) {
  frame <- found$frame[plan$corrected | names(found$frame) != "centre"]
  about <- c(
    plan[c("type", "contrast", "level", "start")], found$about[names(found$about) != "notes"],
    list(reference = rownames(plan$groups)[1], ratios = plan$contrast == "ratio",
         subgroups = list(words = stats::setNames(variable_words(plan$model, subgroup_names(plan)),
                                                  subgroup_names(plan))),
         group_words = group_words(plan), words = plan$model$words,
         notes = c(plan$notes, found$about$notes))
  )
  heights <- height_columns(frame)
  if (about$contrast == "ratio") {
    frame[heights] <- exp(frame[heights])
  } else if (about$contrast == "none" && about$type == "rmst") {
    start <- plan$start %||% 0
    before <- start * ((frame[["cause"]] %||% event_free) == event_free)
    longest <- pmax(0, frame$time - start)
    frame[heights] <- lapply(frame[heights], function(x) before + pmin(pmax(x, 0), longest))
  }
  unseen <- which(frame$std.error == 0 & frame[["time"]] > (plan$start %||% plan$model$origin))
  if ((!is.null(frame[["cause"]]) || about$type == "events") && length(unseen)) {
    frame[unseen, value_columns[-1]] <- NA
    about$notes <- c(about$notes, "Limits are NA until a cause has had its first event.")
  }
  if (!is.null(plan$start)) {
    about$notes <- c(about$notes, paste0(
      start_note(plan$start, if (about$contrast == "none") about$type else "contrast"),
      if (about$type %in% c("rmst", "quantile") && about$ratios) " Only the time after that counts."
    ))
  }
  new_result(with_subgroups(frame, plan), "smoothcox_adjusted", about)
}

# What a figure calls the groups: their labels, with each variable's own label for its name.
group_words <- function(plan) {
  groups <- plan$groups
  plain <- rownames(groups)
  if (length(groups) && identical(plain, group_labels(groups))) {
    stats::setNames(group_labels(groups, variable_words(plan$model, names(groups))), plain)
  }
}

adjusted_label <- function(x) {
  about <- result_about(x)
  label <- switch(
    about$type,
    rmst = if (is.null(x[["cause"]])) model_word(about, "rmst") else "restricted mean time",
    incidence = about$words$incidence %||% "cumulative incidence",
    quantile = paste(if (all(x[["p"]] == 0.5)) "median" else "quantiles of",
                     model_word(about, "survival"), "time"),
    events = "mean number of events",
    model_word(about, about$type)
  )
  paste(c(none = "Adjusted", difference = "Difference in", ratio = "Ratio of")[[about$contrast]],
        label)
}

#' @rdname print.smoothcox_hazard_ratio
#' @export
print.smoothcox_adjusted <- function(x, digits = NULL, band = FALSE, n = 8, ...) {
  check_no_dots(...)
  about <- attr(x, "about")
  title <- if (is_whole_result(x)) {
    paste0(adjusted_label(x), if (about$contrast != "none") paste(" against", about$reference))
  }
  if (is.null(title) || !is.null(x[["within"]])) {
    print_estimates(x, title, digits, band, n)
    if (length(title) && length(unique(time_labels(x))) > 1) print_curve_tests(x)
    return(invisible(x))
  }
  n <- check_count(min(n, limits$points), 1, limits$points, "n")
  kind <- if (check_flag(band)) "simultaneous bands" else "pointwise intervals"
  say(paste0(title, ", with ", percent(about$level), " ", kind, "."), about$notes, "")
  thinned <- length(unique(x[["time"]])) > n
  shown <- if (thinned) at_round_times(x, min(n, 4)) else x
  print(adjusted_table(shown, digits, band), right = TRUE)
  if (length(unique(time_labels(shown))) > 1 && !is.null(x[["p.value"]])) {
    say("", "P-values:")
    print(by_curve_and_time(shown, p_entries(shown$p.value)), right = TRUE)
  }
  if (thinned) {
    say("Only some of the times are shown; `as.data.frame()` gives them all.")
  }
  invisible(x)
}

# A few rows of a long result, at round times where it has them, and within its band.
at_round_times <- function(x, count) {
  banded <- result_about(x)$banded %||% c(-Inf, Inf)
  times <- unique(x$time)
  inner <- times[times >= banded[1] & times <= banded[2]]
  x[x$time %in% round_times(sort(if (length(inner) > 1) inner else times), count), ]
}

print_curve_tests <- function(x) {
  if (!is.null(x[["p.curve"]])) {
    first <- x[!duplicated(adjusted_labels(x)), ]
    say("", "P-values for each whole curve:")
    print_text_table(data.frame(Group = adjusted_labels(first), p = p_entries(first$p.curve)))
  }
}

#' @rdname print.smoothcox_hazard_ratio
#' @export
format.smoothcox_adjusted <- function(x, digits = NULL, band = FALSE, ...) {
  if (...length() > 0 || !is_whole_result(x)) {
    return(format(as.data.frame(x), digits = digits, ...))
  }
  adjusted_table(x, digits, band)
}

# A data frame of text, with a row for each curve and a column for each time or quantile.
adjusted_table <- function(x, digits, band) {
  table <- estimate_table(x, digits, band)
  if (!is.null(x[["p.value"]]) && is.null(x[["within"]])) {
    first <- x[!duplicated(curve_labels(x)), ]
    single <- ncol(table) == 1
    table[[if (single) "p" else "p (whole curve)"]] <-
      p_entries(if (single) first$p.value else first$p.curve)
  }
  table
}

by_curve_and_time <- function(x, entries) {
  cell <- cbind(curve_labels(x), time_labels(x))
  names <- list(unique(cell[, 1]), unique(cell[, 2]))
  table <- matrix("", length(names[[1]]), length(names[[2]]), dimnames = names)
  table[cell] <- entries
  as.data.frame(table)
}

# What a row's cause and subgroup are called; "" if it has neither.
panel_labels <- function(x) {
  subgroups <- if (!is.null(x[["within"]])) {
    variable <- in_words(x$within, attr(x, "about")$subgroups$words)
    ifelse(x$within == "All", "All patients", paste0(variable, ": ", subgroup_words(x$subgroup)))
  }
  parts <- Filter(length, list(x[["cause"]], subgroups))
  if (length(parts)) do.call(paste, c(parts, sep = ", ")) else rep("", nrow(x))
}

adjusted_labels <- function(x) {
  panel <- panel_labels(x)
  paste0(panel, ifelse(nzchar(panel), if (is.null(x[["within"]])) ": " else ", ", ""), x$group)
}
