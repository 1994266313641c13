package project

import (
	"context"
	"fmt"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/source"
)

// Messages is what a control plane sends to one Envoy. Any part may be left out.
type Messages struct {
	// Bootstrap gives that Envoy's own listeners, clusters and runtime.
	Bootstrap *bootstrapv3.Bootstrap
	Listeners []*listenerv3.Listener
	// Tables are those of RDS, which listeners fetch by name.
	Tables []*routev3.RouteConfiguration
	// Clusters must be all those of CDS. Without any, they count as unknown.
	Clusters []*clusterv3.Cluster
	// Runtime overrides the bootstrap's values. A fraction is written "5/10000".
	Runtime map[string]string
}

// FromMessages makes a project of messages that a program has built. It holds copies of
// them. A finding's File names a message, as in "Tables[0]", and its Path a field of that.
// For a table inside a listener, the Path starts at the table. No text is a placeholder.
func FromMessages(ctx context.Context, messages Messages) (*Project, error) {
	var trees []namedTree
	if messages.Bootstrap != nil {
		trees = append(trees, namedTree{"Bootstrap", treeOf(messages.Bootstrap)})
	}
	for i, listener := range messages.Listeners {
		trees = append(trees, namedTree{fmt.Sprintf("Listeners[%d]", i), treeOf(listener)})
	}
	for i, table := range messages.Tables {
		trees = append(trees, namedTree{fmt.Sprintf("Tables[%d]", i), treeOf(table)})
	}
	if len(messages.Clusters) > 0 {
		trees = append(trees, namedTree{"Clusters", responseOf(messages.Clusters)})
	}
	var files []*gather.File
	for _, tree := range trees {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		opened, failure := input.OpenTree(tree.name, &tree.root, input.Options{Runtime: messages.Runtime})
		if failure != nil {
			return nil, inputError(failure)
		}
		files = append(files, gather.FromOpened(opened))
	}
	return newProject(ctx, files, files, gather.Envoys(files, files)), ctx.Err()
}

type namedTree struct {
	name string
	root source.Node
}

// treeOf returns the tree of a message, with its type.
func treeOf(m proto.Message) source.Node {
	tree := encode.Encoder{}.Tree(m)
	return tree.NewAny("", string(proto.MessageName(m)), tree.Children...)
}

func responseOf(clusters []*clusterv3.Cluster) source.Node {
	var nowhere source.Node
	list := nowhere.NewList("resources")
	for _, cluster := range clusters {
		list.Children = append(list.Children, treeOf(cluster))
	}
	return nowhere.NewMap("", list)
}
