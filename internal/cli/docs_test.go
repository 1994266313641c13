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
	pages := append(envoytest.Glob(t, filepath.Join("docs", "*.md"), 9), "README.md")
	blocks := 0
	for _, page := range pages {
		fresh := consoleBlock.ReplaceAllStringFunc(envoytest.Read(t, page), func(block string) string {
			blocks++
			return runBlock(t, block)
		})
		expect(t, page, fresh)
	}
	if blocks < 6 {
		t.Errorf("found only %d console blocks", blocks)
	}
}

// runBlock returns a console block with what its commands print now.
func runBlock(t *testing.T, block string) string {
	t.Helper()
	var fresh strings.Builder
	for line := range strings.Lines(block) {
		command, isCommand := strings.CutPrefix(line, "$ ")
		if !isCommand {
			continue
		}
		r := runLine(t, strings.TrimSpace(command))
		if r.exit == Unusable {
			t.Errorf("%s%s", line, r.stderr)
		}
		fresh.WriteString(line + r.stderr + r.stdout)
	}
	return "```console\n" + fresh.String() + "```"
}

var mainCommand = regexp.MustCompile("```console\n\\$ (routec .*)\n")

func TestTheReadmesMainCommandFindsMistakes(t *testing.T) {
	t.Chdir(envoytest.Root())
	command := mainCommand.FindStringSubmatch(envoytest.Read(t, "README.md"))
	if command == nil {
		t.Fatal("the README has no main command")
	}
	wantExit(t, runLine(t, command[1]), No)
}

var (
	plainCommand = regexp.MustCompile(`(?m)^(?:    |[- ] run: )(routec .*?)(?: \|\| .*)?$`)
	oldVersion   = regexp.MustCompile(`<\(git show .*\)`)
	yamlBlock    = regexp.MustCompile("(?s)```yaml\n(.*?)```")
)

// The commands that the manual shows without output are run in a project that has their files.
func TestDocsCommandsWork(t *testing.T) {
	routes := envoytest.Read(t, envoytest.Root("examples", "routes.yaml"))
	legacy := envoytest.Read(t, envoytest.Root("examples", "legacy-v1.json"))
	inFolder(t, map[string]string{
		"routes.yaml":  routes,
		"envoy.yaml":   routes,
		"old-v1.json":  legacy,
		"new-v3.yaml":  run(legacy, "compile").stdout,
		".routec.yaml": "exclude: [old-v1.json]",
	})
	for _, page := range []string{"routing.md", "workflow.md", "migrating.md", "converting.md"} {
		commands := plainCommand.FindAllStringSubmatch(envoytest.Read(t, envoytest.Root("docs", page)), -1)
		if len(commands) == 0 {
			t.Errorf("found no command in %s", page)
		}
		for _, command := range commands {
			t.Run(command[1], func(t *testing.T) {
				line := oldVersion.ReplaceAllString(command[1], "envoy.yaml")
				wantExit(t, runLine(t, line), OK)
			})
		}
	}
}

// yamlBlockOf returns the YAML block of a page that starts with some text.
func yamlBlockOf(t *testing.T, page, start string) string {
	t.Helper()
	for _, block := range yamlBlock.FindAllStringSubmatch(envoytest.Read(t, envoytest.Root("docs", page)), -1) {
		if strings.HasPrefix(block[1], start) {
			return block[1]
		}
	}
	t.Fatalf("no YAML block of %s starts with %q", page, start)
	return ""
}

func TestDocsSettingsAndSuppressionWork(t *testing.T) {
	inFolder(t, map[string]string{
		".routec.yaml":      yamlBlockOf(t, "workflow.md", "version:"),
		"envoy/routes.yaml": oneRoute + yamlBlockOf(t, "workflow.md", "# routec:ignore"),
		"vendor/a.yaml":     deadRoute,
		"legacy/a.yaml":     deadRoute,
	})
	if r := run("", "lint"); !strings.HasSuffix(r.stdout+r.stderr, "2 files: 1 note.\n") {
		t.Errorf("want only the note in legacy/, got:\n%s%s", r.stdout, r.stderr)
	}
	wantExit(t, run("", "simulate", "GET", "a.example.com/"), OK)
}
