#' Cluster samples hierarchically
#'
#' Barycenter linkage repeatedly replaces the two closest clusters by their average distribution
#' ([hybrid_barycenter()]), weighted by their numbers of rows. A merge's height is the distance
#' between the two barycenters. It takes about \eqn{N^2} distances.
#'
#' # Chaining
#'
#' A merged barycenter has less [sampling noise][hybridwass-noise] than any sample. With few
#' rows or many variables it can be nearer to every sample than the samples of one group are to
#' each other. It then absorbs them one by one (*chaining*), so three distinct groups of 10 can come
#' out as 28, 1 and 1. Where that hides groups, or dominates the whole tree, Ward's linkage is used
#' instead, with a message. An explicit `linkage = "barycenter"` is kept, with a warning.
#'
#' # Inversions
#'
#' As in any centroid linkage, a new barycenter can lie closer to a third cluster
#' than its two parts lay to each other. That merge is then lower than the one
#' before it: an *inversion*. No single height cuts such a tree, so
#' `cutree(h =)` refuses it. `cutree(k =)` undoes the last merges and always
#' works. To cut by height, choose a linkage without inversions, such as
#' `"average"` or `"ward.D2"`. `autoplot()` draws a low merge level with the one before it or, if
#' that would flatten most of the tree, draws the merges in their order.
#' Its caption says so.
#'
#' @inheritParams hybrid_dist
#' @param x The samples, in any form that [as_samples()] takes, or their
#'   transform. For a linkage other than `"barycenter"`, also a [dist] object.
#' @param linkage `"barycenter"`, or a `method` of [stats::hclust()], which is
#'   given the distances unsquared.
#' @returns An [hclust] object, so [cutree()], [as.dendrogram()] and `plot()`
#'   work on it. It also holds the number of `inversions`, the samples' `transform`, and
#'   whether barycenter linkage `chained`. `autoplot()` draws it with ggplot2.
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
  chosen <- !missing(linkage)
  linkage <- check_choice(linkage, c(
    "barycenter", "ward.D", "ward.D2", "single", "complete", "average",
    "mcquitty", "median", "centroid"
  ))
  if (inherits(x, "dist") && linkage != "barycenter") {
    check_dots(...)
    tree <- stats::hclust(check_dist(x), linkage)
  } else {
    study <- as_study(x, ..., threads = threads)
    check_dist_size(length(check_several(study$x)))
    x <- transform_study(study)
    tree <- if (linkage == "barycenter") barycenter_tree(x, new_runtime(threads, "Merging"))
    chained <- isTRUE(tree$chained)
    if (chained) (if (chosen) warn else inform)(chain_caution(chosen))
    if (is.null(tree) || (chained && !chosen)) {
      tree <- stats::hclust(hybrid_dist(x, threads = threads), if (chained) "ward.D2" else linkage)
    }
    tree$chained <- chained
    tree$transform <- x
  }
  tree$call <- match.call()
  tree$inversions <- sum(diff(tree$height) < 0)
  tree$format <- format_version
  structure(tree, class = c("hybrid_hclust", "hclust"))
}

# The parts of an hclust object, and whether it `chained`.
barycenter_tree <- function(x, runtime) {
  found <- cpp_barycenter_linkage(blocks_of(x), row_counts(x), runtime)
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

# The sentence for a chained tree that is `kept`, or replaced by Ward's.
chain_caution <- function(kept) {
  paste(
    "Barycenter linkage chains here: a merged barycenter is nearer to the samples than they are",
    "to each other, and absorbs them one by one.",
    if (kept) "Try `linkage = \"ward.D2\"`." else "Ward's linkage is used instead."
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

# Each sample and each merge but the last is joined once, and after it is made.
check_tree <- function(x) {
  check_stored(x, "tree", {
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
