# cox_smooth() against a slow, dense version of its posterior, written from docs/smooth.md. The case
# is small enough for each event to have a cell of its own.

d <- simulated(70, seed = 4)
d$time <- d$time * exp(-1.2 * d$z * (d$time < 0.6))
fit <- cox_smooth(Surv(time, status) ~ x + z, d, ties = "breslow")
events <- sort(d$time[d$status == 1])

knots <- fit$posterior$terms[[1]]$knots
padded <- c(rep(knots[1], 3), knots, rep(knots[length(knots)], 3))
basis <- function(times) splines::splineDesign(padded, times)
size <- length(knots) + 2

# Covariates are in typical contrasts: two standard deviations among the events, or a binary's gap.
x_events <- d$x[d$status == 1]
scale <- c(2 * sqrt(mean((x_events - mean(x_events))^2)), 1)
terms <- event_terms(d, cbind(d$x / scale[1], d$z), function(t) c(coef(fit, at = t)) * scale)

# The log likelihood of the spline coefficients is linear'theta - theta' information theta / 2.
designs <- lapply(terms, function(e) kronecker(diag(2), basis(e$time)))
information <- sum_of(Map(function(e, b) t(b) %*% e$information %*% b, terms, designs))
linear <- sum_of(Map(function(e, b) t(b) %*% (e$score + e$information %*% e$b), terms, designs))

# The readings of the three clocks at the position that each spline stands for.
clock_readings <- function() {
  centres <- vapply(seq_len(size), function(i) mean(padded[i + 1:3]), 0)
  span <- diff(range(events))
  inside <- pmin(pmax(centres - events[1], 0), span)
  nodes <- unique(stats::quantile(events, 0:20 / 20, type = 1))
  share <- approx(nodes, (match(nodes, events) - 1) / (length(events) - 1), centres, rule = 2)$y
  early <- stats::quantile(events, 0.1, type = 1) - events[1]
  cbind(inside / span, 0.3 * inside / span + 0.7 * share,
        log1p(inside / early) / log1p(span / early)) + 0.3 * (centres - events[1] - inside) / span
}

# The posterior mean and covariance of one term's spline coefficients, as a mixture over all 180
# settings. The other term has the normal prior that the fit gave it.
literal_posterior <- function(term) {
  own <- (term - 1) * size + seq_len(size)
  readings <- clock_readings()
  spread <- stats::cov.wt(basis(events), method = "ML")$cov
  settings <- expand.grid(amplitude = 0.002 * 1.7^(0:14), length = c(0.2, 0.5, 1.2, 4), clock = 1:3)
  found <- Map(function(amplitude, length, clock) {
    r <- sqrt(3) * as.matrix(dist(readings[, clock])) / length
    kernel <- (1 + r) * exp(-r)
    kernel <- amplitude^2 * (kernel / sum(kernel * spread) + diag(1e-5, size))
    # The parameters are the level, the departure in units of its prior, and the other term.
    map <- matrix(0, 2 * size, 2 * size + 1)
    map[own, 1:(size + 1)] <- cbind(1, t(chol(kernel)))
    map[-own, -(1:(size + 1))] <- diag(size)
    prior <- diag(rep(c(0, 1, 0), c(1, size, size)))
    prior[-(1:(size + 1)), -(1:(size + 1))] <- fit$posterior$parts[[3 - term]]$precision
    precision <- t(map) %*% information %*% map + prior
    score <- t(map) %*% linear
    mean <- solve(precision, score)
    half_t <- amplitude * dt(amplitude / 0.35, 3)
    evidence <- (sum(score * mean) - determinant(precision)$modulus) / 2
    list(mean = (map %*% mean)[own], var = (map %*% solve(precision, t(map)))[own, own],
         log = log(half_t * sqrt(length)) + evidence)
  }, settings$amplitude, settings$length, settings$clock)
  logs <- vapply(found, `[[`, 0, "log")
  weights <- exp(logs - max(logs)) / sum(exp(logs - max(logs)))
  mean <- sum_of(Map(function(one, w) w * one$mean, found, weights))
  var <- sum_of(Map(function(one, w) w * (one$var + tcrossprod(one$mean - mean)), found, weights))
  list(mean = mean, var = var)
}

test_that("each curve and its error are those of the dense mixture over all settings", {
  at <- stats::quantile(events, c(0.02, 0.2, 0.5, 0.8, 0.98), names = FALSE)
  found <- bands(fit, at)
  for (term in 1:2) {
    literal <- literal_posterior(term)
    error <- sqrt(rowSums(basis(at) %*% literal$var * basis(at))) / scale[term]
    own <- found[found$term == c("x", "z")[term], ]
    expect_close(own$estimate / error, basis(at) %*% literal$mean / scale[term] / error, 0.01)
    expect_close(own$std.error / error, rep(1, 5), 0.005)
  }
  expect_gt(diff(range(coef(fit, at = at)[, "z"])), 0.3)
})

test_that("the log likelihood is the sum over events along the fitted curves", {
  expect_close(logLik(fit), sum(vapply(terms, `[[`, 0, "value")), 1e-4)
})

test_that("a patient's survival is Breslow's estimate along the fitted curves", {
  curves <- coef(fit, at = events)
  jumps <- vapply(seq_along(events), function(i) {
    exp(sum(c(1, 1) * curves[i, ])) / sum(exp(cbind(d$x, d$z) %*% curves[i, ])[d$time >= events[i]])
  }, 0)
  found <- predict(fit, data.frame(x = 1, z = 1), events[c(10, 30, 45)])
  expect_close(found$estimate, exp(-cumsum(jumps))[c(10, 30, 45)])
})

test_that("the cumulative effect is the integral of the curve", {
  area <- integrate(function(t) coef(fit, at = t)[, "z"], 0, 1, rel.tol = 1e-8)$value
  expect_close(bands(fit, 1, type = "cumulative", contrast = c(z = 1))$estimate, area)
})

test_that("on large data the shortcuts move the estimate far less than its standard error", {
  skip_on_cran()
  d <- simulated(30000)
  d$time <- ceiling(400 * d$time * exp(-0.6 * d$x * (d$time < 0.5))) / 400
  fit <- cox_smooth(Surv(time, status) ~ x + z, d, ties = "breslow")
  posterior <- fit$posterior
  x <- scale(cbind(d$x, d$z), scale = posterior$scale)
  times <- sort(unique(d$time[d$status == 1]))
  curves <- sweep(coef(fit, at = times), 2, posterior$scale, "*")
  by_time <- order(d$time)
  x <- x[by_time, ]
  first <- match(times, d$time[by_time])
  died <- d[by_time, ]$status == 1
  counts <- tabulate(match(d$time[by_time][died], times))
  means <- t(vapply(seq_along(times), function(i) {
    at_risk <- x[first[i]:nrow(x), , drop = FALSE]
    risk <- exp(at_risk %*% curves[i, ])
    drop(crossprod(at_risk, risk)) / sum(risk)
  }, numeric(2)))
  score <- rowsum(x[died, ], d$time[by_time][died]) - counts * means
  knots <- posterior$terms[[1]]$knots
  basis <- splines::splineDesign(c(rep(knots[1], 3), knots, rep(max(knots), 3)), times)
  theta <- matrix(posterior$theta, ncol = 2)
  pull <- vapply(1:2, function(k) drop(posterior$parts[[k]]$precision %*% theta[, k]),
                 theta[, 1])
  # A Newton step on the exact posterior says how far the fit is from its exact mode.
  step <- matrix(posterior$inverse %*% c(crossprod(basis, score) - pull), ncol = 2)
  shown <- times <= stats::quantile(d$time[d$status == 1], 0.95)
  at <- which(shown)[seq(1, sum(shown), 10)]
  errors <- sweep(matrix(bands(fit, times[at])$std.error, ncol = 2), 2, posterior$scale, "*")
  moved <- (basis %*% step)[at, ] / errors
  expect_lt(sqrt(mean(moved^2)), 0.05)
  expect_lt(max(abs(moved)), 0.2)
})
