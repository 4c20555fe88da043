# The samples and clusters that a plot is given, in whatever form.

# What a plot is about: `samples`, as a transform or a dist, with their `names` and `info`, the
# marking of their `colour`, and any further `annotations`.
plot_input <- function(x, cluster, ..., annotation = NULL) {
  if (inherits(x, "hybrid_hclust") && is_transform(x$transform)) x <- check_tree(x)$transform
  if (inherits(x, c("hybrid_clustering", "dist"))) check_dots(...)
  if (inherits(x, "hybrid_clustering")) {
    x <- check_clustering(x)
    marked <- marked_samples(names(x$cluster), sample_info(x), cluster %||% x, annotation)
    return(c(marked, list(samples = x$dissimilarity %||% x$transform)))
  }
  if (inherits(x, "dist")) {
    marked <- marked_samples(dist_labels(check_dist(x)), NULL, cluster, annotation)
    return(c(marked, list(samples = x)))
  }
  study <- as_study(x, ...)
  marked <- marked_samples(names(study$x), sample_info(study$x), cluster, annotation)
  c(marked, list(samples = transform_study(study)))
}

# A clustering lends its annotations to samples that have none, such as a table of distances.
marked_samples <- function(names, info, cluster, annotation = NULL) {
  if (length(info) == 0 && inherits(cluster, "hybrid_clustering")) {
    info <- if (identical(names(cluster$cluster), names)) sample_info(cluster)
  }
  list(
    names = names, info = info, colour = as_marking(cluster, names, info),
    annotations = as_markings(annotation, names, info)
  )
}

# Each of the marked samples' subject, from the user's argument.
marked_subjects <- function(subject, marked) {
  annotations <- list(columns = as.list(marked$info), moved = FALSE)
  as_grouping(subject, "subject", annotations, list(x = rlang::set_names(marked$names)))$groups
}

# Those that have a bar. A colour that is one for all has none.
drawn_markings <- function(marked) {
  c(if (nlevels(marked$colour$values) != 1) list(marked$colour), marked$annotations)
}

# The marked samples, if they are a transform.
marked_transform <- function(marked) {
  if (!is_transform(marked$samples)) {
    fail(c(
      "This plot needs barycenters, which a table of distances cannot give.",
      i = "Pass the samples as {.arg x}, and the clustering as {.arg cluster}."
    ))
  }
  marked$samples
}

# The rows to draw. They are read and prepared as they were for a clustering, unless the user says
# how.
plot_samples <- function(x, cluster, ..., prepare = NULL, rescale = FALSE) {
  check_dots(..., .allowed = input_arguments)
  check_not_transform(x)
  given <- list(...)
  model <- if (inherits(cluster, "hybrid_clustering")) check_clustering(cluster)$transform
  preparation <- preparation_of(model)
  if (!is.null(prepare) || !isFALSE(rescale)) {
    study <- as_study(read_like(x, model, given), "gaussian", prepare = prepare, rescale = rescale)
    return(fit_space(study, new_runtime(task = "Reading"))$samples)
  }
  if (is.null(c(preparation$fun, preparation$spreads))) {
    return(read_like(x, model, given))
  }
  samples <- read_like(x, model, given[names(given) != "vars"])
  preparation$shown <- given$vars
  prepare_samples(samples, preparation)
}
