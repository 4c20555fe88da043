# From what the user typed to a list of files, and what kind each is.

known_formats <- c("csv", "tsv", "txt", "tab", "xlsx", "xls", "rds", "fcs")

without_compression <- function(path) {
  sub("[.](gz|bz2|xz)$", "", basename(path), ignore.case = TRUE)
}

# The ending in lower case, before any of compression.
file_format <- function(path) {
  tolower(tools::file_ext(without_compression(path)))
}

# Full paths under their samples' names, with each folder replaced by its files.
find_files <- function(files, any_format) {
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
  paths <- Map(files, rlang::names2(files), USE.NAMES = FALSE, f = function(path, name) {
    if (dir.exists(path)) folder_files(path, any_format) else stats::setNames(path, name)
  })
  paths <- unlist(paths)
  given <- rlang::names2(paths)
  # The folder is resolved but not the file, whose link may point to another name.
  paths <- file.path(normalizePath(dirname(paths), "/"), basename(paths))
  stats::setNames(paths, ifelse(given == "", sample_names_for(paths), given))
}

# In the same order in every locale. A spreadsheet's lock files start with "~$".
folder_files <- function(folder, any_format) {
  paths <- sort(list.files(folder, full.names = TRUE), method = "radix")
  paths <- paths[!startsWith(basename(paths), "~$")]
  usable <- !dir.exists(paths) & (any_format | file_format(paths) %in% known_formats)
  if (!any(usable)) {
    fail(c(
      "{.file {folder}} has no file to read.",
      i = "Files must end in {.or {.val {known_formats}}}, unless you give a {.arg reader}."
    ))
  }
  if (!all(usable)) {
    inform("Leaving out {.file {first_few(basename(paths[!usable]))}}: not a known kind of file.")
  }
  paths[usable]
}

# The shortest of these forms that tells the files apart.
sample_names_for <- function(paths) {
  stems <- tools::file_path_sans_ext(without_compression(paths))
  forms <- list(stems, basename(paths), file.path(basename(dirname(paths)), stems))
  Find(function(names) !anyDuplicated(names), forms) %||% paths
}

# The first bytes of each format that has fixed ones, in hexadecimal.
signatures <- c(xlsx = "^504b0304", xls = "^d0cf11e0", fcs = "^4643533[1-4]2e3.20202020")

true_format <- function(path) {
  start <- paste(readBin(path, "raw", 10), collapse = "")
  signed <- names(signatures)[vapply(signatures, grepl, TRUE, start)]
  if (identical(signed, "xlsx")) check_zipped_workbook(path)
  c(signed, intersect(file_format(path), c("rds", "fcs")), "text")[1]
}

# An xlsx file starts as every zip archive does.
check_zipped_workbook <- function(path) {
  parts <- tryCatch(utils::unzip(path, list = TRUE)$Name, error = function(error) fail_truncated())
  if (!any(grepl("workbook[0-9]*[.]xml$", parts))) {
    fail(c(
      "It is a zip archive, but not an xlsx workbook.",
      i = "Unpack it, or save it from its own program as xlsx or CSV."
    ))
  }
}
