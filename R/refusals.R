# Answers that make no sense for some models. Such a model lists them in `model$refused`, each with
# the problem and the advice.

check_answerable <- function(model, answer) {
  reason <- model$refused[[answer]]
  if (!is.null(reason)) {
    abort(reason[1], reason[-1], class = "smoothcox_refused")
  }
}

# The plain Cox coefficients as a line to compare with; NULL if they estimate something else, as
# they do under another likelihood, or if the model has effects that are `beyond_cox`.
cox_comparison <- function(model, line) {
  if (is.null(model$likelihood) && is.null(model$beyond_cox)) line
}
