# What a smaller model keeps of a pspline() term, or of its interaction, for a nested anova(). The
# results are as from kept_columns().

# `curved` and `changing` number the hypotheses that remove those parts of the term.
kept_of_smooth <- function(term, large, small, curved, changing = NULL) {
  found <- counterpart(large$model$smooths[[term$label]], large$model, small)
  if (is.null(found)) {
    return(list(hypotheses = 0))
  }
  varies <- !small$constant[small$estimable][found$columns[1]]
  if (varies && (!any(large$varying[term$columns]) || !is_plain(found$columns, small))) {
    return(list())
  }
  list(columns = found$columns,
       hypotheses = c(if (!found$curved) curved, if (!varies) changing))
}

kept_of_interaction <- function(term, large, small) {
  smooth <- large$model$smooths[[term$smooth]]
  by <- smooth$by[[term$label]]
  found <- counterpart(smooth, large$model, small)
  uses <- attr(small$terms, "factors") > 0
  parts <- rownames(uses) %in% c(found$label, by$variable)
  label <- if (sum(parts) == 2) colnames(uses)[colSums(uses != parts) == 0]
  columns <- which(column_terms(small) %in% label)
  if (length(columns) == 0) {
    list(hypotheses = 0)
  } else if (all(small$constant[small$estimable][columns])) {
    list(columns = columns, hypotheses = if (!found$curved) 2)
  }
}

# The term of the `small` model that is a function of the same covariate as a `smooth` of `model`:
# its `label`, its `columns`, and whether it is `curved`. The two need not have the same knots.
counterpart <- function(smooth, model, small) {
  x <- pspline_values(smooth, model)
  for (other in small$smooths) {
    if (identical(other[["df"]], smooth[["df"]]) && same_values(pspline_values(other, small), x)) {
      return(list(label = other$label, columns = pspline_columns(other, colnames(small$x)),
                  curved = TRUE))
    }
  }
  k <- Position(function(k) same_values(small$x[, k], x), seq_len(ncol(small$x)))
  if (!is.na(k)) list(label = column_terms(small)[k], columns = k, curved = FALSE)
}

# Whether some columns change over time in no way that a surface lacks, such as by jumps.
is_plain <- function(columns, small) {
  holder <- Find(function(term) columns[1] %in% term$columns, small$term_list)
  holder$kind %in% c("surface", "varying")
}
