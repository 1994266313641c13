package cli

import (
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoytest"
	"github.com/routec/routec/internal/types"
)

const (
	oneRoute  = "- {match: {prefix: /}, route: {cluster: web}}\n"
	deadRoute = oneRoute + "- {match: {prefix: /a}, route: {cluster: api}}\n"
)

// project makes a folder with some files the current one.
func project(t *testing.T, files map[string]string) {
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
	project(t, map[string]string{"bad.yaml": "- {match: {prefix: /}, route: {clustre: web}}\n", "good.yaml": oneRoute, "out.yaml": "kept"})
	wantExit(t, run("", "compile", "bad.yaml", "-o", "out.yaml"), No)
	wantExit(t, run("", "compile", "missing.yaml", "-o", "out.yaml"), Unusable)
	wantExit(t, run("", "compile", "good.yaml", "-o", "good.yaml"), Unusable)
	wantExit(t, run("", "compile", "good.yaml", "-o", "no/such/folder.yaml"), Unusable)
	if entries, _ := os.ReadDir("."); envoytest.Read(t, "out.yaml") != "kept" || envoytest.Read(t, "good.yaml") != oneRoute || len(entries) != 3 {
		t.Errorf("the folder has changed: %v", entries)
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

func TestFixKeepsEveryOtherByte(t *testing.T) {
	before := envoytest.Read(t, envoytest.Root("testdata", "fix", "slips.yaml"))
	after := strings.NewReplacer("timout: 500ms", "timeout: 0.5s", "value: off", `value: "off"`, "50%", "50%%").Replace(before)
	for name, form := range map[string]func(string) string{
		"as it is":    func(text string) string { return text },
		"CRLF":        func(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") },
		"a BOM":       func(text string) string { return "\ufeff" + text },
		"a code page": func(text string) string { return "# caf\xe9\n" + text },
		"UTF-16": func(text string) string {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("# é 😀\n" + text)
			return wide
		},
		"a ConfigMap": func(text string) string {
			return "data:\n  routes.yaml: |\n    " + strings.ReplaceAll(text, "\n", "\n    ")
		},
	} {
		t.Run(name, func(t *testing.T) {
			project(t, map[string]string{"routes.yaml": form(before)})
			if err := os.Chmod("routes.yaml", 0o751); err != nil {
				t.Fatal(err)
			}
			old, _ := os.Stat("routes.yaml")
			for range 2 {
				// One mistake has no single answer, and stays.
				wantExit(t, run("", "lint", "--fix", "routes.yaml"), No)
				if info, _ := os.Stat("routes.yaml"); envoytest.Read(t, "routes.yaml") != form(after) || info.Mode() != old.Mode() {
					t.Errorf("mode %v, text %q", info.Mode(), envoytest.Read(t, "routes.yaml"))
				}
			}
		})
	}
}

func TestAWalkHeedsGitignore(t *testing.T) {
	project(t, map[string]string{
		".git/info/exclude": "local.yaml", ".gitignore": "build/\n*.gen.yaml\n!keep.gen.yaml\n/top.yaml\n", "a/.gitignore": "**/deep/*.yaml",
		"build/r.yaml": deadRoute, "x.gen.yaml": deadRoute, "top.yaml": deadRoute, "local.yaml": deadRoute, "a/b/deep/r.yaml": deadRoute, "notes.txt": deadRoute,
		"keep.gen.yaml": deadRoute, "a/top.yaml": deadRoute, "deep/with space.YML": deadRoute, "a/broken.json": "{", "descriptors.pb": "\n\x05\x00\x01\x02",
	})
	var report struct{ Diagnostics []struct{ File string } }
	if err := json.Unmarshal([]byte(run("", "lint", "--format", "json").stdout), &report); err != nil {
		t.Fatal(err)
	}
	var files []string
	for _, d := range report.Diagnostics {
		files = append(files, filepath.ToSlash(d.File))
	}
	if want := []string{"a/top.yaml", "deep/with space.YML", "keep.gen.yaml"}; !slices.Equal(files, want) {
		t.Errorf("got %q, want %q", files, want)
	}
}

func TestSimulateFindsItsRouteFile(t *testing.T) {
	other := strings.Replace(oneRoute, "web", "other", 1)
	for name, test := range map[string]struct {
		files       map[string]string
		stdin, want string
	}{
		"named in the settings": {map[string]string{".routec.yaml": "routes: b/r.yaml", "b/r.yaml": oneRoute, "a.yaml": other}, other, "web"},
		"the only one":          {map[string]string{"a.yaml": oneRoute, "b.yaml": "kind: Service"}, other, "web"},
		"piped":                 {nil, oneRoute, "web"},
		"several":               {map[string]string{"a.yaml": oneRoute, "b.yaml": other}, "", "name one with -c"},
	} {
		t.Run(name, func(t *testing.T) {
			project(t, test.files)
			if r := run(test.stdin, "simulate", "GET", "a.test/"); !strings.Contains(r.stdout+r.stderr, test.want) {
				t.Errorf("want %q in %+v", test.want, r)
			}
		})
	}
}

func TestNoCommandRepeatsACredential(t *testing.T) {
	const secret, encoded = "made-up-password", "bWFkZS11cC1wYXNzd29yZA"
	attr := `{"name": "a", "routeGroup": "g", "path": "/", "pathType": "prefix", "attributes": [{"name": "Cluster", "value": "a"}, {"name": "BasicAuth", "value": "us:` + secret + `"}]}`
	v3 := "- {match: {prefix: /}, route: {cluster: a}, request_headers_to_add: [{header: {key: Authorization, value: Bearer " + secret + "}}]}\n"
	project(t, map[string]string{
		"attr.json": attr, "bad.json": strings.Replace(attr, "us:", "", 1), "cut.json": strings.TrimSuffix(attr, "]}"), "typo.json": strings.Replace(attr, "BasicAuth", "BasicAuht", 1),
		"v3.yaml": v3, "slip.yaml": strings.Replace(v3, "cluster: a", "cluster: a, timeout: 5ms", 1), "percent.yaml": strings.Replace(v3, "Bearer ", "Bearer 1%", 1), "plain.yml": oneRoute,
	})
	paths, _ := filepath.Glob("*.*[nl]")
	for _, path := range paths {
		for _, args := range [][]string{
			{"lint", path}, {"lint", path, "--format", "json"}, {"lint", path, "--format", "sarif"}, {"lint", path, "--format", "github"}, {"lint", path, "--diff"},
			{"simulate", "-c", path, "a.test/", "--explain"}, {"diff", "plain.yml", path}, {"diff", "plain.yml", path, "--format", "json"}, {"test", "-c", path, "--generate"},
		} {
			if r := run("", args...); strings.Contains(r.stdout+r.stderr, secret) || strings.Contains(r.stdout+r.stderr, encoded[:12]) {
				t.Errorf("%v:\n%s%s", args, r.stderr, r.stdout)
			}
		}
	}
}

func TestSARIFHasHelpRelatedPlacesAndFixes(t *testing.T) {
	type located struct {
		PhysicalLocation struct {
			ArtifactLocation struct{ URI string }
			Region           struct{ StartLine int }
		}
	}
	var log struct {
		Version string
		Runs    []struct {
			Tool struct {
				Driver struct {
					Rules []struct {
						ID   string
						Help struct{ Markdown string }
					}
				}
			}
			Results []struct {
				RuleID                      string
				RuleIndex                   int
				Locations, RelatedLocations []located
				Fixes                       []json.RawMessage
			}
		}
	}
	project(t, map[string]string{"a b#.yaml": envoytest.Read(t, envoytest.Root("examples", "mistakes.yaml"))})
	if err := json.Unmarshal([]byte(run("", "lint", "--format", "sarif").stdout), &log); err != nil || log.Version != "2.1.0" || len(log.Runs[0].Results) != 2 {
		t.Fatalf("%v: %+v", err, log)
	}
	results := log.Runs[0].Results
	for _, r := range results {
		if rule := log.Runs[0].Tool.Driver.Rules[r.RuleIndex]; rule.ID != r.RuleID || rule.Help.Markdown == "" || r.Locations[0].PhysicalLocation.ArtifactLocation.URI != "a%20b%23.yaml" {
			t.Errorf("%+v has the rule %+v", r, rule)
		}
	}
	if results[0].RelatedLocations[0].PhysicalLocation.Region.StartLine != 5 || len(results[1].Fixes) != 1 {
		t.Errorf("%+v", results)
	}
}

func TestManPagesAreWritten(t *testing.T) {
	project(t, nil)
	wantExit(t, run("", "man", "pages"), OK)
	if page := envoytest.Read(t, filepath.Join("pages", "routec-lint.1")); !strings.Contains(page, `\-\-fail\-on`) {
		t.Error(page)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestInputPastALimitIsRefusedByName(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := range 40 {
		bomb += strings.NewReplacer("N", string(rune('A'+i%26))+strings.Repeat("x", i/26), "P", lastAnchor(bomb)).Replace("N: &N [*P, *P]\n")
	}
	for limit, input := range map[string]io.Reader{
		"size limit": endless{},
		"200":        strings.NewReader(`{"virtual_hosts": ` + strings.Repeat("[", 1_000_000)),
		"alias":      strings.NewReader(bomb + "virtual_hosts: *" + lastAnchor(bomb)),
		"own anchor": strings.NewReader("virtual_hosts: &a [*a]"),
	} {
		var out strings.Builder
		if exit := (Command{Stdin: input, Stdout: &out, Stderr: &out}).Run([]string{"lint", "-"}); !errors.Is(exit, Unusable) || !strings.Contains(out.String(), limit) {
			t.Errorf("want %q, got exit %d: %.300s", limit, exit, &out)
		}
	}
}

func lastAnchor(text string) string {
	return strings.Fields(text[strings.LastIndexByte(text, '&')+1:])[0]
}

func TestResultsAreWrittenAsTheToolsMessage(t *testing.T) {
	out := filepath.Join(t.TempDir(), "results.pb")
	wantExit(t, run("", "test", "-c", envoytest.Root("examples", "routes.yaml"), "-t", envoytest.Root("testdata", "tests", "failing.yaml"), "-o", out), No)
	results := types.RouteTest("ValidationResult").New().Interface()
	if err := proto.Unmarshal([]byte(envoytest.Read(t, out)), results); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(protojson.Format(results)), "")
	for _, want := range []string{`"expectedClusterName":"orders"`, `"actualClusterName":"api"`, `"name":"x-user"`, `{"testName":"health","testPassed":true}`} {
		if !strings.Contains(text, want) {
			t.Errorf("%s is not in %s", want, text)
		}
	}
}
