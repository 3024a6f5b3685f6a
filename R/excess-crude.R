# Crude probabilities of death: the excess hazard and the population's, as two competing causes.

# What an answer of this `type` is to be computed from. For the incidences of an excess hazard model
# that is a `cox_causes` of the disease and of other causes; otherwise it is the fit itself. If the
# patients are to be the fitted ones, its variables include those of the life table.
with_other_causes <- function(fit, type, fitted_patients) {
  if (!identical(type, "incidence") || !identical(fit$model$likelihood$kind, "excess")) {
    return(fit)
  }
  if (is.null(fit$model$population)) {
    abort(paste("Crude probabilities of death need the population's hazard at all times, and",
                "`bhazard` gives it only at the end of each row."),
          "Fit the model with `ratetable` and `rmap`, or take one minus the net survival.",
          class = "smoothcox_refused")
  }
  if (fitted_patients) {
    further <- fit$model$population$variables
    further <- further[setdiff(names(further), names(fit$model$variables))]
    fit$model$variables <- as_frame(c(fit$model$variables, further), nrow(fit$model$x))
  }
  fit$model$words <- list(incidence = "crude probability of death")
  other <- structure(fit, class = c("smoothcox_population", class(fit)))
  structure(
    list(format = fit$format, call = fit$call, model = fit$model,
         causes = list(disease = fit, `other causes` = other)),
    class = "cox_causes"
  )
}

#' @export
core_fit.smoothcox_population <- function(fit, limits = "none") {
  excess <- NextMethod()
  c(replace(excess, "kind", "population"), core_life_table(fit$model$population$table))
}

# The patients' places in the life table are their last traits.
#' @export
fit_design.smoothcox_population <- function(fit, newdata = NULL) {
  new <- NextMethod()
  population <- fit$model$population
  places <- population$places
  if (!is.null(newdata)) {
    absent <- setdiff(names(population$variables), names(newdata))
    if (length(absent)) {
      abort(paste0("`newdata` has no column ", listing(code(absent)), "."),
            "Deaths from other causes come from the life table, so it needs those of `rmap` too.")
    }
    env <- environment(fit$model$terms)
    places <- table_places(population$table, Map(function(expr, name) {
      per_row_values(evaluate_argument(expr, name, newdata, env, env), name, length(new$complete))
    }, population$rmap, paste0("rmap$", names(population$rmap))))
    warn_outside_table(population$table, places, 0, 0)
  }
  new$traits <- cbind(new$traits, places)
  new$complete <- new$complete & stats::complete.cases(places)
  new
}
