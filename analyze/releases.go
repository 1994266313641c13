package analyze

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/simulate"
)

// haveSameEnvoy reports whether two tables have the same runtime, and releases that behave alike.
func haveSameEnvoy(a, b *router.Table) bool {
	return a.Release().BehavesLike(b.Release()) && maps.Equal(a.Surroundings.Runtime, b.Surroundings.Runtime)
}

// differIn reports whether only one side has a behaviour.
func (d *differ) differIn(change *release.Change) bool {
	return d.tables[oldSide].IsOn(change) != d.tables[newSide].IsOn(change)
}

// readsCharacters reports whether the regexes of either side run on UTF-8.
func (d *differ) readsCharacters() bool {
	return !d.tables[oldSide].IsOn(release.RegexesReadBytes) || !d.tables[newSide].IsOn(release.RegexesReadBytes)
}

// searchOn goes on from the result for a goal, to the requests that older releases read in their own way. It
// looks for one that can be shown, and sends a header several times if that may tell the sides apart.
func (d *differ) searchOn(pair [2]destination, goal solve.Goal, result solve.Result) (solve.Goal, solve.Result) {
	foundOdd := false
	for {
		switch odd := d.oddBytesIn(result); {
		case odd != nil:
			foundOdd = true
			goal.Avoid = append(slices.Clip(goal.Avoid), []*router.Cond{odd})
		case result.Status == solve.Impossible && !goal.Repeat && d.differIn(release.MatchHeadersSingly):
			goal.Repeat = true
		case result.Status == solve.Impossible && foundOdd:
			d.oddMoves = append(d.oddMoves, pair)
			return goal, result
		default:
			return goal, result
		}
		result = d.solver.findExternal(goal)
	}
}

// These run on bytes.
const (
	asciiText = `[\x00-\x7f]*`
	utf8Text  = `(?:[\x00-\x7f]|(?:[\xc2-\xdf]|\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf]|` +
		`(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])*`
)

// oddBytesIn returns a condition for what keeps the request of a result from being shown, or nil: a path
// that is not ASCII, or a header that is not UTF-8.
func (d *differ) oddBytesIn(result solve.Result) *router.Cond {
	if result.Status != solve.Found {
		return nil
	}
	for _, line := range result.Model.Headers {
		pattern := utf8Text
		if line.Name == router.Path {
			pattern = asciiText
		}
		re, _ := d.tables[oldSide].RegexpIn(re2.OnBytes, pattern) // The patterns are sound.
		if !re.Match(line.Value) {
			test := router.Test{Op: router.Regex, Text: pattern, Regexp: re}
			return &router.Cond{On: router.OnJoined, Name: line.Name, Test: test, Invert: true}
		}
	}
	return nil
}

// reportOddMoves sums these up, since nearly every regex with a dot has one.
func (d *differ) reportOddMoves() {
	if len(d.oddMoves) == 0 {
		return
	}
	from, to := d.names(d.oddMoves[0])
	others := len(d.oddMoves) - 1
	d.undecided("where regexes read UTF-8, a path that is not ASCII, which HTTP/1 refuses, or a header that is "+
		"not UTF-8, may be treated differently by %s and %s%s",
		from, to, phrase.If(others > 0, ", and by "+phrase.Count(others, "more pair")))
}

// noteUnshown is for two destinations that differ only in their releases, if no request shows that.
func (d *differ) noteUnshown(destinations [2]destination) {
	subjectsOf := func(side int) map[string]bool {
		subjects := map[string]bool{}
		for subject := range strings.SplitSeq(d.behaviour(destinations[side])[releaseKey], "\n") {
			subjects[subject] = true
		}
		subjects[""] = true
		return subjects
	}
	changed := namesOfOneSide(subjectsOf(oldSide), subjectsOf(newSide))
	if slices.Equal(changed, []string{release.RegexesReadBytes.Subject}) {
		d.oddMoves = append(d.oddMoves, destinations)
		return
	}
	d.undecided("the releases differ in %s, which bears on %s, and no request was found that shows it",
		phrase.And(changed), d.name(newSide, destinations[newSide]))
}

// compareGuard reports a behaviour that only one of two managers has. key is that of its guard.
func (p *prober) compareGuard(key string, behaviour *release.Change) {
	change, found := p.showGuard(key, behaviour)
	if !found {
		p.undecided("the releases differ in %s, which bears on the connection manager or a filter%s, "+
			"and no request was found that shows it", behaviour.Subject, p.where())
		return
	}
	var values [2]fields.Setting
	for side, t := range p.tables {
		values[side].Text = strconv.FormatBool(t.IsOn(behaviour))
	}
	p.add(p.masked(withSetting(change, key, values)))
}

func (p *prober) showGuard(key string, behaviour *release.Change) (Change, bool) {
	if behaviour == release.SanitizeStreamDuration {
		return p.showStreamDuration()
	}
	return p.show(p.probesFor(key)...)
}

// showStreamDuration returns a forwarded request that asks for a limit. No outcome shows whether it gets it.
func (p *prober) showStreamDuration() (Change, bool) {
	for _, r := range p.ordinaryRequests(p.ctx) {
		if change := p.send(withHeader(r, router.StreamDuration, "1000")); change.Old.Action == simulate.Forward {
			return change, true
		}
	}
	return Change{}, false
}

// olderBehaviours records those that bear on what the route does, and that its Envoy still has. How a
// route matches needs no record, since its conditions follow the release.
func (d describer) olderBehaviours() {
	table := d.host.Table
	if table.Surroundings.EnvoyVersion == "" && len(table.Surroundings.Runtime) == 0 {
		return
	}
	var older []string
	for _, change := range d.changesThatBear() {
		if !table.IsOn(change) {
			older = append(older, change.Subject)
		}
	}
	d.set(releaseKey, strings.Join(older, "\n"))
}

func (d describer) changesThatBear() []*release.Change {
	text := strings.Join(slices.Collect(maps.Values(d.behaviour)), "\n")
	action := d.route.GetRoute()
	redirect := d.route.GetRedirect()
	changes := router.ChangesIn(text)
	add := func(bears bool, change *release.Change) {
		if bears && !slices.Contains(changes, change) {
			changes = append(changes, change)
		}
	}
	rewritesByRegex := action.GetRegexRewrite() != nil || action.GetHostRewritePathRegex() != nil
	add(rewritesByRegex || redirect.GetRegexRewrite() != nil, release.RegexesReadBytes)
	add(action.GetRegexRewrite() != nil, release.EmptyRewriteIsSkipped)
	add(redirect.GetRegexRewrite() != nil, release.RedirectRegexIsWhole)
	add(action.GetPathRewritePolicy() != nil, release.TemplateKeepsQuery)
	add(rewritesAcrossParameters(d.host.Table, d.entry), release.PrefixRewriteChecksPath)

	changesHeaders := d.behaviour["request_headers"]+d.behaviour["response_headers"] != ""
	add(changesHeaders, release.AppendActionWorks)
	add(action != nil && d.behaviour["response_headers"] != "", release.RouterRepliesGetHeaders)
	add(len(d.host.FilterConfigs(d.route, nil)) > 0, release.ConfigsNeedOwnName)
	add(strings.Contains(text, "%COALESCE("), release.CoalesceTakesEmpty)
	return changes
}

// rewritesAcrossParameters reports whether a path may match an entry's prefix_rewrite only once a parameter
// is cut out of it. Where those are cut only at the end, a path that matches starts with the prefix as it is.
func rewritesAcrossParameters(t *router.Table, e *router.Entry) bool {
	c := e.PathCond()
	rewrite := e.Route.GetRoute().GetPrefixRewrite() + e.Route.GetRedirect().GetPrefixRewrite()
	cutsInside := c != nil && c.SkipParameters && t.IsOn(release.StripParametersSingly)
	return rewrite != "" && cutsInside && c.Op != router.Regex && strings.LastIndex(c.Text, "/") > 0
}
