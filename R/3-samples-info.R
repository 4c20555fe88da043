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
  attr(x, "labels") <- match_info(value, names(x), if (is_lazy(x)) basename(file_paths(x)))
  x
}

# Annotations are stored as a plain data frame with no row names, or as NULL if there are none.
stored_info <- function(info) {
  if (length(info) > 0) list2DF(as.list(info))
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

# One table from those of several sets of samples. Columns that some lack are NA there, and those
# of several types become text.
join_info <- function(parts) {
  columns <- do.call(c, lapply(unname(parts), as.list))
  if (length(columns) == 0) {
    return(NULL)
  }
  known <- Filter(function(column) !all(is.na(column)), columns)
  kinds <- vapply(known, function(column) class(column)[1], "")
  kinds <- sub("integer", "numeric", sub("factor", "character", kinds))
  mixed <- names(Filter(function(own) any(own != own[1]), split(kinds, names(known))))
  columns <- c(known, columns)[unique(names(columns))]
  stored_info(do.call(rbind, lapply(unname(parts), function(part) {
    filled <- lapply(columns, `[`, rep(NA_integer_, nrow(part)))
    given <- Filter(function(column) !all(is.na(column)), part)
    filled[names(given)] <- given
    filled[mixed] <- lapply(filled[mixed], as.character)
    list2DF(filled)
  })))
}

# The rows of `info` in the order of the samples' `names`. They may go by their `files` too.
match_info <- function(info, names, files = NULL, arg = "info") {
  if (is.null(info)) {
    return(NULL)
  }
  sheet <- as_sheet(info, arg, names)
  key <- find_key(sheet(everything = TRUE), names, files, arg)
  if (!is.null(key) && matches_by_chance(key, names)) key <- NULL
  table <- sheet(key$column)
  if (is.null(key)) {
    return(stored_info(check_keyless(table, names, arg)))
  }
  key <- find_key(table, names, files, arg)
  spare <- key$values[-stats::na.omit(key$rows)]
  spare <- spare[!is.na(spare)]
  stem <- function(names) path_spellings(names, bold = FALSE)[[1]]
  repeated <- names[stem(names) %in% stem(spare)]
  if (length(repeated) == 0) repeated <- unique(key$values[duplicated(key$values, NA)])
  if (length(repeated) > 0) {
    fail(c(
      "{.arg {arg}} has several rows for {.val {first_few(repeated)}}.",
      i = "Keep one row for each sample."
    ))
  }
  if (all(reads_as_number(names)) && !is_called_key(key)) {
    inform("{.arg {arg}} is matched to the samples' numbers by its column {.val {key$column}}.")
  }
  report_unmatched(names[is.na(key$rows)], spare, arg)
  stored_info(table[key$rows, , drop = FALSE])
}

# The `column` that matches the samples, which is NULL for the row names, with its `values` as
# text and each sample's `rows`. NULL if nothing matches.
find_key <- function(table, names, files, arg) {
  if (identical(attr(table, "row.names"), make.unique(names))) {
    return(list(values = make.unique(names), rows = seq_along(names)))
  }
  named <- is.character(attr(table, "row.names"))
  candidates <- c(if (named) list(rownames(table)), Filter(is.atomic, table))
  keys <- unname(Map(as_key, candidates, rlang::names2(candidates), list(names), list(files)))
  keys <- Filter(function(key) key$matched > 0, keys)
  if (length(keys) == 0) keys <- paired_keys(Filter(is.atomic, table), names)
  if (length(keys) > 0) best_key(keys, arg)
}

# A spreadsheet drops the zeros of 001, and people those of A01.
as_key <- function(values, column, names, files = NULL) {
  values <- replace(key_text(values), is.na(values), NA)
  distinct <- unique(values)
  unpadded <- function(text) gsub("(?<![0-9.])0+(?=[0-9])", "", as_utf8(text), perl = TRUE)
  found <- match_names(names, distinct)
  fill <- function(more) ifelse(is.na(found) & !more %in% found, more, found)
  if (anyNA(found) && !is.null(files)) found <- fill(match_names(files, distinct))
  if (anyNA(found) && !anyDuplicated(unpadded(names)) && !anyDuplicated(unpadded(distinct))) {
    found <- fill(match_names(unpadded(names), unpadded(distinct)))
  }
  rows <- match(distinct, values)[found]
  list(column = if (column != "") column, values = values, rows = rows, matched = sum(!is.na(rows)))
}

# The samples of a long table may be named after two of its columns.
paired_keys <- function(table, names) {
  starts <- which(vapply(table, function(column) {
    any(outer(names, paste0(unique(key_text(column)), "_"), startsWith))
  }, TRUE))
  pairs <- expand.grid(starts, seq_along(table))
  keys <- lapply(asplit(as.matrix(pairs), 1), function(pair) {
    as_key(paste(key_text(table[[pair[1]]]), key_text(table[[pair[2]]]), sep = "_"), "", names)
  })
  Filter(function(key) key$matched > 0, unname(keys))
}

# Numbers match by chance, so a key that matches most is not always the right one. Of those that
# match nearly as many, this takes one that is called a key, repeats nothing and is no row number.
best_key <- function(keys, arg) {
  matched <- vapply(keys, `[[`, 1, "matched")
  keys <- keys[order(-matched)][seq_len(sum(matched > max(matched) / 2))]
  favour <- function(test) prefer(keys, vapply(keys, test, TRUE))
  keys <- favour(function(key) !anyDuplicated(key$values, NA))
  keys <- favour(Negate(is_row_number))
  disagrees <- function(key) any(key$rows != keys[[1]]$rows, na.rm = TRUE)
  if (any(vapply(keys, disagrees, TRUE))) keys <- favour(is_called_key)
  if (any(vapply(keys, disagrees, TRUE))) {
    fail(c(
      "{.arg {arg}} has several columns that match the samples' names, in different ways:
       {.val {unlist(lapply(keys, `[[`, 'column'))}}.",
      i = "Remove or recode all but the key."
    ))
  }
  keys[[1]]
}

# Samples without names are numbered, and so are batches.
matches_by_chance <- function(key, names) {
  identical(names, paste(seq_along(key$values))) && !is_called_key(key) &&
    key$matched <= length(names) / 2 && anyDuplicated(key$values, NA) > 0
}

is_called_key <- function(key) grepl("id$|name|sample|file", plain_name(key$column %||% "name"))

is_row_number <- function(key) {
  identical(key$values, paste(seq_along(key$values))) &&
    grepl("^(v1|x|no[.]?|#|row|)$", plain_name(key$column %||% ""))
}

check_keyless <- function(table, names, arg) {
  if (nrow(table) != length(names)) {
    fail(c(
      "No column of {.arg {arg}} holds the samples' names.",
      i = "Add one with names such as {.val {first_few(names, 3)}}."
    ))
  }
  if (!identical(names, as.character(seq_along(names)))) {
    warn(c(
      "{.arg {arg}} is matched to the samples by position, since no column holds their names.",
      i = "Add one with names such as {.val {first_few(names, 3)}}."
    ))
  }
  table
}

report_unmatched <- function(samples, rows, arg) {
  if (length(samples) > 0) {
    warn(c(
      "{.arg {arg}} has no row for {.val {first_few(samples)}}, so
       {cli::qty(samples)}{?its/their} annotations are {.code NA}.",
      i = "Add the missing rows, or mend their names."
    ))
  }
  if (length(rows) > 0) {
    inform("{length(rows)} row{?s} of {.arg {arg}} {cli::qty(length(rows))}match{?es/} no sample:
            {.val {first_few(rows)}}.")
  }
}
