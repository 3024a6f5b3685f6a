# The weights with which adjusted_curves() standardises to a reference population.

check_weights <- function(weights, newdata) {
  if (is.data.frame(weights)) {
    if (ncol(weights) != 2 || sum(names(weights) == "weight") != 1) {
      abort("As a data frame, `weights` must have two columns: a variable, and `weight`.",
            "For age groups, write `data.frame(age = c(0, 55, 75), weight = c(19, 52, 29))`.")
    }
    weights <- weights$weight
  } else if (!is.null(weights) && is.null(newdata)) {
    abort("A vector of `weights` is for the rows of `newdata`, which is not given.",
          "To standardise the fitted subjects, give a data frame of groups and their `weight`.")
  }
  valid <- is.numeric(weights) && all(is.finite(weights) & weights >= 0) && any(weights > 0)
  if (!is.null(weights) && !valid) {
    refuse("weights", "finite numbers, none negative and not all zero", weights)
  }
}

# The weights of the `count` rows of `newdata`.
row_weights <- function(weights, count) {
  if (!is.numeric(weights)) {
    return(rep(1, count))
  }
  if (length(weights) != count) {
    abort(paste0("`weights` has ", counted(length(weights), "value"), ", but `newdata` has ",
                 counted(count, "row"), "."))
  }
  as.numeric(weights)
}

standard_variable <- function(weights) if (is.data.frame(weights)) setdiff(names(weights), "weight")

# Each patient's `group`, as a row of the table `weights`, and each group's `share` and `label`. A
# number is cut into groups that start at the table's values; any other variable is matched.
standard_groups <- function(weights, patients) {
  name <- standard_variable(weights)
  x <- patients[[name]]
  if (is.null(x) || !is.null(dim(x))) {
    abort(paste0("`weights` is by ", code(name), ", which the patients averaged over do not have."),
          "Use a variable of the model, or give `newdata` with that column.")
  }
  values <- weights[[name]]
  if (anyNA(values) || anyDuplicated(values)) {
    abort(paste0("The values of ", code(name), " in `weights` must be distinct, and not missing."))
  }
  if (is.numeric(x) && is.numeric(values)) {
    group <- c(NA, order(values))[findInterval(x, sort(values)) + 1]
    label <- paste(name, "from", number(values, 7))
  } else {
    group <- match(as.character(x), as.character(values))
    label <- paste(name, "=", values)
  }
  if (anyNA(group)) {
    abort(paste0("`weights` has no group for ", code(name), " of ",
                 listing(sort(unique(x[is.na(group)]), na.last = TRUE), 3), "."),
          "List every level, or for a number the least value of every group. A weight may be 0.")
  }
  list(group = group, share = weights$weight / sum(weights$weight), label = label)
}
