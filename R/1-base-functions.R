# Users' functions that are stored in a result or sent to another process.

# A copy that carries the current values of the variables it uses, and nothing
# else of its surroundings. So it means the same after saveRDS() or on a worker,
# and does not change when the user's variables do. Environments that it uses, such as
# a cache or a log, stay the user's own unless it is to be `isolated`.
freeze_function <- function(fun, isolated = TRUE, arg = rlang::caller_arg(fun)) {
  if (!is.null(fun) && !is.function(fun)) {
    fail("{.arg {arg}} must be a function, not {describe(fun)}.")
  }
  frozen(fun, list(), isolated)
}

# `callers` pairs each `original` that is being frozen with its `copy`.
frozen <- function(value, callers, isolated) {
  if (typeof(value) == "list" && !is.data.frame(value)) {
    parts <- lapply(unclass(value), frozen, callers, isolated)
    attributes(parts) <- attributes(value)
    return(parts)
  }
  own_function <- typeof(value) == "closure" && !isNamespace(environment(value))
  own_environment <- isolated && typeof(value) == "environment" && environmentName(value) == ""
  if (!own_function && !own_environment) {
    return(value)
  }
  caller <- Find(function(caller) identical(caller$original, value), callers)
  if (!is.null(caller)) {
    return(caller$copy)
  }
  copy <- if (own_function) utils::removeSource(value) else new.env(parent = baseenv())
  if (own_function) environment(copy) <- frame_with_dots(value)
  callers <- c(callers, list(list(original = value, copy = copy)))
  fill <- function(values, frame) list2env(frozen(values, callers, isolated), frame)
  if (own_environment) {
    attributes(copy) <- attributes(value)
    return(fill(as.list.environment(value, all.names = TRUE), copy))
  }
  used <- used_variables(value)
  fill(used$values, environment(copy))
  if (length(used$hidden) > 0) {
    parent.env(environment(copy)) <- fill(used$hidden, new.env(parent = home_of(value)))
  }
  copy
}

# The `values` that a function may take from its surroundings, and the functions that are `hidden`
# by those but can still be called. Any other name or string in its code may be looked up too,
# so that is taken if it is small.
used_variables <- function(fun, small = 1e5) {
  find <- function(names, mode = "any") {
    names <- Filter(function(name) is_bound(name, environment(fun), mode), as.character(names))
    found <- mget(names, environment(fun), mode, inherits = TRUE)
    at_home <- function(name) {
      own <- get0(name, home_of(fun), inherits = FALSE)
      identical(found[[name]], own %||% get0(name, baseenv()))
    }
    found[!vapply(names, at_home, TRUE)]
  }
  sure <- setdiff(suppressWarnings(globals::findGlobals(fun, method = "ordered")), "...")
  words <- unique(words_in(list(formals(fun), body(fun))))
  doubtful <- find(setdiff(words[make.names(words) == words], c(sure, names(formals(fun)), "...")))
  values <- c(find(sure), Filter(function(value) utils::object.size(value) < small, doubtful))
  list(values = values, hidden = find(names(Filter(Negate(is.function), values)), "function"))
}

# What the package that made a function holds is not copied: its compiled code could not be.
home_of <- function(fun) {
  home <- topenv(environment(fun))
  if (isNamespace(home) && !isBaseNamespace(home)) home else baseenv()
}

# An argument of an enclosing function may be missing, or fail when it is first used.
is_bound <- function(name, frame, mode) {
  tryCatch(is.list(list(get(name, frame, mode = mode))), error = function(error) FALSE)
}

words_in <- function(code) {
  if (is.call(code) || is.list(code)) {
    return(as.character(unlist(lapply(as.list(code), words_in))))
  }
  if (is.name(code) || rlang::is_string(code)) as.character(code)
}

# An environment that is empty, but for any `...` that the function borrows.
frame_with_dots <- function(fun) {
  borrows <- "..." %in% all.names(body(fun)) && !"..." %in% names(formals(fun)) &&
    exists("...", environment(fun))
  if (!borrows) {
    return(new.env(parent = home_of(fun)))
  }
  dots <- eval(quote(list(...)), environment(fun))
  do.call(eval(quote(function(...) environment()), home_of(fun)), dots, envir = baseenv())
}
