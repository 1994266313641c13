package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/message/types"
)

const (
	oneRoute  = "- {match: {prefix: /}, route: {cluster: web}}\n"
	deadRoute = oneRoute + "- {match: {prefix: /a}, route: {cluster: api}}\n"
)

// inFolder makes a folder with some files the current one.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, text := range files {
		save(t, path, text)
	}
}

func wantExit(t *testing.T, r result, want Exit) {
	t.Helper()
	if r.exit != want {
		t.Errorf("exit %d, want %d:\n%s%s", r.exit, want, r.stderr, r.stdout)
	}
}

func TestAFailedRunLeavesTheOutputAlone(t *testing.T) {
	inFolder(t, map[string]string{
		"bad.yaml":  "- {match: {prefix: /}, route: {clustre: web}}\n",
		"good.yaml": oneRoute,
		"out.yaml":  "kept",
	})
	wantExit(t, run("", "compile", "bad.yaml", "-o", "out.yaml"), No)
	wantExit(t, run("", "compile", "missing.yaml", "-o", "out.yaml"), Unusable)
	wantExit(t, run("", "compile", "good.yaml", "-o", "good.yaml"), Unusable)
	wantExit(t, run("", "compile", "good.yaml", "-o", "no/such/folder.yaml"), Unusable)
	wantText(t, "out.yaml", "kept")
	wantText(t, "good.yaml", oneRoute)
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("something was left behind: %v", entries)
	}
	wantExit(t, run("", "compile", "good.yaml", "-o", "out.json"), OK)
	if !json.Valid([]byte(envoytest.Read(t, "out.json"))) {
		t.Error("the extension did not set the format")
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestOutputThatCannotBeWrittenIsAFailure(t *testing.T) {
	var stderr strings.Builder
	exit := Command{Stdin: strings.NewReader(oneRoute), Stdout: fullDisk{}, Stderr: &stderr}.Run([]string{"compile"})
	if exit != Unusable || !strings.Contains(stderr.String(), "cannot write the output") {
		t.Errorf("exit %d: %s", exit, &stderr)
	}
}

func TestSimulateFindsItsRouteFile(t *testing.T) {
	other := strings.Replace(oneRoute, "web", "other", 1)
	const likely = "- {path: x, cluster: a}\n- {path: /, cluster: web}\n- {path: z, cluster: a}"
	for name, test := range map[string]struct {
		files       map[string]string
		stdin, want string
	}{
		"named in the settings": {
			map[string]string{".routec.yaml": "routes: b/r.yaml", "b/r.yaml": oneRoute, "a.yaml": other}, other, "web",
		},
		"the only one": {map[string]string{"a.yaml": oneRoute, "b.yaml": "kind: Service"}, other, "web"},
		"a likely one": {map[string]string{"a.yaml": likely}, "", "web"},
		"piped":        {nil, oneRoute, "web"},
		"several":      {map[string]string{"a.yaml": oneRoute, "b.yaml": other}, "", "name one with -c"},
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, test.files)
			if r := run(test.stdin, "simulate", "GET", "a.test/"); !strings.Contains(r.stdout+r.stderr, test.want) {
				t.Errorf("want %q in %+v", test.want, r)
			}
		})
	}
}

func TestManPagesAreWritten(t *testing.T) {
	inFolder(t, nil)
	wantExit(t, run("", "man", "pages"), OK)
	if page := envoytest.Read(t, filepath.Join("pages", "routec-lint.1")); !strings.Contains(page, `\-\-fail\-on`) {
		t.Error(page)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestInputPastALimitIsRefusedByName(t *testing.T) {
	// Each list holds the one before it twice.
	var bomb strings.Builder
	bomb.WriteString("a0: &a0 [x, x]\n")
	for i := range 40 {
		fmt.Fprintf(&bomb, "a%[1]d: &a%[1]d [*a%[2]d, *a%[2]d]\n", i+1, i)
	}
	for limit, input := range map[string]io.Reader{
		"size limit": endless{},
		"200":        strings.NewReader(`{"virtual_hosts": ` + strings.Repeat("[", 1_000_000)),
		"alias":      strings.NewReader(bomb.String() + "virtual_hosts: *a40"),
		"own anchor": strings.NewReader("virtual_hosts: &a [*a]"),
	} {
		var out strings.Builder
		exit := Command{Stdin: input, Stdout: &out, Stderr: &out}.Run([]string{"lint", "-"})
		if exit != Unusable || !strings.Contains(out.String(), limit) {
			t.Errorf("want %q, got exit %d: %.300s", limit, exit, &out)
		}
	}
}

func TestResultsAreWrittenAsTheToolsMessage(t *testing.T) {
	routes := envoytest.Root("examples", "routes.yaml")
	tests := envoytest.Root("testdata", "tests", "failing.yaml")
	out := filepath.Join(t.TempDir(), "results.pb")
	wantExit(t, run("", "test", "-c", routes, "-t", tests, "-o", out), No)
	results := types.RouteTest("ValidationResult").New().Interface()
	if err := proto.Unmarshal([]byte(envoytest.Read(t, out)), results); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(protojson.Format(results)), "")
	for _, want := range []string{
		`"expectedClusterName":"orders"`,
		`"actualClusterName":"api"`,
		`"name":"x-user"`,
		`{"testName":"health","testPassed":true}`,
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%s is not in %s", want, text)
		}
	}
}

// Requests are answered in batches, on several cores.
func TestManyRequestsAreAnsweredInOrder(t *testing.T) {
	const count = 2000
	var requests strings.Builder
	for i := range count {
		fmt.Fprintf(&requests, "GET a.test/%d\n", i)
	}
	inFolder(t, map[string]string{"routes.yaml": oneRoute})
	r := run(requests.String(), "simulate", "--requests", "-", "--format", "text")
	answers := slices.Collect(strings.Lines(r.stdout))
	if len(answers) != count {
		t.Fatalf("got %d answers: %s", len(answers), r.stderr)
	}
	for i, answer := range answers {
		if !strings.HasPrefix(answer, fmt.Sprintf("GET a.test/%d: forward to web", i)) {
			t.Fatalf("answer %d is %s", i, answer)
		}
	}
}
