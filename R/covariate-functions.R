# The functions of one covariate that a fit can show: its pspline() terms and the user's own bases.

# A function of a covariate.
#   label: its name in results; term: the label of the model's term that it belongs to;
#   parts: the labels of the formula's terms that make up that term;
#   covariate: the covariate's name; values: a sample of it at the events; range: of all its values;
#   design(x): the rows of contrasts of `model$x` that give the function at `x`;
#   in_rows(rows): the covariate in some of the model's rows;
#   note: what the function is, if it is not a log hazard ratio against a reference value;
#   smoothed: whether it has a prior; varies: whether it may change over time.
new_covariate_function <- function(label, term, parts, covariate, values, range, design, in_rows,
                                   varies, smoothed = varies, note = NULL) {
  mget(names(formals()))
}

# All of a model's, by label.
covariate_functions <- function(model) {
  found <- c(do.call(c, lapply(unname(model$smooths), pspline_functions, model)),
             lapply(user_bases(model), basis_function, model))
  stats::setNames(found, vapply(found, `[[`, "", "label"))
}

# A term that interacts with a factor has a curve for each level. Any other has one curve. Each
# number that it interacts with adds its coefficient. Variables that a curve does not name are held
# at their means over the events.
pspline_functions <- function(smooth, model) {
  codings <- lapply(smooth$by, interaction_coding, model)
  centres <- lapply(codings, `[[`, "centre")
  one <- function(label, codes, main = 1, own = integer(), note = NULL) {
    design <- function(x) {
      basis <- pspline_basis(x, smooth$knots, smooth[["centre"]])
      rows <- matrix(0, length(x), ncol(model$x))
      rows[, pspline_columns(smooth, colnames(model$x))] <- main * basis
      for (by in smooth$by) {
        rows[, interaction_columns(by, smooth, model)] <- t(codes[[by$label]]) %x% basis
      }
      rows[, own] <- 1
      rows
    }
    used <- colSums(design(smooth$knots) != 0) > 0
    new_covariate_function(
      label, smooth$label, c(smooth$label, names(smooth$by)), smooth$covariate, smooth$values,
      range(smooth$knots), design, function(rows) pspline_values(smooth, model, rows),
      varies = !all(model$constant[model$estimable][used]), smoothed = TRUE, note = note
    )
  }
  of_each <- lapply(unname(smooth$by), function(by) {
    codes <- codings[[by$label]]$codes
    if (is.null(codes)) {
      return(list(one(
        by$label, replace(lapply(centres, `*`, 0), by$label, 1), 0,
        which(column_terms(model) == by$variable),
        paste0(code(by$label), " is the coefficient of ", code(by$variable), ".")
      )))
    }
    lapply(seq_len(nrow(codes)), function(l) {
      one(paste0(smooth$label, ", ", by$variable, " = ", rownames(codes)[l]),
          replace(centres, by$label, list(codes[l, ])))
    })
  })
  by_level <- any(vapply(codings, function(coding) !is.null(coding$codes), NA))
  c(if (!by_level) list(one(smooth$label, centres)), do.call(c, of_each))
}

# The range of a function's default grid: the middle 90% of the events. If most of them share one
# value, as when most doses are 0, it spans that value and the middle 90% of the others. If those
# are too few to say, it spans all that was fitted.
shown_range <- function(f) {
  middle <- middle_value(f)
  others <- f$values[f$values != middle]
  if (length(others) >= length(f$values) / 2) {
    return(middle_range(f$values))
  }
  if (length(others) >= 5) range(middle, middle_range(others)) else f$range
}

middle_value <- function(f) f$values[ceiling(length(f$values) / 2)]

# An argument for each function, from one for all or a list named by term or covariate.
by_function <- function(value, functions, name) {
  if (!is.list(value) && (name == "at" || is.null(names(value)))) {
    return(rep(list(value), length(functions)))
  }
  keys <- lapply(functions, function(f) c(f$label, f$term, f$covariate))
  if (length(names(value)) < length(value) || !all(names(value) %in% unlist(keys))) {
    covariates <- unique(vapply(functions, `[[`, "", "covariate"))
    refuse(name, paste("named after", listing(code(covariates), 8, "or")), value)
  }
  lapply(unname(keys), function(own) as.list(value)[[intersect(own, names(value))[1]]])
}

# For each of `times`, the `low` and `high` values of a function's covariate among those at risk.
# Whatever some rows span, all rows span too, so large data are first tried on a sample.
range_at_risk <- function(f, model, times, wanted, sample_size = 20000) {
  spanned_by <- function(rows) {
    x <- f$in_rows(rows)
    start <- model$start[rows] %||% -Inf
    stop <- model$stop[rows]
    ends <- vapply(times, function(t) range(x[start <= t & stop >= t], NA, na.rm = TRUE), c(0, 0))
    slack <- 1e-9 * diff(f$range)
    data.frame(term = f$label, time = times, low = ends[1, ] - slack, high = ends[2, ] + slack)
  }
  rows <- seq_along(model$stop)
  found <- suppressWarnings(spanned_by(thin(rows, sample_size)))
  enough <- all(found$low <= min(wanted) & max(wanted) <= found$high)
  if (enough || length(rows) <= sample_size) found else suppressWarnings(spanned_by(rows))
}
