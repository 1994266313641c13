package lint

import (
	"errors"
	"fmt"
	"strings"

	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// regexUse is a pattern and where it is written.
type regexUse struct {
	pattern string
	record  *origin.Record
	// limit is the deprecated max_program_size, if it is set.
	limit *uint64
}

func (use regexUse) place() origin.Place { return use.record.At().Field("regex").Value() }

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
	limit := t.ProgramSizeLimit()
	parallel.For(len(uses), func(i int) {
		re, err := t.Regexp(uses[i].pattern)
		if err == nil && !router.FarTooLarge(re, limit) {
			re.Size() // It remembers the result.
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
	ID:       ruleid.InvalidRegex,
	Severity: ir.Error,
	Summary:  "A regex does not compile.",
	Explanation: `v3 uses RE2, on bytes since Envoy 1.39.1 and on characters before. It has no lookahead,
		lookbehind or backreferences. The regex fields of v1 and v2 used ECMAScript's syntax and
		are judged by that.`,
	Bad:      matching("safe_regex: {regex: '/api/(?!admin).*'}"),
	Good:     route("match: {prefix: /api/admin}", "direct_response: {status: 404}") + matching("prefix: /api/"),
	anywhere: true,
	run:      checkRegexSyntax,
})

func checkRegexSyntax(p *pass) {
	for _, use := range regexUses(p.Table) {
		_, err := p.Regexp(use.pattern)
		refused, isRefused := errors.AsType[*re2.Error](err)
		if !isRefused || !p.known(use.pattern) {
			continue
		}
		at := use.place()
		message := refused.Error()
		// A regex of v1 or v2 did compile, and will be reported as having no v3 form.
		if !at.Has(source.LegacyRegex) {
			message = "this regex does not compile: " + message
		}
		help := regexHelp[refused.Problem]
		if refused.Problem == re2.BadEscape && router.RegexModeOf(p.Surroundings) == re2.OnCharacters {
			help = "escape only punctuation"
		}
		p.report(at, message, help)
	}
}

var _ = declare(Rule{
	ID:       ruleid.RegexTooLarge,
	Severity: ir.Error,
	Summary:  "A regex is over RE2's program size limit.",
	Explanation: `Envoy refuses a regex that compiles to more than 100 instructions. Counts are
		written out, so [0-9a-f]{64} alone takes 128. The limit is the runtime key
		` + router.ProgramSizeKey + `. routec reads it from a bootstrap's static runtime, from
		--runtime and from .routec.yaml.`,
	Bad:      matching("safe_regex: {regex: '/blobs/[0-9a-f]{64}'}"),
	Good:     matching("safe_regex: {regex: '/blobs/[0-9a-f]+'}"),
	anywhere: true,
	run:      checkRegexSizes,
})

func checkRegexSizes(p *pass) {
	for _, use := range regexUses(p.Table) {
		re, err := p.Regexp(use.pattern)
		if err != nil || !p.known(use.pattern) {
			continue
		}
		limit := p.ProgramSizeLimit()
		if use.limit != nil {
			limit = *use.limit
		}
		const help = "use + in place of counts"
		switch {
		case router.FarTooLarge(re, limit):
			p.report(use.place(),
				fmt.Sprintf("this regex has an RE2 program size of about %d, and the limit is %d", re.Steps(), limit),
				help)
		case uint64(re.Size()) > limit:
			flag := fmt.Sprintf("--runtime %s=%d", router.ProgramSizeKey, re.Size())
			p.report(use.place(),
				fmt.Sprintf("this regex has an RE2 program size of %d, and the limit is %d", re.Size(), limit),
				help+", or split it; if your Envoy raises the limit, pass "+flag)
		}
	}
}

var _ = declare(Rule{
	ID:       "suspicious-regex",
	Severity: ir.Warning,
	Summary:  "A regex is written as if it could match part of the text, or is a glob.",
	Explanation: `Envoy's regexes must match the whole path or value. In nginx, ^/assets/ matches
		everything below that folder; here it matches that one path. In /assets/*, the star repeats
		the slash.`,
	Bad:  matching("safe_regex: {regex: '^/assets/'}"),
	Good: matching("prefix: /assets/"),
	run: func(p *pass) {
		p.eachCond(func(c *router.Cond) {
			if c.Op != router.Regex || c.IsTemplate() {
				return
			}
			if message, help := regexProblem(c); message != "" {
				p.report(p.condPlace(c), message, help)
			}
		})
	},
})

// folderGlob matches a regex such as /assets/*. Its group is the folder.
var folderGlob = lazy.Regexp(`^\^?((?:/[\w.-]+)*)/\*\$?$`)

func regexProblem(c *router.Cond) (message, help string) {
	// The test for /* spares most patterns the regex.
	if c.On == router.OnPath && strings.Contains(c.Text, "/*") && folderGlob().MatchString(c.Text) {
		folder := folderGlob().FindStringSubmatch(c.Text)[1] + "/"
		return "in a regex /* means any number of slashes, so this matches nothing below " + phrase.Quote(folder),
			"write /.* or use prefix: " + folder
	}
	if c.Name == "cookie" && !c.Invert && missesSpaceBetweenCookies(c.Regexp) {
		return "browsers put a space after each ; so this matches only when the cookie comes first",
			"allow the space, or match with cookies"
	}
	return anchorProblem(c)
}

func missesSpaceBetweenCookies(re *re2.Regexp) bool {
	cookie := re.Sample()
	return re.Match("a=b;"+cookie) && !re.Match("a=b; "+cookie)
}

// anchorProblem finds a regex that is anchored at one end only, as if the other were open.
func anchorProblem(c *router.Cond) (message, help string) {
	text, isLiteral := c.Regexp.Prefix()
	onPath := c.On == router.OnPath
	anchorsStart := strings.HasPrefix(c.Text, "^")
	anchorsEnd := strings.HasSuffix(c.Text, "$") || strings.HasSuffix(c.Text, `\z`)
	if anchorsEnd {
		if isLiteral && !anchorsStart && !onPath && text != "" {
			return "a regex must match the whole value, so this matches only " + phrase.Quote(text),
				"put .* before it, or use suffix"
		}
		return "", ""
	}
	isFolder := onPath && len(text) > 1 && strings.HasSuffix(text, "/")
	switch {
	case isLiteral && (anchorsStart || isFolder):
		return "a regex must match the whole text, so this matches only " + phrase.Quote(text),
			"append .* or use prefix; if that is what you want, append $"
	case anchorsStart && onPath && strings.HasSuffix(c.Text, "/"):
		return "a regex must match the whole path, so this matches nothing after its last slash",
			"append .*; if that is what you want, append $"
	}
	return "", ""
}
