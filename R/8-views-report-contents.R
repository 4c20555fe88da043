# The sections of a report, in order, from what study_findings() found.

report_sections <- function(found) {
  sections <- list(
    data = data_section(found), checks = check_section(found),
    map = section_unless(found$map$why, "Map", map_section(found)),
    distances = section_unless(found$distances$why, "Distances", distance_section(found)),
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
