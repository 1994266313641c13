package analyze

import (
	"bytes"
	"fmt"
	"slices"
	"sort"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoy/router"
)

// sameWire is a quicker proto.Equal. It may say no of equal messages, which only costs time.
func sameWire(a, b proto.Message) bool {
	options := proto.MarshalOptions{Deterministic: true}
	first, err1 := options.Marshal(a)
	second, err2 := options.Marshal(b)
	return err1 == nil && err2 == nil && bytes.Equal(first, second)
}

// matchKey is equal for entries that match the same requests by the same conditions.
func matchKey(e *router.Entry) string {
	keys := make([]string, len(e.Conds))
	for i, c := range e.Conds {
		keys[i] = fmt.Sprintf("%d %q %d %q %v %q", c.On, c.Name, c.Op, c.Text,
			[]any{c.Fold, c.Invert, c.IfMissing, c.SkipParameters, c.Field == "path_match_policy", c.Low, c.High}, c.Identity)
		if c.Fraction != nil {
			keys[i] += fmt.Sprint(*c.Fraction)
		}
	}
	slices.Sort(keys)
	return strings.Join(keys, "\n")
}

// align pairs entries that match and behave alike and stand in the same order.
// For each side it returns every entry's twin, or -1.
func (d *differ) align(hosts [2]*router.Host) (twins [2][]int) {
	before, after := entriesOf(hosts[0]), entriesOf(hosts[1])
	twins = [2][]int{slices.Repeat([]int{-1}, len(before)), slices.Repeat([]int{-1}, len(after))}
	pair := func(i, j int) { twins[0][i], twins[1][j] = j, i }
	// Most edits leave both ends of a list as they were.
	if d.sameSetting(hosts) {
		for len(before) > 0 && len(after) > 0 && sameWire(before[0].Route, after[0].Route) {
			pair(before[0].Position, after[0].Position)
			before, after = before[1:], after[1:]
		}
		for i, j := len(before)-1, len(after)-1; i >= 0 && j >= 0 && sameWire(before[i].Route, after[j].Route); i, j = i-1, j-1 {
			pair(before[i].Position, after[j].Position)
			before, after = before[:i], after[:j]
		}
	}
	key := func(side int, e *router.Entry) string {
		return matchKey(e) + fmt.Sprintf("%q", d.behaviour(spot{host: hosts[side], entry: e}))
	}
	places := map[string][]int{}
	for j := 0; j < len(after) && len(before) > 0; j++ {
		k := key(1, &after[j])
		places[k] = append(places[k], after[j].Position)
	}
	var candidates [][2]int
	for i := 0; i < len(before) && len(after) > 0; i++ {
		if k := key(0, &before[i]); len(places[k]) > 0 {
			candidates, places[k] = append(candidates, [2]int{before[i].Position, places[k][0]}), places[k][1:]
		}
	}
	for _, c := range longestRising(candidates) {
		pair(c[0], c[1])
	}
	return twins
}

// sameSetting reports whether equal routes are sure to behave alike in two hosts.
func (d *differ) sameSetting(hosts [2]*router.Host) bool {
	var settings [2]*routev3.VirtualHost
	for i, h := range hosts {
		if h == nil || h.Config.GetMatcher() != nil {
			return false
		}
		settings[i], _ = shallow(h.Config).(*routev3.VirtualHost)
		settings[i].Name = ""
	}
	return d.sameContext && proto.Equal(settings[0], settings[1])
}

// longestRising returns a longest subsequence of pairs whose second numbers rise.
func longestRising(pairs [][2]int) (rising [][2]int) {
	var ends []int
	previous := make([]int, len(pairs))
	for i, p := range pairs {
		length := sort.Search(len(ends), func(k int) bool { return pairs[ends[k]][1] >= p[1] })
		if previous[i] = -1; length > 0 {
			previous[i] = ends[length-1]
		}
		if length == len(ends) {
			ends = append(ends, i)
		}
		ends[length] = i
	}
	for i := append([]int{-1}, ends...)[len(ends)]; i >= 0; i = previous[i] {
		rising = append(rising, pairs[i])
	}
	return rising
}
