# A path becomes a table, by the reader for its format.

# Whatever the file holds: a table, or any object from an rds file or the user's reader.
read_file <- function(path, options) {
  if (!file.exists(path)) {
    fail(c(
      "The file is gone.",
      i = "It must be at {.file {path}} for every process that reads it."
    ))
  }
  if (!is.null(options$reader)) {
    return(options$reader(unname(path)))
  }
  options$path <- unname(path)
  format <- true_format(path)
  if (format != "fcs" && isTRUE(options$needs_fcs)) {
    fail(c("It is not an FCS file.", i = "Leave out {.arg linearize} and {.arg dataset}."))
  }
  switch(format,
    rds = readRDS(path),
    xls = ,
    xlsx = read_workbook(path, format, options),
    fcs = read_fcs(path, options),
    h5ad = read_anndata(path, options),
    read_text(path, options)
  )
}

# As read_file(), but always a data frame, new_cells() or new_events().
read_table <- function(path, options) {
  contents <- unwrap_flow_frame(read_file(path, options), c(options, path = unname(path)))
  if (is_cells(contents) || is_events(contents)) {
    return(contents)
  }
  if (!is.data.frame(contents) && (is.list(contents) || !is.numeric(contents))) {
    fail(c(
      "It holds {describe(contents)}.",
      i = "Each of several files must give one data frame, matrix or vector."
    ))
  }
  as.data.frame(if (is.data.frame(contents)) contents else cbind(contents, deparse.level = 0))
}

check_file_options <- function(options) {
  if (!is.null(options$sep) && !(rlang::is_string(options$sep) && nchar(options$sep) == 1)) {
    fail("{.arg sep} must be one character, not {describe(options$sep)}.")
  }
  if (!is.null(options$dec)) check_choice(options$dec[1], c(".", ","), "dec")
  if (!is.null(options$skip)) check_count(options$skip, min = 0, arg = "skip")
  if (!is.null(options$header)) check_flag(options$header, "header")
  check_flag(options$linearize, "linearize")
  check_count(options$dataset, arg = "dataset")
  options$needs_fcs <- options$linearize || options$dataset > 1
  if (!is.null(options$encoding)) {
    tryCatch(iconv("", options$encoding, "UTF-8"), error = function(error) {
      fail("{.arg encoding} must be one of {.fn iconvlist}, not {describe(options$encoding)}.")
    })
  }
  options
}
