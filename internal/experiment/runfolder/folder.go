// Package runfolder reads and writes the run folder.
package runfolder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/cocops/cocops/internal/base/state"
)

// The names in a run folder.
const (
	JobFile      = "job.yaml"
	SummaryFile  = "summary.json"
	CurveFile    = "curve.csv"
	OrderFile    = "order.csv"
	TimelineFile = "timeline.csv"
	FiguresDir   = "figures"
	ModelFile    = "model.json"
	ReportFile   = "report.html"
	ClusterFile  = "cluster.json"
	LogsDir      = "logs"
	ProfilesDir  = "profiles"
	StateDir     = "state"
	// CredentialsDir is there only while a local run is going.
	CredentialsDir = "credentials"
)

// IsReserved reports whether a run may write something of this name.
func IsReserved(name string) bool {
	return slices.Contains([]string{JobFile, SummaryFile, CurveFile, OrderFile, TimelineFile, FiguresDir, ModelFile, ReportFile, ClusterFile, LogsDir, ProfilesDir, StateDir, CredentialsDir}, name)
}

// format is written into each JSON file. The one in the summary also covers the job and the curve.
var format = state.Format{Name: "run folder", Version: 1}

// Folder is the path of a run folder.
type Folder string

// Path returns the path of something in the folder.
func (f Folder) Path(names ...string) string {
	return filepath.Join(append([]string{string(f)}, names...)...)
}

// Create makes a folder with its first file, such as a run's job. The path must be new or an empty
// folder; if it is "", a new name under runs/ is taken. Of two that race for one folder, only one gets it.
func Create(path, name string, data []byte) (Folder, error) {
	if path != "" {
		err := claim(path, name, data)
		if errors.Is(err, errTaken) {
			err = fmt.Errorf("%s is not empty, and a run is never overwritten; name a new folder", path)
		}
		return Folder(path), err
	}
	base := filepath.Join("runs", time.Now().Format("2006-01-02-150405"))
	for n := 1; ; n++ {
		if path = base; n > 1 {
			path = fmt.Sprintf("%s-%d", base, n)
		}
		if err := claim(path, name, data); !errors.Is(err, errTaken) {
			return Folder(path), err
		}
	}
}

var errTaken = errors.New("the folder is taken")

func claim(path, name string, data []byte) error {
	if err := os.MkdirAll(path, 0o755); err != nil {
		return err
	}
	if entries, err := os.ReadDir(path); err != nil {
		return err
	} else if len(entries) > 0 {
		return errTaken
	}
	f, err := os.OpenFile(filepath.Join(path, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return errTaken
	} else if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

// Lock keeps other runs out of the folder until the lock is closed, or the process ends.
func (f Folder) Lock() (io.Closer, error) {
	dir, err := os.Open(string(f))
	if err != nil {
		return nil, err
	}
	// Other errors mean that the file system has no locks, which must not stop a run.
	if err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		return nil, errors.Join(fmt.Errorf("the run in %s is still going", f), dir.Close())
	}
	return dir, nil
}

// Has reports whether there is something of a name in the folder.
func (f Folder) Has(name string) bool {
	_, err := os.Stat(f.Path(name))
	return err == nil
}

// Release leaves the folder empty again, so that the same command can be given once more.
func (f Folder) Release() error { return os.Remove(f.Path(JobFile)) }

// Write replaces a file in one step, so that a reader sees all of it or none.
func (f Folder) Write(name string, data []byte) error {
	temporary := f.Path("." + name + ".tmp")
	if err := os.WriteFile(temporary, data, 0o644); err != nil {
		_ = os.Remove(temporary) // there may be none
		return err
	}
	return os.Rename(temporary, f.Path(name))
}

func (f Folder) writeJSON(name string, value any) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return fmt.Errorf("encoding %s: %w", name, err)
	}
	return f.Write(name, append(data, '\n'))
}

func (f Folder) readJSON(name string, value any) error { return f.ReadJSON(name, format, value) }

// ReadJSON reads a file whose "format" field is a version of the given format.
func (f Folder) ReadJSON(name string, format state.Format, value any) error {
	data, err := os.ReadFile(f.Path(name))
	if err != nil {
		return err
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff")) // an editor may have added that
	var head struct{ Format int }
	if err = json.Unmarshal(data, &head); err == nil {
		if err = format.Check(head.Format); err == nil {
			err = json.Unmarshal(data, value)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.Path(name), err)
	}
	return nil
}
