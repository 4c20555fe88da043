# The statistics that programs and people put under a table: what they are called, and
# whether a number is one.

# `words` matches its label, `of` gives each value that the label may stand for, and `drift`
# is the share of the data's own rounding that can reach it.
statistic <- function(words, of, drift = function(x) 1) {
  list(words = words, of = of, drift = drift)
}

no_drift <- function(x) 0

# Counts add up exactly, and the roundings of many fractions mostly cancel.
sum_drift <- function(x) if (is_whole(x)) 0 else min(1, 2 / sqrt(length(x)))

# Of the sample, and of the population.
deviations <- function(x) stats::sd(x) * sqrt(c(1, 1 - 1 / length(x)))

# A label that has the words of several is the first of them.
statistics <- list(
  statistic(
    "s ?e ?m?|st(d|andard)? ?err(or)?( of( the)? mean)?",
    function(x) deviations(x) / sqrt(length(x))
  ),
  statistic(
    "c ?v|rsd|coef[a-z]* (of )?var[a-z]*", function(x) c(deviations(x) %o% c(1, 100)) / mean(x)
  ),
  statistic("s ?d|std|st(d|andard)? ?dev(iation)?( ?[ps])?|stabw", deviations),
  statistic("var(iance)?( ?[ps])?", function(x) deviations(x)^2),
  statistic("geo(metric)? ?mean", function(x) if (all(x > 0)) exp(mean(log(x))) else NA),
  statistic("means?|averages?|avg|ave|mittelwert|moyenne|promedio", mean),
  statistic("median", stats::median),
  statistic("min(imum)?", min, no_drift),
  statistic("max(imum)?", max, no_drift),
  statistic("range", function(x) diff(range(x))),
  # A spreadsheet's row of totals may average or count some of its columns.
  statistic(
    "(grand |sub ?)?totals?|gesamt|summary|statistics",
    function(x) c(sum(x), mean(x), length(x)), sum_drift
  ),
  statistic("sum|summe|somme|suma", sum, sum_drift),
  statistic("n|count|anzahl|(number )?of values", length, no_drift)
)

# For each cell, the position of the `statistic` that it names or NA, and whether it is
# `certain` to be a label. "Max" and "Total RNA" may be the names of observations.
read_labels <- function(cells) {
  words <- gsub("[(].*[)]|\\bn ?= ?[0-9]+", " ", tolower(cells), perl = TRUE)
  words <- trimws(gsub("[^\\p{L}\\p{N}]+", " ", words, perl = TRUE))
  first_match <- function(form) {
    found <- rep(NA_integer_, length(words))
    for (k in rev(seq_along(statistics))) {
      found[grepl(sprintf(form, statistics[[k]]$words), words, perl = TRUE)] <- k
    }
    found
  }
  data.frame(
    statistic = first_match("^(\\D* )?(%s)( \\D*)?$"),
    certain = !is.na(first_match("^(%s)$")) & !words %in% c("min", "max")
  )
}

# Whether `value` is the statistic of `x`, to the digits shown. Where it shows no more of
# them than `x` does, it may come from before `x` was rounded. If `strict`, a whole number is
# taken to be exact.
is_statistic_of <- function(value, statistic, x, strict) {
  shown <- last_place(value)
  step <- stats::median(last_place(utils::tail(x, 100)))
  blur <- if (shown >= step && !strict) under_half * step * statistic$drift(x) else 0
  outward <- blur * sign(x - mean(x))
  results <- lapply(list(x - blur, x + blur, x - outward, x + outward), statistic$of)
  slack <- summing_error * abs(value) + if (strict && shown >= 1) 0 else shown / 2
  any(value >= do.call(pmin, results) - slack & value <= do.call(pmax, results) + slack,
    na.rm = TRUE
  )
}

# Two roundings then never add up to a whole step.
under_half <- 0.49

# How far two programs may differ, relatively, on the same sum.
summing_error <- 1e-9

# The worth of each number's last digit: 0.01 for 2.25. Zeros at the end of a whole number
# are rounding only after three digits, as in 1.23E+06.
last_place <- function(x) {
  written <- sprintf("%.14e", abs(x))
  digits <- nchar(sub("0*e.*", "", written)) - 1
  first <- as.integer(sub(".*e", "", written))
  10^pmin(first - digits + 1, pmax(first - 2, 0))
}
