# The stored form of a transform, and its list-like methods.
#
#   format   the version of this layout
#   triples  `name`, `n`, `effective`, `rank`, `skipped` and `values`, with an
#            entry or a column for each sample.
#            `effective` may be absent: see effective_sizes().
#            `values` holds the means, the symmetric roots of the
#            covariances, and then the shape's blocks.
#   space    see space.R
#   weights  the component weights
#   deflation  what deflate_shape() has multiplied the weight of shape by
#   input    the options that predict() reads new data with

format_version <- 1L

new_transform <- function(triples, space, weights, input) {
  structure(
    list(
      format = format_version, triples = triples, space = space,
      weights = weights, deflation = 1, input = input
    ),
    class = "hybrid_transform"
  )
}

# Other triples, in the same space.
with_triples <- function(x, triples) {
  x$triples <- triples
  x$shrinkage <- NULL
  `class<-`(x, "hybrid_transform")
}

# Triples that were computed, such as barycenters, and not read from rows.
derived_transform <- function(x, values, names, n, runtime) {
  with_triples(x, list(
    name = as.character(names), n = unname(as.double(n)),
    effective = rep(NA_real_, length(names)),
    rank = roots_of_factors(values[[2]], runtime)$rank,
    skipped = logical(length(names)), values = values
  ))
}

is_transform <- function(x) {
  inherits(x, "hybrid_transform")
}

# How many independent rows each sample is worth, or NA if it was not read from rows. A
# transform that does not say has its row counts, unless masses or shrinking spoil those.
effective_sizes <- function(x) {
  plain <- is.null(x$input$mass) && is.null(x$shrinkage)
  x$triples$effective %||% if (plain) x$triples$n else rep(NA_real_, length(x))
}

# The triples with every part, in order.
whole_triples <- function(x) {
  triples <- x$triples
  triples$effective <- effective_sizes(x)
  triples[c("name", "n", "effective", "rank", "skipped", "values")]
}

space_layout <- function(space) {
  d <- length(space$variables)
  c(
    list(block_layout(d), block_layout(d * d, geometry = "bures")),
    shape_layout(space$shape, d)
  )
}

# The component that each block belongs to.
block_components <- function(x) {
  components[pmin(seq_along(x$triples$values), 3)]
}

# The transform as the core reads it, with only the wanted components counted.
blocks_of <- function(x, wanted = components) {
  weights <- x$weights * (components %in% wanted)
  layout <- space_layout(x$space)
  lapply(seq_along(layout), function(b) {
    list(
      geometry = layout[[b]]$geometry,
      weight = layout[[b]]$weight * weights[[block_components(x)[b]]],
      values = x$triples$values[[b]]
    )
  })
}

check_same_space <- function(x, y) {
  same <- identical(x$space, y$space) ||
    isTRUE(all.equal(x$space, y$space, tolerance = 0))
  if (!same) {
    fail(c(
      "These transforms have different references, so their triples cannot be
       compared.",
      i = "Transform all the samples together, or make the later transforms with
           {.code predict(first, newdata)}."
    ))
  }
}

#' @export
length.hybrid_transform <- function(x) {
  length(x$triples$name)
}

#' @export
names.hybrid_transform <- function(x) {
  x$triples$name
}

#' @export
`names<-.hybrid_transform` <- function(x, value) {
  value <- as.character(value %||% seq_len(length(x)))
  if (length(value) != length(x) || anyNA(value)) {
    fail("The transform needs {length(x)} name{?s}, none of them missing.")
  }
  x$triples$name <- value
  if (is.matrix(x$shrinkage)) rownames(x$shrinkage) <- value
  x
}

#' @export
`[.hybrid_transform` <- function(x, i) {
  check_transform(x, values = FALSE)
  with_triples(x, take_columns(whole_triples(x), locate(i, names(x))))
}

#' @export
`[[.hybrid_transform` <- function(x, i) {
  one <- x[i]
  if (length(one) != 1) {
    fail(c("{.code [[} picks one sample.", i = "Use {.code [} for several."))
  }
  triple_of(one, 1)
}

#' @export
`[<-.hybrid_transform` <- function(x, i, value) {
  positions <- seq_len(length(x))
  replaced <- locate(i, names(x))
  both <- c(x, value)
  if (!length(value) %in% c(1, length(replaced))) {
    fail("{length(replaced)} sample{?s} cannot be replaced by {length(value)}.")
  }
  positions[replaced] <- length(x) + seq_len(length(value))
  `names<-`(both[positions], names(x))
}

#' @export
`[[<-.hybrid_transform` <- function(x, i, value) {
  fail(c(
    "A triple cannot be edited or removed in place.",
    i = "Use {.code [} to pick samples, or to replace them with those of a transform."
  ))
}

triple_of <- function(x, j) {
  variables <- variable_labels(x$space$variables)
  values <- lapply(x$triples$values, function(block) block[, j])
  root <- matrix(values[[2]], length(variables), dimnames = list(NULL, variables))
  list(
    mean = stats::setNames(values[[1]], variables),
    covariance = crossprod(root),
    shape = shape_show(x$space$shape, values[-(1:2)], variables)
  )
}

#' @export
as.list.hybrid_transform <- function(x, ...) {
  check_transform(x)
  stats::setNames(lapply(seq_len(length(x)), triple_of, x = x), names(x))
}

#' @export
c.hybrid_transform <- function(...) {
  parts <- list(...)
  for (part in parts) {
    if (!is_transform(part)) {
      fail(c(
        "A transform can be joined only to transforms, not to {describe(part)}.",
        i = "Use {.fn predict} to transform new samples first."
      ))
    }
    check_same_space(parts[[1]], check_transform(part))
  }
  with_triples(parts[[1]], bind_columns(lapply(parts, whole_triples)))
}

#' @export
str.hybrid_transform <- function(object, ...) {
  utils::str(unclass(object), ...)
}

# The variation in each component that rounding alone can make.
rounding_levels <- function(x) {
  sizes <- vapply(x$triples$values[1:2], function(values) max(colSums(values^2)), 1)
  shape <- sum(vapply(blocks_of(x, "shape"), function(b) b$weight * mean(colSums(b$values^2)), 1))
  1e-28 * c(x$weights[1:2] * c(sum(sizes), sizes[2]), shape = shape)
}
