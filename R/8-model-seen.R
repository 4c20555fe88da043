# Samples and labels that have seen the answer, and so cannot be tested as they stand.

# Shrunk and fitted samples have borrowed from each other.
check_testable <- function(x) {
  if (is_transform(x) && (is_fitted(x) || is_shrunk(x))) {
    fail(class = "hybridwass_untestable", c(
      "The samples are {if (is_fitted(x)) 'the fitted values of a model' else 'shrunk towards each
       other'}, so they are not independent and cannot be tested.",
      i = "Give the original samples."
    ))
  }
}

# The `terms` that the samples `x` were adjusted for, or aligned by with the help of `keep`, and
# that neither the `formula` nor the `strata` have. With them in the model, a test is the one that
# the original samples would give. Also which of their annotations are `groups`, and a `note`.
batch_terms <- function(x, annotations, formula, strata = NULL) {
  record <- if (is_transform(x)) aligned_by(x) else alignment_of(x)$record
  adjusted <- if (is_transform(x)) adjustment_of(x)
  batch <- if (length(record$keep) > 0) name_parts(record$batch)
  terms <- c(
    lapply(adjusted$remove, str2lang),
    if (length(batch) > 0) Reduce(function(a, b) call(":", a, b), rlang::syms(batch))
  )
  present <- c(all.vars(formula), name_parts(strata$name))
  terms <- Filter(function(term) !all(all.vars(term) %in% present), terms)
  needed <- unique(unlist(lapply(terms, all.vars)))
  absent <- setdiff(needed, names(annotations$columns))
  if (length(absent) > 0) {
    fail(class = "hybridwass_untestable", c(
      "The samples were corrected for {.field {absent}}, so a test must allow for that too.",
      i = "Add {cli::qty(absent)}{?it/them} with {.fn sample_info}, or test the original samples."
    ))
  }
  if (length(terms) > 0) {
    note <- cli::format_inline(
      "The model includes {.field {vapply(terms, deparse1, '')}}, since the samples were ",
      "corrected for {cli::qty(length(terms))}{?it/them}."
    )
    inform("{note}")
    list(terms = terms, groups = intersect(c(batch, adjusted$groups), needed), note = note)
  }
}

# The formula, which has no left side, with some `terms` before its own.
with_terms <- function(formula, terms) {
  formula[[2]] <- Reduce(function(a, b) call("+", a, b), terms, formula[[2]], right = TRUE)
  formula
}

# Whether the values that a user gave, under any `name`, look like the result of a clustering: it is
# called that, or numbers the samples in turn under their own `names`, as cutree() does.
looks_clustered <- function(values, name, names) {
  # True groups are often a factor of numbers too, but in order.
  numbered <- is.integer(values) || (is.factor(values) && is.unsorted(as.integer(values)))
  codes <- if (numbered) setdiff(paste(values), "0")
  grepl("cluster|cutree", name %||% "", ignore.case = TRUE) ||
    (identical(names(values), names) && identical(codes, paste(seq_along(codes))))
}

# Those variables of a model's `frame` that look so, under their names.
named_like_clusters <- function(formula, frame, names) {
  variables <- as.list(attr(stats::terms(frame), "variables"))[-1]
  suspect <- mapply(variables, names(frame), FUN = function(variable, name) {
    given <- lapply(all.vars(variable), get0, environment(formula))
    any(vapply(given, looks_clustered, TRUE, name, names))
  })
  as.list(frame[suspect])
}

# Refuses any of the `suspects` that divides the samples `x` `nearly` as well as k-means does.
# Labels that were chosen to differ always do differ.
check_not_clusters <- function(suspects, x, runtime, nearly = 0.85) {
  for (name in names(suspects)) {
    members <- members_of(value_codes(suspects[name]))
    if (2 * length(members) > length(x)) next
    k <- length(members)
    found <- with_own_seed(repeated_searcher(x, runtime)(k, kmeans_options()))
    total <- sum(scatter(x, runtime))
    centers <- barycenters(x, stats::setNames(members, seq_len(k)), runtime)
    within <- sum(scatter(x, runtime, centers, stratum_of(members)))
    if (total - within >= nearly * (total - sum(found$squared_distance))) {
      fail(c(
        "{.field {name}} seems to hold clusters that were found in these samples. Clusters always
         differ in the data that they were found in, so a test would mean nothing.",
        i = "{.fn hybrid_elbow} tests whether there are clusters at all, and {.fn plot_contrast}
             shows how they differ.",
        i = "If the groups come from other data, give them as text without names, in a variable that
             is not called a cluster."
      ))
    }
  }
}

# Whether an annotation's `column` is some `values` under another name, or those cut into groups.
are_akin <- function(column, values, close = 0.8) {
  known <- stats::complete.cases(column, values)
  pair <- lapply(list(column, values), column_rows, known)
  # Many small groups would explain anything, so they must be the very same.
  plain <- vapply(pair, FUN.VALUE = TRUE, function(own) {
    count <- NROW(unique(own))
    count > 1 && (is.numeric(own) || count <= max(sum(known) / 4, 2))
  })
  if (!all(plain)) {
    return(identical(match(pair[[1]], pair[[1]]), match(c(pair[[2]]), pair[[2]])))
  }
  ranks <- lapply(pair, function(own) {
    if (is.numeric(own)) apply(as.matrix(own), 2, rank) else indicators(own)
  })
  stats::cancor(ranks[[1]], ranks[[2]])$cor[1] > close
}
