package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Opener opens the file that a job names.
type Opener func(path string) (*os.File, error)

// perProcessPath matches paths that name a different file in each process.
var perProcessPath = regexp.MustCompile(`^/(dev/(stdin$|fd/)|proc/self/)`)

// openAny is the Opener that allows any file that can be read more than once.
func openAny(path string) (*os.File, error) {
	// Check before opening, because opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err == nil {
		special := !info.Mode().IsRegular() && !info.IsDir()
		if special || perProcessPath.MatchString(path) {
			return nil, fmt.Errorf("%s: this is a pipe or a device, and the data is read more than once; "+
				"save it to a file", path)
		}
	}
	return textfile.Open(path)
}

// Confine returns an Opener that reads nothing outside the allowed folder, even through links.
//
// A job's path comes from the submitter's machine, so the Opener looks in the folder for the longest ending of that
// path: /home/a/sets/x may be found as sets/x or as x.
//
// If allowed is a file, the Opener opens it whatever the path. If allowed is "", the Opener opens nothing.
func Confine(allowed string) (Opener, error) {
	if allowed == "" {
		return func(path string) (*os.File, error) {
			return nil, fmt.Errorf("the job reads %s, and this worker was given no folder of data", path)
		}, nil
	}

	allowed, err := filepath.Abs(allowed)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(allowed)
	if err != nil {
		return nil, err
	}

	switch {
	case info.Mode().IsRegular():
		return func(string) (*os.File, error) { return os.Open(allowed) }, nil
	case info.IsDir():
		return func(path string) (*os.File, error) { return openWithin(allowed, path) }, nil
	}
	return nil, fmt.Errorf("%s is neither a folder nor a plain file", allowed)
}

// openWithin opens the longest ending of path that is a plain file within folder.
func openWithin(folder, path string) (*os.File, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()

	reason := ""
	for _, ending := range pathEndings(path) {
		if !filepath.IsLocal(ending) {
			continue
		}
		// Check before opening, because opening a named pipe would wait for a writer.
		info, err := root.Stat(ending)
		if err == nil && info.Mode().IsRegular() {
			return root.Open(ending)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			reason = fmt.Sprintf(" (%v)", err)
		}
	}
	return nil, fmt.Errorf("the job reads %s, and this worker may read only within %s, which has no such file%s; "+
		"copy it there, or name its folder with --data", path, folder, reason)
}

// pathEndings returns the endings of a path, longest first: a/b/c, b/c and c.
func pathEndings(path string) []string {
	var endings []string
	rest, more := filepath.Clean(path), true
	for more {
		endings = append(endings, rest)
		_, rest, more = strings.Cut(rest, string(filepath.Separator))
	}
	return endings
}
