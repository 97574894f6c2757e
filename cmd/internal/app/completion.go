package app

import (
	"embed"
	"slices"
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/command"
	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/problem"
	"github.com/cocops/cocops/internal/suggest"
)

//go:embed completion/*.tmpl
var completionTemplates embed.FS

var shells = []string{"bash", "zsh", "fish"}

// completionCommand is for cocops alone: a script for ps would take over the completion of the system's.
func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print the script that makes a shell complete commands and flags",
		UsageText: "cocops completion bash|zsh|fish",
		Description: `Put the line for your shell in its start-up file:
  eval "$(cocops completion bash)"   # ~/.bashrc
  eval "$(cocops completion zsh)"    # ~/.zshrc, after compinit
  cocops completion fish | source    # ~/.config/fish/config.fish`,
		Args:      true,
		ArgsUsage: strings.Join(shells, "|"),
		Action:    printCompletion,
	}
}

func printCompletion(c *cli.Context) error {
	shell := c.Args().First()
	if c.NArg() != 1 {
		return command.Usagef("name one shell: %s", suggest.List(shells, "or"))
	}
	if !slices.Contains(shells, shell) {
		return command.Usagef("there is no completion for %q; %s", shell, suggest.Choices(shell, shells))
	}
	script, err := template.New(shell+".tmpl").Funcs(template.FuncMap{
		"join": func(words []string) string { return strings.Join(words, " ") },
		// These escape text for single quotes. In zsh, a flag's description is also within brackets.
		"fish":      strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace,
		"zsh":       strings.NewReplacer(`'`, `'\''`).Replace,
		"bracketed": strings.NewReplacer(`\`, `\\`, `[`, `\[`, `]`, `\]`, `:`, `\:`).Replace,
	}).ParseFS(completionTemplates, "completion/"+shell+".tmpl")
	if err != nil {
		return err
	}
	return script.Execute(c.App.Writer, completionOf(c.App))
}

// completion is what the templates know of the program, or of one of its commands.
type completion struct {
	Name, Usage string
	Flags       []flagCompletion
	Commands    []completion
	// Words are the choices for a command's argument, from an ArgsUsage such as "a|b|c".
	Words []string
}

type flagCompletion struct {
	Name, Usage string
	TakesValue  bool
	// Values are the choices for the value. Without any, the shell offers file names.
	Values []string
}

func completionOf(app *cli.App) completion {
	program := completion{Name: app.Name, Flags: flagCompletions(app.VisibleFlags())}
	for _, c := range app.VisibleCommands() {
		program.Words = append(program.Words, c.Name)
	}
	for _, c := range app.VisibleCommands() {
		flags := c.VisibleFlags()
		if !slices.Contains(flags, cli.HelpFlag) { // the library adds it only to the command that runs
			flags = append(flags, cli.HelpFlag)
		}
		one := completion{Name: c.Name, Usage: c.Usage, Flags: flagCompletions(flags)}
		if c.Name == "help" {
			one.Words = program.Words
		} else if strings.Contains(c.ArgsUsage, "|") {
			one.Words = strings.Split(strings.Trim(c.ArgsUsage, "[]"), "|")
		}
		program.Commands = append(program.Commands, one)
	}
	return program
}

func flagCompletions(flags []cli.Flag) (completions []flagCompletion) {
	values := map[string][]string{"problem": problem.Names()}
	for _, method := range job.Supports() {
		values["optimizer"] = append(values["optimizer"], method.Name)
	}
	for _, f := range flags {
		one := flagCompletion{Name: f.Names()[0], Values: values[f.Names()[0]]}
		if doc, ok := f.(cli.DocGenerationFlag); ok {
			one.Usage, one.TakesValue = strings.ReplaceAll(doc.GetUsage(), "`", ""), doc.TakesValue()
		}
		completions = append(completions, one)
	}
	return completions
}
