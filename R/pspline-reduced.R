# Models in which each pspline() term has fewer columns, for the methods that have no penalty.

# The model with each pspline() term on fewer columns, in its interactions too. `reduction(smooth)`
# is a matrix with a row for each of the term's columns, and a named column for each that takes
# their place. The `map` has a row for each old column and a column for each new one.
reduce_psplines <- function(model, reduction) {
  names <- colnames(model$x)
  map <- diag(length(names))
  dimnames(map) <- list(names, names)
  dropped <- integer()
  for (smooth in model$smooths) {
    reduced <- reduction(smooth)
    sets <- do.call(cbind, c(list(pspline_columns(smooth, names)),
                             lapply(smooth$by, interaction_columns, smooth, model)))
    for (own in asplit(sets, 2)) {
      kept <- own[seq_len(ncol(reduced))]
      map[own, kept] <- reduced
      colnames(map)[kept] <- vapply(colnames(reduced), sub, "", pattern = paste0(smooth$label, 1),
                                    x = names[own[1]], fixed = TRUE)
      dropped <- c(dropped, setdiff(own, kept))
    }
  }
  kept <- setdiff(seq_along(names), dropped)
  origin <- match(names, model$names %||% names)[kept]
  map <- map[, kept, drop = FALSE]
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
  check_lines_estimable(model, reduced$model, linear$estimable)
  map <- reduced$map[, linear$estimable, drop = FALSE]
  model[c("ties", "offset_centre", "names")] <- list(ties, linear$offset_centre, colnames(model$x))
  model$estimable <- unname(which(rowSums(map != 0) > 0))
  map <- map[model$estimable, , drop = FALSE]
  if (length(model$estimable) < ncol(model$x)) {
    model$x <- model$x[, model$estimable, drop = FALSE]
  }
  weights <- case_weights(model)
  model$cox <- list(
    coefficients = drop(map %*% linear$cox$coefficients),
    centre = unname(drop(weights %*% model$x)) / sum(weights),
    var = map %*% linear$cox$var %*% t(map), loglik = linear$cox$loglik,
    penalty = unname(drop((map != 0) %*% linear$cox$penalty)), df = ncol(map)
  )
  model
}

# Of two columns that are the same, the Cox model sets aside the later. If that is a term's line,
# there is no fit. If it is the covariate's own column, the fit is not the one that was meant.
check_lines_estimable <- function(model, straight, estimable) {
  aliased <- setdiff(seq_len(ncol(straight$x)), estimable)
  labels <- straight$term_labels[straight$assign[aliased]]
  for (smooth in model$smooths) {
    advice <- paste0(
      "It includes the covariate's own linear term, so leave that term out.",
      if (!isTRUE(smooth$varying)) {
        paste0(" For an effect that is curved and may change over time, write ",
               code(paste0("pspline(", smooth$covariate, ", varying = TRUE)")), " alone.")
      }
    )
    if (smooth$label %in% labels) {
      abort(paste0("The straight line within ", code(smooth$label), " cannot be estimated."),
            advice)
    }
    for (by in smooth$by[intersect(names(smooth$by), labels)]) {
      abort(
        paste0("The straight line within ", code(by$label), " cannot be estimated."),
        paste(code(by$variable), "must vary, and so must", code(smooth$covariate), "within each",
              "of its groups. Merge small groups, and leave out any other product of the two.")
      )
    }
    if (smooth$covariate %in% labels) {
      warn(paste0(code(smooth$covariate), " adds nothing to ", code(smooth$label),
                  ", so its coefficient is NA."), advice)
    }
  }
}

# A fit's model data for methods that have no penalty, such as ph_test(). Each pspline() term is a
# natural spline with two more columns than its effective degrees of freedom. Those of a surface
# count its change over time too, so they are taken to be 4 at most.
linearised_model <- function(fit) {
  if (is.null(fit$model$smooths)) {
    return(fit$model)
  }
  surfaces <- names(smooths_that_vary(fit$model))
  coarse <- function(smooth) {
    edf <- min(fit$smoothness[smooth$label, "edf"], if (smooth$label %in% surfaces) 4)
    basis <- pspline_basis(smooth$knots[-1], thin(smooth$knots, round(edf) + 3))
    colnames(basis) <- paste0(smooth$label, colnames(basis))
    basis
  }
  add_cox_fit(reduce_psplines(fit$model, coarse)$model, fit$model$ties)
}
