# Reading the random effects of a formula.

# The right-hand side with each `(1 | g)` or frailty() replaced by calls to random_effect() and
# random_slope(), one for each set of effects. A bar anywhere else is left to check_calls().
rewrite_random <- function(expr) {
  name <- called(expr)
  if (name %in% c("+", "(") || (name == "-" && length(expr) == 3)) {
    return(map_arguments(expr, rewrite_random))
  }
  if (is_bar(expr)) {
    return(sum_of(random_calls(expr)))
  }
  if (grepl("^frailty($|[.])", name)) {
    return(sum_of(random_calls(frailty_as_bar(expr))))
  }
  if (name %in% c(formula_operators, "const") && holds_random(expr)) {
    abort(paste0("A random effect must be a term of its own, unlike in ", code(deparse1(expr)),
                 "."),
          "Write `x + (1 | g)` for an intercept, or `x + (x || g)` for a slope as well.")
  }
  expr
}

# A bar beside a comparison means "or".
is_bar <- function(expr) {
  called(expr) %in% c("|", "||") && !any(vapply(as.list(expr)[-1], is_condition, NA))
}

holds_random <- function(expr) {
  is_bar(expr) || grepl("^frailty($|[.])", called(expr)) ||
    (called(expr) %in% c(formula_operators, "const") &&
       any(vapply(as.list(expr)[-1], holds_random, NA)))
}

sum_of <- function(calls) Reduce(function(a, b) call("+", a, b), calls)

# The operands of a chain such as `a + b + c`.
operands <- function(expr, operator) {
  if (called(expr) == "(") {
    return(operands(expr[[2]], operator))
  }
  if (called(expr) != operator) {
    return(list(expr))
  }
  do.call(c, lapply(as.list(expr)[-1], operands, operator))
}

random_calls <- function(bar) {
  slopes <- bar_slopes(bar)
  nested <- lapply(operands(bar[[3]], "/"), operands, ":")
  parts <- do.call(c, nested)
  is_compound <- function(part) called(part) %in% formula_operators || !is.language(part)
  if (any(vapply(parts, is_compound, NA))) {
    abort(paste0("The groups in ", code(paste0("(", deparse1(bar), ")")), " cannot be read."),
          "Write `(1 | a) + (1 | b)` for crossed groups, and `(1 | a/b)` for `b` within `a`.")
  }
  do.call(c, lapply(Reduce(c, nested, list(), accumulate = TRUE)[-1], function(groups) {
    c(list(as.call(c(quote(random_effect), groups))),
      lapply(slopes, function(x) as.call(c(quote(random_slope), x, groups))))
  }))
}

# The covariates on the left of a bar. Their slopes are independent, and come with an intercept.
bar_slopes <- function(bar) {
  given <- code(paste0("(", deparse1(bar), ")"))
  left <- operands(bar[[2]], "+")
  slopes <- Filter(function(x) is.language(x) && length(all.vars(x)), left)
  plain <- !vapply(slopes, called, "") %in% c(formula_operators, "const", "pspline", "since")
  named <- if (length(slopes) && all(plain)) slopes else lapply(all.vars(bar[[2]]), as.name)
  wanted <- if (length(named)) call("||", sum_of(named), bar[[3]]) else call("|", 1, bar[[3]])
  advice <- paste0("Write ", code(paste0("(", deparse1(wanted), ")")), ".")
  others <- Filter(function(x) !is.language(x) || length(all.vars(x)) == 0, left)
  if (!all(plain) || !all(vapply(others, identical, NA, 1) | vapply(others, identical, NA, 1L))) {
    abort(paste0("A random effect must be an intercept, with or without slopes for plain ",
                 "covariates, unlike ", given, "."), advice)
  }
  if (length(slopes) && called(bar) == "|") {
    abort(paste0("A slope that is correlated with the intercept is not supported: ", given, "."),
          paste(advice, "The covariate is then centred, and its slope is independent."))
  }
  slopes
}

# survival's frailty() is a normal random intercept only if it says so, and fixes nothing.
frailty_as_bar <- function(expr) {
  given <- as.list(match.call(function(x, distribution, ...) NULL, expr))[-1]
  family <- if (called(expr) == "frailty") given$distribution else sub(".*[.]", "", called(expr))
  bar <- call("|", 1, given[["x"]] %||% quote(group))
  normal <- is.character(family) && nchar(family) > 2 && startsWith("gaussian", family)
  settings <- setdiff(names(given), c("x", "distribution", "sparse"))
  if (is.null(given[["x"]]) || !normal || length(settings)) {
    abort(
      paste0("Random effects are normal, with an SD that is estimated, unlike in ",
             code(deparse1(expr)), "."),
      paste0("Write ", code(paste0("(", deparse1(bar), ")")), ".")
    )
  }
  bar
}

# The label of each row's group, as a model frame holds it. It is not a factor, since new patients
# may belong to other groups. Saved fits call this function and the next by name.
random_effect <- function(...) {
  parts <- list(...)
  if (!all(vapply(parts, function(x) is.atomic(x) && NCOL(x) == 1, NA))) {
    abort("The groups of a random effect must be given by a column with one value for each row.")
  }
  if (length(parts) == 1) {
    return(if (is.numeric(parts[[1]])) as.vector(parts[[1]]) else as.character(parts[[1]]))
  }
  # Whole numbers are written out, so that a group has one label whichever type holds it.
  labels <- lapply(parts, function(x) {
    if (is.double(x) && is.numeric(x)) sprintf("%.15g", x) else gsub(":", "::", x, fixed = TRUE)
  })
  replace(do.call(paste, c(labels, sep = ":")), Reduce(`|`, lapply(parts, is.na)), NA)
}

# The covariate of a slope. The groups are in the call only to tell the slopes apart.
random_slope <- function(x, ...) {
  if (!is.atomic(x) || NCOL(x) != 1) {
    abort(paste0("A random slope needs one column, unlike ", code(deparse1(substitute(x))), "."))
  }
  x
}
