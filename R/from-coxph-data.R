# Finding the rows to which a coxph(), cph() or svycoxph() model was fitted.

keep_data_advice <- "Fit it again with `model = TRUE`, which keeps the data in the fit."

# The fit's data, from the first place that has them: the frame that `model = TRUE` kept, the call
# evaluated again, or the matrix that `x = TRUE` kept. Returns `rows` (the response, strata, weights
# and clusters), `design` and `stored`; and unless only the matrix is left, `frame`, `terms` and
# `contrasts`.
coxph_source <- function(fit) {
  if (!is.null(fit[["model"]])) {
    return(c(frame_source(fit, fit$model), stored = TRUE))
  }
  source <- reread_source(fit, environment(fit$terms))
  if (is.null(source$frame)) {
    # A formula may have been written far from its data, which the caller can then often see.
    nearby <- reread_source(fit, user_environment())
    source <- if (is.null(nearby$frame)) source else nearby
  }
  if (!is.null(source$frame)) {
    return(source)
  }
  clustered <- !is.null(fit$call$cluster) || !is.null(fit$call$id) ||
    (inherits(fit, "cph") && coxph_is_robust(fit))
  if (!is.null(fit[["x"]]) && !is.null(fit[["y"]]) && !clustered) {
    return(matrix_source(fit))
  }
  abort(source$problem, keep_data_advice)
}

# The fit's data as `env` now holds them, or the `problem` with them.
reread_source <- function(fit, env) {
  tryCatch({
    again <- reread_coxph(fit, env)
    source <- c(frame_source(fit, again$frame), list(variables = again$variables, stored = FALSE))
    source$rows$source_rows <- again$count
    source$rows$labels <- again$labels
    changed <- list(problem = "The data have changed since this model was fitted.")
    if (is_fitted_data(source, fit)) source else changed
  }, error = function(e) {
    list(problem = paste("The data of this fit cannot be found, or have changed since the fit:",
                         conditionMessage(e)))
  })
}

# The environment from which this package was called.
user_environment <- function() {
  ours <- function(frame) identical(environment(sys.function(frame)), topenv())
  sys.frame(sys.parents()[Position(ours, seq_len(sys.nframe()))])
}

# Evaluates the fit's call again in `env`. Returns the model `frame`, the plain `variables` that its
# terms are computed from, and the `count` of rows before any were left out.
reread_coxph <- function(fit, env = environment(fit$terms)) {
  terms <- if (inherits(fit, "cph")) cph_terms(fit) else fit$terms
  if (inherits(fit, "svycoxph")) {
    data <- stats::model.frame(fit$survey.design)
    return(list(variables = raw_variables(terms, data, nrow(data), survey_rows(fit))))
  }
  data <- eval(fit$call$data, env)
  count <- NROW(suppressWarnings(eval(terms[[2]], data, env)))
  given <- as.list(fit$call)[intersect(c("weights", "subset", "cluster", "id"), names(fit$call))]
  if (inherits(fit, "cph") && coxph_is_robust(fit)) {
    written <- term_variables(stats::terms(eval(fit$call$formula, env), allowDotAsName = TRUE))
    given$cluster <- Find(function(call) called(call) == "cluster", written)[[2]]
  }
  # The rows with missing values are gone whatever `na.action` was, or the fit would have failed.
  arguments <- list(terms, data = quote(data), na.action = stats::na.omit, row = seq_len(count))
  frame <- suppressWarnings(eval(as.call(c(stats::model.frame, arguments, given))))
  variables <- raw_variables(terms, data, count, frame[["(row)"]])
  list(frame = frame, variables = variables, count = count,
       labels = column_labels(data, intersect(names(variables), names(data))))
}

raw_variables <- function(terms, data, count, rows) {
  names <- intersect(names_in_terms(terms), names(data))
  used <- lapply(stats::setNames(nm = names), function(name) data[[name]])
  variables <- frame_variables(terms, used, count)[rows, , drop = FALSE]
  as_frame(lapply(variables, plain_column), length(rows))
}

# A column without the labels and classes that haven, Hmisc and rms add. Blank text stays a level.
plain_column <- function(x) {
  if (is.matrix(x)) {
    return(matrix(unclass(x), nrow(x), dimnames = list(NULL, colnames(x))))
  }
  if (is.factor(x)) {
    return(structure(as.integer(x), levels = levels(x), contrasts = attr(x, "contrasts"),
                     class = c(if (is.ordered(x)) "ordered", "factor")))
  }
  if (inherits(x, c("rms", "labelled", "haven_labelled", "AsIs"))) as.vector(unclass(x)) else x
}

# The rows of a survey design that svycoxph() used: those with a weight and no missing value.
survey_rows <- function(fit) {
  rows <- which(is.finite(fit$survey.design$prob))
  rows[!seq_along(rows) %in% fit[["na.action"]]]
}

# cph() keeps the knots of its splines apart from its terms, which lack cluster() as well.
cph_terms <- function(fit) {
  formula <- stats::formula(fit$terms)
  if (!is.null(fit$Design)) {
    formula <- fit$sformula
  }
  environment(formula) <- environment(fit$terms)
  terms <- stats::terms(formula)
  attr(terms, "predvars") <- as.call(c(quote(list), lapply(term_variables(terms), function(call) {
    settings <- if (called(call) %in% c("rcs", "lsp", "pol", "catg", "scored")) {
      fit$Design$parms[[all.vars(call[[2]])[1]]]
    }
    if (is.null(settings)) call else as.call(list(call[[1]], call[[2]], settings))
  })))
  terms
}

frame_source <- function(fit, frame) {
  cph <- inherits(fit, "cph")
  fitted <- if (cph) cph_terms(fit) else fit$terms
  cluster <- frame[["(cluster)"]]
  if (cph && any(startsWith(names(frame), "cluster("))) {
    cluster <- frame[[which(startsWith(names(frame), "cluster("))]]
  }
  if (inherits(fit, "svycoxph")) {
    design <- fit$survey.design
    cluster <- paste(design$strata[[1]], design$cluster[[1]])[survey_rows(fit)]
  }
  columns <- as.list(frame)[match(variable_names(fitted), names(frame))]
  terms <- as_fitted_terms(fitted, columns, cph)
  columns[-1] <- lapply(columns[-1], function(x) {
    recoded <- is.character(x) || (cph && is.factor(x) && any(table(x) == 0))
    if (recoded) factor(x) else plain_column(x)
  })
  own <- as_frame(stats::setNames(columns, variable_names(terms)), nrow(frame))
  attr(own, "terms") <- terms
  roles <- variable_roles(terms)
  contrasts <- if (cph) cph_contrasts(own[which(roles == "covariate")]) else fit[["contrasts"]]
  if (!cph && length(contrasts)) {
    names(contrasts) <- names(own)[match(names(contrasts), variable_names(fitted))]
  }
  contrasts <- if (length(contrasts)) contrasts
  rows <- coxph_rows(fit, own[[1]], frame_strata(own, roles), stats::model.offset(own),
                     frame[["(weights)"]], frame[["(id)"]], cluster)
  rows$row_names <- attr(frame, "row.names")
  rows$labels <- column_labels(frame, names(frame))
  list(
    rows = rows, frame = own, terms = terms, contrasts = contrasts,
    design = design(own, terms, roles, contrasts)
  )
}

# rms codes an ordered factor whose levels are numbers by a line and the departures from it.
cph_contrasts <- function(covariates) {
  lapply(Filter(is.factor, covariates), function(x) {
    scores <- suppressWarnings(as.numeric(levels(x)))
    if (!is.ordered(x) || anyNA(scores)) {
      return(attr(x, "contrasts") %||% "contr.treatment")
    }
    cbind(scores, diag(length(scores))[, -(1:2), drop = FALSE])
  })
}

# The names that model.frame() gives to the variables of `terms`.
variable_names <- function(terms) {
  vapply(term_variables(terms), function(x) {
    paste(deparse(x, 500L, backtick = is.call(x)), collapse = " ")
  }, "")
}

# Terms in which variable_roles() finds the role that each variable had in the fit. For example
# survival 3.5 fits survival::strata(g) as a plain factor, so that is written I(...), and rms
# stratifies by strat(g), so that is written strata(g). `columns` holds the variables' values.
as_fitted_terms <- function(terms, columns, cph) {
  calls <- term_variables(terms)
  computed <- as.list(attr(terms, "predvars"))[-1]
  strata <- attr(terms, "specials")$strata
  for (j in setdiff(seq_along(calls), c(1, strata, attr(terms, "offset")))) {
    name <- called(calls[[j]])
    if (cph && name == "strat") {
      computed[[j]] <- call("factor", calls[[j]][[2]])
      calls[[j]] <- call("strata", calls[[j]][[2]])
    } else if (cph && inherits(columns[[j]], c("ns", "bs", "poly"))) {
      class(columns[[j]]) <- setdiff(class(columns[[j]]), "rms")
      computed[[j]] <- stats::makepredictcall(columns[[j]], calls[[j]])
    } else if (name %in% special_names) {
      # The function itself stands in the call, so that none of ours can take its place.
      computed[[j]][[1]] <- eval(computed[[j]][[1]], environment(terms))
      calls[[j]] <- call("I", calls[[j]])
    }
  }
  structure(terms, variables = as.call(c(quote(list), calls)), dataClasses = NULL,
            predvars = as.call(c(quote(list), computed)))
}

coxph_rows <- function(fit, y, strata, offset, weights, id = NULL, cluster = NULL) {
  if (inherits(y, "Surv2")) {
    abort("This fit cannot be used, because its response is `Surv2()`.",
          "Fit it to (start, stop] rows.")
  }
  strata <- if (!is.null(strata)) factor(strata, exclude = NULL)
  unit <- attr(y, "inputAttributes")[["time"]]$units
  c(
    read_response(y, "y", !inherits(fit, "cph") && !isFALSE(fit[["timefix"]])),
    read_units(y, weights, id, cluster)[c("weights", "id", "cluster")],
    list(
      stratum = if (!is.null(strata)) as.integer(strata), strata = levels(strata),
      offset = if (!is.null(offset)) as.numeric(offset),
      clock = list(unit = if (isTRUE(unit %in% c("secs", "mins", "hours", "days", "weeks"))) unit)
    )
  )
}

matrix_source <- function(fit) {
  assign <- fit[["assign"]]
  list(
    rows = coxph_rows(fit, fit$y, fit[["strata"]], fit[["offset"]], fit[["weights"]]),
    design = list(x = plain_column(fit$x), assign = rep(seq_along(assign), lengths(assign)),
                  term_labels = names(assign)),
    stored = TRUE
  )
}

# Whether rows that were read again give the response, weights, linear predictor and log likelihood
# that the fit recorded. The last shows a change in the strata.
is_fitted_data <- function(source, fit) {
  rows <- source$rows
  x <- source$design$x
  beta <- as.numeric(replace(fit$coefficients, is.na(fit$coefficients), 0))
  if (nrow(x) != sum(fit$n) || ncol(x) != length(beta)) {
    return(FALSE)
  }
  agrees <- function(ours, theirs) is.null(theirs) || is_close(c(ours), c(unclass(theirs)), 1e-7)
  ones <- rep(1, nrow(x))
  offset <- rows$offset %||% 0
  predictor <- drop(x %*% beta) - sum(fit[["means"]] * beta) + offset
  # Some versions of survival centre the offset, and others do not.
  same_predictor <- agrees(predictor, fit[["linear.predictors"]]) ||
    agrees(predictor - mean(offset), fit[["linear.predictors"]])
  y <- cbind(rows$start, rows$stop, rows$status)
  fitter <- if (ncol(y) == 2) survival::coxph.fit else survival::agreg.fit
  loglik <- function() {
    fitter(x[, 0], y, rows$stratum, predictor, NULL, survival::coxph.control(), rows$weights,
           fit$method, NULL, resid = FALSE)$loglik
  }
  same_predictor && agrees(y, fit[["y"]]) &&
    agrees(rows$weights %||% ones, fit[["weights"]] %||% ones) &&
    (fit$method == "exact" || agrees(loglik(), utils::tail(fit[["loglik"]], 1)))
}
