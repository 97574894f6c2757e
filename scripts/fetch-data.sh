#!/usr/bin/env bash
# Download data sets from Chang and Lin's LIBSVM collection, and check their shapes; see docs/install.md.
set -euo pipefail
site=${COCOPS_DATA_URL:-https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets}

# Each file's name, folder on the site, rows, and largest feature index.
catalogue='a4a binary 4781 122
a4a.t binary 27780 123
a9a binary 32561 123
a9a.t binary 16281 122
dna.scale multiclass 2000 180
dna.scale.t multiclass 1186 180
fourclass binary 862 2
fourclass_scale binary 862 2
housing regression 506 13
housing_scale regression 506 13
mushrooms binary 8124 112
w8a binary 49749 300'
names=$(awk '$1 !~ /\.t$/ { printf " %s", $1 }' <<<"$catalogue")

usage() {
  cat <<END
usage: fetch-data.sh NAME...

Downloads sets from Chang and Lin's LIBSVM collection into data/ under the working folder.
The names:$names
a4a, a9a and dna.scale come with their test sets, NAME.t.
COCOPS_DATA_URL names a mirror to use in place of the authors' site.
END
}

say() { echo "fetch-data.sh: $*" >&2; }

# files NAME prints the catalogue's lines for a set and its test set.
files() {
  local file rest
  while read -r file rest; do
    if [[ $file == "$1" || $file == "$1.t" ]]; then echo "$file $rest"; fi
  done <<<"$catalogue"
}

# check FILE ROWS FEATURES fails, and prints why, unless the file is LIBSVM data of that shape.
check() {
  LC_ALL=C awk -v rows="$2" -v features="$3" '
    BEGIN { number = "[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$"; label = "^" number; pair = "^[0-9]+:" number }
    { sub(/\r$/, "") }
    NF == 0 { next }
    {
      seen++
      if ($1 !~ label) bad = NR
      for (i = 2; i <= NF; i++) {
        if ($i !~ pair) bad = NR
        column = substr($i, 1, index($i, ":") - 1) + 0
        if (column > widest) widest = column
      }
      if (bad) exit
    }
    END {
      if (bad) printf "line %d is not LIBSVM data%s", bad, ($1 ~ /^</ ? ", but looks like a web page" : "")
      else if (seen != rows || widest != features)
        printf "it has %d rows and %d features, not %d and %d", seen, widest, rows, features
      exit (bad || seen != rows || widest != features)
    }' <"$1" || return 1
  # A cut within the last row leaves the shape as it was.
  if (($(tail -c 1 "$1" | wc -l) == 0)); then
    printf 'its last row is cut off'
    return 1
  fi
}

# fetch FILE FOLDER ROWS FEATURES
fetch() {
  local file=data/$1 url=${site%/}/$2/$1 why
  if [[ -d $file ]]; then
    say "$file is a folder; move it away"
    return 1
  elif [[ -e $file ]]; then
    if why=$(check "$file" "$3" "$4"); then
      echo "$file: $3 rows, $4 features, already there"
      return
    fi
    say "fetching $file again: $why"
  fi
  if ! curl --fail --silent --show-error --location --globoff --connect-timeout 30 --speed-limit 1 --speed-time 60 \
    --url "$url" >"$partial"; then
    say "could not download $url"
    return 1
  fi
  if ! why=$(check "$partial" "$3" "$4"); then
    say "$url is not kept: $why"
    return 1
  fi
  mv -f "$partial" "$file" && echo "$file: $3 rows, $4 features"
}

if (($# == 0)); then
  usage >&2
  exit 2
fi
wanted=
for name; do
  case $name in -h | --help) usage && exit ;; esac
  lines=$(files "$name")
  if [[ -z $lines ]]; then
    say "there is no set \"$name\"; they are$names"
    exit 2
  fi
  wanted+=${wanted:+$'\n'}$lines
done
if ! command -v curl >/dev/null; then
  say "downloading needs curl on the PATH"
  exit 1
fi

mkdir -p data
partial=data/.partial.$$
trap 'rm -f "$partial"' EXIT
status=0
while read -r file folder rows features; do
  fetch "$file" "$folder" "$rows" "$features" || status=1
done <<<"$wanted"
exit $status
