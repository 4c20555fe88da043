# The analyses of a report. One that does not apply has only the reason `why`.

# The `study`, its transform `x`, the `request`, the `check`, which samples are set `aside`, the
# `noise` in the rest, and the `model`, `map`, `clusters` and `annotations`.
study_findings <- function(study, request, runtime) {
  if (!is.null(request$k)) check_k(request$k, length(study$x))
  advance <- new_progress(6, runtime)
  step <- function(result) {
    force(result)
    advance(1)
    result
  }
  working <- new_runtime()
  x <- step(suppressWarnings(transform_study(study), classes = "hybridwass_wild"))
  model <- step(if (!is.null(request$formula)) find_model(study, x, request))
  check <- step(check_study(study, x, working))
  aside <- startsWith(check$reason, far_reason)
  if (sum(!aside) < max(3, request$k)) aside[] <- FALSE
  usual <- study
  usual$x <- study$x[!aside]
  differ <- sum(scatter(x[!aside], working)) > length(x) * sum(rounding_levels(x))
  unless_alike <- function(fewest, code) {
    if (sum(!aside) < fewest) {
      return(list(why = paste("it takes at least", fewest, "samples")))
    }
    if (differ) code else list(why = "the samples do not differ")
  }
  list(
    study = study, x = x, request = request, check = check, aside = aside, model = model,
    noise = noise_overview(x[!aside], working)$share,
    map = step(unless_alike(3, map_without(x, aside))),
    clusters = step(unless_alike(4, find_clusters(x[!aside], request$k, working))),
    annotations = step(unless_alike(4, find_annotations(usual, x[!aside], request$replicates)))
  )
}

# The `value` of some code, and what it `said` in warnings and messages, without their remedies.
# Unless `muffled`, the user hears them too.
overheard <- function(code, muffled = FALSE) {
  said <- character()
  listen <- function(condition) {
    said <<- c(said, first_sentence(condition))
    if (muffled) rlang::cnd_muffle(condition)
  }
  value <- withCallingHandlers(code, hybridwass_warning = listen, hybridwass_message = listen)
  list(value = value, said = unique(said))
}

first_sentence <- function(condition) {
  lines <- strsplit(cli::ansi_strip(conditionMessage(condition)), "\n(?=[i\u2139] )", perl = TRUE)
  gsub("\\s*\n\\s*", " ", lines[[1]][1])
}

# The `fit`, each term's `effects`, and `notes`.
find_model <- function(study, x, request) {
  heard <- overheard({
    fit <- fit_model(study, request$formula, request$data, request$blocks, request$replicates, x)
    kinds <- c("variable", if (!is.null(shape_landmarks(shape_of(x), variables_in(x)))) "region")
    wanted <- expand.grid(by = kinds, term = term_labels(fit$specification), stringsAsFactors = FALSE)
    list(fit = fit, effects = unname(Map(effects_or_reason, list(fit), wanted$term, wanted$by)))
  })
  effects <- heard$value$effects
  failed <- vapply(effects, is.character, TRUE)
  notes <- c(heard$said, plain_notes(heard$value$fit), unlist(effects[failed]))
  list(fit = heard$value$fit, effects = effects[!failed], notes = unique(notes))
}

effects_or_reason <- function(fit, term, by) {
  tryCatch(hybrid_effects(fit, term, by), hybridwass_error = function(error) {
    paste0("The effects of ", term, " are left out. ", first_sentence(error))
  })
}

plain_notes <- function(fit) sub("^! ", "", cli::ansi_strip(unname(fit$note)))

# The `elbow` and whether it is `clear`. If it is, or `k` is given, also the `fit`, and each
# sample's `stability` and `silhouette` width.
find_clusters <- function(x, k, runtime, most = 8) {
  distinct <- sum(!duplicated(t(do.call(rbind, values_of(x)))))
  heard <- overheard({
    elbow <- hybrid_elbow(x, seq_len(min(most, distinct, length(x) - 1)))
    clear <- !is.na(elbow$best_k) && is.null(cloud_caution(elbow))
    k <- k %||% if (clear) elbow$best_k
    fit <- if (!is.null(k)) hybrid_kmeans(x, k, nstart = 30)
    list(elbow = elbow, clear = clear, fit = if (isTRUE(k > 1)) fit)
  })
  found <- c(heard$value, list(notes = heard$said))
  if (!is.null(found$fit)) {
    found$stability <- subset_stability(found$fit, runtime)
    found$silhouette <- c(silhouette_widths(x, cbind(found$fit$cluster), runtime))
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
    parts <- contrast(barycenters(x, list(own = which(own), others = which(!own)), runtime), runtime)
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

# A `table` with the rows of each annotation's own model, best first, and `notes`.
find_annotations <- function(study, x, replicates, most = 30) {
  info <- readable_info(x)
  if (length(x) > limits$model) {
    return(list(why = paste("it takes at most", big_number(limits$model), "samples")))
  }
  if (length(info) == 0) {
    return(list(why = "the samples have no annotations"))
  }
  terms <- lapply(info, as_term)
  reasons <- vapply(terms, function(term) if (is.null(term$why)) "" else term$why, "")
  reasons[reasons == "" & cumsum(reasons == "") > most] <- paste("only the first", most, "are tried")
  untested <- vapply(split(names(reasons), reasons), toString, "")
  untested <- sprintf("%s (%s)", untested, names(untested))[names(untested) != ""]
  if (all(reasons != "")) {
    return(list(why = paste("no annotation can be tested:", paste(untested, collapse = "; "))))
  }
  tried <- terms[reasons == ""]
  fits <- unname(Map(fit_annotation, tried, names(tried), MoreArgs = list(study, x, replicates)))
  table <- do.call(rbind, lapply(fits, `[[`, "table"))
  whole <- table[table$component == "all", ]
  table$fdr <- stats::ave(table$p.value, table$component, FUN = function(p) stats::p.adjust(p, "BH"))
  ranked <- whole$term[order(whole$chance - whole$r.squared)]
  list(
    table = table[order(match(table$term, ranked)), ],
    notes = c(
      if (length(untested) > 0) paste0("Not tested: ", paste(untested, collapse = "; "), "."),
      unique(unlist(lapply(fits, `[[`, "notes")))
    )
  )
}

# The annotations that have one value for each sample, under distinct names.
readable_info <- function(x) {
  info <- Filter(function(column) is.atomic(column) && is.null(dim(column)), sample_info(x))
  names <- replace(as_utf8(names(info)), names(info) == "", "(unnamed)")
  stats::setNames(without_int64(info, as.character), make.unique(names))
}

# An annotation's `values` for a model, and their `form` in words.
as_term <- function(values, few = 6) {
  values <- suppressMessages(as_annotation(values, "annotation"))
  if (inherits(values, c("Date", "POSIXt", "difftime"))) values <- as.numeric(values)
  if (is.numeric(values)) values[is.infinite(values)] <- NA
  counts <- table(as.vector(values))
  is_line <- is.numeric(values) && (length(counts) > few || any(counts < 2))
  if (length(counts) < 2) {
    return(list(why = "the same for all samples"))
  }
  if (sum(counts) < 2 + if (is_line) 2 else length(counts)) {
    return(list(why = "too few samples share a value"))
  }
  if (is_line) {
    return(list(values = values, form = "a straight line"))
  }
  list(values = factor(values), form = paste(length(counts), "groups"))
}

# The model knows the annotation by a fixed name, since its own need not be valid in a formula.
fit_annotation <- function(term, name, study, x, replicates) {
  known <- !is.na(term$values)
  study$x <- study$x[known]
  data <- data.frame(.annotation = term$values[known])
  fit <- overheard(fit_model(study, ~.annotation, data, NULL, replicates, x[known]), TRUE)$value
  table <- fit$table
  list(
    table = data.frame(
      term = name, form = term$form, samples = sum(known), chance = table$df / (sum(known) - 1),
      table[c("component", "r.squared", "p.value")]
    ),
    notes = vapply(strsplit(plain_notes(fit), ".annotation", TRUE), paste, "", collapse = name)
  )
}
