package ps

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/coco"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/planner"
)

// This file lets "ps denoise" work in the data's metric.

// lossFields are the fields of a job that define the loss, and so its metric.
var lossFields = []string{
	"data", "problem", "l2", "intercept", "standardize", "label", "ignore", "categorical", "missing", "format",
}

func metricFlags() []cli.Flag {
	const heading = "The data's metric"
	flags := []cli.Flag{&cli.StringFlag{
		Name: "metric", Category: heading, Value: job.Euclidean,
		Usage: "the `METRIC` in which to denoise: euclidean, or data for the gradients of a linear model on --data",
	}}
	for _, f := range job.Fields {
		if f.Name == "data" {
			f.Default, f.Auto = "none", "" // unlike a job, this command has no default data
		}
		if slices.Contains(lossFields, f.Name) {
			flags = append(flags, fieldFlag(f, heading))
		}
	}
	return flags
}

// readLoss returns a job with the loss that the flags describe, or nil if the metric is Euclidean.
func readLoss(c *cli.Context) (*job.Job, error) {
	j := job.New()
	if err := j.Set("metric", c.String("metric")); err != nil {
		return nil, command.WithCode(command.BadInput, err)
	}
	for _, name := range lossFields {
		if !c.IsSet(name) {
			continue
		}
		if j.Metric != job.DataMetric {
			return nil, command.Usagef("--%s has no effect without --metric data", name)
		}
		if err := j.Set(name, c.String(name)); err != nil {
			return nil, command.WithCode(command.BadInput, err)
		}
	}

	if j.Metric != job.DataMetric {
		return nil, nil
	}
	if !c.IsSet("data") {
		return nil, command.Usagef("--metric data needs --data: the training rows that the gradients come from")
	}
	return j, nil
}

// denoiseInMetric is coco.Denoise in the metric of a job's loss. It takes and returns gradients with
// respect to the weights, and overwrites the points and gradients that it is given.
func denoiseInMetric(
	loss *job.Job, cfg coco.Config, points, gradients [][]float64, weights []float64,
) ([][]float64, coco.Stats, error) {
	resolved, err := planner.Job(loss, 1)
	if err != nil {
		return nil, coco.Stats{}, err
	}
	if !resolved.Outline.Traits.Has(methods.Smooth) {
		return nil, coco.Stats{}, fmt.Errorf("--metric data: COCO needs a smooth loss, and %s is not", loss.Problem)
	}
	printNotes(resolved.Notes)

	plan := resolved.Plan
	if len(points[0]) != plan.Dim {
		return nil, coco.Stats{}, wrongDimension(plan, len(points[0]))
	}
	if !resolved.Outline.Traits.Has(methods.Convex) {
		cfg.SmoothOnly = true
	}

	for k := range points {
		plan.Metric.ToZ(points[k], points[k])
		plan.Metric.GradientToZ(gradients[k], gradients[k])
	}
	denoised, stats, err := coco.Denoise(cfg, points, gradients, weights)
	for _, gradient := range denoised {
		plan.Metric.GradientFromZ(gradient, gradient)
	}
	return denoised, stats, err
}

// wrongDimension explains that the points do not have one number for each weight of the plan's model.
func wrongDimension(plan *job.Plan, got int) error {
	j := plan.Job
	hint := "give the flags that the model was trained with"
	if !j.Intercept && got == plan.Dim+1 {
		hint = "if the last number is an intercept, add --intercept"
	}
	return fmt.Errorf("each point has %s, but %s on %s has %s; %s",
		plural(got, "number"), j.Problem, j.Data, plural(plan.Dim, "weight"), hint)
}
