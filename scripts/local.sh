#!/usr/bin/env bash
# Build bin/ps and bin/worker, then train on a cluster of local processes.
# The flags are those of "bin/ps local --help". Paths in them are relative to where you are.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

if ! command -v go >/dev/null; then
  echo "local.sh: building cocops needs Go 1.26 or later on the PATH" >&2
  exit 1
fi
go -C "$root" build -o bin/ ./cmd/ps ./cmd/worker
exec "$root/bin/ps" local "$@"
