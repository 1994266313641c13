package analyze

import (
	"maps"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/simulate"
)

// demonstrate reports a pair of destinations that some request ends up at, if it can show
// that they differ.
func (d *differ) demonstrate(destinations [2]destination, goal solve.Goal, first *solve.Model) {
	keys := d.differingKeys(destinations)
	policies := d.changedPolicies(destinations, keys)
	change, found := d.bestChange(destinations, goal, first, slices.ContainsFunc(keys, isPerRequest))
	from, to := d.names(destinations)
	switch {
	case !found:
		d.undecided("requests may go from %s to %s, depending on something that the request alone does not decide",
			from, to)
	case len(change.Fields) > 0 || len(policies) > 0:
		change.Fields = append(change.Fields, slices.Sorted(maps.Keys(policies))...)
		change.Policies = policies
		d.Changes = append(d.Changes, d.masked(change))
		d.reported[destinations] = true
	case !isConclusive(destinations, keys):
		d.undecided("%s and %s are written differently, but no request was found that they treat differently",
			from, to)
	}
}

func isPerRequest(key string) bool { return slices.Contains(perRequest, key) }

// differingKeys returns the keys in which the behaviours of two destinations differ.
func (d *differ) differingKeys(destinations [2]destination) (keys []string) {
	before := d.behaviour(destinations[oldSide])
	after := d.behaviour(destinations[newSide])
	all := maps.Clone(before)
	maps.Copy(all, after)
	for key := range all {
		if before[key] != after[key] {
			keys = append(keys, key)
		}
	}
	return keys
}

// bestChange returns a request that ends up at both destinations, with its outcomes. If
// outcomes may differ, it looks on for a request that shows that they do.
func (d *differ) bestChange(
	destinations [2]destination, goal solve.Goal, first *solve.Model, outcomesMayDiffer bool,
) (best Change, found bool) {
	for model := range d.variations(destinations, goal, first) {
		change, ok := d.replay(model)
		if !ok || !destinations[oldSide].isReachedBy(change.Old) || !destinations[newSide].isReachedBy(change.New) {
			continue
		}
		if !outcomesMayDiffer {
			// Weights in another order send one random value elsewhere, and change nothing.
			change.Fields = nil
			return change, true
		}
		if len(change.Fields) > 0 {
			return change, true
		}
		if !found {
			best = change
			found = true
		}
	}
	return best, found
}

func (s destination) isReachedBy(o simulate.Outcome) bool { return reaches(o, s.host, s.entry) }

// changedPolicies returns the old and the new value, as they may be shown, of each
// policy among the keys that differ. It returns nil if there is none.
func (d *differ) changedPolicies(destinations [2]destination, keys []string) map[string][2]string {
	policyKeys := slices.DeleteFunc(slices.Clone(keys), isPerRequest)
	// Routes with different actions have no policies in common to compare.
	if len(policyKeys) == 0 || slices.Contains(keys, "action") {
		return nil
	}
	before := d.shownBehaviour(destinations[oldSide])
	after := d.shownBehaviour(destinations[newSide])
	policies := map[string][2]string{}
	for _, key := range policyKeys {
		policies[key] = [2]string{before[key], after[key]}
	}
	return policies
}

// masked returns a change with its outcomes as they may be shown.
func (d *differ) masked(plain Change) Change {
	shown := plain
	shown.Old = d.simulators[oldSide].Route(plain.Request)
	shown.New = d.simulators[newSide].Route(plain.Request)
	requestHeaders := func(o simulate.Outcome) map[string]string { return o.RequestHeaders }
	responseHeaders := func(o simulate.Outcome) map[string]string { return o.ResponseHeaders }
	shown.Masked = slices.Concat(
		hiddenChanges(plain, shown, requestHeaders),
		hiddenChanges(plain, shown, responseHeaders),
	)
	slices.Sort(shown.Masked)
	return shown
}

// hiddenChanges names the headers that differ, but look the same once they are masked.
func hiddenChanges(plain, shown Change, headersOf func(simulate.Outcome) map[string]string) (names []string) {
	for name, value := range headersOf(shown.Old) {
		looksSame := value == headersOf(shown.New)[name]
		if looksSame && headersOf(plain.Old)[name] != headersOf(plain.New)[name] {
			names = append(names, name)
		}
	}
	return names
}

// isConclusive reports whether finding no difference proves that there is none:
// the routes differ only in how they rewrite the path, and one takes a single path.
func isConclusive(destinations [2]destination, differingKeys []string) bool {
	for _, key := range differingKeys {
		if isPerRequest(key) && key != "path" {
			return false
		}
	}
	takesSinglePath := false
	for _, s := range destinations {
		if s.entry == nil || hasPathFormat(s.entry.Route) {
			return false
		}
		c := s.entry.PathCond()
		if c != nil && c.Op == router.Exact && !c.Fold && !c.SkipParameters {
			takesSinglePath = true
		}
	}
	return takesSinglePath
}

// hasPathFormat reports whether a route's new path may depend on more than the old one.
func hasPathFormat(route *routev3.Route) bool {
	return route.GetRoute().GetPathRewrite() != "" || route.GetRedirect().GetPathRewrite() != ""
}

// replay runs a request through both simulators and lists what visibly differs.
func (d *differ) replay(m *solve.Model) (Change, bool) {
	request := sendable(m)
	if request == nil {
		return Change{}, false
	}
	before := d.unmasked[oldSide].Route(*request)
	after := d.unmasked[newSide].Route(*request)
	return Change{Request: *request, Old: before, New: after, Fields: differingFields(before, after)}, true
}

// differingFields names what is known to differ between two outcomes.
func differingFields(a, b simulate.Outcome) (fields []string) {
	if a.Action == simulate.Unknown || b.Action == simulate.Unknown {
		return nil
	}
	compare := func(field string, same bool) {
		if !same {
			fields = append(fields, field)
		}
	}
	compare("action", a.Action == b.Action)
	compare("cluster", a.Cluster == b.Cluster)
	compare("host", a.Host == b.Host)
	compare("path", a.Path == b.Path)
	compare("status", a.Status == b.Status)
	compare("location", a.Location == b.Location)
	compare("body", a.Body == b.Body)
	compare("request_headers", maps.Equal(a.RequestHeaders, b.RequestHeaders))
	compare("response_headers", maps.Equal(a.ResponseHeaders, b.ResponseHeaders))
	return fields
}
