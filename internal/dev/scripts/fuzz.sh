#!/usr/bin/env bash
# Runs every fuzz target in turn: fuzz.sh DURATION
set -euo pipefail
cd "$(dirname "$0")/../../.."

grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z0-9_]*' . | while IFS=: read -r file declaration; do
	echo "${declaration#func } in $(dirname "$file")"
	go test -run '^$' -fuzz "^${declaration#func }\$" -fuzztime "$1" -fuzzminimizetime 5s "$(dirname "$file")" | tail -n 12
done
