#' Coefficients, residuals and summaries of a smooth fit
#'
#' `summary()` has a row for each effect, and a factor has one test for all its levels.
#' It gives the hazard ratio averaged over time, with its
#' interval and p-value; the effective degrees of freedom `edf`, from 1 for a flat curve upwards;
#' and `p(change)`, the p-value of the hypothesis that this effect is constant while the others may
#' vary. A `pspline()` term has its `edf` and `p(curved)`, the p-value of a straight line. With
#' `varying = TRUE` it also has `p(change)`, and `p(shape changes)` for the hypothesis that only its
#' slope changes. Its interaction has `p(interaction)`, and `p(curved)` for a straight interaction.
#' A basis such as `ns(x, 4)` has one row, with `p(curved)` and `p(change)`.
#'
#' The average is the ratio that the term gets if it is held constant while the others may change,
#' so with one term it is what `coxph()` estimates. An effect that crosses 1 can average 1:
#' [anova()][anova.cox_smooth] tests for an effect at any time.
#'
#' @inheritParams summary.cox_tv
#' @param object,x A fit from [cox_smooth()].
#' @return `coef()` returns a named vector of averages or, with `at`, a matrix of times by
#'   coefficients. `summary()` returns a list with `coefficients` and `conf.int`, laid out as for
#'   `coxph()`; `varying`, which marks the rows that are averages; `smoothness`, with `edf` and
#'   `p.value`; and `curves`, the log hazard ratios at `at`.
#' @examples
#' fit <- cox_smooth(Surv(time, status) ~ karno + age + const(trt), data = veteran)
#' summary(fit)
#' coef(fit, at = c(30, 180))
#' head(residuals(fit))
#' @export
summary.cox_smooth <- function(object, at = NULL, level = 0.95, ...) {
  check_no_dots(...)
  fit <- upgrade_fit(object)
  warn_few_clusters(fit$model)
  events <- event_times(fit$model)
  points <- at %||% summary_points(events)
  found <- smooth_tables(fit, level)
  shown <- setdiff(names(which(fit$varying)), basis_columns(fit$model))
  curves_at <- function(times) t(coef(fit, at = times))[shown, , drop = FALSE]
  found$curves <- curves_at(points)
  found$printed_curves <- if (is.null(at)) curves_at(rounded_within(points, events)) else
    found$curves
  peer <- paste0("Cox model", if (length(own_clocks(fit))) " without the treatments")
  found$loglik <- describe_loglik(fit, peer, peer_df = fit$model$cox$df %||% ncol(fit$model$x))
  structure(found, class = "summary.cox_smooth")
}

# What both print() and summary() show. The columns of a basis have no rows of their own.
smooth_tables <- function(fit, level) {
  model <- fit$model
  listed <- !names(fit$coefficients) %in% basis_columns(model)
  table <- coefficient_table(fit$coefficients, fit$var)[listed, , drop = FALSE]
  # A function of a covariate that changes over time is printed by its own kind, as one row.
  varying <- names(which(fit$varying))
  in_functions <- intersect(varying, c(basis_columns(model), drawn_columns(model)))
  changing <- Filter(function(term) {
    any(colnames(model$x)[term$columns] %in% setdiff(varying, in_functions))
  }, fit$term_list)
  list(
    words = model$words, call = fit$call, coefficients = table,
    conf.int = ratio_table(table, level),
    varying = stats::setNames(rownames(table) %in% model$names[!model$constant], rownames(table)),
    smoothness = fit$smoothness, splines = names(model$smooths), changes = term_table(changing),
    in_functions = in_functions,
    term_columns = lapply(changing, function(term) colnames(model$x)[term$columns]),
    sections = for_each_kind(fit, function(kind, terms) kind$summary(fit, terms, level)),
    description = c(
      describe_rows(model),
      if (model$tau < max(model$stop)) paste("Up to time", number(model$tau)),
      if (!fit$converged) "The fit did NOT converge."
    )
  )
}

# A row for each term, with the p-value of its first hypothesis.
term_table <- function(terms) {
  data.frame(
    term = vapply(terms, `[[`, "", "label"), edf = vapply(terms, `[[`, 0, "edf"),
    p.value = vapply(terms, function(term) term$p[1], 0)
  )
}

p_text <- function(p) vapply(p, format.pval, "", digits = 2, eps = 1e-4, scientific = FALSE)

edf_text <- function(edf) sprintf("%.1f", edf)

# Ratios with a fixed number of significant digits. Absurdly large or small ones take an exponent.
ratio_text <- function(ratios, digits) {
  extreme <- which(ratios > 0 & abs(log10(ratios)) > 5)
  text <- trimws(formatC(replace(ratios, extreme, 1), digits, format = "fg", flag = "#"))
  replace(text, extreme, formatC(ratios[extreme], 1, format = "e"))
}

# A titled table of text, unless it has no rows.
print_section <- function(title, columns, names = rownames(columns)) {
  if (length(names)) {
    cat("\n")
    say(title)
    print(`rownames<-`(columns, names), quote = FALSE, right = TRUE)
  }
}

print_smooth_tables <- function(x, digits) {
  ratios <- x$conf.int[, -2, drop = FALSE]
  colnames(ratios)[1] <- "HR"
  ratios[] <- ratio_text(ratios, digits)
  ratios <- cbind(ratios, p = p_text(x$coefficients[, "Pr(>|z|)"]))
  print_call(x$call)
  say(x$description)
  named <- paste0(model_word(x, "ratio"), "s:")
  print_section(paste("Effects that may change over time, with their average", named),
                changing_rows(x, ratios[x$varying & !rownames(ratios) %in% x$in_functions, ,
                                        drop = FALSE]))
  print_section(if (is.null(x$words)) "Constant effects:" else paste("Constant", named),
                ratios[!x$varying, , drop = FALSE])
  for (kind in names(Filter(length, x$sections))) {
    term_kinds()[[kind]]$print(x$sections[[kind]], digits)
  }
}

# A term of several columns has a line for its test, above the lines of its coefficients.
changing_rows <- function(x, ratios) {
  rows <- Map(function(label, edf, p, columns) {
    test <- c(edf = edf_text(edf), `p(change)` = p_text(p))
    own <- ratios[intersect(columns, rownames(ratios)), , drop = FALSE]
    if (nrow(own) == 1) {
      return(cbind(own, t(test)))
    }
    lines <- rbind(c(character(ncol(own)), test), cbind(own, matrix("", nrow(own), 2)))
    dimnames(lines) <- list(c(label, sprintf("  %s", rownames(own))), c(colnames(own), names(test)))
    lines
  }, x$changes$term, x$changes$edf, x$changes$p.value, x$term_columns)
  aliased <- ratios[!rownames(ratios) %in% unlist(x$term_columns), , drop = FALSE]
  rbind(do.call(rbind, unname(rows)), cbind(aliased, matrix("", nrow(aliased), 2)))
}

#' @rdname summary.cox_smooth
#' @export
print.cox_smooth <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_smooth_tables(smooth_tables(upgrade_fit(x), 0.95), digits)
  invisible(x)
}

#' @export
print.summary.cox_smooth <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_smooth_tables(x, digits)
  curves <- x$printed_curves %||% x$curves
  curves <- curves[!rownames(curves) %in% x$in_functions, , drop = FALSE]
  print_curves(paste0(capitalised(model_word(x, "ratio")),
                      "s by time (see `hazard_ratio()` for their limits):"), exp(curves), digits)
  cat("\n")
  say(x$loglik)
  invisible(x)
}

#' @rdname summary.cox_smooth
#' @export
coef.cox_smooth <- function(object, at = NULL, ...) {
  check_no_dots(...)
  if (is.null(at)) {
    return(object$coefficients)
  }
  fit <- upgrade_fit(object)
  at <- check_tv_times(fit, at)
  reply <- core_call("smooth.coefficients", c(fit$posterior, list(at = at)))
  # A further coefficient, which belongs to none of the design's columns, is constant.
  further <- fit$coefficients[seq_along(fit$coefficients) > length(fit$model$names)]
  values <- with_aliased(cbind(reply$curve, outer(rep(1, length(at)), further)), fit)
  rownames(values) <- at
  values
}

#' @rdname summary.cox_smooth
#' @export
residuals.cox_smooth <- function(object, type = c("martingale", "deviance", "schoenfeld"), ...) {
  check_no_dots(...)
  fit_residuals(upgrade_fit(object), type)
}
