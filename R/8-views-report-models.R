# What a report says of its models: that of each annotation alone, and that of the user's formula.

# A result's notes, without the mark that print() gives to cautions.
plain_notes <- function(notes) sub("^! ", "", cli::ansi_strip(unname(notes)))

# A sentence on those of the `clear` terms that are `replicated`.
replication_sentence <- function(replicated, clear) {
  doubted <- replicated[intersect(clear, names(replicated))]
  if (length(doubted) > 0) {
    paste0(
      " The evidence for ", listed(names(doubted)), " is overstated, since samples that share a ",
      listed(unique(unlist(doubted)), and = "or"), " are not independent."
    )
  }
}

component_guide <- paste(
  "Samples can differ in location (their means), in scale (their spreads and correlations) and in",
  "shape (all that is left, such as a second peak)."
)

annotation_section <- function(found) {
  table <- found$annotations$table
  whole <- table[table$component == "all", ]
  clear <- whole[which(whole$fdr <= usual_level), ]
  drawn <- table[table$term %in% utils::head(whole$term, 10), ]
  drawn$p.value <- drawn$fdr
  shares <- sprintf(
    "%s (%s of the variation, where chance gives %s)",
    clear$term, percent(clear$r.squared),
    ifelse(clear$chance < 0.005, "under 1%", percent(clear$chance))
  )
  list(
    lead = if (nrow(clear) == 0) {
      paste0(
        "No annotation explains clearly more of the variation than chance would. The nearest ",
        "is ", whole$term[1], " (", percent(whole$r.squared[1]), ", adjusted p = ",
        signif(whole$fdr[1], 2), ").", coarse_sentence(found$annotations$coarse)
      )
    } else {
      doubts <- replication_sentence(found$annotations$replicated, clear$term)
      paste0("The samples differ by ", listed(shares, 4), ".", doubts)
    },
    notes = c(
      paste(
        "This is exploratory. Each annotation is taken alone, so one may stand in for another.",
        if (is.null(found$subjects)) {
          "The tests do not allow for several samples from one subject."
        } else {
          "Subjects are the units of the tests, but for that of the subjects themselves."
        }
      ),
      flagged_sentence(found, found$annotations$used), plain_notes(found$annotations$notes)
    ),
    guide = paste(component_guide, "P-values are adjusted for the number of annotations."),
    parts = list(
      table_part("Annotations", annotation_table(table)),
      share_figure(drawn, "Share of the variation, taken alone")
    )
  )
}

coarse_sentence <- function(coarse) {
  if (any(coarse)) {
    " The study is too small for some of these tests to find even a large effect."
  }
}

flagged_sentence <- function(found, used) {
  included <- intersect(names(found$x)[found$check$flag], used)
  if (length(included) > 0) paste0("Flagged, but not left out: ", listed(included), ".")
}

share_figure <- function(table, title) {
  height <- 2 + 0.55 * length(unique(table$term))
  figure_part(draw_shares(table, title), paste0(title, ", by component."), height)
}

model_section <- function(found) {
  model <- found$model
  whole <- tidy(model$fit)[tidy(model$fit)$component == "all", ]
  kinds <- vapply(model$effects, `[[`, "", "by")
  tables <- lapply(unique(kinds), function(by) {
    table <- effects_table(model$effects[kinds == by])
    clear <- which(table$`Adjusted p` <= usual_level)
    shown <- sort(utils::head(clear[order(table$`Adjusted p`[clear])], 12))
    table_part(paste("Effects by", by), table, shown)
  })
  list(
    title = "Model", lead = paste0(model_lead(whole, model$fit), coarse_sentence(model$fit$coarse)),
    notes = c(
      subject_sentences(model$fit), vapply(model$effects, effects_sentence, "", model$fit),
      unique(plain_notes(model$notes)),
      flagged_sentence(found, names(model$fit$transform))
    ),
    guide = paste(
      "Each term is judged with the others allowed for.", component_guide,
      "From and To bound a 95% confidence interval.",
      if ("region" %in% kinds) "A region's change is the log2 ratio of the shares of rows in it.",
      if ("population" %in% kinds) "A population's change is the log2 ratio of its shares."
    ),
    parts = c(
      list(table_part("Model", model_table(model$fit))),
      if (!all(is.na(whole$r.squared))) {
        list(share_figure(tidy(model$fit), "Share of the variation, given the other terms"))
      },
      lapply(model$effects, effects_figure), tables
    )
  )
}

model_lead <- function(whole, fit) {
  clear <- which(whole$p.value <= usual_level)
  others <- whole$term[setdiff(which(!is.na(whole$p.value)), clear)]
  if (length(clear) == 0) {
    return("No term of the model explains clearly more than chance would.")
  }
  shares <- sprintf(
    "%s explains %s of the variation (p = %s)",
    whole$term, percent(whole$r.squared), signif(whole$p.value, 2)
  )
  paste0(
    "In the model, ", listed(shares[clear]), ".",
    replication_sentence(fit$replicated, whole$term[clear]),
    if (length(others) > 0) paste0(" There is no clear effect of ", listed(others, and = "or"), ".")
  )
}

effects_sentence <- function(effects, fit) {
  clear <- effects$table[which(adjusted_p_values(effects) <= usual_level), ]
  if (nrow(clear) == 0) {
    return(paste0("No single ", effects$by, " changes clearly with ", effects$term, "."))
  }
  changed <- if (effects$by == "region") {
    paste("the shares of rows in", counted(length(unique(clear$landmark)), "region"))
  } else {
    listed(unique(effect_views[[effects$by]]$names(clear)))
  }
  how <- if (effects$term %in% names(fit$replicated)) "seem to change" else "change clearly"
  paste0("Taken one by one, these ", how, " with ", effects$term, ": ", changed, ".")
}

effects_figure <- function(effects, top = 10) {
  table <- effects$table
  rows <- if (effects$by == "state") {
    length(unique(table$population))
  } else {
    min(top, length(unique(effect_views[[effects$by]]$names(table))))
  }
  panels <- if (effects$by == "variable" && length(effects$contrasts) > 1) 2 else 1
  figure_part(
    autoplot(effects, top = top), paste("The effects of", effects$term, "by", effects$by),
    2.2 + 0.4 * (effects$by != "variable") + 0.19 * rows * panels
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
    "Adjusted p" = whole$fdr, Location = shares("location"), Scale = shares("scale"),
    Shape = shares("shape"), "Taken as" = whole$form, Samples = whole$samples
  )
}

model_table <- function(fit) {
  table <- tidy(fit)
  table <- table[!is.na(table$r.squared), ]
  reader_table(
    Term = table$term, Component = table$component, Explained = as_shares(table$r.squared),
    p = table$p.value, "F" = table$statistic, "Degrees of freedom" = table$df
  )
}

# One table for all the terms' `effects` of one kind.
effects_table <- function(effects) {
  do.call(rbind, lapply(effects, function(one) {
    table <- one$table
    regions <- one$by == "region"
    reader_table(
      Term = table$term, Contrast = table$contrast,
      Population = if (!regions) table$population, Variable = if (!regions) table$variable,
      Measure = if (!regions) table$measure,
      Landmark = if (regions) table$landmark, Description = if (regions) table$description,
      Change = table$estimate, From = table$conf.low, To = table$conf.high,
      "Adjusted p" = adjusted_p_values(one)
    )
  }))
}
