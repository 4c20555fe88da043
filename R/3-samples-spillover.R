# Compensation. Row i of a spillover matrix is what dye i puts into each channel.

check_compensate <- function(compensate) {
  if (rlang::is_bool(compensate)) {
    return(compensate)
  }
  if (!is.matrix(compensate) && !is.data.frame(compensate)) {
    fail("{.arg compensate} must be {.code TRUE}, {.code FALSE} or a spillover matrix,
          not {describe(compensate)}.")
  }
  spillover <- check_matrix(compensate)
  if (nrow(spillover) != ncol(spillover)) fail("{.arg compensate} must be a square matrix.")
  rows <- match(tolower(make.names(colnames(spillover))), tolower(make.names(rownames(spillover))))
  if (length(rows) > 0 && !anyNA(rows)) spillover[rows, , drop = FALSE] else spillover
}

spillover_keywords <- c("$SPILLOVER", "SPILL", "$SPILL", "SPILLOVER")

# The first valid matrix of some events, or NULL.
spillover_of <- function(contents) {
  texts <- if (is_events(contents)) stats::na.omit(contents$keywords[spillover_keywords])
  Find(Negate(is.null), lapply(texts, parse_spillover, contents$channels))
}

# The matrix may name its `channels` by number.
parse_spillover <- function(text, channels) {
  fields <- trimws(strsplit(text, ",", fixed = TRUE)[[1]])
  numbers <- keyword_numbers(fields)
  count <- numbers[1]
  if (!isTRUE(count >= 1 && length(fields) == 1 + count + count^2)) {
    return(NULL)
  }
  names <- fields[1 + seq_len(count)]
  if (!all(names %in% channels) && all(names %in% seq_along(channels))) {
    names <- channels[as.integer(names)]
  }
  matrix(numbers[-seq_len(1 + count)], count, byrow = TRUE, dimnames = list(names, names))
}

# The `columns` of a table or of events that `compensate` changes, and the `inverse` of its matrix.
# NULL if it changes none.
unmixing_for <- function(contents, panel, options) {
  compensate <- options$compensate %||% FALSE
  if (isFALSE(compensate)) {
    inform_of_spillover(contents, panel, options)
    return(NULL)
  }
  own <- spillover_of(contents)
  spillover <- if (isTRUE(compensate)) own else compensate
  channels <- colnames(spillover) %||% if (identical(dim(spillover), dim(own))) colnames(own)
  if (is.null(channels)) {
    fail(c(
      if (isTRUE(compensate)) "It has no spillover matrix, or a damaged one.",
      if (!isTRUE(compensate)) "The matrix names no channels.",
      i = "Give {.arg compensate} a matrix whose column names are channels, or leave it out."
    ))
  }
  columns <- spillover_columns(channels, panel)
  if (anyNA(columns)) fail_spillover_channels(channels[is.na(columns)], panel)
  warn_if_not_raw(contents, panel[columns], options)
  inverse <- spillover_inverse(spillover)
  if (is.null(inverse)) {
    fail(c("The spillover matrix has no inverse.", i = "Give {.arg compensate} an invertible one."))
  }
  list(columns = columns, inverse = inverse)
}

# The `panel` is that of the channels to be compensated.
warn_if_not_raw <- function(contents, panel, options) {
  if ((is_transformed(contents) || is_compensated(panel)) && is_news(options, "transformed")) {
    warn(c(
      if (is_transformed(contents)) {
        "flowCore has transformed the values of {.file {basename(options$path)}}, and compensation
         is valid only before that."
      } else {
        "The channels' names show that {.file {basename(options$path)}} is compensated already."
      },
      i = "Leave {.arg compensate} out, or use the instrument's own files."
    ))
  }
}

# Some programs give percentages.
spillover_inverse <- function(spillover) {
  if (isTRUE(all(diag(spillover) == 100))) spillover <- spillover / 100
  inverse <- tryCatch(solve(spillover), error = function(error) NA)
  if (!anyNA(inverse)) unname(inverse)
}

# NA for a channel that the panel lacks. read.csv() turns a name's spaces and hyphens into points.
spillover_columns <- function(channels, panel) {
  columns <- match_names(channels, names(panel), paths = FALSE)
  for (names in list(make.names(names(panel)), unname(panel))) {
    columns[is.na(columns)] <- match(channels[is.na(columns)], names)
  }
  replace(columns, duplicated(columns), NA)
}

is_transformed <- function(contents) {
  is_events(contents) && tolower(contents$keywords["TRANSFORMATION"]) %in% "custom"
}

# FlowJo marks the channels that it has compensated.
is_compensated <- function(panel) any(grepl("^(FJ)?Comp-|^<.*>$", names(panel)))

fail_spillover_channels <- function(absent, panel) {
  fail(c(
    "The spillover matrix has channels that the file lacks: {.val {first_few(absent)}}.",
    i = if (is_compensated(panel)) {
      "Its channels' names show that it is compensated already. Leave {.arg compensate} out."
    } else {
      "Give {.arg compensate} a matrix for {.val {first_few(names(panel), 12)}}."
    }
  ))
}

# Whether a file states a matrix, valid or not, that would change something and is not out of date.
# `spillover` is its spillover_of().
states_spillover <- function(contents, spillover) {
  is_events(contents) && any(spillover_keywords %in% names(contents$keywords)) &&
    !identical(unname(spillover), diag(NROW(spillover))) && !is_transformed(contents)
}

# Tells of such a matrix if it is not applied.
inform_of_spillover <- function(contents, panel, options) {
  spillover <- spillover_of(contents)
  if (!states_spillover(contents, spillover)) {
    return()
  }
  columns <- if (is.null(spillover)) NA else spillover_columns(colnames(spillover), panel)
  usable <- !anyNA(columns) && !is_compensated(panel[columns]) &&
    !is.null(spillover_inverse(spillover))
  if ((usable || !is_compensated(panel)) && is_news(options, "spillover", usable)) {
    inform(c(
      "{.file {basename(options$path)}} has a spillover matrix, which is not applied: values are as
       stored.",
      i = spillover_remedy(usable, isTRUE(contents$is_frame))
    ), class = "hybridwass_caution")
  }
}

# Nothing in a flowFrame shows whether it has been compensated.
spillover_remedy <- function(usable, is_frame) {
  if (!usable) {
    return("It is damaged, or is for other channels. Give yours as {.arg compensate}.")
  }
  opening <- if (is_frame) "Unless you have compensated it already," else "To apply it,"
  paste(opening, "set {.code compensate = TRUE}.")
}

# Some named `columns` as a matrix, once they are unmixed. read(columns) gives them as stored.
unmixed_columns <- function(read, columns, unmixing, runtime) {
  mixed <- which(columns %in% unmixing$columns)
  if (length(mixed) == 0) {
    return(read(columns))
  }
  inverse <- unmixing$inverse[, match(columns[mixed], unmixing$columns), drop = FALSE]
  unmixed <- cpp_product(read(unmixing$columns), FALSE, inverse, runtime)
  values <- if (length(mixed) == length(columns)) unmixed else read(columns)
  if (length(mixed) < length(columns)) values[, mixed] <- unmixed
  dimnames(values) <- list(NULL, names(columns))
  values
}
