# Finding each sample's row in a table of annotations.
#
# A key has the `column` or columns that it comes from, which are NULL for row names, its `values`
# as text, each sample's `rows`, and how many samples are `matched`.

# The rows of `info` in the order of the samples' `names`. They may go by their `paths` too.
match_info <- function(info, names, paths = NULL, arg = "info", encoding = NULL) {
  if (is.null(info)) {
    return(NULL)
  }
  table <- as_sheet(info, arg, names, encoding)
  key <- find_key(table, names, paths, arg)
  table <- with_types(table, key$column, arg)
  if (is.null(key)) {
    return(stored_info(check_keyless(table, names, arg)))
  }
  key <- without_namesakes(key, names, paths %||% names, arg)
  spare <- key$values[-stats::na.omit(key$rows)]
  spare <- spare[!is.na(spare)]
  stem <- function(names) path_spellings(names, bold = FALSE)[[1]]
  repeated <- names[stem(names) %in% stem(spare)]
  if (length(repeated) == 0) repeated <- unique(key$values[duplicated(key$values, NA)])
  if (length(repeated) > 0) {
    fail(c(
      "{.arg {arg}} has several rows for {.val {first_few(repeated)}}.",
      i = "Keep one row for each sample.",
      i = if (!all(is.na(last_folder(names)))) {
        "If those are files in different folders, give their paths, as in {.val {names[1]}}."
      }
    ))
  }
  if (all(reads_as_number(names)) && !is_called_key(key)) {
    inform("{.arg {arg}} is matched to the samples' numbers by its column {.val {key$column}}.")
  }
  report_unmatched(names[is.na(key$rows)], spare, arg)
  stored_info(table_rows(table, key$rows))
}

# The key that matches the samples, or NULL.
find_key <- function(table, names, paths, arg) {
  if (identical(attr(table, "row.names"), make.unique(names))) {
    return(list(values = make.unique(names), rows = seq_along(names)))
  }
  written <- if (identical(names(table)[1:2], c("file", "sample"))) written_key(table, names, paths)
  if (!is.null(written)) {
    return(written)
  }
  named <- is.character(attr(table, "row.names"))
  columns <- Filter(is_plain_column, as.list(table))
  candidates <- c(if (named) list(rownames(table)), columns)
  keys <- folder_keys(columns, names, paths)
  if (length(keys) == 0) {
    keys <- matching(Map(as_key, candidates, rlang::names2(candidates), list(names), list(paths)))
  }
  if (length(keys) == 0) keys <- paired_keys(columns, names)
  keys <- Filter(function(key) !matches_by_chance(key, names), keys)
  if (length(keys) > 0) best_key(keys, arg)
}

# A sheet of write_samples() has each sample's file and name, which may be alike in other samples.
written_key <- function(table, names, paths) {
  files <- key_text(table$file)
  samples <- key_text(table$sample)
  names <- tidy_text(as_utf8(names))
  rows <- if (is.null(paths)) match(names, samples) else match(as_utf8(basename(paths)), files)
  if (!anyNA(rows) && !anyDuplicated(rows) && all(samples[rows] == names)) {
    list(column = c("file", "sample"), values = files, rows = rows, matched = length(rows))
  }
}

matching <- function(keys) Filter(function(key) key$matched > 0, unname(keys))

# Leading zeros are ignored, since a spreadsheet drops those of 001, and people those of A01.
as_key <- function(values, column, names, paths = NULL) {
  values <- replace(key_text(values), is.na(values), NA)
  distinct <- unique(values)
  unpadded <- function(text) gsub("(?<![0-9.])0+(?=[0-9])", "", as_utf8(text), perl = TRUE)
  found <- rep(NA_integer_, length(names))
  fill <- function(more) ifelse(is.na(found) & !more %in% found, more, found)
  in_folders <- which(!is.na(last_folder(distinct)))
  if (!is.null(paths)) found <- in_folders[match_names(paths, distinct[in_folders])]
  found <- fill(match_names(names, distinct))
  if (anyNA(found) && !is.null(paths)) found <- fill(match_names(basename(paths), distinct))
  if (anyNA(found) && !anyDuplicated(unpadded(names)) && !anyDuplicated(unpadded(distinct))) {
    found <- fill(match_names(unpadded(names), unpadded(distinct)))
  }
  rows <- match(distinct, values)[found]
  column <- if (any(column != "")) column
  list(column = column, values = values, rows = rows, matched = sum(!is.na(rows)))
}

# A column of folders and one of files are a key together: if the first is called that, or if the
# second repeats the files' names.
folder_keys <- function(columns, names, paths) {
  homes <- stats::na.omit(last_folder(paths %||% names))
  if (length(homes) == 0) {
    return(list())
  }
  text <- lapply(columns, key_text)
  stems <- function(files) utils::tail(path_spellings(files, bold = TRUE), 1)[[1]]
  has_files <- vapply(text, function(cells) any(stems(cells) %in% stems(paths %||% names)), TRUE)
  has_homes <- vapply(text, function(cells) any(last_folder(paste0(cells, "/_")) %in% homes), TRUE)
  called <- grepl("^(sub)?(folder|dir|directory|path)(_?name)?$", plain_name(names(text)))
  pairs <- expand.grid(folder = which((has_homes | called) & !has_files), file = which(has_files))
  pairs <- pairs[called[pairs$folder] | vapply(text, anyDuplicated, 1L)[pairs$file] > 0, ]
  matching(Map(pairs$folder, pairs$file, f = function(folder, file) {
    joined <- paste(sub("[/\\\\]+$", "", text[[folder]]), text[[file]], sep = "/")
    joined[is.na(columns[[file]])] <- NA
    as_key(joined, names(text)[c(folder, file)], names, paths)
  }))
}

# A row that names another folder is taken for a file that was moved, with a warning. It belongs to
# a namesake, another file of that name, if the table also lists the file's own folder or if that
# other file exists.
without_namesakes <- function(key, names, paths, arg) {
  given <- replace(key$values[key$rows], key$values[key$rows] == make.unique(names), NA)
  moved <- which(last_folder(given) != last_folder(paths))
  known <- moved[last_folder(paths[moved]) %in% last_folder(key$values)]
  elsewhere <- union(known, which(has_namesake(paths, given)))
  key$rows[elsewhere] <- NA
  if (all(is.na(key$rows))) {
    fail(c(
      "{.arg {arg}} describes files of the same names in another folder.",
      x = "It has {.val {given[elsewhere[1]]}} for {.file {paths[elsewhere[1]]}}.",
      i = "Give the sheet of these files, or correct its folders."
    ))
  }
  warn_of_other_folder(key$values[key$rows[moved]], paths[moved], arg)
  key
}

# Whether each path leads to another file once its last few folders are those of the one `given`.
has_namesake <- function(paths, given, most = 4) {
  found <- logical(length(paths))
  for (j in which(!is.na(last_folder(given)))) {
    folders <- rev(strsplit(given[j], "[/\\\\]+")[[1]])[-1]
    root <- dirname(paths[j])
    tail <- basename(paths[j])
    for (folder in utils::head(setdiff(folders, c("", ".", "..")), most)) {
      root <- dirname(root)
      tail <- paste(folder, tail, sep = "/")
      other <- paste(root, tail, sep = "/")
      found[j] <- found[j] || (file.exists(other) && !is_among(other, paths[j]))
    }
  }
  found
}

# The samples of a long table may be named after two of its columns.
paired_keys <- function(table, names) {
  starts <- which(vapply(table, function(column) {
    any(outer(names, paste0(unique(key_text(column)), "_"), startsWith))
  }, TRUE))
  pairs <- expand.grid(starts, seq_along(table))
  keys <- lapply(asplit(as.matrix(pairs), 1), function(pair) {
    as_key(paste(key_text(table[[pair[1]]]), key_text(table[[pair[2]]]), sep = "_"), "", names)
  })
  matching(keys)
}

# Numbers match by chance, so a key that matches most is not always the right one. Of those that
# match nearly as many, this takes one that is called a key, repeats nothing and is no row number.
best_key <- function(keys, arg) {
  matched <- vapply(keys, `[[`, 1, "matched")
  keys <- keys[order(-matched)][seq_len(sum(matched > max(matched) / 2))]
  favour <- function(test) prefer(keys, vapply(keys, test, TRUE))
  keys <- favour(function(key) !anyDuplicated(key$values, NA))
  keys <- favour(Negate(is_row_number))
  disagrees <- function(key) any(key$rows != keys[[1]]$rows, na.rm = TRUE)
  if (any(vapply(keys, disagrees, TRUE))) keys <- favour(is_called_key)
  if (any(vapply(keys, disagrees, TRUE))) {
    fail(c(
      "{.arg {arg}} has several columns that match the samples' names, in different ways:
       {.val {unlist(lapply(keys, `[[`, 'column'))}}.",
      i = "Remove or recode all but the key."
    ))
  }
  keys[[1]]
}

# Samples without names are numbered, and so are batches.
matches_by_chance <- function(key, names) {
  identical(names, paste(seq_along(key$values))) && !is_called_key(key) &&
    key$matched <= length(names) / 2 &&
    (anyDuplicated(key$values, NA) > 0 || !is_code_name(key$column))
}

is_called_key <- function(key) {
  any(grepl("id$|name|sample|file", plain_name(key$column %||% "name")))
}

is_row_number <- function(key) {
  identical(key$values, paste(seq_along(key$values))) &&
    grepl("^(v1|x|no[.]?|#|row|)$", plain_name(key$column[1] %||% ""))
}

check_keyless <- function(table, names, arg) {
  if (nrow(table) != length(names)) {
    fail(c(
      "No column of {.arg {arg}} holds the samples' names.",
      i = "Add one with names such as {.val {first_few(names, 3)}}."
    ))
  }
  if (!identical(names, as.character(seq_along(names)))) {
    check_no_near_key(Filter(is_plain_column, as.list(table)), names, arg)
    warn(c(
      "{.arg {arg}} is matched to the samples by position, since no column holds their names.",
      i = "Add one with names such as {.val {first_few(names, 3)}}."
    ))
  }
  table
}

# Rows must not go by position if a column says otherwise. It does if it has over `most` of the
# numbers in the samples' `names` in another order, or if it is called a key and has other names.
check_no_near_key <- function(columns, names, arg, most = 3 / 4) {
  number_in <- function(text) {
    suppressWarnings(as.numeric(sub("^\\D*(\\d+)\\D*$", "\\1", as_utf8(text))))
  }
  numbers <- number_in(names)
  for (name in names(columns)) {
    values <- key_text(columns[[name]])
    rows <- match(numbers, number_in(values), incomparables = c(NA, numbers[duplicated(numbers)]))
    called <- grepl("^(sample|file)(id|name)?$|^(id|name)$", utils::tail(c("", words_of(name)), 1))
    foreign <- called && !anyDuplicated(values) && !identical(names, paste(seq_along(names)))
    near <- min(mean(!is.na(rows)), mean(!duplicated(values))) > most &&
      (!is.numeric(columns[[name]]) || is_code_name(name))
    if (if (near) is.unsorted(rows, na.rm = TRUE) else foreign) {
      fail(c(
        "The column {.val {name}} of {.arg {arg}} seems to name the samples, but does not match
         them.",
        x = "It has {.val {first_few(values, 3)}}, and they are {.val {first_few(names, 3)}}.",
        i = "Correct it. To match rows by position, leave it out."
      ))
    }
  }
}

report_unmatched <- function(samples, rows, arg) {
  if (length(samples) > 0) {
    warn(c(
      "{.arg {arg}} has no row for {.val {first_few(samples)}}, so
       {cli::qty(samples)}{?its/their} annotations are {.code NA}.",
      i = "Add the missing rows, or correct their names."
    ))
  }
  if (length(rows) > 0) {
    inform("{length(rows)} row{?s} of {.arg {arg}} {cli::qty(length(rows))}match{?es/} no sample:
            {.val {first_few(rows)}}.")
  }
}
