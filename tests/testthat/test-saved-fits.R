test_that("the fits of every released format open, and give the results that they gave", {
  paths <- list.files(test_path("fixtures"), "^format-.*\\.rds$", full.names = TRUE)
  expect_setequal(sub("^format-([0-9]+).*", "\\1", basename(paths)), c("1", "2", "3"))
  for (saved in do.call(c, lapply(paths, readRDS))) {
    # A table may gain columns after those that it had.
    uses <- uses_of(saved$fit)
    uses$survival[-seq_along(saved$uses$survival)] <- NULL
    expect_equal(uses, saved$uses, tolerance = 1e-5)
    expect_output(print(saved$fit))
    expect_draws(saved$fit)
  }
})

test_that("a fit made now gives the same results in a new process", {
  d <- treated()
  fits <- list(
    cox_smooth(Surv(time, status) ~ pspline(x) + z + const(f), d),
    cox_tv(Surv(time, status) ~ x + const(f), d),
    cox_gap(Surv(time, status) ~ x + since(wait), d, span = 0.7, nsim = 20),
    cox_link(Surv(time, status) ~ x + z, d, 0.5, nsim = 60),
    cox_quantile(Surv(time, status) ~ x, d)
  )
  path <- withr::local_tempfile()
  saveRDS(fits, path)
  uses <- uses_of
  environment(uses) <- globalenv()
  expect_identical(in_new_process(lapply(readRDS(path), uses), path = path, uses = uses),
                   withr::with_preserve_seed(lapply(fits, uses_of)))
})

test_that("a fit from a later version is refused", {
  fit <- cox_tv(Surv(time, status) ~ karno, veteran)
  fit$format <- fit_format + 1L
  expect_error(bands(fit), "newer version")
})
