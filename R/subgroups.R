# The subgroups that `within` describes, for hazard_ratio() and adjusted_curves().

# More subgroups than this do not fit in a table.
most_subgroups <- 50

# A number with more values than this is a measurement, and not a code for subgroups.
most_codes <- 10

# A list with an entry for each variable of `within`. Each has its `name`; the `variables` that it
# uses; the `call` that gives its value; and its `values`, which are `set` for all subjects if they
# are points along a number, and otherwise pick the subjects who have them. NULL, or a 1 in the
# formula, is the entry "All". `models` are those of all imputations, and `by` names the treatment.
read_within <- function(within, models, by) {
  values <- list()
  env <- baseenv()
  if (inherits(within, "formula") && length(within) == 2) {
    calls <- summands(within[[2]])
    env <- environment(within)
  } else if (is.character(within) && length(within) && all(nzchar(within) & !is.na(within))) {
    calls <- lapply(within, as.name)
  } else if (is.list(within) && length(names(within)) && all(nzchar(names(within)))) {
    calls <- lapply(names(within), as.name)
    values <- within
  } else if (is.null(within)) {
    calls <- list(1)
  } else {
    refuse("within", "a formula such as `~ sex + stage`, or a list such as `list(age = 40:80)`",
           within)
  }
  lapply(unique(calls), function(call) {
    if (is.numeric(call)) {
      return(list(name = "All", variables = character(), values = "All", set = FALSE))
    }
    name <- if (is.name(call)) as.character(call) else deparse1(call)
    variables <- within_variables(call, models[[1]], by, env)
    entry <- list(name = name, variables = variables, call = call, env = env, set = FALSE)
    with_subgroup_values(entry, models, values[[name]])
  })
}

# The parts of a sum. A product or an interaction stands for all combinations of its variables.
summands <- function(call) {
  if (called(call) == "+" && length(call) == 3) {
    return(c(summands(call[[2]]), summands(call[[3]])))
  }
  list(call)
}

within_variables <- function(call, model, by, env) {
  usable <- names(Filter(function(x) is.null(dim(x)), model$variables))
  names <- all.vars(call)
  used <- intersect(names, usable)
  # A name that holds a few numbers, such as cut-points, is not a variable.
  constant <- vapply(names, function(name) {
    value <- get0(name, env)
    length(used) > 0 && is.atomic(value) && length(value) %in% seq_len(most_subgroups)
  }, NA)
  unknown <- setdiff(names[!constant], usable)
  if (length(unknown) || length(used) == 0) {
    abort(
      paste0(code(c(unknown, deparse1(call))[1]), " in `within` is not a variable of the model, ",
             "so the effect cannot differ by it."),
      if (length(unknown)) formula_to_write(model, by, unknown[1])
    )
  }
  if (any(used %in% by)) {
    abort(paste0(code(intersect(used, by)[1]), " is in both `by` and `within`."),
          "`by` is the treatment, and `within` describes the patients.")
  }
  used
}

with_subgroup_values <- function(entry, models, given) {
  seen <- sort(unique(do.call(c, lapply(models, function(model) {
    unique(subgroup_column(entry, model$variables))
  }))))
  if (is.null(given)) {
    check_few_subgroups(entry, seen)
    entry$values <- seen
  } else {
    entry <- with_given_subgroups(entry, seen, given)
  }
  entry$name <- sub("^I\\((.*)\\)$", "\\1", entry$name)
  entry
}

check_few_subgroups <- function(entry, seen) {
  if (length(seen) <= if (is_text(seen)) most_subgroups else most_codes) {
    return()
  }
  advice <- if (is.numeric(seen) && is.name(entry$call)) {
    middle <- signif(stats::quantile(seen, c(0.1, 0.5, 0.9), names = FALSE), 2)
    paste0("For a curve along it, write `within = list(", entry$name, " = seq(", middle[1], ", ",
           middle[3], ", length.out = 41))`. To split it, write `within = ~ I(", entry$name, " > ",
           middle[2], ")`.")
  }
  abort(paste(code(entry$name), "has", length(seen), "different values, too many to be subgroups."),
        advice)
}

# A number with few values, among which are all those `given`, codes subgroups.
with_given_subgroups <- function(entry, seen, given) {
  name <- paste0("within$", entry$name)
  if (!is.atomic(given) || !length(given) %in% 1:200 || anyNA(given) || any(is.infinite(given))) {
    refuse(name, "from 1 to 200 values of that variable", given)
  }
  found <- match(as.character(unique(given)), as.character(seen))
  entry$set <- is.numeric(seen) && is.numeric(given) && (length(seen) > most_codes || anyNA(found))
  if (!entry$set && anyNA(found)) {
    refuse(name, paste("among", listing(quoted(seen), 8)), given)
  }
  replace(entry, "values", list(if (entry$set) sort(unique(given)) else seen[found]))
}

# Each patient's value of one entry of read_within().
subgroup_column <- function(entry, patients) {
  value <- function(call) {
    if (called(call) %in% c("*", ":")) {
      return(interaction(value(call[[2]]), value(call[[3]]), sep = ", ", lex.order = TRUE))
    }
    x <- tryCatch(eval(call, patients, entry$env), error = function(e) {
      abort(paste0(code(entry$name), " in `within` cannot be computed: ", conditionMessage(e)))
    })
    if (!is.atomic(x) || length(x) != nrow(patients)) {
      abort(paste(code(entry$name), "in `within` must have one value for each patient."))
    }
    if (inherits(x, "AsIs")) `class<-`(x, setdiff(class(x), "AsIs")) else x
  }
  if (is.null(entry$call)) rep("All", nrow(patients)) else value(entry$call)
}

# The number of each patient's subgroup, or NA.
subgroup_of <- function(entry, patients) {
  match(as.character(subgroup_column(entry, patients)), as.character(entry$values))
}

# The labels of the formula's terms that join the treatment `by` with any of `variables`.
interaction_terms <- function(model, by, variables) {
  Filter(function(label) {
    used <- all.vars(str2lang(label))
    any(by %in% used) && any(variables %in% used)
  }, union(model$term_labels, vapply(evaluated_calls(model$terms)[-1], deparse1, "")))
}

# Says which entries of read_within() have no interaction with `by`. Returns that as a note too.
inform_no_interaction <- function(model, by, entries) {
  lacking <- unique(unlist(lapply(entries, function(entry) {
    if (length(interaction_terms(model, by, entry$variables)) == 0) entry$variables
  })))
  if (length(lacking)) {
    note <- paste0("The model has no interaction of ", listing(code(by)), " with ",
                   listing(code(lacking), last = "or"), ", so it cannot say whether the ",
                   model_word(model, "ratio"), " depends on ",
                   if (length(lacking) > 1) "them." else "it.")
    inform(with_advice(note, formula_to_write(model, by, lacking)), "smoothcox_no_interaction")
    note
  }
}

# The formula with the interactions added. Each variable is written as the model writes it, and an
# interaction is constant in time if the treatment is.
formula_to_write <- function(model, by, variables) {
  written <- function(name) {
    own <- Filter(function(label) identical(all.vars(str2lang(label)), name), model$term_labels)
    c(own, deparse1(as.name(name), backtick = TRUE))[1]
  }
  treatment <- written(by[1])
  formula <- model$formula %||% stats::formula(model$terms)
  added <- paste(treatment, "*", vapply(variables, written, ""))
  constant <- model$constant[model$term_labels[model$assign] == treatment]
  if ("const" %in% all.names(formula) && all(constant)) {
    added <- ifelse(grepl("pspline(", added, fixed = TRUE), added, paste0("const(", added, ")"))
  }
  paste0("Write the formula as `~ ", deparse1(formula[[3]]), " + ",
         paste(added, collapse = " + "), "`.")
}

# The p-value that some estimates are all the same. Each of `imputations` has their `estimate`,
# `centre` and `covariance`; several sets of estimates may be stacked, and each then has a p-value.
interaction_p <- function(imputations, freedom) {
  p <- core_call("subgroup.test", list(imputations = unname(imputations), freedom = freedom))$p
  replace(p, is.nan(p), NA)
}
