#' The abundance shape
#'
#' Compares how common each kind of row is: in cytometry, each kind of cell. Optimal transport
#' measures a change by the mass that moves, so a rare population that grows tenfold hardly counts.
#' This shape measures it by the fold change, and so does not approximate the Wasserstein distance.
#' Use it where populations change in size (differential abundance). It is sensitive to a shift
#' between batches, and on real studies that it was not tuned on it separated known groups no better
#' than the default.
#'
#' # Method
#'
#' 1. Up to 10,000 rows are pooled, equally from the samples, after `prepare`. Rows that lie ten
#'    times further from the median than 95% do are left out.
#' 2. Ten iterations of k-means on the pool give `k` cluster centres (*landmarks*).
#' 3. A row belongs to each landmark in proportion to \eqn{\exp(-r^2 / h)}, where \eqn{r} is its
#'    distance. \eqn{h} is half the pool's mean gap in \eqn{r^2} between the two nearest landmarks,
#'    and at most four times a variable's variance about the nearest.
#' 4. A sample's *share* \eqn{p_s} of landmark \eqn{s} is its rows' mean membership, and \eqn{q_s}
#'    is the mean share over the samples. Then \eqn{L_s = \log(p_s / q_s + 0.1)}, where 0.1 is a
#'    pseudocount. Each sample's \eqn{L} is centred on its weighted mean.
#' 5. A landmark's weight \eqn{w_s} is in proportion to \eqn{q_s} times the variance of \eqn{L_s}
#'    among the samples, so that landmarks whose changes are well above their counting noise
#'    weigh most. In a small study the weights are shrunk towards \eqn{\sqrt{q_s}}. The samples'
#'    labels are not used.
#' 6. The shape term is \eqn{3 V \sum_s w_s (L_{js} - L_{ks})^2}, where \eqn{V} is the pool's total
#'    variance. So the distance is in the data's units.
#'
#' Rows are not standardized, so a sample that is shifted changes in shape as well as in location.
#' `x[[j]]$shape` of a transform has the shares, and `summary(x)$landmarks` the landmarks.
#' [hybrid_points()] gives rows of the pool in those shares, adjusted to the sample's mean and
#' covariance. For that, the transform keeps up to ten pooled rows for each landmark.
#'
#' # Variation with the seed
#'
#' The pool and the landmarks are random, so the distances vary with the seed, typically two to
#' three times as much as the default shape's do. The table gives the median (and the worst) of 21
#' real studies, each cut once to at most 1,000 rows per sample and then analysed under five seeds
#' by the package's `bench/seeds.R`.
#'
#' | Between seeds | Abundance shape | Default shape |
#' |---|---|---|
#' | Correlation of all pairwise distances | 0.997 (0.80) | 0.9995 (0.97) |
#' | Median relative difference of a distance | 1.5% (9.9%) | 0.6% (2.4%) |
#' | Range of the known groups' PERMANOVA R-squared | 0.005 (0.056) | 0.002 (0.010) |
#'
#' This shape's worst figures come from one study; in the others the correlation was at least 0.95.
#' Use [set.seed()] to make a result reproducible, and repeat a borderline one with other seeds.
#'
#' @param k Whole number: how many landmarks. There are fewer if the pool has fewer distinct
#'   rows, or under three rows for each.
#' @param landmarks `NULL`, or your own: a numeric matrix or data frame with a row for each, such
#'   as the mean of each cell type. They are in the units that `prepare` gives, before any
#'   `rescale`. Columns are matched by name, and row names name the shares. Assigning cells to
#'   centres does not reproduce a gate: in one study 3.3% of regulatory T cells became 5.6%. To
#'   count gated or annotated cells exactly, give their labels to [hybrid_populations()].
#' @inherit shape_tangent return
#' @family shapes
#' @examples
#' set.seed(1)
#' tube <- function(rare) cbind(CD4 = rnorm(2000, 6 * (runif(2000) < rare)), CD8 = rnorm(2000))
#' tubes <- lapply(rep(c(0.002, 0.02), each = 4), tube)
#' hybrid_kmeans(tubes, 2, shape = "abundance")$cluster
#'
#' types <- rbind(common = c(CD4 = 0, CD8 = 0), rare = c(6, 0))
#' hybrid_transform(tubes, shape_abundance(landmarks = types))[[8]]$shape
#' @export
shape_abundance <- function(k = 100, landmarks = NULL) {
  if (!is.null(landmarks)) {
    if (!missing(k)) fail("Give {.arg k} or {.arg landmarks}, and not both.")
    if (is.numeric(landmarks) && is.null(dim(landmarks))) landmarks <- as.matrix(landmarks)
    landmarks <- check_matrix(landmarks)
    k <- nrow(landmarks)
    if (k < 2 || anyDuplicated(landmarks)) {
      fail("{.arg landmarks} must have a row for each of two or more different landmarks.")
    }
  }
  new_shape("abundance", k = check_count(k, max = limits$landmarks), landmarks = landmarks)
}

#' @export
format.shape_abundance <- function(x, ...) {
  count <- ncol(x$places) %||% x$k
  paste0("abundance, ", count, if (!is.null(x$landmarks)) " given", " landmark", if (count > 1) "s")
}

#' @export
shape_needs.shape_abundance <- function(shape, variables) {
  list(
    fit = TRUE, pool = max(1e4, 10 * shape$k), draws = 0, numbers = shape$k, even = TRUE,
    screened = TRUE
  )
}

#' @export
shape_explanation.shape_abundance <- function(shape) {
  "Shape was measured by the log proportions of a common set of clusters (landmarks)."
}

#' @export
shape_fit.shape_abundance <- function(shape, survey, variables, runtime) {
  pool <- landmark_pool(survey)
  shape$unit <- total_variance(pool, runtime)
  shape$places <- if (is.null(shape$landmarks)) {
    find_landmarks(pool, shape$k, runtime)
  } else {
    given_landmarks(shape$landmarks, variables) / (survey$spreads %||% 1)
  }
  nearest <- cpp_nearest_landmarks(pool, shape$places, runtime)
  residual <- sum((t(pool) - shape$places[, nearest$nearest])^2) / nrow(pool)
  if (!is.null(shape$landmarks)) warn_of_far_landmarks(residual, shape$unit)
  shape$softness <- softness_of(mean(nearest$margin), residual / ncol(pool))
  shape[c("exemplars", "home")] <- exemplars_of(pool, nearest$nearest, shape$places)
  shape
}

#' @export
shape_is_sound.shape_abundance <- function(shape, d) {
  are_sound_shares(shape, d) && are_positive(shape$softness, 1)
}

are_sound_shares <- function(shape, d) {
  count <- ncol(shape$places)
  all(
    is_count(shape$k), is_stored_matrix(shape$places, d, count), are_positive(shape$overfit, 1),
    are_positive(shape$typical, count), are_positive(shape$weights, count),
    is_stored_matrix(shape$exemplars, length(shape$home), d), setequal(shape$home, seq_len(count))
  )
}

are_positive <- function(x, size) is.double(x) && length(x) == size && all(is.finite(x), x > 0)

#' @export
shape_layout.shape_abundance <- function(shape, d) {
  list(block_layout(ncol(shape$places), abundance_factor * shape$unit, tie = sqrt(shape$weights)))
}

# On 13 real collections, factors from 1 to 100 and pseudocounts from 0.03 to 0.3 told labels apart
# about equally well. The pseudocount keeps an empty landmark's logarithm finite.
abundance_factor <- 3
relative_pseudocount <- 0.1

#' @export
shape_features.shape_abundance <- function(shape, samples, moments, draws, runtime) {
  shares <- cpp_landmark_shares(samples, shape$places, shape$softness, runtime)
  list(values = list(share_features(shares, shape)))
}

# Until the shape is settled, the features are the shares themselves.
share_features <- function(shares, shape) {
  if (is.null(shape$typical)) shares else to_log_shares(shares, shape)
}

to_log_shares <- function(shares, shape) {
  logs <- log(shares / shape$typical + relative_pseudocount)
  sqrt(shape$weights) * (logs - rep(colSums(shape$weights * logs), each = nrow(logs)))
}

# The inverse. An average of features may imply a negative share, which becomes zero.
from_log_shares <- function(features, shape) {
  logs <- as.matrix(features) / sqrt(shape$weights)
  padded <- shape$typical * exp(logs - rep(apply(logs, 2, max), each = nrow(logs)))
  padding <- relative_pseudocount * shape$typical
  proportions(pmax(proportions(padded, 2) * (1 + sum(padding)) - padding, 0), 2)
}

# The weights of a small study would fit its noise, so they have a prior worth so many samples.
prior_samples <- 3

# The typical share of a landmark that no row is near.
least_share <- 1e-6

#' @export
shape_settle.shape_abundance <- function(shape, values, included, runtime) {
  shares <- if (is.null(shape$typical)) values[[2]] else from_log_shares(values[[2]], shape)
  shape$typical <- pmax(rowMeans(shares[, included, drop = FALSE]), least_share)
  logs <- log(shares[, included, drop = FALSE] / shape$typical + relative_pseudocount)
  learnt <- shape$typical * rowMeans((logs - rowMeans(logs))^2)
  learnt <- if (sum(learnt) > .Machine$double.eps) proportions(learnt) else 0
  fixed <- proportions(sqrt(shape$typical))
  shape$weights <- proportions((length(included) - 1) * learnt + prior_samples * fixed)
  # Weights and landmarks overfit the samples' noise. Measured on 4 to 30 samples of one
  # distribution.
  shape$overfit <- 1 + 3 / max(length(included), 3)
  list(shape = shape, values = list(values[[1]], to_log_shares(shares, shape)))
}

#' @export
shape_show.shape_abundance <- function(shape, features, variables) {
  stats::setNames(c(from_log_shares(features[[1]], shape)), landmark_names(shape))
}

# The names of a shape's populations or of the user's landmarks, or NULL.
given_names <- function(shape) shape$levels %||% rownames(shape$landmarks)

landmark_names <- function(shape) given_names(shape) %||% paste0("L", seq_len(ncol(shape$places)))

#' @export
shape_landmarks.shape_abundance <- function(shape, variables) {
  structure(t(shape$places), dimnames = list(landmark_names(shape), variable_labels(variables)))
}

# For each row, the mean of the landmarks' `values` under its memberships.
landmark_scores <- function(shape, rows, values, runtime) {
  cpp_landmark_scores(rows, shape$places, shape$softness, values, runtime)
}

# For each landmark, the mean membership in it of the rows that are nearest to it. It is no less
# than is typical of all the rows that count towards it.
typical_memberships <- function(shape, runtime) {
  own <- lapply(split(seq_along(shape$home), shape$home), function(rows) {
    shape$exemplars[rows, , drop = FALSE]
  })
  diag(cpp_landmark_shares(own, shape$places, shape$softness, runtime))
}

# Each exemplar's part of the triple's shares.
exemplar_shares <- function(shape, triple) {
  unname(triple$shape / tabulate(shape$home))[shape$home]
}

#' @export
shape_points.shape_abundance <- function(shape, triple, runtime) {
  count <- max(500, 4 * length(triple$mean))
  picked <- findInterval((seq_len(count) - 0.5) / count, cumsum(exemplar_shares(shape, triple))) + 1
  match_moments(shape$exemplars[picked, , drop = FALSE], triple, runtime)
}

#' @export
shape_simulator.shape_abundance <- function(shape, triple, runtime) {
  shares <- exemplar_shares(shape, triple)
  function(count) pick_rows(shape$exemplars, sample.int(length(shares), count, TRUE, shares))
}
