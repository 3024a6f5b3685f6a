# The random effects of cox_smooth(). One term holds them all.

#' Random effects for centres, families and subjects
#'
#' In a [cox_smooth()] formula, these terms add normal random effects to the log hazard.
#'
#' | term | meaning |
#' | --- | --- |
#' | `(1 \| g)` | An intercept for each level of `g`. |
#' | `(1 \| a/b)` | One for each level of `a`, and one for each level of `b` within it. |
#' | `(1 \| a) + (1 \| b)` | Crossed intercepts. |
#' | `(x \|\| g)` | An intercept, and an independent slope for `x` less its mean. |
#'
#' `frailty(g, distribution = "gaussian")` means `(1 | g)`. The `x` of a slope is a number, or has
#' two levels. Put it in the formula too, for its mean effect. Under competing risks each cause has
#' its own effects, which are independent of the other causes', and `fit$random` has a column
#' `cause`.
#'
#' @section Reading the fit:
#' Hazard ratios are now within groups: they compare patients who share their random effects.
#' `fit$random` is a data frame with a row for each set of effects: `term`, `sd`, its 95% interval
#' `conf.low` and `conf.high`, and the `p.value` of there being no variation. [summary()] adds the
#' median hazard ratio, \eqn{\exp(0.954\, SD)}, between like patients of two groups that are drawn
#' at random, with the higher hazard on top. For a slope it is the median ratio of two groups'
#' hazard ratios per unit. `bands(fit, type = "random")` gives each group's effect, and plots them
#' in order. Its band holds for all the groups of a term at once.
#'
#' [predict()][predictions] uses the effect of a group that was fitted. For a group that is new,
#' missing or left out of `newdata`, it averages over the distribution, and says so.
#' [adjusted_curves()] always averages, unless the groups are in `by` or `within`. The limits allow
#' for the errors of the effects, their SDs, the coefficients and the baseline hazard.
#'
#' @section The method:
#' Each intercept is integrated out by quadrature, and the dependence between effects by Laplace's
#' approximation. Slopes, and all effects on an excess hazard, have that approximation alone, which
#' makes their SD too small if groups have few events. An SD is its posterior median under a weak
#' half-normal prior, so it is above the maximum likelihood estimate where the data say little. Its
#' lower limit is 0 unless the likelihood ratio test rejects that. `logLik()` is the likelihood with
#' the effects integrated out, and counts one degree of freedom for each SD.
#'
#' @section Limits:
#' Random effects do not count towards the limit of 300 coefficients. One grouping, or nested ones,
#' may have any number of levels. Groupings that are crossed may have about 1,000 levels in all,
#' apart from the largest. Under late entry, the normal distribution is that of the groups as they
#' entered the study.
#'
#' @name random_effects
#' @examples
#' fit <- cox_smooth(Surv(futime, status) ~ trt + (1 | id), data = retinopathy)
#' summary(fit)
#' predict(fit, data.frame(trt = 0:1), type = "survival", times = 36)
#'
#' centres <- cox_smooth(Surv(time, status) ~ const(ph.ecog + age) + (1 | inst), data = lung)
#' plot(bands(centres, type = "random"), exponentiate = TRUE)
NULL

random_kind_of_term <- list(
  specials = c("random_effect", "random_slope"),
  apart = c("random_effect", "random_slope"),
  functions = list(random_effect = random_effect, random_slope = random_slope),
  rewrite = function(expr) rewrite_random(expr),
  prepare = function(model, parsed, data) with_groupings(model),
  terms = function(model, free) if (length(model$groupings)) list(random_term(model)),
  design = function(model, new) with_levels(model, new),
  finish = function(fit, terms) {
    fit$random <- random_table(fit, 0.95)
    fit
  },
  summary = function(fit, terms, level) random_summary(fit, level),
  print = function(found, digits) print_random(found, digits),
  bands = list(random = function(fit, at, level, nsim, ...) {
    random_bands(list(fit), at, level, ...)
  }),
  figures = function(fit, terms, exponentiate, ...) random_figures(fit, terms, exponentiate, ...),
  kept = function(term, large, small) {
    if (!setequal(names(large$model$groupings), names(small$groupings))) {
      abort("The fits must have the same random effects.",
            "`summary()` has a test of no variation for each of them.")
    }
    list(labels = Filter(function(own) own$kind == term$kind, small$term_list)[[1]]$label)
  }
)

# Adds `model$groupings`, which describes each set of effects and is named by its label:
#   groups, slope: the names of its columns in `model$special`; variables: those behind the groups;
#   levels: the fitted groups; centre: the slope's mean; contrast: its two levels, if it is a
#   factor.
# `model$open_variables` are those that only name groups, and so may take any value in `newdata`.
with_groupings <- function(model) {
  roles <- variable_roles(model$terms)
  calls <- as.list(attr(model$terms, "variables"))[-1][roles %in% apart_roles()]
  own <- which(vapply(calls, called, "") %in% random_kind_of_term$apart)
  if (length(own) == 0) {
    return(model)
  }
  groupings <- lapply(own, function(j) {
    sloped <- called(calls[[j]]) == "random_slope"
    parts <- as.list(calls[[j]])[-seq_len(1 + sloped)]
    intercept <- Position(function(x) identical(x, as.call(c(quote(random_effect), parts))), calls)
    label <- paste(vapply(parts, deparse1, ""), collapse = ":")
    grouping <- list(
      label = label, groups = names(model$special)[intercept],
      variables = unlist(lapply(parts, all.vars)),
      levels = group_levels(model$special[[intercept]], label, model$variables[[label]])
    )
    if (sloped) with_slope(grouping, model, j, deparse1(calls[[j]][[2]])) else grouping
  })
  model$groupings <- stats::setNames(groupings, vapply(groupings, `[[`, "", "label"))
  check_groupings(model)
  slopes <- lapply(Filter(function(x) called(x) == "random_slope", calls), `[[`, 2)
  others <- c(variables_in(model$terms, setdiff(roles, c("response", random_kind_of_term$apart))),
              unlist(lapply(slopes, all.vars)))
  model$open_variables <- setdiff(unlist(lapply(groupings, `[[`, "variables")), others)
  model
}

# The distinct groups, in the order of their factor if they have one.
group_levels <- function(groups, label, variable) {
  if (anyNA(groups)) {
    abort(paste0(code(label), " is missing in some rows."), "Use `na.action = na.omit`.")
  }
  levels <- sort(unique(groups), method = "radix")
  if (length(levels) < 2) {
    abort(paste0("A random effect needs two or more groups, but ", code(label), " has one."),
          "Leave the term out.")
  }
  if (is.factor(variable)) levels[order(match(levels, levels(variable)))] else levels
}

with_slope <- function(grouping, model, column, name) {
  x <- model$special[[column]]
  grouping$slope <- names(model$special)[column]
  if (is_text(x)) {
    grouping$contrast <- levels(factor(x))
    if (length(grouping$contrast) > 2) {
      abort(paste0("A random slope needs a number or two levels, but ", code(name), " has ",
                   length(grouping$contrast), "."),
            paste0("Write ", code(paste0("(1 | ", grouping$label, "/", name, ")")),
                   " for an effect ",
                   "of each level in each group."))
    }
  }
  values <- slope_values(x, grouping, name)
  check_finite(values, name)
  if (diff(range(values)) == 0) {
    abort(paste0(code(name), " does not vary, so it can have no random slope."),
          paste0("Write ", code(paste0("(1 | ", grouping$label, ")")), "."))
  }
  # A subject counts once, into however many rows its follow-up is cut.
  rows <- if (is.null(model$start) || is.null(model[["id"]])) 1 else tabulate(model$id)[model$id]
  grouping$centre <- stats::weighted.mean(values, case_weights(model) / rows)
  grouping$label <- paste(name, "|", grouping$label)
  grouping
}

slope_values <- function(x, grouping, name = grouping$label) {
  if (is.null(grouping$contrast)) as.numeric(x) else match_levels(x, grouping$contrast, name) - 1
}

# Warns of groups whose SD the data can hardly tell.
check_groupings <- function(model) {
  intercepts <- Filter(function(grouping) is.null(grouping$slope), model$groupings)
  codes <- lapply(intercepts, function(own) match(model$special[[own$groups]], own$levels))
  # Whether rows that share a value of `a` always share one of `b`.
  determines <- function(a, b) all(b == replace(integer(max(a)), a, b)[a])
  for (k in seq_along(codes)) {
    label <- code(names(codes)[k])
    twin <- Position(function(b) max(b) == max(codes[[k]]) && determines(codes[[k]], b), codes)
    if (twin < k) {
      abort(paste0(code(names(codes)[twin]), " and ", label, " make the same groups, so their ",
                   "random effects cannot be told apart."), "Keep one of them.")
    }
    if (!is.null(model$stratum) && determines(model$stratum, codes[[k]]) &&
          length(model$groupings) == length(intercepts)) {
      abort(paste0("No stratum has more than one level of ", label, ", so the baseline hazards ",
                   "already hold its effects."), "Keep either `strata()` or the random effect.")
    }
    if (max(rowsum(case_weights(model) * model$status, codes[[k]])) <= 1 &&
          max(codes[[k]]) == length(unique(model[["id"]] %||% seq_along(model$stop)))) {
      warn(paste0("Each level of ", label, " is one subject with at most one event, so its SD ",
                  "rests on the prior and on the model's form, and so do the hazard ratios."),
           "Leave the term out, unless this is a sensitivity analysis.", class = "smoothcox_groups")
    }
  }
}

# Grouping k has its level in the trait 2k - 1, and its centred covariate in the next.
random_term <- function(model) {
  groupings <- Map(function(grouping, k) {
    list(levels = length(grouping$levels), level_trait = 2L * k - 2L,
         slope_trait = if (is.null(grouping$slope)) -1L else 2L * k - 1L)
  }, unname(model$groupings), seq_along(model$groupings))
  core <- list(
    kind = "random_effects", groupings = groupings, recurrent = events_recur(model),
    flat_columns = match(single_columns(model), colnames(model$x)) - 1L
  )
  new_term(core, "random effects", rows = character(), untested = TRUE)
}

# The design with each row's levels, which are -1 where they are unknown. `averaged` marks those
# rows.
with_levels <- function(model, new) {
  if (length(model$groupings) == 0) {
    return(new)
  }
  traits <- lapply(unname(model$groupings), function(grouping) {
    level <- match(new$special[[grouping$groups]], grouping$levels, nomatch = 0L) - 1
    slope <- if (!is.null(grouping$slope)) {
      slope_values(new$special[[grouping$slope]], grouping) - grouping$centre
    }
    check_finite(slope[!is.na(slope)], grouping$label)
    cbind(level, slope %||% 1, deparse.level = 0)
  })
  new$traits <- do.call(cbind, traits)
  new$complete <- new$complete & !is.na(rowSums(new$traits))
  new$averaged <- rowSums(new$traits[, c(TRUE, FALSE), drop = FALSE] < 0) > 0
  new
}

# A population is of all groups, unless it is `set` to one.
#' @export
population_design.cox_smooth <- function(fit, new, set) {
  known <- vapply(fit$model$groupings, function(own) all(own$variables %in% set), NA)
  if (length(known)) {
    new$traits[, 2 * which(!known) - 1] <- -1
    new$averaged <- rowSums(new$traits[, 2 * which(known) - 1, drop = FALSE] < 0) > 0
  }
  new
}

#' @export
warn_patients.cox_smooth <- function(fit, new, limits) {
  averaged <- new$averaged & new$complete
  if (any(averaged)) {
    levels <- new$traits[averaged, 2 * seq_along(fit$model$groupings) - 1, drop = FALSE]
    unknown <- unique(sub(".* [|] ", "", names(fit$model$groupings)[colSums(levels < 0) > 0]))
    message("The level of ", listing(code(unknown), last = "or"), " is new or missing for ",
            counted(sum(averaged), "row"), ", so predictions there average over the ",
            "distribution of the random effects.")
  }
}
