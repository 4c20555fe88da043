#' Exact k-means in one dimension
#'
#' k-means under the exact 2-Wasserstein distance of [wasserstein_dist()]. In one dimension, the
#' quantile function of the average distribution (barycenter) is the mean of its members', so
#' nothing is approximated. Seeding and restarts are those of [hybrid_kmeans()].
#'
#' @inheritParams hybrid_kmeans
#' @inheritParams wasserstein_dist
#' @param x Samples of one variable, in any form that [as_samples()] takes.
#' @param ... `group`, `vars`, `mass`, `na` and the other arguments of [as_samples()].
#' @returns The same as [hybrid_kmeans()], with sums of squared Wasserstein
#'   distances. [hybrid_points()] of its `centers` gives their quantiles.
#' @inherit hybridwass-package references
#' @family comparison methods
#' @examples
#' set.seed(1)
#' wasserstein_kmeans(chickwts, k = 2, group = "feed")
#' @export
wasserstein_kmeans <- function(x, k, delta = 0, ..., nstart = 10, iter_max = 100,
                               threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  check_k(k, Inf)
  options <- kmeans_options(nstart, iter_max)
  shape <- new_shape("trimmed", delta = check_share(delta, below = 0.5))
  check_not_transform(x)
  study <- as_study(x, shape, c(0, 0, 1), threads, ...)
  check_kmeans(k, length(study$x), options)
  x <- transform_study(study)
  runtime <- new_runtime(threads, "Clustering")
  fit <- fit_kmeans(x, k, options, runtime, "Wasserstein k-means", points = NULL)
  structure(fit, class = c("wasserstein_kmeans", class(fit)))
}

#' k-means after multidimensional scaling of the exact distances
#'
#' Computes [wasserstein_dist()] between all samples, places them in `dims`
#' dimensions by classical multidimensional scaling (MDS), and runs ordinary k-means on
#' those points. The paper calls this the Euclidean method. The map distorts the
#' distances, and its centers are not distributions.
#'
#' @inheritParams hybrid_kmeans
#' @param x Samples, in any form that [as_samples()] takes. Or a [dist] object,
#'   or a `hybrid_transform`, whose distances are then used.
#' @param dims Whole number: the map's dimensions.
#' @param ... For samples: `p` and `delta`, as in [wasserstein_dist()], and `group`, `vars` and the
#'   other arguments of [as_samples()]. For a transform: `component`, `component_weights` and
#'   `debias`, as in [hybrid_dist()]. For a `dist`, none.
#' @returns A clustering that prints and plots as that of [hybrid_kmeans()] does.
#'   It has the same `cluster`, `size`, `withinss`, `tot.withinss`, `totss`,
#'   `iter` and `converged`, measured on the map; the samples' `points` and the
#'   `centers`, as matrices; the `share` of variance on each axis; and the
#'   distances, as `dissimilarity`.
#' @inherit hybridwass-package references
#' @family comparison methods
#' @examples
#' set.seed(1)
#' mds_kmeans(airquality, k = 2, group = "Month", vars = c("Wind", "Temp"))
#' @export
mds_kmeans <- function(x, k, dims = 2, ..., nstart = 10, iter_max = 100,
                       threads = getOption("hybridwass.threads", 2L)) {
  check_k(k, Inf)
  options <- kmeans_options(nstart, iter_max)
  dims <- check_count(dims, max = 100)
  info <- if (is_transform(x)) sample_info(x)
  if (inherits(x, "dist")) {
    check_dots(...)
    check_kmeans(k, attr(check_dist(x), "Size"), options)
  } else if (is_transform(x)) {
    check_kmeans(k, length(check_transform(x)), options)
    x <- hybrid_dist(x, ..., threads = threads)
  } else {
    for_input <- rlang::names2(list(...)) %in% input_arguments
    check_dots(..., .allowed = c(input_arguments, "p", "delta", ""))
    x <- rlang::inject(as_samples(x, !!!list(...)[for_input]))
    check_kmeans(k, length(x), options)
    info <- sample_info(x)
    x <- rlang::inject(wasserstein_dist(x, !!!list(...)[!for_input], threads = threads))
  }
  map <- map_samples(check_dist(x), dims)
  rownames(map$points) <- dist_labels(x)
  places <- hybrid_transform(lapply(asplit(map$points, 1), rbind), "gaussian")
  fit <- fit_kmeans(places, k, options, new_runtime(threads, "Clustering"))
  rlang::inject(new_clustering(
    fit$cluster, names(places), "k-means on an MDS map", "mds_kmeans",
    centers = t(means_of(fit$centers)),
    !!!fit[c("withinss", "tot.withinss", "totss", "distance", "iter", "converged")],
    points = map$points, share = map$share, dissimilarity = x, info = stored_info(info)
  ))
}

#' @rdname energy_dist
#' @param k Whole number: how many clusters.
#' @export
energy_kmedoids <- function(x, k, ..., projections = NULL,
                            threads = getOption("hybridwass.threads", 2L)) {
  need_package("cluster", "to find medoids")
  check_k(k, Inf)
  check_dots(..., .allowed = input_arguments)
  x <- as_samples(x, ...)
  names <- names(x)
  k <- check_k(k, length(x))
  statistics <- energy_dist(check_several(x), projections = projections, threads = threads)
  medoids <- if (k < length(names)) {
    cluster::pam(statistics / max(statistics, .Machine$double.xmin), k, diss = TRUE)$id.med
  } else {
    seq_len(k)
  }
  table <- dist_columns(statistics, medoids)
  nearest <- max.col(-table, "first")
  if (length(unique(nearest)) < k) fail_too_few(k, length(unique(nearest)))
  new_clustering(
    match(nearest, unique(nearest)), names, "Energy k-medoids", "energy_kmedoids",
    medoids = names[medoids[unique(nearest)]],
    objective = sum(table[cbind(seq_along(nearest), nearest)]),
    dissimilarity = sqrt(statistics), info = stored_info(sample_info(x))
  )
}
