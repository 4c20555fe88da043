# Reading users' code, to store and to show no more of their workspace than it needs.

# Every name and string in some code.
words_in <- function(code) {
  if (is.call(code) || is.list(code)) {
    return(as.character(unlist(lapply(as.list(code), words_in))))
  }
  if (is.name(code) || rlang::is_string(code)) as.character(code)
}

# Every name that may be a variable or a function, as that after `$` is not.
free_names <- function(code) {
  if (is.call(code) || is.list(code)) {
    parts <- as.list(code)
    if (rlang::is_call(code, c("$", "@"))) parts <- parts[1:2]
    return(as.character(unlist(lapply(parts, free_names))))
  }
  if (is.name(code)) as.character(code)
}

# The `value` of the variable `name`. If `code` takes only some fields of a list or a data frame,
# as in `sheet$age`, the others are left out.
used_part <- function(value, name, code) {
  fields <- unique(fields_taken(code, name))
  plain <- is.data.frame(value) || (is.list(value) && !is.object(value))
  if (!plain || length(fields) == 0 || !all(fields %in% names(value))) {
    return(value)
  }
  if (is.data.frame(value)) new_table(as.list(value)[fields], nrow(value)) else value[fields]
}

# NA stands for any other use of the variable.
fields_taken <- function(code, name) {
  if (!is.call(code) && !is.list(code)) {
    return(if (identical(code, as.name(name))) NA)
  }
  if (rlang::is_call(code, c("$", "[["), n = 2) && identical(code[[2]], as.name(name))) {
    named <- rlang::is_call(code, "$") || rlang::is_string(code[[3]])
    return(if (named) as.character(code[[3]]) else NA)
  }
  unlist(lapply(as.list(code), fields_taken, name))
}

# A function within some code may refer to the whole script that it was read from.
without_source <- function(code) body(utils::removeSource(rlang::new_function(NULL, code)))

# A frozen function as text, with the few numbers that it carries. Other strings than the `public`
# ones may be paths or people, and are left out.
code_of <- function(fun, public, most = 400) {
  if (is.primitive(fun)) {
    return(sub("^.*Primitive[(]\"(.*)\"[)]$", "\\1(x)", paste(deparse(fun), collapse = "")))
  }
  as_code <- function(value) paste(deparse(redacted(value, public), 500), collapse = "\n")
  carried <- if (!isNamespace(environment(fun))) as.list(environment(fun))
  values <- Filter(function(value) rlang::is_bare_atomic(value) && length(value) <= 50, carried)
  settings <- paste(names(values), "=", vapply(values, as_code, ""))
  text <- as_code(call("function", formals(fun), body(fun)))
  if (length(values) > 0) text <- paste0(text, ", with ", listed(settings))
  if (nchar(text) > most) paste(substr(text, 1, most), "...") else text
}

redacted <- function(code, public) {
  if (is.call(code) || is.list(code)) {
    parts <- lapply(as.list(code), redacted, public)
    return(switch(typeof(code), language = as.call(parts), pairlist = as.pairlist(parts), parts))
  }
  if (is.character(code)) code[!code %in% public] <- "..."
  if (is.atomic(code) && !all(names(code) %in% public)) unname(code) else code
}
