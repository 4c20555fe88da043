# What kind of file this is. Its first bytes tell, since instruments call all sorts of
# things ".xls".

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

check_not_markup <- function(lines) {
  opening <- "^\\s*(<([?]xml|!doctype|!--|html|head|meta|body|style|table|div)|MIME-Version:)"
  if (grepl(opening, paste(lines, collapse = " "), ignore.case = TRUE, perl = TRUE)) {
    fail(c(
      "It holds HTML or XML, and is neither a workbook nor a text table.",
      i = "Open it in a spreadsheet program and save it as xlsx or CSV, or pass a {.arg reader}."
    ))
  }
}
