package lint

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// regexUse is a pattern and where it stands.
type regexUse struct {
	pattern string
	record  *origin.Record
	// limit is the deprecated max_program_size, if it is set.
	limit *uint64
}

// regexUses lists the patterns that RE2 compiles.
func regexUses(t *router.Table) (uses []regexUse) {
	if t.Surroundings.RegexEngine != "" {
		return nil
	}
	index := t.Index
	for m, r := range origin.Each[*matcherv3.RegexMatcher](index) {
		use := regexUse{pattern: m.GetRegex(), record: r}
		if limit := m.GetGoogleRe2().GetMaxProgramSize(); limit != nil {
			use.limit = new(uint64(limit.GetValue()))
		}
		uses = append(uses, use)
	}
	for m, r := range origin.Each[*xdsmatcher.RegexMatcher](index) {
		uses = append(uses, regexUse{pattern: m.GetRegex(), record: r})
	}
	return uses
}

// compileRegexes fills the table's cache on every core, before the rules need it.
func compileRegexes(t *router.Table) {
	uses := regexUses(t)
	parallel.For(len(uses), func(i int) {
		if re, err := t.Regexp(uses[i].pattern); err == nil && !router.FarTooLarge(re, t.ProgramSizeLimit()) {
			re.Size()
		}
	})
}

var regexHelp = map[re2.Problem]string{
	re2.Lookaround:    "put a route for the excluded requests first, or add a header matcher with invert_match",
	re2.Backreference: "list the alternatives instead",
	re2.NothingToLoop: "write .* for any text, or \\* for a star",
	re2.DoubleRepeat:  "RE2 has no possessive repetition; remove one operator",
	re2.BadEscape:     "a regex works on bytes; write \\xHH for one, and escape only punctuation",
}

var _ = declare(Rule{
	ID: ruleid.InvalidRegex, Severity: ir.Error,
	Summary: "A regex does not compile.",
	Explanation: `v3 uses RE2, on bytes. It has no lookahead, lookbehind or backreferences. The regex fields of v1 and v2 used
ECMAScript's syntax and are judged by that.`,
	Bad:  matching("safe_regex: {regex: '/api/(?!admin).*'}"),
	Good: route("match: {prefix: /api/admin}", "direct_response: {status: 404}") + matching("prefix: /api/"),
	run: func(p *pass) {
		for _, use := range regexUses(p.Table) {
			var refused *re2.Error
			if _, err := p.Regexp(use.pattern); known(use.pattern) && errors.As(err, &refused) {
				p.report(use.record.At().Field("regex").Value(), "this regex does not compile: "+refused.Error(), regexHelp[refused.Problem])
			}
		}
	},
})

var _ = declare(Rule{
	ID: "regex-too-large", Severity: ir.Error,
	Summary: "A regex is over RE2's program size limit.",
	Explanation: `Envoy refuses a regex that compiles to more than 100 instructions. Counts are written out, so [0-9a-f]{64} alone takes 128.
The limit is the runtime key ` + router.ProgramSizeKey + `. routec reads it from a bootstrap's static runtime, from --runtime and from .routec.yaml.`,
	Bad:  matching("safe_regex: {regex: '/blobs/[0-9a-f]{64}'}"),
	Good: matching("safe_regex: {regex: '/blobs/[0-9a-f]+'}"),
	run: func(p *pass) {
		for _, use := range regexUses(p.Table) {
			limit := p.ProgramSizeLimit()
			if use.limit != nil {
				limit = *use.limit
			}
			switch re, err := p.Regexp(use.pattern); {
			case err != nil || !known(use.pattern):
			case router.FarTooLarge(re, limit):
				p.report(use.record.At().Field("regex").Value(), fmt.Sprintf("this regex has an RE2 program size of about %d, and the limit is %d", re.Steps(), limit), "use + in place of counts")
			case uint64(re.Size()) > limit:
				p.report(use.record.At().Field("regex").Value(), fmt.Sprintf("this regex has an RE2 program size of %d, and the limit is %d", re.Size(), limit),
					fmt.Sprintf("use + in place of counts, or split it; if your Envoy raises the limit, pass --runtime %s=%d", router.ProgramSizeKey, re.Size()))
			}
		}
	},
})

var _ = declare(Rule{
	ID: "suspicious-regex", Severity: ir.Warning,
	Summary: "A regex is written for a server that searches, or is a glob.",
	Explanation: `Envoy's regexes must match the whole path or value. In nginx, ^/assets/ matches everything below that folder;
here it matches that one path. In /assets/*, the star repeats the slash.`,
	Bad:  matching("safe_regex: {regex: '^/assets/'}"),
	Good: matching("prefix: /assets/"),
	run: func(p *pass) {
		p.eachCond(func(c *router.Cond) {
			if c.Op != router.Regex || c.Field == "path_match_policy" {
				return
			}
			if message, help := regexSlip(c); message != "" {
				p.report(p.condPlace(c), message, help)
			}
		})
	},
})

var globbed = regexp.MustCompile(`^\^?((?:/[\w.-]+)*)/\*\$?$`)

func regexSlip(c *router.Cond) (message, help string) {
	pattern := c.Text
	text, literal := c.Regexp.Prefix()
	openEnded := !strings.HasSuffix(pattern, "$") && !strings.HasSuffix(pattern, `\z`)
	switch starts := strings.HasPrefix(pattern, "^"); {
	case c.On == router.OnPath && strings.Contains(pattern, "/*") && globbed.MatchString(pattern):
		folder := globbed.FindStringSubmatch(pattern)[1] + "/"
		return fmt.Sprintf("in a regex /* means any number of slashes, so this matches nothing below %s", phrase.Quote(folder)), "write /.* or use prefix: " + folder
	case c.Name == "cookie" && !c.Invert && c.Regexp.Match("a=b;"+c.Regexp.Sample()) && !c.Regexp.Match("a=b; "+c.Regexp.Sample()):
		return "browsers put a space after each ; so this matches only when the cookie comes first", "allow the space, or match with cookies"
	case !openEnded && literal && !starts && c.On != router.OnPath && text != "":
		return fmt.Sprintf("a regex must match the whole value, so this matches only %s", phrase.Quote(text)), "put .* before it, or use suffix"
	case !openEnded:
	case literal && (starts || c.On == router.OnPath && len(text) > 1 && strings.HasSuffix(text, "/")):
		return fmt.Sprintf("a regex must match the whole text, so this matches only %s", phrase.Quote(text)), "append .* or use prefix; if that is what you want, append $"
	case starts && c.On == router.OnPath && strings.HasSuffix(pattern, "/"):
		return "a regex must match the whole path, so this matches nothing after its last slash", "append .*; if that is what you want, append $"
	}
	return "", ""
}
