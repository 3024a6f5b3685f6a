#' Test each term, or compare nested fits
#'
#' `anova(fit)` tests, for each term, that it has no effect at any time, with the other terms in the
#' model. It therefore finds an effect that crosses zero, whose average says nothing. With more
#' fits, it tests each against the next smaller one.
#'
#' A smaller fit may lack terms, have them in `const()`, or have `const(x)` in place of
#' `pspline(x)`. It may be a `coxph` fit. All must have the same rows, strata, weights and offset.
#'
#' Give a smoothcox fit first; the fits are then put in order of size. With a `coxph` fit first, R
#' calls survival's method instead, which stops with "All arguments must be Cox models".
#'
#' Twice the gain in likelihood is not chi-square when the data chose the smoothness. These tests
#' use a fixed smoothness instead, at which a departure would just be visible. The statistic is a
#' quadratic form in the score, and its null distribution is a weighted sum of chi-squares, whose
#' mean is reported as `df`. For constant effects it is Wald's test. It uses no random numbers. A
#' [cox_tv()] fit is tested as the [cox_smooth()] fit of its formula, so its bandwidth plays no
#' part.
#'
#' The test is robust if the larger fit's variance is. It then allows for the noise in that
#' variance, as Hotelling's test does, so with few clusters its p-values are larger than those of
#' `coxph()`'s robust Wald test. A p-value is missing, with a warning, if `df` exceeds the effective
#' number of clusters.
#'
#' @param object A fit from [cox_smooth()] or [cox_tv()].
#' @param ... Further fits of either kind, or from [survival::coxph()].
#' @param test String: `"Chisq"`, the only choice. It is there for code written for `coxph()`.
#' @return A data frame with columns `term`, `edf`, `statistic`, `df` and `p.value`. When fits are
#'   compared, `term` is each one's formula, and there is a column `logLik`.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + celltype + pspline(age), data = veteran)
#' anova(fit)
#' anova(fit, coxph(Surv(time, status) ~ karno + celltype + age, data = veteran))
#' @importFrom stats anova
#' @export
anova.cox_smooth <- function(object, ..., test = "Chisq") {
  check_choice(test, "Chisq")
  fits <- list(object, ...)
  is_fit <- vapply(fits, inherits, NA, c("cox_smooth", "cox_tv", "coxph"))
  if (!all(is_fit)) {
    abort("`anova()` compares only fits from `cox_smooth()`, `cox_tv()` and `coxph()`.",
          paste0("It was given an object of class ", quoted(class(fits[!is_fit][[1]])[1]), "."))
  }
  if (length(fits) == 1) test_terms(as_smooth_fit(object)) else compare_fits(fits)
}

#' @rdname anova.cox_smooth
#' @export
anova.cox_tv <- anova.cox_smooth

#' @export
anova.smoothcox_fit <- function(object, ...) {
  abort(
    paste0("`anova()` has no test for a ", code(paste0(class(object)[1], "()")), " fit."),
    "Use `summary()` for its terms, and `gof_test()` or `link_test()` for the shape of its curve."
  )
}

model_of_fit <- function(fit) {
  if (!inherits(fit, "coxph")) {
    return(upgrade_fit(fit)$model)
  }
  if (inherits(fit, "coxph.penal")) {
    abort("A penalised `coxph` fit cannot be compared.",
          "Fit its formula with `cox_smooth()`, with the other terms in `const()`.")
  }
  model <- model_from_coxph(fit)
  model$constant <- rep(TRUE, length(model$names))
  model
}

as_smooth_fit <- function(fit) {
  if (inherits(fit, "cox_smooth")) upgrade_fit(fit) else fit_smooth(fit$call, model_of_fit(fit))
}

# Each of `nulls` has the numbers of some `terms`, and which of each one's `hypotheses` holds: from
# 1, or 0 if the term has no effect at all.
test_nulls <- function(fit, nulls) {
  warn_few_clusters(fit$model)
  reply <- core_call("smooth.test", c(core_study(fit$model), fit$posterior, list(
    groups = core_groups(fit$term_list), nulls = unname(nulls)
  )))
  if (anyNA(reply$p)) {
    warn("There are too few clusters to test so many coefficients, so a p-value is missing.",
         class = "smoothcox_sparse")
  }
  data.frame(statistic = reply$statistic, df = reply$df, p.value = reply$p)
}

test_terms <- function(fit) {
  table <- term_table(fit$term_list)
  # A fit that smooths each column on its own is still tested by the formula's terms.
  label <- vapply(fit$term_list, function(term) {
    if (length(term$columns) == 1) column_terms(fit$model)[term$columns] else term$label
  }, "")
  # A term such as a baseline hazard has no hypothesis of being absent.
  untested <- vapply(fit$term_list, function(term) isTRUE(term$untested), NA)
  if (all(untested)) {
    abort("The model has no covariates, so there is nothing to test.")
  }
  terms <- split(seq_along(label), factor(label, unique(label[!untested])))
  nulls <- do.call(c, lapply(names(terms), function(name) {
    own <- terms[[name]]
    further <- lapply(fit$term_list[[own[1]]]$tested, function(h) list(terms = own, hypotheses = h))
    c(stats::setNames(list(list(terms = own, hypotheses = 0 * own)), name), further)
  }))
  edf <- vapply(nulls, function(null) sum(table$edf[null$terms]), 0)
  new_anova(data.frame(term = names(nulls), edf = edf, test_nulls(fit, nulls)), c(
    paste("Null hypothesis: the term has no effect at any time. The other terms stay in",
          "the model, and may vary unless they are constant in the fit."),
    if (length(nulls) > length(terms)) "A further row of a term tests only the part that it names."
  ))
}

compare_fits <- function(fits) {
  models <- lapply(fits, model_of_fit)
  # A curve in time has more parameters than a constant, and a pspline() term more than a line.
  order <- order(vapply(models, function(m) ncol(m$x) + sum(!m$constant[m$estimable]), 0),
                 vapply(fits, function(fit) attr(stats::logLik(fit), "df"), 0))
  fits <- fits[order]
  models <- models[order]
  tests <- lapply(seq_along(fits)[-1], function(k) {
    nested <- nested_null(models[[k - 1]], as_smooth_fit(fits[[k]]))
    test_nulls(nested$fit, list(nested$null))
  })
  likelihoods <- lapply(fits, stats::logLik)
  labels <- vapply(fits, function(fit) {
    paste0(class(fit)[1], "(~ ", deparse1(stats::formula(fit)[[3]]), ")")
  }, "")
  new_anova(
    data.frame(term = labels, logLik = vapply(likelihoods, as.numeric, 0),
               edf = vapply(likelihoods, attr, 0, "df"), rbind(NA, do.call(rbind, tests))),
    "Null hypothesis: the model adds nothing to the one above it."
  )
}

new_anova <- function(table, note) new_result(table, "smoothcox_anova", list(notes = note))

#' @export
as_figure.smoothcox_anova <- function(x, ...) {
  check_no_dots(...)
  tested <- as.data.frame(x)[!is.na(x$p.value), ]
  curves <- data.frame(panel = "", x = factor(tested$term, unique(tested$term)),
                       estimate = -log10(pmax(tested$p.value, .Machine$double.xmin)))
  new_figure(curves, "", "-log10 of the p-value (the line is at 0.05)", style = "ranges",
             null = -log10(0.05))
}
