# What a fit reports of its random effects: their SDs, and each group's effect.

# Java's `Variation` for each grouping.
variations <- function(fit) {
  fit$posterior$terms[[terms_of_kind(fit, "random")[[1]]$number]]$variations
}

random_table <- function(fit, level) {
  found <- variations(fit)
  limits <- core_call("random.intervals",
                      list(variations = found, level = check_level(level)))$limits
  data.frame(
    term = names(fit$model$groupings), sd = vapply(found, `[[`, 0, "sd"), conf.low = limits[, 1],
    conf.high = limits[, 2], p.value = vapply(found, `[[`, 0, "p")
  )
}

# The difference of two groups' effects is normal with an SD of sqrt(2) times theirs, and the median
# hazard ratio is exp() of the median of its size.
random_summary <- function(fit, level) {
  table <- random_table(fit, level)
  table$groups <- vapply(fit$model$groupings, function(own) length(own$levels), 0)
  table$edf <- vapply(variations(fit), `[[`, 0, "freedom")
  table$median.ratio <- exp(sqrt(2) * stats::qnorm(0.75) * table$sd)
  structure(table, level = level, ratio = model_word(fit$model, "ratio"))
}

sd_cells <- function(table, level, digits) {
  sds <- as.matrix(table[c("sd", "conf.low", "conf.high")])
  sds[] <- ifelse(sds == 0, "0", ratio_text(sds, digits))
  colnames(sds) <- c("SD", paste(c("lower", "upper"), sub("^0", "", level)))
  sds
}

print_random <- function(found, digits) {
  sds <- sd_cells(found, attr(found, "level"), digits - 1)
  print_section("Random effects (see `bands(type = \"random\")`):", cbind(
    groups = format(found$groups, big.mark = ",", scientific = FALSE), sds,
    `median HR` = ratio_text(found$median.ratio, digits - 1),
    `p(no variation)` = p_text(found$p.value)
  ), found$term)
  ratio <- attr(found, "ratio")
  say(paste0(capitalised(ratio), "s are now within groups: they compare patients who share their ",
             "random effects. The median ", ratio, " is between like patients of two groups."))
}

# `fits` holds one fit, or one for each imputation.
random_bands <- function(fits, at, level, reference = NULL, ...) {
  check_no_dots(...)
  fit <- fits[[1]]
  groupings <- fit$model$groupings %||%
    abort("This model has no random effect.", "Add a term such as `(1 | centre)`.")
  if (!is.null(at) || !is.null(reference)) {
    abort("`at` and `reference` have no use with `type = \"random\"`.",
          "Select rows of the result to see some groups only.")
  }
  level <- check_level(level)
  levels <- levels_by_grouping(fit)
  frame <- data.frame(term = rep(names(groupings), lengths(levels)), level = unlist(levels))
  frame[value_columns] <- as.data.frame(group_limits(fits, level))
  notes <- c(
    paste0("Each group's log ", model_word(fit$model, "ratio"), " against a typical group, with ",
           percent(level),
           " intervals (conf) and bands that hold for all the groups of a term (band)."),
    pooled_note(fits), model_notes(fit$model)
  )
  new_result(frame, c("smoothcox_groups", "smoothcox_bands"),
             list(level = level, notes = notes, ylab = effect_labels(model = fit$model)))
}

levels_by_grouping <- function(fit) {
  lapply(unname(fit$model$groupings), function(own) level_labels(own$levels))
}

# The six values of each group, grouping after grouping. Imputations are pooled group by group.
group_limits <- function(fits, level) {
  if (length(unique(lapply(fits, levels_by_grouping))) > 1) {
    abort("The imputations' fits do not have the same groups, so their effects cannot be pooled.",
          "Use `bands()` on each of the `analyses`.")
  }
  values <- lapply(unname(fits), function(fit) {
    reply_values(core_call("random.levels", list(variations = variations(fit), level = level)))
  })
  if (length(fits) == 1) {
    return(values[[1]][, seq_along(value_columns)])
  }
  sizes <- lengths(levels_by_grouping(fits[[1]]))
  do.call(rbind, lapply(split(seq_len(sum(sizes)), rep(seq_along(sizes), sizes)), function(rows) {
    core_call("answers.pool", list(
      imputations = lapply(values, function(own) list(values = own[rows, ])), at = as.numeric(rows),
      scale = "identity", level = level, freedom = complete_freedom(fits[[1]])
    ))$limits
  }))
}

level_labels <- function(levels) if (is.double(levels)) sprintf("%.15g", levels) else paste(levels)

# More groups than this are drawn against their ranks, as their names would not fit on an axis.
most_named_groups <- 30

#' @export
as_figure.smoothcox_groups <- function(x, terms = NULL, exponentiate = FALSE, ...) {
  check_no_dots(...)
  about <- result_about(x)
  curves <- as.data.frame(x)
  names(curves)[1:2] <- c("panel", "x")
  curves <- select_panels(curves, terms)
  if (check_flag(exponentiate)) {
    curves[height_columns(curves)] <- exp(curves[height_columns(curves)])
  }
  panels <- unname(split(curves, factor(curves$panel, unique(curves$panel))))
  joined_figures(lapply(panels, function(own) {
    own <- own[order(own$estimate), ]
    named <- nrow(own) <= most_named_groups
    own$x <- if (named) factor(own$x, unique(own$x)) else seq_len(nrow(own))
    new_figure(
      own[thin(seq_len(nrow(own)), 1000), ], if (named) "Group" else "Rank of the group",
      about$ylab[1 + exponentiate], about$level, style = if (nrow(own) > 100) "line" else "ranges",
      log = if (exponentiate) "y" else "", null = as.numeric(exponentiate)
    )
  }))
}

# plot() shows the groups only if they are asked for, or there is nothing else to show.
random_figures <- function(fit, terms, exponentiate, level = 0.95, ...) {
  if ("random effects" %in% terms || (is.null(terms) && length(fit$term_list) == 1)) {
    list(as_figure(random_bands(list(fit), NULL, level), NULL, exponentiate))
  }
}
