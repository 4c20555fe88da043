# What a report says of the samples themselves: their data, checks, map and distances.

data_section <- function(found) {
  x <- found$x
  variables <- marker_labels(x)
  annotations <- names(readable_info(x))
  list(
    title = "The data",
    lead = paste0(
      "The study has ", counted(length(x), "sample"), " of ", describe_range(round(row_counts(x))),
      " ", row_noun(one = all(row_counts(x) == 1)), ", with ",
      counted(length(variables), variable_noun(found)), ": ", listed(variables, 8), "."
    ),
    notes = c(
      file_sentence(found$study), reading_sentences(found$study), preparation_sentences(x),
      reading_cautions(found), raw_caution(found), serial_caution(x),
      if (length(annotations) > 0) {
        paste0("The samples are annotated with ", listed(annotations, 12), ".")
      },
      if (anyDuplicated(names(x))) {
        paste0("Several samples are called ", listed(unique(names(x)[duplicated(names(x))])), ".")
      },
      dominance_caution(found)
    ),
    parts = list(
      table_part("Variables", variable_table(found)),
      table_part("Samples", report_table(found), integer())
    )
  )
}

reading_cautions <- function(found) {
  cautions <- attr(found$study$x, "cautions")
  union(cautions$note[cautions$variables %in% c(NA, dimension_of(found$x))], found$read)
}

typical_spreads <- function(x) apply(variable_spreads(x), 1, stats::median)

# If cells were not transformed here, and a marker's spread is too `large` for a logarithmic scale.
raw_caution <- function(found, large = 20) {
  spread <- max(typical_spreads(found$x))
  if (found$request$cells && is.null(scale_words(found$x)) && spread > large) {
    as_caution(
      "The values are as large as raw intensities, with a standard deviation of up to ",
      rounded(spread), ". If they are raw, the brightest ", row_noun(), " dominate the results, ",
      "and they should be transformed first, for example by asinh."
    )
  }
}

dominance_caution <- function(found) {
  dominant <- variable_labels(variables_in(found$x)) %in% dominant_variables(found$x)
  if (any(dominant)) {
    as_caution(
      "The spread of ", listed(marker_labels(found$x)[dominant]), " is so much larger ",
      "than that of ",
      "the other ", variable_noun(found), "s that it dominates the distances. If their units ",
      "differ, they should be rescaled."
    )
  }
}

check_section <- function(found) {
  check <- found$check
  flagged <- sum(check$flag)
  reasons <- paste0(check$sample, " (", check$reason, ")")
  reasons <- reasons[order(!found$aside, !check$flag)][seq_len(flagged)]
  too_few <- if (nrow(check) < 4) "With under four samples, none can be judged to be an outlier."
  list(
    title = "Checks",
    lead = if (flagged == 0) {
      sentences("No sample is flagged by the quality checks.", too_few)
    } else {
      paste0(
        flagged, " of ", counted(nrow(check), "sample"), if (flagged == 1) " is" else " are",
        " flagged: ", listed(reasons, 4), sentences(".", too_few)
      )
    },
    notes = c(
      if (any(found$aside)) {
        paste0(
          listed(check$sample[found$aside], 12), " would dominate the distances, so the map's ",
          "axes and the clusters are found from the other samples."
        )
      },
      flagged_caution(found), small_sample_caution(check),
      if (is_transform(found$study$x)) {
        paste0("Saturated values cannot be detected without the ", row_noun(), " themselves.")
      }
    ),
    guide = paste0(
      "A sample is flagged if it is far from the others, or has too few ", row_noun(), ", a ",
      "constant ", variable_noun(found), ", a few extreme values, or many values that are ",
      "saturated at a limit. Noise is the distance that random sampling alone would give."
    ),
    parts = c(
      list(table_part("Checks", check_table(check), seq_len(min(max(flagged, 5), nrow(check))))),
      if (nrow(check) > 2 && flagged > 0) {
        list(figure_part(autoplot(check), "Each sample's distance from the typical one.", 4))
      }
    )
  )
}

flagged_caution <- function(found) {
  fits <- list(found$model$fit, found$prediction$fit)
  used <- unlist(lapply(fits, function(fit) names(fit$transform))) %||% found$annotations$used
  included <- intersect(names(found$x)[found$check$flag], used)
  if (length(included) > 0) {
    as_caution(
      "The results include samples that the checks flagged: ", listed(included), ". A faulty ",
      "sample can hide an effect or cause one, so compare the results without them."
    )
  }
}

# The checks allow for a small sample's noise, so they do not flag it. This tells of one that has
# not `many` rows, where the typical sample is larger by an `unusual` factor.
small_sample_caution <- function(check, many = 100, unusual = 20) {
  typical <- stats::median(check$rows)
  small <- check$rows < many & unusual * check$rows < typical & !check$flag
  if (any(small)) {
    as_caution(
      "The typical sample has ", big_number(round(typical)), " ", row_noun(), ", but these have ",
      "so few that their estimates are rough: ",
      listed(paste0(check$sample, " (", round(check$rows), ")")[small]), "."
    )
  }
}

noise_sentence <- function(share) {
  if (is.na(share)) {
    return("The sampling noise of these samples is not known.")
  }
  amount <- if (share > 0.9) {
    "all or nearly all"
  } else if (share < 0.05) {
    "under 5%"
  } else {
    paste("about", percent(round(share, 1)))
  }
  paste0(
    "Sampling noise accounts for ", amount, " of the variation between samples",
    if (is_noisy(share)) ", so the distance between any two of them means little", "."
  )
}

# The markings of all samples that are worth a colour: the model's annotations, the clusters, and
# then the annotations that explain most.
report_markings <- function(found) {
  fit <- found$clusters$fit
  cluster <- if (!is.null(fit)) {
    list(new_marking(with_missing(factor(among_all(fit$cluster, found)), no_cluster), "Cluster"))
  }
  info <- found$info
  marking_of <- function(name) {
    if (!all(is.na(info[[name]]))) new_marking(drawn_values(info[[name]]), name)
  }
  asked <- modelled_annotations(found, found$model$interest)
  others <- setdiff(found$annotations$table$term %||% names(info), asked)
  useful <- function(marking) length(unique(marking$values)) > 1 && fits_legend(marking)
  Filter(useful, c(lapply(asked, marking_of), cluster, lapply(others, marking_of)))
}

map_section <- function(found) {
  kept <- sum(found$map$share)
  subjects <- found$groupings$subjects$groups
  if (!anyDuplicated(subjects, incomparables = NA)) subjects <- NULL
  list(
    lead = paste0(
      "The map shows ", percent(kept), " of the variation between samples",
      if (kept < 1 / 2) ", so samples that are close on it may still differ", ".",
      aside_sentence(found)
    ),
    minor = TRUE,
    notes = c(
      paste0(if (is_noisy(found$noise)) as_caution(), noise_sentence(found$noise)),
      if (any(found$map$pulled)) {
        pulled <- listed(names(found$x)[found$map$pulled])
        paste0("These lie further out than they are drawn, at the edge: ", pulled, ".")
      }
    ),
    guide = sentences(
      "Each point is a sample, and samples that are alike lie close together. Point at one, or tap",
      "it, for its name and annotations.",
      if (!is.null(subjects)) "Lines join the samples of one subject.",
      if (any(found$check$flag)) "A ring marks a flagged sample."
    ),
    parts = list(list(map = found$map, markings = report_markings(found), subjects = subjects))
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
      tree_sentence(found$distances$match), "The median distance between two samples is ",
      rounded(stats::median(distances)), ". The nearest are ", pair(which.min(distances)),
      ", and the farthest ", pair(which.max(distances)), "."
    ),
    minor = TRUE,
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
    Sample = check$sample, !!!count_column(check$rows),
    Flagged = check$flag, Reason = check$reason, Cluster = among_all(clusters$fit$cluster, found),
    Stability = if (!is.null(clusters$fit)) as_shares(among_all(clusters$stability, found)),
    "Map 1" = (found$map$true_points %||% found$map$points)[, 1],
    "Map 2" = (found$map$true_points %||% found$map$points)[, 2]
  )
  info <- readable_info(found$x)
  taken <- tolower(names(info)) %in% tolower(names(table))
  names(info)[taken] <- paste(names(info)[taken], "(annotation)")
  list2DF(c(table, lapply(info, as_given)))
}

variable_table <- function(found) {
  measures <- variable_measures(found$x)
  is_mean <- measures$names$measure == "mean"
  over_all <- function(summary, wanted) apply(measures$values[, wanted, drop = FALSE], 2, summary)
  reader_table(
    Variable = marker_labels(found$x), "Typical mean" = over_all(stats::median, is_mean),
    "Lowest mean" = over_all(min, is_mean), "Highest mean" = over_all(max, is_mean),
    "Typical SD" = over_all(stats::median, !is_mean)
  )
}

check_table <- function(check) {
  table <- reader_table(
    Sample = check$sample, Flag = check$reason, !!!count_column(check$rows),
    "Distance from typical" = check$distance, Noise = check$noise
  )
  take_rows(table, order(!check$flag, -check$distance))
}
