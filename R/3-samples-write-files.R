# The files of write_samples(), one sample at a time.

# What is the same for all samples: their `panel`, the names of the columns that have `roles`, the
# function to `restore` their values, and whether their `scale` is then the instrument's.
export_job <- function(samples) {
  variables <- variable_labels(variables_of(first_rows(samples)))
  roles <- Filter(function(role) rows_have(samples, role), c("mass", "population"))
  free <- distinct_from(roles, unique(tolower(variables)))
  job <- list(panel = panel_in(samples), roles = as.list(stats::setNames(free, roles)))
  record <- alignment_of(samples)$record
  if (inherits(record$fun, "hybrid_asinh")) {
    restore <- inverse_asinh(record$fun, record$variables, job$panel)
    return(c(job, scale = "instrument", restore = restore))
  }
  if (!is.null(record$fun)) {
    inform(c(
      "{.arg prepare} cannot be undone, so the transformed values are written.",
      i = "Only {.fn prepare_asinh} has an inverse."
    ))
  }
  c(job, scale = if (is.null(record$fun)) "instrument" else "transformed", restore = identity)
}

# The `variables` are those that `fun` was applied to. Some may since have been dropped, or been
# named by their markers in the `panel`.
inverse_asinh <- function(fun, variables, panel) {
  header <- matrix(0, 0, length(variables), dimnames = list(NULL, if (!anyNA(variables)) variables))
  cofactors <- cofactors_for(header, attr(fun, "cofactor"))
  function(rows) {
    if (anyNA(variables) || length(unique(cofactors)) == 1) {
      own <- if (anyNA(variables)) attr(fun, "cofactor") else cofactors[1]
      return(scaled_asinh(rows, unname(own), TRUE))
    }
    found <- match(colnames(rows), colnames(with_marker_names(header, panel, colnames(rows))))
    scaled_asinh(rows, unname(cofactors[found]), TRUE)
  }
}

# A sample's variables on the instrument's scale, as a plain matrix.
written_values <- function(rows, job) {
  values <- job$restore(rows)
  names <- variable_labels(variables_of(rows))
  attributes(values) <- list(dim = dim(rows), dimnames = list(NULL, names))
  values
}

# Its masses and its labels, as far as the samples have those, under the names of their columns.
role_columns <- function(rows, job) {
  columns <- list(
    mass = c(attr(rows, "mass") %||% rep(1, nrow(rows))),
    population = row_labels(rows) %||% factor(rep(NA, nrow(rows)))
  )
  stats::setNames(columns[names(job$roles)], unlist(job$roles))
}

write_csv_samples <- function(samples, paths, job) {
  advance <- new_progress(length(samples), new_runtime(task = "Writing"))
  for (j in seq_along(samples)) {
    rows <- samples[[j]]
    columns <- as.list(as.data.frame(written_values(rows, job), optional = TRUE))
    write_csv(new_table(c(columns, role_columns(rows, job))), paths[j])
    advance(1)
  }
  if (is_lazy(samples)) check_unchanged(samples)
}

# Returns the table of the numbers that stand for the rows' labels.
write_fcs_samples <- function(samples, paths, job) {
  advance <- new_progress(length(samples), new_runtime(task = "Writing"))
  codes <- NULL
  files <- lost <- vector("list", length(samples))
  for (j in seq_along(samples)) {
    sample <- traced_samples(samples[j])
    rows <- sample[[1]]
    tube <- tubes_of(sample)[[1]]
    intact <- is.null(tube) || identical(unname(file_stamps(tube$path)), unname(tube$stamp))
    contents <- exported_contents(written_values(rows, job), if (intact) tube, job)
    codes <- with_label_codes(codes, levels(row_labels(rows)))
    contents <- with_amplifiers_settled(with_role_channels(contents, rows, codes, job))
    keywords <- c(
      "$FIL" = basename(paths[j]), "$ORIGINALITY" = "DataModified", contents$keywords,
      "$SMNO" = names(samples)[j]
    )
    keywords[] <- as_utf8(keywords)
    files[[j]] <- start_fcs_file(
      contents$values, contents$channels, keywords[!duplicated(names(keywords))], paths[j],
      contents$type
    )
    lost[j] <- list(c(contents$lost, if (!intact) "source"))
    advance(1)
  }
  finish_fcs_files(files)
  inform_of_losses(split(rep(names(samples), lengths(lost)), as.character(unlist(lost))))
  data.frame(number = as.double(codes$numbers), population = as.character(codes$labels))
}

# The `codes` with further `labels`. They have the `labels`, their `numbers`, and the number of an
# `unlabelled` row. A label that is a whole number stands for itself, unless another took it first.
with_label_codes <- function(codes, labels) {
  added <- setdiff(labels, c(codes$labels, "", NA))
  numbers <- keyword_numbers(replace(added, !grepl("^(0|[1-9][0-9]{0,6})$", added), NA))
  if (length(codes$labels) == 0) codes$unlabelled <- if (all(is.na(numbers))) 0 else -1
  taken <- numbers %in% c(NA, codes$numbers, codes$unlabelled)
  numbers[taken] <- max(0, codes$numbers, numbers[!taken]) + seq_len(sum(taken))
  c(list(labels = c(codes$labels, added), numbers = c(codes$numbers, numbers)), codes["unlabelled"])
}

with_role_channels <- function(contents, rows, codes, job) {
  columns <- role_columns(rows, job)
  channel <- job$roles$population
  if (!is.null(channel)) {
    numbers <- codes$numbers[match(levels(columns[[channel]]), codes$labels)][columns[[channel]]]
    columns[[channel]] <- replace(as.double(numbers), is.na(numbers), codes$unlabelled)
    kept <- contents$keywords[!grepl("^POPULATION_", names(contents$keywords))]
    contents$keywords <- c(kept, label_keywords(codes$labels, codes$numbers, channel))
  }
  with_channels(contents, do.call(cbind, columns))
}

# For each kind of loss, the names of the `samples` that it befell.
inform_of_losses <- function(samples) {
  sentences <- c(
    source = "Only the analysed channels of {.val {names}} are written, since the original
              {cli::qty(count)}file{?s} {?has/have} been moved or changed.",
    fractions = "The values of {.val {names}} are rounded to the instrument's whole numbers, as its
                 logarithmic amplifiers need. To avoid that, read with {.code linearize = TRUE}."
  )
  for (kind in names(samples)) {
    about <- list(names = first_few(samples[[kind]]), count = length(samples[[kind]]))
    inform(sentences[[kind]], .envir = list2env(about))
  }
}
