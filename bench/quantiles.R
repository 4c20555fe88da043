# The quantile shape: coverage of its bands, its error and its speed. tests.R runs this.

# Two arms have so many subjects, the same ones if compared `within`, with these `sizes`. Arm 2's
# values are `ratio` times as large, so its effect on a quantile is (ratio - 1) times the mean
# quantile of arm 1.
band_design <- function(count, sizes, law, ratio = 1, visits = 1, within = FALSE) {
  list(count = count, sizes = sizes, law = law, ratio = ratio, visits = visits, within = within)
}
laws <- list(normal = qnorm, exponential = qexp, lognormal = qlnorm)
band_designs <- list(
  "normal, 10 v 10 of 200 rows" = band_design(c(10, 10), c(200, 200), "normal"),
  "log-normal, 4 v 4 of 500 rows" = band_design(c(4, 4), c(500, 500), "lognormal", 1.5),
  "log-normal, 20 v 20 of 100 rows" = band_design(c(20, 20), c(100, 100), "lognormal", 1.5),
  "log-normal, 8 v 30 of 100 rows" = band_design(c(8, 30), c(100, 100), "lognormal", 0.7),
  "exponential, 40 v 40 of 15 or 500 rows" = band_design(c(40, 40), c(15, 500), "exponential"),
  "log-normal, 20 v 20 of 30 or 600 rows" = band_design(c(20, 20), c(30, 600), "lognormal", 1.5),
  "log-normal, 8 v 8 subjects x 3 visits" = band_design(c(8, 8), c(100, 100), "lognormal", 1.5, 3),
  "log-normal, 12 subjects x 2 visits in each arm, 40 or 400 rows" =
    band_design(c(12, 12), c(40, 400), "lognormal", 1.5, 2, within = TRUE)
)

# Whether the effect's band, and that of the second arm's fitted quantiles, cover the true curves.
bands_cover <- function(design) {
  arm <- rep(rep(1:2, design$count), each = design$visits)
  subject <- if (design$within) sequence(design$count) else seq_len(sum(design$count))
  subject <- rep(subject, each = design$visits)
  law <- laws[[design$law]]
  factors <- exp(rnorm(max(subject), -0.02, 0.2))[subject] * exp(rnorm(length(arm), -0.005, 0.1))
  factors <- factors * design$ratio^(arm - 1)
  x <- Map(function(n, factor) factor * law(runif(n)), design$sizes[arm], factors)
  x <- as_samples(x, info = data.frame(arm = factor(arm), row.names = paste(seq_along(x))))
  fit <- quietly(hybrid_lm(
    x ~ arm,
    subject = if (design$visits > 1) subject, shape = "quantile", replicates = 1, threads = 1
  ))
  covers <- function(table, times) {
    truth <- times * law(table$probability)
    all(table$conf.low <= truth & truth <= table$conf.high)
  }
  c(
    effect = covers(tidy(quietly(hybrid_effects(fit, by = "quantile"))), design$ratio - 1),
    fitted = covers(quantile(fit, newdata = data.frame(arm = "2")), design$ratio)
  )
}

writeLines(c("Share of runs in which a 95% band covers all 19 quantiles:", ""))
coverage <- parallel::mclapply(band_designs, mc.preschedule = FALSE, function(design) {
  set.seed(1)
  round(rowMeans(replicate(runs, bands_cover(design))), 3)
})
print_table(data.frame(samples = names(band_designs), do.call(rbind, coverage)))

set.seed(1)
tails <- list(
  normal = rnorm, "log-normal, sdlog 2" = function(n) rlnorm(n, 0, 2),
  "Pareto, 1.5" = function(n) runif(n)^(-2 / 3), "Poisson, 20" = function(n) rpois(n, 20)
)
errors <- vapply(tails, FUN.VALUE = character(2), function(law) {
  x <- lapply(round(50 * 2000^runif(60)), law)
  exact <- c(wasserstein_dist(x))
  missed <- exact - c(hybrid_dist(x, shape = "quantile"))
  spreads <- utils::combn(vapply(x, sd, 1), 2, max)
  sprintf("%.2f%%", 100 * c(max(missed / spreads), max(missed / exact)))
})
print_table(data.frame(
  law = names(tails), "largest error, of the SD" = errors[1, ], "of the distance" = errors[2, ],
  check.names = FALSE
))

x <- replicate(1e4, rlnorm(1000), simplify = FALSE)
times <- apply(replicate(5, c(
  seconds(lapply(x, sort)), seconds(hybrid_transform(x, "quantile", threads = 1)),
  seconds(hybrid_transform(x, "quantile", threads = 2))
)), 1, median)
print_table(data.frame(
  "lapply(x, sort), s" = round(times[1], 2), "one thread, ratio" = round(times[2] / times[1], 2),
  "two threads, ratio" = round(times[3] / times[1], 2), check.names = FALSE
))
