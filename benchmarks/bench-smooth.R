# The targets for cox_smooth(): its default call with bands, as a ratio to a peer in the same run.
source("benchmarks/sizes.R", local = TRUE)

ours <- methods$`cox_smooth()`$work
plain <- quote(formula <- Surv(time, status) ~ .)
time_and_memory <- function(work, found, peer, peer_name, at_most, memory = NA) {
  rbind(ratio_row(work, found, peer, peer_name, at_most),
        ratio_row(work, found, peer, peer_name, memory, "mb"))
}
beside_coxph <- function(work, d, at_most, setup = plain, repeats = 3) {
  peer <- measure(methods$`coxph()`$work, setup, d, repeats, package = "survival")
  time_and_memory(work, measure(ours, setup, d, repeats), peer, "coxph()", at_most)
}
at_size <- function(n, work = "cox_smooth()") sizes[sizes$work == work & sizes$n == n, ]

million <- at_size(1e6)
rows <- list(
  time_and_memory("1,000,000 rows", million, at_size(1e6, "coxph()"), "coxph()", 0.25, 1.3),
  time_and_memory("100,000 rows", at_size(1e5), at_size(1e5, "mgcv"), "mgcv", 1 / 40),
  time_and_memory("10,000,000 rows", at_size(1e7), million, "itself at 1,000,000", 12)
)

# Registries have skewed covariates, and codes for missing values on any kind of row.
d <- cohort(1e6)
quietly <- bquote(suppressWarnings(.(ours)))
untidy <- list(
  "two log-normal covariates" = transform(d, x2 = exp(1.5 * x2), x3 = exp(2 * x3)),
  "one code of 99999" = transform(d, x1 = replace(x1, which(status == 0)[1], 99999)),
  "1,000 codes of 99999" = transform(d, x2 = replace(x2, 1:1000, 99999))
)
for (name in names(untidy)) {
  found <- measure(quietly, plain, untidy[[name]], 5)
  work <- paste("1,000,000 rows,", name)
  rows[[name]] <- ratio_row(work, found, million, "itself on tidy data", 2)
}
rm(untidy)

d <- cohort(1e6, times = "start-stop")
d$centre <- sample(1e4, nrow(d), TRUE)
d$family <- sample(2e5, nrow(d), TRUE)
rows$strata <- beside_coxph(
  "1,000,000 (start, stop] rows, 10,000 strata, clusters", d, 1.5,
  quote(formula <- Surv(entry, time, status) ~ x1 + x2 + x3 + x4 + x5 + strata(centre) +
          cluster(family))
)

for (p in c(30, 100)) {
  work <- paste("20,000 rows,", p, "terms")
  rows[[work]] <- beside_coxph(work, cohort(2e4, p), 4, repeats = 5)
}
write_benchmark(do.call(rbind, unname(rows)), "smooth")
