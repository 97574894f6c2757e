package sweep

import (
	"cmp"
	"strconv"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

// Write writes results.csv, and tuning.csv if the sweep tunes.
func (r *Results) Write(folder runfolder.Folder) error {
	if r.Tune.Flag != "" {
		if err := folder.WriteCSV(tuningFile, r.rows(r.AllTrials())); err != nil {
			return err
		}
	}
	return folder.WriteCSV(ResultsFile, r.rows(r.AllRuns()))
}

// rows returns a table with a line of headings, and then a line for each run.
func (r *Results) rows(runs []*SavedRun) [][]string {
	rows := [][]string{r.headings()}
	for _, run := range runs {
		rows = append(rows, r.row(run))
	}
	return rows
}

func (r *Results) headings() []string {
	headings := []string{"variant"}
	for _, axis := range r.axesAndTune() {
		name := cmp.Or(axis.Flag, "case")
		if _, taken := MeasureNamed(name); taken { // as rounds is both a flag and a measure
			name = "given_" + name
		}
		headings = append(headings, name)
	}

	headings = append(headings, "seed", "status")
	for _, m := range Measures {
		headings = append(headings, m.Name)
	}
	return append(headings, "target", "model_sha256", "folder")
}

func (r *Results) row(run *SavedRun) []string {
	v := r.Variants[run.Variant]
	row := []string{v.Name}
	for axis, index := range v.Indices {
		row = append(row, r.Axes[axis].Values[index].Text)
	}
	if r.Tune.Flag != "" {
		row = append(row, r.Tune.Values[run.Tuned].Text)
	}

	row = append(row, strconv.Itoa(r.FirstSeed()+run.Seed), run.Summary.Status)
	for _, m := range Measures {
		row = append(row, runfolder.Number(m.of(run, r.Target)).Cell())
	}

	hash := ""
	if run.HasModel() {
		hash = *run.Summary.ModelSHA256
	}
	return append(row, runfolder.Number(r.Target).Cell(), hash, run.Path())
}
