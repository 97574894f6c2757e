//go:build system

package system

import (
	"os"
	"path/filepath"
)

// completions maps the end of a line to the last word that a tab makes of it.
var completions = map[string]string{
	"loc":                   "local",
	"completion f":          "fish",
	"local --json --stand":  "--standardize",
	"local --optimizer rms": "rmsprop",
	"local --data ro":       "rows.csv",
	"local --data=ro":       "--data=rows.csv",
}

// typeIntoZsh types its argument and a tab into a zsh on a terminal, whose cocops prints its last argument.
const typeIntoZsh = `
zmodload zsh/zpty
zpty shell zsh -fi
zpty -w shell 'fpath+=(~/.local/share/zsh/site-functions); autoload compinit; compinit -u'
zpty -w shell 'cocops() { print -r -- "<$@[-1]>" >typed; exit }; print rea""dy'
zpty -r shell seen '*ready*'
zpty -w shell "cocops $1"$'\t'
zpty -r shell >/dev/null
cat typed && rm typed
`

// wantZshCompletes is for a user who has run install.sh.
func wantZshCompletes(u *user) {
	must(u.t, os.WriteFile(filepath.Join(u.home, "type.zsh"), []byte(typeIntoZsh), 0o644))
	for typed, want := range completions {
		u.wantPhrase(0, "touch rows.csv; timeout 60 zsh -f type.zsh '"+typed+"'", "<"+want+">")
	}
}

// wantFishCompletes is for a user who has run install.sh. Fish must find the script by itself.
func wantFishCompletes(u *user) {
	for typed, want := range completions {
		if got := u.sh(0, `touch rows.csv; fish -c 'complete -C "cocops `+typed+`"' | cut -f 1`); got != want {
			u.t.Errorf("fish completes %q with %q, want %q", typed, got, want)
		}
	}
}
