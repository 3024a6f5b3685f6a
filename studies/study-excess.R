# The excess hazard against rstpm2::stpm2(), and the coverage of its bands. See excess.md.
source("studies/designs-excess.R", local = TRUE)
suppressPackageStartupMessages(library(rstpm2))

runs <- c(`500` = 60, `5000` = 25, `50000` = 4)

# About 20% and 70% of the deaths are from other causes.
settings <- list(low = c(level = 0.025, shift = 0), high = c(level = 0.06, shift = -1.6))

middle <- function(times) stats::quantile(times, seq(0.05, 0.95, length.out = 30), names = FALSE)

# Its ratios depend on the other covariate, and are taken at stage 0 and age 70. A hazard that it
# estimates as negative has no log ratio.
peer_log_ratios <- function(d, times) {
  fit <- rstpm2::stpm2(survival::Surv(time, dead) ~ stage + age, data = d, bhazard = d$rate, df = 5,
                       tvc = list(stage = 3, age = 3))
  log_hazard <- function(stage, age) {
    log(predict(fit, data.frame(time = times, stage = stage, age = age), type = "hazard"))
  }
  c(log_hazard(1, 0), log_hazard(0, 1)) - log_hazard(0, 0)
}

one_run <- function(n, shape, level) {
  d <- simulate_registry(n, shape, level)
  fit <- suppressMessages(cox_smooth(Surv(time, dead) ~ stage + age, d, bhazard = d$rate))
  # Errors are measured where the excess deaths are, and bands must hold where any deaths are.
  times <- middle(d$time[d$dead == 1 & !d$other])
  truth <- c(shape$stage(times), shape$age(times))
  peer <- tryCatch(peer_log_ratios(d, times), error = function(e) NA * truth)
  known <- is.finite(peer)
  span <- middle(d$time[d$dead == 1])
  effects <- smoothcox::bands(fit, at = span)
  patient <- data.frame(stage = 1, age = 0.5)
  c(
    other = sum(d$other) / sum(d$dead), converged = fit$converged, peer_gaps = !all(known),
    error = mean((c(coef(fit, at = times)) - truth)[known]^2),
    peer_error = mean((peer - truth)[known]^2),
    stage = covers(effects[effects$term == "stage", ], shape$stage(span)),
    age = covers(effects[effects$term == "age", ], shape$age(span)),
    survival = covers(predict(fit, patient, span, interval = "band"),
                      true_net_survival(shape, span, 1, 0.5)),
    hazard = covers(predict(fit, patient, span, type = "hazard", interval = "band"),
                    excess_hazard_of(shape, span, 1, 0.5))
  )
}

cells <- expand.grid(design = names(excess_shapes), other = names(settings), n = names(runs),
                     stringsAsFactors = FALSE)
write_results(do.call(rbind, Map(function(design, other, n) {
  shape <- excess_shapes[[design]]
  shape$baseline <- function(t) excess_shapes[[design]]$baseline(t) + settings[[other]][["shift"]]
  found <- run_cell(paste("excess", design, other, n), runs[[n]], function() {
    one_run(as.numeric(n), shape, settings[[other]][["level"]])
  })
  data.frame(
    design = design, n = as.integer(n), other_deaths = mean(found$other, na.rm = TRUE),
    runs = nrow(found), failed = sum(!found$converged %in% 1),
    peer_gaps = sum(found$peer_gaps %in% 1),
    average(found$error, "error"), average(found$peer_error, "peer_error"),
    ratio = mean(found$error, na.rm = TRUE) / mean(found$peer_error, na.rm = TRUE),
    share(found$stage, "stage"), share(found$age, "age"), share(found$survival, "survival"),
    share(found$hazard, "hazard")
  )
}, cells$design, cells$other, cells$n)), "excess")
