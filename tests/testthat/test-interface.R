# What users' programs may rely on. Add to these lists; never take from them or reorder them.

released_arguments <- list(
  cox_smooth = "formula data tau ties weights subset na.action id cluster bhazard ratetable rmap
    recurrent",
  hazard_ratio = "fit newdata reference at over level nsim",
  adjusted_curves = "fit by times type contrast newdata level nsim",
  cox_tv = "formula data bandwidth span kernel degree tau boundary const_method ties weights subset
    na.action id cluster min_events",
  cox_gap = "formula data bandwidth span kernel ties nsim weights subset na.action id cluster
    min_events max_rounds",
  cox_link = "formula data bandwidth span kernel degree start ties nsim weights subset na.action id
    cluster fix_direction min_events",
  cox_quantile = "formula data newdata p method estimator level nsim ties weights subset na.action
    id cluster along by band bandwidth nsim_se",
  ph_test = "fit method nsim bandwidth", link_test = "fit nsim bandwidth",
  gof_test = "fit weight nsim data",
  bands = "fit at level nsim", select_bandwidth = "fit candidates folds criterion repeats",
  abrupt = "x at", const = "x", since = "time by", tidy = "x", glance = "x", augment = "x"
)

released_methods <- c(
  bands = "fit at level nsim type contrast bias_correction",
  predict = "object newdata times type interval level p nsim bias_correction",
  select_bandwidth = "fit candidates folds criterion repeats over",
  coef = "object at", residuals = "object type", summary = "object"
)

words <- function(text) strsplit(text, "\\s+")[[1]]

expect_starts_with <- function(actual, expected) {
  expect_identical(actual[seq_along(expected)], expected)
}

# A result may gain columns after those that were released.
expect_columns <- function(result, expected) expect_starts_with(names(result), expected)

test_that("the exports and their arguments are as released", {
  expect_true(all(names(released_arguments) %in% getNamespaceExports("smoothcox")))
  for (name in names(released_arguments)) {
    expect_starts_with(names(formals(get(name))), words(released_arguments[[name]]))
  }
  for (class in c("cox_tv", "cox_gap", "cox_link")) {
    for (generic in names(released_methods)) {
      expect_starts_with(names(formals(getS3method(generic, class))),
                         words(released_methods[[generic]]))
    }
  }
})

test_that("classes and result columns are as released", {
  values <- words("estimate std.error conf.low conf.high band.low band.high")
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  patient <- data.frame(x = 0, z = 1, f = "a", g = "p", wait = 0.1)
  tests <- list(cox_tv = ph_test, cox_link = link_test,
                cox_gap = function(fit, nsim) gof_test(fit, ~ x, nsim))
  for (class in names(tests)) {
    fit <- saved[[class]]$fit
    expect_s3_class(fit, c(class, "smoothcox_fit"), exact = TRUE)
    expect_columns(bands(fit), c("term", if (class == "cox_link") "index" else "time", values))
    expect_columns(predict(fit, patient, 1), c("row", "time", values[1]))
    expect_columns(predict(fit, patient, 1, interval = "pointwise"), c("row", "time", values[1:4]))
    expect_columns(predict(fit, patient, 1, interval = "band"), c("row", "time", values))
    expect_columns(predict(fit, patient, type = "quantile"), c("row", "p", values[1]))
    expect_columns(as.data.frame(seeded(tests[[class]](fit, nsim = 9))),
                 c("term", "statistic", "p.value"))
    expect_columns(suppressWarnings(tidy(fit), classes = "smoothcox_direction"),
                   words("term estimate std.error statistic p.value"))
    expect_columns(glance(fit), words("n nevent bandwidth span df logLik AIC BIC df.residual nobs
                                     converged"))
    expect_columns(select_bandwidth(fit, 0.9, folds = 2, over = "bandwidth")$curve,
                 c("bandwidth", "criterion", "failed"))
  }
  expect_columns(saved$cox_quantile$fit, c("x", "p", values))
})

test_that("the classes and columns of smooth fits and their answers are as released", {
  values <- words("estimate std.error conf.low conf.high band.low band.high")
  saved <- lapply(readRDS(test_path("fixtures", "format-2.rds")), `[[`, "fit")
  fit <- saved$cox_smooth
  expect_s3_class(fit, c("cox_smooth", "smoothcox_fit"), exact = TRUE)
  expect_columns(fit$smoothness, c("edf", "p.value"))
  expect_columns(bands(fit), c("term", "time", values))
  expect_columns(bands(saved$cox_smooth_robust, type = "term"), c("term", "x", values))
  expect_columns(hazard_ratio(fit, at = 0.5), c("term", "time", values))
  expect_columns(hazard_ratio(fit, over = c(0, 0.5, 1)), c("term", "from", "to", values))
  expect_columns(adjusted_curves(fit, "z", 0.5), c("group", "time", values))
  expect_s3_class(saved$cox_causes, "cox_causes")
  expect_named(saved$cox_causes$causes, c("relapse", "death"))
  expect_causes <- function(found) expect_true(all(c("cause", "time", values) %in% names(found)))
  expect_causes(bands(saved$cox_causes))
  expect_causes(adjusted_curves(saved$cox_causes, "z", 0.5, "incidence"))
})

test_that("the columns of random effects, surfaces, subgroups and contrasts are as released", {
  values <- words("estimate std.error conf.low conf.high band.low band.high")
  saved <- lapply(readRDS(test_path("fixtures", "format-3.rds")), `[[`, "fit")
  expect_has <- function(result, more) expect_true(all(c(words(more), values) %in% names(result)))
  expect_columns(saved$random$random, words("term sd conf.low conf.high p.value"))
  expect_columns(bands(saved$random, type = "random"), c("term", "level", values))
  expect_columns(bands(saved$surface, type = "term", times = 0.5), c("term", "x", "time", values))
  fit <- saved$by_group
  subgroup <- "within subgroup n events p.interaction"
  expect_has(hazard_ratio(fit, by = "z", within = ~ I(x > 0), nsim = 19), subgroup)
  expect_has(adjusted_curves(fit, "z", 0.5, contrast = "ratio", within = ~ I(x > 0), nsim = 19),
             paste(subgroup, "p.value p.curve"))
  expect_columns(adjusted_curves(fit, "z", type = "quantile", nsim = 19), c("group", "p", values))
})

test_that("generics that do not apply say what to use", {
  fit <- cox_tv(Surv(time, status) ~ karno, veteran, bandwidth = Inf)
  expect_error(model.frame(fit), "augment", class = "smoothcox_error")
  expect_error(fitted(fit), "predict", class = "smoothcox_error")
})
