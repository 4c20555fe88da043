#' Write samples as FCS or CSV files
#'
#' Writes a file for each sample, one at a time, and a sheet `samples.csv` of their annotations. Use
#' it to take aligned samples, or single populations, to FlowJo or another program.
#' `read_samples(folder, info = file.path(folder, "samples.csv"))` reads them again.
#'
#' Aligned values that [prepare_asinh()] transformed are returned to the instrument's scale. Any
#' other `prepare` cannot be undone, and a message says so.
#'
#' # FCS files
#'
#' A sample that came from an FCS file is written as that file, in version 3.1, with the sample's
#' events and values. The channels that were not analysed are copied, unless you give `vars` here,
#' and the clock is never changed. This needs the original file, so do not move it first. A sample
#' whose rows you have replaced or extracted, as with `x[[1]]`, is written with its variables alone.
#'
#' * If the samples were compensated when they were read, so are all channels, and the file has no
#'   spillover matrix. Otherwise it keeps its matrix, unless a `prepare` could not be undone.
#' * A channel has one range (`$PnR`) in all files: the instrument's, or else one that holds all
#'   values.
#' * Keywords on the instrument are kept, such as `$CYT`, `$TIMESTEP`, `$BTIM`, voltages and gains.
#'   Any other may identify a patient, so it is copied only if `keywords` asks for it. The sample's
#'   name is written as `$SMNO`.
#' * Values have seven significant digits, or 16 where a channel needs that. Whole numbers are
#'   exact. A file with logarithmic amplifiers that were not undone holds whole numbers, so aligned
#'   values are rounded, with a message. Fractional masses and the like cannot stand beside those,
#'   and need `linearize = TRUE`.
#'
#' # Labels, masses and text
#'
#' Row labels, such as cell types, become a last column, `population`, and masses a column `mass`.
#' If a variable has that name, the column is `population_1` or `mass_1`. To read them back, name
#' them in the `population` and `mass` arguments of [read_samples()].
#'
#' FCS holds only numbers. Labels that are whole numbers are written as they are, with -1 for an
#' unlabelled row. Others are numbered from 1, with 0 for an unlabelled row. The labels are in
#' `populations.csv` and in each file's keywords, from which [read_samples()] restores them.
#'
#' CSV files have 15 significant digits, or all where a column needs that. Text that a spreadsheet
#' would run as a formula, such as `=A1` or `+ve`, gets an apostrophe before it. So does text that
#' would come back in another spelling, such as `NA` or the well `1E5`. [read_samples()] removes the
#' apostrophe, and any spaces around text. A factor comes back as text, and times are in UTC.
#'
#' In file names, characters that some systems refuse become `_`, and names that would clash get a
#' number. The sheet has each `file` beside its `sample`, which [read_samples()] takes as its name.
#'
#' # Replacing a study
#'
#' Nothing is written if any file exists already, unless you set `overwrite`. The folder then
#' changes only once all the new files are written and checked, so it needs room for both studies.
#' An error, a full disk or an interrupt leaves it as it was. Files that the old sheet lists and the
#' new study lacks are removed, and other files stay. The call stops if the two studies share no
#' sample, or if an instrument's own FCS file would be removed.
#'
#' The files and sheets that the samples were read from are never replaced. A plain list, such as
#' `as.list()` or `lapply()` gives, knows neither of those nor of an alignment.
#'
#' @inheritParams hybrid_transform
#' @param x The samples, in any form that [as_samples()] takes.
#' @param folder Character: the path of a folder. It is made if need be.
#' @param format `"fcs"` or `"csv"`.
#' @param overwrite `TRUE` to replace the study that is in the folder.
#' @param keywords Character: further keywords to copy from each sample's FCS file, such as
#'   `"$DATE"`. `TRUE` copies all that still hold, and `FALSE` only those on the instrument.
#' @returns Invisibly, the paths of the samples' files, under the samples' names.
#' @examples
#' folder <- tempfile()
#' write_samples(iris, folder, group = "Species")
#' dir(folder)
#' read_samples(folder)
#' @export
write_samples <- function(x, folder, format = c("fcs", "csv"), ..., overwrite = FALSE,
                          keywords = FALSE) {
  check_dots(..., .allowed = input_arguments)
  format <- check_choice(format, c("fcs", "csv"))
  if (missing(folder) || !rlang::is_string(folder) || folder == "") {
    fail("{.arg folder} must be the path of a folder.")
  }
  check_keywords(keywords)
  x <- as_samples(x, ...)
  job <- c(export_job(x), list(keywords = keywords, all_channels = is.null(list(...)[["vars"]])))
  files <- sample_file_names(names(x), format)
  sheets <- c(sheet_file, if (!is.null(job$roles$population) && format == "fcs") labels_file)
  obsolete <- prepare_folder(folder, c(sheets, files), x, check_flag(overwrite))
  write_whole(folder, c(sheets, files), obsolete = obsolete, function(paths) {
    write_csv(sheet_of(x, files), paths[1], sheet = TRUE)
    write_files <- switch(format, csv = write_csv_samples, fcs = write_fcs_samples)
    labels <- write_files(with_stamps(x), paths[-seq_along(sheets)], job)
    if (length(sheets) > 1) write_csv(labels, paths[2], sheet = TRUE)
  })
  inform_of_export(unlist(job$roles), setdiff(obsolete, labels_file))
  invisible(stats::setNames(file.path(folder, files), names(x)))
}

check_keywords <- function(keywords) {
  if (!rlang::is_bool(keywords) && !(is.character(keywords) && !anyNA(keywords))) {
    fail("{.arg keywords} must be {.code TRUE}, {.code FALSE} or names, not {describe(keywords)}.")
  }
}

inform_of_export <- function(roles, removed) {
  if (length(roles) > 0) {
    inform("The files have the column{?s} {.field {unname(roles)}}. Name {?it/them} as such in
            {.fn read_samples}, or {?it/they} will be read as {?a variable/variables}.")
  }
  if (length(removed) > 0) {
    inform("Removed {length(removed)} other file{?s} of the study that was replaced:
            {.file {first_few(removed)}}.")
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
    if (inherits(column, "POSIXt")) column <- as.POSIXct(column)
    if (is.list(column)) vapply(column, toString, "") else without_int64(column, as.character)
  })
  new_table(stats::setNames(columns, make.unique(names(columns))))
}

# Makes the `folder`, if the `files` of the `samples` may be written to it. Returns the other files
# of a study that they replace.
prepare_folder <- function(folder, files, samples, overwrite) {
  old <- written_samples(folder)
  obsolete <- if (length(old) > 0) c(names(old), basename(written_sheets(folder)))
  obsolete <- setdiff(obsolete[obsolete %in% as_utf8(dir(folder))], files)
  check_not_sources(file.path(folder, c(files, obsolete)), source_files(samples))
  existing <- file.path(folder, files)[file.exists(file.path(folder, files))]
  if (length(existing) > 0 && !overwrite) {
    fail(c(
      "{.file {first_few(existing)}} exist{?s/} already, so nothing was written.",
      i = "Choose another folder, or set {.code overwrite = TRUE}."
    ))
  }
  removed <- intersect(names(old), obsolete)
  same <- any(old %in% as_utf8(names(samples))) &&
    !any(vapply(file.path(folder, removed), is_instrument_file, TRUE))
  if (length(removed) > 0 && !same) {
    fail(c(
      "{.file {folder}} holds another study, which would be lost: {.file {first_few(removed)}}.",
      i = "Choose another folder, or delete that study first.",
      i = "{.fn read_samples} can read several folders as one study."
    ))
  }
  if (!dir.exists(folder) && !dir.create(folder, showWarnings = FALSE, recursive = TRUE)) {
    fail(c("The folder {.file {folder}} cannot be made.", i = "Check its path and permissions."))
  }
  obsolete
}

# Whether it is an FCS file that write_samples() did not make.
is_instrument_file <- function(path) {
  keywords <- if (is_fcs(path)) decode_keywords(cpp_fcs_header(enc2native(path.expand(path)), 0))
  stated <- unname(keywords[c("$ORIGINALITY", "$FIL")])
  length(keywords) > 0 && !identical(stated, c("DataModified", as_utf8(basename(path))))
}
