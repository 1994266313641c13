package simulate

import (
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// Envoy draws one random value for a request and uses it for every fraction and
// every set of weights. Two routes of 30% in a row do not take 30% each: the
// second gets nothing. So shares are counted over that one value.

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
func (s *Router) routeInHost(h *router.Host, r *router.Request, random *uint64) Outcome {
	matches, failedOnMetadata := candidates(h, r)
	var possible [][]Outcome
	if random != nil {
		m := matches[winner(matches, *random)]
		possible = append(possible, s.split(h, m, r, draws{value: random}))
	} else {
		for i, d := range countDraws(matches, s.table) {
			if d.count > 0 {
				possible = append(possible, s.split(h, matches[i], r, d))
			}
		}
	}
	o := summarize(possible[0])
	if all := slices.Concat(possible...); len(all) > 1 {
		o.Outcomes = all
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

// draws is the set of random values that lead to one entry.
type draws struct {
	// value is set when there is just one.
	value *uint64
	// Of every period values, count are in the set.
	count, period uint64
	// byResidue counts those by their remainder on division by its length.
	byResidue []uint64
}

func countDraws(matches []match, t *router.Table) []draws {
	period := uint64(1)
	for _, m := range matches[:len(matches)-1] {
		period = max(period, m.fraction.Denominator)
	}
	all := make([]draws, len(matches))
	for i, m := range matches {
		total := uint64(1)
		if m.entry != nil {
			_, total = t.Weights(m.entry.Route.GetRoute().GetWeightedClusters())
		}
		all[i] = draws{period: period, byResidue: make([]uint64, gcd(period, max(total, 1)))}
	}
	for random := range period {
		d := &all[winner(matches, random)]
		d.count++
		d.byResidue[random%uint64(len(d.byResidue))]++
	}
	return all
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// share returns the part of all requests whose value, modulo total, lies in
// [from, to). A value and that remainder agree modulo len(byResidue), and are
// otherwise independent.
func (d draws) share(from, to, total uint64) float64 {
	step := uint64(len(d.byResidue))
	sum := 0.0
	for residue, count := range d.byResidue {
		below := func(limit uint64) uint64 { return (limit + step - 1 - uint64(residue)) / step }
		sum += float64(count) * float64(below(to)-below(from))
	}
	return sum / float64(d.period) / float64(total/step)
}

// split returns an entry's outcome for each weighted cluster that the draws can reach.
func (s *Router) split(h *router.Host, m match, r *router.Request, d draws) []Outcome {
	var outcomes []Outcome
	add := func(weighted int, share float64) {
		o := s.outcome(h, m, r, weighted)
		o.Share = share
		outcomes = append(outcomes, o)
	}
	whole := float64(d.count) / float64(max(d.period, 1))
	config := weightedClusters(h, m)
	if config == nil {
		add(0, whole)
		return outcomes
	}
	weights, total := s.table.Weights(config)
	if value, given := router.RandomFromHeader(config, r); given {
		d.value = &value
	}
	switch {
	case d.value != nil:
		add(router.Pick(weights, total, *d.value), whole)
	case total == 0:
		add(0, whole)
	default:
		var from uint64
		for i, weight := range weights {
			if share := d.share(from, from+weight, total); share > 0 {
				add(i, share)
			}
			from += weight
		}
	}
	first := &outcomes[0]
	for i, weight := range weights {
		name := router.NewExchange(h, m.entry, r, i).Cluster()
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
		o.Share += other.Share
		o.Cluster = common(o.Cluster, other.Cluster)
		o.Host = common(o.Host, other.Host)
		o.RequestHeaders = commonHeaders(o.RequestHeaders, other.RequestHeaders)
		o.ResponseHeaders = commonHeaders(o.ResponseHeaders, other.ResponseHeaders)
	}
	return o
}

func common(a, b string) string {
	if a != b {
		return ""
	}
	return a
}

func commonHeaders(a, b map[string]string) map[string]string {
	shared := maps.Clone(a)
	maps.DeleteFunc(shared, func(name, value string) bool { return b[name] != value })
	return shared
}
