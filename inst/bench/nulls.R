# The part of tests.R on small studies and dependent data, in which no hypothesis is false.

# Whether a test made a `finding`, and whether it `warned` of dependence.
outcome <- function(test) {
  warned <- FALSE
  finding <- withCallingHandlers(test(), warning = function(warning) {
    warned <<- warned || grepl("autocorrelated|replication", conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  c(finding = finding, warned = warned, "finding without a warning" = finding && !warned)
}

any_region <- function(x, arm) {
  fit <- hybrid_lm(x ~ arm, shape = "abundance", replicates = 1)
  any(tidy(hybrid_effects(fit, by = "region"))$fdr <= 0.05)
}

rejects <- function(...) hybrid_test(..., replicates = 99)$p.value[["all"]] <= 0.05

series <- function(n, correlation) as.vector(arima.sim(list(ar = correlation), n))

# Labels are dealt to people at random.
people_test <- function(x, person) {
  people <- unique(person)
  arm <- sample(rep_len(1:2, length(people)))[match(person, people)]
  rejects(as_samples(x, info = data.frame(person, row.names = names(x))), arm)
}

simulated_people <- function(count, each, correlation) {
  person <- rep(seq_len(count), each = each)
  means <- sqrt(correlation) * rnorm(count)[person] + sqrt(1 - correlation) * rnorm(count * each)
  people_test(lapply(means, rnorm, n = 100), person)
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
  "rows: two series of 288, correlation 0.97" = function() rejects(each(2, \() series(288, 0.97))),
  "rows: two series of 288, correlation 0.5" = function() rejects(each(2, \() series(288, 0.5))),
  "rows: two series of 100, correlation 0.5" = function() rejects(each(2, \() series(100, 0.5))),
  "rows: two series of 288, correlation 0.2" = function() rejects(each(2, \() series(288, 0.2))),
  "rows: two series of 288, correlation 0.9, under noise" = function() {
    rejects(each(2, \() series(288, 0.9) + rnorm(288, sd = 1.5)))
  },
  "rows: two sorted samples of 288" = function() rejects(each(2, \() sort(rnorm(288)))),
  "labels: 8 and 8 series, correlation 0.97" = function() {
    rejects(each(16, \() series(288, 0.97)), halves(8))
  },
  "labels: series of 100 and of 1,000 rows, correlation 0.9" = function() {
    rejects(of_sizes(c(100, 1000)[halves(8)], series, 0.9), halves(8))
  },
  "people: 10 of 6 samples, unrelated" = function() simulated_people(10, 6, 0),
  "people: 10 of 6 samples, correlation 0.15" = function() simulated_people(10, 6, 0.15),
  "people: 10 of 6 samples, correlation 0.5" = function() simulated_people(10, 6, 0.5),
  "people: 8 of 2 samples, correlation 0.5" = function() simulated_people(8, 2, 0.5),
  "95% interval: 16 samples, and 4 that vary 3 times as much" = function() {
    interval_misses(c(16, 4), c(1, 3))
  },
  "95% interval: 4 samples, and 16 that vary 3 times as much" = function() {
    interval_misses(c(4, 16), c(1, 3))
  }
)

real_people <- function(data, column) {
  function() people_test(data$samples, data$info[[column]])
}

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
    "people: glucose_days" = real_people(read_collection(folder, "glucose_days"), "label"),
    "people: eeg_alcohol" = real_people(read_collection(folder, "eeg_alcohol"), "info_subject"),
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
    rowMeans(replicate(runs, outcome(test)))
  })
  rates <- round(do.call(rbind, rates), 3)
  print_table(data.frame("true null" = names(nulls), rates, check.names = FALSE))
}
