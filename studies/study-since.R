# The accuracy and the coverage of since() in cox_smooth(). See studies/since.md.
source("studies/designs-gap.R", local = TRUE)
source("studies/designs-since.R", local = TRUE)

# Each design has its runs for the squared error and for the coverage.
cells <- list(
  "simulation 1" = list(paper_design(gap_designs[["simulation 1"]]), 80, 200),
  "simulation 2" = list(paper_design(gap_designs[["simulation 2"]]), 50, 200),
  "waning, 300 events" = list(vaccine_design("waning", 300), 50, 250),
  "waning, 3,000 events" = list(vaccine_design("waning", 3000), 20, 100),
  "waning, 30,000 events" = list(vaccine_design("waning", 30000), 6, 40),
  "slow, 3,000 events" = list(vaccine_design("slow", 3000), 20, 100),
  "constant, 300 events" = list(vaccine_design("constant", 300), 30, 150)
)

# The ratio of two mean errors over the same runs, with its Monte Carlo error.
error_ratio <- function(ours, peer, name) {
  ratio <- mean(ours) / mean(peer)
  error <- stats::sd(ours - ratio * peer) / mean(peer) / sqrt(length(ours))
  stats::setNames(data.frame(ratio, error), c(name, paste0(name, "_mcse")))
}

write_results(do.call(rbind, Map(function(name, cell) {
  runs <- run_cell(paste("since error", name), cell[[2]], function() score_since(cell[[1]]))
  data.frame(design = name, runs = nrow(runs), failed = sum(runs$failed),
             events = mean(runs$events), error = mean(runs$smooth),
             error_ratio(runs$smooth, runs$gap, "over_cox_gap"),
             error_ratio(runs$smooth, runs$mgcv, "over_mgcv"))
}, names(cells), cells)), "since-error")

write_results(do.call(rbind, Map(function(name, cell) {
  runs <- run_cell(paste("since coverage", name), cell[[3]], function() cover_since(cell[[1]]))
  data.frame(design = name, runs = nrow(runs), failed = sum(runs$failed), share(runs$band, "band"),
             average(runs$pointwise, "pointwise"), average(runs$periods, "periods"),
             share(runs$p < 0.05, "change_found"))
}, names(cells), cells)), "since-coverage")
