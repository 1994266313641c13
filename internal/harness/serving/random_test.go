package serving

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/simulate"
)

var groups = []string{"web", "admin"}

func TestAfterRandomCallsEnvoyRoutesAsTheSimulatorSays(t *testing.T) {
	binary := envoytest.Find(t)
	args := []string{"--group", "web", "--group", "admin=a.example,*.b.example"}
	for _, cluster := range envoytest.Clusters {
		args = append(args, "--cluster", cluster)
	}
	s := startServer(t, args...)
	envoy := binary.ServeRDS(t, s.plane("edge"), groups...)

	c := caller{seeded.Rand(0)}
	calls := seeded.Size(400, 5000)
	accepted, refused, routed := 0, 0, 0
	for range calls {
		request, body := c.next(accepted)
		// Waiting makes Envoy judge every table, and not only the last of a burst.
		reply, err := s.Try(t, request+"?wait=60s", body)
		switch {
		case err != nil || reply.Status >= http.StatusInternalServerError || reply.Header.Get("Routec-Pending") != "":
			t.Fatalf("%s %.500s: %v %v\n%v", request, body, err, reply, s.nodes(t))
		case reply.Status == http.StatusBadRequest:
			refused++
		case reply.Status < http.StatusMultipleChoices:
			accepted++
			routed += compareRouting(t, s, envoy, c)
		}
	}
	wantNoRejection(t, envoy)
	t.Logf("%d calls accepted and %d refused; %d requests found a route", accepted, refused, routed)
	if min(accepted, refused, routed) < calls/5 {
		t.Error("that is too few")
	}
}

// compareRouting sends some requests, and returns how many of them a route has taken.
func compareRouting(t *testing.T, s *server, envoy *envoytest.Server, c caller) (routed int) {
	t.Helper()
	for range 6 {
		site := c.IntN(len(groups))
		r := simulate.Request{Host: c.word("a.example x.b.example other.example")}
		r.Path = c.word("/ /a /a/ /a/b /a/1 /a/b/c /b /b/x /c /a?x=1")
		question, _ := json.Marshal(r)
		reply := s.Want(t, http.StatusOK, "POST /v1/simulate?group="+groups[site], string(question))
		outcome := servetest.Decode[simulate.Outcome](t, reply)

		possible := []string{predicted(outcome)}
		for _, o := range outcome.Outcomes {
			possible = append(possible, predicted(o))
		}
		if got := observed(envoy.Send(t, site, r)); !slices.Contains(possible, got) {
			t.Fatalf("%s in %s: Envoy gave %s, and routec %s", question, groups[site], got, reply.Body)
		}
		if outcome.Action != simulate.None {
			routed++
		}
	}
	return routed
}

func predicted(o simulate.Outcome) string {
	name := cmp.Or(o.Route, &simulate.Route{}).Name
	if o.Action == simulate.Forward {
		return fmt.Sprintln(name, o.Cluster, o.Host, o.Path)
	}
	return fmt.Sprintln(name, o.Status, o.Location, o.Body)
}

func observed(reply envoytest.Reply) string {
	if upstream := reply.Upstream; upstream != nil {
		return fmt.Sprintln(reply.Route, upstream.Cluster, upstream.Headers["host"], upstream.Target)
	}
	return fmt.Sprintln(reply.Route, reply.Status, reply.Headers["location"], reply.Body)
}
