# A SIMULATED kidney transplant waiting list. No row is a real patient.
#
# The covariates' distributions and effects follow Tables 2 and 3 of Lin, Fei and Li (2016). The
# rates of death and transplant roughly give their counts. The transplant's curve is made up.

registry_effect <- function(days) 2 * exp(-days / 60) - 1.2

simulate_registry <- function(n = 3115) {
  d <- data.frame(
    age = rnorm(n, 53.16, 12.8), bmi = rnorm(n, 29.49, 5.86), female = rbinom(n, 1, 0.383),
    malignancy = rbinom(n, 1, 0.075), ischaemia = rnorm(n, 34.09, 5.09),
    diabetes = rbinom(n, 1, 0.449)
  )
  effects <- c(0.022, -0.04, -0.024, 0.38, 0.016, 0.55)
  rate <- 1.5e-4 * exp(drop(scale(d, scale = FALSE) %*% effects))
  wait <- round(rweibull(n, 0.65, 1450))
  closes <- runif(n, 0, 1826)

  # Deaths are proposed at the highest rate and accepted in proportion to the true one.
  peak <- exp(registry_effect(0))
  death <- numeric(n)
  open <- seq_len(n)
  while (length(open)) {
    death[open] <- death[open] + rexp(length(open), peak * rate[open])
    gap <- ceiling(death[open]) - wait[open]
    ratio <- ifelse(gap >= 0, exp(registry_effect(gap)), 1)
    open <- open[runif(length(open)) > ratio / peak & death[open] < closes[open]]
  }
  d$days <- ceiling(pmin(death, closes))
  d$died <- as.integer(death < closes)
  d$transplant <- ifelse(wait <= d$days, wait, NA)
  d
}
