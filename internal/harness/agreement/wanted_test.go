package agreement

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/cli"
)

// wanted is what a command of the corpus must do. Each part may be left out.
type wanted struct {
	Exits []cli.Exit `json:"exit"`
	// Levels lists those that the worst finding may have.
	Levels []string `json:"level"`
	// Says and Never are regexes for the output.
	Says  string `json:"says"`
	Never string `json:"never"`
}

func worstLevel(output string) string {
	for _, level := range []string{"error", "warning", "note"} {
		if strings.Contains(output, ": "+level+": ") {
			return level
		}
	}
	return "nothing"
}

func (w wanted) holdsFor(output string, exit cli.Exit) bool {
	says := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(output) }
	return (w.Exits == nil || slices.Contains(w.Exits, exit)) &&
		(w.Levels == nil || slices.Contains(w.Levels, worstLevel(output))) &&
		says(w.Says) &&
		(w.Never == "" || !says(w.Never))
}

func TestCorpusFaultsAreMended(t *testing.T) {
	for _, c := range recordedCases(t, "faults", 26) {
		if output, exit := routec(c.Command...); !c.Want.holdsFor(output, exit) {
			t.Errorf("%s: %s, but got exit %d and:\n%s", c.Command, c.Right, exit, output)
		}
	}
}
