# Would run for minutes. R raises a time limit where it raises an interrupt.
endless_work <- function(threads) {
  x <- hybrid_transform(varied_samples(500), shape_tangent(m = 20))
  function() hybrid_kmeans(x, 20, nstart = 1e5, threads = threads)
}

test_that("long work can be stopped, and leaves R usable", {
  set.seed(1)
  withr::defer(setTimeLimit())
  for (threads in 1:2) {
    work <- endless_work(threads)
    setTimeLimit(elapsed = 0.6, transient = TRUE)
    expect_error(work(), "time limit")
    expect_equal(hybrid_dist(1:3, 2:4), 1)
  }
})

test_that("long work shows its progress", {
  set.seed(2)
  withr::local_options(
    hybridwass.progress = TRUE, cli.progress_show_after = 0,
    cli.dynamic = FALSE
  )
  work <- endless_work(2)
  expect_match(tryCatch(work(), message = conditionMessage), "Clustering")
})

test_that("threads work in a forked child", {
  skip_on_os("windows")
  set.seed(3)
  x <- hybrid_transform(varied_samples(50))
  forked <- parallel::mclapply(1:2, function(i) hybrid_dist(x), mc.cores = 2)
  expect_identical(forked, rep(list(hybrid_dist(x)), 2))
})

test_that("AVX-512 is used only when it is asked for", {
  supported <- c("avx512", "avx2", "portable")
  expect_identical(chosen_kernels(supported), "avx2")
  withr::local_options(hybridwass.kernels = "avx512")
  expect_identical(chosen_kernels(supported), "avx512")
})
