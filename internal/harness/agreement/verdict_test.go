package agreement

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli/routetest"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

// verdict returns routec's first error for a file, or "". unchecked is set when
// routec says that it does not know one of the file's types.
func verdict(name, text string, options compile.Options) (refusal string, unchecked bool) {
	file, err := compile.Load(name, []byte(text), options)
	if unusable := new(compile.InputError); errors.As(err, &unusable) {
		return unusable.Message, false
	}
	for _, d := range lint.File(file) {
		if unchecked = unchecked || d.Rule == ruleid.UnknownType; d.Severity == ir.Error {
			return fmt.Sprintf("%s [%s]", d.Message, d.Rule), false
		}
	}
	return "", unchecked
}

func mustLoad(t *testing.T, name, text string, options compile.Options) []*ir.Table {
	t.Helper()
	file, err := compile.Load(name, []byte(text), options)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return file.Tables
}

// seeds returns valid tables, a few routes each, as JSON: the project's own, and the corpus's.
func seeds(t *testing.T) (all []string) {
	t.Helper()
	own, _ := filepath.Glob(envoytest.Root("testdata", "verdicts", "every-field.yaml"))
	for _, path := range slices.Concat(slices.Repeat(own, 20), envoytest.Corpus(t, "verdicts/v3/valid/*"), envoytest.Corpus(t, "gateway/*.yaml")) {
		for _, table := range mustLoad(t, path, envoytest.Read(t, path), compile.Options{From: ir.V3}) {
			table.Config.ValidateClusters = wrapperspb.Bool(false)
			if data, _, err := compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: compile.JSON}); err == nil && !strings.Contains(string(data), `"filename"`) {
				all = append(all, string(data))
			}
		}
	}
	return all
}

// damaged returns a valid table, and the same with one change as the text of a named file.
func damaged(t *testing.T, number int, seeds []string) (name, valid, table, change string) {
	t.Helper()
	d := newDice(number)
	name, valid = d.word("t.yaml t.yaml t.json"), d.pick(d.table(), d.pick(seeds...))
	records := origin.Of(mustLoad(t, "seed", valid, compile.Options{From: ir.V3})[0]).Records
	root := records[0].Node
	if inside := slices.DeleteFunc(slices.Clone(records), func(r *origin.Record) bool { return !inFilterConfig(r) }); len(inside) > 0 && d.chance(60) {
		records = inside
	}
	if change = d.damage(records, name == "t.yaml"); name == "t.json" {
		return name, valid, string(emit.JSON(root)), change
	}
	return name, valid, string(emit.YAML(root)), change
}

func inFilterConfig(r *origin.Record) bool {
	return r != nil && (r.Field == "typed_per_filter_config" || inFilterConfig(r.Parent))
}

// Whatever the damage, every command must cope, and what lints without an error must compile.
func TestDamagedTablesAreHandled(t *testing.T) {
	seeds := []string{envoytest.Read(t, envoytest.Root("testdata", "verdicts", "every-field.yaml"))}
	parallel.For(size(400, 20000), func(i int) {
		name, valid, table, change := damaged(t, i, seeds)
		if refusal, _ := verdict(name, table, compile.Options{From: ir.V3}); refusal != "" {
			return
		}
		tables := mustLoad(t, name, table, compile.Options{From: ir.V3})
		data, findings, err := compile.Emit(tables, compile.EmitOptions{})
		if err != nil {
			t.Errorf("case %d, %s: %v: %+v", i, change, err, findings)
		} else if again, _, _ := compile.Emit(mustLoad(t, "t.yaml", string(data), compile.Options{From: ir.V3}), compile.EmitOptions{}); string(again) != string(data) {
			t.Errorf("case %d, %s: the output changes when it is compiled again\n%s", i, change, changedLines(valid, table, name))
		}
		if i%4 == 0 {
			routetest.Generate(tables[0])
			analyze.Diff(mustLoad(t, "seed", valid, compile.Options{From: ir.V3})[0], tables[0])
		}
		simulate.New(tables[0]).Explain(newDice(i).request(envoytest.Site{}, 1))
	})
}

func TestDamagedTablesGetEnvoysVerdict(t *testing.T) {
	envoy, seeds := envoytest.Find(t), seeds(t)
	var refused, loaded, unchecked atomic.Int32
	parallel.For(size(120, 3000), func(i int) {
		name, valid, table, change := damaged(t, i, seeds)
		bootstrap := envoytest.Bootstrap(name, table)
		ours, unknownType := verdict(name, bootstrap, compile.Options{})
		switch theirs := envoy.Refusal(t, name, bootstrap); {
		case unknownType:
			unchecked.Add(1)
		case (ours == "") != (theirs == ""):
			t.Errorf("case %d, %s, %s\nroutec: %.300s\nEnvoy: %s\n%s", i, name, change, ours, theirs, changedLines(valid, table, name))
		case ours == "":
			loaded.Add(1)
		default:
			refused.Add(1)
		}
	})
	t.Logf("%d refused and %d loaded by both; %d with a type that routec says it cannot check", refused.Load(), loaded.Load(), unchecked.Load())
}

// changedLines returns the part of a damaged table that the valid one does not have.
func changedLines(valid, damaged, name string) string {
	file, _ := compile.Load("seed", []byte(valid), compile.Options{From: ir.V3})
	root := origin.Of(file.Tables[0]).Records[0].Node
	write := emit.YAML
	if name == "t.json" {
		write = emit.JSON
	}
	before, after := strings.Split(string(write(root)), "\n"), strings.Split(damaged, "\n")
	from, tail := 0, 0
	for from < min(len(before), len(after)) && before[from] == after[from] {
		from++
	}
	for tail < min(len(before), len(after))-from && before[len(before)-1-tail] == after[len(after)-1-tail] {
		tail++
	}
	var shown []string
	for _, line := range after[max(from-2, 0):min(len(after)-tail+1, len(after), from+60)] {
		shown = append(shown, fmt.Sprintf("%.100s", line))
	}
	return strings.Join(shown, "\n")
}

// verdictFixtures yields each document of testdata/verdicts in a bootstrap, and
// whether Envoy should load it. A document is a table, or one route.
func verdictFixtures(t *testing.T, check func(name, bootstrap, document string, valid bool)) {
	t.Helper()
	for _, name := range []string{"every-field.yaml", "valid.yaml", "invalid.yaml", "valid-json.txt", "invalid-json.txt"} {
		reader := "t.yaml"
		if strings.Contains(name, "json") {
			reader = "t.json"
		}
		documents := strings.Split(envoytest.Read(t, envoytest.Root("testdata", "verdicts", name)), "\n---\n")
		parallel.For(len(documents), func(i int) {
			table := documents[i]
			if !strings.Contains(table, "virtual_hosts") {
				table = "virtual_hosts:\n- name: h\n  domains: ['*']\n  routes:\n  -\n    " + strings.ReplaceAll(table, "\n", "\n    ")
			}
			check(reader, envoytest.Bootstrap(reader, table), documents[i], !strings.HasPrefix(name, "invalid"))
		})
	}
}

func TestVerdictFixtures(t *testing.T) {
	verdictFixtures(t, func(name, bootstrap, document string, valid bool) {
		if refusal, _ := verdict(name, bootstrap, compile.Options{}); (refusal == "") != valid {
			t.Errorf("routec says %q of:\n%s", refusal, document)
		}
	})
}

func TestVerdictFixturesAgreeWithEnvoy(t *testing.T) {
	envoy := envoytest.Find(t)
	verdictFixtures(t, func(name, bootstrap, document string, valid bool) {
		if refusal := envoy.Refusal(t, name, bootstrap); (refusal == "") != valid {
			t.Errorf("Envoy says %q of:\n%s", refusal, document)
		}
	})
}

func TestEnvoyKnowsEveryFormatCommand(t *testing.T) {
	var options []string
	for _, command := range format.Commands() {
		forms := []string{"%%%s%%", "%%%s(dns)%%", "%%%s(ROUTE:x)%%", "%%%s(DS_RX_BEG:DS_RX_END)%%", `%%%s({"operators":["PROTOCOL"]})%%`}
		if strings.HasSuffix(command, "CEL") {
			forms = []string{"%%%s(request.path)%%"}
		}
		i := slices.IndexFunc(forms, func(form string) bool {
			_, err := format.Parse(fmt.Sprintf(form, command))
			return err == nil
		})
		if i < 0 {
			t.Fatalf("routec takes no form of %s", command)
		}
		options = append(options, "- header: {key: x, value: "+quote(fmt.Sprintf(forms[i], command))+"}")
	}
	if refusal := envoytest.Find(t).Refusal(t, "t.yaml", envoytest.Bootstrap("t.yaml", "request_headers_to_add:\n"+lines(options))); refusal != "" {
		t.Error(refusal)
	}
}
