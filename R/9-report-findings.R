# The analyses of a report. One that does not apply has only the reason `why`.

# The `study`, its transform `x`, the `request`, the `check`, which samples are set `aside`, the
# `noise` in the rest, the `info` as it is taken, the `groupings`, the cautions of what was `read`,
# and the `populations`, `model`, `prediction`, `map`, `distances`, `clusters` and `annotations`.
# All are planned first, so that two passes over the samples serve them.
study_findings <- function(study, request, runtime) {
  if (!is.null(request$k)) check_k(request$k, length(study$x))
  advance <- new_progress(7, runtime)
  step <- function(result) {
    force(result)
    advance(1)
    result
  }
  working <- new_runtime()
  plans <- plan_findings(study, request)
  passes <- step(with_notes(place_for_findings(study, plans)))
  placed <- passes$value
  x <- placed$x
  fitter <- model_fitter(placed, plans$owners, request$replicates, working)
  populations <- find_report_populations(plans$populations, placed)
  model <- step(if (!is.null(plans$model)) find_model(plans$model, fitter, populations$x))
  prediction <- step(if (!is.null(plans$prediction)) {
    find_prediction(plans$prediction, study, placed, working)
  })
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
  clusters$match <- best_match(plans$info, which(!aside), function(k) clusters$fit$cluster)
  list(
    study = study, x = x, request = request, check = check$table, aside = aside,
    info = plans$info, groupings = plans$groupings, read = passes$said[is_caution(passes$said)],
    populations = populations, model = model, prediction = prediction,
    noise = clusters$elbow$noise %||% noise_overview(x[!aside], working)$share,
    map = step(given(3, map_without(x, aside))), clusters = clusters,
    distances = given(3, find_distances(x, request$most_compared, aside, plans$info)),
    annotations = step(given(4, find_annotations(plans$annotations, fitter, names(x))))
  )
}

# The `model`'s plan with what was `said` in making it, the `info` as it is taken, the `groupings`,
# the plans of the `populations`, the `prediction` and the `annotations`, and all `comparisons`,
# whose `owners` count the model as 0.
plan_findings <- function(study, request) {
  model <- if (!is.null(request$formula)) {
    noted <- with_notes(plan_model(study, request$formula, request$data, request$roles))
    c(noted$value, list(
      said = noted$said[noted$classes != "hybridwass_role"],
      interest = terms_of_interest(noted$value$specification, request$interest)
    ))
  }
  subject <- request$roles$subject
  columns <- model_annotations(request$data, study, grouping_names(list(subject)))
  groupings <- model$groupings %||% as_groupings(NULL, subject, columns, study)
  if (is.null(subject) && is.null(groupings$subjects)) {
    named <- named_subjects(readable_info(study$x))
    groupings$subjects <- if (length(named) == 1) named[[1]]
  }
  typed <- with_notes(typed_info(study$x, groupings), muffled = TRUE)
  roles <- list(
    subject = groupings$subjects %||% subject, blocks = FALSE,
    time = if (isFALSE(request$roles$time)) FALSE
  )
  annotations <- plan_annotations(study, typed, roles)
  comparisons <- c(
    list(if (!is.null(model)) model_comparisons(model)),
    lapply(annotations$plans, model_comparisons, estimated = FALSE)
  )
  list(
    model = model, info = typed$value, annotations = annotations, groupings = groupings,
    populations = plan_populations(study, request),
    prediction = plan_prediction(study, request, roles$subject),
    comparisons = do.call(c, unname(comparisons)),
    owners = rep(seq_along(comparisons) - 1, lengths(comparisons))
  )
}

# Both passes. The checks report extreme values, so there is no warning of those.
place_for_findings <- function(study, plans) {
  study$others <- c(plans$populations$spaces, plans$prediction$spaces)
  fit <- suppressWarnings(fit_study(study, records = TRUE), classes = "hybridwass_wild")
  fit <- without_small_populations(fit, plans$populations)
  place_evenly(fit, plans$comparisons, c(check_riders(fit), plans$prediction$riders))
}

do_differ <- function(x, runtime) sum(scatter(x, runtime)) > length(x) * sum(rounding_levels(x))

# Which of the `dominant` samples are set aside. None is, if too little would be left.
set_aside <- function(dominant, x, k, runtime) {
  dominant & (sum(!dominant) >= max(4, k) && do_differ(x[!dominant], runtime))
}

# The `table` of distances among the samples that are `shown`, their `tree`, and the annotation that
# its main branches `match`. Each sample that is set `aside` may take a branch of its own.
find_distances <- function(x, most, aside, info) {
  shown <- thinned(length(x), most)
  table <- hybrid_dist(x[shown])
  tree <- hybrid_hclust(x[shown])
  kept <- !aside[shown]
  branches <- function(k) stats::cutree(tree, k + sum(!kept))[kept]
  list(shown = shown, table = table, tree = tree, match = best_match(info, shown[kept], branches))
}

# The `name` of the annotation whose groups agree best with a clustering of the samples at these
# `positions`, and that adjusted Rand `index`. divide(k) gives the clustering to set against k
# groups. NULL if no index is at least the `least`.
best_match <- function(info, positions, divide, least = 0.5) {
  indices <- vapply(Filter(is.factor, info), FUN.VALUE = 1, function(groups) {
    groups <- droplevels(groups[positions])
    clusters <- if (nlevels(groups) > 1 && 2 * nlevels(groups) <= sum(!is.na(groups))) {
      divide(nlevels(groups))
    }
    if (is.null(clusters)) 0 else adjusted_rand_index(table(groups, clusters))
  })
  if (any(indices >= least)) list(name = names(which.max(indices)), index = max(indices))
}

# From the table of `counts` of two groupings. It is 1 if they are the same, and near 0 by chance.
adjusted_rand_index <- function(counts) {
  pairs <- function(sizes) sum(choose(sizes, 2))
  each <- c(pairs(rowSums(counts)), pairs(colSums(counts)))
  chance <- prod(each) / pairs(sum(counts))
  (pairs(counts) - chance) / (mean(each) - chance)
}

# The `elbow`, and any `notes`. If it shows clusters, or `k` is given, also their `fit` and
# `contrasts`, and each sample's `stability` and `silhouette` width.
find_clusters <- function(x, k, runtime) {
  points <- debiased_points(x, NULL, runtime)
  search <- repeated_searcher(x, runtime, points)
  options <- kmeans_options()
  noted <- with_notes({
    elbow <- fit_elbow(x, NULL, options, runtime, points, search)
    k <- k %||% if (!is_like_cloud(elbow)) elbow$best_k
    fit <- if (isTRUE(k > 1)) fit_kmeans(x, k, options, runtime, points = points, search = search)
    list(elbow = elbow, fit = fit)
  })
  found <- c(noted$value, list(notes = c(noted$said, debiasing_sentence(noted$value$elbow))))
  if (!is.null(found$fit)) {
    cluster <- found$fit$cluster
    found$stability <- subset_stability(cluster, x, points, runtime)
    found$silhouette <- c(silhouette_widths(compared_blocks(x, points), cbind(cluster), runtime))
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
