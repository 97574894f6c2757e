# Sourced by the scripts that give a command of ps default flags.

# add_default --FLAG VALUE puts a flag at the front of the array "job", unless the array has that flag.
# If both were passed, ps would print a note about the repeated flag.
add_default() {
  local word
  for word in ${job[@]+"${job[@]}"}; do
    word=${word%%=*}
    if [[ $word == "$1" || -$word == "$1" ]]; then return; fi
  done
  job=("$1" "$2" ${job[@]+"${job[@]}"})
}
