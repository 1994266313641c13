package lint

import (
	"fmt"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       "literal-capture",
	Severity: ir.Warning,
	Summary:  "A capture or a variable in a rewrite is not filled in.",
	Explanation: `Only regex_rewrite has captures, and writes them \1, not $1. prefix_rewrite,
		path_redirect and the literal hosts are plain text. On a regex route, prefix_rewrite
		replaces the whole path.`,
	Bad: route("match: {safe_regex: {regex: '/people/([0-9]+)'}}", "route: {cluster: web, prefix_rewrite: /users/$1}"),
	Good: route("match: {safe_regex: {regex: '/people/[0-9]+'}}",
		`route: {cluster: web, regex_rewrite: {pattern: {regex: '/people/(.*)'}, substitution: '/users/\1'}}`),
	anywhere: true,
	run:      checkCaptures,
})

var (
	// captureReference matches $1, ${1} or \1.
	captureReference = lazy.Regexp(`\$\{?[1-9]\}?|\\[1-9]`)
	dollarGroup      = lazy.Regexp(`\$\{?([1-9])\}?`)
	// variable matches one of nginx's variables, or one of Envoy's commands.
	variable = lazy.Regexp(`\$(request_uri|uri|host|args|scheme)\b|%[A-Z_]{3,}(\(.*\))?%`)
	// firstBadEscape matches any substitution. Its group is the escape at which RE2 stops, if any.
	firstBadEscape = lazy.Regexp(`^(?:[^\\]|\\[0-9\\])*(\\.?)?`)
)

// literalHelp says what to use in place of a literal field, for a capture and for a variable.
type literalHelp struct{ forCapture, forVariable string }

var (
	pathHelp = literalHelp{
		forCapture:  `use regex_rewrite, with \1 for a group`,
		forVariable: "use path_rewrite, with a command such as %REQ(name)%",
	}
	hostHelp = literalHelp{
		forCapture:  `use host_rewrite_path_regex, with \1 for a group`,
		forVariable: "use host_rewrite, with a command such as %REQ(name)%",
	}
	redirectHostHelp = literalHelp{
		forCapture:  "leave it out to keep the request's host",
		forVariable: "leave it out to keep the request's host",
	}
)

func checkCaptures(p *pass) {
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		p.checkLiteral(r, "prefix_rewrite", action.GetPrefixRewrite(), pathHelp)
		p.checkLiteral(r, "host_rewrite_literal", action.GetHostRewriteLiteral(), hostHelp)
	}
	for redirect, r := range origin.Each[*routev3.RedirectAction](p.Index) {
		p.checkLiteral(r, "prefix_rewrite", redirect.GetPrefixRewrite(), pathHelp)
		p.checkLiteral(r, "path_redirect", redirect.GetPathRedirect(), pathHelp)
		p.checkLiteral(r, "host_redirect", redirect.GetHostRedirect(), redirectHostHelp)
	}
	for rewrite, r := range origin.Each[*matcherv3.RegexMatchAndSubstitute](p.Index) {
		p.checkSubstitution(rewrite, r)
	}
}

func (p *pass) checkLiteral(r *origin.Record, field, value string, help literalHelp) {
	// This spares most values the regexes.
	if !strings.ContainsAny(value, `$\%`) {
		return
	}
	report := func(found, help string) {
		at := r.At().Field(field)
		p.report(at, fmt.Sprintf("%s is plain text, so %s is sent as written", at.Name(), found), help)
	}
	if found := captureReference().FindString(value); found != "" {
		report(found, help.forCapture)
	} else if found := variable().FindString(value); found != "" {
		report(found, help.forVariable)
	}
}

func (p *pass) checkSubstitution(rewrite *matcherv3.RegexMatchAndSubstitute, r *origin.Record) {
	pattern := rewrite.GetPattern().GetRegex()
	re, err := p.Regexp(pattern)
	if err != nil || !p.known(pattern) {
		return
	}
	text := rewrite.GetSubstitution()
	at := r.At().Field("substitution")
	highest := re2.HighestGroup(text)
	badEscape := firstBadEscape().FindStringSubmatch(text)[1]
	switch {
	case highest > re.Groups():
		p.report(at,
			fmt.Sprintf(`the pattern has no group \%d, so nothing is rewritten`, highest),
			"put the part to keep in parentheses")
	case badEscape != "":
		p.report(at, "the substitution is cut off at "+badEscape, `only \0 to \9 and \\ are escapes here`)
	case re.Groups() > 0 && dollarGroup().MatchString(text):
		p.report(at,
			dollarGroup().FindString(text)+" is sent as written",
			"write "+dollarGroup().ReplaceAllString(text, `\$1`))
	}
}
