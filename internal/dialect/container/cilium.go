package container

import (
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// completed returns a listener or a cluster with what Cilium fills in, if the Kubernetes object
// that holds it is Cilium's: a listener's address, and the source of tables and endpoints.
func completed(resource, object *source.Node) *source.Node {
	kind := object.Member("kind").Str()
	if !strings.HasPrefix(kind, "Cilium") || !strings.HasSuffix(kind, "EnvoyConfig") {
		return resource
	}
	whole := resource.Clone()
	if isListener(&whole) && !hasAny(&whole, "address", "internal_listener", "api_listener") {
		at := impliedAt(&whole)
		whole.Set(at.NewMap("address", at.NewMap("socket_address",
			at.NewString("address", "127.0.0.1"), at.NewInt("port_value", 0))))
	}
	if whole.Get("type").Str() == "EDS" && whole.Get("eds_cluster_config") == nil {
		whole.Set(impliedAt(&whole).NewMap("eds_cluster_config"))
	}
	whole.Walk(func(n *source.Node) bool {
		switch {
		case n.Key == "rds":
			fillInSource(n, "config_source")
		case source.SameField(n.Key, "eds_cluster_config"):
			fillInSource(n, "eds_config")
		}
		return true
	})
	return &whole
}

func fillInSource(n *source.Node, field string) {
	if n.Kind == source.Map && n.Get(field) == nil {
		at := impliedAt(n)
		n.Set(at.NewMap(field, at.NewMap("ads")))
	}
}
