# The pspline() terms of cox_smooth(): their columns in the design, and their plain Cox model.

pspline_kind_of_term <- list(
  specials = "pspline",
  prepare = function(model, parsed, data) {
    model$constant[model$term_labels[model$assign] %in% names(model$smooths)] <- TRUE
    model
  },
  terms = function(model, free) {
    lapply(model$smooths, function(smooth) {
      columns <- pspline_columns(smooth, colnames(model$x))
      core <- list(kind = "pspline", columns = columns - 1L, knots = smooth$knots,
                   degrees_of_freedom = smooth$df)
      new_term(core, smooth$label, columns)
    })
  },
  basis_columns = function(model) {
    model$names[model$term_labels[model$assign] %in% names(model$smooths)]
  },
  summary = function(fit, terms, level) term_table(terms),
  print = function(found, digits) {
    print_section("Non-linear effects (see `bands(type = \"term\")`):",
                  cbind(edf = edf_text(found$edf), `p(curved)` = p_text(found$p.value)), found$term)
  },
  bands = list(term = function(...) term_bands(...)),
  figures = function(fit, terms, exponentiate, at = NULL, ...) {
    shown <- if (is.null(terms)) names(fit$model$smooths) else intersect(terms, names(fit$model$smooths))
    if (length(shown)) list(as_figure.smoothcox_fit(fit, shown, exponentiate, type = "term", at = at, ...))
  },
  kept = function(term, large, small) {
    smooth <- large$model$smooths[[term$label]]
    line <- drop(large$model$x[, term$columns] %*% pspline_line(smooth)) + smooth$knots[1]
    straight <- Filter(function(k) same_values(small$x[, k], line),
                       which(small$constant[small$estimable]))
    if (length(straight)) list(columns = straight, hypotheses = 1) else kept_columns(term, large, small)
  }
)

# The knots of a term, unless its degrees of freedom need more or its covariate has fewer values.
pspline_knot_count <- 20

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
# knot's. They are straight beyond the outer knots. Saved fits call this function by name.
pspline_basis <- function(x, knots) {
  known <- is.finite(x)
  basis <- matrix(x, length(x), length(knots) - 1, dimnames = list(NULL, seq_along(knots[-1])))
  for (j in seq_len(ncol(basis))) {
    spline <- stats::splinefun(knots, as.numeric(seq_along(knots) == j + 1), "natural")
    basis[known, j] <- spline(x[known])
  }
  basis
}

# Replaces each pspline() column of a model frame by its basis, here and in predictions. The
# attribute "smooths" describes each term by its `label`, `covariate`, `knots`, `df` and `values`,
# a sample of the covariate at the events.
expand_psplines <- function(frame) {
  terms <- attr(frame, "terms")
  variables <- as.list(attr(terms, "variables"))[-1]
  smooths <- list()
  for (j in which(vapply(variables, called, "") == "pspline")) {
    label <- rownames(attr(terms, "factors"))[j]
    used <- attr(terms, "factors")[j, ] > 0
    if (any(attr(terms, "order")[used] > 1)) {
      abort(paste0(code(label), " cannot be part of an interaction."),
            "For an interaction, use a basis such as `const(splines::ns(x, df = 3))`.")
    }
    if (any(used)) {
      given <- pspline_arguments(variables[[j]], environment(terms))
      smooth <- describe_pspline(frame[[j]], frame, label, given$df)
      frame[[j]] <- pspline_basis(frame[[j]], smooth$knots)
      basis <- call(":::", quote(smoothcox), quote(pspline_basis))
      attr(terms, "predvars")[[j + 1]] <- as.call(list(basis, given$x, smooth$knots))
      smooths[[label]] <- c(smooth, covariate = deparse1(given$x))
    }
  }
  structure(frame, terms = terms, smooths = if (length(smooths)) smooths)
}

# As in survival, `df = 0` leaves the smoothness to the data. Here that is also the default.
pspline_arguments <- function(call, env) {
  given <- as.list(match.call(survival::pspline, call))[-1]
  others <- setdiff(names(given), c("x", "df"))
  if (length(others)) {
    abort(paste0("`pspline()` takes only `x` and `df` here, not ", listing(code(others)), "."),
          "Leave that out: the data choose the smoothness unless you give `df`.")
  }
  df <- eval(given$df, env) %||% 0
  if (!is_number(df) || (df != 0 && (df < 1 || df > 30))) {
    refuse("df", "a number from 1, for a straight line, to 30", df)
  }
  list(x = given$x, df = if (df > 0) df)
}

# The knots are evenly spaced on the sum of three scales: the share of the events, the rank among
# the distinct values, and the covariate itself.
# So they lie where the information is, and splitting rows does not move them.
describe_pspline <- function(x, frame, label, df) {
  check_finite(x, label)
  count <- max(pspline_knot_count, ceiling(1.5 * (df %||% 0)))
  knots <- sort(unique(x))
  if (length(knots) < max(3, (df %||% 0) + 1)) {
    abort(paste0(code(label), " has only ", counted(length(knots), "distinct value"), "."),
          "Enter the covariate as it is, or as a `factor()`.")
  }
  response <- unclass(frame[[1]])
  events <- response[, NCOL(response)] > 0
  if (length(knots) > count) {
    weights <- (frame[["(weights)"]] %||% 1) * events
    mass <- c(rowsum(weights, match(x, knots))) / max(sum(weights), .Machine$double.xmin)
    scale <- cumsum(mass) - mass / 2 + seq_along(knots) / length(knots) +
      (knots - knots[1]) / diff(range(knots))
    even <- seq(scale[1], scale[length(scale)], length.out = count)
    knots <- unique(stats::approx(scale, knots, even, ties = "ordered", rule = 2)$y)
  }
  list(label = label, knots = knots, df = df, values = thin(x[events], 501))
}

# A term's columns among `names`, which are those of the design or of its estimable part.
pspline_columns <- function(smooth, names) {
  match(paste0(smooth$label, seq_along(smooth$knots[-1])), names)
}

# The coefficients of a term that is a straight line of slope 1, as a matrix of one column.
pspline_line <- function(smooth) {
  matrix(smooth$knots[-1] - smooth$knots[1], dimnames = list(NULL, smooth$label))
}

# The model with each pspline() term on fewer columns. `reduction(smooth)` is a matrix with a row
# for each of the term's columns, and a named column for each that takes their place.
reduce_psplines <- function(model, reduction) {
  names <- colnames(model$x)
  map <- diag(length(names))
  dimnames(map) <- list(names, names)
  for (smooth in model$smooths) {
    own <- pspline_columns(smooth, colnames(map))
    reduced <- reduction(smooth)
    kept <- own[seq_len(ncol(reduced))]
    map[, kept] <- map[, own] %*% reduced
    colnames(map)[kept] <- colnames(reduced)
    map <- map[, setdiff(seq_len(ncol(map)), setdiff(own, kept)), drop = FALSE]
  }
  origin <- match(names, model$names %||% names)[max.col(t(map != 0), "first")]
  model$x <- model$x %*% map
  model[c("assign", "constant")] <- list(model$assign[origin], model$constant[origin])
  model[c("smooths", "cox")] <- NULL
  list(model = model, map = map)
}

# The plain Cox model that goes with pspline() terms has each of them as a straight line. Its
# coefficients are given for the whole basis.
add_linear_cox_fit <- function(model, ties) {
  reduced <- reduce_psplines(model, pspline_line)
  linear <- add_cox_fit(reduced$model, ties)
  aliased <- setdiff(names(model$smooths), colnames(linear$x))
  if (length(aliased)) {
    abort(paste0("The straight line within ", code(aliased[1]), " cannot be estimated."),
          "It includes the covariate's own linear term, so leave that term out.")
  }
  map <- reduced$map[, linear$estimable, drop = FALSE]
  model[c("ties", "offset_centre", "names")] <- list(ties, linear$offset_centre, colnames(model$x))
  model$estimable <- unname(which(rowSums(map != 0) > 0))
  map <- map[model$estimable, , drop = FALSE]
  model$x <- model$x[, model$estimable, drop = FALSE]
  weights <- model$weights %||% rep(1, nrow(model$x))
  model$cox <- list(
    coefficients = drop(map %*% linear$cox$coefficients),
    centre = unname(drop(weights %*% model$x)) / sum(weights),
    var = map %*% linear$cox$var %*% t(map), loglik = linear$cox$loglik,
    penalty = unname(drop((map != 0) %*% linear$cox$penalty)), df = ncol(map)
  )
  model
}

# A fit's model data for methods that have no penalty, such as ph_test(). Each pspline() term is a
# natural spline with two more columns than its effective degrees of freedom.
linearised_model <- function(fit) {
  if (is.null(fit$model$smooths)) {
    return(fit$model)
  }
  coarse <- function(smooth) {
    knots <- thin(smooth$knots, round(fit$smoothness[smooth$label, "edf"]) + 3)
    basis <- pspline_basis(smooth$knots[-1], knots)
    colnames(basis) <- paste0(smooth$label, colnames(basis))
    basis
  }
  add_cox_fit(reduce_psplines(fit$model, coarse)$model, fit$model$ties)
}
