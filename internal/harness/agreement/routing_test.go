package agreement

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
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
	s, envoy, clusters := &served{sites: sites}, envoytest.Find(t), map[string]bool{}
	for _, name := range envoytest.Clusters {
		clusters[name] = true
	}
	for _, site := range sites {
		file, err := compile.Load("site.yaml", []byte(site.Manager), compile.Options{From: ir.V3, Runtime: runtimeValues})
		if err != nil {
			t.Fatalf("%v\n%s", err, site.Manager)
		}
		if found := lint.Errors(file.Tables[0]); slices.ContainsFunc(found, ir.Diagnostic.Blocks) {
			t.Fatalf("%+v\n%s", found, site.Manager)
		}
		s.tables = append(s.tables, file.Tables[0])
	}
	s.Server = envoy.Serve(t, runtimeYAML, sites...)
	for i, table := range s.tables {
		table.Surroundings.Manager.Port, table.Surroundings.Clusters = uint32(s.Ports[i]), &ir.Clusters{Names: clusters}
		s.routers = append(s.routers, simulate.New(table))
	}
	return s
}

// inBatches runs work on an Envoy for each hundred cases.
func inBatches(t *testing.T, cases int, work func(t *testing.T, first, count int)) {
	t.Helper()
	envoytest.Find(t)
	const batch = 100
	for first := 0; first < cases; first += batch {
		t.Run(fmt.Sprint("from ", first), func(t *testing.T) { work(t, first, min(batch, cases-first)) })
	}
}

func TestRandomRequestsGoWhereEnvoySendsThem(t *testing.T) {
	const requestsEach = 120
	compared, unknown, actions := 0, 0, map[simulate.Action]int{}
	inBatches(t, size(60, 1000), func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count {
			sites = append(sites, envoytest.Site{Manager: newDice(first + i).manager(), TLS: i%4 == 0})
		}
		s, mirrors := serve(t, sites), mirrorBook{}
		for i, site := range sites {
			d := newDice(-1 - first - i)
			for range requestsEach {
				r := d.request(site, s.Ports[i])
				r.Headers[idHeader] = simulate.Values{fmt.Sprint(compared + unknown)}
				o, agrees := s.compare(t, i, r)
				if !agrees {
					break
				}
				if mirrors.expect(r, o); o.Action == simulate.Unknown {
					unknown++
				} else {
					compared++
				}
				actions[o.Action]++
			}
		}
		mirrors.check(t, s)
	})
	if t.Logf("%d requests compared, %d unknown: %v", compared, unknown, actions); unknown > compared/100 {
		t.Error("too many outcomes are unknown for the comparison to mean much")
	}
}

// Each fixture holds a connection manager, and requests on lines that start with "#> ".
func TestRoutingFixturesAgreeWithEnvoy(t *testing.T) {
	paths, _ := filepath.Glob(envoytest.Root("testdata", "routing", "*.yaml"))
	var sites []envoytest.Site
	for _, path := range paths {
		sites = append(sites, envoytest.Site{Manager: envoytest.Read(t, path)})
	}
	s, sent := serve(t, sites), 0
	for i, site := range sites {
		for line := range strings.Lines(site.Manager) {
			if line, ok := strings.CutPrefix(strings.TrimSpace(line), "#> "); ok {
				var r simulate.Request
				if method, target, _ := strings.Cut(line, " "); json.Unmarshal([]byte(line), &r) != nil {
					r, _ = simulate.ParseRequest(method, target)
				}
				s.compare(t, i, r)
				sent++
			}
		}
	}
	if sent == 0 {
		t.Error("no request was found")
	}
}

// compare sends a request, and returns the possible outcome that Envoy chose.
func (s *served) compare(t *testing.T, site int, r simulate.Request) (_ simulate.Outcome, agrees bool) {
	t.Helper()
	if s.sites[site].TLS && r.Headers["x-forwarded-proto"] != nil {
		r.Scheme = "https" // The header does not name a scheme, so the connection does.
	}
	reply, outcome := s.Send(t, site, r), s.routers[site].Route(withMetadata(r))
	possible := outcome.Outcomes
	if len(possible) == 0 {
		possible = append(possible, outcome)
	}
	var fewest []string
	for i, o := range possible {
		differences := differences(r, o, reply)
		if len(differences) == 0 {
			return o, true
		} else if i == 0 || len(differences) < len(fewest) {
			fewest = differences
		}
	}
	request, _ := json.Marshal(r)
	t.Errorf("%s (%s)\n#> %s\n%s", strings.Join(fewest, "; "), reply.Details, request, excerpt(s.sites[site].Manager, reply.Route, routeName(outcome)))
	return outcome, false
}

// excerpt leaves out the routes that neither side chose.
func excerpt(manager string, routes ...string) (kept string) {
	for line := range strings.Lines(manager) {
		if !strings.Contains(line, "match: ") || strings.Contains(line, "virtual_clusters") || slices.ContainsFunc(routes, func(name string) bool { return strings.Contains(line, "name: "+name+",") }) {
			kept += line
		}
	}
	return kept
}

func routeName(o simulate.Outcome) string {
	if o.Route == nil {
		return ""
	}
	return o.Route.Name
}

// differences lists where an outcome is not what the client and the upstream saw.
func differences(r simulate.Request, o simulate.Outcome, reply envoytest.Reply) (found []string) {
	check := func(what, routec, envoy string) {
		// A command that routec says it cannot fill in stays in its text.
		if routec != envoy && (len(o.Unknowns) == 0 || !strings.Contains(routec, "%")) {
			found = append(found, fmt.Sprintf("%s: routec %q, Envoy %q", what, routec, envoy))
		}
	}
	headers := func(side string, routec, envoy map[string]string, own []string) {
		for _, name := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Keys(routec)), slices.Collect(maps.Keys(envoy)))))) {
			if !slices.Contains(own, name) && !strings.HasPrefix(name, "x-envoy-") {
				check(side+" header "+name, shown(routec, name), shown(envoy, name))
			}
		}
	}
	if o.Action == simulate.Unknown {
		return nil
	}
	// To answer a request that it refuses before routing, Envoy looks up a route if
	// the client has sent x-forwarded-proto. Only this test's client does.
	routed := reply.Details != "" && reply.Details != "path_normalization_failed"
	if routed {
		check("route", routeName(o), reply.Route)
	}
	up := cmp.Or(reply.Upstream, &envoytest.Arrival{})
	if check("cluster", o.Cluster, up.Cluster); len(found) > 0 {
		return found
	}
	if routed {
		headers("response", o.ResponseHeaders, reply.Headers, envoysResponseHeaders)
	}
	if o.Action != simulate.Forward {
		check("status", fmt.Sprint(o.Status), fmt.Sprint(reply.Status))
		check("location", o.Location, reply.Headers["location"])
		if o.Reason == "" {
			check("body", o.Body, reply.Body)
		}
		return found
	}
	if check("host", o.Host, up.Headers["host"]); r.Method != http.MethodConnect {
		check("path", o.Path, up.Target)
	}
	check("virtual cluster", strings.TrimSuffix(o.VirtualCluster, "other"), reply.VirtualCluster)
	check("timeout", expectedTimeout(o), up.Headers["x-envoy-expected-rq-timeout-ms"])
	headers("request", o.RequestHeaders, up.Headers, envoysRequestHeaders)
	return found
}

// These are the headers that Envoy adds whatever the table says.
var (
	envoysRequestHeaders  = strings.Fields("host x-forwarded-proto x-request-id grpc-timeout content-length transfer-encoding")
	envoysResponseHeaders = strings.Fields("date server content-length content-type transfer-encoding connection upgrade location grpc-status grpc-message")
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
	if perTry, err := time.ParseDuration(cmp.Or(o.Retry, &simulate.Retry{}).PerTryTimeout); err == nil && (timeout == 0 || perTry < timeout) {
		timeout = perTry
	}
	if timeout == 0 {
		return ""
	}
	return fmt.Sprint(timeout.Milliseconds())
}

const idHeader = "x-test-id"

// mirrorBook holds, by request and cluster, the largest share that is to be mirrored there.
type mirrorBook map[[2]string]expectedCopy

type expectedCopy struct {
	share   float64
	request string
}

func (b mirrorBook) expect(r simulate.Request, o simulate.Outcome) {
	for _, mirror := range o.Mirrors {
		if key := [2]string{r.Headers[idHeader][0], mirror.Cluster}; slices.Contains(envoytest.Clusters, mirror.Cluster) {
			b[key] = expectedCopy{max(b[key].share, mirror.Share), r.String()}
		}
	}
}

func (b mirrorBook) check(t *testing.T, s *served) {
	t.Helper()
	// Copies are sent on the side, and may arrive after the reply.
	for tries := 0; !t.Failed(); tries++ {
		missing := maps.Clone(b)
		for _, got := range s.Mirrored() {
			key := [2]string{got.Headers[idHeader], got.Cluster}
			if delete(missing, key); b[key].share == 0 {
				t.Errorf("Envoy mirrored %+v, and routec did not", got)
			}
		}
		if maps.DeleteFunc(missing, func(_ [2]string, c expectedCopy) bool { return c.share < 1 }); len(missing) == 0 {
			return
		} else if tries == 100 {
			t.Errorf("Envoy did not mirror these requests: %v", missing)
		}
		time.Sleep(50 * time.Millisecond)
	}
}
