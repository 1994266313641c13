package routetest

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/ir"
)

// coverage counts as the tool does: by Envoy's route objects. A route with
// weights or a cluster header makes a new object for each request, so each test
// of it counts again, and the figure can pass 100%. All redirects by require_tls
// share one object, under the route nil.
type coverage struct {
	objects []*routeObject
	byRoute map[*routev3.Route]*routeObject
}

// routeObject is one of Envoy's route objects, and the assertions that have passed on it.
type routeObject struct {
	passed map[string]bool
	// possible is how many assertions apply to this kind of route.
	possible int
}

// record counts the assertions that passed for one request.
func (c *coverage) record(o *observed, passed []string) {
	counted := o.assertions()
	passed = slices.DeleteFunc(passed, func(name string) bool { return !slices.Contains(counted, name) })
	if len(passed) == 0 {
		return
	}
	var route *routev3.Route
	if o.entry != nil {
		route = o.entry.Route
	}
	object := c.byRoute[route]
	if object == nil || o.objectPerRequest {
		object = &routeObject{passed: map[string]bool{}, possible: len(counted)}
		c.byRoute[route] = object
		c.objects = append(c.objects, object)
	}
	for _, name := range passed {
		object.passed[name] = true
	}
}

// covered counts the covered objects. With everyField, each counts by the share of its
// assertions that passed.
func (c *coverage) covered(everyField bool) float64 {
	if !everyField {
		return float64(len(c.objects))
	}
	var sum float64
	for _, object := range c.objects {
		sum += float64(len(object.passed)) / float64(object.possible)
	}
	return sum
}

// Untested is a route that no assertion has passed on.
type Untested struct {
	VirtualHost string `json:"virtual_host"`
	Name        string `json:"name"`
	// Match is the route's match, with its fields on one line.
	Match string `json:"match"`
	ir.Location
}

// Coverage returns the percentage of routes covered so far, and those that are
// not. With everyField, a route counts by the share of its assertions that passed.
func (r *Runner) Coverage(everyField bool) (percent float64, untested []Untested) {
	total := 0
	for _, t := range r.tables {
		for _, h := range t.Hosts {
			for _, route := range routesOf(h) {
				// Each weighted cluster counts as a route.
				total += max(len(route.GetRoute().GetWeightedClusters().GetClusters()), 1)
				if r.coverage.byRoute[route] == nil {
					untested = append(untested, describeUntested(h, route))
				}
			}
		}
	}
	if total == 0 {
		return 100, nil
	}
	return 100 * r.coverage.covered(everyField) / float64(total), untested
}

// routesOf lists a host's routes. One in a matcher tree may have several entries in a row.
func routesOf(h *router.Host) []*routev3.Route {
	var routes []*routev3.Route
	for _, e := range h.Entries() {
		if e.Route != nil {
			routes = append(routes, e.Route)
		}
	}
	return slices.Compact(routes)
}

func describeUntested(h *router.Host, route *routev3.Route) Untested {
	match := h.Table.Tree(route.GetMatch())
	var fields []string
	for _, member := range secret.Masked(&match).Children {
		fields = append(fields, member.Key+": "+string(emit.CompactJSON(&member)))
	}
	return Untested{
		VirtualHost: h.Config.GetName(),
		Name:        route.GetName(),
		Match:       strings.Join(fields, " "),
		Location:    locate(h.Table, route),
	}
}

func locate(t *router.Table, route *routev3.Route) ir.Location {
	return t.Index.At(route).Key().Location()
}
