# A fit of competing risks holds its rows once, however many causes it has.
#
# In memory R shares them anyway, but saveRDS() would write them out again for each cause. So a
# cause's fit is stored without the parts of its model data that the whole fit's `model` has, and
# gets them back whenever `causes` is read.

# `fits` without what they can borrow from `model`. The attribute `borrowed` names those parts.
without_shared_rows <- function(fits, model) {
  Map(function(fit, cause) {
    lent <- lent_parts(model, cause)
    same <- vapply(names(fit$model), function(name) {
      NROW(lent[[name]]) == length(model$stop) && identical(fit$model[[name]], lent[[name]])
    }, NA)
    fit$model[same] <- list(NULL)
    structure(fit, borrowed = names(which(same)))
  }, fits, names(fits))
}

# The model data that one cause may borrow: the same, but for its own status.
lent_parts <- function(model, cause) {
  model$status <- model$status * (as.integer(model$cause) == match(cause, levels(model$cause)))
  model
}

with_shared_rows <- function(fits, model) {
  for (cause in names(fits)) {
    borrowed <- attr(fits[[cause]], "borrowed")
    if (!is.null(borrowed)) {
      fits[[cause]]$model[borrowed] <- lent_parts(model, cause)[borrowed]
      attr(fits[[cause]], "borrowed") <- NULL
    }
  }
  fits
}

#' @export
`[[.cox_causes` <- function(x, i, exact = TRUE, ...) {
  element <- if (is.character(i) && isTRUE(exact)) match(i[1], names(x)) else
    if (is.character(i)) pmatch(i[1], names(x)) else i[1]
  parts <- unclass(x)
  if (identical(names(x)[element], "causes")) {
    parts$causes <- with_shared_rows(parts$causes, parts$model)
  }
  parts[[i, exact = exact]]
}

#' @export
`$.cox_causes` <- function(x, name) x[[name, exact = FALSE]]
