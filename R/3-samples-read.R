#' Read samples from files
#'
#' Reads one long table, or many files that hold one sample each.
#'
#' Samples from many files are *lazy*: only the first file is read now.
#' [hybrid_transform()] later reads them a few at a time, twice over, and keeps
#' only their triples, so a study need not fit in memory. `x[[j]]` reads one
#' sample, and `as.list(x)` reads them all. See `vignette("large-studies")`.
#'
#' # Formats
#'
#' | Ending | Read by |
#' |---|---|
#' | `.csv`, `.tsv`, `.txt`, `.tab`, each also with `.gz`, `.bz2` or `.xz` | [data.table::fread()] |
#' | `.xlsx`, `.xls` | [readxl::read_excel()] |
#' | `.rds` | [readRDS()]. One such file may hold anything that [as_samples()] takes. |
#' | `.fcs` | `flowCore::read.FCS()`, with no transformation or compensation |
#'
#' A file's first bytes count for more than its ending, so text that an instrument
#' calls `.xls` is read as text. HTML and XML are refused.
#'
#' The separator, the decimal mark, the line ends, UTF-8 and UTF-16 are detected.
#' Other text is taken to be Windows-1252, with a message. Titles above the header,
#' blank rows, spaces around cells, separators at the end of a line and a column of
#' row names are passed over. Any kind of space in a cell is a plain space, and one
#' of no width is dropped. Columns are matched by name in any order and letter case,
#' and sample names stay text. What could be read in two ways is an error that names
#' the argument to set. A first row of numbers alone is data, unless `header = TRUE`.
#'
#' # Rows that are not observations
#'
#' In text files and workbooks, two kinds of row are passed over with a message. For
#' many files, the message comes with the first file that has such rows.
#'
#' * *Units and longer names under the header*, such as `ms`, `(um)` or `%`. If it is
#'   unclear which row is the header, set `skip` or name the columns in `vars`. A row
#'   with a number in it, or a mark such as `ND`, is data.
#' * *Statistics under the table*, labelled `Mean`, `SD`, `Total`, `N`, `Max` or the
#'   like in any column, if the numbers are that statistic of the rows above, to the
#'   digits shown. If they are not, the row is kept, with a warning. A last row that is
#'   merely called `Max` or `Min` is kept without one. Subtotals within a table are not
#'   passed over: remove them from the file.
#'
#' # Which columns are used
#'
#' Without `vars`, all numeric ones are, and a message lists them and the text
#' that was set aside. A column of numbers with some text in it is an error. A
#' warning names those that look like a clock, a counter or a label; for many
#' files it is based on the first.
#'
#' @inheritParams as_samples
#' @param files Character: paths of files, or of folders, whose files are taken in
#'   order of name. Samples are named after their files, or by `names(files)`.
#' @param reader A function that takes a path and returns a data frame or matrix,
#'   for any other format.
#' @param ... `mass`, a column's name, and `na`, as in [as_samples()].
#' @param sep,dec Character: the separator, and the decimal mark.
#' @param encoding Character: the text's encoding, as [iconv()] names it.
#' @param skip Whole number: how many lines stand above the header.
#' @param header `TRUE` or `FALSE`: whether there is a row of column names.
#' @param sheet The name or number of a workbook's sheet. It is needed if there
#'   are several with numbers.
#' @returns Samples, as [as_samples()] returns them.
#' @examplesIf requireNamespace("data.table", quietly = TRUE)
#' folder <- tempfile()
#' dir.create(folder)
#' for (species in levels(iris$Species)) {
#'   write.csv(iris[iris$Species == species, ], file.path(folder, paste0(species, ".csv")))
#' }
#'
#' flowers <- read_samples(folder)
#' flowers
#' hybrid_dist(flowers)
#' @export
read_samples <- function(files, group = NULL, vars = NULL, reader = NULL, ...,
                         sep = NULL, dec = NULL, encoding = NULL, skip = NULL,
                         header = NULL, sheet = NULL) {
  check_dots(..., .allowed = c("mass", "na"))
  input <- check_input(group, vars, list(...)[["mass"]], list(...)[["na"]] %||% "fail")
  input$from_files <- TRUE
  options <- check_file_options(list(
    sep = sep, dec = dec, encoding = encoding, skip = skip, header = header, sheet = sheet
  ))
  options$reader <- freeze_function(reader, isolated = FALSE)
  options$told <- input$told <- new.env(parent = emptyenv())
  options$text <- group
  options$wanted <- c(group, Filter(is.character, c(list(vars), input["mass"])), recursive = TRUE)
  files <- find_files(files, any_format = !is.null(reader))
  if (length(files) == 1) {
    return(naming_file(files, read_whole(read_file(files, options), names(files), input)))
  }
  if (is.null(group)) {
    return(open_files(files, input, options))
  }
  tables <- lapply(files, function(path) naming_file(path, read_table(path, options)))
  split_table(stack_tables(tables, files, input), input)
}

# The samples in the `contents` of a single file.
read_whole <- function(contents, name, input) {
  if (!is.data.frame(contents) && !is.matrix(contents)) {
    return(as_samples(contents, input$group, input$vars, input$mass, input$na))
  }
  if (!is.null(input$group)) {
    return(split_table(contents, input))
  }
  whole_table(as.data.frame(contents), name, input)
}

# Long tables from several files, as one.
stack_tables <- function(tables, files, input) {
  columns <- names(tables[[1]])
  if (is.character(input$vars)) {
    columns <- c(input$group, input$vars, if (is.character(input$mass)) input$mass)
  }
  model <- sprintf("\"%s\"", basename(files[1]))
  tables <- Map(tables, files, f = function(table, path) {
    naming_file(path, {
      names(table) <- respell(names(table), columns)
      if (!is.character(input$vars)) {
        check_same_variables(names(table), columns, basename(path), model)
      }
      table[find_columns(table, columns)]
    })
  })
  do.call(rbind, unname(tables))
}
