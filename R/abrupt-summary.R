# What summary() says of jumps: of those in abrupt() terms, and of those that other terms hint at.

# A list of two data frames. `jumps` has the probability of a jump and its time, for each term whose
# time the data find. `ratios` has each coefficient's hazard ratio in each period.
summarise_jumps <- function(fit, terms, level) {
  jumps <- do.call(rbind, lapply(terms, jump_of_term, fit, level))
  ratios <- do.call(rbind, lapply(terms, function(term) {
    cuts <- term$cuts %||% jumps$time[jumps$term == term$label]
    if (length(cuts)) ratios_by_period(fit, term, cuts, level)
  }))
  if (!is.null(ratios)) list(jumps = jumps, ratios = ratios, level = level, words = fit$model$words)
}

# The time is the posterior median, given a jump. The jump may lie anywhere between the times that
# were tried, so its interval reaches to the next of those on either side.
jump_of_term <- function(term, fit, level) {
  core <- fit$posterior$terms[[term$number]]
  if (is.null(core$jumps)) {
    return(NULL)
  }
  share <- cumsum(core$jumps) / max(sum(core$jumps), .Machine$double.xmin)
  place <- function(p) min(sum(share < p) + 1, length(share))
  times <- c(fit$model$origin, core$placing$cuts, max(event_times(fit$model)))
  data.frame(
    term = term$label, probability = sum(core$jumps), time = times[place(0.5) + 1],
    conf.low = times[place((1 - level) / 2)], conf.high = times[place((1 + level) / 2) + 2]
  )
}

ratios_by_period <- function(fit, term, cuts, level) {
  events <- event_times(fit$model)
  x <- rbind(0, diag(ncol(fit$model$x))[term$columns, , drop = FALSE])
  # The patients are one of the fitted rows, so that they have all that other terms need.
  patients <- design_rows(fit_design(fit), rep(1, nrow(x)))
  patients$x <- x
  values <- period_means(fit, patients, split(events, findInterval(events, cuts, left.open = TRUE)),
                         level)
  data.frame(
    term = rep(colnames(fit$model$x)[term$columns], each = length(cuts) + 1),
    from = c(fit$model$origin, cuts), to = c(cuts, Inf), estimate = exp(values[, 1]),
    conf.low = exp(values[, 3]), conf.high = exp(values[, 4])
  )
}

warn_infinite_periods <- function(fit, terms) {
  for (term in Filter(function(term) length(term$cuts), terms)) {
    ratios <- ratios_by_period(fit, term, term$cuts, 0.95)
    infinite <- ratios[!is.finite(log(ratios$estimate)), ]
    if (nrow(infinite)) {
      warn(
        paste0("The hazard ratio of ", listing(paste(code(infinite$term), period_text(infinite))),
               " is zero, infinite or unknown, since a group has no events there."),
        "`summary()` and `hazard_ratio(over = )` give one-sided limits. Or merge periods.",
        class = "smoothcox_infinite"
      )
    }
  }
}

period_text <- function(ratios) {
  ifelse(is.finite(ratios$to), paste("from", number(ratios$from), "to", number(ratios$to)),
         paste("after", number(ratios$from)))
}

print_jumps <- function(found, digits) {
  jumps <- found$jumps
  limits <- paste(c("lower", "upper"), sub("^0", "", format(found$level)))
  if (!is.null(jumps)) {
    chance <- ifelse(jumps$probability > 0.99, ">0.99", sprintf("%.2f", jumps$probability))
    columns <- cbind(chance, matrix(number(unlist(jumps[3:5]), 3), ncol = 3))
    colnames(columns) <- c("probability", "time", limits)
    print_section("The probability of a jump (0.6 before the data), and its time if there is one:",
                  columns, jumps$term)
  }
  ratios <- found$ratios
  columns <- matrix(ratio_text(unlist(ratios[4:6]), digits), ncol = 3,
                    dimnames = list(NULL, c("HR", limits)))
  print_section(paste0(capitalised(model_word(found, "ratio")), "s before and after:"), columns,
                paste(ratios$term, period_text(ratios)))
}

# A smooth curve passes this probability of a jump in under 2% of simulated studies.
clear_jump <- 0.9

# What to say of ordinary terms that show clear evidence of a jump; NULL if none does.
jump_advice <- function(fit, terms) {
  jumping <- Filter(function(term) {
    isTRUE(fit$posterior$terms[[term$number]]$jump > clear_jump)
  }, terms)
  if (length(jumping) == 0) {
    return(NULL)
  }
  labels <- unique(column_terms(fit$model)[unlist(lapply(jumping, `[[`, "columns"))])
  rhs <- fit$model$formula[[3]]
  for (term in lapply(labels, str2lang)) {
    wrapped <- wrap_term(rhs, term)
    rhs <- if (identical(wrapped, rhs)) call("+", rhs, call("abrupt", term)) else wrapped
  }
  paste0(
    "The effect of ", listing(vapply(jumping, `[[`, "", "label")),
    " seems to jump, which a smooth ",
    "curve rounds off. To allow for that, write ~ ", deparse1(rhs)
  )
}

# The right-hand side with one of its variables in abrupt().
wrap_term <- function(expr, term) {
  if (identical(expr, term)) {
    return(call("abrupt", term))
  }
  if (called(expr) %in% formula_operators) {
    expr[-1] <- lapply(expr[-1], wrap_term, term)
  }
  expr
}
