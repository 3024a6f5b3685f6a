# Effects that are constant in time. Each column that no other kind claims is a term of its own.

constant_kind_of_term <- list(
  order = 9,
  specials = "const",
  terms = function(model, free) {
    lapply(free, function(k) {
      new_term(list(kind = "constant", column = k - 1L), column_terms(model)[k], k,
               colnames(model$x)[k])
    })
  }
)
