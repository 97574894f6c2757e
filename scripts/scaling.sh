#!/usr/bin/env bash
# Measures throughput against the number of workers on real processes, and plots the speed-up.
# Usage: [WORKERS=1,2,4,8] scripts/scaling.sh [flags of ps bench]
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
go -C "$root" build -o bin/ ./cmd/ps ./cmd/worker
# shellcheck source=/dev/null
source "$root/scripts/defaults.bash"

# Workers wait out 10 ms a gradient, so that more of them than there are cores can still scale.
# With --compute 0s, the cores themselves are measured. A flag given again replaces the one here.
job=("$@")
add_default --engine local
add_default --by gradients_per_second
add_default --optimizer sgd
add_default --compute 10ms
add_default --rounds 200
add_default --eval-every 20
add_default --seeds 3
varies_workers=' --?vary[ =](--)?workers='
[[ " $*" =~ $varies_workers ]] || job=(--vary "workers=${WORKERS:-1,2,4,8}" "${job[@]}")
exec "$root/bin/ps" bench "${job[@]}"
