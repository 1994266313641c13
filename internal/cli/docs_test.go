package cli

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/internal/harness/envoytest"
)

var consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")

// A console block in the manual holds commands after "$ ", and what they print.
func TestDocsShowRealOutput(t *testing.T) {
	t.Chdir(envoytest.Root())
	expect(t, filepath.Join("docs", "rules.md"), report.RulesPage())
	pages, _ := filepath.Glob(filepath.Join("docs", "*.md"))
	for _, page := range append(pages, "README.md") {
		expect(t, page, consoleBlock.ReplaceAllStringFunc(envoytest.Read(t, page), func(block string) string {
			fresh := "```console\n"
			for line := range strings.Lines(block) {
				if command, ok := strings.CutPrefix(line, "$ "); ok {
					r := runLine(t, strings.Replace(strings.TrimSpace(command), "go run ./cmd/routec", "routec", 1))
					if fresh += line + r.stderr + r.stdout; r.exit == Unusable {
						t.Errorf("%s: %s%s", page, line, r.stderr)
					}
				}
			}
			return fresh + "```"
		}))
	}
}

var (
	plainCommand = regexp.MustCompile(`(?m)^(?:    |[- ] run: )(routec .*?)(?: \|\| .*)?$`)
	oldVersion   = regexp.MustCompile(`<\(git show .*\)`)
	yamlBlock    = regexp.MustCompile("(?s)```yaml\n(.*?)```")
)

// The commands that the manual shows without output are run in a project that has their files.
func TestDocsCommandsWork(t *testing.T) {
	example := func(name string) string { return envoytest.Read(t, envoytest.Root("examples", name)) }
	pages := []string{"routing.md", "workflow.md", "migrating.md"}
	for i, page := range pages {
		pages[i] = envoytest.Read(t, envoytest.Root("docs", page))
	}
	legacy := example("legacy-v1.json")
	project(t, map[string]string{"routes.yaml": example("routes.yaml"), "envoy.yaml": example("routes.yaml"),
		"old-v1.json": legacy, "new-v3.yaml": run(legacy, "compile").stdout, ".routec.yaml": "exclude: [old-v1.json]"})
	for _, page := range pages {
		commands := plainCommand.FindAllStringSubmatch(page, -1)
		if len(commands) == 0 {
			t.Errorf("found no command in %.20q", page)
		}
		for _, command := range commands {
			t.Run(command[1], func(t *testing.T) { wantExit(t, runLine(t, oldVersion.ReplaceAllString(command[1], "envoy.yaml")), OK) })
		}
	}
}

func TestDocsSettingsAndSuppressionWork(t *testing.T) {
	blocks := map[string]string{}
	for _, block := range yamlBlock.FindAllStringSubmatch(envoytest.Read(t, envoytest.Root("docs", "workflow.md")), -1) {
		blocks[block[1][:len("version:")]] = block[1]
	}
	project(t, map[string]string{".routec.yaml": blocks["version:"], "envoy/routes.yaml": oneRoute + blocks["# routec"],
		"vendor/a.yaml": deadRoute, "legacy/a.yaml": deadRoute})
	if r := run("", "lint"); !strings.HasSuffix(r.stdout+r.stderr, "2 files: 1 note.\n") {
		t.Errorf("want only the note in legacy/, got:\n%s%s", r.stdout, r.stderr)
	}
	wantExit(t, run("", "simulate", "GET", "a.example.com/"), OK)
}
