# pspline(x, varying = TRUE): a smooth effect of x that may also change over time. Java's `Surface`
# has three hypotheses: that nothing changes, that the average curve is straight, and that only the
# slope changes.

surface_kind_of_term <- list(
  terms = function(model, free) {
    lapply(smooths_that_vary(model), pspline_term, model = model, kind = "surface",
           cuts = model$surface_cuts)
  },
  summary = function(fit, terms, level) {
    p <- vapply(terms, `[[`, numeric(3), "p")
    data.frame(term_table(terms)[c("term", "edf")], p.curved = p[2, ], p.change = p[1, ],
               p.shape = p[3, ])
  },
  print = function(found, digits) {
    print_section(
      "Non-linear effects that may change over time (see `bands(type = \"term\")`):",
      cbind(edf = edf_text(found$edf), `p(curved)` = p_text(found$p.curved),
            `p(change)` = p_text(found$p.change), `p(shape changes)` = p_text(found$p.shape)),
      found$term
    )
  },
  bands = list(term = function(...) term_bands(...)),
  figures = function(fit, terms, exponentiate, ...) {
    function_figures(fit, names(smooths_that_vary(fit$model)), terms, exponentiate, ...)
  },
  with_periods = function(model, terms, cuts) {
    cuts <- separating_cuts(model, cuts)
    if (length(cuts)) replace(model, "surface_cuts", list(cuts)) else model
  },
  kept = function(term, large, small) {
    kept_of_smooth(term, large, small, curved = 2:3, changing = 1)
  }
)
