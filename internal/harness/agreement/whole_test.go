package agreement

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// whole is one bootstrap, in routec and in a running Envoy.
type whole struct {
	*envoytest.Server
	fronts  []front
	runtime string
	project *project.Project
	router  *project.Router
}

// serveWhole serves some random listeners, whose dice have numbers from first on.
func serveWhole(t *testing.T, first, count int) *whole {
	t.Helper()
	w := &whole{runtime: newDice(-first - 1_000_000).runtime()}
	for i := range count {
		w.fronts = append(w.fronts, newDice(first+i).front(i, envoytest.TLSSocket(t)))
	}
	text := bootstrapOf(w.runtime, w.fronts)
	server, refusal := envoytest.Find(t).ServeConfig(t, "envoy.yaml", text)
	if refusal != "" {
		t.Fatal(refusal)
	}
	w.Server = server
	for _, port := range server.Ports {
		text = strings.Replace(text, `"port_value": 0`, fmt.Sprint(`"port_value": `, port), 1)
	}
	clusters := "  clusters: [{name: " + strings.Join(envoytest.Clusters, "}, {name: ") + "}]\n"
	w.project = loadProject(t, "envoy.yaml", text+clusters)
	w.router = w.project.Router()
	return w
}

func loadProject(t *testing.T, name, text string) *project.Project {
	t.Helper()
	options := project.Options{Options: forEnvoy(compile.Options{})}
	p, err := project.Load(t.Context(), []project.Input{{Name: name, Data: []byte(text)}}, options)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return p
}

// eachEnvoy runs work for a few listeners at a time, since those of one Envoy share its runtime.
func eachEnvoy(t *testing.T, listeners int, work func(t *testing.T, w *whole, first int)) {
	t.Helper()
	envoytest.Find(t)
	const batch = 12
	for first := 0; first < listeners; first += batch {
		t.Run(fmt.Sprint("from ", first), func(t *testing.T) {
			work(t, serveWhole(t, first, min(batch, listeners-first)), first)
		})
	}
}

func TestRandomRequestsGoThroughWholeConfigsAsInEnvoy(t *testing.T) {
	const requestsEach = 100
	listeners := seeded.Size(72, 1000)
	var sent, overTLS, closed, deadRoutes int
	actions := map[simulate.Action]int{}
	eachEnvoy(t, listeners, func(t *testing.T, w *whole, first int) {
		t.Helper()
		mirrors := expectedMirrors{}
		for i, f := range w.fronts {
			d := requestDice(first + i)
			dead := w.deadRoutes(i)
			deadRoutes += len(dead)
			for range requestsEach {
				c := d.call(f, i, w.Ports[i])
				c.Headers[idHeader] = simulate.Values{fmt.Sprint(sent)}
				sent++
				o, agrees := w.compare(t, c)
				if !agrees {
					break
				}
				if dead[routeName(o)] {
					t.Errorf("%s is called dead, and Envoy picks it for %s\n%s", routeName(o), &c.Request, f.text)
				}
				mirrors.add(c.Request, o)
				actions[o.Action]++
				overTLS += countIf(f.isTLS)
				closed += countIf(o.Action == simulate.None && o.Status == 0)
			}
		}
		mirrors.check(t, w.Server)
	})
	t.Logf("%d requests, %d over TLS, and %d without a filter chain: %v", sent, overTLS, closed, actions)
	t.Logf("%d routes are dead", deadRoutes)
	wantAtLeast(t, 100, deadRoutes, listeners, "listeners' worth of routes are dead")
	total := listeners * requestsEach
	wantAtMost(t, 1, actions[simulate.Unknown], total, "outcomes are unknown")
	wantAtLeast(t, 15, actions[simulate.Forward], total, "requests are forwarded")
	wantAtLeast(t, 5, actions[simulate.Respond], total, "requests get a response from Envoy")
	wantAtLeast(t, 15, overTLS, total, "requests go over TLS")
	wantAtLeast(t, 1, closed, total, "connections have no filter chain")
}

// deadRoutes returns the names of a listener's routes that no request at all is said to reach.
func (w *whole) deadRoutes(site int) map[string]bool {
	names := map[string]bool{}
	for _, table := range w.project.Tables() {
		if !slices.Contains(table.Surroundings.Listeners, fmt.Sprint(site)) {
			continue
		}
		for _, dead := range analyze.Reachability(table).Dead {
			names[dead.Route.GetName()] = dead.IfRepeated == ""
		}
	}
	return names
}

func countIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// compare sends a request, and returns the possible outcome that Envoy chose.
func (w *whole) compare(t *testing.T, c envoytest.Call) (_ simulate.Outcome, agrees bool) {
	t.Helper()
	reply := w.Call(c)
	outcome := w.router.Route(c.Request)
	possible := outcome.Outcomes
	if len(possible) == 0 {
		possible = append(possible, outcome)
	}
	var fewest []string
	for _, o := range possible {
		found := wholeDifferences(c.Request, o, reply)
		if len(found) == 0 {
			return o, true
		}
		if fewest == nil || len(found) < len(fewest) {
			fewest = found
		}
	}
	request, _ := json.Marshal(c.Request)
	config := excerpt(w.fronts[c.Site].text, reply.Headers["x-route"], routeName(outcome))
	t.Errorf("%s\n%s, in chain %q: %s\n%s\n%s",
		strings.Join(fewest, "; "), outcome.Reason, outcome.FilterChain, request, w.runtime, config)
	return outcome, false
}

// The codecs write these, whatever the config says.
var (
	codecsRequestHeaders  = []string{"host", "content-length", "transfer-encoding"}
	codecsResponseHeaders = []string{
		"date", "content-length", "content-type", "transfer-encoding", "connection", "upgrade", "location",
		"grpc-status", "grpc-message", "x-envoy-upstream-service-time",
	}
)

// wholeDifferences is differences for a known manager. It compares Envoy's own headers and replies too.
func wholeDifferences(r simulate.Request, o simulate.Outcome, reply envoytest.Reply) (found []string) {
	if o.Action == simulate.Unknown {
		return nil
	}
	compare := func(what, routec, envoy string) {
		if !fits(routec, envoy, len(o.Unknowns) > 0) {
			found = append(found, fmt.Sprintf("%s: routec %q, Envoy %q", what, routec, envoy))
		}
	}
	compareAll := func(side string, routec, envoy map[string]string, ignored []string) {
		all := maps.Clone(envoy)
		maps.Copy(all, routec)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			if !slices.Contains(ignored, name) {
				compare(side+" header "+name, shown(routec, name), shown(envoy, name))
			}
		}
	}
	if reply.Upstream == nil || o.Action != simulate.Forward {
		compare("forwarded", fmt.Sprint(o.Action == simulate.Forward), fmt.Sprint(reply.Upstream != nil))
		compare("status", fmt.Sprint(o.Status), fmt.Sprint(reply.Status))
		compare("location", o.Location, reply.Headers["location"])
		if !mentionsUnknown(o, "body") {
			compare("body", o.Body, reply.Body)
		}
	} else {
		compare("cluster", o.Cluster, reply.Upstream.Cluster)
		compare("host", o.Host, reply.Upstream.Headers["host"])
		if r.Method != http.MethodConnect {
			compare("path", o.Path, reply.Upstream.Target)
		}
		headers := maps.Collect(maps.All(o.EnvoyHeaders))
		maps.Copy(headers, o.RequestHeaders)
		compareAll("request", headers, reply.Upstream.Headers, codecsRequestHeaders)
	}
	if reply.Headers["server"] == "envoy" && o.ResponseHeaders["server"] == "" {
		reply.Headers = maps.Clone(reply.Headers)
		delete(reply.Headers, "server")
	}
	if reply.Status != 0 && !mentionsUnknown(o, "the reply's headers") {
		compareAll("response", o.ResponseHeaders, reply.Headers, codecsResponseHeaders)
	}
	return found
}

func mentionsUnknown(o simulate.Outcome, words string) bool {
	return slices.ContainsFunc(o.Unknowns, func(unknown string) bool { return strings.Contains(unknown, words) })
}

var (
	// described finds what routec says it cannot know in a value. Each such phrase has a space.
	described = regexp.MustCompile(`<[a-zA-Z']+ [^<>]*>`)
	// unfilled finds a format command.
	unfilled = regexp.MustCompile(`"?%[A-Z_]{4,}(\\\(.*?\\\))?(:\d+)?%"?`)
)

// fits reports whether Envoy's value is routec's, with anything for the parts that are not known.
func fits(routec, envoy string, hasUnknowns bool) bool {
	if routec == envoy {
		return true
	}
	pattern := described.ReplaceAllString(regexp.QuoteMeta(routec), ".+")
	if hasUnknowns {
		pattern = unfilled.ReplaceAllString(pattern, ".*")
	}
	return regexp.MustCompile("(?s)^" + pattern + "$").MatchString(envoy)
}
