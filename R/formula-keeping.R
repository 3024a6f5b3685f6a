# What a fit keeps of the world outside its data, so that its terms mean the same for ever after.

# `terms`, whose calls name their columns directly and whose environment is their own. `used` holds
# the columns that they were computed from. Without `settle`, those may be only some of the rows.
self_contained <- function(terms, used, settle = TRUE) {
  env <- environment(terms)
  calls <- lapply(evaluated_calls(terms), function(call) {
    call <- without_lookups(call, env)
    if (settle) with_fitted_settings(call, used, env) else call
  })
  attr(terms, "predvars") <- as.call(c(quote(list), calls))
  both <- call("list", attr(terms, "variables"), attr(terms, "predvars"))
  environment(terms) <- copy_of_objects(both, env, names(used))
  terms
}

# The calls that give the variables of `terms` their values, in the order of those variables.
evaluated_calls <- function(terms) {
  as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
}

# The names in the variables of `terms`, with those of the columns that they look up.
names_in_terms <- function(terms) {
  calls <- attr(terms, "variables")
  union(all.vars(without_lookups(calls, environment(terms))), all.vars(calls))
}

# `expr` with `get(v)`, `eval(as.name(v))` and the like replaced by what they look up.
without_lookups <- function(expr, env) {
  if (!is.call(expr)) {
    return(expr)
  }
  if (called(expr) %in% c("get", "get0", "eval") && length(expr) == 2) {
    # An argument that cannot be evaluated is reported when the model frame is built.
    target <- tryCatch(eval(expr[[2]], env), error = function(e) NULL)
    if (called(expr) != "eval" && is.character(target) && isTRUE(nzchar(target))) {
      return(as.name(target))
    }
    if (called(expr) == "eval" && is.language(target)) {
      return(if (is.expression(target)) target[[length(target)]] else target)
    }
  }
  map_arguments(expr, without_lookups, env)
}

# `call`, with `f` applied to each argument that is itself a call.
map_arguments <- function(call, f, ...) {
  for (i in seq_along(call)[-1]) {
    if (is.call(call[[i]])) call[[i]] <- f(call[[i]], ...)
  }
  call
}

# model.frame() writes the centre of scale(), the knots of ns() and so on into an outermost call.
# This does so at any depth. strata() is left alone, since its labels quote its arguments.
with_fitted_settings <- function(expr, used, env, outermost = TRUE) {
  if (!is.call(expr) || called(expr) %in% c("strata", "function")) {
    return(expr)
  }
  value <- function() suppressWarnings(eval(expr, used, env))
  if (called(expr) == "scale") {
    scaled <- value()
    expr <- as.call(list(
      expr[[1]], as.list(expr)[-1][["x"]] %||% expr[[2]],
      center = attr(scaled, "scaled:center") %||% FALSE,
      scale = attr(scaled, "scaled:scale") %||% FALSE
    ))
  } else if (!outermost && called(expr) %in% c("poly", "ns", "bs")) {
    expr <- stats::makepredictcall(value(), expr)
  }
  # poly() can be fitted to a matrix of one column, as scale() gives, but cannot predict for one.
  fitted_to_one <- called(expr) == "poly" && "alpha" %in% names(expr$coefs)
  if (fitted_to_one && "scale" %in% all.names(expr[[2]])) {
    expr[[2]] <- call("c", expr[[2]])
  }
  map_arguments(expr, with_fitted_settings, used, env, FALSE)
}

# An environment with the present value of every object that `expr` names, as seen from `env`,
# other than the `columns` of the data. `copies` holds what has been copied already, as pairs of an
# original and its copy, so that functions which call each other are copied once.
copy_of_objects <- function(expr, env, columns = character(), copies = new.env(),
                            kept = new.env(parent = topenv(env))) {
  functions <- function_names(expr)
  values <- setdiff(all.vars(expr), columns)
  for (name in setdiff(c(functions, values), c("", "..."))) {
    # The function of a call is found past any other object of its name.
    wanted <- c(if (name %in% functions) "function", if (name %in% values) "any")
    found <- Filter(Negate(is.null), lapply(wanted, outside_object, name = name, env = env))
    if (length(found)) {
      assign(name, copy_of_object(found[[1]][[1]], copies), kept)
    }
  }
  kept
}

function_names <- function(expr) {
  if (is.call(expr)) {
    unique(c(if (is.name(expr[[1]])) as.character(expr[[1]]),
             unlist(lapply(Filter(is.call, as.list(expr)), function_names))))
  }
}

# The object of this name, in a list. NULL if there is none, or if it needs no copy because every R
# process will find it: in base R or stats, among the special terms, or in a package's own code.
outside_object <- function(mode, name, env) {
  while (!identical(env, emptyenv()) && !exists(name, env, mode = mode, inherits = FALSE)) {
    env <- parent.env(env)
  }
  if (identical(env, emptyenv()) || isNamespace(env)) {
    return(NULL)
  }
  lasting <- grepl("^(base$|imports:|package:(stats|smoothcox)$)", environmentName(env)) ||
    (name %in% special_names && environmentName(env) == "package:survival")
  # An argument that was never supplied has no value.
  if (!lasting) tryCatch(list(get(name, env, mode = mode)), error = function(e) NULL)
}

# R copies values by itself, but not environments, nor what a user's function reads from outside.
copy_of_object <- function(object, copies) {
  home <- if (is.environment(object)) object else if (is.function(object)) environment(object)
  if (is.null(home) || isNamespace(home)) {
    return(unshared(object))
  }
  earlier <- Find(function(pair) identical(pair$original, object), copies$pairs)
  if (!is.null(earlier)) {
    return(earlier$copy)
  }
  if (is.environment(object)) {
    return(if (is.object(object)) object else list2env(as.list(object), parent = topenv(object)))
  }
  copy <- object
  environment(copy) <- new.env(parent = topenv(home))
  copies$pairs <- c(copies$pairs, list(list(original = object, copy = copy)))
  parts <- as.call(c(quote(list), Filter(is.language, formals(object)), list(body(object))))
  if ("..." %in% all.names(parts) && !"..." %in% names(formals(object))) {
    return(object) # The dots of an enclosing function cannot be copied.
  }
  copy_of_objects(parts, home, names(formals(object)), copies, environment(copy))
  copy
}

# data.table changes its columns in place, which would change those of a fit too. So `x` is copied
# if it is a data.table, or a column that comes `from` one.
unshared <- function(x, from = x) {
  if (inherits(from, "data.table") && isNamespaceLoaded("data.table")) data.table::copy(x) else x
}
