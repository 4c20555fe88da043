test_that("examples have the paper's sizes", {
  set.seed(1)
  counts <- c(normals = 15, coin = 40, square = 60, ring = 100, three = 30, four = 80)
  for (name in names(counts)) {
    example <- paper_example(name)
    expect_length(example$samples, counts[[name]])
    expect_length(example$group, counts[[name]])
    expect_identical(unique(sample_sizes(example$samples)), 100L)
  }
  expect_refusal(paper_example("rings"), "\"ring\"")
})

test_that("groups that differ in shape alone have the same moments", {
  set.seed(2)
  for (name in c("coin", "mixtures", "ring")) {
    x <- paper_example(name, each = 1, n = 1e5)$samples
    expect_lt(max(hybrid_dist(x, shape = "gaussian")), 0.02)
    expect_gt(min(hybrid_dist(x, shape = "marginal")), 0.3)
  }
})

test_that("the default recovers the groups of every example", {
  set.seed(3)
  for (name in names(example_laws())) {
    example <- paper_example(name)
    fit <- hybrid_kmeans(example$samples, example$k)
    expect_gte(adjusted_rand(fit$cluster, example$group), 0.9)
  }
})
