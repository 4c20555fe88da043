skip_if_not_installed("future")
skip_on_cran()

local_workers <- function(frame = parent.frame()) {
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential), frame)
  withr::local_options(hybridwass.local_bytes = 0, .local_envir = frame)
}

test_that("two worker processes give the same result as none", {
  set.seed(1)
  x <- named_samples(5)
  files <- read_quietly(folder_of(x))
  expected <- lapply(transform_settings(), seeded_fit, x = x)
  local_workers()
  expect_equal(lapply(transform_settings(), seeded_fit, x = files), expected, tolerance = 1e-13)
  expect_equal(seeded_fit(x, list(shape = "paper")), expected[[2]], tolerance = 1e-13)
  skip_on_os("windows")
  forked <- parallel::mclapply(1:2, function(i) seeded_fit(files, list()), mc.cores = 2)
  expect_equal(forked[[2]], expected[[1]], tolerance = 1e-13)
})

test_that("workers read their own files, on one thread, and report progress", {
  skip_if_not_installed("progressr")
  folder <- folder_of(as.list(setNames(1:8, letters[1:8])))
  x <- read_quietly(folder, reader = function(path) {
    cbind(process = Sys.getpid(), cores = future::availableCores()[[1]])
  })
  local_workers()
  steps <- 0
  count <- function(progress) if (progress$type == "update") steps <<- steps + progress$amount
  withr::local_options(progressr.enable = TRUE)
  transform <- progressr::with_progress(
    withCallingHandlers(hybrid_transform(x, "gaussian"), progression = count),
    handlers = progressr::handler_void()
  )
  means <- sapply(transform, `[[`, "mean")
  expect_length(setdiff(means["process", ], Sys.getpid()), 2)
  expect_identical(unique(means["cores", ]), 1)
  expect_identical(steps, 8)
})

test_that("a bad file, an interrupt or a dead worker ends the work and leaves R usable", {
  folder <- folder_of(as.list(setNames(1:8, letters[1:8])))
  with_fault <- function(fault) {
    read_quietly(folder, reader = function(path) if (readRDS(path) == 5) fault() else 1:3)
  }
  local_workers()
  expect_refusal(hybrid_transform(with_fault(function() stop("torn"))), "e.rds.*torn")

  parent <- Sys.getpid()
  interrupt <- function() {
    tools::pskill(parent, tools::SIGINT)
    Sys.sleep(1)
    1:3
  }
  if (.Platform$OS.type == "unix") {
    stopped <- tryCatch(hybrid_transform(with_fault(interrupt)), interrupt = function(i) "stopped")
    expect_identical(stopped, "stopped")
  }
  expect_length(hybrid_transform(with_fault(function() 1:3)), 8)

  die <- function() tools::pskill(Sys.getpid(), tools::SIGKILL)
  expect_refusal(hybrid_transform(with_fault(die)), "worker failed or died while it had \"e\"")
  expect_length(hybrid_transform(with_fault(function() 1:3)), 8)
})

test_that("a bad file leaves the user's own futures running", {
  folder <- folder_of(as.list(setNames(1:8, letters[1:8])))
  x <- read_quietly(folder, reader = function(path) if (readRDS(path) == 3) stop("torn") else 1:3)
  local_workers()
  go <- withr::local_tempfile()
  own <- future::future({
    while (!file.exists(go)) Sys.sleep(0.05)
    "done"
  })
  expect_refusal(hybrid_transform(x), "torn")
  file.create(go)
  expect_identical(future::value(own), "done")
})

test_that("a small study stays in this process", {
  files <- read_quietly(folder_of(list(a = 1:3, b = 4:6)))
  processes <- function() {
    x <- hybrid_transform(files, "gaussian", prepare = function(rows) 0 * rows + Sys.getpid())
    unname(sapply(x, `[[`, "mean"))
  }
  local_workers()
  expect_false(any(processes() == Sys.getpid()))
  withr::local_options(hybridwass.local_bytes = NULL)
  expect_true(all(processes() == Sys.getpid()))
})
