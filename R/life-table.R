# Reads a survival::ratetable, and finds where subjects are in it.

# A plain list with the `rates` per unit of the response's time, and the table's `dimensions`. Each
# of those has its `name`; its `type` ("factor", "number", "date" or, for the US tables whose year
# turns on a birthday, "us"); its `cuts` or `levels`; and its `pace`, as in Java's `LifeTable`.
read_life_table <- function(ratetable, unit) {
  if (!inherits(ratetable, "ratetable") || !isTRUE(survival::is.ratetable(ratetable))) {
    refuse("ratetable", "a life table such as `survival::survexp.us`", ratetable,
           "For a column of rates, use `bhazard`.")
  }
  about <- attributes(ratetable)
  dated <- vapply(about$cutpoints, is_any_date, NA)
  types <- about$type %||% ifelse(about$factor == 1, 1, ifelse(about$factor > 1, 4, 2 + dated))
  # Life tables count in days. Only a `difftime` says that the response does not.
  pace <- if (is.null(unit)) 1 else as.numeric(as.difftime(1, units = unit), units = "days")
  dimensions <- Map(function(name, type, cuts, levels) {
    type <- c("factor", "number", "date", "us")[type]
    cuts <- switch(type, factor = seq_along(levels), number = cuts, days_since_1970(cuts))
    list(name = name, type = type, cuts = as.numeric(cuts), levels = levels,
         pace = if (type == "factor") 0 else pace)
  }, about$dimid %||% names(about$dimnames), types, about$cutpoints, about$dimnames)
  list(rates = as.numeric(unclass(ratetable)) * pace, dimensions = dimensions)
}

is_any_date <- function(x) inherits(x, c("Date", "POSIXt", "date", "rtabledate"))

# The old class `date`, which relsurv's tables and data have, counts from 1960. So do the whole
# numbers in old tables.
days_since_1970 <- function(x) {
  if (inherits(x, "POSIXt")) {
    return(as.numeric(as.Date(format(x, "%Y-%m-%d"))))
  }
  from_1960 <- inherits(x, "date") || (is.integer(x) && !is.object(x))
  as.numeric(unclass(x)) - if (from_1960) 3653 else 0
}

core_life_table <- function(table) {
  list(rates = table$rates, dimensions = lapply(unname(table$dimensions), `[`, c("cuts", "pace")))
}

# An expression for each of the table's dimensions. One that `rmap` leaves out is the column of the
# same name, as in survexp().
read_rmap <- function(rmap, table, env) {
  if (is.name(rmap)) {
    rmap <- evaluate_argument(rmap, "rmap", NULL, env, env)
  }
  given <- if (is.call(rmap) && called(rmap) == "list") as.list(rmap)[-1] else rmap
  wanted <- names(table$dimensions)
  named <- length(names(given)) == length(given) && !anyDuplicated(names(given))
  if (!(is.null(given) || is.list(given)) || !named || !all(names(given) %in% wanted)) {
    abort(paste0("`rmap` must be a list that names the life table's ", listing(code(wanted)), "."),
          "Write it as in `rmap = list(age = age_days, sex = sex, year = diagnosed)`.")
  }
  lapply(stats::setNames(nm = wanted), function(name) given[[name]] %||% as.name(name))
}

# A matrix of the subjects' places at time 0, with a column for each dimension. `values` has a
# vector for each, in which some values may be missing.
table_places <- function(table, values) {
  places <- do.call(cbind, Map(place_along, table$dimensions, values))
  for (dimension in Filter(function(one) one$type == "us", table$dimensions)) {
    born <- places[, dimension$name] - places[, "age"]
    days <- unique(floor(born))
    birthday <- as.POSIXlt(as.Date(days, origin = "1970-01-01"))$yday[match(floor(born), days)]
    places[, dimension$name] <- places[, dimension$name] - birthday - born %% 1
  }
  places
}

place_along <- function(dimension, x) {
  what <- paste("The life table's", code(dimension$name))
  switch(dimension$type,
    factor = place_of_level(dimension, x, what),
    number = place_of_number(dimension, x, what),
    place_of_date(x, what)
  )
}

# Levels match as in survexp(): whatever their case, by their first letters, or by their numbers.
place_of_level <- function(dimension, x, what) {
  seen <- unique(x[!is.na(x)])
  found <- if (is_text(x)) {
    charmatch(tolower(seen), tolower(dimension$levels))
  } else if (is.numeric(x)) {
    match(seen, dimension$cuts)
  } else {
    rep(NA, length(seen))
  }
  unknown <- is.na(found) | found == 0
  if (any(unknown)) {
    abort(paste0(what, " has no level ", listing(quoted(seen[unknown]), last = "or"), "."),
          paste0("Its levels are ", listing(quoted(dimension$levels), 8),
                 ". Give those in `rmap`, or their numbers from 1."))
  }
  as.numeric(found[match(x, seen)])
}

place_of_number <- function(dimension, x, what) {
  if (inherits(x, "difftime")) {
    return(as.numeric(x, units = "days"))
  }
  if (!is.numeric(x) || is_any_date(x) || any(x < 0 | is.infinite(x), na.rm = TRUE)) {
    abort(paste(what, "must be given as finite numbers, none of them negative."))
  }
  # No one is 150 years old, so a table that goes far beyond that is in days.
  oldest <- max(x, 0, na.rm = TRUE)
  in_days <- max(dimension$cuts) > 1000
  if (in_days && oldest > 0 && oldest < 150) {
    abort(paste0(what, " is in days, but its values are at most ", number(oldest),
                 ", which looks like years."),
          paste0("Write `", dimension$name, " = ", dimension$name, " * 365.25` in `rmap`. ",
                 "If they really are days, give them as a `difftime`."))
  }
  if (!in_days && oldest > max(1000, 3 * max(dimension$cuts))) {
    abort(paste0(what, " ends at ", number(max(dimension$cuts)), ", but its values reach ",
                 number(oldest), ", which looks like days."), "Give them in the table's unit.")
  }
  as.numeric(x)
}

place_of_date <- function(x, what) {
  if (is_any_date(x)) {
    return(days_since_1970(x))
  }
  if (!is.numeric(x)) {
    abort(paste(what, "must be given as a date."), "Use `as.Date()`.")
  }
  if (all(x > 1700 & x < 2300, na.rm = TRUE)) {
    abort(paste(what, "must be given as a date, not as the number of a year."),
          "For the middle of that year, write `as.Date(paste0(year, \"-07-01\"))` in `rmap`.")
  }
  warn(paste(what, "is given as plain numbers, which are taken as days since 1970."),
       "Make them dates. Those of relsurv's data count from 1960, and lose their class easily.",
       class = "smoothcox_life_table")
  as.numeric(x)
}

# Warns of rows that lie outside the table's calendar at any time from `start` to `stop`. Its last
# period is taken to be as long as the one before it, and at least a year.
warn_outside_table <- function(table, places, start, stop) {
  for (dimension in Filter(function(one) one$type %in% c("date", "us"), table$dimensions)) {
    cuts <- dimension$cuts
    end <- max(cuts) + max(366, diff(utils::tail(cuts, 2)))
    at_zero <- places[, dimension$name]
    # In the US tables a place is up to a year before the date.
    first <- cuts[1] - if (dimension$type == "us") 366 else 0
    outside <- at_zero + dimension$pace * start < first | at_zero + dimension$pace * stop > end
    if (any(outside, na.rm = TRUE)) {
      years <- format(as.Date(c(cuts[1], end - 183), origin = "1970-01-01"), "%Y")
      warn(paste0("The life table covers the years ", years[1], " to ", years[2], ", and ",
                  counted(sum(outside, na.rm = TRUE), "row"), " of ", length(outside),
                  " reach outside them."),
           "The nearest year's rates are used. Check the dates, and that the times are in days.",
           class = "smoothcox_life_table")
    }
  }
}
