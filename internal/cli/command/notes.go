package command

import (
	"context"
	"fmt"
	"os"
	"slices"
)

// notesKey is the key under which a command's context holds its notes, as a *[]string.
type notesKey struct{}

// Note prints notes about the command line on standard error, and keeps them for Notes.
func Note(ctx context.Context, notes ...string) {
	kept := keptNotes(ctx)
	for _, note := range notes {
		fmt.Fprintln(os.Stderr, "note: "+note)
		*kept = append(*kept, note)
	}
}

// Notes returns the notes about the command line that have been printed.
func Notes(ctx context.Context) []string { return slices.Clone(*keptNotes(ctx)) }

// keptNotes returns the context's list of notes, or an empty list if the context does not come from Run.
func keptNotes(ctx context.Context) *[]string {
	if kept, ok := ctx.Value(notesKey{}).(*[]string); ok {
		return kept
	}
	return new([]string)
}
