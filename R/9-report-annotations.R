# What a report says of each annotation taken alone.

# The names of those annotations that some `terms` of the model use.
modelled_annotations <- function(found, terms) {
  data <- found$model$fit$specification$data
  used <- unlist(lapply(terms, annotations_in, data))
  names(found$info)[stats::na.omit(match(unique(plain_name(used)), plain_name(names(found$info))))]
}

# Those that the analysis allows for: in the model, as blocks or as subjects.
allowed_annotations <- function(found) {
  is_grouping <- vapply(found$info, FUN.VALUE = TRUE, function(values) {
    any(vapply(found$groupings, function(one) identical(paste(one$groups), paste(values)), TRUE))
  })
  terms <- if (!is.null(found$model)) term_labels(found$model$fit$specification)
  union(modelled_annotations(found, terms), names(found$info)[is_grouping])
}

# The rows on the whole distributions, of those tested annotations that no model allows for.
other_annotations <- function(found) {
  table <- found$annotations$table
  allowed <- if (!is.null(found$model)) allowed_annotations(found)
  table[table$component == "all" & !table$term %in% allowed & !is.na(table$fdr), ]
}

# Beside a model it speaks only of the other annotations, since the model's tests are the better.
annotation_section <- function(found) {
  table <- found$annotations$table
  modelled <- !is.null(found$model)
  whole <- other_annotations(found)
  list(
    lead = annotation_lead(whole, found), minor = nrow(whole) == 0,
    notes = c(
      sentences(
        "This is exploratory. Each annotation is tested alone, so one may stand in for another.",
        if (modelled) "For the terms of the model, its own tests are the ones to report.",
        if (!found$annotations$subjects) {
          "The tests take the samples as independent."
        } else if (!is.null(found$groupings$subjects)) {
          "Subjects are the units of the tests, except in that of the subjects themselves."
        }
      ),
      plain_notes(found$annotations$notes), replicates_caution(found),
      if (modelled) c(confounding_caution(found), unmodelled_caution(whole))
    ),
    guide = c(if (!modelled) component_guide, "P-values are adjusted over the annotations."),
    parts = c(
      list(table_part("Annotations", annotation_table(table))),
      if (!modelled) list(annotation_figure(table))
    )
  )
}

# From the rows on the `whole` distributions. The share by chance is that of independent samples.
annotation_lead <- function(whole, found) {
  modelled <- !is.null(found$model)
  if (nrow(whole) == 0) {
    said <- if (modelled) "The model allows for every annotation that" else "No annotation"
    return(paste(said, "can be tested."))
  }
  annotations <- found$annotations
  chance <- if (!annotations$subjects) {
    paste(", where chance gives", rough_percent(whole$chance))
  }
  figures <- paste0(
    whole$term, " (", rough_percent(whole$r.squared), " of the variation", chance, "; adjusted ",
    p_statement(whole$fdr), ")"
  )
  significant <- which(whole$fdr <= usual_level)
  if (length(significant) > 0) {
    return(paste0(
      if (modelled) "Outside the model, the" else "The", " samples differ significantly by ",
      listed(figures[significant], 4), "."
    ))
  }
  coarse <- intersect(whole$term, annotations$coarse)
  paste0(
    "No annotation ", if (modelled) "outside the model ", "reaches significance when tested ",
    "alone. The strongest is ", figures[1], ".",
    if (length(coarse) > 0) {
      paste0(
        " The study is so small that the test of ", listed(coarse), " has little or no power."
      )
    } else {
      small_study_sentence(length(annotations$used), found$groupings$subjects$groups)
    }
  )
}

# On batches and subjects that matter, among the `whole` rows of annotations outside the model.
unmodelled_caution <- function(whole) {
  kinds <- vapply(whole$term, name_kind, "")
  culprits <- whole$term[kinds %in% c("batch", "subject") & (whole$fdr <= usual_level) %in% TRUE]
  if (length(culprits) > 0) {
    as_caution(
      "The samples differ by ", listed(culprits), ", which the model does not allow for. That may ",
      "hide an effect, or be mistaken for one."
    )
  }
}

# On batches outside the model that each hold only one group of an annotation of interest.
confounding_caution <- function(found) {
  info <- Filter(is.factor, found$info)
  asked <- intersect(modelled_annotations(found, found$model$interest), names(info))
  batches <- setdiff(names(info), allowed_annotations(found))
  batches <- batches[vapply(batches, name_kind, "") == "batch"]
  unlist(lapply(asked, function(name) {
    culprits <- Filter(x = batches, function(batch) {
      known <- stats::na.omit(list2DF(info[c(batch, name)]))
      anyDuplicated(known[[1]]) && differ_only_between(known[[1]], known[[2]])
    })
    if (length(culprits) > 0) {
      as_caution(
        "All samples of one ", listed(culprits, and = "or"), " have the same ", name, ". The two ",
        "are confounded, so what seems to be an effect of ", name, " may be a batch effect."
      )
    }
  }))
}

annotation_figure <- function(table, most = 10) {
  table <- table[table$term %in% utils::head(unique(table$term), most), ]
  table$p.value <- table$fdr
  title <- "Variation explained (R-squared), taken alone"
  figure_part(
    draw_shares(table, title, "Adjusted p-value"), paste0(title, ", by component."),
    2 + 0.55 * length(unique(table$term))
  )
}

annotation_table <- function(table) {
  of <- function(component) table[table$component == component, ]
  whole <- of("all")
  shares <- function(component) {
    if (!all(is.na(of(component)$r.squared))) as_shares(of(component)$r.squared)
  }
  reader_table(
    Annotation = whole$term, Explained = shares("all"), "By chance" = as_shares(whole$chance),
    "Adjusted p" = as_p_values(whole$fdr), Location = shares("location"), Scale = shares("scale"),
    Shape = shares("shape"), "Taken as" = whole$form, Samples = whole$samples
  )
}
