// Package cli is routec's command line.
package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/cli/atomicfile"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/ir"
)

// Exit is an exit status. It does not depend on the output format.
type Exit int

// The exit statuses.
const (
	// OK means that all is fine.
	OK Exit = 0
	// No means that the answer is no: findings, no route, a failed test, a
	// difference, or nothing could be proved.
	No Exit = 1
	// Unusable means wrong usage, or a file that could not be opened or used.
	Unusable Exit = 2

	interrupted Exit = 130
)

// Error lets a command end with a status once it has said why.
func (e Exit) Error() string { return fmt.Sprint("exit status ", int(e)) }

// Command is one run of routec. Tests run it in process.
type Command struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Version overrides the version that the Go toolchain recorded.
	Version string
}

// app is what the subcommands share.
type app struct {
	Command
	out, errs *report.Printer
	progress  *progress
	// configs holds the settings by the path of their file, and by each folder that they govern.
	configs map[string]settings
	// secrets are the credentials of all that has been read.
	secrets   mask.Set
	inputs    inputs
	usedStdin bool
	// stdinInfo is nil unless standard input is a file of the system.
	stdinInfo fs.FileInfo
}

// Run runs routec with the arguments after the program's name.
func (c Command) Run(args []string) Exit {
	a := &app{Command: c, configs: map[string]settings{}, progress: newProgress(c.Stderr)}
	if file, ok := c.Stdin.(*os.File); ok {
		a.stdinInfo, _ = file.Stat() // One that is closed is no input to protect.
	}
	stdout, stderr := bufio.NewWriterSize(a.progress.before(c.Stdout), 64<<10), bufio.NewWriter(a.progress.before(c.Stderr))
	a.out = a.newPrinter(stdout, c.Stdout)
	a.errs = a.newPrinter(stderr, c.Stderr)
	root := a.root()
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	status := a.execute(root)
	a.progress.stop()
	// On a terminal, what is wrong with the input comes before the results.
	_ = stderr.Flush() // There is nowhere left to report this.
	if err := stdout.Flush(); err != nil {
		a.errs.Line("routec: cannot write the output: %v", cause(err))
		_ = stderr.Flush()
		return Unusable
	}
	return status
}

// execute turns a bug into a plain message and the status for an unusable file.
func (a *app) execute(root *cobra.Command) (status Exit) {
	defer func() {
		if cause := recover(); cause != nil {
			first, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			a.errs.Line("routec: internal error: %s; please report this with the input", first)
			status = Unusable
		}
	}()
	return a.conclude(root.ExecuteC())
}

// fileError is a failure that is not the command line's fault.
type fileError struct {
	verb, path string
	err        error
}

func (e *fileError) Error() string {
	return fmt.Sprintf("cannot %s %s: %v", e.verb, e.path, cause(e.err))
}
func (e *fileError) Unwrap() error { return e.err }

// cause drops the operation and the path that the os package puts in its errors.
func cause(err error) error {
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	return err
}

// conclude reports a command's error, if it has not, and returns the status.
func (a *app) conclude(ran *cobra.Command, err error) Exit {
	var status Exit
	var input *compile.InputError
	var file *fileError
	switch {
	case err == nil || errors.As(err, &status):
		return status
	case errors.Is(err, atomicfile.ErrInterrupted):
		return interrupted
	case errors.As(err, &input):
		a.protect(input.Source)
		a.errs.Findings([]ir.Diagnostic{input.Diagnostic}, report.Sources{input.File: input.Source}, 0)
	case errors.As(err, &file):
		a.errs.Line("routec: %v", file)
	default:
		message, names, _ := strings.Cut(err.Error(), "\n\nDid you mean this?") // Cobra's suggestions follow, a line each.
		if names != "" {
			message += "; did you mean " + strings.Join(strings.Fields(names), " or ") + "?"
		}
		a.errs.Wrapped(report.Safe("routec: "+message), 2)
		a.errs.Line("See '%s --help'.", ran.CommandPath())
	}
	return Unusable
}

func (a *app) version() string {
	if info, ok := debug.ReadBuildInfo(); ok && a.Version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return cmp.Or(a.Version, "devel")
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "routec",
		Short: "Lint, convert and simulate Envoy HTTP route tables",
		Long: `routec reads Envoy HTTP route tables in v1, v2 or v3, and Gatekeeper's attribute
routes. It says what is wrong with them, compiles them to v3, and answers where
a request goes. It needs no Envoy and no network.

Exit status: 0 fine; 1 the answer is no (findings, no route, a failed test, a
difference); 2 wrong usage, or a file that could not be opened or used.`,
		Example: `  routec lint
  routec convert v1-to-v3 routes.json -o routes.yaml
  routec simulate -c routes.yaml GET shop.example.com/api/orders`,
		Version:       a.version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetUsageFunc(usage)
	root.SetFlagErrorFunc(plainFlagError)
	root.AddCommand(a.lintCommand(), a.convertCommand(), a.compileCommand(), a.simulateCommand(), a.testCommand(), a.diffCommand(),
		a.rulesCommand(), a.schemaCommand(), manCommand())
	return root
}

// usage replaces cobra's, to wrap at 80 columns. A template would do, but would
// keep the linker from dropping unused methods, and so slow every start.
func usage(cmd *cobra.Command) error {
	text := "Usage:\n  " + cmd.UseLine() + "\n"
	if cmd.HasAvailableSubCommands() {
		text = "Usage:\n  " + cmd.CommandPath() + " COMMAND [flags]\n\nCommands:\n"
	}
	for _, sub := range documented(cmd) {
		text += fmt.Sprintf("  %-11s %s\n", sub.Name(), sub.Short)
	}
	if cmd.HasExample() {
		text += "\nExamples:\n" + cmd.Example + "\n"
	}
	_, err := io.WriteString(cmd.OutOrStderr(), text+"\nFlags:\n"+cmd.Flags().FlagUsagesWrapped(80))
	return err
}
