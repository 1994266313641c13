package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// readFlags are the flags of every command that reads routes.
type readFlags struct {
	from, table      string
	domains, runtime []string
	fromVersion      legacyRelease
	version          knownRelease
	// keepV3 is set by convert, whose dialect is not meant for tables that are v3 already.
	keepV3 bool
	alone  bool
}

func (f *readFlags) register(cmd *cobra.Command) {
	f.registerReading(cmd)
	cmd.Flags().StringVar(&f.table, "table", "",
		"select one of several tables by `name`, listener or position (from 1)")
}

// registerReading adds the flags that say how to read any file.
func (f *readFlags) registerReading(cmd *cobra.Command) {
	choiceFlag(cmd, &f.from, "from", "read the input as this `dialect`", "v1", "v2", "v3", "attr")
	f.registerEnvoy(cmd)
	cmd.Flags().StringSliceVar(&f.domains, "domain", nil,
		"a `host` for input that has none, such as attribute routes (default *)")
}

// registerEnvoy adds the flags that describe the Envoy.
func (f *readFlags) registerEnvoy(cmd *cobra.Command) {
	flags := cmd.Flags()
	f.version.register(cmd)
	flags.Var(&f.fromVersion, "from-envoy-version", "the Envoy `release` that a v1 or v2 table ran on, such as 1.12")
	flags.StringArrayVar(&f.runtime, "runtime", nil,
		"a runtime value as `key=value`; a fraction is a percentage or N/10000")
}

func (f *readFlags) registerAlone(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.alone, "alone", false, "do not read the files that a file names, or those that name it")
}

// registerProject adds -c, and --alone.
func (f *readFlags) registerProject(cmd *cobra.Command, paths *[]string) {
	cmd.Flags().VarP((*pathList)(paths), "config-path", "c",
		"the project's `path`: a file, a folder, or - for standard input; may repeat")
	f.registerAlone(cmd)
}

// options returns how to read files.
func (f *readFlags) options() (project.Options, error) {
	runtime, err := f.runtimeValues()
	reading := compile.Options{
		From:             ir.Dialect(f.from),
		FromEnvoyVersion: string(f.fromVersion),
		EnvoyVersion:     string(f.version),
		KeepV3:           f.keepV3,
		Domains:          f.domains,
		Runtime:          runtime,
	}
	return project.Options{Options: reading, FS: project.Disk(), Alone: f.alone}, err
}

var runtimeForm = lazy.Regexp(`^([0-9]+(\.[0-9]+|/100|/10000|/1000000)?|true|false)$`)

// runtimeValues returns the values of --runtime.
func (f *readFlags) runtimeValues() (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range f.runtime {
		key, value, found := strings.Cut(pair, "=")
		if !found || key == "" {
			return nil, fmt.Errorf("--runtime takes KEY=VALUE, not %q", pair)
		}
		if !runtimeForm().MatchString(value) {
			const forms = "a number, true, false, or a fraction out of 100, 10000 or 1000000"
			return nil, fmt.Errorf("the runtime value for %s must be %s, not %q", key, forms, value)
		}
		values[key] = value
	}
	return values, nil
}

// arguments checks how many arguments a command has. wanted describes them for the error.
func arguments(atLeast, atMost int, wanted string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < atLeast || len(args) > atMost {
			return fmt.Errorf("%s takes %s, and got %s", cmd.Name(), wanted, phrase.Count(len(args), "argument"))
		}
		return nil
	}
}

// firstWord completes a command's first argument from a list, and the rest as files.
func firstWord(words ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return words, cobra.ShellCompDirectiveNoFileComp
	}
}

// flagValues describes what a flag of each type takes.
var flagValues = map[string]string{
	"uint64":      "a whole number from 0 up",
	"int":         "a whole number",
	"float64":     "a number",
	"bool":        "true or false",
	"stringSlice": "a comma-separated list",
}

// plainFlagError replaces the words of Go's parsers in the error for a flag's value.
func plainFlagError(_ *cobra.Command, err error) error {
	invalid, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return err
	}
	flag := invalid.GetFlag()
	if what, isBuiltIn := flagValues[flag.Value.Type()]; isBuiltIn {
		return fmt.Errorf("--%s takes %s, not %q", flag.Name, what, invalid.GetValue())
	}
	return err
}
