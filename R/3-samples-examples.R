#' Simulate the paper's examples
#'
#' The simulated collections of Verdinelli and Wasserman. The paper leaves out
#' many of their parameters; those marked * are this package's choices.
#'
#' | `name` | Variables | Groups | `each` |
#' |---|---|---|---|
#' | `"normals"` | 1 | Unit normals with means within 0.25* of 0*, 3* and 6*. | 5 |
#' | `"coin"` | 1 | Standard normal; -1 or 1 with equal chance. | 20 |
#' | `"mixtures"` | 1 | Mixtures of two normals, split 50:50*, 80:20* and 20:80*. | 20* |
#' | `"square"` | 2 | Unit normals about 0 and about 5; uniform on the unit square*. | 20 |
#' | `"circles"` | 2 | Four groups of circles with random centres and radii*. | 10* |
#' | `"ring"` | 2 | Standard normal; uniform on the circle of radius \eqn{\sqrt 2}. | 50 |
#' | `"three"` | 2* | Unit normals about three points*. | 10 |
#' | `"four"` | 2 | Unit normals about points scattered round four centres*. | 20 |
#'
#' In `"coin"`, `"mixtures"` and `"ring"` every group has mean zero and identity
#' covariance, so only shape tells them apart. In the mixtures, a tenth* of the variance is within
#' components.
#'
#' @param name Character: one of the names above.
#' @param each Whole number: samples in each group. `NULL` takes the number in the table above.
#' @param n Whole number: rows in each sample.
#' @returns A list of the `samples`, their true `group` as a factor, and the
#'   number of groups `k`.
#' @inherit hybridwass-package references
#' @examples
#' set.seed(1)
#' ring <- paper_example("ring", each = 10)
#' table(ring$group, hybrid_kmeans(ring$samples, ring$k)$cluster)
#' @export
paper_example <- function(name, each = NULL, n = 100) {
  laws <- example_laws()
  example <- laws[[check_choice(if (!missing(name)) name, names(laws))]]
  each <- check_count(each %||% example$each)
  n <- check_count(n)
  group <- factor(rep(names(example$groups), each = each), names(example$groups))
  samples <- lapply(as.character(group), function(label) {
    rows <- as.matrix(example$groups[[label]](n))
    colnames(rows) <- c("x", "y")[seq_len(ncol(rows))]
    rows
  })
  names(samples) <- paste0(group, "_", seq_len(each))
  list(samples = as_samples(samples), group = group, k = nlevels(group))
}

# Each group is a function that draws one sample of n rows.
example_laws <- function() {
  example <- function(each, ...) list(each = each, groups = list(...))
  list(
    normals = example(
      5,
      low = normal_law(0, 0.25), middle = normal_law(3, 0.25), high = normal_law(6, 0.25)
    ),
    coin = example(20, normal = normal_law(0), coin = function(n) sample(c(-1, 1), n, TRUE)),
    mixtures = example(
      20,
      even = mixture_law(0.5), right = mixture_law(0.2), left = mixture_law(0.8)
    ),
    square = example(
      20,
      near = normal_law(c(0, 0)), far = normal_law(c(5, 5)),
      uniform = function(n) matrix(stats::runif(2 * n), n)
    ),
    circles = example(
      10,
      a = circle_law(c(0, 0), 1, 1, 0.25), b = circle_law(c(10, 0), 2, 1, 0.5),
      c = circle_law(c(0, 10), 3, 0.5, 0.5), d = circle_law(c(10, 10), 1.5, 1.5, 0.5)
    ),
    ring = example(50, normal = normal_law(c(0, 0)), ring = circle_law(c(0, 0), sqrt(2))),
    three = example(
      10,
      a = normal_law(c(0, 0)), b = normal_law(c(3, 0)), c = normal_law(c(0, 3))
    ),
    four = example(
      20,
      a = normal_law(c(0, 0), 1), b = normal_law(c(6, 0), 1),
      c = normal_law(c(0, 8), 1), d = normal_law(c(7, 9), 1)
    )
  )
}

jittered <- function(x, by) {
  x + stats::runif(length(x), -by, by)
}

normal_law <- function(mean, jitter = 0) {
  function(n) {
    matrix(stats::rnorm(n * length(mean)), n) + rep(jittered(mean, jitter), each = n)
  }
}

# `upper` is the share of the upper component.
mixture_law <- function(upper) {
  function(n) {
    side <- (stats::rbinom(n, 1, upper) - upper) / sqrt(upper * (1 - upper))
    sqrt(0.9) * side + sqrt(0.1) * stats::rnorm(n)
  }
}

circle_law <- function(centre, radius, centre_jitter = 0, radius_jitter = 0) {
  function(n) {
    angle <- stats::runif(n, 0, 2 * pi)
    jittered(radius, radius_jitter) * cbind(cos(angle), sin(angle)) +
      rep(jittered(centre, centre_jitter), each = n)
  }
}
