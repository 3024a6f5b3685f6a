# Time-varying effects in the Mayo Clinic's study of primary biliary cirrhosis.
# Usage: Rscript pbc.R [folder for the plots]
library(smoothcox)
folder <- c(commandArgs(TRUE), ".")[1]
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
set.seed(1)

fit <- cox_tv(
  Surv(time, status == 2) ~ age + log(albumin) + log(bili) + edema + log(protime),
  data = pbc
)
print(summary(fit))
cat("\n")
print(ph_test(fit))

patient <- data.frame(age = 51, albumin = 3.5, bili = 1.4, edema = 0, protime = 10.6)
plots <- list(effects = fit, survival = predict(fit, patient, interval = "band"))
for (name in names(plots)) {
  path <- file.path(folder, paste0("pbc-", name, ".png"))
  png(path, width = 1100, height = 700, res = 110)
  plot(plots[[name]])
  invisible(dev.off())
  cat("Wrote", path, "\n")
}
