#!/bin/sh
# Compile program.c with the flags given as arguments, and run it.
set -e
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
gcc "$@" "$(dirname "$0")/program.c" -o "$folder/program" -lm
"$folder/program"
