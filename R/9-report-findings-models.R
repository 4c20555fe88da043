# The models of a report: that of the user's formula, and that of each annotation alone.

# The annotations that have one value for each sample, under distinct names.
readable_info <- function(x) {
  info <- Filter(is_plain_column, sample_info(x))
  names <- replace(as_utf8(names(info)), names(info) == "", "(unnamed)")
  stats::setNames(without_int64(info, as.character), make.unique(names))
}

# The same as groups, amounts or dates. Those that the `groupings` came from are groups.
typed_info <- function(x, groupings) {
  info <- readable_info(x)
  info[] <- Map(info, names(info), f = function(values, name) {
    as_its_kind(as_annotation(values, name), name)
  })
  with_groupings_as_groups(info, groupings)
}

# The `plans` of those annotations that can be tested, and `notes`. What was `typed` is
# typed_info(), with its notes.
plan_annotations <- function(study, typed, roles, most = 30) {
  if (length(study$x) > limits$model) {
    return(list(why = paste("it takes at most", big_number(limits$model), "samples")))
  }
  if (is_transform(study$x) && (is_fitted(study$x) || is_shrunk(study$x))) {
    return(list(why = "the samples are fitted or shrunk, and so are not independent"))
  }
  if (length(typed$value) == 0) {
    return(list(why = "the samples have no annotations of their own"))
  }
  terms <- lapply(typed$value, as_term)
  reasons <- vapply(terms, function(term) if (is.null(term$why)) "" else term$why, "")
  reasons[reasons == "" & cumsum(reasons == "") > most] <- paste("past the first", most)
  tried <- terms[reasons == ""]
  plans <- Map(plan_annotation, tried, names(tried), MoreArgs = list(study, roles))
  refused <- vapply(plans, is.character, TRUE)
  reasons[names(tried)[refused]] <- "refused"
  untested <- vapply(split(names(reasons), reasons), toString, "")
  untested <- sprintf("%s (%s)", untested, names(untested))[!names(untested) %in% c("", "refused")]
  refusals <- unlist(plans[refused], use.names = FALSE)
  if (all(reasons != "")) {
    return(list(why = paste("nothing can be tested in", listed(c(untested, names(tried))))))
  }
  list(plans = unname(plans[!refused]), notes = c(
    typed$said, refusals,
    if (length(untested) > 0) paste0("Not tested: ", paste(untested, collapse = "; "), ".")
  ))
}

# The value of some `code`, or a sentence on why the annotation of this `name` is not tested.
or_untested <- function(code, name) {
  tryCatch(with_notes(code, muffled = TRUE)$value, hybridwass_error = function(error) {
    paste(name, "is not tested.", error$headline)
  })
}

# An annotation's `values` for a model, and their `form` in words.
as_term <- function(values) {
  is_line <- !is.factor(values)
  if (is_line) values <- replace(as.numeric(values), is.infinite(values), NA)
  counts <- table(as.vector(values))
  if (length(counts) < 2) {
    return(list(why = if (anyNA(values)) "no two values differ" else "the same for all samples"))
  }
  if (sum(counts) < 2 + if (is_line) 2 else length(counts)) {
    return(list(why = "too few samples share a value"))
  }
  if (is_line) {
    return(list(values = values, form = "a straight line"))
  }
  list(values = factor(values, ordered = FALSE), form = paste(length(counts), "groups"))
}

# The formula knows the annotation by a fixed name, since its own need not be valid there. One that
# only tells the subjects apart is tested on the samples.
plan_annotation <- function(term, name, study, roles) {
  data <- data.frame(.annotation = term$values, row.names = make.unique(names(study$x)))
  subjects <- if (is.list(roles$subject)) roles$subject$groups
  known <- !is.na(term$values) & !is.na(subjects %||% 1)
  if (!is.null(subjects)) {
    tells_apart <- is.factor(term$values) && is_constant_in(term$values[known], subjects[known])
    testable <- length(unique(term$values[known])) > 1 && length(unique(subjects[known])) > 1
    if (tells_apart || !testable) roles$subject <- FALSE
  }
  roles$own <- c(name, names(data))
  plan <- or_untested(plan_model(study, ~.annotation, data, roles), name)
  if (is.character(plan)) {
    return(plan)
  }
  plan$labels[length(plan$labels)] <- name
  plan$form <- term$form
  # The table says how many samples have the annotation.
  if (!all(plan$known)) plan$note <- plan$note[-1]
  plan
}

# A function that fits a plan, given its `owner`'s number, to what place_evenly() `placed`. Plans on
# all the samples share their Gram matrices.
model_fitter <- function(placed, owners, replicates, runtime) {
  shared <- NULL
  function(plan, owner) {
    x <- placed$x[plan$known]
    grams <- (if (all(plan$known)) shared) %||% component_grams(x, runtime)
    if (all(plan$known)) shared <<- grams
    fit_model(plan, x, placed$evened[owners == owner], replicates, runtime, grams)
  }
}

# The `fit`, its terms of `interest`, their `effects` of each kind, and `notes` of each kind and on
# the `fit`. Any `populations` are of all samples.
find_model <- function(plan, fitter, populations) {
  noted <- with_notes(fitter(plan, 0))
  fit <- noted$value
  x <- fit$transform
  interest <- plan$interest
  counted <- if (!is.null(populations)) with_populations(fit, populations[plan$known])
  regions <- !is_populations(x) && !is.null(shape_landmarks(shape_of(x), variables_in(x)))
  found <- Filter(length, list(
    population = if (!is.null(counted)) find_effects(counted, interest, "population"),
    state = if (!is.null(counted)) find_effects(counted, interest, "state"),
    region = if (regions) find_effects(fit, plan$labels, "region"),
    quantile = if (shape_keeps_quantiles(shape_of(x))) find_effects(fit, interest, "quantile"),
    variable = find_effects(fit, plan$labels, "variable")
  ))
  notes <- c(plan$said, noted$said[noted$classes != "hybridwass_role"], fit$note)
  list(
    fit = fit, interest = interest, effects = lapply(found, `[[`, "effects"),
    notes = c(list(fit = notes), lapply(found, function(one) setdiff(one$notes, notes)))
  )
}

# The terms that the user has `chosen`. Or else those that are not named like batches or subjects,
# or all if none is left.
terms_of_interest <- function(specification, chosen) {
  labels <- term_labels(specification)
  if (!is.null(chosen)) {
    found <- match(sorted_labels(term_words(chosen)), sorted_labels(term_words(labels)))
    if (anyNA(found)) {
      fail(c(
        "{.arg interest} has {.val {chosen[is.na(found)]}}, which the formula lacks.",
        i = "Its terms are {.val {labels}}."
      ))
    }
    return(labels[sort(unique(found))])
  }
  is_nuisance <- vapply(labels, FUN.VALUE = TRUE, function(label) {
    names <- annotations_in(label, specification$data)
    length(names) > 0 && all(vapply(names, names_a_unit, TRUE))
  })
  prefer(labels, !is_nuisance)
}

# The `effects` of one kind, under the names of those `terms` that have any, and `notes`.
find_effects <- function(fit, terms, by) {
  noted <- with_notes(lapply(stats::setNames(nm = terms), effects_or_reason, fit = fit, by = by))
  failed <- vapply(noted$value, is.character, TRUE)
  effects <- noted$value[!failed]
  notes <- c(noted$said, lapply(effects, `[[`, "note"), noted$value[failed])
  list(effects = effects, notes = unlist(notes, use.names = FALSE))
}

# If the first group has only one subject, all pairs of groups are compared.
effects_or_reason <- function(fit, term, by) {
  groups <- fit$specification$frame[[term]]
  lone <- nlevels(groups) > 2 && length(unique(fit$subjects[groups == levels(groups)[1]])) == 1
  contrasts <- if (lone) "pairwise" else "reference"
  tryCatch(
    hybrid_effects(fit, term, by, contrasts = contrasts),
    hybridwass_error = function(error) {
      paste0("The effects of ", term, " by ", by, " are left out. ", error$headline)
    }
  )
}

# A `table` with the rows of each annotation's own model, best first, those of the samples' `names`
# that were `used`, whether any has `subjects`, the annotations with `coarse` tests, and `notes`.
find_annotations <- function(annotations, fitter, names) {
  plans <- annotations$plans
  if (is.null(plans)) {
    return(annotations)
  }
  labels <- vapply(plans, function(plan) utils::tail(plan$labels, 1), "")
  fits <- Map(function(plan, k) or_untested(fitter(plan, k), labels[k]), plans, seq_along(plans))
  refused <- vapply(fits, is.character, TRUE)
  if (all(refused)) {
    return(list(why = paste("nothing can be tested in", listed(labels))))
  }
  notes <- c(annotations$notes, unlist(fits[refused]))
  fits <- fits[!refused]
  plans <- plans[!refused]
  table <- do.call(rbind, Map(fits, plans, f = function(fit, plan) {
    own <- utils::tail(fit$table, length(tested))
    data.frame(
      term = own$term, form = plan$form, samples = sum(plan$known),
      chance = own$df / (sum(plan$known) - 1), own[c("component", "r.squared", "p.value")]
    )
  }))
  whole <- table[table$component == "all", ]
  table$fdr <- stats::ave(table$p.value, table$component, FUN = function(p_values) {
    stats::p.adjust(p_values, "BH")
  })
  ranked <- whole$term[order(whole$chance - whole$r.squared)]
  of_fits <- function(part) do.call(c, lapply(fits, `[[`, part))
  list(
    table = table[order(match(table$term, ranked)), ],
    used = names[Reduce(`|`, lapply(plans, `[[`, "known"))],
    subjects = length(of_fits("within")) > 0,
    coarse = labels[!refused][vapply(fits, function(fit) utils::tail(fit$coarse, 1), TRUE)],
    notes = c(notes, unique(of_fits("note")))
  )
}
