package serving

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/seeded"
	"github.com/routec/routec/internal/harness/servetest"
)

// writer creates, updates and deletes a few routes of its own, and knows what must be stored.
type writer struct {
	id   int
	dice *rand.Rand
	// bodies holds what each route answers with, or "" if it does not exist.
	bodies map[string]string
	// unsure is the last write, if it got no reply.
	unsure   struct{ name, body string }
	accepted int
}

// writeUntilKilled makes a bounded number of writes.
func (w *writer) writeUntilKilled(t *testing.T, client servetest.Client) {
	t.Helper()
	const maxWrites, names = 2000, 5
	for range maxWrites {
		name := fmt.Sprint("w", w.id, "-", w.dice.IntN(names))
		body := fmt.Sprint("body-", w.dice.Uint64())
		request := "POST /v1/routes/" + name
		switch {
		case w.bodies[name] == "":
			request = "POST /v1/routes"
		case w.dice.IntN(4) == 0:
			request = "DELETE /v1/routes/" + name
			body = ""
		}
		reply, err := client.Try(t, request, responding(name, body))
		if err != nil {
			w.unsure.name = name
			w.unsure.body = body
			return
		}
		if reply.Status >= http.StatusMultipleChoices {
			t.Errorf("%s: %v", request, reply)
			return
		}
		w.bodies[name] = body
		w.accepted++
	}
}

// check takes the write that got no reply as made or not, by what is stored.
func (w *writer) check(t *testing.T, stored map[string]string) {
	t.Helper()
	if w.unsure.name != "" && stored[w.unsure.name] == w.unsure.body {
		w.bodies[w.unsure.name] = w.unsure.body
	}
	w.unsure.name = ""
	for name, want := range w.bodies {
		if stored[name] != want {
			t.Errorf("%s has %q, want %q", name, stored[name], want)
		}
	}
}

func bodyOf(r *route.Route) string {
	body, _ := r.Attribute("DirectResponseBody")
	return body.Value
}

func storedBodies(t *testing.T, s *server) map[string]string {
	t.Helper()
	bodies := map[string]string{}
	for _, r := range s.routes(t) {
		bodies[r.Name] = bodyOf(r)
	}
	return bodies
}

type historyEntry struct {
	Revision int
	Route    string
	Old, New *route.Route
}

// wantHistoryToLeadTo replays the history, in which each revision has one change.
func wantHistoryToLeadTo(t *testing.T, s *server, stored map[string]string) {
	t.Helper()
	type historyPage struct {
		History []historyEntry
		Next    string
	}
	var entries []historyEntry
	for path := "/v1/history?limit=1000"; path != ""; {
		page := servetest.Get[historyPage](t, s.Client, path)
		entries = append(entries, page.History...)
		path = page.Next
	}
	slices.Reverse(entries)
	replayed := map[string]string{}
	for i, e := range entries {
		if e.Revision != i+1 || e.Old != nil && bodyOf(e.Old) != replayed[e.Route] {
			t.Fatalf("this does not follow from %d revisions: %+v", i, e)
		}
		delete(replayed, e.Route)
		if e.New != nil {
			replayed[e.Route] = bodyOf(e.New)
		}
	}
	if !maps.Equal(replayed, stored) {
		t.Errorf("the history leads to %v, and the store has %v", replayed, stored)
	}
}

func TestKillingTheServerLosesNoWriteAndNoRequest(t *testing.T) {
	for kind, newStore := range stores {
		t.Run(kind, func(t *testing.T) { killUnderWriters(t, newStore(t)) })
	}
}

func killUnderWriters(t *testing.T, store string) {
	t.Helper()
	binary := envoytest.Find(t)
	// A declared group is served even if it is empty, so a hasty start would show.
	s := startServer(t, "--store", store, "--group", "web")
	s.Want(t, http.StatusCreated, "POST /v1/routes", responding("steady", "ok"))
	envoy := binary.ServeRDS(t, s.plane("edge"), "web")
	stop := keepAsking(t, envoy, "/steady")

	var writers []*writer
	for id := range 4 {
		writers = append(writers, &writer{id: id, dice: seeded.Rand(id + 1), bodies: map[string]string{}})
	}
	dice := seeded.Rand(0)
	for round := range seeded.Size(8, 100) {
		killWhileWriting(t, s, writers, time.Duration(dice.IntN(150))*time.Millisecond)
		s.launch(t)
		if round%2 == 0 {
			s.stop(t, os.Kill) // It may still be starting.
			s.launch(t)
		}
		s.awaitCurrent(t, 1)
		stored := storedBodies(t, s)
		for _, w := range writers {
			w.check(t, stored)
		}
	}

	stored := storedBodies(t, s)
	wantHistoryToLeadTo(t, s, stored)
	for name, body := range stored {
		awaitAnswer(t, envoy, "/"+name, body)
	}
	wantNoRejection(t, envoy)
	answered := stop()
	t.Logf("one writer had %d writes accepted, and Envoy answered %d requests", writers[0].accepted, answered)
}

// killWhileWriting counts its delay from when the writers are under way.
func killWhileWriting(t *testing.T, s *server, writers []*writer, delay time.Duration) {
	t.Helper()
	before := metric(t, s, "routec_revision")
	var running sync.WaitGroup
	for _, w := range writers {
		running.Go(func() { w.writeUntilKilled(t, s.Client) })
	}
	servetest.Eventually(t, "writes are accepted", func() bool { return metric(t, s, "routec_revision") > before+4 })
	time.Sleep(delay)
	s.stop(t, os.Kill)
	running.Wait()
}
