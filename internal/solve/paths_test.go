package solve

import (
	"slices"
	"testing"
)

func TestAPathIndexFindsOnlyTheRoutesThatOverlap(t *testing.T) {
	index := NewPathIndex(newHost(t, "*", []string{
		"safe_regex: {regex: '/[^/]+/a/[0-9]+'}",
		"safe_regex: {regex: '/[^/]+/b/[0-9]+'}",
		"prefix: /v1/",
		"path: /v2/a/x",
	}))
	for match, want := range map[string][]int{
		`safe_regex: {regex: '/v2/a/\d+'}`: {0},
		`safe_regex: {regex: '.*/a/.'}`:    {0, 2, 3},
		"prefix: /v1/b":                    {1, 2},
		"path: /other":                     nil,
	} {
		found, ok := index.Overlapping(&newHost(t, "*", []string{match}).Entries()[0])
		var got []int
		for _, e := range found {
			got = append(got, e.Index)
		}
		slices.Sort(got)
		if !ok || !slices.Equal(got, want) {
			t.Errorf("%s: got the routes %v, want %v", match, got, want)
		}
	}
}
