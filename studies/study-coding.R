# The error and coverage of cox_smooth() for a factor and for an interaction. It is compared with
# mgcv, and with a fit that smooths each column on its own, under each of two codings.
source("studies/designs-smooth.R", local = TRUE)

level_effects <- list(0, 0.3, function(t) 1.2 * exp(-3 * t) - 0.3, -0.2, 0.1)
term_designs <- list(
  `five levels, one changes` = list(n = 1500, effects = level_effects),
  `five levels, none changes` = list(n = 1500, effects = list(0, 0.3, 0.2, -0.2, 0.1)),
  interaction = list(n = 1500, effects = list(0.3, function(t) 0.8 - 1.2 * t,
                                              function(t) 0.5 * exp(-3 * t)))
)

# The columns that the effects multiply: the levels' indicators, or x, z and their product.
draw_terms <- function(design) {
  n <- design$n
  d <- data.frame(f = factor(sample(5, n, TRUE)), x = stats::rnorm(n), z = stats::rbinom(n, 1, 0.4))
  x <- if (length(design$effects) == 5) diag(5)[d$f, ] else cbind(d$x, d$z, d$x * d$z)
  middles <- hazard_steps[-1] - diff(hazard_steps) / 2
  effects <- true_effects(smooth_design(n, design$effects), middles)
  hazard <- apply(1.2 * diff(hazard_steps) * exp(effects %*% t(x)), 2, cumsum)
  step <- colSums(hazard < rep(stats::rexp(n), each = nrow(hazard))) + 1
  death <- c(hazard_steps[-1], Inf)[step] - stats::runif(n) * c(diff(hazard_steps), 0)[step]
  end <- pmin(stats::runif(n, 0, 3), 1)
  data.frame(d, x, time = pmin(death, end), status = as.integer(death <= end), entry = 0,
             weight = 1)
}

by_column <- function(fit) {
  smoothcox:::fit_smooth(fit$call, replace(fit$model, "by_column", TRUE), FALSE)
}

# The scored curves are the ratios of all pairs of levels, or those of z at three values of x.
term_run <- function(design) {
  d <- draw_terms(design)
  times <- scored_times(d)
  is_factor <- length(design$effects) == 5
  pairs <- utils::combn(5, 2)
  scored <- if (is_factor) diag(5)[pairs[2, ], ] - diag(5)[pairs[1, ], ] else cbind(0, 1, -1:1)
  truth <- true_effects(smooth_design(1, design$effects), times) %*% t(scored)
  formulas <- if (is_factor) c("f", "relevel(f, 3)") else c("x * z", "I(x + 3) * z")
  fits <- lapply(formulas, function(terms) {
    cox_smooth(stats::reformulate(terms, "Surv(time, status)"), d)
  })
  contrasts <- if (is_factor) list(scored[, -1], scored[, -3]) else list(scored, cbind(0, 1, 2:4))
  error <- function(curves, contrast) mean((curves %*% t(contrast) - truth)^2)
  terms <- paste0("X", if (is_factor) 2:5 else 1:3)
  peer <- matrix(mgcv_bands(fit_mgcv(d, terms), terms, times, 2)$estimate, length(times))
  found <- bands(fits[[1]], times, nsim = 200, contrast = contrasts[[1]])
  c(error = error(coef(fits[[1]], at = times), contrasts[[1]]), mgcv = error(peer, contrasts[[1]]),
    column = mapply(function(fit, own) error(coef(by_column(fit), at = times), own), fits,
                    contrasts),
    band = mean(colSums(matrix(found$band.low > truth | truth > found$band.high,
                               length(times))) == 0),
    pointwise = mean(found$conf.low <= truth & truth <= found$conf.high),
    rejects = fits[[1]]$smoothness$p.value[length(terms)] < 0.05)
}

rows <- Map(function(name, design) {
  runs <- run_cell(paste("coding", name), 50, function() term_run(design))
  means <- colMeans(runs, na.rm = TRUE)
  ratios <- means[["error"]] / means[c("mgcv", "column1", "column2")]
  data.frame(design = name, runs = nrow(runs), failed = sum(runs$failed),
             error_over_mgcv = ratios[[1]], error_over_first_coding = ratios[[2]],
             error_over_second_coding = ratios[[3]],
             as.list(means[c("band", "pointwise", "rejects")]))
}, names(term_designs), term_designs)
write_results(do.call(rbind, rows), "coding")
