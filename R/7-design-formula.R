# A formula and a table of annotations become the columns of a linear model.
#
# A `specification` has the `terms`, the `data` that they use, their model `frame`, the `columns`
# of the model matrix less the intercept, and the term that is each column's `owner`.

# From a formula with no left side, and the `rows` of formula_data() that are complete. Some
# of its variables may be there to be `removed`.
specify <- function(formula, data, rows, removed = NULL) {
  available <- attr(data, "available")
  data <- new_table(lapply(data, column_rows, rows), sum(rows))
  formula <- portable_formula(formula, names(data))
  frame <- formula_frame(formula, data, available)
  check_frame(frame)
  inform_of_meanings(data, frame, removed)
  words <- vapply(frame, function(column) is.character(column) || is.logical(column), TRUE)
  frame[words] <- lapply(frame[words], factor)
  specification <- list(terms = stats::terms(frame), data = data, frame = frame)
  columns <- stats::model.matrix(specification$terms, frame)
  c(specification, list(columns = columns[, -1, drop = FALSE], owner = attr(columns, "assign")[-1]))
}

# The columns and the frame for some `rows`.
subset_specification <- function(specification, rows) {
  specification$columns <- specification$columns[rows, , drop = FALSE]
  specification$frame <- specification$frame[rows, , drop = FALSE]
  specification
}

# The names that a formula uses only as they stand.
bare_names <- function(formula) {
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1]
  setdiff(all.vars(formula), unlist(lapply(Filter(is.call, variables), all.vars)))
}

term_labels <- function(specification) attr(specification$terms, "term.labels")

# Terms for a reader: without the backticks around an unusual name, or the code that makes a factor
# or picks its first level.
term_words <- function(terms) {
  terms <- gsub("\\bfactor[(]([^(),]+)[)]", "\\1", terms)
  gsub("`", "", gsub("\\brelevel[(]([^(),]+),[^()]+[)]", "\\1", terms), fixed = TRUE)
}

# An interaction is spelt in the order in which a formula first meets its variables. This sorts it.
sorted_labels <- function(labels) {
  vapply(strsplit(labels, ":", fixed = TRUE), function(part) paste(sort(part), collapse = ":"), "")
}

# The positions in the frame of the variables that make up the jth term.
term_variables <- function(specification, j) which(attr(specification$terms, "factors")[, j] > 0)

# The positions of the terms that have all the variables of the jth, which is among them.
containing_terms <- function(specification, j) {
  factors <- attr(specification$terms, "factors") > 0
  which(colSums(factors[factors[, j], , drop = FALSE]) == sum(factors[, j]))
}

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

# A formula that is stored must bring neither its caller's frame nor the text of their script. It
# keeps the variables that it uses, other than the `known` annotations.
portable_formula <- function(formula, known) {
  rlang::new_formula(NULL, without_source(formula[[2]]), needed_environment(formula, known))
}

needed_environment <- function(formula, known) {
  home <- environment(formula)
  needed <- new.env(parent = topenv(home))
  for (name in setdiff(intersect(all.names(formula), free_names(formula)), known)) {
    value <- get0(name, home, if (name %in% all.vars(formula)) "any" else "function")
    if (!is.null(value) && (!is.function(value) || !identical(value, get0(name, needed)))) {
      needed[[name]] <- frozen(used_part(value, name, formula), list(), isolated = TRUE)
    }
  }
  if (identical(get0("relevel", needed), stats::relevel) && "relevel" %in% all.names(formula)) {
    needed$relevel <- relevel_any
  }
  needed
}

# A sheet's groups are text, which R's own function refuses.
relevel_any <- function(x, ...) stats::relevel(if (is.factor(x)) x else factor(x), ...)

formula_frame <- function(formula, data, available) {
  withCallingHandlers(
    stats::model.frame(formula, data, na.action = NULL, drop.unused.levels = TRUE),
    error = function(error) fail_formula(error, available, Filter(is.character, data))
  )
}

fail_formula <- function(error, available, text) {
  example <- if (length(text) > 0) prefer(text[[1]], !reads_as_number(text[[1]]))[1]
  fail(parent = error, c(
    "The formula cannot be evaluated on the samples' annotations.",
    i = if (length(available) > 0) {
      "They are {.val {first_few(available, 12)}}."
    } else {
      "There are none. Give {.arg data}, or add them with {.fn sample_info}."
    },
    i = if (!is.null(example)) {
      "{.field {names(text)[1]}} is text, such as {.val {example}}. Where a factor is needed, write
       {.code factor({names(text)[1]})}."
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
  if (inherits(values, "Surv")) fail_survival(name)
  if (anyNA(values) || any(is.infinite(values))) {
    fail(c(
      "{.field {name}} is not finite for every sample.",
      i = "If it is a logarithm of zero, add a small constant, or use {.fn rank} or {.fn factor}.",
      i = "To leave out samples with a missing value, give the annotation in {.arg data}."
    ))
  }
  if (NROW(unique(values)) < 2) {
    fail(c("{.field {name}} is the same for all samples.", i = "Leave it out of the formula."))
  }
}

as_right_side <- function(x, arg) {
  if (is.character(x) && length(x) > 0 && !anyNA(x) && all(x != "")) {
    sum <- Reduce(function(a, b) call("+", a, b), rlang::syms(x))
    return(rlang::new_formula(NULL, sum, globalenv()))
  }
  if (!rlang::is_formula(x, scoped = TRUE, lhs = FALSE) || "." %in% all.vars(x)) {
    fail("{.arg {arg}} must be a formula that names its terms, such as {.code ~ batch}, or the
          names of annotations, not {describe(x)}.")
  }
  x
}
