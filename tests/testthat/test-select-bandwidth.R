d <- subset(simulated(150), time < 2)
d$fold <- rep_len(1:3, nrow(d))
fit <- cox_tv(Surv(time, status) ~ x + const(z), d, bandwidth = 1)

# Both prediction errors of one fold, from the definitions.
literal_errors <- function(h, k) {
  training <- d[d$fold != k, ]
  test <- d[d$fold == k, ]
  trained <- cox_tv(Surv(time, status) ~ x + const(z), training, bandwidth = h)
  risks <- function(rows, times) {
    held <- pmin(pmax(times, min(trained$nodes)), max(trained$nodes))
    exp(cbind(rows$x, rows$z) %*% t(coef(trained, at = held))) * outer(rows$time, times, ">=")
  }
  own <- test$time[test$status == 1]
  risk <- risks(test, own)
  times <- training$time[training$status == 1]
  expected <- risks(test, times) %*% (outer(times, own, "<=") / colSums(risks(training, times)))
  c(-sum(log(risk[cbind(which(test$status == 1), seq_along(own))] / colSums(risk))),
    sum((test$status * outer(test$time, own, "<=") - expected)^2))
}

test_that("both criteria follow the paper's formulas", {
  expected <- sapply(c(0.8, 2), function(h) rowSums(sapply(1:3, literal_errors, h = h)))
  for (k in 1:2) {
    found <- select_bandwidth(fit, c(0.8, 2), d$fold, c("likelihood", "martingale")[k])
    expect_close(found$curve$criterion / expected[k, ], c(1, 1), 5e-4)
    expect_identical(found$bandwidth, c(0.8, 2)[which.min(expected[k, ])])
  }
})

test_that("random folds follow the seed, and repeats differ", {
  run <- function(seed, ...) seeded(select_bandwidth(fit, c(0.5, 1, 2), 5, ...), seed)
  expect_identical(run(1), run(1))
  expect_false(identical(run(1)$curve, run(2)$curve))
  expect_length(run(1, repeats = 3)$by_repeat, 3)
  expect_false(identical(run(1)$curve, run(1, repeats = 3)$curve))
  expect_true(seeded(select_bandwidth(fit, folds = 3, over = "span"))$span <= 1)
})

test_that("the rows of a subject stay in one fold", {
  long <- split_rows(d)
  split <- cox_tv(Surv(tstart, time, status) ~ x + const(z), long, bandwidth = 1, id = id)
  for (criterion in c("likelihood", "martingale")) {
    expect_close(seeded(select_bandwidth(split, 1:2, 4, criterion))$curve,
                 seeded(select_bandwidth(fit, 1:2, 4, criterion))$curve, 1e-3)
  }
  expect_error(select_bandwidth(split, 1, rep_len(1:2, nrow(long))), "different folds")
})

test_that("the default criterion is close to leaving out each event and refitting", {
  all <- cox_tv(Surv(time, status) ~ x, d, min_events = 0)
  events <- which(d$status == 1)
  at_risk <- outer(d$time[events], d$time, "<=")
  terms <- function(b) b * d$x[events] - log(drop(at_risk %*% exp(b * d$x)))
  left_out <- function(h) {
    -sum(vapply(seq_along(events), function(i) {
      k <- replace(pmax(1 - ((d$time[events] - d$time[events[i]]) / h)^2, 0), i, 0)
      terms(optimize(function(b) sum(k * terms(b)), c(-9, 9), maximum = TRUE)$maximum)[i]
    }, 0))
  }
  widest <- utils::tail(all$selection$curve, 3)
  expect_close(widest$criterion, vapply(widest$bandwidth, left_out, 0), 0.5)
})

test_that("a candidate whose fit fails in a fold is ruled out aloud", {
  totals <- rbind(c(NA, 2, 3))
  expect_warning(found <- new_selection(1:3, "bandwidth", "likelihood", 5, totals, c(1, 0, 0)),
                 "ruled out: 1")
  expect_equal(found$bandwidth, 2)
  expect_error(select_bandwidth(fit, 1, folds = d$status), "Every candidate")
})
