package ps

import (
	"errors"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
)

func exportCommand() *cli.Command {
	return &cli.Command{
		Name:      "export",
		Usage:     "write a trained model in LIBLINEAR's format",
		UsageText: "ps export --model FILE --format liblinear [--out FILE]",
		Description: `Converts a linear model, so that LIBLINEAR's tools can use it.

Example:
  bin/ps export --model runs/first --format liblinear --out a9a.model
  liblinear-predict a9a.t a9a.model predictions.txt`,
		Flags: []cli.Flag{
			modelFlag(),
			&cli.StringFlag{Name: "format", Usage: "the `FORMAT`, which can only be liblinear", Value: "liblinear"},
			&cli.StringFlag{Name: "out", Usage: "write the model to this new `FILE`", DefaultText: "standard output"},
		},
		Action: export,
	}
}

func export(c *cli.Context) error {
	if !strings.EqualFold(c.String("format"), "liblinear") {
		return command.Usagef("--format %q: the only one is liblinear", c.String("format"))
	}

	m, err := loadModel(c)
	if err != nil {
		return err
	}
	text, notes, err := m.Liblinear()
	if err != nil {
		return command.WithCode(command.BadInput, err)
	}
	printNotes(notes)

	if !c.IsSet("out") {
		_, err = c.App.Writer.Write(text)
		return err
	}
	f, err := os.OpenFile(c.String("out"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return command.Usagef("--out: %w; name a new file", err)
	}
	_, err = f.Write(text)
	return errors.Join(err, f.Close())
}
