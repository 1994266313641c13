package analyze

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// The first request that ends up at two routes may not bring out how they differ.
// The functions here make others like it.

// variations yields the first model, and then others that may take the same routes.
func (d *differ) variations(destinations [2]destination, goal solve.Goal, first *solve.Model) iter.Seq[*solve.Model] {
	return func(yield func(*solve.Model) bool) {
		edits := d.editsFor(destinations)
		for model := range d.models(destinations, goal, first) {
			for _, edit := range edits {
				varied := *model.Request
				varied.Headers = slices.Clone(model.Headers)
				edit(&varied)
				if !yield(&solve.Model{Request: &varied}) {
					return
				}
			}
		}
	}
}

// models yields the first model, and then solutions with other paths.
func (d *differ) models(destinations [2]destination, goal solve.Goal, first *solve.Model) iter.Seq[*solve.Model] {
	return func(yield func(*solve.Model) bool) {
		if !yield(first) {
			return
		}
		for _, pattern := range pathPatterns(destinations) {
			re, err := d.tables[oldSide].Regexp(pattern)
			if err != nil {
				continue
			}
			onPath := &router.Cond{On: router.OnPath, Test: router.Test{Op: router.Regex, Regexp: re}}
			narrowed := goal
			narrowed.Must = append(slices.Clip(goal.Must), onPath)
			result := d.solver.find(narrowed)
			if result.Status == solve.Found && !yield(result.Model) {
				return
			}
		}
	}
}

// pathPatterns returns regexes for paths worth trying: those that a regex rewrite would
// change, one with a parameter in a prefix, one with several segments, one with a capital, and a long one.
func pathPatterns(destinations [2]destination) (patterns []string) {
	for _, s := range destinations {
		if s.entry == nil {
			continue
		}
		if rewritesAcrossParameters(s.host.Table, s.entry) {
			patterns = append(patterns, `/[^/;]*;x/.*`)
		}
		for _, rewrite := range []*matcherv3.RegexMatchAndSubstitute{
			s.entry.Route.GetRoute().GetRegexRewrite(),
			s.entry.Route.GetRoute().GetHostRewritePathRegex(),
			s.entry.Route.GetRedirect().GetRegexRewrite(),
		} {
			if rewrite != nil {
				patterns = append(patterns, ".*(?:"+rewrite.GetPattern().GetRegex()+").*")
			}
		}
	}
	// The new route's rewrites go first.
	slices.Reverse(patterns)
	return append(patterns, `.*[a-z][0-9]?/.+`, `.*[A-Z].*`, `.{12,}`)
}

// edit is a small change to a request, which brings out some kind of difference.
type edit func(*router.Request)

// commonEdits are worth trying on any pair of routes. The first changes nothing.
var commonEdits = []edit{
	func(*router.Request) {},
	extend(router.Path, "x"),
	extend(router.Path, "/x"),
	extend(router.Path, "?q=1"),
	extend(router.Authority, ":80"),
	extend(router.Authority, ":443"),
	useScheme("https"),
}

func extend(header, suffix string) edit {
	return func(r *router.Request) {
		if value, found := r.Headers.Get(header); found {
			r.Headers.Set(header, value+suffix)
		}
	}
}

func useScheme(scheme string) edit {
	return func(r *router.Request) {
		r.Headers.Set(router.Scheme, scheme)
		r.Headers.Set(router.ForwardedProto, scheme)
	}
}

// editsFor returns the common edits, and those that send a header which the routes
// read or change the random value.
func (d *differ) editsFor(destinations [2]destination) []edit {
	var names []string
	var randoms []uint64
	// A header may name the cluster, so its value is the name of one that exists.
	value := "sent"
	for _, s := range destinations {
		if s.entry != nil && s.entry.Route != nil {
			names = append(names, headersRead(s)...)
			randoms = append(randoms, boundaries(s)...)
			value = cmp.Or(otherCluster(s.host.Table, destinations), value)
		}
	}
	value = cmp.Or(d.clusterOfOneSide(), value)
	slices.Sort(names)
	edits := slices.Clone(commonEdits)
	for _, name := range slices.Compact(names) {
		edits = append(edits, func(r *router.Request) {
			if _, sent := r.Headers.Get(name); !sent {
				r.Headers.Set(name, value)
			}
		})
	}
	for _, random := range randoms {
		edits = append(edits, func(r *router.Request) { r.Random = random })
		// The model's own value may have been needed to get past a fraction of more than a hundred.
		edits = append(edits, func(r *router.Request) { r.Random += random })
	}
	return edits
}

// otherCluster returns a cluster of the table, if possible one that neither destination
// uses. It returns "" unless a destination takes its cluster from a header.
func otherCluster(t *router.Table, destinations [2]destination) (name string) {
	// A cluster or a header can be named in several places of an action, and its JSON has them all.
	var written []string
	for _, s := range destinations {
		if s.entry != nil {
			written = append(written, t.JSON(s.entry.Route.GetRoute()))
		}
	}
	actions := strings.Join(written, "")
	if !strings.Contains(actions, `"cluster_header"`) {
		return ""
	}
	for _, h := range t.Hosts {
		for _, e := range h.Entries() {
			cluster := e.Route.GetRoute().GetCluster()
			if cluster == "" {
				continue
			}
			if !strings.Contains(actions, strconv.Quote(cluster)) {
				return cluster
			}
			name = cluster
		}
	}
	return name
}

var headerCommand = lazy.Regexp(`%(?:REQ|REQUEST_HEADER)\(([^)?]+)`)

// headersRead lists the request headers whose presence may change what a route does.
func headersRead(s destination) []string {
	action := s.entry.Route.GetRoute()
	names := []string{action.GetClusterHeader(), action.GetHostRewriteHeader()}
	inherited := s.host.Levels(s.entry.Route)
	levels := inherited[:]
	for _, cluster := range action.GetWeightedClusters().GetClusters() {
		levels = append(levels, cluster)
		names = append(names, cluster.GetClusterHeader())
	}
	formats := []string{s.host.Table.JSON(s.entry.Route)}
	for _, level := range levels {
		names = append(names, level.GetRequestHeadersToRemove()...)
		for _, option := range slices.Concat(level.GetRequestHeadersToAdd(), level.GetResponseHeadersToAdd()) {
			names = append(names, option.GetHeader().GetKey())
			formats = append(formats, option.GetHeader().GetValue())
		}
	}
	for _, found := range headerCommand().FindAllStringSubmatch(strings.Join(formats, ""), -1) {
		names = append(names, found[1])
	}
	for i := range names {
		names[i] = router.HeaderName(names[i])
	}
	return slices.DeleteFunc(names, func(name string) bool {
		return name == "" || strings.HasPrefix(name, ":")
	})
}

// boundaries returns random values on each side of where a route's choice of cluster changes.
func boundaries(s destination) (randoms []uint64) {
	weights, total := s.host.Table.Weights(s.entry.Route.GetRoute().GetWeightedClusters())
	// The choice repeats every total values. Later rounds may get past an earlier route's fraction.
	for _, round := range []uint64{0, 1, 2, 100, 101} {
		at := round * total
		for _, weight := range weights {
			if weight > 0 {
				randoms = append(randoms, at, at+weight-1)
				at += weight
			}
		}
	}
	return randoms
}
