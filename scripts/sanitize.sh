#!/usr/bin/env bash
# Runs the twins' tests with GCC's checks of memory and undefined behaviour, on a copy of the
# checkout. New memory is filled with NaN, so that a cell read before it is written fails a test.
# Usage: scripts/sanitize.sh     (on Linux, in an environment that has famsim's `test` extra)
set -euo pipefail
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cd "$(dirname "$0")/.."
git ls-files -z | xargs -0 cp --parents -t "$copy"
cd "$copy"

checks="-fsanitize=address,undefined -fno-sanitize-recover=all"
FAMSIM_COMPILED=1 CFLAGS=$checks CXXFLAGS=$checks LDFLAGS=$checks python -m pip wheel -q --no-deps .
export ASAN_OPTIONS=detect_leaks=0:malloc_fill_byte=255:max_malloc_fill_size=1000000000
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    FAMSIM_COMPILED=1 python -m pytest -q --capture=sys tests/test_compiled.py
