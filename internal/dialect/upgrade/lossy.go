package upgrade

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// Settle turns the finding that something has no v3 form into an error, or for lossy output into a
// warning. noun names what is then left out.
func Settle(d *ir.Diagnostic, noun string, isLossy bool) {
	if isLossy {
		d.Severity = ir.Warning
		d.Message += "; " + noun + " is left out"
		return
	}
	d.Severity = ir.Error
	if d.Help != "" {
		d.Help += "; or "
	}
	d.Help += "pass --lossy to leave out " + noun
}

// UnitOf returns the smallest part that can be left out without changing what
// the rest means: never one condition of a route, which would widen it.
func UnitOf(r *origin.Record) (unit *origin.Record, noun string) {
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
