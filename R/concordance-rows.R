# The patients and outcomes on which concordance() judges fits.

# The rows that all fits are scored on: each fit's `designs` and `outcomes`, the `weights` and
# `cluster` that they share, and the rows of `newdata` that were `omitted`.
scored_rows <- function(fits, newdata, weights, cluster, same_events) {
  model <- fits[[1]]$model
  if (is.null(newdata)) {
    if (!is.null(weights)) {
      abort("`weights` needs `newdata`.", "The fitted rows keep the weights of the fit.")
    }
    outcomes <- lapply(fits, function(fit) fit$model[c("start", "stop", "status")])
    weights <- case_weights(model)
    if (length(cluster) == (model$source_rows %||% -1) && !is.null(model[["rows"]])) {
      cluster <- cluster[model$rows]
    }
    cluster <- check_per_row(cluster, "cluster", length(weights)) %||% model$cluster
  } else {
    outcomes <- lapply(fits, function(fit) new_outcomes(fit$model, newdata))
    weights <- check_per_row(weights, "weights", nrow(newdata)) %||% rep(1, nrow(newdata))
    cluster <- check_per_row(cluster %||% new_clusters(fits[[1]], newdata), "cluster",
                             nrow(newdata))
  }
  check_same_outcomes(fits, outcomes, is.null(newdata), same_events)
  designs <- lapply(fits, fit_design, newdata)
  known <- c(lapply(designs, `[[`, "complete"), lapply(outcomes, function(y) !is.na(y$status)))
  complete <- Reduce(`&`, known) & stats::complete.cases(weights, cluster)
  kept <- which(complete & weights > 0)
  if (length(kept) == 0) {
    abort("Every row of `newdata` has a missing value or a weight of zero.")
  }
  list(
    designs = lapply(designs, design_rows, kept), outcomes = lapply(outcomes, lapply, `[`, kept),
    weights = as.numeric(weights[kept]),
    cluster = if (!is.null(cluster)) match(cluster[kept], unique(cluster[kept])),
    omitted = if (!all(complete)) structure(which(!complete), class = "omit")
  )
}

# The response of new patients, with NA where it is missing.
new_outcomes <- function(model, newdata) {
  if (is.null(model$terms)) {
    abort("This model does not keep its formula, so it cannot take `newdata`.")
  }
  response <- model$terms[[2]]
  y <- new_response(model, newdata)
  if (length(attr(y, "states")) > 1) {
    abort("The status has competing causes in `newdata`, but had one kind of event in the fit.")
  }
  known <- !is.na(y)
  if (!any(known)) {
    abort("The outcome is missing in every row of `newdata`.")
  }
  read <- read_response(y[known], deparse1(response), TRUE)
  lapply(read[c("start", "stop", "status")], `[`, ifelse(known, cumsum(known), NA))
}

# The fit's own `cluster` or `id`, if `newdata` has that column too.
new_clusters <- function(fit, newdata) {
  in_formula <- drop_cluster(fit$model$formula[[3]])$cluster[1][[1]]
  expr <- fit$call$cluster %||% in_formula %||% fit$call[["id"]]
  if (is.language(expr) && all(all.vars(expr) %in% names(newdata))) {
    eval(expr, newdata, environment(fit$model$terms))
  }
}

check_same_outcomes <- function(fits, outcomes, own_rows, same_events) {
  compared <- function(k) {
    y <- outcomes[[k]]
    list(y$start, y$stop, if (same_events) y$status, if (own_rows) case_weights(fits[[k]]$model))
  }
  for (k in seq_along(fits)[-1]) {
    if (!is_close(compared(1), compared(k), 1e-9)) {
      abort(
        paste0(listing(code(names(fits)[c(1, k)])), " do not have the same ",
               if (own_rows) "rows, outcomes and weights." else "outcome."),
        if (own_rows) "Fit them to the same rows, or compare them on `newdata`."
      )
    }
  }
}
