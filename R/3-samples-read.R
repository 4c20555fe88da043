#' Read samples from files
#'
#' Reads one long table, or many files that hold one sample each.
#'
#' Samples from many files are *lazy*: only the first file is read straight away.
#' A call such as [hybrid_transform()] or [hybrid_report()] later reads them a few at a time, at
#' most twice, and keeps only a summary of each, so a study need not fit in memory. `x[[j]]` reads
#' one sample, and `as.list(x)` reads them all. A file that changes during a call is an error. See
#' `vignette("large-studies")`.
#'
#' # Formats
#'
#' | Ending | Read by |
#' |---|---|
#' | `.csv`, `.tsv`, `.txt`, `.tab`, each also with `.gz`, `.bz2` or `.xz` | [data.table::fread()] |
#' | `.xlsx`, `.xls` | [readxl::read_excel()] |
#' | `.rds` | [readRDS()]. One such file may hold anything that [as_samples()] takes. |
#' | `.fcs`, or any FCS file such as `.lmd` | This package: versions 2.0 to 3.2, in list mode. |
#' | `.h5ad` | hdf5r |
#'
#' The format is recognized by a file's first bytes before its ending, so text that an instrument
#' calls `.xls` is read as text. HTML and XML are refused.
#'
#' Text must be UTF-8, unless you give its `encoding`. The separator, the decimal mark and the line
#' ends are detected. Titles above the header, a banner above numbers that have no header,
#' FlowJo's keywords, blank rows, spaces around cells, separators at the end of a line and a column
#' of row names are skipped. Non-breaking and other special spaces become plain spaces, and
#' zero-width ones are dropped. Columns are matched by name in any order and letter case,
#' and sample names stay text. A file that could be read in two ways gives an error that names
#' the argument to set. A first row of numbers alone is data, unless `header = TRUE`.
#'
#' # Cytometry files
#'
#' By default, values are returned as they are stored, under the names of their channels. A message
#' says if a spillover matrix or a logarithmic amplifier is then not applied. The steps run in this
#' order: `linearize`, `compensate`, `gate`, `vars`, and last the `prepare` of [hybrid_transform()].
#'
#' `vars` may name channels or markers, and the columns get the names that it uses. Only those
#' channels are decoded. Markers come from the file's `$PnS` keywords, or from `markers`. `"CD19"`
#' also finds `142Nd_CD19` or `CD19 PE`, with a message, if no other channel fits. If a marker is on
#' another channel than in the first file, columns are matched by marker, with a message. `c()` and
#' `predict()` match them in the same way. A channel that has another marker altogether is an error.
#' In a CSV file from FlowJo, the column `Comp-FITC-A :: CD4` has the marker `CD4`.
#'
#' In a folder with FCS files, other files are left out, with a message. As the standard says,
#' floating-point values are linear whatever `$PnE` holds, and an integer's bits above its range
#' (`$PnR`) are ignored. Only `$SPILLOVER` and `SPILL` count as a spillover matrix. If the header
#' and the keywords disagree on where the events start, the header is used, with a warning.
#' Histograms, packed bits and mixed byte orders are refused.
#'
#' # AnnData files
#'
#' `group` names columns of `obs`. Its other columns that have one value in each sample become
#' [sample_info()]. Without `group` each file is a sample. The variables are the genes in `vars`,
#' from `X` or the layer in `assay`, or else the embedding in `dimred`. Only they are made dense.
#' `assay = "raw"` takes the genes of `raw`. A file with LZF compression can be read only if HDF5
#' has a plugin for that.
#'
#' # Rows that are not observations
#'
#' In text files and workbooks, two kinds of row are skipped with a message. For
#' many files, the message comes with the first file that has such rows.
#'
#' * *Units and longer names under the header*, such as `ms`, `(um)` or `%`. If it is
#'   unclear which row is the header, set `skip` or name the columns in `vars`. A row
#'   with a number in it, or a mark such as `ND`, is data.
#' * *Summary statistics under the table*, labelled `Mean`, `Total`, `Median` or the
#'   like in any column. A short label such as `SD`, `N` or `Max` may be an observation's name, so
#'   it counts only beside one of those, or as `Min` and `Max` together. A last row without such a
#'   label is skipped if it holds the columns' sums or means. So is a labelled first row.
#'   Subtotals within a table are an error.
#'
#' To drop rows with a word in place of a number, such as a sensor's `High`, give a `gate`.
#'
#' # Which columns are used
#'
#' Without `vars`, all numeric columns are used, and a message lists them and the text columns
#' that were set aside. A column of numbers with some text in it is an error. A warning names any
#' column that looks like a clock, a counter, a label or a mass cytometer's technical channel (such
#' as event length, DNA or beads). For many files it is based on the first.
#'
#' @inheritParams as_samples
#' @param files Character: paths of files, or of folders, whose files are taken in
#'   order of name. Samples are named after their files, or by `names(files)`. Those of
#'   [write_samples()] keep their own names and order.
#' @param reader A function that takes a path and returns a data frame or matrix,
#'   for any other format.
#' @param ... Must be empty.
#' @param mass Character: the name of a column of row weights, as in [as_samples()].
#' @param sep,dec Character: the separator, and the decimal mark.
#' @param encoding Character: the encoding of text files, sheets and FCS keywords, as [iconv()]
#'   names it, such as `"windows-1252"` or `"UTF-16"`. Those in UTF-8 are read as such.
#' @param skip Whole number: how many lines stand above the header.
#' @param header `TRUE` or `FALSE`: whether there is a row of column names.
#' @param sheet The name or number of a workbook's sheet. It is needed if there
#'   are several with numbers.
#' @param pattern Character: a regular expression, such as `"^day1"`, that the names of a folder's
#'   files must match.
#' @param markers A data frame, or the path of a sheet, with the columns `channel` and `marker`;
#'   or a character vector of markers, named by channel.
#' @param compensate `TRUE` to apply each FCS file's own spillover matrix, or a numeric matrix to
#'   apply to all. Its column names are channels, and each row is one dye's spillover into them.
#'   Compensating also sets `linearize`.
#' @param linearize `TRUE` to undo the logarithmic amplifiers (`$PnE`) and the gains (`$PnG`) of
#'   FCS files.
#' @param gate A function that takes a file's rows as a data frame, and returns `TRUE` for each
#'   row to keep. The data frame has every channel, and each again under its marker's name. For an
#'   AnnData matrix of over 10 million entries it has only the genes that the function or `vars`
#'   names, and with `dimred` it has the embedding in place of the genes.
#' @param dataset Whole number: which dataset to read, of an FCS file that has several.
#' @param assay,dimred Character: the layer of an AnnData file to use in place of `X`, or its
#'   embedding, such as `"X_pca"`. For an object in an rds file, as in [as_samples()].
#' @param on_error `"fail"` to stop at a file that cannot be read, or `"skip"` to go on, with one
#'   warning that names each such file and its problem. To find them, every file is read once now.
#' @returns Samples, as [as_samples()] returns them.
#' @examples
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
                         header = NULL, sheet = NULL, info = NULL, pattern = NULL, markers = NULL,
                         compensate = FALSE, linearize = FALSE, gate = NULL, dataset = 1,
                         dimred = NULL, on_error = c("fail", "skip"), assay = NULL,
                         population = NULL, mass = NULL, weighting = NULL, na = c("fail", "omit")) {
  check_dots(...)
  skipping <- check_choice(on_error, c("fail", "skip")) == "skip"
  input <- check_input(group, vars, mass, na, weighting, population)
  input <- c(input, list(from_files = TRUE, assay = assay, dimred = dimred))
  options <- check_file_options(list(
    sep = sep, dec = dec, encoding = encoding, skip = skip, header = header, sheet = sheet,
    linearize = linearize, dataset = dataset, dataset_chosen = !missing(dataset), assay = assay,
    dimred = dimred,
    reader = freeze_function(reader, isolated = FALSE), gate = freeze_function(gate),
    compensate = check_compensate(compensate), markers = read_markers(markers, encoding),
    text = c(group, population)
  ))
  options$linearize <- linearize || !isFALSE(compensate)
  options$told <- list()
  options$wanted <- named_columns(input)
  files <- find_files(files, any_format = !is.null(reader), pattern, sheet_paths(info, markers))
  # A written sample may have numbers for its variables' names, and "Total" for its last label.
  if (!anyNA(written_names(files))) options[c("header", "all_data")] <- list(header %||% TRUE, TRUE)
  noted <- with_notes(if (length(files) == 1) {
    whole <- naming_file(files, read_whole(files, input, c(options, traced = TRUE)))
    if (is_lazy(whole)) whole else with_tubes(whole, unname(files), options, input)
  } else if (is.null(group)) {
    with_cell_labels(open_sound_files(files, input, options, skipping), options)
  } else {
    read_long_files(files, input, options, skipping)
  })
  samples <- noted$value
  attr(samples, "cautions") <- new_cautions(noted, ncol(first_rows(samples)))
  if (is_lazy(samples)) attr(samples, "source")$options$told <- as.list(topics_of_call())
  read <- c(sheet_paths(markers), if (!is_lazy(samples)) unname(files))
  samples <- add_info(with_sources(samples, read), info, encoding)
  if (!is_lazy(samples) && file_format(files[1]) == "fcs") {
    attr(samples, "reading") <- options[c("gate", "compensate", "linearize")]
  }
  samples
}

# The samples in a single named `file`.
read_whole <- function(file, input, options) {
  options$path <- unname(file)
  contents <- unwrap_flow_frame(read_file(file, options), options)
  if (is.matrix(contents)) contents <- as.data.frame(contents)
  if (has_cells(contents)) contents <- as_cells(contents, input)
  if (is.data.frame(contents) || is_cells(contents) || is_events(contents)) {
    return(event_samples(as_events(contents, input, options), names(file)))
  }
  if (is_flow(contents)) {
    return(flow_samples(contents, input, options))
  }
  if (needs_events(options)) {
    if (isS4(contents)) fail("{.arg gate}, {.arg markers} and {.arg compensate} need tables.")
    contents <- lapply(as_sample_list(contents), function(table) {
      as_events(as.data.frame(cbind(table, deparse.level = 0)), input, options)$x
    })
  }
  rlang::inject(as_samples(contents, !!!input[intersect(input_arguments, names(input))]))
}

needs_events <- function(options) {
  !is.null(c(options$gate, options$markers)) || !isFALSE(options$compensate)
}

# The samples in what as_events() gives. Without groups there is one, which takes the `name`.
event_samples <- function(events, name) {
  if (!is.null(events$input$group)) {
    return(split_table(events$x, events$input))
  }
  samples <- whole_table(events$x, name, events$input)
  structure(samples, panel = if_marked(events$panel))
}

# Calls read(j) for each file, and returns its results. If `skipping`, that of a broken file is
# NULL, and one warning at the end tells of them all.
for_each_file <- function(files, skipping, read) {
  advance <- new_progress(length(files), new_runtime(task = "Reading", frame = environment()))
  results <- lapply(seq_along(files), function(j) {
    on.exit(advance(1))
    if (skipping) tryCatch(read(j), hybridwass_error = identity) else read(j)
  })
  broken <- vapply(results, inherits, TRUE, "error")
  if (all(broken)) fail("None of the files can be read.", parent = results[[1]])
  if (any(broken)) {
    causes <- lapply(results[broken], function(error) rlang::cnd_header(error$parent %||% error))
    lines <- paste0(basename(files[broken]), ": ", vapply(causes, `[`, "", 1))
    warn(c(
      "Skipped {sum(broken)} file{?s} that cannot be read:
       {.file {first_few(basename(files[broken]))}}.",
      stats::setNames(sprintf("{lines[%d]}", seq_along(lines)), rep("x", length(lines)))
    ), class = "hybridwass_skipped")
  }
  replace(results, broken, list(NULL))
}

# To know which files are readable, each must be read once now. The first may itself be the odd one
# out, so files are compared with the commonest set of variables.
open_sound_files <- function(files, input, options, skipping) {
  if (!skipping) {
    return(open_files(files, input, options))
  }
  found <- lapply(seq_along(files), function(j) {
    tryCatch(hybridwass_error = identity, {
      toString(sort(colnames(read_sample_file(files[j], c(input, quiet = TRUE), options)$rows)))
    })
  })
  kinds <- vapply(found, function(one) if (is.character(one)) one else NA_character_, "")
  usual <- which.max(tabulate(match(kinds, kinds, incomparables = NA)))
  model <- if (!is.na(kinds[usual])) open_files(c(files[usual], files), input, options)
  sound <- for_each_file(files, skipping, function(j) {
    if (is.null(model)) stop(found[[j]])
    identical(kinds[j], kinds[usual]) || is.matrix(load_sample(model, j + 1))
  })
  model[1 + which(lengths(sound) > 0)]
}

# Lazy samples with those columns of each AnnData file's `obs` that have one value.
with_cell_labels <- function(samples, options) {
  paths <- file_paths(samples)
  if (!is.null(options$reader) || !all(file_format(paths) == "h5ad")) {
    return(samples)
  }
  labels <- lapply(paths, function(path) {
    about <- naming_file(path, read_anndata(path, options)$about)
    about[1, vapply(about, is_constant_within, TRUE, list(seq_len(nrow(about)))), drop = FALSE]
  })
  structure(samples, labels = join_info(labels))
}

read_long_files <- function(files, input, options, skipping) {
  first <- NULL
  tables <- for_each_file(files, skipping, function(j) {
    naming_file(files[j], {
      events <- read_events(files[j], input, options, first$panel)
      table <- stackable(events, first, basename(files[j]))
      first <<- first %||% c(events, list(columns = names(table), file = basename(files[j])))
      table
    })
  })
  split_table(do.call(rbind, tables), first$input)
}

# A long table with the columns of the `first` file, in their order. If `vars` names the
# variables, other columns are only labels, and may be missing.
stackable <- function(events, first, file) {
  table <- events$x
  input <- events$input
  needed <- named_columns(input)
  names(table) <- respell(names(table), first$columns %||% needed)
  find_columns(table, needed)
  columns <- first$columns %||% unique(names(table))
  if (is.character(input$vars)) {
    table[setdiff(columns, names(table))] <- NA
    return(table[columns])
  }
  check_same_variables(names(table), columns, file, sprintf("\"%s\"", first$file))
  table[find_columns(table, columns)]
}
