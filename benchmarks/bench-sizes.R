# Time and memory against the number of rows, for cox_tv() and its peers. Draws docs/speed.png.

works <- list(
  `cox_tv()` = quote(suppressWarnings(cox_tv(formula, d, bandwidth = 100))),
  `coxph()` = quote(coxph(formula, d)),
  `coxph(tt =)` = quote(coxph(Surv(time, status) ~ tt(x1) + tt(x2) + tt(x3) + tt(x4) + tt(x5), d,
                              tt = function(x, t, ...) x * splines::ns(t, 4, intercept = TRUE))),
  `timecox()` = quote(timecox(Surv(time, status) ~ x1 + x2 + x3 + x4 + x5, d))
)
packages <- c("smoothcox", "survival", "survival", "timereg")

cases <- rbind(
  expand.grid(work = 1:2, n = c(500, 2000, 1e4, 1e5, 1e6), p = 5, times = "distinct"),
  expand.grid(work = 3:4, n = c(500, 1000, 2000), p = 5, times = "distinct"),
  expand.grid(work = 1:2, n = c(1e4, 1e6), p = 5, times = c("daily", "start-stop")),
  expand.grid(work = 1:2, n = c(1e4, 1e5), p = 50, times = "distinct")
)
table <- do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), function(case) {
  response <- if (case$times == "start-stop") "Surv(entry, time, status)" else "Surv(time, status)"
  found <- measure(
    works[[case$work]], bquote(formula <- as.formula(.(paste(response, "~ .")))),
    cohort(case$n, case$p, as.character(case$times)), package = packages[case$work],
    repeats = if (case$work > 2) 1 else if (case$n * case$p >= 5e6) 3 else 7
  )
  data.frame(work = names(works)[case$work], case[-1], t(found))
}))
write_benchmark(table, "sizes")

png("docs/speed.png", width = 800, height = 520, res = 110)
par(mar = c(4, 4.5, 1, 2))
shown <- table[table$p == 5 & table$times == "distinct", ]
colours <- c("#0072B2", "#000000", "#009E73", "#D55E00")
plot(seconds ~ n, shown, type = "n", log = "xy", axes = FALSE, xlab = "Rows", ylab = "Seconds")
axis(1, 10^(3:6), c("1,000", "10,000", "100,000", "1,000,000"))
axis(2, 10^(-2:1), 10^(-2:1), las = 1)
box(bty = "l")
for (k in seq_along(works)) {
  lines(seconds ~ n, shown[shown$work == names(works)[k], ], type = "o", col = colours[k],
        lty = k, pch = 14 + k, lwd = 2)
}
legend("bottomright", names(works), col = colours, lty = 1:4, pch = 15:18, lwd = 2, bty = "n")
invisible(dev.off())
