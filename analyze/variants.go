package analyze

import (
	"fmt"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// variantPairs pairs the variants of two tables that share a listener. One that shares
// none may have become any of the other side's, so it is paired with each.
func variantPairs(before, after *ir.Table) (pairs [][2]*ir.Table) {
	for _, a := range before.Variants() {
		for _, b := range after.Variants() {
			if shareListener(a, b) || !shareListener(a, after) || !shareListener(before, b) {
				pairs = append(pairs, [2]*ir.Table{a, b})
			}
		}
	}
	return pairs
}

func shareListener(a, b *ir.Table) bool {
	return slices.ContainsFunc(a.Surroundings.Listeners, func(name string) bool {
		return slices.Contains(b.Surroundings.Listeners, name)
	})
}

// withoutRepeats drops what an earlier pair of variants has shown already, as each does
// for a change to the table itself.
func withoutRepeats(parts []Difference) []Difference {
	shown := map[string]bool{}
	isShown := func(text string) bool { return shown[text] }
	for i := range parts {
		part := &parts[i]
		part.Changes = slices.DeleteFunc(part.Changes, func(c Change) bool { return shown[changeKey(c)] })
		part.Undecided = slices.DeleteFunc(part.Undecided, isShown)
		for _, c := range part.Changes {
			shown[changeKey(c)] = true
		}
		for _, text := range part.Undecided {
			shown[text] = true
		}
	}
	return parts
}

func changeKey(c Change) string { return fmt.Sprint(c.Request.String(), c.Fields) }

// compareClusterSets keeps two tables from being proved equivalent when a route names a
// cluster that only one side has.
func (d *differ) compareClusterSets(before, after *ir.Table) {
	oldSet := before.Surroundings.Clusters
	newSet := after.Surroundings.Clusters
	if oldSet == nil || newSet == nil || oldSet.Dynamic || newSet.Dynamic {
		return
	}
	inOldTable := routedClusters(before)
	for _, name := range routedClusters(after) {
		if oldSet.Names[name] != newSet.Names[name] && slices.Contains(inOldTable, name) {
			d.undecided("routes name the cluster %q, which only one side defines", name)
		}
	}
}

// routedClusters lists the clusters that a table's routes and mirrors name.
func routedClusters(t *ir.Table) (names []string) {
	for action := range origin.Each[*routev3.RouteAction](origin.Of(t)) {
		names = append(names, action.GetCluster())
	}
	for cluster := range origin.Each[*router.WeightedCluster](origin.Of(t)) {
		names = append(names, cluster.GetName())
	}
	for mirror := range origin.Each[*routev3.RouteAction_RequestMirrorPolicy](origin.Of(t)) {
		names = append(names, mirror.GetCluster())
	}
	slices.Sort(names)
	return slices.Compact(names)
}
