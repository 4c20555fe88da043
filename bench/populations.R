# Cell populations: how well they match known cell types, what their tests find, and their cost.
# From the package's root: Rscript bench/populations.R FOLDER [types | tests | cost]
source("bench/common.R")
folder <- data_folder()
parts <- commandArgs(trailingOnly = TRUE)[-1]
if (length(parts) == 0) parts <- c("types", "tests", "cost")
options(hybridwass.threads = 1)
# All collections of cells with 14 or more samples of 500 or more.
cytometry <- c(
  "aml", "plate", "activation", "covid_scrna", "ddpr_all", "cord_dnt", "gbm", "hipc_tcell",
  "wnv_marrow"
)

# Each row's population, for all samples in turn.
our_clusters <- function(x, pops = hybrid_populations(x, 20)) {
  unlist(lapply(x, predict, object = pops, type = "population"), use.names = FALSE)
}

# A self-organising map of 100 nodes, merged by average linkage.
map_clusters <- function(x) {
  map <- kohonen::som(do.call(rbind, x), kohonen::somgrid(10, 10), rlen = 10)
  cutree(hclust(dist(map$codes[[1]]), "average"), 20)[map$unit.classif]
}

best_match <- function(clusters, types) {
  overlap <- table(types, clusters)
  mean(apply(2 * overlap / outer(rowSums(overlap), colSums(overlap), "+"), 1, max))
}

matching <- function(name, seeds = 5) {
  set.seed(1)
  found <- read_collection(folder, name, most = Inf)
  unlist(lapply(c(ours = our_clusters, kohonen = map_clusters), function(method) {
    runs <- replicate(seeds, as.integer(method(found$samples)))
    c(
      F1 = if (is.null(found$types)) NA else mean(apply(runs, 2, best_match, found$types)),
      ARI = mean(combn(seeds, 2, function(pair) rand_index(runs[, pair[1]], runs[, pair[2]])))
    )
  }))
}

if ("types" %in% parts) {
  names <- c("chi11_stim", "bcrxl", cytometry)
  scores <- do.call(rbind, parallel::mclapply(names, matching, mc.preschedule = FALSE))
  scores <- round(rbind(scores, colMeans(scores, na.rm = TRUE)), 2)[, c(1, 3, 2, 4)]
  print_table(data.frame(collection = c(names, "mean"), scores))
}

# So many samples in two random arms, with the `ball` of the tenth of all rows that are nearest to a
# random one. The `change` is made to the ball's rows in the second arm. The `state` variable is the
# one that shifts, and has no part in the ball.
spiked_study <- function(samples, count, change) {
  x <- unname(sample(samples, min(count, length(samples))))
  arm <- factor(sample(rep_len(1:2, length(x))))
  rows <- do.call(rbind, x)
  owner <- rep(seq_along(x), vapply(x, nrow, 1L))
  state <- sample.int(ncol(rows), 1)
  lineage <- setdiff(seq_len(ncol(rows)), if (change == "a marker shifts") state)
  squared <- colSums((t(rows[, lineage]) - rows[sample.int(nrow(rows), 1), lineage])^2)
  ball <- squared <= quantile(squared, 0.1)
  changed <- ball & arm[owner] == 2
  if (change == "a marker shifts") rows[, state] <- rows[, state] + changed * 2 * sd(rows[, state])
  kept <- !(change == "cells are lost" & changed & runif(nrow(rows)) < 0.8)
  x <- lapply(split(which(kept), owner[kept]), function(i) rows[i, , drop = FALSE])
  list(x = x, arm = arm, ball = ball[kept], owner = owner[kept], lineage = lineage)
}

# For each method, which rows it finds at a false discovery rate of 5%.
found_rows <- function(study, shifts) {
  x <- study$x
  sheet <- data.frame(arm = study$arm)
  rows <- do.call(rbind, x)
  fit <- hybrid_lm(x ~ arm, sheet, shape = "abundance", replicates = 1)
  regions <- tidy(hybrid_effects(fit, by = "region"))
  places <- as.matrix(regions[colnames(rows)])
  nearest <- max.col(rows %*% t(places) - rep(rowSums(places^2) / 2, each = nrow(rows)), "first")
  pops <- hybrid_populations(x, lineage = study$lineage)
  clusters <- our_clusters(x, pops)
  fit <- hybrid_lm(pops ~ arm, sheet, replicates = 1)
  of_populations <- function(by) {
    table <- tidy(hybrid_effects(fit, by = by))
    clusters %in% table$population[which(table$adj.p.value <= 0.05)]
  }
  counts <- unclass(table(factor(nearest, seq_len(nrow(places))), study$owner))
  design <- model.matrix(~arm, sheet)
  by_p <- function(p_values) (p.adjust(p_values, "BH") <= 0.05) %in% TRUE
  counted <- edgeR::estimateDisp(edgeR::DGEList(counts), design)
  voomed <- limma::eBayes(limma::lmFit(limma::voom(counts, design), design))
  found <- list(
    region = by_p(regions$p.value)[nearest], population = of_populations("population"),
    edgeR = by_p(edgeR::glmLRT(edgeR::glmFit(counted, design))$table$PValue)[nearest],
    limma = by_p(voomed$p.value[, 2])[nearest]
  )
  if (!shifts) {
    return(found)
  }
  # As diffcyt does: each population's means, weighted by its counts.
  table <- tidy(pops)
  of_samples <- function(column) matrix(column, nlevels(pops))
  state <- if (length(study$lineage) < ncol(rows)) -study$lineage else TRUE
  means <- do.call(rbind, lapply(table[colnames(rows)[state]], of_samples))
  owner <- rep_len(seq_len(nlevels(pops)), nrow(means))
  weighted <- limma::lmFit(means, design, weights = of_samples(table$count)[owner, ])
  p_values <- limma::eBayes(weighted, trend = TRUE)$p.value[, 2]
  c(found, list(
    state = of_populations("state"),
    "limma, state" = as.integer(clusters) %in% owner[by_p(p_values)]
  ))
}

# The F1 score of the rows found, or without a change whether there is any.
spiked_scores <- function(name, count, change, runs) {
  set.seed(1)
  samples <- read_collection(folder, name)$samples
  replicate(runs, {
    study <- spiked_study(samples, count, change)
    found <- suppressMessages(suppressWarnings(found_rows(study, change != "cells are lost")))
    vapply(found, FUN.VALUE = 1, function(own) {
      if (change == "nothing") any(own) else 2 * sum(own & study$ball) / sum(own, study$ball)
    })
  })
}

if ("tests" %in% parts) {
  trials <- data.frame(
    change = c("cells are lost", "a marker shifts", "nothing", "nothing"),
    samples = c(20, 20, 20, 6), runs = c(10, 6, 15, 15)
  )
  scores <- t(vapply(seq_len(nrow(trials)), FUN.VALUE = double(6), function(i) {
    own <- parallel::mclapply(
      cytometry, spiked_scores, trials$samples[i], trials$change[i], trials$runs[i],
      mc.preschedule = FALSE
    )
    if (i == 1) print_table(data.frame(cytometry, round(t(vapply(own, rowMeans, double(4))), 2)))
    rowMeans(do.call(cbind, own))[1:6]
  }))
  colnames(scores) <- c("region", "population", "edgeR", "limma", "state", "limma, state")
  trials$runs <- trials$runs * length(cytometry)
  print_table(data.frame(trials, round(scores, 2), check.names = FALSE))
}

if ("cost" %in% parts) {
  source("tests/testthat/helper-fcs.R")
  set.seed(1)
  types <- matrix(rnorm(12 * 30, sd = 2), 12, dimnames = list(NULL, paste0("FL", 1:30)))
  tube <- function() mixture_rows(1e5, types, 1:12 * exp(rnorm(12, sd = 0.2)))
  x <- replicate(20, tube(), simplify = FALSE)
  times <- c(seconds(hybrid_populations(x)), seconds(map_clusters(x)))
  files <- tempfile()
  dir.create(files)
  for (j in 1:100) write_fcs(x[[j %% 20 + 1]], file.path(files, paste0(j, ".fcs")))
  script <- tempfile()
  writeLines(con = script, deparse(bquote({
    source("bench/common.R")
    tubes <- read_samples(.(files), vars = .(colnames(types)))
    cat(seconds(hybrid_populations(tubes, prepare = prepare_asinh(5))), peak_megabytes())
  })))
  large <- scan(text = system2(file.path(R.home("bin"), "Rscript"), script, TRUE), quiet = TRUE)
  writeLines(c(
    sprintf("20 samples: %.1f s, and kohonen %.0f s.", times[1], times[2]),
    sprintf("100 files: %.0f s and %.0f MB.", large[1], large[2])
  ))
}
