# The quadratic design of Wang, Wang and Wang, without censoring. The direction is (1, 3).
u_shaped <- function(n = 200, seed = 1) {
  seeded(seed = seed, {
    d <- data.frame(z1 = runif(n, -1, 1), z2 = qnorm(runif(n, pnorm(-1), pnorm(1))), status = 1)
    d$time <- 1e6 * rexp(n, exp((d$z1 + 3 * d$z2)^2))
    d
  })
}

link_fit <- function(formula = Surv(time, status) ~ x + z + u, data = simulated(), bandwidth = 0.4,
                     nsim = 0, ...) {
  call <- match.call()
  call[[1]] <- quote(cox_link)
  call[c("formula", "data", "bandwidth", "nsim")] <- list(formula, data, bandwidth, nsim)
  seeded(eval(call, parent.frame()))
}

link_values <- function(fit, newdata = NULL) predict(fit, newdata, type = "lp")$estimate
