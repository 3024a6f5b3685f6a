# Every method uses an argument or refuses it. The methods are read from the package's registry, so
# a new one is tested without being listed here.

package <- asNamespace("smoothcox")

# The methods that a user can reach: those of other packages' generics and of exported ones.
public_methods <- function() {
  table <- getNamespaceInfo(package, "S3methods")
  methods <- data.frame(generic = unlist(table[, 1]), class = unlist(table[, 2]))
  internal <- setdiff(ls(package), getNamespaceExports(package))
  methods <- methods[!methods$generic %in% internal, ]
  methods$name <- paste0(methods$generic, ".", methods$class)
  methods
}

# A method that does nothing but raise an error refuses every argument.
only_refuses <- function(method) {
  steps <- if (is.call(body(method)) && body(method)[[1]] == "{") as.list(body(method))[-1]
  first <- (steps %||% list(body(method)))[[1]]
  is.call(first) && grepl("^(abort|refuse)", deparse1(first[[1]]))
}

test_that("every named argument of a method or an export is read by its body", {
  names <- c(public_methods()$name, intersect(getNamespaceExports(package), ls(package)))
  expect_gt(length(names), 70)
  unread <- unlist(lapply(names, function(name) {
    words <- all.names(body(package[[name]]))
    # These hand over all of the call's arguments, or its whole frame.
    hands_over <- any(c("UseMethod", "NextMethod", "match.call") %in% words)
    if (!hands_over && !only_refuses(package[[name]])) {
      sprintf("%s(%s)", name, setdiff(names(formals(package[[name]])), words))
    }
  }))
  # abrupt() is a marker, whose call is read from the formula. The dots of `[[` are indices.
  expect_identical(setdiff(unread, c("abrupt(at)", "[[.cox_causes(...)")), character())
})

# One object of each class that has methods.
specimens <- function() {
  d <- treated(150)
  d$cause <- factor(d$status * (1 + d$id %% 2), 0:2, c("censored", "one", "two"))
  tv <- cox_tv(Surv(time, status) ~ x + z, d, span = 0.9)
  fits <- list(
    tv, cox_gap(Surv(time, status) ~ x + since(wait), d, span = 0.9, nsim = 20),
    cox_link(Surv(time, status) ~ x + z, d, bandwidth = 0.6, nsim = 20),
    cox_tv(Surv(time, cause) ~ x, d, span = 0.9), cox_smooth(Surv(time, status) ~ x + pspline(u), d)
  )
  c(fits, lapply(fits, summary), lapply(fits, bands), list(
    coxph(Surv(time, status) ~ x, d, model = TRUE), predict(tv, d[1:2, ]), ph_test(tv, nsim = 19),
    ph_test(fits[[4]], nsim = 19), select_bandwidth(tv, c(0.6, 0.9), folds = 3),
    cox_quantile(Surv(time, status) ~ x, d, p = 0.3, nsim = 19),
    hazard_ratio(tv, nsim = 19), adjusted_curves(tv, "z", c(0.3, 0.6), nsim = 19),
    predict(fits[[4]], d[1:2, ]), concordance(tv), anova(fits[[5]]),
    structure(list(analyses = list(tv, tv)), class = "mira")
  ))
}

test_that("every method refuses an argument that it does not know", {
  withr::local_pdf(NULL)
  objects <- suppressWarnings(seeded(specimens()))
  methods <- public_methods()
  # The dots of `[` are indices, and those of anova() and concordance() are fits. Those of format()
  # go to R's own method for data frames. The next two refuse every fit, and knitr passes
  # its chunk's options to knit_print().
  exempt <- c("[", "[[", "anova", "concordance", "format", "fitted", "model.frame", "knit_print")
  # A result without an effect to summarise gets R's own summary of a data frame, with its dots.
  methods <- methods[!methods$generic %in% exempt & methods$name != "summary.smoothcox_result", ]
  expect_error(concordance(objects[[1]], no_such = 1), "`no_such` is neither a fit nor an argument")
  accepting <- character()
  for (k in seq_len(nrow(methods))) {
    method <- package[[methods$name[k]]]
    if (only_refuses(method) || !"..." %in% names(formals(method))) {
      next
    }
    # A class with no specimen passes only if its method checks `...` before anything else.
    own <- Filter(function(x) inherits(x, methods$class[k]), objects)
    # The generics of suggested packages need not be attached.
    suggested <- grepl("^autoplot$|^predict(Risk|SurvProb|EventProb)$", methods$generic[k])
    call <- if (length(own) && !suggested) methods$generic[k] else method
    # By broom's convention, these two refuse only a near miss of one of our own names.
    unknown <- if (methods$generic[k] %in% c("tidy", "glance")) "conf.levle" else "no_such"
    for (object in if (length(own)) own else list(NULL)) {
      arguments <- stats::setNames(list(object, 1), c("", unknown))
      said <- tryCatch(
        suppressWarnings(utils::capture.output(do.call(call, arguments))),
        error = conditionMessage
      )
      if (!any(grepl(unknown, said) & grepl("Unknown argument|unused argument", said))) {
        accepting <- c(accepting, paste0(methods$name[k], " on ", class(object)[1], ": ", said[1]))
      }
    }
  }
  expect_identical(accepting, character())
})

test_that("what R, broom and mice pass by convention is accepted", {
  fit <- cox_tv(Surv(time, status) ~ x, simulated(100), span = 0.9)
  found <- bands(fit, 0.5)
  expect_identical(tidy(fit, effects = "fixed", parametric = TRUE), tidy(fit))
  expect_identical(tidy(found, conf.int = TRUE, conf.level = 0.95), tidy(found))
  expect_identical(data.frame(found), as.data.frame(found))
  expect_identical(merge(found, data.frame(term = "x", unit = "kg"))$unit, "kg")
  expect_identical(rownames(as.data.frame(found, row.names = "first")), "first")
  expect_identical(stats::as.formula(fit), formula(fit))
  expect_identical(nobs(fit, use.fallback = TRUE), nobs(fit))
  expect_output(print(list(fit, found), digits = 3), "pointwise")
})

test_that("tidy() and glance() ignore other packages' arguments, but not a near miss of ours", {
  d <- competing(120)
  fit <- cox_smooth(Surv(time, status) ~ x, d)
  others <- list(cox_smooth(Surv(time, cause) ~ x, d), seeded(bands(fit, 0.5)),
                 cox_link(Surv(time, status) ~ x + z, d, bandwidth = 0.6, nsim = 0))
  for (object in c(list(fit), others)) {
    suppressWarnings({
      expect_identical(tidy(object, vcov = NULL, coef_rename = FALSE), tidy(object))
      expect_identical(glance(object, gof_map = NULL, conf.level = 0.95), glance(object))
    })
    expect_error(tidy(object, conf_int = TRUE), "Did you mean `conf.int`")
    expect_error(tidy(object, Exponentiate = TRUE), "Did you mean `exponentiate`")
    expect_error(tidy(object, level = 0.9), "Did you mean `conf.level`")
    expect_error(tidy(object, times = 0.5), "Unknown argument: `times`")
  }
  expect_error(tidy(fit, cause = "death"), "Unknown argument: `cause`")
  expect_error(glance(fit, TRUE), "one without a name")
})
