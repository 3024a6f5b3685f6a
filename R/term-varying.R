# Effects that may change smoothly over follow-up, which is what a plain term of cox_smooth() is.

varying_kind_of_term <- list(
  order = 8,
  terms = function(model, free) {
    lapply(column_groups(model, free[!model$constant[model$estimable][free]]), function(group) {
      core <- list(kind = "varying", columns = group$columns - 1L, level_rows = group$level_rows)
      new_term(core, group$label, group$columns, colnames(model$x)[group$columns], group$core)
    })
  },
  finish = function(fit, terms) hold_wild_terms(fit, terms),
  with_periods = function(model, terms, cuts) with_added_jumps(model, terms, cuts),
  summary = function(fit, terms, level) jump_advice(fit, terms),
  print = function(found, digits) {
    cat("\n")
    say(found)
  }
)

# Java holds a term constant if a few of its values lie far from all others.
hold_wild_terms <- function(fit, terms) {
  columns <- rows <- integer()
  for (term in terms) {
    found <- fit$posterior$terms[[term$number]]$wild_rows
    columns <- c(columns, term$columns[seq_along(found)])
    rows <- c(rows, found)
  }
  warn_wild(fit$model, columns, rows, "so it was held constant over time")
  fit$varying[columns] <- FALSE
  fit$model$constant[fit$model$estimable[columns]] <- TRUE
  fit
}
