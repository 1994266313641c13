package routetest

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Skipped is a route for which no test was written.
type Skipped struct {
	ir.Location
	Reason string
}

// Generate returns a test file with a test for each route that a request can
// reach, and one for each of its weighted clusters, expecting today's outcome.
func Generate(table *ir.Table) (source.Node, []Skipped) {
	g := generator{Table: router.New(table), names: map[string]bool{}}
	dead := map[*routev3.Route]bool{}
	for _, d := range analyze.Reachability(g.Shared()).Dead {
		dead[d.Route] = true
	}
	var skipped []Skipped
	for _, w := range analyze.Witnesses(g.Shared()) {
		reason := "no request can reach it"
		if !dead[w.Route] {
			reason = g.add(w)
		}
		if reason != "" {
			skipped = append(skipped, Skipped{g.Index.At(w.Route).Key().Location(), reason})
		}
	}
	return g.at.NewMap("", g.at.NewList("tests", g.tests...)), skipped
}

type generator struct {
	*router.Table
	at    source.Node
	tests []source.Node
	names map[string]bool
}

// add writes a route's tests, or says why it cannot.
func (g *generator) add(w analyze.Witness) (reason string) {
	r := w.Request
	switch {
	case r == nil:
		return "no plain request was found that reaches it"
	case r.ClientCert != "" || r.Method == http.MethodConnect:
		return "a test file cannot describe a client certificate, or a request without a path"
	case g.holdsSecret(r):
		return "its request would hold a credential"
	}
	weights, total := g.Weights(w.Route.GetRoute().GetWeightedClusters())
	before := len(g.tests)
	if len(weights) == 0 {
		g.try(w, *r.Random)
	}
	var from uint64
	for _, weight := range weights {
		// The value must pass the fractions too, so its first guess keeps their digits.
		const mostLaps = 200
		for lap := uint64(0); lap < mostLaps && weight > 0; lap++ {
			random := lap/2*total + from + lap%2*(weight-1)
			if own := *r.Random % total; lap == 0 && from <= own && own < from+weight {
				random = *r.Random
			}
			if g.try(w, random) {
				break
			}
		}
		from += weight
	}
	if len(g.tests) == before {
		return "a test file cannot describe its request; a fraction needs a runtime_key to be tested"
	}
	return ""
}

// secrets returns the credentials of the table's file.
func (g *generator) secrets() *mask.Set {
	if g.Index == nil {
		return nil
	}
	return g.Index.Records[0].File.Mask()
}

// holdsSecret reports whether a request has a credential, in its target or in a header.
func (g *generator) holdsSecret(r *simulate.Request) bool {
	values := map[string]simulate.Values{":path": {r.Path}}
	maps.Copy(values, r.Headers)
	for name, list := range values {
		for _, value := range list {
			if !secret.IsMarker(value) && (secret.Is(name, value) || g.secrets().In(value)) {
				return true
			}
		}
	}
	return false
}

// try adds a test if the tool's view and Envoy's both send its request to the route.
func (g *generator) try(w analyze.Witness, random uint64) bool {
	const largestRandom = 1<<31 - 1
	share := w.Route.GetMatch().GetRuntimeFraction()
	test := Test{input: g.input(w.Request, share.GetRuntimeKey(), random)}
	o := observe(g.Table, &test)
	if o.entry == nil || o.entry.Route != w.Route || o.unknown != "" || random > largestRandom {
		return false
	}
	live := test.request(nil)
	live.Fractions = nil
	if e, _ := o.host.Match(live); e != o.entry {
		return false
	}
	asserts := g.at.NewMap("validate")
	for _, name := range valueAsserts {
		if value := o.values[name]; name == "code_redirect" && o.replies {
			asserts.Set(source.Node{Key: name, Kind: source.Number, Text: value})
		} else if o.unsure[name] == "" && !g.secrets().In(value) && (name == "path_redirect") == o.replies && name != "code_redirect" {
			asserts.Set(g.at.NewString(name, value))
		}
	}
	g.tests = append(g.tests, g.at.NewMap("", g.at.NewString("test_name", g.secrets().Apply(g.name(o))), *test.input, asserts))
	return true
}

func (g *generator) name(o *observed) string {
	base := o.host.Config.GetName() + ": " + cmp.Or(o.entry.Route.GetName(), fmt.Sprint("route ", o.entry.Index))
	if o.entry.Route.GetRoute().GetWeightedClusters() != nil {
		base += " to " + o.values["cluster_name"]
	}
	name := base
	for n := 2; g.names[name]; n++ {
		name = fmt.Sprintf("%s (%d)", base, n)
	}
	g.names[name] = true
	return name
}

func (g *generator) input(r *simulate.Request, runtimeKey string, random uint64) *source.Node {
	at := &g.at
	in := at.NewMap("input", at.NewString("authority", r.Host), at.NewString("path", r.Path), at.NewString("method", r.Method))
	if r.Scheme == "https" {
		in.Set(at.NewBool("ssl", true))
	}
	if runtimeKey != "" {
		in.Set(at.NewString("runtime", runtimeKey))
	}
	if random != 0 {
		in.Set(at.NewInt("random_value", int64(random)))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		for _, value := range r.Headers[name] {
			list := in.Ensure("additional_request_headers", source.List)
			list.Children = append(list.Children, at.NewMap("", at.NewString("key", name), at.NewString("value", value)))
		}
	}
	return &in
}
