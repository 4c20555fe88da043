# Samples whose rows pass through some stages, whether they are in memory or in files.

# The samples, with each one's rows passed through its own `chain`, a position among some lists of
# stages. Those in files stay there.
staged_samples <- function(samples, chains, chain = rep(1L, length(samples))) {
  if (is_lazy(samples)) {
    head <- prepare_sample(first_rows(samples), names(samples)[1], stages = chains[[chain[1]]])
    return(derived_samples(samples, unname(chains), chain, head))
  }
  rows <- Map(as.list(samples), names(samples), chains[chain], f = function(rows, name, stages) {
    prepare_sample(rows, name, stages = stages)
  })
  `attributes<-`(rows, attributes(samples))
}

# The samples, prepared and passed through the maps of the `fit` that have their `batch`'s name.
mapped_samples <- function(samples, fit, batch) {
  chains <- lapply(fit$maps, alignment_stages, fit$preparation)
  if (is_lazy(samples)) attr(samples, "source")$stamps <- NULL
  staged_samples(samples, chains, match(batch, names(fit$maps)))
}

# The stages that prepare a batch and apply its `map`. An asinh is done along with the map.
alignment_stages <- function(map, preparation) {
  if (inherits(preparation$fun, "hybrid_asinh")) {
    map$cofactor <- attr(preparation$fun, "cofactor")
    preparation$fun <- NULL
  }
  stages_of(c(preparation, list(maps = map)))
}

capped_samples <- function(samples, cap) {
  if (is.null(cap)) samples else staged_samples(samples, list(stages_of(list(cap = cap))))
}
