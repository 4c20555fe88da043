# A formula and a table of annotations become the columns of a linear model.
#
# A `specification` has the `terms`, the `data` that they use, their model `frame`, the `columns`
# of the model matrix less the intercept, and the term that is each column's `owner`.

# The annotations that the formula uses, with a row for each sample of `x`. They come from `data`,
# from the samples' own, or else from the formula's environment.
formula_data <- function(formula, data, x) {
  if (!goes_by_position(data, names(x))) data <- match_info(data, names(x), arg = "data")
  columns <- c(as.list(data), sample_info(x))
  columns <- columns[!duplicated(names(columns))]
  used <- all.vars(formula)
  loose <- mget(
    setdiff(used, names(columns)), environment(formula),
    inherits = TRUE, ifnotfound = list(NULL)
  )
  loose <- Filter(function(value) !is.function(value) && NROW(value) == length(x), loose)
  names(columns) <- respell(names(columns), setdiff(used, names(loose)))
  for (name in names(loose)) {
    value <- loose[[name]]
    columns[[name]] <- if (is.data.frame(value)) value else match_by_name(value, names(x), name)
  }
  table <- data.frame(row.names = seq_len(length(x)))
  for (name in if ("." %in% used) names(columns) else intersect(used, names(columns))) {
    table[[name]] <- merge_spaces(without_int64(columns[[name]]), name)
  }
  structure(table, available = names(columns))
}

# As in lm(), if the table has a row for each sample and nothing that could be their names.
goes_by_position <- function(data, names) {
  if (!is.data.frame(data) || nrow(data) != length(names)) {
    return(FALSE)
  }
  distinct <- Filter(function(column) is.atomic(column) && !anyDuplicated(column), data)
  called_key <- vapply(names(distinct), function(name) is_called_key(list(column = name)), TRUE)
  if (identical(names, as.character(seq_along(names)))) {
    return(!any(called_key))
  }
  could_be_key <- !vapply(distinct, is.numeric, TRUE) | called_key
  !any(could_be_key) && !is.character(attr(data, "row.names")) &&
    is.null(find_key(data, names, NULL, "data"))
}

# Whether each row of formula_data() has every value.
is_complete <- function(data) {
  Reduce(`&`, lapply(Filter(is.atomic, data), stats::complete.cases), rep(TRUE, nrow(data)))
}

# From a formula with no left side, and the `rows` of formula_data() that are complete.
specify <- function(formula, data, rows) {
  available <- attr(data, "available")
  data <- data[rows, , drop = FALSE]
  environment(formula) <- needed_environment(formula, names(data))
  frame <- withCallingHandlers(
    stats::model.frame(formula, data, na.action = NULL, drop.unused.levels = TRUE),
    error = function(error) fail_formula(error, available)
  )
  check_frame(frame)
  words <- vapply(frame, function(column) is.character(column) || is.logical(column), TRUE)
  frame[words] <- lapply(frame[words], factor)
  specification <- list(terms = stats::terms(frame), data = data, frame = frame)
  columns <- stats::model.matrix(specification$terms, frame)
  c(specification, list(columns = columns[, -1, drop = FALSE], owner = attr(columns, "assign")[-1]))
}

term_labels <- function(specification) attr(specification$terms, "term.labels")

# The positions in the frame of the variables that make up the jth term.
term_variables <- function(specification, j) which(attr(specification$terms, "factors")[, j] > 0)

# The model's columns for another model frame.
columns_for <- function(specification, frame) {
  factors <- Filter(is.factor, specification$frame)
  for (name in names(factors)) frame[[name]] <- like_factor(frame[[name]], factors[[name]], name)
  stats::model.matrix(specification$terms, frame)[, -1, drop = FALSE]
}

like_factor <- function(values, original, name) {
  found <- match_names(as.character(values), levels(original), paths = FALSE)
  if (anyNA(found)) {
    fail(c(
      "No sample has the {.field {name}} {.val {first_few(unique(paste(values[is.na(found)])))}}.",
      i = "Choose {.or {.val {first_few(levels(original), 12)}}}."
    ))
  }
  structure(found, levels = levels(original), class = class(original),
            contrasts = attr(original, "contrasts"))
}

# A formula that is stored must not bring its caller's whole frame, and the samples in it.
needed_environment <- function(formula, known) {
  home <- environment(formula)
  needed <- new.env(parent = topenv(home))
  for (name in setdiff(all.names(formula), known)) {
    value <- get0(name, home, if (name %in% all.vars(formula)) "any" else "function")
    if (!is.null(value) && (!is.function(value) || !identical(value, get0(name, needed)))) {
      needed[[name]] <- value
    }
  }
  needed
}

fail_formula <- function(error, available) {
  fail(parent = error, c(
    "The formula cannot be evaluated on the samples' annotations.",
    i = if (length(available) > 0) {
      "They are {.val {first_few(available, 12)}}."
    } else {
      "There are none. Give {.arg data}, or add them with {.fn sample_info}."
    }
  ))
}

check_frame <- function(frame) {
  terms <- stats::terms(frame)
  if (attr(terms, "intercept") == 0 || !is.null(attr(terms, "offset"))) {
    fail(c("The formula must have an intercept, and no offset.", i = "Remove any `0`, `- 1` or
           {.fn offset}."))
  }
  if (length(attr(terms, "term.labels")) == 0) {
    fail(c("The formula has no term.", i = "Name an annotation, as in {.code ~ batch}."))
  }
  for (name in names(frame)) check_variable(frame[[name]], name)
}

check_variable <- function(values, name) {
  if (anyNA(values) || any(is.infinite(values))) {
    fail(c(
      "{.field {name}} is not finite for every sample.",
      i = "If it is a logarithm of zero, add a small constant, or use {.fn rank} or {.fn factor}."
    ))
  }
  if (NROW(unique(values)) < 2) {
    fail(c("{.field {name}} is the same for all samples.", i = "Leave it out of the formula."))
  }
}

# Says which variables look like codes, and yet are taken as amounts.
inform_of_codes <- function(specification) {
  is_code <- function(values) {
    count <- length(unique(values))
    is.numeric(values) && count >= 3 && count <= length(values) / 2 && setequal(values, 1:count)
  }
  codes <- intersect(names(Filter(is_code, specification$frame)), names(specification$data))
  if (length(codes) > 0) {
    inform(c(
      "{.field {codes}} {?is/are} taken as {?an amount/amounts}, with a straight-line effect.",
      i = "If the numbers stand for groups, write {.code factor({codes[1]})}."
    ))
  }
}
