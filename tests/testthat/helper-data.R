# Data and expectations that the tests share.

# Subjects with a covariate of each kind. `digits` rounds the times, to make ties.
simulated <- function(n = 200, seed = 1, digits = 10) {
  withr::with_seed(seed, {
    d <- data.frame(
      id = seq_len(n), x = rnorm(n), z = rbinom(n, 1, 0.5),
      f = factor(sample(c("a", "b", "c"), n, TRUE)), g = sample(c("p", "q"), n, TRUE),
      w = sample(1:3, n, TRUE), u = runif(n, 0.5, 2), o = rnorm(n, sd = 0.2),
      centre = sample(25, n, TRUE)
    )
    death <- rexp(n, exp(0.5 * d$x - 0.5 * d$z))
    censor <- runif(n, 0.5, 4)
    d$time <- round(pmin(death, censor), digits) + 10^-digits
    d$status <- as.integer(death <= censor)
    d$entry <- d$time * runif(n, 0, 0.6) * rbinom(n, 1, 0.5)
    d
  })
}

# The same subjects as (tstart, time] rows.
split_rows <- function(d, cut = c(0.3, 0.9)) survSplit(Surv(time, status) ~ ., d, cut = cut)

# Data that belong to others: from the CSV file that an environment variable names.
outside_data <- function(variable) {
  path <- Sys.getenv(variable)
  skip_if_not(file.exists(path), paste(variable, "names no file"))
  utils::read.csv(path)
}

# Every value is within `tolerance` of its counterpart, whatever the names and shapes. NA matches
# NA, but NULL and NaN match nothing.
expect_close <- function(actual, expected, tolerance = 1e-6) {
  actual <- as.numeric(unlist(actual))
  expected <- as.numeric(unlist(expected))
  expect(length(actual) > 0 && length(expected) > 0, "There are no values to compare.")
  expect(!any(is.nan(c(actual, expected))), "A value is NaN.")
  expect_identical(is.na(actual), is.na(expected))
  expect_lte(max(0, abs(actual - expected)[actual != expected], na.rm = TRUE), tolerance)
}

seeded <- function(code, seed = 1) withr::with_seed(seed, code)

# Draws with base graphics and with ggplot2, and expects both to leave something on the page.
expect_draws <- function(x, ...) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  plot(x, ...)
  expect_gt(length(grDevices::recordPlot()[[1]]), 5)
  if (requireNamespace("ggplot2", quietly = TRUE)) {
    figure <- ggplot2::autoplot(x, ...)
    expect_gt(sum(vapply(ggplot2::ggplot_build(figure)$data, nrow, 0)), 0)
    print(figure)
  }
}
