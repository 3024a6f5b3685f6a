# From a fitting function's call to its model frame.

# Returns the `frame` (with columns "(weights)", "(id)" and "(cluster)" where given), the plain
# `variables` behind it, the whole columns of `data` that were `used`, and
# a record of the rows that were left out.
build_frame <- function(call, env, parsed, data, competing = FALSE) {
  if (is.data.frame(data) && nrow(data) == 0) {
    abort("No rows are left to fit: `data` is empty.")
  }
  terms <- stats::terms(parsed$plain, data = data)
  used <- lapply(clean_data(data, names_in_terms(terms)), unshared, data)
  clock <- new.env()
  checked <- with_specials(terms, checked_surv(clock, competing), pspline_covariate)
  frame <- evaluate_frame(checked, used, data)
  if (has_factor_status(frame[[1]])) {
    check_no_blank_status(status_expression(terms[[2]]), data)
  }
  terms <- attr(frame, "terms")
  environment(terms) <- environment(parsed$plain)

  if (!is.null(parsed$cluster) && !is.null(call$cluster)) {
    abort("`cluster` is given both in the formula and as an argument.", "Keep one of them.")
  }
  call$cluster <- call$cluster %||% parsed$cluster
  argument <- function(name) {
    unshared(evaluate_argument(call[[name]], name, data, environment(terms), env), data)
  }
  for (name in c("weights", "id", "cluster")) {
    frame[[paste0("(", name, ")")]] <- check_per_row(argument(name), name, nrow(frame))
  }
  source_rows <- nrow(frame)
  coding <- outcome_coding(terms[[2]], used, environment(terms), source_rows, clock$status)
  clock <- as.list(clock)[names(as.list(clock)) != "status"]
  variables <- frame_variables(terms, used, source_rows)
  kept <- keep_rows(frame, argument("subset"), eval(call$na.action, env), data)
  if (!is.null(kept$rows)) {
    frame <- frame[kept$rows, , drop = FALSE]
    variables <- variables[kept$rows, , drop = FALSE]
  }
  attr(frame, "terms") <- terms
  c(kept, list(
    frame = frame, variables = variables, source_rows = source_rows, clock = clock,
    outcome_coding = coding, fine_gray = fine_gray_record(data, terms[[2]]),
    data_columns = names(used), used = used, labels = column_labels(data, names(used))
  ))
}

# The named columns alone, cleaned, as a plain list.
clean_data <- function(data, names) {
  names <- intersect(names, names(data))
  lapply(stats::setNames(names, names), function(name) clean_column(data[[name]]))
}

check_data <- function(data, name = "data") {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    refuse(name, "a data frame", data)
  }
  data
}

evaluate_frame <- function(terms, used, data) {
  # Arithmetic on a factor only warns, and would leave every row missing.
  fail <- function(e) explain_frame_error(e, terms, used, data)
  withCallingHandlers(
    stats::model.frame(terms, used, na.action = stats::na.pass),
    error = function(e) if (!inherits(e, "smoothcox_error")) fail(e),
    warning = function(w) if (grepl("not meaningful for", conditionMessage(w))) fail(w)
  )
}

explain_frame_error <- function(error, terms, used, data) {
  found <- function(name) {
    name %in% names(used) || !is.function(get0(name, environment(terms), ifnotfound = identity))
  }
  absent <- Filter(Negate(found), names_in_terms(terms))
  if (length(absent)) {
    abort(paste0("`data` has no column ", listing(code(absent)), "."), lookalikes(absent[1], data))
  }
  for (name in names(used)) {
    check_not_misread(used[[name]], name)
  }
  abort(paste0("The formula cannot be evaluated: ", conditionMessage(error), "."))
}

lookalikes <- function(name, data) {
  if (is.null(data)) {
    return("Pass the data frame as `data`.")
  }
  if (length(data) == 1 && grepl(name, names(data), fixed = TRUE, useBytes = TRUE)) {
    return("It has a single column. Was the file read with the wrong `sep`?")
  }
  columns <- as_valid_text(names(data))
  close <- columns[tolower(columns) == tolower(name)]
  # Almost any name is within one edit of a name of one or two letters.
  if (length(close) == 0 && nchar(name) > 2) {
    close <- agrep(name, columns, ignore.case = TRUE, value = TRUE, max.distance = 0.2)
  }
  if (length(close)) {
    paste0("Did you mean ", listing(code(close), 3, "or"), "?")
  } else {
    paste0("Its columns are ", listing(code(columns), 8), ".")
  }
}

# Evaluates an argument such as `weights`. As in coxph(), its names are looked up in `data` and then
# where the formula was written. Failing that, they are looked up where the function was called.
evaluate_argument <- function(expr, name, data, formula_env, env) {
  tryCatch(eval(expr, data %||% formula_env, formula_env), error = function(first) {
    tryCatch(eval(expr, data %||% env, env), error = function(second) {
      abort(paste0(code(name), " cannot be evaluated: ", conditionMessage(first), "."))
    })
  })
}

check_per_row <- function(x, name, rows) {
  if (!is.null(x) && (!is.atomic(x) || length(x) != rows)) {
    refuse(name, paste("a column with one value for each of the", rows, "rows"), x,
           if (is.character(x) && length(x) == 1) "Give the column's name without quotes.")
  }
  x <- clean_column(x)
  if (name == "weights" && !is.null(x)) {
    check_not_misread(x, name, expected = TRUE)
    if (!is.numeric(x) || any(x < 0 | is.infinite(x), na.rm = TRUE)) {
      abort("`weights` must be finite numbers, and none may be negative.")
    }
  }
  x
}

# The per-row variables that the right-hand side is computed from.
frame_variables <- function(terms, used, rows) {
  names <- names_in_terms(stats::delete.response(terms))
  values <- lapply(stats::setNames(names, names), function(name) {
    used[[name]] %||% get0(name, environment(terms))
  })
  as_frame(Filter(function(x) is.atomic(x) && NROW(x) == rows, values), rows)
}

# Applies `subset` and `na.action`, and drops rows of weight zero. `rows` is NULL if all stay.
keep_rows <- function(frame, subset, na_action, data) {
  rows <- seq_len(nrow(frame))
  row_names <- if (is.data.frame(data) && nrow(data) == nrow(frame)) attr(data, "row.names")
  if (!is.null(subset)) {
    chosen <- subset_rows(subset, rows, row_names)
    frame <- frame[chosen, , drop = FALSE]
    rows <- chosen
  }
  omitted <- NULL
  na_action <- match.fun(na_action %||% getOption("na.action", stats::na.omit))
  if (any(vapply(frame, function(x) anyNA(unclass(x)), NA))) {
    omitted <- omitted_rows(frame, na_action)
  }
  zero <- setdiff(which(frame[["(weights)"]] == 0), omitted)
  dropped <- sort(c(as.integer(omitted), zero))
  if (length(dropped)) {
    kind <- if (identical(na_action, stats::na.exclude)) "exclude" else "omit"
    omitted <- structure(dropped, names = (row_names %||% seq_len(max(rows)))[rows[dropped]],
                         class = kind)
    rows <- rows[-dropped]
  }
  if (length(rows) == 0) {
    empty <- names(Filter(function(x) length(x) > 0 && all(is.na(x)), frame))
    abort("No rows are left to fit.", c(
      if (length(empty)) paste("All values are missing in", paste0(listing(code(empty)), ".")),
      "Check `data`, `subset`, `weights` and missing values."
    ))
  }
  list(
    rows = if (length(dropped) || !is.null(subset)) rows, row_names = row_names[rows],
    na.action = omitted, zero_weights = length(zero)
  )
}

subset_rows <- function(subset, rows, row_names) {
  valid <- is.numeric(subset) || is.character(subset) ||
    (is.logical(subset) && length(subset) %in% c(1, length(rows)))
  if (!valid) {
    refuse("subset", "a condition on the rows, or row numbers", subset)
  }
  chosen <- if (is.character(subset)) match(subset, row_names) else rows[subset]
  chosen[!is.na(chosen)]
}

omitted_rows <- function(frame, na_action) {
  incomplete <- names(Filter(anyNA, frame))
  tryCatch(attr(na_action(frame), "na.action"), error = function(e) {
    abort(
      paste0("`na.action` refused the missing values in ", listing(code(incomplete)), "."),
      "Use `na.action = na.omit` to drop those rows."
    )
  })
}
