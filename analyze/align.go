package analyze

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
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
		readsCharacters := c.Regexp != nil && c.Regexp.Mode() == re2.OnCharacters
		flags := []bool{c.Fold, c.Invert, c.IfMissing, c.SkipParameters, c.SkipToEnd, readsCharacters, c.IsTemplate()}
		keys[i] = fmt.Sprintf("%d %q %d %q %v %d %d %q", c.On, c.Name, c.Op, c.Text, flags, c.Low, c.High, c.Identity)
		if c.Fraction != nil {
			keys[i] += fmt.Sprint(*c.Fraction)
		}
	}
	slices.Sort(keys)
	return strings.Join(keys, "\n")
}

// unpaired stands for the partner of an entry that has none.
const unpaired = -1

// alignment pairs entries of two hosts that have the same match, and are in the same order.
type alignment struct {
	// partners gives, for each side, the position of every entry's partner on the other.
	partners [2][]int
	// isUnchanged marks the old entries that are sure to behave as their partners do.
	isUnchanged []bool
}

func (a alignment) pair(oldPosition, newPosition int) {
	a.partners[oldSide][oldPosition] = newPosition
	a.partners[newSide][newPosition] = oldPosition
}

func (d *differ) align(hosts [2]*router.Host) alignment {
	before := entriesOf(hosts[oldSide])
	after := entriesOf(hosts[newSide])
	aligned := alignment{isUnchanged: make([]bool, len(before))}
	aligned.partners[oldSide] = slices.Repeat([]int{unpaired}, len(before))
	aligned.partners[newSide] = slices.Repeat([]int{unpaired}, len(after))
	if d.sameSetting(hosts) {
		before, after = aligned.pairEnds(before, after)
	}
	if len(before) == 0 || len(after) == 0 {
		return aligned
	}
	newPositions := map[string][]int{}
	for i := range after {
		key := matchKey(&after[i])
		newPositions[key] = append(newPositions[key], after[i].Position)
	}
	var candidates [][2]int
	var left [2][]int
	for i := range before {
		key := matchKey(&before[i])
		if positions := newPositions[key]; len(positions) > 0 {
			candidates = append(candidates, [2]int{before[i].Position, positions[0]})
			newPositions[key] = positions[1:]
		} else {
			left[oldSide] = append(left[oldSide], before[i].Position)
		}
	}
	left[newSide] = slices.Concat(slices.Collect(maps.Values(newPositions))...)
	slices.Sort(left[newSide])
	candidates = append(candidates, d.respelt(hosts, left)...)
	slices.SortFunc(candidates, func(a, b [2]int) int { return a[oldSide] - b[oldSide] })
	for _, c := range longestRising(candidates) {
		aligned.pair(c[oldSide], c[newSide])
	}
	return aligned
}

// respelt pairs some of the entries at some positions whose matches say the same in other
// words. It tries those that go to the same cluster, or else those of the same rank.
func (d *differ) respelt(hosts [2]*router.Host, left [2][]int) (pairs [][2]int) {
	before := entriesOf(hosts[oldSide])
	after := entriesOf(hosts[newSide])
	clusterOf := func(e *router.Entry) string { return e.Route.GetRoute().GetCluster() }
	byCluster := map[string][]int{}
	for _, position := range left[newSide] {
		cluster := clusterOf(&after[position])
		byCluster[cluster] = append(byCluster[cluster], position)
	}
	isTaken := map[int]bool{}
	for rank, position := range left[oldSide] {
		cluster := clusterOf(&before[position])
		for len(byCluster[cluster]) > 0 && isTaken[byCluster[cluster][0]] {
			byCluster[cluster] = byCluster[cluster][1:]
		}
		for _, guesses := range [][]int{byCluster[cluster], left[newSide][min(rank, len(left[newSide])):]} {
			if len(guesses) > 0 && !isTaken[guesses[0]] && d.matchAlike(&before[position], &after[guesses[0]]) {
				pairs = append(pairs, [2]int{position, guesses[0]})
				isTaken[guesses[0]] = true
				break
			}
		}
	}
	return pairs
}

// matchAlike reports whether two entries are proved to match the same requests.
func (d *differ) matchAlike(a, b *router.Entry) bool {
	if contradict(a, b) {
		return false
	}
	d.solver.left = quickBudget
	base := router.NewRequest("GET", "example.com", "/", "http")
	covers := func(outer, inner *router.Entry) bool {
		return d.solver.isImpossible(solve.Goal{
			Base:   base,
			Must:   solve.Conds(inner, nil),
			Avoid:  [][]*router.Cond{solve.Conds(outer, nil)},
			Repeat: d.differIn(release.MatchHeadersSingly),
		})
	}
	return covers(a, b) && covers(b, a)
}

// pairEnds pairs the equal routes at both ends of two lists, which most edits leave
// as they were. It returns what is between.
func (a alignment) pairEnds(before, after []router.Entry) (restBefore, restAfter []router.Entry) {
	for len(before) > 0 && len(after) > 0 && sameWire(before[0].Route, after[0].Route) {
		a.pair(before[0].Position, after[0].Position)
		a.isUnchanged[before[0].Position] = true
		before = before[1:]
		after = after[1:]
	}
	for len(before) > 0 && len(after) > 0 {
		i := len(before) - 1
		j := len(after) - 1
		if !sameWire(before[i].Route, after[j].Route) {
			break
		}
		a.pair(before[i].Position, after[j].Position)
		a.isUnchanged[before[i].Position] = true
		before = before[:i]
		after = after[:j]
	}
	return before, after
}

// sameSetting reports whether equal routes are sure to behave alike in two hosts.
func (d *differ) sameSetting(hosts [2]*router.Host) bool {
	var settings [2]*routev3.VirtualHost
	for i, h := range hosts {
		if h == nil || h.Config.GetMatcher() != nil {
			return false
		}
		settings[i], _ = shallow(h.Config).(*routev3.VirtualHost)
		// A format string may read these, and the domains say who shares a rate limit.
		settings[i].VirtualClusters = h.Config.GetVirtualClusters()
		if d.ways[i].hasBuckets() {
			settings[i].Domains = h.Config.GetDomains()
		}
	}
	return d.sameContext && proto.Equal(settings[oldSide], settings[newSide])
}

// longestRising returns a longest subsequence of pairs whose second numbers rise.
func longestRising(pairs [][2]int) (rising [][2]int) {
	if len(pairs) == 0 {
		return nil
	}
	// ends[k] is the pair that ends the best subsequence of length k+1 so far.
	var ends []int
	previous := make([]int, len(pairs))
	for i, p := range pairs {
		length := sort.Search(len(ends), func(k int) bool { return pairs[ends[k]][1] >= p[1] })
		previous[i] = -1
		if length > 0 {
			previous[i] = ends[length-1]
		}
		if length == len(ends) {
			ends = append(ends, i)
		}
		ends[length] = i
	}
	for i := ends[len(ends)-1]; i >= 0; i = previous[i] {
		rising = append(rising, pairs[i])
	}
	return rising
}
