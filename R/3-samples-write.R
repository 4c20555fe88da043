#' Write samples as FCS or CSV files
#'
#' Writes a file for each sample, one at a time, and a sheet `samples.csv` of their annotations. Use
#' it to take aligned samples, or single populations, to FlowJo or another program.
#' `read_samples(folder, info = file.path(folder, "samples.csv"))` reads them again.
#'
#' Aligned values that [prepare_asinh()] transformed are returned to the instrument's scale. Any
#' other `prepare` cannot be undone, and a message says so.
#'
#' # Files
#'
#' FCS files are of version 3.1, with each channel's own name and its marker. They have no spillover
#' matrix, so no program compensates them again. If the data need compensation, apply it in
#' [read_samples()] first. Values have seven significant digits, or 16 where a channel needs that.
#'
#' Row labels, such as cell types, become a last column, `population`. In FCS it holds numbers,
#' whose labels are in `populations.csv` and the file's keywords. Masses become a column `mass`. To
#' read those back, name them in the `population` and `mass` arguments of [read_samples()].
#'
#' In file names, characters that some systems refuse become `_`, and names that would clash get a
#' number. The sheet has each `file` beside its `sample`. Text that a spreadsheet would run as a
#' formula, such as `=A1`, gets an apostrophe before it, which `info` removes again.
#'
#' No file is ever left half written. Nothing is written if any file exists already, unless you
#' set `overwrite`. The files that the samples are read from are never replaced.
#'
#' @inheritParams hybrid_transform
#' @param x The samples, in any form that [as_samples()] takes.
#' @param folder Character: the path of a folder. It is made if need be.
#' @param format `"fcs"` or `"csv"`.
#' @param overwrite `TRUE` to replace files that exist.
#' @returns Invisibly, the paths of the samples' files, under the samples' names.
#' @examples
#' folder <- tempfile()
#' write_samples(iris, folder, group = "Species")
#' dir(folder)
#' read_samples(folder)
#' @export
write_samples <- function(x, folder, format = c("fcs", "csv"), ..., overwrite = FALSE) {
  check_dots(..., .allowed = input_arguments)
  format <- check_choice(format, c("fcs", "csv"))
  if (missing(folder) || !rlang::is_string(folder)) {
    fail("{.arg folder} must be the path of a folder.")
  }
  x <- as_samples(x, ...)
  labelled <- has_row_labels(x)
  tables <- c("samples", if (labelled && format == "fcs") "populations")
  stems <- sub(paste0("[.]", format, "$"), "", names(x), ignore.case = TRUE)
  files <- paste0(safe_file_names(stems, if (format == "csv") tables), ".", format)
  paths <- file.path(folder, c(files, paste0(tables, ".csv")))
  sheet <- sheet_of(x, files)
  check_folder(folder, paths, paths_of(x), check_flag(overwrite))
  restore <- restorer_of(x)
  weighted <- rows_have(x, "mass")
  labels <- character()
  advance <- new_progress(length(x), new_runtime(task = "Writing"))
  for (j in seq_along(x)) {
    rows <- x[[j]]
    labels <- union(labels, levels(row_labels(rows)))
    table <- written_table(rows, restore, weighted, labelled)
    write_whole(paths[j], function(path) {
      switch(format, csv = write_csv(table, path), write_tube(table, x[j], files[j], labels, path))
    })
    advance(1)
  }
  contents <- list(sheet, data.frame(number = seq_along(labels), population = labels))
  for (k in seq_along(tables)) {
    write_whole(paths[length(x) + k], function(path) write_csv(contents[[k]], path))
  }
  inform_of_roles(c("mass", "population")[c(weighted, labelled)])
  invisible(stats::setNames(paths[seq_along(x)], names(x)))
}

inform_of_roles <- function(roles) {
  if (length(roles) > 0) {
    inform("The files have the column{?s} {.field {roles}}. Name {?it/them} as such in
            {.fn read_samples}, or {?it/they} will be read as {?a variable/variables}.")
  }
}

# The annotations, after each sample's file and name. A matrix gives a column for each of its own.
sheet_of <- function(samples, files) {
  info <- without_names(sample_info(samples), names(samples))
  columns <- lapply(seq_along(info), function(k) {
    own <- as.list(info)[k]
    if (is.null(dim(own[[1]]))) own else data.frame(lapply(own, unclass), check.names = FALSE)
  })
  columns <- c(list(file = files, sample = names(samples)), unlist(columns, recursive = FALSE))
  columns <- lapply(columns, function(column) {
    if (is.list(column)) vapply(column, toString, "") else without_int64(column, as.character)
  })
  new_table(stats::setNames(columns, make.unique(names(columns))))
}

# The `sources` are the samples' own files.
check_folder <- function(folder, paths, sources, overwrite) {
  existing <- paths[file.exists(paths)]
  sources <- normalizePath(as.character(sources), mustWork = FALSE)
  own <- existing[normalizePath(existing) %in% sources]
  if (length(own) > 0) {
    fail(c(
      "The samples are read from {.file {first_few(own)}}, which would be lost.",
      i = "Choose another folder."
    ))
  }
  if (length(existing) > 0 && !overwrite) {
    fail(c(
      "{.file {first_few(existing)}} exist{?s/} already, so nothing was written.",
      i = "Choose another folder, or set {.code overwrite = TRUE}."
    ))
  }
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    fail(c("The folder {.file {folder}} cannot be made.", i = "Check its path and permissions."))
  }
}

# The function that takes the samples' values back to the instrument's scale.
restorer_of <- function(samples) {
  record <- alignment_of(samples)$record
  if (inherits(record$fun, "hybrid_asinh")) {
    return(inverse_asinh(record$fun, record$variables, panel_in(samples)))
  }
  if (!is.null(record$fun)) {
    inform(c(
      "{.arg prepare} cannot be undone, so the transformed values are written.",
      i = "Only {.fn prepare_asinh} has an inverse."
    ))
  }
  identity
}

# The `variables` are those that `fun` was applied to. Some may since have been dropped, or been
# named by their markers in the `panel`.
inverse_asinh <- function(fun, variables, panel) {
  header <- matrix(0, 0, length(variables), dimnames = list(NULL, if (!anyNA(variables)) variables))
  cofactors <- cofactors_for(header, attr(fun, "cofactor"))
  function(rows) {
    if (anyNA(variables) || length(unique(cofactors)) == 1) {
      own <- if (anyNA(variables)) attr(fun, "cofactor") else cofactors[1]
      return(scaled_asinh(rows, unname(own), TRUE))
    }
    found <- match(colnames(rows), colnames(with_marker_names(header, panel, colnames(rows))))
    scaled_asinh(rows, unname(cofactors[found]), TRUE)
  }
}

# A sample's columns, with its mass and its labels if the samples are `weighted` and `labelled`.
written_table <- function(rows, restore, weighted, labelled) {
  values <- unname(restore(rows))
  columns <- lapply(seq_len(ncol(values)), function(k) values[, k])
  names(columns) <- variable_labels(variables_of(rows))
  columns <- c(
    columns, if (weighted) list(mass = c(attr(rows, "mass") %||% rep(1, nrow(rows)))),
    if (labelled) list(population = row_labels(rows) %||% factor(rep(NA, nrow(rows))))
  )
  new_table(stats::setNames(columns, make.unique(names(columns), "_")))
}

# One `sample` as an FCS file. A row's label is written as its position among the `labels`, or zero.
write_tube <- function(table, sample, file, labels, path) {
  labelled <- vapply(table, is.factor, TRUE)
  table[labelled] <- lapply(table[labelled], match, labels, nomatch = 0L)
  panel <- panel_in(sample)
  # A variable that was chosen by its marker goes back to its channel.
  channels <- names(table)
  for (k in which(!channels %in% names(panel) & length(panel) > 0)) {
    found <- names(panel)[quietly(find_marker(channels[k], names(panel), panel, NULL))]
    if (length(found) == 1 && !found %in% channels) channels[k] <- found
  }
  markers <- ifelse(channels %in% names(panel), markers_on(channels, panel), channels)
  names(table) <- channels
  keywords <- c(
    "$FIL" = file, "$SMNO" = names(sample), "$ORIGINALITY" = "DataModified",
    if (any(labelled)) stats::setNames(labels, sprintf("POPULATION_%d", seq_along(labels)))
  )
  keywords[] <- as_utf8(keywords)
  values <- as.matrix(table, rownames.force = FALSE)
  storage.mode(values) <- "double"
  write_fcs_file(values, as_utf8(markers), keywords, path)
}
