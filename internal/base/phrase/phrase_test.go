package phrase

import (
	"strings"
	"testing"
)

func TestPhrases(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{And(nil), ""},
		{And([]string{"a"}), "a"},
		{And([]string{"a", "b", "c"}), "a, b and c"},
		{Or([]string{"a", "b"}), "a or b"},
		{Count(0, "route"), "0 routes"},
		{Count(1, "route"), "1 route"},
		{If(true, "a") + If(false, "b"), "a"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestQuote(t *testing.T) {
	for text, want := range map[string]string{
		`/api`:                         `"/api"`,
		`/v\d+`:                        `"/v\d+"`,
		"a\\d\n":                       `"a\\d\n"`,
		"\x1b[31m":                     `"\x1b[31m"`,
		"a" + strings.Repeat("é", 100): `"a` + strings.Repeat("é", 59) + `..."`,
	} {
		if got := Quote(text); got != want {
			t.Errorf("Quote(%q) = %s, want %s", text, got, want)
		}
	}
}
