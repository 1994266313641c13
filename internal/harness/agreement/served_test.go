package agreement

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/simulate"
)

// served is some tables, in routec and in a running Envoy.
type served struct {
	*envoytest.Server
	sites   []envoytest.Site
	tables  []*ir.Table
	routers []*simulate.Router
}

func serve(t *testing.T, sites []envoytest.Site) *served {
	t.Helper()
	envoy := envoytest.Find(t)
	s := &served{sites: sites}
	for _, site := range sites {
		table := mustLoad(t, "site.yaml", site.Manager, compile.Options{From: ir.V3, Runtime: runtimeValues})[0]
		if found := lint.Errors(table); slices.ContainsFunc(found, ir.Diagnostic.Blocks) {
			t.Fatalf("%#v\n%s", found, site.Manager)
		}
		s.tables = append(s.tables, table)
	}
	s.Server = envoy.Serve(t, runtimeYAML, sites...)
	clusters := &ir.Clusters{Names: map[string]bool{}}
	for _, name := range envoytest.Clusters {
		clusters.Names[name] = true
	}
	for i, table := range s.tables {
		table.Surroundings.Manager.Port = uint32(s.Ports[i])
		table.Surroundings.Clusters = clusters
		s.routers = append(s.routers, simulate.New(table))
	}
	return s
}

// inBatches runs work for each hundred cases, which one Envoy can serve together.
func inBatches(t *testing.T, cases int, work func(t *testing.T, first, count int)) {
	t.Helper()
	envoytest.Find(t)
	const batch = 100
	for first := 0; first < cases; first += batch {
		t.Run(fmt.Sprint("from ", first), func(t *testing.T) { work(t, first, min(batch, cases-first)) })
	}
}

// compare sends a request, and returns the possible outcome that Envoy chose.
func (s *served) compare(t *testing.T, site int, r simulate.Request) (_ simulate.Outcome, agrees bool) {
	t.Helper()
	if s.sites[site].TLS && r.Headers["x-forwarded-proto"] != nil {
		r.Scheme = "https" // The header does not name a scheme, so the connection does.
	}
	reply := s.Send(t, site, r)
	outcome := s.routers[site].Route(withMetadata(r))
	possible := outcome.Outcomes
	if len(possible) == 0 {
		possible = append(possible, outcome)
	}
	var fewest []string
	for _, o := range possible {
		found := differences(r, o, reply)
		if len(found) == 0 {
			return o, true
		}
		if fewest == nil || len(found) < len(fewest) {
			fewest = found
		}
	}
	request, _ := json.Marshal(r)
	table := excerpt(s.sites[site].Manager, reply.Route, routeName(outcome))
	t.Errorf("%s (%s)\n#> %s\n%s", strings.Join(fewest, "; "), reply.Details, request, table)
	return outcome, false
}

// excerpt returns a connection manager without any routes but the named ones.
func excerpt(manager string, routes ...string) string {
	var kept strings.Builder
	for line := range strings.Lines(manager) {
		isRoute := strings.Contains(line, "match: ") && !strings.Contains(line, "virtual_clusters")
		isNamed := slices.ContainsFunc(routes, func(name string) bool {
			return strings.Contains(line, "name: "+name+",")
		})
		if !isRoute || isNamed {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

func routeName(o simulate.Outcome) string {
	if o.Route == nil {
		return ""
	}
	return o.Route.Name
}

// wasRouted reports whether Envoy chose a route before it answered. To answer a request
// that it refuses before routing, Envoy also looks one up if the client has sent
// x-forwarded-proto, which only this test's client does.
func wasRouted(reply envoytest.Reply) bool {
	return reply.Details != "" && reply.Details != "path_normalization_failed"
}

// differences lists where an outcome is not what the client and the upstream saw.
func differences(r simulate.Request, o simulate.Outcome, reply envoytest.Reply) []string {
	if o.Action == simulate.Unknown {
		return nil
	}
	c := comparison{hasUnknowns: len(o.Unknowns) > 0}
	if wasRouted(reply) {
		c.values("route", routeName(o), reply.Route)
	}
	upstream := cmp.Or(reply.Upstream, &envoytest.Arrival{})
	c.values("cluster", o.Cluster, upstream.Cluster)
	if len(c.differences) > 0 {
		return c.differences
	}
	if wasRouted(reply) {
		c.headers("response", o.ResponseHeaders, reply.Headers, envoysResponseHeaders)
	}
	if o.Action != simulate.Forward {
		c.values("status", fmt.Sprint(o.Status), fmt.Sprint(reply.Status))
		c.values("location", o.Location, reply.Headers["location"])
		// A reason means that the reply is Envoy's own, whose body routec does not give.
		if o.Reason == "" {
			c.values("body", o.Body, reply.Body)
		}
		return c.differences
	}
	c.values("host", o.Host, upstream.Headers["host"])
	if r.Method != http.MethodConnect {
		c.values("path", o.Path, upstream.Target)
	}
	// Envoy's statistics have the catch-all virtual cluster "other", but its log has no name for it.
	c.values("virtual cluster", strings.TrimSuffix(o.VirtualCluster, "other"), reply.VirtualCluster)
	c.values("timeout", expectedTimeout(o), upstream.Headers["x-envoy-expected-rq-timeout-ms"])
	c.headers("request", o.RequestHeaders, upstream.Headers, envoysRequestHeaders)
	return c.differences
}

type comparison struct {
	hasUnknowns bool
	differences []string
}

func (c *comparison) values(what, routec, envoy string) {
	// A command that routec says it cannot fill in stays in its text.
	unfilled := c.hasUnknowns && strings.Contains(routec, "%")
	if routec != envoy && !unfilled {
		c.differences = append(c.differences, fmt.Sprintf("%s: routec %q, Envoy %q", what, routec, envoy))
	}
}

func (c *comparison) headers(side string, routec, envoy map[string]string, ignored []string) {
	all := map[string]string{}
	maps.Copy(all, routec)
	maps.Copy(all, envoy)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if !slices.Contains(ignored, name) && !strings.HasPrefix(name, "x-envoy-") {
			c.values(side+" header "+name, shown(routec, name), shown(envoy, name))
		}
	}
}

// These are the headers that Envoy adds whatever the table says.
var (
	envoysRequestHeaders = []string{
		"host", "x-forwarded-proto", "x-request-id", "grpc-timeout", "content-length", "transfer-encoding",
	}
	envoysResponseHeaders = []string{
		"date", "server", "content-length", "content-type", "transfer-encoding", "connection", "upgrade",
		"location", "grpc-status", "grpc-message",
	}
)

func shown(headers map[string]string, name string) string {
	if value, found := headers[name]; found {
		return value
	}
	return "(none)"
}

// expectedTimeout returns what Envoy tells the upstream: the time that one try has.
func expectedTimeout(o simulate.Outcome) string {
	timeout, _ := time.ParseDuration(o.Timeout)
	if o.Retry != nil {
		perTry, err := time.ParseDuration(o.Retry.PerTryTimeout)
		if err == nil && (timeout == 0 || perTry < timeout) {
			timeout = perTry
		}
	}
	if timeout == 0 {
		return ""
	}
	return fmt.Sprint(timeout.Milliseconds())
}
