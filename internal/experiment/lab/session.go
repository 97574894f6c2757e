package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"go/token"
	"os"
	"slices"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
)

// File marks a lab's folder, which also has a folder for each part.
const File = "lab.json"

var format = state.Format{Name: "lab", Version: 1}

// saved is lab.json. It holds the lab's own words and claims, so that its report can be drawn again
// however the labs change.
type saved struct {
	Format   int         `json:"format"`
	Name     string      `json:"name"`
	Command  string      `json:"command"`
	Question string      `json:"question"`
	Source   string      `json:"source"`
	Parts    []savedPart `json:"parts"`
	Claims   []claim     `json:"claims"`
}

type savedPart struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Text  string `json:"text"`
	LogX  bool   `json:"log_x"`
	// Plots is empty for a sweep.
	Plots []plot `json:"plots,omitempty"`
}

// Session is a lab with the user's flags, all checked.
type Session struct {
	// Studies has the sweeps, by the names of their parts.
	Studies map[string]*sweep.Study
	Folder  runfolder.Folder

	lab   *Lab
	given []job.Setting
	// changes has those of the given flags that each part took.
	changes map[string][]job.Setting
}

// Prepare checks the lab with the user's flags in place of its own. Any error is the user's to mend.
func (l *Lab) Prepare(given []job.Setting) (*Session, error) {
	if l.unreadable != nil {
		return nil, l.unreadable
	}
	s := &Session{Studies: map[string]*sweep.Study{}, lab: l, given: given, changes: map[string][]job.Setting{}}
	cache, used, sources := new(planner.Cache), map[string]bool{}, map[string]source{}
	for _, p := range l.Parts {
		if !token.IsIdentifier(p.Name) {
			return nil, fmt.Errorf("%q cannot name a part; use letters and digits", p.Name)
		} else if m, known := measurements[p.Measurement]; known {
			sources[p.Name] = m.blank()
			continue
		} else if p.Measurement != "" {
			return nil, fmt.Errorf("there is no measurement %q", p.Measurement)
		}
		own := sweep.Override(l.Flags, p.Flags)
		spec, err := sweep.Parse(own)
		if err != nil {
			return nil, err
		}
		// What a part varies is its point, so a flag passes it by.
		taken := slices.DeleteFunc(slices.Clone(given), func(g job.Setting) bool { return spec.Varies(g.Name) || slices.Contains(p.Keeps, g.Name) })
		for _, setting := range taken {
			if used[setting.Name] = true; setting.Name != "seeds" {
				s.changes[p.Name] = append(s.changes[p.Name], setting)
			}
		}
		if spec, err = sweep.Parse(sweep.Override(own, taken)); err != nil {
			return nil, err
		}
		if s.Studies[p.Name], err = sweep.Prepare(spec, cache); err != nil {
			return nil, err
		}
		sources[p.Name] = sweepSource(spec, nil)
	}
	for _, c := range l.Claims {
		if _, err := c.check(sources); err != nil {
			return nil, err
		}
	}
	for _, setting := range given {
		if !used[setting.Name] {
			return nil, fmt.Errorf("--%s is what this lab varies; for other values, change the bench command that its report gives", setting.Name)
		}
	}
	return s, nil
}

// title returns a part's own, with the flags that have changed it.
func (s *Session) title(p part) string {
	text := ""
	for _, setting := range s.changes[p.Name] {
		text += " --" + setting.Name + " " + setting.Text
	}
	if text == "" {
		return p.Title
	}
	return p.Title + ", but with" + text
}

// Open makes the folder as record.Create does, or takes over that of the same lab with the same flags.
func (s *Session) Open(path, program string) (err error) {
	l := s.lab
	plan := saved{format.Version, l.Name, job.Line(program, "lab "+l.Name, s.given), l.Question, l.Source, nil, l.Claims}
	for _, p := range l.Parts {
		plan.Parts = append(plan.Parts, savedPart{p.Name, s.title(p), p.Text, p.LogX, measurements[p.Measurement].plots})
	}
	if s.Folder = runfolder.Folder(path); path != "" && s.Folder.Has(File) {
		var old saved
		if err := s.Folder.ReadJSON(File, format, &old); err != nil {
			return err
		} else if old.Command != plan.Command {
			return fmt.Errorf("%s holds the results of %q, which are never overwritten; name a new folder", path, old.Command)
		}
	} else {
		data, _ := json.MarshalIndent(plan, "", "  ") // it has nothing that JSON cannot hold
		if s.Folder, err = runfolder.Create(path, File, append(data, '\n')); err != nil {
			return err
		}
	}
	for name, part := range s.Studies {
		if folder := runfolder.Folder(s.Folder.Path(name)); folder.Has(sweep.PlanFile) {
			err = part.Continue(folder)
		} else {
			err = part.Create(string(folder), job.Line(program, "bench", part.Settings))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Run does the parts in order. It hands each sweep to run.
func (s *Session) Run(ctx context.Context, say func(string), run func(*sweep.Study) error) error {
	said := map[string]bool{}
	for i, p := range s.lab.Parts {
		say(fmt.Sprintf("part %d of %d: %s", i+1, len(s.lab.Parts), s.title(p)))
		if p.Measurement != "" {
			if err := s.measure(ctx, p); err != nil {
				return err
			}
			continue
		}
		for _, note := range s.Studies[p.Name].Notes {
			if !said[note] {
				say(note)
			}
			said[note] = true
		}
		if err := run(s.Studies[p.Name]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) measure(ctx context.Context, p part) error {
	rows, err := measurements[p.Measurement].tabulate(ctx)
	if err != nil {
		return err
	}
	folder := runfolder.Folder(s.Folder.Path(p.Name))
	if err := os.MkdirAll(string(folder), 0o755); err != nil {
		return err
	}
	return folder.WriteCSV(sweep.ResultsFile, rows)
}
