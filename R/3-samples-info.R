#' What is known of each sample
#'
#' Annotations, such as each sample's treatment or age, travel with the samples. They survive
#' the transform, `[`, `c()`, `predict()`, clustering and [saveRDS()], and [augment()] returns
#' them. Any argument that takes labels also takes the name of one of their columns.
#'
#' They come from the `info` of [as_samples()] or [read_samples()], and from those columns of a
#' long table or of a single-cell object's metadata that have one value in each sample.
#'
#' # The key
#'
#' The key of a table is the column, or the row names, that match the samples' names as
#' [as_samples()] describes, or but for leading zeros. A sample with no row gets `NA`, with a
#' warning. A row with no sample is dropped, with a message. A repeated key is an error. A table
#' with no key and a row for each sample goes by position, with a warning.
#'
#' Files of one name in several folders need a key with the folder, such as `day1/A1.fcs`, or a
#' column of folders beside the column of files. A file never takes the row of a namesake in a
#' folder beside its own. If the table names a folder that the files were moved from, they are
#' matched by name, with a warning.
#'
#' # Reading a sheet
#'
#' Columns of numbers, of `TRUE` and `FALSE`, and of dates such as `2024-01-31` get their types.
#' Codes that a number would spoil stay text: `007`, `1.10` beside `1.1`, and any of over 15 digits.
#' A merged cell of an xlsx workbook holds for all of its rows. A repeated column name gets a
#' suffix, unless the column is an exact copy.
#'
#' # Groups, amounts and dates
#'
#' Blank cells, `n/a`, `nan` and spreadsheet errors such as `#N/A` are missing values. Values that
#' differ only in letter case or spacing stay apart, with a warning.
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
#' Plots and the report follow this table, and a factor overrules it. `labels`, `blocks` and
#' `subject` are always groups. A formula keeps R's meaning, in which text is groups and numbers and
#' dates are straight lines, and says where that disagrees with the table.
#'
#' A matrix column, such as a `survival::Surv()` time, is kept but is not drawn or tested.
#'
#' @param x Samples, a transform, a clustering, a tree, an elbow, principal components or a model.
#'   The result of [hybrid_check()] has annotations that can be read, and not set.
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
`sample_info<-.hybrid_samples` <- function(x, value) {
  attr(x, "labels") <- match_info(value, names(x), paths_of(x))
  x
}

shown_info <- function(info, names) {
  if (NROW(info) != length(names)) info <- NULL
  structure(
    as.list(info),
    names = names(info) %||% character(), class = "data.frame", row.names = make.unique(names)
  )
}

# The samples with the user's `info` beside, or over, the annotations that they have.
add_info <- function(samples, info) {
  if (is.null(info)) {
    return(samples)
  }
  own <- sample_info(samples)
  sample_info(samples) <- info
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
