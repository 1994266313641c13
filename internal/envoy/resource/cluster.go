package resource

import (
	"cmp"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Cluster is one cluster. A file may have thousands, and routing needs only their names,
// so a cluster is decoded only when it is asked for.
type Cluster struct {
	// Name is empty if it is missing or is a placeholder.
	Name  string
	doc   source.Doc
	whole decodedOnce[*clusterv3.Cluster]
}

// NewCluster returns the cluster that a document holds.
func NewCluster(doc source.Doc) *Cluster {
	c := &Cluster{doc: doc}
	if name := doc.Root.Get("name").Str(); !doc.File.HasPlaceholder(name) {
		c.Name = name
	}
	return c
}

// Whole decodes the cluster.
func (c *Cluster) Whole() Decoded[*clusterv3.Cluster] {
	return Decoded[*clusterv3.Cluster]{doc: c.doc, whole: &c.whole}.Whole()
}

// HasPort443 reports whether the first of the cluster's endpoints is on that port. It decodes nothing,
// and c may be nil.
func (c *Cluster) HasPort443() bool {
	if c == nil {
		return false
	}
	n := c.doc.Root.Get("load_assignment")
	for _, list := range []string{"endpoints", "lb_endpoints"} {
		items := n.Get(list).Items()
		if len(items) == 0 {
			return false
		}
		n = &items[0]
	}
	return n.Get("endpoint", "address", "socket_address", "port_value").Str() == "443"
}

// NameLocation returns where the cluster's name was written.
func (c *Cluster) NameLocation() ir.Location {
	return c.doc.File.Locate(cmp.Or(c.doc.Root.Get("name"), c.doc.Root).Whole())
}
