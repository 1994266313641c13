package agreement

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/aymanbagabas/go-udiff"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/routetest"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

// verdict returns routec's first error for a file, or "". unchecked is set when there is
// none, but routec says that it does not know one of the file's types.
func verdict(name, text string, options compile.Options) (refusal string, unchecked bool) {
	file, err := compile.Load(name, []byte(text), forEnvoy(options))
	if unusable, ok := errors.AsType[*compile.InputError](err); ok {
		return unusable.Message, false
	}
	for _, d := range lint.File(file) {
		if d.Severity == ir.Error {
			return fmt.Sprintf("%s [%s]", d.Message, d.Rule), false
		}
		if d.Rule == ruleid.UnknownType {
			unchecked = true
		}
	}
	return "", unchecked
}

func mustLoad(t *testing.T, name, text string, options compile.Options) []*ir.Table {
	t.Helper()
	file, err := compile.Load(name, []byte(text), forEnvoy(options))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return file.Tables
}

// loadV3 returns the first table of a text in v3.
func loadV3(t *testing.T, name, text string) *ir.Table {
	t.Helper()
	return mustLoad(t, name, text, compile.Options{From: ir.V3})[0]
}

var everyField = envoytest.Root("testdata", "verdicts", "every-field.yaml")

// seeds returns valid tables, a few routes each, as JSON: the project's own, and the corpus's.
func seeds(t *testing.T) (all []string) {
	t.Helper()
	paths := slices.Concat(
		slices.Repeat([]string{everyField}, 20),
		envoytest.Corpus(t, "verdicts/v3/valid/*", 75),
		envoytest.Corpus(t, "gateway/*.yaml", 80),
	)
	for _, path := range paths {
		for _, table := range mustLoad(t, path, envoytest.Read(t, path), compile.Options{From: ir.V3}) {
			table.Config.ValidateClusters = wrapperspb.Bool(false)
			data, _, err := compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: compile.JSON})
			if err == nil && !strings.Contains(string(data), `"filename"`) {
				all = append(all, string(data))
			}
		}
	}
	wantAtLeast(t, 90, len(all), len(paths), "files give a seed")
	return all
}

// damagedTable is a valid table, and the same with one change.
type damagedTable struct {
	// name is the name of a file for text. Its extension is the format.
	name, text string
	valid      string
	change     string
}

func newDamagedTable(t *testing.T, number int, seeds []string) damagedTable {
	t.Helper()
	d := newDice(number)
	table := damagedTable{name: d.word("t.yaml t.yaml t.json")}
	table.valid = d.pick(d.table(), d.pick(seeds...))
	records := origin.Of(loadV3(t, "seed", table.valid)).Records
	root := records[0].Node
	inConfigs := slices.DeleteFunc(slices.Clone(records), func(r *origin.Record) bool { return !inFilterConfig(r) })
	if len(inConfigs) > 0 && d.chance(60) {
		records = inConfigs
	}
	table.change = d.damage(records, table.name == "t.yaml")
	table.text = table.write(root)
	return table
}

func (table damagedTable) write(root *source.Node) string {
	if table.name == "t.json" {
		return string(emit.JSON(root))
	}
	return string(emit.YAML(root))
}

// describe shows the change, for a failure's message.
func (table damagedTable) describe(t *testing.T) string {
	t.Helper()
	before := table.write(origin.Of(loadV3(t, "seed", table.valid)).Records[0].Node)
	return fmt.Sprintf("%s\n%.3000s", table.change, udiff.Unified("valid", table.name, before, table.text))
}

func inFilterConfig(r *origin.Record) bool {
	return r != nil && (r.Field == "typed_per_filter_config" || inFilterConfig(r.Parent))
}

// Whatever the damage, every command must cope, and what lints without an error must compile.
func TestDamagedTablesAreHandled(t *testing.T) {
	seeds := []string{envoytest.Read(t, everyField)}
	cases := seeded.Size(400, 20000)
	var valid atomic.Int32
	parallel.For(cases, func(i int) {
		damaged := newDamagedTable(t, i, seeds)
		if refusal, _ := verdict(damaged.name, damaged.text, compile.Options{From: ir.V3}); refusal != "" {
			return
		}
		valid.Add(1)
		table := loadV3(t, damaged.name, damaged.text)
		data, findings, err := compile.Emit([]*ir.Table{table}, compile.EmitOptions{})
		if err != nil {
			t.Errorf("case %d: %v: %#v\n%s", i, err, findings, damaged.describe(t))
			return
		}
		again, _, _ := compile.Emit([]*ir.Table{loadV3(t, "t.yaml", string(data))}, compile.EmitOptions{})
		if !bytes.Equal(again, data) {
			t.Errorf("case %d: the output changes when it is compiled again\n%s", i, damaged.describe(t))
		}
		// These must only not panic. The first two are slow.
		if i%4 == 0 {
			routetest.Generate(table)
			analyze.Diff(loadV3(t, "seed", damaged.valid), table)
		}
		simulate.New(table).Explain(newDice(i).request(envoytest.Site{}, 1))
	})
	wantAtLeast(t, 20, int(valid.Load()), cases, "tables are still valid")
}

func TestDamagedTablesGetEnvoysVerdict(t *testing.T) {
	envoy := envoytest.Find(t)
	seeds := seeds(t)
	cases := seeded.Size(120, 3000)
	var refused, loaded, unchecked atomic.Int32
	parallel.For(cases, func(i int) {
		damaged := newDamagedTable(t, i, seeds)
		bootstrap := envoytest.Bootstrap(damaged.name, damaged.text)
		ours, unknownType := verdict(damaged.name, bootstrap, compile.Options{})
		theirs := envoy.Refusal(t, damaged.name, bootstrap)
		switch {
		case unknownType:
			unchecked.Add(1)
		case (ours == "") != (theirs == ""):
			t.Errorf("case %d\nroutec: %.300s\nEnvoy: %s\n%s", i, ours, theirs, damaged.describe(t))
		case ours == "":
			loaded.Add(1)
		default:
			refused.Add(1)
		}
	})
	t.Logf("%d refused and %d loaded by both; %d with a type that routec says it cannot check",
		refused.Load(), loaded.Load(), unchecked.Load())
	wantAtMost(t, 1, int(unchecked.Load()), cases, "tables are unchecked")
	wantAtLeast(t, 25, int(loaded.Load()), cases, "tables load")
	wantAtLeast(t, 25, int(refused.Load()), cases, "tables are refused")
}

// verdictFiles are the files of testdata/verdicts. Each document is a table, or one route.
var verdictFiles = []struct {
	name string
	// readAs is a file name that makes Envoy use the right reader.
	readAs       string
	valid        bool
	minDocuments int
}{
	{"every-field.yaml", "t.yaml", true, 1},
	{"valid.yaml", "t.yaml", true, 10},
	{"invalid.yaml", "t.yaml", false, 20},
	{"valid-json.txt", "t.json", true, 2},
	{"invalid-json.txt", "t.json", false, 4},
}

// checkVerdictFixtures gives each fixture, in a bootstrap, to a judge, which returns
// why it refuses it, or "".
func checkVerdictFixtures(t *testing.T, judge func(name, bootstrap string) string) {
	t.Helper()
	const oneHost = "virtual_hosts:\n- name: h\n  domains: ['*']\n  routes:\n  -\n    "
	for _, file := range verdictFiles {
		documents := strings.Split(envoytest.Read(t, envoytest.Root("testdata", "verdicts", file.name)), "\n---\n")
		if len(documents) < file.minDocuments {
			t.Errorf("%s has only %d documents", file.name, len(documents))
		}
		parallel.For(len(documents), func(i int) {
			table := documents[i]
			if !strings.Contains(table, "virtual_hosts") {
				table = oneHost + strings.ReplaceAll(table, "\n", "\n    ")
			}
			refusal := judge(file.readAs, envoytest.Bootstrap(file.readAs, table))
			if (refusal == "") != file.valid {
				t.Errorf("%s: got the refusal %q for:\n%s", file.name, refusal, documents[i])
			}
		})
	}
}

func TestVerdictFixtures(t *testing.T) {
	checkVerdictFixtures(t, func(name, bootstrap string) string {
		refusal, _ := verdict(name, bootstrap, compile.Options{})
		return refusal
	})
}

func TestVerdictFixturesAgreeWithEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	checkVerdictFixtures(t, func(name, bootstrap string) string { return envoy.Refusal(t, name, bootstrap) })
}

// acceptedUse returns a use of a format command that routec accepts.
func acceptedUse(t *testing.T, command string) string {
	t.Helper()
	arguments := []string{"", "(dns)", "(ROUTE:x)", "(DS_RX_BEG:DS_RX_END)", `({"operators":["PROTOCOL"]})`}
	if strings.HasSuffix(command, "CEL") {
		arguments = []string{"(request.path)"}
	}
	for _, argument := range arguments {
		use := "%" + command + argument + "%"
		if _, err := format.Parse(use); err == nil {
			return use
		}
	}
	t.Fatalf("routec accepts no use of %s", command)
	return ""
}

func TestEnvoyKnowsEveryFormatCommand(t *testing.T) {
	envoy := envoytest.Find(t)
	var headers []string
	for _, command := range format.Commands() {
		use := acceptedUse(t, command)
		header := "- header: {key: x, value: " + quote(use) + "}"
		if parts, _ := format.Parse(use); !atHand().Before(parts[0].FirstRelease()) {
			headers = append(headers, header)
		} else if envoy.Refusal(t, "t.yaml", envoytest.Bootstrap("t.yaml", "request_headers_to_add:\n"+header)) == "" {
			t.Errorf("Envoy takes %s, which is listed for a later release", use)
		}
	}
	if len(headers) < 100 {
		t.Errorf("there are only %d commands", len(headers))
	}
	bootstrap := envoytest.Bootstrap("t.yaml", "request_headers_to_add:\n"+lines(headers...))
	if refusal := envoy.Refusal(t, "t.yaml", bootstrap); refusal != "" {
		t.Error(refusal)
	}
}
