# Checks of the arguments that several functions share. Each returns the value to use.

describe <- function(x) {
  if (is.atomic(x) && length(x) == 1) {
    return(if (is.character(x)) quoted(x) else format(x))
  }
  if (is.null(x)) "NULL" else paste("a", class(x)[1], "of length", length(x))
}

refuse <- function(name, wanted, x, advice = NULL) {
  abort(paste0(code(name), " must be ", wanted, ", not ", describe(x), "."), advice)
}

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

# Plain numbers in the fit's unit of time, for arguments that may be a difftime or a Date.
as_time <- function(x, unit = NULL) {
  if (inherits(x, "difftime")) {
    return(as.numeric(x, units = unit %||% units(x)))
  }
  if (inherits(x, c("Date", "POSIXct"))) as.numeric(x) else x
}

check_choice <- function(x, choices, name = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(found)) {
    refuse(name, paste("one of", listing(quoted(choices), 10, "or")), x)
  }
  choices[found]
}

check_flag <- function(x, name = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    refuse(name, "TRUE or FALSE", x)
  }
  x
}

check_count <- function(x, least, most, name = deparse(substitute(x))) {
  if (!is_number(x) || x != round(x) || x < least) {
    refuse(name, paste("a whole number of at least", least), x)
  }
  if (x > most) {
    abort(
      paste0(code(name), " is ", number(x), ", above the limit of ", number(most), "."),
      paste0("Use a smaller ", code(name), ".")
    )
  }
  as.integer(x)
}

check_nsim <- function(nsim, least = 1) check_count(nsim, least, limits$nsim, "nsim")

check_level <- function(level, name = "level") {
  if (!is_number(level) || level <= 0 || level >= 1) {
    refuse(name, "a number between 0 and 1, such as 0.95", level)
  }
  level
}

# A fit has either no resamples or at least two, since a variance needs two.
check_resamples <- function(nsim) {
  if (check_nsim(nsim, 0) == 1) {
    refuse("nsim", "0, or at least 2", nsim)
  }
  as.integer(nsim)
}

check_min_events <- function(min_events) {
  if (!is_number(min_events) || min_events < 0) {
    refuse("min_events", "one number of at least 0", min_events)
  }
}

# A band's critical value is a quantile of `nsim` draws, so one must lie beyond it.
fewest_draws <- function(level) ceiling(level / (1 - level) - 1e-8)

check_band_nsim <- function(nsim, level) {
  nsim <- check_nsim(nsim)
  needed <- fewest_draws(level)
  if (nsim < needed) {
    abort(
      paste0("`nsim` is ", nsim, ", too few for a band at level ", level, "."),
      if (needed > limits$nsim) {
        "Use a lower `level`."
      } else {
        paste0("Use at least ", number(needed, 6), if (needed < 1000) ", and preferably 1000", ".")
      }
    )
  }
  nsim
}

check_probabilities <- function(p) {
  if (!is.numeric(p) || length(p) == 0 || anyNA(p) || any(p <= 0 | p >= 1)) {
    refuse("p", "one or more probabilities between 0 and 1, such as 0.5", p)
  }
  check_points(p, "p")
}

# Finite numbers at which something is to be evaluated.
check_points <- function(x, name = deparse(substitute(x)), unit = NULL) {
  force(name)
  x <- as_time(x, unit)
  if (!is.numeric(x) || length(x) == 0 || !all(is.finite(x))) {
    refuse(name, "one or more finite numbers", x)
  }
  if (length(x) > limits$points && length(unique(x)) > limits$points) {
    abort(
      paste0(code(name), " has more than the limit of ", limits$points, " distinct values."),
      "Use a coarser grid, or split it across several calls."
    )
  }
  as.numeric(x)
}

check_within <- function(x, range, name, what) {
  slack <- 1e-10 * diff(range)
  outside <- x[x < range[1] - slack | x > range[2] + slack]
  if (length(outside)) {
    abort(
      paste0(code(name), " has values outside ", what, ": ", listing(number(outside), 3), "."),
      paste0("Use values from ", paste(rounded_inwards(range), collapse = " to "), ".")
    )
  }
  x
}

# The ends of a range as text, rounded so that both lie within it.
rounded_inwards <- function(range) {
  if (all(is.finite(range)) && range[2] > range[1]) {
    step <- 10^(floor(log10(diff(range))) - 5)
    range <- c(ceiling(range[1] / step - 1e-6), floor(range[2] / step + 1e-6)) * step
  }
  number(range, 15)
}

check_positive <- function(x, name, most = Inf, several = FALSE) {
  valid <- is.numeric(x) && length(x) >= 1 && !anyNA(x) && all(x > 0 & x <= most)
  if (!valid || (!several && length(x) > 1)) {
    wanted <- if (several) "positive numbers" else "one positive number"
    refuse(name, paste0(wanted, if (is.finite(most)) paste(" of at most", most)), x)
  }
  as.numeric(x)
}

# The settings of the kernel windows. `chosen` says that cross-validation is to pick their size.
check_smoothing <- function(bandwidth, span, kernel, unit = NULL) {
  if (!is.null(bandwidth) && !is.null(span)) {
    abort("`bandwidth` and `span` are both given.",
          "Give one, or neither to have it chosen. In `update()`, set the other to `NULL`.")
  }
  list(
    bandwidth = if (!is.null(bandwidth)) check_positive(as_time(bandwidth, unit), "bandwidth"),
    span = if (!is.null(span)) check_positive(span, "span", most = 1),
    kernel = check_choice(kernel, c("epanechnikov", "biweight", "gaussian", "uniform")),
    chosen = is.null(bandwidth) && is.null(span)
  )
}

# A misspelt argument must not vanish into the `...` that a generic demands. `conventional` names
# those that R itself, broom or mice pass to every method of the generic.
check_no_dots <- function(..., conventional = character()) {
  given <- ...names() %||% character(...length())
  given <- given[!given %in% conventional]
  if (length(given)) {
    refuse_arguments(given, if (sys.parent() > 0) names(formals(sys.function(sys.parent()))))
  }
}

refuse_arguments <- function(given, known) {
  shown <- ifelse(is.na(given) | !nzchar(given), "one without a name", code(given))
  abort(paste0("Unknown argument: ", listing(shown), "."), argument_advice(given[1], known))
}

argument_advice <- function(name, known) {
  if (name %in% c("col", "lty", "lwd", "pch", "cex", "xlim", "log", "las")) {
    return("To restyle a plot or zoom in, add to the ggplot that `ggplot2::autoplot()` returns.")
  }
  synonyms <- list(c("at", "times", "time"), c("level", "conf.level"), c("newdata", "data"))
  known <- setdiff(known, c("...", known[1]))
  meant <- c(intersect(unlist(Filter(function(set) name %in% set, synonyms)), known),
             known[nchar(known) > 3 & c(utils::adist(name, known, ignore.case = TRUE)) %in% 0:2])
  if (length(meant)) {
    return(paste0("Did you mean ", code(meant[1]), "?"))
  }
  "The help page lists the arguments."
}

# The last step of every as.data.frame() method. data.frame() passes `optional` and
# `stringsAsFactors` to each of them, and they mean nothing for a table that is already made.
plain_table <- function(table, ..., row.names = NULL) {
  check_no_dots(..., conventional = c("optional", "stringsAsFactors", "check.names"))
  if (!is.null(row.names)) {
    rownames(table) <- row.names
  }
  table
}
