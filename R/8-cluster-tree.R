#' Cluster samples hierarchically
#'
#' Builds a tree on [hybrid_dist()], by Ward's linkage unless you choose another. Like k-means,
#' that makes the sum of squares within clusters small.
#'
#' # Barycenter linkage
#'
#' The paper's linkage repeatedly replaces the two closest clusters by their average distribution
#' ([hybrid_barycenter()]), weighted by their numbers of rows. A merge's height is the distance
#' between the two barycenters. It takes about \eqn{N^2} distances.
#'
#' A merged barycenter has less [sampling noise][hybridwass-noise] than any sample. With few
#' rows or many variables it can be nearer to every sample than the samples of one group are to
#' each other. It then absorbs them one by one (*chaining*), so three distinct groups of 10 can come
#' out as 28, 1 and 1. A warning says so where that hides groups, or dominates the whole tree.
#'
#' # Inversions
#'
#' In barycenter linkage, as in any centroid linkage, a new barycenter can lie closer to a third
#' cluster than its two parts lay to each other. That merge is then lower than the one
#' before it: an *inversion*. No single height cuts such a tree, so
#' `cutree(h =)` refuses it. `cutree(k =)` undoes the last merges and always
#' works. To cut by height, choose a linkage without inversions, such as
#' `"average"` or `"ward.D2"`. `autoplot()` draws a low merge level with the one before it or, if
#' that would flatten most of the tree, draws the merges in their order.
#' Its caption says so.
#'
#' @inheritParams hybrid_kmeans
#' @param x The samples, in any form that [as_samples()] takes, or their
#'   transform. For a linkage other than `"barycenter"`, also a [dist] object.
#' @param linkage A `method` of [stats::hclust()], which is given the distances unsquared, or
#'   `"barycenter"`.
#' @param debias `TRUE` to remove [sampling noise][hybridwass-noise] before clustering, and `FALSE`
#'   not to. `NULL` removes it if unequal row counts could affect the tree, except under barycenter
#'   linkage. A `dist` is used as it is.
#' @returns An [hclust] object, so [cutree()], [as.dendrogram()] and `plot()`
#'   work on it. It also holds the number of `inversions`, the samples' `transform`, whether they
#'   were `debiased`, and whether barycenter linkage `chained`. `autoplot()` draws it with ggplot2.
#'
#'   `predict()` cuts the tree, and gives each new sample the cluster of the nearest old one. With
#'   `type = "distance"` it gives the distance from that cluster's barycenter.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' summer <- subset(airquality, Month < 9)
#' tree <- hybrid_hclust(summer, group = "Month", vars = c("Wind", "Temp"))
#' tree
#' cutree(tree, k = 2)
#' autoplot(tree, k = 2)
#' predict(tree, subset(airquality, Month == 9), k = 2)
#' @order 1
#' @export
hybrid_hclust <- function(x, linkage = "ward.D2", shape = NULL, ..., prepare = NULL,
                          threads = getOption("hybridwass.threads", 2L), debias = NULL) {
  linkage <- check_choice(linkage, c(
    "ward.D2", "barycenter", "ward.D", "single", "complete", "average",
    "mcquitty", "median", "centroid"
  ))
  check_debias(debias)
  if (inherits(x, "dist") && linkage != "barycenter") {
    check_dots(...)
    if (isTRUE(debias)) fail(c("A {.cls dist} cannot be debiased.", i = "Pass the samples."))
    if (!is.null(c(shape, prepare))) {
      fail(c("A {.cls dist} takes no {.arg shape} or {.arg prepare}.", i = "Pass the samples."))
    }
    tree <- stats::hclust(check_dist(x), linkage)
  } else {
    study <- as_study(x, shape, ..., prepare = prepare, threads = threads)
    check_dist_size(length(check_several(study$x)))
    tree <- grow_tree(transform_study(study), linkage, debias, new_runtime(threads, "Merging"))
  }
  # The whole call could hold the data themselves, or the paths of their files.
  tree$call <- call("hybrid_hclust", x = if (is.name(substitute(x))) substitute(x) else quote(x))
  tree$inversions <- sum(diff(tree$height) < 0)
  tree$format <- format_version
  structure(tree, class = c("hybrid_hclust", "hclust"))
}

grow_tree <- function(x, linkage, debias, runtime) {
  points <- debiased_points(x, debias %||% if (linkage == "barycenter") FALSE, runtime)
  blocks <- compared_blocks(x, points)
  tree <- if (linkage == "barycenter") {
    barycenter_tree(x, blocks, runtime)
  } else {
    attributes <- dist_attributes(names(x), "hybrid")
    c(stats::hclust(cpp_pairwise_distances(blocks, attributes, runtime), linkage), chained = FALSE)
  }
  if (tree$chained) warn(chain_caution)
  c(tree, list(debiased = !is.null(points), transform = x))
}

# Each sample's cluster, in a cut into `k` clusters or at a height `h`.
cut_tree <- function(tree, k, h) {
  if (is.null(k) == is.null(h) || (is.null(k) && (!is_number(h) || tree$inversions > 0))) {
    fail(c(
      "Give {.arg k}, the number of clusters to cut the tree into.",
      i = if (tree$inversions == 0) "Or give one number {.arg h}, the height to cut it at."
    ))
  }
  stats::cutree(tree, if (!is.null(k)) check_k(k, length(tree$order)), h)
}

# The parts of an hclust object, and whether it `chained`.
barycenter_tree <- function(x, blocks, runtime) {
  found <- cpp_barycenter_linkage(blocks, row_counts(x), runtime)
  warn_unconverged(found$converged)
  nodes <- cbind(pmin(found$left, found$right), pmax(found$left, found$right))
  merge <- ifelse(nodes <= length(x), -nodes, nodes - length(x))
  tree <- list(
    merge = merge, height = found$height, order = leaf_order(merge),
    labels = names(x), method = "barycenter", dist.method = "hybrid"
  )
  c(tree, chained = is_chained(tree, found$isolation, x, runtime))
}

# A sample is absorbed if it merges with a barycenter that is nearer than any other sample is: at
# under its `isolation`. Within a true group that does no harm. So the tree is cut at its top such
# merge, and chains if a group there absorbs many, and is the only one or has significant clusters.
is_chained <- function(tree, isolation, x, runtime, many = 1 / 4, near_top = 3 / 4) {
  step <- row(tree$merge)[match(-seq_along(isolation), tree$merge)]
  absorbed <- tree$height[step] < isolation * (1 - sqrt(.Machine$double.eps))
  if (!any(absorbed)) {
    return(FALSE)
  }
  top <- max(step[absorbed])
  # Groups that stand well clear of the cut take stronger evidence to overrule.
  level <- if (tree$height[top] > near_top * max(tree$height)) 0.05 else 0.01
  groups <- split(seq_along(absorbed), stats::cutree(tree, length(x) - top))
  groups <- groups[lengths(groups) > 2]
  for (group in groups) {
    chains <- sum(absorbed[group]) >= max(many * length(group), 2)
    if (chains && (length(groups) == 1 || isTRUE(cloud_p_value(x[group], runtime) <= level))) {
      return(TRUE)
    }
  }
  FALSE
}

chain_caution <- paste(
  "Barycenter linkage chains here: a merged barycenter is nearer to the samples than they are",
  "to each other, and absorbs them one by one. Try the default, `linkage = \"ward.D2\"`."
)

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

# Each sample and each merge but the last is joined once, and after it is made.
check_tree <- function(x) {
  check_stored(x, "tree", function(x) {
    count <- length(x$order)
    nodes <- c(-count:-1, seq_len(count - 2))
    all(
      identical(sort(as.integer(x$merge)), nodes), x$merge < row(x$merge), ncol(x$merge) == 2,
      setequal(x$order, seq_len(count)), length(x$height) == count - 1, is.finite(x$height)
    )
  })
}

#' @export
sample_info.hybrid_hclust <- function(x) result_info(x, leaf_names(x))

#' @export
`sample_info<-.hybrid_hclust` <- function(x, value) with_result_info(x, leaf_names(x), value)

leaf_names <- function(tree) tree$labels %||% as.character(seq_along(tree$order))
