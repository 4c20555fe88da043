#!/usr/bin/env bash
# Runs the FCS reader under libFuzzer, ASan and UBSan: tools/fuzz.sh [SECONDS] [FOLDER...]
# It needs clang with its runtime libraries, and the package installed.
# Files in the folders join the seeds.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

clang++ -std=c++17 -O1 -g -Isrc -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  tools/fuzz-fcs.cpp src/core/files/*.cpp src/core/parallel/runtime.cpp src/core/simd/portable.cpp \
  -o "$work/fuzz"

mkdir "$work/corpus"
Rscript - "$work/corpus" <<'END'
source("tests/testthat/helper-fcs.R")
seed <- function(...) write_fcs(cbind(a = 1:4, b = 8:5), tempfile(tmpdir = commandArgs(TRUE)), ...)
seed()
seed(bits = c(24, 8), endian = "big")
seed(c("$P1DATATYPE" = "D", "$P1B" = 64, "$P1R" = 100), bits = c(64, 16))
seed(c("$DATATYPE" = "A", "$P1B" = 2, "$P2B" = 2), bits = 16)
seed(c("$DATATYPE" = "A", "$P1B" = "*", "$P2B" = "*"), bits = 32)
first <- seed(c("$NEXTDATA" = "0000", "$BEGINSTEXT" = 58, "$ENDSTEXT" = 90))
first <- seed(c("$NEXTDATA" = sprintf("%04d", file.size(first)), "$BEGINSTEXT" = 58, "$ENDSTEXT" = 90))
invisible(file.append(first, seed()))
END
"$work/fuzz" -max_total_time="${1:-600}" -max_len=8192 -timeout=10 "$work/corpus" "${@:2}"
