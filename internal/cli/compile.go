package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/ir"
)

type compileFlags struct {
	readFlags
	format, output        string
	rds, lossy, modernize bool
}

func (f *compileFlags) register(cmd *cobra.Command) {
	f.readFlags.register(cmd)
	choiceFlag(cmd, &f.format, "format", "output `format`, by default that of -o's extension", "yaml", "json", "pb")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to this `file`, whole or not at all")
	cmd.Flags().BoolVar(&f.rds, "rds", false, "wrap the tables as the resources file that file-based RDS reads")
	cmd.Flags().BoolVar(&f.lossy, "lossy", false, "leave out what has no v3 form, and list it")
}

var conversions = []string{"v1-to-v3", "v2-to-v3", "attr-to-v3"}

func (a *app) convertCommand() *cobra.Command {
	var f compileFlags
	cmd := &cobra.Command{
		Use:   "convert v1-to-v3|v2-to-v3|attr-to-v3 [FILE...]",
		Short: "Convert route tables to v3, keeping their behaviour",
		Long: `Convert writes the route tables of a file as v3. It keeps behaviour, not just
field names, and reports each place where behaviour must change. With no file,
it reads standard input.`,
		Example: `  routec convert v1-to-v3 routes.json
  routec convert v2-to-v3 envoy.yaml --rds -o rds.yaml
  routec convert attr-to-v3 routes/*.json --domain api.example.com`,
		Args:              arguments(1, math.MaxInt, phrase.Or(conversions)+", then the files"),
		ValidArgsFunction: firstWord(conversions...),
		RunE: func(_ *cobra.Command, args []string) error {
			from := strings.TrimSuffix(args[0], "-to-v3")
			if !slices.Contains(conversions, args[0]) {
				return fmt.Errorf("there is no conversion %q; there are %s", args[0], phrase.And(conversions))
			} else if f.from != "" && f.from != from {
				return fmt.Errorf("--from %s contradicts %s", f.from, args[0])
			}
			f.from, f.keepV3 = from, true
			return a.compile(&f, args[1:])
		},
	}
	f.register(cmd)
	return cmd
}

func (a *app) compileCommand() *cobra.Command {
	var f compileFlags
	cmd := &cobra.Command{
		Use:   "compile [FILE...]",
		Short: "Write route tables of any dialect as v3",
		Long: `Compile is convert with each table's dialect detected. It keeps a v3 table as it
is. One table is written bare, and several as a resources file. Attribute routes
merge by route group. With no file, it reads standard input.`,
		Example: `  routec compile routes.yaml -o routes.pb
  routec compile --modernize routes.yaml
  routec compile --table 8080 config_dump.json`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.compile(&f, paths) },
	}
	f.register(cmd)
	cmd.Flags().BoolVar(&f.modernize, "modernize", false, "move deprecated v3 fields to their successors where behaviour stays the same")
	return cmd
}

var formatsByExtension = map[string]compile.Format{".json": compile.JSON, ".pb": compile.Protobuf, ".binpb": compile.Protobuf, ".bin": compile.Protobuf}

func (a *app) compile(f *compileFlags, paths []string) error {
	format := cmp.Or(compile.Format(f.format), formatsByExtension[strings.ToLower(filepath.Ext(f.output))], compile.YAML)
	toStdout := f.output == "" || f.output == stdinPath
	if _, isTerminal := terminalOf(a.Stdout); isTerminal && toStdout && format == compile.Protobuf {
		return errors.New("protobuf binary is not for a terminal; use -o FILE")
	}
	if _, isTerminal := terminalOf(a.Stdin); len(paths) == 0 && isTerminal {
		return errors.New("name a file, or pipe one in")
	} else if len(paths) == 0 {
		paths = []string{stdinPath}
	}
	l, err := a.load(&f.readFlags, paths...)
	if err != nil {
		return err
	}
	a.progress.doing("compiling %s", phrase.Count(len(l.tables), "table"))
	for i := 0; i < len(l.tables) && f.modernize; i++ {
		l.tables[i] = compile.Modernize(l.tables[i])
	}
	data, findings, err := compile.Emit(l.tables, compile.EmitOptions{Format: format, RDS: f.rds, Lossy: f.lossy})
	limit := mostFindings
	if err == nil {
		limit = 0 // What was left out, or changes, is never cut short.
	}
	a.errs.Findings(ir.Sort(append(findings, l.findings...)), l.sources, limit)
	switch {
	case errors.Is(err, compile.ErrRefused) || slices.ContainsFunc(l.findings, ir.Diagnostic.Blocks):
		a.errs.Line("routec: nothing was written")
		return No
	case err != nil:
		return &fileError{"compile", paths[0], err}
	}
	if err := a.writeOutput(f.output, data); err != nil {
		return err
	}
	// Someone who converts may expect the whole file back. Someone who compiles v3 does not.
	converted := func(t *ir.Table) bool { return t.Surroundings.Manager != nil && (f.keepV3 || t.Dialect.Legacy()) }
	if slices.ContainsFunc(l.tables, converted) {
		a.errs.Line("routec: only the route tables were written, not the listeners, filters and clusters around them")
	}
	return nil
}
