package agreement

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
)

var namedLine = regexp.MustCompile(`\bline (\d+)`)

func TestCorpusSetupsGetTheirLevelOnTheirLine(t *testing.T) {
	const levelColumn, sayingColumn = 2, 4
	cases := rows(t, "setups/expected.tsv")
	if len(cases) < 30 {
		t.Errorf("there are only %d cases", len(cases))
	}
	for name, row := range cases {
		path := corpusFile(t, "setups/"+name)
		level := row[levelColumn]
		if strings.HasSuffix(level, "note") && projectLevel(t, path) != "" {
			t.Errorf("%s has more than a note", name)
		}
		isWanted := func(d ir.Diagnostic) bool {
			line := namedLine.FindAllStringSubmatch(row[sayingColumn], -1)
			return string(d.Severity) == level && fmt.Sprint(d.Line) == line[0][1]
		}
		if found := findingsIn(t, path); level != "at most a note" && !slices.ContainsFunc(found, isWanted) {
			t.Errorf("%s: got %v, want: %s", name, found, row[sayingColumn])
		}
	}
}

func TestCorpusTwinsHaveNoWarning(t *testing.T) {
	for _, path := range envoytest.Corpus(t, "setups/*.ok*", 20) {
		if level := projectLevel(t, path); level != "" {
			t.Errorf("%s has the level %s", path, level)
		}
	}
}

func TestAWalkFindsTheSlipsInTheCorpusRepos(t *testing.T) {
	found := findingsIn(t, corpusFile(t, "repos"))
	slipped := 0
	for _, path := range envoytest.Corpus(t, "repos/*.*", 15) {
		right, _, _ := strings.Cut(envoytest.Read(t, path), "\n")
		has := func(test func(ir.Diagnostic) bool) bool {
			return slices.ContainsFunc(found, func(d ir.Diagnostic) bool { return d.File == path && test(d) })
		}
		switch {
		case strings.Contains(right, "wrong-type on 500ms"):
			slipped++
			if !has(func(d ir.Diagnostic) bool { return d.Rule == "wrong-type" }) {
				t.Errorf("%s: the slip is missed", path)
			}
		case strings.Contains(right, "no findings"), strings.Contains(right, "no error"):
			if has(func(ir.Diagnostic) bool { return true }) {
				t.Errorf("%s has a finding", path)
			}
		}
	}
	if slipped < 5 {
		t.Errorf("only %d files have a slip", slipped)
	}
}
