#' Batch correction: align batches at the level of cells
#'
#' Moves each variable of each batch by a monotone map, so that the batches agree. The maps are
#' those of optimal transport, onto the batches' average distribution (their barycenter). The result
#' is samples, which every function takes and [write_samples()] writes out.
#'
#' Use it when cell populations are split by batch, when later samples must be corrected too, or
#' when the cells go to another program. To test a condition, a batch term in [hybrid_lm()] is
#' enough, and should be kept after aligning. [hybrid_adjust()] corrects only the samples' own
#' summaries, for maps and clusters.
#'
#' # Method
#'
#' 1. About 20,000 rows are pooled, equally from the samples, after `prepare`.
#' 2. Cluster centres (*landmarks*) are found by k-means: four for each variable, and at most 80.
#' 3. Each batch and the others are weighted to the same shares of the landmarks, within each level
#'    of `keep`. So a population that is more common in one batch is not taken for a shift.
#' 4. Each variable's weighted quantiles are mapped towards those of the others. Beyond the 1% and
#'    99% quantiles the map is a shift. Steps 3 and 4 are repeated six times. If batches
#'    lie far apart, their means and spreads are matched first.
#' 5. The maps are smoothed and shrunk towards no change, by as much as the variation among a
#'    batch's own samples could explain (empirical Bayes).
#'
#' With `anchors` (control samples), the maps are learnt from those alone. They are the same
#' material in every batch, so they need no landmarks. Their maps are not smoothed, and are shrunk
#' only if they are hardly above sampling noise. Beyond the anchors' own values they fade to no
#' change. A variable is left as it was, with a message, if its maps would make the other samples
#' differ more between batches, as they do if a control was stimulated better on one day. A batch
#' without an anchor is aligned to the others from its own samples, with a message.
#'
#' If at least 1% of a variable's values in some batch are zero, its zeros stay zero. The time
#' and the event number of FCS files are not aligned. [set.seed()] fixes the result.
#' Files are read once here, and are mapped whenever they are read again.
#'
#' # Limits
#'
#' One map serves all cells of a batch, so it cannot undo spillover between channels, or a shift of
#' one population alone. In one or two variables, a change of composition is hard to tell from a
#' shift.
#'
#' Without anchors, any true difference between the batches' subjects that is not in `keep` is
#' partly removed. So if you give neither, and an annotation is unbalanced across the batches, the
#' call stops and names it. `keep = ~ 1` aligns all the same.
#'
#' With `keep`, the labels have helped to fit the maps. Tests then add the batch to their model, and
#' [hybrid_learn()] refuses to predict those labels. Anchors avoid that.
#'
#' @inheritParams hybrid_transform
#' @param x The samples, in any form that [as_samples()] takes. For the tidier, the result.
#' @param batch Each sample's batch: the name of an annotation, a vector or a formula. In
#'   `predict()`, `NULL` takes the annotation that the fit used, or else all new samples as one
#'   batch. A batch that the fit knows by name keeps its map.
#' @param keep A formula such as `~ condition`, or the names of annotations: the biological
#'   differences to preserve, if they are not balanced across the batches. Only samples that agree
#'   in all of them are compared. A continuous annotation is cut into up to three ranges.
#' @param anchors `NULL`, or the control samples that were run in every batch: their names, a
#'   logical vector, or the name of a logical annotation. If there are several kinds of control,
#'   give an annotation or a vector that names each one's kind, and is `NA` for the other samples.
#' @param ... `group`, `vars`, `population`, `info` and the other arguments of [as_samples()].
#' @param prepare `NULL`, or a function to apply to each sample first, such as [prepare_asinh()].
#'   The aligned samples have been through it, and it is not applied again.
#' @param data `NULL`, or a data frame or sheet of annotations, as in [hybrid_lm()].
#' @returns Samples of class `hybrid_aligned`, with their annotations, masses and row labels. Those
#'   in files stay there.
#'   * `print()` and `summary()` give the evidence: the share of the variation among samples that
#'     the batch and `keep` explain, each given the other, before and after. With anchors they add
#'     the anchors' mean squared distance, on half of their rows under maps that were fitted to the
#'     other half. Distances are those of [shape_marginal()], on the pooled rows. `summary()` is a
#'     data frame, and [glance()] the same.
#'   * [tidy()] has a row for each `batch` and `variable`, with the `shift` of its mean and the root
#'     mean square `change` of its values, and the `range` of its map's moves, all in standard
#'     deviations.
#'   * `plot()` draws each variable's distribution by batch, before and after.
#'   * `predict()` aligns later samples to the stored target, and returns them. The earlier ones do
#'     not change. `c()` joins the two in memory. For a study that does not fit there, write both
#'     with [write_samples()], and read those files.
#' @family models
#' @concept batch correction
#' @concept normalization
#' @name hybrid_align
#' @order 1
#' @examples
#' set.seed(1)
#' types <- rbind(c(CD3 = 5, CD4 = 5, CD19 = 0), c(5, 0, 0), c(0, 0, 5))
#' tube <- function(gain) {
#'   gain * (types[sample(3, 500, TRUE, runif(3, 1, 2)), ] + rnorm(1500, 1, 0.5))
#' }
#' sheet <- data.frame(day = gl(2, 5, labels = c("Monday", "Friday")))
#' tubes <- as_samples(lapply(c(1, 1.3)[sheet$day], tube), info = sheet)
#'
#' aligned <- hybrid_align(tubes, "day")
#' aligned
#' plot(aligned)
#'
#' later <- predict(aligned, lapply(rep(0.8, 4), tube), batch = rep("Sunday", 4))
#' @export
hybrid_align <- function(x, batch, keep = ~1, anchors = NULL, ..., prepare = NULL, data = NULL,
                         threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  check_not_transform(x)
  if (missing(batch)) fail("{.arg batch} is missing. Name the annotation that holds the batches.")
  undecided <- missing(keep) && is.null(anchors)
  if (is_plain_column(keep) && anyDuplicated(keep)) {
    keep <- rlang::new_formula(NULL, quote(kept), list2env(list(kept = keep), parent = baseenv()))
  }
  keep <- as_right_side(keep %||% ~1, "keep")
  study <- as_study(x, ..., prepare = prepare, threads = threads)
  check_unaligned(check_several(study$x))
  rlang::local_options(hybridwass.threads = study$threads)
  plan <- check_alignable(plan_alignment(study, batch, keep, anchors, data), !is.null(anchors))
  runtime <- new_runtime(threads, "Aligning")
  preparation <- list(variables = variables_of(first_rows(study$x)), fun = study$prepare)
  clocks <- clock_variables(study$x)
  pool <- pool_batches(study$x, preparation, plan, clocks, runtime)
  if (undecided) check_balanced(pool, plan, runtime)
  fit <- fit_alignment(pool, plan, runtime)
  fit$preparation <- preparation
  fit$clocks <- clocks
  fit$model <- list(input = study$input, panel = panel_in(study$x), reading = reading_of(study$x))
  fit$given <- list(
    batch = plan$name, keep = plan$formula, anchors = plan$anchor_name, cuts = plan$cuts
  )
  fit$record <- list(
    batch = plan$name %||% "batch", keep = if (fit$labelled) plan$kept, fun = study$prepare,
    variables = preparation$variables, signature = sum(unlist(fit$maps))
  )
  study$x <- with_sources(study$x, sheet_paths(data))
  # Tests must then allow for the batch.
  if (fit$labelled) study$x <- with_more_info(study$x, plan$columns)
  aligned_samples(study$x, c(fit, format = format_version), pool, plan, runtime)
}

check_unaligned <- function(samples) {
  if (!is.null(alignment_of(samples))) {
    fail(c(
      "The samples are aligned already.",
      i = "Give them as they were. For two kinds of batch, use {.code batch = ~ site + day}."
    ))
  }
}

# A pool of the samples' prepared rows, with each one's `anchor` too. The samples give about so many
# rows `in_all`, and anchors twice that, but none gives under the `least`. Any `clocks` are zero in
# it, so that they are not moved and have no part in the other variables' maps.
pool_batches <- function(samples, preparation, plan, clocks, runtime, in_all = 2e4, least = 100) {
  anchored <- !is.na(plan$anchor)
  sizes <- ifelse(anchored, 2 * in_all / sum(anchored), in_all / sum(!anchored))
  bundle <- list(size = pmax(ceiling(sizes), least), seed = draw_seeds(length(samples)))
  if (is_rowwise(preparation)) samples <- with_random_parts(samples, bundle$size, bundle$seed)
  found <- over_samples(samples, pool_batch, bundle, runtime, preparation)
  found$rows[rownames(found$rows) %in% clocks, ] <- 0
  owner <- rep(seq_along(samples), found$size)
  list(
    rows = t(found$rows), sample = owner, batch = as.integer(plan$batch)[owner],
    level = plan$level[owner], anchor = plan$anchor[owner]
  )
}

# The variables of FCS files that are the time or the number of an event.
clock_variables <- function(samples) {
  variables <- variables_of(first_rows(samples))
  clocks <- variables[is_clock_name(variables)]
  if (length(clocks) > 0 && any(vapply(source_files(samples), is_fcs, TRUE))) clocks
}

# Whether rows can be prepared after they are drawn. A user's function may depend on all of them.
is_rowwise <- function(preparation) {
  is.null(preparation$fun) || inherits(preparation$fun, "hybrid_asinh")
}

# A task that gives random prepared `rows`, a column each, and each sample's number of those.
pool_batch <- function(samples, bundle, runtime, preparation) {
  rowwise <- is_rowwise(preparation)
  drawn <- lapply(seq_along(samples), function(j) {
    rows <- samples[[j]]
    name <- names(samples)[j]
    size <- bundle$size[j]
    if (!rowwise) rows <- prepare_sample(rows, name, preparation)
    # This changes nothing if the reader has done it.
    if (is.null(attr(rows, "mass"))) {
      rows <- pick_rows(rows, random_positions(nrow(rows), size, bundle$seed[j]))
      size <- nrow(rows)
    }
    draws <- with_own_seed(cbind(stats::runif(size)), bundle$seed[j])
    rows <- draw_rows(list(rows), draws, distinct = TRUE, without_progress(runtime))[[1]]
    t(if (rowwise) prepare_sample(rows, name, preparation) else rows)
  })
  list(rows = do.call(cbind, unname(drawn)), size = vapply(drawn, ncol, 1L, USE.NAMES = FALSE))
}

# The `maps` under their batches' names, the `targets` and the `noise` for later batches, and
# whether the fit was `labelled` by `keep`. Batches with an
# anchor come first. An `earlier` fit's targets are used, and it keeps them.
fit_alignment <- function(pool, plan, runtime, earlier = NULL) {
  fit <- earlier %||% list(labelled = FALSE, maps = list())
  fit$skipped <- NULL
  fit$maps <- stats::setNames(fit$maps[levels(plan$batch)], levels(plan$batch))
  pools <- list(anchors = anchor_pool(pool), samples = subset_pool(pool, is.na(pool$anchor)))
  for (kind in names(pools)) {
    own <- pools[[kind]]
    done <- lengths(fit$maps)[own$batch] > 0
    if (is.null(earlier) && any(done)) {
      aligned <- mapped_pool(subset_pool(own, done), fit$maps, runtime)
      fit$targets[[kind]] <- as_target(aligned, kind)
      fit$noise[[kind]] <- aligned_noise(aligned, without_progress(runtime))
    }
    if (all(done)) next
    vet <- if (kind == "anchors") anchor_vetter(pools, fit$targets$samples, plan, runtime)
    fit <- with_new_maps(fit, subset_pool(own, !done), kind, vet, runtime)
  }
  fit
}

# The `fit`, with maps for the batches in a `pool` of one `kind` of sample. Anchors' maps go through
# vet(), and the variables that it leaves as they were are `skipped`.
with_new_maps <- function(fit, pool, kind, vet, runtime) {
  batches <- sort(unique(pool$batch))
  pool$batch <- dense_codes(pool$batch)
  found <- fit_maps(pool, kind == "anchors", runtime, fit$targets[[kind]], fit$noise[[kind]])
  if (!is.null(vet)) found[c("maps", "skipped")] <- vet(found$maps, batches)
  fit$maps[batches] <- found$maps
  fit$skipped <- found$skipped %||% fit$skipped
  stratified <- kind == "samples" && max(pool$level, fit$targets$samples$level) > 1
  fit$labelled <- fit$labelled || stratified
  if (is.null(fit$targets[[kind]])) {
    fit$targets[[kind]] <- as_target(mapped_pool(pool, found$maps, runtime), kind)
    fit$noise[[kind]] <- found$noise
  }
  fit
}

# The rows that are stored for later batches.
as_target <- function(pool, kind) {
  most <- c(anchors = 2e4, samples = 6000)[[kind]]
  target <- thinned_pool(pool, most)[c("rows", "level", "sample")]
  c(target, list(batch = 0L * target$level))
}

# The `samples` under the `fit`, with the evidence from their `pool`.
aligned_samples <- function(samples, fit, pool, plan, runtime) {
  fit$note <- plan$note
  fit$sizes <- c(table(plan$batch))
  fit$anchored <- levels(plan$batch) %in% plan$batch[!is.na(plan$anchor)]
  fit[c("table", "changes", "densities")] <- alignment_evidence(pool, plan, fit, runtime)
  fit$note <- c(fit$note, note_skipped(unique(fit$changes$variable)[fit$skipped]))
  for (said in harm_sentences(fit)) {
    warn(c("{said}", i = "Look at {.fn plot} of the result, and check the batches and anchors."))
  }
  with_alignment(mapped_samples(samples, fit, plan$batch), fit)
}

# The samples with those `columns` that their annotations lack.
with_more_info <- function(samples, columns) {
  columns <- columns[setdiff(names(columns), names(sample_info(samples)))]
  if (length(columns) > 0) attr(samples, "labels") <- stored_info(c(sample_info(samples), columns))
  samples
}

#' @rdname hybrid_align
#' @param object The result of `hybrid_align()`.
#' @param newdata Later samples, as they were measured, in any form that `x` takes.
#' @export
predict.hybrid_aligned <- function(object, newdata, batch = NULL, anchors = NULL, ..., data = NULL,
                                   threads = getOption("hybridwass.threads", 2L)) {
  check_dots(..., .allowed = input_arguments)
  fit <- check_alignment(object)
  if (missing(newdata)) {
    return(object)
  }
  check_new_samples(newdata)
  check_not_transform(newdata)
  check_unaligned(newdata)
  runtime <- new_runtime(threads, "Aligning")
  rlang::local_options(hybridwass.threads = runtime$threads)
  samples <- read_as_before(newdata, fit$model, fit$preparation$variables, list(...))
  plan <- plan_later(list(x = samples, input = fit$model$input), fit, batch, anchors, data)
  pool <- pool_batches(samples, fit$preparation, plan, fit$clocks, runtime)
  later <- fit_alignment(pool, plan, runtime, fit)
  later$maps <- c(fit$maps, later$maps[setdiff(names(later$maps), names(fit$maps))])
  later$later <- TRUE
  if (length(name_parts(fit$given$batch)) == 1) {
    samples <- with_more_info(samples, stats::setNames(list(plan$batch), fit$given$batch))
  }
  aligned_samples(samples, later, pool, plan, runtime)
}

# The alignment of some samples, once it is known to be sound.
check_alignment <- function(samples) {
  fit <- alignment_of(samples)
  check_stored(fit, "alignment", function(fit) {
    d <- ncol(fit$maps[[1]]$from)
    is_sound <- function(knots) is_stored_matrix(knots, nrow(knots), d) && all(diff(knots) >= 0)
    all(
      vapply(unlist(fit$maps, recursive = FALSE), is_sound, TRUE), length(fit$targets) > 0,
      vapply(fit$targets, function(pool) is_stored_matrix(pool$rows, length(pool$level), d), TRUE)
    )
  })
}
