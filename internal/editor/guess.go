package editor

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
)

// guesser finds the type of a node that nothing above it gives one.
type guesser struct {
	// isEnvoys is set if lint takes the file for Envoy's, or did before the text broke.
	isEnvoys bool
	// mayBeEnvoys is set if the file's name or an earlier text suggests it.
	mayBeEnvoys bool
}

// sign is a key that shows a type.
type sign struct{ key, typeName string }

// Other tools use these keys too, so they count only in a file that is known to be Envoy's.
var (
	// outerSigns are the keys that hold such a message.
	outerSigns = []sign{
		{"listeners", listenerType},
		{"clusters", clusterType},
		{"route_config", tableType},
		{"virtual_hosts", hostType},
		{"routes", routeType},
	}
	// innerSigns are the keys that such a message has.
	innerSigns = []sign{
		{"virtual_hosts", tableType},
		{"domains", hostType},
		{"match", routeType},
		{"route_group", routeType},
		{"filter_chains", listenerType},
		{"admin", bootstrapType},
	}
)

func (g guesser) guess(n *sketch.Node) protoreflect.MessageDescriptor {
	switch {
	case g.isBootstrap(n):
		return descriptorOf(bootstrapType)
	case n.IsDocument() && slices.ContainsFunc(n.Get("resources").Items(), hasEnvoysType):
		return types.Resources().Descriptor()
	case n.IsDocument() && n.Get("virtual_hosts") != nil && fits(n, descriptorOf(tableType)):
		return descriptorOf(tableType)
	case n.Is("value") && n.Parent.Is("patch"):
		return descriptorOf(container.IstioType(n.Parent.Parent.Get("apply_to").Str()))
	case !g.isEnvoys || isInKubernetesObject(n):
		return nil
	}
	for _, s := range outerSigns {
		if n.Is(s.key) || !n.IsMember() && n.Parent.Is(s.key) {
			return descriptorOf(s.typeName)
		}
	}
	for _, s := range innerSigns {
		if n.Get(s.key) != nil {
			return descriptorOf(s.typeName)
		}
	}
	return nil
}

func (g guesser) isBootstrap(n *sketch.Node) bool {
	if n.Get("static_resources") != nil || n.Get("dynamic_resources") != nil {
		return true
	}
	return g.mayBeEnvoys && n.IsDocument() && !n.IsBlock && fits(n, descriptorOf(bootstrapType))
}

// mayBeUnfinished reports whether a text has only keys that one of Envoy's files may start with.
func mayBeUnfinished(content string) bool {
	isOthers := func(document *sketch.Node) bool {
		return !fits(document, descriptorOf(bootstrapType)) && !fits(document, descriptorOf(tableType))
	}
	return !slices.ContainsFunc(sketch.Parse(content).Children, isOthers)
}

func hasEnvoysType(n *sketch.Node) bool {
	return strings.HasPrefix(types.Name(n.Get("@type").Str()), "envoy.")
}

// fits reports whether each whole key of a node is a field of a type, and so on for its virtual hosts.
func fits(n *sketch.Node, md protoreflect.MessageDescriptor) bool {
	isStranger := func(member *sketch.Node) bool {
		return member.HasColon && member.Key != "" && types.Field(md, member.Key) == nil
	}
	isOtherHost := func(host *sketch.Node) bool { return !fits(host, descriptorOf(hostType)) }
	return n.Kind != source.List &&
		!slices.ContainsFunc(n.Children, isStranger) &&
		!slices.ContainsFunc(n.Get("virtual_hosts").Items(), isOtherHost)
}

// isInKubernetesObject is false inside a block of text, which is a file of its own.
func isInKubernetesObject(n *sketch.Node) bool {
	for ; n != nil; n = n.Parent {
		if n.Get("kind") != nil && n.Get("api_version") != nil {
			return true
		}
		if n.IsBlock {
			break
		}
	}
	return false
}
