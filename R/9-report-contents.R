# The sections of a report, in order, from what study_findings() found.

# The answers to the reader's question come first, and then the cautions that limit them.
report_sections <- function(found) {
  modelled <- !is.null(found$model)
  annotations <- list(annotations = section_unless(
    found$annotations$why, "Annotations (exploratory)", annotation_section(found)
  ))
  answers <- c(
    if (modelled) list(model = model_section(found)),
    list(prediction = if (!modelled) prediction_section(found)), if (!modelled) annotations,
    list(
      populations = population_section(found), regions = region_section(found),
      quantiles = quantile_section(found), variables = variable_section(found),
      prediction = if (modelled) prediction_section(found), alignment = alignment_section(found)
    )
  )
  others <- c(
    list(
      data = data_section(found), checks = check_section(found),
      map = section_unless(found$map$why, "Map", map_section(found)),
      distances = section_unless(found$distances$why, "Distances", distance_section(found)),
      clusters = section_unless(found$clusters$why, "Clusters", cluster_section(found))
    ),
    if (modelled) annotations,
    list(methods = methods_section(found))
  )
  Filter(length, c(answers, list(cautions = caution_section(c(answers, others))), others))
}

section_unless <- function(why, title, section) {
  left_out <- list(lead = paste0("Left out: ", why, "."), minor = TRUE)
  c(list(title = title), if (is.null(why)) section else left_out)
}

# Those of the `sections`' notes that are marked as cautions. The summary alone shows this section.
caution_section <- function(sections) {
  notes <- unlist(lapply(unname(sections), `[[`, "notes"))
  cautions <- plain_notes(notes[is_caution(notes)])
  if (length(cautions) > 0) list(title = "Cautions", lead = as_bullets(cautions))
}
