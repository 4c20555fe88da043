# The tables of a report, under headings for a reader who does not use R.

# A column of shares, which a page shows in per cent.
as_shares <- function(values) structure(unname(values), share = TRUE)

# Unlike data.frame(), this keeps the columns' names and marks as they are.
reader_table <- function(...) list2DF(Filter(Negate(is.null), list(...)))

take_rows <- function(table, rows) {
  list2DF(lapply(table, function(column) structure(column[rows], share = attr(column, "share"))))
}

# Values for the samples that were not set aside, with NA for those that were.
among_all <- function(values, found) {
  if (!is.null(values)) unname(values)[match(seq_along(found$aside), which(!found$aside))]
}

sample_table <- function(found) {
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
  list2DF(c(table, info))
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
    Stability = as_shares(by_cluster(clusters$stability, mean)),
    Silhouette = by_cluster(clusters$silhouette, mean),
    "Set apart by" = vapply(unname(split(contrasts, contrasts$cluster)), describe_contrast, ""),
    Members = by_cluster(shorten(names(cluster), Inf), listed)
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

# "a, b and c", or the first few "and 4 more". Unlike cli, it leaves the words as they were typed.
listed <- function(words, most = 6) {
  if (length(words) > most) words <- c(words[seq_len(most - 1)], paste(length(words) - most + 1, "more"))
  last <- length(words)
  if (last < 2) paste(words) else paste(toString(words[-last]), "and", words[last])
}

counted <- function(count, noun) paste0(big_number(count), " ", noun, if (count != 1) "s")

rounded <- function(x) format(signif(x, 2), big.mark = ",", trim = TRUE)
