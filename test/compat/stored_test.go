package compat

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
)

// storedFileFacts gives one digest for each testdata/formatN folder. Those folders stand for the
// files that users already have, so they must stay byte for byte as they were released.
func storedFileFacts(t *testing.T) (facts []string) {
	folders, err := filepath.Glob(root + "/testdata/format*")
	must(t, err)
	for _, folder := range folders {
		facts = append(facts, "testdata/"+filepath.Base(folder)+" has the digest "+digest(t, os.DirFS(folder)))
	}
	return facts
}

// digest returns a SHA-256 hash of the paths and contents of all files in a tree.
func digest(t *testing.T, tree fs.FS) string {
	var listing []byte
	eachFile(t, tree, func(path string, content []byte) {
		listing = fmt.Appendf(listing, "%x  %s\n", sha256.Sum256(content), path)
	})
	return fmt.Sprintf("%x", sha256.Sum256(listing))
}

// eachFile visits the files of a tree in lexical order.
func eachFile(t *testing.T, tree fs.FS, visit func(path string, content []byte)) {
	must(t, fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(tree, path)
		if err == nil {
			visit(path, content)
		}
		return err
	}))
}

func TestChangedStoredFilesAreNoticed(t *testing.T) {
	released := digest(t, fstest.MapFS{"run/a": {Data: []byte("1")}})
	changes := map[string]fstest.MapFS{
		"an edited":  {"run/a": {Data: []byte("2")}},
		"a renamed":  {"run/b": {Data: []byte("1")}},
		"an added":   {"run/a": {Data: []byte("1")}, "run/b": {}},
		"a vanished": {},
	}
	for change, tree := range changes {
		if digest(t, tree) == released {
			t.Errorf("%s file was not noticed", change)
		}
	}
}
