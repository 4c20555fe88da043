# Tables of counts, histograms and densities.

# Whether `x` holds values with their frequencies.
is_tally <- function(x) inherits(x, c("table", "histogram", "density"))

# For each dimension of a table, whether its levels are numbers.
numbered_margins <- function(x) {
  vapply(seq_along(dim(x)), FUN.VALUE = TRUE, function(k) {
    levels <- dimnames(x)[[k]]
    !is.null(levels) && identical(is.na(level_values(levels)), is.na(levels))
  })
}

# Whether `x` is a table of samples by populations. Numbers among its levels are values, unless the
# dimension's name says that they are codes.
is_count_table <- function(x) {
  if (!is.table(x) || length(dim(x)) != 2 || is_lettered(x) || any(lengths(dimnames(x)) == 0)) {
    return(FALSE)
  }
  coded <- vapply(rlang::names2(dimnames(x)), is_code_name, TRUE)
  logical <- vapply(dimnames(x), function(own) all(own %in% c("FALSE", "TRUE")), TRUE)
  all(coded | !numbered_margins(x)) && !all(logical)
}

# Each sample has a row for each population, with its count for a mass. The variables say which
# population a row is. Samples are the table's rows, unless only its columns are named like them.
counted_populations <- function(x) {
  margins <- rlang::names2(dimnames(x))
  samples <- vapply(margins, name_kind, "") == "subject" | grepl("sample|tube", tolower(margins))
  if (samples[2] && !samples[1]) x <- t(x)
  # The totals of addmargins().
  x <- x[!rownames(x) %in% "Sum", !colnames(x) %in% "Sum", drop = FALSE]
  types <- colnames(x)
  rows <- structure(diag(length(types)), dimnames = list(NULL, types))
  rows <- with_row_labels(rows, factor(types, types))
  lapply(asplit(unclass(x), 1), function(counts) tallied(rows, as.double(counts)))
}

# Whether as.table() has labelled a matrix A, B, C.
is_lettered <- function(x) {
  levels <- dimnames(x) %||% list(NULL, NULL)
  lettered <- dimnames(as.table(array(0L, dim(x))))
  is.null(names(levels)) && all(lengths(levels) == 0 | mapply(identical, levels, lettered))
}

# The number that each level stands for. That of an interval from cut() is its middle.
level_values <- function(levels) level_end(levels, 1) / 2 + level_end(levels, 2) / 2

# The lower or the upper `end` of each interval. A plain number is both.
level_end <- function(levels, end) {
  suppressWarnings(as.numeric(sub("^[[(](.*),(.*)[])]$", paste0("\\", end), levels)))
}

# The values of a table(), hist() or density(), with their frequencies as masses.
tally_rows <- function(x, name) {
  if (inherits(x, "density")) {
    return(tallied(cbind(x[["x"]]), x[["y"]]))
  }
  if (inherits(x, "histogram")) {
    return(spread_bins(cbind(x[["mids"]]), cbind(diff(x[["breaks"]])), x[["counts"]]))
  }
  levels <- table_levels(x, name)
  grid <- function(values) unname(as.matrix(expand.grid(unname(lapply(levels, values)))))
  rows <- grid(level_values)
  if (ncol(rows) > 1 && all(rlang::names2(levels) != "")) colnames(rows) <- names(levels)
  spread_bins(rows, grid(function(own) level_end(own, 2) - level_end(own, 1)), as.vector(x))
}

# The levels of each dimension of a table, which are numbers or intervals. A matrix that as.table()
# has labelled A, B, C is an image, whose levels are its pixels' positions.
table_levels <- function(x, name) {
  levels <- dimnames(x) %||% vector("list", length(dim(x)))
  levels[] <- lapply(levels, function(own) {
    if (all(own %in% c("FALSE", "TRUE"))) paste(as.integer(as.logical(own))) else own
  })
  if (length(dim(x)) == 2 && is_lettered(x)) {
    levels <- lapply(dim(x), function(size) paste(seq_len(size)))
  }
  text <- unlist(levels)[!is.finite(unlist(lapply(levels, level_values)))]
  if (any(lengths(levels) != dim(x)) || !all(is.na(text))) {
    fail(c(
      "Sample {.val {name}} is a table of values that are not finite numbers{if (length(text)) ':'}
       {.val {first_few(text)}}.",
      i = "Tabulate numbers. For an image, give its pixels' positions as {.fn dimnames}.",
      i = "If the entries are themselves the measurements, pass {.fn unclass} of it."
    ))
  }
  levels
}

# Rows that spread each bin's `mass` evenly about its middle, in about so many `pieces` in all. The
# rule that shares those out makes the squared error least. Counts stay whole, and so stay counts.
spread_bins <- function(middles, widths, mass, pieces = 250) {
  needs <- (pmax(mass, 0) * rowSums(widths^2))^(1 / 3)
  needs[!is.finite(needs)] <- 0
  if (all(needs == 0)) {
    return(tallied(middles, mass))
  }
  counted <- is_whole(mass)
  sizes <- pmax(pmin(ceiling(pieces * proportions(needs)), if (counted) mass else Inf), 1)
  bin <- rep(seq_along(sizes), sizes)
  piece <- sequence(sizes)
  up_to <- function(piece) (if (counted) round else identity)(mass[bin] * piece / sizes[bin])
  masses <- up_to(piece) - up_to(piece - 1)
  shares <- ifelse(sizes[bin] > 1, masses / mass[bin], 1)
  # Each variable takes a bin's pieces in another order, as in a Latin hypercube.
  offsets <- vapply(seq_len(ncol(middles)), FUN.VALUE = shares, function(v) {
    turn <- order(bin, if (v == 1) piece else (piece * sqrt(first_primes(v)[v])) %% 1)
    stats::ave(shares[turn], bin, FUN = cumsum)[order(turn)] - shares / 2 - 1 / 2
  })
  tallied(middles[bin, , drop = FALSE] + widths[bin, , drop = FALSE] * offsets, masses)
}

# The mark says that these rows are not observations, whatever their masses.
tallied <- function(rows, mass) {
  structure(rows, mass = structure(mass, tallied = TRUE))
}

# A row of a table has lost its class, and cannot be told from named values.
warn_of_counts <- function(tables) {
  are_counts <- function(x) {
    values <- if (is.integer(x) && !is.object(x) && !is.null(names(x))) level_values(names(x))
    length(values) > 1 && isTRUE(all(diff(values) > 0)) && any(values != seq_along(values))
  }
  if (is.null(Find(Negate(are_counts), tables))) {
    warn(c(
      "The samples look like tables of counts, but the counts are taken as the measurements.",
      i = "Pass each through {.fn as.table} if they are counts, and {.fn unname} if not."
    ))
  }
}
