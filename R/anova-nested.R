# Works out what must be zero in a larger fit for it to be a smaller one.

# The fit to test and the `null` to test in it, as test_nulls() takes them.
nested_null <- function(small, large) {
  check_same_rows(small, large$model)
  small$term_list <- model_terms(small)
  kept <- lapply(large$term_list, function(term) term_kinds()[[term$kind]]$kept(term, large, small))
  whole <- vapply(kept, function(one) length(one$hypotheses) == 0, NA)
  loosened <- unlist(lapply(large$term_list[!whole], `[[`, "columns"))
  margins <- unlist(lapply(large$term_list[whole], function(term) term$group$margins + 1))
  # A model that keeps a part of a basis, or an interaction without its margins, is in the user's
  # own coding. So it is tested in a fit that smooths each column on its own.
  coded <- any(margins %in% loosened) || any(vapply(kept, function(one) isTRUE(one$partly), NA))
  if (coded && !isTRUE(large$model$by_column)) {
    return(nested_null(small, fit_smooth(large$call, replace(large$model, "by_column", TRUE))))
  }
  check_nested(small, unlist(lapply(kept, `[[`, "columns")), unlist(lapply(kept, `[[`, "labels")))
  hypotheses <- lapply(kept, `[[`, "hypotheses")
  if (all(whole)) {
    abort("Two of the fits have the same terms, so there is nothing to test.")
  }
  list(fit = large,
       null = list(terms = rep(seq_along(kept), lengths(hypotheses)),
                   hypotheses = unlist(hypotheses)))
}

same_values <- function(a, b) isTRUE(all.equal(a, b, 1e-7, check.attributes = FALSE))

check_same_rows <- function(small, large) {
  grouping <- function(stratum) match(stratum, unique(stratum))
  parts <- c(start = "rows", stop = "rows", status = "events", weights = "weights",
             offset = "offset", ties = "ties", likelihood = "population hazards")
  differs <- c(parts[!mapply(same_values, small[names(parts)], large[names(parts)])],
               if (!same_values(grouping(small$stratum), grouping(large$stratum))) "strata")
  if (length(differs)) {
    abort(paste0("The fits differ in their ", differs[1], ", so they cannot be compared."),
          "Fit both to the same rows, leaving out those with a missing value in either model.")
  }
}

check_nested <- function(small, columns, labels) {
  for (term in small$term_list) {
    absent <- setdiff(term$columns, columns)
    if (length(absent) || (length(term$columns) == 0 && !term$label %in% labels)) {
      varies <- any(!small$constant[small$estimable][absent])
      abort(
        paste0("The fits are not nested: the larger does not contain ",
               code(c(colnames(small$x)[absent], term$label)[1]),
               if (varies) " as an effect that may change", "."),
        "Compare such fits by `AIC()`."
      )
    }
  }
}

# What the `small` model keeps of a term of the `large` fit:
#   columns, labels: the small model's columns, and its terms without columns, that the term holds;
#   hypotheses: those of the term's that reduce it to them, from 1; 0 if it is dropped altogether;
#   partly: whether only some of its columns are kept.
kept_columns <- function(term, large, small) {
  if (length(term$columns) == 0) {
    kept <- term$label %in% vapply(small$term_list, `[[`, "", "label")
    return(if (kept) list(labels = term$label) else list(hypotheses = 0))
  }
  own <- match(colnames(large$model$x)[term$columns], colnames(small$x))
  same <- function(k, j) !is.na(j) && same_values(large$model$x[, k], small$x[, j])
  own <- own[mapply(same, term$columns, own)]
  holders <- Filter(function(other) any(own %in% other$columns), small$term_list)
  kinds <- unique(vapply(holders, `[[`, "", "kind"))
  held <- small$constant[small$estimable][own]
  varies <- any(large$varying[term$columns])
  if (length(own) == 0) {
    list(hypotheses = 0)
  } else if (length(own) < length(term$columns) || length(unique(held)) > 1) {
    list(partly = TRUE, hypotheses = 0)
  } else if (all(held)) {
    list(columns = own, hypotheses = if (varies) 1)
  } else if (varies && identical(kinds, term$kind)) {
    list(columns = own)
  }
}
