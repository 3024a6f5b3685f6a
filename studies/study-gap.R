# cox_gap(): Simulations 1 and 2 of Lin, Fei and Li (2016) beside the ideal parametric fit, the
# coverage of the default call's bands, and the size and power of gof_test().
source("studies/designs-gap.R", local = TRUE)

# The ideal model knows the curve up to the coefficients of `basis`, a function of the gap.
ideal_fit <- function(d, design) {
  deaths <- sort(d$time[d$status == 1])
  at_risk <- findInterval(d$time, deaths)
  row <- rep(seq_len(nrow(d)), at_risk)
  set <- sequence(at_risk)
  gap <- deaths[set] - d$treated[row]
  after <- !is.na(gap) & gap > 0
  curve <- design$basis(ifelse(after, gap, 1)) * after
  x <- cbind(as.matrix(d[names(design$alpha)])[row, , drop = FALSE], curve)
  dies <- d$status[row] == 1 & d$time[row] == deaths[set]
  fit <- coxph.fit(x, Surv(rep(1, length(row)), dies), set, NULL, NULL, coxph.control(), NULL,
                   "breslow", NULL, resid = FALSE)
  constants <- seq_len(ncol(x)) <= length(design$alpha)
  list(alpha = fit$coefficients[constants], theta = fit$coefficients[!constants])
}

# The paper's measures, on 200 gaps up to 1: the error of the curve's mean, and its mean error.
paper_run <- function(design) {
  d <- draw_patients(design)
  gaps <- seq_len(200) / 200
  fit <- cox_gap(design$formula, d, bandwidth = design$bandwidth, nsim = 0)
  ideal <- ideal_fit(d, design)
  errors <- function(alpha, curve) {
    error <- curve - design$effect(gaps)
    c(alpha - design$alpha, curve_mean = mean(error), curve_absolute = mean(abs(error)))
  }
  c(
    converged = fit$converged, rounds = fit$rounds, stabilised = any(fit$stabilised$from <= 1),
    ours = errors(coef(fit)[names(design$alpha)], coef(fit, at = gaps)[, "since(treated)"]),
    ideal = errors(ideal$alpha, drop(design$basis(gaps) %*% ideal$theta))
  )
}

paper_rows <- function(name) {
  design <- gap_designs[[name]]
  runs <- run_cell(paste("gap paper", name), 1000, function() paper_run(design))
  do.call(rbind, lapply(c(names(design$alpha), "curve_mean", "curve_absolute"), function(what) {
    ours <- runs[[paste0("ours.", what)]]
    ideal <- runs[[paste0("ideal.", what)]]
    rmse <- function(x) sqrt(mean(x^2, na.rm = TRUE))
    data.frame(
      design = name, error_of = what, runs = nrow(runs),
      not_converged = sum(!runs$converged %in% 1),
      stabilised_below_1 = sum(runs$stabilised %in% 1), median_rounds = median(runs$rounds, TRUE),
      average(ours, "mean"), rmse = rmse(ours), average(ideal, "ideal_mean"),
      ideal_rmse = rmse(ideal), rmse_ratio = rmse(ours) / rmse(ideal)
    )
  }))
}

coverage_run <- function(design) {
  d <- draw_patients(design)
  fit <- cox_gap(design$formula, d)
  band <- bands(fit)
  plain <- bands(fit, bias_correction = FALSE)
  cumulative <- bands(fit, type = "cumulative")
  truth <- design$effect(band$time)
  integral <- vapply(band$time, function(to) integrate(design$effect, 0, to)$value, 0)
  survival <- predict(fit, design$patient, design$horizon, interval = "pointwise")
  alive <- true_survival(design, design$patient, design$horizon)
  limits <- confint(fit)[names(design$alpha), , drop = FALSE]
  c(
    covered = covers(band, truth), width = mean(band$band.high - band$band.low),
    pointwise = mean(band$conf.low <= truth & truth <= band$conf.high),
    plain = covers(plain, truth), plain_width = mean(plain$band.high - plain$band.low),
    cumulative = covers(cumulative, integral), span = fit$span, failed_resamples = fit$failed,
    survival = survival$conf.low <= alive && alive <= survival$conf.high,
    constants = mean(limits[, 1] <= design$alpha & design$alpha <= limits[, 2])
  )
}

coverage_row <- function(name) {
  runs <- run_cell(paste("gap coverage", name), 200, function() coverage_run(gap_designs[[name]]))
  data.frame(
    design = name, runs = nrow(runs), failed = sum(runs$failed),
    failed_resamples = sum(runs$failed_resamples, na.rm = TRUE), share(runs$covered, "band"),
    average(runs$width, "width"), average(runs$pointwise, "pointwise"),
    share(runs$plain, "uncorrected"), average(runs$plain_width, "uncorrected_width"),
    share(runs$cumulative, "cumulative"), share(runs$survival, "survival"),
    average(runs$constants, "constants"), median_span = median(runs$span, TRUE)
  )
}

# `curvature` adds a square of the weight's covariate to the true log hazard.
test_row <- function(name, runs, curvature = 0) {
  design <- gap_designs[[name]]
  found <- run_cell(paste("gap test", name, curvature), runs, function() {
    fit <- cox_gap(design$formula, draw_patients(design, curvature), nsim = 0)
    p <- as.data.frame(gof_test(fit, nsim = 99))
    c(square = p$p.value[p$term == paste0("centred ", design$curved, "^2")],
      global = p$p.value[p$term == "GLOBAL"])
  })
  data.frame(
    design = name, curvature = curvature, runs = runs, failed = sum(found$failed),
    share(found$square <= 0.05, "square"), share(found$global <= 0.05, "global")
  )
}

write_results(do.call(rbind, lapply(names(gap_designs), coverage_row)), "gap-coverage")
write_results(rbind(paper_rows("simulation 1"), paper_rows("simulation 2")), "gap-paper")
write_results(
  rbind(test_row("simulation 2", 2000), test_row("waiting list", 2000),
        test_row("waiting list", 100, curvature = 0.15)),
  "gap-test"
)
