#!/bin/sh
# Which of 14 gcc flags change a program's running time? A millisecond does not matter.
# Usage: sh examples/compiler_flags/run.sh [BUDGET]
here=$(dirname "$0")
steadyset ablate --items "$here/flags.txt" --minimize --margin 1 --budget "${1:-200}" \
    --repeats 8 --seed 0 -- sh "$here/build.sh" {items}
