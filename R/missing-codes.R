# Numbers such as 999 that stand for a missing value, and would be fitted as measurements.

# The codes of surveys and registries: a run of nines, or of them ending in 8 or 7 for "refused" and
# "not asked"; runs of eights and sevens; and the same below zero.
missing_codes <- local({
  nines <- 10^(2:9) - 1
  large <- c(nines, nines - 1, nines - 2, nines / 9 * 8, nines / 9 * 7, 99.9, 99.99, 999.9, 999.99)
  c(9, large, -large, -1, -7, -8, -9)
})

# The codes in `x` that stand apart from its other values.
codes_apart <- function(x) {
  # A code that stands apart is at one end, which is far quicker to look at than all the values.
  ends <- c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))
  if (!any(ends %in% missing_codes | is.infinite(ends))) {
    return(numeric())
  }
  values <- unique(x)
  values <- values[is.finite(values)]
  if (sum(!values %in% missing_codes) < 2) {
    return(numeric())
  }
  others <- sort(values[!values %in% missing_codes])
  width <- diff(range(others))
  steps <- diff(others)
  apart <- function(code) {
    gap <- max(code - max(others), min(others) - code)
    count <- sum(x == code, na.rm = TRUE)
    if (code == 9) {
      # A count may well reach 9, but not with a gap as wide as all the rest.
      return(gap > width)
    }
    if (code < 0 && min(others) >= 0) {
      # It is the only value below zero. -1 is also a real score, beside 0 and 1.
      return(gap > 3 * stats::median(steps) && (code < -1 || length(others) > 5))
    }
    # The gaps widen in the tail of a skewed variable, so a lone value must lie far out. A pile of
    # equal values need only lie beyond a gap that is wider than any other.
    gap > width / 2 || (count >= 3 && gap > 1.5 * max(steps))
  }
  sort(Filter(apart, values[values %in% missing_codes]))
}

# By variable, the codes that reach the model as extreme numbers. So those that the formula deals
# with, as in `factor(x)` or `pmin(x, 90)`, are passed over. `frame` is the model frame.
fitted_codes <- function(frame, variables) {
  terms <- attr(frame, "terms")
  calls <- lapply(evaluated_calls(terms), without_lookups, environment(terms))
  in_model <- variable_roles(terms) == "offset"
  if (length(attr(terms, "factors"))) {
    in_terms <- rowSums(attr(terms, "factors")) > 0
    in_model <- in_model | (variable_roles(terms) == "covariate" & in_terms)
  }
  plain <- Filter(function(x) is.numeric(x) && is.null(dim(x)), variables)
  found <- Filter(length, lapply(plain, codes_apart))
  Filter(length, Map(function(codes, name) {
    coded <- variables[[name]] %in% codes
    stands_out <- function(column) {
      is.numeric(column) && any(apply(as.matrix(unclass(column)), 2, function(x) {
        any(x[coded] > max(x[!coded]) | x[coded] < min(x[!coded]), na.rm = TRUE)
      }))
    }
    uses <- which(in_model & vapply(calls, function(call) name %in% all.vars(call), NA))
    if (any(vapply(frame[uses], stands_out, NA))) codes
  }, found, names(found)))
}

# The same for the time at which the response `y` ends, if that is a plain variable. Follow-up does
# stop for everyone at 98 or 99, so only longer runs of nines and negative codes count.
time_codes <- function(y, response) {
  call <- surv_call(response)
  exit <- if (is.null(call[["event"]])) call[["time"]] else call[["time2"]] %||% call[["time"]]
  if (!is.name(exit)) {
    return(list())
  }
  codes <- codes_apart(unclass(y)[, ncol(y) - 1])
  Filter(length, stats::setNames(list(codes[codes < -1 | codes %in% (10^(3:9) - 1)]), paste(exit)))
}

# `codes` is a list by variable.
warn_codes <- function(codes, where = NULL) {
  if (length(codes)) {
    shown <- vapply(codes, function(values) paste(number(values, 9), collapse = ", "), "")
    name <- as_column(names(codes)[1])
    warn(
      paste0("Some extreme values", where, " look like codes for missing values, but are taken as ",
             "numbers: ", listing(paste0(code(names(codes)), " (", shown, ")")), "."),
      paste0("If they are codes, make them `NA`, as in `replace(", name, ", ", name, " %in% ",
             deparse1(as.numeric(codes[[1]])), ", NA)`."),
      class = "smoothcox_wild_values"
    )
  }
}

# Evaluates a `fit`, and then warns of the `codes` that no warning of extreme values has named.
with_code_warning <- function(codes, fit) {
  withCallingHandlers(force(fit), smoothcox_wild_values = function(w) {
    for (name in names(codes)) {
      if (grepl(code(name), conditionMessage(w), fixed = TRUE)) codes[[name]] <<- NULL
    }
  })
  warn_codes(codes)
  fit
}

# Codes among new patients' `variables` that lie further from all other values than those do from
# one another. A grid of values that merely reaches 99 does not, nor does a single digit on a scale
# that has both signs.
warn_new_codes <- function(variables, fitted) {
  numeric <- Filter(function(x) is.numeric(x) && is.null(dim(x)), variables)
  codes <- Map(function(x, name) {
    codes <- unique(x[x %in% missing_codes])
    if (length(codes) && is.numeric(fitted[[name]])) {
      reach <- range(fitted[[name]], x[!x %in% codes], finite = TRUE)
      far <- pmax(codes - reach[2], reach[1] - codes) > diff(reach)
      positive <- reach[1] >= 0
      codes[(far & (abs(codes) > 9 | positive)) | (codes < -1 & positive)]
    }
  }, numeric, names(numeric))
  warn_codes(Filter(length, codes), " in `newdata`")
}
