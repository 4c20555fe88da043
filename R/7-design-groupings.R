# The blocks and subjects of a study, from an argument or from a formula's random terms.
#
# A grouping has the `groups`, a factor with each sample's, and the `name` of any annotation that
# they come from.

# The `strata` and the `subjects`, each a grouping or NULL. `random` lists a formula's random terms.
as_groupings <- function(blocks, subject, annotations, study, random = NULL) {
  of <- function(given, arg) {
    if (!is.null(given) && !isFALSE(given)) as_grouping(given, arg, annotations, study)
  }
  for (term in random) annotation_frame(term$slopes, annotations, study)
  subjects <- lapply(c(subject = list(subject), lapply(random, `[[`, "groups")), of, "subject")
  list(strata = of(blocks, "blocks"), subjects = outermost(Filter(length, unname(subjects))))
}

new_grouping <- function(groups, name) {
  structure(list(groups = groups, name = name), class = "hybridwass_grouping")
}

# From the name of an annotation, a vector, or a formula whose variables are combined.
as_grouping <- function(given, arg, annotations, study) {
  if (inherits(given, "hybridwass_grouping")) {
    return(given)
  }
  if (rlang::is_formula(given, scoped = TRUE, lhs = FALSE)) {
    frame <- annotation_frame(given, annotations, study)
    if (length(frame) == 0 || !all(vapply(frame, is_plain_column, TRUE))) {
      fail("{.arg {arg}} must name annotations, as {.code ~ patient} does.")
    }
    groups <- combined_groups(lapply(frame, as_groups))
    return(new_grouping(groups, paste(names(frame), collapse = ":")))
  }
  check_not_in_rows(given, arg, annotations)
  found <- match_annotation(given, names(study$x), arg, annotations$columns)
  new_grouping(as_groups(found$values), found$name)
}

annotation_frame <- function(formula, annotations, study) {
  columns <- formula_data(formula, annotations, study)
  formula_frame(formula, columns, attr(columns, "available"))
}

# The annotations behind a grouping's `name`, which may be NULL.
name_parts <- function(name) unlist(strsplit(as.character(name), ":", fixed = TRUE))

# As interaction(), which would merge "1.1" of "2" with "1" of "1.2", and lists every combination.
combined_groups <- function(factors) {
  Reduce(x = factors, function(inner, outer) {
    codes <- as.integer(inner) + nlevels(inner) * (as.integer(outer) - 1)
    first <- match(sort(unique(codes)), codes)
    factor(match(codes, codes[first]), labels = make.unique(paste(inner, outer, sep = ":")[first]))
  })
}

# A number for each distinct row of some `variables`. Each row with a missing value has its own.
value_codes <- function(variables) {
  columns <- unlist(lapply(unname(variables), function(values) {
    if (is.matrix(values)) asplit(signif(unclass(values), 10), 2) else list(values)
  }), recursive = FALSE)
  keys <- do.call(paste, lapply(unname(columns), function(values) {
    replace(match(values, values), is.na(values), -which(is.na(values)))
  }))
  match(keys, unique(keys))
}

# Whether `outer` is constant within each level of `inner`.
is_constant_in <- function(inner, outer) all(outer == outer[match(inner, inner)])

# Whether `values` differ between the levels of `groups`, and never within one.
differ_only_between <- function(groups, values) {
  length(unique(values)) > 1 && isTRUE(is_constant_in(groups, values))
}

# Of nested groupings, the one whose groups hold those of the others. Inference that allows for
# any dependence within those covers them all.
outermost <- function(groupings) {
  if (length(groupings) < 2) {
    return(if (length(groupings) == 1) groupings[[1]])
  }
  groups <- lapply(groupings, `[[`, "groups")
  known <- do.call(stats::complete.cases, groups)
  counts <- vapply(groups, function(own) length(unique(own[known])), 1)
  names(counts) <- vapply(groupings, function(one) one$name %||% "subject", "")
  outer <- which.min(counts)
  nested <- vapply(groups, function(own) is_constant_in(own[known], groups[[outer]][known]), TRUE)
  if (!all(nested)) {
    fail(c(
      "{.field {names(outer)}} and {.field {names(counts)[!nested]}} are crossed, and a model takes
       only one random term.",
      i = "Keep the subjects as the random term, and make the other a fixed one, such as
           {.code + factor({names(outer)})}."
    ))
  }
  if (any(counts > counts[outer])) {
    inform(c(
      "The random terms are nested, so the {counts[outer]} levels of the outermost,
       {.field {names(outer)}}, are the subjects.",
      i = "If that is too few, make it a fixed term, and keep only
           {.code (1 | {names(which.max(counts))})}."
    ))
  }
  groupings[[outer]]
}

# A formula with no left side, as its `fixed` part and a list of its `random` terms. Each of those
# has formulas for its `slopes` and its `groups`.
split_formula <- function(formula) {
  as_formula <- function(code) rlang::new_formula(NULL, code, environment(formula))
  parts <- without_bars(formula[[2]])
  random <- lapply(parts$bars, function(bar) {
    lapply(nested_groups(bar[[3]]), function(groups) {
      list(slopes = as_formula(bar[[2]]), groups = as_formula(groups))
    })
  })
  list(fixed = as_formula(parts$rest %||% 1), random = unlist(random, recursive = FALSE))
}

# The terms like `(1 | patient)` in a sum, as `bars`, and the `rest` of it.
without_bars <- function(code) {
  if (rlang::is_call(code, "(") && rlang::is_call(code[[2]], c("|", "||"))) {
    return(list(bars = list(code[[2]])))
  }
  if (!rlang::is_call(code, c("+", "-"), n = 2)) {
    return(list(rest = code))
  }
  left <- without_bars(code[[2]])
  right <- if (rlang::is_call(code, "+")) without_bars(code[[3]]) else list(rest = code[[3]])
  rest <- if (is.null(right$rest)) left$rest else as.call(c(code[[1]], left$rest, right$rest))
  list(bars = c(left$bars, right$bars), rest = rest)
}

# `a / b` stands for `a` and `a:b`.
nested_groups <- function(code) {
  if (!rlang::is_call(code, "/")) {
    return(list(code))
  }
  outer <- nested_groups(code[[2]])
  c(outer, call(":", outer[[length(outer)]], code[[3]]))
}

# The annotations that some `given` groupings name.
grouping_names <- function(given) {
  unlist(lapply(given, function(one) {
    if (rlang::is_formula(one)) all.vars(one) else if (rlang::is_string(one)) one
  }))
}

# The table, with a factor in place of any of its `columns` of numbers or dates that one of the
# `groupings` came from. Whatever is given as blocks or subjects is groups.
with_groupings_as_groups <- function(table, groupings, columns = names(table)) {
  given <- lapply(Filter(length, groupings), function(grouping) paste(grouping$groups))
  for (name in intersect(columns, names(Filter(is_plain_column, table)))) {
    groups <- if (!is.character(table[[name]])) factor(as_groups(table[[name]]), ordered = FALSE)
    if (any(vapply(given, identical, TRUE, paste(groups)))) table[[name]] <- groups
  }
  table
}

# Which samples are `known`: they are `complete` in `what` a test needs, and have all their
# `groupings`. Also any `note` on the others, the `members` of each stratum, and any `subjects`.
plan_units <- function(names, groupings, complete, what) {
  groups <- lapply(Filter(length, groupings), `[[`, "groups")
  known <- complete & Reduce(`&`, lapply(groups, Negate(is.na)), TRUE)
  note <- note_incomplete(names, known, what)
  groups <- lapply(groups, function(own) droplevels(own[known]))
  list(
    known = known, note = note, members = members_of(groups$strata %||% rep(1, sum(known))),
    subjects = if (!is.null(groups$subjects)) repeated_subjects(groups$subjects)
  )
}

# Tells of the samples that are not `known`, since `what` is missing, and returns the sentence.
note_incomplete <- function(names, known, what = "annotation") {
  if (sum(known) < 2) {
    fail(c(
      "Fewer than two samples have every {what} that is needed.",
      i = "Fill in the missing values, or leave those terms out."
    ))
  }
  if (!all(known)) {
    note <- cli::format_inline(
      "Left out of the analysis because of a missing {what}: {.val {first_few(names[!known])}}."
    )
    inform("{note}", class = "hybridwass_caution")
    note
  }
}

# NULL if no subject has two samples.
repeated_subjects <- function(subjects) {
  if (nlevels(subjects) == 1) {
    fail(c(
      "All samples are from one subject, {.val {levels(subjects)}}.",
      i = "Leave the subject out. The result then holds for that subject alone."
    ))
  }
  if (anyDuplicated(subjects)) {
    return(subjects)
  }
  inform(c(
    "No subject has more than one sample, so the samples are taken as independent.",
    i = "If some do, check that the subjects are not the samples' own names."
  ))
  NULL
}

# Such as "24 samples from 8 subjects in 2 blocks", for a model or what plan_units() gives.
describe_units <- function(units) {
  paste(collapse = " ", c(
    count_samples(sum(lengths(units$members))),
    if (!is.null(units$subjects)) paste("from", big_number(nlevels(units$subjects)), "subjects"),
    if (length(units$members) > 1) paste("in", length(units$members), "blocks")
  ))
}

same_groups <- function(a, b) identical(value_codes(list(a)), value_codes(list(b)))

# A clustering, which any method or plot may be given as groups, once it is known to be sound.
check_clustering <- function(x) {
  if (!is.null(x$transform)) check_transform(x$transform)
  check_stored(x, "clustering", function(x) {
    count <- attr(x$dissimilarity, "Size") %||% length(x$transform)
    is.integer(x$cluster) && length(x$cluster) == count && count > 0 &&
      all(x$cluster %in% 0:length(x$size)) &&
      identical(tabulate(x$cluster), x$size)
  })
}
