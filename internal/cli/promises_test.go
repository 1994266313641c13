package cli

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/internal/harness/surface"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

const promisesHead = `# What programs and scripts may rely on. No line may go or change.
# go test ./internal/cli -update adds what is new, and never removes a line.
`

func TestPromisesAreKept(t *testing.T) {
	path := envoytest.Root("testdata", "promises.txt")
	promised := strings.Split(strings.TrimSpace(strings.TrimPrefix(envoytest.Read(t, path), promisesHead)), "\n")
	if len(promised) < 500 {
		t.Errorf("%s has only %d lines", path, len(promised))
	}
	api, err := surface.GoAPI(t.Context(), envoytest.Root())
	if err != nil {
		t.Fatal(err)
	}
	offered := slices.Concat(api, commandLinePromises(), rulePromises(), jsonPromises(t), httpPromises(t))
	for _, line := range promised {
		if !slices.Contains(offered, line) {
			t.Errorf("this was promised, and has gone or changed: %s", line)
		}
	}
	all := slices.Concat(promised, offered)
	slices.Sort(all)
	expect(t, path, promisesHead+strings.Join(slices.Compact(all), "\n")+"\n")
}

func rulePromises() (lines []string) {
	for _, rule := range lint.Rules() {
		lines = append(lines, "rule "+rule.ID)
	}
	return lines
}

// httpPromises come from openapi.json, against which the server's replies are checked.
func httpPromises(t *testing.T) (lines []string) {
	t.Helper()
	operations, err := servetest.Operations()
	if err != nil {
		t.Fatal(err)
	}
	keys, err := servetest.ReplyKeys()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range slices.Concat(operations, keys) {
		lines = append(lines, "http "+line)
	}
	return lines
}

func commandLinePromises() []string {
	lines := []string{
		fmt.Sprintf("exit %d success", OK),
		fmt.Sprintf("exit %d the answer is no", No),
		fmt.Sprintf("exit %d wrong usage or an unusable file", Unusable),
	}
	for _, conversion := range conversions {
		lines = append(lines, "command routec convert "+conversion)
	}
	for name := range schemasByName {
		lines = append(lines, "command routec schema "+name)
	}
	root := (&app{}).root()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	return append(lines, commandPromises(root)...)
}

// commandPromises describes a command and those below it.
func commandPromises(cmd *cobra.Command) []string {
	lines := []string{"command " + cmd.CommandPath()}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		name := "flag " + cmd.CommandPath() + " --" + flag.Name
		lines = append(lines, fmt.Sprintf("%s %s, default %q", name, flag.Value.Type(), flag.DefValue))
		if flag.Shorthand != "" {
			lines = append(lines, name+" is also -"+flag.Shorthand)
		}
		if value, ok := flag.Value.(choice); ok {
			for _, word := range value.choices {
				lines = append(lines, name+" takes "+word)
			}
		}
	})
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandPromises(sub)...)
	}
	return lines
}

func jsonPromises(t *testing.T) []string {
	t.Helper()
	t.Chdir(envoytest.Root("examples"))
	type findings struct {
		Diagnostics []ir.Diagnostic `json:"diagnostics"`
	}
	type rules struct {
		Rules []lint.Rule `json:"rules"`
	}
	return slices.Concat(
		outputKeys[findings](t, "lint", "mistakes.yaml"),
		outputKeys[rules](t, "rules", ""),
		outputKeys[simulate.Outcome](t, "simulate", "-c routes.yaml --explain shop.example.com/"),
		outputKeys[analyze.Difference](t, "diff", "routes.yaml routes-edited.yaml"),
		outputKeys[testReport](t, "test", "-c routes.yaml -t ../testdata/tests/failing.yaml"),
		surface.JSONKeys[simulate.Request]("request"),
	)
}

// outputKeys describes the keys of a type, and checks that a command really prints that type.
func outputKeys[T any](t *testing.T, command, arguments string) []string {
	t.Helper()
	r := runLine(t, "routec "+command+" --format json "+arguments)
	decoder := json.NewDecoder(strings.NewReader(r.stdout))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(new(T)); err != nil {
		t.Errorf("%s: %v\n%s%s", command, err, r.stderr, r.stdout)
	}
	return surface.JSONKeys[T](command)
}
