package ps

import (
	"bufio"
	"fmt"
	"io"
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
		&cli.Float64Flag{
			Name: "lipschitz", Usage: "the function's smoothness constant `L`",
			DefaultText: "none; 1 with --metric data",
		},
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
      --mu 0.3 --tol 1e-10
  bin/ps denoise --points x.csv --gradients g.csv --metric data --data data/a4a`,
		Flags:  slices.Concat(own, metricFlags(), readingFlags(tableFields...)),
		Action: denoise,
	}
}

func denoise(c *cli.Context) error {
	loss, err := readLoss(c)
	if err != nil {
		return err
	}
	cfg, err := readDenoiserConfig(c, loss != nil)
	if err != nil {
		return err
	}
	j := job.New() // only to hold the flags that say how tables are read
	for _, name := range tableFields {
		if c.IsSet(name) {
			if err := j.Set(name, c.String(name)); err != nil {
				return command.WithCode(command.BadInput, err)
			}
		}
	}

	denoised, err := readInput(c.Context, func() ([][]float64, error) { return denoiseFiles(c, cfg, j.Reading, loss) })
	if err != nil {
		return err
	}
	return writeRows(c.App.Writer, denoised)
}

func readDenoiserConfig(c *cli.Context, inDataMetric bool) (coco.Config, error) {
	needed := []string{"points", "gradients"}
	lipschitz := 1.0 // the data's metric is scaled so that this holds
	if !inDataMetric || c.IsSet("lipschitz") {
		needed = append(needed, "lipschitz")
		lipschitz = c.Float64("lipschitz")
	}
	for _, name := range needed {
		if !c.IsSet(name) {
			const example = "ps denoise --points x.csv --gradients g.csv --lipschitz 1"
			return coco.Config{}, command.Usagef("--%s is needed, as in: %s", name, example)
		}
	}
	solverName := c.String("solver")
	solver := slices.Index(solverNames, solverName)
	if solver < 0 {
		return coco.Config{}, command.Usagef("--solver %q: %s", solverName, suggest.Choices(solverName, solverNames))
	}
	if c.Float64("tol") == 0 || c.Int("max-iterations") == 0 {
		return coco.Config{}, command.Usagef("--tol and --max-iterations must be above 0")
	}

	return coco.Config{
		Lipschitz:     lipschitz,
		Mu:            c.Float64("mu"),
		SmoothOnly:    c.Bool("smooth-only"),
		Solver:        coco.Solver(solver),
		Tol:           c.Float64("tol"),
		MaxIterations: c.Int("max-iterations"),
	}, nil
}

// writeRows writes CSV with as many digits as it takes to read each number back exactly.
func writeRows(w io.Writer, rows [][]float64) error {
	out := bufio.NewWriter(w)
	for _, row := range rows {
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

// denoiseFiles reads the files that the flags name, and returns the denoised gradients. It works in the
// metric of the job loss, or in the Euclidean metric if that is nil.
func denoiseFiles(c *cli.Context, cfg coco.Config, reading job.Reading, loss *job.Job) ([][]float64, error) {
	points, gradients, err := readPointsAndGradients(c.String("points"), c.String("gradients"), reading)
	if err != nil {
		return nil, err
	}
	weights, err := readWeights(c.String("weights"), len(points), reading)
	if err != nil {
		return nil, err
	}

	var denoised [][]float64
	var stats coco.Stats
	if loss == nil {
		denoised, stats, err = coco.Denoise(cfg, points, gradients, weights)
	} else {
		denoised, stats, err = denoiseInMetric(loss, cfg, points, gradients, weights)
	}
	if err == nil && !stats.Converged {
		fmt.Fprintf(os.Stderr,
			"note: the solver stopped short of --tol after %d iterations; --max-iterations allows more\n",
			stats.Iterations)
	}
	return denoised, err
}

// readPointsAndGradients reads two tables, and checks that their rows and columns match.
func readPointsAndGradients(
	pointsPath, gradientsPath string, reading job.Reading,
) (points, gradients [][]float64, err error) {
	x, err := table.ReadNumbers(pointsPath, coco.MaxPoints, reading.Table(), reading.Decimal)
	if err != nil {
		return nil, nil, err
	}
	g, err := table.ReadNumbers(gradientsPath, coco.MaxPoints, reading.Table(), reading.Decimal)
	if err != nil {
		return nil, nil, err
	}

	sameNames := slices.Equal(slices.Sorted(slices.Values(x.Headings)), slices.Sorted(slices.Values(g.Headings)))
	if sameNames && !slices.Equal(x.Headings, g.Headings) {
		return nil, nil, fmt.Errorf("%s and %s have the same headings in another order; "+
			"columns are matched by position", pointsPath, gradientsPath)
	}
	printNotes(slices.Concat(x.Notes, g.Notes))
	if reading.Header == "" && startsWithColumnNumbers(x) && startsWithColumnNumbers(g) {
		return nil, nil, fmt.Errorf("%s and %s both start with a row that counts from 0, so it may be headings; "+
			"add --header yes or --header no", pointsPath, gradientsPath)
	}

	points, gradients = x.Rows, g.Rows
	if len(points) != len(gradients) || len(points[0]) != len(gradients[0]) {
		return nil, nil, fmt.Errorf("%s has %s of %s, but %s has %d of %d; "+
			"each point needs a gradient of its own length",
			pointsPath, plural(len(points), "row"), plural(len(points[0]), "number"),
			gradientsPath, len(gradients), len(gradients[0]))
	}
	return points, gradients, nil
}

// readWeights reads count weights from one row or one column. It returns nil if path is "".
func readWeights(path string, count int, reading job.Reading) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	w, err := table.ReadNumbers(path, coco.MaxPoints, reading.Table(), reading.Decimal)
	if err != nil {
		return nil, err
	}
	printNotes(w.Notes)

	weights := slices.Concat(w.Rows...)
	isMatrix := len(w.Rows) > 1 && len(w.Rows[0]) > 1
	if len(weights) != count || isMatrix {
		return nil, fmt.Errorf("%s must be one row or one column, with a weight for each of the %d points", path, count)
	}
	return weights, nil
}

// startsWithColumnNumbers reports whether a table's first row is 0, 1, ..., like the default headings of pandas.
func startsWithColumnNumbers(t *table.Numbers) bool {
	for j, x := range t.Rows[0] {
		if x != float64(j) {
			return false
		}
	}
	return t.Headings == nil && len(t.Rows) > 1 && len(t.Rows[0]) > 1
}
