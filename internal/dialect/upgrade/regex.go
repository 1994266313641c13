package upgrade

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// regex turns a pattern for std::regex into a RegexMatcher. What only
// std::regex can do stays in the pattern, and lint reports it as having no v3 form.
func (u *upgrader) regex(old *source.Node, key string) source.Node {
	pattern := old.NewString("regex", old.Text)
	pattern.Flags |= source.LegacyRegex
	matcher := old.NewMap(key)
	if !u.File.HasPlaceholder(old.Text) {
		t := translate(old.Text)
		if t.problem != "" {
			refusal := u.refuse(old, ruleid.InvalidRegex, "this regex does not compile: "+t.problem, "")
			refusal.Location = u.File.Locate(old.Span)
			matcher.Flags |= source.Damaged
			return matcher
		}
		pattern.Text = t.out.String()
		if pattern.Text != old.Text {
			u.Change(old, ir.Note, "RE2 reads this regex differently, so it is written as "+pattern.Text, "")
		}
	}
	matcher.Set(pattern)
	return matcher
}

// translation is an ECMAScript pattern on its way to RE2's syntax.
type translation struct {
	rest string
	// out is the pattern for RE2. plain is the same without what RE2 lacks, so
	// that compiling it tells whether the rest is sound.
	out, plain strings.Builder
	inClass    bool
	problem    string
}

var (
	count      = lazy.Regexp(`^\{([0-9]+)(,([0-9]*))?\}`)
	posixClass = lazy.Regexp(`^\[:[a-z]+:\]`)
	codeEscape = lazy.Regexp(`^\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|c[A-Za-z]|[1-9][0-9]*)`)
)

func translate(pattern string) *translation {
	t := &translation{rest: pattern}
	if pattern == "" {
		t.put(0, "^$")
	}
	for t.rest != "" && t.problem == "" {
		t.token()
	}
	if t.problem != "" {
		return t
	}
	_, err := re2.Compile(t.plain.String())
	refused, isRefused := errors.AsType[*re2.Error](err)
	// std::regex could repeat a repetition, and had no limit on size.
	if isRefused && refused.Problem != re2.DoubleRepeat && refused.Problem != re2.TooLarge {
		t.problem = refused.Error()
	}
	return t
}

// put consumes n bytes and writes text for them.
func (t *translation) put(n int, text string) { t.putUnsupported(n, text, text) }

// putUnsupported is put for what RE2 may refuse. plain stands in for it in the check.
func (t *translation) putUnsupported(n int, text, plain string) {
	t.rest = t.rest[n:]
	t.out.WriteString(text)
	t.plain.WriteString(plain)
}

func (t *translation) token() {
	starts := func(prefix string) bool { return strings.HasPrefix(t.rest, prefix) }
	switch {
	case starts(`\`) && len(t.rest) > 1:
		t.escape()
	case t.inClass:
		size := max(len(posixClass().FindString(t.rest)), 1)
		t.inClass = !starts("]")
		t.put(size, t.rest[:size])
	case starts("[^]"):
		t.put(3, `(?s:.)`)
	case starts("[]"):
		t.put(2, `[^\x00-\xff]`)
	case starts("(?="), starts("(?!"):
		t.putUnsupported(3, t.rest[:3], "(?:")
	case starts("(?") && !starts("(?:"):
		t.problem = "std::regex does not support flags, named groups or lookbehind"
	case starts("{"):
		t.count()
	default:
		t.inClass = starts("[")
		t.put(1, t.rest[:1])
	}
}

func (t *translation) count() {
	found := count().FindStringSubmatch(t.rest)
	if found == nil {
		t.problem = `a { must start a count such as {2,3}; write \{ for the character`
		return
	}
	// A number too large to parse comes back as the largest, which is good enough.
	lo, _ := strconv.Atoi(found[1])
	hi, _ := strconv.Atoi(found[3])
	if found[3] != "" && hi < lo {
		t.problem = "in the count " + found[0] + ", the minimum is above the maximum"
	}
	t.putUnsupported(len(found[0]), found[0], "{1}")
}

func (t *translation) escape() {
	code := codeEscape().FindString(t.rest)
	c := t.rest[1]
	switch {
	case code != "" && c == 'c':
		// \cA is the control character 1, and so on.
		t.put(len(code), fmt.Sprintf(`\x%02x`, code[2]%32))
	case code != "" && (c == 'x' || strings.HasPrefix(code, `\u00`)):
		t.put(len(code), `\x`+code[len(code)-2:])
	case code != "":
		// A backreference, or a character that is no byte. RE2 must refuse it,
		// and would read \12 as octal without the empty group.
		separator := phrase.If(len(code) > 2, "(?:)")
		t.putUnsupported(len(code), code[:2]+separator+code[2:], "x")
	case c == '0':
		t.put(2, `\x00`)
	case c == 'b' && t.inClass:
		t.put(2, `\x08`)
	case escapesItself(c):
		// RE2 gives \A, \z, \Q and \p a meaning, and refuses the other letters.
		t.put(2, t.rest[1:2])
	default:
		t.put(2, t.rest[:2])
	}
}

// escapesItself reports whether c is a letter that a backslash does not change in std::regex.
func escapesItself(c byte) bool {
	const meaningful = "bBdDsSwWfnrtvxuc"
	isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
	return c >= utf8.RuneSelf || isLetter && strings.IndexByte(meaningful, c) < 0
}
