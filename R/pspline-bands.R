# The bands of pspline() terms, along their covariates.

term_bands <- function(fit, at, level, nsim, reference = NULL, ...) {
  check_no_dots(...)
  smooths <- fit$model$smooths %||%
    abort("This model has no `pspline()` term.", "Use `type = \"effect\"` for effects over time.")
  confidence <- core_confidence(level, nsim)
  found <- Map(function(smooth, at, reference) {
    at <- if (is.null(at)) term_grid(middle_range(smooth$values)) else check_points(at, "at")
    reference <- reference %||% smooth$values[ceiling(length(smooth$values) / 2)]
    if (!is_number(reference) || !is.finite(reference)) {
      refuse("reference", "one number for each term", reference)
    }
    against_reference <- function(x) {
      contrasts <- matrix(0, length(x), ncol(fit$model$x))
      contrasts[, pspline_columns(smooth, colnames(fit$model$x))] <-
        pspline_basis(x, smooth$knots) - pspline_basis(rep(reference, length(x)), smooth$knots)
      contrasts
    }
    reply <- core_call("smooth.term_bands", c(fit$posterior, confidence, list(
      contrasts = against_reference(at), fine = against_reference(term_grid(range(at)))
    )))
    line <- against_reference(range(at)) %*% fit$model$cox$coefficients
    list(
      term = rep(smooth$label, length(at)), at = at, limits = reply$limits,
      note = paste(smooth$covariate, "=", number(reference)),
      line = cbind(in_panels(smooth$label, range(at)), y = c(line)),
      rug = in_panels(smooth$label, smooth$values)
    )
  }, smooths, by_pspline(at, smooths, "at"), by_pspline(reference, smooths, "reference"))
  all <- function(name, bind = c) do.call(bind, unname(lapply(found, `[[`, name)))
  figure <- list(
    xlab = if (length(smooths) == 1) smooths[[1]]$covariate else "Covariate",
    ylab = effect_labels(), lines = all("line", rbind), rug = all("rug", rbind)
  )
  notes <- paste0("Log hazard ratios against ", listing(all("note"), Inf), ".")
  new_bands(all("term"), all("at"), all("limits", rbind), level, notes, figure, axis = "x")
}

term_grid <- function(range) unique(seq(range[1], range[2], length.out = 100))

# An argument for each pspline() term, from one for all or a list named by term or covariate.
by_pspline <- function(value, smooths, name) {
  if (!is.list(value) && (name == "at" || is.null(names(value)))) {
    return(rep(list(value), length(smooths)))
  }
  covariates <- vapply(smooths, `[[`, "", "covariate")
  own <- pmin(match(names(value), covariates), match(names(value), names(smooths)), na.rm = TRUE)
  if (length(own) < length(value) || anyNA(own)) {
    refuse(name, paste("named after", listing(code(covariates), 8, "or")), value)
  }
  replace(vector("list", length(smooths)), own, as.list(value))
}
