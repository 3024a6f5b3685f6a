# Lints all R code: the package, its tests and vignettes, and the scripts beside it.
library(smoothcox)
library(testthat)
files <- list.files(
  c("R", "tests", "inst", "vignettes", "studies", "benchmarks", ".ci"), "\\.(R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
# The usage linter must know the functions that scripts take from each other.
for (file in grep("(helper|/common|/designs|/registry)[^/]*\\.R$", files, value = TRUE)) {
  source(file)
}
lints <- parallel::mclapply(files, lintr::lint, mc.cores = 2)
for (lint in do.call(c, lapply(lints, unclass))) {
  cat(lint$filename, ":", lint$line_number, ": ", lint$message, "\n", sep = "")
}
cat(sum(lengths(lints)), "lints in", length(files), "files\n")
quit(status = sum(lengths(lints)) > 0)
