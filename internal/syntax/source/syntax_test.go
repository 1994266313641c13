package source

import (
	"strings"
	"testing"
)

func TestASyntaxErrorNamesWhatIsHardToSee(t *testing.T) {
	for text, want := range map[string]string{
		"a:\u00a0b\nc: d":         "no-break space",
		"a: \"b\"\u00a0":          "no-break space",
		"a:\n-\u00a0b: c\n  d: e": "no-break space",
		"{\"a\":\n\u00a01}":       "no-break space",
		"a: \"b”\nc: \"d\"":       "curly quotes",
		"{“a”: 1}":                "curly quotes",
		"a:\n  b: 1\n\tc: 2":      "tab",
		"a: [*.example.com]":      "put it in quotes",
		"# a:\u00a0b\na: b: c\n":  "colon",
	} {
		file, _ := NewFile("a", []byte(text))
		_, err := file.Parse()
		if err == nil {
			t.Errorf("%q: no error", text)
		} else if d := file.SyntaxFinding(err); !strings.Contains(d.Message+d.Help, want) {
			t.Errorf("%q: want %q in %+v", text, want, d)
		}
	}
}
