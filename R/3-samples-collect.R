#' Collect datasets as samples
#'
#' A *sample* is one dataset: rows of measurements on the same variables. Every
#' function that takes `x` calls `as_samples()` itself, so call it only to check
#' your data, or to convert them once for several analyses.
#'
#' Named columns are matched by name, and unnamed ones by position. Samples without
#' names are numbered. 64-bit integers are taken as their values, and logical ones as 0 and 1.
#'
#' In a long data frame the samples come in order of first appearance, or of the
#' levels if `group` is one factor. If `vars` is not given, every numeric column
#' is a variable. A text or logical column with one value in each sample is kept as an annotation,
#' which [sample_info()] returns. Any other logical column is a variable, and any other text is an
#' error. Values of `group` that differ only in their
#' spaces or letter case are one sample, with a message.
#'
#' # Matching by name
#'
#' Labels, weights, masses and subscripts that have the samples' names are matched by name.
#' Letter case, spaces, folders and file endings are ignored so long as that is unambiguous, so
#' `"run/S1.fcs"` finds sample `"s1"`. If no name matches, the values are matched by position, with
#' a warning. If only some match, and not in their own positions, that is an error. Column names are
#' matched in the same way, but only letter case and spaces are ignored.
#'
#' @param x One of:
#'   * a list of numeric matrices, data frames or vectors, one for each sample;
#'   * a list of results of [table()], [hist()] or [density()], each taken as values with
#'     masses (row weights). The mass of a bin, or of an interval from [cut()], is spread evenly
#'     over it. [as.table()] of a matrix is an image, with a mass at each pixel's position;
#'   * a two-way table of samples' names by values, or by cell types for [hybrid_populations()];
#'   * a numeric array of rows by variables by samples;
#'   * a long data frame, with `group`;
#'   * a grouped tibble, or a data frame with a list column of samples;
#'   * a dense or sparse matrix of cells by features, with a vector `group`;
#'   * a Seurat object, `SummarizedExperiment` or `SingleCellExperiment`, with `group` naming
#'     columns of its metadata or `colData()`. Only the features in `vars` are made dense;
#'   * a flowCore `flowSet`, or a list of `flowFrame`s, whose markers and spillover matrices are
#'     used as [read_samples()] uses those of FCS files;
#'   * the result of [read_samples()];
#'   * one matrix, data frame or vector, which is a single sample.
#' @param group Character: the column or columns of a long data frame that identify each row's
#'   sample. Or a vector with a value for each row or cell.
#' @param vars Character names or integer positions of the columns to use.
#'   `NULL` takes them all. Positions refer to the first sample or file, and the columns with the
#'   same names are taken from the others.
#' @param mass Row weights: the name of a column, or a list with a numeric
#'   vector for each sample. They need not sum to one. Rows of zero mass are
#'   dropped. Whole numbers count as observations, so a row of mass 40 is as precise as 40 rows.
#'   For survey weights, set `weighting`.
#' @param weighting What the masses are: `"frequency"` for counts of observations, or `"sampling"`
#'   for survey weights, whose rows are one observation each. It changes the estimate of
#'   [sampling noise][hybridwass-noise], but no distance. With `NULL`, a sample's masses are
#'   frequencies if they are whole numbers and not all equal. A message says so if all are 10 or
#'   more, since those may be survey weights.
#' @param na `"fail"` to stop at a missing value, or `"omit"` to drop its row.
#' @param assay,dimred The name or position of an experiment's assay, or of a
#'   reduced dimension to use instead. One is needed if there are several assays. Of a Seurat
#'   object, the default assay's normalized data are used, or its counts if it has none.
#'   `c("ADT", "data.clr")` picks a layer of a Seurat 5 assay.
#' @param info The samples' annotations (metadata): a data frame with a row for each sample, or the
#'   path of a sample sheet. See [sample_info()].
#' @param compensate For a `flowSet`: `TRUE` or a spillover matrix, as in [read_samples()].
#' @param population Character: the column of a table, or of a single-cell object's metadata, that
#'   holds each row's label, such as its cell type. Or a vector with a label for each row or cell.
#'   [hybrid_populations()] counts those. They are kept as a factor, in each sample's `"population"`
#'   attribute.
#' @returns A list of numeric matrices, of class `hybrid_samples`. Its
#'   `summary()` is a data frame of each sample's name, row count and annotations.
#' @examples
#' as_samples(ChickWeight, group = "Chick", vars = c("weight", "Time"))
#'
#' as_samples(list(a = rnorm(10), b = rexp(20)))
#' @export
as_samples <- function(x, group = NULL, vars = NULL, mass = NULL,
                       na = c("fail", "omit"), assay = NULL, dimred = NULL, info = NULL,
                       weighting = NULL, compensate = FALSE, population = NULL) {
  columns <- list(group = group, population = population)
  vectors <- row_vectors(x, columns)
  if (length(vectors) > 0) x <- with_row_vectors(x, vectors)
  columns[names(vectors)] <- names(vectors)
  input <- check_input(columns$group, vars, mass, na, weighting, columns$population)
  input <- c(input, list(assay = assay, dimred = dimred))
  check_not_transform(x)
  # Format 1 has the same layout, and no number.
  if (inherits(x, "hybrid_samples")) check_format(attr(x, "format") %||% 1, "list of samples")
  if (is_flow(x)) {
    options <- list(compensate = check_compensate(compensate), linearize = !isFALSE(compensate))
    return(add_info(flow_samples(x, input, options), info))
  }
  if (!isFALSE(compensate)) {
    fail(c("{.arg compensate} needs a flowSet.", i = "For files, give it to {.fn read_samples}."))
  }
  add_info(if (is_lazy(x)) reopen(x, input) else plain_samples(x, input), info)
}

# Samples in memory, from any form but files.
plain_samples <- function(x, input) {
  plain <- unpack(x, input)
  if (!is.null(plain$input$group)) {
    return(split_table(plain$x, plain$input))
  }
  labels <- if (inherits(x, "hybrid_samples")) attr(x, "labels") else plain$labels
  panel <- panel_in(x)
  if (!is.null(panel)) plain$x <- lapply(plain$x, with_marker_names, panel, input$vars)
  samples <- collect_samples(as_sample_list(plain$x), plain$input, labels)
  samples <- structure(samples, panel = panel, cautions = attr(x, "cautions"))
  with_alignment(with_origin_of(samples, x), alignment_of(x))
}

# A list with a table for each sample, from any plain form that holds them.
as_sample_list <- function(x) {
  check_not_result(x)
  if (is_count_table(x)) {
    return(counted_populations(x))
  }
  if (is.table(x) && identical(sort(numbered_margins(x)), c(FALSE, TRUE))) {
    return(lapply(asplit(x, which(!numbered_margins(x))), as.table))
  }
  if (all(is.array(x), length(dim(x)) == 3, !is_tally(x))) {
    x <- without_int64(x)
    slices <- lapply(seq_len(dim(x)[3]), function(j) {
      matrix(x[, , j], nrow(x), ncol(x), dimnames = list(NULL, colnames(x)))
    })
    return(stats::setNames(slices, dimnames(x)[[3]]))
  }
  if (any(is.data.frame(x), is_numbers(x), is_tally(x))) {
    return(list(x))
  }
  if (!is.list(x)) {
    fail(c(
      "{.arg x} must be a list of samples, an array or a data frame, not {describe(x)}.",
      i = if (is.character(x)) "To read files, use {.fn read_samples}."
    ))
  }
  as.list(x)
}

check_not_result <- function(x) {
  if (inherits(x, "dist")) {
    fail(c(
      "{.arg x} is a table of distances, not a collection of samples.",
      i = "Pass the samples, or their {.fn hybrid_transform}."
    ))
  }
  results <- paste0("hybrid_", c("clustering", "elbow", "pca", "test", "lm", "effects", "learn"))
  if (inherits(x, c(results, "hclust"))) {
    fail(c(
      "{.arg x} is the result of an analysis, not a collection of samples.",
      i = "Pass the samples. A clustering goes in a plot's {.arg cluster}."
    ))
  }
}

#' @export
c.hybrid_samples <- function(...) {
  given <- lapply(list(...), function(part) if (is_flow(part)) as_samples(part) else part)
  loaded <- lapply(unname(given), function(part) traced_samples(follow_panel(part, panel_in(..1))))
  parts <- lapply(loaded, as_sample_list)
  tubes <- Map(tubes_of, loaded, lengths(parts))
  info <- Map(given, parts, f = function(given, part) {
    shown_info(attr(given, "labels"), rlang::names2(part))
  })
  joined <- as_samples(do.call(c, parts))
  joined <- structure(
    joined,
    labels = join_info(info), panel = panel_in(..1), cautions = joined_cautions(given)
  )
  joined <- with_origin(joined, unlist(lapply(loaded, source_files)), do.call(c, tubes))
  with_alignment(joined, shared_alignment(given))
}

# Two lists of samples, in memory and with the same columns, and any `alignment` that they share.
sample_pair <- function(x, y, ..., vars = NULL) {
  x <- as_samples(x, ..., vars = vars)
  variables <- variables_of(first_rows(x))
  y <- as_samples(y, ..., vars = pin_vars(vars, variables))
  check_table_size(length(x), length(y))
  list(
    x = as.list(x), y = align_to(as.list(y), variables, "`x`"),
    alignment = shared_alignment(list(x, y))
  )
}
