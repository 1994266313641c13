package lint

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "dead-matcher",
	Severity: ir.Warning,
	Summary:  "A matcher looks for something that no request has.",
	Explanation: `Paths start with a slash, are compared without their query, and are not decoded.
		Methods are in upper case. A range excludes its end.`,
	Bad:                 matching("prefix: '/search?q='"),
	Good:                matching("path: /search, query_parameters: [{name: q}]"),
	explainsUnreachable: true,
	run:                 func(p *pass) { p.eachCond(p.checkDeadMatcher) },
})

func (p *pass) checkDeadMatcher(c *router.Cond) {
	var reason, help string
	switch {
	case c.On == router.OnPath:
		reason, help = p.pathProblem(c)
	// Such a matcher holds just when the request lacks what it looks for.
	case c.IfMissing || c.Invert:
		return
	case c.Op == router.Range && c.Low >= c.High:
		reason = "the range is empty, because its end is excluded"
		help = fmt.Sprintf("for the one value, write end: %d", c.Low+1)
	case c.On == router.OnQuery:
		reason, help = queryProblem(c)
	case c.On == router.OnHeader:
		reason, help = headerProblem(c)
	}
	if reason != "" {
		p.report(p.condPlace(c), "this never matches: "+reason, help)
	} else if c.On == router.OnPath {
		p.checkMergedSlashes(c)
	}
}

func (p *pass) checkMergedSlashes(c *router.Cond) {
	manager := p.Surroundings.Manager
	if manager == nil || !manager.MergeSlashes || !strings.Contains(requiredText(c), "//") {
		return
	}
	// Envoy leaves a path of two slashes as it is, and removing a parameter can make two more.
	if c.SkipParameters || c.Passes("//") {
		return
	}
	message := "this never matches: the connection manager merges slashes first"
	p.relateManager(p.report(p.condPlace(c), message, "write one slash"))
}

// requiredText returns the text that a path must have to meet a condition.
func requiredText(c *router.Cond) string {
	if c.Op != router.Regex {
		return c.Text
	}
	// The letter keeps two pieces from forming a "//" that no path need have.
	return strings.Join(c.Regexp.Literals(), "x")
}

func needsEscaping(r rune) bool { return r <= ' ' || r > unicode.MaxASCII }

func (p *pass) pathProblem(c *router.Cond) (reason, help string) {
	// Every path that matches starts with start, and has each part of required in it.
	start := c.Text
	required := requiredText(c)
	isRegex := c.Op == router.Regex
	if isRegex {
		start, _ = c.Regexp.Prefix()
	}
	lacksSlash := start != "" && start[0] != '/'
	switch {
	case isRegex && strings.HasPrefix(c.Text, "/^"):
		return "the slashes around a regex are read as text", "remove them"
	case isRegex && lacksSlash:
		return "a regex must match the whole path, which starts with /", "start it with / or with .*"
	case substring.StartsWithAny(start, "^", "*", ".*"):
		return c.Field + " is plain text, and a path starts with /",
			"use prefix: / for every path, or safe_regex for a pattern"
	case lacksSlash, c.Op == router.Exact && start == "":
		return "a path starts with /", "write " + phrase.Quote("/"+start)
	case strings.Contains(required, "?"):
		return "the query is removed before the path is matched", "use query_parameters"
	case strings.Contains(required, "#"):
		return "clients do not send the part from # on", "remove it"
	case strings.ContainsFunc(required, needsEscaping):
		return "clients percent-encode spaces and non-ASCII letters, and Envoy does not decode them",
			"write them encoded, as in %20"
	case c.SkipParameters && strings.Contains(required, ";"):
		return "ignore_path_parameters_in_path_matching removes the part from ; on", "remove it"
	}
	return "", ""
}

var pseudoHeaders = []string{router.Authority, router.Method, router.Path, router.Scheme, ":protocol"}

func queryProblem(c *router.Cond) (reason, help string) {
	switch {
	case strings.ContainsAny(c.Name, "=&"):
		return "name must be only the parameter's name", "put the value in string_match"
	case c.Op != router.Regex && strings.ContainsFunc(c.Text, needsEscaping):
		return "the query is compared as it was sent, without decoding", "write the value encoded, as in %20"
	}
	return "", ""
}

func headerProblem(c *router.Cond) (reason, help string) {
	literal := c.Op == router.Exact || c.Op == router.Prefix
	switch {
	case strings.HasPrefix(c.Name, ":") && !slices.Contains(pseudoHeaders, c.Name):
		return "a request has no pseudo-header " + c.Name,
			spell.Nearest(c.Name, pseudoHeaders).Help("there are :authority, :method, :path and :scheme")
	case strings.ContainsAny(strings.TrimPrefix(c.Name, ":"), " :"):
		return "a header name cannot contain spaces or colons", "write only the name"
	case c.Name == router.Method && c.Op == router.Exact && strings.ContainsAny(c.Text, "|, "):
		return "exact takes one method", "use safe_regex, as in GET|POST"
	case c.Name == router.Method && literal && !c.Fold && c.Text != strings.ToUpper(c.Text):
		return "methods are sent in upper case", "write " + strings.ToUpper(c.Text)
	case c.Name == router.Authority && literal && strings.Contains(c.Text, "/"):
		return "a host has no scheme and no path", "write only the host"
	}
	return "", ""
}

var _ = declare(Rule{
	ID:       "literal-wildcard",
	Severity: ir.Warning,
	Summary:  "A wildcard is read as plain text, or plain text as a wildcard.",
	Explanation: `prefix, path and exact compare text, so * and {id} match only themselves. In the
		deprecated exact_match, an empty string matches any value.`,
	Bad:  matching("prefix: /api/*"),
	Good: matching("prefix: /api/"),
	run: func(p *pass) {
		p.eachCond(func(c *router.Cond) {
			if message, help := wildcardProblem(c); message != "" {
				p.report(p.condPlace(c), message, help)
			}
		})
	},
})

// pathPattern finds, in a path, what would be a wildcard in a regex, a glob or a template.
var pathPattern = lazy.Regexp(`^/.*?(\.[*+]|\*|\{\w+(=.*)?\}|\[[^/\]]+\][*+]|\$$)`)

func wildcardProblem(c *router.Cond) (message, help string) {
	header, _ := c.Msg.(*routev3.HeaderMatcher)
	_, isOldExact := header.GetHeaderMatchSpecifier().(*routev3.HeaderMatcher_ExactMatch)
	if isOldExact && c.Op == router.Anything {
		return "an empty exact_match matches any value",
			`write present_match: true, or string_match: {exact: ""} for an empty value`
	}
	// The last test spares most paths the regex.
	if c.Op == router.Regex || c.Op == router.Anything || !strings.ContainsAny(c.Text, "*{+$") {
		return "", ""
	}
	switch c.On {
	case router.OnPath:
		return pathWildcardProblem(c)
	case router.OnHeader:
		return headerWildcardProblem(c)
	}
	return "", ""
}

func pathWildcardProblem(c *router.Cond) (message, help string) {
	found := pathPattern().FindStringSubmatch(c.Text)
	// dead-matcher reports a path with a query.
	if found == nil || strings.Contains(c.Text, "?") {
		return "", ""
	}
	return fmt.Sprintf("%s is plain text, so %s matches only itself", c.Field, phrase.Quote(found[1])),
		"a prefix needs no wildcard at its end; otherwise use safe_regex or path_match_policy"
}

func headerWildcardProblem(c *router.Cond) (message, help string) {
	// Clients do send a lone * in If-Match, Accept-Encoding and their like.
	mayBeStar := substring.StartsWithAny(c.Name, "if-", "accept")
	switch {
	case c.Text == ".*", c.Text == "*" && !mayBeStar:
		return "this matches only the text " + phrase.Quote(c.Text), "write present_match: true for any value"
	case c.Name == router.Authority && strings.Contains(c.Text, "*"):
		return "a * is a wildcard in domains, but plain text in a header matcher", "use suffix or safe_regex"
	}
	return "", ""
}

var _ = declare(Rule{
	ID:       "inverted-missing-header",
	Severity: ir.Warning,
	Summary:  "An inverted header matcher does not match requests that lack the header.",
	Explanation: `invert_match negates the test of a value. A request without the header does not
		match, inverted or not. This is not reported when the route asks for the header to be
		present, or another route of the host handles its absence.`,
	Bad: matching("prefix: /, headers: [{name: x-plan, string_match: {exact: premium}, invert_match: true}]"),
	Good: matching("prefix: /, headers: [{name: x-plan, string_match: {exact: premium}, invert_match: true,\n" +
		"    treat_missing_header_as_empty: true}]"),
	run: checkInverted,
})

func checkInverted(p *pass) {
	type subject struct {
		host *router.Host
		name string
	}
	// handled holds the headers for whose absence some route of the host is written.
	handled := map[subject]bool{}
	suspects := map[subject][]*router.Cond{}
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		for i := range e.Conds {
			c := &e.Conds[i]
			if !isOnOptionalHeader(c) {
				continue
			}
			of := subject{h, c.Name}
			if c.IfMissing && (c.Op == router.Anything || !c.Invert) {
				handled[of] = true
			} else if overlooksMissingHeader(c, e) {
				suspects[of] = append(suspects[of], c)
			}
		}
	})
	help := "set treat_missing_header_as_empty: true; if the header must be there, add a present_match for it"
	if p.Dialect.Legacy() {
		help = "add a route for such requests, with an inverted present_match"
	}
	for of, conds := range suspects {
		if handled[of] {
			continue
		}
		for _, c := range conds {
			message := fmt.Sprintf("requests without the header %s skip this route", of.name)
			p.report(p.Index.At(c.Msg).Field("invert_match"), message, help)
		}
	}
}

// isOnOptionalHeader reports whether c is a header matcher for a header that a request can lack.
func isOnOptionalHeader(c *router.Cond) bool {
	_, isMatcher := c.Msg.(*routev3.HeaderMatcher)
	isAlwaysSent := strings.HasPrefix(c.Name, ":") || c.Name == router.ForwardedProto || c.Name == router.RequestID
	return isMatcher && c.Certain() && !isAlwaysSent
}

// overlooksMissingHeader reports whether c inverts the test of a value, and nothing in the
// entry shows that its author thought of a missing header.
func overlooksMissingHeader(c *router.Cond, e *router.Entry) bool {
	header, _ := c.Msg.(*routev3.HeaderMatcher)
	testsValue := c.Op != router.Anything && c.Text != ".*"
	if !c.Invert || !testsValue || header.GetTreatMissingHeaderAsEmpty() {
		return false
	}
	requiresHeader := func(other router.Cond) bool {
		return other.On == c.On && other.Name == c.Name && !other.Invert
	}
	return !slices.ContainsFunc(e.Conds, requiresHeader)
}
