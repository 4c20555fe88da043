# A report's models: that of each annotation alone, and that of the user's formula.

# The `fit`, each term's `effects`, `notes`, and each sample's stratum in `strata`.
find_model <- function(study, x, request) {
  heard <- overheard({
    fit <- fit_model(study, request$formula, request$data, request$blocks, request$replicates, x)
    kinds <- c("variable", if (!is.null(shape_landmarks(shape_of(x), variables_in(x)))) "region")
    terms <- rep(term_labels(fit$specification), each = length(kinds))
    list(fit = fit, effects = unname(Map(effects_or_reason, list(fit), terms, kinds)))
  })
  effects <- heard$value$effects
  failed <- vapply(effects, is.character, TRUE)
  fit <- heard$value$fit
  notes <- c(
    heard$said, unlist(lapply(c(list(fit), effects[!failed]), plain_notes)), unlist(effects[failed])
  )
  list(fit = fit, effects = effects[!failed], notes = unique(notes), strata = fit$strata)
}

effects_or_reason <- function(fit, term, by) {
  # The fit has given this warning.
  once <- function(code) suppressWarnings(code, classes = "hybridwass_replication")
  tryCatch(once(hybrid_effects(fit, term, by)), hybridwass_error = function(error) {
    paste0("The effects of ", term, " are left out. ", first_sentence(error))
  })
}

plain_notes <- function(fit) sub("^! ", "", cli::ansi_strip(unname(fit$note)))

# A `table` with the rows of each annotation's own model, best first, the samples that were `used`,
# the annotations that are `replicated`, and `notes`. What was `typed` is typed_info(), overheard.
find_annotations <- function(study, x, typed, replicates, most = 30) {
  info <- typed$value
  if (length(x) > limits$model) {
    return(list(why = paste("it takes at most", big_number(limits$model), "samples")))
  }
  if (length(info) == 0) {
    return(list(why = "the samples have no annotations of their own"))
  }
  terms <- lapply(info, as_term)
  reasons <- vapply(terms, function(term) if (is.null(term$why)) "" else term$why, "")
  reasons[reasons == "" & cumsum(reasons == "") > most] <- paste("past the first", most)
  untested <- vapply(split(names(reasons), reasons), toString, "")
  untested <- sprintf("%s (%s)", untested, names(untested))[names(untested) != ""]
  if (all(reasons != "")) {
    return(list(why = paste("nothing can be tested in", listed(untested))))
  }
  tried <- terms[reasons == ""]
  fits <- unname(Map(fit_annotation, tried, names(tried), MoreArgs = list(study, x, replicates)))
  table <- do.call(rbind, lapply(fits, `[[`, "table"))
  whole <- table[table$component == "all", ]
  table$fdr <- stats::ave(table$p.value, table$component, FUN = function(p_values) {
    stats::p.adjust(p_values, "BH")
  })
  ranked <- whole$term[order(whole$chance - whole$r.squared)]
  list(
    table = table[order(match(table$term, ranked)), ],
    used = names(x)[Reduce(`|`, lapply(tried, function(term) !is.na(term$values)))],
    replicated = do.call(c, lapply(fits, `[[`, "replicated")),
    notes = c(
      typed$said,
      if (length(untested) > 0) paste0("Not tested: ", paste(untested, collapse = "; "), "."),
      unique(unlist(lapply(fits, `[[`, "notes")))
    )
  )
}

# An annotation's `values` for a model, and their `form` in words.
as_term <- function(values) {
  is_line <- !is.factor(values)
  if (is_line) values <- replace(as.numeric(values), is.infinite(values), NA)
  counts <- table(as.vector(values))
  if (length(counts) < 2) {
    return(list(why = if (anyNA(values)) "no two values differ" else "the same for all samples"))
  }
  if (sum(counts) < 2 + if (is_line) 2 else length(counts)) {
    return(list(why = "too few samples share a value"))
  }
  if (is_line) {
    return(list(values = values, form = "a straight line"))
  }
  list(values = factor(values, ordered = FALSE), form = paste(length(counts), "groups"))
}

# The model knows the annotation by another name, since its own need not be valid in a formula.
fit_annotation <- function(term, name, study, x, replicates) {
  known <- !is.na(term$values)
  study$x <- study$x[known]
  own <- names(sample_info(study$x)) == name
  sample_info(study$x) <- sample_info(study$x)[!own]
  alias <- paste0(".", gsub("[^A-Za-z]+", "_", name), ".")
  data <- data.frame(row.names = make.unique(names(study$x)))
  data[[alias]] <- term$values[known]
  formula <- stats::reformulate(alias, env = baseenv())
  fit <- overheard(fit_model(study, formula, data, NULL, replicates, x[known]), TRUE)$value
  table <- fit$table
  list(
    table = data.frame(
      term = name, form = term$form, samples = sum(known), chance = table$df / (sum(known) - 1),
      table[c("component", "r.squared", "p.value")]
    ),
    replicated = stats::setNames(fit$replicated, rep(name, length(fit$replicated))),
    notes = vapply(strsplit(plain_notes(fit), alias, TRUE), paste, "", collapse = name)
  )
}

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
    ifelse(clear$chance < 0.01, "under 1%", percent(clear$chance))
  )
  list(
    lead = if (nrow(clear) == 0) {
      paste0(
        "No annotation explains clearly more of the variation than chance would. The nearest ",
        "is ", whole$term[1], " (", percent(whole$r.squared[1]), ", adjusted p = ",
        signif(whole$fdr[1], 2), ").", coarse_sentence(found$annotations$notes)
      )
    } else {
      doubts <- replication_sentence(found$annotations$replicated, clear$term)
      paste0("The samples differ by ", listed(shares, 4), ".", doubts)
    },
    notes = c(
      paste(
        "This is exploratory. Each annotation is taken alone, so one may stand in for another, and",
        "samples from one subject are taken as independent."
      ),
      flagged_sentence(found, found$annotations$used), found$annotations$notes
    ),
    guide = paste(component_guide, "P-values are adjusted for the number of annotations."),
    parts = list(
      table_part("Annotations", annotation_table(table)),
      share_figure(drawn, "Share of the variation, taken alone")
    )
  )
}

coarse_sentence <- function(notes) {
  if (any(startsWith(paste(notes), "There are too few permutations"))) {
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
  titles <- c(variable = "Effects by variable", region = "Effects by region")
  tables <- lapply(intersect(names(titles), kinds), function(by) {
    table <- effects_table(model$effects[kinds == by])
    clear <- which(table$`Adjusted p` <= usual_level)
    table_part(titles[[by]], table, sort(utils::head(clear[order(table$`Adjusted p`[clear])], 12)))
  })
  list(
    title = "Model", lead = paste0(model_lead(whole, model$fit), coarse_sentence(model$notes)),
    notes = c(
      vapply(model$effects, effects_sentence, ""), model$notes,
      flagged_sentence(found, names(model$fit$transform))
    ),
    guide = paste(
      "Each term is judged with the others allowed for.", component_guide,
      "From and To bound a 95% confidence interval.",
      if ("region" %in% kinds) "A region's change is the log2 ratio of the shares of rows in it."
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

effects_sentence <- function(effects) {
  clear <- effects$table[which(adjusted_p_values(effects) <= usual_level), ]
  if (nrow(clear) == 0) {
    return(paste0("No single ", effects$by, " changes clearly with ", effects$term, "."))
  }
  changed <- if (effects$by == "region") {
    paste("the shares of rows in", counted(length(unique(clear$landmark)), "region"))
  } else {
    listed(unique(clear$variable))
  }
  paste0("Taken one by one, these change clearly with ", effects$term, ": ", changed, ".")
}

effects_figure <- function(effects, top = 10) {
  regions <- effects$by == "region"
  rows <- min(top, length(unique(effects$table[[if (regions) "landmark" else "variable"]])))
  panels <- if (!regions && length(effects$contrasts) > 1) 2 else 1
  figure_part(
    autoplot(effects, top = top), paste("The effects of", effects$term, "by", effects$by),
    2.2 + 0.4 * regions + 0.19 * rows * panels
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
      Variable = if (!regions) table$variable, Measure = if (!regions) table$measure,
      Landmark = if (regions) table$landmark, Description = if (regions) table$description,
      Change = table$estimate, From = table$conf.low, To = table$conf.high,
      "Adjusted p" = adjusted_p_values(one)
    )
  }))
}
