# New patients over time: when their predictions start, and how their covariates change.

# Evaluates the user's `id`, which is a column of `newdata`, with or without quotes, or a vector.
patient_ids <- function(expr, newdata, env) {
  if (is.null(expr)) {
    return(NULL)
  }
  id <- evaluate_argument(expr, "id", check_data(newdata, "newdata"), env, env)
  if (!is.null(id) && is.null(newdata)) {
    abort("`id` needs `newdata`.", "Give each patient's (start, stop] rows there.")
  }
  if (is.character(id) && length(id) == 1 && id %in% names(newdata)) newdata[[id]] else id
}

check_no_history <- function(type, start.time, id) {
  of_survival <- type %in% c("survival", "cumhaz", "rmst", "quantile", "hazard")
  if (!of_survival && !(is.null(start.time) && is.null(id))) {
    abort(paste0("`start.time` and `id` do not apply to `type = \"", type, "\"`."),
          "They change survival and what follows from it. Leave them out.")
  }
}

# The patients of a prediction, as a list:
#   new: the design of their rows, as from fit_design();
#   complete: for each patient, whether nothing is missing;
#   start_time: each patient's `start.time`, or NULL;
#   id, paths: NULL unless `id` is given, and then the patients' names, and a data frame
#     (row, patient, start, stop) of the rows in order of patient and time;
#   span: the range of times that the predictions can cover.
patient_histories <- function(fit, newdata, start.time = NULL, id = NULL,
                              new = fit_design(fit, newdata)) {
  model <- fit$model
  histories <- list(new = new, complete = new$complete, span = c(-Inf, Inf))
  if (!is.null(id)) {
    paths <- covariate_paths(model, newdata, check_per_row(id, "id", length(new$complete)))
    histories$id <- unique(id)
    histories$paths <- paths
    histories$complete <- !seq_along(histories$id) %in% paths$patient[!new$complete[paths$row]]
    histories$span <- c(min(paths$start), max(paths$stop))
  } else if (is.null(start.time)) {
    warn_unused_entry(model, newdata)
  }
  if (!is.null(start.time)) {
    histories$start_time <- check_start_time(start.time, model, length(histories$complete))
    histories$span[1] <- max(histories$span[1], min(histories$start_time))
  }
  histories
}

check_start_time <- function(start.time, model, patients = 1) {
  start.time <- as_time(start.time, model$clock$unit)
  valid <- is.numeric(start.time) && all(is.finite(start.time))
  if (!valid || !length(start.time) %in% c(1, patients)) {
    wanted <- paste0("one number", if (patients > 1) ", or one for each patient")
    refuse("start.time", wanted, start.time)
  }
  last <- max(event_times(model))
  if (any(start.time > last)) {
    abort(paste0("`start.time` is ", number(max(start.time)), ", after the last event."),
          paste0("Use a time of at most ", number(last, 6), "."))
  }
  rep_len(as.numeric(start.time), patients)
}

covariate_paths <- function(model, newdata, id) {
  if (is.null(model$start)) {
    abort("`id` needs a model with a `Surv(start, stop, status)` response.",
          "Fit it with a start column, which may be all zero.")
  }
  times <- lapply(1:2, response_time, model = model, newdata = newdata)
  if (any(vapply(times, is.null, NA))) {
    abort(paste0("With `id`, `newdata` needs the start and stop times of ",
                 code(deparse1(model$terms[[2]])), "."), "Add those columns.")
  }
  paths <- data.frame(row = seq_along(id), patient = match(id, unique(id)), start = times[[1]],
                      stop = times[[2]])
  if (anyNA(id) || anyNA(paths) || any(paths$stop <= paths$start | is.infinite(paths$start))) {
    abort("Each row of `newdata` needs an `id`, and a start that is before its stop.")
  }
  paths <- paths[order(paths$patient, paths$start), ]
  follows <- which(duplicated(paths$patient))
  apart <- abs(paths$start[follows] - paths$stop[follows - 1]) > 1e-8 * (model$tau - model$origin)
  if (any(apart)) {
    broken <- unique(id[paths$row[follows[apart]]])
    abort(paste0("The rows of `id` ", listing(broken), " overlap or leave a gap."),
          "Each row must start where the one before it stops.")
  }
  paths
}

# The start (1) or stop (2) times of a (start, stop] response in `newdata`; NULL if it has none.
response_time <- function(which, model, newdata) {
  response <- model$terms[[2]]
  call <- surv_call(response)
  expr <- call[[c("time", "time2")[which]]] %||% bquote(.(response)[, .(which)])
  used <- clean_data(newdata, all.vars(expr))
  if (length(used) == 0 || !all(all.vars(expr) %in% names(used))) {
    return(NULL)
  }
  env <- environment(model$terms)
  time <- as_time(eval(expr, used, env), model$clock$unit)
  if (is.numeric(time)) time - eval(call[["origin"]] %||% 0, newdata, env)
}

# Entry times in `newdata` matter only if an event precedes one of them.
warn_unused_entry <- function(model, newdata) {
  entry <- if (!is.null(model$start) && !is.null(newdata)) response_time(1, model, newdata)
  if (any(entry >= min(event_times(model)), na.rm = TRUE)) {
    warn(
      paste0("The start times in `newdata` are not used: each row is taken as a patient who is at ",
             "risk from time ", number(model$origin), "."),
      paste("Give `start.time` for survival from a later time or, in `predict()` and `survfit()`,",
            "`id` to join (start, stop] rows into patients."),
      class = "smoothcox_unused"
    )
  }
}

# The complete patients, as Java's `HistoriesRequest` takes them.
core_histories <- function(model, histories) {
  start_time <- list(start_time = histories$start_time[histories$complete])
  if (is.null(histories$paths)) {
    return(c(core_patients(model, histories$new), start_time))
  }
  paths <- histories$paths[histories$complete[histories$paths$patient], ]
  c(
    core_patients(model, design_rows(histories$new, paths$row)), start_time,
    list(paths = list(first_row = c(which(!duplicated(paths$patient)) - 1L, nrow(paths)),
                      start = paths$start, stop = paths$stop))
  )
}

history_note <- function(histories, type) {
  start <- unique(histories$start_time)
  c(
    if (!is.null(histories$paths)) "Each patient's covariates follow their (start, stop] rows.",
    if (length(start)) start_note(start, type)
  )
}

start_note <- function(start, type) {
  paste0(
    "Given no event before ", if (length(start) == 1) number(start) else "each `start.time`", ".",
    if (type %in% c("rmst", "quantile")) " Times include the time before that."
  )
}
