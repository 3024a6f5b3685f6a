# Seeds, and the sharing of replicates among the workers of a future plan.

new_seed <- function() sample.int(.Machine$integer.max, 1)

# Runs `count` replicates of a Java operation. The reply's `replicates` is a named list of matrices
# with a row for each, NA where it failed. Replicate k depends on the seed and k alone, so the plan
# changes nothing.
run_replicates <- function(operation, args, count, seed = new_seed()) {
  args$seed <- seed
  workers <- min(future_workers(), count)
  cuts <- as.integer(round(seq(0, count, length.out = max(1, workers) + 1)))
  requests <- lapply(seq_along(cuts[-1]), function(i) c(args, from = cuts[i], to = cuts[i + 1]))
  replies <- if (workers == 0) {
    list(core_call(operation, requests[[1]]))
  } else {
    on_workers(operation, requests)
  }
  parts <- grep("^replicates\\.", names(replies[[1]]), value = TRUE)
  replicates <- lapply(parts, function(part) do.call(rbind, lapply(replies, `[[`, part)))
  names(replicates) <- sub("^replicates\\.", "", parts)
  c(replies[[1]][setdiff(names(replies[[1]]), parts)], list(replicates = replicates))
}

# The number of workers, which is 0 unless the user has set a plan. A scheduler such as Slurm has no
# fixed number, so it is given 16 jobs.
future_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), c("sequential", "uniprocess"))) {
    return(0)
  }
  workers <- future::nbrOfWorkers()
  if (is.finite(workers)) workers else 16
}

# However this call ends early, by an interrupt or by an error, the workers are told to stop.
on_workers <- function(operation, requests) {
  from_caller <- list(
    options = lapply(stats::setNames(nm = java_options), setting),
    machine = Sys.info()[["nodename"]], workers = length(requests), stop_file = tempfile("stop"),
    process = this_process()
  )
  from_caller$options["java.parameters"] <- list(users_parameters())
  futures <- replies <- NULL
  on.exit(if (is.null(replies)) cancel_workers(futures, from_caller$stop_file))
  tryCatch(
    {
      for (request in requests) {
        futures <- c(futures, list(future::future(
          utils::getFromNamespace("call_on_worker", "smoothcox")(operation, request, from_caller),
          globals = list(operation = operation, request = request, from_caller = from_caller),
          seed = FALSE
        )))
      }
      replies <- lapply(futures, future::value)
    },
    FutureError = function(e) {
      abort(
        paste("A worker of the future plan died or could not be reached:", conditionMessage(e)),
        paste(
          "No result is returned. Check that the workers have smoothcox, Java and enough memory,",
          "then set the plan again; `future::plan(future::sequential)` runs here."
        ),
        class = "smoothcox_worker"
      )
    }
  )
}

# A worker that shares this machine's files sees `stop_file` within a tenth of a second. One
# elsewhere is reached only through future::cancel(), which older versions of future lack.
cancel_workers <- function(futures, stop_file,
                           cancel = get0("cancel", asNamespace("future"), inherits = FALSE)) {
  file.create(stop_file, showWarnings = FALSE)
  for (future in if (!is.null(cancel)) futures) {
    # A worker that has died cannot be cancelled, and the caller reports its death.
    try(cancel(future), silent = TRUE)
  }
}

check_not_cancelled <- function() {
  if (!is.null(java$stop_file) && file.exists(java$stop_file)) {
    abort("The computation was cancelled.", class = "smoothcox_cancelled")
  }
}

this_process <- function() list(Sys.info()[["nodename"]], Sys.getpid(), tempdir())

call_on_worker <- function(operation, request, from_caller) {
  # A plan with one worker runs its futures in the caller's own process, which is to stay as it is.
  if (!identical(from_caller$process, this_process())) {
    java$inherited <- from_caller$options
    java$sharing <- if (Sys.info()[["nodename"]] == from_caller$machine) from_caller$workers
  }
  java$stop_file <- from_caller$stop_file
  # A worker's progress would reach the user only once it had finished.
  old <- options(smoothcox.progress = FALSE)
  on.exit({
    options(old)
    java$stop_file <- NULL
  })
  core_call(operation, request)
}

# Warns of failed replicates, and refuses a result that rests on fewer than half of them.
report_failed <- function(failed, nsim, why) {
  if (failed == 0) {
    return()
  }
  problem <- paste0(failed, " of ", counted(nsim, "replicate"), " failed: ", why, ".")
  if (failed > nsim / 2) {
    abort(problem, "The data hold too few events for this model. Try fewer terms.")
  }
  warn(problem, paste("The result uses the other", paste0(nsim - failed, ".")), "smoothcox_failed")
}
