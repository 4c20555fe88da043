# The part of tests.R on small studies and other hard cases, in which no hypothesis is false.

any_region <- function(x, arm) {
  fit <- hybrid_lm(x ~ arm, shape = "abundance", replicates = 1)
  any(tidy(hybrid_effects(fit, by = "region"))$adj.p.value <= 0.05)
}

interval_misses <- function(counts, spreads) {
  arm <- factor(rep(1:2, counts))
  x <- as_samples(lapply(rnorm(length(arm), sd = spreads[arm]), rnorm, n = 30))
  sample_info(x) <- data.frame(sample = names(x), arm)
  table <- tidy(hybrid_effects(hybrid_lm(x ~ arm, shape = "gaussian", replicates = 1)))
  mean <- table[table$measure == "mean", ]
  mean$conf.low > 0 || mean$conf.high < 0
}

nulls <- list(
  "rows: two series of 288, correlation 0.2" = function() of_test(each(2, \() series(288, 0.2))),
  "rows: two series of 288, correlation 0.9, under noise" = function() {
    of_test(each(2, \() series(288, 0.9) + rnorm(288, sd = 0.65)))
  },
  "rows: two sorted samples of 288" = function() of_test(each(2, \() sort(rnorm(288)))),
  "labels: 8 and 8 series, correlation 0.97" = function() {
    of_test(each(16, \() series(288, 0.97)), halves(8))
  },
  "labels: series of 100 and of 1,000 rows, correlation 0.9" = function() {
    of_test(of_sizes(c(100, 1000)[halves(8)], series, 0.9), halves(8))
  },
  "95% interval: 16 samples, and 4 that vary 3 times as much" = function() {
    interval_misses(c(16, 4), c(1, 3))
  },
  "95% interval: 4 samples, and 16 that vary 3 times as much" = function() {
    interval_misses(c(4, 16), c(1, 3))
  }
)

if (length(folder) > 0) {
  cytometry <- c(
    "hd", "aml", "activation", "chi11_stim", "covid_scrna", "ddpr_all", "cord_dnt", "gbm"
  )
  studies <- lapply(cytometry, function(name) read_collection(folder, name)$samples)
  # Each run takes one of the collections.
  some_tubes <- function() studies[[sample.int(length(studies), 1)]]
  dealt_cells <- function(sizes) {
    function() {
      pool <- do.call(rbind, some_tubes())
      x <- lapply(sizes, function(n) pool[sample.int(nrow(pool), n, TRUE), ])
      any_region(x, gl(2, length(sizes) / 2))
    }
  }
  dealt_tubes <- function(count) \() any_region(sample(some_tubes(), 2 * count), gl(2, count))
  nulls <- c(nulls, list(
    "regions: 3 against 3 tubes of 60 pooled cells" = dealt_cells(rep(60, 6)),
    "regions: 3 against 3 tubes of 1,000 pooled cells" = dealt_cells(rep(1000, 6)),
    "regions: 4 against 4 tubes of 300 pooled cells" = dealt_cells(rep(300, 8)),
    "regions: 6 tubes of 100 pooled cells against 6 of 1,000" = dealt_cells(10^(halves(6) + 1)),
    "regions: 3 against 3 whole tubes" = dealt_tubes(3),
    "regions: 4 against 4 whole tubes" = dealt_tubes(4)
  ))
}

nulls <- nulls[grepl(pattern, paste("nulls,", names(nulls)))]
if (length(nulls) > 0) {
  options(hybridwass.threads = 1)
  rates <- parallel::mclapply(nulls, mc.preschedule = FALSE, function(test) {
    set.seed(1)
    c(level = mean(replicate(runs, finds(test)) %in% TRUE))
  })
  rates <- round(do.call(rbind, rates), 3)
  print_table(data.frame("true null" = names(nulls), rates, check.names = FALSE))
}
