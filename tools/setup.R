# What the scripts in this folder share. It needs base R alone, and loads no
# package, so that one it updates is not already in memory.

use_repository <- function() {
  if ("@CRAN@" %in% getOption("repos") || length(getOption("repos")) == 0) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
}

# The first library if it can be written to, or else the user's own.
use_writable_library <- function() {
  if (file.access(.libPaths()[1], mode = 2) != 0) {
    own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(own, recursive = TRUE, showWarnings = FALSE)
    use_library(own)
  }
}

use_library <- function(path) {
  .libPaths(c(path, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}

# The least version of each package that DESCRIPTION lists in `fields`.
requirements <- function(root, fields) {
  listed <- read.dcf(file.path(root, "DESCRIPTION"), fields)
  entries <- trimws(unlist(strsplit(listed, ",")))
  versions <- ifelse(grepl(">=", entries), gsub(".*>=\\s*|\\)", "", entries), "0.0")
  versions <- stats::setNames(versions, sub("\\s*\\(.*", "", entries))
  versions[!duplicated(names(versions), fromLast = TRUE) | versions != "0.0"]
}

unmet <- function(needed) {
  met <- mapply(function(package, version) {
    nzchar(system.file(package = package)) && utils::packageVersion(package) >= version
  }, names(needed), needed)
  unique(names(needed)[!met])
}

install_missing <- function(needed, required = TRUE) {
  absent <- unmet(needed)
  if (length(absent) == 0) {
    return(invisible())
  }
  use_repository()
  message("Installing ", toString(absent), ". This can take some minutes.")
  # testthat needs fs, which builds with either cmake or the system's libuv headers.
  if (nzchar(Sys.which("cmake"))) Sys.setenv(USE_BUNDLED_LIBUV = "1")
  utils::install.packages(absent, lib = .libPaths()[1], Ncpus = 2, quiet = TRUE)
  absent <- unmet(needed)
  if (required && length(absent) > 0) {
    stop(
      "Could not install ", toString(absent), ". Run install.packages() on them to see why.",
      call. = FALSE
    )
  }
}

# Builds in a copy, so that the checkout gains no object file and reuses none.
install_package <- function(root, library = .libPaths()[1], flags = NULL) {
  copy <- file.path(tempfile(), "hybridwass")
  dir.create(copy, recursive = TRUE)
  parts <- c("DESCRIPTION", "NAMESPACE", "R", "inst", "man", "src")
  file.copy(file.path(root, parts), copy, recursive = TRUE, copy.mode = FALSE)
  unlink(list.files(copy, "[.](o|so|dll)$", full.names = TRUE, recursive = TRUE))
  if (!nzchar(Sys.getenv("MAKEFLAGS"))) Sys.setenv(MAKEFLAGS = "-j2")
  message("Compiling hybridwass.")
  log <- tempfile()
  arguments <- c("CMD", "INSTALL", flags, "-l", shQuote(c(library, copy)))
  if (system2(file.path(R.home("bin"), "R"), arguments, log, log) != 0) {
    writeLines(readLines(log))
    stop("Could not install hybridwass.", call. = FALSE)
  }
}
