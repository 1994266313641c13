package cli

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

var update = flag.Bool("update", false, "rewrite golden/, docs/rules.md and the output shown in the docs")

// result is what a run printed, and how it ended.
type result struct {
	stdout, stderr string
	exit           Exit
}

func run(stdin string, args ...string) result {
	var stdout, stderr bytes.Buffer
	exit := Command{Stdin: strings.NewReader(stdin), Stdout: &stdout, Stderr: &stderr, Version: "1.2.3"}.Run(args)
	return result{stdout.String(), stderr.String(), exit}
}

var shellWord = regexp.MustCompile(`'[^']*'|\S+`)

// runLine runs a command line, which may have single quotes and end in "< FILE".
func runLine(t *testing.T, line string) result {
	t.Helper()
	line, input, piped := strings.Cut(line, " < ")
	words := shellWord.FindAllString(line, -1)
	if words[0] != "routec" {
		t.Fatalf("cannot run %q", line)
	}
	for i, word := range words {
		words[i] = strings.Trim(word, "'")
	}
	if piped {
		input = envoytest.Read(t, input)
	}
	return run(input, words[1:]...)
}

func save(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

// expect compares a file with what it should hold, or with -update rewrites it.
func expect(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		save(t, path, want)
	}
	stored, fresh := strings.Split(envoytest.Read(t, path), "\n"), strings.Split(want, "\n")
	for i := range max(len(stored), len(fresh)) {
		if i >= min(len(stored), len(fresh)) || stored[i] != fresh[i] {
			t.Errorf("%s:%d is stale; run go test ./internal/cli -update\nhas: %q\nnow: %q", path, i+1, stored[min(i, len(stored)-1)], fresh[min(i, len(fresh)-1)])
			return
		}
	}
}

// transcript shows standard error behind "! ", then standard output, then the exit status.
func transcript(line string, r result) string {
	text := "$ " + line + "\n"
	for line := range strings.Lines(r.stderr) {
		text += "! " + line
	}
	return text + r.stdout + fmt.Sprintf("[exit %d]\n\n", r.exit)
}

func TestGolden(t *testing.T) {
	t.Chdir(envoytest.Root("testdata"))
	transcripts, name := map[string]string{}, ""
	for line := range strings.SplitSeq(envoytest.Read(t, "commands.txt"), "\n") {
		if next, ok := strings.CutPrefix(line, "== "); ok {
			name = next
		} else if line != "" && line[0] != '#' {
			transcripts[name] += transcript(line, runLine(t, line))
		}
	}
	fixtures, _ := filepath.Glob(filepath.Join("routing", "*.yaml"))
	for _, path := range fixtures {
		var requests []string
		for _, found := range regexp.MustCompile(`(?m)^ *#> (.*)`).FindAllStringSubmatch(envoytest.Read(t, path), -1) {
			requests = append(requests, found[1])
		}
		r := run(strings.Join(requests, "\n"), "simulate", "-c", filepath.ToSlash(path), "--requests", "-")
		if transcripts["routing"] += transcript(path, r); r.stdout == "" {
			t.Errorf("no request in %s was answered: %s", path, r.stderr)
		}
	}
	for name, text := range transcripts {
		expect(t, envoytest.Root("golden", name+".txt"), text)
	}
	stored, _ := filepath.Glob(envoytest.Root("golden", "*"))
	for _, path := range stored {
		if transcripts[strings.TrimSuffix(filepath.Base(path), ".txt")] == "" {
			t.Errorf("no command writes %s", path)
		}
	}
}
