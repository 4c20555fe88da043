#!/usr/bin/env bash
# Runs the tests with the core built under GCC's sanitizers, on Linux. Name
# "address" (which includes undefined behaviour) or "thread" to run only that.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Other tests add nothing to the core's coverage, or start processes of their own.
tests='^(core|1-base-matching|2-files-fcs|3-samples-(asinh|export)|4-shapes|5-transform-(passes|study|wild)'
tests+='|6-geometry|8-cluster-(baselines|elbow|kmeans|separation|shift|tree)|8-explore-shrink)'

run() {
  local flags=$1 runtime=$2
  echo "CXX17FLAGS = -O1 -g1 -UNDEBUG -fno-omit-frame-pointer $flags" >"$work/Makevars"
  echo "LDFLAGS += $flags" >>"$work/Makevars"
  R_MAKEVARS_USER=$work/Makevars Rscript -e "source('tools/setup.R')
    install_package('.', '$work', '--no-test-load')"
  # R itself is not instrumented, so the runtime is preloaded, and into R's own
  # program: its shell script would crash. ThreadSanitizer needs fixed addresses,
  # and would end a forked child because cli keeps a timer thread in its parent.
  R_LIBS=$work:${R_LIBS:-} R CMD setarch -R env \
    LD_PRELOAD="$(g++ -print-file-name="$runtime") $(g++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0 TSAN_OPTIONS=halt_on_error=1:die_after_fork=0 NOT_CRAN=true \
    "$(R RHOME)/bin/exec/R" --no-echo --no-restore <<END
Sys.unsetenv("LD_PRELOAD")
testthat::test_dir(
  "tests/testthat", "$tests", "check", package = "hybridwass", load_package = "installed"
)
END
}

if [ $# -eq 0 ]; then set -- address thread; fi
for sanitizer in "$@"; do
  echo "== $sanitizer"
  case $sanitizer in
    address) run "-fsanitize=address,undefined -fno-sanitize-recover=all" libasan.so ;;
    thread) run -fsanitize=thread libtsan.so ;;
    *) echo "Name address or thread." && exit 2 ;;
  esac
done
