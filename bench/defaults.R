# The part of tests.R on situations in which a naive test is wrong. Each is a function of an
# `effect`, which is 0 or 1. It draws a study, and gives whether the `default` call finds the
# effect, and whether the call with the right argument `spelled` out does.

small <- function(p) unname(p) <= 0.05
of_test <- function(...) small(hybrid_test(..., replicates = 99)$p.value[["all"]])
of_model <- function(x, terms, ...) {
  table <- tidy(hybrid_lm(reformulate(terms, quote(x)), ..., replicates = 99))
  small(utils::tail(table$p.value[table$component == "all"], 1))
}
of_learning <- function(...) with(glance(hybrid_learn(..., repeats = 1))[1, ], conf.low > chance)

# The same call without and with some more arguments, which are evaluated only if they are used.
calls <- function(test, ..., spelled = NULL) {
  arguments <- list(...)
  run <- function(changes) do.call(test, replace(arguments, names(changes), changes))
  list(
    default = function() do.call(test, arguments),
    spelled = if (!missing(spelled)) function() run(spelled)
  )
}

around <- function(means, n = 50) lapply(means, function(mean) normal(n) + mean)
series <- function(n, correlation) c(arima.sim(list(ar = correlation), n)) * sqrt(1 - correlation^2)
annotated <- function(x, ...) as_samples(unname(x), info = data.frame(...))
cut_to <- function(x, n) lapply(x, utils::head, n)

# Arms are dealt to people at random. The annotation of those has this `name`.
people <- function(x, person, name, shift) {
  arm <- factor(sample(rep_len(1:2, length(unique(person))))[match(person, unique(person))])
  x <- as_samples(Map(`+`, unname(x), shift * (arm == 2)))
  sample_info(x) <- setNames(data.frame(names(x), paste0("p", person)), c("sample", name))
  calls(of_test, x = x, labels = arm, spelled = list(subject = name))
}

simulated_people <- function(name, correlation, count = 12, each = 5) {
  function(effect) {
    person <- rep(seq_len(count), each = each)
    means <- sqrt(correlation) * rnorm(count)[person] + sqrt(1 - correlation) * rnorm(count * each)
    people(around(means), person, name, 1.4 * effect)
  }
}

slopes <- function(terms, ...) {
  function(effect) {
    week <- rep(0:5, 12)
    patient <- gl(12, 6)
    x <- annotated(around((rnorm(12)[patient] + 0.8 * effect) * week), patient, week)
    right <- list(terms = "week", blocks = NULL, subject = "patient")
    calls(of_model, x = x, terms = terms, ..., spelled = right)
  }
}

# Two arms of samples from a `law`, whose rows number these `sizes`.
uneven_arms <- function(law, sizes, shift, count = 8) {
  arm <- gl(2, count)
  annotated(Map(function(n, on) law(n) + shift * on, sizes[arm], arm == 2), arm)
}

counted <- function(law, shift) {
  function(effect) {
    x <- uneven_arms(law, c(100, 1000), shift * effect)
    test <- function(x) of_model(hybrid_populations(x), "arm")
    calls(test, x = x, spelled = list(x = annotated(cut_to(x, 100), sample_info(x))))
  }
}

two_series <- function(correlation, shift) {
  function(effect) {
    calls(of_test, x = list(series(400, correlation), series(400, correlation) + shift * effect))
  }
}

months <- function(correlation, rise) {
  function(effect) {
    month <- seq(as.Date("2000-01-01"), by = "month", length.out = 60)
    x <- annotated(around(series(60, correlation) + rise * effect * 1:60 / 60), month)
    calls(of_model, x = x, terms = "month", spelled = list(time = "month"))
  }
}

# An arm that goes with the batch, in samples that are then corrected with `keep`.
corrected <- function(correct) {
  function(effect) {
    batch <- gl(2, 15)
    arm <- factor(rep(c(1, 2, 1, 2), c(13, 2, 2, 13)))
    x <- annotated(around(2 * (batch == 2) + 1.6 * effect * (arm == 2) + rnorm(30)), batch, arm)
    y <- correct(x, ~batch, keep = ~arm)
    calls(of_model, x = y, terms = "arm", spelled = list(x = x, terms = "batch + arm"))
  }
}

situations <- list(
  "subjects, named so" = simulated_people("patient", 0.5),
  "subjects, not named so" = simulated_people("tag", 0.5),
  "the same, correlation 0.15" = simulated_people("tag", 0.15),
  "subjects in prediction" = function(effect) {
    patient <- gl(20, 3)
    ill <- gl(2, 30)
    x <- annotated(around(rnorm(20)[patient] + 2.5 * effect * (ill == 2)), patient, ill)
    calls(of_learning, x = x, outcome = "ill", spelled = list(subject = "patient"))
  },
  "subjects with their own slopes, as blocks" = slopes("week", blocks = "patient"),
  "the same, as a term" = slopes("patient + week"),
  "an unbalanced batch that the call omits" = function(effect) {
    batch <- gl(2, 20)
    arm <- factor(rep(c(1, 2, 1, 2), c(16, 4, 4, 16)))
    x <- annotated(around(2 * (batch == 2) + effect * (arm == 2) + rnorm(40)), batch, arm)
    calls(of_test, x = x, labels = "arm", spelled = list(blocks = "batch"))
  },
  "numbered batches" = function(effect) {
    batch <- rep(1:6, each = 8)
    arm <- factor(rep(rep(1:2, 6), rep(c(1, 7, 7, 1), 3)))
    means <- rnorm(6)[batch] + rnorm(48, sd = 0.3) + 0.4 * effect * (arm == 2)
    x <- annotated(around(means), batch, arm)
    calls(of_model, x = x, terms = "batch + arm", spelled = list(terms = "factor(batch) + arm"))
  },
  "row counts in populations" = counted(function(n) skewed(n, 4), 0.35),
  "row counts in prediction" = function(effect) {
    x <- uneven_arms(function(n) normal(n, 4), c(50, 500), 0.2 * effect, count = 15)
    even <- annotated(cut_to(x, 50), sample_info(x))
    calls(of_learning, x = x, outcome = "arm", spelled = list(x = even))
  },
  "row counts in a ready transform" = function(effect) {
    x <- hybrid_transform(uneven_arms(function(n) normal(n, 5), c(40, 600), 0.1 * effect))
    calls(of_test, x = x, labels = "arm", spelled = list(component_weights = c(1, 0, 0)))
  },
  "rows in time order, correlation 0.5" = two_series(0.5, 0.35),
  "rows in time order, correlation 0.9" = two_series(0.9, 1),
  "samples in time order, correlation 0.5" = months(0.5, 2),
  "samples in time order, correlation 0.8" = months(0.8, 4),
  "time order in prediction, correlation 0.8" = function(effect) {
    ill <- gl(2, 20)
    x <- annotated(around(series(40, 0.8) + 3 * effect * (ill == 2)), ill, day = 1:40)
    calls(of_learning, x = x, outcome = "ill", spelled = list(time = "day"))
  },
  "adjusted with `keep`" = corrected(hybrid_adjust),
  "aligned with `keep`" = corrected(hybrid_align),
  "shrunk samples" = function(effect) {
    x <- hybrid_shrink(around(rnorm(20, effect * halves(10)), 6))
    calls(of_test, x = x, labels = halves(10))
  },
  "clusters from the same data" = function(effect) {
    x <- hybrid_transform(around(rnorm(20, effect * halves(10))))
    calls(of_test, x = x, labels = hybrid_kmeans(x, 2)$cluster)
  },
  "state, beside a change of abundance" = function(effect) {
    arm <- gl(2, 8)
    x <- annotated(arm = arm, lapply(arm == 2, function(on) {
      positive <- runif(300) < 0.2 + 0.4 * on
      cbind(CD4 = rnorm(300, 3 * positive), CD69 = rnorm(300, effect * on / 10))
    }))
    calls(function() {
      fit <- hybrid_lm(hybrid_populations(x, 2, lineage = "CD4") ~ arm, replicates = 1)
      any(tidy(hybrid_effects(fit, by = "state"))$adj.p.value <= 0.05)
    })
  }
)

if (length(folder) > 0) {
  real_people <- function(collection, column, name, shift) {
    data <- read_collection(folder, collection, most = 100)
    function(effect) people(data$samples, data$info[[column]], name, shift * effect)
  }
  situations <- c(situations, list(
    "glucose_days, subjects named so" = real_people("glucose_days", "label", "subject", 15),
    "eeg_alcohol, subjects not named so" = real_people("eeg_alcohol", "info_subject", "tag", 2),
    "hd, row counts in populations" = counted(hd, 0.5),
    "bcrxl, row counts in a ready transform" = function(effect) {
      x <- hybrid_transform(uneven_arms(bcrxl, c(100, 1000), 0.05 * effect))
      calls(of_test, x = x, labels = "arm", spelled = list(component_weights = c(1, 0, 0)))
    }
  ))
}

# NA if the call stops. Calls on one study share a `seed`.
finds <- function(call, seed = sample.int(1e9, 1)) {
  if (is.null(call)) {
    return(NaN)
  }
  tryCatch(withr::with_seed(seed, quietly(call())), hybridwass_error = function(error) NA)
}

situations <- situations[grepl(pattern, paste("defaults,", names(situations)))]
if (length(situations) > 0) {
  options(hybridwass.threads = 1)
  rates <- parallel::mclapply(situations, mc.preschedule = FALSE, function(draw) {
    set.seed(1)
    false <- replicate(runs, finds(quietly(draw(0))$default))
    true <- replicate(runs %/% 2, vapply(quietly(draw(1)), finds, 1, sample.int(1e9, 1)))
    power <- ifelse(rowSums(is.nan(true)) > 0, NA, rowSums(true, na.rm = TRUE) / ncol(true))
    c(level = mean(false %in% TRUE), stopped = mean(is.na(false)), power)
  })
  rates <- round(do.call(rbind, rates), 3)
  colnames(rates)[3:4] <- c("power", "power, spelled out")
  print_table(data.frame(situation = names(situations), rates, check.names = FALSE))
}
