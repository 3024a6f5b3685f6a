# Reading a model formula: its special terms, and those that are refused.

#' Hold an effect constant over time
#'
#' In a [cox_smooth()] or [cox_tv()] formula, `const(x)` gives `x` one coefficient for all of
#' follow-up, as in timereg.
#'
#' The coefficient is still named `x`. It may wrap a factor, a spline basis, an
#' interaction, a sum of terms, or `.` for all other columns. An interaction is constant if any
#' of its parts is wrapped.
#'
#' @param x Any term of a formula.
#' @return `x`, unchanged. Only its place in a formula matters.
#' @examples
#' cox_smooth(Surv(time, status) ~ karno + const(celltype + age), data = veteran)
#' @export
const <- function(x) x

special_names <- c("Surv", "strata", "cluster", "offset", "const", "pspline", "since")

refused_terms <- c(
  tt = "`cox_smooth()` and `cox_tv()` estimate effects that change: enter the covariate itself.",
  frailty = "Write `(1 | group)` in `cox_smooth()`, or use `cluster()` for robust limits.",
  pspline = paste(
    "Use `cox_smooth()`, or an unpenalised basis such as `splines::ns(x, df = 4)`.",
    "In `cox_tv()`, wrap that in `const()`."
  ),
  ridge = "Enter the covariates without a penalty.",
  prop = "Use `const()` in `cox_smooth()` or `cox_tv()` for a constant effect.",
  const = "It belongs to `cox_smooth()` and `cox_tv()`; here, enter the covariate without it.",
  abrupt = "It belongs to `cox_smooth()`; here, enter the covariate without it.",
  since = "It belongs to `cox_smooth()` and `cox_gap()`."
)

formula_operators <- c("+", "-", "*", ":", "/", "^", "(", "%in%")

called <- function(expr) {
  if (is.call(expr)) sub("^[[:alnum:].]+:::?", "", deparse1(expr[[1]])) else ""
}

# Splits a formula into `plain` (no const() or cluster()), `marked` (constant variables wrapped
# one by one) and the `cluster` expression. `allowed` names the family's own special terms.
read_formula <- function(formula, data, allowed, env, kinds = list()) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- tryCatch(stats::as.formula(formula, env), error = function(e) formula)
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("formula", "a formula such as `Surv(time, status) ~ x`", formula)
  }
  formula <- stats::formula(formula)
  given <- formula
  formula[[2]] <- without_lookups(formula[[2]], environment(formula))
  formula[[3]] <- direct_specials(formula[[3]], environment(formula))
  for (kind in kinds) {
    formula[[3]] <- kind$rewrite(formula[[3]])
  }
  formula[[2]] <- check_calls(formula[[2]], allowed)
  formula[[3]] <- check_calls(formula[[3]], allowed)
  others <- lapply(setdiff(names(data), all.vars(formula)), as.name)
  dot <- call("(", Reduce(function(a, b) call("+", a, b), others))
  plain <- marked <- formula
  plain[[3]] <- unwrap_const(formula[[3]], identity, dot)
  marked[[3]] <- unwrap_const(formula[[3]], function(v) call("const", v), dot)
  found <- drop_cluster(plain[[3]])
  if (length(found$cluster) > 1 || "cluster" %in% setdiff(all.names(found$rest), all.vars(plain))) {
    abort("`cluster()` may appear once, as a term of its own.")
  }
  plain[[3]] <- found$rest %||% 1
  list(given = given, plain = plain, marked = marked, cluster = found$cluster[1][[1]])
}

# A covariate such as `get(v)` keeps that name, as in coxph(). The terms that are more than a
# covariate name their columns directly.
direct_specials <- function(expr, env) {
  if (called(expr) %in% c("strata", "cluster", "|", "||", apart_roles())) {
    return(without_lookups(expr, env))
  }
  map_arguments(expr, direct_specials, env)
}

is_condition <- function(side) {
  if (called(side) == "(") {
    return(is_condition(side[[2]]))
  }
  called(side) %in% c("==", "!=", "<", ">", "<=", ">=", "%in%", "!", "&", "is.na")
}

# `(1 | g)` would be fitted as the logical "1 or g". A bar beside a comparison does mean "or".
check_not_random <- function(expr) {
  if (called(expr) %in% c("|", "||") && !any(vapply(as.list(expr)[-1], is_condition, NA))) {
    either <- call("I", call("|", expr[[2]], expr[[3]]))
    abort(
      paste0("A random effect is not supported here: ", code(deparse1(call("(", expr))), "."),
      c(paste("It belongs to `cox_smooth()`, as a term of its own. Elsewhere, use `strata()` for a",
              "baseline in each group, or `cluster()` for limits that allow for dependence."),
        if (!is.numeric(expr[[2]])) {
          paste0("If the bar means \"or\", write `", deparse1(either), "`.")
        })
    )
  }
}

# Refuses unsupported terms, and takes `survival::` and the like off the special ones.
check_calls <- function(expr, allowed, nested = FALSE) {
  if (!is.call(expr)) {
    return(expr)
  }
  name <- called(expr)
  kind <- sub("^frailty\\..*", "frailty", name)
  if (kind %in% setdiff(names(refused_terms), allowed)) {
    abort(
      paste0("`", name, "()` terms are not supported here: ", code(deparse1(expr)), "."),
      refused_terms[[kind]]
    )
  }
  if (!nested) {
    check_not_random(expr)
  }
  if (name == "const" && (nested || length(expr) != 2)) {
    abort(
      paste0("`const()` must wrap one whole term, unlike in ", code(deparse1(expr)), "."),
      "Write `const(log(x))` rather than `log(const(x))`, and `const(x + z)` for two terms."
    )
  }
  if (name == "pspline" && nested) {
    abort("`pspline()` must be a term of its own.", "Transform inside it: `pspline(log(x))`.")
  }
  if (name %in% c(special_names, allowed)) {
    expr[[1]] <- as.name(name)
  }
  map_arguments(expr, check_calls, allowed, !name %in% c(formula_operators, "const"))
}

unwrap_const <- function(expr, mark, dot, inside = FALSE) {
  if (called(expr) == "const") {
    return(call("(", unwrap_const(expr[[2]], mark, dot, TRUE)))
  }
  if (inside && identical(expr, quote(.))) {
    expr <- dot
  }
  if (called(expr) %in% formula_operators) {
    expr[-1] <- lapply(expr[-1], unwrap_const, mark, dot, inside)
    return(expr)
  }
  if (inside && is.language(expr)) mark(expr) else expr
}

drop_cluster <- function(expr) {
  if (called(expr) == "cluster") {
    return(list(cluster = list(expr[[2]])))
  }
  if (!called(expr) %in% c("+", "-", "(")) {
    return(list(rest = expr))
  }
  parts <- lapply(expr[-1], drop_cluster)
  rest <- lapply(parts, `[[`, "rest")
  if (called(expr) == "-") {
    rest[[1]] <- rest[[1]] %||% 1
  }
  rest <- Filter(Negate(is.null), rest)
  list(
    rest = if (length(rest) == length(parts)) as.call(c(expr[[1]], rest)) else rest[1][[1]],
    cluster = do.call(c, lapply(parts, `[[`, "cluster"))
  )
}

# Whether each term of `terms` has a part that `marked` wraps in const().
constant_terms <- function(terms, marked, data) {
  keys <- function(object) {
    variables <- as.list(attr(object, "variables"))[-1]
    wrapped <- vapply(variables, called, "") == "const"
    variables[wrapped] <- lapply(variables[wrapped], `[[`, 2)
    names <- vapply(variables, deparse1, "")
    factors <- attr(object, "factors")
    lapply(seq_along(attr(object, "term.labels")), function(j) {
      used <- factors[, j] > 0
      list(key = paste(sort(unique(names[used])), collapse = "\r"), constant = any(wrapped[used]))
    })
  }
  held <- Filter(function(term) term$constant, keys(stats::terms(marked, data = data)))
  vapply(keys(terms), `[[`, "", "key") %in% vapply(held, `[[`, "", "key")
}

# `terms`, able to find the special functions whatever is attached or masked. A fitting function
# passes its own stand-ins for Surv() and pspline().
with_specials <- function(terms, surv = survival::Surv, pspline = survival::pspline) {
  specials <- list(
    Surv = surv, pspline = pspline, strata = survival::strata, offset = stats::offset,
    since = get0("since", topenv(), inherits = FALSE)
  )
  environment(terms) <- list2env(c(of_all_kinds("functions"), specials),
                                 parent = environment(terms))
  terms
}
