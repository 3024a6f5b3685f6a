# Calls the Java core. Only this file and jvm.R, which starts Java, use rJava.

# Runs the Java operation "family.action" on a named list of numbers, matrices, strings and further
# lists, and returns its reply as a list of numeric vectors and matrices. NULL entries are left out.
# Java refuses a request with an entry that is missing, unread or misshapen.
core_call <- function(operation, args) {
  start_java()
  args <- request_entries(args)
  check_memory(args)
  request <- rJava::.jnew("smoothcox/bridge/Message")
  on.exit(rJava::.jcall(request, "V", "clear"))
  for (name in names(args)) {
    put(request, name, args[[name]])
  }
  job <- rJava::.jnew("smoothcox/bridge/Job", operation, request, thread_count())
  on.exit(rJava::.jcall(job, "V", "close"), add = TRUE, after = FALSE)
  await(job)
  failure <- rJava::.jcall(job, "[Ljava/lang/String;", "failure")
  if (length(failure)) {
    report_failure(failure)
  }
  read_reply(rJava::.jcall(job, "Lsmoothcox/bridge/Message;", "reply"))
}

# A request as one flat list, in which entry `b` of the list `a` is named "a.b".
request_entries <- function(args, prefix = "") {
  names <- paste0(prefix, names(args) %||% seq_along(args))
  entries <- do.call(c, lapply(which(!vapply(unname(args), is.null, NA)), function(i) {
    if (is.list(args[[i]])) {
      return(request_entries(args[[i]], paste0(names[i], ".")))
    }
    stats::setNames(args[i], names[i])
  }))
  if (anyDuplicated(names(entries))) {
    bad_request(names(entries)[anyDuplicated(names(entries))], "is given twice")
  }
  entries
}

bad_request <- function(name, problem) {
  abort(paste0("The computation failed: ", code(name), " ", problem, "."),
        "Please report this as a bug.", class = "smoothcox_internal")
}

# Copies one entry into a Java request. Only a matrix has a number of rows; a vector has -1.
put <- function(request, name, value) {
  if (is.character(value) && length(value) == 1) {
    return(rJava::.jcall(request, "V", "putText", name, value))
  }
  if (!is.numeric(value) && !is.logical(value)) {
    bad_request(name, "is neither numbers nor one string")
  }
  rows <- if (is.matrix(value)) nrow(value) else -1L
  whole <- !is.double(value) && !is.matrix(value)
  if (whole) value <- as.integer(value) else if (!is.double(value)) value <- as.double(value)
  # A long vector is passed as it is, so that no R handle keeps the Java copy alive.
  if (length(value) < 2) {
    value <- rJava::.jarray(as.vector(value))
  }
  tryCatch(
    if (whole) {
      rJava::.jcall(request, "V", "putInts", name, value)
    } else {
      rJava::.jcall(request, "V", "putDoubles", name, value, rows)
    },
    error = function(e) {
      rJava::.jclear()
      # rJava says "newDoubleArray.new(n) failed" when Java has no room for an array.
      if (grepl("OutOfMemory|Array\\.new.*failed", conditionMessage(e))) out_of_memory()
      bad_request(name, paste0("could not be passed to Java (", conditionMessage(e), ")"))
    }
  )
}

read_reply <- function(reply) {
  names <- rJava::.jcall(reply, "[Ljava/lang/String;", "names")
  rows <- rJava::.jcall(reply, "[I", "rowCounts")
  Map(function(name, n) {
    if (n == -2) {
      return(rJava::.jcall(reply, "S", "text", name))
    }
    value <- rJava::.jcall(reply, "[D", "doubles", name)
    value[is.nan(value)] <- NA
    if (n < 0) value else matrix(value, nrow = n)
  }, names, rows)
}

# The entries of a reply whose names begin with `name` and a dot, as the list that they came from.
reply_list <- function(reply, name) {
  own <- reply[startsWith(as.character(names(reply)), paste0(name, "."))]
  names(own) <- substring(names(own), nchar(name) + 2)
  heads <- sub("[.].*", "", names(own))
  found <- lapply(split(own, factor(heads, unique(heads))), function(part) {
    head <- sub("[.].*", "", names(part)[1])
    if (names(part)[1] == head) part[[1]] else reply_list(part, head)
  })
  if (all(grepl("^[0-9]+$", names(found)))) unname(found) else found
}

# Waits for a job in steps of a tenth of a second, so that R can take Ctrl-C and draw progress.
await <- function(job) {
  due <- Sys.time() + 2
  bar <- NULL
  while (!rJava::.jcall(job, "Z", "await", 100L)) {
    Sys.sleep(0)
    check_not_cancelled()
    if (shows_progress() && Sys.time() > due) {
      # Output to a log file gets a new line for each update, so it is updated less often.
      due <- Sys.time() + if (cli::is_dynamic_tty()) 0 else 5
      # cli turns an interrupt that lands in its own clean-up into an error.
      suspendInterrupts({
        bar <- bar %||% cli::cli_progress_bar(
          total = 101, format = "{cli::pb_status} {cli::pb_bar} {cli::pb_percent}"
        )
        cli::cli_progress_update(
          id = bar, set = floor(100 * rJava::.jcall(job, "D", "share")), force = TRUE,
          status = rJava::.jcall(job, "Ljava/lang/String;", "stage")
        )
      })
    }
  }
}

shows_progress <- function() {
  isTRUE(getOption("smoothcox.progress", !isTRUE(getOption("knitr.in.progress"))))
}

thread_count <- function() {
  check_count(setting("smoothcox.threads") %||% 2, 1, 1024, "options(smoothcox.threads)")
}

report_failure <- function(failure) {
  switch(failure[1],
    input = abort(failure[2], failure[3]),
    memory = out_of_memory(),
    abort(
      paste0("The computation failed (", failure[2], ", at ", failure[3], ")."),
      "Look for covariates with extreme values. If there are none, please report this as a bug.",
      class = "smoothcox_internal"
    )
  )
}

# Java needs room for each array twice: as it was sent, and sorted by time.
check_memory <- function(args) {
  needed <- 2 * sum(lengths(args) * ifelse(vapply(args, is.double, NA), 8, 4))
  if (needed > java$heap) {
    problem <- paste("These data need over", round(needed / 2^20), "MB of Java's memory")
    out_of_memory(problem, needed)
  }
}
