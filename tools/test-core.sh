#!/usr/bin/env bash
# Builds the core with every warning as an error, and runs its own tests, which
# need R only for Eigen's headers. Any arguments go to the compiler, such as
# -fsanitize=address,undefined.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

eigen=$(Rscript -e 'cat(system.file("include", package = "RcppEigen"))')
flags=(-std=gnu++17 -O2 -pthread -Wall -Wextra -Wpedantic -Wshadow -Werror -Isrc -isystem "$eigen" "$@")
for source in src/core/*/*.cpp tests/core/*.cpp; do
  printf '%s\0' "$source" -o "$work/${source//\//-}.o"
done | xargs -0 -n3 -P2 g++ "${flags[@]}" -c
g++ "${flags[@]}" "$work"/*.o -o "$work/tests"
"$work/tests"
