# Telling the user what was guessed. A study's files are alike and are read many times, so
# each thing is said once: `options$told` is an environment that they share, if they have it.

# Whether the topic, given in pieces, comes up for the first time.
is_news <- function(options, ...) {
  if (is.null(options$told)) {
    return(TRUE)
  }
  topic <- rlang::hash(c(...))
  known <- isTRUE(options$told[[topic]])
  assign(topic, TRUE, options$told)
  !known
}

# `rows` are the words by which the user will know the rows.
note_passed_over <- function(rows, kind, options) {
  if (is_news(options, kind, rows)) {
    inform("Passing over {length(rows)} row{?s} of {kind} in {.file {basename(options$path)}}:
            {.val {first_few(substr(rows, 1, 40), 10)}}.")
  }
}
