package container

import (
	"strings"

	apiv2 "github.com/envoyproxy/go-control-plane/envoy/api/v2"
	bootstrapv2 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v2"
	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/decode"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/internal/types"
	"github.com/routec/routec/ir"
)

// FromBinary reads protobuf's binary form, which does not name its type. It
// tries each type that can hold a table and takes the one that leaves the
// fewest fields unknown, v3 before v2 unless v2 is asked for.
func FromBinary(file *source.File, data []byte, dialect ir.Dialect) (source.Parsed, bool) {
	candidates := []proto.Message{
		&apiv2.DiscoveryResponse{}, &routev3.RouteConfiguration{}, types.V2Table().New().Interface(), &bootstrapv3.Bootstrap{}, &bootstrapv2.Bootstrap{},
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
		tree := decode.Encoder{Rewrite: bothEras}.Tree(m)
		if unknown := unknownFields(&tree); unknown < fewest && isPlausible(m, &tree) {
			if best, fewest = &tree, unknown; unknown == 0 {
				break
			}
		}
	}
	return source.Parsed{Docs: []source.Doc{{File: file, Root: best}}}, best != nil
}

// bothEras reads a final v2 table again with the type that has 2018's fields too.
func bothEras(m protoreflect.Message, _ *source.Node) (source.Node, bool) {
	final, isV2 := m.Interface().(*apiv2.RouteConfiguration)
	if !isV2 {
		return source.Node{}, false
	}
	both := types.V2Table().New().Interface()
	if data, err := proto.Marshal(final); err != nil || proto.Unmarshal(data, both) != nil {
		return source.Node{}, false
	}
	return decode.Encoder{}.Tree(both), true
}

func unknownFields(tree *source.Node) (count int) {
	tree.Walk(func(n *source.Node) bool {
		if strings.HasPrefix(n.Key, decode.UnknownNumber) {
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
