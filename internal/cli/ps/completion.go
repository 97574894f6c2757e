package ps

import (
	"embed"
	"slices"
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/problem"
)

//go:embed completion/*.tmpl
var completionTemplates embed.FS

var shells = []string{"bash", "zsh", "fish"}

// completionCommand is only in cocops: a script for our ps would replace the completion of the system's ps.
func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that sets up tab completion in your shell",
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

// completion is what the templates know of the program.
type completion struct {
	Name string
	// Commands has the program itself first, and then its commands at every depth.
	Commands []commandCompletion
}

type commandCompletion struct {
	// Path is "" for the program, and such as "/lab/lasso" for a command.
	Path  string
	Flags []flagCompletion
	// Words are the choices for the next word: subcommands, or the alternatives in an ArgsUsage such as "a|b|c".
	Words []wordCompletion
}

type wordCompletion struct{ Name, Usage string }

type flagCompletion struct {
	Name, Usage string
	TakesValue  bool
	// Values are the choices for the value. Without any, the shell offers file names.
	Values []string
}

func completionOf(app *cli.App) completion {
	return completion{app.Name, commandCompletions("", &cli.Command{Flags: app.Flags, Subcommands: app.Commands})}
}

// commandCompletions describes a command, and then its subcommands at every depth.
func commandCompletions(path string, c *cli.Command) []commandCompletion {
	flags := c.VisibleFlags()
	if !slices.Contains(flags, cli.HelpFlag) { // the library adds it only to the command that runs
		flags = append(flags, cli.HelpFlag)
	}

	own := commandCompletion{Path: path, Flags: flagCompletions(flags)}
	for _, sub := range c.VisibleCommands() {
		own.Words = append(own.Words, wordCompletion{sub.Name, sub.Usage})
	}
	if own.Words == nil && strings.Contains(c.ArgsUsage, "|") {
		for word := range strings.SplitSeq(strings.Trim(c.ArgsUsage, "[]"), "|") {
			own.Words = append(own.Words, wordCompletion{Name: word})
		}
	}

	all := []commandCompletion{own}
	for _, sub := range c.VisibleCommands() {
		if sub.Name == "help" {
			all = append(all, commandCompletion{Path: path + "/help", Words: own.Words})
		} else {
			all = append(all, commandCompletions(path+"/"+sub.Name, sub)...)
		}
	}
	return all
}

func flagCompletions(flags []cli.Flag) (completions []flagCompletion) {
	values := map[string][]string{"problem": problem.Names()}
	for _, method := range methods.Descriptions() {
		values["optimizer"] = append(values["optimizer"], method.Name)
		values["optimizer"] = append(values["optimizer"], method.Aliases...)
	}

	for _, f := range flags {
		name := f.Names()[0]
		one := flagCompletion{Name: name, Values: values[name]}
		if doc, ok := f.(cli.DocGenerationFlag); ok {
			one.Usage = strings.ReplaceAll(doc.GetUsage(), "`", "")
			one.TakesValue = doc.TakesValue()
		}
		completions = append(completions, one)
	}
	return completions
}
