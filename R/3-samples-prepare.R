# What is done to rows before they are transformed, and again by predict().
#
# A preparation is stored as plain settings: the `variables` that it takes, the user's function
# `fun`, the fitted `maps` that align one batch, and the fitted `spreads` that the results are
# divided by. A plot may add the variables to be `shown`, and prediction a `cap` on the rows. Each
# setting that is not NULL is one stage, in the order of stages_of().

stages_of <- function(preparation) {
  kinds <- c(
    cap = "thin", variables = "select", fun = "map", maps = "align", spreads = "rescale",
    shown = "show"
  )
  settings <- Filter(Negate(is.null), as.list(preparation)[names(kinds)])
  unname(Map(new_stage, kinds[names(settings)], settings))
}

new_stage <- function(kind, setting) {
  structure(list(setting = setting), class = c(paste0("stage_", kind), "hybrid_stage"))
}

# The `rows` of the sample called `name`, after the stage.
apply_stage <- function(stage, rows, name) UseMethod("apply_stage")

# What the stage does, in words that complete "Rows are ...", and in a sentence for a report. NULL
# if it changes no value. The rows have these `variables`.
describe_stage <- function(stage, variables) UseMethod("describe_stage")

#' @export
describe_stage.hybrid_stage <- function(stage, variables) NULL

stage_words <- function(preparation, form) {
  described <- lapply(stages_of(preparation), describe_stage, preparation$variables)
  unlist(lapply(described, `[[`, form))
}

# The short words for the `record` of an alignment.
alignment_words <- function(record) {
  if (!is.null(record)) {
    c(stage_words(record["fun"], "short"), paste0(
      "aligned across ", record$batch,
      if (length(record$keep) > 0) paste0(" (keeping ", listed(record$keep), ")")
    ))
  }
}

# A sample always keeps the same rows, however often it is read.
#' @export
apply_stage.stage_thin <- function(stage, rows, name) {
  with_own_seed(thinned_rows(rows, stage$setting))
}

#' @export
apply_stage.stage_select <- function(stage, rows, name) {
  align_sample(rows, name, stage$setting, "the transform")
}

#' @export
apply_stage.stage_map <- function(stage, rows, name) {
  mapped <- map_rows(stage$setting, rows, name, "prepare")
  if (is.null(colnames(mapped)) && ncol(mapped) == ncol(rows)) colnames(mapped) <- colnames(rows)
  mapped
}

#' @export
describe_stage.stage_map <- function(stage, variables) {
  fun <- stage$setting
  known <- inherits(fun, "hybrid_asinh")
  words <- if (known) format(fun) else code_of(fun, variables)
  list(
    short = paste("passed through", if (known) words else "`prepare`"),
    long = paste0("The values were transformed by ", words, ".")
  )
}

#' @export
apply_stage.stage_align <- function(stage, rows, name) {
  apply_map(stage$setting, rows, without_progress(new_runtime()))
}

# A map has the knots `from` and `to` of a monotone function, in a column for each variable. It may
# start with an asinh, of some `cofactor`.
apply_map <- function(map, rows, runtime) {
  cofactors <- if (is.null(map$cofactor)) double() else cofactors_for(rows, map$cofactor)
  cpp_monotone_maps(rows, cofactors, map$from, map$to, runtime)
}

#' @export
apply_stage.stage_rescale <- function(stage, rows, name) {
  rows / rep(stage$setting, each = nrow(rows))
}

#' @export
describe_stage.stage_rescale <- function(stage, variables) {
  list(short = "rescaled", long = "For distances, each variable was divided by its SD.")
}

#' @export
apply_stage.stage_show <- function(stage, rows, name) {
  select_variables(rows, name, stage$setting)
}

# Some `vars` of a sample, which may be markers of its `panel`.
select_variables <- function(rows, name, vars, panel = NULL) {
  as_sample(with_marker_names(rows, panel, vars), name, NULL, list(vars = vars, na = "fail"))
}

prepare_sample <- function(rows, name, preparation, stages = stages_of(preparation)) {
  for (stage in stages) rows <- apply_stage(stage, rows, name)
  rows
}

# Samples in files are prepared as they are read.
prepare_samples <- function(samples, preparation) {
  if (is_lazy(samples)) {
    attr(samples, "source")$preparation <- preparation
    return(samples)
  }
  stages <- list(stages = stages_of(preparation))
  prepared <- Map(prepare_sample, samples, names(samples), MoreArgs = stages)
  if (!is.null(preparation$fun)) prepared <- align_samples(prepared)
  new_samples(prepared, attr(samples, "labels"))
}

# Calls a user's function of a sample's rows, which must give finite numbers for
# each row.
map_rows <- function(fun, rows, name, arg) {
  mapped <- withCallingHandlers(fun(rows), error = function(error) {
    fail("{.arg {arg}} failed on sample {.val {name}}.", parent = error)
  })
  if (is.function(mapped)) {
    fail(c(
      "{.arg {arg}} returned a function, and not rows.",
      i = "Call it to get that function, as in {.code prepare = prepare_asinh()}."
    ))
  }
  if (is.data.frame(mapped) || is.vector(mapped)) mapped <- as.matrix(mapped)
  if (!is.numeric(mapped) || !is.matrix(mapped) || nrow(mapped) != nrow(rows)) {
    fail(c(
      "{.arg {arg}} must return a numeric matrix with a row for each row it is
       given.",
      x = "For the {nrow(rows)} row{?s} of sample {.val {name}} it returned
           {describe(mapped)}{if (is.matrix(mapped)) paste(' of', nrow(mapped), 'rows') else ''}."
    ))
  }
  if (!is.double(mapped)) storage.mode(mapped) <- "double"
  largest <- magnitude_of(mapped)
  if (!is.finite(largest)) {
    fail(c(
      "{.arg {arg}} gave missing or infinite values for sample {.val {name}}.",
      i = "It must be finite on all the data: for a logarithm, try {.fn asinh}."
    ))
  }
  mass <- attr(rows, "mass")
  if (!identical(attr(mapped, "mass"), mass)) attr(mapped, "mass") <- mass
  check_values(like_rows(mapped, rows), name, largest)
}

# The frozen `copy` of `prepare` if it does to real `rows` what the `original` does.
check_frozen <- function(copy, original, rows, most = 1000) {
  if (identical(copy, original)) {
    return(copy)
  }
  rows <- rows[seq_len(min(nrow(rows), most)), , drop = FALSE]
  outcome <- function(fun) {
    with_own_seed(tryCatch(quietly(fun(rows)), error = function(error) NULL))
  }
  # A second copy is tried, since a function may change its own variables.
  same <- isTRUE(all.equal(outcome(freeze_function(original)), outcome(original)))
  # These reach things that change, and that no copy holds.
  live <- any(c(".GlobalEnv", "globalenv", "getOption", "Sys.getenv") %in% all.names(body(copy))) ||
    any(unlist(eapply(environment(copy), inherits, "envRefClass")))
  if (!same || live) {
    warn(c(
      "{.arg prepare} depends on your workspace in a way that cannot be stored with it.",
      i = "It is used, but its meaning may change in {.fn predict}, on workers or once saved.",
      i = "Have it name the variables and functions that it needs directly."
    ))
  }
  if (same) copy else original
}

is_sound_preparation <- function(preparation, d) {
  spreads <- preparation$spreads %||% rep(1, d)
  is.character(preparation$variables) && is.function(preparation$fun %||% identity) &&
    is_stored_matrix(cbind(spreads), d, 1) && all(spreads > 0)
}
