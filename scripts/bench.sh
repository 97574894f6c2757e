#!/usr/bin/env bash
# Measure cocops beside raw TCP, and beside PyTorch and LIBLINEAR where they are installed.
# It prints the table in docs/performance.md. For the flags, run it with --help.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

go -C "$root" build -o bin/ ./cmd/ps ./cmd/worker
go -C "$root" build -o bin/tools/ ./scripts/bench ./scripts/peers/floor
exec "$root/bin/tools/bench" --root "$root" "$@"
