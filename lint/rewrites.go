package lint

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/ir"
)

// exampleBudget bounds the search for a request to show. Without one, a rule stays silent.
const exampleBudget = 5000

// example returns a request that reaches an entry and meets more conditions, or nil.
func example(h *router.Host, e *router.Entry, more ...*router.Cond) *router.Request {
	result := new(solve.Solver).Find(solve.EntryGoal(h, solve.BaseRequest(h), e, append(more, solve.Conds(e, nil)...), solve.AssumeTheyFail), exampleBudget)
	if result.Status != solve.Found {
		return nil
	}
	return result.Model.Request
}

func pathIs(path string) *router.Cond {
	return &router.Cond{On: router.OnPath, Test: router.Test{Op: router.Exact, Text: path}}
}

var _ = declare(Rule{
	ID: "broken-rewrite", Severity: ir.Warning,
	Summary: "A rewrite gives a path or a host that is plainly not meant.",
	Explanation: `prefix_rewrite swaps text for text, so the prefix and its replacement should both end in a slash, or neither.
A path must start with a slash, and a host has no scheme. To strip a prefix with and without its slash, use two routes or regex_rewrite.`,
	Bad:  route("match: {prefix: /billing}", "route: {cluster: web, prefix_rewrite: /}"),
	Good: route("match: {prefix: /billing/}", "route: {cluster: web, prefix_rewrite: /}"),
	run: func(p *pass) {
		p.eachRoute(func(h *router.Host, e *router.Entry) {
			p.checkPrefixRewrite(h, e)
			p.checkRegexRewrite(h, e)
			action, redirect := e.Route.GetRoute(), e.Route.GetRedirect()
			p.checkHost(action, "host_rewrite_literal", action.GetHostRewriteLiteral())
			p.checkHost(redirect, "host_redirect", redirect.GetHostRedirect())
			if target := redirect.GetPathRedirect(); strings.HasPrefix(target, "http://") || strings.HasPrefix(target, "https://") {
				p.report(p.Index.At(redirect).Field("path_redirect"), "path_redirect is only the path, so this URL is put after the request's own host", "use host_redirect for the host")
			}
		})
	},
})

func (p *pass) checkHost(m proto.Message, field, host string) {
	if strings.Contains(host, "://") || strings.Contains(host, "/") && field != "host_redirect" {
		at := p.Index.At(m).Field(field)
		p.report(at, at.Name()+" takes a host alone, with no scheme and no path", "")
	}
}

func (p *pass) checkPrefixRewrite(h *router.Host, e *router.Entry) {
	var action proto.Message = e.Route.GetRoute()
	if e.Route.GetRedirect() != nil {
		action = e.Route.GetRedirect()
	}
	to, c := cmp.Or(e.Route.GetRoute().GetPrefixRewrite(), e.Route.GetRedirect().GetPrefixRewrite()), e.PathCond()
	if !known(to) || c == nil || captureReference.MatchString(to) {
		return
	}
	if to[0] != '/' && e.Route.GetRoute() != nil && c.Text != "" {
		p.report(p.Index.At(action).Field("prefix_rewrite"), "the upstream gets a path that does not start with /", "write "+phrase.Quote("/"+to))
		return
	}
	var rest, help string
	switch fromSlash, toSlash := strings.HasSuffix(c.Text, "/"), strings.HasSuffix(to, "/"); {
	case c.Op != router.Prefix && c.Op != router.Separated, fromSlash == toSlash:
		return
	case toSlash:
		rest, help = "/x", fmt.Sprintf("match the prefix %s, with a second route for the path %s; or use regex_rewrite", phrase.Quote(c.Text+"/"), phrase.Quote(c.Text))
	case strings.ContainsAny(to[len(to)-1:], "?=&-_.:"):
		// What follows is meant to be joined on.
		return
	default:
		rest, help = "x", "write "+phrase.Quote(to+"/")
	}
	if example(h, e, pathIs(c.Text+rest)) != nil {
		p.report(p.Index.At(action).Field("prefix_rewrite"), fmt.Sprintf("only one of the prefix and its rewrite ends in a slash, so %s becomes %s",
			phrase.Quote(c.Text+rest), phrase.Quote(to+rest)), help)
	}
}

func (p *pass) checkRegexRewrite(h *router.Host, e *router.Entry) {
	rewrite, c := e.Route.GetRoute().GetRegexRewrite(), e.PathCond()
	if rewrite == nil || c == nil || !known(rewrite.GetPattern().GetRegex()) || captureReference.MatchString(strings.ReplaceAll(rewrite.GetSubstitution(), `\`, "")) ||
		rewrite.GetSubstitution() != "" && !known(rewrite.GetSubstitution()) {
		return
	}
	re, err := p.Regexp(rewrite.GetPattern().GetRegex())
	if err != nil {
		return
	}
	var more []*router.Cond
	if c.Op == router.Prefix || c.Op == router.Separated {
		more = append(more, pathIs(strings.TrimSuffix(c.Text, "/")+"/x"))
	}
	if r := example(h, e, more...); r != nil {
		path, _ := router.SplitPath(r.Headers.Value(router.Path))
		if result := re.ReplaceAll(path, rewrite.GetSubstitution()); result != "" && result[0] != '/' || strings.HasPrefix(result, "//") && !strings.Contains(path, "//") && len(result) > 2 {
			p.report(p.Index.At(rewrite).Field("substitution"), fmt.Sprintf("this rewrites %s to %s", phrase.Quote(path), phrase.Quote(result)), "a path starts with exactly one slash")
		}
	}
}

var (
	captureReference = regexp.MustCompile(`\$\{?[1-9]\}?|\\[1-9]`)
	foreignVariable  = regexp.MustCompile(`\$(request_uri|uri|host|args|scheme)\b|%[A-Z_]{3,}(\(.*\))?%`)
	dollarGroup      = regexp.MustCompile(`\$\{?([1-9])\}?`)
	badSubstitution  = regexp.MustCompile(`^(?:[^\\]|\\[0-9\\])*(\\.?)?`)
)

var _ = declare(Rule{
	ID: "literal-capture", Severity: ir.Warning,
	Summary: "A capture or a variable in a rewrite is not filled in.",
	Explanation: `Only regex_rewrite has captures, and writes them \1, not $1. prefix_rewrite, path_redirect and the literal hosts are plain
text. On a regex route, prefix_rewrite replaces the whole path.`,
	Bad:  route("match: {safe_regex: {regex: '/people/([0-9]+)'}}", "route: {cluster: web, prefix_rewrite: /users/$1}"),
	Good: route("match: {safe_regex: {regex: '/people/[0-9]+'}}", `route: {cluster: web, regex_rewrite: {pattern: {regex: '/people/(.*)'}, substitution: '/users/\1'}}`),
	run: func(p *pass) {
		for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
			p.checkLiteral(r, "prefix_rewrite", action.GetPrefixRewrite(), "regex_rewrite", "path_rewrite")
			p.checkLiteral(r, "host_rewrite_literal", action.GetHostRewriteLiteral(), "host_rewrite_path_regex", "host_rewrite")
		}
		for redirect, r := range origin.Each[*routev3.RedirectAction](p.Index) {
			p.checkLiteral(r, "prefix_rewrite", redirect.GetPrefixRewrite(), "regex_rewrite", "path_rewrite")
			p.checkLiteral(r, "path_redirect", redirect.GetPathRedirect(), "regex_rewrite", "path_rewrite")
			p.checkLiteral(r, "host_redirect", redirect.GetHostRedirect(), "", "")
		}
		for rewrite, r := range origin.Each[*matcherv3.RegexMatchAndSubstitute](p.Index) {
			p.checkSubstitution(rewrite, r)
		}
	},
})

func (p *pass) checkLiteral(r *origin.Record, field, value, withCaptures, withCommands string) {
	if !strings.ContainsAny(value, `$\%`) {
		return
	}
	found, help := captureReference.FindString(value), "use "+withCaptures+`, with \1 for a group`
	if found == "" {
		if found, help = foreignVariable.FindString(value), "use "+withCommands+", with a command such as %REQ(name)%"; found == "" {
			return
		}
	}
	if withCaptures == "" {
		help = "leave it out to keep the request's host"
	}
	at := r.At().Field(field)
	p.report(at, fmt.Sprintf("%s is plain text, so %s is sent as it stands", at.Name(), found), help)
}

func (p *pass) checkSubstitution(rewrite *matcherv3.RegexMatchAndSubstitute, r *origin.Record) {
	text := rewrite.GetSubstitution()
	re, err := p.Regexp(rewrite.GetPattern().GetRegex())
	if err != nil || !known(rewrite.GetPattern().GetRegex()) {
		return
	}
	switch at, highest := r.At().Field("substitution"), re2.HighestGroup(text); {
	case highest > re.Groups():
		p.report(at, fmt.Sprintf(`the pattern has no group \%d, so nothing is rewritten`, highest), "put the part to keep in parentheses")
	case badSubstitution.FindStringSubmatch(text)[1] != "":
		p.report(at, fmt.Sprintf("the substitution is cut off at %s", badSubstitution.FindStringSubmatch(text)[1]), `only \0 to \9 and \\ are escapes here`)
	case re.Groups() > 0 && dollarGroup.MatchString(text):
		p.report(at, fmt.Sprintf("%s is sent as it stands", dollarGroup.FindString(text)), "write "+dollarGroup.ReplaceAllString(text, `\$1`))
	}
}
