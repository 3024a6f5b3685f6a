# Printing a competing-risks fit, and the methods that read its coefficients.

#' @rdname cox_causes
#' @export
print.cox_causes <- function(x, digits = 3, ...) {
  check_no_dots(...)
  fits <- chosen_causes(x)
  print_call(x$call)
  say(describe_causes(x))
  if (has_effects(x)) {
    print_ratios_by_cause(ratios_by_cause(fits, 0.95), x$model, 0.95, digits)
    print_smoothness_by_cause(fits)
  }
  if (!is.null(x[["random"]])) {
    print_section("The SDs of the random effects, with 95% intervals:",
                  sd_cells(x$random, 0.95, digits),
                  paste0(x$random$cause, ": ", x$random$term))
  }
  invisible(x)
}

describe_causes <- function(fit) {
  model <- fit$model
  events <- paste0(names(fit$nevent), " ", fit$nevent, collapse = ", ")
  model$cox <- NULL
  c(
    describe_rows(model),
    paste0(if (is.null(model$recurrent)) "Competing risks: " else "Recurrent and terminal events: ",
           events, "; ", quoted(levels(model$cause)[1]), " is censoring"),
    if (has_effects(fit)) notes_by_cause(lapply(fit$causes, describe_cause_fit)),
    if (!has_effects(fit)) "No covariates"
  )
}

# What a cause's own summary says of its smoothing and of any trouble, without the counts of rows.
describe_cause_fit <- function(fit) {
  plain <- fit$model
  plain$cox <- NULL
  plain$estimable <- seq_along(plain$names)
  setdiff(suppressWarnings(summary(fit))$description, describe_rows(plain))
}

# By cause, a matrix with a row for each coefficient: the hazard ratio and its interval.
ratios_by_cause <- function(fits, level) {
  lapply(fits, function(fit) {
    listed <- !names(fit$coefficients) %in% intersect(basis_columns(fit$model), fit$model$names)
    ratio_table(coefficient_table(fit$coefficients, fit$var), level)[listed, -2, drop = FALSE]
  })
}

print_ratios_by_cause <- function(ratios, model, level, digits) {
  cells <- do.call(cbind, lapply(ratios, function(ratio) {
    shown <- matrix(ratio_text(ratio, digits), ncol = 3)
    text <- sprintf("%s (%s to %s)", shown[, 1], shown[, 2], shown[, 3])
    stats::setNames(ifelse(is.na(ratio[, 1]), "NA", text), rownames(ratio))
  }))
  constant <- rownames(cells) %in% model$names[model$constant]
  show <- function(title, rows) {
    print_matrix(paste0(title, ", with ", percent(level), " intervals:"),
                 noquote(cells[rows, , drop = FALSE], right = TRUE), digits)
  }
  show("Cause-specific hazard ratios, averaged over time", !constant)
  show("Cause-specific hazard ratios, constant in time", constant)
}

# For fits from cox_smooth(): how much curve each cause's data support, term by term.
print_smoothness_by_cause <- function(fits) {
  tables <- lapply(fits,
                   function(fit) term_table(Filter(function(term) length(term$p), fit$term_list)))
  curved <- unique(unlist(lapply(tables, `[[`, "term")))
  cells <- do.call(cbind, lapply(tables[length(curved) > 0], function(table) {
    own <- table[match(curved, table$term), ]
    stats::setNames(sprintf("%.1f (%s)", own$edf, p_text(own$p.value)), curved)
  }))
  if (length(cells)) {
    print_matrix(
      paste0("Effective degrees of freedom, with the p-value for a change over time",
             if (length(fits[[1]]$model$smooths)) {
               " or, in a constant `pspline()`, for a bend; in its interaction, for a difference"
             }, ":"),
      noquote(cells, right = TRUE), NULL
    )
  }
}

#' @rdname cox_causes
#' @export
summary.cox_causes <- function(object, level = 0.95, ..., cause = NULL) {
  fits <- causes_with_effects(object, cause)
  structure(
    list(
      call = object$call, description = describe_causes(object), level = check_level(level),
      conf.int = ratios_by_cause(fits, level), model = object$model[c("names", "constant")],
      causes = for_each_cause(fits, function(fit) summary(fit, level = level, ...))
    ),
    class = "summary.cox_causes"
  )
}

#' @export
print.summary.cox_causes <- function(x, digits = 4, ...) {
  check_no_dots(...)
  print_call(x$call)
  say(x$description)
  print_ratios_by_cause(x$conf.int, x$model, x$level, digits - 1)
  for (cause in names(x$causes)) {
    cat("\n== Cause ", quoted(cause), " ==\n", sep = "")
    own <- x$causes[[cause]]
    own$description <- NULL
    lines <- utils::capture.output(print(own, digits = digits))
    # The call, which ends at the first empty line, has been shown once for all causes.
    writeLines(lines[-seq_len(match("", lines) + identical(lines[match("", lines) + 1], "") - 1)])
  }
  invisible(x)
}

# Names such as "death:age", for the coefficients of several causes in one vector or matrix.
cause_labels <- function(names) {
  unlist(Map(paste, names(names), names, sep = ":"), use.names = FALSE)
}

#' @rdname cox_causes
#' @export
coef.cox_causes <- function(object, ..., cause = NULL) {
  values <- for_each_cause(causes_with_effects(object, cause), function(fit) coef(fit, ...))
  if (!is.matrix(values[[1]])) {
    return(stats::setNames(unlist(values), cause_labels(lapply(values, names))))
  }
  joined <- do.call(cbind, values)
  colnames(joined) <- cause_labels(lapply(values, colnames))
  joined
}

# The causes' estimates are uncorrelated if subjects are independent. Otherwise their covariance is
# not computed here, and is NA rather than a false zero.
#' @rdname cox_causes
#' @export
vcov.cox_causes <- function(object, ..., cause = NULL) {
  blocks <- for_each_cause(causes_with_effects(object, cause), function(fit) vcov(fit, ...))
  if (!is.matrix(blocks[[1]])) {
    return(blocks)
  }
  labels <- cause_labels(lapply(blocks, rownames))
  owner <- rep(seq_along(blocks), vapply(blocks, nrow, 0))
  joined <- matrix(if (object$model$robust) NA_real_ else 0, length(labels), length(labels),
                   dimnames = list(labels, labels))
  for (k in seq_along(blocks)) {
    joined[owner == k, owner == k] <- blocks[[k]]
  }
  joined
}

#' @rdname cox_causes
#' @export
confint.cox_causes <- function(object, parm, level = 0.95, ..., cause = NULL) {
  fits <- causes_with_effects(object, cause)
  chosen <- if (!missing(parm)) parm
  # `parm` counts through coef(object), or names its entries or the terms of every cause.
  labels <- cause_labels(lapply(fits, function(fit) names(fit$coefficients)))
  terms <- unlist(lapply(fits, function(fit) names(fit$coefficients)), use.names = FALSE)
  if (!all(chosen %in% if (is.character(chosen)) c(labels, terms) else seq_along(labels))) {
    refuse("parm", paste("among", listing(quoted(labels), 8)), chosen)
  }
  wanted <- is.null(chosen) | labels %in% chosen | terms %in% chosen |
    (is.numeric(chosen) & seq_along(labels) %in% chosen)
  owner <- rep(names(fits), vapply(fits, function(fit) length(fit$coefficients), 0))
  causes <- stats::setNames(nm = unique(owner[wanted]))
  limits <- for_each_cause(causes, function(cause) {
    confint(fits[[cause]], terms[wanted & owner == cause], level = level, ...)
  })
  joined <- do.call(rbind, limits)
  rownames(joined) <- cause_labels(lapply(limits, rownames))
  in_order <- if (is.numeric(chosen)) labels[chosen] else chosen
  named <- length(chosen) > 0 && all(in_order %in% rownames(joined))
  if (named) joined[in_order, , drop = FALSE] else joined
}

# The partial likelihood of competing risks is the product of the causes' own.
#' @export
logLik.cox_causes <- function(object, ...) {
  parts <- lapply(chosen_causes(object), logLik, ...)
  structure(sum(unlist(parts)), df = sum(vapply(parts, function(part) attr(part, "df"), 0)),
            nobs = nobs(object), class = "logLik")
}

#' @export
nobs.cox_causes <- function(object, ...) {
  sum(vapply(chosen_causes(object), function(fit) as.numeric(nobs(fit, ...)), 0))
}

#' @export
df.residual.cox_causes <- function(object, ...) {
  min(vapply(chosen_causes(object), df.residual, 0, ...))
}

#' @export
formula.cox_causes <- function(x, ...) formula.smoothcox_fit(x, ...)

#' @export
terms.cox_causes <- function(x, ...) terms.smoothcox_fit(x, ...)

#' @export
model.matrix.cox_causes <- function(object, ...) model.matrix.smoothcox_fit(object, ...)

#' @export
model.frame.cox_causes <- function(formula, ...) model.frame.smoothcox_fit(formula, ...)

#' @export
fitted.cox_causes <- function(object, ...) fitted.smoothcox_fit(object, ...)

#' @rdname cox_causes
#' @export
residuals.cox_causes <- function(object, ..., cause = NULL) {
  values <- for_each_cause(causes_with_effects(object, cause), function(fit) residuals(fit, ...))
  if (is.matrix(values[[1]])) values else do.call(cbind, values)
}

#' @rdname cox_causes
#' @export
tidy.cox_causes <- function(x, ..., cause = NULL) {
  fits <- causes_with_effects(x, cause)
  table <- stack_by_cause(for_each_cause(fits, function(fit) tidy(fit, ...)))
  # mice::pool(), which alone passes `parametric`, keeps outcomes apart only by this column.
  if ("parametric" %in% ...names()) {
    table$y.level <- table$cause
  }
  as_tidy(table)
}

#' @rdname cox_causes
#' @export
glance.cox_causes <- function(x, ...) as_tidy(stack_by_cause(lapply(chosen_causes(x), glance, ...)))

#' @rdname cox_causes
#' @export
augment.cox_causes <- function(x, ...) {
  tables <- for_each_cause(causes_with_effects(x), function(fit) augment(fit, ...))
  added <- intersect(c(".fitted", ".resid"), names(tables[[1]]))
  table <- tables[[1]][setdiff(names(tables[[1]]), added)]
  for (column in added) {
    table[paste(column, names(tables), sep = "_")] <- lapply(tables, `[[`, column)
  }
  table
}

#' @rdname cox_causes
#' @export
plot.cox_causes <- function(x, ...) plot_result(x, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.cox_causes <- function(object, ...) autoplot_result(object, ...)

#' @export
select_bandwidth.cox_causes <- function(fit, ...) {
  abort(
    "Each cause has a bandwidth of its own, so there is not one to choose.",
    paste0("Pass one cause's fit, such as `fit$causes[[", escaped(names(fit$causes)[1]), "]]`.")
  )
}
