# Stored results. Each is brought to the current format and checked where it enters the package, so
# no other file knows of older layouts.

# The stored `what` in the current format, if is_sound() of it. That may fail in any way on an
# object that is not what it claims.
check_stored <- function(x, what, is_sound = function(x) TRUE) {
  check_format(if (is.list(x)) .subset2(x, "format"), what)
  sound <- tryCatch(
    {
      x <- upgrade(x)
      is_sound(x)
    },
    error = function(error) FALSE, warning = function(warning) FALSE
  )
  if (!isTRUE(sound)) fail_damaged(what)
  x
}

# A result, a shape or a summary as this version lays it out, with the numbers that it had.
upgrade <- function(x) {
  if (inherits(x, "shape_quantiles")) class(x)[1] <- "shape_quantile"
  if (inherits(x, "summary.hybrid_transform") && is.null(x$steps)) {
    x$steps <- stage_words(x$preparation, "short")
  }
  if (!is.list(x) || !isTRUE(.subset2(x, "format") == 1)) {
    return(x)
  }
  kind <- intersect(class(x), names(from_format_1))
  parts <- unclass(x)
  inner <- vapply(parts, inherits, TRUE, "hybrid_transform")
  parts[inner] <- lapply(parts[inner], upgrade)
  if (is.character(parts$model$reading)) {
    parts$model$reading <- reading_from_format_1(parts$model$reading)
  }
  if (length(kind) > 0) parts <- from_format_1[[kind]](parts)
  parts$format <- format_version
  structure(parts, class = oldClass(x))
}

# What cannot be found without the rows is NA.
from_format_1 <- list(
  hybrid_transform = function(x) {
    count <- length(x$triples$name)
    # Masses or shrinkage made the row counts wrong as effective sizes.
    plain <- is.null(x$input$mass) && is.null(x$shrinkage)
    x$triples$effective <- x$triples$effective %||% if (plain) x$triples$n else rep(NA_real_, count)
    x$triples$inflation <- x$triples$inflation %||% rep(1, count)
    x$range <- x$range %||% matrix(c(-Inf, Inf), length(x$space$variables), 2, byrow = TRUE)
    x$space$shape <- shape_from_format_1(x$space$shape)
    x$deflation <- NULL
    if (!is.null(x$shrinkage)) x$shrunk <- TRUE
    # Only the names of the reading options were kept, and nothing that adjusts further samples.
    if (!is.null(x$reading)) x$reading <- reading_from_format_1(x$reading)
    if (!is.null(x$adjusted)) x$adjusted$steps <- list(NULL)
    x
  },
  hybrid_lm = function(x) {
    x$thinned <- lapply(x$thinned, upgrade)
    x
  },
  hybrid_effects = function(x) {
    if (x$by == "region") x$table$adj.p.value <- x$table$fdr
    x$units <- as.character(x$units)
    x
  },
  hybrid_test = function(x) {
    x$equivalent <- x$equivalent %||% t(t(x$null) * x$statistic / x$observed)
    x
  },
  # A tree that chained was replaced by Ward's, unless its linkage had been asked for.
  hybrid_hclust = function(x) {
    x$chained <- isTRUE(x$chained) && x$method == "barycenter"
    x
  },
  hybrid_elbow = function(x) {
    x$p.value <- x$p.value %||% NA_real_
    x$noise <- x$noise %||% NA_real_
    x
  }
)

reading_from_format_1 <- function(names) stats::setNames(as.list(rep(NA, length(names))), names)

# The "data" units of format 1 were those of the common covariance, and two classes had other names.
shape_from_format_1 <- function(shape) {
  if (inherits(shape, c("shape_tangent", "shape_marginal")) && identical(shape$units, "data")) {
    shape$units <- "common"
  }
  if (!is.null(shape$local)) shape$local$sorter <- shape_from_format_1(shape$local$sorter)
  if (inherits(shape, "shape_quantile")) class(shape)[1] <- "shape_trimmed"
  upgrade(shape)
}
