package agreement

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/cli"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

func routec(args ...string) (output string, exit cli.Exit) {
	var out bytes.Buffer
	exit = cli.Command{Stdout: &out, Stderr: &out}.Run(args)
	return out.String(), exit
}

// dialectOf reads the dialect from a corpus folder's name.
func dialectOf(path string) ir.Dialect {
	return ir.Dialect(regexp.MustCompile(`corpus.\w+.(v\d)|$`).FindStringSubmatch(path)[1])
}

// rows returns the rows of a corpus table by their first column.
func rows(t *testing.T, name string) map[string][]string {
	t.Helper()
	all := map[string][]string{}
	for _, line := range strings.Split(strings.TrimSpace(envoytest.Read(t, envoytest.Corpus(t, name)[0])), "\n")[1:] {
		all[strings.Split(line, "\t")[0]] = strings.Split(line, "\t")
	}
	return all
}

func TestCorpusVerdicts(t *testing.T) {
	refusedByEnvoy := rows(t, "gateway/invalid.tsv")
	for _, path := range slices.Concat(envoytest.Corpus(t, "verdicts/*/*valid/*"), envoytest.Corpus(t, "gateway/*.yaml")) {
		invalid := filepath.Base(filepath.Dir(path)) == "invalid" || refusedByEnvoy[filepath.Base(path)] != nil
		if refusal, _ := verdict(path, envoytest.Read(t, path), compile.Options{From: dialectOf(path)}); (refusal != "") != invalid {
			t.Errorf("%s: routec says %q", path, refusal)
		}
	}
}

func TestCorpusMistakesAreReportedAtTheirLevel(t *testing.T) {
	for name, row := range rows(t, "mistakes/expected.tsv") {
		output, _ := routec("lint", envoytest.Corpus(t, "mistakes/"+name)[0])
		level := "at most a note"
		for _, graver := range []string{"warning", "error"} {
			if strings.Contains(output, ": "+graver+": ") {
				level = graver
			}
		}
		if level != row[5] {
			t.Errorf("%s: want %s, got:\n%s", name, row[5], output)
		}
	}
}

// soundFiles returns the corpus's files of valid tables, and the project's own.
func soundFiles(t *testing.T) []string {
	t.Helper()
	own, _ := filepath.Glob(envoytest.Root("testdata", "convert", "*"))
	refused := rows(t, "gateway/invalid.tsv")
	all := slices.Concat(own, envoytest.Corpus(t, "verdicts/*/valid/*"), envoytest.Corpus(t, "whole/*/*"), envoytest.Corpus(t, "suites/v*/*"),
		envoytest.Corpus(t, "gateway/*.yaml"), envoytest.Corpus(t, "attr/routes.json"))
	return slices.DeleteFunc(all, func(path string) bool {
		return strings.Contains(path, ".tests.") || strings.Contains(path, ".failing.") || refused[filepath.Base(path)] != nil
	})
}

// convert compiles a table. It leaves something out only where the source has a lookahead or a backreference.
func convert(t *testing.T, path string, table *ir.Table, format compile.Format) (data []byte, lossy bool) {
	t.Helper()
	data, findings, err := compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: format})
	if lossy = err != nil && strings.Contains(envoytest.Read(t, path), "(?!"); lossy {
		data, findings, err = compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: format, Lossy: true})
	}
	if err != nil {
		t.Errorf("%s: %v: %+v", path, err, findings)
	}
	return data, lossy
}

func TestEnvoyLoadsWhatEveryTableBecomes(t *testing.T) {
	envoy, paths := envoytest.Find(t), soundFiles(t)
	const filesInOneRun = 16
	batches := slices.Collect(slices.Chunk(paths, filesInOneRun))
	parallel.For(len(batches), func(i int) {
		for _, format := range []compile.Format{compile.YAML, compile.JSON} {
			var tables []string
			for _, path := range batches[i] {
				for _, table := range mustLoad(t, path, envoytest.Read(t, path), compile.Options{From: dialectOf(path)}) {
					table.Config.ValidateClusters, table.Surroundings.Clusters = wrapperspb.Bool(false), nil
					data, _ := convert(t, path, table, format)
					tables = append(tables, string(data))
				}
			}
			name := "t." + string(format)
			if refusal := envoy.Refusal(t, name, envoytest.Bootstrap(name, tables...)); refusal != "" {
				t.Errorf("one of %v, as %s: %s", batches[i], format, refusal)
			}
		}
	})
}

func TestEveryTableEqualsItsConversionInEveryFormat(t *testing.T) {
	paths := soundFiles(t)
	parallel.For(len(paths), func(i int) {
		path := paths[i]
		for _, table := range mustLoad(t, path, envoytest.Read(t, path), compile.Options{From: dialectOf(path)}) {
			yaml, lossy := convert(t, path, table, compile.YAML)
			first := mustLoad(t, "t.yaml", string(yaml), compile.Options{From: ir.V3})[0]
			if diff := analyze.Diff(table, first); !lossy && (diff.Equivalent == nil || !*diff.Equivalent) {
				t.Errorf("%s differs from its conversion: %+v", path, diff)
			}
			current := first
			for _, format := range []compile.Format{compile.JSON, compile.Protobuf} {
				unknownType := func(d ir.Diagnostic) bool { return d.Rule == ruleid.UnknownType }
				if format == compile.JSON || !slices.ContainsFunc(lint.Errors(first), unknownType) {
					data, _ := convert(t, path, current, format)
					current = mustLoad(t, "t."+string(format), string(data), compile.Options{From: ir.V3})[0]
				}
			}
			if again, _ := convert(t, path, current, compile.YAML); !proto.Equal(first.Config, current.Config) || !bytes.Equal(again, yaml) {
				t.Errorf("%s does not survive YAML to JSON to binary and back", path)
			}
		}
	})
}

func TestCorpusSuitesPassBeforeAndAfterConversion(t *testing.T) {
	for _, tests := range envoytest.Corpus(t, "suites/v*/*.tests.*") {
		stem, _, _ := strings.Cut(tests, ".tests.")
		extension := ".yaml"
		if dialectOf(tests) == ir.V1 {
			extension = ".json"
		}
		routes := stem + extension
		data, _ := convert(t, routes, mustLoad(t, routes, envoytest.Read(t, routes), compile.Options{From: dialectOf(routes)})[0], compile.YAML)
		converted := filepath.Join(t.TempDir(), "routes.yaml")
		if err := os.WriteFile(converted, data, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, path := range []string{routes, converted} {
			if output, exit := routec("test", "-c", path, "-t", tests); exit != cli.OK {
				t.Errorf("%s with %s:\n%s", path, tests, output)
			}
		}
	}
	failing := envoytest.Corpus(t, "suites/v3/TestRoutes.failing.json")[0]
	if output, exit := routec("test", "-c", strings.Replace(failing, ".failing.json", ".yaml", 1), "-t", failing); exit != cli.No {
		t.Errorf("the failing suite gave:\n%s", output)
	}
}

func TestGeneratedTestsPass(t *testing.T) {
	for _, routes := range slices.DeleteFunc(envoytest.Corpus(t, "suites/v3/*.yaml"), func(path string) bool { return strings.Contains(path, ".tests.") }) {
		tests := filepath.Join(t.TempDir(), "tests.yaml")
		generated, _ := routec("test", "-c", routes, "--generate", "-o", tests)
		if output, exit := routec("test", "-c", routes, "-t", tests); exit != cli.OK {
			t.Errorf("%s:\n%s%s", routes, generated, output)
		}
	}
}

func TestAttributeRoutesBehaveAsGatekeepersOutput(t *testing.T) {
	ours, theirs := envoytest.Corpus(t, "attr/routes.json")[0], envoytest.Corpus(t, "attr/gatekeeper-output.json")[0]
	diff := analyze.Diff(mustLoad(t, theirs, envoytest.Read(t, theirs), compile.Options{From: ir.V3})[0], mustLoad(t, ours, envoytest.Read(t, ours), compile.Options{})[0])
	// These are the corrections: the origin regex, the retry predicate's type, and the rate limit.
	corrected := []string{"cors", "retry", "rate_limits"}
	for _, change := range diff.Changes {
		if slices.ContainsFunc(change.Fields, func(field string) bool { return !slices.Contains(corrected, field) }) {
			t.Errorf("%s differs in %v: %v", &change.Request, change.Fields, change.Policies)
		}
	}
	if len(diff.Changes) == 0 || len(diff.Undecided) > 0 {
		t.Errorf("the corrections do not show, or something is undecided: %v", diff.Undecided)
	}
}

func TestEveryAttributeExampleIsRead(t *testing.T) {
	document := envoytest.Read(t, envoytest.Corpus(t, "../reference/attribute-routes.md")[0])
	examples := regexp.MustCompile("(?s)```json\n(.*?)```").FindAllStringSubmatch(document, -1)
	for _, example := range examples {
		// One example shows only headers. Gatekeeper would drop it for want of a target, which is an error here.
		hasTarget := regexp.MustCompile(`Cluster|StatusCode`).MatchString(example[1])
		if refusal, _ := verdict("route.json", example[1], compile.Options{}); (refusal == "") != hasTarget {
			t.Errorf("%s\n%s", refusal, example[1])
		}
	}
	if len(examples) == 0 {
		t.Error("the document has no examples")
	}
}
