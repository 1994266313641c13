package serving

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/routec/routec/internal/harness/pgtest"
	"github.com/routec/routec/internal/harness/servetest"
)

func (s *server) awaitStoreDown(tb testing.TB, want float64) {
	tb.Helper()
	servetest.Eventually(tb, "routec_store_down changes", func() bool {
		return metric(tb, s, "routec_store_down") == want
	})
}

func TestAReplicaFailsOverWhenTheFirstHostGoesSilent(t *testing.T) {
	t.Parallel() // It waits for timeouts.
	database := pgtest.New(t)
	link := pgtest.NewLink(t, database)
	standby := pgtest.NewStandby(t, database)
	s := startServer(t, "--store", pgtest.WithHostsOf(t, link.URL, standby))
	s.create(t, "before", "web", "path /before", "Cluster=a")
	follower := startServer(t, "--store", standby+"&target_session_attrs=any")
	servetest.Eventually(t, "the standby has the route", func() bool { return len(follower.routes(t)) == 1 })

	link.GoSilent()
	pgtest.Exec(t, standby, "SELECT pg_promote()")
	s.awaitStoreDown(t, 1)
	s.awaitStoreDown(t, 0)

	// These need more connections, which must not wait for the silent host again.
	var clients sync.WaitGroup
	for i := range 8 {
		clients.Go(func() {
			if reply, err := s.Try(t, "POST /v1/routes", filler("web", i)); reply.Status != http.StatusCreated {
				t.Error(reply, err)
			}
			if reply, err := s.Try(t, "GET /v1/history", ""); reply.Status != http.StatusOK {
				t.Error(reply, err)
			}
		})
	}
	clients.Wait()
	if got := len(follower.routes(t)); got != 9 {
		t.Errorf("the new primary has %d routes", got)
	}
}

func TestAStandbyIsPassedOverOrRaisesTheAlert(t *testing.T) {
	t.Parallel() // It waits for polls.
	database := pgtest.New(t)
	startServer(t, "--store", database).create(t, "first", "web", "path /first", "Cluster=a")
	standby := pgtest.NewStandby(t, database)
	startServer(t, "--store", pgtest.WithHostsOf(t, standby, database)).create(t, "next", "web", "path /", "Cluster=a")

	waiting := launchServer(t, "--store", standby)
	waiting.awaitStoreDown(t, 1)
	reading := startServer(t, "--store", standby+"&target_session_attrs=any")
	reading.Want(t, http.StatusServiceUnavailable, "POST /v1/routes", filler("web", 1))
	servetest.Eventually(t, "it reads again", func() bool {
		return strings.Contains(reading.log.String(), "is available")
	})
	if metric(t, reading, "routec_store_down") != 1 {
		t.Errorf("there is no alert:\n%s", reading.log)
	}
	servetest.Eventually(t, "it follows the primary", func() bool { return len(reading.routes(t)) == 2 })

	pgtest.Exec(t, standby, "SELECT pg_promote()")
	for i, s := range []*server{waiting, reading} {
		s.awaitReady(t)
		s.awaitStoreDown(t, 0)
		s.Want(t, http.StatusCreated, "POST /v1/routes", filler("web", i))
	}
}

func TestReplicasWorkBehindPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel() // It waits for polls.
	replicas := startReplicas(t, pgtest.NewBouncer(t, pgtest.New(t)))
	if created := createTogether(t, replicas, responding("a", "one"), responding("b", "two")); created != 2 {
		t.Errorf("%d routes were created", created)
	}
	for _, r := range replicas {
		awaitAnswer(t, r.envoy, "/a", "one")
		awaitAnswer(t, r.envoy, "/b", "two")
		if log := r.log.String(); strings.Contains(log, "level=ERROR") {
			t.Error(log)
		}
	}
}
