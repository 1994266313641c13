package report

import (
	"strings"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const credential = "k7Qp2mXv9RtL4wZs"

// printed returns what a printer that knows the credential writes.
func printed(width int, write func(*Printer)) string {
	var secrets mask.Set
	secrets.Add(func() []string { return []string{credential} })
	var out strings.Builder
	p := NewPrinter(&out, &secrets)
	p.Width = width
	write(p)
	return out.String()
}

func want(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestLinesCannotActOnATerminalOrARunner(t *testing.T) {
	for text, line := range map[string]string{
		"plain é":       "plain é",
		"a\nb\x1b[31m":  `a\nb\x1b[31m`,
		"  ::error::x":  `  \::error::x`,
		"a ::error":     "a ::error",
		"a ##[group] b": `a ##\[group] b`,
	} {
		want(t, printed(0, func(p *Printer) { p.Line("%s", text) }), line+"\n")
	}
}

func TestWrapped(t *testing.T) {
	for _, test := range []struct {
		width      int
		text, want string
	}{
		{0, "one two three", "one two three\n"},
		{8, "one two three", "one two\n  three\n"},
		{4, "unbreakable a", "unbreakable\n  a\n"},
		{6, "日本 語語", "日本\n  語語\n"},
		{3, "\x1b[1ma\x1b[0m b", "\x1b[1ma\x1b[0m b\n"},
	} {
		want(t, printed(test.width, func(p *Printer) { p.Wrapped(test.text, 2) }), test.want)
	}
}

func TestJSONMasksValuesAndKeepsKeys(t *testing.T) {
	got := printed(0, func(p *Printer) {
		if err := WriteJSONLine(p, map[string]string{credential: "<\"" + credential + "\u009b"}); err != nil {
			t.Fatal(err)
		}
	})
	key, value, _ := strings.Cut(got, ":")
	if !strings.Contains(key, credential) || strings.Contains(value, credential) {
		t.Errorf("only the value should be masked: %s", got)
	}
	if !strings.HasPrefix(value, `"<\"`) || !strings.HasSuffix(value, `\u009b"}`+"\n") {
		t.Errorf("the rest of the value should stay, escaped: %s", got)
	}
}

func finding(severity ir.Severity, column, end int) ir.Diagnostic {
	at := ir.Location{File: "a,b.yaml", Line: 1, Column: column, EndLine: 1, EndColumn: end}
	return ir.Diagnostic{Location: at, Severity: severity, Rule: "rule", Message: "50% wrong"}
}

func TestALimitDropsTheLeastSevereFindings(t *testing.T) {
	findings := []ir.Diagnostic{finding(ir.Note, 1, 2), finding(ir.Warning, 2, 3), finding(ir.Error, 3, 4)}
	want(t, printed(0, func(p *Printer) { p.Findings(findings, nil, 2) }), `a,b.yaml:1:2: warning: 50% wrong [rule]
a,b.yaml:1:3: error: 50% wrong [rule]
... and 1 more finding; routec lint --max-findings 0 shows them all
`)
}

func TestALongLineIsCutAroundTheFinding(t *testing.T) {
	file, _ := source.NewFile("a,b.yaml", []byte("abcdefghijklmnopqrstuvwxyz"))
	for _, test := range []struct {
		column, room int
		want         string
	}{
		{2, 30, "a|bc|defghijklmnopqrstuvwxyz"},
		{2, 8, "a|bc|defgh..."},
		{13, 8, "...kl|mn|opqr..."},
		{25, 8, "...stuvwx|yz|"},
	} {
		before, marked, after := excerpt(file, finding(ir.Error, test.column, test.column+2).Location, test.room)
		want(t, before+"|"+marked+"|"+after, test.want)
	}
}

func TestGitHubEscapesPropertiesAndData(t *testing.T) {
	d := finding(ir.Note, 2, 4)
	d.Help = "try this"
	want(t, printed(0, func(p *Printer) { GitHub(p, []ir.Diagnostic{d}) }),
		"::notice file=a%2Cb.yaml,line=1,col=2,endColumn=4,title=routec rule::50%25 wrong%0Ahelp: try this\n")
}

func TestADifferenceEndsWithItsVerdict(t *testing.T) {
	const tablesOnly = " Compared: route tables only.\n"
	more := []string{"listeners", "route tables"}
	for verdict, d := range map[string]analyze.Difference{
		"they treat every request the same." + tablesOnly: {Equivalent: new(true)},
		"could not be proved equivalent." + tablesOnly:    {Undecided: []string{"a matcher"}},
		"2 changes." + tablesOnly:                         {Equivalent: new(false), Changes: make([]analyze.Change, 2)},
		"same. Compared: listeners and route tables.\n":   {Equivalent: new(true), Compared: more},
	} {
		if got := printed(0, func(p *Printer) { p.Difference(d, 1, false) }); !strings.HasSuffix(got, verdict) {
			t.Errorf("want %q at the end of:\n%s", verdict, got)
		}
	}
}
