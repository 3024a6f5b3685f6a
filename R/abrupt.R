#' An effect that may jump
#'
#' In a formula of [cox_smooth()], `abrupt(x)` lets the effect of `x` change smoothly or jump once,
#' at a time that the data find. Use it for a treatment that starts to work late, or that harms
#' before it helps. `abrupt(x, at = c(6, 12))` makes the effect constant within given periods, with
#' no prior, as [survival::coxph()] does on rows that are split at those times.
#'
#' [summary()][summary.cox_smooth] gives the probability of a jump, its time with an interval, and
#' the hazard ratios before and after. The prior probability of a jump is 0.6, so read a value
#' near that as no evidence either way. The curve is the posterior mean, which is steep where the
#' time is clear and gentle where it is not. Its limits are quantiles of the posterior, and near a
#' jump they reach to both sides of it.
#'
#' The columns of a factor or a basis jump at one time. An interaction with an `abrupt()` variable
#' may jump too, unless its other variable is in [const()].
#'
#' @param x A covariate, or several terms joined by `+`, `*` or `:`.
#' @param at Numeric vector, dates or `NULL`: the increasing times at which the periods end. A time
#'   belongs to the period that it ends.
#' @return `x`. The function only marks terms in a formula.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ abrupt(karno) + const(age), data = veteran)
#' summary(fit)
#' plot(fit, exponentiate = TRUE)
#'
#' cox_smooth(Surv(time, status) ~ abrupt(karno, at = c(90, 180)) + const(age), data = veteran)
#' @export
abrupt <- function(x, at = NULL) x

abrupt_kind_of_term <- list(
  order = 7,
  specials = "abrupt",
  rewrite = function(rhs) replace_abrupt(rhs, function(given) call("(", given$x)),
  prepare = function(model, parsed, data) mark_abrupt(model, parsed$given, data),
  terms = function(model, free) {
    free <- free[!model$constant[model$estimable][free]]
    do.call(c, lapply(model$abrupt, function(marked) {
      groups <- column_groups(model, free[column_terms(model)[free] %in% marked$labels])
      lapply(groups, abrupt_term, model, marked$at)
    }))
  },
  finish = function(fit, terms) {
    warn_infinite_periods(fit, terms)
    hold_wild_terms(fit, terms)
  },
  with_periods = function(model, terms, cuts) {
    with_added_jumps(model, Filter(function(term) is.null(term$cuts), terms), cuts)
  },
  summary = function(fit, terms, level) summarise_jumps(fit, terms, level),
  print = function(found, digits) print_jumps(found, digits),
  kept = function(term, large, small) {
    own <- Filter(function(other) identical(other$label, term$label),
                  terms_of_kind(small, "abrupt"))
    if (length(own) == 0 || identical(own[[1]]$cuts, term$cuts)) kept_columns(term, large, small)
  }
)

# The right-hand side with `f(arguments)` in place of each abrupt() call.
replace_abrupt <- function(expr, f, within = NULL) {
  if (!is.call(expr)) {
    return(expr)
  }
  name <- called(expr)
  if (name == "abrupt") {
    given <- tryCatch(as.list(match.call(abrupt, expr))[-1], error = function(e) NULL)
    check_abrupt(expr, given, within)
    return(f(given))
  }
  for (i in which(vapply(as.list(expr), is.call, NA))) {
    expr[[i]] <- replace_abrupt(expr[[i]], f, within %||% if (!name %in% formula_operators) name)
  }
  expr
}

check_abrupt <- function(expr, given, within) {
  if (is.null(given$x)) {
    abort(paste0(code(deparse1(expr)), " must name a covariate, and may give `at`."))
  }
  if (!is.null(within)) {
    abort(paste0("`abrupt()` cannot stand inside `", within, "()`."),
          "It must wrap a whole term, as in `abrupt(log(x))`.")
  }
  others <- c(of_all_kinds("specials"), "strata", "offset", "cluster", "frailty", "|", "||")
  inner <- intersect(setdiff(all.names(given$x), all.vars(given$x)), others)
  if (length(inner)) {
    abort(paste0(code(deparse1(expr)), " cannot jump, since it is no ordinary covariate."),
          "Put covariates, factors and their interactions in `abrupt()`.")
  }
}

# Notes in `model$abrupt`, for each distinct `at`, the `labels` of the terms that it marks.
mark_abrupt <- function(model, formula, data) {
  cuts <- list()
  replace_abrupt(formula[[3]], function(given) cuts <<- unique(c(cuts, list(given$at))))
  taken <- character()
  for (at in cuts) {
    # These terms alone are put in const(), which already knows how to mark terms.
    marked <- formula
    marked[[3]] <- replace_abrupt(unwrap_const(formula[[3]], identity, quote(.)), function(given) {
      call(if (identical(given$at, at)) "const" else "(", given$x)
    })
    others <- term_kinds()[names(term_kinds()) != "abrupt"]
    marked <- read_formula(marked, data, of_all_kinds("specials"), environment(formula),
                           others)$marked
    labels <- model$term_labels[constant_terms(model$terms, marked, data)]
    if (any(labels %in% taken)) {
      abort(paste0(code(intersect(labels, taken)[1]), " is in `abrupt()` with different `at`."),
            "Give its variables the same times.")
    }
    taken <- c(taken, labels)
    times <- if (!is.null(at)) check_cuts(at, model, environment(formula))
    model$abrupt <- c(model$abrupt, list(list(labels = labels, at = times)))
  }
  model
}

check_cuts <- function(expr, model, env) {
  at <- check_points(evaluate_argument(expr, "at", NULL, env, env), "at", model$clock$unit)
  if (is.unsorted(at, strictly = TRUE)) {
    refuse("at", "increasing times, the ends of the periods", at)
  }
  at
}

abrupt_term <- function(group, model, at) {
  names <- colnames(model$x)[group$columns]
  columns <- group$columns - 1L
  if (is.null(at)) {
    core <- list(kind = "abrupt", columns = columns)
    return(new_term(core, group$label, group$columns, names, group$core))
  }
  empty <- setdiff(at, separating_cuts(model, at))
  if (length(empty)) {
    events <- range(event_times(model))
    abort(paste0("The time ", number(empty[1]), " in `at` leaves a period with no events."),
          paste0("Leave it out. The events run from ", number(events[1]), " to ",
                 number(events[2]), "."))
  }
  core <- list(kind = "periods", columns = columns, cuts = at, added = FALSE)
  new_term(core, group$label, group$columns, names, cuts = at)
}
