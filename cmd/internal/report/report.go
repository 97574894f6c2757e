// Package report renders a run as one HTML file that needs nothing else, from its folder alone.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/record"
)

//go:embed report.html.tmpl
var pageText string

type page struct {
	Title   string
	Summary *record.Summary
	Facts   []fact
	Figures []figure
	Job     string
}

type fact struct{ Name, Value string }

// Write renders the run in a folder into its report.html.
func Write(folder record.Folder) error {
	summary, err := folder.ReadSummary()
	if err != nil {
		return err
	}
	curve, err := folder.ReadCurve()
	if err != nil {
		return err
	}
	jobText, err := os.ReadFile(folder.Path(record.JobFile))
	if err != nil {
		return err
	}
	j := job.New()
	if err := j.ReadYAML(folder.Path(record.JobFile), bytes.NewReader(jobText)); err != nil {
		return err
	}
	p := page{Title: j.Optimizer + " on " + j.Problem, Summary: summary, Facts: facts(summary), Job: string(jobText)}
	if j.Data != "" {
		p.Title += ", " + filepath.Base(j.Data)
	}
	if p.Figures, err = figures(curve); err != nil {
		return err
	}
	layout, err := template.New("report").Parse(pageText)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return err
	}
	return folder.Write(record.ReportFile, html.Bytes())
}

func facts(s *record.Summary) []fact {
	all := []fact{{"Status", s.Status}, {"Rounds", fmt.Sprint(s.Rounds)}}
	add := func(name, format string, n record.Number) {
		if n.Known() {
			all = append(all, fact{name, fmt.Sprintf(format, n)})
		}
	}
	add("Objective", "%.8g", s.Objective)
	add("Optimum", "%.8g", s.Optimum)
	add("Gap", "%.3g", s.Gap)
	add("Training accuracy", "%.2f%%", 100*s.Accuracy)
	add("Test accuracy", "%.2f%%", 100*s.TestAccuracy)
	clock := "Seconds"
	if s.Driver == record.SimDriver {
		clock = "Virtual seconds"
	}
	add(clock, "%.3f", s.Seconds)
	if s.Staleness != nil && s.Staleness.Max > 0 {
		add("Mean staleness", "%.1f", record.Number(s.Staleness.Mean))
	}
	add("Rounds a second", "%.1f", s.RoundsPerSecond)
	return append(all, fact{"Leader changes", fmt.Sprint(s.LeaderChanges)})
}

// figures plots the gap, or the objective where there is no optimum, and then what else is known.
func figures(curve *record.Curve) ([]figure, error) {
	known := func(column string) bool {
		return slices.ContainsFunc(curve.Column(column), func(x float64) bool { return record.Number(x).Known() })
	}
	progress, label := "objective", "objective"
	if known("gap") {
		progress, label = "gap", "gap to the optimum"
	}
	charts := []chart{
		{x: "round", label: label, columns: []string{progress}},
		{x: "seconds", label: label, columns: []string{progress}},
		{x: "round", label: "distance to the optimum", columns: []string{"distance"}},
		{x: "round", label: "residual"},
	}
	for _, column := range curve.Columns {
		if strings.HasSuffix(column, "residual") {
			charts[3].columns = append(charts[3].columns, column)
		}
	}
	var all []figure
	for _, c := range charts {
		if slices.ContainsFunc(c.columns, known) {
			f, err := c.draw(curve)
			if err != nil {
				return nil, fmt.Errorf("plotting the %s: %w", c.label, err)
			}
			all = append(all, f)
		}
	}
	return all, nil
}
