d <- simulated(150, digits = 2)
cox <- coxph(Surv(time, status) ~ x + f, d, ties = "breslow")

# The first effect falls from 1.5 to 0 at time 0.4; the second, correlated with it, is constant.
changing <- seeded({
  x <- rbinom(800, 1, 0.5)
  z <- x + rnorm(800)
  left <- rexp(800) * exp(-0.4 * z)
  early <- 0.4 * exp(1.5 * x)
  data.frame(x, z, time = ifelse(left < early, 0.4 * left / early, 0.4 + left - early), status = 1)
})

test_that("the likelihood-ratio statistics follow their literal formulas", {
  x <- model.matrix(cox)
  times <- sort(unique(d$time[d$status == 1]))
  term <- function(t, b) {
    risk <- drop(exp(x %*% b)) * (d$time >= t)
    dying <- d$time == t & d$status == 1
    mean <- colSums(risk * x) / sum(risk)
    list(
      value = sum(x[dying, , drop = FALSE] %*% b) - sum(dying) * log(sum(risk)),
      score = colSums(x[dying, , drop = FALSE]) - sum(dying) * mean,
      information = sum(dying) * (crossprod(x, risk * x) / sum(risk) - tcrossprod(mean))
    )
  }
  null <- lapply(times, term, coef(cox))
  statistic <- function(free) {
    2 * sum(vapply(times, function(t) {
      k <- pmax(1 - ((times - t) / 1.5)^2, 0)
      total <- function(part) Reduce(`+`, Map(function(n, k) k * n[[part]], null, k))
      b <- coef(cox)
      b[free] <- b[free] + solve(total("information")[free, free], total("score")[free])
      term(t, b)$value
    }, 0)) - 2 * cox$loglik[2]
  }
  found <- as.data.frame(ph_test(cox, "likelihood-ratio", 19, bandwidth = 1.5))
  expect_identical(found$term, c("x", "f", "GLOBAL"))
  expect_close(found$statistic, c(statistic(1), statistic(2:3), statistic(1:3)), 1e-5)
})

test_that("both tests find a changing effect, and the cumulative one spares its companion", {
  fit <- coxph(Surv(time, status) ~ x + z, changing)
  expect_identical(seeded(ph_test(fit, nsim = 199))$table$p.value < 0.05, c(TRUE, FALSE, TRUE))
  expect_identical(seeded(ph_test(fit, "likelihood-ratio", 199))$table$p.value[c(1, 3)],
                   c(1, 1) / 200)
  held <- cox_tv(Surv(time, status) ~ const(x) + z, changing)
  expect_lt(seeded(ph_test(held, nsim = 199))$table$p.value[1], 0.05)
})

test_that("a coxph fit and a cox_tv fit give one test, whatever a factor's coding", {
  recoded <- transform(d, f = relevel(f, "c"))
  fit <- cox_tv(Surv(time, status) ~ x + f, recoded, ties = "breslow")
  for (method in c("cumulative", "likelihood-ratio")) {
    expect_close(seeded(ph_test(fit, method, 19))$table$statistic,
                 seeded(ph_test(cox, method, 19))$table$statistic, 0.02)
  }
})

test_that("multipliers serve (start, stop] and clustered data, and agree with the bootstrap", {
  large <- simulated(600)
  run <- function(fit) seeded(ph_test(fit, "likelihood-ratio", 1500))
  plain <- run(coxph(Surv(time, status) ~ x + z, large))
  split <- run(coxph(Surv(tstart, time, status) ~ x + z, split_rows(large)))
  clustered <- run(coxph(Surv(time, status) ~ x + z + cluster(id), large))
  expect_match(split$notes[1], "Multipliers")
  expect_close(split$table$statistic, plain$table$statistic, 1e-5)
  expect_close(split$table$p.value, plain$table$p.value, 0.1)
  expect_close(clustered$table$p.value, plain$table$p.value, 0.1)
})

test_that("several bandwidths give the table of each on its own", {
  for (method in c("cumulative", "likelihood-ratio")) {
    both <- as.data.frame(seeded(ph_test(cox, method, 99, bandwidth = c(1, 2))))
    one <- as.data.frame(seeded(ph_test(cox, method, 99, bandwidth = 2)))
    expect_close(both[both$bandwidth == 2, 2:3], one[2:3])
  }
})

test_that("windows that could show no change are never tested", {
  run <- function(...) seeded(ph_test(cox_tv(Surv(time, status) ~ x, d, ...), nsim = 19))$table
  expect_equal(run(bandwidth = 1e9), run(bandwidth = Inf))
  expect_equal(run(bandwidth = 9, kernel = "uniform"), run(bandwidth = Inf, kernel = "uniform"))
  expect_close(run(bandwidth = 9, boundary = "hold")$statistic, run(bandwidth = 9)$statistic, 0.02)
  expect_error(ph_test(cox, bandwidth = 1e9), "so wide")
  expect_warning(ph_test(cox_tv(Surv(time, status) ~ x, d, cluster = f)), "only 3 clusters")
})

test_that("failed replicates are counted and reported", {
  tiny <- coxph(Surv(time, status) ~ z, simulated(9, seed = 2))
  expect_warning(found <- seeded(ph_test(tiny, "likelihood-ratio", 400)), "replicates failed")
  expect_gt(found$failed, 0)
  expect_output(print(found), paste(found$failed, "failed"))
})

test_that("a coxph fit that cannot be tested says why", {
  expect_error(ph_test(coxph(Surv(time, status) ~ pspline(x), d)), "penalised")
  expect_error(ph_test(coxph(Surv(time, status) ~ tt(x), d, tt = function(x, t, ...) x * t)), "tt")
  expect_error(ph_test(coxph(Surv(time, factor(status * w)) ~ x, d, id = id)), "multi-state")
  expect_error(ph_test(coxph(Surv(time, status) ~ 1, d)), "no covariates")
  expect_error(ph_test(lm(time ~ x, d)), "class \"lm\"")
})

test_that("changed data are noticed, unless the fit kept its own", {
  data <- d
  fits <- list(
    bare = coxph(Surv(time, status) ~ x + f + strata(g), data),
    frame = coxph(Surv(time, status) ~ x + f + strata(g), data, model = TRUE),
    matrix = coxph(Surv(time, status) ~ x + f + strata(g), data, x = TRUE)
  )
  expected <- seeded(ph_test(fits$bare, nsim = 19))$table
  for (changed in list(transform(d, x = rev(x)), transform(d, time = 2 * time), d[-1, ], NULL)) {
    data <- changed
    expect_error(ph_test(fits$bare), "changed since")
    expect_equal(seeded(ph_test(fits$frame, nsim = 19))$table, expected)
    expect_equal(seeded(ph_test(fits$matrix, nsim = 19))$table, expected)
  }
})
