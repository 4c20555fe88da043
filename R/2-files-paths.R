# From what the user typed to a list of files, and what kind each is.

known_formats <- c("csv", "tsv", "txt", "tab", "xlsx", "xls", "rds", "fcs", "h5ad")

without_compression <- function(path) {
  sub("[.](gz|bz2|xz)$", "", basename(path), ignore.case = TRUE)
}

# The ending in lower case, before any of compression.
file_format <- function(path) {
  tolower(tools::file_ext(without_compression(path)))
}

# Full paths under their samples' names, with each folder replaced by those of its files that
# match the `pattern`. The study's own `sheets` are left out.
find_files <- function(files, any_format, pattern = NULL, sheets = NULL) {
  if (!is.character(files) || length(files) == 0 || anyNA(files)) {
    fail("{.arg files} must be one or more paths, not {describe(files)}.")
  }
  absent <- files[!file.exists(files)]
  if (length(absent) > 0) {
    fail(c(
      "{.file {first_few(absent)}} {cli::qty(length(absent))}do{?es/} not exist.",
      i = "Check the spelling. Relative paths start from {.code getwd()}."
    ))
  }
  if (!is.null(pattern) && !rlang::is_string(pattern)) {
    fail("{.arg pattern} must be one regular expression, not {describe(pattern)}.")
  }
  check_not_half_replaced(files)
  sheets <- c(sheets, written_sheets(files))
  paths <- unlist(lapply(seq_along(files), function(j) {
    if (dir.exists(files[j])) folder_files(files[[j]], any_format, pattern, sheets) else files[j]
  }))
  paths <- prefer(paths, !is_among(paths, sheets))
  given <- rlang::names2(paths)
  # The folder is resolved but not the file, whose link may point to another name.
  paths <- file.path(normalizePath(dirname(paths), "/"), basename(paths))
  stats::setNames(paths, ifelse(given == "", sample_names_for(paths), given))
}

# In the order in which they were written, or else by name, alike in every locale. A spreadsheet's
# lock files start with "~$".
folder_files <- function(folder, any_format, pattern, sheets) {
  paths <- tryCatch(list.files(folder, pattern, full.names = TRUE), error = function(error) {
    fail("{.arg pattern} must be a regular expression, such as {.val \\\\.fcs$}.")
  })
  written <- match(as_utf8(basename(paths)), names(written_samples(folder)))
  paths <- paths[order(written, as_utf8(paths), method = "radix")]
  paths <- paths[!startsWith(basename(paths), "~$") & !is_among(paths, sheets)]
  usable <- !dir.exists(paths)
  fcs <- usable & !any_format
  fcs[fcs] <- file_format(paths[fcs]) %in% c("fcs", "lmd") | vapply(paths[fcs], is_fcs, TRUE)
  usable <- usable & (any_format | fcs | file_format(paths) %in% known_formats)
  if (!any(usable)) {
    fail(c(
      "{.file {folder}} has no file to read.",
      i = if (!is.null(pattern)) "Names must match {.arg pattern}, a regular expression.",
      i = "Files must end in {.or {.val {known_formats}}}, unless you give a {.arg reader}."
    ))
  }
  leave_out <- function(left, why) {
    if (any(left)) inform("Leaving out {.file {first_few(basename(paths[left]))}}: {why}.")
  }
  leave_out(!usable, "not a known kind of file")
  leave_out(usable & !fcs & any(fcs), "only the FCS files of this folder are read")
  paths[if (any(fcs)) fcs else usable]
}

# The names that the samples were written with, or else the shortest form that tells the files
# apart.
sample_names_for <- function(paths) {
  written <- written_names(paths)
  stems <- tools::file_path_sans_ext(without_compression(paths))
  forms <- list(ifelse(is.na(written), stems, written), stems, basename(paths))
  folders <- dirname(paths)
  while (any(folders != dirname(folders))) {
    stems <- file.path(basename(folders), stems)
    forms <- c(forms, list(stems))
    folders <- dirname(folders)
  }
  Find(function(names) !anyDuplicated(names), forms) %||% paths
}

# The first bytes of each format that has fixed ones, in hexadecimal.
signatures <- c(
  xlsx = "^504b0304", xls = "^d0cf11e0", fcs = "^4643533[1-4]2e3.20202020", h5ad = "^89484446"
)

signed_format <- function(path) {
  start <- tryCatch(suppressWarnings(readBin(path, "raw", 10)), error = function(error) raw())
  names(signatures)[vapply(signatures, grepl, TRUE, paste(start, collapse = ""))]
}

is_fcs <- function(path) identical(signed_format(path), "fcs")

# The format by the file's first bytes, since instruments call all sorts of files ".xls". No other
# ending of a binary format is used for text.
true_format <- function(path) {
  signed <- signed_format(path)
  if (identical(signed, "xlsx")) check_zipped_workbook(path)
  binary <- setdiff(c("rds", names(signatures)), c("xls", "xlsx"))
  c(signed, intersect(file_format(path), binary), "text")[1]
}

# An xlsx file starts as every zip archive does.
check_zipped_workbook <- function(path) {
  parts <- zip_listing(path)$Name %||% fail_truncated()
  if (!any(grepl("workbook[0-9]*[.]xml$", parts))) {
    fail(c(
      "It is a zip archive, but not an xlsx workbook.",
      i = "Unpack it, or save it from its own program as xlsx or CSV."
    ))
  }
}

# A row for each part of a zip archive, or NULL if it is damaged.
zip_listing <- function(path) {
  tryCatch(utils::unzip(path, list = TRUE), error = function(error) NULL)
}
