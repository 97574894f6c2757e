package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Axis is a flag with the values that it takes, or, without a Flag, the cases of --variant.
type Axis struct {
	Flag   string
	Values []Value
}

// Value is one place on an axis.
type Value struct {
	// Text is the flag's value, or the case's name. Name is how the value reads on its own.
	Text, Name string
	Settings   []job.Setting
}

// continuation matches what follows a comma within one value, as in box:0,1 or synthetic:lasso,rows=100.
var continuation = regexp.MustCompile(`^([-+]?[\d.]+(e[-+]?\d+)?|[a-z]+=.*)$`)

// parseAxis reads FLAG=A,B,... or FLAG=A;B;...
func parseAxis(text string) (Axis, error) {
	flag, list, _ := strings.Cut(strings.TrimPrefix(text, "--"), "=")
	axis := Axis{Flag: strings.TrimSpace(flag)}
	if err := checkFlag(axis.Flag); err != nil {
		return axis, err
	}
	texts := strings.Split(strings.TrimSuffix(list, ";"), ";")
	if !strings.Contains(list, ";") {
		texts = nil
		for piece := range strings.SplitSeq(list, ",") {
			if last := len(texts) - 1; last >= 0 && strings.Contains(texts[last], ":") && continuation.MatchString(strings.TrimSpace(piece)) {
				texts[last] += "," + piece
			} else {
				texts = append(texts, piece)
			}
		}
	}
	for _, text := range texts {
		if text = strings.TrimSpace(text); text == "" {
			return axis, errors.New("write it as FLAG=A,B,..., such as window=1,8, with no value empty")
		}
		axis.Values = append(axis.Values, Value{text, axis.Flag + "=" + text, []job.Setting{{Name: axis.Flag, Text: text}}})
	}
	return axis, nil
}

// parseCase reads "NAME: --flag value --flag value", where the name may be left out.
func parseCase(text string) (Value, error) {
	parts := strings.Split(" "+text, " --")
	name, named := strings.CutSuffix(strings.TrimSpace(parts[0]), ":")
	if !named && (name != "" || len(parts) == 1) {
		return Value{}, errors.New(`write it as "NAME: FLAGS", such as "plain: --denoiser none --step 0.5/L"`)
	}
	name = cmp.Or(name, strings.TrimSpace(text))
	value := Value{Text: name, Name: name}
	for _, part := range parts[1:] {
		flag, text := strings.TrimSpace(part), "true"
		if at := strings.IndexAny(flag, " ="); at >= 0 {
			flag, text = flag[:at], strings.TrimSpace(flag[at+1:])
		} else if !job.IsSwitch(flag) {
			return value, cmp.Or(checkFlag(flag), fmt.Errorf("--%s needs a value", flag))
		}
		if err := checkFlag(flag); err != nil {
			return value, err
		}
		value.Settings = append(value.Settings, job.Setting{Name: flag, Text: text})
	}
	return value, nil
}

// ConditionNames lists the conditions that a sweep can set.
func ConditionNames() (names []string) {
	for _, c := range scenario.ConditionFields {
		if c.Usage != "" {
			names = append(names, c.Name)
		}
	}
	return names
}

func checkFlag(name string) error {
	names := ConditionNames()
	for _, f := range job.Fields {
		names = append(names, f.Name)
	}
	switch nearest := suggest.Nearest(name, names); {
	case name == "seed":
		return errors.New("every variant runs with the same seeds; --seeds says how many, and --seed the first")
	case slices.Contains(names, name):
		return nil
	case nearest != "":
		return fmt.Errorf("%q is no field of a job and no condition; did you mean %s?", name, nearest)
	}
	return fmt.Errorf("%q is no field of a job and no condition", name)
}

var quantity = regexp.MustCompile(`^([a-z]+:)?([-+]?[\d.]+(?:e[-+]?\d+)?)(/L|[a-zµ]*)$`)

// Numbers returns the values as numbers, and their unit, if there are several and they differ in
// nothing but a number, as 0.5/L and 1/L do. Otherwise it returns nil.
func (a Axis) Numbers() (numbers []float64, unit string) {
	var first []string
	for _, value := range a.Values {
		parts := quantity.FindStringSubmatch(value.Text)
		if first == nil {
			first = parts
		}
		if parts == nil || a.Flag == "" || len(a.Values) < 2 || parts[1] != first[1] || parts[3] != first[3] {
			return nil, ""
		}
		x, err := strconv.ParseFloat(parts[2], 64)
		if err != nil {
			return nil, ""
		}
		numbers, unit = append(numbers, x), strings.TrimSuffix(parts[1], ":")+parts[3]
	}
	if unit == "/L" {
		unit = "1/L"
	}
	return numbers, unit
}
