package compat

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/ps"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/remote"
	"github.com/cocops/cocops/internal/setup/methods"
)

// jsonTypeFacts describes the JSON outputs from their Go types. This reaches the keys that a
// simulated run leaves null or never writes.
func jsonTypeFacts(*testing.T) (facts []string) {
	outputs := map[string]reflect.Type{
		"summary.json":   reflect.TypeFor[runfolder.Summary](),
		"model.json":     reflect.TypeFor[runfolder.Model](),
		"cluster.json":   reflect.TypeFor[runfolder.Cluster](),
		"sweep.json":     reflect.TypeFor[sweep.Manifest](),
		"members --json": reflect.TypeFor[[]remote.Replica](),
		"methods --json": reflect.TypeOf(methods.Descriptions()),
		"status --json":  reflect.TypeFor[remote.Status](),
	}
	for name, goType := range outputs {
		facts = append(facts, describeType(name+" ", goType)...)
	}
	return facts
}

// describeType gives the JSON type of the value at a path, and of every value inside it.
func describeType(path string, goType reflect.Type) []string {
	switch goType.Kind() {
	case reflect.Pointer:
		return describeType(path, goType.Elem())
	case reflect.Struct:
		return append(describeFields(path, goType), path+": object")
	case reflect.Map:
		return append(describeType(path+".*", goType.Elem()), path+": object")
	case reflect.Slice, reflect.Array:
		return append(describeType(path+"[]", goType.Elem()), path+": array")
	case reflect.String:
		return []string{path + ": string"}
	case reflect.Bool:
		return []string{path + ": boolean"}
	case reflect.Float32, reflect.Float64:
		return []string{path + ": number"}
	}
	if zero := reflect.Zero(goType); zero.CanInt() || zero.CanUint() {
		return []string{path + ": integer"}
	}
	return []string{path + ": any"}
}

func describeFields(path string, structType reflect.Type) (facts []string) {
	for field := range structType.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			facts = append(facts, describeType(path, field.Type)...)
		case field.IsExported() && name != "-":
			key := path + "." + cmp.Or(name, field.Name)
			facts = append(facts, describeType(key, field.Type)...)
			if !strings.Contains(options, "omit") {
				facts = append(facts, key+": never left out")
			}
		}
	}
	return facts
}

func TestChangedJSONTypesAreNoticed(t *testing.T) {
	type before struct {
		Gap     float64            `json:"gap"`
		Rounds  int                `json:"rounds"`
		Workers []struct{ ID int } `json:"workers"`
	}
	type after struct {
		Gap     float64               `json:"gap,omitempty"`
		Rounds  int                   `json:"steps"`
		Workers []struct{ ID string } `json:"workers"`
	}
	wantLost(t, describeType("", reflect.TypeFor[before]()), describeType("", reflect.TypeFor[after]()),
		".gap: never left out", ".rounds: integer", ".workers[].ID: integer")
}

// writtenFileFacts runs a few tiny simulations, and describes the JSON and CSV files that they write.
func writtenFileFacts(t *testing.T) []string {
	jobtest.SkipUnderRace(t) // test/e2e runs sweeps and labs with the detector
	const small = " --data synthetic:classification,rows=600,features=12"
	folder := t.TempDir()
	for _, line := range []string{
		"sim --rounds 10 --sync async --out DIR/run --trace DIR/trace.json" + small,
		"bench --rounds 10 --seeds 1 --vary window=1,2 --tune step=0.1/L,0.5/L --out DIR/sweep" + small,
		"lab long-step --rounds 10 --seeds 1 --out DIR/sweep-lab",
		"lab estimator --out DIR/plot-lab",
	} {
		args := strings.Fields("ps " + line)
		for i := range args {
			args[i] = strings.Replace(args[i], "DIR", folder, 1)
		}

		app := ps.New()
		app.Writer = io.Discard
		if code := command.Run(app, args); code != 0 {
			t.Fatalf("ps %s exited with %d", line, code)
		}
	}
	return describeFiles(t, os.DirFS(folder))
}

// describeFiles lists the keys of the JSON files and the columns of the CSV files in a tree.
// Files of the same name share their facts.
func describeFiles(t *testing.T, tree fs.FS) (facts []string) {
	eachFile(t, tree, func(path string, content []byte) {
		name := filepath.Base(path)
		switch filepath.Ext(name) {
		case ".json":
			var value any
			must(t, json.Unmarshal(content, &value))
			facts = append(facts, describeValue(name+" ", value)...)
		case ".csv":
			columns, err := csv.NewReader(strings.NewReader(string(content))).Read()
			must(t, err)
			for _, column := range columns {
				facts = append(facts, name+" has the column "+column)
			}
		}
	})
	return facts
}

// describeValue is describeType for a decoded JSON value. A null says nothing about its type.
func describeValue(path string, value any) (facts []string) {
	switch value := value.(type) {
	case nil:
		return nil
	case map[string]any:
		for key, inner := range value {
			facts = append(facts, describeValue(path+"."+key, inner)...)
		}
		return append(facts, path+": object")
	case []any:
		for _, inner := range value {
			facts = append(facts, describeValue(path+"[]", inner)...)
		}
		return append(facts, path+": array")
	}
	return describeType(path, reflect.TypeOf(value))
}

func TestChangedFilesAreNoticed(t *testing.T) {
	before := describeFiles(t, fstest.MapFS{
		"a.csv":  {Data: []byte("round,gap\n")},
		"a.json": {Data: []byte(`{"parts": [{"size": 1}]}`)},
	})
	after := describeFiles(t, fstest.MapFS{
		"a.csv":  {Data: []byte("round,error\n")},
		"a.json": {Data: []byte(`{"parts": [{"size": "1"}]}`)},
	})
	wantLost(t, before, after, "a.csv has the column gap", "a.json .parts[].size: number")
}
