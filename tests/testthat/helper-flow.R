# Makes sure that there is a package called flowCore. Where the real one is absent, a stand-in has
# its classes and the accessors that we use.
use_flowcore <- function(frame = parent.frame()) {
  if (rlang::is_installed("flowCore")) {
    return()
  }
  source <- file.path(withr::local_tempdir(.local_envir = frame), "flowCore")
  dir.create(file.path(source, "R"), recursive = TRUE)
  about <- list(Package = "flowCore", Version = "0.0", Title = "Stand-in", Imports = "methods")
  write.dcf(about, file.path(source, "DESCRIPTION"))
  exports <- c("import(methods)", "exportPattern('^[a-z]')", "exportClassPattern('^flow')")
  writeLines(c(exports, "exportMethods('[[')"), file.path(source, "NAMESPACE"))
  writeLines(con = file.path(source, "R", "all.R"), c(
    "setClass('flowFrame', representation(exprs = 'matrix', about = 'list'))",
    "setClass('flowSet', representation(frames = 'list'))",
    "setMethod('[[', 'flowSet', function(x, i, ...) x@frames[[i]])",
    "flowSet <- function(frames) new('flowSet', frames = frames)",
    "read.FCS <- function(path, ...) {",
    "  events <- suppressMessages(asNamespace('hybridwass')$read_fcs(path, list(path = path)))",
    "  about <- list(keywords = as.list(events$keywords), desc = events$markers)",
    "  new('flowFrame', exprs = as.matrix(as.data.frame(events)), about = about)",
    "}",
    "exprs <- function(x) x@exprs", "keyword <- function(x) x@about$keywords",
    "parameters <- function(x) data.frame(desc = x@about$desc)",
    "sampleNames <- function(x) names(x@frames)",
    "pData <- function(x) if (isS4(x)) data.frame(name = sampleNames(x)) else x"
  ))
  library <- withr::local_tempdir(.local_envir = frame)
  arguments <- c("CMD", "INSTALL", "--no-test-load", "-l", shQuote(c(library, source)))
  system2(file.path(R.home("bin"), "R"), arguments, stdout = FALSE, stderr = FALSE)
  withr::local_libpaths(library, "prefix", .local_envir = frame)
  withr::defer(unloadNamespace("flowCore"), frame)
}
