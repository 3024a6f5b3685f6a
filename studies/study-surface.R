# pspline(x, varying = TRUE) against mgcv's tensor product and against pspline(x) on the same data,
# the coverage of its band, and the size of its tests and of those of pspline(x) * g.
source("studies/designs-surface.R", local = TRUE)

# A ratio of paired means, with its Monte Carlo error by the delta method.
paired_ratio <- function(ours, theirs, name) {
  theirs <- if (is.null(theirs)) NA * ours else theirs
  ratio <- mean(ours) / mean(theirs)
  error <- stats::sd(ours - ratio * theirs) / mean(theirs) / sqrt(length(ours))
  stats::setNames(data.frame(ratio, error), c(name, paste0(name, "_mcse")))
}

run_counts <- c("300" = 40, "2000" = 20, "20000" = 6)
rows <- Map(function(name, design) {
  runs <- run_cell(paste("surface", name), run_counts[[format(design$n)]], function() {
    score_surface(design, draw_surface_cohort(design))
  })
  data.frame(
    design = name, runs = nrow(runs), failed = sum(runs$failed), squared_error = mean(runs$error),
    paired_ratio(runs$error, runs$mgcv, "over_mgcv"),
    paired_ratio(runs$error, runs$constant, "over_constant"), share(runs$band, "band"),
    pointwise = mean(runs$pointwise), width = mean(runs$width),
    lapply(runs[c("p.curved", "p.change", "p.shape")], function(p) mean(p <= 0.05))
  )
}, names(surface_reporting), surface_reporting)
write_results(do.call(rbind, rows), "surface")

rejections <- function(name, runs) {
  tests <- grep("^p\\.", names(runs), value = TRUE)
  do.call(rbind, lapply(tests, function(test) {
    data.frame(design = name, test = sub("^p\\.", "", test), runs = nrow(runs),
               failed = sum(runs$failed), share(runs[[test]] <= 0.05, "size"))
  }))
}
sizes <- Map(function(name, null) {
  rejections(name, run_cell(paste("surface null", name), 500, function() surface_p_values(null)))
}, names(surface_nulls), surface_nulls)

trials <- list("two arms, 500" = c(1, 1), "three unequal arms, 500" = c(3, 2, 1))
interactions <- Map(function(name, shares) {
  rejections(name, run_cell(paste("surface null", name), 500, function() {
    d <- draw_marker_trial(500, shares, function(x) -0.4)
    fit <- cox_smooth(Surv(time, status) ~ pspline(x) * const(arm), d)
    unlist(summary(fit)$sections$pspline_by[c("p.interaction", "p.curved")])
  }))
}, names(trials), trials)
write_results(do.call(rbind, c(sizes, interactions)), "surface-size")

# Whether the band for the treatment's log ratio along the marker covers it.
benefits <- list(straight = function(x) -0.3 - 0.3 * x,
                 threshold = function(x) -0.8 * stats::plogis(4 * x))
markers <- Map(function(name, benefit) {
  runs <- run_cell(paste("surface marker", name), 100, function() {
    d <- transform(draw_marker_trial(1000, c(1, 1), benefit), treated = as.numeric(arm == 2))
    fit <- cox_smooth(Surv(time, status) ~ pspline(x) * const(treated), d)
    found <- bands(fit, seq(-2, 2, 0.2), type = "term")
    found <- found[found$term == "pspline(x):treated", ]
    c(band = covers(found, benefit(found$x)), p = summary(fit)$sections$pspline_by$p.interaction)
  })
  data.frame(benefit = name, runs = nrow(runs), failed = sum(runs$failed), share(runs$band, "band"),
             share(runs$p <= 0.05, "power"))
}, names(benefits), benefits)
write_results(do.call(rbind, markers), "surface-marker")
