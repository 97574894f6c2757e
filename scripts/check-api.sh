#!/usr/bin/env bash
# Fails if a public package's exported Go API has changed incompatibly since any release.
# Additions pass.
set -euo pipefail

# The commit of every release. A new release adds its own.
releases=(
  56c5177a677a09e1c2ff38bf2a4d2c326aedb6b5
)
apidiff_version=v0.0.0-20261121134650-e1094eeca1b5

if (($#)); then
  echo "usage: scripts/check-api.sh"
  echo "Compares the exported Go API of the public packages with that of every release."
  [[ $1 == -h || $1 == --help ]] && exit
  exit 2
fi

cd "$(dirname "$0")/.."
tools=$PWD/bin/tools
GOBIN=$tools go install "golang.org/x/exp/cmd/apidiff@$apidiff_version"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Prints the packages under the current folder that another module can import.
public_packages() {
  go list -f '{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}' ./... | grep -Ev '/internal(/|$)'
}

failed=0
for release in "${releases[@]}"; do
  if ! git cat-file -e "$release^{commit}"; then
    echo "check-api.sh: commit $release is missing; in a shallow clone, run \"git fetch --unshallow\"" >&2
    exit 1
  fi

  # The folder has the same name on every run, so that Go's build cache serves it.
  source=$tools/releases/$release
  rm -rf "$source"
  mkdir -p "$source"
  git archive "$release" | tar -x -C "$source"
  packages=$(cd "$source" && public_packages)

  for package in $packages; do
    (cd "$source" && "$tools/apidiff" -w "$scratch/released" "$package")

    # apidiff lists incompatible changes, but fails only if it cannot load the package.
    if changes=$("$tools/apidiff" -incompatible "$scratch/released" "$package" 2>&1) && [[ -z $changes ]]; then
      echo "ok    $package keeps the API of ${release:0:7}"
    else
      printf 'FAIL  %s breaks the API of %s:\n%s\n' "$package" "${release:0:7}" "$changes" >&2
      failed=1
    fi
  done
  rm -rf "$source"
done
exit "$failed"
