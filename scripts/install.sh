#!/usr/bin/env bash
# Install the command cocops and its shell completions; see docs/install.md.
set -euo pipefail
here=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

usage() {
  cat <<'END'
usage: install.sh [--prefix FOLDER]

Installs FOLDER/bin/cocops, and completions for bash, zsh and fish under FOLDER/share.
FOLDER is ~/.local by default. In a checkout, it builds the program, which needs Go.
In an unpacked release archive, it takes the program that lies beside it.
END
}

fail() {
  echo "install.sh: $2" >&2
  exit "$1"
}

prefix=${HOME:+$HOME/.local} given=false

# set_prefix FOLDER takes the value of a --prefix.
set_prefix() {
  if $given && [[ $1 != "$prefix" ]]; then
    echo "note: --prefix is repeated, and its last value counts: \"$1\" replaces \"$prefix\"" >&2
  fi
  prefix=$1 given=true
}

while (($#)); do
  case $1 in
    -h | --help) usage && exit ;;
    --prefix=*) set_prefix "${1#*=}" ;;
    --prefix)
      [[ $# -gt 1 && $2 != -* ]] || fail 2 "--prefix needs a folder"
      set_prefix "$2"
      shift
      ;;
    *) fail 2 "\"$1\" is not understood; the only flag is --prefix FOLDER" ;;
  esac
  shift
done
case $prefix in
  '') fail 2 "--prefix needs a folder" ;;
  \~ | \~/*) prefix=$HOME${prefix#\~} ;; # shells leave the tilde in --prefix=~/x
  /*) ;;
  *) prefix=$PWD/${prefix#./} ;;
esac
prefix=${prefix%/}

[[ -f $here/cocops || -f $here/../cmd/cocops/main.go ]] ||
  fail 1 "there is no cocops program or source here; run this script in a checkout or an unpacked release archive"

umask 022
bin=$prefix/bin
bash_file=$prefix/share/bash-completion/completions/cocops
zsh_file=$prefix/share/zsh/site-functions/_cocops
fish_file=$prefix/share/fish/vendor_completions.d/cocops.fish
for file in "$bin/cocops" "$bash_file" "$zsh_file" "$fish_file"; do
  [[ ! -d $file ]] || fail 1 "$file is a folder; move it away, or name another --prefix"
  if ! mkdir -p "${file%/*}" || [[ ! -w ${file%/*} ]]; then
    fail 1 "cannot write to ${file%/*}; name another --prefix"
  fi
done

# The program gets its name last, by a rename: a failure keeps the old one, and a running one goes on.
stage=$(mktemp -d "$bin/.cocops.XXXXXX")
trap 'rm -rf "$stage"' EXIT
if [[ -f $here/cocops ]]; then
  cp "$here/cocops" "$stage/cocops"
else
  echo "Building cocops; the first time takes a few minutes." >&2
  "$here/build.sh" "$stage/cocops" >/dev/null
fi
chmod 755 "$stage/cocops"
version=$("$stage/cocops" --version) ||
  fail 1 "the program does not run on this machine ($(uname -sm)); is it for another system or processor?"
"$stage/cocops" completion bash >"$bash_file"
"$stage/cocops" completion zsh >"$zsh_file"
"$stage/cocops" completion fish >"$fish_file"
mv -f "$stage/cocops" "$bin/cocops"
echo "Installed $version as $bin/cocops, with shell completions under $prefix/share."

on_path=false
IFS=: read -ra folders <<<"$PATH"
for folder in "${folders[@]}"; do
  if [[ $folder -ef $bin ]]; then on_path=true; fi
done
if ! $on_path; then
  echo "$bin is not on your PATH. Add this line to your shell's start-up file:"
  if [[ ${SHELL:-} == */fish ]]; then
    printf '  fish_add_path %q\n' "$bin"
  else
    printf "  export PATH=%q:\"\$PATH\"\n" "$bin"
  fi
elif [[ ! $(command -v cocops) -ef $bin/cocops ]]; then
  echo "$(command -v cocops) comes earlier on your PATH, and will run instead."
fi
