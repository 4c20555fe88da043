# What an alignment did: measured on the pooled rows, before and after.

# The `table` of figures, each batch's `changes`, and the `densities` to draw.
alignment_evidence <- function(pool, plan, fit, runtime) {
  runtime <- without_progress(runtime)
  maps <- fit$maps[levels(plan$batch)]
  pools <- list(before = pool, after = mapped_pool(pool, maps, runtime))
  target <- if (isTRUE(fit$later)) fit$targets$anchors
  owners <- pool$sample[!is.na(pool$anchor)]
  table <- rbind(
    explained_shares(pools, plan, fit$record$batch, runtime),
    anchor_distances(anchor_pool(pool), owners, target, fit$skipped, runtime)
  )
  labels <- marker_names(variable_labels(variables_of(pool$rows)), fit$model$panel)
  list(table, batch_changes(pools, maps, labels), batch_densities(pools, plan$batch, labels))
}

# The vectors of the `rows` of each of some `owners`, a row each. Their distances are hybrid ones.
pooled_vectors <- function(rows, owners, runtime) {
  samples <- new_samples(lapply(members_of(owners), function(own) rows[own, , drop = FALSE]))
  x <- quietly(hybrid_transform(samples, shape_marginal(grid = 20), threads = runtime$threads))
  t(fit_tangent_space(x, runtime)$vectors)
}

# A row for the batch and for `keep`, with the share of the variation among the samples that each
# explains given the other, and that which it would by `chance`. Anchors are left out, unless there
# is nothing else. NULL for one batch.
explained_shares <- function(pools, plan, name, runtime) {
  judged <- prefer(seq_along(plan$batch), is.na(plan$anchor))
  terms <- list(indicators(plan$batch[judged]), indicators(plan$level[judged]))
  if (ncol(terms[[1]]) == 1 || ncol(terms[[1]]) == length(judged)) {
    return(NULL)
  }
  fits <- lapply(c(list(do.call(cbind, terms)), rev(terms)), qr)
  shares <- lapply(pools, function(pool) {
    own <- subset_pool(pool, pool$sample %in% judged)
    vectors <- pooled_vectors(own$rows, own$sample, runtime)
    left <- vapply(fits, function(parts) sum(qr.resid(parts, vectors)^2), 1)
    pmax(left[-1] - left[1], 0) / max(sum(scale(vectors, scale = FALSE)^2), .Machine$double.xmin)
  })
  df <- fits[[1]]$rank - vapply(fits[-1], `[[`, 1L, "rank")
  table <- data.frame(
    measure = c("batch", "keep"), term = c(name, paste(plan$kept, collapse = ", ")), shares,
    chance = df / (length(judged) - 1)
  )
  table[df > 0, ]
}

# A row with the mean squared distance between anchors of one kind in different batches, on half of
# their rows. The maps are fitted to the other half. `owners` are the rows' samples. A later batch's
# anchors are compared with the `target`. Some variables may be `skipped`.
# The figure is the mean of a few splits, until those have used so many `rows`.
anchor_distances <- function(anchors, owners, target, skipped, runtime, rows = 2e4) {
  if (length(owners) == 0 || min(table(owners)) < 20) {
    return(NULL)
  }
  anchors$batch <- dense_codes(anchors$batch)
  count <- min(ceiling(rows / length(owners)), 5)
  splits <- replicate(count, unseen_distances(anchors, owners, target, skipped, runtime))
  data.frame(measure = "anchors", term = "anchors", t(rowMeans(splits)), chance = NA)
}

# The same for one random split, `before` and `after`.
unseen_distances <- function(anchors, owners, target, skipped, runtime) {
  seen <- sample.int(length(owners)) %% 2 == 0
  maps <- fit_maps(subset_pool(anchors, seen), TRUE, runtime, target)$maps
  maps <- lapply(maps, without_variables, skipped)
  unseen <- subset_pool(anchors, !seen)
  owners <- c(owners[!seen], -c(integer(), target$level))
  first <- match(sort(unique(owners)), owners)
  same <- function(part) {
    values <- c(unseen[[part]], target[[part]])[first]
    outer(values, values, "==")
  }
  pairs <- same("level") & !same("batch")
  pools <- list(before = unseen, after = mapped_pool(unseen, maps, runtime))
  vapply(pools, FUN.VALUE = 1, function(pool) {
    vectors <- pooled_vectors(rbind(pool$rows, target$rows), owners, runtime)
    mean(as.matrix(stats::dist(vectors))[pairs]^2)
  })
}

# On figures that the alignment raised by a `factor`, and above any chance.
harm_sentences <- function(fit, factor = 1.1) {
  table <- fit$table
  worse <- table$measure[table$after > factor * pmax(table$before, table$chance, na.rm = TRUE)]
  words <- c(batch = "the batches differ more", anchors = "the anchors are further apart")
  worse <- words[intersect(names(words), worse)]
  if (length(worse) > 0) paste0("The alignment made things worse: ", listed(worse), ".")
}

# A row for each batch and variable.
batch_changes <- function(pools, maps, labels) {
  batches <- names(maps)
  spreads <- pmax(apply(pools$before$rows, 2, stats::sd), .Machine$double.xmin)
  moves <- t(t(pools$after$rows - pools$before$rows) / spreads)
  means <- function(values) c(t(rowsum(values, pools$before$batch) / tabulate(pools$before$batch)))
  data.frame(
    batch = factor(rep(batches, each = length(labels)), batches), variable = labels,
    shift = means(moves), change = sqrt(means(moves^2)), row.names = NULL,
    range = unlist(lapply(maps, function(map) move_ranges(map) / spreads))
  )
}

# Histograms of so many `bins`, as an array of bins by variables by batches by before and after.
# Each variable's `limits` leave out its outermost values.
batch_densities <- function(pools, batches, labels, bins = 60) {
  both <- do.call(rbind, lapply(pools, function(pool) thinned_pool(pool, 1000)$rows))
  limits <- matrix(cpp_quantiles(list(both), c(0.002, 0.998), new_runtime(1)), 2)
  widths <- pmax(limits[2, ] - limits[1, ], .Machine$double.xmin) / (bins - 1)
  sizes <- c(bins, length(labels), nlevels(batches))
  shares <- vapply(pools, FUN.VALUE = array(0, sizes), function(pool) {
    bin <- round((t(pool$rows) - limits[1, ]) / widths)
    cell <- bin + 1 + bins * outer(seq_along(labels) - 1, length(labels) * (pool$batch - 1), "+")
    counts <- tabulate(cell[bin >= 0 & bin < bins], prod(sizes))
    array(counts / rep(tabulate(pool$batch), each = prod(sizes[1:2])), sizes)
  })
  dimnames(shares) <- list(NULL, labels, levels(batches), names(pools))
  list(shares = shares, limits = limits)
}
