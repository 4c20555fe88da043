# The part of tests.R on mixtures of cell types: power beside other tests, and false discoveries.

# Each change takes a sample's `shares` and the means of its `types`. The first two types are rare
# and trade their mass, so that no other share changes.
changes <- list(
  "nothing" = function(law) law,
  "nothing, with 200 or 1,000 cells by arm" = function(law) modifyList(law, list(n = 200)),
  "nothing, but one arm varies more" = function(law) {
    modifyList(law, list(shares = law$shares * exp(rnorm(12, sd = 0.3))))
  },
  "a type of 1% doubles, and one of 3% falls" = function(law) {
    law$shares[1:2] <- law$shares[1:2] + c(1, -1) * law$shares[1]
    law
  },
  "one variable shifts by 1 in a type of 12%" = function(law) {
    law$types[12, 1] <- law$types[12, 1] + 1
    law
  }
)
changed_types <- list(NULL, NULL, NULL, 1:2, 12)

# The least adjusted p-value of a linear model of each cluster's log share.
share_test <- function(x, sheet) {
  sheet$logs <- log((cluster_counts(x, 30) + 0.5) / vapply(x, nrow, 1))
  fits <- coef(summary(lm(logs ~ batch + arm, sheet)))
  min(p.adjust(vapply(fits, function(fit) fit["arm2", 4], 1), "BH"))
}

one_study <- function(change, changed, sheet = batches) {
  types <- matrix(rnorm(12 * 10, sd = 2), 12)
  batch_effect <- exp(rnorm(12, sd = 0.5) * (1:12 > 2))
  x <- Map(sheet$batch, sheet$arm, f = function(batch, arm) {
    usual <- c(1, 3, rep(9, 9), 12) * exp(rnorm(12, sd = 0.15)) * batch_effect^(batch == 2)
    law <- list(n = 1000, types = types, shares = usual)
    if (arm == 2) law <- change(law)
    mixture_rows(law$n, law$types, law$shares)
  })
  fit <- function(shape) hybrid_lm(x ~ batch + arm, sheet, replicates = 99, shape = shape)
  fits <- lapply(c(default = "tangent", abundance = "abundance"), fit)
  regions <- tidy(hybrid_effects(fits$abundance, "arm", "region"))
  found <- as.matrix(regions[regions$adj.p.value <= 0.05, paste0("V", 1:10)])
  home <- max.col(found %*% t(types) - rep(rowSums(types^2) / 2, each = nrow(found)))
  p_values <- c(
    vapply(fits, function(fit) tidy(fit)$p.value[5], 1),
    adonis2 = vegan::adonis2(
      hybrid_dist(fits$abundance$transform) ~ batch + arm, sheet, 99,
      by = "margin"
    )["arm", 5],
    "log shares" = share_test(x, sheet), regions = min(regions$adj.p.value)
  )
  c(p_values <= 0.05, "false regions" = sum(!home %in% changed) / max(length(home), 1))
}

options(hybridwass.threads = 1)
rates <- parallel::mclapply(seq_along(changes), mc.preschedule = FALSE, function(i) {
  set.seed(1)
  run <- function() suppressWarnings(one_study(changes[[i]], changed_types[[i]]))
  rowMeans(replicate(ceiling(0.4 * runs), run()))
})
rates <- round(do.call(rbind, rates), 3)
print_table(data.frame(change = names(changes), rates, check.names = FALSE))
