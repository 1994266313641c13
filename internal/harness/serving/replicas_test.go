package serving

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/pgtest"
	"github.com/routec/routec/internal/harness/servetest"
)

// replica is a server and its own Envoy.
type replica struct {
	*server
	envoy *envoytest.Server
}

func startReplicas(t *testing.T, database string, args ...string) (replicas [2]replica) {
	t.Helper()
	binary := envoytest.Find(t)
	for i := range replicas {
		s := startServer(t, append([]string{"--store", database, "--group", "web"}, args...)...)
		replicas[i] = replica{s, binary.ServeRDS(t, s.plane("edge"), "web")}
	}
	return replicas
}

// createTogether sends each replica a route at once, and returns how many are created.
func createTogether(t *testing.T, replicas [2]replica, routes ...string) (created int) {
	t.Helper()
	statuses := make([]int, len(routes))
	var writers sync.WaitGroup
	for i, body := range routes {
		writers.Go(func() {
			reply, _ := replicas[i%2].Try(t, "POST /v1/routes", body)
			statuses[i] = reply.Status
		})
	}
	writers.Wait()
	for _, status := range statuses {
		if status == http.StatusCreated {
			created++
		} else if status != http.StatusBadRequest {
			t.Errorf("got status %d", status)
		}
	}
	return created
}

func TestReplicasKeepEveryWriteAndTheirEnvoysConverge(t *testing.T) {
	replicas := startReplicas(t, pgtest.New(t))
	var routes []string
	for i := range 60 {
		routes = append(routes, responding(fmt.Sprint("r", i), fmt.Sprint("body-", i)))
	}
	if created := createTogether(t, replicas, routes...); created != len(routes) {
		t.Errorf("%d routes were created", created)
	}
	// The Envoys come first, since a request to the API would make a replica catch up.
	for _, r := range replicas {
		for i := range routes {
			awaitAnswer(t, r.envoy, fmt.Sprint("/r", i), fmt.Sprint("body-", i))
		}
	}
	for _, r := range replicas {
		wantHistoryToLeadTo(t, r.server, storedBodies(t, r.server))
	}

	replicas[0].Want(t, http.StatusOK, "DELETE /v1/routes/r0", "")
	replicas[1].Want(t, http.StatusNotFound, "GET /v1/routes/r0", "")
}

func TestOfTwoChangesThatConflictOnlyOneLands(t *testing.T) {
	replicas := startReplicas(t, pgtest.New(t), "--fail-on", "warning")
	for i := range 20 {
		// Either would hide the other.
		one := servetest.Route(fmt.Sprint("one-", i), "web", fmt.Sprint("path /", i), "Cluster=a")
		other := servetest.Route(fmt.Sprint("other-", i), "web", fmt.Sprint("path /", i), "Cluster=b")
		if created := createTogether(t, replicas, one, other); created != 1 {
			t.Errorf("%d of the pair were created", created)
		}
	}
}

func TestReplicasServeThroughAnOutageAndRecover(t *testing.T) {
	link := pgtest.NewLink(t, pgtest.New(t))
	replicas := startReplicas(t, link.URL+"&password=hunter2")
	replicas[0].Want(t, http.StatusCreated, "POST /v1/routes", responding("r", "before"))
	awaitAnswer(t, replicas[1].envoy, "/r", "before")
	stop := keepAsking(t, replicas[1].envoy, "/r")

	link.SetDown(true)
	for _, r := range replicas {
		r.Want(t, http.StatusServiceUnavailable, "POST /v1/routes/r", responding("r", "lost"))
		r.Want(t, http.StatusServiceUnavailable, "GET /v1/history", "")
		r.Want(t, http.StatusOK, "GET /v1/routes/r", "")
		r.Want(t, http.StatusOK, "GET /readiness", "")
	}
	latecomer := envoytest.Find(t).ServeRDS(t, replicas[1].plane("late"), "web")
	awaitAnswer(t, latecomer, "/r", "before")

	link.SetDown(false)
	replicas[0].Want(t, http.StatusOK, "POST /v1/routes/r", responding("r", "after"))
	for _, r := range replicas {
		awaitAnswer(t, r.envoy, "/r", "after")
		if log := r.log.String(); !strings.Contains(log, "store is not available") || strings.Contains(log, "hunter2") {
			t.Error(log)
		}
	}
	stop()
}
