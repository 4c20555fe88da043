# Samples as Euclidean points without their sampling noise, for clustering samples of unequal sizes.

# The points, a column each, or NULL if the triples serve as they are. With `debias = NULL` that is
# decided by whether the row counts could affect a clustering.
debiased_points <- function(x, debias, runtime, unequal = 1.5) {
  n <- effective_sizes(x)
  known <- n[!is.na(n)]
  if (isFALSE(debias) || length(known) < 3) {
    return(NULL)
  }
  if (is.null(debias) && max(known) < unequal * min(known)) {
    return(NULL)
  }
  noise <- lapply(sampling_noise(x, runtime), function(values) replace(values, is.na(values), 0))
  if (isTRUE(debias) || is_size_felt(x, replace(n, is.na(n), max(known)), noise, runtime)) {
    nearest_points(x, noise, without_progress(runtime))
  }
}

check_debias <- function(debias) if (!is.null(debias)) check_flag(debias)

# Whether the noise that some sample has for having fewer rows, `n`, than the largest is a good
# `share` of its squared distance from its nearest neighbour. Up to the `most` are compared.
is_size_felt <- function(x, n, noise, runtime, share = 1 / 4, most = 200) {
  excess <- rowSums(noise$floor) * (1 - n / max(n))
  chosen <- order(n)[evenly_spaced(length(n), most)]
  squared <- distance_matrix(blocks_of(x[chosen]), runtime)^2
  squared[squared == 0] <- Inf
  any(excess[chosen] > share * apply(squared, 1, min))
}

# Classical scaling of each component's distances, less the `noise`. Dropping the negative
# eigenvalues matters: without that, a sample whose floor is overestimated is everyone's neighbour.
nearest_points <- function(x, noise, runtime) {
  points <- Map(leading_grams(x, runtime), components, f = function(own, component) {
    basis <- own$basis
    floors <- cpp_product(basis, TRUE, noise$floor[, component] * basis, runtime)
    drift <- crossprod(basis, noise$drift[, component])
    axes <- eigen(own$gram - floors - tcrossprod(drift), symmetric = TRUE)
    kept <- axes$values > negligible_variance * max(abs(axes$values))
    sqrt(axes$values[kept]) * t(basis %*% axes$vectors[, kept, drop = FALSE])
  })
  # Noise may explain everything. A trace of the means then still tells distinct samples apart.
  trace <- sqrt(negligible_variance) * (means_of(x) - rowMeans(means_of(x)))
  unname(do.call(rbind, c(points, list(trace))))
}

# For each component, an orthonormal `basis` of centred scores of the samples, and their `gram`
# matrix in it. The basis is complete for a `few` samples. For more it has some leading `axes`,
# found by a randomized range finder, so that time and memory are linear in the samples.
leading_grams <- function(x, runtime, few = 400, axes = 100) {
  if (length(x) <= few) {
    basis <- centred_basis(diag(length(x))[, -1, drop = FALSE])
    return(lapply(component_grams(x, runtime), function(gram) {
      list(basis = basis, gram = crossprod(basis, gram %*% basis))
    }))
  }
  lapply(vectors_by(fit_tangent_space(x, runtime), "component"), function(vectors) {
    along <- function(scores) cpp_product(vectors, FALSE, scores, runtime)
    count <- min(axes, nrow(vectors))
    basis <- with_own_seed(matrix(stats::rnorm(length(x) * count), ncol = count))
    for (step in 1:2) basis <- centred_basis(cpp_product(vectors, TRUE, along(basis), runtime))
    list(basis = basis, gram = gram_of(along(basis), runtime))
  })
}

# Orthonormal columns that sum to zero, and with a constant span those of `scores`.
centred_basis <- function(scores) {
  parts <- qr(cbind(1, scores / max(abs(scores), .Machine$double.xmin)), tol = 1e-10)
  qr.Q(parts)[, seq_len(max(parts$rank, 2))[-1], drop = FALSE]
}

# The blocks that a clustering compares: those of the transform, or of any debiased `points`.
compared_blocks <- function(x, points) if (is.null(points)) blocks_of(x) else plain_blocks(points)

# A sentence if a clustering, a tree or an elbow was debiased, and otherwise NULL.
debiasing_sentence <- function(result) {
  if (isTRUE(result$debiased)) {
    paste("The expected sampling noise was removed first, since", row_noun(TRUE), "counts differ.")
  }
}
