# The hazard ratios of a model's own effects, each on the time scale on which it is a curve.

# This and patient_ratios() return the `frame` of log ratios, its `notes`, and the arguments of its
# `figure`. `asked` is from ratio_request().
effect_ratios <- function(fits, asked) {
  fit <- fits[[1]]
  contrasts <- chosen_effects(fit, every_effect(fit), asked$terms)
  shared <- shared_effects(fits, contrasts, required = !is.null(asked$terms))
  terms <- rownames(contrasts)[shared]
  clocks <- lapply(terms, function(term) effect_clock(fit, contrasts[term, , drop = FALSE]))
  known <- known_on_clocks(fit, clocks, asked)
  shown <- vapply(known, function(own) any(own$inside), NA)
  # One call serves all effects that have the same times or, for periods, the same events.
  keys <- if (is.null(asked$over)) Map(list, lapply(clocks, `[[`, "label"), known) else clocks
  first <- vapply(keys, function(key) Position(function(other) identical(other, key), keys), 0L)
  confidence <- if (!is.null(asked$over)) core_confidence(asked$level, asked$nsim)
  parts <- lapply(split(which(shown), first[shown]), function(some) {
    own <- contrasts[terms[some], , drop = FALSE]
    if (is.null(asked$over)) {
      effects_at_times(fits, own, known[[some[1]]], asked)
    } else {
      effects_in_periods(fits, own, known[[some[1]]]$inside, asked, confidence)
    }
  })
  found <- joined_ratios(parts, terms)
  found$notes <- c(
    found$notes, left_out(terms[!shown], "having no data at these times on its own time scale"),
    unshared_note(shared)
  )
  found
}

left_out <- function(terms, reason) {
  if (length(terms)) paste0("Left out for ", reason, ": ", listing(code(terms), 8), ".")
}

# For each clock, the times `at` and which of them, or of the periods, lie `inside` its data. What
# lies outside all clocks is refused.
known_on_clocks <- function(fit, clocks, asked) {
  if (!is.null(asked$over)) {
    check_period_events(unlist(lapply(clocks, `[[`, "events")), asked$over)
    return(lapply(clocks, function(clock) {
      list(inside = seq_along(asked$over[-1]) %in% period_of(clock$events, asked$over))
    }))
  }
  widest <- list(range = range(unlist(lapply(clocks, `[[`, "range"))))
  known <- lapply(clocks, function(clock) {
    at <- ratio_times(fit, asked$at, if (is.null(asked$at)) clock else widest)
    slack <- 1e-8 * diff(clock$range)
    list(at = at, inside = at >= clock$range[1] - slack & at <= clock$range[2] + slack)
  })
  covered <- if (is.null(asked$at)) TRUE else Reduce(`|`, lapply(known, `[[`, "inside"))
  if (!all(covered)) {
    ratio_times(fit, asked$at[!covered], clocks[[1]])
  }
  known
}

effects_at_times <- function(fits, contrasts, known, asked) {
  fit <- fits[[1]]
  terms <- rownames(contrasts)
  at <- known$at[known$inside]
  # A stretch with no one at risk is shaded and noted. It gets a warning only if it was asked for.
  unasked <- if (is.null(asked$at)) "smoothcox_empty" else character()
  if (length(fits) == 1 && has_bands(fit, contrasts)) {
    found <- suppressWarnings(ratios_from_bands(fit, contrasts, at, asked), classes = unasked)
  } else {
    patients_of <- function(one) effect_patients(one, own_contrasts(one, contrasts))
    confidence <- core_confidence(asked$level, asked$nsim)
    empty <- suppressWarnings(empty_stretches(fit, contrasts, at), classes = unasked)
    found <- list(
      values = ratios_at(fits, patients_of, at, asked$corrected, confidence),
      figure = ratio_figure(terms, effect_clock(fit, contrasts), empty)
    )
  }
  with_frame(found, ratio_rows(terms, known$at, NULL), known$inside)
}

# A family's bands() knows where its own curves are not to be trusted, and says so.
ratios_from_bands <- function(fit, contrasts, at, asked) {
  arguments <- list(fit, at = at, level = asked$level, nsim = asked$nsim,
                    contrast = contrasts[, colSums(contrasts != 0) > 0, drop = FALSE])
  arguments$bias_correction <- asked$bias_correction
  result <- do.call(bands, arguments)
  about <- result_about(result)
  list(
    values = cbind(as.matrix(as.data.frame(result)[value_columns]), result[["centre"]] %||% NA),
    figure = about$figure, notes = setdiff(about$notes[-1], empty_note(about$figure$empty))
  )
}

effects_in_periods <- function(fits, contrasts, inside, asked, confidence) {
  clock_of <- function(one) effect_clock(one, own_contrasts(one, contrasts))
  patients_of <- function(one) effect_patients(one, own_contrasts(one, contrasts))
  found <- list(
    values = ratios_over(fits, patients_of, asked, clock_of, confidence, which(inside)),
    figure = list(xlab = clock_of(fits[[1]])$label,
                  empty = empty_periods(fits[[1]], contrasts, asked$over))
  )
  with_frame(found, ratio_rows(rownames(contrasts), NULL, asked$over), inside)
}

# Puts `found$values` into those `rows` of each term that lie `inside` its data.
with_frame <- function(found, rows, inside) {
  values <- unknown_values(nrow(rows))
  values[rep_len(inside, nrow(rows)), ] <- found$values
  if (!all(inside)) {
    warn(paste("Some ratios are NA, because", listing(code(unique(rows$term))),
               "has no data at those times."), class = "smoothcox_beyond")
  }
  found$frame <- ratio_frame(rows, values)
  found
}

# One result from several, with `terms` in their order. Each panel keeps its own time scale.
joined_ratios <- function(parts, terms) {
  frame <- do.call(rbind, unname(lapply(parts, `[[`, "frame")))
  figures <- unname(lapply(parts, `[[`, "figure"))
  figure <- do.call(c, figures)
  figure <- figure[!duplicated(names(figure))]
  for (layer in intersect(c("lines", "marks", "empty", "rug"), names(figure))) {
    figure[[layer]] <- do.call(rbind, lapply(figures, `[[`, layer))
  }
  axes <- do.call(rbind, unname(lapply(parts, function(part) {
    data.frame(panel = unique(part$frame$term), xlab = part$figure$xlab)
  })))
  notes <- unique(unlist(lapply(parts, `[[`, "notes")))
  if (length(unique(axes$xlab)) > 1) {
    figure$axes <- axes
    scales <- vapply(split(axes$panel, axes$xlab), function(own) listing(code(own), 4), "")
    notes <- c(notes, paste0("Time scales: ", paste0(
      quoted(names(scales)), " for ", scales, collapse = "; "
    ), "."))
  }
  list(frame = frame[order(match(frame$term, terms)), ], notes = notes, figure = figure)
}
