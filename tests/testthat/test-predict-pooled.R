# predict() for the fits to multiply imputed data, against Rubin's rules by hand.
skip_if_not_installed("mice")

incomplete <- transform(simulated(160), x = ifelse(id %% 3 == 1, NA, x))
imputed <- mice::mice(incomplete[c("time", "status", "x", "z", "id")], m = 3, printFlag = FALSE,
                      seed = 1)
fits <- with(imputed, cox_smooth(Surv(time, status) ~ x + const(z)))
patients <- data.frame(x = c(1, NA, -1), z = 1)

test_that("every type is pooled by Rubin's rules", {
  for (type in c("survival", "cumhaz", "lp", "rmst", "quantile", "hazard")) {
    asked <- function(fit) {
      predict(fit, patients, if (type != "quantile") c(1, 0.3), type, "pointwise", p = 0.25)
    }
    each <- lapply(fits$analyses, asked)
    estimates <- sapply(each, `[[`, "estimate")
    total <- rowMeans(sapply(each, `[[`, "std.error")^2) + 4 / 3 * apply(estimates, 1, var)
    pooled <- asked(fits)
    expect_close(pooled[c("estimate", "std.error")], list(rowMeans(estimates), sqrt(total)))
    expect_true(all(pooled$conf.low < pooled$estimate, na.rm = TRUE))
  }
  expect_output(print(pooled), "Pooled over 3 imputations")
  terms <- lapply(fits$analyses, predict, patients, type = "terms")
  expect_equal(predict(fits, patients, type = "terms"), Reduce(`+`, terms) / 3)
  expect_close(predict(fits, times = 1)$estimate,
               rowMeans(sapply(fits$analyses, function(fit) predict(fit, times = 1)$estimate)))
})

test_that("a pooled band is close to that from the whole covariance", {
  times <- seq(0.2, 1.6, 0.1)
  pooled <- seeded(predict(fits, patients[1, ], times, interval = "band", nsim = 5000))
  whole <- seeded(adjusted_curves(fits, list(z = 1), times, newdata = patients[1, ], nsim = 5000))
  expect_close(pooled[value_columns[1:4]], whole[value_columns[1:4]], 1e-3)
  expect_close((pooled$band.high - pooled$band.low) / (whole$band.high - whole$band.low),
               rep(1, 15), 0.05)
  expect_draws(predict(fits, patients[-2, ], interval = "band"))
})

test_that("competing risks are pooled cause by cause", {
  causes <- with(imputed, cox_smooth(
    Surv(time, factor(status * (1 + id %% 2), 0:2, c("censored", "a", "b"))) ~ const(x + z)
  ))
  pooled <- predict(causes, patients[1, ], c(0.5, 1), interval = "band")
  free <- predict(causes, patients[1, ], c(0.5, 1), "survival")
  expect_close(rowSums(matrix(pooled$estimate, 2)) + free$estimate, c(1, 1))
  expect_close(predict(causes, patients[1, ], c(0.5, 1), cause = "b")$estimate,
               pooled$estimate[3:4])
  expect_named(predict(causes, patients, type = "terms"), c("a", "b"))
})
