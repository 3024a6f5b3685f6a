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

covariate_grid <- function(model, along, by) {
  variables <- model$variables
  if (is.null(variables)) {
    abort("The data of this `coxph` fit are gone, so the covariates' ranges are unknown.",
          "Give the patients as `newdata`.")
  }
  plain <- names(Filter(function(x) is.null(dim(x)), variables))
  check_covariate_names(along, "along", plain, 1)
  check_covariate_names(by, "by", setdiff(plain, along))
  continuous <- Filter(function(name) is_continuous(name, model), plain)
  offsets <- variables_in(model$terms, "offset")
  candidates <- setdiff(c(setdiff(continuous, offsets), setdiff(plain, offsets), plain), by)
  along <- along %||% utils::head(candidates, 1)
  varied <- lapply(stats::setNames(nm = c(along, unique(by))), function(name) {
    x <- variables[[name]]
    if (!name %in% continuous) {
      values <- sort(unique(x))
      return(if (is_text(x)) values else thin(values, 100))
    }
    if (name %in% by) {
      return(unique(observed_quantile(x, model$weights, 1:3 / 4)))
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
  held <- lapply(variables[setdiff(names(variables), names(varied))], typical_value, model$weights)
  for (name in names(held)) {
    rows[[name]] <- if (is.matrix(held[[name]])) {
      held[[name]][rep(1, nrow(rows)), , drop = FALSE]
    } else {
      held[[name]]
    }
  }
  list(rows = rows, along = if (length(along)) along, note = describe_grid(along, by, held))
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
  coded <- calls[vapply(calls, deparse1, "") %in% names(model$xlevels)]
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
