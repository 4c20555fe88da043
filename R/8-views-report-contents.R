# The analyses of a report, and its sections in order. An analysis that does not apply has only the
# reason `why`.

# The `study`, its transform `x`, the `request`, the `check`, which samples are set `aside`, the
# `noise` in the rest, the `info` as it is taken, and the `model`, `map`, `clusters` and
# `annotations`.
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
  aside <- set_aside(check, x, request$k, working)
  noise <- noise_overview(x[!aside], working)$share
  info <- overheard(typed_info(x, model$strata), muffled = TRUE)
  differ <- do_differ(x, working)
  given <- function(fewest, code) {
    if (length(x) < fewest) {
      return(list(why = paste("it takes at least", fewest, "samples")))
    }
    if (differ) code else list(why = "the samples do not differ")
  }
  list(
    study = study, x = x, request = request, check = check, aside = aside, model = model,
    info = info$value, noise = noise, map = step(given(3, map_without(x, aside))),
    clusters = step(given(4, find_clusters(x[!aside], request$k, working))),
    annotations = step(given(4, find_annotations(study, x, info, request$replicates)))
  )
}

# The annotations as groups, amounts or dates. Those that the model's `strata` came from are groups.
typed_info <- function(x, strata) {
  info <- readable_info(x)
  info[] <- Map(info, names(info), f = function(values, name) {
    as_its_kind(as_annotation(values, name), name)
  })
  if (is.null(strata)) info else with_strata_as_groups(info, strata)
}

do_differ <- function(x, runtime) sum(scatter(x, runtime)) > length(x) * sum(rounding_levels(x))

# Whether each sample would rule the others. None is, if too little would be left.
set_aside <- function(check, x, k, runtime) {
  aside <- grepl(paste0("(^|; )(", paste(ruling_reasons, collapse = "|"), ")"), check$reason)
  aside & (sum(!aside) >= max(4, k) && do_differ(x[!aside], runtime))
}

report_sections <- function(found) {
  sections <- list(
    data = data_section(found), checks = check_section(found),
    map = section_unless(found$map$why, "Map", map_section(found)),
    distances = section_unless(found$map$why, "Distances", distance_section(found)),
    clusters = section_unless(found$clusters$why, "Clusters", cluster_section(found)),
    annotations = section_unless(
      found$annotations$why, "Annotations (exploratory)", annotation_section(found)
    ),
    model = if (!is.null(found$model)) model_section(found),
    methods = list(title = "Methods", lead = methods_lead(found), notes = methods_paragraph(found))
  )
  Filter(length, sections)
}

section_unless <- function(why, title, section) {
  c(list(title = title), if (is.null(why)) section else list(lead = paste0("Left out: ", why, ".")))
}
