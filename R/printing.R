# The pieces from which every print() and summary() is made.

# Writes wrapped paragraphs, one per string.
say <- function(...) {
  for (paragraph in c(...)) {
    cat(strwrap(paragraph, width = min(getOption("width"), 100), exdent = 2), sep = "\n")
  }
}

print_call <- function(call) {
  # do.call() puts the data themselves in the call.
  call[-1] <- lapply(call[-1], function(a) if (length(a) > 20 || is.list(a)) quote(...) else a)
  if (is.function(call[[1]])) {
    call[[1]] <- quote(smoothcox)
  }
  cat("Call:", deparse(call), "", sep = "\n")
}

describe_rows <- function(model) {
  missing <- length(model$na.action) - (model$zero_weights %||% 0)
  c(
    paste0(
      "n = ", nrow(model$x), ", events = ", sum(model$status),
      if (length(model$strata)) paste0(", strata = ", length(model$strata)),
      if (model$robust) {
        paste0("; robust variance from ", counted(unit_count(model), "cluster"))
      }
    ),
    if (missing > 0) paste0("(", counted(missing, "observation"), " deleted due to missingness)"),
    if (isTRUE(model$zero_weights > 0)) {
      paste0("(", counted(model$zero_weights, "row"), " of weight zero left out)")
    },
    if (length(model$estimable) < length(model$names)) {
      aliased <- setdiff(model$names, colnames(model$x))
      paste0("Not estimable (constant or collinear): ", listing(aliased, 10))
    },
    if (any(model$cox$penalty > 0)) {
      infinite <- colnames(model$x)[model$cox$penalty > 0]
      paste0("Infinite in the Cox model, and held by a penalty: ", listing(infinite, 10))
    },
    few_clusters_note(model), fine_gray_note(model)
  )
}

# What every result of a model says about it.
model_notes <- function(model) {
  c(
    if (!is.null(model$name_of_cause)) paste0("Cause: ", model$name_of_cause, "."),
    if (!is.null(model$words)) paste0("The model is of the ", model_word(model, "hazard"), "."),
    few_clusters_note(model)
  )
}

# The kernel and the size of its windows in words, from a fit or a result of check_smoothing().
describe_smoothing <- function(smoothing) {
  kernel <- sub("^epa", "Epa", sub("^gau", "Gau", smoothing$kernel))
  size <- if (is.null(smoothing$span)) "bandwidth" else "span"
  by_aic <- identical(smoothing$selection$criterion, "aic")
  paste0(
    kernel, " kernel, ", size, " ", number(smoothing[[size]]),
    if (smoothing$chosen) paste0(" (chosen by ", if (by_aic) "AIC" else "cross-validation", ")")
  )
}

describe_local_fit <- function(fit, degree = fit$degree) {
  paste0(
    "Local ", c("constant", "linear", "quadratic", "cubic")[degree + 1], " fit; ",
    describe_smoothing(fit),
    if (fit$min_events > 0) paste("; at least", counted(fit$min_events, "event"), "a window")
  )
}

describe_replicates <- function(x, noun) {
  paste0(counted(x$nsim, noun), if (x$failed > 0) paste(", of which", x$failed, "failed"))
}

describe_loglik <- function(fit, peer = "Cox model", peer_loglik = fit$model$cox$loglik[2],
                            peer_df = ncol(fit$model$x)) {
  own <- paste(format(round(fit$loglik, 2), nsmall = 2), "on", number(fit$df, 3), "effective df")
  if (!is.null(fit$model$likelihood)) {
    return(paste("Log likelihood", own))
  }
  paste0("Partial log likelihood ", own, " (", peer, ": ",
         format(round(peer_loglik, 2), nsmall = 2), " on ", peer_df, ")")
}

# The table that summary.coxph() calls `coefficients`.
coefficient_table <- function(estimate, var) {
  error <- sqrt(diag(as.matrix(var)))
  z <- estimate / error
  cbind(
    coef = estimate, `exp(coef)` = exp(estimate), `se(coef)` = error, z = z,
    `Pr(>|z|)` = 2 * stats::pnorm(-abs(z))
  )
}

# The table that summary.coxph() calls `conf.int`.
ratio_table <- function(table, level) {
  margin <- stats::qnorm((1 + check_level(level)) / 2) * table[, "se(coef)"]
  ratios <- exp(cbind(table[, "coef"], -table[, "coef"], table[, "coef"] - margin,
                      table[, "coef"] + margin))
  limits <- paste(c("lower", "upper"), sub("^0", "", format(level)))
  dimnames(ratios) <- list(rownames(table), c("exp(coef)", "exp(-coef)", limits))
  ratios
}

print_coefficients <- function(title, table, digits) {
  if (nrow(table) > 0) {
    cat("\n")
    say(title)
    stats::printCoefmat(
      table, digits = digits, signif.stars = FALSE, P.values = TRUE, has.Pvalue = TRUE,
      cs.ind = which(colnames(table) %in% c("coef", "se(coef)")), tst.ind = ncol(table) - 1
    )
  }
}

print_matrix <- function(title, values, digits) {
  if (length(values) > 0) {
    cat("\n")
    say(title)
    print(values, digits = digits)
  }
}

# `curves` has a column per position, named by its value.
print_curves <- function(title, curves, digits) {
  colnames(curves) <- number(as.numeric(colnames(curves)))
  print_matrix(title, curves, digits)
}

# What print() and summary() of a fit both start with: the call, the description, the averages of
# the curves under `title`, and the constant effects.
print_effects <- function(title, call, description, table, varying, digits) {
  print_call(call)
  say(description)
  print_coefficients(title, table[varying, , drop = FALSE], digits)
  print_coefficients("Constant effects:", table[!varying, , drop = FALSE], digits)
}

# A result that is a data frame. `about` holds its `notes` and what its figure needs.
new_result <- function(frame, class, about) {
  rownames(frame) <- NULL
  structure(frame, about = about, class = c(class, "smoothcox_result", "data.frame"))
}

#' Print a table of results
#'
#' Bands, predictions and quantiles are data frames. They print with a note on what their limits
#' mean, and a long one prints evenly spaced rows. `as.data.frame()` gives the plain table.
#'
#' @param x A result of [bands()], `predict()` or [cox_quantile()].
#' @param n Whole number: the most rows to show.
#' @param digits Whole number: significant digits.
#' @param row.names Logical, for `print()`: whether to show the rows' numbers.
#' @param ... Must be empty, but `as.data.frame()` takes `row.names`.
#' @return `x`, invisibly; for `as.data.frame()`, a plain data frame.
#' @examples
#' fit <- cox_tv(Surv(time, status) ~ karno, data = veteran, bandwidth = 200)
#' print(bands(fit), n = 5)
#' @export
print.smoothcox_result <- function(x, n = 20, digits = 4, row.names = TRUE, ...) {
  check_no_dots(...)
  if (!is_number(n) || n < 1) {
    refuse("n", "a number of rows, or Inf for all", n)
  }
  say(attr(x, "about")$notes)
  shown <- thin(seq_len(nrow(x)), n)
  print(as.data.frame(x)[shown, , drop = FALSE], digits = digits, row.names = row.names)
  if (length(shown) < nrow(x)) {
    say(paste(length(shown), "of", nrow(x), "rows are shown; `as.data.frame()` gives them all."))
  }
  invisible(x)
}

#' @rdname print.smoothcox_result
#' @export
as.data.frame.smoothcox_result <- function(x, ...) {
  table <- if (called_by_kable(sys.parent())) report_table(x)
  if (!is.null(table)) {
    return(table)
  }
  attr(x, "about") <- NULL
  class(x) <- "data.frame"
  plain_table(x, ...)
}

# subset() selects every column by name, after which a data frame has lost its attributes.
#' @export
`[.smoothcox_result` <- function(x, ...) {
  part <- NextMethod()
  if (identical(names(part), names(x)) && is.data.frame(part)) {
    attr(part, "about") <- attr(x, "about")
  }
  part
}

percent <- function(level) paste0(format(100 * level), "%")
