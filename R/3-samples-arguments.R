# Arguments that concern samples: how to read them, how many there must be, and values
# that are given for each.

input_arguments <- c(
  "group", "vars", "mass", "na", "assay", "dimred", "info", "weighting", "compensate", "population"
)

# Returns the options that say how tables become samples, as a list: the `input`.
check_input <- function(group, vars, mass, na, weighting = NULL, population = NULL) {
  if (!is.null(group) && !(is.character(group) && length(group) > 0)) {
    fail("{.arg group} must name one or more columns, not {describe(group)}.")
  }
  if (!is.null(vars) && !are_columns(vars)) {
    fail("{.arg vars} must be distinct column names or positions,
          not {describe(vars)}.")
  }
  if (!is.null(mass) && !rlang::is_string(mass) && !is.list(mass)) {
    fail("{.arg mass} must be a column's name, or a list with a vector for each
          sample, not {describe(mass)}.")
  }
  list(
    group = group, vars = vars, mass = mass,
    na = check_choice(na, c("fail", "omit")), weighting = check_weighting(weighting),
    population = check_population(population)
  )
}

# The columns that the `input` asks for by name.
named_columns <- function(input) {
  unlist(Filter(is.character, input[c("group", "vars", "mass", "population")]), use.names = FALSE)
}

check_population <- function(population) {
  if (!is.null(population) && !rlang::is_string(population)) {
    fail("{.arg population} must be the name of a column, or have a label for each row of one table,
          not {describe(population)}.")
  }
  population
}

check_weighting <- function(weighting) {
  if (!is.null(weighting)) check_choice(weighting[1], c("frequency", "sampling"), "weighting")
}

are_columns <- function(x) {
  length(x) > 0 && !anyDuplicated(x) &&
    (is.character(x) || (is_whole(x) && all(x >= 1)))
}

check_not_transform <- function(x, otherwise = NULL) {
  if (inherits(x, "hybrid_transform")) {
    fail(c(
      "This needs the samples' rows, which a transform does not keep.",
      i = "Pass the data that the transform was made from.", i = otherwise
    ))
  }
}

fail_no_samples <- function() {
  fail(c("{.arg x} has no samples.", i = "Supply at least one."))
}

# In words: "1 sample", "1,200 samples".
count_samples <- function(count) {
  paste(big_number(count), if (count == 1) "sample" else "samples")
}

# For errors about too few samples, whose usual cause is a forgotten `group`.
group_hint <- "To split a long data frame into samples, set {.arg group}. If each of its
               columns is a sample, pass {.code as.list(x)}."

inform_of_one <- function(count) {
  if (count == 1) inform(c("There is only one sample, and so no distance.", i = group_hint))
}

# Returns `x` if it has at least two samples.
check_several <- function(x, count = length(x)) {
  if (count < 2) {
    fail(c("This needs at least two samples, but there is only one.", i = group_hint))
  }
  x
}

# A number of groups that `count` samples can fill.
check_k <- function(k, count, arg = "k") {
  if (missing(k)) {
    fail(c(
      "{.arg {arg}}, the number of clusters, is missing.",
      i = "{.fn hybrid_elbow} helps to choose it."
    ))
  }
  k <- check_count(k, arg = arg)
  if (k > count) fail_too_few(k, count, "", arg)
  k
}

fail_too_few <- function(k, count, kind = "distinct ", arg = "k") {
  fail(c(
    "{.arg {arg}} is {k}, but there {cli::qty(count)}{?is/are} only {count}
     {kind}{cli::qty(count)}sample{?s}.",
    i = "Choose {.arg {arg}} of at most {count}.",
    i = if (count == 1) {
      group_hint
    }
  ))
}

# Trimming half would leave no majority to define what is typical.
most_trimmed <- 0.5

# The slack keeps 0.07 * 100 from rounding up to 8.
trimmed_count <- function(trim, count, slack = 1e-12) {
  min(ceiling(trim * count * (1 - slack)), count - 1)
}

# The `values` in the samples' order, if they have the samples' names. With other names they keep
# their own order, unless those names contradict it.
match_by_name <- function(values, names, arg) {
  if (is.matrix(values) && length(values) > 1) values <- drop(values)
  given <- names(values)
  if (is.null(given) || identical(given, names)) {
    return(values)
  }
  found <- match_names(names, given)
  unmatched <- is.na(found) | given[found] %in% given[duplicated(given)]
  if (!any(unmatched)) {
    warn_of_other_folder(given[found], names, arg)
    return(values[found])
  }
  check_positions(given, names, names[unmatched], arg)
  values
}

# The `given` names were matched to the samples' `paths`, perhaps by their files' names alone.
warn_of_other_folder <- function(given, paths, arg) {
  moved <- which(last_folder(given) != last_folder(paths))
  if (length(moved) > 0) {
    warn(c(
      "{.arg {arg}} puts {length(moved)} file{?s} in another folder, so only {?its name is/their
       names are} matched.",
      x = "It has {.val {given[moved[1]]}} for {.file {paths[moved[1]]}}.",
      i = "If the files were not moved, it describes other samples."
    ))
  }
}

# Before values go by position: refuses `given` names that contradict it, and warns of others.
check_positions <- function(given, names, unmatched, arg) {
  pairs <- spellings(given, names, paths = TRUE)
  known <- Reduce(`|`, lapply(pairs, function(pair) pair[[1]] %in% pair[[2]]))
  in_place <- Reduce(`|`, lapply(pairs, function(pair) pair[[1]] == pair[[2]][seq_along(given)]))
  if (any(known) && !(length(given) == length(names) && isTRUE(all(in_place[known])))) {
    fail(c(
      "The names of {.arg {arg}} match only some of the samples.",
      x = "It has no entry, or more than one, for {.val {first_few(unmatched)}}.",
      i = "Correct its names, or remove them to match by position."
    ))
  }
  if (length(given) == length(names)) warn_of_position(given[!known], names[!known], arg)
}

warn_of_position <- function(given, names, arg) {
  warn(c(
    "{.arg {arg}} is matched to the samples by position, since its names differ from theirs.",
    x = if (length(given) > 0) "It has {.val {given[1]}} for sample {.val {names[1]}}.",
    i = "Name it after the samples or, if its order is right, {.fn unname} it."
  ))
}

# One element for each sample: its weights, its weight column's name, or NULL.
match_masses <- function(mass, names) {
  if (!is.list(mass)) {
    return(list(mass))
  }
  if (length(mass) != length(names)) {
    fail(c(
      "{.arg mass} has {length(mass)} element{?s} for {length(names)}
       sample{?s}.",
      i = "Give one vector of row weights for each sample."
    ))
  }
  match_by_name(mass, names, "mass")
}
