package simulate

import (
	"cmp"
	"maps"
	"slices"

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

// contenders returns the entries that can take a request, depending on chance.
// The last has no fraction, and may have no entry.
func contenders(h *router.Host, r *router.Request) (found []match, metadata bool) {
	r.Fractions = func(*router.Fraction) bool { return true }
	for passed := -1; ; {
		var m match
		m.entry = h.First(r, len(h.Entries()), func(e *router.Entry) bool {
			result, why := router.EvalAll(e.Conds, r)
			metadata = metadata || result == router.No && why.On == router.OnMetadata
			if result != router.No && e.Position > passed {
				m.unsure = why
			}
			return result != router.No && e.Position > passed
		})
		if m.entry != nil {
			m.fraction, passed = m.entry.Fraction(), m.entry.Position
		}
		if found = append(found, m); m.fraction == nil {
			return found, metadata
		}
	}
}

func winner(matches []match, random uint64) int {
	return slices.IndexFunc(matches, func(m match) bool { return m.fraction == nil || m.fraction.Admits(random) })
}

// within finds the outcome in a virtual host.
func (s *Router) within(h *router.Host, r *router.Request, random *uint64) Outcome {
	matches, metadata := contenders(h, r)
	var possible [][]Outcome
	if random != nil {
		possible = append(possible, s.split(h, matches[winner(matches, *random)], r, draws{value: random}))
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
	if metadata && r.Metadata == nil {
		o.Notes = append(o.Notes, "a route was passed over for its dynamic_metadata, since the request gives none")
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
	// count of every period values do, and byResidue counts them by their
	// remainder on division by its length.
	count, period uint64
	byResidue     []uint64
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
	step, sum := uint64(len(d.byResidue)), 0.0
	for residue, count := range d.byResidue {
		below := func(limit uint64) uint64 { return (limit + step - 1 - uint64(residue)) / step }
		sum += float64(count) * float64(below(to)-below(from))
	}
	return sum / float64(d.period) / float64(total/step)
}

// split returns an entry's outcome for each weighted cluster that the draws can reach.
func (s *Router) split(h *router.Host, m match, r *router.Request, d draws) (outcomes []Outcome) {
	add := func(weighted int, share float64) {
		outcomes = append(outcomes, s.outcome(h, m, r, weighted))
		outcomes[len(outcomes)-1].Share = share
	}
	whole := float64(d.count) / float64(max(d.period, 1))
	if m.entry == nil || m.unsure != nil || m.entry.Route.GetRoute().GetWeightedClusters() == nil || h.Undecided(m.entry.Route) != "" {
		add(0, whole)
		return outcomes
	}
	config := m.entry.Route.GetRoute().GetWeightedClusters()
	weights, total := s.table.Weights(config)
	if value, given := router.RandomFromHeader(config, r); given {
		d.value = &value
	}
	if d.value != nil || total == 0 {
		add(router.Pick(weights, total, *cmp.Or(d.value, new(uint64))), whole)
	}
	var clusters []Cluster
	var from uint64
	for i, weight := range weights {
		if d.value == nil && weight > 0 && d.share(from, from+weight, total) > 0 {
			add(i, d.share(from, from+weight, total))
		}
		clusters, from = append(clusters, Cluster{router.NewExchange(h, m.entry, r, i).Cluster(), weight}), from+weight
	}
	outcomes[0].Clusters = clusters
	if config.GetUseHashPolicy().GetValue() {
		outcomes[0].Unknowns = append(outcomes[0].Unknowns, "the hash policy, not chance, picks among the clusters when it yields a hash")
	}
	return outcomes
}

// summarize describes one route by what its weighted clusters have in common.
func summarize(outcomes []Outcome) Outcome {
	o := outcomes[0]
	outcomes[0].Clusters = nil
	for _, other := range outcomes[1:] {
		o.Share += other.Share
		o.Cluster, o.Host = common(o.Cluster, other.Cluster), common(o.Host, other.Host)
		o.RequestHeaders, o.ResponseHeaders = commonHeaders(o.RequestHeaders, other.RequestHeaders), commonHeaders(o.ResponseHeaders, other.ResponseHeaders)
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
