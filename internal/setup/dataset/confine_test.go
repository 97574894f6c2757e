package dataset_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
)

func TestConfinedWorkerReadsOnlyWhatItWasGiven(t *testing.T) {
	top := t.TempDir()
	at := func(name string) string { return filepath.Join(top, name) }
	err := os.MkdirAll(at("data/sets"), 0o700)
	for _, name := range []string{"private", "data/x", "data/sets/x"} {
		err = errors.Join(err, os.WriteFile(at(name), []byte(name), 0o600))
	}
	for link, target := range map[string]string{"data/relative": "../private", "data/absolute": at("private"), "data/up": "..", "data/inner": "sets/x", "alias": "data"} {
		err = errors.Join(err, os.Symlink(target, at(link)))
	}
	if err = errors.Join(err, syscall.Mkfifo(at("data/pipe"), 0o600)); err != nil {
		t.Fatal(err)
	}
	const absent = "may read only within"
	for _, c := range []struct{ allowed, path, reads, refusal string }{
		{at("data"), "x", "data/x", ""},
		{at("data"), "/home/a/sets/x", "data/sets/x", ""},
		{at("data"), "/home/a/x", "data/x", ""},
		{at("data"), "../x", "data/x", ""},
		{at("data"), "inner", "data/sets/x", ""},
		{at("alias"), "x", "data/x", ""},
		{at("data"), "../private", "", absent},
		{at("data"), "sets/../../private", "", absent},
		{at("data"), at("private"), "", absent},
		{at("data"), "relative", "", "escapes"},
		{at("data"), "absolute", "", "escapes"},
		{at("data"), "up/private", "", "escapes"},
		{at("data"), "pipe", "", absent},
		{at("data"), "sets", "", absent},
		{at("data"), "", "", absent},
		{at("data/x"), at("private"), "data/x", ""},
		{"", at("data/x"), "", "given no folder"},
		{at("data/pipe"), "x", "", "neither a folder nor a plain file"},
		{at("missing"), "x", "", "no such file"},
	} {
		var f *os.File
		var text []byte
		open, err := dataset.Confine(c.allowed)
		if err == nil {
			f, err = open(c.path)
		}
		if err == nil {
			text, err = io.ReadAll(f)
			f.Close()
		}
		if string(text) != c.reads || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%q within %q gave %q and %v, want %q%s", c.path, c.allowed, text, err, c.reads, c.refusal)
		}
	}
}

func TestErrorNeverQuotesAnotherFile(t *testing.T) {
	path := jobtest.File(t, "rows", "1 1:1\n-1 1:2\n")
	for _, partition := range []string{"", " --partition dirichlet:1"} {
		plan := jobtest.Resolve(t, "--shards 1 --data "+path+partition).Plan
		for _, text := range []string{"password=7654321\n", "1 1:7654321x\n", "7654321 1:1\n-1 1:2\n", "1 7654321:1 2:1\n"} {
			open, err := dataset.Confine(jobtest.File(t, "other", text))
			if err != nil {
				t.Fatal(err)
			}
			_, err = dataset.LoadShards(plan, []int{0}, open)
			if jobtest.WantError(t, err, "is not the file", "copy that file here"); err != nil && strings.Contains(err.Error(), "7654321") {
				t.Errorf("the error quotes the file: %v", err)
			}
		}
	}
}
