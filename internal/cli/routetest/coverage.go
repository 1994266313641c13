package routetest

import (
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// coverage counts as the tool does: by Envoy's route objects. A route with
// weights or a cluster header makes a new object for each request, so each test
// of it counts anew, and the figure can pass 100%. All redirects by require_tls
// share one object.
type coverage struct {
	objects []*object
	byRoute map[*routev3.Route]*object
}

// object is a route object, and the assertions that have held for it.
type object struct {
	held     map[string]bool
	possible int
}

func (c *coverage) mark(o *observed, held []string) {
	counted := valueAsserts[:5]
	if o.replies {
		counted = valueAsserts[5:]
	}
	held = slices.DeleteFunc(held, func(name string) bool { return !slices.Contains(counted, name) })
	if len(held) == 0 || !o.forwards && !o.replies {
		return
	}
	var route *routev3.Route
	if o.entry != nil {
		route = o.entry.Route
	}
	if c.byRoute == nil {
		c.byRoute = map[*routev3.Route]*object{}
	}
	if c.byRoute[route] == nil || o.fresh {
		c.byRoute[route] = &object{map[string]bool{}, len(counted)}
		c.objects = append(c.objects, c.byRoute[route])
	}
	for _, name := range held {
		c.byRoute[route].held[name] = true
	}
}

// Untested is a route that no assertion has held for.
type Untested struct {
	VirtualHost string `json:"virtual_host"`
	Name        string `json:"name"`
	// Match is the route's match, with its fields on one line.
	Match string `json:"match"`
	ir.Location
}

// Coverage returns the percentage of routes covered so far, and those that are
// not. With everyField, a route counts by the share of its assertions that held.
func (r *Runner) Coverage(everyField bool) (percent float64, untested []Untested) {
	routes, covered := 0, 0.0
	for _, t := range r.tables {
		for _, h := range t.Hosts {
			var last *routev3.Route
			for _, e := range h.Entries() {
				if e.Route == nil || e.Route == last {
					continue
				}
				last, routes = e.Route, routes+max(len(e.Route.GetRoute().GetWeightedClusters().GetClusters()), 1)
				if r.coverage.byRoute[e.Route] == nil {
					untested = append(untested, Untested{h.Config.GetName(), e.Route.GetName(), matchText(t, e.Route), t.Index.At(e.Route).Key().Location()})
				}
			}
		}
	}
	for _, o := range r.coverage.objects {
		if everyField {
			covered += float64(len(o.held)) / float64(o.possible)
		} else {
			covered++
		}
	}
	if routes == 0 {
		return 100, nil
	}
	return 100 * covered / float64(routes), untested
}

func matchText(t *router.Table, route *routev3.Route) string {
	var fields []string
	for _, member := range secret.Masked(new(t.Tree(route.GetMatch()))).Children {
		fields = append(fields, member.Key+": "+string(emit.CompactJSON(&member)))
	}
	return strings.Join(fields, " ")
}

// Binary returns results as the message that the tool's -o flag writes, without some credentials.
func Binary(results []Result, secrets *mask.Set) ([]byte, error) {
	var at source.Node
	list := at.NewList("test_results")
	for _, result := range results {
		item := at.NewMap("", at.NewString("test_name", result.Name), at.NewBool("test_passed", result.Passed))
		for _, f := range result.Failures {
			switch failure, actual := item.Ensure("failure", source.Map), at.NewString("actual_"+f.Assertion, f.Actual); {
			case strings.Contains(f.Assertion, "_header_matches"):
				side, _, _ := strings.Cut(f.Assertion, "_")
				matches := failure.Ensure(side+"_header_match_failures", source.List)
				matches.Children = append(matches.Children, at.NewMap("", f.node.As("header_matcher"), actual.As("actual_header_value")))
			case slices.Contains(valueAsserts, f.Assertion):
				// A code that is not known has no number to write, and is left out.
				failure.Set(f.node.As("expected_" + f.Assertion))
				failure.Set(actual)
			}
		}
		list.Children = append(list.Children, item)
	}
	root := secret.Masked(new(at.NewMap("", list)))
	root.Walk(func(n *source.Node) bool {
		n.Text = secrets.Apply(n.Text)
		return true
	})
	return proto.MarshalOptions{Deterministic: true}.Marshal(asMessage("ValidationResult", root))
}
