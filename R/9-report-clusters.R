# What a report says of its clusters.

# Why no number of clusters is proposed, or NULL if one is.
cloud_reason <- function(elbow) {
  if (is_like_cloud(elbow)) {
    paste0(
      "the clustering is not significantly stronger than in uniform random data (",
      p_statement(elbow$p.value),
      if (elbow$p.value <= usual_level) {
        paste("; the significance level is", cloud_level(elbow), "here, as sampling noise is large")
      }, ")"
    )
  } else if (is.na(elbow$best_k)) {
    "no number of clusters stands out"
  }
}

# Such as "exactly by arm", for what best_match() gives.
match_words <- function(match) {
  if (match$index == 1) {
    return(paste("exactly by", match$name))
  }
  how <- if (match$index >= 0.8) "largely" else "partly"
  sprintf("%s by %s (adjusted Rand index %.2f)", how, match$name, floor(100 * match$index) / 100)
}

# It ends with a space, since more follows.
tree_sentence <- function(match) {
  if (!is.null(match)) {
    paste0("The main branches of the tree divide the samples ", match_words(match), ". ")
  }
}

# For a study in which no clusters are proposed, for some `reason`. Under so `many` samples, even
# well separated groups may not be told from random data.
unclustered_lead <- function(found, reason, many = 12) {
  match <- found$distances$match
  count <- sum(!found$aside)
  paste0(
    tree_sentence(match),
    if (is.null(match)) "No separate clusters were found: " else "Judged without the annotations, ",
    reason, if (!is.null(match)) ", so no clusters are proposed", ".",
    if (count < many) paste0(" With only ", count, " samples, that test has little power."),
    if (is.null(match) && has_findings(found)) {
      " Groups can differ on average without forming separate clusters."
    }
  )
}

has_findings <- function(found) {
  model <- found$model$fit$table
  p_values <- c(model$p.value[model$component == "all"], other_annotations(found)$fdr)
  any(p_values <= usual_level, na.rm = TRUE)
}

cluster_section <- function(found) {
  clusters <- found$clusters
  elbow <- clusters$elbow
  clusters$doubt <- cloud_reason(elbow)
  choice <- list(table_part("Number of clusters", elbow_table(elbow), integer()))
  if (is.null(clusters$fit)) {
    lead <- if (is.null(clusters$doubt)) {
      "As asked, the samples are not divided."
    } else {
      unclustered_lead(found, clusters$doubt)
    }
    lead <- paste0(lead, aside_sentence(found))
    return(list(lead = lead, notes = plain_notes(clusters$notes), parts = choice))
  }
  contrasts <- clusters$contrasts
  several <- dimension_of(found$x) > 1
  leading <- which(sequence(table(contrasts$cluster)) <= 3)
  list(
    lead = paste0(cluster_lead(clusters, !is.null(found$request$k)), aside_sentence(found)),
    notes = c(plain_notes(clusters$notes), doubt_sentence(clusters)),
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
      list(figure_part(autoplot(elbow), "The variation left within clusters, by their number.", 3)),
      choice
    )
  )
}

cluster_lead <- function(clusters, chosen, touching = 0.25) {
  fit <- clusters$fit
  stability <- mean(clusters$stability)
  paste0(
    if (chosen) "As asked, the samples are divided into " else "The samples fall into ",
    length(fit$size), " clusters, of ", listed(fit$size, 12), " samples, which explain ",
    percent(1 - fit$tot.withinss / fit$totss), " of the variation. They are ",
    c("unstable", "fairly stable", "stable")[1 + findInterval(stability, c(stable_share, 0.9))],
    ": samples keep their cluster in ", percent(stability), " of runs.",
    if (!is.null(clusters$match)) {
      paste0(" They divide the samples ", match_words(clusters$match), ".")
    },
    if (any(fit$size == 1)) " A cluster of one sample is not a group.",
    if (!is.null(clusters$doubt)) {
      paste0(" But ", clusters$doubt, ".")
    } else if (mean(clusters$silhouette) < touching) {
      " But they are not well separated, and may be parts of one continuum."
    }
  )
}

doubt_sentence <- function(clusters) {
  doubtful <- names(clusters$fit$cluster)[clusters$stability < stable_share]
  if (length(doubtful) > 0) {
    paste0(
      "These keep their cluster in under ", percent(stable_share), " of runs: ",
      listed(doubtful), "."
    )
  }
}

# Each cluster's mean minus the others', in the variables that matter most.
contrast_figure <- function(contrasts, most = 15) {
  ranked <- names(sort(tapply(contrasts$part, contrasts$variable, max), decreasing = TRUE))
  cells <- contrasts[contrasts$variable %in% utils::head(ranked, most), ]
  cells$variable <- factor(cells$variable, rev(intersect(ranked, cells$variable)))
  cells$change <- cells$mean - cells$other_mean
  plot <- ggplot2::ggplot(cells, ggplot2::aes(factor(.data$cluster), .data$variable)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$change), colour = "grey90") +
    ggplot2::geom_text(ggplot2::aes(label = sprintf("%+.2g", .data$change)), size = 3) +
    ggplot2::scale_fill_gradient2(
      "Mean minus that\nof the others",
      n.breaks = 4, low = cluster_colours[6], high = cluster_colours[4]
    ) +
    ggplot2::scale_x_discrete("Cluster", expand = c(0, 0)) +
    ggplot2::scale_y_discrete(NULL, labels = shorten, expand = c(0, 0)) +
    caption_of(shown_of(nlevels(cells$variable), length(ranked), "variables")) +
    plot_theme()
  height <- 1.2 + 0.22 * nlevels(cells$variable)
  figure_part(plot, "Each cluster's means against the others'.", height)
}

elbow_table <- function(elbow) {
  reader_table(
    Clusters = elbow$k, Explained = as_shares(1 - elbow$tot.withinss / elbow$tot.withinss[1]),
    Bend = replace(elbow$bend, is.infinite(elbow$bend), NA), Silhouette = unname(elbow$silhouette)
  )
}

membership_table <- function(clusters, contrasts) {
  cluster <- clusters$fit$cluster
  by_cluster <- function(values, summary) c(tapply(values, cluster, summary), use.names = FALSE)
  reader_table(
    Cluster = seq_along(clusters$fit$size), Samples = clusters$fit$size,
    "Set apart by" = vapply(unname(split(contrasts, contrasts$cluster)), describe_contrast, ""),
    Stability = as_shares(by_cluster(clusters$stability, mean)),
    Silhouette = by_cluster(clusters$silhouette, mean),
    Members = by_cluster(names(cluster), listed)
  )
}

# Words such as "CD69 higher, CD4 more spread out", for the rows of one cluster.
describe_contrast <- function(rows, most = 3) {
  rows <- utils::head(rows[rows$part >= rows$part[1] / 3, ], most)
  shift <- rows$mean - rows$other_mean
  widening <- rows$sd - rows$other_sd
  words <- ifelse(
    abs(shift) >= abs(widening), ifelse(shift > 0, "higher", "lower"),
    ifelse(widening > 0, "more spread out", "less spread out")
  )
  slight <- pmax(abs(shift), abs(widening)) <= rows$other_sd / 20
  toString(paste(rows$variable, ifelse(slight, "differently shaped", words)))
}

contrast_table <- function(contrasts) {
  reader_table(
    Cluster = contrasts$cluster, Variable = contrasts$variable,
    "Part of the difference" = as_shares(contrasts$part),
    Mean = contrasts$mean, "Mean in others" = contrasts$other_mean,
    SD = contrasts$sd, "SD in others" = contrasts$other_sd
  )
}
