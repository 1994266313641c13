package routetest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"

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
// reach, and one for each of its weighted clusters, expecting the current outcome.
func Generate(table *ir.Table) (source.Node, []Skipped) {
	// In the tool, no connection manager touches a request.
	bare := *table
	bare.Surroundings.Manager = nil
	bare.Surroundings.Variants = nil
	g := generator{Table: router.New(&bare), names: map[string]bool{}}
	unreachable := map[*routev3.Route]bool{}
	for _, d := range analyze.Reachability(g.Shared()).Dead {
		unreachable[d.Route] = true
	}
	var skipped []Skipped
	for _, w := range analyze.Witnesses(g.Shared()) {
		reason := "no request can reach it"
		if !unreachable[w.Route] {
			reason = g.addTests(w)
		}
		if reason != "" {
			skipped = append(skipped, Skipped{Location: locate(g.Table, w.Route), Reason: reason})
		}
	}
	return nowhere.NewMap("", nowhere.NewList("tests", g.tests...)), skipped
}

type generator struct {
	*router.Table
	tests []source.Node
	// names holds the names that tests have so far.
	names map[string]bool
}

// addTests writes a route's tests, or says why it cannot.
func (g *generator) addTests(w analyze.Witness) (reason string) {
	r := w.Request
	switch {
	case r == nil:
		return "no plain request was found that reaches it"
	case r.ClientCert != "" || r.Method == http.MethodConnect:
		return "a test file cannot describe a client certificate, or a request without a path"
	case g.holdsSecret(r):
		return "its request would hold a credential"
	}
	before := len(g.tests)
	weights, total := g.Weights(w.Route.GetRoute().GetWeightedClusters())
	if len(weights) == 0 {
		g.tryTest(w, *r.Random)
	}
	var first uint64
	for _, weight := range weights {
		if weight > 0 {
			g.addClusterTest(w, first, first+weight-1, total)
		}
		first += weight
	}
	if len(g.tests) == before {
		return "a test file cannot describe its request; a fraction needs a runtime_key to be tested"
	}
	return ""
}

// addClusterTest adds a test for the weighted cluster that gets the random values from
// first to last, modulo total. The same value decides the fractions on the way to the
// route, so it tries both ends of that range in one period after another.
func (g *generator) addClusterTest(w analyze.Witness, first, last, total uint64) {
	const maxPeriods = 100
	var candidates []uint64
	for period := range uint64(maxPeriods) {
		candidates = append(candidates, period*total+first, period*total+last)
	}
	// The witness's own value is known to pass the fractions.
	if own := *w.Request.Random; first <= own%total && own%total <= last {
		candidates[0] = own
	}
	for _, random := range candidates {
		if g.tryTest(w, random) {
			return
		}
	}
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
	headers := map[string]simulate.Values{router.Path: {r.Path}}
	maps.Copy(headers, r.Headers)
	_, rawQuery, _ := strings.Cut(r.Path, "?")
	query, _ := url.ParseQuery(rawQuery) // What it cannot read is still searched as a part of the path.
	for name, values := range query {
		headers[name] = slices.Concat(headers[name], values)
	}
	for name, values := range headers {
		for _, value := range values {
			isPassword := secret.NamesPassword(name) && secret.Is(name, value)
			if isPassword || !secret.IsMarker(value) && (secret.Is(name, value) || g.secrets().In(value)) {
				return true
			}
		}
	}
	return false
}

// tryTest adds a test if both the tool and Envoy send its request to the route.
func (g *generator) tryTest(w analyze.Witness, random uint64) bool {
	// The tool keeps the value in a 32-bit int.
	if random > math.MaxInt32 {
		return false
	}
	runtimeKey := w.Route.GetMatch().GetRuntimeFraction().GetRuntimeKey()
	test := Test{input: inputFor(w.Request, runtimeKey, random)}
	o := observe(g.Table, &test)
	if o.entry == nil || o.entry.Route != w.Route || o.routeDependsOn != "" {
		return false
	}
	inEnvoy := test.request(nil)
	inEnvoy.Fractions = nil
	if e, _ := o.host.Match(inEnvoy); e != o.entry {
		return false
	}
	name := nowhere.NewString("test_name", g.secrets().Apply(g.uniqueName(o)))
	g.tests = append(g.tests, nowhere.NewMap("", name, *test.input, g.assertionsFor(o)))
	return true
}

// assertionsFor asserts each value that is known, and free of credentials.
func (g *generator) assertionsFor(o *observed) source.Node {
	assertions := nowhere.NewMap("validate")
	for _, name := range o.assertions() {
		value := o.values[name]
		if name == codeRedirect {
			assertions.Set(source.Node{Key: name, Kind: source.Number, Text: value})
		} else if o.valueDependsOn[name] == "" && !g.secrets().In(value) {
			assertions.Set(nowhere.NewString(name, value))
		}
	}
	return assertions
}

func (g *generator) uniqueName(o *observed) string {
	route := o.entry.Route
	base := o.host.Config.GetName() + ": " + cmp.Or(route.GetName(), fmt.Sprint("route ", o.entry.Index))
	if route.GetRoute().GetWeightedClusters() != nil {
		base += " to " + o.values[clusterName]
	}
	name := base
	for n := 2; g.names[name]; n++ {
		name = fmt.Sprintf("%s (%d)", base, n)
	}
	g.names[name] = true
	return name
}

func inputFor(r *simulate.Request, runtimeKey string, random uint64) *source.Node {
	in := nowhere.NewMap("input",
		nowhere.NewString("authority", r.Host),
		nowhere.NewString("path", r.Path),
		nowhere.NewString("method", r.Method))
	if r.Scheme == "https" {
		in.Set(nowhere.NewBool("ssl", true))
	}
	if runtimeKey != "" {
		in.Set(nowhere.NewString("runtime", runtimeKey))
	}
	if random != 0 {
		in.Set(nowhere.NewInt("random_value", int64(random)))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Headers)) {
		for _, value := range r.Headers[name] {
			header := nowhere.NewMap("", nowhere.NewString("key", name), nowhere.NewString("value", value))
			list := in.Ensure("additional_request_headers", source.List)
			list.Children = append(list.Children, header)
		}
	}
	return &in
}
