# Whether a robust variance has enough clusters behind it. This is the one place that judges.

# A robust variance is a sum over the clusters, so it has about one degree of freedom for each. With
# fewer than 20, limits from the normal distribution are clearly too narrow.
fewest_clusters <- 20

# The number of equal clusters that would give as stable a variance: Kish's (sum m)^2 / sum m^2, for
# clusters of sizes m. One cluster of 500 beside 100 of one subject each counts as 1.4.
effective_clusters <- function(model) {
  sizes <- cluster_sizes(model)
  sum(sizes)^2 / sum(sizes^2)
}

# The most weight that each cluster has at risk at once, which splitting rows does not change.
cluster_sizes <- function(model) {
  weights <- case_weights(model) / max(case_weights(model))
  cluster <- model$cluster
  if (is.null(cluster)) {
    return(weights)
  }
  if (is.null(model$start)) {
    return(rowsum(weights, cluster, reorder = FALSE)[, 1])
  }
  # Exits come before entries at the same time. Each cluster's changes add up to zero, so one
  # running sum serves all of them.
  order <- order(c(cluster, cluster), c(model$stop, model$start), method = "radix")
  at_risk <- cumsum(c(-weights, weights)[order])
  rising <- order(at_risk, method = "radix")
  sizes <- numeric(max(cluster))
  sizes[c(cluster, cluster)[order][rising]] <- at_risk[rising]
  sizes
}

# The sentence for a printout, or NULL if the clusters are enough or the variance is not robust.
few_clusters_note <- function(model) {
  if (!isTRUE(model$robust)) {
    return(NULL)
  }
  effective <- effective_clusters(model)
  if (round(effective, 1) < fewest_clusters) {
    count <- max(model$cluster %||% length(model$stop))
    paste0(
      "A robust variance is unreliable with only ", counted(count, "cluster"),
      if (round(effective) < count) {
        paste0(" of unequal size, which count as ", round(effective, 1))
      },
      "."
    )
  }
}

# Returns the sentence too, for the notes of a result.
warn_few_clusters <- function(model) {
  note <- few_clusters_note(model)
  if (!is.null(note)) {
    warn(note, c("Limits and p-values may not hold their level.", if (is.null(model$cluster)) {
      "Each row is a cluster here, and its weight is its size."
    } else {
      paste("`strata()` can replace `cluster` for effects that differ within the clusters, but",
            "cannot estimate those between them. `(1 | group)` in `cox_smooth()` can do both.")
    }), class = "smoothcox_sparse")
  }
  invisible(note)
}
