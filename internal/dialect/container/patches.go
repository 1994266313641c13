package container

import (
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Istio's EnvoyFilter and Envoy Gateway's EnvoyPatchPolicy change a config that their control
// plane makes. The value of each patch is a unit, of the type that it patches.

const managerPackage = "envoy.extensions.filters.network.http_connection_manager.v3."

// patch is a value, as the message that it makes or changes.
type patch struct {
	// value is nil for a patch that has none to check, as one that removes something.
	value *source.Node
	// kind is nil if it is not known.
	kind protoreflect.MessageType
	// isPartial and isValidated are as in a unit.
	isPartial, isValidated bool
}

func istioPatches(object *source.Node) []source.Node {
	return object.Get("spec", "config_patches").Items()
}

func gatewayPatches(object *source.Node) []source.Node {
	return object.Get("spec", "json_patches").Items()
}

func hasPatches(object *source.Node) bool {
	switch object.Member("kind").Str() {
	case "EnvoyFilter":
		return len(istioPatches(object)) > 0
	case "EnvoyPatchPolicy":
		return len(gatewayPatches(object)) > 0
	}
	return false
}

// enterPatches adds a unit for each patch of a Kubernetes object, and returns the scope inside that.
func (w *walker) enterPatches(object *source.Node, s scope) scope {
	if !hasPatches(object) {
		return s
	}
	r := &patchReader{file: s.document.File}
	var patches []patch
	if items := istioPatches(object); len(items) > 0 {
		s.reader = source.Istio
		patches = r.readIstios(items)
	} else {
		s.reader = source.EnvoyGateway
		patches = r.readGateways(gatewayPatches(object))
	}
	w.Findings = append(w.Findings, r.findings...)
	// The walk goes on through the whole object, so its patches share one list of tables.
	tables := map[source.Span]bool{}
	for _, p := range patches {
		if p.value != nil && p.kind == nil {
			w.Skipped = append(w.Skipped, SkipPatch)
			continue
		}
		w.HasPatches = true
		if p.value != nil {
			s = w.addUnit(p.value, p.kind.Zero().Interface(), s)
			s.unit.IsPatch = true
			s.unit.IsPartial = p.isPartial
			s.unit.IsValidated = p.isValidated
			s.unit.Tables = tables
		}
	}
	return s
}

// patchReader reads the patches of one object, and judges their operations.
type patchReader struct {
	file     *source.File
	findings []ir.Diagnostic
}

// isKnown reports whether a value is written, and is no placeholder.
func (r *patchReader) isKnown(n *source.Node) bool { return n != nil && !r.file.HasPlaceholder(n.Text) }

func (r *patchReader) report(at source.Span, severity ir.Severity, rule, message, help string) {
	found := r.file.Finding(at, severity, rule, message, help)
	// It is no fault of any table, so it does not keep one from being compiled.
	found.Repaired = true
	r.findings = append(r.findings, found)
}

func (r *patchReader) refuse(at source.Span, message, help string) {
	r.report(at, ir.Error, ruleid.InvalidPatch, message, help)
}
