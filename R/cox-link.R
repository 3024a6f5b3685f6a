#' Cox regression with an unknown link
#'
#' Fits the hazard \eqn{\lambda_0(t) \exp\{\psi(\beta' x)\}}, in which the covariates act through
#' one index \eqn{\beta' x} and the link \eqn{\psi} is any smooth curve (Wang, Wang and Wang). The
#' Cox model is the case of a straight line. Use [plot()][plot.smoothcox] and
#' [bands()][bands.cox_link] to see the link, [link_test()] to ask whether it is straight, and
#' [predict()][predict.cox_link] for risks and survival.
#'
#' The direction \eqn{\beta} has length 1 in the covariates' own units and a positive first entry,
#' so risk may rise or fall with the index. [summary()][summary.cox_link] says which, and gives each
#' covariate's average effect on the scale of `coxph()`. With one covariate the index is that
#' covariate. The link is 0 at the mean index. Changing a covariate's units or origin changes no
#' prediction.
#'
#' @section The default, a spline link:
#' The link stays near Cox's straight line until the data clearly ask for a bend. It is an average
#' of the line, a parabola and ever more flexible penalised splines, each weighted by its posterior
#' probability. That probability allows for the search for a direction, which can find a bend in
#' pure noise. The estimates, tests and intervals for the direction use no random numbers.
#' [bands()] and `predict()` centre their limits on the flexible splines alone, so that they also
#' cover a bend that is too slight to prove.
#'
#' @section The paper's kernel link:
#' Give a `bandwidth` or `span`, or any of `kernel`, `degree` and `min_events`, for the paper's
#' estimate. Two steps alternate until the direction settles. A local polynomial partial likelihood
#' gives the link's slope on a grid, which is integrated to the link. The global partial likelihood
#' then turns the direction, and a turn is kept only if it improves the fit. Thin windows are
#' widened. With neither `bandwidth` nor `span`, ten-fold cross-validation chooses the bandwidth.
#'
#' Narrow windows let the direction follow noise, and resampling does not reveal it. So the tests
#' and intervals for the direction come from the spline fit, and are widened to reach the kernel's
#' estimate. You get a warning if the spline fit rejects that estimate.
#'
#' Both methods start from the Cox estimate, from the directions in which the Cox model's residuals
#' bend most upward and downward (which find U-shaped links), and from `start`. The spline link
#' also starts from a scan of many directions. Both links are straight beyond the outermost events.
#'
#' @inheritParams cox_tv
#' @param bandwidth Positive number: the kernel's half-width, or its standard deviation for
#'   `"gaussian"`, as a share of the index's range. `Inf` with `degree = 1` is the Cox model. It may
#'   also be a result of [select_bandwidth()][select_bandwidth.cox_link].
#' @param span Number between 0 and 1: in place of `bandwidth`, the share of the events that each
#'   window holds.
#' @param degree Number: 1, 2 or 3, the degree of the local polynomial.
#' @param start Numeric vector with a value per coefficient, or with coefficients' names: a further
#'   direction to start from. Its length and sign do not matter.
#' @param nsim Whole number: the replicates behind the limits of [bands()] and `predict()`. For a
#'   spline link they are draws from the posterior. For a kernel link each weights the subjects or
#'   clusters at random and fits both steps again. 0 skips them, and for a kernel link the standard
#'   errors too. Call [set.seed()] first for limits that repeat exactly.
#' @param id Column of `data` that names the subject of each row. It keeps subjects whole in
#'   cross-validation and resampling.
#' @param fix_direction Logical: whether to hold the direction at `start` (by default the Cox
#'   estimate) and fit only the link. Limits then treat the direction as known.
#' @param min_events Number: widen each window until it holds this many events. With 0 you get the
#'   paper's windows, in whose thin tails the slope can be wild.
#' @param method String: `"spline"` or `"kernel"`. The default is `"spline"`, unless you give one of
#'   the kernel's settings.
#' @return An object of class `cox_link`: a list whose elements include `coefficients` (the
#'   direction), `var`, `reference` (the mean index), `method`, `bandwidth`, `span`, `selection`
#'   (the amounts of smoothing that were compared), `starts` (the partial log likelihood that each
#'   start led to, where `"step 2*"` is the direction that the link's slope alone points to),
#'   `iterations`, `converged` and `failed` (the number of resamples that failed). A
#'   spline link has no bandwidth of its own, so its `bandwidth` is 1 over the degrees of freedom of
#'   its most probable part; a kernel link of that bandwidth is roughly as flexible. See
#'   [summary.cox_link()] and [smoothcox_fit] for its methods.
#' @references Wang, W., Wang, J.-L. and Wang, Q. Proportional hazards regression with unknown link
#'   function.
#' @examples
#' set.seed(1)
#' fit <- cox_link(Surv(time, status) ~ karno + age, data = veteran)
#' summary(fit)
#' plot(fit)
#' update(fit, bandwidth = 0.4, nsim = 50)
#' @export
cox_link <- function(formula, data, bandwidth = NULL, span = NULL, kernel = "epanechnikov",
                     degree = 2, start = NULL, ties = c("efron", "breslow"), nsim = 200, weights,
                     subset, na.action, id, cluster, fix_direction = FALSE, min_events = 25,
                     method = NULL) {
  call <- match.call()
  selection <- adopt_selection("cox_link", call, environment())
  if (!is_number(degree) || !degree %in% 1:3) {
    refuse("degree", "1, 2 or 3", degree)
  }
  check_min_events(min_events)
  nsim <- check_resamples(nsim)
  settings <- c(check_smoothing(bandwidth, span, kernel), list(
    degree = as.integer(degree), fix_direction = check_flag(fix_direction), min_events = min_events
  ))
  settings$method <- check_link_method(method, settings, call)
  model <- model_data(call, parent.frame(), formula, if (!missing(data)) data, ties)
  start <- check_start(start, check_has_covariates(model))
  found <- if (settings$method == "spline") {
    fit_spline_link(model, settings, start, nsim)
  } else {
    fit_kernel_link(model, settings, start, nsim, selection)
  }
  if (!is.null(found$selection)) {
    settings[c("bandwidth", "chosen")] <- list(found$selection[["bandwidth"]], TRUE)
  }
  fit <- new_link_fit(call, model, settings, found, nsim)
  fit$standard$start <- start
  warn_link_fit(fit)
  fit
}

check_link_method <- function(method, settings, call) {
  given <- c(names(Filter(Negate(is.null), settings[c("bandwidth", "span")])),
             intersect(c("kernel", "degree", "min_events"), names(call)))
  method <- check_choice(method %||% if (length(given)) "kernel" else "spline",
                         c("spline", "kernel"), "method")
  if (method == "spline" && length(given)) {
    abort(paste0("A spline link has no use for ", listing(code(given)), "."),
          "Leave out the kernel's settings, or use `method = \"kernel\"`.")
  }
  method
}

# Fits of format 1 have no `method`, and all have a kernel link.
has_spline_link <- function(fit) identical(fit[["method"]], "spline")

# The start for the estimable columns. NA is allowed for the others, as coef() has there.
check_start <- function(start, model) {
  if (is.null(start)) {
    return(NULL)
  }
  names <- names(start) %||% if (length(start) == length(model$names)) model$names
  matched <- !is.null(names) && all(names %in% model$names) && !anyDuplicated(names)
  if (!is.numeric(start) || !matched) {
    abort("`start` must have one number per coefficient, or numbers named after coefficients.",
          paste0("The coefficients are ", listing(code(model$names), 10), "."))
  }
  start <- replace(numeric(length(model$names)), match(names, model$names), start)[model$estimable]
  if (!all(is.finite(start)) || all(start == 0)) {
    abort("`start` must be finite and not all zero.",
          paste0("It is a direction, such as `c(", toString(rep(1, length(model$names))), ")`."))
  }
  start / max(abs(start))
}

# The arguments from which Java builds the model.
link_settings <- function(model, settings) {
  c(core_data(model), spline = has_spline_link(settings),
    unclass(settings)[c("bandwidth", "span", "kernel", "degree", "min_events", "fix_direction")])
}

# Java works with the standard index: `standard$direction` times the centred covariates, which has
# standard deviation 1. The user's index is `reference` plus `stretch` times that. `standard` also
# holds the link (`plain`), the link on which corrected limits are centred (`corrected`), the
# replicates of the direction (`directions`), and Java's `DirectionReport` (`report`).
new_link_fit <- function(call, model, settings, found, nsim) {
  standard <- found$standard
  direction <- standard$direction
  stretch <- sign(direction[direction != 0][1]) / sqrt(sum(direction^2))
  known <- settings$fix_direction || length(direction) == 1
  search <- found$search
  fit <- new_fit(
    "cox_link", call, model, stretch * direction, if (known) 0 else standard$report$unit %||% NA,
    standard$plain$loglik, standard$plain$df,
    reference = stretch * sum(direction * model$cox$centre), stretch = stretch,
    standard = standard, estimated = !known, nsim = nsim,
    failed = sum(is.na(standard$directions[, 1])), converged = search$converged == 1,
    iterations = search$rounds,
    starts = stats::setNames(search$reached, link_starts)[!is.na(search$reached)]
  )
  fit[names(settings)] <- settings
  fit$selection <- found$selection
  fit
}

link_starts <- c("Cox", "step 2*", "curvature", "user", "opposite curvature", "scan")

# The entries of a reply that are named "prefix.name", under their own names.
reply_part <- function(reply, prefix) {
  own <- startsWith(names(reply), paste0(prefix, "."))
  stats::setNames(reply[own], substring(names(reply)[own], nchar(prefix) + 2))
}

fit_spline_link <- function(model, settings, start, nsim) {
  settings$bandwidth <- Inf
  seed <- if (nsim > 0) new_seed() else 0L
  reply <- core_call("spline_link.fit", c(
    link_settings(model, settings), list(direction = start, nsim = nsim, seed = seed)
  ))
  drawn <- reply_part(reply, "replicates")
  curve <- function(name, replicates) {
    c(reply_part(reply, name), reply["range"],
      list(stabilised = 0 * reply$plain.nodes, replicates = replicates))
  }
  list(
    search = reply, selection = spline_selection(reply$rung_df, reply$rung_probability),
    standard = list(
      direction = reply$direction, plain = curve("plain", drawn$slopes),
      corrected = curve("corrected", drawn$centre_slopes), seed = seed,
      directions = drawn$directions, report = reply_part(reply, "report")
    )
  )
}

fit_kernel_link <- function(model, settings, start, nsim, selection) {
  if (settings$chosen) {
    selection <- choose_link_bandwidth(model, settings, start)
    settings$bandwidth <- selection$bandwidth
  }
  args <- link_settings(model, settings)
  search <- core_call("kernel_link.search", c(args, list(direction = start)))
  args$direction <- search$direction
  plain <- core_call("kernel_link.finish", c(args, corrected = FALSE))
  standard <- list(direction = search$direction, plain = plain)
  if (nsim > 0) {
    standard <- resample_link(args, standard, nsim)
    reply <- core_call("spline_link.report", c(args, plain[c("nodes", "slopes")]))
    standard$report <- reply_part(reply, "report")
  }
  list(search = search, selection = selection, standard = standard)
}

resample_link <- function(args, standard, nsim) {
  standard$corrected <- core_call("kernel_link.finish", c(args, corrected = TRUE))
  standard$seed <- new_seed()
  nodes <- list(nodes = standard$plain$nodes, centre_nodes = standard$corrected$nodes)
  drawn <- run_replicates("kernel_link.resample", c(args, nodes), nsim, standard$seed)$replicates
  failed <- !is.finite(Reduce(`+`, lapply(drawn, rowSums)))
  report_failed(sum(failed), nsim, "their direction did not settle")
  drawn <- lapply(drawn, function(part) replace(part, failed, NA))
  standard$directions <- drawn$directions
  standard$plain$replicates <- drawn$slopes
  standard$corrected$replicates <- drawn$centre_slopes
  standard
}

# The fitted model as Java takes it. `limits` is "none", or the curve that they are centred on.
link_arguments <- function(fit, limits = "none") {
  standard <- fit$standard
  centre <- standard[[if (limits == "corrected") "corrected" else "plain"]]
  c(
    link_settings(fit$model, fit), standard$plain[c("nodes", "slopes")],
    list(direction = standard$direction, centre_nodes = centre$nodes, centre_slopes = centre$slopes,
         corrected = limits == "corrected", df = centre$df, fit_seed = standard$seed %||% 0L),
    if (limits != "none") c(standard["directions"], list(replicate_slopes = centre$replicates))
  )
}

# The settings with the fitted direction alone.
link_along <- function(fit) c(link_settings(fit$model, fit), fit$standard["direction"])

#' @export
core_fit.cox_link <- function(fit, limits = "none") {
  if (limits != "none" && fit$nsim == 0) {
    abort("This fit has no resamples, so it gives no limits.", "Fit it with `nsim = 200`.")
  }
  c(kind = "cox_link", link_arguments(fit, limits))
}

user_index <- function(fit, standard) fit$reference + fit$stretch * standard

standard_index <- function(fit, index) (index - fit$reference) / fit$stretch

# The ranges of the user's index over which `flagged` holds at the standard points `at`.
index_ranges <- function(fit, at, flagged) {
  order <- order(user_index(fit, at))
  flagged_ranges(user_index(fit, at)[order], flagged[order])
}

stabilised_index <- function(fit) {
  index_ranges(fit, fit$standard$plain$nodes, fit$standard$plain$stabilised > 0)
}

# The gain in partial log likelihood over `other`, with sampling weights scaled to count events.
link_gain <- function(fit, other) {
  weights <- if (fit$model$robust) fit$model$weights[fit$model$status == 1]
  (fit$loglik - other) / mean(weights %||% 1)
}

warn_link_fit <- function(fit) {
  size <- if (is.null(fit$span)) "`bandwidth`" else "`span`"
  stabilised <- stabilised_index(fit)
  if (nrow(stabilised)) {
    warn(
      paste0("Some windows have no finite estimate, so the slope was stabilised at index values ",
             describe_ranges(stabilised), "."),
      paste("They hold too few events. Use a larger", size, "or `min_events`."),
      class = "smoothcox_stabilised"
    )
  }
  # Local fits do not maximise the global likelihood, so they may fall a little short of Cox's.
  thin <- !fit$fix_direction && link_gain(fit, fit$model$cox$loglik[2]) < -3
  if (thin && !has_spline_link(fit)) {
    warn("The link fits worse than the Cox model's straight line, so its windows are too thin.",
         paste("Use a larger", size, "or `min_events`."), class = "smoothcox_sparse")
  }
  if (!fit$converged) {
    wider <- if (!has_spline_link(fit)) paste0("a larger ", size, ", ")
    warn("The direction did not settle.", paste0("Try ", wider, "fewer terms, or a `start`."),
         class = "smoothcox_convergence")
  }
  warn_direction(fit)
}
