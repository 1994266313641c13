package router

import (
	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	templatev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/path/match/uri_template/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/template"
)

func undecidable(why string) Test { return Test{Op: Undecidable, Text: why} }

func (t *Table) textTest(op Op, text string, fold bool) Test {
	if t.Index.HasPlaceholder(text) {
		return undecidable("the placeholder in " + phrase.Quote(text))
	}
	if fold {
		text = Lower(text)
	}
	return Test{Op: op, Text: text, Fold: fold}
}

func (t *Table) regexTest(pattern string) Test {
	if engine := t.Surroundings.RegexEngine; engine != "" {
		return undecidable("the regex " + phrase.Quote(pattern) + ", which " + engine + " runs in place of RE2")
	}
	test := t.textTest(Regex, pattern, false)
	if test.Op == Undecidable {
		return test
	}
	re, err := t.Regexp(pattern)
	if err != nil {
		test = undecidable("the regex " + phrase.Quote(pattern) + " (" + err.Error() + ")")
		re, _ = t.Regexp(re2.Loosen(pattern)) // Without it, nothing can be ruled out.
	}
	if re != nil && FarTooLarge(re, t.ProgramSizeLimit()) {
		return undecidable("a regex that is far over the size limit")
	}
	test.Regexp = re
	return test
}

func (t *Table) templateTest(e *Entry, policy *corev3.TypedExtensionConfig) Test {
	config, ok := t.Index.Unpack(policy.GetTypedConfig()).(*templatev3.UriTemplateMatchConfig)
	if !ok {
		return undecidable("the custom path matcher " + phrase.Quote(policy.GetName()))
	}
	test := t.textTest(Regex, config.GetPathTemplate(), false)
	if test.Op == Undecidable {
		return test
	}
	match, err := template.ParseMatch(test.Text)
	if err != nil {
		return undecidable("a template that cannot be read")
	}
	e.template = match
	test.Regexp = match.Regexp
	return test
}

// stringMatcher is what Envoy's and xDS's StringMatcher have in common.
type stringMatcher interface {
	GetExact() string
	GetPrefix() string
	GetSuffix() string
	GetContains() string
	GetIgnoreCase() bool
}

// StringTest returns the set of texts that a matcher accepts.
func (t *Table) StringTest(m *matcherv3.StringMatcher) Test {
	return t.stringTest(m, m.GetSafeRegex().GetRegex(), m.GetCustom() != nil)
}

// XDSStringTest is StringTest for the matcher that a matcher tree has.
func (t *Table) XDSStringTest(m *xdsmatcher.StringMatcher) Test {
	return t.stringTest(m, m.GetSafeRegex().GetRegex(), m.GetCustom() != nil)
}

func (t *Table) stringTest(m stringMatcher, regex string, custom bool) Test {
	fold := m.GetIgnoreCase()
	switch {
	case custom:
		return undecidable("a custom string matcher")
	case regex != "":
		return t.regexTest(regex)
	case m.GetPrefix() != "":
		return t.textTest(Prefix, m.GetPrefix(), fold)
	case m.GetSuffix() != "":
		return t.textTest(Suffix, m.GetSuffix(), fold)
	case m.GetContains() != "":
		return t.textTest(Contains, m.GetContains(), fold)
	default:
		return t.textTest(Exact, m.GetExact(), fold)
	}
}
