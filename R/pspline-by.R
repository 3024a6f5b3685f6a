# pspline(x) * g: a curve in x for each level of g, or a coefficient of a numeric g that is smooth
# in x. The interaction is a term of its own. Java's `PsplineBy` has two hypotheses: that there is
# no interaction, and that it is straight in x.

pspline_by_kind_of_term <- list(
  order = 2,
  terms = function(model, free) {
    do.call(c, lapply(unname(model$smooths), function(smooth) {
      lapply(smooth$by, function(by) {
        columns <- c(interaction_columns(by, smooth, model))
        core <- c(
          list(kind = "pspline_by", margin = pspline_columns(smooth, colnames(model$x)) - 1L,
               columns = columns - 1L, knots = smooth$knots, degrees_of_freedom = smooth$df),
          interaction_coding(by, model)[c("centre", "departures")]
        )
        new_term(core, by$label, columns, smooth = smooth$label)
      })
    }))
  },
  summary = function(fit, terms, level) {
    p <- vapply(terms, `[[`, numeric(2), "p")
    data.frame(term_table(terms)[c("term", "edf")], p.interaction = p[1, ], p.curved = p[2, ])
  },
  print = function(found, digits) {
    print_section(
      paste("Smooth interactions, constant in time (see `hazard_ratio(by =, within =)`). The other",
            "variable's own ratio is its average along the curve:"),
      cbind(edf = edf_text(found$edf), `p(interaction)` = p_text(found$p.interaction),
            `p(curved)` = p_text(found$p.curved)),
      found$term
    )
  },
  kept = function(term, large, small) kept_of_interaction(term, large, small)
)

# The interactions of the pspline() in column `j` of a model frame, by their labels. Each has its
# `label`; the other `variable`; whether the spline comes `first`; and for a factor the `shares` of
# the `events` in its `levels`, or for a number its `mean` there and a typical `step`.
pspline_interactions <- function(frame, j, events) {
  uses <- attr(attr(frame, "terms"), "factors") > 0
  alone <- rowSums(uses[, colSums(uses) == 1, drop = FALSE]) > 0
  labels <- colnames(uses)[uses[j, ] & colSums(uses) > 1]
  lapply(stats::setNames(nm = labels), function(label) {
    k <- setdiff(which(uses[, label]), j)
    names <- rownames(uses)[c(j, k)]
    g <- frame[[k[1]]]
    special <- any(startsWith(names[2], paste0(c("pspline", apart_roles()), "(")))
    if (length(k) > 1 || NCOL(g) > 1 || special) {
      abort(paste0("In an interaction, `pspline()` takes one factor or one number that is fixed ",
                   "in each row, unlike in ", code(label), "."),
            "Join several factors with `interaction()`, or write `pspline(x) * (g + h)`.")
    }
    if (!all(alone[c(j, k)])) {
      abort(paste0("The interaction ", code(label), " needs both of its parts as terms too."),
            paste0("Write ", code(paste(names, collapse = " * ")), "."))
    }
    c(list(label = label, variable = names[2], column = names(frame)[k], first = j < k),
      if (is_text(g) || is.logical(g)) level_shares(g, events) else typical_step(c(g), events))
  })
}

level_shares <- function(g, events) {
  levels <- unique(g)
  list(levels = as.character(levels), shares = c(rowsum(events, match(g, levels))) / sum(events))
}

# As for any column in Java, the step is the gap between two values, or else twice the standard
# deviation among the events.
typical_step <- function(g, events) {
  g <- as.numeric(g)
  mean <- stats::weighted.mean(g, events)
  spread <- sqrt(stats::weighted.mean((g - mean)^2, events))
  two_valued <- all(g %in% range(g))
  list(mean = mean, step = if (two_valued || !isTRUE(spread > 0)) diff(range(g)) else 2 * spread)
}

# An interaction's columns of `model$x`, with a row for each spline and a column for each column
# that codes the other variable.
interaction_columns <- function(by, smooth, model) {
  names <- colnames(model$x)
  labels <- model$term_labels[model$assign[match(names, model$names %||% names)]]
  matrix(which(labels == by$label), length(smooth$knots) - 1, byrow = !by$first)
}

# The `centre` and `departures` of Java's `PsplineBy`, and for a factor the `codes` of its levels.
interaction_coding <- function(by, model) {
  if (is.null(by$levels)) {
    return(list(centre = by$mean, departures = matrix(1 / by$step)))
  }
  levels <- model$xlevels[[by$column]] %||% c("FALSE", "TRUE")
  codes <- stats::model.matrix(~g, data.frame(g = factor(levels, levels, exclude = NULL)),
                               list(g = model$contrasts[[by$column]]))
  indicators <- t(solve(codes))[, -1, drop = FALSE]
  codes <- `dimnames<-`(codes[, -1, drop = FALSE], list(levels, NULL))
  list(
    codes = codes, centre = drop(by$shares %*% codes[match(by$levels, levels), , drop = FALSE]),
    departures = unname(if (length(levels) == 2) indicators[2, , drop = FALSE] else indicators)
  )
}
