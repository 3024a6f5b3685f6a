# Where a curve's band excludes no effect.

#' Where a band excludes no effect
#'
#' `summary()` of a curve or a contrast lists the stretches over which its simultaneous band lies
#' wholly below or wholly above no effect. The band holds for the whole curve at once, so these
#' statements need no correction for having looked at many times.
#'
#' The ends of a stretch are among the result's own times, so a finer grid gives sharper ends. A
#' band that includes no effect does not show that there is none. A result with no such value, as a
#' survival curve is, gets the summary of a data frame.
#'
#' @param object A result of [bands()] or [hazard_ratio()], or a contrast from [adjusted_curves()].
#' @param ... Must be empty.
#' @return A data frame with a row for each stretch: the columns that name its curve, `from`, `to`,
#'   and `side`, which is `"below"` or `"above"`. A curve whose band never excludes no effect has
#'   one row, with `NA` in those three. It prints as sentences.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + trt, data = veteran)
#' summary(hazard_ratio(fit))
#' @export
summary.smoothcox_result <- function(object, ...) {
  null <- if (is_whole_result(object)) no_effect(object)
  along <- band_axis(object)
  if (is.null(null) || is.na(along)) {
    return(NextMethod())
  }
  check_no_dots(...)
  x <- as.data.frame(object)
  columns <- setdiff(c(curve_columns(x), intersect(c("time", "x", "from"), names(x))), along)
  if (isTRUE(attr(object, "about")$overall)) columns <- setdiff(columns, "from")
  labels <- summary_labels(object, columns)
  curves <- split(seq_len(nrow(x)), curve_numbers(x, columns))
  found <- lapply(unname(curves), function(rows) {
    rows <- rows[order(x[[along]][rows])]
    own <- excluding_stretches(x[rows, ], along, null, isTRUE(attr(object, "about")$overall))
    names <- x[rep(rows[1], nrow(own$table)), columns, drop = FALSE]
    names(names)[names(names) == "from"] <- "period"
    list(table = cbind(names, own$table), text = paste0(labels[rows[1]], ": ", own$text, "."))
  })
  structure(
    do.call(rbind, c(lapply(found, `[[`, "table"), make.row.names = FALSE)),
    text = c(
      paste0("Where the ", percent(attr(object, "about")$level), " simultaneous band excludes ",
             "no effect (", null, "):"),
      vapply(found, `[[`, "", "text")
    ),
    class = c("summary.smoothcox_result", "data.frame")
  )
}

#' @export
print.summary.smoothcox_result <- function(x, ...) {
  check_no_dots(...)
  if (is.null(attr(x, "text"))) print(as.data.frame(x)) else say(attr(x, "text"))
  invisible(x)
}

# The sentences describe the whole table, so a part of it is a plain data frame.
#' @export
`[.summary.smoothcox_result` <- function(x, ...) {
  structure(x, text = NULL, class = "data.frame")[...]
}

# The value that means no effect, or NULL if a result has none.
no_effect <- function(x) UseMethod("no_effect")

#' @export
no_effect.smoothcox_result <- function(x) {
  switch(attr(x, "about")[["contrast"]] %||% "none", difference = 0, ratio = 1)
}

#' @export
no_effect.smoothcox_bands <- function(x) 0

#' @export
no_effect.smoothcox_hazard_ratio <- function(x) attr(x, "about")$figure$null

# The column along which a result's bands hold. Of a surface's two, it is that with more values.
band_axis <- function(x) {
  if (is.numeric(x[["subgroup"]])) {
    return("subgroup")
  }
  columns <- intersect(c("x", "index", "time", "from", "p"), names(x))
  columns[which.max(lengths(lapply(as.list(x)[columns], unique)))][1]
}

summary_labels <- function(x, columns) {
  about <- attr(x, "about")
  parts <- list(
    cause = x[["cause"]], term = in_words(x[["term"]], about$figure$words),
    group = paste(c(x[["group"]]), "against", about[["reference"]]),
    within = in_words(x[["within"]], about$subgroups$words), x = paste("at", number(x[["x"]])),
    time = paste("at time", number(x[["time"]], 7)),
    from = if (!is.null(x[["from"]])) time_labels(x)
  )
  if ("subgroup" %in% columns) {
    parts$within <- ifelse(x$within == "All", "all patients",
                           paste0(parts$within, " (", subgroup_words(x$subgroup), ")"))
  }
  do.call(paste, c(unname(parts[intersect(names(parts), columns)]), sep = ", "))
}

# The `table` of one curve's stretches, and the same as `text`. Its rows ascend `along` a column.
excluding_stretches <- function(curve, along, null, overall) {
  start <- curve[[along]]
  end <- if (along == "from") curve$to else start
  sides <- list(below = curve$band.high < null, above = curve$band.low > null)
  table <- do.call(rbind, lapply(names(sides), function(side) {
    runs <- flagged_ranges(seq_along(start), sides[[side]] %in% TRUE)
    data.frame(from = start[runs$from], to = end[runs$to], side = rep(side, nrow(runs)))
  }))
  table <- table[order(table$from), ]
  known <- !is.na(curve$band.low)
  # Nothing is said of what lies between a few far-flung points.
  few <- along != "from" && length(start) <= 8
  where <- function(from, to) {
    if (few || from == to) {
      return(paste("at", listing(number(unique(start[start >= from & start <= to]), 5), Inf)))
    }
    paste("from", number(from, 5), if (is.finite(to)) paste("to", number(to, 5)) else "on")
  }
  text <- if (!any(known)) {
    "it has no band"
  } else if (overall && along == "from") {
    if (nrow(table)) paste(table$side, null, "on average") else paste("includes", null)
  } else if (nrow(table) == 0) {
    paste0("nowhere (looked ", where(min(start[known]), max(end[known])), ")")
  } else {
    whole <- nrow(table) == 1 && table$from == min(start[known]) && table$to == max(end[known])
    paste0(
      listing(paste(table$side, null, unlist(Map(where, table$from, table$to))), Inf),
      if (!whole) paste0(" (looked ", where(min(start[known]), max(end[known])), ")")
    )
  }
  none <- data.frame(from = NA_real_, to = NA_real_, side = NA_character_)
  list(table = if (nrow(table)) table else none, text = text)
}
