#' Test whether distributions differ: PERMANOVA for groups of samples
#'
#' With `labels`, compares groups of samples by PERMANOVA (permutational multivariate analysis of
#' variance). Without them, tests whether single samples come from one distribution. Either test
#' gives one p-value for any difference, and one each for location, scale and shape. Each of those
#' three is designed to keep its false positive rate when only the other two differ. The p-values
#' are not adjusted for multiple testing.
#'
#' "Shape" is what is left after each sample is whitened by the symmetric root of its
#' covariance. So changing the gain of one of two correlated, skewed variables is a change of
#' shape as well as of scale, and both tests may find it.
#'
#' The statistic is the mean squared [hybrid_dist()] of the samples, or of the groups,
#' from their average distribution (barycenter), weighted by size. The statistics of the three
#' components add up to that of `"all"`.
#'
#' # Without labels: are these samples from one distribution?
#'
#' Rows are the units, and all are held in memory. A row with a count as its `mass` stands for that
#' many observations, and a sampling weight moves with its row. [Autocorrelated][hybridwass-noise]
#' rows move in blocks, three times as long as the factor by which they inflate the variance of a
#' mean. Each sample must hold four such blocks.
#'
#' * All: rows are permuted among the samples.
#' * Location and scale: each sample is moved to a common mean, or to a common covariance. The
#'   statistic is divided by an estimate of its value under chance alone.
#' * Shape: each row is standardized by the rest of its sample.
#'
#' For each component, the rows are both permuted among the samples and resampled with
#' replacement, and the larger p-value is reported. Permuting alone fails when shapes differ or for
#' counts, and resampling alone for small, skewed samples or many variables.
#'
#' So the component tests are conservative. With few variables, the test of shape rejects far less
#' often than its level allows, and it has little statistical power for data with two values. Each
#' replicate costs about three transforms.
#'
#' # With labels: do these groups of samples differ?
#'
#' This is [hybrid_lm()] with one factor, a PERMANOVA. Samples are the units, which is right for
#' patients under two treatments, unless they have subjects or are a time series. The labels are
#' permuted, within `blocks` if there are any. As in Brown and Forsythe's analysis of variance, the
#' statistic is divided by a weighted sum of the variation within each group, and referred to an F
#' distribution with Satterthwaite's degrees of freedom. The replicates are compared by that tail
#' probability, so groups may differ in their variation too. The test looks for a difference between
#' the groups' barycenters. A small design limits its p-value: six pairs can give no less than about
#' 0.03.
#'
#' Without subjects it takes any number of samples. From about a thousand, it works on the groups'
#' sums of the coordinates of [as.matrix()][as.matrix.hybrid_transform], and not on all pairs.
#'
#' A sample's scale and shape are biased when it has few rows, so groups can appear to differ only
#' because their row counts do. If the counts differ by more than chance, and by over a few per cent
#' (more in very large samples), the samples are randomly subsampled until all groups have similar
#' counts, and the result says so. Location always uses every row. An existing transform cannot be
#' subsampled. It is then tested on location alone, and on subsampled counts if it holds
#' populations, so pass the samples if you can.
#'
#' # Subjects, batches and time
#'
#' Samples from one patient or batch often resemble each other. A test that took them as independent
#' would count the same evidence several times, which is called pseudo-replication. So unless you
#' give `subject`, it is found among the annotations, and a message names it:
#'
#' * An annotation that is named like a subject, such as `patient`, `donor` or `mouse`, is one.
#' * So is any annotation within whose levels a tested term is constant, or nearly so, if a nested
#'   analysis of variance shows that its samples are alike, or that the finding depends on ignoring
#'   it.
#' * Of nested ones the outermost is taken. If two are crossed, the call stops and you must choose.
#'
#' An annotation that is named like a batch, such as `plate` or `site`, becomes the `blocks` if the
#' model has no batch, and it explains over a tenth of a tested term, but not all.
#'
#' Without subjects, the samples are a time series if a date, or a number that is named like `day`
#' or `month`, has eight or more values in a typical block, with up to three samples at each. The
#' correlation of neighbours is then estimated as a first-order autoregression. If it is at least
#' 0.1, the samples are whitened by it, and the signs of their residuals are changed at random in
#' place of a permutation. The intervals of [hybrid_effects()] are widened to match.
#'
#' Only the annotations that you give can be used, so include the subject, the batch and the date.
#'
#' # Samples that cannot be tested as they stand
#'
#' If the samples come from [hybrid_adjust()], or from [hybrid_align()] with `keep`, their batch is
#' added to the model. Samples from [hybrid_shrink()] and a model's fitted distributions are
#' refused, since they are not independent. So are labels that are clusters of these same samples.
#' Those are recognized if they are called clusters, or are numbers under the samples' names, and
#' divide the samples nearly as well as k-means does. Clusters that were given other names cannot be
#' told from true groups.
#'
#' @inheritParams hybrid_dist
#' @param x The samples, in any form that [as_samples()] takes. With `labels` it may be a
#'   `hybrid_transform`.
#' @param labels `NULL`, or each sample's group: a vector, the name of a column of [sample_info()]
#'   or of a long data frame, or a formula such as `~ site:patient`, whose variables are combined. A
#'   sample whose label is `NA` is left out, with a message.
#' @param replicates Whole number: how many resamples or permutations.
#' @param blocks Each sample's block, such as its batch or its pair: a vector, the name
#'   of an annotation, or a formula such as `~ site:day`. Samples are compared only within blocks.
#'   `NULL` takes any unbalanced batch among the annotations, and `FALSE` none.
#' @param subject Each sample's subject: a vector, an annotation's name in quotes, or a formula.
#'   Subjects are then the independent units, and groups may differ between them or within them. See
#'   "Repeated measures" in [hybrid_lm()]. `NULL` finds it among the annotations, and `FALSE` takes
#'   the samples as independent.
#' @param time Each sample's time, as dates or numbers: a vector, an annotation's name, or a formula
#'   such as `~ year + month`. `NULL` finds it among the annotations, and `FALSE` says that the
#'   samples are no time series. It is not used with subjects, which allow for any dependence.
#' @param thin `TRUE` subsamples groups whose row counts differ, and `FALSE` uses all rows. With
#'   `FALSE`, the tests of scale, shape and the whole distribution may be significant only because
#'   the row counts differ.
#' @returns A `hybrid_test` object, with `print()`, `plot()`, `autoplot()` and [tidiers].
#'   It is a list of the named vectors `statistic` and `p.value`, and of `observed` and
#'   `null`, which hold the values that were compared, and any `note` that qualifies them. A
#'   component that the transform lacks, or gives no weight, has a p-value of `NA`.
#' @seealso [hybrid_lm()], for several terms, a numeric term or adjustment for batch.
#' @concept PERMANOVA
#' @concept differential abundance
#' @concept batch effect
#' @examples
#' set.seed(1)
#' x <- list(normal = rnorm(100), wide = rnorm(100, sd = 2))
#' test <- hybrid_test(x, replicates = 199)
#' test
#' plot(test)
#'
#' hybrid_test(ChickWeight, labels = "Diet", group = "Chick", vars = "weight")
#' @order 1
#' @export
hybrid_test <- function(x, labels = NULL, replicates = 999, shape = NULL, ..., prepare = NULL,
                        blocks = NULL, threads = getOption("hybridwass.threads", 2L), thin = TRUE,
                        subject = NULL, time = NULL) {
  called <- if (is.language(substitute(labels))) deparse1(substitute(labels))
  replicates <- check_count(replicates, max = 1e6)
  runtime <- new_runtime(threads, "Resampling")
  roles <- list(blocks = blocks, subject = subject, time = time)
  if (is.null(labels)) {
    given <- names(Filter(function(role) !is.null(role) && !isFALSE(role), roles))
    if (length(given) > 0) {
      fail(c("{.arg {given}} need{?s/} {.arg labels}.", i = "Give both, or neither."))
    }
    check_not_transform(x, "To compare groups of samples, give {.arg labels}.")
  }
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads)
  study$thin <- check_flag(thin)
  if (!is.null(labels)) {
    roles$called <- called
    return(do.call(new_test, test_labels(study, labels, roles, replicates, runtime)))
  }
  study$x <- check_resamplable(in_memory(study$x))
  if ("mass" %in% ...names() && !"weighting" %in% ...names()) check_tallied(as.list(study$x))
  x <- transform_study(study)
  found <- test_rows(prepared_samples(study, x), x, replicates, runtime)
  new_test(found, x, found$note)
}

# `found$values` has a column for each test. The observed values are its first row.
new_test <- function(found, x, note = NULL) {
  values <- found$values
  colnames(values) <- tested
  statistic <- c(all = sum(found$statistic), found$statistic)
  null <- values[-1, , drop = FALSE]
  # The replicates on the scale of the statistic. Those of a test by rows are in proportion to it.
  equivalent <- found$equivalent %||% t(t(null) * statistic / values[1, ])
  structure(
    list(
      statistic = statistic, p.value = p_values(values, x), observed = values[1, ], null = null,
      method = found$method, equivalent = equivalent, note = if (length(note) > 0) note,
      format = format_version
    ),
    class = "hybrid_test"
  )
}

check_test <- function(x) {
  check_stored(x, "test", function(x) {
    all(identical(colnames(x$null), tested), lengths(x[c("statistic", "p.value", "observed")]) == 4)
  })
}
