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

	"github.com/aymanbagabas/go-udiff"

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
	stored := envoytest.Read(t, path)
	if stored != want {
		diff := udiff.Unified("stored", "now", stored, want)
		t.Errorf("%s is out of date; run go test ./internal/cli -update\n%.2000s", path, diff)
	}
}

// commandTranscripts runs commands.txt, in which "== NAME" starts the commands of a golden file.
func commandTranscripts(t *testing.T) map[string]string {
	t.Helper()
	transcripts := map[string]string{}
	var name string
	for line := range strings.SplitSeq(envoytest.Read(t, "commands.txt"), "\n") {
		if next, ok := strings.CutPrefix(line, "== "); ok {
			name = next
		} else if line != "" && line[0] != '#' {
			transcripts[name] += transcript(line, runLine(t, line))
		}
	}
	return transcripts
}

var requestComment = regexp.MustCompile(`(?m)^ *#> (.*)`)

// routingTranscript simulates the requests that the routing fixtures hold in "#>" comments.
func routingTranscript(t *testing.T) string {
	t.Helper()
	var text strings.Builder
	for _, path := range envoytest.Glob(t, filepath.Join("routing", "*.yaml"), 3) {
		var requests []string
		for _, found := range requestComment.FindAllStringSubmatch(envoytest.Read(t, path), -1) {
			requests = append(requests, found[1])
		}
		r := run(strings.Join(requests, "\n"), "simulate", "-c", filepath.ToSlash(path), "--requests", "-")
		if r.stdout == "" {
			t.Errorf("no request in %s was answered: %s", path, r.stderr)
		}
		text.WriteString(transcript(path, r))
	}
	return text.String()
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
	transcripts := commandTranscripts(t)
	transcripts["routing"] += routingTranscript(t)
	for name, text := range transcripts {
		expect(t, envoytest.Root("golden", name+".txt"), text)
	}
	for _, path := range envoytest.Glob(t, envoytest.Root("golden", "*"), 18) {
		if transcripts[strings.TrimSuffix(filepath.Base(path), ".txt")] == "" {
			t.Errorf("no command writes %s", path)
		}
	}
}
