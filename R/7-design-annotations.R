# The annotations that a model draws on, in the order of its samples.

# The `columns` of `data` and the samples' own annotations, with a row for each sample of the
# `study`, and whether the rows of `data` were `moved` for that. The model's variables are `used`.
model_annotations <- function(data, study, used) {
  sheet <- in_sample_order(data, study, used, "data")
  columns <- c(as.list(sheet), sample_info(study$x))
  own <- if (is.data.frame(data)) as.list(quietly(as_sheet(data, "data")))
  list(
    columns = columns[!duplicated(names(columns))],
    moved = !is.null(own) && !isTRUE(all.equal(own, as.list(sheet)))
  )
}

# The annotations that the formula uses, as a table. They come from the model's `annotations`, or
# else from the formula's environment.
formula_data <- function(formula, annotations, study) {
  used <- all.vars(formula)
  if (has_bar(formula)) {
    fail(c(
      "The formula has a {.code |} that is not a random term, or a random term that is not allowed
       here.",
      i = "{.fn hybrid_lm} takes one in brackets, as in {.code x ~ arm + (1 | patient)}. Elsewhere,
           give {.code subject = \"patient\"} if there is such an argument, or make it a plain
           term.",
      i = "For a logical \"or\", write {.code I(a | b)}."
    ))
  }
  columns <- annotations$columns
  names(columns) <- respell(names(columns), used)
  for (name in setdiff(used, names(columns))) {
    value <- get0(name, environment(formula))
    if (is.function(value) || NROW(value) != length(study$x)) next
    columns[[name]] <- if (is.data.frame(value)) {
      used_part(in_sample_order(value, study, used, name), name, formula)
    } else {
      match_by_name(check_not_in_rows(value, name, annotations), names(study$x), name)
    }
  }
  chosen <- if ("." %in% used) names(columns) else intersect(used, names(columns))
  table <- new_table(as_annotations(columns, chosen, used)[chosen], length(study$x))
  structure(with_amounts(table, formula), available = names(columns))
}

# Text that is numbers but for a few words is an amount, unless the `formula` makes groups of it.
with_amounts <- function(table, formula) {
  grouped <- arguments_of(formula, c("factor", "as.factor", "relevel", "==", "!=", "%in%"))
  for (name in setdiff(names(Filter(is.character, table)), grouped)) {
    if (annotation_kind(table[[name]], name) == "amount") {
      table[[name]] <- as_its_kind(table[[name]], name)
    }
  }
  table
}

# Whether a bar is among a formula's own operators, and not within a function's arguments.
has_bar <- function(code) {
  operators <- c("~", "+", "-", "*", ":", "/", "^", "(")
  rlang::is_call(code, c("|", "||")) ||
    (rlang::is_call(code, operators) && any(vapply(as.list(code)[-1], has_bar, TRUE)))
}

# Reads the `chosen` columns as annotations, and those `used` of any that is a table, as in
# `sheet$arm`.
as_annotations <- function(columns, chosen, used) {
  for (name in chosen) {
    values <- columns[[name]]
    if (is.data.frame(values)) {
      columns[[name]] <- as_annotations(values, intersect(used, names(values)), used)
    } else if (is_plain_column(values)) {
      columns[[name]] <- as_annotation(values, name)
    }
  }
  columns
}

# A table goes by position, as in lm(), if it has a row for each sample and nothing that could be
# their names.
in_sample_order <- function(table, study, used, arg) {
  names <- names(study$x)
  if (is.data.frame(table) && nrow(table) == length(names)) {
    columns <- Filter(is_plain_column, as.list(table))
    keyed <- Map(could_be_key, columns, names(columns), MoreArgs = list(study, used))
    if (!any(unlist(keyed)) && !is.character(attr(table, "row.names"))) {
      check_no_near_key(columns[!names(columns) %in% used], names, arg)
      return(table)
    }
  }
  match_info(table, names, paths_of(study$x), arg)
}

# One mistyped or repeated value does not stop a column from being the key. But any small numbers
# match samples that are merely numbered, so for those it must match all, and be no term.
could_be_key <- function(column, name, study, used) {
  names <- names(study$x)
  distinct <- !anyDuplicated(column)
  matched <- as_key(column, "", names)$matched / length(names)
  called <- is_called_key(list(column = name)) || name %in% study$input$group
  telling <- called | !identical(names, paste(seq_along(names)))
  nameable <- is.character(column) || is.factor(column) || matched == 1
  any(telling & matched > 1 / 2, called & distinct, distinct & nameable & !name %in% used)
}

# Unnamed `values` might follow the rows of `data` or the samples, if that was put in their order.
check_not_in_rows <- function(values, arg, annotations) {
  if (annotations$moved && NROW(values) > 1 && is.null(names(values))) {
    fail(c(
      "The rows of {.arg data} are not in the samples' order, so the order of {.arg {arg}} is
       ambiguous.",
      i = "Make it a column of {.arg data}, or name its values after the samples."
    ))
  }
  values
}

# Whether each row of formula_data() has every value.
is_complete <- function(data) {
  Reduce(`&`, lapply(Filter(is.atomic, data), stats::complete.cases), rep(TRUE, nrow(data)))
}
