# The population's rates of an excess hazard model, and the checks of their units.

# `rate`, the population's hazard at the end of each fitted row; and, with a life table,
# `population`: the `table`, its `rmap`, that one's `variables`, and the rows' `places`.
population_rates <- function(model, call, data, ratetable, env) {
  if (!is.null(call$bhazard) && !is.null(ratetable)) {
    abort("Both `bhazard` and `ratetable` are given.", "Keep one of them.")
  }
  if (!is.null(call$rmap) && is.null(ratetable)) {
    abort("`rmap` needs a `ratetable`.")
  }
  per_row <- function(expr, name) {
    x <- evaluate_argument(expr, name, data, environment(model$terms), env)
    x <- per_row_values(x, name, model$source_rows)
    if (is.null(model$rows)) x else rows_of(x, model$rows)
  }
  if (is.null(ratetable)) {
    rate <- per_row(call$bhazard, "bhazard")
    check_not_misread(rate, "bhazard", expected = TRUE)
    return(list(rate = check_rates(rate, "`bhazard`")))
  }
  table <- read_life_table(ratetable, model$clock$unit)
  rmap <- read_rmap(call$rmap, table, env)
  places <- table_places(table, Map(per_row, rmap, paste0("rmap$", names(rmap))))
  for (name in colnames(places)[colSums(is.na(places)) > 0]) {
    abort(paste0("The life table's ", code(name), " is missing in ",
                 counted(sum(is.na(places[, name])), "row"), ", which therefore have no rate."),
          "Fill it in, or leave those rows out with `subset`.")
  }
  exit <- pmin(model$stop, model$tau)
  warn_outside_table(table, places, model$start %||% 0, exit)
  rate <- core_call("population.rates", c(core_life_table(table), list(
    places = places, times = exit
  )))$rate
  # The names in `rmap` that have a value for each row are what new patients must supply.
  variables <- lapply(stats::setNames(nm = unique(unlist(lapply(rmap, all.vars)))), function(name) {
    x <- tryCatch(data[[name]] %||% get(name, environment(model$terms)), error = function(e) NULL)
    if ((is.atomic(x) || inherits(x, "POSIXlt")) && length(x) == model$source_rows) {
      x <- per_row(as.name(name), name)
      # A `Date` keeps its class when rows are taken from it.
      as_given <- !is_any_date(x) || !any(vapply(rmap, identical, NA, as.name(name)))
      if (as_given) x else as.Date(days_since_1970(x), origin = "1970-01-01")
    }
  })
  list(rate = check_rates(rate, "The life table's rate"), population = list(
    table = table, rmap = rmap, places = places, variables = Filter(length, variables)
  ))
}

# One value stands for all rows.
per_row_values <- function(x, name, rows) {
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (length(x) == 1 && is.atomic(x) && !(name == "bhazard" && is.character(x))) {
    x <- rows_of(x, rep(1, rows))
  }
  if (is_any_date(x) && length(x) == rows) x else check_per_row(x, name, rows)
}

# Without the package that defines it, a class such as `date` would be lost in `x[rows]`.
rows_of <- function(x, rows) structure(x[rows], class = oldClass(x))

check_rates <- function(rate, what) {
  if (!is.numeric(rate)) {
    refuse("bhazard", "a numeric column of the population's hazards", rate)
  }
  for (problem in list(list("missing", is.na(rate)), list("negative", rate < 0),
                       list("infinite", is.infinite(rate)))) {
    if (any(problem[[2]])) {
      abort(paste0(what, " is ", problem[[1]], " in ", counted(sum(problem[[2]]), "row"), "."),
            paste("Every row needs the population's hazard at its end. Look for ages or years",
                  "that the life table lacks, or leave those rows out with `subset`."))
    }
  }
  as.numeric(rate)
}

# Each row's weighted time at risk within the analysis.
time_at_risk <- function(model) {
  case_weights(model) * pmax(0, pmin(model$stop, model$tau) - (model$start %||% 0))
}

# Rates and times in different units are off by a factor of 12, 30 or 365. That shows in the share
# of the deaths that the population's rates explain, which is usually between 2% and 90%.
check_rate_units <- function(model, rate, from_table) {
  deaths <- case_weights(model) * model$status
  at_risk <- time_at_risk(model)
  explained <- sum(rate * at_risk) / sum(deaths)
  advice <- if (from_table) {
    "Life tables count in days, so give the times in days too, as in `Surv(years * 365.25, dead)`."
  } else {
    "Give `bhazard` in the unit of the times: a rate per day times 365.25 is a rate per year."
  }
  # A rate rises with age, so that at a row's end overstates its mean. The sum of 1 / rate over the
  # deaths is free of that: it expects the time at risk if there is no excess.
  too_many <- min(explained, sum(at_risk) / sum((deaths / rate)[deaths > 0]))
  if (too_many > 2 && sum(deaths) >= 10) {
    report <- if (too_many > 10) abort else warn
    report(paste0("The population's rates predict about ", number(explained, 2), " times the ",
                  "deaths that occurred. The rates may be per year, and the times in days or ",
                  "months."), advice, class = "smoothcox_units")
  }
  # No rate per day reaches 0.003, even at the age of 100, and few studies last under 400 days.
  per_day <- max(rate) < 0.003 && model$tau - model$origin < 400
  if (explained > 0 && explained < if (per_day) 0.03 else 0.003) {
    warn(paste0("The population's rates explain only ", number(100 * explained, 2), "% of the ",
                "deaths. The rates may be per day, and the times in years or months."),
         advice, class = "smoothcox_units")
  }
}

# Names the groups that live as long as the population. The rates at the rows' ends predict more
# deaths than such a group has. They overstate a little, so its fitted excess deaths must also be
# within two standard errors of none.
note_outliving <- function(fit) {
  model <- fit$model
  deaths <- case_weights(model) * model$status
  shortfall <- model$likelihood$rate * time_at_risk(model) - deaths
  groups <- Filter(function(group) any(rowsum(shortfall, group$of) > 0), row_groups(model))
  if (length(groups) == 0) {
    return(character())
  }
  excess <- core_call("population.excess_deaths", core_fit(fit)[-1])$deaths * case_weights(model)
  unit <- if (model$robust) sum(deaths) / sum(model$status) else 1
  found <- unlist(lapply(groups, function(group) {
    totals <- rowsum(cbind(shortfall, excess, deaths), group$of)
    low <- totals[, 1] > 0 & totals[, 2] <= 2 * sqrt(unit * totals[, 3])
    group$label(rownames(totals)[low])
  }), use.names = FALSE)
  if (length(found)) {
    found <- if (all_patients %in% found) all_patients else found
    inform(with_advice(
      paste0("Survival is about as good as the population's, or better, for ", listing(found), "."),
      paste("An excess hazard cannot be negative, so its estimate there is small but positive.",
            "Read its upper limit, and check that the life table suits these patients.")
    ), "smoothcox_outlives")
  }
  found
}

all_patients <- "the patients as a whole"

# The ways to divide the rows: not at all, and by each variable with few values. Each
# has the group `of` each row, and a function that gives the `label` of some groups.
row_groups <- function(model) {
  few <- function(x) {
    is.null(dim(x)) && (is_text(x) || (length(unique(utils::head(x, 200))) <= 5 &&
                                         length(unique(x)) <= 5))
  }
  variables <- Filter(few, model$variables)
  labelled <- function(x, name) {
    x <- factor(x, exclude = NULL)
    list(of = as.integer(x),
         label = function(groups) sprintf("%s = %s", name, levels(x)[as.integer(groups)]))
  }
  whole <- list(of = integer(length(model$stop)),
                label = function(groups) rep(all_patients, length(groups)))
  c(list(whole), Map(labelled, variables, names(variables)))
}
