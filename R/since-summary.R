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
    band <- as.data.frame(clock_limits(fit, contrasts[name, , drop = FALSE], at, FALSE, confidence))
    names(band) <- value_columns
    sides <- list(benefit = band$band.high < 0, harm = band$band.low > 0)
    ranges <- do.call(rbind, lapply(names(sides), function(side) {
      own <- flagged_ranges(at, sides[[side]])
      data.frame(term = rep(name, nrow(own)), effect = rep(side, nrow(own)), own, row.names = NULL)
    }))
    # The largest effect that the band shows, or else the largest of all.
    shown <- sides$benefit | sides$harm
    peak <- which.max(abs(band$estimate) * (shown | !any(shown)))
    list(ranges = ranges[order(ranges$from), ], curves = data.frame(
      term = name, events = length(exposed_events(fit$model, match(name, colnames(fit$model$exposures$dose)))$events),
      peak.time = at[peak], peak = exp(band$estimate[peak]), peak.low = exp(band$band.low[peak]),
      peak.high = exp(band$band.high[peak])
    ))
  })
  gather <- function(name) do.call(rbind, lapply(found, `[[`, name))
  means <- ratio_table(coefficient_table(fit$coefficients, fit$var), level)
  list(curves = gather("curves"), ranges = gather("ranges"), terms = term_table(terms),
       means = means[names(clocks), -2, drop = FALSE], level = level,
       ratio = model_word(fit$model, "ratio"))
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
    shown <- paste(own$effect, "from", number(own$from, 3), "to", number(own$to, 3))
    say(paste0("The band of ", name, " shows ",
               if (nrow(own)) listing(shown, Inf) else "neither benefit nor harm", "."))
  }
  tested <- found$terms[!is.na(found$terms$p.value), ]
  print_section("Change with time since treatment:",
                cbind(edf = edf_text(tested$edf), `p(change)` = p_text(tested$p.value)), tested$term)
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
      result <- do.call(bands, c(list(fit, at = at, contrast = contrast), arguments))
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
    figure$rug$panel <- factor(label)
    figure$rug <- figure$rug[order(figure$rug$x), ][thin(seq_len(nrow(figure$rug)), 500), ]
  }
  figure
}
