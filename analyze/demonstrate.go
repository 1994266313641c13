package analyze

import (
	"iter"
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
	movesBuckets := slices.Contains(keys, bucketsKey) && !slices.Contains(keys, "filters")
	keys = slices.DeleteFunc(keys, func(key string) bool { return key == bucketsKey })
	models := d.variations(destinations, goal, first)
	if slices.Equal(keys, []string{orderKey}) {
		var isCorrelated bool
		if models, isCorrelated = d.correlatedModels(destinations, goal, first); !isCorrelated {
			keys = nil
			models = d.variations(destinations, goal, first)
		}
	}
	if len(keys) == 0 && !movesBuckets {
		return
	}
	policies := d.changedPolicies(destinations, keys)
	change, found := d.bestChange(destinations, models, slices.ContainsFunc(keys, isPerRequest))
	from, to := d.names(destinations)
	switch {
	case !found:
		d.undecided("requests may go from %s to %s, depending on something that the request alone does not decide",
			from, to)
	case len(change.Fields) > 0 || len(policies) > 0:
		change.Fields = append(change.Fields, slices.Sorted(maps.Keys(policies))...)
		change.Policies = policies
		d.add(d.masked(change))
		d.reported[destinations] = true
	case slices.Equal(keys, []string{releaseKey}):
		d.noteUnshown(destinations)
	case len(keys) > 0 && !isConclusive(destinations, keys):
		d.undecided("%s and %s are written differently, but no request was found that they treat differently",
			from, to)
	case movesBuckets:
		d.noteMove(destinations, change)
	}
}

func isPerRequest(key string) bool { return slices.Contains(perRequest, key) }

// differingKeys returns the keys in which the behaviours of two destinations differ.
func (d *differ) differingKeys(destinations [2]destination) (keys []string) {
	before := d.behaviour(destinations[oldSide])
	after := d.behaviour(destinations[newSide])
	all := maps.Clone(before)
	maps.Copy(all, after)
	// Two routes may well differ in it by being written in two ways.
	if haveSameEnvoy(d.tables[oldSide], d.tables[newSide]) {
		delete(all, releaseKey)
	}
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
	destinations [2]destination, models iter.Seq[*solve.Model], outcomesMayDiffer bool,
) (best Change, found bool) {
	for model := range models {
		change, ok := d.replayTo(destinations, model)
		if !ok {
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

// replayTo returns a request for a model that ends up at both destinations, with its outcomes.
func (d *differ) replayTo(destinations [2]destination, model *solve.Model) (Change, bool) {
	for request := range d.requestsFor(model) {
		change := d.send(request)
		if destinations[oldSide].isReachedBy(change.Old) && destinations[newSide].isReachedBy(change.New) &&
			d.isInTables(change) {
			return change, true
		}
	}
	return Change{}, false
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
