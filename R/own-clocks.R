# The effects of a cox_smooth() fit that are curves on a clock of their own, such as the time since
# a treatment. Each has one coefficient after the design's, and one column of `dose` in a design.

# Their clocks, as from effect_clock(), named by their coefficients.
own_clocks <- function(fit) {
  do.call(c, unname(for_each_kind(fit, function(kind, terms) kind$clocks(fit, terms))))
}

#' @export
effect_contrasts.cox_smooth <- function(fit, contrast = NULL) {
  own <- names(own_clocks(fit))
  if (length(own) == 0) {
    return(NextMethod())
  }
  shown <- c(single_columns(fit$model), own)
  estimable_contrasts(check_contrast(contrast, names(fit$coefficients), shown), fit)
}

#' @export
effect_clock.cox_smooth <- function(fit, contrasts) {
  joint_clock(own_clocks(fit), contrasts) %||% NextMethod()
}

# The clock of contrasts that involve some of `clocks`, which is known where all of those are.
joint_clock <- function(clocks, contrasts) {
  used <- unname(clocks[intersect(names(clocks), colnames(contrasts)[colSums(contrasts != 0) > 0])])
  if (length(used)) {
    gather <- function(name) unlist(lapply(used, `[[`, name))
    end <- min(vapply(used, function(clock) clock$range[2], 0))
    within <- gather("events") <= end
    list(events = gather("events")[within], weights = gather("weights")[within], range = c(0, end),
         label = used[[1]]$label)
  }
}

#' @export
known_until.cox_smooth <- function(fit, new) {
  Reduce(pmin, for_each_kind(fit, function(kind, terms) kind$known_until(fit, terms, new)),
         NextMethod())
}

# Times from a clock's first event to its last, closest near the first, where curves bend most.
clock_grid <- function(clock) {
  ends <- range(clock$events)
  unique(ends[1] + diff(ends) * seq(0, 1, length.out = 121)^1.5)
}

# The six value columns of each contrast at the ascending times `at` on its own clock.
clock_limits <- function(fit, contrasts, at, cumulative, confidence) {
  covariates <- seq_len(ncol(contrasts)) <= ncol(fit$model$x)
  core_call("exposure.gap_bands", c(fit$posterior, confidence, list(
    covariates = contrasts[, covariates, drop = FALSE],
    doses = contrasts[, !covariates, drop = FALSE], at = at, cumulative = cumulative
  )))$limits
}

# bands() of a fit that has `clocks` of its own. Each contrast is a curve on its own time scale.
bands_on_clocks <- function(fit, clocks, at, contrast, cumulative, level, nsim) {
  model <- fit$model
  contrasts <- effect_contrasts(fit, contrast)
  covariates <- seq_len(ncol(model$x))
  own <- !of_covariates(model, contrasts)
  varying <- rowSums(contrasts[, which(fit$varying), drop = FALSE] != 0) > 0
  if (any(own & varying)) {
    abort("A `contrast` mixes effects that change on different time scales.",
          "Compare two patients instead, with `hazard_ratio(newdata = , reference = )`.")
  }
  if (!is.null(at)) {
    at <- check_points(at, "at", model$clock$unit)
  }
  # Times since treatment may lie outside follow-up, as they do when that is in dates.
  outside <- is.null(contrast) && any(at < model$origin | at > model$tau)
  plain <- if (!all(own) && !outside) {
    effect_bands(fit, at, contrasts[!own, covariates, drop = FALSE], cumulative, level, nsim)
  }
  curves <- if (any(own)) {
    clock_bands(fit, clocks, at, contrasts[own, , drop = FALSE], cumulative, level, nsim)
  }
  parts <- lapply(Filter(length, list(plain, curves)), function(result) {
    about <- result_about(result)
    list(frame = as.data.frame(result), figure = about$figure,
         notes = setdiff(about$notes[-1], empty_note(about$figure$empty)))
  })
  found <- joined_ratios(parts, rownames(contrasts))
  left <- left_out(rownames(contrasts)[!own & outside], "having no data at these times")
  new_bands(found$frame$term, found$frame$time, as.matrix(found$frame[value_columns]), level,
            c(found$notes, left), found$figure, model = model)
}

clock_bands <- function(fit, clocks, at, contrasts, cumulative, level, nsim) {
  terms <- rownames(contrasts)
  own <- lapply(terms, function(term) joint_clock(clocks, contrasts[term, , drop = FALSE]))
  ends <- vapply(own, function(clock) clock$range[2], 0)
  if (!is.null(at)) {
    at <- check_within(at, c(0, max(ends)), "at",
                       "the times since treatment at which anyone is followed")
  }
  confidence <- core_confidence(level, nsim)
  found <- Map(function(term, clock) {
    wanted <- pmax(at %||% clock_grid(clock), 0)
    times <- sort(unique(wanted[wanted <= clock$range[2] * (1 + 1e-8)]))
    limits <- if (length(times)) {
      clock_limits(fit, contrasts[term, , drop = FALSE], times, cumulative, confidence)
    } else {
      matrix(NA_real_, 0, length(value_columns))
    }
    list(term = rep(term, length(wanted)), at = wanted,
         limits = limits[match(wanted, times), , drop = FALSE],
         rug = in_panels(term, thin(clock$events, 500)))
  }, terms, own)
  gather <- function(name, bind = c) do.call(bind, unname(lapply(found, `[[`, name)))
  limits <- gather("limits", rbind)
  if (anyNA(limits[, 1])) {
    warn(paste0("Some values are NA, because nobody was followed that long after treatment in ",
                listing(code(unique(gather("term")[is.na(limits[, 1])]))), "."),
         class = "smoothcox_beyond")
  }
  figure <- list(xlab = own[[1]]$label, ylab = effect_labels(cumulative, fit$model),
                 rug = gather("rug", rbind))
  new_bands(gather("term"), gather("at"), limits, level, NULL, figure)
}
