#' Median survival time across the covariates, with a simultaneous band
#'
#' Estimates quantiles of survival time from a Cox model, for any patients, with pointwise
#' intervals and a band that holds for all of them at once (Burr and Doss, 1991). With no
#' `newdata` it runs along one covariate, holding the others at typical values.
#'
#' @section Estimators:
#' With \eqn{d\Lambda} the jumps of the baseline cumulative hazard and \eqn{r} a patient's relative
#' risk, survival is \eqn{\prod (1 - d\Lambda)^r} for `"product"`, \eqn{\prod (1 - r d\Lambda)} for
#' `"product-linear"`, and \eqn{\exp(-r \Lambda)} for `"exponential"`. They agree in large samples;
#' the products are a little more accurate in small ones. `"product"` takes its baseline at the mean
#' covariates, and treats a jump of 1 or more as `"product-linear"` does. Each curve is interpolated
#' between event times, so `"exponential"` lies between `quantile(survfit())` and the event before.
#'
#' @section Methods:
#' * `"inversion"` puts limits on the log cumulative hazard at each quantile, and reads off the
#'   times at which the curve reaches them. It needs no estimate of the hazard. Its `std.error` is
#'   the one that the interval's length implies.
#' * `"process"` is the paper's simulated-process band, symmetric in time. It divides by a biweight
#'   estimate of the baseline hazard; see it with `plot(x, type = "hazard")`. That estimate is
#'   noisy in small samples: with 80 patients, the 95% band covers about 92% of the time.
#' * `"log-process"` is the same band, symmetric in log time.
#' * `"bootstrap"` draws samples from the fitted model: `nsim_se` for the standard errors, and
#'   `nsim` more for the band and for percentile intervals. It needs independent, right-censored
#'   rows, and weights that are whole numbers. It runs on a [future::plan()] if you set one.
#'
#' The first three use a robust variance whenever `coxph()` would.
#'
#' @section Ties and small risk sets:
#' An estimate is interpolated, so it can fall inside a large jump of the curve, at a time when
#' nothing happened. The interval of `"inversion"` is therefore also read off the step curve that
#' [survival::survfit()] draws, and the wider limits are kept, so it ends at an event time or at
#' `Inf`. The other methods hold the step curve's quantile. Wherever that curve jumps by more than a
#' standard error, every method holds its interval and its band, and the printed result says so.
#'
#' You get a warning if events with fewer than 5 subjects at risk make up a quarter of the hazard up
#' to a quantile. With late entry, `start.time` is the remedy.
#'
#' @section Beyond follow-up:
#' Nothing is extrapolated. A quantile that the curve never reaches is `NA`, and such a limit is
#' `Inf`. `"inversion"` still gives lower limits for an `NA` quantile; the other methods do not.
#' The printed result names a `p` that is reached, and so does a warning if every patient is `NA`.
#' With (start, stop] data, a row of `newdata` is a patient whose covariates never change and who
#' is at risk from `start.time`, or else from the stratum's earliest start.
#'
#' @inheritParams cox_tv
#' @param formula A formula as for [survival::coxph()], or a `coxph` fit. Factors, polynomials,
#'   spline bases, `strata()`, `offset()`, `cluster()` and (start, stop] responses work. A fit
#'   brings its own data, weights and ties, so `newdata` may come second.
#' @param newdata Data frame with a row per patient. A row with a missing value gives `NA`.
#' @param p Numeric vector in (0, 1): the shares who have had the event. 0.5 is the median.
#' @param method String: `"inversion"`, `"process"`, `"log-process"` or `"bootstrap"`.
#' @param estimator String: `"product"`, `"product-linear"` or `"exponential"`.
#' @param level Number between 0 and 1: the confidence level.
#' @param nsim Whole number: the draws behind the band's critical value. Call [set.seed()] first
#'   for a result that repeats exactly.
#' @param id Column of `data` that names the subject of each row. It makes the variance robust if
#'   any has several events.
#' @param along String: with no `newdata`, the covariate to run along, over 100 points of its
#'   observed range or over its levels. The default is the first continuous one that has an effect
#'   in the model. The others are held at their median or their most common level. If the data hold
#'   no such patient, the most common combination of levels is taken. If that patient reaches no
#'   quantile, the levels of the patient at median risk are taken. The result prints these values.
#' @param by Character vector: with no `newdata`, covariates that get a curve for each level, or
#'   for each quartile if they are continuous.
#' @param band String: `"equal-precision"` follows the standard error. `"constant-width"` has one
#'   width on the method's own scale: time for `"process"` and `"bootstrap"`, log time for
#'   `"log-process"`, and the log cumulative hazard for `"inversion"`.
#' @param bandwidth Positive number: the half-width of the hazard's kernel, in units of time. By
#'   default each window holds \eqn{3 d^{2/3}} of the stratum's \eqn{d} events, so it widens in a
#'   long tail. Either way the estimate is corrected at both ends of follow-up.
#' @param nsim_se Whole number: the bootstrap samples behind the standard errors.
#' @param start.time Number: a landmark time, or an age if age is the time scale. The quantiles are
#'   then those of patients who are still at risk at that time, as in [survival::survfit.coxph()].
#'   They stay on the clock of the response: subtract `start.time` for the time that remains. The
#'   coefficients still come from all the data.
#' @return A data frame with a row for each `p` within each patient: the columns of `newdata`, `p`,
#'   `estimate`, `std.error`, `conf.low`, `conf.high` (pointwise), `band.low` and `band.high`
#'   (simultaneous over all rows). A column of `newdata` with one of those names gets the suffix
#'   `.1`. The attribute `critical` is the band's critical value. It has
#'   [print()][print.smoothcox_result] and [plot()][plot.smoothcox_quantile] methods.
#' @references Burr, D. and Doss, H. (1991). Confidence bands for the median survival time as a
#'   function of the covariates in the Cox model. Technical Report 443, Department of Statistics,
#'   Stanford University.
#' @examples
#' set.seed(1)
#' medians <- cox_quantile(Surv(time, status) ~ age + sex, data = lung, by = "sex")
#' medians
#' plot(medians)
#'
#' fit <- coxph(Surv(time, status) ~ karno + celltype, data = veteran)
#' patients <- data.frame(karno = c(40, 80), celltype = "adeno")
#' cox_quantile(fit, newdata = patients, p = c(0.25, 0.5, 0.75), method = "bootstrap")
#'
#' # The median for those who have already survived 90 days.
#' cox_quantile(fit, newdata = patients, start.time = 90)
#' @export
cox_quantile <- function(formula, data, newdata, p = 0.5,
                         method = c("inversion", "process", "log-process", "bootstrap"),
                         estimator = c("product", "product-linear", "exponential"), level = 0.95,
                         nsim = 1000, ties = c("efron", "breslow"), weights, subset, na.action, id,
                         cluster, along = NULL, by = NULL,
                         band = c("equal-precision", "constant-width"), bandwidth = NULL,
                         nsim_se = 200, start.time = NULL) {
  call <- match.call()
  settings <- list(
    p = check_probabilities(p), method = check_choice(method, names(quantile_methods)),
    estimator = check_choice(estimator, c("product", "product-linear", "exponential")),
    band = check_choice(band, c("equal-precision", "constant-width")),
    nsim_se = check_count(nsim_se, 10, limits$nsim)
  )
  settings <- c(settings, core_confidence(level, nsim))
  data <- if (!missing(data)) data
  newdata <- if (!missing(newdata)) newdata
  if (inherits(formula, "coxph")) {
    written <- names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))
    if (is.null(newdata) && !"data" %in% written) {
      newdata <- data
      data <- NULL
    }
    check_fit_alone(formula, call, data, if (!missing(ties)) ties)
    model <- model_from_coxph(formula)
    model$variables <- model$variables %||% stored_variables(formula)
  } else {
    model <- model_data(call, parent.frame(), formula, data, ties)
  }
  if (!is.null(bandwidth)) {
    settings$bandwidth <- check_positive(as_time(bandwidth, model$clock$unit), "bandwidth")
  }
  settings$start_time <- check_quantile_start(start.time, model)
  patients <- quantile_patients(model, newdata, along, by)
  if (is.null(start.time) && !is.null(newdata)) {
    warn_unused_entry(model, patients$rows)
  }
  found <- estimate_quantiles(model, patients$rows, settings)
  # The most common kind of patient may be at so low a risk that no quantile is reached.
  if (is.null(newdata) && all(is.na(found$values[, 1]))) {
    middling <- covariate_grid(model, along, by, middling = TRUE)
    if (!identical(middling$rows, patients$rows)) {
      patients <- middling
      found <- estimate_quantiles(model, patients$rows, settings)
    }
  }
  warn_unreached(found, settings$p)
  warn_few_clusters(model)
  warn_recurrent(model)
  warn_thin_risk_sets(found$thin, model, "quantile")
  new_quantiles(model, patients, settings, found)
}

check_quantile_start <- function(start.time, model) {
  if (is.null(start.time)) {
    return(NULL)
  }
  time <- as_time(start.time, model$clock$unit)
  if (!is_number(time) || !is.finite(time)) {
    refuse("start.time", "one finite time", start.time)
  }
  last <- max(model$stop[model$status == 1])
  if (time > last) {
    abort(
      paste0("`start.time` is ", number(time), ", but no event comes after ", number(last), "."),
      "Use an earlier `start.time`."
    )
  }
  as.numeric(time)
}

# Warns if some `p` is reached by no patient at all.
warn_unreached <- function(found, p) {
  estimates <- matrix(found$values[found$complete, 1], length(p))
  never <- p[rowSums(!is.na(estimates)) == 0]
  if (length(never)) {
    warn(
      paste0("No patient's curve reaches `p` = ", listing(number(never)), " within follow-up, so ",
             "those estimates are NA."),
      reached_advice(found$largest_reached) %||% "These patients' strata have no events.",
      class = "smoothcox_beyond"
    )
  }
}

# Names a `p` that all the unreached patients do reach, leaving out strata that have no events.
reached_advice <- function(largest) {
  largest <- largest[!is.na(largest) & largest > 0]
  if (length(largest)) {
    # Rounding down to two digits keeps the suggestion within reach.
    unit <- 10^(floor(log10(min(largest))) - 1)
    paste0("Try `p = ", number(floor(min(largest) / unit) * unit), "`, which is reached.")
  }
}

most_quantiles <- 1e6

quantile_methods <- c(
  inversion = "inverting limits for the cumulative hazard", process = "the simulated process",
  `log-process` = "the simulated process, in log time", bootstrap = "the model-based bootstrap"
)

# A coxph fit settles its own data, so arguments that would change them must not pass unnoticed.
check_fit_alone <- function(fit, call, data, ties) {
  fixed <- intersect(c("weights", "subset", "na.action", "id", "cluster"), names(call))
  if (!is.null(ties) && check_choice(ties, c("efron", "breslow")) != fit$method) {
    fixed <- c("ties", fixed)
  }
  if (length(fixed)) {
    abort(
      paste0(listing(code(fixed)), " cannot be changed for a `coxph` fit."),
      "Give a formula instead, or fit the model again."
    )
  }
  if (!is.null(data)) {
    warn("`data` is not used, because a `coxph` fit brings its own.",
         "Give the patients to predict for as `newdata`.")
  }
}

# Returns `values` (the six value columns), `complete`, `critical`, `hazard` and `notes`. For the
# complete rows it also returns `near_jump`, `largest_reached` and `thin`, as Java found them.
estimate_quantiles <- function(model, rows, settings) {
  size <- as.numeric(nrow(rows)) * length(settings$p)
  if (size > most_quantiles) {
    abort(paste0("That is ", counted(size, "quantile"), ", above the limit of a million."),
          "Use fewer rows of `newdata`, or fewer `p`.")
  }
  new <- new_design(model, rows)
  if (!any(new$complete)) {
    abort("Every row of `newdata` has a missing value.", "Give each covariate a value.")
  }
  args <- c(core_data(model), core_patients(model, new), settings[c("p", "estimator")],
            list(start_time = settings$start_time))
  stages <- if (settings$method == "bootstrap") bootstrap_stages(model, args, settings, size)
  reply <- core_call("quantile.band", c(args, settings[c("band", "level", "nsim", "seed")], list(
    method = if (is.null(stages)) settings$method, stages = stages[c("first", "second")],
    bandwidth = settings[["bandwidth"]]
  )))
  complete <- rep(new$complete, each = length(settings$p))
  values <- matrix(NA_real_, size, length(value_columns))
  values[complete, ] <- reply$limits
  list(
    values = values, complete = complete, critical = reply$critical, notes = stages$notes,
    hazard = if (length(reply$hazard)) hazard_table(reply$hazard, model),
    near_jump = reply$near_jump == 1, largest_reached = reply$largest_reached, thin = reply$thin
  )
}

hazard_table <- function(curves, model) {
  table <- data.frame(time = curves[, 2], hazard = curves[, 3], bandwidth = curves[, 4])
  table$stratum <- model$strata[curves[, 1] + 1]
  table
}

# The replicates of the two stages, `first` and `second`, and `notes` on them.
bootstrap_stages <- function(model, args, settings, size) {
  count <- settings$nsim_se + settings$nsim
  check_bootstrap(model, size * count)
  drawn <- run_replicates("quantile.resample", args, count, settings$seed)$replicates
  worked <- !is.na(drawn$stabilised[, 1])
  report_failed(sum(!worked), count, "their sample had no event")
  stabilised <- sum(drawn$stabilised[worked])
  early <- seq_len(count) <= settings$nsim_se
  list(
    first = drawn$quantiles[worked & early, , drop = FALSE],
    second = drawn$quantiles[worked & !early, , drop = FALSE],
    notes = c(
      if (!all(worked)) paste0("Left out: ", counted(sum(!worked), "sample"), " with no event."),
      if (stabilised > 0) {
        paste0("In ", counted(stabilised, "sample"), " a coefficient was infinite, and a weak ",
               "penalty held it at a finite value.")
      }
    )
  )
}

check_bootstrap <- function(model, values) {
  why <- if (!is.null(model$start)) {
    "it cannot draw (start, stop] data"
  } else if (any(model$weights != round(model$weights %||% 0))) {
    "the weights are not whole numbers"
  } else if (model$robust) {
    "it draws independent rows, and these data are clustered or need a robust variance"
  } else if (sum(model$weights) > limits$predictions) {
    "the weights add up to more than 10 million subjects"
  } else if (values > limits$predictions) {
    "its samples times the quantiles asked for come to more than 10 million values"
  }
  if (!is.null(why)) {
    abort(
      paste0("`method = \"bootstrap\"` does not apply, because ", why, "."),
      "Use \"inversion\", \"process\" or \"log-process\", which do apply."
    )
  }
}
