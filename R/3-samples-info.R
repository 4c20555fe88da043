#' The samples' annotations (metadata)
#'
#' Gets or sets annotations, such as each sample's treatment or age. They are kept through the
#' transform, `[`, `c()`, `predict()`, clustering and [saveRDS()], and [augment()] returns
#' them. Any argument that takes labels also takes the name of an annotation.
#'
#' They come from the `info` of [as_samples()] or [read_samples()], and from those columns of a
#' long table or of a single-cell object's metadata that have one value in each sample.
#'
#' # Matching rows to samples
#'
#' The *key* of a table is the column, or the row names, that match the samples' names as
#' [as_samples()] describes. Leading zeros are ignored too. A sample with no row gets `NA`, with a
#' warning. A row with no sample is dropped, with a message. A repeated key is an error. A table
#' with no key and a row for each sample is matched by position, with a warning. That is an error
#' if a column seems to name the samples, but does not match them.
#'
#' Files of the same name in several folders need a key with the folder, such as `day1/A1.fcs`, or
#' a column of folders beside the column of files. A file is never given the row of a file of the
#' same name in a neighbouring folder. If the table names a folder that the files were moved from,
#' they are matched by file name, with a warning.
#'
#' # Reading a sheet
#'
#' Columns of numbers, of `TRUE` and `FALSE`, and of dates are converted to those types. A date may
#' be written as `2024-01-31`, `31.01.2024`, `1/31/2024` or `31-Jan-2024`, with or without a time.
#' It is an error if nothing in the sheet shows whether the day or the month comes first.
#' Codes that conversion would change stay text: `007`, `1.10` beside `1.1`, and any of
#' over 15 digits. A merged cell of an xlsx workbook applies to all of its rows. A repeated column
#' name gets a suffix, unless the column is an exact copy.
#'
#' # Groups, amounts and dates
#'
#' An annotation is taken as groups (categorical), as an amount (continuous) or as a date. Blank
#' cells, `n/a`, `nan` and spreadsheet errors such as `#N/A` are missing values. Values that differ
#' only in letter case or in the spaces around them are one value, with a message. Genotypes such as
#' `Aa` and `aa`, and most codes without a word of three letters, stay different.
#'
#' | The values are | They are taken as |
#' |---|---|
#' | Text, a factor or logical | Groups. |
#' | Many numbers and a few words, such as `<1` | An amount, with the words missing. |
#' | Dates | Groups if most samples share theirs with another, and otherwise a point in time. |
#' | Numbers named like `patient`, `batch`, `run` or `id` | Groups. |
#' | Numbers named like `age`, `dose`, `weight` or `score` | An amount. |
#' | Numbers named like `day` or `visit` | Groups if they repeat and count up from 0 or 1. |
#' | Other whole numbers that repeat | Groups if there are up to six, or they have few gaps. |
#' | Any other numbers | An amount. |
#'
#' Plots and the report follow this table. To have numbers taken as groups, make them a factor.
#' `labels`, `blocks` and `subject` are always groups. In a formula, numbers and dates are linear
#' terms, unless they are named like a batch or a subject. You are told where that differs from the
#' table.
#'
#' A matrix column, such as a `survival::Surv()` time, is kept but is not drawn or tested.
#'
#' @param x Samples, a transform, a clustering, a tree, an elbow, principal components or a model.
#'   The annotations of a result of [hybrid_check()] can be read, but not set.
#' @param value A data frame with a row for each sample, the path of a sheet that holds one, or
#'   `NULL`. It replaces all annotations.
#' @returns A data frame with a row for each sample, under its name.
#' @examples
#' flowers <- hybrid_transform(split(iris[1:4], iris$Species))
#' sample_info(flowers) <- data.frame(
#'   species = c("Virginica", "Setosa", "Versicolor"), chromosomes = c(70, 38, 108)
#' )
#' sample_info(flowers[2:3])
#'
#' plot_map(flowers, cluster = "chromosomes")
#' @export
sample_info <- function(x) UseMethod("sample_info")

#' @rdname sample_info
#' @export
`sample_info<-` <- function(x, value) UseMethod("sample_info<-")

#' @export
sample_info.default <- function(x) {
  fail(c(
    "{.arg x} must be samples, a transform or a clustering, not {describe(x)}.",
    i = "Make samples with {.fn as_samples}."
  ))
}

#' @export
`sample_info<-.default` <- function(x, value) sample_info.default(x)

#' @export
sample_info.hybrid_samples <- function(x) shown_info(attr(x, "labels"), names(x))

#' @export
`sample_info<-.hybrid_samples` <- function(x, value) with_info(x, value)

with_info <- function(samples, info, encoding = NULL) {
  attr(samples, "labels") <- match_info(info, names(samples), paths_of(samples), "info", encoding)
  with_sources(samples, sheet_paths(info))
}

shown_info <- function(info, names) {
  if (NROW(info) != length(names)) info <- NULL
  structure(
    as.list(info),
    names = names(info) %||% character(), class = "data.frame", row.names = make.unique(names)
  )
}

# The samples with the user's `info` beside, or over, the annotations that they have.
add_info <- function(samples, info, encoding = NULL) {
  if (is.null(info)) {
    return(samples)
  }
  own <- sample_info(samples)
  samples <- with_info(samples, info, encoding)
  given <- attr(samples, "labels")
  attr(samples, "labels") <- stored_info(c(own[setdiff(names(own), names(given))], given))
  samples
}

# One table from those of several sets of samples.
join_info <- function(parts) stored_info(join_tables(parts))

# The annotations, less any that only repeat the samples' `names`.
without_names <- function(info, names) {
  Filter(function(column) !is_plain_column(column) || !identical(key_text(column), names), info)
}
