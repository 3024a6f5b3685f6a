# The power of the test of a change in summary(), beside that of cox.zph(); and whether the interval
# of the average hazard ratio covers the value that coxph() estimates.
source("studies/designs.R", local = TRUE)
source("studies/designs-trial.R", local = TRUE)

draws <- c(
  lapply(smooth_test_effects[-1], function(effect) {
    function(size) do.call(rbind, replicate(size, draw_two_groups(effect), simplify = FALSE))
  }),
  lapply(c(reporting_effects[-3], list(`no early events` = jump_at(6, 1e-9, 1))), function(effect) {
    function(size) stats::setNames(draw_trial(300 * size, effect), c("x", "time", "status"))
  })
)

rows <- Map(function(name, draw) {
  set.seed(1)
  target <- coef(coxph(Surv(time, status) ~ x, draw(300)))
  runs <- run_cell(paste("change", name), 200, function() {
    d <- draw(1)
    fit <- cox_smooth(Surv(time, status) ~ x, d)
    c(change = fit$smoothness$p.value, covers = prod(confint(fit) - target) < 0,
      zph = cox.zph(coxph(Surv(time, status) ~ x, d))$table[1, "p"])
  })
  data.frame(effect = name, runs = nrow(runs), failed = sum(runs$failed),
             power = mean(runs$change <= 0.05), cox_zph = mean(runs$zph <= 0.05),
             average_covers = mean(runs$covers))
}, names(draws), draws)
write_results(do.call(rbind, rows), "power")
