# From the columns of a file's body to a data frame.

# The `columns` that are text may still be numbers.
build_table <- function(columns, layout, options, sep) {
  names(columns) <- c(layout$names, character(length(columns)))[seq_along(columns)]
  if (all(vapply(columns, is.character, TRUE))) {
    blank <- Reduce(`&`, lapply(columns, `==`, ""))
    columns <- lapply(columns, `[`, !blank)
  }
  columns <- name_columns(drop_footer(columns, options, sep), layout$header)
  text <- tolower(names(columns)) %in% tolower(options$text)
  columns[text] <- lapply(columns[text], function(cells) replace(cells, cells %in% c("", "NA"), NA))
  unread <- !text & vapply(columns, is.character, TRUE)
  columns[unread] <- parse_columns(columns[unread], options$dec, sep)
  warn_of_unlabelled_totals(columns, options)
  list2DF(columns)
}

# Drops the unnamed columns that are empty or row names, and refuses others.
name_columns <- function(columns, header) {
  empty <- vapply(columns, function(column) is.character(column) && all(column == ""), TRUE)
  columns <- columns[!(empty & (names(columns) == "" | !header))]
  if (length(columns) > 1 && names(columns)[1] %in% c("", "Unnamed: 0")) {
    if (are_row_names(columns[[1]])) columns <- columns[-1] else names(columns)[1] <- "V1"
  }
  unnamed <- which(names(columns) == "")[1]
  if (!is.na(unnamed)) {
    fail(c(
      "Column {unnamed} has no name in the header, but has a value in data row
       {which(columns[[unnamed]] != '')[1]}.",
      i = "Name the column, or mend that row. If commas are decimal marks, set
           {.code sep = \";\"}."
    ))
  }
  columns
}
