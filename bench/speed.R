# Times the package beside its peers, on the same inputs, and checks that their
# answers agree. From the package's root, on a quiet Linux machine:
#
#   Rscript bench/speed.R [PATTERN]
#
# PATTERN picks sections by name. PYTHON names an interpreter with POT and SciPy,
# whose NumPy should be on OpenBLAS.
source("bench/common.R")
options(hybridwass.threads = 1)

# The peer's median `seconds` and its `answer`.
python <- function(job, repeats, ...) {
  files <- vapply(list(...), function(x) {
    path <- tempfile()
    writeBin(as.double(c(length(dim(x)), dim(x), x)), path)
    path
  }, "")
  on.exit(unlink(files))
  output <- system2("env", stdout = TRUE, c(
    "-u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OMP_NUM_THREADS=1",
    Sys.getenv("PYTHON", "/usr/bin/python3"), "bench/peers.py", job, repeats, files
  ))
  numbers <- scan(text = output, quiet = TRUE)
  list(seconds = numbers[1], answer = numbers[-1])
}

# The median of each time that `round` gives. Taking turns evens out the machine's changes of speed.
in_turns <- function(round, rounds = 5) {
  apply(replicate(rounds, round()), 1, median)
}

agree <- function(ours, theirs) {
  stopifnot(all(abs(ours / theirs - 1) < 1e-8))
}

duration <- function(seconds) {
  if (seconds < 1) paste(signif(1000 * seconds, 3), "ms") else paste(signif(seconds, 3), "s")
}

faster <- function(job, ours, peer, theirs) {
  ratio <- paste0(big(theirs / ours), "x faster")
  data.frame(job, hybridwass = duration(ours), against = peer, time = duration(theirs), ratio)
}

longer <- function(job, ours, peer, theirs) {
  transform(faster(job, ours, peer, theirs), ratio = paste0(big(ours / theirs), "x the time"))
}

big <- function(x) format(signif(x, 3), big.mark = ",", scientific = FALSE)
normal <- function(n, d) matrix(rnorm(n * d), n)
squared_costs <- function(x, y) outer(rowSums(x^2), rowSums(y^2), "+") - 2 * tcrossprod(x, y)
atoms_of <- function(triples) t(triples$space$shape$atoms)

# Ten overlapping groups, whose samples differ in location, scale and shape.
study <- function(count, n, d) {
  centres <- normal(10, d)
  lapply(seq_len(count), function(j) {
    skew <- runif(1)
    rows <- (1 - skew) * normal(n, d) + skew * rexp(n * d)
    rows %*% (diag(d) + 0.3 * normal(d, d)) + rep(centres[j %% 10 + 1, ] + rnorm(d) / 2, each = n)
  })
}

transform_seconds <- function(x, repeats = 21) {
  median_seconds(function() hybrid_transform(list(x)), repeats)
}

against_emd <- function(n, d) {
  x <- scale(normal(n, d), scale = FALSE)
  triples <- hybrid_transform(list(x))
  atoms <- atoms_of(triples)
  cost <- mean(rowSums(x^2)) + mean(rowSums(atoms^2 - 2 * atoms * triples[[1]]$shape))
  many <- replicate(1e5 / n, normal(n, d), FALSE)
  times <- in_turns(rounds = 15, function() {
    pot <- python("emd", 3, x, atoms)
    agree(cost, pot$answer)
    c(transform_seconds(x), seconds(hybrid_transform(many)) / length(many), pot$seconds)
  })
  job <- sprintf("transform, %s x %d", big(n), d)
  clouds <- lapply(list(x, atoms), function(p) transport::wpp(p, rep(1 / nrow(p), nrow(p))))
  run_cran <- function() agree(cost, transport::wasserstein(clouds[[1]], clouds[[2]], 2)^2)
  rbind(
    faster(job, times[1], "POT", times[3]),
    faster(paste0(job, ", each of ", length(many)), times[2], "POT", times[3]),
    faster(job, times[1], "transport", median_seconds(run_cran, 3))
  )
}

against_matchers <- function(m, d) {
  # A matching's time varies much from one problem to the next.
  times <- in_turns(rounds = if (m > 100) 3 else 7, function() {
    cost <- squared_costs(normal(m, d), normal(m, d))
    peers <- lapply(c("match_scipy", "match_pot"), python, if (m > 100) 3 else 51, cost)
    agree(solve_assignment(cost)$cost, sapply(peers, `[[`, "answer"))
    c(
      ours = median_seconds(function() solve_assignment(cost), if (m > 100) 7 else 101),
      SciPy = peers[[1]]$seconds, POT = peers[[2]]$seconds,
      clue = if (m <= 100) median_seconds(function() clue::solve_LSAP(cost - min(cost))) else Inf
    )
  })
  best <- names(which.min(times[-1]))
  faster(sprintf("matching, m = %s, d = %d", big(m), d), times[["ours"]], best, times[[best]])
}

against_numpy <- function(d, count) {
  triples <- hybrid_transform(study(count, max(50, 4 * d), d), "gaussian")
  covariances <- simplify2array(lapply(triples, `[[`, "covariance"))
  times <- in_turns(rounds = 9, function() {
    numpy <- python("bures", 1, aperm(covariances, 3:1))
    ours <- seconds(distances <- hybrid_dist(triples, component = "scale"))
    agree(sum(distances), numpy$answer)
    c(ours, numpy$seconds)
  })
  faster(sprintf("Bures, %s samples, d = %d", big(count), d), times[1], "NumPy", times[2])
}

against_exact <- function(d) {
  times <- replicate(3, {
    x <- single_cell_study(2, 2000, d)
    pot <- python("emd", 1, x[[1]], x[[2]])
    agree(wasserstein_dist(x[[1]], x[[2]])^2, pot$answer)
    c(median_seconds(function() wasserstein_dist(x[[1]], x[[2]]), 3), pot$seconds)
  })
  job <- sprintf("exact distance, 2,000 rows, d = %d", d)
  faster(job, mean(times[1, ]), "POT", mean(times[2, ]))
}

sections <- list()

sections$transform <- function() {
  rbind(against_emd(1e4, 4), against_emd(1e3, 4), against_emd(1e4, 30))
}

sections$rows <- function() {
  x <- normal(1e4, 4)
  plain <- transform_seconds(x, 51)
  unusual <- function(job, x) longer(job, transform_seconds(x, 51), "plain rows", plain)
  large <- transform_seconds(normal(1e5, 4))
  rbind(
    unusual("values rounded to whole numbers", round(x)),
    unusual("values -1 or 1", sign(x)),
    unusual("rows on a line", x[, 1] %o% 1:4),
    unusual("rows in 10 nearly equal clumps", x[sample(10, 1e4, TRUE), ] + 1e-6 * x),
    unusual("rows sorted", x[order(x[, 1]), ]),
    longer("100,000 rows", large, "10,000 rows", plain),
    longer("1,000,000 rows", transform_seconds(normal(1e6, 4), 7), "100,000 rows", large)
  )
}

sections$matching <- function() {
  do.call(rbind, Map(against_matchers, c(100, 100, 1000, 1000), c(2, 10, 2, 10)))
}

sections$bures <- function() {
  do.call(rbind, Map(
    against_numpy, c(2, 4, 10, 20, 30, 50, 100), c(1000, 1000, 500, 250, 200, 120, 60)
  ))
}

sections$exact <- function() {
  do.call(rbind, lapply(c(2, 10, 30), against_exact))
}

# 300 samples of 2,000 x 50.
sections$cells <- function() {
  x <- single_cell_study()
  times <- c(transform = seconds(triples <- hybrid_transform(x)))
  times["distances"] <- seconds(distances <- hybrid_dist(triples))
  times["k-means, k = 5"] <- seconds(fit <- hybrid_kmeans(triples, 5))
  times["tree"] <- seconds(tree <- suppressWarnings(hybrid_hclust(triples, "barycenter")))
  numpy <- python("cells", 1, aperm(simplify2array(x), c(3, 1, 2)), atoms_of(triples))
  agree(c(sum(distances), sum(tree$height)), numpy$answer[c(1, 3)])
  stopifnot(fit$tot.withinss < (1 + 1e-8) * numpy$answer[2])
  job <- "cells: transform, distances, k-means and tree"
  whole <- faster(job, sum(times), "NumPy and POT", numpy$seconds)
  times["elbow, k to 8"] <- seconds(hybrid_elbow(triples, 1:8))
  times["principal components"] <- seconds(hybrid_pca(triples))
  times["label test"] <- seconds(hybrid_test(triples, rep_len(1:5, 300)))
  rbind(
    do.call(rbind, Map(longer, paste("cells:", names(times)), times, "transform", times[1])),
    whole
  )
}

sections$wide <- function() {
  x <- single_cell_study(10, 1000, 200)
  times <- c(seconds(triples <- hybrid_transform(x)), seconds(hybrid_kmeans(triples, 3)))
  longer("k-means of 10 samples, d = 200", times[2], "transform", times[1])
}

sections$abundance <- function() {
  x <- single_cell_study()
  times <- in_turns(function() {
    c(seconds(hybrid_transform(x, "abundance")), seconds(log_shares(x, 100)))
  })
  faster("cells: abundance transform", times[1], "log shares in R", times[2])
}

sections$model <- function() {
  triples <- hybrid_transform(single_cell_study(500, 300), threads = 2)
  sheet <- data.frame(group = gl(5, 1, 500), batch = gl(4, 125), age = runif(500))
  distances <- hybrid_dist(triples, threads = 2)
  ours <- seconds(fit <- hybrid_lm(triples ~ batch + age + group, sheet))
  theirs <- seconds(peer <- vegan::adonis2(distances ~ batch + age + group, sheet, by = "margin"))
  shares <- peer$SumOfSqs[1:3] / (sum(distances^2) / 500)
  stopifnot(abs(tidy(fit)$r.squared[c(1, 5, 9)] / shares - 1) < 0.01)
  faster("model of 500 samples, d = 50, three terms", ours, "adonis2 on a ready dist", theirs)
}

# The peers here solve a related problem, so their answers cannot be compared. Both
# kinds of k-means may stop, with a warning, at their limit of iterations.
sections$clustering <- function() {
  triples <- hybrid_transform(study(10000, 100, 4), threads = 2)
  flat <- t(do.call(rbind, Map(`*`, triples$triples$values, c(1, 1, 0.1))))
  lloyd <- function() suppressWarnings(kmeans(flat, 10, 100, nstart = 10, algorithm = "Lloyd"))
  ours <- function() suppressWarnings(hybrid_kmeans(triples, 10, nstart = 10, iter_max = 100))
  half <- triples[1:5000]
  rbind(
    faster(
      "k-means, 10,000 samples, k = 10", median_seconds(ours, 3),
      "stats::kmeans", median_seconds(lloyd, 3)
    ),
    longer(
      "barycenter linkage, 5,000 samples",
      median_seconds(function() suppressWarnings(hybrid_hclust(half, "barycenter")), 3),
      "hybrid_dist", median_seconds(function() hybrid_dist(half), 3)
    )
  )
}

sections$pretest <- function() {
  do.call(rbind, lapply(c(100, 1e4, 1e5, 1e6), function(n) {
    x <- replicate(10, normal(n, 2), FALSE)
    time <- function(shape) median_seconds(function() hybrid_transform(x, shape), 3)
    job <- sprintf("pre-test, 10 normal samples of %s x 2", big(n))
    longer(job, time(shape_tangent(pretest = 0.1)), "no pre-test", time("tangent"))
  }))
}

sections$threads <- function() {
  x <- study(100, 10000, 4)
  triples <- hybrid_transform(study(4000, 100, 4))
  gain <- function(job, run) {
    times <- in_turns(function() c(seconds(run(2)), seconds(run(1))), rounds = 7)
    faster(job, times[1], "1 thread", times[2])
  }
  rbind(
    gain("2 threads, transform of 100 samples", function(n) hybrid_transform(x, threads = n)),
    gain("2 threads, distances of 4,000", function(n) hybrid_dist(triples, threads = n))
  )
}

sections$whole <- function() {
  x <- study(43, 10000, 4)
  run <- function() {
    triples <- hybrid_transform(x)
    list(triples = triples, sum = sum(hybrid_dist(triples)), fit = hybrid_kmeans(triples, 6))
  }
  ours <- median_seconds(run)
  result <- run()
  numpy <- python("whole", 1, aperm(simplify2array(x), c(3, 1, 2)), atoms_of(result$triples))
  agree(result$sum, numpy$answer[1])
  stopifnot(abs(result$fit$tot.withinss / numpy$answer[2] - 1) < 0.1)
  pairs <- vapply(1:2, function(j) python("emd", 1, x[[j]], x[[j + 2]])$seconds, 1)
  job <- "43 samples of 10,000 x 4: distances and k = 6"
  rbind(
    faster(job, ours, "NumPy and POT", numpy$seconds),
    faster(job, ours, "exact, by POT (2 pairs timed, 903 extrapolated)", 903 * mean(pairs))
  )
}

sections$floor <- function() {
  config <- function(name) system2(file.path(R.home("bin"), "R"), c("CMD config", name), TRUE)
  program <- tempfile()
  stopifnot(0 == system(paste(
    config("CXX17"), config("CXX17STD"), config("CXX17FLAGS"), "-DNDEBUG -pthread -Isrc -isystem",
    system.file("include", package = "RcppEigen"), "bench/kernel.cpp",
    paste0("src/core/", c("base", "simd", "parallel", "algebra", "transport"), "/*.cpp",
           collapse = " "),
    "-o", program
  )))
  do.call(rbind, Map(c(1e3, 1e4, 1e4, 1e6), c(4, 4, 30, 4), f = function(n, d) {
    times <- scan(text = system2(program, as.integer(c(n, d, 21)), TRUE), quiet = TRUE)
    longer(sprintf("kernel alone, %s x %d", big(n), d), times[1], "one pass", times[2])
  }))
}

chosen <- grep(c(commandArgs(trailingOnly = TRUE), "")[1], names(sections), value = TRUE)
print_table(do.call(rbind, lapply(chosen, function(name) {
  set.seed(1)
  sections[[name]]()
})))
