# How the result of adjusted_curves() is built and printed.

# `found` is as from adjusted_at_times(): ratios are logs, and restricted means count from the start.
new_adjusted <- function(found, plan) {
  frame <- found$frame[plan$corrected | names(found$frame) != "centre"]
  about <- c(
    plan[c("type", "contrast", "level", "start")], found$about[names(found$about) != "notes"],
    list(reference = rownames(plan$groups)[1], ratios = plan$contrast == "ratio",
         words = plan$model$words, notes = c(plan$notes, found$about$notes))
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
  if (!is_whole_result(x)) {
    return(print_estimates(x, "", digits, band, n))
  }
  about <- result_about(x)
  n <- check_count(min(n, limits$points), 1, limits$points, "n")
  kind <- if (check_flag(band)) "simultaneous bands" else "pointwise intervals"
  say(paste0(adjusted_label(x), if (about$contrast != "none") paste(" against", about$reference),
             ", with ", percent(about$level), " ", kind, "."), about$notes, "")
  thinned <- length(unique(x[["time"]])) > n
  shown <- if (thinned) at_round_times(x, min(n, 4)) else x
  print(adjusted_table(shown, digits, band), right = TRUE)
  if (length(unique(place_labels(shown))) > 1) {
    print_tests("P-values:", shown, "p.value")
    print_tests("P-values for interaction:", shown, "p.interaction")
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

print_tests <- function(title, x, column) {
  if (any(!is.na(x[[column]]))) {
    say("", title)
    print(by_curve_and_place(x, table_p_values(x[[column]])), right = TRUE)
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
  about <- result_about(x)
  kind <- if (check_flag(band)) "band" else "conf"
  low <- x[[paste0(kind, ".low")]]
  high <- x[[paste0(kind, ".high")]]
  digits <- if (is.null(digits)) {
    width <- replace(high - low, is.infinite(high - low), NA)
    shown_decimals(x$estimate, width, adjusted_labels(x), about$ratios)
  } else {
    check_count(digits, 0, 15)
  }
  quantiles <- about$type == "quantile"
  text <- function(values) {
    unreached <- quantiles & (is.na(values) | (is.infinite(values) & about$contrast == "none"))
    ifelse(unreached, "NR", sprintf("%.*f", as.integer(digits), values))
  }
  entries <- paste0(text(x$estimate), " (", text(low), " to ", text(high), ")")
  table <- by_curve_and_place(x, ifelse(is.na(x$estimate) & !quantiles, "NA", entries))
  first <- !duplicated(adjusted_labels(x))
  single <- ncol(table) == 1
  if (!is.null(x[["n"]])) {
    table <- cbind(Patients = as.character(x$n[first]), Events = as.character(x$events[first]),
                   table)
  }
  if (!is.null(x[["p.value"]])) {
    table[[if (single) "P" else "P, whole curve"]] <-
      table_p_values(if (single) x$p.value[first] else x$p.curve[first])
  }
  if (single && any(!is.na(x[["p.interaction"]]))) {
    table[["P, interaction"]] <- table_p_values(x$p.interaction[first])
  }
  table
}

by_curve_and_place <- function(x, entries) {
  cell <- cbind(adjusted_labels(x), place_labels(x))
  names <- list(unique(cell[, 1]), unique(cell[, 2]))
  table <- matrix("", length(names[[1]]), length(names[[2]]), dimnames = names)
  table[cell] <- entries
  as.data.frame(table)
}

table_p_values <- function(p) {
  ifelse(is.na(p), "", ifelse(p < 0.001, "<0.001", sprintf("%.*f", 2L + (p < 0.1) %in% TRUE, p)))
}

# What a row's cause and subgroup are called; "" if it has neither.
panel_labels <- function(x) {
  parts <- list(x[["cause"]], if (!is.null(x[["within"]])) paste(x$within, "=", x$subgroup))
  parts <- Filter(length, parts)
  if (length(parts)) do.call(paste, c(parts, sep = ", ")) else rep("", nrow(x))
}

adjusted_labels <- function(x) {
  panel <- panel_labels(x)
  paste0(panel, ifelse(nzchar(panel), ": ", ""), x$group)
}

place_labels <- function(x) {
  if (is.null(x[["p"]])) {
    return(time_labels(x))
  }
  ifelse(x[["p"]] == 0.5, "Median", paste0(number(100 * x[["p"]], 6), "% quantile"))
}
