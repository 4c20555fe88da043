# The stored form of a transform. Later layers reach it only through the functions here.
#
#   format     the version of this layout
#   triples    a bundle of `name`, `n`, `effective`, `inflation`, `rank`, `skipped` and `values`.
#              `values` holds the means, the symmetric roots of the covariances, and then the
#              shape's blocks. Some shapes add a matrix of `extras`, which is NA or absent for
#              triples that were not read from rows.
#   range      each variable's lowest and highest value in any sample, a column each
#   space      the `preparation`, the `variables` that it leaves, and the fitted `shape`
#   weights    the component weights
#   input      the options that predict() reads new data with
#   info       the samples' annotations, absent if there are none
#   panel      the markers of the first file's channels, absent if there are none
#   aligned    only for samples from hybrid_align(): the record of their alignment
#   reading    the options that changed the rows of files, absent if there are none
#   shrinkage  only from hybrid_shrink(): how far each sample's components were moved
#   shrunk     only for such samples, or any that are picked from them: TRUE
#   adjusted   only from hybrid_adjust(): the terms to `remove`, those to `keep`, the annotations
#              that are `groups`, and the `steps` that adjust further samples
#   fitted     only from predict() of a model: TRUE

# The three terms of the distance.
components <- c("location", "scale", "shape")

# All three weights, by name. Up to the `largest`, squared distances still fit in a double.
check_component_weights <- function(weights, largest = 1e30) {
  given <- names(weights) %||% if (length(weights) == 3) components
  valid <- is.numeric(weights) && length(given) > 0 &&
    all(given %in% components) && !anyDuplicated(given)
  if (!valid) {
    fail("{.arg component_weights} must be three numbers, or numbers named
          {.or {.val {components}}}, not {describe(weights)}.")
  }
  all <- c(location = 1, scale = 1, shape = 1)
  all[given] <- weights
  if (anyNA(all) || any(all < 0 | all > largest) || all(all == 0)) {
    fail("{.arg component_weights} must be from 0 to 1e30, and not all zero.")
  }
  all
}

new_transform <- function(triples, space, weights, input) {
  structure(
    list(
      format = format_version, triples = triples, space = space, weights = weights, input = input
    ),
    class = "hybrid_transform"
  )
}

# Other triples, in the same space.
with_triples <- function(x, triples, info = NULL) {
  x$triples <- triples
  x$shrinkage <- NULL
  x$info <- stored_info(info)
  structure(x, class = c(x$space$shape[["result"]], "hybrid_transform"))
}

with_shape <- function(x, shape) {
  x$space$shape <- shape
  x
}

# The same samples, with no known effective size.
without_sizes <- function(x) {
  x$triples$effective[] <- NA
  x
}

with_weights <- function(x, weights) {
  x$weights <- weights
  x
}

# The same samples, with other `values` of the shape's blocks, and other `extras` and `roots`.
with_features <- function(x, values, extras = extras_of(x), roots = roots_of(x)) {
  x$triples$values <- c(list(means_of(x), roots), values)
  x$triples$extras <- extras
  x
}

# Triples that were computed, such as barycenters, and not read from rows.
derived_transform <- function(x, values, names, n, runtime) {
  with_triples(x, list(
    name = as.character(names), n = unname(as.double(n)),
    effective = rep(NA_real_, length(names)), inflation = rep(1, length(names)),
    rank = roots_of_factors(values[[2]], runtime)$rank,
    skipped = logical(length(names)), values = values
  ))
}

# The same samples with the blocks' `values` that an adjustment left.
with_adjusted_values <- function(x, values, runtime) {
  triples <- x$triples
  triples$values <- values
  triples$extras <- NULL
  triples$rank <- roots_of_factors(values[[2]], runtime)$rank
  with_triples(x, triples, x$info)
}

# The transform, marked as adjusted for some more `terms`.
mark_adjusted <- function(x, terms) {
  earlier <- x$adjusted
  x$adjusted <- list(
    remove = union(earlier$remove, terms$remove), keep = terms$keep,
    groups = union(earlier$groups, terms$groups), steps = c(earlier$steps, list(terms$step))
  )
  x
}

mark_fitted <- function(x) {
  x$fitted <- TRUE
  x
}

is_transform <- function(x) inherits(x, "hybrid_transform")

# A matrix for each block, with a column for each sample, and the first two of those.
values_of <- function(x) x$triples$values
means_of <- function(x) x$triples$values[[1]]
roots_of <- function(x) x$triples$values[[2]]
extras_of <- function(x) x$triples$extras

# An entry for each sample.
row_counts <- function(x) x$triples$n
ranks_of <- function(x) x$triples$rank
were_skipped <- function(x) x$triples$skipped
total_variances <- function(x) colSums(variable_variances(x))

# What all samples share. The variables are NA if they have no names.
variables_in <- function(x) x$space$variables
dimension_of <- function(x) length(x$space$variables)
shape_of <- function(x) x$space$shape
preparation_of <- function(x) x$space$preparation
weights_of <- function(x) x$weights
group_of <- function(x) x$input$group
label_column_of <- function(x) x$input$population
adjustment_of <- function(x) x$adjusted
aligned_by <- function(x) x$aligned
is_fitted <- function(x) isTRUE(x$fitted)
is_shrunk <- function(x) isTRUE(x$shrunk)
range_of <- function(x) x$range

# What was done to the rows, in words that complete "Rows are ...".
preparation_words <- function(x) {
  c(alignment_words(aligned_by(x)), stage_words(preparation_of(x), "short"))
}

# Each sample's effective sample size, or NA if it was not read from rows.
effective_sizes <- function(x) x$triples$effective

# How many observations each sample holds: its rows, or the sum of its counts.
observation_counts <- function(x) pmax(row_counts(x), effective_sizes(x), na.rm = TRUE)

# By how much autocorrelation multiplies the variance of each sample's mean.
inflations_of <- function(x) x$triples$inflation

# The transform `x`, with a range that also covers the columns of `values`.
widen_range <- function(x, values) {
  values <- cbind(x$range, values)
  x$range <- cbind(apply(values, 1, min), apply(values, 1, max))
  x
}

# As variables by samples.
variable_variances <- function(x) {
  root_variances(roots_of(x)) + shape_variances(shape_of(x), values_of(x)[-1], extras_of(x))
}

variable_spreads <- function(x) sqrt(variable_variances(x))

# The triples, ready to be joined to others whose `extras` have this `width`.
joinable_triples <- function(x, width) {
  extras <- if (!is.null(width)) list(extras = extras_of(x) %||% matrix(NA_real_, width, length(x)))
  c(x$triples[c("name", "n", "effective", "inflation", "rank", "skipped", "values")], extras)
}

# A block_layout() for each block: the mean, the root, and then those of the shape.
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
  weights <- (x$weights * (components %in% wanted))[block_components(x)]
  blocks <- with_values(space_layout(x$space), values_of(x))
  for (b in seq_along(blocks)) blocks[[b]]$weight <- blocks[[b]]$weight * weights[[b]]
  blocks
}

# A double's relative error, squared, with room for some tens of operations.
squared_rounding <- 1e-28

# The variation in each component that rounding alone can make.
rounding_levels <- function(x) {
  sizes <- vapply(x$triples$values[1:2], function(values) max(colSums(values^2)), 1)
  shape <- sum(vapply(blocks_of(x, "shape"), function(b) b$weight * mean(colSums(b$values^2)), 1))
  squared_rounding * c(x$weights[1:2] * c(sum(sizes), sizes[2]), shape = shape)
}

# `values = FALSE` skips the scan of every number, where none goes to the core.
check_transform <- function(x, values = TRUE) {
  check_stored(x, "transform", function(x) {
    check_component_weights(x$weights)
    d <- length(x$space$variables)
    all(
      identical(names(x$weights), components), is.character(x$space$variables), is.list(x$input),
      is_sound_preparation(x$space$preparation, d),
      shape_is_sound(x$space$shape, d),
      is_stored_matrix(x$range, d, 2, values = FALSE),
      is.null(x$info) || (is.data.frame(x$info) && nrow(x$info) == length(x)),
      are_sound_triples(x$triples, space_layout(x$space), values)
    )
  })
}

are_sound_triples <- function(triples, layout, values) {
  count <- length(triples$name)
  is_sound <- function(block, layout) {
    is_number(layout$weight) && layout$weight >= 0 &&
      is_stored_matrix(block, layout$width, count, values)
  }
  all(
    count > 0, is.character(triples$name), is.double(triples$n),
    lengths(triples[!names(triples) %in% c("values", "extras")]) == count,
    is.null(triples$extras) || is_stored_matrix(triples$extras, nrow(triples$extras), count, FALSE),
    is.finite(triples$n), triples$n > 0, is.integer(triples$rank),
    is.logical(triples$skipped), is.double(triples$effective), is.double(triples$inflation),
    is.na(triples$effective) | triples$effective > 0,
    is.finite(triples$inflation), triples$inflation >= 1,
    length(triples$values) == length(layout),
    mapply(is_sound, triples$values, layout)
  )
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
