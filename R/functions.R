# Users' functions that are stored in a result or sent to another process.

# A copy that carries the current values of the variables it uses, and nothing
# else of its surroundings. So it means the same after saveRDS() or on a worker,
# and does not change when the user's variables do.
freeze_function <- function(fun, arg = rlang::caller_arg(fun)) {
  if (!is.null(fun) && !is.function(fun)) {
    fail("{.arg {arg}} must be a function, not {describe(fun)}.")
  }
  frozen(fun, list())
}

frozen <- function(value, callers) {
  if (typeof(value) != "closure" || isNamespace(environment(value))) {
    return(value)
  }
  caller <- Find(function(caller) identical(caller$original, value), callers)
  if (!is.null(caller)) {
    return(caller$copy)
  }
  copy <- utils::removeSource(value)
  environment(copy) <- frame_with_dots(value)
  callers <- c(callers, list(list(original = value, copy = copy)))
  for (name in setdiff(suppressWarnings(codetools::findGlobals(value)), "...")) {
    found <- get0(name, environment(value))
    if (exists(name, environment(value)) && !identical(found, get0(name, baseenv()))) {
      assign(name, frozen(found, callers), environment(copy))
    }
  }
  copy
}

# An environment that is empty, but for any `...` that the function borrows.
frame_with_dots <- function(fun) {
  borrows <- "..." %in% all.names(body(fun)) && !"..." %in% names(formals(fun)) &&
    exists("...", environment(fun))
  if (!borrows) {
    return(new.env(parent = baseenv()))
  }
  dots <- eval(quote(list(...)), environment(fun))
  do.call(eval(quote(function(...) environment()), baseenv()), dots, envir = baseenv())
}

# Calls a user's function of a sample's rows, which must give finite numbers for
# each row.
map_rows <- function(fun, rows, name, arg) {
  mapped <- withCallingHandlers(fun(rows), error = function(error) {
    fail("{.arg {arg}} failed on sample {.val {name}}.", parent = error)
  })
  if (is.data.frame(mapped) || is.vector(mapped)) mapped <- as.matrix(mapped)
  if (!is.numeric(mapped) || !is.matrix(mapped) || nrow(mapped) != nrow(rows)) {
    fail(c(
      "{.arg {arg}} must return a numeric matrix with a row for each row it is
       given.",
      x = "For the {nrow(rows)} row{?s} of sample {.val {name}} it returned
           {describe(mapped)}{if (is.matrix(mapped)) paste(' of', nrow(mapped), 'rows') else ''}."
    ))
  }
  if (!is.finite(sum(as.double(mapped)))) {
    fail(c(
      "{.arg {arg}} gave missing or infinite values for sample {.val {name}}.",
      i = "It must be finite on all the data: for a logarithm, try {.fn asinh}."
    ))
  }
  storage.mode(mapped) <- "double"
  attr(mapped, "mass") <- attr(rows, "mass")
  check_values(mapped, name)
}
