package container

import (
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/plan"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// FromBinary reads protobuf's binary form, which does not name its type. It
// tries each type that can hold a table and takes the one that leaves the
// fewest fields unknown, v3 before v2 unless v2 is asked for.
func FromBinary(file *source.File, data []byte, dialect ir.Dialect) (source.Parsed, bool) {
	var best *source.Node
	fewest := len(data)
	for _, m := range binaryCandidates(dialect) {
		options := proto.UnmarshalOptions{RecursionLimit: source.MaxDepth / 2}
		if options.Unmarshal(data, m) != nil {
			continue
		}
		tree := encode.Encoder{Rewrite: v2Containers}.Tree(m)
		unknown := unknownFields(&tree)
		if unknown >= fewest || !isPlausible(m, &tree) {
			continue
		}
		best = &tree
		fewest = unknown
		if unknown == 0 {
			break
		}
	}
	return source.Parsed{Docs: []source.Doc{{File: file, Root: best}}}, best != nil
}

// binaryCandidates returns an empty message of each type to try, in order.
func binaryCandidates(dialect ir.Dialect) []proto.Message {
	resources := types.Resources().New().Interface()
	v2Table := types.V2Table().New().Interface()
	if dialect == ir.V2 {
		return []proto.Message{resources, v2Table, &routev3.RouteConfiguration{}, &bootstrapv3.Bootstrap{}}
	}
	return []proto.Message{resources, &routev3.RouteConfiguration{}, v2Table, &bootstrapv3.Bootstrap{}}
}

// v2Containers reads v2's listeners and connection managers as v3's, which have
// the same wire form, and the parts that v3 dropped as v2's.
func v2Containers(m protoreflect.Message, at *source.Node) (source.Node, bool) {
	filter, isFilter := m.Interface().(*listenerv3.Filter)
	if isFilter && len(m.GetUnknown()) > 0 && filter.GetTypedConfig() == nil {
		v2Filter := types.Find("envoy.api.v2.listener.Filter").New().Interface()
		return encode.Encoder{}.Tree(recast(filter, v2Filter)), true
	}
	if m.Descriptor().FullName() != "google.protobuf.Any" {
		return source.Node{}, false
	}
	config := recast(m.Interface(), &anypb.Any{})
	body, ok := v2Container(config)
	if !ok {
		return source.Node{}, false
	}
	return at.NewAny("", types.Name(config.GetTypeUrl()), body.Children...), true
}

// v2Container returns the content of an Any that holds a v2 listener or connection manager.
func v2Container(config *anypb.Any) (source.Node, bool) {
	url := config.GetTypeUrl()
	holds := func(suffix string, m proto.Message) bool {
		return types.IsV2(url) && strings.HasSuffix(url, suffix) && proto.Unmarshal(config.GetValue(), m) == nil
	}
	var listener listenerv3.Listener
	if holds(".v2.Listener", &listener) {
		return encode.Encoder{Rewrite: v2Filters}.Tree(&listener), true
	}
	var manager managerv3.HttpConnectionManager
	if !holds(".v2.HttpConnectionManager", &manager) {
		return source.Node{}, false
	}
	body := encode.Encoder{}.Tree(&manager)
	if manager.GetRouteConfig() != nil {
		v2Table := recast(manager.GetRouteConfig(), types.V2Table().New().Interface())
		tree := encode.Encoder{}.Tree(v2Table)
		body.Set(tree.As("route_config"))
	}
	return body, true
}

// v2Filters is v2Containers inside a listener, which holds no other listener.
func v2Filters(m protoreflect.Message, at *source.Node) (source.Node, bool) {
	if config, ok := m.Interface().(*anypb.Any); ok && strings.HasSuffix(config.GetTypeUrl(), ".Listener") {
		return source.Node{}, false
	}
	return v2Containers(m, at)
}

// recast reads a message's bytes as another type. What does not fit stays unknown.
func recast[M proto.Message](from proto.Message, into M) M {
	data, _ := proto.Marshal(from)
	_ = proto.Unmarshal(data, into) // The bytes have been read once already.
	return into
}

func unknownFields(tree *source.Node) (count int) {
	tree.Walk(func(n *source.Node) bool {
		if strings.HasPrefix(n.Key, plan.UnknownNumber) {
			count++
		}
		return true
	})
	return count
}

func isPlausible(m proto.Message, tree *source.Node) bool {
	switch proto.MessageName(m).Name() {
	case "DiscoveryResponse":
		return anyItem(tree.Get("resources"), func(resource *source.Node) bool {
			return strings.Contains(resource.Member("@type").Str(), "/envoy.")
		})
	case "Bootstrap":
		return tree.Get("static_resources", "listeners") != nil
	}
	hosts := tree.Get("virtual_hosts")
	if len(hosts.Items()) == 0 {
		return unknownFields(tree) == 0
	}
	return anyItem(hosts, hasDomainsOrRoutes)
}
