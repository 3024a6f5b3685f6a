# The targets for random effects, and one model with every kind of term: the default call with its
# bands, as a ratio to one plain coxph() fit in the same run.

plain <- quote(coxph(Surv(time, status) ~ x1 + x2 + x3 + x4 + x5, d))
ours <- quote(bands(cox_smooth(Surv(time, status) ~ x1 + x2 + x3 + x4 + x5 + (1 | g), d)))

# Each group's effect, with an SD of 0.5, speeds up or slows down its members' clocks.
grouped_cohort <- function(n, groups) {
  d <- transform(cohort(n), g = rep_len(seq_len(groups), n))
  replace(d, "time", list(d$time * exp(rnorm(groups, 0, 0.5))[d$g]))
}
beside_coxph <- function(work, found, peer, at_most) {
  rbind(ratio_row(work, found, peer, "coxph()", at_most),
        ratio_row(work, found, peer, "coxph()", unit = "mb"))
}

d <- grouped_cohort(1e6, 200)
peer <- measure(plain, data = d, repeats = 3, package = "survival")
pairs <- measure(ours, data = grouped_cohort(1e6, 5e5), repeats = 1)
rows <- rbind(
  beside_coxph("1,000,000 rows, 200 groups", measure(ours, data = d, repeats = 3), peer, 1),
  beside_coxph("1,000,000 rows, 500,000 pairs", pairs, peer, 4),
  ratio_row("1,000,000 rows, 500,000 pairs", pairs,
            measure(ours, data = grouped_cohort(1e5, 5e4), repeats = 1), "a tenth of the rows", 10,
            "mb")
)

d <- transform(grouped_cohort(1e5, 200), arm = as.integer(x4 > 0),
               dose = ifelse(x5 > 0, round(runif(1e5, 0, 400)), NA), time = ceiling(time))
every <- quote(bands(cox_smooth(
  Surv(time, status) ~ x1 + const(x2) + pspline(x3, varying = TRUE) + abrupt(arm) + since(dose) +
    (1 | g), d
)))
write_benchmark(rbind(rows, beside_coxph(
  "100,000 rows, every kind of term", measure(every, data = d, repeats = 1),
  measure(plain, data = d, package = "survival"), NA
)), "random")
