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
