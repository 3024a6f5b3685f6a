# Results as tables for a paper: in the console, in knitr::kable() and in R Markdown.

# Selecting columns leaves a plain table with the class of a result.
is_whole_result <- function(x) {
  !is.null(attr(x, "about")) && all(value_columns %in% names(x)) && nrow(x) > 0
}

print_estimates <- function(x, title, digits, band, n) {
  if (!is_whole_result(x)) {
    print(as.data.frame(x), digits = digits)
    return(invisible(x))
  }
  about <- result_about(x)
  n <- check_count(min(n, limits$points), 1, limits$points, "n")
  kind <- if (check_flag(band)) "simultaneous bands" else "pointwise intervals"
  say(paste0(title, ", with ", percent(about$level), " ", kind, "."), about$notes)
  shown <- shown_rows(x, n)
  if (!is.null(x[["within"]])) {
    cat("\n")
    print_text_table(subgroup_table(shown, digits, band))
  } else {
    print_by_time(x, shown, digits, band)
  }
  if (nrow(shown) < nrow(x) && !all(is_constant(x))) {
    say(paste("Only some of the", if (is.numeric(x[["subgroup"]])) "values" else "times",
              "are shown; `as.data.frame()` gives them all."))
  }
  invisible(x)
}

# Curves that have times of their own get tables of their own, and constant effects are given once.
print_by_time <- function(x, shown, digits, band) {
  curve <- curve_labels(shown)
  constant <- curve %in% curve_labels(x)[is_constant(x)]
  grids <- stats::ave(time_labels(shown), curve, FUN = function(own) paste(own, collapse = " "))
  for (grid in unique(grids[!constant])) {
    cat("\n")
    print(in_row_words(estimate_table(shown[grids == grid & !constant, ], digits, band), x),
          right = TRUE)
  }
  if (any(constant)) {
    once <- shown[constant & !duplicated(curve), ]
    once[[position_column(once)]] <- once[[position_column(once)]][1]
    if (!is.null(once[["to"]])) once$to <- once$to[1]
    cat("\n")
    print(stats::setNames(in_row_words(estimate_table(once, digits, band), x),
                          if (is.null(x[["to"]])) "At all these times" else "In all periods"),
          right = TRUE)
  }
}

# Text columns are set flush left, and numbers flush right.
print_text_table <- function(table) {
  left <- names(table) %in% c("Cause", "Comparison", "Group", "Subgroup", "Time", "Term", "Model")
  columns <- Map(function(name, column, left) {
    format(c(name, column), justify = if (left) "left" else "right")
  }, names(table), table, left)
  cat(trimws(do.call(paste, c(unname(columns), sep = "  ")), "right"), sep = "\n")
}

# For each row, whether its curve has several times or periods, and the same value at all of them.
same_throughout <- function(x) {
  same <- function(values) {
    length(values) > 1 && isTRUE(diff(range(values)) <= 1e-9 * max(abs(values)))
  }
  curve <- curve_numbers(x)
  as.logical(stats::ave(x$estimate, curve, FUN = same) * stats::ave(x$std.error, curve, FUN = same))
}

# The same for effects. A probability that happens not to change is still shown at each time.
is_constant <- function(x) !is.null(x[["term"]]) & is.null(x[["within"]]) & same_throughout(x)

# The columns that tell a result's curves apart.
curve_columns <- function(x) intersect(c("cause", "term", "group", "within", "subgroup"), names(x))

curve_numbers <- function(x, columns = curve_columns(x)) {
  distinct_rows(c(list(integer(nrow(x))), as.list(x)[columns]))
}

curve_labels <- function(x) {
  label <- as.character(x[["term"]] %||% x[["group"]])
  if (is.null(x[["cause"]])) label else paste0(x$cause, ": ", label)
}

position_column <- function(x) intersect(c("time", "from", "p"), names(x))[1]

time_labels <- function(x) {
  switch(position_column(x),
    time = paste("Time", number(x$time, 7)),
    p = ifelse(x$p == 0.5, "Median", paste("Quantile", number(x$p))),
    from = if (isTRUE(attr(x, "about")$overall)) {
      rep("Overall", nrow(x))
    } else {
      ifelse(is.finite(x$to), paste(number(x$from, 7), "to", number(x$to, 7)),
             paste("After", number(x$from, 7)))
    }
  )
}

# The rows to show: all, unless a curve has more than `n` times or values along a number.
shown_rows <- function(x, n) {
  few <- function(values, curve) {
    as.logical(stats::ave(values, curve, FUN = function(own) {
      all <- unique(own)
      own %in% if (length(all) > n) round_times(all, min(n, 4)) else all
    }))
  }
  shown <- if (is.null(x[["time"]])) TRUE else few(x$time, curve_numbers(x))
  if (is.numeric(x[["subgroup"]])) {
    shown <- shown & few(x$subgroup, x$within)
  }
  x[rep_len(shown, nrow(x)), ]
}

# Entries such as "0.69 (0.55 to 0.87)", one for each row.
estimate_entries <- function(x, digits, band) {
  kind <- if (check_flag(band)) "band" else "conf"
  low <- x[[paste0(kind, ".low")]]
  high <- x[[paste0(kind, ".high")]]
  digits <- if (is.null(digits)) {
    shown_decimals(x$estimate, high - low, curve_labels(x), isTRUE(result_about(x)$ratios))
  } else {
    check_count(digits, 0, 15)
  }
  text <- function(values) {
    # A limit that says nothing must not stretch the table.
    ifelse(is.finite(values) & abs(values) >= 1e7, sprintf("%.0e", values),
           sprintf("%.*f", as.integer(digits), values))
  }
  # A quantile that is not reached still has a lower limit, and so may its contrasts.
  quantiles <- !is.null(x[["p"]])
  if (quantiles) {
    own <- identical(result_about(x)$contrast, "none")
    plain <- text
    text <- function(values) ifelse(is.na(values) | (own & values == Inf), "NR", plain(values))
  }
  ifelse(is.na(x$estimate) & !quantiles, "NA",
         paste0(text(x$estimate), " (", text(low), " to ", text(high), ")"))
}

# A data frame of text, with a row for each curve and a column for each time.
estimate_table <- function(x, digits, band) {
  if (!is.null(x[["within"]])) {
    return(subgroup_table(x, digits, band))
  }
  curve <- curve_labels(x)
  when <- time_labels(x)
  table <- matrix("", length(unique(curve)), length(unique(when)),
                  dimnames = list(unique(curve), unique(when)))
  table[cbind(curve, when)] <-
    ifelse(is_constant(x) & duplicated(curve), "same", estimate_entries(x, digits, band))
  as.data.frame(table)
}

# Enough decimals for each curve's narrowest interval to span about five in the last place.
shown_decimals <- function(estimate, width, curve, ratios) {
  decimals <- function(size) pmin(6, pmax(0, ceiling(-log10(size))))
  if (!ratios) {
    sizes <- c(abs(estimate), width)
    return(decimals(max(sizes[is.finite(sizes)], 1e-3) / 100))
  }
  width[!(width > 0 & estimate > 1e-4) %in% TRUE] <- Inf
  pmax(2, decimals(stats::ave(width, curve, FUN = min) / 5))
}

# A table from estimate_table() with its terms in words.
in_row_words <- function(table, x) {
  about <- result_about(x)
  if (!is.null(x[["term"]]) && is.null(x[["within"]])) {
    named <- x
    named$term <- in_words(x$term, about$figure$words)
    rownames(table) <- make.unique(curve_labels(named)[match(rownames(table), curve_labels(x))])
  }
  table
}

p_entries <- function(p) {
  text <- ifelse(p < 0.001, "<0.001", sprintf("%.*f", ifelse((p < 0.1) %in% TRUE, 3L, 2L), p))
  ifelse(is.na(p), "", text)
}

subgroup_words <- function(subgroup) {
  answers <- c(`TRUE` = "Yes", `FALSE` = "No")
  if (is.numeric(subgroup)) number(subgroup, 7) else in_words(subgroup, answers)
}

# The rows of a result with subgroups in the order of a forest plot, with the `cause`, `comparison`
# and `time` of each where those differ, and its `variable` in words.
subgroup_rows <- function(x) {
  labels <- list(cause = x[["cause"]], comparison = x[["term"]] %||% x[["group"]],
                 time = time_labels(x))
  labels <- Filter(length, labels)
  rows <- data.frame(labels, variable = in_words(x$within, result_about(x)$subgroups$words),
                     subgroup = subgroup_words(x$subgroup), row = seq_len(nrow(x)))
  in_order <- lapply(rows[c(names(labels), "variable")], function(own) match(own, unique(own)))
  rows[do.call(order, unname(in_order)), ]
}

# A data frame of text with a row for each subgroup. What a row shares with the one above is blank.
subgroup_table <- function(x, digits, band) {
  rows <- subgroup_rows(x)
  own <- x[rows$row, ]
  headings <- intersect(c("cause", "comparison", "time"), names(rows))
  first <- function(columns) !duplicated(distinct_rows(rows[columns]))
  table <- lapply(stats::setNames(seq_along(headings), capitalised(headings)), function(k) {
    if (headings[k] == "cause" || length(unique(rows[[headings[k]]])) > 1) {
      ifelse(first(headings[seq_len(k)]), as.character(rows[[headings[k]]]), "")
    }
  })
  table$Subgroup <- ifelse(own$within == "All", "All patients",
                           paste0(rows$variable, ": ", rows$subgroup))
  count <- function(n) if (!all(is.na(n))) count_text(n)
  table <- c(table, list(Patients = count(own[["n"]]), Events = count(own[["events"]])))
  single <- vapply(rows[setdiff(headings, "cause")], function(own) length(unique(own)) == 1, NA)
  heading <- setdiff(as.character(unlist(rows[1, names(which(single))])), "Overall")
  table[[if (length(heading)) paste(heading, collapse = ", ") else "Estimate"]] <-
    estimate_entries(own, digits, band)
  if (!all(is.na(own[["p.value"]]))) table$p <- p_entries(own$p.value)
  if (!all(is.na(own[["p.interaction"]]))) {
    table$`p (interaction)` <-
      ifelse(first(c(headings, "variable")), p_entries(own$p.interaction), "")
  }
  data.frame(Filter(length, table), check.names = FALSE)
}

# What a report shows of a result: a data frame of text, or NULL if it is shown as its numbers.
report_table <- function(x) UseMethod("report_table")

#' @export
report_table.smoothcox_result <- function(x) NULL

#' @export
report_table.smoothcox_hazard_ratio <- function(x) {
  if (is_whole_result(x)) {
    # The times that a user lists are all wanted, but not those of a grid for drawing.
    shown <- shown_rows(x, 20)
    in_row_words(format(shown), shown)
  }
}

#' @export
report_table.smoothcox_adjusted <- report_table.smoothcox_hazard_ratio

# kable() is not generic. All it does with a data frame's class is to call as.data.frame(), so that
# method looks at who is calling.
called_by_kable <- function(frame) {
  frame > 0 && isNamespaceLoaded("knitr") && identical(sys.function(frame), knitr::kable)
}

#' @exportS3Method knitr::knit_print
knit_print.smoothcox_result <- function(x, ...) {
  table <- report_table(x)
  # LaTeX and reStructuredText sources have no use for a Markdown table.
  if (is.null(table) || !isTRUE(knitr::opts_knit$get("out.format") == "markdown")) {
    return(knitr::normal_print(x, ...))
  }
  # What print() says above its table comes first here too.
  printed <- utils::capture.output(print(x))
  above <- printed[seq_len(match("", printed, 1) - 1)]
  knitr::asis_output(paste(c("", trimws(above), "", knitr::kable(table), ""), collapse = "\n"))
}
