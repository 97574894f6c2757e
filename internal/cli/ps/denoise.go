package ps

import (
	"bufio"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/coco"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/setup/job"
)

// solverNames is indexed by coco.Solver.
var solverNames = []string{coco.Reduced: "reduced", coco.ClosedForm: "closed-form", coco.FDPG: "fdpg"}

func denoiseCommand() *cli.Command {
	own := []cli.Flag{
		&cli.StringFlag{Name: "points", Usage: "the `FILE` of points"},
		&cli.StringFlag{Name: "gradients", Usage: "the `FILE` of noisy gradients, one for each point"},
		&cli.Float64Flag{Name: "lipschitz", Usage: "the function's smoothness constant `L`", DefaultText: "none"},
		&cli.Float64Flag{Name: "mu", Usage: "the function's strong convexity constant `MU`"},
		&cli.StringFlag{
			Name: "weights", Usage: "a `FILE` with each gradient's weight, the inverse of its variance",
			DefaultText: "equal weights",
		},
		&cli.BoolFlag{Name: "smooth-only", Usage: "assume no convexity, only an L-Lipschitz gradient"},
		&cli.StringFlag{
			Name: "solver", Usage: "the solver's `NAME`: " + suggest.List(solverNames, "or"),
			Value: solverNames[coco.Reduced],
		},
		&cli.Float64Flag{
			Name: "tol", Usage: "stop once no step moves the answer by this `FRACTION` of its spread", Value: 1e-7,
		},
		&cli.IntFlag{Name: "max-iterations", Usage: "stop after `N` sweeps or iterations", Value: 20000},
	}
	return &cli.Command{
		Name:      "denoise",
		Usage:     "reduce the noise in a table of gradients with COCO",
		UsageText: "ps denoise --points FILE --gradients FILE --lipschitz L [flags]",
		Description: `Reads noisy gradients, and the points at which they were computed. Both files are CSV, with one
vector in each row and an optional header. The denoised gradients go to standard output as CSV, at full precision.

Examples:
  bin/ps denoise --points x.csv --gradients g.csv --lipschitz 1 > denoised.csv
  bin/ps denoise --points x.csv --gradients g.csv --lipschitz 1 \
      --mu 0.3 --tol 1e-10`,
		Flags:  append(own, readingFlags(tableFields...)...),
		Action: denoise,
	}
}

func denoise(c *cli.Context) error {
	for _, name := range []string{"points", "gradients", "lipschitz"} {
		if !c.IsSet(name) {
			return command.Usagef("--%s is needed, as in: ps denoise --points x.csv --gradients g.csv --lipschitz 1", name)
		}
	}
	solver := slices.Index(solverNames, c.String("solver"))
	if solver < 0 {
		return command.Usagef("--solver %q: %s", c.String("solver"), suggest.Choices(c.String("solver"), solverNames))
	}
	if c.Float64("tol") == 0 || c.Int("max-iterations") == 0 {
		return command.Usagef("--tol and --max-iterations must be above 0")
	}
	cfg := coco.Config{
		Lipschitz: c.Float64("lipschitz"), Mu: c.Float64("mu"), SmoothOnly: c.Bool("smooth-only"),
		Solver: coco.Solver(solver), Tol: c.Float64("tol"), MaxIterations: c.Int("max-iterations"),
	}
	j := job.New()
	for _, name := range tableFields {
		if c.IsSet(name) {
			if err := j.Set(name, c.String(name)); err != nil {
				return command.WithCode(command.BadInput, err)
			}
		}
	}
	denoised, err := interruptibly(c.Context, func() ([][]float64, error) {
		denoised, err := denoiseFiles(cfg, j.Reading, c.String("points"), c.String("gradients"), c.String("weights"))
		return denoised, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	out := bufio.NewWriter(c.App.Writer)
	for _, row := range denoised {
		for j, x := range row {
			if j > 0 {
				fmt.Fprint(out, ",")
			}
			fmt.Fprint(out, strconv.FormatFloat(x, 'g', -1, 64))
		}
		fmt.Fprintln(out)
	}
	return out.Flush()
}

func denoiseFiles(cfg coco.Config, reading job.Reading, pointsPath, gradientsPath, weightsPath string) ([][]float64, error) {
	x, err := table.ReadNumbers(pointsPath, coco.MaxPoints, reading.Table(), reading.Decimal)
	if err != nil {
		return nil, err
	}
	g, err := table.ReadNumbers(gradientsPath, coco.MaxPoints, reading.Table(), reading.Decimal)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(x.Headings, g.Headings) && slices.Equal(slices.Sorted(slices.Values(x.Headings)), slices.Sorted(slices.Values(g.Headings))) {
		return nil, fmt.Errorf("%s and %s have the same headings in another order; columns are matched by position", pointsPath, gradientsPath)
	}
	printNotes(slices.Concat(x.Notes, g.Notes))
	if reading.Header == "" && numbersColumns(x) && numbersColumns(g) {
		return nil, fmt.Errorf("%s and %s both start with a row that counts from 0, so it may be headings; add --header yes or --header no", pointsPath, gradientsPath)
	}
	points, gradients := x.Rows, g.Rows
	if len(points) != len(gradients) || len(points[0]) != len(gradients[0]) {
		return nil, fmt.Errorf("%s has %s of %s, but %s has %d of %d; each point needs a gradient of its own length",
			pointsPath, plural(len(points), "row"), plural(len(points[0]), "number"), gradientsPath, len(gradients), len(gradients[0]))
	}
	var weights []float64
	if weightsPath != "" {
		w, err := table.ReadNumbers(weightsPath, coco.MaxPoints, reading.Table(), reading.Decimal)
		if err != nil {
			return nil, err
		}
		printNotes(w.Notes)
		if weights = slices.Concat(w.Rows...); len(weights) != len(points) || min(len(w.Rows), len(w.Rows[0])) > 1 {
			return nil, fmt.Errorf("%s must be one row or one column, with a weight for each of the %d points", weightsPath, len(points))
		}
	}
	denoised, stats, err := coco.Denoise(cfg, points, gradients, weights)
	if err == nil && !stats.Converged {
		fmt.Fprintf(os.Stderr, "note: the solver stopped short of --tol after %d iterations; --max-iterations allows more\n", stats.Iterations)
	}
	return denoised, err
}

// numbersColumns reports whether a table's first row is 0, 1, ..., as the headings that pandas makes up are.
func numbersColumns(t *table.Numbers) bool {
	for j, x := range t.Rows[0] {
		if x != float64(j) {
			return false
		}
	}
	return t.Headings == nil && len(t.Rows) > 1 && len(t.Rows[0]) > 1
}
