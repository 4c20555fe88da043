# What the user is told of a file.

# Any error in `code` is reported as this file's, with any `hint` on how to mend the file.
naming_file <- function(path, code, hint = NULL) {
  withCallingHandlers(code, error = function(error) {
    if (inherits(error, "hybridwass_error")) error$call <- NULL
    if (inherits(error, "hybridwass_package")) hint <- NULL
    fail(c("Can't read {.file {basename(path)}}.", i = hint), parent = error, path = unname(path))
  })
}

fail_empty <- function() {
  fail(c("It has no rows of data.", i = "Remove the file, or export it again."))
}

fail_encoding <- function(encoding) {
  fail(c(
    "It is not text in {encoding %||% 'UTF-8'}.",
    i = "Set {.arg encoding} in {.fn read_samples}, or save the file as UTF-8. Programs on Windows
         often write {.val windows-1252} or {.val UTF-16}.",
    i = "If it is not a text file, give it the right ending, or pass a {.arg reader}."
  ))
}

fail_truncated <- function() {
  fail(c("The compressed file is damaged or cut short.", i = "Copy or export it again."))
}

# Whether the topic, given in pieces, comes up for the first time in the user's call, and is not one
# that read_samples() has `told`. So a call says each thing once, and says the same each time.
is_news <- function(options, ...) {
  if (is.null(options$told)) {
    return(TRUE)
  }
  topic <- rlang::hash(c(...))
  topics <- topics_of_call()
  known <- topic %in% c(names(options$told), names(topics))
  topics[[topic]] <- TRUE
  !known
}

# They are kept in the frame of that call, and so end with it.
topics_of_call <- function() rlang::env_cache(user_frame(), ".topics", new.env(parent = emptyenv()))

# `rows` are the words by which the user will know the rows.
note_passed_over <- function(rows, kind, options) {
  if (is_news(options, kind, rows)) {
    inform("Skipping {length(rows)} row{?s} of {kind} in {.file {basename(options$path)}}:
            {.val {first_few(substr(rows, 1, 40), 10)}}.")
  }
}
