# NEWS.md lists two corrections to cox_smooth(). The spread between settings of smoothness now
# reaches all the coefficients, which moves limits a little and estimates not at all. And the
# averages and the tests come from the fit under the null hypothesis, so they have tests of their
# own.
mended_fits <- "^(cox_smooth (?!constant)|cox_causes (?!tv))"
replaced_questions <- ": (coef|vcov|change|anova)$"

expect_as_released <- function(now, recorded, label) {
  if (!grepl(mended_fits, label, perl = TRUE) || !is.list(recorded)) {
    return(expect_equal(now, recorded, tolerance = 1e-6, label = label))
  }
  limits <- names(recorded) %in% value_columns[-1]
  expect_equal(now[!limits], recorded[!limits], tolerance = 1e-6, label = label)
  # A quantile's limits move from one event time to the next.
  expect_equal(now[limits], recorded[limits], label = label,
               tolerance = if (grepl("quantile", label)) 0.1 else 0.02)
}

for (family in names(released_calls)) {
  test_that(paste("the released results of", family, "stay as they were"), {
    skip_on_cran()
    recorded <- readRDS(test_path("fixtures", "released", paste0(family, ".rds")))
    found <- released_results(family)
    expect_setequal(names(found), names(recorded))
    for (name in names(recorded)) {
      label <- paste(family, name)
      if (!grepl(paste0(mended_fits, ".*", replaced_questions), label, perl = TRUE)) {
        # A table may gain columns after those that it had.
        now <- found[[name]]
        if (is.list(recorded[[name]])) now <- now[seq_along(recorded[[name]])]
        expect_as_released(now, recorded[[name]], label)
      }
    }
  })
}
