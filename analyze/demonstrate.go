package analyze

import (
	"cmp"
	"iter"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/simulate"
)

// demonstrate reports a pair of spots that some request ends up at. The first
// request found may not bring out how they differ, so it tries others like it.
func (d *differ) demonstrate(spots [2]spot, goal solve.Goal, first *solve.Model) {
	before, after := d.behaviour(spots[0]), d.behaviour(spots[1])
	differs := func(key string) bool { return before[key] != after[key] }
	policies := d.changedPolicies(spots)
	var best *Change
	replayed := false
	for model := range d.variations(spots, goal, first) {
		change, ok := d.replay(model)
		if !ok || !reaches(change.Old, spots[0].host, spots[0].entry) || !reaches(change.New, spots[1].host, spots[1].entry) {
			continue
		}
		// Weights in another order send one random value elsewhere, and change nothing.
		if replayed = true; !slices.ContainsFunc(perRequest, differs) {
			change.Fields = nil
		}
		if best == nil || len(change.Fields) > 0 {
			best = &change
		}
		if len(change.Fields) > 0 || !slices.ContainsFunc(perRequest, differs) {
			break
		}
	}
	switch {
	case best != nil && len(best.Fields)+len(policies) > 0:
		if best.Fields = append(best.Fields, slices.Sorted(maps.Keys(policies))...); len(policies) > 0 {
			best.Policies = policies
		}
		d.Changes = append(d.Changes, d.masked(*best))
		d.reported[spots] = true
	case !replayed:
		d.undecided("requests may go from %s to %s, depending on something that a plain request does not settle", d.name(0, spots[0]), d.name(1, spots[1]))
	case !conclusive(spots, differs):
		d.undecided("%s and %s are written differently, and no request was found that they treat differently", d.name(0, spots[0]), d.name(1, spots[1]))
	}
}

// changedPolicies returns the old and the new value, as they may be shown, of each
// policy in which two spots differ.
func (d *differ) changedPolicies(spots [2]spot) map[string][2]string {
	before, after := d.behaviour(spots[0]), d.behaviour(spots[1])
	policies := map[string][2]string{}
	for _, key := range slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(after))) {
		if before[key] != after[key] && !slices.Contains(perRequest, key) && before["action"] == after["action"] {
			policies[key] = [2]string{}
		}
	}
	if len(policies) > 0 {
		before, after = d.shownBehaviour(spots[0]), d.shownBehaviour(spots[1])
	}
	for key := range policies {
		policies[key] = [2]string{before[key], after[key]}
	}
	return policies
}

// masked returns a change with its outcomes as they may be shown.
func (d *differ) masked(plain Change) Change {
	c := plain
	c.Old = d.simulators[0].Route(c.Request)
	c.New = d.simulators[1].Route(c.Request)
	c.Masked = slices.Concat(c.Masked,
		hiddenChanges(plain.Old.RequestHeaders, plain.New.RequestHeaders, c.Old.RequestHeaders, c.New.RequestHeaders),
		hiddenChanges(plain.Old.ResponseHeaders, plain.New.ResponseHeaders, c.Old.ResponseHeaders, c.New.ResponseHeaders))
	slices.Sort(c.Masked)
	return c
}

// hiddenChanges names the headers that differ, but look the same once they are masked.
func hiddenChanges(plainOld, plainNew, shownOld, shownNew map[string]string) (names []string) {
	for name, shown := range shownOld {
		if shown == shownNew[name] && plainOld[name] != plainNew[name] {
			names = append(names, name)
		}
	}
	return names
}

// conclusive reports whether finding no difference proves that there is none:
// the routes differ only in how they rewrite the path, and one takes a single path.
func conclusive(spots [2]spot, differs func(string) bool) bool {
	single := false
	for _, s := range spots {
		if s.entry == nil || s.entry.Route.GetRoute().GetPathRewrite()+s.entry.Route.GetRedirect().GetPathRewrite() != "" {
			return false
		}
		c := s.entry.PathCond()
		single = single || c != nil && c.Op == router.Exact && !c.Fold && !c.SkipParameters
	}
	return single && !slices.ContainsFunc(perRequest, func(key string) bool { return key != "path" && differs(key) })
}

// replay runs a request through both simulators and lists what visibly differs.
func (d *differ) replay(m *solve.Model) (Change, bool) {
	request := sendable(m)
	if request == nil {
		return Change{}, false
	}
	c := Change{Request: *request, Old: d.unmasked[0].Route(*request), New: d.unmasked[1].Route(*request)}
	a, b := c.Old, c.New
	if a.Action != b.Action {
		c.Fields = append(c.Fields, "action")
	}
	for i, same := range []bool{
		a.Cluster == b.Cluster, a.Host == b.Host, a.Path == b.Path, a.Status == b.Status, a.Location == b.Location, a.Body == b.Body,
		maps.Equal(a.RequestHeaders, b.RequestHeaders), maps.Equal(a.ResponseHeaders, b.ResponseHeaders),
	} {
		if !same {
			c.Fields = append(c.Fields, perRequest[i+1])
		}
	}
	if a.Action == simulate.Unknown || b.Action == simulate.Unknown {
		c.Fields = nil
	}
	return c, true
}

// variations yields the first model, and then others that may take the same routes.
func (d *differ) variations(spots [2]spot, goal solve.Goal, first *solve.Model) iter.Seq[*solve.Model] {
	return func(yield func(*solve.Model) bool) {
		edits := editsFor(spots)
		for model := range d.models(spots, goal, first) {
			for _, edit := range edits {
				varied := solve.Model{Request: new(*model.Request)}
				varied.Headers = slices.Clone(model.Headers)
				if edit(varied.Request); !yield(&varied) {
					return
				}
			}
		}
	}
}

// models yields solutions with other paths, first those that a regex rewrite would change.
func (d *differ) models(spots [2]spot, goal solve.Goal, first *solve.Model) iter.Seq[*solve.Model] {
	return func(yield func(*solve.Model) bool) {
		patterns := []string{`.*[a-z][0-9]?/.+`, `.*[A-Z].*`, `.{12,}`}
		for _, s := range spots {
			if s.entry != nil {
				for _, rewrite := range regexRewrites(s.entry.Route) {
					patterns = append([]string{".*(?:" + rewrite.GetPattern().GetRegex() + ").*"}, patterns...)
				}
			}
		}
		if !yield(first) {
			return
		}
		for _, pattern := range patterns {
			re, err := d.tables[0].Regexp(pattern)
			if err != nil {
				continue
			}
			narrowed := goal
			narrowed.Must = append(slices.Clip(goal.Must), &router.Cond{On: router.OnPath, Test: router.Test{Op: router.Regex, Regexp: re}})
			if result := d.find(narrowed); result.Status == solve.Found && !yield(result.Model) {
				return
			}
		}
	}
}

func regexRewrites(route *routev3.Route) []*matcherv3.RegexMatchAndSubstitute {
	all := []*matcherv3.RegexMatchAndSubstitute{route.GetRoute().GetRegexRewrite(), route.GetRoute().GetHostRewritePathRegex(), route.GetRedirect().GetRegexRewrite()}
	return slices.DeleteFunc(all, func(rewrite *matcherv3.RegexMatchAndSubstitute) bool { return rewrite == nil })
}

// editsFor returns small changes to a request, each of which brings out some
// kind of difference. The first changes nothing.
func editsFor(spots [2]spot) []func(*router.Request) {
	extend := func(header, suffix string) func(*router.Request) {
		return func(r *router.Request) {
			if value, found := r.Headers.Get(header); found {
				r.Headers.Set(header, value+suffix)
			}
		}
	}
	edits := []func(*router.Request){
		func(*router.Request) {}, extend(router.Path, "x"), extend(router.Path, "/x"), extend(router.Path, "?q=1"),
		extend(router.Authority, ":80"), extend(router.Authority, ":443"),
		func(r *router.Request) {
			r.Headers.Set(router.Scheme, "https")
			r.Headers.Set(router.ForwardedProto, "https")
		},
	}
	var names []string
	var randoms []uint64
	// A header may name the cluster, so its value is the name of one that exists.
	value := "sent"
	for _, s := range spots {
		if s.entry != nil && s.entry.Route != nil {
			names, randoms = append(names, headersRead(s)...), append(randoms, boundaries(s)...)
			value = cmp.Or(otherCluster(s.host.Table, spots), value)
		}
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		edits = append(edits, func(r *router.Request) {
			if _, sent := r.Headers.Get(name); !sent {
				r.Headers.Set(name, value)
			}
		})
	}
	for _, random := range randoms {
		edits = append(edits, func(r *router.Request) { r.Random = random })
	}
	return edits
}

// otherCluster returns a cluster of the table, if it can one that neither spot
// uses. It returns "" unless a spot takes its cluster from a header.
func otherCluster(t *router.Table, spots [2]spot) (name string) {
	var actions strings.Builder
	for _, s := range spots {
		if s.entry != nil {
			actions.WriteString(t.JSON(s.entry.Route.GetRoute()))
		}
	}
	routes := actions.String()
	for i := 0; i < len(t.Hosts) && strings.Contains(routes, `"cluster_header"`); i++ {
		for _, e := range t.Hosts[i].Entries() {
			if cluster := e.Route.GetRoute().GetCluster(); cluster != "" {
				if name = cluster; !strings.Contains(routes, strconv.Quote(name)) {
					return name
				}
			}
		}
	}
	return name
}

var headerCommand = regexp.MustCompile(`%(?:REQ|REQUEST_HEADER)\(([^)?]+)`)

// headersRead lists the request headers whose presence may change what a route does.
func headersRead(s spot) (names []string) {
	action, levels := s.entry.Route.GetRoute(), s.host.Levels(s.entry.Route)
	names = append(names, action.GetClusterHeader(), action.GetHostRewriteHeader())
	formats := s.host.Table.JSON(s.entry.Route)
	all := levels[:]
	for _, cluster := range action.GetWeightedClusters().GetClusters() {
		all, names = append(all, cluster), append(names, cluster.GetClusterHeader())
	}
	for _, level := range all {
		names = append(names, level.GetRequestHeadersToRemove()...)
		for _, option := range slices.Concat(level.GetRequestHeadersToAdd(), level.GetResponseHeadersToAdd()) {
			names, formats = append(names, option.GetHeader().GetKey()), formats+option.GetHeader().GetValue()
		}
	}
	for _, found := range headerCommand.FindAllStringSubmatch(formats, -1) {
		names = append(names, found[1])
	}
	for i := range names {
		names[i] = router.HeaderName(names[i])
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" || strings.HasPrefix(name, ":") })
}

// boundaries returns random values on each side of where a route's choice of cluster changes.
func boundaries(s spot) (randoms []uint64) {
	weights, total := s.host.Table.Weights(s.entry.Route.GetRoute().GetWeightedClusters())
	for _, lap := range []uint64{0, 1, 2, 100, 101} {
		at := lap * total
		for _, weight := range weights {
			if weight > 0 {
				randoms, at = append(randoms, at, at+weight-1), at+weight
			}
		}
	}
	return randoms
}
