package re2

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func mustCompile(t *testing.T, pattern string) *Regexp {
	t.Helper()
	re, err := Compile(pattern)
	if err != nil {
		t.Fatalf("%s: %v", pattern, err)
	}
	return re
}

// The sizes are the ones that Envoy 1.40.0 reports.
func TestSize(t *testing.T) {
	for pattern, want := range map[string]int{
		"a": 5, "abc": 7, ".*": 6, "[^/]+": 7, "^/abc.*": 6, "/[0-9a-f]{64}": 133,
	} {
		if got := mustCompile(t, pattern).Size(); got != want {
			t.Errorf("%s: size %d, want %d", pattern, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for pattern, want := range map[string]Problem{
		"/(?!a)":       Lookaround,
		"(?<=a)":       Lookaround,
		`(a)\1`:        Backreference,
		`\u0041`:       BadEscape,
		`\x{100}`:      BadEscape,
		`\400`:         BadEscape,
		`a\`:           BadEscape,
		"(?>a)":        BadGroup,
		"(?i-)":        BadGroup,
		"[z-a]":        BadRange,
		`\p{Nope}`:     BadRange,
		"[^]":          OpenBracket,
		"(a":           OpenParen,
		"a)":           StrayParen,
		"*":            NothingToLoop,
		"a++":          DoubleRepeat,
		"a{1001}":      BadCount,
		"(a{100}){11}": BadCount,
		"a{2,1}":       BadCount,

		strings.Repeat("(", 5000): TooLarge,
	} {
		var got *Error
		if _, err := Compile(pattern); !errors.As(err, &got) || got.Problem != want {
			t.Errorf("%.20s: got %v, want %s", pattern, err, want)
		}
	}
}

func TestWorksOnBytes(t *testing.T) {
	if mustCompile(t, ".").Match("é") || !mustCompile(t, "..").Match("é") {
		t.Error("é must count as two characters")
	}
}

func TestReplaceAll(t *testing.T) {
	for _, c := range []struct{ pattern, text, substitution, want string }{
		{`^/a/([^/]+)(/.*)$`, "/a/b/c", `\2/x/\1`, "/c/x/b"},
		{"one", "/one/one", "two", "/two/two"},
		{".*", "/a", "/b", "/b"},
		{"x*", "abx", "-", "-a-b-"},
		{"(a)", "/a", `\2`, "/a"},
		{"a", "/a/", `b\dc`, "/b/"},
	} {
		if got := mustCompile(t, c.pattern).ReplaceAll(c.text, c.substitution); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

// On ASCII, Go's regexp and RE2 agree on what matches, so it is an independent
// check of the matcher, the automaton and the literal shortcuts.
func TestAgreesWithGoOnASCII(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(from []string, most int) (s string) {
		for range random.IntN(most + 1) {
			s += from[random.IntN(len(from))]
		}
		return s
	}
	tokens := strings.Fields(`a a b ab / . [ab] [^a] \w ( (?: (?i: ) ) | | * + ? {2} {1,2} ^ $ \b A`)
	compared := 0
	for range 10000 {
		pattern := pick(tokens, 9)
		re, err := Compile(pattern)
		if _, goErr := regexp.Compile(pattern); (goErr == nil) != (err == nil) {
			t.Fatalf("%s: error %v, Go has %v", pattern, err, goErr)
		}
		anchored, goErr := regexp.Compile("^(?:" + pattern + ")$")
		if err != nil || goErr != nil {
			continue
		}
		for range 10 {
			text := pick([]string{"a", "b", "/", "A"}, 4)
			if problem := disagreement(re, text, anchored.MatchString(text)); problem != "" {
				t.Fatalf("%s on %q: %s", pattern, text, problem)
			}
		}
		compared++
	}
	if compared < 3000 {
		t.Errorf("only %d patterns were valid", compared)
	}
}

// disagreement says which part of re is wrong about a text, or returns "".
func disagreement(re *Regexp, text string, matches bool) string {
	state := re.Start()
	for _, c := range []byte(text) {
		state = re.Step(state, c)
	}
	prefix, _ := re.Prefix()
	lower := strings.ToLower(text)
	switch {
	case re.Match(text) != matches:
		return "Match is wrong"
	case re.Accepts(state) != matches:
		return "the automaton is wrong"
	case matches && !strings.HasPrefix(lower, strings.ToLower(prefix)):
		return "the prefix is not " + prefix
	}
	return ""
}

func FuzzCompile(f *testing.F) {
	f.Add(`^/(?i:a|ab)[^\d/]{2,3}\b(?P<x>.*?)$`, "/abxx")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		re, err := Compile(pattern)
		if err != nil {
			return
		}
		if re.Size() < 1 || re.Match(text) != (re.Captures(text) != nil) {
			t.Fatalf("%q on %q: size %d, match %v", pattern, text, re.Size(), re.Match(text))
		}
		if got := re.ReplaceAll(text, `\0`); got != text {
			t.Fatalf("%q: replacing each match with itself made %q of %q", pattern, got, text)
		}
	})
}

// The sizes are the ones that Envoy 1.38.3 reports.
func TestOnCharacters(t *testing.T) {
	for _, c := range []struct {
		pattern, matched, missed string
		size                     int
	}{
		{`.`, "é", "\xff", 12},
		{`[^/]+`, "a€", "a/", 13},
		{`\p{Greek}`, "α", "a", 66},
		{`\x{20AC}`, "€", "\xac", 7},
		{`(?i)k`, "\u212a", "\xe2", 8},
		{`(?i)\x{390}`, "\u1fd3", "ι", 9},
	} {
		re, err := OnCharacters.Compile(c.pattern)
		if err != nil {
			t.Fatalf("%s: %v", c.pattern, err)
		}
		if !re.Match(c.matched) || re.Match(c.missed) || re.Size() != c.size {
			t.Errorf("%s: got %t, %t and the size %d", c.pattern, re.Match(c.matched), re.Match(c.missed), re.Size())
		}
	}
}
