package request

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/simulate"
)

// Brief describes an outcome on one line.
func Brief(o simulate.Outcome) string {
	if o.UnlessRerouted != nil {
		return Action(o) + "; else " + Brief(*o.UnlessRerouted)
	}
	if len(o.Outcomes) > 0 {
		var parts []string
		for _, possible := range o.Outcomes {
			parts = append(parts, router.Percent(possible.Share)+" "+Brief(possible))
		}
		return strings.Join(parts, "; ")
	}
	text := Action(o)
	if o.Action == simulate.Forward {
		text = fmt.Sprintf("forward to %s as %s%s", o.Cluster, o.Host, o.Path)
	} else if o.Location != "" {
		text += " to " + o.Location
	}
	if o.Route != nil {
		text += ", route " + RouteName(o.Route)
	}
	return text
}

// Action describes an outcome's action, with its status and its reason.
func Action(o simulate.Outcome) string {
	text := string(o.Action)
	if o.Action == simulate.None && o.Status == 0 {
		text = "no reply"
	} else if o.Action == simulate.None {
		text = "no route"
	}
	if o.Status != 0 {
		text += fmt.Sprintf(" (%d)", o.Status)
	}
	if o.Reason != "" && o.Reason != router.NoRouteReason {
		text += ": " + o.Reason
	}
	return text
}

// RouteName describes a route by its index, its name and its place. It is "" for nil.
func RouteName(r *simulate.Route) string {
	if r == nil {
		return ""
	}
	name := fmt.Sprint(r.Index)
	if r.Name != "" {
		name += " " + phrase.Quote(r.Name)
	}
	if r.File != "" {
		name += fmt.Sprintf(" (%s:%d)", r.File, r.Line)
	}
	return name
}
