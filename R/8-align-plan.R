# All of hybrid_align() that needs no rows.
#
# A plan has each sample's `batch`, the `name` of that annotation, its `level` of the annotations
# that are `kept`, and which `anchor` it is, or NA. Those have the names of their `cuts`. It also
# has the `formula` and the `anchor_name` that later batches are read by, the `columns` of the
# batch, the `others` of the annotations that could have an effect, and any `note`.

# The `cuts` may be those of an earlier plan.
plan_alignment <- function(study, batch, keep, anchors, data, cuts = NULL) {
  annotations <- model_annotations(data, study, grouping_names(list(batch, keep, anchors)))
  batch <- as_grouping(batch, "batch", annotations, study)
  check_complete(batch$groups, batch$name %||% "batch", study)
  keep <- portable_formula(keep, names(annotations$columns))
  frame <- if (length(all.vars(keep)) > 0) annotation_frame(keep, annotations, study)
  if (!all(vapply(frame, is_plain_column, TRUE))) {
    fail("{.arg keep} must name annotations, as {.code ~ condition} does.")
  }
  controls <- as_anchors(anchors, annotations, study)
  parts <- intersect(name_parts(batch$name), names(annotations$columns))
  plan <- list(
    batch = droplevels(batch$groups), name = batch$name, formula = keep, kept = all.vars(keep),
    frame = frame, anchor_name = controls$name,
    columns = c(list(batch = batch$groups)[is.null(batch$name)], annotations$columns[parts]),
    others = possible_effects(annotations$columns, batch, controls)
  )
  check_one_batch_each(study$x, plan$batch)
  others <- is.na(controls$values)
  for (name in names(frame)) check_complete(frame[[name]][others], name, list(x = study$x[others]))
  breaks <- cuts$breaks %||% Map(frame, names(frame), f = function(values, name) {
    if (annotation_kind(values, name) != "groups") range_breaks(values[others])
  })
  cut_values <- unname(Map(frame, breaks, f = function(values, at) {
    if (is.null(at)) paste(values) else findInterval(as.double(values), at)
  }))
  keys <- do.call(paste, c(list(character(length(others))), cut_values, sep = "\r"))
  plan$cuts <- list(
    breaks = breaks, levels = union(cuts$levels, keys[others]),
    anchors = union(cuts$anchors, controls$values[!others])
  )
  plan$level <- match(keys, plan$cuts$levels, nomatch = 1L)
  plan$anchor <- match(controls$values, plan$cuts$anchors)
  plan
}

# Those `columns` that are amounts or a few groups, and mark no batch, subject or control. They are
# missing for the `controls`, and where a subject repeats its value within a batch.
possible_effects <- function(columns, batch, controls) {
  subjects <- named_subjects(Filter(is_plain_column, columns))
  columns <- Filter(x = columns, function(values) {
    is_plain_column(values) && !inherits(values, c("Date", "POSIXt")) &&
      !is_same(values, batch$groups)
  })
  names <- setdiff(names(columns), c(name_parts(batch$name), controls$name, ""))
  names <- names[!vapply(names, names_a_unit, TRUE)]
  columns <- Map(columns[names], names, f = function(values, name) {
    values <- quietly(as_its_kind(as_annotation(values, name), name))
    keys <- c(list(values, batch$groups), lapply(subjects, `[[`, "groups"))
    repeated <- length(subjects) > 0 & duplicated(value_codes(keys))
    replace(values, repeated | !is.na(controls$values), NA)
  })
  # A number for each sample in turn follows the batch, and means nothing.
  Filter(x = columns, function(values) {
    if (is.factor(values)) {
      nlevels(values) <= min(most_levels, length(values) - 1)
    } else {
      is.numeric(values) && !identical(as.double(sort(values)), as.double(seq_along(values)))
    }
  })
}

# A file has one map, however often it is listed.
check_one_batch_each <- function(samples, batch) {
  paths <- paths_of(samples)
  repeated <- unique(paths[batch[seq_along(paths)] != batch[match(paths, paths)]])
  if (length(repeated) > 0) {
    fail(c(
      "{.file {first_few(basename(repeated))}} {?is/are} listed in more than one batch.",
      i = "List each file once, under the batch in which it was measured."
    ))
  }
}

# Where an amount is cut into thirds, or into halves if there are under `many` samples.
range_breaks <- function(values, many = 18) {
  count <- if (length(values) < many) 2 else 3
  distinct <- sort(unique(as.double(values)))
  cuts <- stats::quantile(as.double(values), seq_len(count - 1) / count, names = FALSE)
  unique(pmax(cuts, distinct[min(2, length(distinct))]))
}

check_complete <- function(values, name, study) {
  if (anyNA(values)) {
    fail(c(
      "{.field {name}} is missing for {.val {first_few(names(study$x)[is.na(values)])}}.",
      i = "Fill it in, or leave those samples out."
    ))
  }
}

# Each sample's kind of control as text, or NA, and the `name` of any annotation that says so.
as_anchors <- function(given, annotations, study) {
  names <- names(study$x)
  if (is.null(given)) {
    return(list(values = rep(NA_character_, length(names))))
  }
  if (rlang::is_formula(given)) given <- all.vars(given)
  is_column <- rlang::is_string(given) && !is.na(match_names(given, names(annotations$columns)))
  picks <- !is_column && !anyNA(given) && !is.logical(given) &&
    (length(given) != length(names) || !anyNA(match_names(paste(given), names)))
  found <- if (picks) {
    list(values = seq_along(names) %in% find_anchors(given, names, names(annotations$columns)))
  } else {
    given <- check_not_in_rows(given, "anchors", annotations)
    match_annotation(given, names, "anchors", annotations$columns)
  }
  text <- as.character(found$values)
  found$values <- ifelse(tolower(text) %in% c(NA, "false", "no", "0"), NA, text)
  found$values[tolower(text) %in% c("true", "yes", "1")] <- "TRUE"
  found
}

find_anchors <- function(given, names, columns) {
  found <- match_names(paste(given), names)
  if (is.numeric(given)) found <- match(given, seq_along(names))
  if (length(found) == 0 || anyNA(found)) {
    fail(c(
      "{.arg anchors} must name samples or one annotation, and
       {describe(prefer(given, is.na(found))[1])} is neither.",
      i = "The samples are {.val {first_few(names)}}.",
      i = if (length(columns) > 0) "The annotations are {.val {first_few(columns, 12)}}."
    ))
  }
  found
}

# The plan of a first alignment, with a note on what will be done. Fails if nothing can be.
check_alignable <- function(plan, anchors_given) {
  name <- plan$name %||% "batch"
  if (nlevels(plan$batch) < 2) {
    fail(c(
      "All samples are in one {.field {name}}, so there is nothing to align.",
      i = "Give the annotation that tells the batches apart."
    ))
  }
  anchored <- !is.na(plan$anchor)
  if (anchors_given) {
    check_anchors(plan, name)
  } else if (!anyDuplicated(plan$batch)) {
    fail(c(
      "Every {.field {name}} has only one sample, so batch and sample are confounded.",
      i = "Give the annotation that tells the batches apart, or name controls as {.arg anchors}."
    ))
  }
  check_comparable(plan, name, settled = levels(plan$batch) %in% plan$batch[anchored])
  plan$note <- note_batches(plan, levels(plan$batch), anchors_given)
  plan
}

check_anchors <- function(plan, name) {
  has <- table(plan$batch, plan$anchor) > 0
  has <- has[rowSums(has) > 0, , drop = FALSE]
  if (nrow(has) < 2 || !all(linked_rows(has, 1))) {
    fail(c(
      if (nrow(has) < 2) "Fewer than two levels of {.field {name}} have an anchor.",
      if (nrow(has) >= 2) "Some levels of {.field {name}} share no kind of anchor with the others.",
      i = "Anchors are runs of one control in every batch. Without them, leave {.arg anchors} out."
    ))
  }
}

# Which rows of a logical table are joined to those at the `start`, through columns that they share.
linked_rows <- function(has, start) {
  linked <- replace(logical(nrow(has)), start, TRUE)
  for (step in seq_len(nrow(has))) linked <- linked | c(has %*% crossprod(has, linked)) > 0
  linked
}

# Each batch that is not `settled` by its anchors must share a level of `keep` with the others. A
# later batch must share one with the `known` levels.
check_comparable <- function(plan, name, settled, known = NULL) {
  others <- is.na(plan$anchor)
  levels <- factor(plan$level, seq_along(plan$cuts$levels))
  has <- unclass(table(plan$batch[others], levels[others])) > 0
  reached <- if (!is.null(known)) {
    rowSums(has[, known, drop = FALSE]) > 0
  } else if (any(settled)) {
    c(has %*% colSums(has[settled, , drop = FALSE])) > 0
  } else {
    linked_rows(has, 1)
  }
  whole <- names(Filter(x = as.list(plan$frame), function(values) {
    first <- is.null(known) && !any(settled)
    first && differ_only_between(plan$batch, values)
  }))
  apart <- levels(plan$batch)[!reached & !settled]
  if (length(apart) > 0 && length(plan$kept) == 0) {
    fail(c(
      "{.val {first_few(apart)}} {?has/have} no anchor, and the other batches have only anchors.",
      i = "Leave {.arg anchors} out, or leave out those samples."
    ))
  }
  if (length(c(apart, whole)) > 0) {
    fail(c(
      "{.field {name}} is confounded with {.field {if (length(whole) > 0) whole else plan$kept}}, so
       their effects cannot be told apart.",
      x = if (length(apart) > 0) {
        "No sample of {.val {first_few(apart)}} has a comparable sample in another batch."
      },
      i = "Name control samples as {.arg anchors}, or keep fewer annotations."
    ))
  }
}

# Tells how some of the `batches` are aligned, and returns the sentences.
note_batches <- function(plan, batches, anchors_given) {
  bare <- setdiff(batches, plan$batch[!is.na(plan$anchor)])
  single <- intersect(bare, names(which(table(plan$batch) == 1)))
  counts <- table(plan$batch[!is.na(plan$anchor)])
  notes <- c(
    if (anchors_given && length(bare) > 0) {
      cli::format_inline(
        "{.val {first_few(bare)}} {?has/have} no anchor (control sample), and {?is/are} aligned ",
        "from {?its/their} own samples, allowing for differences in composition."
      )
    },
    if (length(single) > 0) {
      cli::format_inline(
        "{.val {first_few(single)}} {?has/have} only one sample. Where it differs by more than ",
        "samples of one batch do, that is removed as a batch effect, even if it is biological."
      )
    },
    if (length(plan$cuts$anchors) == 1 && length(unique(counts[counts > 0])) > 1) {
      paste(
        "The batches have unequal numbers of anchors (control samples), which are all assumed to",
        "be the same material."
      )
    }
  )
  for (note in notes) inform("{note}")
  notes
}

# The plan for later samples, whose annotations are by default those that the `fit` used.
plan_later <- function(study, fit, batch, anchors, data) {
  columns <- names(model_annotations(data, study, grouping_names(fit$given))$columns)
  batch <- later_batches(batch, fit, columns, names(study$x))
  anchored <- !is.null(fit$targets$anchors)
  if (!anchored && !is.null(anchors)) {
    fail(c("The earlier batches were aligned without anchors.", i = "Leave {.arg anchors} out."))
  }
  anchors <- anchors %||% if (any(fit$given$anchors %in% columns)) fit$given$anchors
  plan <- plan_alignment(study, batch, ~1, anchors, data, fit$given$cuts["anchors"])
  new <- setdiff(levels(plan$batch), names(fit$maps))
  if (length(setdiff(new, plan$batch[!is.na(plan$anchor)])) > 0) {
    absent <- setdiff(all.vars(fit$given$keep), columns)
    if (length(absent) > 0) {
      fail(c(
        "The alignment keeps {.field {absent}}, which the new samples lack.",
        i = "Give {cli::qty(absent)}{?it/them} in {.arg data}, or with {.fn sample_info}."
      ))
    }
    plan <- plan_alignment(study, batch, fit$given$keep, anchors, data, fit$given$cuts)
  }
  unknown <- setdiff(plan$cuts$anchors, fit$given$cuts$anchors)
  if (length(unknown) > 0) {
    fail(c(
      "No earlier anchor is of the kind {.val {unknown}}.",
      i = "Mark the new anchors as the earlier ones were: {.val {fit$given$cuts$anchors}}."
    ))
  }
  settled <- !levels(plan$batch) %in% new | levels(plan$batch) %in% plan$batch[!is.na(plan$anchor)]
  known <- unique(fit$targets$samples$level) %||% 0
  if (!all(settled)) check_comparable(plan, fit$record$batch, settled, known)
  plan$note <- note_batches(plan, new, anchored)
  plan
}

# The user's `batch` for later samples of these `names`, which have some annotation `columns`.
later_batches <- function(batch, fit, columns, names) {
  earlier <- name_parts(fit$given$batch)
  if (is.null(batch) && length(earlier) > 0 && all(earlier %in% columns)) {
    return(as_right_side(earlier, "batch"))
  }
  if (is.null(batch)) {
    inform(c("The new samples are taken as one new batch.", i = "If not, give {.arg batch}."))
    batch <- utils::tail(make.unique(c(names(fit$maps), paste("with", names[1]))), 1)
  }
  if (rlang::is_string(batch) && !batch %in% columns) rep(batch, length(names)) else batch
}
