// Package cli is routec's command line.
package cli

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/message/origin"
)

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
	ctx       context.Context
	out, errs *report.Printer
	progress  *progress
	// flush writes out what has been printed so far, for a command whose last words come after its results.
	flush func()
	// printedSettings names the settings files whose findings have been shown.
	printedSettings []string
	printedCaveats  []string
	// secrets are the credentials of all that has been read.
	secrets   mask.Set
	inputs    inputs
	usedStdin bool
	// stdinInfo is nil unless standard input is an os.File.
	stdinInfo fs.FileInfo
}

// Run runs routec with the arguments after the program's name.
func (c Command) Run(args []string) Exit {
	ctx := origin.WithReadOnlyTables(context.Background())
	a := &app{Command: c, ctx: ctx, progress: newProgress(c.Stderr)}
	if file, ok := c.Stdin.(*os.File); ok {
		a.stdinInfo, _ = file.Stat() // It fails only if it is closed, and then nothing is read from it.
	}
	const outputBufferSize = 64 << 10
	stdout := bufio.NewWriterSize(a.progress.before(c.Stdout), outputBufferSize)
	stderr := bufio.NewWriter(a.progress.before(c.Stderr))
	a.out = a.newPrinter(stdout, c.Stdout)
	a.errs = a.newPrinter(stderr, c.Stderr)
	a.flush = func() {
		// A writer keeps its error until the end.
		_ = stderr.Flush()
		_ = stdout.Flush()
	}

	root := a.root()
	// Given nil, cobra would read os.Args.
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	status := a.execute(root)
	a.progress.stop()

	// On a terminal, what is wrong with the input comes before the results.
	_ = stderr.Flush() // There is nowhere left to report this.
	if err := stdout.Flush(); err != nil {
		a.errs.Line("routec: %v", outputError(err))
		_ = stderr.Flush()
		return Unusable
	}
	return status
}

// execute runs the command. It turns a panic into a plain message and the status for an unusable file.
func (a *app) execute(root *cobra.Command) (status Exit) {
	defer func() {
		if cause := recover(); cause != nil {
			firstLine, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			a.errs.Line("routec: internal error: %s; please report this with the input", firstLine)
			status = Unusable
		}
	}()
	ran, err := root.ExecuteC()
	return a.conclude(ran, err)
}

func (a *app) version() string {
	if a.Version != "" {
		return a.Version
	}
	info, ok := debug.ReadBuildInfo()
	if !ok || info.Main.Version == "(devel)" {
		return "devel"
	}
	return cmp.Or(info.Main.Version, "devel")
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "routec",
		Short: "Lint, convert and simulate Envoy HTTP route tables",
		Long: `routec reads Envoy HTTP route tables in v1, v2 or v3, and Gatekeeper's attribute
routes. It finds mistakes in them, compiles them to v3, and shows where a
request goes. It needs no Envoy and no network.

Exit status:
  0  success
  1  findings, no matching route, a failed test, or a difference
  2  wrong usage, or a file that could not be opened or used`,
		Example: `  routec lint
  routec migrate envoy.yaml -o envoy-v3.yaml
  routec convert v1-to-v3 routes.json -o routes.yaml
  routec simulate -c routes.yaml GET shop.example.com/api/orders`,
		Version:       a.version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetUsageFunc(usage)
	root.SetFlagErrorFunc(plainFlagError)
	root.AddCommand(
		a.lintCommand(),
		a.convertCommand(),
		a.compileCommand(),
		a.migrateCommand(),
		a.simulateCommand(),
		a.testCommand(),
		a.diffCommand(),
		a.serveCommand(),
		a.lspCommand(),
		a.rulesCommand(),
		a.schemaCommand(),
		manCommand(),
	)
	return root
}

// usage replaces cobra's, to wrap at 80 columns. A template could do that too, but
// would keep the linker from dropping unused methods, and so slow every start.
func usage(cmd *cobra.Command) error {
	text := "Usage:\n  " + cmd.UseLine() + "\n"
	if cmd.HasAvailableSubCommands() {
		text = "Usage:\n  " + cmd.CommandPath() + " COMMAND [flags]\n\nCommands:\n"
	}
	for _, sub := range visibleCommands(cmd) {
		text += fmt.Sprintf("  %-11s %s\n", sub.Name(), sub.Short)
	}
	if cmd.HasExample() {
		text += "\nExamples:\n" + cmd.Example + "\n"
	}
	text += "\nFlags:\n" + cmd.Flags().FlagUsagesWrapped(80)
	_, err := io.WriteString(cmd.OutOrStderr(), text)
	return err
}

func visibleCommands(parent *cobra.Command) (commands []*cobra.Command) {
	for _, c := range parent.Commands() {
		if c.IsAvailableCommand() {
			commands = append(commands, c)
		}
	}
	return commands
}
