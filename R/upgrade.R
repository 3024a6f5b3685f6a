# Opens fits that other versions of the package saved.

# Every method that reads more than the elements that new_fit() gives passes its fit through here.
upgrade_fit <- function(fit) {
  if (!is_number(fit$format) || fit$format > fit_format) {
    abort("This fit was saved by a newer version of smoothcox, or is damaged.",
          "Update the package, or fit the model again.")
  }
  if (fit$format < 3 && inherits(fit, "cox_smooth")) {
    fit <- with_term_list(fit)
  }
  if (fit$format < 3 && inherits(fit, "cox_causes")) {
    fit$causes <- lapply(fit$causes, upgrade_fit)
  }
  fit
}

# In format 2, cox_smooth() smoothed each column on its own and kept the spread between a block's
# settings within that block. Its terms here say just that, so it gives the answers that it gave.
with_term_list <- function(fit) {
  old <- fit$posterior
  fit$model$by_column <- TRUE
  terms <- model_terms(fit$model)
  between <- 0 * old$inverse
  for (part in old$parts) {
    own <- part$start + seq_along(part$flat)
    between[own, own] <- part$between
  }
  fit$posterior <- c(old[intersect(c("scale", "theta", "inverse", "sandwich"), names(old))], list(
    between = between,
    terms = lapply(terms, function(term) {
      c(term$core, if (any(fit$varying[term$columns])) old["knots"])
    }),
    parts = lapply(old$parts, function(part) {
      c(part[c("start", "kernel", "precision", "design_effect")], list(flat = t(part$flat)))
    })
  ))
  p <- lapply(fit$smoothness$p.value, function(p) p[!is.na(p)])
  fit$term_list <- fitted_terms(terms, fit$smoothness$edf, p)
  fit$format <- 3L
  fit
}
