package container

import (
	"strings"

	listenerv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2/listener"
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
	candidates := []proto.Message{
		types.Resources().New().Interface(), &routev3.RouteConfiguration{}, types.V2Table().New().Interface(), &bootstrapv3.Bootstrap{},
	}
	if dialect == ir.V2 {
		candidates[1], candidates[2] = candidates[2], candidates[1]
	}
	var best *source.Node
	fewest := len(data)
	for _, m := range candidates {
		if (proto.UnmarshalOptions{RecursionLimit: source.MaxDepth / 2}).Unmarshal(data, m) != nil {
			continue
		}
		tree := encode.Encoder{Rewrite: v2Containers}.Tree(m)
		if unknown := unknownFields(&tree); unknown < fewest && isPlausible(m, &tree) {
			if best, fewest = &tree, unknown; unknown == 0 {
				break
			}
		}
	}
	return source.Parsed{Docs: []source.Doc{{File: file, Root: best}}}, best != nil
}

// v2Containers reads v2's listeners and connection managers as v3's, which have
// the same wire form, and the parts that v3 dropped as v2's.
func v2Containers(m protoreflect.Message, at *source.Node) (source.Node, bool) {
	if filter, ok := m.Interface().(*listenerv3.Filter); ok && len(m.GetUnknown()) > 0 && filter.GetTypedConfig() == nil {
		return encode.Encoder{}.Tree(recast(filter, &listenerv2.Filter{})), true
	} else if m.Descriptor().FullName() != "google.protobuf.Any" {
		return source.Node{}, false
	}
	config := recast(m.Interface(), &anypb.Any{})
	var body source.Node
	switch listener, manager := new(listenerv3.Listener), new(managerv3.HttpConnectionManager); {
	case !types.IsV2(config.GetTypeUrl()):
		return body, false
	case strings.HasSuffix(config.GetTypeUrl(), ".v2.Listener") && proto.Unmarshal(config.GetValue(), listener) == nil:
		body = encode.Encoder{Rewrite: v2Filters}.Tree(listener)
	case strings.HasSuffix(config.GetTypeUrl(), ".v2.HttpConnectionManager") && proto.Unmarshal(config.GetValue(), manager) == nil:
		if body = (encode.Encoder{}).Tree(manager); manager.GetRouteConfig() != nil {
			body.Set(new(encode.Encoder{}.Tree(recast(manager.GetRouteConfig(), types.V2Table().New().Interface()))).As("route_config"))
		}
	default:
		return body, false
	}
	return at.NewAny("", types.Name(config.GetTypeUrl()), body.Children...), true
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
		return anyItem(tree.Get("resources"), func(resource *source.Node) bool { return strings.Contains(resource.Member("@type").Str(), "/envoy.") })
	case "Bootstrap":
		return tree.Get("static_resources", "listeners") != nil
	}
	return anyItem(tree.Get("virtual_hosts"), func(host *source.Node) bool { return hasAny(host, "domains", "routes") }) ||
		len(tree.Get("virtual_hosts").Items()) == 0 && unknownFields(tree) == 0
}
