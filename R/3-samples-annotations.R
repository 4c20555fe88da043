# What an annotation is: groups, an amount or a date. Plots, models and the report all ask here.

# Annotations are stored as a plain data frame with no row names, or as NULL if there are none.
stored_info <- function(info) {
  if (length(info) > 0) new_table(lapply(info, identity))
}

# The values as every analysis takes them: with NA for blanks and for words such as "n/a", and one
# spelling of those that differ only in their spaces or letter case.
as_annotation <- function(values, name) {
  if (inherits(values, "Surv")) fail_survival(name)
  if (inherits(values, "integer64")) {
    exact <- all(abs(without_int64(values)) < 2^53, na.rm = TRUE)
    values <- suppressWarnings(without_int64(values, if (exact) as.double else as.character))
  }
  if (!is.character(values) && !is.factor(values)) {
    return(values)
  }
  known <- without_missing_words(merge_spellings(values, name), name)
  # Those words alone may have made text of a column of numbers.
  if (is.character(known) && !identical(is.na(known), is.na(values)) && are_numbers(known)) {
    return(stats::setNames(typed_numbers(known, name, NA, ","), names(values)))
  }
  warn_of_lookalikes(known, name)
  inform_of_placeholders(known, name)
  known
}

# These may stand for a missing value, or be real groups, as "-" is beside "+".
inform_of_placeholders <- function(values, name) {
  distinct <- as_utf8(unique(values))
  found <- grepl("^(NULL|-+|[?.]|Nan|n[.]?d[.]?|N[.]?D[.]?|[Mm]issing)$", distinct)
  if (any(found) && !any(grepl("^[+]", distinct))) {
    inform(c(
      "In {.field {name}}, {.val {distinct[found]}} {?is/are} taken as {?a group/groups}.",
      i = "For a missing value, write {.code NA}."
    ))
  }
}

# The `values` of an annotation, one for each sample, of which some may be NA. A string may be the
# `name` of one of the `columns`.
match_annotation <- function(labels, names, arg, columns = NULL) {
  column <- if (rlang::is_string(labels)) match_names(labels, names(columns), paths = FALSE)
  name <- if (isTRUE(column > 0)) names(columns)[column]
  if (!is.null(name)) labels <- columns[[column]]
  labels <- match_by_name(as_annotation(labels, name %||% arg), names, arg)
  if (!is.atomic(labels) || length(labels) != length(names) || all(is.na(labels))) {
    fail(c(
      "{.arg {arg}} must have a label for each of the {length(names)} sample{?s}.",
      x = "It is {describe(labels)}{if (all(is.na(labels))) ', all NA' else ''}.",
      i = if (!is.null(name)) {
        "Fill in that column, or choose another."
      } else if (length(columns) > 0) {
        "It may also name a column with one value in each sample, and not in {.arg vars}:
         {.or {.val {names(columns)}}}."
      } else if (rlang::is_string(labels)) {
        "Give the labels themselves, or add them with {.fn sample_info}: {.arg x} has no such
         column."
      }
    ))
  }
  list(values = unname(c(labels)), name = name)
}

fail_survival <- function(name) {
  fail(c(
    "{.field {name}} is a survival time, which may be censored. It cannot be a term or a label.",
    i = "Make it the response: predict it with {.fn hybrid_learn}, or fit a Cox model to the scores
         of {.fn hybrid_pca}."
  ))
}

# "groups", "amount" or "date". Numbers and dates stand for groups where their `name` or their
# pattern says so, and text is an amount if it is numbers but for a few words.
annotation_kind <- function(values, name) {
  known <- values[!is.na(values)]
  count <- length(unique(known))
  repeats <- count <= length(known) / 2
  if (inherits(values, c("Date", "POSIXt"))) {
    return(if (mean(known %in% known[duplicated(known)]) >= 1 / 2) "groups" else "date")
  }
  amount <- if (is.numeric(values)) {
    !are_codes(known, name, repeats)
  } else if (is.character(values)) {
    are_mostly_amounts(known, name)
  } else {
    inherits(values, "difftime")
  }
  if (amount) "amount" else "groups"
}

# So many numbers, each used several times, are more often the levels of a factor than a scale.
most_levels <- 6

# Whether text is numbers but for a `few` of its values. Stages such as 1, 2, 3a and 3b are not.
are_mostly_amounts <- function(values, name, few = 1 / 4) {
  words <- values %in% stray_words(values, name)
  many <- length(unique(values)) > most_levels || !anyDuplicated(values) ||
    (!is.null(name) && name_kind(name) == "measure" && !anyDuplicated(values[words]))
  any(words) && mean(words) <= few && many
}

# Whether numbers stand for groups. Without a `name` they must count up from 0 or 1, as those of
# cutree() do.
are_codes <- function(values, name, repeats) {
  distinct <- sort(unique(as.vector(values)))
  if (length(distinct) < 2) {
    return(TRUE)
  }
  counted <- distinct[1] %in% 0:1 && all(diff(distinct) == 1)
  # Numbers given out in turn have few gaps, and are far from zero if some were never used.
  serial <- diff(range(distinct)) < max(2 * length(distinct), distinct[1] / 10)
  switch(if (is.null(name)) "none" else name_kind(name),
    none = counted,
    subject = ,
    batch = ,
    code = repeats || is_whole(distinct),
    measure = FALSE,
    time = repeats && counted,
    other = repeats && is_whole(distinct) && (serial || length(distinct) <= most_levels)
  )
}

# The words, such as "unknown" or "<1", in text that is mostly numbers. The well "1E2" is no number.
stray_words <- function(values, name) {
  distinct <- if (is.character(values) && !is_code_name(name)) unique(values[!is.na(values)])
  numeric <- reads_as_number(distinct) & !grepl("[0-9][Ee][0-9]|[xX]", distinct)
  if (sum(numeric) >= max(2, sum(!numeric))) distinct[!numeric]
}

# The result of as_annotation() as its kind: a factor, numbers or dates.
as_its_kind <- function(values, name) {
  kind <- annotation_kind(values, name)
  if (kind == "amount" && is.character(values)) {
    inform("{.field {name %||% 'The annotation'}} is taken as numeric, so
            {.val {first_few(stray_words(values, name))}} {?is/are} missing.")
  }
  switch(kind,
    groups = if (is.character(values)) sorted_groups(values) else as_groups(values),
    amount = suppressWarnings(as.numeric(values)),
    date = values
  )
}

# As factor(), which would merge long numbers that agree in 15 digits. Dates keep their order.
as_groups <- function(values) {
  if (is.numeric(values) && is_whole(values[!is.na(values)])) {
    distinct <- sort(unique(as.vector(values)))
    return(factor(match(values, distinct), seq_along(distinct), key_text(distinct)))
  }
  factor(unname(values), ordered = is.ordered(values) || inherits(values, c("Date", "POSIXt")))
}

sorted_groups <- function(text) {
  distinct <- unique(text[!is.na(text)])
  factor(unname(text), if (length(distinct) > 0) sort_by_numbers(distinct))
}

# A number within a label. A hyphen after a letter is no minus, and the well "1E12" has no exponent.
number_in_label <- paste0(
  "((?<![^ (=])-)?", "([1-9][0-9]{0,2}(,[0-9]{3})+(?![0-9])|[0-9]+([.,][0-9]+)?)", "(e[-+][0-9]+)?"
)

# Labels in the order of their words and of their numbers' values: "day 2" before "day 10".
sort_by_numbers <- function(labels) {
  text <- as_utf8(labels)
  found <- gregexpr(number_in_label, text, perl = TRUE)
  words <- regmatches(text, found, invert = TRUE)
  written <- unlist(regmatches(text, found))
  thousands <- grepl(grouped_by(","), written)
  values <- as.numeric(ifelse(thousands, gsub(",", "", written), chartr(",", ".", written)))
  numbers <- split(values, rep(factor(seq_along(text)), lengths(words) - 1))
  keys <- lapply(seq_len(max(lengths(words))), function(k) {
    list(vapply(words, `[`, "", k), vapply(numbers, `[`, 1, k))
  })
  labels[do.call(order, c(unlist(keys, recursive = FALSE), na.last = FALSE))]
}
