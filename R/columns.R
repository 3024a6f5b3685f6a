# Columns as people have them: cleaning what is harmless, and checking the times of a response.

# Takes off labels that haven and Hmisc add, and reads blank text as missing.
clean_column <- function(x) {
  if (inherits(x, c("haven_labelled", "labelled")) && !is.factor(x)) {
    declared <- is.na(x) | unclass(x) %in% attr(x, "na_values")
    range <- attr(x, "na_range")
    x <- as.vector(unclass(x))
    x[declared | (if (length(range)) x >= range[1] & x <= range[2] else FALSE)] <- NA
  }
  if (is.factor(x) && any(is_blank(levels(x)))) {
    levels(x)[is_blank(levels(x))] <- NA
  } else if (is.character(x)) {
    values <- unique(x)
    x[x %in% values[is_blank(values)]] <- NA
  }
  x
}

is_blank <- function(text) grepl("^\\s*$", text, useBytes = TRUE)

is_text <- function(x) is.character(x) || is.factor(x)

distinct_text <- function(x) {
  values <- unique(as.character(unique(x)))
  as_valid_text(values[!is.na(values)])
}

check_finite <- function(x, name) {
  if (length(x) && !all(is.finite(c(min(x), max(x))))) {
    infinite <- any(is.infinite(x))
    abort(
      paste0(
        code(name), " is ", if (infinite) "infinite" else "missing", " in ",
        counted(sum(if (infinite) is.infinite(x) else is.na(x)), "row"), "."
      ),
      if (infinite) {
        "Look for the log of zero or a division by zero, and correct or remove those rows."
      } else {
        "Use `na.action = na.omit` to drop such rows."
      }
    )
  }
}

# Stands in for survival::Surv(), which turns a bad status into NA and cannot take dates. It notes
# the kind and unit of the times in the environment `clock`, and the codes of the `status`. For new
# patients, `fitted` holds those that the fit noted.
checked_surv <- function(clock, competing = FALSE, fitted = NULL) {
  function(time, time2, event, type, origin = 0) {
    labels <- vapply(as.list(match.call())[-1], deparse1, "")
    args <- mget(names(labels))
    status <- intersect(c("event", "time2"), names(args))[1]
    times <- setdiff(intersect(c("time", "time2"), names(args)), status)
    clock$dates <- inherits(time, c("Date", "POSIXct"))
    clock$unit <- switch(class(time)[1], difftime = units(time), Date = "days", POSIXct = "secs")
    given <- args[times]
    for (name in times) {
      args[[name]] <- check_time_column(args[[name]], labels[[name]], given, clock$unit)
    }
    if (!is.na(status) && !isTRUE(grepl("^interval", args$type))) {
      given <- clean_column(args[[status]])
      if (identical(args$type, "mstate")) {
        given <- as.factor(given)
        args$type <- NULL # A factor says the same, and survival has deprecated this type.
      }
      given <- as_fitted_status(given, fitted, labels[[status]])
      args[[status]] <- check_status(given, labels[[status]], competing)
      clock$status <- distinct_codes(args[[status]])
    }
    do.call(survival::Surv, args)
  }
}

check_time_column <- function(x, name, all_times, unit) {
  is_date <- function(v) inherits(v, c("Date", "POSIXct"))
  alike <- length(all_times) == 2 && identical(class(all_times[[1]]), class(all_times[[2]]))
  if (is_date(x) && !alike && length(all_times) == 2 && all(vapply(all_times, is_date, NA))) {
    abort("One of the times in `Surv()` is a date, and the other a date with a time of day.",
          "Make both the same kind, with `as.Date()` or `as.POSIXct()`.")
  }
  if (is_date(x) && !alike) {
    abort(
      paste0(code(name), " is a date, but `Surv()` needs the time that has elapsed."),
      paste0("Subtract the date of entry, as in `Surv(", as_code(name), " - entry, status)`.")
    )
  }
  x <- as_time(clean_column(x), unit)
  if (!is.numeric(x) && !all(is.na(x))) {
    abort(
      paste0("The time ", code(name), " must be numeric, but it is ", class(x)[1], "."),
      if (is_text(x)) date_advice(x, name) %||% misread_numbers(x, TRUE, name)
    )
  }
  as.numeric(x)
}

# The labels that haven or Hmisc gave to any of these columns, by name; NULL if none has one.
column_labels <- function(data, names) {
  labels <- lapply(stats::setNames(nm = names), function(name) attr(data[[name]], "label", TRUE))
  labels <- Filter(function(label) is.character(label) && isTRUE(nzchar(label)), labels)
  unlist(lapply(labels, unname))
}
