package lint

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// eachCond visits the conditions that each route's own match sets.
func (p *pass) eachCond(visit func(*router.Cond)) {
	p.eachRoute(func(_ *router.Host, e *router.Entry) {
		for i := range e.Conds {
			if c := &e.Conds[i]; c.Certain() && c.On != router.OnJoined {
				visit(c)
			}
		}
	})
}

func (p *pass) condPlace(c *router.Cond) origin.Place {
	at := p.Index.At(c.Msg).Field(c.Field)
	if c.Field == "safe_regex" {
		return at.Field("regex")
	}
	return at
}

var _ = declare(Rule{
	ID: "dead-matcher", Severity: ir.Warning,
	Summary: "A matcher looks for something that no request has.",
	Explanation: `Paths start with a slash, are compared without their query, and are not decoded. Methods are in capitals.
A range leaves out its end.`,
	Bad:           matching("prefix: '/search?q='"),
	Good:          matching("path: /search, query_parameters: [{name: q}]"),
	explainsDeath: true,
	run: func(p *pass) {
		p.eachCond(func(c *router.Cond) {
			problem := valueProblem
			if c.On == router.OnPath {
				problem = p.pathProblem
			}
			if reason, help := problem(c); reason != "" {
				p.report(p.condPlace(c), "this never matches: "+reason, help)
			}
		})
	},
})

func needsEscaping(r rune) bool { return r <= ' ' || r > unicode.MaxASCII }

func (p *pass) pathProblem(c *router.Cond) (reason, help string) {
	start, required := c.Text, c.Text
	if c.Op == router.Regex {
		start, _ = c.Regexp.Prefix()
		required = strings.Join(c.Regexp.Literals(), "x")
	}
	switch manager := p.Surroundings.Manager; {
	case c.Op == router.Regex && strings.HasPrefix(c.Text, "/^"):
		return "the slashes around a regex are taken as text", "remove them"
	case c.Op == router.Regex && start != "" && start[0] != '/':
		return "a regex must match the whole path, which starts with /", "start it with / or with .*"
	case strings.HasPrefix(start, "^") || strings.HasPrefix(start, "*") || strings.HasPrefix(start, ".*"):
		return c.Field + " is plain text, and a path starts with /", "use prefix: / for every path, or safe_regex for a pattern"
	case start != "" && start[0] != '/', c.Op == router.Exact && start == "":
		return "a path starts with /", "write " + phrase.Quote("/"+start)
	case strings.Contains(required, "?"):
		return "the query is cut off before the path is matched", "use query_parameters"
	case strings.Contains(required, "#"):
		return "clients do not send the part from # on", "remove it"
	case strings.ContainsFunc(required, needsEscaping):
		return "clients send spaces and letters outside ASCII percent-encoded, and Envoy does not decode them", "write them encoded, as in %20"
	case c.SkipParameters && strings.Contains(required, ";"):
		return "ignore_path_parameters_in_path_matching removes the part from ; on", "remove it"
	case manager != nil && manager.MergeSlashes && strings.Contains(required, "//"):
		return "the connection manager merges slashes first", "write one slash"
	}
	return "", ""
}

var pseudoHeaders = []string{router.Authority, router.Method, router.Path, router.Scheme, ":protocol"}

func valueProblem(c *router.Cond) (reason, help string) {
	literal := c.Op == router.Exact || c.Op == router.Prefix
	switch {
	case c.IfMissing || c.Invert:
	case c.Op == router.Range && c.Low >= c.High:
		return "the range is empty, since its end is left out", fmt.Sprintf("for the one value, write end: %d", c.Low+1)
	case c.On == router.OnQuery && strings.ContainsAny(c.Name, "=&"):
		return "name is the parameter's name alone", "put the value in string_match"
	case c.On == router.OnQuery && c.Op != router.Regex && strings.ContainsFunc(c.Text, needsEscaping):
		return "the query is compared as it was sent, without decoding", "write the value encoded, as in %20"
	case c.On != router.OnHeader:
	case strings.HasPrefix(c.Name, ":") && !slices.Contains(pseudoHeaders, c.Name):
		return "a request has no pseudo-header " + c.Name, spell.Nearest(c.Name, pseudoHeaders).Help("there are :authority, :method, :path and :scheme")
	case strings.ContainsAny(strings.TrimPrefix(c.Name, ":"), " :"):
		return "a header's name holds no spaces or colons", "write the name alone"
	case c.Name == router.Method && c.Op == router.Exact && strings.ContainsAny(c.Text, "|, "):
		return "exact takes one method", "use safe_regex, as in GET|POST"
	case c.Name == router.Method && literal && !c.Fold && c.Text != strings.ToUpper(c.Text):
		return "methods are sent in capitals", "write " + strings.ToUpper(c.Text)
	case c.Name == router.Authority && literal && strings.Contains(c.Text, "/"):
		return "a host has no scheme and no path", "write the host alone"
	}
	return "", ""
}

var _ = declare(Rule{
	ID: "literal-wildcard", Severity: ir.Warning,
	Summary: "A matcher takes a wildcard for plain text, or plain text for a wildcard.",
	Explanation: `prefix, path and exact compare text, so * and {id} match only themselves. The other way round, the deprecated
exact_match takes an empty string for any value.`,
	Bad:  matching("prefix: /api/*"),
	Good: matching("prefix: /api/"),
	run: func(p *pass) {
		p.eachCond(func(c *router.Cond) {
			if message, help := wildcardSlip(c); message != "" {
				p.report(p.condPlace(c), message, help)
			}
		})
	},
})

var pathPattern = regexp.MustCompile(`^/.*?(\.[*+]|\*|\{\w+(=.*)?\}|\[[^/\]]+\][*+]|\$$)`)

func wildcardSlip(c *router.Cond) (message, help string) {
	header, _ := c.Msg.(*routev3.HeaderMatcher)
	_, oldExact := header.GetHeaderMatchSpecifier().(*routev3.HeaderMatcher_ExactMatch)
	switch {
	case oldExact && c.Op == router.Anything:
		return "an empty exact_match matches any value", `write present_match: true, or string_match: {exact: ""} for an empty value`
	case c.Op == router.Regex || c.Op == router.Anything || !strings.ContainsAny(c.Text, "*{+$"):
	case c.On == router.OnPath && pathPattern.MatchString(c.Text) && !strings.Contains(c.Text, "?"):
		return fmt.Sprintf("%s is plain text, so %s matches only itself", c.Field, phrase.Quote(pathPattern.FindStringSubmatch(c.Text)[1])),
			"a prefix needs no wildcard at its end; otherwise use safe_regex or path_match_policy"
	case c.On == router.OnHeader && (c.Text == ".*" || c.Text == "*" && !strings.HasPrefix(c.Name, "if-") && !strings.HasPrefix(c.Name, "accept")):
		return fmt.Sprintf("this matches only the text %s", phrase.Quote(c.Text)), "write present_match: true for any value"
	case c.On == router.OnHeader && c.Name == router.Authority && strings.Contains(c.Text, "*"):
		return "a * is a wildcard in domains, but plain text in a header matcher", "use suffix or safe_regex"
	}
	return "", ""
}

var _ = declare(Rule{
	ID: "inverted-missing-header", Severity: ir.Warning,
	Summary: "An inverted header matcher does not match requests that lack the header.",
	Explanation: `invert_match turns round the test of a value. A request without the header matches neither way. The rule is silent
when the route asks for the header to be present, or another route of the host handles its absence.`,
	Bad:  matching("prefix: /, headers: [{name: x-plan, string_match: {exact: premium}, invert_match: true}]"),
	Good: matching("prefix: /, headers: [{name: x-plan, string_match: {exact: premium}, invert_match: true,\n    treat_missing_header_as_empty: true}]"),
	run:  checkInverted,
})

func checkInverted(p *pass) {
	type subject struct {
		host *router.Host
		name string
	}
	handled, suspects := map[subject]bool{}, map[subject][]*router.Cond{}
	p.eachRoute(func(h *router.Host, e *router.Entry) {
		for i := range e.Conds {
			c := &e.Conds[i]
			required := func(other router.Cond) bool { return other.On == c.On && other.Name == c.Name && !other.Invert }
			header, _ := c.Msg.(*routev3.HeaderMatcher)
			switch of := (subject{h, c.Name}); {
			case header == nil || !c.Certain() || strings.HasPrefix(c.Name, ":") || c.Name == router.ForwardedProto || c.Name == router.RequestID:
			case c.IfMissing && (c.Op == router.Anything || !c.Invert):
				handled[of] = true
			case c.Invert && c.Op != router.Anything && c.Text != ".*" && !header.GetTreatMissingHeaderAsEmpty() && !slices.ContainsFunc(e.Conds, required):
				suspects[of] = append(suspects[of], c)
			}
		}
	})
	help := "set treat_missing_header_as_empty: true; if the header must be there, add a present_match for it"
	if p.Dialect.Legacy() {
		help = "add a route for such requests, with an inverted present_match"
	}
	for of, conds := range suspects {
		for i := 0; i < len(conds) && !handled[of]; i++ {
			p.report(p.Index.At(conds[i].Msg).Field("invert_match"), fmt.Sprintf("requests without the header %s skip this route", of.name), help)
		}
	}
}
