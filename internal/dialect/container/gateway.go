package container

import (
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// What is here was read in Envoy Gateway's source, of August 2026. For each patch it writes the
// resource as JSON with snake_case names, applies the patch, reads the result and validates it.

// gatewayTypes are the resources that can be patched.
var gatewayTypes = []string{
	types.URLPrefix + "envoy.config.listener.v3.Listener",
	types.URLPrefix + "envoy.config.route.v3.RouteConfiguration",
	types.URLPrefix + "envoy.config.cluster.v3.Cluster",
	types.URLPrefix + "envoy.config.endpoint.v3.ClusterLoadAssignment",
	types.URLPrefix + "envoy.extensions.transport_sockets.tls.v3.Secret",
}

// gatewayOperations gives the member that each operation needs beside its path. It takes no other.
var gatewayOperations = map[string]string{
	"add": "value", "replace": "value", "test": "value", "copy": "from", "move": "from", "remove": "",
}

func (r *patchReader) readGateways(items []source.Node) (patches []patch) {
	for i := range items {
		var p patch
		if r.checkGatewayForm(&items[i]) {
			p = r.gatewayValue(&items[i])
		}
		p.isPartial = isAddedTo(&items[i], items[i+1:])
		patches = append(patches, p)
	}
	return patches
}

// checkGatewayForm reports whether Envoy Gateway may take the form of a patch, and if not, says why.
func (r *patchReader) checkGatewayForm(item *source.Node) bool {
	before := len(r.findings)
	kind, operation := item.Get("type"), item.Get("operation")
	op := operation.Get("op")
	switch {
	case r.file.HasPlaceholder(item.Text), r.file.HasPlaceholder(operation.Str()):
	case kind == nil || op == nil:
		r.refuse(impliedAt(item).Span, "Envoy Gateway refuses a patch without a type, or without operation.op", "")
	case r.isKnown(kind) && !slices.Contains(gatewayTypes, kind.Text):
		const otherwise = "it patches listeners, route tables, clusters, endpoints and secrets"
		help := spell.Suggest(kind.Text, gatewayTypes).Help(otherwise)
		r.refuse(kind.Span, "Envoy Gateway cannot patch this type", help)
	case r.isKnown(op):
		r.checkGatewayOperation(operation, op)
	}
	return len(r.findings) == before
}

func (r *patchReader) checkGatewayOperation(operation, op *source.Node) {
	needed, exists := gatewayOperations[op.Text]
	if !exists {
		help := "use " + phrase.Or(slices.Sorted(maps.Keys(gatewayOperations)))
		r.refuse(op.Span, "Envoy Gateway has no operation "+phrase.Quote(op.Text), help)
		return
	}
	refused := "Envoy Gateway refuses " + op.Text
	if !hasAny(operation, "path", "json_path") {
		r.refuse(op.Span, refused+" without a path or a jsonPath", `add one; path: "" stands for the whole resource`)
	}
	for _, name := range []string{"value", "from"} {
		switch member := operation.Get(name); {
		case member == nil && name == needed:
			r.refuse(op.Span, refused+" without "+phrase.Quote(name), "add it")
		case member != nil && name != needed:
			r.refuse(member.Head(), refused+" with "+phrase.Quote(name), "remove it")
		}
	}
}

// gatewayValue follows the paths of a patch to the message that its value makes or changes.
func (r *patchReader) gatewayValue(item *source.Node) patch {
	operation := item.Get("operation")
	value := operation.Get("value")
	kind := types.Find(item.Get("type").Str())
	if kind == nil {
		return patch{value: value}
	}
	root := place{target: target{holder: kind.Descriptor()}}
	if from := operation.Get("from"); from != nil {
		r.follow(root, from, place.alongPointer)
	}
	at := root
	if jsonPath := operation.Get("json_path"); jsonPath != nil {
		at = r.follow(at, jsonPath, place.alongJSONPath)
		at.isRelative = true
	}
	op := operation.Get("op").Str()
	at.mayBeNew = op != "replace" && op != "remove" && op != "test"
	if path := operation.Get("path"); path != nil {
		at = r.follow(at, path, place.alongPointer)
	}
	switch {
	case at.fault != nil || value == nil:
		return patch{}
	case at.isUnknown:
		return patch{value: value}
	}
	p := at.patchOf(value)
	// Validation does not look into a typed config.
	p.isValidated = !at.isInTypedConfig
	return p
}

// follow goes along one path from a place, and reports what is wrong with that path.
func (r *patchReader) follow(from place, path *source.Node, along func(place, string) place) place {
	if from.hasEnded() {
		return from
	}
	at := along(from, path.Text)
	switch {
	case at.fault != nil && r.file.HasPlaceholder(path.Text):
		return place{isUnknown: true}
	case at.fault != nil:
		r.refuse(path.Span, "Envoy Gateway cannot follow this path: "+at.fault.message, at.fault.help)
	case at.risk != nil:
		r.report(path.Span, ir.Note, ruleid.InvalidPatch, at.risk.message, at.risk.help)
	}
	return at
}

// isAddedTo reports whether one of some later JSON patches goes into the value of another.
func isAddedTo(item *source.Node, later []source.Node) bool {
	placeOf := func(n *source.Node) string {
		return n.Get("type").Str() + " " + n.Get("name").Str() + " " + n.Get("operation", "path").Str()
	}
	inside := placeOf(item) + "/"
	goesInside := func(other source.Node) bool { return strings.HasPrefix(placeOf(&other), inside) }
	return slices.ContainsFunc(later, goesInside)
}
