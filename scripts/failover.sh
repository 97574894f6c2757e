#!/usr/bin/env bash
# Trains twice on real processes. The second time, it kills the leader and a worker by their process
# ids, as you would by hand, and then shows that the model is the same.
# Usage: scripts/failover.sh [flags of ps local]
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
go -C "$root" build -o bin/ ./cmd/ps ./cmd/worker
# shellcheck source=/dev/null
source "$root/scripts/defaults.bash"
ps=$root/bin/ps
mkdir -p runs
out=$(mktemp -d runs/failover-XXXX)
# Each gradient takes 4 ms, so that the run lasts long enough to be struck.
job=("$@")
add_default --compute 4ms
add_default --rounds 1000

# field NAME prints the first value of that name in the JSON on standard input.
field() { sed -n "s/^ *\"$1\": \"*\([^\",]*\).*/\1/p" | sed -n 1p; }

echo "== undisturbed"
"$ps" local "${job[@]}" --out "$out/calm"

echo "== with the leader and a worker killed"
"$ps" local "${job[@]}" --out "$out/struck" &
launcher=$!
trap 'kill "$launcher" 2>/dev/null || true' EXIT
round=0
while ((round < 100)); do
  sleep 0.1
  kill -0 "$launcher" 2>/dev/null || { echo "the run ended before it could be struck" >&2 && exit 1; }
  status=$("$ps" status --run "$out/struck" --json 2>/dev/null) || continue
  leader=$(field leader <<<"$status")
  [[ $leader == null ]] || round=$(field round <<<"$status")
done
for id in "$leader" w1; do
  pid=$(grep -A1 "\"id\": \"$id\"" "$out/struck/cluster.json" | field pid)
  echo "kill -KILL $pid  # $id, at round $round"
  kill -KILL "$pid"
done
wait "$launcher"
trap - EXIT

if [[ $(field model_sha256 <"$out/calm/summary.json") != $(field model_sha256 <"$out/struck/summary.json") ]]; then
  echo "The models differ; they are promised to be the same only under --sync bsp." >&2
  exit 1
fi
echo "The models are the same, bit for bit. $out/struck/report.html has the timeline."
