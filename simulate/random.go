package simulate

import (
	"math"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// match is an entry that takes a request, if its fraction admits it.
type match struct {
	entry    *router.Entry
	unsure   *router.Cond
	fraction *router.Fraction
}

// candidates returns the entries that can take a request, depending on the random value.
// The last has no fraction, and may have no entry. It also reports whether some entry
// failed on dynamic metadata.
func candidates(h *router.Host, r *router.Request) (found []match, failedOnMetadata bool) {
	r.Fractions = func(*router.Fraction) bool { return true }
	lastPosition := -1
	for {
		var m match
		m.entry = h.First(r, len(h.Entries()), func(e *router.Entry) bool {
			result, why := router.EvalAll(e.Conds, r)
			if result == router.No {
				failedOnMetadata = failedOnMetadata || why.On == router.OnMetadata
				return false
			}
			if e.Position <= lastPosition {
				return false
			}
			m.unsure = why
			return true
		})
		if m.entry != nil {
			m.fraction = m.entry.Fraction()
			lastPosition = m.entry.Position
		}
		found = append(found, m)
		if m.fraction == nil {
			return found, failedOnMetadata
		}
	}
}

// winner returns the index of the candidate that a random value selects.
func winner(matches []match, random uint64) int {
	return slices.IndexFunc(matches, func(m match) bool {
		return m.fraction == nil || m.fraction.Admits(random)
	})
}

// routeInHost finds the outcome in a virtual host.
func (t *trip) routeInHost(h *router.Host) Outcome {
	r := t.Request
	matches, failedOnMetadata := candidates(h, r)
	var possible [][]Outcome
	if t.random != nil {
		possible = append(possible, t.split(h, matches[winner(matches, *t.random)], anyChance))
	} else {
		for i, c := range chancesOf(matches) {
			if c.share() > 0 {
				possible = append(possible, t.split(h, matches[i], c))
			}
		}
	}
	o := summarize(possible[0])
	if len(possible) > 1 || len(possible[0]) > 1 {
		o.Outcomes = slices.Concat(possible...)
	}
	if len(possible) == 1 {
		o.Share = 0
	}
	if failedOnMetadata && r.Metadata == nil {
		o.Notes = append(o.Notes, "a route was skipped because it needs dynamic_metadata, and the request has none")
	}
	if o.Route != nil && o.Action != Unknown {
		o.Notes = append(o.Notes, queryNote(matches[0].entry, r)...)
	}
	return o
}

// chance is the set of random values that lead to one outcome.
type chance struct {
	weights   router.Window
	fractions []router.Window
}

var anyChance = chance{weights: router.Everything}

func (c chance) share() float64 {
	if len(c.fractions) == 0 {
		return float64(c.weights.To-c.weights.From) / float64(c.weights.Modulus)
	}
	return router.Share(c.weights, c.fractions)
}

// within returns the part of the set that lies in a fraction's window.
func (c chance) within(w router.Window) chance {
	c.fractions = append(slices.Clip(c.fractions), w)
	return c
}

// chancesOf returns the values that lead to each of some candidates.
func chancesOf(matches []match) (chances []chance) {
	left := anyChance
	for _, m := range matches[:len(matches)-1] {
		chances = append(chances, left.within(m.fraction.Inside()))
		left = left.within(m.fraction.Outside())
	}
	return append(chances, left)
}

// split returns an entry's outcome for each weighted cluster that a chance can reach.
func (t *trip) split(h *router.Host, m match, c chance) []Outcome {
	var outcomes []Outcome
	add := func(weighted int, c chance) {
		o := t.outcome(h, m, weighted, c)
		o.Share = c.share()
		outcomes = append(outcomes, o)
	}
	config := weightedClusters(h, m)
	if config == nil {
		add(0, c)
		return outcomes
	}
	r := t.Request
	weights, total := t.table.Weights(config)
	value := t.random
	if fromHeader, given := router.RandomFromHeader(config, r); given {
		value = &fromHeader
	}
	switch {
	case value != nil:
		add(router.Pick(weights, total, *value), c)
	case total == 0:
		add(0, c)
	default:
		own := chance{weights: router.Window{Modulus: total}, fractions: c.fractions}
		for i, weight := range weights {
			own.weights.From = own.weights.To
			own.weights.To += weight
			if own.share() > 0 {
				add(i, own)
			}
		}
	}
	first := &outcomes[0]
	for i, weight := range weights {
		name := router.Described(router.NewExchange(h, m.entry, r, i).Cluster())
		first.Clusters = append(first.Clusters, Cluster{Name: name, Weight: weight})
	}
	if config.GetUseHashPolicy().GetValue() {
		first.Unknowns = append(first.Unknowns,
			"when the hash policy gives a hash, that picks the cluster, not the random value")
	}
	return outcomes
}

// weightedClusters returns the weights of a route that is certain to match and to
// use them, or nil.
func weightedClusters(h *router.Host, m match) *routev3.WeightedCluster {
	if m.entry == nil || m.unsure != nil || h.Undecided(m.entry.Route) != "" {
		return nil
	}
	return m.entry.Route.GetRoute().GetWeightedClusters()
}

// summarize describes one route by what its weighted clusters have in common.
func summarize(outcomes []Outcome) Outcome {
	o := outcomes[0]
	outcomes[0].Clusters = nil
	for _, other := range outcomes[1:] {
		o.Mirrors = joinMirrors(o, other)
		o.Share += other.Share
		o.Cluster = common(o.Cluster, other.Cluster)
		o.Host = common(o.Host, other.Host)
		o.RequestHeaders = commonHeaders(o.RequestHeaders, other.RequestHeaders)
		o.ResponseHeaders = commonHeaders(o.ResponseHeaders, other.ResponseHeaders)
		o.EnvoyHeaders = commonHeaders(o.EnvoyHeaders, other.EnvoyHeaders)
		o.RequestHeaderLines = nil
		o.ResponseHeaderLines = nil
	}
	return o
}

// joinMirrors returns the mirrors of two outcomes of one route, with their shares of both together.
func joinMirrors(a, b Outcome) []Mirror {
	if len(a.Mirrors) != len(b.Mirrors) {
		return a.Mirrors
	}
	joined := slices.Clone(a.Mirrors)
	for i, other := range b.Mirrors {
		joined[i].Host = common(joined[i].Host, other.Host)
		joined[i].Share = rounded((joined[i].Share*a.Share + other.Share*b.Share) / (a.Share + b.Share))
	}
	return joined
}

// rounded removes the noise that dividing leaves in a share.
func rounded(share float64) float64 {
	const precision = 1e12
	return math.Round(share*precision) / precision
}
