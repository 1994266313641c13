package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// filterRenames warns of each filter of the listener that will not find its
// per-route configs, since they are now under today's name for it.
func (u *upgrader) filterRenames() {
	for _, variant := range u.Table.Variants() {
		if manager := variant.Surroundings.Manager; manager != nil {
			u.filterRenamesIn(manager)
		}
	}
}

func (u *upgrader) filterRenamesIn(manager *ir.Manager) {
	seen := map[string]bool{}
	u.Root.Walk(func(n *source.Node) bool {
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
			message := fmt.Sprintf("the listener's filter %q must be renamed to %s", filter.Name, config.Key)
			u.Change(config, ir.Warning, message,
				"Envoy finds a per-route config by the filter's name; under the old name, this one does nothing")
		}
	}
}

// isFilter reports whether a listener's filter is the one that has some name today.
func isFilter(filter ir.Filter, name string) bool {
	// v1 had no "envoy." before a name.
	if extension.CurrentName(filter.Name) == name || extension.CurrentName("envoy."+filter.Name) == name {
		return true
	}
	kind := strings.TrimPrefix(name, extension.FilterPrefix)
	// The package of the rate limit filter's type was spelt unlike its name.
	typeName := strings.ReplaceAll(filter.Type, "rate_limit", "ratelimit")
	return strings.Contains(typeName, ".http."+kind+".")
}
