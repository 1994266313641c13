package router

import (
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/ir"
)

// Release returns the release that the table is judged for.
func (t *Table) Release() release.Release { return release.Of(t.Surroundings.EnvoyVersion) }

// IsOn reports whether the table's Envoy has a behaviour, by its release and its runtime.
func (t *Table) IsOn(change *release.Change) bool {
	return change.IsOnIn(&t.Surroundings)
}

// tellingKeys gives the keys by which the JSON of a message shows that it has a part in some behaviour.
var tellingKeys = []struct {
	change *release.Change
	keys   []string
}{
	{release.RegexesReadBytes, []string{`"regex":`}},
	{release.MatchHeadersSingly, []string{`"header":{"name":`, `headers":[{"name":`, `headers=[{"name":`}},
	{release.JSONOmitsEmpty, []string{`"omit_empty_values":true`, "omit_empty_values=true"}},
	{release.QueryPresentMatchCounts, []string{`"present_match":false`}},
}

// ChangesIn lists the behaviours that bear on the matchers and formats in the compact JSON of some messages.
// A field may also be written name=value.
func ChangesIn(text string) (changes []*release.Change) {
	for _, row := range tellingKeys {
		if substring.ContainsAny(text, row.keys...) {
			changes = append(changes, row.change)
		}
	}
	return changes
}

// RegexModeOf returns what regexes run on in some surroundings.
func RegexModeOf(around ir.Surroundings) re2.Mode {
	if release.RegexesReadBytes.IsOnIn(&around) {
		return re2.OnBytes
	}
	return re2.OnCharacters
}
