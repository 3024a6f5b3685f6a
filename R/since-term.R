# The since() terms of cox_smooth(). `model$exposures` is as from treatment_columns(), and also says
# for each curve whether it is `constant`.

since_kind_of_term <- list(
  specials = "since",
  apart = "since",
  prepare = function(model, parsed, data) add_exposures(model, parsed, data),
  terms = function(model, free) lapply(unique(model$exposures$term), since_term, model = model),
  design = function(model, new) with_exposures(model, new),
  finish = function(fit, terms) check_since_curves(fit, terms),
  basis_columns = function(model) {
    colnames(model$exposures$dose)[model$exposures$constant %in% FALSE]
  },
  summary = function(fit, terms, level) since_summary(fit, terms, level),
  print = function(found, digits) print_since_summary(found, digits),
  clocks = function(fit, terms) since_clocks(fit, terms),
  known_until = function(fit, terms, new) since_known_until(fit, terms, new),
  figures = function(fit, terms, exponentiate, ...) since_figures(fit, terms, exponentiate, ...),
  with_periods = function(model, terms, cuts) {
    if (!all(model$exposures$constant) && any(cuts > 0)) model$exposures$cuts <- cuts[cuts > 0]
    model
  },
  kept = function(term, large, small) {
    held <- small$exposures$constant[small$exposures$term == term$label]
    own <- function(model) model$exposures$treated[, term$coefficients]
    if (length(held) == 0) {
      list(hypotheses = 0)
    } else if ((held[1] || !term$constant) && same_values(own(small), own(large$model))) {
      list(labels = term$label, hypotheses = if (held[1]) term$tested)
    }
  }
)

add_exposures <- function(model, parsed, data) {
  special <- since_columns(model$special, model)
  if (length(special) == 0) {
    return(model)
  }
  found <- treatment_columns(special, model, model$row_names %||% model$rows)
  exit <- pmin(model$stop, model$tau)
  longest <- vapply(seq_along(found$term), function(k) {
    end <- exposure_end(found, k)
    gaps <- pmin(end, exit) - found$treated[, k]
    max(gaps[end > model$start %||% model$origin], -Inf, na.rm = TRUE)
  }, 0)
  received <- check_received(found, longest >= 0)
  held <- constant_terms(model$terms, parsed$marked, data)
  found$constant <- held[match(found$term, model$term_labels)]
  for (k in which(received)) {
    check_followed_on(longest[k], colnames(found$dose)[k])
  }
  # A level of `by` that only the untreated have, such as "none", needs no message.
  late <- Filter(function(k) any(found$treated[, k] < Inf), which(!received))
  if (length(late)) {
    inform(paste0("Nobody is followed after ", listing(code(colnames(found$dose)[late])),
                  ", so there is no curve for that."), "smoothcox_dropped")
  }
  if (!all(received)) {
    found <- lapply(found, function(x) {
      if (is.matrix(x)) x[, received, drop = FALSE] else x[received]
    })
  }
  colnames(found$dose) <- colnames(found$treated) <- check_distinct_curves(colnames(found$dose))
  model$exposures <- found
  model$beyond_cox <- TRUE
  model$refused$ph_test <- c(
    "`ph_test()` cannot hold a `since()` term in its model.",
    "`summary()` and `anova()` test each effect of this fit for a change."
  )
  model
}

check_distinct_curves <- function(names) {
  if (anyDuplicated(names)) {
    abort(paste0(code(names[duplicated(names)][1]), " is in more than one `since()` term."),
          "Give each treatment once.")
  }
  names
}

# When the next dose takes over from curve `k`, for each row of `treated`; Inf for never.
exposure_end <- function(exposures, k, treated = exposures$treated) {
  later <- which(exposures$term == exposures$term[k] & exposures$position > exposures$position[k])
  Reduce(function(end, j) pmin(end, treated[, j]), later, Inf)
}

since_term <- function(label, model) {
  exposures <- model$exposures
  curves <- which(exposures$term == label)
  constant <- exposures$constant[curves[1]]
  core <- list(kind = "since", treatments = curves - 1L, constant = constant, cuts = exposures$cuts)
  new_term(core, label, rows = if (constant) character() else label,
           coefficients = colnames(exposures$dose)[curves], curves = curves, constant = constant)
}

with_exposures <- function(model, new) {
  if (is.null(model$exposures)) {
    return(new)
  }
  if (identical(new$special, model$special)) {
    return(c(new, model$exposures[c("treated", "dose")]))
  }
  new <- c(new, new_treatments(model, new, colnames(model$exposures$dose)))
  new$complete <- new$complete & stats::complete.cases(new$dose)
  new
}

# What Java took from the data for each curve of some terms, named by its coefficient.
since_shapes <- function(fit, terms) {
  do.call(c, lapply(terms, function(term) {
    shapes <- Map(c, fit$posterior$terms[[term$number]]$shapes, curve = term$curves)
    stats::setNames(shapes, term$coefficients)
  }))
}

# The gaps and the weights of the events for which curve `k` counts.
exposed_events <- function(model, k) {
  events <- which(model$status == 1)
  treated <- model$exposures$treated[events, , drop = FALSE]
  stop <- model$stop[events]
  own <- treated[, k] <= stop & stop < exposure_end(model$exposures, k, treated)
  list(events = (stop - treated[, k])[own], weights = case_weights(model)[events[own]])
}

since_clocks <- function(fit, terms) {
  lapply(since_shapes(fit, terms), function(shape) {
    clock <- exposed_events(fit$model, shape$curve)
    # A curve without events is one step, for which any time may stand.
    if (length(clock$events) == 0) {
      clock <- list(events = shape$longest, weights = 1)
    }
    c(clock, list(range = c(0, shape$longest), label = "Time since treatment",
                  term = fit$model$exposures$term[shape$curve]))
  })
}

# A step is known at any time, and a curve until its longest gap or the next dose.
since_known_until <- function(fit, terms, new) {
  curves <- Filter(function(shape) length(shape$knots) > 0, since_shapes(fit, terms))
  Reduce(function(known, shape) {
    last <- new$treated[, shape$curve] + shape$longest * (1 + 1e-9)
    relieved <- last >= exposure_end(fit$model$exposures, shape$curve, new$treated)
    pmin(known, ifelse(relieved | new$dose[, shape$curve] == 0, Inf, last))
  }, curves, Inf)
}

# With a known baseline, the variance of a curve's mean would be about 1 over its events. It counts
# as confounded with the baseline if the variance is this many times that, and the error is large.
confounded_inflation <- 30
confounded_error <- 0.3

# Says which curves the data cannot determine, and gives anova() its test of a change.
check_since_curves <- function(fit, terms) {
  for (term in Filter(function(term) length(term$p) > 0, terms)) {
    fit$term_list[[term$number]]$tested <- stats::setNames(1, paste0(term$label, ": change"))
  }
  shapes <- since_shapes(fit, terms)
  events <- vapply(shapes, function(shape) length(exposed_events(fit$model, shape$curve)$events),
                   0)
  error <- sqrt(diag(fit$var)[names(shapes)]) * vapply(shapes, `[[`, 0, "unit")
  if (any(events == 0)) {
    warn(paste0("No event follows treatment in ", listing(code(names(shapes)[events == 0])),
                ", so its effect is infinite; a weak penalty holds it at a finite value."),
         "Merge it with another level, or leave it out.", class = "smoothcox_infinite")
  }
  hidden <- which(error > confounded_error & error^2 * events > confounded_inflation)
  if (length(hidden)) {
    inform(paste0(
      "The effect of ", listing(code(names(hidden))), " can hardly be told from the baseline ",
      "hazard or the other terms, so its limits are wide. Few untreated people are at risk to ",
      "compare with, as happens when nearly everyone is treated at about the same time."
    ), "smoothcox_confounded")
  }
  fit
}
