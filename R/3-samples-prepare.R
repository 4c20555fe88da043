# What is done to rows before they are transformed, and again by predict().
#
# A preparation has the `variables` that it takes, the user's function `fun`, and
# the `spreads` that its results are divided by. The last two may be NULL. A plot
# may add the variables to be `shown`.

prepare_sample <- function(rows, name, preparation) {
  if (is.null(preparation)) {
    return(rows)
  }
  rows <- align_sample(rows, name, preparation$variables, "the transform")
  if (!is.null(preparation$fun)) {
    before <- colnames(rows)
    rows <- map_rows(preparation$fun, rows, name, "prepare")
    if (is.null(colnames(rows)) && ncol(rows) == length(before)) colnames(rows) <- before
  }
  if (!is.null(preparation$spreads)) rows <- rows / rep(preparation$spreads, each = nrow(rows))
  if (is.null(preparation$shown)) {
    return(rows)
  }
  as_sample(rows, name, NULL, list(vars = preparation$shown, na = "fail"))
}

# Samples in files are prepared as they are read.
prepare_samples <- function(samples, preparation) {
  if (is_lazy(samples)) {
    attr(samples, "source")$preparation <- preparation
    return(samples)
  }
  prepared <- Map(prepare_sample, samples, names(samples), MoreArgs = list(preparation))
  if (!is.null(preparation$fun)) prepared <- align_samples(prepared)
  new_samples(prepared, attr(samples, "labels"))
}

# Calls a user's function of a sample's rows, which must give finite numbers for
# each row.
map_rows <- function(fun, rows, name, arg) {
  mapped <- withCallingHandlers(fun(rows), error = function(error) {
    fail("{.arg {arg}} failed on sample {.val {name}}.", parent = error)
  })
  if (is.data.frame(mapped) || is.vector(mapped)) mapped <- as.matrix(mapped)
  if (!is.numeric(mapped) || !is.matrix(mapped) || nrow(mapped) != nrow(rows)) {
    fail(c(
      "{.arg {arg}} must return a numeric matrix with a row for each row it is
       given.",
      x = "For the {nrow(rows)} row{?s} of sample {.val {name}} it returned
           {describe(mapped)}{if (is.matrix(mapped)) paste(' of', nrow(mapped), 'rows') else ''}."
    ))
  }
  if (!is.finite(sum(as.double(mapped)))) {
    fail(c(
      "{.arg {arg}} gave missing or infinite values for sample {.val {name}}.",
      i = "It must be finite on all the data: for a logarithm, try {.fn asinh}."
    ))
  }
  storage.mode(mapped) <- "double"
  attr(mapped, "mass") <- attr(rows, "mass")
  check_values(mapped, name)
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
