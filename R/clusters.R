# Whether a robust variance has enough clusters behind it.

warn_few_clusters <- function(model) {
  clusters <- unit_count(model)
  if (model$robust && clusters < 20) {
    warn(paste0("A robust variance is unreliable with only ", counted(clusters, "cluster"), "."),
         paste("Limits and p-values may not hold their level. `strata()` can replace `cluster` for",
               "effects that differ within the clusters, but cannot estimate those between them."),
         class = "smoothcox_sparse")
  }
}
