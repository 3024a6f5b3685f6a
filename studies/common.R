# What the simulation studies share: seeded, resumable runs, and their summaries.

# Calls `one_run()` `runs` times. It returns a named numeric vector; the result is a data frame of
# them with a column `failed`. Run k of a cell has its own seed. Finished blocks are kept in
# studies/cache, so delete that folder after changing the package.
run_cell <- function(cell, runs, one_run, block = 50) {
  dir.create("studies/cache", showWarnings = FALSE)
  letters <- utf8ToInt(cell)
  base <- sum(letters * seq_along(letters)^2) %% 20000 * 1e5
  blocks <- split(seq_len(runs), (seq_len(runs) - 1) %/% block)
  rows <- do.call(c, unname(lapply(blocks, function(numbers) {
    name <- paste0(gsub("[^[:alnum:].]+", "-", cell), "-", min(numbers), "-", max(numbers), ".rds")
    path <- file.path("studies/cache", name)
    if (!file.exists(path)) {
      saveRDS(lapply(numbers, function(k) {
        set.seed(base + k)
        tryCatch(suppressWarnings(one_run()), smoothcox_error = function(e) NULL)
      }), path)
    }
    readRDS(path)
  })))
  failed <- vapply(rows, is.null, NA)
  rows[failed] <- list(rows[!failed][[1]] * NA)
  data.frame(do.call(rbind, rows), failed = failed, check.names = FALSE)
}

# The share of runs in which `hit` holds, with its Monte Carlo error. A failed run is a miss.
share <- function(hit, name) {
  estimate <- mean(hit %in% 1)
  error <- sqrt(estimate * (1 - estimate) / length(hit))
  stats::setNames(data.frame(estimate, error), c(name, paste0(name, "_mcse")))
}

# The mean over the runs that gave a value, with its Monte Carlo error.
average <- function(x, name) {
  x <- x[!is.na(x)]
  stats::setNames(
    data.frame(mean(x), stats::sd(x) / sqrt(length(x))), c(name, paste0(name, "_mcse"))
  )
}

# Whether a band contains the true values everywhere.
covers <- function(band, truth) isTRUE(all(band$band.low <= truth & truth <= band$band.high))

write_results <- function(table, name) {
  measured <- vapply(table, is.double, NA)
  dir.create("studies/results", showWarnings = FALSE)
  table[measured] <- lapply(table[measured], signif, 4)
  utils::write.csv(table, file.path("studies/results", paste0(name, ".csv")), row.names = FALSE)
  print(table, row.names = FALSE, digits = 3)
}
