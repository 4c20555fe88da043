# Errors, warnings and messages, attributed to the call that the user made.

# Each has the first part of its `message` as a plain `headline`.
fail <- function(message, ..., class = NULL, .envir = parent.frame()) {
  cli::cli_abort(
    message, ...,
    class = c(class, "hybridwass_error"), call = user_frame(), .envir = .envir,
    headline = plain_text(message[[1]], .envir)
  )
}

warn <- function(message, class = NULL, .envir = parent.frame()) {
  cli::cli_warn(
    message,
    class = c(class, "hybridwass_warning"), .envir = .envir,
    headline = plain_text(message[[1]], .envir)
  )
}

inform <- function(message, class = NULL, .envir = parent.frame()) {
  cli::cli_inform(
    message,
    class = c(class, "hybridwass_message"), .envir = .envir,
    headline = plain_text(message[[1]], .envir)
  )
}

plain_text <- function(text, .envir = parent.frame()) {
  cli::ansi_strip(cli::format_inline(gsub("\\s+", " ", text), .envir = .envir))
}

# Writes to standard output, where print() methods belong.
say <- function(text, .envir = parent.frame()) {
  line <- cli::format_inline(gsub("\\s+", " ", text), .envir = .envir)
  writeLines(cli::ansi_strwrap(line, getOption("width"), exdent = 2))
}

# The outermost of this package's callers. Following the parents, and not the
# stack, blames the inner call in hybrid_kmeans(as_samples(x)).
user_frame <- function() {
  parents <- sys.parents()
  frames <- sys.frames()
  frame <- outermost <- sys.nframe()
  while (frame > 0) {
    home <- environment(sys.function(frame))
    if (identical(home, topenv())) outermost <- frame
    # A condition handler has no caller, so it belongs to the frame that made it.
    caller <- parents[frame]
    if (caller == 0) caller <- Position(function(env) identical(env, home), frames, nomatch = 0)
    frame <- min(caller, frame - 1)
  }
  frames[[outermost]]
}

# Makes cli list only the first few.
first_few <- function(x, count = 5) {
  cli::cli_vec(x, list("vec-trunc" = count, "vec-trunc-style" = "head"))
}

# What a bad argument is, for "must be ..., not ...".
describe <- function(x) {
  if (is.null(x) || (is.atomic(x) && is.vector(x) && length(x) == 1)) {
    return(deparse(x, control = "niceNames")[1])
  }
  kind <- if (is.matrix(x)) paste(mode(x), "matrix") else class(x)[1]
  if (is.atomic(x) && is.vector(x)) {
    kind <- paste(kind, "vector of length", length(x))
  }
  paste(if (grepl("^[aeiou]", kind)) "an" else "a", kind)
}

big_number <- function(x) {
  format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
}

percent <- function(x) {
  paste0(round(100 * x), "%")
}

# The level at which plots and sentences call a result significant.
usual_level <- 0.05

# As journals print them. One that is not significant is never rounded down to 0.05.
p_value_text <- function(p) {
  rounded <- ifelse(p > 0.05, pmax(p, 0.051), p)
  text <- sprintf("%.*f", 2L + (rounded < 0.0995) %in% TRUE, rounded)
  ifelse(p < 0.001, "< 0.001", ifelse(p > 0.99, "> 0.99", text))
}

# Such as "p = 0.030" and "p < 0.001".
p_statement <- function(p) paste(ifelse(p < 0.001 | p > 0.99, "p", "p ="), p_value_text(p))

# What messages and plots call a sample's rows, or `one` of them. A report may choose another noun.
row_noun <- function(one = FALSE) getOption("hybridwass.noun", c("row", "rows"))[[2 - one]]

capitalized <- function(text) paste0(toupper(substr(text, 1, 1)), substring(text, 2))

need_package <- function(package, purpose, bioconductor = FALSE) {
  if (!is_installed(package)) {
    installer <- if (bioconductor) "BiocManager::install" else "install.packages"
    fail(class = "hybridwass_package", c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = paste0("Install it with {.code ", installer, "(\"{package}\")}.")
    ))
  }
}

describe_range <- function(x) {
  paste(big_number(unique(range(x))), collapse = " to ")
}

quietly <- function(code) suppressMessages(suppressWarnings(code))

# "a, b and c", or the first few "and 4 more". Unlike cli, it leaves the words as they were typed.
listed <- function(words, most = 6, and = "and") {
  if (length(words) > most) {
    words <- c(words[seq_len(most - 1)], paste(length(words) - most + 1, "more"))
  }
  last <- length(words)
  if (last < 2) paste(words) else paste(toString(words[-last]), and, words[last])
}

# The `value` of some code, what it `said` in warnings and messages, without their remedies, and the
# first of each one's `classes`. A warning, or a message of the caution class, is marked with "! ".
# Unless `muffled`, they reach the user too.
with_notes <- function(code, muffled = FALSE) {
  said <- classes <- character()
  listen <- function(condition) {
    marked <- inherits(condition, c("warning", "hybridwass_caution"))
    said <<- c(said, paste0(if (marked) "! ", condition$headline))
    classes <<- c(classes, class(condition)[1])
    if (muffled) rlang::cnd_muffle(condition)
  }
  value <- withCallingHandlers(code, hybridwass_warning = listen, hybridwass_message = listen)
  list(value = value, said = unique(said), classes = classes[!duplicated(said)])
}

is_caution <- function(notes) startsWith(as.character(notes), "! ")
