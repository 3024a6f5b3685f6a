# The patients whose quantiles cox_quantile() estimates: the user's, or a grid along a covariate.

# Returns the data frame `rows`, and for a grid the name `along` and a `note` on what is held.
quantile_patients <- function(model, newdata, along, by) {
  if (is.null(newdata)) {
    return(covariate_grid(model, along, by))
  }
  if (!is.null(along) || !is.null(by)) {
    abort("`along` and `by` build `newdata`, so they cannot be given with it.",
          "To choose the axis of the plot, give `along` to `plot()`.")
  }
  check_data(newdata, "newdata")
  rows <- tryCatch(
    as.data.frame(if (is.data.frame(newdata)) newdata else as.list(newdata), optional = TRUE),
    error = function(e) refuse("newdata", "a data frame", newdata)
  )
  if (nrow(rows) == 0) {
    abort("`newdata` has no rows.")
  }
  list(rows = rows)
}

# The covariates that a coxph fit kept with `model = TRUE`, if none is hidden in a transform.
stored_variables <- function(fit) {
  names <- all.vars(stats::delete.response(fit$terms))
  if (all(names %in% names(fit$model))) fit$model[names]
}

# A grid along one covariate, crossed with `by`, for a typical patient: see typical_patient().
covariate_grid <- function(model, along, by, middling = FALSE) {
  variables <- model$variables
  if (is.null(variables)) {
    abort("The data of this `coxph` fit are gone, so the covariates' ranges are unknown.",
          "Give the patients as `newdata`.")
  }
  plain <- names(Filter(function(x) is.null(dim(x)), variables))
  check_covariate_names(along, "along", plain, 1)
  check_covariate_names(by, "by", setdiff(plain, along))
  continuous <- Filter(function(name) is_continuous(name, model), plain)
  used <- intersect(plain, variables_with_effect(model))
  if (!is.null(along) && !along %in% used) {
    abort(paste0(code(along), " has no effect in this model, so no quantile changes along it."),
          if (length(used)) paste0("Choose from ", listing(quoted(used), 12), "."))
  }
  offsets <- variables_in(model$terms, "offset")
  candidates <- c(setdiff(intersect(continuous, used), offsets), setdiff(used, offsets), used)
  along <- along %||% utils::head(setdiff(candidates, by), 1)
  varied <- lapply(stats::setNames(nm = c(along, unique(by))), function(name) {
    x <- variables[[name]]
    if (!name %in% continuous) {
      values <- sort(unique(x))
      return(if (is_text(x)) values else thin(values, 100))
    }
    if (name %in% by) {
      quartiles <- unique(observed_quantile(x, model$weights, 1:3 / 4))
      # Where most patients share one value, as with a dose of zero, the others need curves too.
      others <- if (length(quartiles) == 1) observed_quantile(unique(x), NULL, 1:2 / 3)
      return(sort(unique(c(quartiles, others))))
    }
    unique(c(min(x) + (max(x) - min(x)) * 0:98 / 99, max(x)))
  })
  if (prod(lengths(varied)) > most_quantiles) {
    abort("`by` makes more than a million patients.", "Name fewer covariates.")
  }
  rows <- if (length(varied)) {
    expand.grid(varied, KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  } else {
    data.frame(row.names = 1)
  }
  held <- typical_patient(model, setdiff(names(variables), names(varied)), along, middling)
  for (name in names(held)) {
    rows[[name]] <- if (is.matrix(held[[name]])) {
      held[[name]][rep(1, nrow(rows)), , drop = FALSE]
    } else {
      held[[name]]
    }
  }
  list(rows = rows, along = if (length(along)) along, note = describe_grid(along, by, held))
}

# The variables behind an estimable coefficient, a stratum or an offset. That leaves out those that
# the formula removes, as in `. - id`, and those whose coefficients are all NA.
variables_with_effect <- function(model) {
  calls <- evaluated_calls(model$terms)
  factors <- attr(model$terms, "factors")
  in_terms <- function(terms) {
    if (length(factors)) rowSums(factors[, terms, drop = FALSE]) > 0 else FALSE
  }
  roles <- variable_roles(model$terms)
  used <- in_terms(unique(model$assign[model$estimable])) | roles %in% c("strata", "offset")
  unlist(lapply(calls[used], all.vars))
}

# The values at which the covariates `names` are held. A *kind* of patient is a combination of the
# levels of the discrete ones. Each covariate's own median or most common level is used if patients
# of that kind exist, span those medians and differ in `along`. Otherwise the most common kind is
# used, with its own medians. With `middling`, it is the kind of the patient at median risk.
typical_patient <- function(model, names, along, middling) {
  variables <- model$variables
  weights <- model$weights
  held <- lapply(variables[names], typical_value, weights)
  plain <- Filter(function(name) is.null(dim(variables[[name]])), names)
  plain <- intersect(plain, variables_with_effect(model))
  discrete <- Filter(function(name) !is_continuous(name, model), plain)
  if (length(discrete) == 0) {
    return(held)
  }
  axis <- if (length(along)) variables[[along]]
  rows <- which(Reduce(`&`, Map(`==`, variables[discrete], held[discrete])))
  spans <- function(name) {
    x <- variables[[name]][rows]
    any(x <= held[[name]], na.rm = TRUE) && any(x >= held[[name]], na.rm = TRUE)
  }
  real <- length(rows) > 0 && (is.null(axis) || length(unique(axis[rows])) > 1) &&
    all(vapply(setdiff(plain, discrete), spans, NA))
  if (real && !middling) {
    return(held)
  }
  kind <- patient_kinds(variables[discrete])
  chosen <- if (middling) median_risk_kind(model, kind) else most_common_kind(kind, weights, axis)
  rows <- which(kind == chosen)
  lapply(variables[rows, names, drop = FALSE], typical_value, weights[rows])
}

# Numbers the distinct rows in their sorted order, so that the data's own order breaks no tie.
patient_kinds <- function(columns) {
  Reduce(function(kind, x) {
    code <- kind * (length(x) + 1) + match(x, sort(unique(x), na.last = TRUE))
    match(code, sort(unique(code)))
  }, columns, 0)
}

# Kinds whose patients differ in `axis` come first, since a curve along it describes only those.
most_common_kind <- function(kind, weights, axis) {
  totals <- rowsum(weights %||% rep(1, length(kind)), kind)[, 1]
  varies <- seq_along(totals) %in% kind[axis != axis[match(kind, kind)]]
  order(!varies, -totals)[1]
}

# The kind whose mean linear predictor is the median one. Strata without events are passed over.
median_risk_kind <- function(model, kind) {
  weights <- model$weights %||% rep(1, length(kind))
  predictor <- drop(model$x %*% model$cox$coefficients) + (model$offset %||% 0)
  totals <- rowsum(cbind(weights, weights * predictor), kind)
  stratum <- model$stratum %||% rep(1L, length(kind))
  counted <- sort(unique(kind[stratum %in% stratum[model$status == 1]]))
  risk <- totals[counted, 2] / totals[counted, 1]
  counted[match(observed_quantile(risk, totals[counted, 1], 0.5), risk)]
}

check_covariate_names <- function(x, name, choices, most = Inf) {
  if (!is.null(x) && (!is.character(x) || !all(x %in% choices) || length(x) > most)) {
    advice <- if (length(choices)) paste0("Choose from ", listing(quoted(choices), 12), ".")
    refuse(name, if (most == 1) "the name of one covariate" else "names of other covariates", x,
           advice)
  }
}

# Whether values between the observed ones make sense: not so for codes, or within factor().
is_continuous <- function(name, model) {
  x <- model$variables[[name]]
  calls <- as.list(attr(model$terms, "variables"))[-1]
  coded <- evaluated_calls(model$terms)[vapply(calls, deparse1, "") %in% names(model$xlevels)]
  coded <- Filter(function(call) !"cut" %in% all.names(call), coded)
  !is_text(x) && !name %in% unlist(lapply(coded, all.vars)) &&
    (length(unique(utils::head(x, 200))) > 5 || length(unique(x)) > 5)
}

# The most common level, or the lower median, which unlike a mean is a value that a patient has.
typical_value <- function(x, weights) {
  if (is.matrix(x)) {
    return(t(apply(x, 2, observed_quantile, weights, 0.5)))
  }
  if (!is_text(x)) {
    return(observed_quantile(x, weights, 0.5))
  }
  totals <- rowsum(weights %||% rep(1, length(x)), as.character(x))
  x[match(rownames(totals)[which.max(totals)], x)]
}

observed_quantile <- function(x, weights, shares) {
  if (is.null(weights) && !is.object(x) && !anyNA(x)) {
    ranks <- ceiling(shares * length(x))
    return(sort.int(x, partial = unique(ranks))[ranks])
  }
  order <- order(x, na.last = NA, method = "radix")
  below <- cumsum(weights[order] %||% rep(1, length(order)))
  x[order[findInterval(shares * max(below), below, left.open = TRUE) + 1]]
}

describe_grid <- function(along, by, held) {
  shown <- vapply(held, function(x) paste(format(x, digits = 4), collapse = "/"), "")
  parts <- c(
    if (length(along)) paste("Along", along),
    if (length(by)) paste("by", listing(by)),
    if (length(held)) paste("with", listing(paste(names(held), "=", shown), Inf))
  )
  if (length(parts)) paste0(paste(parts, collapse = ", "), ".")
}
