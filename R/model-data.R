# The one place that builds model data, for every fitting function.

# Takes the fitting function's match.call() and parent.frame(), and its evaluated arguments.
# `specials` names the family's own terms, and `kinds` are from term_kinds(); `tau` ends follow-up.
# Returns a plain list; docs/architecture.md describes its elements. The functions that take
# `const()` also take `competing` risks. With several causes, `status` marks an event of any cause,
# `cause` says which, and the Cox fit is left to fit_each_cause().
model_data <- function(call, env, formula, data, ties, specials = character(), tau = NULL,
                       timefix = TRUE, competing = "const" %in% specials, kinds = list(),
                       recurrent = NULL) {
  ties <- check_choice(ties, c("efron", "breslow"))
  parsed <- read_formula(formula, check_data(data), specials, env, kinds)
  built <- build_frame(call, env, parsed, data, competing)
  frame <- expand_psplines(built$frame)
  model <- frame_model(frame, timefix, competing, recurrent)
  model <- c(model, built[!names(built) %in% c("frame", "used")])
  model <- with_recurrence(model, recurrent, frame[[1]])
  model$smooths <- attr(frame, "smooths")
  model$formula <- expand_dot(parsed$given, data)
  held <- constant_terms(model$terms, parsed$marked, data)
  model$constant <- held[model$assign]
  model <- end_follow_up(model, tau)
  for (kind in kinds) {
    model <- kind$prepare(model, parsed, data)
  }
  model$terms <- self_contained(model$terms, built$used)
  model$missing_codes <- c(time_codes(built$frame[[1]], model$terms[[2]]),
                           fitted_codes(built$frame, built$variables))
  # The functions that take competing risks have a check of their own for extreme values, so
  # fit_each_cause() warns for them.
  if (!competing) warn_codes(model$missing_codes)
  if (is.null(model$cause)) add_cox_fit(model, ties) else c(model, ties = ties)
}

expand_dot <- function(formula, data) {
  if ("." %in% all.vars(formula)) stats::formula(stats::terms(formula, data = data)) else formula
}

frame_model <- function(frame, timefix, competing = FALSE, recurrent = NULL) {
  terms <- attr(frame, "terms")
  roles <- variable_roles(terms)
  frame <- settle_factors(frame, roles)
  strata <- frame_strata(frame, roles)
  offset <- stats::model.offset(frame)
  check_finite(offset, "offset()")
  response <- read_response(frame[[1]], names(frame)[1], timefix)
  if (has_factor_status(frame[[1]])) {
    cause <- read_causes(frame[[1]], deparse1(status_expression(terms[[2]])), competing)
    response$status <- pmin(response$status, 1L)
    if (nlevels(cause) > 2) {
      if (is.null(recurrent)) check_no_transitions(response$stop, response$status, frame[["(id)"]])
      response$cause <- cause
    }
  }
  c(
    response,
    design(frame, terms, roles),
    read_units(frame[[1]], frame[["(weights)"]], frame[["(id)"]], frame[["(cluster)"]]),
    list(
      terms = terms, special = as.list(frame[which(roles %in% apart_roles())]),
      xlevels = lapply(Filter(is.factor, frame[which(roles != "response")]), levels),
      stratum = if (!is.null(strata)) as.integer(strata), strata = levels(strata),
      offset = if (!is.null(offset)) as.numeric(offset)
    )
  )
}

# The role of each variable of `terms`: "response", "covariate", "strata", "offset" or one of
# apart_roles(). The first columns of the model frame are these variables, in the same order.
variable_roles <- function(terms) {
  roles <- vapply(as.list(attr(terms, "variables"))[-1], called, "")
  roles[!roles %in% c("strata", "offset", apart_roles())] <- "covariate"
  roles[attr(terms, "response")] <- "response"
  roles
}

# The calls whose values stay out of the design.
apart_roles <- function() union("since", of_all_kinds("apart"))

# The names that the variables with any of these roles are computed from.
variables_in <- function(terms, roles) {
  unlist(lapply(evaluated_calls(terms)[variable_roles(terms) %in% roles], all.vars))
}

# Makes factors of text, drops unused levels, and refuses what was misread or is far too wide.
settle_factors <- function(frame, roles) {
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  for (j in which(roles %in% c("covariate", "strata"))) {
    x <- frame[[j]]
    name <- names(frame)[j]
    if (inherits(x, "coxph.penalty") || is.list(x)) {
      abort(paste0(code(name), " is ", if (is.list(x)) "a list" else "a penalised term",
                   ", which is not supported."))
    }
    if (!is_text(x)) {
      next
    }
    if (is.name(variables[[j]])) {
      check_not_misread(x, name)
    }
    check_spelling(x, name)
    if (!is.factor(x) || any(tabulate(x, nlevels(x)) == 0)) {
      x <- factor(x)
    }
    if (nlevels(x) == 1 && roles[j] == "covariate") {
      levels(x) <- c(levels(x), "") # An empty level, so that the term gets one NA coefficient.
    }
    if (nlevels(x) > limits$coefficients && roles[j] == "covariate") {
      too_wide(paste(code(name), "has", counted(nlevels(x), "level")))
    }
    frame[[j]] <- x
  }
  frame
}

too_wide <- function(problem) {
  abort(
    paste0(problem, ", above the limit of ", limits$coefficients, " coefficients."),
    paste("Merge levels or drop terms. If a variable names subjects or small groups, use",
          "`cluster()`; `strata()` is for groups of many subjects.")
  )
}

frame_strata <- function(frame, roles) {
  parts <- frame[which(roles == "strata")]
  if (length(parts) > 1) {
    return(interaction(parts, drop = TRUE, sep = ", ", lex.order = TRUE))
  }
  if (length(parts) == 1) parts[[1]]
}

read_response <- function(y, name, timefix) {
  type <- attr(y, "type")
  if (!inherits(y, "Surv")) {
    abort(
      paste0("The response ", code(name), " is not a survival time."),
      "Write `Surv(time, status)` or `Surv(start, stop, status)` on the left of the formula."
    )
  }
  if (!type %in% c("right", "counting", "mright", "mcounting")) {
    abort(
      paste0("The `Surv` response is ", type, "-censored, which is not supported."),
      "Use right-censored or (start, stop] data."
    )
  }
  y <- unclass(y)
  dimnames(y) <- NULL
  check_finite(y, name)
  times <- as.vector(y[, -ncol(y)])
  if (timefix) {
    times <- merge_times(times)
  }
  rows <- seq_len(nrow(y))
  response <- list(stop = times, status = as.integer(y[, ncol(y)]))
  if (ncol(y) == 3) {
    response$start <- times[rows]
    response$stop <- times[-rows]
    if (any(response$stop <= response$start)) {
      abort(
        "Some rows start and stop at times that differ by rounding error alone.",
        "Remove those rows, or round the times."
      )
    }
  }
  response
}

# coxph()'s rule: times closer than the tolerance, absolutely or relative to their mean, are one.
merge_times <- function(times, tolerance = sqrt(.Machine$double.eps)) {
  order <- order(times, method = "radix")
  sorted <- times[order]
  gaps <- sorted[-1] - sorted[-length(sorted)]
  apart <- c(TRUE, gaps > tolerance * max(1, mean(abs(sorted[c(TRUE, gaps > 0)]))))
  close <- which(!apart)
  # Each takes the first time of its run, which is the last before it that stands apart.
  runs <- cumsum(c(TRUE, diff(close) > 1))[seq_along(close)]
  times[order[close]] <- sorted[close[!duplicated(runs)] - 1][runs]
  times
}

# The model matrix without an intercept, and without the terms that are strata or special.
design <- function(frame, terms, roles, contrasts = NULL) {
  factors <- attr(terms, "factors")
  labels <- attr(terms, "term.labels")
  uses <- function(j) factors[j, ] > 0
  mixed <- logical(length(labels))
  for (j in if (length(labels)) which(roles == "covariate")) {
    mixed <- mixed | uses(j)
  }
  for (j in which(roles %in% c("strata", apart_roles()))) {
    if (roles[j] == "since" && any(mixed & uses(j))) {
      abort("`since()` cannot be part of an interaction.", "Use its argument `by`.")
    }
    if (!any(mixed & uses(j))) {
      frame[[j]] <- 0
    }
  }
  attr(terms, "intercept") <- 1L
  attr(frame, "terms") <- terms
  check_width(frame, factors, mixed)
  # Large data often have plain numbers alone, which need none of model.matrix()'s copies.
  plain <- frame[match(labels[mixed], rownames(factors), 0)]
  if (length(plain) == sum(mixed) && any(mixed) && all(vapply(plain, is.vector, NA, "numeric"))) {
    x <- as.numeric(unlist(plain, use.names = FALSE))
    attributes(x) <- list(dim = dim(plain), dimnames = list(NULL, labels[mixed]))
    return(list(assign = which(mixed), term_labels = labels, contrasts = NULL, x = x))
  }
  x <- stats::model.matrix(terms, frame, contrasts.arg = contrasts)
  assign <- attr(x, "assign")
  kept <- assign %in% which(mixed)
  result <- list(assign = assign[kept], term_labels = labels, contrasts = attr(x, "contrasts"))
  names <- colnames(x)[kept]
  dimnames(x) <- NULL
  result$x <- x[, kept, drop = FALSE]
  colnames(result$x) <- names
  result
}

# Counts the columns before they are made, since an interaction of wide factors can fill memory.
check_width <- function(frame, factors, mixed) {
  width <- sum(vapply(which(mixed), function(term) {
    prod(vapply(which(factors[, term] > 0), function(j) {
      x <- frame[[j]]
      if (is.factor(x)) nlevels(x) - (factors[j, term] == 1) else as.numeric(NCOL(x))
    }, 0))
  }, 0))
  if (width > limits$coefficients) {
    too_wide(paste("The formula has", counted(width, "column")))
  }
}

# The weights, and the subjects and clusters numbered from 1. Without `cluster`, each subject is a
# cluster. As in coxph(), clusters, fractional weights or repeated events make the variance robust.
read_units <- function(y, weights, id, cluster) {
  numbered <- function(labels) if (!is.null(labels)) match(labels, unique(labels))
  id <- numbered(id)
  events <- if (!is.null(id)) id[y[, ncol(y)] == 1]
  list(
    weights = if (any(weights != 1)) as.numeric(weights),
    id = id, cluster = numbered(cluster) %||% id,
    robust = !is.null(cluster) || any(weights != floor(weights %||% 0)) || anyDuplicated(events) > 0
  )
}

end_follow_up <- function(model, tau) {
  model$origin <- if (is.null(model$start)) min(0, model$stop) else min(model$start)
  model$tau <- max(model$stop)
  if (!is.null(tau)) {
    tau <- as_time(tau, model$clock$unit)
    if (!is_number(tau) || tau <= model$origin) {
      refuse("tau", paste("one time after", number(model$origin)), tau)
    }
    model$tau <- min(tau, model$tau)
    first <- min(model$stop[model$status == 1], Inf)
    if (is.finite(first) && first > tau) {
      abort("There are no events up to `tau`.",
            paste0("Use a later `tau`: the first event is at ", number(first), "."))
    }
    model$status[model$stop > tau] <- 0L
  }
  if (!any(model$status == 1)) {
    abort(
      "There are no events.",
      "An event has the status 1 or TRUE (2, if it is coded 1/2), or a factor's later levels."
    )
  }
  model
}

# Fits the plain Cox model, and sets aside the columns that it cannot estimate.
add_cox_fit <- function(model, ties) {
  if (!is.null(model$smooths)) {
    return(add_linear_cox_fit(model, ties))
  }
  model$ties <- ties
  model$names <- colnames(model$x)
  if (length(model$x) && !is.finite(sum(model$x))) {
    for (name in model$names) check_finite(model$x[, name], name)
  }
  if (anyNA(model$stratum) || anyNA(model$weights)) {
    abort("Strata or weights are missing.", "Use `na.action = na.omit` to drop such rows.")
  }
  if (model$robust && identical(max(model$cluster %||% 2L), 1L)) {
    given <- if (identical(model$cluster, model$id)) "`id`, or any `cluster`" else "`cluster`"
    abort("All rows are in one cluster, so there is no robust variance.",
          paste0("Leave out ", given, "."))
  }
  model$offset_centre <- if (!is.null(model$offset)) mean(model$offset) else 0
  reply <- core_call("cox.fit", core_data(model))
  model$estimable <- as.integer(reply$estimable) + 1L
  if (length(model$estimable) < ncol(model$x)) {
    model$x <- model$x[, model$estimable, drop = FALSE]
  }
  names <- colnames(model$x)
  model$cox <- list(
    coefficients = stats::setNames(reply$coefficients, names), centre = reply$centre,
    var = matrix(reply$covariance, length(names), length(names), dimnames = list(names, names)),
    loglik = reply$loglik, penalty = reply$penalty
  )
  if (any(reply$penalty > 0)) {
    warn(
      paste0(
        "The Cox coefficient of ", listing(code(names[reply$penalty > 0])), " is infinite; ",
        "a weak penalty holds it at a finite value."
      ),
      "A level may have no events, or a covariate may order the events perfectly.",
      class = "smoothcox_infinite"
    )
  }
  model
}

# The data as every Java operation takes them: labels and indices count from 0 there.
core_data <- function(model) {
  list(
    start = model$start, stop = model$stop, status = model$status, x = model$x,
    weights = model$weights, offset = model$offset - model$offset_centre,
    stratum = model$stratum - 1L, cluster = model$cluster - 1L, robust = model$robust,
    ties = model$ties, cox = unname(model$cox$coefficients), cox_penalty = model$cox$penalty
  )
}

check_has_covariates <- function(model) {
  if (ncol(model$x) == 0) {
    abort(
      paste0("The model has no covariate", if (length(model$names)) " that varies", "."),
      "Add one that differs between the subjects who are at risk together."
    )
  }
  model
}
