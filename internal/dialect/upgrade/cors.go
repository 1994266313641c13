package upgrade

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) cors(n *source.Node) {
	var origins []source.Node
	exact := n.Take("allow_origin")
	regexes := n.Take("allow_origin_regex")
	for _, origin := range exact.Items() {
		origins = append(origins, origin.NewMap("", origin.As("exact")))
	}
	for _, origin := range regexes.Items() {
		matcher := origin.NewMap("", u.regex(&origin, "safe_regex"))
		u.acceptsStar(&matcher)
		origins = append(origins, matcher)
	}
	if len(origins) > 0 {
		const key = "allow_origin_string_match"
		newer := n.Member(key)
		n.Set(cmp.Or(newer, exact, regexes).NewList(key, slices.Concat(origins, newer.Items())...))
	}
	if enabled := n.Take("enabled"); enabled != nil && !enabled.True() {
		n.Set(enabled.NewMap("filter_enabled", fraction(enabled, 0)))
	}
	if expose := n.Member("expose_headers"); expose.Str() != "" && u.mayPredate(exposeHeadersOnResponse) {
		message := fmt.Sprintf(
			"expose_headers is now sent on the actual response; before %s it was sent on the preflight response",
			exposeHeadersOnResponse)
		u.Note(expose, message, "")
	}
	for _, key := range []string{"allow_methods", "allow_headers"} {
		if list := n.Member(key); list.Str() == "*" {
			u.Note(list, "Envoy now answers a * here with whatever the request asked for", "")
		}
	}
}

// acceptsStar warns of an origin regex that matches the text "*", and not simply everything.
func (u *upgrader) acceptsStar(origin *source.Node) {
	pattern := origin.Get("safe_regex", "regex")
	re, err := re2.Compile(pattern.Str())
	if err != nil || !re.Match("*") || re.Match("https://a.example.com") {
		return
	}
	if u.mayPredate(starMatchAllowsAll) {
		message := fmt.Sprintf("this regex matches the text *, so since Envoy %s it allows every origin",
			starMatchAllowsAll)
		u.Change(pattern, ir.Warning, message, "start it with https://")
	}
}
