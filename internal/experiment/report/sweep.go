package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/experiment/chart"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
)

// Beyond these, figures are not read. results.csv has everything.
const (
	// oneFigure is how many variants share a figure before they are split into panels.
	oneFigure                        = 7
	maxLines, maxPanels              = 14, 12
	maxBars, maxTimelines, maxRanked = 16, 4, 200
)

// OfSweep returns the page of a sweep.
func OfSweep(folder runfolder.Folder, r *sweep.Results) (*Page, error) {
	section, err := SweepSection(folder, r, Style{})
	p := &Page{Title: "A sweep", Sections: []Section{section, Repeat(r.Manifest.Command)}}
	var varied []string
	for _, axis := range r.Axes {
		if axis.Flag == "" {
			varied = append(varied, fmt.Sprint(len(axis.Values), " variants"))
		} else {
			varied = append(varied, axis.Flag)
		}
	}
	if len(varied) == 0 {
		varied = []string{"seeds"}
	}
	if p.Title += " over " + suggest.List(varied, "and"); len(r.AllRuns()) > 0 {
		p.Footer = Footer(r.AllRuns()[0].Summary)
	}
	return p, err
}

// SweepSection returns a sweep's table and figures.
func SweepSection(folder runfolder.Folder, r *sweep.Results, style Style) (Section, error) {
	s := Section{Table: Ranking(r)}
	if r.Missing > 0 {
		s.Error = "This sweep is unfinished."
	}
	d := sweepDrawer{r, slices.DeleteFunc(slices.Clone(r.ByVariant), func(o *sweep.VariantRuns) bool { return len(o.Runs) == 0 })}
	if len(d.outcomes) == 0 {
		return s, nil
	}
	panels := d.panels()
	if r.Seeds > 1 {
		s.Captions = append(s.Captions, "In the figures, lines and bars are medians, and bands and whiskers span the quartiles.")
	}
	if len(panels) > maxPanels || len(panels[0].outcomes) > maxLines {
		s.Captions = append(s.Captions, fmt.Sprintf("There are curves for at most %d panels of %d variants.", maxPanels, maxLines))
	}
	for at := range r.Axes {
		s.Figures = append(s.Figures, d.along(at)...)
	}
	for _, p := range panels[:min(len(panels), maxPanels)] {
		s.Figures = append(s.Figures, d.curves(p, len(panels) > 1, style)...)
	}
	timelines, err := d.timelines(folder)
	s.Figures = append(append(s.Figures, d.timeToTarget()), timelines...)
	return s, err
}

// sweepDrawer holds the outcomes that have runs, in the order of the variants.
type sweepDrawer struct {
	*sweep.Results
	outcomes []*sweep.VariantRuns
}

// family is the outcomes that differ on one axis alone. Its name is what they share.
type family struct {
	name     string
	outcomes []*sweep.VariantRuns
}

func (d sweepDrawer) families(axis int) (all []family) {
	index := map[string]int{}
	for _, o := range d.outcomes {
		var shared []string
		for i, at := range o.Indices {
			if i != axis {
				shared = append(shared, d.Axes[i].Values[at].Name)
			}
		}
		name := strings.Join(shared, ", ")
		if _, seen := index[name]; !seen {
			index[name], all = len(all), append(all, family{name: name})
		}
		all[index[name]].outcomes = append(all[index[name]].outcomes, o)
	}
	return all
}

// panels splits many variants so that each figure compares along the last axis.
func (d sweepDrawer) panels() []family {
	if len(d.outcomes) <= oneFigure {
		return []family{{outcomes: d.outcomes}}
	}
	return d.families(len(d.Axes) - 1)
}

func (d sweepDrawer) groups(f family) (groups []group) {
	for _, o := range f.outcomes[:min(len(f.outcomes), maxLines)] {
		g := group{o.Name, o.Index, o.Runs}
		if f.name != "" {
			g.style = o.Indices[len(o.Indices)-1]
			g.name = d.Axes[len(o.Indices)-1].Values[g.style].Name
		}
		groups = append(groups, g)
	}
	return groups
}

// curves returns a panel's figures; among many panels, only the one that tells most.
func (d sweepDrawer) curves(panel family, many bool, style Style) (figures []*chart.Figure) {
	groups, subject := d.groups(panel), ""
	y, clocks := progress(groups), clocksOf(groups)
	if d.By.Name == sweep.Distance || d.By.Name == sweep.Objective {
		y = d.By.Name
	}
	if many {
		subject, clocks = ": "+panel.name, []string{rounds}
		for _, p := range d.panels() {
			if own := clocksOf(d.groups(p)); len(own) > 1 && clocks[0] != seconds {
				clocks = own[len(own)-1:]
			}
		}
	}
	for _, x := range clocks {
		figures = append(figures, curves(groups, x, y, style, subject))
	}
	if !many {
		figures = append(figures, curves(groups, rounds, "primal_residual", style, ""), curves(groups, rounds, "dual_residual", style, ""))
	}
	values, unit := d.Tune.Numbers()
	var tuning []chart.Series
	for i, g := range groups {
		points := make([]chart.Point, len(values))
		for k, x := range values {
			points[k] = banded(x, d.Over(d.By.Name, panel.outcomes[i].Trials[k]))
		}
		tuning = append(tuning, chart.Series{Name: g.name, Style: g.style, Points: byX(points)})
	}
	return append(figures, chart.Lines("Tuning the "+d.Tune.Flag+subject, flagAxis(d.Tune.Flag, unit, values), valueAxis(d.By.Name, groups), tuning))
}

func byX(points []chart.Point) []chart.Point {
	slices.SortFunc(points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	return points
}

func flagAxis(flag, unit string, values []float64) chart.Axis {
	axis := chart.Axis{Label: flag, Scale: chart.Linear, Ticks: values}
	if unit != "" {
		axis.Label += " (" + unit + ")"
	}
	if len(values) > 0 && slices.Min(values) > 0 && slices.Max(values) >= 8*slices.Min(values) {
		axis.Scale = chart.Log
	}
	return axis
}

// along draws what the runs end with against an axis of numbers.
func (d sweepDrawer) along(at int) []*chart.Figure {
	axis := d.Axes[at]
	values, unit := axis.Numbers()
	families := d.families(at)
	if values == nil || len(families) > maxLines {
		return nil
	}
	series := func(name string) (all []chart.Series) {
		for i, f := range families {
			var points []chart.Point
			for _, o := range f.outcomes {
				points = append(points, banded(values[o.Indices[at]], d.Over(name, o.Runs)))
			}
			all = append(all, chart.Series{Name: f.name, Style: i, Points: byX(points)})
		}
		return all
	}
	across := flagAxis(axis.Flag, unit, values)
	draw := func(name string) *chart.Figure {
		up := valueAxis(name, []group{{runs: d.AllRuns()}})
		if name == sweep.Throughput && across.Scale == chart.Log {
			up.Scale = chart.Log // so that growth in proportion is straight
		}
		return chart.Lines(capital(label(name))+" against "+axis.Flag, across, up, series(name))
	}
	figures := []*chart.Figure{draw(d.By.Name)}
	if axis.Flag != "workers" {
		return figures
	}
	if d.By.Name != sweep.Throughput {
		figures = append(figures, draw(sweep.Throughput))
	}
	return append(figures, speedUp(across, series(sweep.Throughput)))
}

// speedUp divides each line of throughputs by its first point.
func speedUp(workers chart.Axis, all []chart.Series) *chart.Figure {
	fewest, most := slices.Min(workers.Ticks), slices.Max(workers.Ticks)
	for k, s := range all {
		base := s.Points[0]
		for i, p := range s.Points {
			s.Points[i] = chart.Point{X: p.X, Y: p.Y / base.Y, Low: p.Low / base.Y, High: p.High / base.Y}
		}
		if base.X != fewest || !(base.Y > 0) {
			all[k].Points = nil
		}
	}
	ideal := chart.Series{Name: "in proportion", Style: chart.Black, Guide: true, Points: []chart.Point{chart.At(fewest, 1), chart.At(most, most/fewest)}}
	return chart.Lines("Speed-up against workers", workers, chart.Axis{Label: fmt.Sprintf("speed-up over %v", fewest), Scale: workers.Scale}, append(all, ideal))
}

func (d sweepDrawer) timeToTarget() *chart.Figure {
	if len(d.outcomes) < 2 || !d.Knows(sweep.SecondsToTarget) {
		return nil
	}
	var bars []chart.Bar
	for _, o := range d.outcomes {
		s := d.Over(sweep.SecondsToTarget, o.Runs)
		bars = append(bars, chart.Bar{Name: o.Name + ": " + median(d.Results, sweep.SecondsToTarget, o), Value: s.Median, Low: s.Low, High: s.High})
		if len(d.outcomes) <= oneFigure {
			bars[len(bars)-1].Style = o.Index
		}
	}
	slices.SortStableFunc(bars, func(a, b chart.Bar) int { return cmp.Compare(a.Value, b.Value) })
	title := "Time to a gap of " + sweep.Brief(d.Target)
	if len(bars) > maxBars {
		bars, title = bars[:maxBars], fmt.Sprintf("%s: the fastest %d", title, maxBars)
	}
	return chart.Bars(title, clock(d.outcomes[0].Runs[0].Summary), bars)
}

// timelines draws the first run of variants that have faults or stragglers.
func (d sweepDrawer) timelines(folder runfolder.Folder) (figures []*chart.Figure, _ error) {
	for _, o := range d.outcomes {
		if r := o.Runs[0]; len(figures) < maxTimelines && r.Summary.Conditions["fault"]+r.Summary.Conditions["slow"] != "" {
			events, err := runfolder.Folder(folder.Path(r.Path())).ReadTimeline()
			if err != nil {
				return nil, err
			}
			figures = append(figures, timeline("Timeline of one run: "+o.Name, events, r.Summary))
		}
	}
	return figures, nil
}
