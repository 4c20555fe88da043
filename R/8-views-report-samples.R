# What a report says of the samples themselves: their data, checks, map and distances.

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
      if (any(row_counts(x) != 1)) " rows, in " else " row, in ",
      counted(length(variables), "variable"), ": ", listed(variables, 12), "."
    ),
    notes = c(
      reading_sentences(found$study), preparation_sentences(x), serial_caution(x),
      if (length(annotations) > 0) paste0("They are annotated with ", listed(annotations, 12), "."),
      if (anyDuplicated(names(x))) {
        paste0("Several samples are called ", listed(unique(names(x)[duplicated(names(x))])), ".")
      },
      if (ruling) {
        paste(
          variables[which.max(spreads)], "varies so much more than the other variables that it may",
          "rule all that follows. If their units differ, they should be rescaled."
        )
      }
    ),
    guide = "A sample is a dataset, such as a tube. A row is one observation, such as a cell.",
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
      reasons <- paste0(check$sample, " (", check$reason, ")")
      reasons <- reasons[order(!found$aside, !check$flag)][seq_len(flagged)]
      paste0(
        flagged, " of ", counted(nrow(check), "sample"), if (flagged == 1) " is" else " are",
        " flagged: ", listed(reasons, 4), "."
      )
    },
    notes = c(
      if (any(found$aside)) {
        paste0(
          listed(check$sample[found$aside], 12), " would rule the comparison, so the map's axes ",
          "and the clusters are found from the others. A flag keeps no sample out of the tests."
        )
      },
      if (nrow(check) < 4) "With under four samples, none can be judged to be far from the others.",
      if (is_transform(found$study$x)) "Without the rows, saturated detectors cannot be seen."
    ),
    guide = paste(
      "A sample is flagged if it is far from the others, has too few rows, a constant variable or",
      "a few wild values, or has rows piled at a limit. Noise is how far a sample strays by chance",
      "alone."
    ),
    parts = c(
      list(table_part("Checks", check_table(check), seq_len(min(max(flagged, 5), nrow(check))))),
      if (nrow(check) > 2) {
        list(figure_part(autoplot(check), "Each sample's distance from the typical one.", 4))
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
  info <- found$info
  markings <- lapply(unique(found$annotations$table$term %||% names(info)), function(name) {
    if (!all(is.na(info[[name]]))) new_marking(drawn_values(info[[name]]), name)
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
      noise_sentence(found$noise), aside_sentence(found)
    ),
    notes = if (any(found$map$pulled)) {
      pulled <- listed(names(found$x)[found$map$pulled])
      paste0("Drawn at the edge, but lying further out: ", pulled, ".")
    },
    guide = paste(
      "Each point is a sample, and samples that are alike lie close together. Point at one, or tap",
      "it, for its name and annotations. A ring marks a flagged sample."
    ),
    parts = list(list(map = found$map, markings = report_markings(found)))
  )
}

distance_section <- function(found, bars = 3) {
  shown <- found$distances$shown
  x <- found$x[shown]
  distances <- found$distances$table
  tree <- found$distances$tree
  markings <- lapply(utils::head(report_markings(found), bars), take_marking, shown)
  marked <- list(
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
      pair(which.min(distances)), ", and the farthest ", pair(which.max(distances)), ".",
      if (is_noisy(found$noise)) " Much of a typical distance is sampling noise."
    ),
    notes = shown_of(length(x), length(found$x), "samples", "used here"),
    guide = paste(
      "In the heat map, a dark square is a pair of samples that are alike. In the tree, such",
      "samples join low down. Both have the samples in the same order."
    ),
    parts = list(
      figure_part(draw_heatmap(marked, tree$order), "A heat map of the distances.", 5.4),
      figure_part(draw_tree(tree, 1, markings), "Ward's tree of the samples.", 4.8)
    )
  )
}

report_table <- function(found) {
  check <- found$check
  clusters <- found$clusters
  table <- reader_table(
    Sample = check$sample, Rows = check$rows, Flagged = check$flag, Reason = check$reason,
    Cluster = among_all(clusters$fit$cluster, found),
    Stability = if (!is.null(clusters$fit)) as_shares(among_all(clusters$stability, found)),
    "Map 1" = (found$map$true_points %||% found$map$points)[, 1],
    "Map 2" = (found$map$true_points %||% found$map$points)[, 2]
  )
  info <- readable_info(found$x)
  taken <- tolower(names(info)) %in% tolower(names(table))
  names(info)[taken] <- paste(names(info)[taken], "(annotation)")
  list2DF(c(table, lapply(info, as_given)))
}

variable_table <- function(x) {
  measures <- variable_measures(x)
  is_mean <- measures$names$measure == "mean"
  over_all <- function(summary, wanted) apply(measures$values[, wanted, drop = FALSE], 2, summary)
  reader_table(
    Variable = measures$names$variable[is_mean], "Typical mean" = over_all(stats::median, is_mean),
    "Lowest mean" = over_all(min, is_mean), "Highest mean" = over_all(max, is_mean),
    "Typical SD" = over_all(stats::median, !is_mean)
  )
}

check_table <- function(check) {
  table <- reader_table(
    Sample = check$sample, Flag = check$reason, Rows = check$rows,
    "Distance from typical" = check$distance, Noise = check$noise
  )
  take_rows(table, order(!check$flag, -check$distance))
}
