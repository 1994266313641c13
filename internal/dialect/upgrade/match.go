package upgrade

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) match(n *source.Node) {
	u.stringMatcher(n)
	runtime := n.Take("runtime")
	if runtime == nil {
		return
	}
	percent := runtime.Member("default_value")
	share := runtime.NewMap("runtime_fraction", fraction(runtime, min(percent.Int(), 100)))
	if u.File.HasPlaceholder(percent.Str()) {
		share.Set(rewrite.Nest(percent.As("numerator"), "default_value"))
	}
	if key := runtime.Member("runtime_key"); key != nil {
		share.Set(*key)
	}
	if n.Member("runtime_fraction") != nil {
		message := "runtime and runtime_fraction cannot be set together"
		u.refuse(runtime, ruleid.ExactlyOneOf, message, "keep runtime_fraction")
	}
	n.Set(share)
}

func (u *upgrader) stringMatcher(n *source.Node) {
	if regex := n.Take("regex"); regex != nil {
		n.Set(u.regex(regex, "safe_regex"))
		// It never applied to a regex, and v3 refuses the two together.
		n.Take("ignore_case")
	}
}

// queryInPrefix keeps a prefix that reaches into the query working. v3 cuts the
// query off first, but a matcher on :path still sees it.
func (u *upgrader) queryInPrefix(route *source.Node) {
	match := route.Member("match")
	path, _, hasQuery := strings.Cut(match.Member("prefix").Str(), "?")
	if !hasQuery || !u.predates(prefixIgnoresQuery, match.Member("prefix"), "a prefix with a ? in it never matches") {
		return
	}
	prefix := match.Take("prefix")
	whole := prefix.NewMap("string_match", *prefix)
	if sensitive := match.Member("case_sensitive"); sensitive != nil && !sensitive.True() {
		whole.Set(sensitive.NewBool("ignore_case", true))
	}
	match.Set(prefix.NewString("path", path))
	addHeaderMatcher(match, ":path", whole)
	severity := ir.Note
	help := "query_parameters would match in any order"
	if u.era.Newest >= prefixIgnoresQuery {
		severity = ir.Warning
		help = "if this route took no requests, remove it"
	}
	message := "a prefix no longer sees the query, so this becomes a path and a matcher on :path"
	u.Change(prefix, severity, message, help)
	for _, action := range []string{"route", "redirect"} {
		if replacement := route.Get(action, "prefix_rewrite"); replacement.Str() != "" {
			u.lose(replacement, "prefix_rewrite can no longer replace a part of the query", "")
		}
	}
}

// addHeaderMatcher adds a matcher with a string_match to the headers of n.
func addHeaderMatcher(n *source.Node, name string, stringMatch source.Node) {
	matcher := stringMatch.NewMap("", stringMatch.NewString("name", name), stringMatch)
	headers := n.Ensure("headers", source.List)
	headers.Children = append(headers.Children, matcher)
}

var headerSpecifiers = []string{
	"exact_match", "regex_match", "safe_regex_match", "range_match",
	"present_match", "prefix_match", "suffix_match",
}

// headerValueFields turns the value and regex of 2018 into one of headerSpecifiers.
func (u *upgrader) headerValueFields(n *source.Node) {
	value := n.Take("value")
	isRegex := n.Take("regex")
	for _, key := range headerSpecifiers {
		if n.Member(key) == nil {
			continue
		}
		if value != nil {
			u.warn(value, ruleid.IgnoredField, "value is ignored when "+key+" is set", "remove it")
		}
		return
	}
	switch {
	case value.Str() == "":
		n.Set(n.NewBool("present_match", true))
	case isRegex.True():
		n.Set(value.As("regex_match"))
	default:
		n.Set(value.As("exact_match"))
	}
}

func (u *upgrader) headerMatcher(n *source.Node) {
	u.headerValueFields(n)
	if regex := n.Take("regex_match"); regex != nil {
		n.Set(u.regex(regex, "safe_regex_match"))
	}
	if exact := n.Member("exact_match"); exact != nil && exact.Text == "" {
		u.Note(exact, "an empty value matched any value, and the output keeps that meaning", "")
	}
	if n.Member("present_match") != nil {
		u.alwaysPresent(n)
	} else if !strings.HasPrefix(n.Member("name").Str(), ":") {
		u.Note(n, "if a header is sent several times, any of its values may now match; "+u.repeatedHeaders(), "")
	}
}

// repeatedHeaders says how the table's Envoy tested a header that was sent several times.
func (u *upgrader) repeatedHeaders() string {
	switch {
	case u.era.Newest < repeatedHeadersAreRead:
		return "only the first used to be tested"
	case u.era.Oldest >= repeatedHeadersAreRead:
		return "they used to be joined with commas first"
	}
	return fmt.Sprintf("before %s only the first was tested, and then all joined with commas", repeatedHeadersAreRead)
}

// alwaysPresent corrects present_match: false, whose value was never read.
func (u *upgrader) alwaysPresent(n *source.Node) {
	if present := n.Member("present_match"); present.Str() == "false" {
		present.Text = "true"
		message := "present_match: false meant present and now means absent, so it is written as true"
		u.Change(present, ir.Warning, message, "if you meant absent, write false in the output")
	}
}

func (u *upgrader) queryMatcher(n *source.Node) {
	value := n.Take("value")
	isRegex := n.Take("regex")
	const emptyRegexToday = "an empty regex matches any value of a query parameter"
	switch {
	case n.Member("string_match") != nil || n.Member("present_match") != nil:
		u.alwaysPresent(n)
		if value != nil {
			message := "value is ignored when string_match or present_match is set"
			u.warn(value, ruleid.IgnoredField, message, "remove it")
		}
	case value.Str() != "" && isRegex.True():
		n.Set(rewrite.Nest(u.regex(value, "safe_regex"), "string_match"))
	case value.Str() != "":
		n.Set(rewrite.Nest(value.As("exact"), "string_match"))
	case isRegex.True() && u.predates(emptyQueryRegexIsAny, isRegex, emptyRegexToday):
		n.Set(rewrite.Nest(isRegex.NewString("exact", ""), "string_match"))
	default:
		n.Set(n.NewBool("present_match", true))
	}
}

func (u *upgrader) virtualCluster(n *source.Node) {
	pattern := n.Take("pattern")
	method := n.Take("method")
	if pattern != nil && n.Member("headers") != nil {
		u.refuse(pattern, ruleid.ExactlyOneOf, "pattern and headers cannot be set together", "keep headers")
	}
	if pattern != nil {
		addHeaderMatcher(n, ":path", rewrite.Nest(u.regex(pattern, "safe_regex"), "string_match"))
	}
	if method != nil && n.Member("headers") != nil {
		addHeaderMatcher(n, ":method", rewrite.Nest(method.As("exact"), "string_match"))
	}
}
