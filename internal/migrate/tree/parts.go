package tree

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// isPartOfV2 reports whether n is a message of v2 that tables use too, so that package upgrade knows it.
func (w *walker) isPartOfV2(n *source.Node, md protoreflect.MessageDescriptor) bool {
	old := partOfV2(md)
	isOnlyInV3 := func(member source.Node) bool { return types.Field(old, member.Key) == nil }
	return old != nil && w.dialect.Legacy() && !slices.ContainsFunc(n.Children, isOnlyInV3)
}

// partOfV2 returns the v2 type of a message that package upgrade has a step for, or nil.
func partOfV2(md protoreflect.MessageDescriptor) protoreflect.MessageDescriptor {
	switch md.FullName() {
	case config + "route.v3.HeaderMatcher", config + "route.v3.QueryParameterMatcher", config + "route.v3.RouteMatch":
		host := types.V2Table().Descriptor().Fields().ByName("virtual_hosts").Message()
		return host.ParentFile().Messages().ByName(md.Name())
	case "envoy.type.matcher.v3.StringMatcher":
		return types.Find("envoy.type.matcher.StringMatcher").Descriptor()
	}
	return nil
}

func (w *walker) part(n *source.Node, md protoreflect.MessageDescriptor) {
	w.spelling.normalizeAll(n, partOfV2(md))
	upgrade.Part(w.Rewriter, n, partOfV2(md), w.era)
	w.Walk(n, md, w.modern)
}
