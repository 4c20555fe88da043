# Aligning batches: error under known distortions, real batches, and cost.
# From the package's root: Rscript bench/align.R FOLDER [distorted|real|speed]
source("bench/common.R")
folder <- data_folder()

# Each variable's quantiles in each batch go to the batches' average. They are learnt from the
# `known` rows.
match_quantiles <- function(rows, batch, known = TRUE) {
  probabilities <- seq(0.01, 0.99, 0.01)
  for (v in seq_len(ncol(rows))) {
    parts <- split(rows[known, v], batch[known])
    own <- vapply(parts, stats::quantile, probabilities, probabilities)
    for (b in colnames(own)) {
      moves <- rowMeans(own) - own[, b]
      values <- rows[batch == b, v]
      rows[batch == b, v] <- values + if (stats::sd(own[, b]) == 0) {
        mean(moves)
      } else {
        stats::approx(own[, b], moves, values, rule = 2, ties = mean)$y
      }
    }
  }
  rows
}

# As CytoNorm does, but from all samples.
match_by_cluster <- function(rows, batch) {
  cluster <- suppressWarnings(stats::kmeans(rows, 10, 20))$cluster
  for (k in which(apply(table(cluster, batch), 1, min) >= 20)) {
    rows[cluster == k, ] <- match_quantiles(rows[cluster == k, , drop = FALSE], batch[cluster == k])
  }
  rows
}

as_tubes <- function(rows, sample) lapply(split(seq_along(sample), sample), function(i) rows[i, ])

# The rows are in the order of their `sample`.
methods <- list(
  nothing = function(rows, batch, sample) rows,
  hybrid_align = function(rows, batch, sample) {
    aligned <- quietly(hybrid_align(as_tubes(rows, sample), batch[!duplicated(sample)]))
    do.call(rbind, as.list(aligned))
  },
  "batch quantiles" = function(rows, batch, sample) match_quantiles(rows, batch),
  "by cluster" = function(rows, batch, sample) match_by_cluster(rows, batch),
  ComBat = function(rows, batch, sample) t(quietly(sva::ComBat(t(rows), batch)))
)

# The root mean square error over the variables' spread, after one smooth map of each variable.
error_of <- function(rows, true) {
  sqrt(mean(vapply(seq_len(ncol(rows)), FUN.VALUE = 1, function(v) {
    knots <- unique(stats::quantile(rows[, v], c(0.1, 0.3, 0.5, 0.7, 0.9)))
    basis <- cbind(1, rows[, v], pmax(outer(rows[, v], knots, "-"), 0))
    mean(stats::.lm.fit(basis, true[, v])$residuals^2) / stats::var(true[, v])
  })))
}

# Each takes the rows in standard deviations above their 5% quantiles, and gives their moves.
draws <- function(groups, u, sd) {
  matrix(stats::rnorm(max(groups) * ncol(u), sd = sd), max(groups))[groups, ]
}
smooth <- function(u, batch, cluster) {
  draws(batch, u, 0.2) + draws(batch, u, 0.3) * tanh(pmax(u, 0) / 2) +
    draws(6 * (batch - 1) + cluster, u, 0.08)
}
distortions <- list(
  "no batch effect" = function(u, batch, cluster) 0 * u,
  "shift and bend" = smooth,
  "the same, unequal composition" = smooth,
  "four times as strong" = function(u, batch, cluster) {
    draws(batch, u, 0.8) + u * (exp(draws(batch, u, 0.3)) - 1)
  },
  "a wave" = function(u, batch, cluster) pmin(pmax(draws(batch, u, 0.3), -0.45), 0.45) * sin(2 * u),
  "spillover between pairs of channels" = function(u, batch, cluster) {
    u[, c(2:ncol(u), 1)] * draws(batch, u, 0.15)
  },
  "each population alone" = function(u, batch, cluster) draws(6 * (batch - 1) + cluster, u, 0.25)
)

# A matrix of errors, as distortions by methods.
distort <- function(name) {
  x <- read_collection(folder, name)$samples
  x <- x[sample(length(x), min(24, length(x)))]
  true <- do.call(rbind, x)
  sample <- rep(seq_along(x), vapply(x, nrow, 1L))
  batch <- sample %% 3 + 1
  cluster <- suppressWarnings(stats::kmeans(true, 6, 20))$cluster
  spreads <- apply(true, 2, stats::sd)
  u <- scale(true, apply(true, 2, stats::quantile, 0.05), spreads)
  lost <- cluster == sample(6, 3)[batch] & stats::runif(length(batch)) < 0.8
  t(vapply(names(distortions), FUN.VALUE = double(length(methods)), function(kind) {
    rows <- true + t(spreads * t(distortions[[kind]](u, batch, cluster)))
    kept <- !(lost & grepl("composition", kind))
    vapply(methods, FUN.VALUE = 1, function(method) {
      error_of(method(rows[kept, ], batch[kept], sample[kept]), true[kept, ])
    })
  }))
}

if (wanted("distorted")) {
  names <- c("aml", "hd", "plate", "activation", "covid_scrna", "ddpr_all", "cord_dnt", "gbm")
  set.seed(100)
  errors <- simplify2array(lapply(rep(names, 2), distort))
  print_table(data.frame(
    distortion = names(distortions), round(rowMeans(errors, dims = 2), 3), check.names = FALSE
  ))
  by_collection <- (errors[1:3, 1:2, seq_along(names)] + errors[1:3, 1:2, -seq_along(names)]) / 2
  print_table(data.frame(
    collection = names, "no batch effect" = round(by_collection[1, 2, ], 3),
    "share left" = round(by_collection[2, 2, ] / by_collection[2, 1, ], 2),
    "with unequal composition" = round(by_collection[3, 2, ] / by_collection[3, 1, ], 2),
    check.names = FALSE
  ))
}

# The shares of the variation that the batch and the label explain, each given the other.
shares <- function(x, info) {
  set.seed(1)
  table <- tidy(quietly(hybrid_lm(as.list(x) ~ factor(info_batch) + label, info, replicates = 1)))
  paste(sprintf("%.0f%%", 100 * table$r.squared[table$component == "all"]), collapse = ", ")
}

mean_squared <- function(x) {
  set.seed(1)
  mean(quietly(hybrid_dist(as.list(x)))^2)
}

# The controls' mean squared distance, in a half of their rows that no fit sees.
judge_controls <- function(x, info) {
  control <- info$info_reference == 1
  seen <- lapply(x[control], function(rows) sample(nrow(rows)) %% 2 == 0)
  parts <- lapply(list(seen, lapply(seen, `!`)), function(own) {
    Map(function(rows, i) rows[i, ], x[control], own)
  })
  batches <- info$info_batch
  moved <- function(fit) mean_squared(quietly(predict(fit, parts[[2]], batch = batches[control])))
  rows <- do.call(rbind, x[control])
  sample <- rep(which(control), vapply(x[control], nrow, 1L))
  matched <- match_quantiles(rows, batches[sample], unlist(seen))
  c(
    before = mean_squared(parts[[2]]),
    "from the infants" = moved(quietly(hybrid_align(x[!control], batches[!control]))),
    anchors = moved(quietly(hybrid_align(parts[[1]], batches[control], anchors = names(seen)))),
    "batch quantiles" = mean_squared(as_tubes(matched[!unlist(seen), ], sample[!unlist(seen)]))
  )
}

# The part of a shift of one standard deviation, in some samples' first three variables, that is
# left.
spike_kept <- function(x, batch, spiked, keep) {
  shift <- replace(0 * x[[1]][1, ], 1:3, apply(do.call(rbind, x)[, 1:3], 2, stats::sd))
  gap <- function(x) {
    means <- vapply(as.list(x), colMeans, shift)[1:3, ]
    rowMeans(means[, spiked]) - rowMeans(means[, !spiked])
  }
  aligned <- function(x) {
    set.seed(1)
    quietly(hybrid_align(x, batch, if (keep) ~spiked else ~1, data = data.frame(spiked)))
  }
  changed <- replace(x, spiked, lapply(x[spiked], function(rows) t(t(rows) + shift)))
  mean((gap(aligned(changed)) - gap(aligned(x))) / shift[1:3])
}

if (wanted("real")) {
  names <- c("cord_dnt", "hipc_tcell", "wnv_marrow")
  set.seed(1)
  studies <- lapply(stats::setNames(nm = names), read_collection, folder = folder, most = 2000)
  print_table(do.call(rbind, Map(names, studies, f = function(name, study) {
    x <- study$samples
    info <- study$info
    after <- function(keep = ~1, ...) {
      shares(quietly(hybrid_align(x, "info_batch", keep, ..., data = info)), info)
    }
    shuffled <- function(i) sample(length(i)) / length(i)
    rank <- stats::ave(seq_along(x), info$info_batch, FUN = shuffled)
    uneven <- rank <= ifelse(as.integer(factor(info$info_batch)) %% 2 == 0, 0.75, 0.34)
    data.frame(
      collection = name, "batch, label before" = shares(x, info), after = after(),
      "with `keep`" = after(keep = ~label),
      "with anchors" = if (!is.null(info$info_reference)) after(anchors = "info_reference") else "",
      "spike kept: even" = round(spike_kept(x, info$info_batch, rank <= 0.5, FALSE), 2),
      uneven = round(spike_kept(x, info$info_batch, uneven, FALSE), 2),
      "uneven, with `keep`" = round(spike_kept(x, info$info_batch, uneven, TRUE), 2),
      check.names = FALSE
    )
  })))
  found <- vapply(1:5, FUN.VALUE = double(4), function(seed) {
    set.seed(seed)
    judge_controls(studies$cord_dnt$samples, studies$cord_dnt$info)
  })
  print_table(data.frame(t(round(rowMeans(found), 2)), check.names = FALSE))
}

if (wanted("speed")) {
  set.seed(1)
  squash <- prepare_asinh(5)
  types <- matrix(stats::rnorm(12 * 30, 2, 1.5), 12, dimnames = list(NULL, paste0("FL", 1:30)))
  paths <- vapply(1:20, FUN.VALUE = "", function(j) {
    rows <- 5 * sinh(mixture_rows(1e5, types, stats::rgamma(12, 20)) + j %% 4 / 5)
    write_samples(stats::setNames(list(rows), j), tempfile())
  })
  files <- quietly(read_samples(paths))
  align <- function(x, ...) quietly(hybrid_align(x, seq_along(x) %% 4, prepare = squash, ...))
  print_table(do.call(rbind, lapply(1:2, function(threads) {
    times <- replicate(7, c(
      seconds(hybrid_transform(files, prepare = squash, threads = threads)),
      seconds(aligned <- align(files, threads = threads)),
      seconds(hybrid_transform(aligned, threads = threads))
    ))
    times <- apply(times, 1, stats::median)
    data.frame(
      threads, "transform, s" = round(times[1], 2), "align, s" = round(times[2], 2),
      "transform aligned, s" = round(times[3], 2), ratio = round(sum(times[2:3]) / times[1], 2),
      check.names = FALSE
    )
  })))
  # The most that R's heap held.
  peak <- function(count) {
    gc(reset = TRUE)
    hybrid_transform(align(files[rep_len(1:20, count)]))
    round(sum(gc()[, 6]))
  }
  print_table(
    data.frame(files = c(20, 100), "peak, MB" = c(peak(20), peak(100)), check.names = FALSE)
  )
}
