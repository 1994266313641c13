package compile

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v3 "github.com/routec/routec/v3"
)

// gap deals with something that has no v3 form: it is an error, or with Lossy it is left out.
func (e *emitter) gap(d *ir.Diagnostic, subject *origin.Record, omit map[proto.Message]bool) {
	unit, noun := unitOf(subject)
	if !e.Lossy {
		d.Severity = ir.Error
		if d.Help != "" {
			d.Help += "; or "
		}
		d.Help += "pass --lossy to leave out " + noun
		return
	}
	d.Severity = ir.Warning
	d.Message += "; " + noun + " is left out"
	if unit != nil {
		omit[unit.Msg] = true
	}
}

// unitOf returns the smallest part that can be left out without changing what
// the rest means: never one condition of a route, which would widen it.
func unitOf(r *origin.Record) (unit *origin.Record, noun string) {
	for ; r != nil && r.Parent != nil; r = r.Parent {
		switch r.Msg.(type) {
		case *routev3.Route:
			return r, "the whole route"
		case *routev3.VirtualCluster:
			return r, "the virtual cluster"
		case *routev3.VirtualHost:
			return r, "the whole virtual host"
		}
		switch r.Parent.Msg.(type) {
		case *routev3.VirtualHost, *routev3.RouteConfiguration:
			return r, "this entry of " + r.Field
		}
	}
	return nil, "this entry"
}

// checkRest reports the errors in what is left of a table, since leaving something
// out must not leave the rest broken.
func (e *emitter) checkRest(t *ir.Table, rest source.Doc) {
	for _, d := range lint.Errors(v3.Read(rest, t.Surroundings)) {
		if d.Blocks() {
			e.findings = append(e.findings, d)
		}
	}
}
