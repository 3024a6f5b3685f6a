# The kinds of term of cox_smooth(). Each is described in one file, by a list whose name ends in
# `_kind_of_term`. No other code asks what kind a term is.

# What a kind may give, with what holds if it does not.
kind_defaults <- list(
  # Kinds claim the design's columns in this order.
  order = 1,

  # Reading the formula ----------------------------------------------------------------------------
  # The names of the calls in a formula that mean this kind.
  specials = character(),
  # Those among them whose values stay out of the design, and are kept in `model$special`.
  apart = character(),
  # Further functions, by name, that model frames need.
  functions = list(),
  # The right-hand side of the formula, rewritten before it is read.
  rewrite = identity,
  # The model data with whatever the kind adds, before the plain Cox model is fitted. `parsed` is
  # from read_formula().
  prepare = function(model, parsed, data) model,

  # Fitting ----------------------------------------------------------------------------------------
  # Its terms, each from new_term(). `free` numbers the columns of `model$x` that are unclaimed.
  terms = function(model, free) list(),
  # A design from new_design(), with the matrices `treated`, `dose` and `traits` that it needs.
  design = function(model, new) new,
  # The fit with whatever the kind adds or warns of. This and later functions are called only if the
  # fit has `terms` of the kind, which are as in `fit$term_list`.
  finish = function(fit, terms) fit,

  # Reporting --------------------------------------------------------------------------------------
  # The names of the columns whose coefficients mean nothing one by one.
  basis_columns = function(model) character(),
  # The names of other kinds' columns that this kind draws as one function, in place of their own
  # panels. If there are any, the kind reports on a fit even though it has no terms there.
  drawn_columns = function(model) character(),
  # What summary() keeps, and how that is printed. Nothing is printed for NULL.
  summary = function(fit, terms, level) NULL,
  print = function(found, digits) NULL,
  # By `type`, the functions(fit, at, level, nsim, ...) behind bands().
  bands = list(),
  # The clock, as from effect_clock(), of each effect that is a curve on a clock of its own. The
  # list is named by their coefficients.
  clocks = function(fit, terms) list(),
  # The last time at which those curves are known for each patient of a design.
  known_until = function(fit, terms, new) Inf,
  # The figures that plot() shows, as a list. `terms` here is the user's argument, or NULL.
  figures = function(fit, terms, exponentiate, ...) list(),
  # The model with a jump that has no prior, at each of the times `cuts`, in those of its `terms`
  # that are curves on a clock of their own. See with_periods().
  with_periods = function(model, terms, cuts) model,
  # What a `small` model keeps of one term of a `large` fit; see kept_columns().
  kept = function(term, large, small) kept_columns(term, large, small)
)

kinds_found <- new.env()

# All kinds by name, in the order in which they claim columns.
term_kinds <- function() {
  if (is.null(kinds_found$all)) {
    names <- ls(topenv(), pattern = "_kind_of_term$")
    kinds <- lapply(mget(names, topenv()), function(kind) replace(kind_defaults, names(kind), kind))
    names(kinds) <- sub("_kind_of_term$", "", names)
    kinds_found$all <- kinds[order(vapply(kinds, `[[`, 0, "order"))]
  }
  kinds_found$all
}

# One entry of all kinds, joined.
of_all_kinds <- function(entry) do.call(c, unname(lapply(term_kinds(), `[[`, entry)))

# A term of a model.
#   core: the components of its Java record, whose class is named by `core$kind`;
#   label: its name in tables; columns: those of `model$x` that it claims;
#   rows: its rows in `fit$smoothness`;
#   group: how its columns are recoded, as from column_groups();
#   coefficients: for each of its own columns, the name of its coefficient, or NA to hide it. If
#     the term has own columns and names none, they are all hidden.
#   tested: further rows of anova(), as the numbers of its hypotheses, named by their labels.
# A fitted term also has its `kind`, its `number`, its `edf` and the `p` of each of its hypotheses.
new_term <- function(core, label, columns = integer(), rows = label, group = NULL,
                     coefficients = character(), ...) {
  list(core = core, label = label, columns = columns, rows = rows, group = group,
       coefficients = coefficients, ...)
}

# The terms of a model, in the order of its columns.
model_terms <- function(model) {
  terms <- list()
  free <- seq_len(ncol(model$x))
  for (name in names(term_kinds())) {
    own <- lapply(term_kinds()[[name]]$terms(model, free), c, kind = name)
    free <- setdiff(free, unlist(lapply(own, `[[`, "columns")))
    terms <- c(terms, unname(own))
  }
  terms[order(vapply(terms, function(term) min(term$columns, Inf), 0))]
}

terms_of_kind <- function(fit, kind) Filter(function(term) term$kind == kind, fit$term_list)

# `f(kind, terms)` for each kind that a fit has, in a list that is named by kind.
for_each_kind <- function(fit, f) {
  draws <- vapply(term_kinds(), function(kind) length(kind$drawn_columns(fit$model)) > 0, NA)
  names <- names(which(draws | names(draws) %in% vapply(fit$term_list, `[[`, "", "kind")))
  lapply(stats::setNames(nm = names), function(name) {
    f(term_kinds()[[name]], terms_of_kind(fit, name))
  })
}

# The columns whose coefficients are effects in their own right.
single_columns <- function(model) {
  setdiff(colnames(model$x), basis_columns(model))
}

basis_columns <- function(model) {
  unlist(lapply(term_kinds(), function(kind) kind$basis_columns(model)), use.names = FALSE)
}

drawn_columns <- function(model) {
  unlist(lapply(term_kinds(), function(kind) kind$drawn_columns(model)), use.names = FALSE)
}

# The formula's term for each column of `model$x`.
column_terms <- function(model) model$term_labels[model$assign[model$estimable]]
