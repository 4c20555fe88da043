# Users' functions that are stored in a result or sent to another process.

# A copy that carries the current values of the variables it uses, and nothing else from its
# enclosing environment. So it means the same after saveRDS() or on a worker, and does not change
# when the user's variables do. Environments that it uses, such as a cache or a log, stay the
# user's own unless it is to be `isolated`.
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
  # A package's functions and environments are the same wherever it is installed.
  own <- switch(typeof(value),
    closure = !isNamespace(environment(value)),
    environment = isolated && environmentName(value) == ""
  )
  if (!isTRUE(own)) {
    return(value)
  }
  caller <- Find(function(caller) identical(caller$original, value), callers)
  if (is.null(caller)) frozen_copy(value, callers, isolated) else caller$copy
}

# Copies a function or an environment. The copy is made before it is filled, since it may refer to
# itself.
frozen_copy <- function(value, callers, isolated) {
  copy <- if (is.function(value)) utils::removeSource(value) else new.env(parent = baseenv())
  if (is.function(value)) environment(copy) <- frame_with_dots(value)
  callers <- c(callers, list(list(original = value, copy = copy)))
  fill <- function(values, frame) list2env(frozen(values, callers, isolated), frame)
  if (is.environment(value)) {
    attributes(copy) <- attributes(value)
    return(fill(as.list.environment(value, all.names = TRUE), copy))
  }
  used <- used_variables(value, isolated)
  fill(used$values, environment(copy))
  if (length(used$hidden) > 0) {
    parent.env(environment(copy)) <- fill(used$hidden, new.env(parent = home_of(value)))
  }
  copy
}

# The `values` that a function may take from its enclosing environment, and the functions that are
# `hidden` by those but can still be called. Any other name in its code may be looked up too, so its
# value is copied if it is small. So may a string, as a function or by one such as get().
used_variables <- function(fun, isolated, small = 1e5) {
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
  code <- list(formals(fun), body(fun))
  settled <- c(sure, names(formals(fun)), "...")
  others <- function(words) setdiff(words[make.names(words) == words], settled)
  free <- free_names(code)
  doubtful <- find(others(free))
  strings <- setdiff(others(words_in(code)), names(doubtful))
  doubtful <- c(doubtful, find(strings, if (any(lookups %in% free)) "any" else "function"))
  values <- c(find(sure), Filter(function(value) utils::object.size(value) < small, doubtful))
  values[] <- Map(used_part, values, names(values), list(code), isolated)
  list(values = values, hidden = find(names(Filter(Negate(is.function), values)), "function"))
}

lookups <- c("get", "get0", "mget", "exists", "eval", "dynGet")

# The namespace that a function comes from. It is not copied, since its compiled code could not be.
home_of <- function(fun) {
  home <- topenv(environment(fun))
  if (isNamespace(home) && !isBaseNamespace(home)) home else baseenv()
}

# An argument of an enclosing function may be missing, or fail when it is first used.
is_bound <- function(name, frame, mode) {
  tryCatch(is.list(list(get(name, frame, mode = mode))), error = function(error) FALSE)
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
