#' Cluster samples hierarchically
#'
#' Barycenter linkage repeatedly replaces the two closest clusters by their
#' [hybrid_barycenter()], weighted by their numbers of rows. A merge's height is
#' the distance between the two barycenters. It takes about \eqn{N^2} distances.
#'
#' # Inversions
#'
#' As in any centroid linkage, a new barycenter can lie closer to a third cluster
#' than its two parts lay to each other. That merge is then lower than the one
#' before it: an *inversion*. No single height cuts such a tree, so
#' `cutree(h =)` refuses it. `cutree(k =)` undoes the last merges and always
#' works. To cut by height, choose a linkage without inversions, such as
#' `"average"` or `"ward.D2"`.
#'
#' @inheritParams hybrid_dist
#' @param x The samples, in any form that [as_samples()] takes, or their
#'   transform. For a linkage other than `"barycenter"`, also a [dist] object.
#' @param linkage `"barycenter"`, or a `method` of [stats::hclust()], which is
#'   given the distances unsquared.
#' @returns An [hclust] object, so [cutree()], [as.dendrogram()] and `plot()`
#'   work on it. It also holds the number of `inversions`, and the samples'
#'   `transform`. `autoplot()` draws it with ggplot2.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' tree <- hybrid_hclust(airquality, group = "Month", vars = c("Wind", "Temp"))
#' tree
#' cutree(tree, k = 2)
#' autoplot(tree, k = 2)
#' @export
hybrid_hclust <- function(x, linkage = "barycenter", ...,
                          threads = getOption("hybridwass.threads", 2L)) {
  linkage <- check_choice(linkage, c(
    "barycenter", "ward.D", "ward.D2", "single", "complete", "average",
    "mcquitty", "median", "centroid"
  ))
  if (inherits(x, "dist") && linkage != "barycenter") {
    check_dots(...)
    tree <- stats::hclust(check_dist(x), linkage)
  } else {
    x <- check_several(transform_for_table(x, ..., threads = threads))
    tree <- if (linkage == "barycenter") {
      barycenter_tree(x, new_runtime(threads, "Merging"))
    } else {
      stats::hclust(hybrid_dist(x, threads = threads), linkage)
    }
    tree$transform <- x
  }
  tree$call <- match.call()
  tree$inversions <- sum(diff(tree$height) < 0)
  tree$format <- format_version
  structure(tree, class = c("hybrid_hclust", "hclust"))
}

check_several <- function(x, count = length(x)) {
  if (count < 2) {
    fail(c(
      "This needs at least two samples, but there is only one.",
      i = group_hint
    ))
  }
  x
}

check_dist <- function(x, arg = rlang::caller_arg(x)) {
  count <- attr(x, "Size")
  valid <- is.numeric(x) && is_number(count) && length(x) == choose(count, 2) &&
    all(is.finite(x)) && all(x >= 0)
  if (!valid) {
    fail("{.arg {arg}} must hold a finite distance, zero or more, for each pair
          of samples.")
  }
  check_several(x, count)
}

barycenter_tree <- function(x, runtime) {
  found <- cpp_barycenter_linkage(blocks_of(x), x$triples$n, runtime)
  warn_unconverged(found$converged)
  nodes <- cbind(pmin(found$left, found$right), pmax(found$left, found$right))
  merge <- ifelse(nodes <= length(x), -nodes, nodes - length(x))
  list(
    merge = merge, height = found$height, order = leaf_order(merge),
    labels = names(x), method = "barycenter", dist.method = "hybrid"
  )
}

# Left to right, without recursion: a tree can be as deep as it has leaves.
leaf_order <- function(merge) {
  order <- stack <- integer(nrow(merge) + 1)
  stack[1] <- nrow(merge)
  depth <- 1
  for (leaf in seq_along(order)) {
    while (stack[depth] > 0) {
      stack[depth + 0:1] <- merge[stack[depth], 2:1]
      depth <- depth + 1
    }
    order[leaf] <- -stack[depth]
    depth <- depth - 1
  }
  order
}

#' @export
print.hybrid_hclust <- function(x, ...) {
  check_tree(x)
  say("Hierarchical clustering of {big_number(length(x$order))} samples by
       {x$method} linkage")
  say("Last merges at heights
       {signif(rev(utils::tail(x$height, 5)), 3)}")
  if (x$inversions > 0) {
    say("! {x$inversions} inversion{?s}: cut it with {.code cutree(k =)}, not
         {.code cutree(h =)}.")
  }
  if (!is.null(x$transform)) {
    overview <- summary(x$transform)
    say_shares("Variation", overview$totss)
    say_cautions(overview$cautions)
  }
  invisible(x)
}

#' @export
summary.hybrid_hclust <- function(object, ...) {
  check_tree(object)
  k <- seq(2, min(length(object$order), 8))
  sizes <- vapply(k, function(k) toString(tabulate(stats::cutree(object, k))), "")
  cuts <- data.frame(k = k, height = rev(object$height)[k - 1], sizes = sizes)
  structure(list(tree = object, cuts = cuts), class = "summary.hybrid_hclust")
}

#' @export
print.summary.hybrid_hclust <- function(x, ...) {
  print(x$tree)
  writeLines("")
  print(x$cuts, digits = 3, row.names = FALSE, right = FALSE)
  invisible(x)
}
