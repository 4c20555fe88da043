# Which annotation puts a study's samples in time order.

# The plan with its samples' `times`, if they are a series. `time` is the user's values for all
# samples, FALSE or NULL. Subjects allow for any dependence already.
with_time <- function(plan, time) {
  if (isFALSE(time) || !is.null(plan$subjects)) {
    return(plan)
  }
  if (!is.null(time)) {
    plan$times <- check_times(as_times(time[plan$known]))
    return(plan)
  }
  found <- find_time(c(plan$others, plan$specification$data), stratum_of(plan$members))
  if (is.null(found)) {
    return(plan)
  }
  plan$times <- found$times
  with_role_note(plan, arg = "time", cli::format_inline(
    "The samples follow each other in {.field {found$name}}, so any autocorrelation is allowed for."
  ))
}

# The user's `time`: the name of an annotation, a vector or a formula, as a value for each sample.
given_times <- function(time, annotations, study) {
  if (is.null(time) || isFALSE(time)) {
    return(time)
  }
  if (rlang::is_formula(time, lhs = FALSE)) {
    return(combined_times(annotation_frame(time, annotations, study)))
  }
  check_not_in_rows(time, "time", annotations)
  match_annotation(time, names(study$x), "time", annotations$columns)$values
}

# Numbers, or NA if the `values` have no order. Text is read by the first format that reads most.
as_times <- function(values, formats = c("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y")) {
  if (is.character(values) || (is.factor(values) && !is.ordered(values))) {
    text <- sub("^([0-9]{4}-[0-9]{2})$", "\\1-01", gsub("[./]", "-", as_utf8(paste(values))))
    text[!grepl("^[0-9]{4}-[0-9]+-[0-9]+|^[0-9]+-[0-9]+-[0-9]{4}", text)] <- NA
    if (!any(grepl("^[0-9]{4}", text))) formats <- formats[-1]
    readings <- lapply(formats, function(format) as.Date(text, format))
    values <- readings[[which.min(vapply(readings, function(dates) sum(is.na(dates)), 1))]]
  }
  if (is.logical(values)) NA else as.double(values)
}

# One order from some `columns`, such as the year and the month.
combined_times <- function(columns) {
  if (length(columns) == 1) {
    return(columns[[1]])
  }
  codes <- value_codes(columns)
  match(codes, unique(codes[do.call(order, unname(lapply(columns, as_times)))]))
}

check_times <- function(times) {
  if (length(unique(times[is.finite(times)])) < 3) {
    fail(c(
      "{.arg time} must be dates or numbers, and have three or more different values.",
      i = "Write dates as in {.val 2024-01-31}, or convert them with {.fn as.Date}."
    ))
  }
  times
}

# The `times` and the `name` of an annotation that puts the samples of each `stratum` in order, or
# NULL. A series has at least the `fewest` times, since autocorrelation cannot be estimated from
# fewer, and at most so many samples at `each` on average.
find_time <- function(annotations, stratum, fewest = 8, each = 3) {
  annotations <- Filter(is_plain_column, annotations)
  calendar <- stats::na.omit(match(c("year", "month", "week", "day"), tolower(names(annotations))))
  candidates <- annotations[as.logical(Map(may_be_time, annotations, names(annotations)))]
  if (length(calendar) > 1 && all(vapply(annotations[calendar], is.numeric, TRUE))) {
    candidates[[listed(names(annotations)[calendar])]] <- combined_times(annotations[calendar])
  }
  candidates <- lapply(candidates, as_times)
  counts <- vapply(candidates, FUN.VALUE = 1, function(times) {
    stats::median(tapply(times, stratum, function(own) length(unique(own[is.finite(own)]))))
  })
  if (max(counts, 0) >= max(fewest, stats::median(tabulate(stratum)) / each)) {
    list(times = candidates[[which.max(counts)]], name = names(which.max(counts)))
  }
}

# Dates are times. Numbers are if they are named so. For a name such as "weeks" or "order", which
# may be a duration or a rank, they must be evenly spaced too.
may_be_time <- function(values, name) {
  if (!is.numeric(values)) {
    return(!is.ordered(values) && !is.logical(values) && !all(is.na(as_times(utils::head(values)))))
  }
  steps <- diff(sort(unique(values[is.finite(values)])))
  likely <- name_kind(sub("s$", "", name)) == "time" || "order" %in% words_of(name)
  name_kind(name) == "time" || (likely && all(abs(steps - steps[1]) <= 1e-6 * steps[1]))
}
