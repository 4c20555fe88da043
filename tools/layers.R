# Checks the architecture of R/ and src/core, from the package's root. A file may use only its own
# layer and earlier ones, files may form no cycle, and only the transform's files may know its
# layout.
prefixes <- c(
  "1-base-", "2-files-", "3-samples-", "4-shapes-", "5-transform-", "6-geometry-", "7-design-",
  "7-plot-", "8-align-", "8-cluster-", "8-explore-", "8-learn-", "8-model-", "8-populations-",
  "9-report-"
)
outside <- c("RcppExports.R", "hybridwass-package.R")

files <- setdiff(list.files("R"), outside)
prefix <- vapply(files, function(file) prefixes[match(TRUE, startsWith(file, prefixes))], "")
layer <- stats::setNames(as.integer(substr(prefix, 1, 1)), files)
code <- lapply(stats::setNames(nm = files), function(file) {
  parse(file.path("R", file), keep.source = TRUE)
})

# The file of each definition, under its name.
assigned <- function(call) if (is.call(call) && call[[1]] == "<-") as.character(call[[2]])
defined <- lapply(code, function(calls) unlist(lapply(calls, assigned)))
home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))

# For each file, the homes of the names that it takes from other files.
uses <- lapply(stats::setNames(nm = files), function(file) {
  whole <- as.function(list(as.call(c(quote(`{`), as.list(code[[file]])))))
  home[intersect(codetools::findGlobals(whole), names(home))]
})

later_uses <- function(file) {
  later <- uses[[file]][which(layer[uses[[file]]] > layer[[file]])]
  sprintf("%s uses %s from %s, a later layer.", file, names(later), later)
}

# What is left once files that use none of the rest, or that none of the rest use, are dropped.
cycles <- function(left) {
  within <- lapply(uses[left], intersect, left)
  kept <- intersect(left[lengths(within) > 0], unlist(within))
  if (length(kept) < length(left)) {
    return(cycles(kept))
  }
  sprintf("%s is tied into a cycle, through %s.", left, vapply(within, toString, ""))
}

layout_uses <- function(file) {
  tokens <- utils::getParseData(code[[file]])
  tokens <- tokens[tokens$terminal, ]
  parts <- gsub("\"", "", tokens$text)
  inner <- c("", tokens$text[-nrow(tokens)]) %in% c("$", "[[") &
    parts %in% c("triples", "space", "deflation")
  sprintf("%s:%d reads `$%s`: use an accessor.", file, tokens$line1, parts)[inner]
}

# A folder of the core may include only itself and earlier ones.
folders <- c(
  "base", "simd", "parallel", "algebra", "files", "transport", "samples", "shapes", "geometry",
  "cluster"
)
later_includes <- function(file) {
  includes <- grep("^#include \"core/", readLines(file.path("src/core", file)), value = TRUE)
  later <- !sub(".*core/([^/]*)/.*", "\\1", includes) %in%
    folders[seq_len(match(dirname(file), folders, 0))]
  sprintf("src/core/%s has %s, from a later layer.", file, includes[later])
}

tests <- sub("^test-", "", list.files("tests/testthat", "^test-[0-9]"))
faults <- c(
  sprintf("test-%s mirrors no file of R/.", setdiff(tests, files)),
  sprintf("%s must start with one of %s.", files[is.na(layer)], toString(prefixes)),
  sprintf("%s is defined twice.", names(home)[duplicated(names(home))]),
  unlist(lapply(files, later_uses)), cycles(files),
  unlist(lapply(list.files("src/core", "[.](h|cpp)$", recursive = TRUE), later_includes)),
  unlist(lapply(files[which(prefix != "5-transform-")], layout_uses))
)
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
