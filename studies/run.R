# Runs the named studies, or all: studies/study-<name>.R. Each writes studies/results/<name>.csv.
library(smoothcox)
source("studies/common.R")
options(smoothcox.progress = FALSE)
wanted <- commandArgs(TRUE)
if (length(wanted) == 0) {
  wanted <- gsub("^study-|\\.R$", "", list.files("studies", "^study-.*\\.R$"))
}
for (name in wanted) {
  message("Study: ", name)
  source(file.path("studies", paste0("study-", name, ".R")), local = new.env())
}
