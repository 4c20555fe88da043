# A formula and a table of annotations become the columns of a linear model.
#
# A `specification` has the `terms`, the `data` that they use, their model `frame`, the `columns`
# of the model matrix less the intercept, and the term that is each column's `owner`.

# The annotations that the formula uses, with a row for each sample of the `study`. They come from
# `data`, from the samples' own, or else from the formula's environment. `terms` are the variables
# of the whole model.
formula_data <- function(formula, data, study, terms = all.vars(formula)) {
  used <- all.vars(formula)
  if ("|" %in% all.names(formula)) {
    fail(c("The formula cannot have random effects.", i = "Give the patients as {.arg blocks}."))
  }
  sheet <- in_sample_order(data, study, terms, "data")
  columns <- c(as.list(sheet), sample_info(study$x))
  columns <- columns[!duplicated(names(columns))]
  names(columns) <- respell(names(columns), used)
  for (name in setdiff(used, names(columns))) {
    value <- get0(name, environment(formula))
    if (is.function(value) || NROW(value) != length(study$x)) next
    columns[[name]] <- if (is.data.frame(value)) {
      in_sample_order(value, study, used, name)
    } else {
      match_by_name(check_not_in_rows(value, name, data, sheet), names(study$x), name)
    }
  }
  table <- data.frame(row.names = seq_along(study$x))
  for (name in if ("." %in% used) names(columns) else intersect(used, names(columns))) {
    table[[name]] <- as_annotation(columns[[name]], name)
  }
  structure(table, available = names(columns))
}

# An empty cell is missing, as it is in a sheet.
as_annotation <- function(values, name) {
  values <- merge_spaces(without_int64(values), name)
  if (is.character(values) || is.factor(values)) values[trimws(values) %in% ""] <- NA
  values
}

# A table goes by position, as in lm(), if it has a row for each sample and nothing that could be
# their names. A number that is `used` as a term is no name, though it may match numbered samples.
in_sample_order <- function(table, study, used, arg) {
  names <- names(study$x)
  if (is.data.frame(table) && nrow(table) == length(names)) {
    is_name <- vapply(names(table), FUN.VALUE = TRUE, function(name) {
      column <- table[[name]]
      called_key <- is_called_key(list(column = name)) || name %in% study$input$group
      is.atomic(column) && !anyDuplicated(column) &&
        (called_key || (!name %in% used && could_be_names(column, names)))
    })
    if (!any(is_name) && !is.character(attr(table, "row.names"))) {
      return(table)
    }
  }
  match_info(table, names, arg = arg)
}

could_be_names <- function(column, names) {
  is.character(column) || is.factor(column) || !anyNA(as_key(column, "", names)$rows)
}

# Unnamed `values` might follow the rows of `data` or the samples, if that was put in their order.
check_not_in_rows <- function(values, arg, data, sheet) {
  moved <- is.data.frame(data) && !isTRUE(all.equal(as.list(data), as.list(sheet)))
  if (moved && NROW(values) > 1 && is.null(names(values))) {
    fail(c(
      "The rows of {.arg data} are not in the samples' order, so that of {.arg {arg}} is unclear.",
      i = "Make it a column of {.arg data}, or name its values after the samples."
    ))
  }
  values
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
  frame <- formula_frame(formula, data, available)
  check_frame(frame)
  words <- vapply(frame, function(column) is.character(column) || is.logical(column), TRUE)
  frame[words] <- lapply(frame[words], factor)
  specification <- list(terms = stats::terms(frame), data = data, frame = frame)
  columns <- stats::model.matrix(specification$terms, frame)
  c(specification, list(columns = columns[, -1, drop = FALSE], owner = attr(columns, "assign")[-1]))
}

term_labels <- function(specification) attr(specification$terms, "term.labels")

# An interaction is spelt in the order in which a formula first meets its variables. This sorts it.
sorted_labels <- function(labels) {
  vapply(strsplit(labels, ":", fixed = TRUE), function(part) paste(sort(part), collapse = ":"), "")
}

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

formula_frame <- function(formula, data, available) {
  withCallingHandlers(
    stats::model.frame(formula, data, na.action = NULL, drop.unused.levels = TRUE),
    error = function(error) fail_formula(error, available)
  )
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
