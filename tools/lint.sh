#!/usr/bin/env bash
# Style and static checks. Name some of the steps to run only those. lintr needs
# the package installed.
set -euo pipefail
cd "$(dirname "$0")/.."

sources() { find src -name '*.cpp' ! -name RcppExports.cpp | sort; }
headers() { find src -name '*.h' | sort; }

# Other people's headers are system headers, so that only our warnings count.
flags() {
  Rscript -e 'cat("-std=gnu++17 -Isrc", paste("-isystem", c(
    R.home("include"), system.file("include", package = "Rcpp"),
    system.file("include", package = "RcppEigen"))))'
}

step_lintr() {
  Rscript tools/lint.R
}

step_layers() {
  Rscript tools/layers.R
}

step_format() {
  (sources && headers && ls inst/report/*.js tools/*.cpp tests/core/*) |
    xargs clang-format --dry-run --Werror
}

# Of the bindings. tools/test-core.sh builds the core in the same way.
step_warnings() {
  # shellcheck disable=SC2046
  sources | grep -v /core/ | xargs -P2 -I{} g++ $(flags) -O2 -Wall -Wextra -Wpedantic -Wshadow \
    -Werror -c {} -o /dev/null
}

step_tidy() {
  # shellcheck disable=SC2046
  sources | xargs -P2 -I{} clang-tidy --quiet {} -- $(flags) -fno-caret-diagnostics
}

# Syntax and types only. The last flag is implied by macOS before 10.14. On Linux,
# clang crashes where macOS would refuse an over-aligned `new`.
step_portability() {
  local compiler
  for compiler in aarch64-linux-gnu-g++ x86_64-w64-mingw32-g++-posix \
    "clang++ -stdlib=libc++ -Xclang -faligned-alloc-unavailable"; do
    # shellcheck disable=SC2046,SC2086
    sources | grep /core/ | xargs -P2 -n4 $compiler $(flags) -fsyntax-only -Wall -Werror
  done
}

step_generated() {
  local copy
  copy=$(mktemp -d)
  cp -r DESCRIPTION NAMESPACE R man src "$copy"
  rm "$copy"/man/*.Rd
  (cd "$copy" && Rscript -e 'Rcpp::compileAttributes(); roxygen2::roxygenise()') \
    >"$copy/log" 2>&1
  if grep -A3 Warning "$copy/log"; then return 1; fi
  for path in NAMESPACE man R/RcppExports.R src/RcppExports.cpp; do
    diff -r "$path" "$copy/$path"
  done
  rm -r "$copy"
}

if [ $# -eq 0 ]; then set -- layers lintr format warnings tidy portability generated; fi
for step in "$@"; do
  echo "== $step"
  "step_$step"
done
