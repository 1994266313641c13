package upgrade

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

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
	if !source.HasPlaceholder(old.Text) {
		t := translate(old.Text)
		if t.problem != "" {
			u.refuse(old, ruleid.InvalidRegex, "this regex does not compile: "+t.problem, "").Location = u.file.Locate(old.Span)
			matcher.Flags |= source.Damaged
			return matcher
		}
		if pattern.Text = t.out.String(); pattern.Text != old.Text {
			u.change(old, ir.Note, fmt.Sprintf("RE2 reads this regex differently, so it is written as %s", pattern.Text), "")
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
	count      = regexp.MustCompile(`^\{([0-9]+)(,([0-9]*))?\}`)
	posixClass = regexp.MustCompile(`^\[:[a-z]+:\]`)
	codeEscape = regexp.MustCompile(`^\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|c[A-Za-z]|[1-9][0-9]*)`)
)

func translate(pattern string) *translation {
	t := &translation{rest: pattern}
	if pattern == "" {
		t.put(0, "^$")
	}
	for t.rest != "" && t.problem == "" {
		t.token()
	}
	var refused *re2.Error
	if _, err := re2.Compile(t.plain.String()); t.problem == "" && errors.As(err, &refused) &&
		refused.Problem != re2.DoubleRepeat && refused.Problem != re2.TooLarge {
		t.problem = refused.Error()
	}
	return t
}

// put consumes n bytes and writes text for them.
func (t *translation) put(n int, text string) { t.putOnly(n, text, text) }

func (t *translation) putOnly(n int, text, plain string) {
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
		size := max(len(posixClass.FindString(t.rest)), 1)
		t.inClass = !starts("]")
		t.put(size, t.rest[:size])
	case starts("[^]"):
		t.put(3, `(?s:.)`)
	case starts("[]"):
		t.put(2, `[^\x00-\xff]`)
	case starts("(?="), starts("(?!"):
		t.putOnly(3, t.rest[:3], "(?:")
	case starts("(?") && !starts("(?:"):
		t.problem = "std::regex has no flags, named groups or lookbehind"
	case starts("{"):
		t.count()
	default:
		t.inClass = starts("[")
		t.put(1, t.rest[:1])
	}
}

func (t *translation) count() {
	found := count.FindStringSubmatch(t.rest)
	if found == nil {
		t.problem = `a { must start a count such as {2,3}; write \{ for the character`
		return
	}
	// A number too large to parse comes back as the largest, which serves.
	lo, _ := strconv.Atoi(found[1])
	if hi, _ := strconv.Atoi(found[3]); found[3] != "" && hi < lo {
		t.problem = "the count " + found[0] + " is out of order"
	}
	t.putOnly(len(found[0]), found[0], "{1}")
}

func (t *translation) escape() {
	code, c := codeEscape.FindString(t.rest), t.rest[1]
	switch {
	case code != "" && c == 'c':
		t.put(3, fmt.Sprintf(`\x%02x`, code[2]%32))
	case code != "" && (c == 'x' || strings.HasPrefix(code, `\u00`)):
		t.put(len(code), `\x`+code[len(code)-2:])
	case code != "":
		// A backreference, or a character that is no byte. RE2 must refuse it,
		// and would take \12 for octal.
		t.putOnly(len(code), code[:2]+strings.Repeat("(?:)", min(len(code)-2, 1))+code[2:], "x")
	case c == '0':
		t.put(2, `\x00`)
	case c == 'b' && t.inClass:
		t.put(2, `\x08`)
	case c >= 0x80 || c|0x20 >= 'a' && c|0x20 <= 'z' && !strings.ContainsRune("bBdDsSwWfnrtvxuc", rune(c)):
		// RE2 gives \A, \z, \Q and \p a meaning, and refuses the other letters.
		t.put(2, t.rest[1:2])
	default:
		t.put(2, t.rest[:2])
	}
}
