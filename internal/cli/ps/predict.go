package ps

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/model"
	"github.com/cocops/cocops/internal/setup/job"
)

// tableFields settle what a file leaves open, for commands that read one outside a job.
var tableFields = []string{"separator", "decimal", "header", "encoding"}

func modelFlag() cli.Flag {
	return &cli.StringFlag{Name: "model", Usage: "a run's model.json `FILE`, or its folder"}
}

func predictCommand() *cli.Command {
	return &cli.Command{
		Name:      "predict",
		Usage:     "apply a trained model to rows",
		UsageText: "ps predict --model FILE --data FILE [--probabilities] [flags]",
		Description: `Prints one prediction a line. The rows are read with the training run's columns, scaling
and label names. If they have labels, the score goes to standard error.

Examples:
  bin/ps predict --model runs/first/model.json --data a9a.t > predictions.txt
  bin/ps predict --model runs/first --data new.csv --probabilities`,
		Flags: append([]cli.Flag{
			modelFlag(),
			&cli.StringFlag{Name: "data", Usage: "the `FILE` of rows, with or without labels"},
			&cli.BoolFlag{Name: "probabilities", Usage: "follow each label with the probability of each class", DisableDefaultText: true},
		}, fieldFlags(append([]string{"missing", "format"}, tableFields...)...)...),
		Action: predict,
	}
}

func loadModel(c *cli.Context) (*model.Model, error) {
	if c.String("model") == "" {
		return nil, command.Usagef("--model is needed: a run folder, or the model.json in one")
	}
	m, err := model.Load(c.String("model"))
	if err != nil {
		return nil, command.Usagef("--model: %w", err)
	}
	return m, nil
}

func predict(c *cli.Context) error {
	m, err := loadModel(c)
	if err != nil {
		return err
	}
	j := job.New()
	switch err := setFields(c, j); {
	case err != nil:
		return command.WithCode(command.BadInput, err)
	case j.Data == "":
		return command.Usagef("--data is needed: the file of rows to predict")
	case c.Bool("probabilities") && !m.HasProbabilities():
		return command.Usagef("--probabilities: this model of %s gives none; one of logistic or softmax does", m.Problem)
	}
	predictions, err := interruptibly(c.Context, func() (*model.Predictions, error) {
		p, err := m.Predict(j.Data, j.Reading)
		return p, command.WithCode(command.BadInput, err)
	})
	if err != nil {
		return err
	}
	if printNotes(predictions.Notes); c.Bool("probabilities") {
		fmt.Fprintf(os.Stderr, "the probabilities are those of %q\n", m.Names())
	}
	score, err := predictions.Write(c.App.Writer, c.Bool("probabilities"))
	if score != "" {
		fmt.Fprintln(os.Stderr, score)
	}
	return err
}

func printNotes(notes []string) {
	for _, note := range notes {
		fmt.Fprintln(os.Stderr, "note:", note)
	}
}
