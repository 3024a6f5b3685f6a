# The mean number of recurrent events, and the warning where survival is asked of them.

bladder_events <- function() {
  d <- bladder1[bladder1$stop > bladder1$start, ]
  d$event <- factor(pmin(d$status, 2), 0:2, c("censored", "recurrence", "death"))
  d
}

# The same with each subject's times stretched a little, so that none are tied.
untied_events <- function() {
  d <- bladder_events()
  stretch <- 1 + seeded(runif(max(d$id), -0.02, 0.02))[d$id]
  transform(d, start = start * stretch, stop = stop * stretch)
}

test_that("with no censoring or death the mean number is the sample's, with tied times too", {
  visits <- expand.grid(stop = 1:4, id = 1:40)
  visits <- transform(visits, start = stop - 1, status = seeded(rbinom(160, 1, id / 45)),
                      arm = id %% 2)
  cox <- coxph(Surv(start, stop, status) ~ strata(arm), visits, id = id)
  found <- adjusted_curves(cox, "arm", 4, "events")
  counts <- split(tapply(visits$status, visits$id, sum), 1:40 %% 2)
  expect_close(found$estimate, unname(sapply(counts, mean)))
  expect_close(found$std.error, unname(sapply(counts, sd)) * sqrt(19) / 20)
})

test_that("without covariates it is the estimate of mets::recurrentMarginal()", {
  skip_if_not_installed("mets")
  skip_on_cran()
  d <- untied_events()
  fit <- cox_smooth(Surv(start, stop, event) ~ 1, d, id = id, recurrent = "recurrence")
  times <- c(6, 12, 24, 36, 48)
  found <- adjusted_curves(fit, NULL, times, "events")
  peer <- mets::recurrentMarginal(mets::phreg(Surv(start, stop, status == 1) ~ cluster(id), d),
                                  mets::phreg(Surv(start, stop, status > 1) ~ cluster(id), d))
  at <- findInterval(times, peer$times)
  expect_close(found$estimate / c(peer$mu)[at], rep(1, 5), 0.002)
  expect_close(found$std.error / c(peer$se.mu)[at], rep(1, 5), 0.03)
})

test_that("with covariates it is the integral of survival against the rate, with robust errors", {
  d <- transform(untied_events(), centre = id %% 29)
  patient <- data.frame(treatment = "thiotepa", number = 2)
  answer <- function(weights) {
    d$weight <- weights
    fit <- cox_smooth(Surv(start, stop, event) ~ const(treatment + number), d, id = id,
                      cluster = centre, weights = weight, recurrent = "recurrence")
    rbind(as.data.frame(predict(fit, patient, 30, "events", "pointwise"))[value_columns[1:2]],
          as.data.frame(adjusted_curves(fit, "treatment", 30, "events"))[value_columns[1:2]])
  }
  found <- answer(rep(1, nrow(d)))
  rate <- survfit(coxph(Surv(start, stop, status == 1) ~ treatment + number, d), patient)
  alive <- survfit(coxph(Surv(start, stop, status > 1) ~ treatment + number, d), patient)
  gains <- c(1, alive$surv[-length(alive$surv)]) * diff(c(0, rate$cumhaz))
  expect_close(found$estimate[1], sum(gains[rate$time <= 30]), 1e-4)
  skip_on_cran()
  slopes <- sapply(0:28, function(k) {
    (answer(1 + 1e-3 * (d$centre == k))$estimate - found$estimate) / 1e-3
  })
  expect_close(found$std.error / sqrt(rowSums(slopes^2)), rep(1, 4), 0.01)
})

test_that("contrasts of mean numbers have limits and tests, whatever the order of rows or levels", {
  d <- bladder_events()
  ask <- function(data, contrast) {
    fit <- cox_smooth(Surv(start, stop, event) ~ const(treatment), data, id = id,
                      recurrent = "recurrence")
    as.data.frame(adjusted_curves(fit, "treatment", 36, "events", contrast))
  }
  own <- ask(d, "none")
  ratio <- ask(d, "ratio")
  expect_close(ratio$estimate, own$estimate[-1] / own$estimate[1])
  other <- transform(d[rev(seq_len(nrow(d))), ], event = factor(event, levels(event)[c(1, 3, 2)]))
  columns <- c(value_columns[1:4], "p.value")
  expect_equal(ask(other, "difference")[columns], ask(d, "difference")[columns], tolerance = 1e-6)
})

test_that("survival of recurrent events warns, but not that of pairs or Fine-Gray rows", {
  d <- bladder_events()
  patient <- data.frame(treatment = "placebo")
  fit <- cox_smooth(Surv(start, stop, status == 1) ~ const(treatment), d, id = id)
  by_cluster <- cox_smooth(Surv(start, stop, event) ~ const(treatment), d, cluster = id)
  unnamed <- cox_smooth(Surv(start, stop, status == 1) ~ const(treatment), d)
  for (one in list(fit, by_cluster, unnamed)) {
    expect_warning(predict(one, patient, 36), "type = \"events\"", class = "smoothcox_recurrent")
    expect_warning(predict(one, patient, type = "quantile"), class = "smoothcox_recurrent")
    expect_silent(predict(one, patient, 36, "cumhaz"))
  }
  expect_warning(adjusted_curves(fit, "treatment", 36, "rmst"), class = "smoothcox_recurrent")
  expect_warning(survfit(fit, patient), class = "smoothcox_recurrent")
  expect_silent(predict(fit, patient, 36, "events", "band"))
  expect_warning(predict(unnamed, patient, 36, "events", "band"), "too narrow")
  expect_error(predict(by_cluster, patient, 36, "events"), "recurrent =")

  eyes <- coxph(Surv(0 * futime, futime, status) ~ trt, retinopathy, id = id)
  expect_silent(adjusted_curves(eyes, "trt", 24))
  weighted <- finegray(Surv(months, cause) ~ id + sex, mgus_causes()[1:200, ])
  expect_false(events_recur(cox_smooth(Surv(fgstart, fgstop, fgstatus) ~ const(sex), weighted,
                                       weights = fgwt, id = id)$model))
  expect_false(events_recur(cox_smooth(Surv(tstart, time, status) ~ const(z),
                                       split_rows(simulated(100)))$model))
})

test_that("data that cannot be recurrent events are refused with the reason", {
  d <- bladder_events()
  fit <- function(recurrent, data = d) {
    cox_smooth(Surv(start, stop, event) ~ const(treatment), data, id = id, recurrent = recurrent)
  }
  expect_error(fit("relapse"), "\"recurrence\" or \"death\"")
  expect_error(cox_smooth(Surv(start, stop, event) ~ number, d, recurrent = "recurrence"), "`id`")
  expect_error(fit("death"), "goes on after \"recurrence\"")
  expect_error(fit("recurrence", transform(d, start = 0)), "overlap")
  expect_error(cox_smooth(Surv(start, stop, status == 1) ~ number, d, id = id, recurrent = "1"),
               "must be a factor")
  expect_error(adjusted_curves(coxph(Surv(time, status) ~ sex, lung), "sex", type = "events"),
               "no subject is at risk after one")
  ordered <- coxph(Surv(start, stop, status == 1) ~ treatment + strata(enum > 1), d, id = id)
  expect_error(adjusted_curves(ordered, "treatment", type = "events"), "move between strata")
})
