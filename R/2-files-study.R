# A folder that write_samples() made: a file for each sample, and a sheet that lists them.

sheet_file <- "samples.csv"
labels_file <- "populations.csv"

# Distinct names for the samples' files, which every file system takes in any letter case.
sample_file_names <- function(samples, format) {
  safe <- safe_stems(samples, format)
  taken <- if (format == "csv") tools::file_path_sans_ext(c(sheet_file, labels_file))
  distinct <- distinct_from(tolower(safe), taken)
  paste0(safe, substring(distinct, nchar(tolower(safe)) + 1), ".", format)
}

safe_stems <- function(samples, format, longest = 60) {
  stems <- sub(paste0("[.]", format, "$"), "", as_utf8(samples), ignore.case = TRUE)
  safe <- gsub("[^\\p{L}\\p{N}_.+ ()-]", "_", stems, perl = TRUE)
  if (!l10n_info()[["UTF-8"]]) safe <- iconv(safe, "UTF-8", "ASCII", "_")
  safe <- gsub("^[. +-]|[. ]$", "_", substr(safe, 1, longest))
  devices <- grepl("^(con|prn|aux|nul|com[0-9]|lpt[0-9])?([.]|$)", safe, ignore.case = TRUE)
  replace(safe, devices, paste0("_", safe[devices]))
}

starts_with_columns <- function(path, columns) {
  start <- charToRaw(paste0("\"", columns, "\"", collapse = ","))
  utils::file_test("-f", path) && identical(readBin(path, "raw", length(start)), start)
}

# The paths of the sheets that were written in some `folders`.
written_sheets <- function(folders) {
  sheets <- file.path(folders, sheet_file)
  labels <- file.path(folders, labels_file)
  c(
    sheets[vapply(sheets, starts_with_columns, TRUE, c("file", "sample"))],
    labels[vapply(labels, starts_with_columns, TRUE, c("number", "population"))]
  )
}

# The names of the samples that were written to a `folder`, under their files' names. A sheet of the
# user's own may have the same columns, but its files are not named after its samples.
written_samples <- function(folder) {
  path <- file.path(folder, sheet_file)
  sheet <- if (path %in% written_sheets(folder)) {
    quietly(tryCatch(error = function(error) NULL, utils::read.csv(
      path,
      colClasses = "character", na.strings = character(), encoding = "UTF-8"
    )))
  }
  files <- without_guards(as.character(sheet$file))
  samples <- without_guards(as.character(sheet$sample))
  format <- c(intersect(tools::file_ext(files), c("fcs", "csv")), "fcs")[1]
  stems <- safe_stems(samples, format)
  ending <- paste0("^(_[0-9]+)?[.]", format, "$")
  ours <- startsWith(files, stems) & grepl(ending, substring(files, nchar(stems) + 1))
  if (all(ours)) stats::setNames(samples, files) else character()
}

# For each of the `paths`, the name of the sample that was written to it, or NA.
written_names <- function(paths) {
  folders <- dirname(paths)
  names <- rep(NA_character_, length(paths))
  for (folder in unique(folders)) {
    own <- folders == folder
    names[own] <- written_samples(folder)[as_utf8(basename(paths[own]))]
  }
  names
}
