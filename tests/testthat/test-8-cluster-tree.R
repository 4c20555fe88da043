# Recomputes every distance at every step.
oracle_linkage <- function(x, sizes) {
  members <- as.list(seq_len(length(x)))
  steps <- list()
  while (length(x) > 1) {
    table <- as.matrix(hybrid_dist(x)) + diag(Inf, length(x))
    pair <- c(arrayInd(which.min(table), dim(table)))
    x <- do.call(c, c(
      if (length(x) > 2) list(x[-pair]),
      list(hybrid_barycenter(x[pair], sizes[pair]))
    ))
    sizes <- c(sizes[-pair], sum(sizes[pair]))
    members <- c(members[-pair], list(unlist(members[pair])))
    cluster <- rep(seq_along(members), lengths(members))[order(unlist(members))]
    steps <- c(steps, list(list(height = min(table), cluster = cluster)))
  }
  steps
}

test_that("barycenter linkage merges as the plain algorithm does", {
  set.seed(1)
  for (d in 1:3) {
    samples <- varied_samples(25, d, sizes = 5:90)
    x <- hybrid_transform(samples, shape_tangent(m = 10))
    tree <- suppressWarnings(hybrid_hclust(x, "barycenter"))
    steps <- oracle_linkage(x, sapply(samples, nrow))
    expect_equal(tree$height, sapply(steps, `[[`, "height"))
    expect_identical(
      lapply(24:1, function(k) unname(cutree(tree, k))),
      lapply(steps, function(step) match(step$cluster, unique(step$cluster)))
    )
  }
})

test_that("on single rows it is centroid linkage", {
  set.seed(2)
  points <- normal_rows(700, 3)
  tree <- hybrid_hclust(lapply(asplit(points, 1), rbind), "barycenter", shape = "gaussian")
  expected <- hclust(dist(points)^2, "centroid")
  expect_equal(tree$height^2, expected$height)
  expect_identical(tree$merge, expected$merge)
  expect_identical(tree$order, expected$order)
  expect_identical(order.dendrogram(as.dendrogram(tree)), tree$order)
})

test_that("other linkages are those of hclust()", {
  set.seed(3)
  x <- hybrid_transform(varied_samples(12))
  parts <- c("merge", "height", "order", "labels")
  for (linkage in c("single", "average", "ward.D2")) {
    expected <- hclust(hybrid_dist(x), linkage)[parts]
    expect_identical(hybrid_hclust(x, linkage, debias = FALSE)[parts], expected)
    expect_identical(hybrid_hclust(hybrid_dist(x), linkage)[parts], expected)
  }
})

test_that("an inversion is reported, and cutree(k =) still works", {
  tree <- hybrid_hclust(list(cbind(0, 0), cbind(2, 0), cbind(1, 1.9)), "barycenter")
  expect_equal(tree$height, c(2, 1.9))
  expect_identical(unname(cutree(tree, k = 2)), c(1L, 1L, 2L))
  expect_snapshot(summary(tree))
  withr::local_pdf(NULL)
  expect_silent(plot(tree))
})

test_that("equal samples merge at height zero", {
  expect_identical(hybrid_hclust(rep(list(cars), 5))$height, double(4))
})

test_that("what cannot make a tree is refused", {
  expect_refusal(hybrid_hclust(cars), "at least two samples")
  expect_refusal(hybrid_hclust(list(1, 2), "ward"), "must be \"ward.D2\"")
  expect_refusal(hybrid_hclust(dist(1:3), "barycenter"), "table of distances")
  expect_refusal(hybrid_hclust(dist(1:3), debias = TRUE), "Pass the samples")
})

test_that("the default is Ward's tree, which finds groups where barycenter linkage chains", {
  set.seed(11)
  group <- rep(1:4, each = 8)
  x <- hybrid_transform(lapply(group, function(g) {
    normal_rows(50, 16) + rep(1.1 * (1:16 == g), each = 50)
  }))
  expect_silent(tree <- hybrid_hclust(x))
  expect_identical(tree$merge, hclust(hybrid_dist(x), "ward.D2")$merge)
  expect_identical(unname(cutree(tree, 4)), group)
  expect_warning(kept <- hybrid_hclust(x, "barycenter"), "chains")
  expect_identical(kept$method, "barycenter")
  expect_output(print(kept), "chains here")
})

test_that("clear groups of large samples do not chain", {
  set.seed(12)
  expect_silent(tree <- hybrid_hclust(grouped_samples(c(0, 4, 8), 8, n = 200), "barycenter"))
  expect_identical(unname(cutree(tree, 3)), rep(1:3, each = 8))
})
