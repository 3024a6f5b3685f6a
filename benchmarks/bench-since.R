# The targets for since() in cox_smooth(): its default call with bands, as a ratio to one coxph()
# fit with a step at each dose. SMOOTHCOX_DOVE_CSV names the simulated trial of the DOVE package,
# and SMOOTHCOX_PEOPLE may give a smaller registry than a million.
source("studies/designs-since.R", local = TRUE)

people <- as.numeric(Sys.getenv("SMOOTHCOX_PEOPLE", "1e6"))
registry <- function(n, daily = TRUE) {
  set.seed(1)
  draw_vaccinated(n, three_doses, share = 0.1, covariates = 5, changing = TRUE, daily = daily)
}
with_commas <- function(n) paste(format(n, big.mark = ",", scientific = FALSE), "people")

curves <- quote(bands(cox_smooth(
  Surv(exit, infected) ~ x1 + x2 + x3 + x4 + x5 + since(list(dose1, dose2, dose3)), d
)))
steps <- quote(coxph(Surv(start, stop, infected) ~ x1 + x2 + x3 + x4 + x5 + doses, d))

daily <- measure(curves, data = registry(people), repeats = 1)
peer <- measure(steps, data = split_at_doses(registry(people)), repeats = 1, package = "survival")
continuous <- measure(curves, data = registry(people, daily = FALSE), repeats = 1)
rows <- rbind(
  ratio_row(paste0(with_commas(people), ", days"), daily, peer, "coxph() with steps", 0.75),
  ratio_row(paste0(with_commas(people), ", continuous times"), continuous, daily, "days", 2)
)

dove <- Sys.getenv("SMOOTHCOX_DOVE_CSV")
if (file.exists(dove)) {
  trial <- utils::read.csv(dove)
  split <- tmerge(cbind(trial, id = seq_len(nrow(trial))), cbind(trial, id = seq_len(nrow(trial))),
                  id = id, tstart = entry, tstop = exit, event = event(exit, infected),
                  step = tdc(vaccinated))
  ours <- measure(quote(bands(cox_smooth(
    Surv(entry, exit, infected) ~ const(priority + sex) + since(vaccinated), d
  ))), data = trial, warm_up = 2)
  peer <- measure(quote(coxph(Surv(tstart, tstop, event) ~ priority + sex + step, d)), data = split,
                  warm_up = 2, package = "survival")
  rows <- rbind(rows, ratio_row("dove.csv", ours, peer, "coxph() with a step", 3))
}

country <- measure(curves, data = registry(10 * people), repeats = 1)
write_benchmark(rbind(
  rows,
  ratio_row(with_commas(10 * people), country, daily, with_commas(people), 12),
  ratio_row(with_commas(10 * people), country, daily, with_commas(people), NA, "mb")
), "since")
