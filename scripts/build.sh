#!/usr/bin/env bash
# Build the program cocops as FILE, stamped with its version, and print that version.
# install.sh and release.sh share this. Any further flags go to "go build".
set -euo pipefail
root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

fail() {
  echo "build.sh: $*" >&2
  exit 1
}

(($#)) || fail "usage: scripts/build.sh FILE [flags of go build]"
file=$1
shift
[[ $file == /* ]] || file=$PWD/$file
command -v go >/dev/null || fail "building cocops needs Go 1.26 or later on the PATH"

# Go's own stamp will not do: GOFLAGS can turn it off, and a release must know it to name its files.
version=${COCOPS_VERSION:-}
if [[ -z $version && -e $root/.git ]]; then
  version=$(git -C "$root" describe --tags --match 'v[0-9]*' --dirty 2>/dev/null ||
    git -C "$root" describe --always --exclude '*' --abbrev=12 --dirty) || version=
fi
version=${version:-devel}
[[ $version != *[!A-Za-z0-9.+_-]* ]] || fail "the version \"$version\" may have only letters, digits and . + _ -"

go -C "$root" build -buildvcs=false -o "$file" \
  -ldflags "-X github.com/cocops/cocops/internal/base/buildinfo.stamped=$version" "$@" ./cmd/cocops
echo "$version"
