# Runs the R tests against the installed package, and ends with a plain count.
filter <- commandArgs(TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", filter = if (length(filter)) filter, package = "smoothcox",
  load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- sum(results$failed, results$error, results$warning)
cat(sum(results$passed), " passed, ", failed, " failed, ", sum(results$skipped), " skipped\n",
    sep = "")
quit(status = failed > 0)
