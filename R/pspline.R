# The pspline() terms of cox_smooth(): how they are read, and their columns in the design. This file
# also has the kind that is constant in time. See pspline-surface.R and pspline-by.R for the others.

pspline_kind_of_term <- list(
  specials = "pspline",
  prepare = function(model, parsed, data) {
    steady <- lapply(model$smooths, function(smooth) {
      c(if (!smooth$varying) smooth$label, names(smooth$by))
    })
    model$constant[model$term_labels[model$assign] %in% unlist(steady)] <- TRUE
    model
  },
  terms = function(model, free) {
    lapply(smooths_that_vary(model, FALSE), pspline_term, model = model, kind = "pspline")
  },
  basis_columns = function(model) {
    labels <- lapply(model$smooths, function(smooth) c(smooth$label, names(smooth$by)))
    model$names[model$term_labels[model$assign] %in% unlist(labels)]
  },
  summary = function(fit, terms, level) term_table(terms),
  print = function(found, digits) {
    print_section("Non-linear effects (see `bands(type = \"term\")`):",
                  cbind(edf = edf_text(found$edf), `p(curved)` = p_text(found$p.value)), found$term)
  },
  bands = list(term = function(...) term_bands(...)),
  figures = function(fit, terms, exponentiate, ...) {
    function_figures(fit, names(smooths_that_vary(fit$model, FALSE)), terms, exponentiate, ...)
  },
  kept = function(term, large, small) kept_of_smooth(term, large, small, curved = 1)
)

# The entries of `model$smooths` whose effect may change over time, or else the others.
smooths_that_vary <- function(model, vary = TRUE) {
  constant <- model$constant[model$estimable]
  Filter(function(smooth) constant[pspline_columns(smooth, colnames(model$x))[1]] != vary,
         model$smooths)
}

pspline_term <- function(smooth, model, kind, ...) {
  columns <- pspline_columns(smooth, colnames(model$x))
  core <- list(kind = kind, columns = columns - 1L, knots = smooth$knots,
               degrees_of_freedom = smooth$df, ...)
  new_term(core, smooth$label, columns)
}

# The knots of a term, unless its degrees of freedom need more or its covariate has fewer values. A
# curve that also changes with time or with a group gets fewer: its cost grows with the square of
# the columns, for every step in time or every group.
pspline_knot_counts <- c(alone = 20, crossed = 12)

# Stands in for survival::pspline() while the model frame is built. The basis comes later, when it
# is known which rows stay.
pspline_covariate <- function(x, ...) {
  if (!is.numeric(x) || NCOL(x) != 1) {
    check_not_misread(x, deparse1(substitute(x)))
    abort(paste0("`pspline()` needs one numeric covariate, but ", code(deparse1(substitute(x))),
                 " is ", class(x)[1], "."))
  }
  as.numeric(x)
}

# The natural cubic splines that are 1 at one knot and 0 at the others, leaving out the first
# knot's, and less any `centre`. They are straight beyond the outer knots. Saved fits call this
# function by name.
pspline_basis <- function(x, knots, centre = NULL) {
  known <- is.finite(x)
  basis <- matrix(x, length(x), length(knots) - 1, dimnames = list(NULL, seq_along(knots[-1])))
  for (j in seq_len(ncol(basis))) {
    spline <- stats::splinefun(knots, as.numeric(seq_along(knots) == j + 1), "natural")
    basis[known, j] <- spline(x[known]) - (centre[j] %||% 0)
  }
  basis
}

# Replaces each pspline() column of a model frame by its basis, here and in predictions. The
# attribute "smooths" describes each term by its `label`, `covariate`, `knots`, `df`, whether it is
# `varying`, and `values`, a sample of the covariate at the events.
#
# A term in an interaction also has `by`, from pspline_interactions(). Its basis is less its
# `centre`, the mean over the events, so the other variable's own coefficient is its average effect.
expand_psplines <- function(frame) {
  terms <- attr(frame, "terms")
  variables <- as.list(attr(terms, "variables"))[-1]
  smooths <- list()
  for (j in which(vapply(variables, called, "") == "pspline")) {
    if (!length(attr(terms, "factors")) || !any(attr(terms, "factors")[j, ] > 0)) {
      next
    }
    label <- rownames(attr(terms, "factors"))[j]
    given <- pspline_arguments(variables[[j]], environment(terms))
    events <- frame_events(frame)
    by <- pspline_interactions(frame, j, events)
    smooth <- describe_pspline(frame[[j]], events, label, given$df, given$varying || length(by) > 0)
    frame[[j]] <- pspline_basis(frame[[j]], smooth$knots)
    if (length(by)) {
      smooth$by <- by
      smooth$centre <- unname(drop(events %*% frame[[j]])) / sum(events)
      frame[[j]] <- sweep(frame[[j]], 2, smooth$centre)
    }
    basis <- call(":::", quote(smoothcox), quote(pspline_basis))
    attr(terms, "predvars")[[j + 1]] <-
      as.call(c(list(basis, given$x, smooth$knots), if (length(by)) list(smooth$centre)))
    smooths[[label]] <- c(smooth, covariate = deparse1(given$x), varying = given$varying)
  }
  structure(frame, terms = terms, smooths = if (length(smooths)) smooths)
}

# Each row's weight if it ends in an event, or else 0. Data without events are refused later, so
# until then every row counts.
frame_events <- function(frame) {
  response <- as.matrix(unclass(frame[[1]]))
  events <- (frame[["(weights)"]] %||% 1) * (response[, ncol(response)] > 0)
  events[is.na(events)] <- 0
  unname(events) + (sum(events) == 0)
}

# As in survival, `df = 0` leaves the smoothness to the data. Here that is also the default.
pspline_arguments <- function(call, env) {
  given <- as.list(match.call(survival::pspline, call))[-1]
  others <- setdiff(names(given), c("x", "df", "varying"))
  if (length(others)) {
    abort(paste0("`pspline()` takes only `x`, `df` and `varying` here, not ",
                 listing(code(others)), "."),
          "Leave that out: the data choose the smoothness unless you give `df`.")
  }
  df <- eval(given$df, env) %||% 0
  if (!is_number(df) || (df != 0 && (df < 1 || df > 30))) {
    refuse("df", "a number from 1, for a straight line, to 30", df)
  }
  list(x = given$x, df = if (df > 0) df,
       varying = check_flag(eval(given$varying, env) %||% FALSE, "varying"))
}

describe_pspline <- function(x, events, label, df, crossed) {
  check_finite(x, label)
  count <- max(pspline_knot_counts[[1 + crossed]], ceiling(1.5 * (df %||% 0)))
  knots <- core_call("pspline.knots", list(x = x, events = events, count = count))$knots
  if (length(knots) < max(3, (df %||% 0) + 1)) {
    abort(paste0(code(label), " has only ", counted(length(knots), "distinct value"), "."),
          "Enter the covariate as it is, or as a `factor()`.")
  }
  list(label = label, knots = knots, df = df, values = thin(x[events > 0], 501))
}

# A term's columns among `names`, which are those of the design or of its estimable part.
pspline_columns <- function(smooth, names) {
  match(paste0(smooth$label, seq_along(smooth$knots[-1])), names)
}

# The coefficients of a term that is a straight line of slope 1, as a matrix of one column.
pspline_line <- function(smooth) {
  matrix(smooth$knots[-1] - smooth$knots[1], dimnames = list(NULL, smooth$label))
}

# The covariate in each of a model's rows, or in some. It is the straight line within the basis.
pspline_values <- function(smooth, model, rows = TRUE) {
  line <- pspline_line(smooth)
  basis <- model$x[rows, pspline_columns(smooth, colnames(model$x)), drop = FALSE]
  drop(basis %*% line) + smooth$knots[1] + sum(smooth[["centre"]] * drop(line))
}
