package secret

import (
	"slices"

	"github.com/cncf/xds/go/udpa/annotations"
	xdsannotations "github.com/cncf/xds/go/xds/annotations/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

const bootstrap = "envoy.config.bootstrap.v3.Bootstrap"

// untypedRoots gives the type of an object that has no "@type", by a key that it has.
var untypedRoots = map[string]string{
	"static_resources":  bootstrap,
	"staticResources":   bootstrap,
	"dynamic_resources": bootstrap,
	"dynamicResources":  bootstrap,
	"vhds":              "envoy.config.route.v3.RouteConfiguration",
}

// byType walks a tree beside its message type, and hides the fields that Envoy's
// protos mark as sensitive. md is nil where the type is not known.
func (f *finder) byType(n *source.Node, md protoreflect.MessageDescriptor) {
	if f.isRepeat(n, md) {
		return
	}
	if n.Kind == source.List {
		for i := range n.Children {
			f.byType(&n.Children[i], md)
		}
		return
	}
	if declared := declaredType(n); declared != nil {
		md = declared
	}
	for i := range n.Members() {
		member := &n.Children[i]
		fd := fieldFor(md, member.Key)
		switch {
		case member.Key == source.MergeKey:
			f.byType(member, md)
		case fd == nil:
			f.byType(member, nil)
		case md.Name() == "TypedStruct":
			f.byType(member, types.Descriptor(n.Get("type_url").Str()))
		case isSensitive(fd):
			f.hideAll(member)
		case fd.IsMap():
			for j := range member.Children {
				f.byType(&member.Children[j], fd.MapValue().Message())
			}
		default:
			f.byType(member, fd.Message())
		}
	}
}

func declaredType(n *source.Node) protoreflect.MessageDescriptor {
	for i := range n.Members() {
		member := &n.Children[i]
		if member.Key == "@type" {
			return types.Descriptor(member.Text)
		}
		if member.Kind == source.Map && untypedRoots[member.Key] != "" {
			return types.Descriptor(untypedRoots[member.Key])
		}
	}
	return nil
}

// fieldFor returns the field that a key spells, or the sensitive one that it misspells.
func fieldFor(md protoreflect.MessageDescriptor, key string) protoreflect.FieldDescriptor {
	if md == nil {
		return nil
	}
	if fd := types.Field(md, key); fd != nil {
		return fd
	}
	fields := md.Fields()
	for i := range fields.Len() {
		fd := fields.Get(i)
		if isSensitive(fd) && spell.Nearest(key, []string{string(fd.Name())}).Word != "" {
			return fd
		}
	}
	return nil
}

func isSensitive(fd protoreflect.FieldDescriptor) bool {
	older, _ := proto.GetExtension(fd.Options(), annotations.E_Sensitive).(bool)
	newer, _ := proto.GetExtension(fd.Options(), xdsannotations.E_Sensitive).(bool)
	return older || newer
}

var (
	// references say where a credential is, and are none themselves.
	references = []string{"@type", "filename", "environment_variable", "environmentVariable"}
	// labels say whose it is. Clusters and routes often have the same names.
	labels = []string{"name", "client", "username", "path"}
)

func (f *finder) hideAll(field *source.Node) {
	eachScalar(field, func(n *source.Node) {
		if !slices.Contains(references, n.Key) && writtenOut(n.Text) != "" {
			isLabel := slices.Contains(labels, n.Key) && !looksRandom(n.Text)
			f.hits = append(f.hits, hit{node: n, label: isLabel})
		}
	})
}
