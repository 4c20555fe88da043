# Checks of plain arguments. Each returns the value in the type the code needs.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && is.finite(x)
}

is_whole <- function(x) {
  is.numeric(x) && all(is.finite(x)) && all(x == trunc(x))
}

# A 64-bit integer is stored in a double's bits, which base R takes for a tiny number.
without_int64 <- function(x, convert = as.double) {
  if (is.data.frame(x)) {
    wide <- which(vapply(x, inherits, TRUE, "integer64"))
    for (j in wide) x[[j]] <- without_int64(x[[j]], convert)
  } else if (inherits(x, "integer64")) {
    need_package("bit64", "to read 64-bit integers")
    layout <- attributes(unclass(x))
    x <- convert(x)
    attributes(x) <- layout
  }
  x
}

check_count <- function(x, min = 1, max = .Machine$integer.max,
                        arg = rlang::caller_arg(x)) {
  count <- without_int64(x)
  whole <- is_number(count) && count == trunc(count)
  if (whole && count >= min && count <= max) {
    return(as.integer(count))
  }
  range <- if (missing(max) && !(whole && count > max)) {
    "of at least {min},"
  } else {
    "from {min} to {big_number(max)},"
  }
  fail(paste("{.arg {arg}} must be a whole number", range, "not {describe(count)}."))
}

# From zero up to, but not including, `below`.
check_share <- function(x, below, arg = rlang::caller_arg(x)) {
  if (!is_number(x) || x < 0 || x >= below) {
    fail("{.arg {arg}} must be a number of at least 0 and under {below},
          not {describe(x)}.")
  }
  as.double(x)
}

check_flag <- function(x, arg = rlang::caller_arg(x)) {
  if (!rlang::is_bool(x)) {
    fail("{.arg {arg}} must be {.code TRUE} or {.code FALSE},
          not {describe(x)}.")
  }
  x
}

# An argument left at its default, all the choices, takes the first.
check_choice <- function(x, choices, arg = rlang::caller_arg(x)) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x, choices)) {
    fail("{.arg {arg}} must be {.or {.val {choices}}}, not {describe(x)}.")
  }
  x
}

check_matrix <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  x <- without_int64(x)
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x) || !is.matrix(x)) {
    fail("{.arg {arg}} must be a numeric matrix, not {describe(x)}.")
  }
  if (!is.double(x)) storage.mode(x) <- "double"
  if (!cpp_all_finite(x)) {
    fail(c(
      "{.arg {arg}} has {sum(!is.finite(x))} missing or infinite value{?s}.",
      i = "Replace them with finite numbers."
    ))
  }
  x
}

# Returns shares that sum to one.
check_weights <- function(x, count, arg = rlang::caller_arg(x)) {
  if (is.null(x)) {
    return(rep(1 / count, count))
  }
  force(arg)
  x <- without_int64(x)
  if (!is.numeric(x) || length(x) != count) {
    fail("{.arg {arg}} must be {count} number{?s}, not {describe(x)}.")
  }
  if (!all(is.finite(x)) || any(x < 0) || all(x == 0)) {
    fail("{.arg {arg}} must be finite, not negative, and not all zero.")
  }
  x <- as.double(x / max(x))
  x / sum(x)
}

# Names must match exactly: R would take `m = 50` to mean `mass`. `.hints` says, under their
# names, where arguments belong that are often misplaced.
check_dots <- function(..., .allowed = character(), .hints = NULL) {
  given <- rlang::names2(substitute(...()))
  unknown <- setdiff(given, .allowed)
  if ("" %in% unknown) {
    fail(c("An argument in {.arg ...} has no name.", i = "Name it, or remove it."))
  }
  if (length(unknown) > 0) {
    callers <- lapply(list(user_frame(), parent.frame()), rlang::frame_fn)
    known <- c(unlist(lapply(callers, function(fun) names(formals(fun)))), .allowed)
    hint <- .hints[[unknown[1]]] %||% spelling_hint(unknown[1], setdiff(known, c("...", unknown)))
    fail(c("Unknown argument{?s} {.arg {unknown}}.", i = hint))
  }
}

# A name is close if up to two edits, and no more than half its letters, make the other.
spelling_hint <- function(argument, known) {
  edits <- utils::adist(argument, known)
  if (min(edits, Inf) > min(2, nchar(argument) / 2)) {
    return("Check its spelling against the help page.")
  }
  paste0("Did you mean {.arg ", known[which.min(edits)], "}?")
}

# The position of the assay or reduced dimension that the user chose, or of the only one.
choose_part <- function(choice, parts, arg) {
  if (is.null(choice) && length(parts) == 1) {
    return(1)
  }
  position <- match(choice, if (is.character(choice)) names(parts) else seq_along(parts))
  if (length(position) != 1 || is.na(position)) {
    fail(c(
      "{.arg {arg}} must pick one of the object's {length(parts)}, not {describe(choice)}.",
      i = if (length(names(parts)) > 0) "Choose {.or {.val {names(parts)}}}."
    ))
  }
  position
}
