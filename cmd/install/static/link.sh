#!/bin/sh
# Runs a link command, and shows what it says only if it fails.
output=$("$@" 2>&1) && exit
printf '%s\n' "$output" >&2
exit 1
