package agreement

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/simulate"
)

func TestRandomRequestsGoWhereEnvoySendsThem(t *testing.T) {
	const requestsEach = 120
	tables := seeded.Size(60, 1000)
	sent := 0
	actions := map[simulate.Action]int{}
	inBatches(t, tables, func(t *testing.T, first, count int) {
		t.Helper()
		var sites []envoytest.Site
		for i := range count {
			sites = append(sites, envoytest.Site{Manager: newDice(first + i).manager(), TLS: i%4 == 0})
		}
		s := serve(t, sites)
		mirrors := expectedMirrors{}
		for i, site := range sites {
			d := requestDice(first + i)
			for range requestsEach {
				r := d.request(site, s.Ports[i])
				r.Headers[idHeader] = simulate.Values{fmt.Sprint(sent)}
				sent++
				o, agrees := s.compare(t, i, r)
				if !agrees {
					break
				}
				mirrors.add(r, o)
				actions[o.Action]++
			}
		}
		mirrors.check(t, s.Server)
	})
	t.Logf("%d requests: %v", sent, actions)
	total := tables * requestsEach
	if unknown := actions[simulate.Unknown]; unknown > (sent-unknown)/100 {
		t.Errorf("%d of %d outcomes are unknown, too many for the comparison to mean much", unknown, sent)
	}
	wantAtLeast(t, 20, actions[simulate.Forward], total, "requests are forwarded")
	wantAtLeast(t, 5, actions[simulate.Redirect], total, "requests are redirected")
	wantAtLeast(t, 5, actions[simulate.Respond], total, "requests get a direct response")
}

// Each fixture holds a connection manager, and requests on lines that start with "#> ".
func TestRoutingFixturesAgreeWithEnvoy(t *testing.T) {
	var sites []envoytest.Site
	for _, path := range envoytest.Glob(t, envoytest.Root("testdata", "routing", "*.yaml"), 3) {
		sites = append(sites, envoytest.Site{Manager: envoytest.Read(t, path)})
	}
	s := serve(t, sites)
	sent := 0
	for i, site := range sites {
		for line := range strings.Lines(site.Manager) {
			if request, ok := strings.CutPrefix(strings.TrimSpace(line), "#> "); ok {
				s.compare(t, i, parseRequest(t, request))
				sent++
			}
		}
	}
	if sent < 24 {
		t.Errorf("found only %d requests", sent)
	}
}

// parseRequest reads a request as JSON, or as a method and a target.
func parseRequest(t *testing.T, line string) simulate.Request {
	t.Helper()
	var r simulate.Request
	var err error
	if strings.HasPrefix(line, "{") {
		err = json.Unmarshal([]byte(line), &r)
	} else {
		method, target, _ := strings.Cut(line, " ")
		r, err = simulate.ParseRequest(method, target)
	}
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return r
}

// idHeader tells which request a mirrored copy belongs to.
const idHeader = "x-test-id"

// expectedMirrors holds the copies that routec says may be sent.
type expectedMirrors map[copyKey]expectedCopy

type copyKey struct{ requestID, cluster string }

type expectedCopy struct {
	// share is the largest of any policy for the cluster.
	share   float64
	hosts   []string
	request string
}

// unknownShare marks the copies of a request whose outcome is unknown.
const unknownShare = 0.5

func (m expectedMirrors) add(r simulate.Request, o simulate.Outcome) {
	if o.Action == simulate.Unknown {
		for _, cluster := range envoytest.Clusters {
			key := copyKey{r.Headers[idHeader][0], cluster}
			m[key] = expectedCopy{share: unknownShare, hosts: []string{"<any host>"}}
		}
	}
	for _, mirror := range o.Mirrors {
		if slices.Contains(envoytest.Clusters, mirror.Cluster) {
			key := copyKey{r.Headers[idHeader][0], mirror.Cluster}
			hosts := append(slices.Clip(m[key].hosts), mirror.Host)
			m[key] = expectedCopy{share: max(m[key].share, mirror.Share), hosts: hosts, request: r.String()}
		}
	}
}

// check waits for the copies that are certain, since they may arrive after the reply.
func (m expectedMirrors) check(t *testing.T, s *envoytest.Server) {
	t.Helper()
	missing := maps.Clone(m)
	maps.DeleteFunc(missing, func(_ copyKey, c expectedCopy) bool { return c.share < 1 })
	for range 100 {
		for _, got := range s.Mirrored() {
			key := copyKey{got.Headers[idHeader], got.Cluster}
			delete(missing, key)
			if m[key].share == 0 && !t.Failed() {
				t.Errorf("Envoy mirrored %+v, and routec did not", got)
			}
			isHost := func(host string) bool { return fits(host, got.Headers["host"], true) }
			if !slices.ContainsFunc(m[key].hosts, isHost) && !t.Failed() {
				t.Errorf("Envoy mirrored %+v, and routec says %+v", got, m[key])
			}
		}
		if len(missing) == 0 || t.Failed() {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Errorf("Envoy did not mirror these requests: %v", missing)
}
