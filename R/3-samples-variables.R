# Finding a table's columns, and matching those of different samples.

# The positions of the `wanted` names or numbers. `name` is the sample's, for errors.
find_columns <- function(table, wanted, name = NULL) {
  pinned <- attr(wanted, "pinned")
  if (!is.null(pinned) && all(pinned %in% respell(variables_of(table), pinned))) wanted <- pinned
  known <- if (is.character(wanted)) colnames(table) else seq_len(ncol(table))
  if (is.character(wanted)) known <- respell(known, wanted)
  absent <- setdiff(wanted, known)
  repeated <- intersect(wanted, known[duplicated(known)])
  if (length(repeated) > 0 && is.data.frame(table)) {
    repeated <- intersect(repeated, known[duplicated(known) & !is_copy(table)])
  }
  owner <- if (is.null(name)) "The table" else "Sample {.val {name}}"
  if (length(absent) > 0) {
    fail(c(
      paste(owner, "has no {cli::qty(length(absent))}column{?s}
                    {.val {first_few(absent)}}."),
      i = "Choose among its columns:
           {first_few(colnames(table) %||% seq_len(ncol(table)), 12)}."
    ))
  }
  if (length(repeated) > 0) {
    fail(c(
      paste(owner, "has more than one column named {.val {repeated}}."),
      i = "Rename them, or choose columns by position."
    ))
  }
  match(wanted, known)
}

# The column names, or all NA unless they tell every column apart.
variables_of <- function(table) {
  names <- colnames(table)
  if (is.null(names) || anyNA(names) || !all(nzchar(names)) ||
    anyDuplicated(names)) {
    return(rep(NA_character_, ncol(table)))
  }
  names
}

# Names to show: V1, V2, ... for variables that have none.
variable_labels <- function(variables) {
  if (anyNA(variables)) paste0("V", seq_along(variables)) else variables
}

# Gives all samples the columns of the first that has names.
align_samples <- function(samples) {
  has_names <- function(x) !is.null(dimnames(x)) && !anyNA(variables_of(x))
  named <- Position(has_names, samples, nomatch = 1)
  variables <- variables_of(samples[[named]])
  check_limit(
    length(variables), "variables", "variables",
    "Rows must be observations and columns variables. Choose fewer with
     {.arg vars}, or use principal components."
  )
  model <- sprintf("sample \"%s\"", names(samples)[named])
  Map(align_sample, samples, names(samples), MoreArgs = list(variables, model))
}

# `model` says in words where the variables come from.
align_sample <- function(sample, name, variables, model) {
  if (identical(dimnames(sample)[[2]] %||% rep(NA_character_, dim(sample)[2]), variables)) {
    return(sample)
  }
  own <- variables_of(sample)
  if (!anyNA(own) && !anyNA(variables)) {
    own <- respell(own, variables)
    check_same_variables(own, variables, name, model)
    aligned <- like_rows(sample[, match(variables, own), drop = FALSE], sample)
    return(structure(aligned, dimnames = list(NULL, variables), mass = attr(sample, "mass")))
  }
  if (length(own) != length(variables)) {
    fail(c(
      "Sample {.val {name}} has {length(own)} column{?s}, but {model} has
       {length(variables)}.",
      i = "Choose the same variables in each with {.arg vars}."
    ))
  }
  if (anyNA(variables)) {
    return(sample)
  }
  if (any(colnames(sample) %in% variables & colnames(sample) != variables)) {
    fail(c(
      "Sample {.val {name}} has blank or repeated column names, in another order than {model}.",
      i = "Give each of its columns a name of its own."
    ))
  }
  colnames(sample) <- variables
  sample
}

check_same_variables <- function(own, variables, name, model) {
  absent <- setdiff(variables, own)
  extra <- setdiff(own, variables)
  if (length(c(absent, extra)) > 0) {
    fail(c(
      "Sample {.val {name}} has other columns than {model}.",
      x = if (length(absent) > 0) "It lacks {.val {first_few(absent)}}.",
      x = if (length(extra) > 0) "It adds {.val {first_few(extra)}}.",
      i = "Rename them, or choose the shared ones with {.arg vars}."
    ))
  }
}

# Positions in `vars` mean the columns that have these `names`, in any table that has them all.
pin_vars <- function(vars, names) {
  if (is.numeric(vars) && is.null(attr(vars, "pinned")) && !anyNA(names)) {
    attr(vars, "pinned") <- names
  }
  vars
}

# Gives all samples these `variables`.
align_to <- function(samples, variables, model) {
  Map(align_sample, samples, names(samples), MoreArgs = list(variables, model))
}
