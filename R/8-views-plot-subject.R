# The samples and clusters that a plot is given, in whatever form.

# What a plot is about: `samples`, as a transform or a dist, with their `names`,
# their `cluster` as a factor, and a `title` for its legend.
plot_subject <- function(x, cluster, ...) {
  if (inherits(x, "hybrid_hclust") && is_transform(x$transform)) x <- x$transform
  fitted <- inherits(x, "hybrid_clustering")
  if (fitted || inherits(x, "dist")) check_dots(...)
  study <- if (!fitted && !inherits(x, "dist")) as_study(x, ...)
  samples <- if (fitted) check_clustering(x)$dissimilarity %||% x$transform else study$x
  if (inherits(x, "dist")) samples <- check_dist(x)
  names <- if (inherits(samples, "dist")) dist_labels(samples) else names(samples)
  info <- known_info(study$x %||% x)
  list(
    names = names, cluster = plot_groups(cluster %||% if (fitted) x, names, info),
    title = legend_title(cluster %||% x, info),
    samples = if (is.null(study)) samples else transform_study(study)
  )
}

known_info <- function(x) if (!inherits(x, "dist")) sample_info(x)

# A factor with each sample's cluster or label.
plot_groups <- function(cluster, names, info) {
  if (inherits(cluster, "hybrid_clustering")) {
    fit <- check_clustering(cluster)
    cluster <- stats::setNames(cluster_factor(fit), names(fit$cluster))
  }
  labels <- match_labels(cluster %||% rep(1, length(names)), names, "cluster", info)
  levels(labels) <- union(levels(labels), if (anyNA(labels)) no_label)
  replace(labels, is.na(labels), no_label[anyNA(labels)])
}

# A column's name is marked, in case it is "Cluster" too.
legend_title <- function(cluster, info) {
  if (inherits(cluster, "hybrid_clustering")) {
    return("Cluster")
  }
  if (rlang::is_string(cluster) && plain_name(cluster) %in% plain_name(names(info))) I(cluster)
}

# The subject's samples, if they are a transform.
subject_transform <- function(subject) {
  if (!is_transform(subject$samples)) {
    fail(c(
      "This plot needs barycenters, which a table of distances cannot give.",
      i = "Pass the samples as {.arg x}, and the clustering as {.arg cluster}."
    ))
  }
  subject$samples
}

# The rows to draw, read and prepared as they were for the clustering, if it says how.
plot_samples <- function(x, cluster, ...) {
  check_dots(..., .allowed = input_arguments)
  check_not_transform(x)
  given <- list(...)
  model <- if (inherits(cluster, "hybrid_clustering")) check_clustering(cluster)$transform
  preparation <- preparation_of(model)
  if (is.null(c(preparation$fun, preparation$spreads))) {
    return(read_like(x, model, given))
  }
  samples <- read_like(x, model, given[names(given) != "vars"])
  preparation$shown <- given$vars
  prepare_samples(samples, preparation)
}
