#!/usr/bin/env bash
# Measures throughput against the number of workers on real processes, and plots the speed-up.
# Usage: [WORKERS=1,2,4,8] scripts/scaling.sh [flags of ps bench]
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
go -C "$root" build -o bin/ ./cmd/ps ./cmd/worker

# Workers wait out 10 ms a gradient, so that more of them than there are cores can still scale.
# With --compute 0s, the cores themselves are measured. A flag given again replaces the one here.
exec "$root/bin/ps" bench --engine local --vary "workers=${WORKERS:-1,2,4,8}" --by gradients_per_second \
  --optimizer sgd --compute 10ms --rounds 200 --eval-every 20 --seeds 3 "$@"
