# What a report says, whatever its format.
#
# A section has a `title`, a `lead` sentence on what was found, `notes` that qualify it, a `guide`
# to reading it, and `parts`: tables, figures and the map.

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

# A page shows the rows that are `shown`, and folds the others away.
table_part <- function(name, table, shown = seq_len(min(nrow(table), 12))) {
  list(name = name, table = table, shown = shown)
}

# Only a page needs the `plot`, so it is made when draw() is called. The height is in inches.
figure_part <- function(plot, description, height = 4) {
  list(draw = function() plot, description = description, height = height)
}

data_section <- function(found) {
  x <- found$x
  variables <- variable_labels(variables_in(x))
  annotations <- names(readable_info(x))
  spreads <- apply(variable_spreads(x), 1, stats::median)
  ruling <- length(spreads) > 1 && max(spreads^2) > 0.9 * sum(spreads^2)
  list(
    title = "The data",
    lead = paste0(
      "The study has ", counted(length(x), "sample"), " of ", describe_range(round(row_counts(x))),
      " rows, in ", counted(length(variables), "variable"), ": ", listed(variables, 12), "."
    ),
    notes = c(
      reading_sentences(found$study), preparation_sentences(x),
      if (length(annotations) > 0) paste0("The annotations are ", listed(annotations, 12), "."),
      if (ruling) {
        paste(
          variables[which.max(spreads)], "varies so much more than the other variables that it may",
          "rule all that follows. If their units differ, they should be rescaled."
        )
      }
    ),
    guide = "A sample is one whole dataset, such as a tube. A row is one observation, such as a cell.",
    parts = list(table_part("Variables", variable_table(x)))
  )
}

check_section <- function(found) {
  check <- found$check
  flagged <- sum(check$flag)
  list(
    title = "Checks",
    lead = if (flagged == 0) {
      "No sample is flagged."
    } else {
      reasons <- paste0(check$sample, " (", check$reason, ")")[check$flag]
      paste0(
        flagged, " of ", counted(nrow(check), "sample"), if (flagged == 1) " is" else " are",
        " flagged: ", listed(reasons, 4), "."
      )
    },
    notes = c(
      if (any(found$aside)) {
        paste(
          "Samples that are far from the others would rule the comparison, so the map's axes, the",
          "clusters and the tests of annotations are found without them."
        )
      },
      if (nrow(check) < 4) "With under four samples, none can be judged to be far from the others.",
      if (is_transform(found$study$x)) "Without the rows, saturated detectors cannot be seen."
    ),
    guide = paste(
      "A sample is flagged if it is far from the others, has a constant variable or a few wild",
      "values, or has rows piled at a limit. Noise is how far a sample of its size strays by chance."
    ),
    parts = c(
      list(table_part("Checks", check_table(check), seq_len(min(max(flagged, 5), nrow(check))))),
      if (nrow(check) > 2) {
        list(figure_part(autoplot(check), "Each sample's distance from the typical one.", 3.6))
      }
    )
  )
}

noise_sentence <- function(share) {
  if (is.na(share)) {
    return("The sampling noise of these samples is not known.")
  }
  if (share > 0.9) {
    return("Sampling noise could make all of the differences between samples, or nearly all.")
  }
  amount <- if (share < 0.05) "under 5%" else paste("about", percent(round(share, 1)))
  paste0(
    "Sampling noise makes ", amount, " of the variation between samples",
    if (is_noisy(share)) ", so single distances mean little", "."
  )
}

# The markings of all samples that are worth a colour: the clusters, and then the annotations that
# explain most.
report_markings <- function(found) {
  fit <- found$clusters$fit
  cluster <- if (!is.null(fit)) {
    list(new_marking(with_missing(factor(among_all(fit$cluster, found)), no_cluster), "Cluster"))
  }
  info <- readable_info(found$x)
  markings <- lapply(unique(found$annotations$table$term %||% names(info)), function(name) {
    if (!all(is.na(info[[name]]))) suppressMessages(as_marking(name, names(found$x), info))
  })
  useful <- function(marking) length(unique(marking$values)) > 1 && fits_legend(marking)
  Filter(useful, c(cluster, markings))
}

map_section <- function(found) {
  kept <- sum(found$map$share)
  list(
    lead = paste0(
      "The map shows ", percent(kept), " of the variation between samples",
      if (kept < 1 / 2) ", so samples that are close on it may still differ", ". ",
      noise_sentence(found$noise)
    ),
    notes = if (any(found$map$pulled)) {
      paste0("Drawn at the edge, but lying further out: ", listed(names(found$x)[found$map$pulled]), ".")
    },
    guide = paste(
      "Each point is a sample, and samples that are alike lie close together. Point at one, or tap",
      "it, for its name and annotations. A ring marks a flagged sample."
    ),
    parts = list(list(map = found$map, markings = report_markings(found)))
  )
}

distance_section <- function(found, bars = 3) {
  shown <- thinned(length(found$x), most_in_heatmap)
  x <- found$x[shown]
  distances <- hybrid_dist(x)
  tree <- hybrid_hclust(distances, "ward.D2")
  markings <- lapply(utils::head(report_markings(found), bars), take_marking, shown)
  subject <- list(
    names = names(x), samples = distances, colour = as_marking(NULL, names(x), NULL),
    annotations = markings
  )
  pair <- function(position) {
    ends <- which(lower.tri(diag(length(x))), arr.ind = TRUE)[position, 2:1]
    paste0(listed(names(x)[ends]), " (", rounded(distances[position]), ")")
  }
  list(
    lead = paste0(
      "Two samples are typically ", rounded(stats::median(distances)), " apart. The nearest are ",
      pair(which.min(distances)), ", and the farthest ", pair(which.max(distances)), "."
    ),
    notes = c(
      if (is_noisy(found$noise)) "Much of each distance is sampling noise, and so is their order.",
      shown_of(length(x), length(found$x), "samples", "used here")
    ),
    guide = paste(
      "In the heat map, a dark square is a pair of samples that are alike. In the tree, such",
      "samples join low down. Both have the samples in the same order."
    ),
    parts = list(
      figure_part(draw_heatmap(subject, tree$order), "A heat map of the distances.", 5.4),
      figure_part(draw_tree(tree, 1, markings), "Ward's tree of the samples.", 4.8)
    )
  )
}

cluster_section <- function(found) {
  clusters <- found$clusters
  elbow <- clusters$elbow
  choice <- list(
    figure_part(autoplot(elbow), "The variation left within clusters, by their number.", 3),
    table_part("Number of clusters", elbow_table(elbow), integer())
  )
  if (is.null(clusters$fit)) {
    lead <- if (clusters$clear) "As asked, the samples are not divided." else cloud_sentence(elbow)
    return(list(lead = lead, notes = clusters$notes, parts = choice))
  }
  contrasts <- cluster_contrasts(clusters$fit, new_runtime())
  several <- dimension_of(found$x) > 1
  leading <- which(sequence(table(contrasts$cluster)) <= 3)
  list(
    lead = cluster_lead(clusters, chosen = !is.null(found$request$k)),
    notes = c(
      clusters$notes, if (!clusters$clear) cloud_sentence(elbow), doubt_sentence(clusters),
      if (!several) "Which variables set the clusters apart is left out: there is only one."
    ),
    guide = paste(
      "Stability is how often samples keep their cluster when a fifth of the study is left out. A",
      "silhouette near 1 is a well separated cluster, and one near 0 touches another."
    ),
    parts = c(
      list(table_part("Clusters", membership_table(clusters, contrasts))),
      if (several) {
        list(
          contrast_figure(contrasts),
          table_part("Variables by cluster", contrast_table(contrasts), leading)
        )
      },
      choice
    )
  )
}

cloud_sentence <- function(elbow) {
  paste0(
    "The samples form no clear clusters",
    if (!is.na(elbow$p.value)) {
      paste0(": an even cloud of samples could be divided as well (p = ", rounded(elbow$p.value), ")")
    },
    "."
  )
}

cluster_lead <- function(clusters, chosen) {
  fit <- clusters$fit
  stability <- mean(clusters$stability)
  paste0(
    if (chosen) "As asked, the samples are divided into " else "The samples fall into ",
    length(fit$size), " clusters, of ", listed(fit$size, 12), " samples, which explain ",
    percent(1 - fit$tot.withinss / fit$totss), " of the variation. They are ",
    if (stability >= 0.9) "stable" else if (stability >= stable_share) "fairly stable" else "unstable",
    ": samples keep their cluster in ", percent(stability), " of runs."
  )
}

doubt_sentence <- function(clusters) {
  doubtful <- names(clusters$fit$cluster)[clusters$stability < stable_share]
  if (length(doubtful) > 0) {
    paste0("Keeping their cluster in under ", percent(stable_share), " of runs: ", listed(doubtful), ".")
  }
}

# Each cluster's mean less the others', in the variables that matter most.
contrast_figure <- function(contrasts, most = 15) {
  ranked <- names(sort(tapply(contrasts$part, contrasts$variable, max), decreasing = TRUE))
  cells <- contrasts[contrasts$variable %in% utils::head(ranked, most), ]
  cells$variable <- factor(cells$variable, rev(intersect(ranked, cells$variable)))
  cells$change <- cells$mean - cells$other_mean
  plot <- ggplot2::ggplot(cells, ggplot2::aes(factor(.data$cluster), .data$variable)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$change), colour = "grey90") +
    ggplot2::geom_text(ggplot2::aes(label = sprintf("%+.2g", .data$change)), size = 3) +
    ggplot2::scale_fill_gradient2(
      "Mean, less that\nof the others", low = cluster_colours[6], high = cluster_colours[4]
    ) +
    ggplot2::scale_x_discrete("Cluster", expand = c(0, 0)) +
    ggplot2::scale_y_discrete(NULL, labels = shorten, expand = c(0, 0)) +
    caption_of(shown_of(nlevels(cells$variable), length(ranked), "variables")) +
    plot_theme()
  figure_part(plot, "Each cluster's means against the others'.", 1.2 + 0.22 * nlevels(cells$variable))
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
  shares <- paste0(clear$term, " (", percent(clear$r.squared), " of the variation, where chance gives ", percent(clear$chance), ")")
  list(
    lead = if (nrow(clear) == 0) {
      "No annotation explains clearly more of the variation than chance would."
    } else {
      paste0("The samples differ by ", listed(shares, 4), ".")
    },
    notes = c(
      paste(
        "This is exploratory. Each annotation is taken alone, so one may stand in for another, and",
        "samples from one subject are taken as independent."
      ),
      found$annotations$notes
    ),
    guide = paste(component_guide, "P-values are adjusted for the number of annotations."),
    parts = list(
      table_part("Annotations", annotation_table(table)),
      share_figure(drawn, "Share of the variation, taken alone")
    )
  )
}

share_figure <- function(table, title) {
  height <- 2 + 0.55 * length(unique(table$term))
  figure_part(draw_shares(table, title), paste0(title, ", by component."), height)
}

model_section <- function(found) {
  model <- found$model
  whole <- tidy(model$fit)[tidy(model$fit)$component == "all", ]
  included <- intersect(names(found$x)[found$check$flag], names(model$fit$transform))
  kinds <- vapply(model$effects, `[[`, "", "by")
  titles <- c(variable = "Effects by variable", region = "Effects by region")
  tables <- lapply(intersect(names(titles), kinds), function(by) {
    table <- effects_table(model$effects[kinds == by])
    clear <- which(table$`Adjusted p` <= usual_level)
    table_part(titles[[by]], table, sort(utils::head(clear[order(table$`Adjusted p`[clear])], 12)))
  })
  list(
    title = "Model", lead = model_lead(whole),
    notes = c(
      vapply(model$effects, effects_sentence, ""), model$notes,
      if (length(included) > 0) paste0("The model includes flagged samples: ", listed(included), ".")
    ),
    guide = paste(
      "Each term is judged with the others allowed for.", component_guide, "From and To bound a 95%",
      "confidence interval.",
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

model_lead <- function(whole) {
  clear <- which(whole$p.value <= usual_level)
  others <- whole$term[setdiff(which(!is.na(whole$p.value)), clear)]
  if (length(clear) == 0) {
    return("No term of the model explains clearly more than chance would.")
  }
  shares <- paste0(whole$term, " explains ", percent(whole$r.squared), " of the variation (p = ", signif(whole$p.value, 2), ")")
  paste0(
    "In the model, ", listed(shares[clear]), ".",
    if (length(others) > 0) paste0(" There is no clear effect of ", listed(others), ".")
  )
}

effects_sentence <- function(effects) {
  clear <- effects$table[which(adjusted_p_values(effects) <= usual_level), ]
  changed <- if (nrow(clear) == 0) {
    paste("no single", effects$by, "clearly")
  } else if (effects$by == "region") {
    paste("the share of rows in", counted(length(unique(clear$landmark)), "region"))
  } else {
    listed(unique(clear$variable))
  }
  paste0(effects$term, " changes ", changed, ".")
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
