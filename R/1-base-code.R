# Reading users' code, to store and to show no more of their workspace than it needs.

# Every name and string in some code.
words_in <- function(code) {
  if (is.call(code) || is.list(code)) {
    return(as.character(unlist(lapply(as.list(code), words_in))))
  }
  if (is.name(code) || rlang::is_string(code)) as.character(code)
}

# Every name that some code may look up outside itself. One after `$` is not, and neither is one
# that is `bound`: an argument, or a variable that is sure to have been assigned by then.
free_names <- function(code, bound = NULL) {
  if (!is.call(code) && !is.list(code)) {
    return(if (is.name(code)) setdiff(as.character(code), bound))
  }
  if (rlang::is_call(code, "for")) {
    return(c(free_names(code[[3]], bound), free_names(code[[4]], c(bound, paste(code[[2]])))))
  }
  if (rlang::is_call(code, "function")) bound <- c(bound, names(code[[2]]))
  parts <- evaluated_parts(code)
  assigned <- if (rlang::is_call(code, "{")) lapply(parts, assigned_name)
  as.character(unlist(lapply(seq_along(parts), function(k) {
    free_names(parts[[k]], c(bound, unlist(assigned[seq_len(k - 1)])))
  })))
}

evaluated_parts <- function(code) {
  parts <- as.list(code)
  if (rlang::is_call(code, c("$", "@"))) parts <- parts[1:2]
  if (is.null(assigned_name(code))) parts else parts[-2]
}

assigned_name <- function(code) {
  if (rlang::is_call(code, c("<-", "="), n = 2) && is.name(code[[2]])) as.character(code[[2]])
}

# The names in some code that are given as they stand to one of the `functions`.
arguments_of <- function(code, functions) {
  if (is.call(code)) {
    own <- if (rlang::is_call(code, functions)) Filter(is.symbol, as.list(code)[-1])
    c(vapply(own, as.character, ""), unlist(lapply(as.list(code), arguments_of, functions)))
  }
}

# The `value` of the variable `name`. If `code` takes only some fields of a list or a data frame,
# as in `sheet$age`, the others are left out. So are those of an environment that is `isolated`.
used_part <- function(value, name, code, isolated = TRUE) {
  fields <- unique(fields_taken(code, name, names(value)))
  if (length(fields) == 0 || !all(fields %in% names(value))) {
    return(value)
  }
  if (rlang::is_bare_environment(value)) {
    own <- isolated && environmentName(value) == ""
    return(if (own) list2env(mget(fields, value), parent = baseenv()) else value)
  }
  if (is.data.frame(value) || rlang::is_bare_list(value)) list_fields(value, fields) else value
}

# `[` means something else to a data.table.
list_fields <- function(value, fields) {
  part <- unclass(value)[fields]
  for (name in c("row.names", "class")) attr(part, name) <- attr(value, name)
  part
}

# Some of a variable's `fields`, and NA for any other use of it.
fields_taken <- function(code, name, fields) {
  if (!is.call(code) && !is.list(code)) {
    return(if (identical(code, as.name(name))) NA)
  }
  parts <- as.list(code)
  if (rlang::is_call(code, c("$", "[[", "[", "with")) && identical(parts[2][[1]], as.name(name))) {
    last <- parts[length(parts)]
    own <- switch(rlang::call_name(code),
      "$" = as.character(last[[1]]),
      with = intersect(words_in(last), fields),
      if (rlang::is_string(last[[1]])) last[[1]] else NA
    )
    return(c(own, if (!rlang::is_call(code, "$")) fields_taken(parts[-(1:2)], name, fields)))
  }
  unlist(lapply(parts, fields_taken, name, fields))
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
