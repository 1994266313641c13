package agreement

import (
	"bytes"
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

var dialectFolder = regexp.MustCompile(`corpus.\w+.(v\d)`)

// dialectOf reads the dialect from a corpus folder's name. It is "" if that has none.
func dialectOf(path string) ir.Dialect {
	if found := dialectFolder.FindStringSubmatch(path); found != nil {
		return ir.Dialect(found[1])
	}
	return ""
}

func loadFile(t *testing.T, path string) []*ir.Table {
	t.Helper()
	return mustLoad(t, path, envoytest.Read(t, path), compile.Options{From: dialectOf(path)})
}

func corpusFile(t *testing.T, name string) string {
	t.Helper()
	return envoytest.Corpus(t, name, 1)[0]
}

// rows returns the rows of a corpus table, after its heading, by their first column.
func rows(t *testing.T, name string) map[string][]string {
	t.Helper()
	all := map[string][]string{}
	_, body, _ := strings.Cut(envoytest.Read(t, corpusFile(t, name)), "\n")
	for line := range strings.SplitSeq(strings.TrimSpace(body), "\n") {
		columns := strings.Split(line, "\t")
		all[columns[0]] = columns
	}
	return all
}

func TestCorpusVerdicts(t *testing.T) {
	refusedByEnvoy := rows(t, "gateway/invalid.tsv")
	paths := slices.Concat(
		envoytest.Corpus(t, "verdicts/*/*valid/*", 190),
		envoytest.Corpus(t, "gateway/*.yaml", 80),
	)
	for _, path := range paths {
		invalid := filepath.Base(filepath.Dir(path)) == "invalid" || refusedByEnvoy[filepath.Base(path)] != nil
		refusal, _ := verdict(path, envoytest.Read(t, path), compile.Options{From: dialectOf(path)})
		if (refusal != "") != invalid {
			t.Errorf("%s: routec says %q", path, refusal)
		}
	}
}

func TestCorpusMistakesAreReportedAtTheirLevel(t *testing.T) {
	const levelColumn = 5
	mistakes := rows(t, "mistakes/expected.tsv")
	if len(mistakes) < 24 {
		t.Errorf("there are only %d mistakes", len(mistakes))
	}
	for name, row := range mistakes {
		output, _ := routec("lint", corpusFile(t, "mistakes/"+name))
		level := worstLevel(output)
		if level == "note" || level == "nothing" {
			level = "at most a note"
		}
		if level != row[levelColumn] {
			t.Errorf("%s: want %s, got:\n%s", name, row[levelColumn], output)
		}
	}
}

func holdsTests(path string) bool {
	return strings.Contains(path, ".tests.") || strings.Contains(path, ".failing.")
}

// validFiles returns the corpus's files of valid tables, and the project's own.
func validFiles(t *testing.T) []string {
	t.Helper()
	refused := rows(t, "gateway/invalid.tsv")
	all := slices.Concat(
		envoytest.Glob(t, envoytest.Root("testdata", "convert", "*"), 6),
		envoytest.Corpus(t, "verdicts/*/valid/*", 125),
		envoytest.Corpus(t, "whole/*/*", 20),
		envoytest.Corpus(t, "suites/v*/*", 90),
		envoytest.Corpus(t, "gateway/*.yaml", 80),
		envoytest.Corpus(t, "attr/routes.json", 1),
	)
	return slices.DeleteFunc(all, func(path string) bool {
		return holdsTests(path) || refused[filepath.Base(path)] != nil
	})
}

// convert compiles a table. It may leave something out only where the source has a lookahead.
func convert(t *testing.T, path string, table *ir.Table, format compile.Format) (data []byte, lossy bool) {
	t.Helper()
	data, findings, err := compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: format})
	lossy = err != nil && strings.Contains(envoytest.Read(t, path), "(?!")
	if lossy {
		data, findings, err = compile.Emit([]*ir.Table{table}, compile.EmitOptions{Format: format, Lossy: true})
	}
	if err != nil {
		t.Errorf("%s: %v: %#v", path, err, findings)
	}
	return data, lossy
}

func TestEnvoyLoadsWhatEveryTableBecomes(t *testing.T) {
	envoy := envoytest.Find(t)
	const filesInOneRun = 16
	batches := slices.Collect(slices.Chunk(validFiles(t), filesInOneRun))
	parallel.For(len(batches), func(i int) {
		for _, format := range []compile.Format{compile.YAML, compile.JSON} {
			var tables []string
			for _, path := range batches[i] {
				for _, table := range loadFile(t, path) {
					table.Config.ValidateClusters = wrapperspb.Bool(false)
					table.Surroundings.Clusters = nil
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
	paths := validFiles(t)
	parallel.For(len(paths), func(i int) {
		for _, table := range loadFile(t, paths[i]) {
			yaml, lossy := convert(t, paths[i], table, compile.YAML)
			converted := loadV3(t, "t.yaml", string(yaml))
			diff := analyze.Diff(table, converted)
			if !lossy && (diff.Equivalent == nil || !*diff.Equivalent) {
				t.Errorf("%s differs from its conversion: %+v", paths[i], diff)
			}
			returned := throughOtherFormats(t, paths[i], converted)
			again, _ := convert(t, paths[i], returned, compile.YAML)
			if !proto.Equal(converted.Config, returned.Config) || !bytes.Equal(again, yaml) {
				t.Errorf("%s does not survive YAML to JSON to binary and back", paths[i])
			}
		}
	})
}

// throughOtherFormats writes a table as JSON and then as binary, and reads it back each time.
func throughOtherFormats(t *testing.T, path string, table *ir.Table) *ir.Table {
	t.Helper()
	formats := []compile.Format{compile.JSON}
	// A type that routec does not know has no binary form.
	isUnknownType := func(d ir.Diagnostic) bool { return d.Rule == ruleid.UnknownType }
	if !slices.ContainsFunc(lint.Errors(table), isUnknownType) {
		formats = append(formats, compile.Protobuf)
	}
	for _, format := range formats {
		data, _ := convert(t, path, table, format)
		table = loadV3(t, "t."+string(format), string(data))
	}
	return table
}

func TestCorpusSuitesPassBeforeAndAfterConversion(t *testing.T) {
	for _, tests := range envoytest.Corpus(t, "suites/v*/*.tests.*", 45) {
		stem, _, _ := strings.Cut(tests, ".tests.")
		routes := stem + ".yaml"
		if dialectOf(tests) == ir.V1 {
			routes = stem + ".json"
		}
		data, _ := convert(t, routes, loadFile(t, routes)[0], compile.YAML)
		converted := filepath.Join(t.TempDir(), "routes.yaml")
		envoytest.Write(t, converted, string(data))
		for _, path := range []string{routes, converted} {
			if output, exit := routec("test", "-c", path, "-t", tests); exit != cli.OK {
				t.Errorf("%s with %s:\n%s", path, tests, output)
			}
		}
	}
}

func TestTheCorpusFailingSuiteFails(t *testing.T) {
	routes := corpusFile(t, "suites/v3/TestRoutes.yaml")
	tests := corpusFile(t, "suites/v3/TestRoutes.failing.json")
	if output, exit := routec("test", "-c", routes, "-t", tests); exit != cli.No {
		t.Errorf("the failing suite gave:\n%s", output)
	}
}

func TestGeneratedTestsPass(t *testing.T) {
	for _, routes := range slices.DeleteFunc(envoytest.Corpus(t, "suites/v3/*.yaml", 15), holdsTests) {
		tests := filepath.Join(t.TempDir(), "tests.yaml")
		generated, _ := routec("test", "-c", routes, "--generate", "-o", tests)
		if output, exit := routec("test", "-c", routes, "-t", tests); exit != cli.OK {
			t.Errorf("%s:\n%s%s", routes, generated, output)
		}
	}
}

func TestAttributeRoutesBehaveAsGatekeepersOutput(t *testing.T) {
	ours := loadFile(t, corpusFile(t, "attr/routes.json"))[0]
	output := corpusFile(t, "attr/gatekeeper-output.json")
	diff := analyze.Diff(loadV3(t, output, envoytest.Read(t, output)), ours)
	// These are the corrections: the origin regex, the retry predicate's type, and the rate limit.
	corrected := []string{"cors", "retry", "rate_limits"}
	for _, change := range diff.Changes {
		for _, field := range change.Fields {
			if !slices.Contains(corrected, field) {
				t.Errorf("%s differs in %s: %v", &change.Request, field, change.Policies)
			}
		}
	}
	if len(diff.Changes) == 0 || len(diff.Undecided) > 0 {
		t.Errorf("the corrections do not show, or something is undecided: %v", diff.Undecided)
	}
}

func TestEveryAttributeExampleIsRead(t *testing.T) {
	document := envoytest.Read(t, corpusFile(t, "../reference/attribute-routes.md"))
	examples := regexp.MustCompile("(?s)```json\n(.*?)```").FindAllStringSubmatch(document, -1)
	if len(examples) < 5 {
		t.Errorf("the document has only %d examples", len(examples))
	}
	for _, example := range examples {
		// One example shows only headers. Gatekeeper drops a route without a target; here it is an error.
		hasTarget := regexp.MustCompile(`Cluster|StatusCode`).MatchString(example[1])
		if refusal, _ := verdict("route.json", example[1], compile.Options{}); (refusal == "") != hasTarget {
			t.Errorf("%s\n%s", refusal, example[1])
		}
	}
}
