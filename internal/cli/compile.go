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
	"github.com/routec/routec/project"
)

type compileFlags struct {
	readFlags
	format    string
	output    string
	rds       bool
	lossy     bool
	modernize bool
}

func (f *compileFlags) register(cmd *cobra.Command) {
	f.readFlags.register(cmd)
	choiceFlag(cmd, &f.format, "format", "output `format` (by default, from the extension of -o)", "yaml", "json", "pb")
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write to this `file`; it is never left half-written")
	flags.BoolVar(&f.rds, "rds", false, "wrap the table in a resources list, as file-based RDS needs")
	flags.BoolVar(&f.lossy, "lossy", false, "leave out what has no v3 form, and list it")
}

var conversions = []string{"v1-to-v3", "v2-to-v3", "attr-to-v3"}

func (a *app) convertCommand() *cobra.Command {
	var f compileFlags
	cmd := &cobra.Command{
		Use:   "convert v1-to-v3|v2-to-v3|attr-to-v3 [FILE...]",
		Short: "Convert route tables to v3, keeping their behaviour",
		Long: `Convert writes the route tables of a file as v3. It keeps their behaviour, and
reports each place where behaviour must change. With no file, it reads standard
input. For a whole bootstrap, with its listeners and clusters, use routec migrate.`,
		Example: `  routec convert v1-to-v3 routes.json
  routec convert v2-to-v3 envoy.yaml --rds -o rds.yaml
  routec convert attr-to-v3 routes/*.json --domain api.example.com`,
		Args:              arguments(1, math.MaxInt, phrase.Or(conversions)+", then the files"),
		ValidArgsFunction: firstWord(conversions...),
		RunE:              func(_ *cobra.Command, args []string) error { return a.convert(&f, args[0], args[1:]) },
	}
	f.register(cmd)
	return cmd
}

func (a *app) convert(f *compileFlags, conversion string, paths []string) error {
	if !slices.Contains(conversions, conversion) {
		return fmt.Errorf("there is no conversion %q; use %s", conversion, phrase.Or(conversions))
	}
	from := strings.TrimSuffix(conversion, "-to-v3")
	if f.from != "" && f.from != from {
		return fmt.Errorf("--from %s contradicts %s", f.from, conversion)
	}
	f.from = from
	f.keepV3 = true
	return a.compile(f, paths)
}

func (a *app) compileCommand() *cobra.Command {
	var f compileFlags
	cmd := &cobra.Command{
		Use:   "compile [FILE...]",
		Short: "Write route tables of any dialect as v3",
		Long: `Compile works like convert, but detects the dialect of each table. A v3 table
stays as it is. One table is written as a RouteConfiguration, and several as a
resources list. Attribute routes are merged by route group. With no file, it
reads standard input.`,
		Example: `  routec compile routes.yaml -o routes.pb
  routec compile --modernize routes.yaml
  routec compile --table 8080 config_dump.json`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.compile(&f, paths) },
	}
	f.register(cmd)
	cmd.Flags().BoolVar(&f.modernize, "modernize", false,
		"replace deprecated v3 fields where behaviour stays the same")
	return cmd
}

var formatsByExtension = map[string]compile.Format{
	".json":  compile.JSON,
	".pb":    compile.Protobuf,
	".binpb": compile.Protobuf,
	".bin":   compile.Protobuf,
}

func (f *compileFlags) outputFormat() compile.Format {
	byExtension := formatsByExtension[strings.ToLower(filepath.Ext(f.output))]
	return cmp.Or(compile.Format(f.format), byExtension, compile.YAML)
}

func (a *app) compile(f *compileFlags, paths []string) error {
	if f.outputFormat() == compile.Protobuf && meansStdout(f.output) && isTerminal(a.Stdout) {
		return errors.New("protobuf binary cannot be written to a terminal; use -o FILE")
	}
	if len(paths) == 0 {
		if isTerminal(a.Stdin) {
			return errors.New("name a file, or pipe one in")
		}
		paths = []string{stdinPath}
	}
	p, err := a.loadFiles(&f.readFlags, paths)
	if err != nil {
		return err
	}
	data, err := a.emit(f, p, paths[0])
	if err != nil {
		return err
	}
	if err := a.writeOutput(f.output, data); err != nil {
		return err
	}
	if slices.ContainsFunc(p.Tables(), f.mayExpectWholeFile) {
		a.errs.Line("routec: only the route tables were written, not the listeners, filters and clusters around them")
		a.errs.Line("routec: routec migrate turns the whole file into v3")
	}
	return nil
}

// loadFiles loads the tables that some files hold themselves, and applies --table.
func (a *app) loadFiles(f *readFlags, paths []string) (*project.Project, error) {
	var inputs []project.Input
	for _, path := range paths {
		input, err := a.readInput(path)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
	f.alone = true
	p, err := a.load(f, inputs)
	if err != nil {
		return nil, err
	}
	return p.Select(f.table)
}

// emit returns the tables as v3, and reports their findings.
func (a *app) emit(f *compileFlags, p *project.Project, path string) ([]byte, error) {
	tables := p.Tables()
	var ofFiles []ir.Diagnostic
	for _, file := range p.Files() {
		ofFiles = append(ofFiles, file.Diagnostics...)
	}
	a.progress.doing("compiling %s", phrase.Count(len(tables), "table"))
	if f.modernize {
		for i, table := range tables {
			tables[i] = compile.Modernize(table)
		}
	}
	options := compile.EmitOptions{Format: f.outputFormat(), RDS: f.rds, Lossy: f.lossy}
	data, findings, err := compile.Emit(tables, options)
	limit := defaultMaxFindings
	if err == nil {
		limit = 0 // The list of what was left out, or changes, is never cut short.
	}
	a.errs.Findings(ir.Sort(append(findings, ofFiles...)), sourcesOf(p), limit)
	if errors.Is(err, compile.ErrRefused) || slices.ContainsFunc(ofFiles, ir.Diagnostic.Blocks) {
		a.errs.Line("routec: nothing was written")
		return nil, No
	}
	if err != nil {
		return nil, &fileError{"compile", path, err}
	}
	return data, nil
}

// mayExpectWholeFile reports whether a table was converted out of a larger file. Someone
// who converts may expect that whole file back. Someone who compiles v3 does not.
func (f *compileFlags) mayExpectWholeFile(t *ir.Table) bool {
	return t.Surroundings.Manager != nil && (f.keepV3 || t.Dialect.Legacy())
}
