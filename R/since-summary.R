# The summary and the figures of the since() terms of cox_smooth().

# A summary must not change from call to call, so its bands take these many draws from a fixed seed.
summary_draws <- 2000

# `curves` has a row for each curve that is not const(), with its mean ratio and its peak. `ranges`
# has the stretches over which its band shows benefit or harm, and `terms` the tests of a change.
since_summary <- function(fit, terms, level) {
  terms <- Filter(function(term) !term$constant, terms)
  if (length(terms) == 0) {
    return(NULL)
  }
  clocks <- since_clocks(fit, terms)
  contrasts <- effect_contrasts(fit)[names(clocks), , drop = FALSE]
  confidence <- core_confidence(level, summary_draws, simulated = FALSE)
  found <- lapply(names(clocks), function(name) {
    at <- clock_grid(clocks[[name]])
    limits <- clock_limits(fit, contrasts[name, , drop = FALSE], at, FALSE, confidence)
    band <- stats::setNames(data.frame(at, limits), c("time", value_columns))
    curve <- match(name, colnames(fit$model$exposures$dose))
    gaps <- exposed_events(fit$model, curve)$events
    list(
      curves = data.frame(term = name, events = length(gaps), band_peak(band)),
      ranges = band_ranges(band, name), late = if (starts_late(fit$model, curve, gaps)) name
    )
  })
  gather <- function(name) do.call(rbind, lapply(found, `[[`, name))
  means <- ratio_table(coefficient_table(fit$coefficients, fit$var), level)
  list(curves = gather("curves"), ranges = gather("ranges"), terms = term_table(terms),
       means = means[names(clocks), -2, drop = FALSE], level = level,
       ratio = model_word(fit$model, "ratio"), late = c(gather("late")))
}

# The largest effect among those that the band shows, or else among all, as a ratio with its band.
band_peak <- function(band) {
  shown <- band$band.high < 0 | band$band.low > 0
  peak <- band[which.max(abs(band$estimate) * (shown | !any(shown))), ]
  data.frame(peak.time = peak$time, peak = exp(peak$estimate), peak.low = exp(peak$band.low),
             peak.high = exp(peak$band.high))
}

band_ranges <- function(band, name) {
  sides <- rle(ifelse(band$band.high < 0, "benefit", ifelse(band$band.low > 0, "harm", "")))
  last <- cumsum(sides$lengths)
  ranges <- data.frame(term = name, effect = sides$values,
                       from = band$time[last - sides$lengths + 1], to = band$time[last])
  `rownames<-`(ranges[nzchar(ranges$effect), ], NULL)
}

# Whether times are in whole units such as days, and the day of treatment has no event although it
# is followed and the next three days have five or more each on average. Chance would do that once
# in 150 curves at most; usually those with an event on that day were not treated.
starts_late <- function(model, curve, gaps) {
  first <- sort(unique(signif(gaps, 8)))[1:3]
  treated <- model$exposures$treated[, curve]
  isTRUE(first[1] > 0 && all(abs(first / first[1] - 1:3) < 1e-6)) &&
    sum(gaps < 3.5 * first[1]) >= 15 &&
    any(treated > model$start %||% model$origin & treated <= model$stop)
}

print_since_summary <- function(found, digits) {
  curves <- found$curves
  with_limits <- function(ratios) {
    text <- matrix(ratio_text(as.matrix(ratios), min(digits, 3)), ncol = 3)
    paste0(text[, 1], " (", text[, 2], " to ", text[, 3], ")")
  }
  print_section(
    paste0("Effects by time since treatment, with their mean ", found$ratio,
           "s, and their peaks within the ", percent(found$level), " band:"),
    cbind(events = curves$events, mean = with_limits(found$means),
          peak = with_limits(curves[c("peak", "peak.low", "peak.high")]),
          at = number(curves$peak.time, 3)),
    curves$term
  )
  for (name in curves$term) {
    own <- found$ranges[found$ranges$term == name, ]
    from <- number(own$from, 3)
    to <- number(own$to, 3)
    shown <- paste(own$effect, ifelse(from == to, paste("at", to), paste("from", from, "to", to)))
    say(paste0("The band of ", name, " shows ",
               if (nrow(own)) listing(shown, Inf) else "neither benefit nor harm", "."))
  }
  if (length(found$late)) {
    say(paste0("No event falls on the day of treatment in ", listing(found$late), ", which bends ",
               "the start of the curve. If a treatment counts only from the next day, add half a ",
               "day to its time."))
  }
  tested <- found$terms[!is.na(found$terms$p.value), ]
  tests <- cbind(edf = edf_text(tested$edf), `p(change)` = p_text(tested$p.value))
  print_section("Change with time since treatment:", tests, tested$term)
}

# A figure for each term, in which its curves share one panel. `terms` may name terms or curves.
since_figures <- function(fit, terms, exponentiate, at = NULL, ...) {
  arguments <- list(...)
  arguments[c("reference", "times")] <- NULL
  figures <- lapply(terms_of_kind(fit, "since"), function(term) {
    whole <- if (is.null(terms)) !term$constant else term$label %in% terms
    shown <- term$coefficients[whole | term$coefficients %in% terms]
    if (length(shown)) {
      contrast <- check_contrast(NULL, shown)
      own <- list(fit, at = if (!is.list(at)) at, contrast = contrast)
      result <- do.call(bands, c(own, arguments))
      c(in_one_panel(as_figure(result, NULL, exponentiate), term$label), list(source = result))
    }
  })
  Filter(length, figures)
}

# A figure with its panels as the groups of one.
in_one_panel <- function(figure, label) {
  if (nlevels(figure$curves$panel) > 1) {
    figure$curves$group <- figure$curves$panel
    figure$curves$panel <- factor(label)
    figure$axes <- data.frame(panel = factor(label), limits = "band")
    figure$rug$panel <- factor(label)
    figure$rug <- figure$rug[order(figure$rug$x), ][thin(seq_len(nrow(figure$rug)), 500), ]
  }
  figure
}
