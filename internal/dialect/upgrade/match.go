package upgrade

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) match(n *source.Node) {
	u.stringMatcher(n)
	if runtime := n.Take("runtime"); runtime != nil {
		share := runtime.NewMap("runtime_fraction", fraction(runtime, min(runtime.Member("default_value").Int(), 100)))
		if value := runtime.Member("default_value"); source.HasPlaceholder(value.Str()) {
			share.Set(nest(value.As("numerator"), "default_value"))
		}
		if key := runtime.Member("runtime_key"); key != nil {
			share.Set(*key)
		}
		if n.Member("runtime_fraction") != nil {
			u.refuse(runtime, ruleid.ExactlyOneOf, "runtime and runtime_fraction exclude each other", "keep runtime_fraction")
		}
		n.Set(share)
	}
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
	headers := match.Ensure("headers", source.List)
	headers.Children = append(headers.Children, prefix.NewMap("", prefix.NewString("name", ":path"), whole))
	severity, help := ir.Note, "query_parameters would match in any order"
	if u.era.Newest >= prefixIgnoresQuery {
		severity, help = ir.Warning, "if this route took no requests, remove it"
	}
	u.change(prefix, severity, "a prefix no longer sees the query, so this becomes a path and a matcher on :path", help)
	for _, action := range []string{"route", "redirect"} {
		if rewrite := route.Get(action, "prefix_rewrite"); rewrite.Str() != "" {
			u.lose(rewrite, "prefix_rewrite can no longer replace a part of the query", "")
		}
	}
}

var headerSpecifiers = []string{"exact_match", "regex_match", "safe_regex_match", "range_match", "present_match", "prefix_match", "suffix_match"}

func (u *upgrader) headerMatcher(n *source.Node) {
	value, isRegex := n.Take("value"), n.Take("regex")
	var specifier *source.Node
	for _, key := range headerSpecifiers {
		if specifier == nil {
			specifier = n.Member(key)
		}
	}
	switch {
	case specifier != nil && value != nil:
		u.warn(value, ruleid.IgnoredField, "value is ignored beside "+specifier.Key, "remove it")
	case specifier != nil:
	case value.Str() == "":
		n.Set(n.NewBool("present_match", true))
	case isRegex.True():
		n.Set(value.As("regex_match"))
	default:
		n.Set(value.As("exact_match"))
	}
	if regex := n.Take("regex_match"); regex != nil {
		n.Set(u.regex(regex, "safe_regex_match"))
	}
	if exact := n.Member("exact_match"); exact != nil && exact.Text == "" {
		u.note(exact, "an empty value matched any value, and is written so", "")
	}
	if n.Member("present_match") != nil {
		u.alwaysPresent(n)
	} else if !strings.HasPrefix(n.Member("name").Str(), ":") {
		u.note(n, "of a header that is sent several times, any value may now match; "+u.repeatedHeaders(), "")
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
		u.change(present, ir.Warning, "present_match: false meant present and now means absent, so it is written as true", "if you meant absent, write false in the output")
	}
}

func (u *upgrader) queryMatcher(n *source.Node) {
	value, isRegex := n.Take("value"), n.Take("regex")
	switch {
	case n.Member("string_match") != nil || n.Member("present_match") != nil:
		if u.alwaysPresent(n); value != nil {
			u.warn(value, ruleid.IgnoredField, "value is ignored beside string_match or present_match", "remove it")
		}
	case value.Str() != "" && isRegex.True():
		n.Set(nest(u.regex(value, "safe_regex"), "string_match"))
	case value.Str() != "":
		n.Set(nest(value.As("exact"), "string_match"))
	case isRegex.True() && u.predates(emptyQueryRegexIsAny, isRegex, "an empty regex matches any value of a query parameter"):
		n.Set(nest(isRegex.NewString("exact", ""), "string_match"))
	default:
		n.Set(n.NewBool("present_match", true))
	}
}

func (u *upgrader) virtualCluster(n *source.Node) {
	pattern, method := n.Take("pattern"), n.Take("method")
	if pattern != nil && n.Member("headers") != nil {
		u.refuse(pattern, ruleid.ExactlyOneOf, "pattern and headers exclude each other", "keep headers")
	}
	add := func(name string, test source.Node) {
		headers := n.Ensure("headers", source.List)
		headers.Children = append(headers.Children, test.NewMap("", test.NewString("name", name), nest(test, "string_match")))
	}
	if pattern != nil {
		add(":path", u.regex(pattern, "safe_regex"))
	}
	if method != nil && n.Member("headers") != nil {
		add(":method", method.As("exact"))
	}
}
