# The path of every element of a nested list.
leaf_paths <- function(x, path = NULL) {
  parts <- if (is.list(x)) unclass(x)
  inner <- lapply(seq_along(parts), function(k) leaf_paths(parts[[k]], c(path, k)))
  c(if (!is.null(path)) list(path), unlist(inner, recursive = FALSE))
}

edit_at <- function(x, path, edit) {
  parts <- unclass(x)
  part <- parts[[path[1]]]
  parts[path[1]] <- list(if (length(path) == 1) edit(part) else edit_at(part, path[-1], edit))
  structure(parts, class = oldClass(x))
}

test_that("no edit of a transform gets past R's checks to the core", {
  set.seed(1)
  x <- varied_samples(3)
  edits <- list(
    function(part) NULL, function(part) "text",
    function(part) if (is.list(part)) part[-1] else c(part)[-1],
    function(part) if (is.numeric(part)) part * NaN else NA,
    function(part) if (is.numeric(part)) part * -1e300 else 1
  )
  shapes <- list(shape_tangent(5, tangents = 2), shape_marginal(grid = 5), shape_polynomial(2))
  for (shape in shapes) {
    transform <- hybrid_transform(x, shape, rescale = TRUE)
    outcomes <- unlist(lapply(leaf_paths(transform), function(path) {
      lapply(edits, function(edit) {
        damaged <- edit_at(transform, path, edit)
        tryCatch(
          if (all(is.finite(hybrid_dist(damaged, x)))) "fine" else "not finite",
          hybridwass_error = function(error) "refused", error = conditionMessage
        )
      })
    }))
    expect_setequal(outcomes, c("fine", "refused"))
  }
})

test_that("damaged and newer results are refused clearly", {
  set.seed(2)
  fit <- hybrid_kmeans(varied_samples(4), 2)
  tree <- hybrid_hclust(fit$transform)
  newer <- fit$transform
  newer$format <- 99L
  fit$cluster[1] <- 7L
  tree$merge[1, 1] <- 3L
  expect_snapshot(error = TRUE, {
    hybrid_dist(newer)
    plot(fit)
    summary(tree)
  })
})
