# What the benchmarks share: each piece of work is timed in an R process of its own.

# A cohort with `p` normal covariates x1, x2, ... and about 70% events. The first effect wanes
# from 0.8 to 0 in steps of a tenth of a year; the others are constant.
cohort <- function(n, p = 5, times = c("distinct", "daily", "start-stop")) {
  times <- match.arg(times)
  set.seed(n + p)
  d <- as.data.frame(lapply(stats::setNames(nm = paste0("x", seq_len(p))), function(k) rnorm(n)))
  rest <- 0.6 / sqrt(p) * Reduce(`+`, d[-1], 0)
  left <- rexp(n) * exp(-rest)
  death <- numeric(n)
  for (step in 0:29) {
    rate <- exp(0.8 * exp(-step / 10) * d$x1)
    spent <- pmin(left / rate, 0.1)
    death <- death + spent
    left <- pmax(left - spent * rate, 0)
  }
  censor <- runif(n, 0, 2.99)
  d$time <- 365 * pmin(death, censor)
  d$status <- as.integer(death <= censor)
  if (times == "daily") d$time <- ceiling(d$time)
  if (times == "start-stop") {
    d$time <- d$time + 1
    d$entry <- d$time * runif(n, 0, 0.5)
  }
  d
}

# Evaluates the expression `setup` and then times `work`, in a new R process that has attached
# `package`. Returns the median of `repeats` timings in seconds, after `warm_up` untimed calls, and
# the process's peak memory in MB after the first call (Linux only). Data given as `data` are
# read from a file as `d`, so that making them does not count towards the peak.
measure <- function(work, setup = NULL, data = NULL, repeats = 5, warm_up = 0,
                    package = "smoothcox") {
  callr::r(function(work, setup, d, repeats, warm_up, package) {
    library(survival)
    library(package, character.only = TRUE)
    options(smoothcox.progress = FALSE)
    env <- list2env(list(d = d), parent = globalenv())
    eval(setup, env)
    peak <- NULL
    seconds <- vapply(seq_len(warm_up + repeats), function(k) {
      gc(full = k == 1 || NROW(d) > 1e4)
      started <- Sys.time()
      eval(work, new.env(parent = env))
      elapsed <- as.numeric(Sys.time() - started, units = "secs")
      if (k == 1 && file.exists("/proc/self/status")) {
        line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
        peak <<- as.numeric(gsub("[^0-9]", "", line)) / 1024
      }
      elapsed
    }, 0)
    c(seconds = stats::median(utils::tail(seconds, repeats)), mb = c(peak, NA)[1])
  }, list(work, setup, data, repeats, warm_up, package))
}

# One row of a results table: our figure, the peer's, and their ratio beside its upper limit.
ratio_row <- function(work, ours, peer, peer_name, at_most = NA, unit = "seconds") {
  data.frame(
    work = work, unit = unit, smoothcox = ours[[unit]], peer = peer_name,
    peer_value = peer[[unit]], ratio = ours[[unit]] / peer[[unit]], at_most = at_most
  )
}

write_benchmark <- function(table, name) {
  dir.create("benchmarks/results", showWarnings = FALSE)
  measured <- vapply(table, is.double, NA)
  table[measured] <- lapply(table[measured], signif, 3)
  utils::write.csv(table, file.path("benchmarks/results", paste0(name, ".csv")), row.names = FALSE)
  print(table, row.names = FALSE)
}
