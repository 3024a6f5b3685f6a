# Competing risks: one ordinary fit for each cause, in which the other causes count as censoring.

#' Competing risks
#'
#' When the status in `Surv(time, cause)` or `Surv(start, stop, cause)` is a factor, its first
#' level is censoring and each further level is a cause. [cox_smooth()] and [cox_tv()] then fit
#' each cause's hazard with its own effects and its own smoothness, and return a `cox_causes`.
#' Its methods show the causes side by side, and [predict()][predict.cox_causes] and
#' [adjusted_curves()] combine them into cumulative incidences.
#'
#' A cause-specific hazard ratio compares the rates of that cause among those who are still free of
#' all causes. It does not say how many will have the cause, since that depends on the other causes
#' too. For that, use `type = "incidence"`.
#'
#' @section The status:
#' A factor with two levels gives an ordinary fit. A message names the level that was taken as
#' censoring, unless it is called something like "censored", "alive" or "0". A cause with no events
#' is dropped, with a message. An event must end its subject's follow-up: if `id` shows rows after
#' an event, the data are multi-state and are refused. Without `id`, each row is taken as given.
#'
#' The formula may have no covariates, as in `~ strata(sex)` or `~ 1`. Its incidences are then
#' nonparametric, and close to the Aalen-Johansen estimate. A `pspline()` term has the same knots
#' and reference value for all causes, placed by the events of any cause.
#'
#' @section Fine-Gray models:
#' The data that [survival::finegray()] makes can be fitted like any others, which gives
#' subdistribution hazard ratios that change over time. Keep the subject's identifier in those
#' data, and pass `weights = fgwt` and `id`; the limits are then robust. As in `coxph()`, they
#' treat the weights as known. The cumulative incidence is one minus that fit's survival.
#' The fit knows its cause from those data, unless `merge()` or `transform()` has dropped it.
#'
#' @param x,object,fit A fit from [cox_smooth()] or [cox_tv()] with a factor as its status.
#' @param cause Character or integer vector: the causes to show, by name or by position in
#'   `fit$causes`. The default is all. `plot()` takes it too. A number is a position even if the
#'   causes are named by numbers, with a warning if the two readings differ.
#' @param at,nsim As for [bands()].
#' @param level Number between 0 and 1: the confidence level.
#' @param parm Character or integer vector: entries of `coef(object)`, or terms of every cause.
#' @param digits Whole number: significant digits.
#' @param ... Passed to the same method of each cause's fit.
#' @return A `cox_causes` is a list whose element `causes` holds an ordinary fit for each cause,
#'   in which the other causes count as censoring. Anything can be done with those fits, but their
#'   own "survival" is not a probability, because it ignores the other causes.
#'
#'   `bands()`, `hazard_ratio()`, `ph_test()`, `anova()`, `tidy()` and `glance()` return their usual
#'   tables with a first column `cause`. `coef()`, `vcov()` and `confint()` name their entries as
#'   in `"death:age"`. With a robust variance, `vcov()` has `NA` between different causes.
#'   `residuals()` has a column for each cause, or for Schoenfeld residuals a list with a matrix for
#'   each. `augment()` adds columns such as `.fitted_death`. `logLik()` is the sum over the causes.
#' @seealso `vignette("competing-risks")`.
#' @examples
#' mgus <- transform(
#'   mgus2,
#'   months = ifelse(pstat == 1, ptime, futime),
#'   cause = factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c("censored", "progression", "death"))
#' )
#' fit <- cox_smooth(Surv(months, cause) ~ age + sex, data = mgus)
#' fit
#' plot(fit, exponentiate = TRUE)
#' hazard_ratio(fit, at = c(12, 120))
#' @name cox_causes
NULL

# Fits `model` with `fit_one(model)`: as it is if it has one kind of event, and otherwise once for
# each cause.
fit_each_cause <- function(call, model, fit_one) {
  with_code_warning(
    model$missing_codes,
    if (is.null(model$cause)) fit_one(model) else fit_causes(call, model, fit_one)
  )
}

fit_causes <- function(call, model, fit_one) {
  if (ncol(model$x) == 0 && length(model$special) == 0) {
    fit_one <- function(model) baseline_fit(call, model)
  }
  causes <- observed_causes(model)
  fits <- for_each_cause(stats::setNames(causes, causes), function(cause) {
    fit <- fit_one(add_cox_fit(model_of_cause(model, cause), model$ties))
    # The call is that of this cause alone, so that update() refits just this cause.
    fit$call$formula <- fit$model$formula
    fit
  })
  model$names <- colnames(model$x)
  model$estimable <- seq_len(ncol(model$x))
  model$offset_centre <- fits[[1]]$model$offset_centre
  fit <- structure(
    list(
      format = fit_format, call = call, causes = without_shared_rows(fits, model), model = model,
      n = nrow(model$x),
      nevent = vapply(fits, function(fit) as.numeric(fit$nevent), 0), na.action = model$na.action
    ),
    class = "cox_causes"
  )
  fit$random <- do.call(rbind, lapply(causes, function(cause) {
    if (!is.null(fits[[cause]]$random)) cbind(cause = cause, fits[[cause]]$random)
  }))
  fit
}

# Without covariates a cause has only its baseline hazards, from which incidences still follow.
baseline_fit <- function(call, model) {
  new_fit(c("smoothcox_baseline", "smoothcox_coxph"), call, model, numeric(), numeric(),
          model$cox$loglik[2], 0, converged = TRUE)
}

#' @export
print.smoothcox_baseline <- function(x, ...) {
  check_no_dots(...)
  print_call(x$call)
  say(describe_rows(x$model), "There are no covariates.")
  invisible(x)
}

# The causes that have events in the analysis.
observed_causes <- function(model) {
  causes <- levels(model$cause)[-1]
  events <- tabulate(model$cause[model$status == 1], nlevels(model$cause))[-1]
  if (any(events == 0)) {
    inform(
      paste0(
        "There are no events of ", listing(quoted(causes[events == 0]), last = "or"),
        if (model$tau < max(model$stop)) " up to `tau`", ", so ",
        if (sum(events == 0) > 1) "these causes are" else "this cause is", " dropped."
      ),
      "smoothcox_dropped"
    )
  }
  causes[events > 0]
}

# The model data of one cause, as if its formula had been written `Surv(time, status == cause)`.
model_of_cause <- function(model, cause) {
  level <- match(cause, levels(model$cause))
  model$status <- model$status * (as.integer(model$cause) == level)
  response <- response_of_cause(model$terms[[2]], cause, level - 1, !is.null(model$start))
  model$cause <- NULL
  model$name_of_cause <- cause
  model$outcome_coding$status <- NULL
  model$formula[[2]] <- response
  terms <- model$terms
  terms[[2]] <- attr(terms, "variables")[[2]] <- attr(terms, "predvars")[[2]] <- response
  names(attr(terms, "dataClasses"))[1] <- deparse1(response)
  if (length(attr(terms, "factors"))) {
    rownames(attr(terms, "factors"))[1] <- deparse1(response)
  }
  model$terms <- terms
  model
}

# A ready-made `Surv` object is taken apart by column; its last column holds the cause's `number`.
response_of_cause <- function(response, cause, number, has_start) {
  given <- surv_call(response)
  if (is.null(given)) {
    columns <- lapply(seq_len(2 + has_start), function(j) bquote(.(response)[, .(as.numeric(j))]))
    last <- length(columns)
    return(as.call(c(quote(Surv), columns[-last], call("==", columns[[last]], number))))
  }
  times <- unname(as.list(given)[c("time", if (has_start) "time2")])
  as.call(c(quote(Surv), times, call("==", status_expression(response), cause),
            origin = given[["origin"]]))
}

# lapply() over a list that is named by cause. An error or a warning says which cause it is about,
# and a warning that several causes share is given once.
for_each_cause <- function(items, f) {
  warnings <- list()
  about <- function(condition, causes) {
    condition$message <- paste0("For ", listing(quoted(causes)), ": ", conditionMessage(condition))
    condition
  }
  results <- Map(function(item, cause) {
    withCallingHandlers(
      f(item),
      smoothcox_warning = function(w) {
        text <- conditionMessage(w)
        warnings[[text]] <<- list(condition = w, causes = union(warnings[[text]]$causes, cause))
        invokeRestart("muffleWarning")
      },
      smoothcox_error = function(e) stop(about(e, cause))
    )
  }, items, names(items))
  for (held in warnings) {
    warning(about(held$condition, held$causes))
  }
  results
}

# The fits of the causes that the user chose by name or position; all of them for NULL.
chosen_causes <- function(fit, cause = NULL) {
  fits <- upgrade_fit(fit)$causes
  if (is.null(cause)) {
    return(fits)
  }
  found <- if (is.numeric(cause)) match(cause, seq_along(fits)) else match(cause, names(fits))
  if (length(found) == 0 || anyNA(found)) {
    refuse("cause", paste("among", listing(quoted(names(fits)), 8), "or their positions"), cause,
           if (is.numeric(cause) && any(cause %in% names(fits))) {
             paste0("A number is a position. Give a name in quotes, as in `cause = ",
                    quoted(cause[cause %in% names(fits)][1]), "`.")
           })
  }
  warn_ambiguous_cause(cause, names(fits)[found], fit)
  fits[unique(found)]
}

# A number may be a cause's name, its position among the causes that have events, or its position
# among all levels. Warns if one of those readings is not the cause that it was `taken` for.
warn_ambiguous_cause <- function(cause, taken, fit) {
  levels <- levels(fit$model$cause)[-1]
  for (k in if (is.numeric(cause)) seq_along(cause)) {
    readings <- c(intersect(as.character(cause[k]), levels), names(fit$causes)[cause[k]],
                  levels[cause[k]])
    other <- setdiff(readings, c(taken[k], NA))
    if (length(other)) {
      return(warn(
        paste0("`cause = ", cause[k], "` is taken as the cause ", quoted(taken[k]),
               ", but could mean ", quoted(other[1]), "."),
        paste0("Give its name in quotes: `cause = ", escaped(taken[k]), "` or `cause = ",
               escaped(other[1]), "`."),
        class = "smoothcox_cause"
      ))
    }
  }
}

# The same, for the methods that are about effects.
causes_with_effects <- function(fit, cause = NULL) {
  if (!has_effects(fit)) {
    abort("This model has no covariates, so it has no effects.",
          "Use `predict()` or `adjusted_curves()` for its cumulative incidences.")
  }
  chosen_causes(fit, cause)
}

has_effects <- function(fit) ncol(fit$model$x) + length(fit$model$special) > 0
