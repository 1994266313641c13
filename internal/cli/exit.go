package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// Exit is an exit status. It does not depend on the output format.
type Exit int

// The exit statuses.
const (
	// OK means success.
	OK Exit = 0
	// No means that the answer is no: findings, no route, a failed test, a
	// difference, or nothing could be proved.
	No Exit = 1
	// Unusable means wrong usage, or a file that could not be opened or used.
	Unusable Exit = 2

	// interrupted is what a shell reports after Ctrl-C.
	interrupted Exit = 130
)

// Error lets a command end with a status once it has said why.
func (e Exit) Error() string { return fmt.Sprint("exit status ", int(e)) }

// fileError is a failure that is not the command line's fault.
type fileError struct {
	verb, path string
	err        error
}

func (e *fileError) Error() string {
	return fmt.Sprintf("cannot %s %s: %v", e.verb, e.path, files.Cause(e.err))
}

func (e *fileError) Unwrap() error { return e.err }

func outputError(err error) error { return &fileError{"write", "the output", err} }

// conclude reports a command's error, unless it has done so itself, and returns the status.
func (a *app) conclude(ran *cobra.Command, err error) Exit {
	var status Exit
	var input *compile.InputError
	var file *fileError
	var path *fs.PathError
	var settings *project.SettingsError
	var table *project.TableError
	var folder *project.FindError
	switch {
	case err == nil:
		return OK
	case errors.As(err, &status):
		return status
	case errors.Is(err, atomicfile.ErrInterrupted):
		return interrupted
	case errors.As(err, &input):
		a.protect(input.Source)
		a.errs.Findings([]ir.Diagnostic{input.Diagnostic}, report.Sources{input.File: input.Source}, 0)
	case errors.As(err, &file):
		a.errs.Line("routec: %v", file)
	case errors.As(err, &path):
		a.errs.Line("routec: %v", &fileError{path.Op, path.Path, path.Err})
	case errors.As(err, &settings):
		a.printSettings([]*ir.File{settings.File})
	case errors.As(err, &table):
		a.askForTable(table)
	case errors.As(err, &folder):
		a.askForProject(folder)
	default:
		a.errs.Wrapped(report.Safe("routec: "+usageMessage(err)), 2)
		a.errs.Line("See '%s --help'.", ran.CommandPath())
	}
	return Unusable
}

// usageMessage puts an error on one line. Cobra writes its suggestions on a line each.
func usageMessage(err error) string {
	message, suggestions, _ := strings.Cut(err.Error(), "\n\nDid you mean this?")
	if suggestions == "" {
		return message
	}
	return message + "; did you mean " + strings.Join(strings.Fields(suggestions), " or ") + "?"
}
