# Groups with normal effects. `x` is given within groups, `z` to whole groups, `a` holds several
# groups and `b` cuts across them.
grouped_data <- function(groups, size, sd = 0.7, seed = 1) {
  withr::local_seed(seed)
  n <- groups * size
  g <- rep(seq_len(groups), each = size)
  d <- data.frame(g = g, a = (g - 1) %% 6 + 1, b = sample(8, n, TRUE), x = rbinom(n, 1, 0.5),
                  z = rnorm(groups)[g], w = rnorm(n))
  risk <- exp(0.6 * d$x + 0.3 * d$z + rnorm(groups, 0, sd)[g] + rnorm(6, 0, sd)[d$a] +
                rnorm(8, 0, sd / 2)[d$b] + rnorm(groups, 0, sd / 2)[g] * (d$x - 0.5))
  death <- rexp(n, risk)
  censor <- runif(n, 0, 3)
  transform(d, time = pmin(death, censor), status = as.integer(death < censor))
}

# The penalised partial likelihood with dense algebra. `random` is a list of design matrices.
dense_mixed_fit <- function(y, x, random, sds, strata = rep(1, nrow(x))) {
  design <- cbind(x, do.call(cbind, random))
  penalty <- c(numeric(ncol(x)), rep(1 / sds^2, vapply(random, ncol, 0)))
  estimate <- numeric(ncol(design))
  for (round in 1:8) {
    at <- survival::coxph(y ~ design + strata(strata), init = estimate, iter.max = 0)
    detail <- survival::coxph.detail(at)
    variance <- solve(rowSums(detail$imat, dims = 2) + diag(penalty))
    estimate <- estimate + drop(variance %*% (colSums(detail$score) - penalty * estimate))
  }
  list(estimate = unname(estimate), error = unname(sqrt(diag(variance))))
}

indicators <- function(g) outer(g, sort(unique(g)), "==") + 0

standard_errors <- function(fit) unname(sqrt(diag(vcov(fit))))

quiet_predict <- function(...) suppressMessages(predict(...))
