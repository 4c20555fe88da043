#' Quality control: flag outlying or faulty samples
#'
#' Looks at each sample before any analysis, and flags it if:
#'
#' * It is an outlier: over 3 times as far from the typical sample as most samples are, after
#'   allowing for its [sampling noise][hybridwass-noise], and not one of three or more similar
#'   samples. So a sample is not flagged just for being small, or for belonging to a distinct group.
#'   This check needs at least four samples.
#' * It has too few rows: under 5, or no more than it has variables, where the typical
#'   sample has over ten times as many. A single row is too few if the typical sample has five or
#'   more.
#' * A variable is constant in it, over at least 20 rows, but varies in at least half of the
#'   samples.
#' * It is saturated at a variable's highest or lowest value: at least 2% of its rows have that
#'   value, which is over five times the usual share and more than chance allows.
#' * It has a few [extreme values][hybrid_transform].
#'
#' The typical sample is the average distribution (barycenter) of all but the most unusual quarter
#' of the samples. A transform keeps no rows, so it cannot show saturation, and its noise is
#' estimated more roughly. In place of extreme values, it is checked for a variable that is over 5
#' times as spread out as usual. Check data as you will analyse them, with the same `vars` and
#' `prepare`.
#'
#' @inheritParams hybrid_dist
#' @returns A data frame of the further class `hybrid_check`, with a row for each `sample`:
#'   * `rows`, and its `noise` floor.
#'   * `distance`: from the typical sample, with that noise subtracted.
#'   * `constant`: the number of constant variables.
#'   * `piled`: the largest share of its rows that is saturated at one limit of one variable, or
#'     `NA` for a transform.
#'   * `flag`, and the `reason` for it in words.
#'
#'   `plot()` and `autoplot()` draw each sample's distance and noise, in the samples' order.
#' @concept quality control
#' @concept outliers
#' @examples
#' set.seed(1)
#' tubes <- lapply(c(40, rep(500, 11)), function(n) cbind(CD4 = rnorm(n), CD8 = rnorm(n)))
#' tubes[[5]] <- tubes[[5]] + 3
#' tubes[[9]] <- pmin(tubes[[9]], 1.5)
#' check <- hybrid_check(tubes)
#' check
#' plot(check)
#' @order 1
#' @export
hybrid_check <- function(x, shape = NULL, ..., prepare = NULL,
                         threads = getOption("hybridwass.threads", 2L)) {
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads)
  fit <- suppressWarnings(fit_study(study, records = TRUE), classes = "hybridwass_wild")
  check_placed(place_study(fit, check_riders(fit)), new_runtime(threads, "Checking"))$table
}

# A check needs only the rough size of the noise.
check_riders <- function(fit) {
  c(noise_riders(fit, most_rows = 2000), list(ends = new_rider(inspect_batch)))
}

# From what place_study() `placed` with those riders: the `table`, and whether each sample is
# `dominant`, with distances far larger than those among the others.
check_placed <- function(placed, runtime) {
  x <- placed$x
  place <- sample_places(x, sampling_noise(x, runtime, measured_noise(placed, runtime)), runtime)
  seen <- placed$found$ends
  constant <- seen$constant %||% is_flat(x)
  dominant <- cbind(
    ifelse(place$outlying, "far from the other samples", NA),
    ifelse(has_few_rows(x), paste("too few", row_noun()), NA), spread_reasons(placed$records, x)
  )
  reasons <- cbind(
    dominant[, 1:2, drop = FALSE], constant_reasons(constant, x),
    if (!is.null(seen)) pile_reasons(seen, x), dominant[, 3]
  )
  reason <- apply(reasons, 1, function(found) paste(found[!is.na(found)], collapse = "; "))
  table <- data.frame(
    sample = names(x), rows = row_counts(x), noise = place$noise, distance = place$distance,
    constant = as.integer(colSums(constant)),
    piled = if (is.null(seen)) NA_real_ else apply(seen$piles, 2, max),
    flag = reason != "", reason = reason, row.names = NULL
  )
  table <- structure(
    table,
    format = format_version, info = if (length(sample_info(x)) > 0) sample_info(x),
    class = c("hybrid_check", "data.frame")
  )
  list(table = table, dominant = rowSums(!is.na(dominant)) > 0)
}

# The user may have sorted its rows, or dropped some.
#' @export
sample_info.hybrid_check <- function(x) {
  info <- attr(x, "info")
  shown_info(table_rows(info, match(make.unique(x$sample), rownames(info))), x$sample)
}

has_few_rows <- function(x, fewest = 5, unusual = 10) {
  n <- observation_counts(x)
  few <- n < max(fewest, dimension_of(x) + 1) & unusual * n < stats::median(n)
  (few | (n == 1 & stats::median(n) >= fewest)) & !is.na(effective_sizes(x))
}

# Each sample's `noise`, its `distance` from the typical one beyond that, and whether it is
# `outlying`. Noise can be several times its floor, the more so in few variables.
sample_places <- function(x, noise, runtime, unusual = 1 / 4, far = 3) {
  options <- kmeans_options(nstart = 3, trim = unusual)
  usual <- which(with_own_seed(run_kmeans(blocks_of(x), 1, options, runtime))$cluster > 0)
  squared <- rowSums(scatter(x, runtime, barycenters(x, list(usual = usual), runtime)))
  drift <- t(t(noise$drift) - colMeans(noise$drift[usual, , drop = FALSE], na.rm = TRUE))
  floor <- rowSums(noise$floor)
  chance <- rowSums(cbind(floor, drift^2, mean(floor[usual]) / length(usual)), na.rm = TRUE)
  excess <- pmax(squared - chance, 0)
  allowed <- far^2 * stats::median(excess) + sum(rounding_levels(x))
  noise_multiple <- 3 + 12 / dimension_of(x)
  # A sample's own floor is no guide if it has few rows, or extreme values.
  n <- observation_counts(x) / inflations_of(x)
  by_size <- stats::median(chance * n) / n
  outlying <- length(x) >= 4 & squared > allowed + noise_multiple * pmax(chance, by_size)
  for (j in which(outlying)) {
    outlying[j] <- sort(cross_distances(x[j], x, runtime))[3]^2 > squared[j] / 4
  }
  list(noise = sqrt(floor), distance = sqrt(excess), outlying = outlying)
}

# A rider's task that gives which variables are `constant`, and the share of rows that are `tied` at
# each variable's lowest value and then at each one's highest. The `piles` are the saturated shares:
# those that far outnumber the rows at the next value. Counts and rounded values tie too, but mostly
# become rarer towards their limit.
inspect_batch <- function(samples, bundle, runtime, like, outnumber = 3) {
  ends <- cpp_end_shares(samples, runtime)
  list(
    tied = ends$tied, piles = ends$tied * (ends$beside > 0 & ends$tied > outnumber * ends$beside),
    constant = ends$beside[seq_len(dimension_of(like)), , drop = FALSE] == 0
  )
}

# As variables by samples: whether a spread is no more than rounding leaves of a constant.
is_flat <- function(x, rounding = 1e-6) {
  spreads <- variable_spreads(x)
  spreads <= rounding * rep(apply(spreads, 2, max), each = nrow(spreads))
}

# For each sample, words about the variables that are `found` in it, or NA.
variable_reasons <- function(found, x, form) {
  variables <- variable_labels(variables_in(x))
  apply(found, 2, function(own) {
    named <- first_few(variables[own], 3)
    if (length(named) > 0) sprintf(form, cli::format_inline("{named}")) else NA
  })
}

constant_reasons <- function(constant, x, fewest_rows = 20, rare = 1 / 2) {
  unusual <- constant & rowMeans(constant) <= max(rare, 1 / length(x)) & length(x) > 1
  large <- observation_counts(x)[col(constant)] >= fewest_rows
  variable_reasons(unusual & large, x, "constant in %s")
}

# A smaller share of rows at a limit hardly moves a distance.
least_pile <- 0.02

pile_reasons <- function(seen, x, unusual = 5, by_chance = 1e-4) {
  usual <- row_medians(seen$tied)
  n <- observation_counts(x)[col(seen$piles)]
  chance <- stats::pbinom(seen$piles * n - 1, n, pmin(pmax(usual, 1 / n), 1), lower.tail = FALSE)
  found <- seen$piles >= least_pile & seen$piles > unusual * usual & chance < by_chance
  d <- dimension_of(x)
  cbind(
    variable_reasons(found[seq_len(d), , drop = FALSE], x, "saturated at the lower limit of %s"),
    variable_reasons(found[-seq_len(d), , drop = FALSE], x, "saturated at the upper limit of %s")
  )
}

spread_reasons <- function(moments, x) {
  worst <- if (is.null(moments)) dwarfing(x) else wild_samples(moments)
  found <- matrix(FALSE, dimension_of(x), length(x))
  found[cbind(worst$variable, worst$sample)] <- TRUE
  form <- if (is.null(moments)) "very spread out in %s" else "extreme values in %s"
  variable_reasons(found, x, form)
}

# A user may have picked some of its columns, as of any data frame.
is_whole_check <- function(x) {
  all(c("sample", "rows", "noise", "distance", "flag", "reason") %in% names(x))
}
