package ps

import (
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/internal/train/scenario"
)

// The headings of flags that are not a job's. Help sorts headings by name.
const (
	conditionsGroup = "Conditions (how the job is run; they never change a bsp model)"
	filesGroup      = "Files"
)

// jobFlags returns a flag for each field of a job, and those that say where it comes from and goes.
func jobFlags() []cli.Flag {
	flags := []cli.Flag{
		&cli.StringFlag{Name: "job", Category: filesGroup, Usage: "read the job from a YAML `FILE` with the flags' names as keys; flags win"},
		&cli.StringFlag{Name: "out", Category: filesGroup, Usage: "the run `FOLDER`, new or empty", DefaultText: "a new one under runs/"},
		&cli.StringFlag{Name: "trace", Category: filesGroup, Usage: "write a timeline of tasks, commits and elections to a new `FILE` that Perfetto opens"},
		&cli.BoolFlag{Name: "json", Category: filesGroup, Usage: "print summary.json, and nothing else, on standard output", DisableDefaultText: true},
	}
	return append(flags, fieldFlags()...)
}

// fieldFlags returns flags for the named fields of a job, or for all if none is named.
func fieldFlags(names ...string) (flags []cli.Flag) {
	choices := map[string][]string{"problem": problem.Names(), "optimizer": {"sgd", "adam", "admm", `any that "ps methods" lists`}}
	for _, f := range job.Fields {
		usage, group := f.Usage, "Job: "+f.Group
		if len(names) > 0 {
			if group = ""; !slices.Contains(names, f.Name) {
				continue
			}
		}
		if values := choices[f.Name]; values != nil {
			usage += ": " + suggest.List(values, "or")
		}
		if f.Switch {
			flags = append(flags, &cli.BoolFlag{Name: f.Name, Category: group, Usage: usage, DisableDefaultText: true})
		} else {
			flags = append(flags, &cli.StringFlag{Name: f.Name, Category: group, Usage: usage, DefaultText: f.Default + f.Auto})
		}
	}
	return flags
}

// readJob sets fields from the job file, if there is one, and then from the flags.
func readJob(c *cli.Context, j *job.Job) error {
	if c.IsSet("job") {
		if err := j.ReadFile(c.String("job")); err != nil {
			return err
		}
	}
	return setFields(c, j)
}

// setFields sets those whose flags were given.
func setFields(c *cli.Context, j *job.Job) error {
	for _, f := range job.Fields {
		if c.IsSet(f.Name) {
			if err := j.Set(f.Name, c.String(f.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

// conditionFlags returns flags for the named conditions.
func conditionFlags(defaults scenario.Conditions, names ...string) (flags []cli.Flag) {
	shown := map[string]string{}
	for _, setting := range defaults.Settings() {
		shown[setting.Name] = setting.Text
	}
	for _, f := range scenario.ConditionFields {
		switch {
		case !slices.Contains(names, f.Name):
		case f.Repeats:
			flags = append(flags, &cli.StringSliceFlag{Name: f.Name, Category: conditionsGroup, Usage: f.Usage})
		default:
			flags = append(flags, &cli.StringFlag{Name: f.Name, Category: conditionsGroup, Usage: f.Usage, DefaultText: shown[f.Name]})
		}
	}
	return flags
}

// readConditions sets those whose flags were given.
func readConditions(c *cli.Context, conditions *scenario.Conditions) error {
	if conditions.Trace = c.IsSet("trace"); c.IsSet("slow") {
		conditions.Slow = nil
	}
	for _, f := range scenario.ConditionFields {
		if !c.IsSet(f.Name) {
			continue
		}
		texts := []string{c.String(f.Name)}
		if f.Repeats {
			texts = c.StringSlice(f.Name)
		}
		for _, text := range texts {
			if err := conditions.Set(f.Name, text); err != nil {
				return command.WithCode(command.BadInput, err)
			}
		}
	}
	return nil
}

func timeoutFlag(group string, value time.Duration) cli.Flag {
	return &cli.StringFlag{
		Name: "timeout", Category: group, Value: value.String(), DefaultText: value.String(),
		Usage: "give up after this `DURATION` without a leader or without any worker; 0 never does",
	}
}

func readTimeout(c *cli.Context) (time.Duration, error) {
	timeout, err := scenario.ParseDuration(c.String("timeout"))
	if err != nil {
		return 0, command.Usagef("--timeout %q: %w", c.String("timeout"), err)
	}
	return timeout, nil
}
