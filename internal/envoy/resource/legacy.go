package resource

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// addLegacy reads what a bootstrap of v1 or v2 has in places that v3 lacks.
func (b *Bootstrap) addLegacy(doc source.Doc) {
	v1Manager := b.At().Field("cluster_manager")
	if b.ClustersAt.Absent {
		b.ClustersAt = v1Manager.Field("clusters")
	}
	if b.CDS == nil {
		b.CDS = sourceOf(nil, v1Manager.Field("cds"))
	}
	if base := doc.Root.Get("runtime", "base"); base != nil {
		b.Layers = append(b.Layers, layerFrom(doc, base))
	}
}

// upgradeListener gives a listener of v1, whose address is a URL, the address of v3.
func upgradeListener(listener *source.Node) *source.Node {
	url := listener.Get("address")
	hostAndPort := strings.TrimPrefix(url.Str(), "tcp://")
	colon := strings.LastIndexByte(hostAndPort, ':')
	if colon < 0 {
		return listener
	}
	socket := url.NewMap("socket_address",
		url.NewString("address", hostAndPort[:colon]),
		url.NewString("port_value", hostAndPort[colon+1:]))
	return with(listener, url.NewMap("address", socket))
}

// upgradeManager gives the HTTP filters of a v1 manager their later key.
func upgradeManager(manager *source.Node) *source.Node {
	filters := manager.Get("filters")
	if filters == nil || manager.Get("http_filters") != nil {
		return manager
	}
	return with(manager, filters.As("http_filters"))
}

// with returns a copy of an object that has a member in place of any with the same key.
func with(object *source.Node, member source.Node) *source.Node {
	changed := *object
	changed.Children = slices.Clone(object.Children)
	changed.Set(member)
	return &changed
}

// hasLegacyTLS reports whether a listener of v1, or a filter chain of v2, terminates TLS.
func hasLegacyTLS(n *source.Node) bool {
	return n.Get("ssl_context") != nil || n.Get("tls_context") != nil
}
