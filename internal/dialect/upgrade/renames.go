package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// filterRenames warns of each filter of the listener that will not find its
// per-route configs, since they now stand under today's name for it.
func (u *upgrader) filterRenames() {
	manager := u.table.Surroundings.Manager
	if manager == nil {
		return
	}
	seen := map[string]bool{}
	u.root.Walk(func(n *source.Node) bool {
		if n.Key != "typed_per_filter_config" {
			return true
		}
		for i := range n.Children {
			if config := &n.Children[i]; !seen[config.Key] {
				seen[config.Key] = true
				u.filterRename(config, manager.Filters)
			}
		}
		return true
	})
}

func (u *upgrader) filterRename(config *source.Node, filters []ir.Filter) {
	if slices.ContainsFunc(filters, func(f ir.Filter) bool { return f.Name == config.Key }) {
		return
	}
	for _, filter := range filters {
		if isFilter(filter, config.Key) {
			u.change(config, ir.Warning, fmt.Sprintf("the listener's filter %q must be renamed to %s", filter.Name, config.Key),
				"Envoy finds a per-route config by the filter's name; under the old name, this one does nothing")
		}
	}
}

// isFilter reports whether a listener's filter is the one that has some name today.
func isFilter(filter ir.Filter, name string) bool {
	kind := strings.TrimPrefix(name, filterPrefix)
	// v1 had no "envoy." before a name.
	return FilterName(filter.Name) == name || FilterName("envoy."+filter.Name) == name ||
		strings.Contains(strings.ReplaceAll(filter.Type, "rate_limit", "ratelimit"), ".http."+kind+".")
}
