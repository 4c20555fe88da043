# The analyses of a report. One that does not apply has only the reason `why`.

# The `study`, its transform `x`, the `request`, the `check`, which samples are set `aside`, the
# `noise` in the rest, the `info` as it is taken, and the `model`, `map`, `distances`, `clusters`
# and `annotations`. All are planned first, so that two passes over the samples serve them.
study_findings <- function(study, request, runtime) {
  if (!is.null(request$k)) check_k(request$k, length(study$x))
  advance <- new_progress(6, runtime)
  step <- function(result) {
    force(result)
    advance(1)
    result
  }
  working <- new_runtime()
  plans <- plan_findings(study, request)
  fit <- suppressWarnings(fit_study(study, records = TRUE), classes = "hybridwass_wild")
  placed <- step(place_evenly(fit, plans$comparisons, check_riders(fit)))
  x <- placed$x
  fitter <- model_fitter(placed, plans$owners, request$replicates, working)
  model <- step(if (!is.null(plans$model)) find_model(plans$model, fitter))
  check <- step(check_placed(placed, working))
  aside <- set_aside(check$dominant, x, request$k, working)
  differ <- do_differ(x, working)
  given <- function(fewest, code) {
    if (length(x) < fewest) {
      return(list(why = paste("it takes at least", fewest, "samples")))
    }
    if (differ) code else list(why = "the samples do not differ")
  }
  clusters <- step(given(4, find_clusters(x[!aside], request$k, working)))
  list(
    study = study, x = x, request = request, check = check$table, aside = aside, model = model,
    info = plans$info, subjects = plans$subjects,
    noise = clusters$elbow$noise %||% noise_overview(x[!aside], working)$share,
    map = step(given(3, map_without(x, aside))), clusters = clusters,
    distances = given(3, find_distances(x, request$most_compared)),
    annotations = step(given(4, find_annotations(plans$annotations, fitter, names(x))))
  )
}

do_differ <- function(x, runtime) sum(scatter(x, runtime)) > length(x) * sum(rounding_levels(x))

# Which of the `dominant` samples are set aside. None is, if too little would be left.
set_aside <- function(dominant, x, k, runtime) {
  dominant & (sum(!dominant) >= max(4, k) && do_differ(x[!dominant], runtime))
}

# The `table` of distances among the samples that are `shown`, and their `tree`.
find_distances <- function(x, most) {
  shown <- thinned(length(x), most)
  table <- hybrid_dist(x[shown])
  list(shown = shown, table = table, tree = hybrid_hclust(table, "ward.D2"))
}

# The `elbow`, and any `notes`. If it shows clusters, or `k` is given, also their `fit` and
# `contrasts`, and each sample's `stability` and `silhouette` width.
find_clusters <- function(x, k, runtime, most = 8) {
  search <- repeated_searcher(x, runtime)
  options <- kmeans_options()
  noted <- with_notes({
    elbow <- fit_elbow(x, seq_len(min(most, length(x) - 1)), options, runtime, FALSE, search)
    k <- k %||% if (!is_like_cloud(elbow)) elbow$best_k
    fit <- if (isTRUE(k > 1)) fit_kmeans(x, k, options, runtime, search = search)
    list(elbow = elbow, fit = fit)
  })
  found <- c(noted$value, list(notes = noted$said))
  if (!is.null(found$fit)) {
    found$stability <- subset_stability(found$fit, runtime)
    found$silhouette <- c(silhouette_widths(x, cbind(found$fit$cluster), runtime))
    found$contrasts <- cluster_contrasts(found$fit, runtime)
  }
  found
}

# A row for each cluster and variable: its `part` of the squared distance between the cluster's
# barycenter and that of the other samples, and the mean and standard deviation in each.
cluster_contrasts <- function(fit, runtime) {
  x <- fit$transform
  measures <- variable_measures(x)
  is_mean <- measures$names$measure == "mean"
  do.call(rbind, lapply(seq_along(fit$size), function(k) {
    own <- fit$cluster == k
    sides <- barycenters(x, list(own = which(own), others = which(!own)), runtime)
    parts <- contrast(sides, runtime)
    inside <- colMeans(measures$values[own, , drop = FALSE])
    outside <- colMeans(measures$values[!own, , drop = FALSE])
    shares <- rowSums(parts)[seq_len(dimension_of(x))] / sum(parts)
    table <- data.frame(
      cluster = k, variable = measures$names$variable[is_mean], part = unname(shares),
      mean = inside[is_mean], other_mean = outside[is_mean],
      sd = inside[!is_mean], other_sd = outside[!is_mean], row.names = NULL
    )
    table[order(-table$part), ]
  }))
}
