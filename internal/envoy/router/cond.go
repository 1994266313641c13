package router

import (
	"strconv"
	"strings"

	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoy/re2"
)

// Answer is the result of a match. Some matchers cannot be evaluated offline.
type Answer uint8

// The three answers.
const (
	No Answer = iota
	Yes
	CannotTell
)

// AnswerOf returns Yes or No.
func AnswerOf(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

// Subject is the part of a request that a condition looks at.
type Subject uint8

// The subjects.
const (
	// OnPath is the path without its query.
	OnPath Subject = iota
	// OnHeader is each value of a header in turn.
	OnHeader
	// OnJoined is a header's values joined by commas, as a matcher tree sees them.
	OnJoined
	OnQuery
	OnCookie
	OnConnect
	OnFraction
	OnCertPresented
	OnCertValidated
	OnMetadata
	// OnUnknown is something that cannot be known offline. Name says what.
	OnUnknown
)

// IsText reports whether the subject is a text of the request, for which a Cond has a Test.
func (s Subject) IsText() bool {
	switch s {
	case OnPath, OnHeader, OnJoined, OnQuery, OnCookie:
		return true
	}
	return false
}

// IsHeader reports whether the subject is a header, in either of the two ways to read one.
func (s Subject) IsHeader() bool { return s == OnHeader || s == OnJoined }

// Cond is one condition of a route.
type Cond struct {
	On   Subject
	Name string
	Test
	// Invert negates the result when the subject is there, and IfMissing is the
	// result when it is not.
	Invert, IfMissing bool
	// SkipParameters makes a path condition ignore ";x" in each segment. With SkipToEnd, it
	// ignores the rest of the path too.
	SkipParameters, SkipToEnd bool
	Fraction                  *Fraction
	// Identity is equal for conditions that cannot be evaluated and say the same.
	Identity string
	// Msg and Field tell where the condition was written.
	Msg   proto.Message
	Field string
	// table is set for metadata, whose matchers are evaluated from Msg.
	table *Table
}

// Op is a way to test a text.
type Op uint8

// The tests.
const (
	Anything Op = iota
	Exact
	Prefix
	Suffix
	Contains
	// Separated is a prefix that ends the text or is followed by Separator.
	Separated
	Regex
	// Range is an integer from Low up to, and not including, High.
	Range
	// Undecidable is a test that cannot be run offline. Text says why. Its
	// Regexp, if it has one, matches at least what the test would.
	Undecidable
)

// Test is a set of texts.
type Test struct {
	Op        Op
	Fold      bool
	Separator byte
	// Text is in lower case if Fold is set. For a Regex it is the pattern.
	Text      string
	Regexp    *re2.Regexp
	Low, High int64
}

// Passes reports whether a text is in the set.
func (t *Test) Passes(text string) bool {
	if t.Fold {
		text = Lower(text)
	}
	switch t.Op {
	case Exact:
		return text == t.Text
	case Prefix:
		return strings.HasPrefix(text, t.Text)
	case Suffix:
		return strings.HasSuffix(text, t.Text)
	case Contains:
		return strings.Contains(text, t.Text)
	case Separated:
		rest, found := strings.CutPrefix(text, t.Text)
		return found && (rest == "" || rest[0] == t.Separator)
	case Regex:
		return t.Regexp.Match(text)
	case Range:
		v, err := strconv.ParseInt(strings.Trim(text, " \t"), 10, 64)
		return err == nil && t.Low <= v && v < t.High
	default:
		return t.Op == Anything
	}
}

// mayPass reports whether a text may be in a set that cannot be evaluated.
func (t *Test) mayPass(text string) bool {
	return t.Op == Undecidable && (t.Regexp == nil || t.Regexp.Match(text))
}

// Fraction is a share of requests, with any runtime value applied.
type Fraction struct {
	Key                    string
	Numerator, Denominator uint64
}

// Admits reports whether a random value falls within the share.
func (f *Fraction) Admits(random uint64) bool { return random%f.Denominator < f.Numerator }

// Certain reports whether the condition depends on the request alone, and can
// be evaluated.
func (c *Cond) Certain() bool {
	return (c.On.IsText() || c.On == OnConnect) && c.Op != Undecidable
}

// IsTemplate reports whether the condition is a path_match_policy.
func (c *Cond) IsTemplate() bool { return c.Field == "path_match_policy" }

// Eval tests a request.
func (c *Cond) Eval(r *Request) Answer {
	holds := false
	switch c.On {
	case OnHeader:
		return c.evalHeader(r)
	case OnConnect:
		holds = r.Headers.Value(Method) == "CONNECT" || r.IsConnectUDP()
	case OnFraction:
		holds = c.Fraction.Admits(r.Random)
		if r.Fractions != nil {
			holds = r.Fractions(c.Fraction)
		}
	case OnCertPresented:
		holds = r.CertPresented
	case OnCertValidated:
		holds = r.CertValidated
	case OnMetadata:
		matcher, _ := c.Msg.(*matcherv3.MetadataMatcher)
		return c.table.evalMetadata(matcher, r.Metadata)
	case OnUnknown:
		return CannotTell
	default:
		return c.evalText(c.Subject(r))
	}
	return AnswerOf(holds != c.Invert)
}

// Subject returns the text that the condition tests, and whether there is one.
func (c *Cond) Subject(r *Request) (string, bool) {
	switch c.On {
	case OnPath:
		target, found := r.Headers.Get(Path)
		path, _ := SplitPath(target)
		if c.SkipParameters {
			path = withoutParameters(path, c.SkipToEnd)
		}
		return path, found
	case OnQuery:
		return r.Query(c.Name)
	case OnCookie:
		return r.cookie(c.Name)
	default:
		return r.Headers.Joined(c.Name)
	}
}

func (c *Cond) evalText(text string, found bool) Answer {
	switch {
	case !found:
		return AnswerOf(c.IfMissing)
	case c.hides(text) || c.mayPass(text):
		return CannotTell
	}
	return AnswerOf(c.Passes(text) != c.Invert)
}

// evalHeader tries each value of a header. One that passes decides the result.
func (c *Cond) evalHeader(r *Request) Answer {
	result := AnswerOf(c.IfMissing)
	for _, line := range r.Headers {
		switch {
		case line.Name != c.Name:
		case c.hides(line.Value) || c.mayPass(line.Value):
			result = CannotTell
		case c.Passes(line.Value):
			return AnswerOf(!c.Invert)
		case result != CannotTell:
			result = AnswerOf(c.Invert)
		}
	}
	return result
}

// Why says what keeps the condition from being evaluated.
func (c *Cond) Why() string {
	switch {
	case c.On == OnUnknown:
		return c.Name
	case c.Op == Undecidable:
		return c.Text
	case c.Name == RequestID:
		return "the x-request-id that Envoy generates"
	case dependsOnClient(c.Name):
		return "the address that Envoy writes into " + c.Name + ", which --client gives unless it is Envoy's own"
	case c.On.IsText():
		return "the value that Envoy gives " + subjectWords[c.On] + c.Name
	}
	return "a custom matcher"
}
