package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Opener opens the file that a job names.
type Opener func(path string) (*os.File, error)

// Confine returns an Opener that reads nothing outside a folder, even through links. A job's path is
// the submitter's, so it is looked for by its longest ending that the folder has: /home/a/sets/x
// may be sets/x or x. If allowed is a file, that stands for every path. If it is "", none is opened.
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
	switch info, err := os.Stat(allowed); {
	case err != nil:
		return nil, err
	case info.Mode().IsRegular():
		return func(string) (*os.File, error) { return os.Open(allowed) }, nil
	case !info.IsDir():
		return nil, fmt.Errorf("%s is neither a folder nor a plain file", allowed)
	}
	return func(path string) (*os.File, error) { return openWithin(allowed, path) }, nil
}

func openWithin(folder, path string) (*os.File, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	why := ""
	for rest, more := filepath.Clean(path), true; more; _, rest, more = strings.Cut(rest, string(filepath.Separator)) {
		if !filepath.IsLocal(rest) {
			continue
		}
		// Opening a named pipe would wait for a writer.
		info, err := root.Stat(rest)
		if err == nil && info.Mode().IsRegular() {
			return root.Open(rest)
		} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
			why = fmt.Sprintf(" (%v)", err)
		}
	}
	return nil, fmt.Errorf("the job reads %s, and this worker may read only within %s, which has no such file%s; copy it there, or name its folder with --data",
		path, folder, why)
}
