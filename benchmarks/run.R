# Runs the named benchmarks, or all: benchmarks/bench-<name>.R. Each writes
# benchmarks/results/<name>.csv. Run them on a machine that is doing nothing else.
library(smoothcox)
source("benchmarks/common.R")
options(width = 160)
wanted <- commandArgs(TRUE)
if (length(wanted) == 0) {
  wanted <- gsub("^bench-|\\.R$", "", list.files("benchmarks", "^bench-.*\\.R$"))
}
for (name in wanted) {
  message("Benchmark: ", name)
  source(file.path("benchmarks", paste0("bench-", name, ".R")), local = new.env())
}
