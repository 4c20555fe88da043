both_searches <- function(x, k, ...) {
  lapply(list(flat = c(0, 0), exact = c(Inf, Inf)), function(least_work) {
    search <- kmeans_searcher(x, new_runtime(), least_work = least_work)
    withr::with_preserve_seed(search(k, kmeans_options(...)))
  })
}

sum_of <- function(found) sum(found$squared_distance)

test_that("the search in coordinates ends at an exact fixed point that is no worse", {
  set.seed(1)
  laws <- list(
    alike = function(j) normal_rows(60, 12) * (1 + j %% 3 / 4),
    thin = function(j) rnorm(20) %o% rnorm(3) + 0.02 * normal_rows(20, 3)
  )
  for (law in laws) {
    x <- hybrid_transform(lapply(1:30, law), "gaussian")
    ratios <- vapply(rep(2:5, 2), FUN.VALUE = 1, function(k) {
      found <- both_searches(x, k, trim = if (k == 4) 0.1 else 0)
      cluster <- found$flat$cluster
      centers <- lapply(seq_len(k), function(group) hybrid_barycenter(x[cluster == group]))
      distances <- hybrid_dist(x[cluster > 0], do.call(c, centers))
      expect_identical(max.col(-distances), cluster[cluster > 0])
      expect_equal(sum_of(found$flat), sum(apply(distances, 1, min)^2))
      runif(1)
      sum_of(found$flat) / sum_of(found$exact)
    })
    expect_lte(mean(ratios), 1 + 1e-9)
  }
})

test_that("a large study's elbow falls, and too few distinct samples are refused", {
  set.seed(1)
  x <- hybrid_transform(grouped_samples(c(0, 3, 9), 12, n = 80, d = 40), "gaussian")
  elbow <- hybrid_elbow(x, 1:5)
  expect_identical(elbow$best_k, 3L)
  expect_true(all(diff(elbow$tot.withinss) < 0))
  expect_refusal(hybrid_kmeans(x[rep(1:2, 20)], 3), "only 2 distinct samples")
  expect_equal(hybrid_kmeans(x[rep(1:2, 20)], 2)$tot.withinss, 0)
})
