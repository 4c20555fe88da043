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

# Beside a model it speaks only of the other annotations, since the model's tests are the better.
annotation_section <- function(found) {
  table <- found$annotations$table
  modelled <- !is.null(found$model)
  whole <- table[table$component == "all", ]
  if (modelled) whole <- whole[!whole$term %in% allowed_annotations(found), ]
  drawn <- table[table$term %in% utils::head(whole$term, 10), ]
  drawn$p.value <- drawn$fdr
  list(
    lead = annotation_lead(whole, found$annotations, modelled), minor = nrow(whole) == 0,
    notes = c(
      paste(c(
        "This is exploratory. Each annotation is tested alone, so one may stand in for another.",
        if (modelled) "For the terms of the model, its own tests are the ones to report.",
        if (is.null(found$groupings$subjects)) {
          "The tests take the samples as independent."
        } else {
          "Subjects are the units of the tests, except in that of the subjects themselves."
        }
      ), collapse = " "),
      plain_notes(found$annotations$notes), if (modelled) unmodelled_caution(whole)
    ),
    guide = paste(
      if (!modelled) component_guide, "P-values are adjusted for the number of annotations."
    ) |> trimws(),
    parts = c(
      list(table_part("Annotations", annotation_table(table))),
      if (!modelled) list(share_figure(drawn, "Variation explained (R-squared), taken alone"))
    )
  )
}

# From the rows on the `whole` distributions.
annotation_lead <- function(whole, annotations, modelled) {
  if (nrow(whole) == 0) {
    return("The model allows for every annotation that can be tested.")
  }
  figures <- sprintf(
    "%s (%s of the variation, where chance gives %s; adjusted %s)",
    whole$term, rough_percent(whole$r.squared), rough_percent(whole$chance), p_statement(whole$fdr)
  )
  significant <- which(whole$fdr <= usual_level)
  if (length(significant) > 0) {
    return(paste0(
      if (modelled) "Outside the model, the" else "The", " samples differ significantly by ",
      listed(figures[significant], 4), ".",
      replication_sentence(annotations$replicated, whole$term[significant])
    ))
  }
  coarse <- intersect(whole$term, annotations$coarse)
  paste0(
    "No annotation ", if (modelled) "outside the model ", "reaches significance when tested ",
    "alone. The strongest is ", figures[1], ".",
    if (length(coarse) > 0) {
      paste0(" The study is too small for even a large effect of ", listed(coarse, and = "or"), " to do so.")
    }
  )
}

# A sentence on those of the `significant` terms that are `replicated`.
replication_sentence <- function(replicated, significant) {
  doubted <- replicated[intersect(significant, names(replicated))]
  if (length(doubted) > 0) {
    paste0(
      " The evidence for ", listed(names(doubted)), " is overstated, since samples that share a ",
      listed(unique(unlist(doubted)), and = "or"), " are not independent."
    )
  }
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
