# A basis that the user writes, such as ns(x, 4), poly(x, 2) or x + I(x^2), shown and tested as one
# function of x. Its columns are fitted by other kinds, so this kind has no terms of its own.

user_basis_kind_of_term <- list(
  drawn_columns = function(model) {
    colnames(model$x)[unlist(lapply(user_bases(model), `[[`, "columns"))]
  },
  summary = function(fit, terms, level) {
    do.call(rbind, lapply(user_bases(fit$model), basis_tests, fit))
  },
  print = function(found, digits) {
    print_section(
      "Each basis as one function of its covariate (see `bands(type = \"term\")`):",
      cbind(edf = edf_text(found$edf), `p(curved)` = p_text(found$p.curved),
            `p(change)` = ifelse(is.na(found$p.change), "", p_text(found$p.change))),
      found$term
    )
  },
  figures = function(fit, terms, exponentiate, ...) {
    labels <- vapply(user_bases(fit$model), `[[`, "", "label")
    function_figures(fit, labels, terms, exponentiate, ...)
  }
)

# The numeric variables that enter the model by two or more numeric columns, and by no interaction,
# factor or pspline(). Each has its `covariate`, `columns` and `label`.
user_bases <- function(model) {
  if (ncol(model$x) < 2 || is.null(model$terms)) {
    return(list())
  }
  keys <- term_keys(model)[model$assign[model$estimable]]
  single <- unlist(keys[lengths(keys) == 1])
  classes <- attr(model$terms, "dataClasses")[seq_along(variable_keys(model))]
  coded <- !grepl("^(numeric|nmatrix)", classes) | names(classes) %in% names(model$smooths)
  names <- setdiff(single[duplicated(single)],
                   c(unlist(keys[lengths(keys) > 1]), variable_keys(model)[coded]))
  names <- Filter(function(name) {
    is.numeric(model$variables[[name]]) && is.null(dim(model$variables[[name]]))
  }, names)
  lapply(names, function(name) {
    columns <- which(vapply(keys, identical, NA, name))
    list(covariate = name, columns = columns,
         label = paste(unique(column_terms(model)[columns]), collapse = " + "))
  })
}

basis_function <- function(basis, model) {
  x <- model$variables[[basis$covariate]]
  design <- function(at) {
    rows <- matrix(0, length(at), ncol(model$x))
    rows[, basis$columns] <- basis_at(basis, model, at)
    if (anyNA(rows)) {
      abort(paste0(code(basis$label), " has no value at ", basis$covariate, " = ",
                   number(at[!stats::complete.cases(rows)][1]), "."))
    }
    rows
  }
  new_covariate_function(
    basis$label, basis$label, column_terms(model)[basis$columns], basis$covariate,
    thin(x[model$status == 1], 501), range(x), design, function(rows) x[rows],
    varies = !all(model$constant[model$estimable][basis$columns])
  )
}

# A basis such as I((x - mean(x))^2) cannot be computed for new values. It is then interpolated
# between the fitted ones by a cubic spline, which is exact for a polynomial of up to that degree.
basis_at <- function(basis, model, at) {
  patients <- model$variables[rep(1, length(at)), , drop = FALSE]
  patients[[basis$covariate]] <- at
  tryCatch(new_design(model, patients)$x[, basis$columns], smoothcox_error = function(e) {
    x <- model$variables[[basis$covariate]]
    rows <- spanning_rows(x)
    inside <- ifelse(at >= min(x) & at <= max(x), at, NA)
    apply(model$x[rows, basis$columns], 2, function(y) stats::splinefun(x[rows], y)(inside))
  })
}

# Up to 1,000 rows with distinct values of `x`, which are spread from its least to its greatest.
spanning_rows <- function(x) {
  rows <- order(x)
  rows <- rows[c(TRUE, diff(x[rows]) > 0)]
  rows[thin(seq_along(rows), 1000)]
}

# A row with the basis's degrees of freedom, and its tests of a straight line and of no change.
basis_tests <- function(basis, fit) {
  terms <- Filter(function(term) any(term$columns %in% basis$columns), fit$term_list)
  changing <- Filter(function(term) any(fit$varying[term$columns]), terms)
  data.frame(
    term = basis$label, edf = sum(vapply(terms, `[[`, 0, "edf")), p.curved = p_curved(basis, fit),
    p.change = if (length(changing) == 1) changing[[1]]$p[1] else NA_real_
  )
}

# Wald's test that the average coefficients are those of a straight line in the covariate or, for a
# basis such as ns(log(x), 3), in its logarithm. It is NA if the basis holds neither line.
p_curved <- function(basis, fit) {
  x <- fit$model$variables[[basis$covariate]]
  rows <- spanning_rows(x)
  columns <- qr(cbind(1, fit$model$x[rows, basis$columns]))
  for (scale in c(identity, if (all(x > 0)) log, if (all(x > -1)) log1p)) {
    line <- scale(x[rows])
    if (columns$rank > length(basis$columns) &&
          stats::sd(qr.resid(columns, line)) < 1e-7 * stats::sd(line)) {
      names <- colnames(fit$model$x)[basis$columns]
      errors <- sqrt(diag(fit$var)[names])
      bends <- qr.Q(qr(qr.coef(columns, line)[-1] / errors), complete = TRUE)[, -1, drop = FALSE]
      estimate <- crossprod(bends, fit$coefficients[names] / errors)
      covariance <- qr(crossprod(bends, stats::cov2cor(fit$var[names, names]) %*% bends), 1e-12)
      return(stats::pchisq(sum(estimate * qr.coef(covariance, estimate)), ncol(bends),
                           lower.tail = FALSE))
    }
  }
  NA_real_
}
