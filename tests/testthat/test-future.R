test_that("two workers give one process's results, and one that dies gives a clear error", {
  skip_on_cran()
  skip_if_not_installed("future")
  d <- treated(120)
  everything <- function() {
    fit <- cox_tv(Surv(time, status) ~ x + z, d)
    seeded(list(
      ph_test(fit, nsim = 99)$table, ph_test(fit, "likelihood-ratio", 99)$table,
      select_bandwidth(fit, 1:2, folds = 3, repeats = 3)$curve,
      vcov(cox_gap(Surv(time, status) ~ x + since(wait), d, span = 0.8, nsim = 21)),
      vcov(cox_link(Surv(time, status) ~ x + z, d, 0.5, nsim = 21)),
      cox_quantile(Surv(time, status) ~ x, d, data.frame(x = 0:1), 0.3, "bootstrap",
                   nsim = 99)$band.low
    ))
  }
  expected <- everything()
  cluster <- parallel::makeCluster(2)
  withr::defer(try(parallel::stopCluster(cluster[1]), silent = TRUE))
  future::plan(future::cluster, workers = cluster)
  withr::defer(suppressWarnings(future::plan(future::sequential)))
  expect_identical(everything(), expected)
  expect_identical(unlist(parallel::clusterEvalQ(cluster, isNamespaceLoaded("rJava"))),
                   c(TRUE, TRUE))

  tools::pskill(parallel::clusterCall(cluster, Sys.getpid)[[2]], tools::SIGKILL)
  expect_error(everything(), "worker of the future plan died", class = "smoothcox_worker")
})

test_that("workers take the caller's heap and threads, and stop when it is interrupted", {
  skip_if_not_installed("future")
  skip_if_not(file.exists("/proc/self/task"))
  found <- in_new_process({
    options(smoothcox.heap = "200m", smoothcox.threads = 1)
    d <- data.frame(time = 1:20000, status = 1, x = sin(1:20000))
    fit <- cox_tv(Surv(time, status) ~ x, d, 9000)
    cluster <- parallel::makeCluster(1)
    threads <- file.path("/proc", parallel::clusterCall(cluster, Sys.getpid), "task/*/comm")
    future::plan(future::cluster, workers = cluster)
    # The signal is sent once the worker's job has started.
    system(paste("(until grep -qs smoothcox-job", threads, "; do sleep 0.1; done; kill -INT",
                 Sys.getpid(), ") &"))
    outcome <- tryCatch(ph_test(fit, "likelihood-ratio", 1e5), interrupt = function(e) "stopped")
    # The only worker can answer this only if it has stopped.
    list(outcome, future::value(future::future(
      c(smoothcox:::java$heap / 2^20, smoothcox:::thread_count())
    )))
  })
  expect_identical(found[[1]], "stopped")
  expect_equal(found[[2]][1], 200, tolerance = 0.05)
  expect_identical(found[[2]][2], 1)
})

test_that("every future is cancelled where future can do that, even after one refuses", {
  cancelled <- NULL
  cancel_workers(list(1, 2), withr::local_tempfile(), function(future) {
    cancelled <<- c(cancelled, future)
    stop("The worker is gone.")
  })
  expect_identical(cancelled, c(1, 2))
})

test_that("a plan whose one worker is this process leaves no settings behind", {
  skip_if_not_installed("future")
  found <- in_new_process({
    future::plan(future::multisession, workers = 1)
    options(smoothcox.heap = "300m")
    ph_test(coxph(Surv(time, status) ~ karno, veteran), nsim = 19)
    future::plan(future::sequential)
    options(smoothcox.heap = NULL)
    list(smoothcox:::setting("smoothcox.heap"), smoothcox:::heap_advice("8g"))
  })
  expect_null(found[[1]])
  expect_match(found[[2]], "Restart R")
})
