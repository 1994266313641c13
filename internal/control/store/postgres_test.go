package store

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/harness/pgtest"
)

func TestTheDatabaseOfEachReleasedFormatOpensWhole(t *testing.T) {
	for _, fixture := range envoytest.Glob(t, "testdata/format-*.sql", format) {
		database := pgtest.New(t)
		pgtest.Exec(t, database, envoytest.Read(t, fixture))
		checkFixture(t, database, fixture)
	}
}

func TestANewerDatabaseIsRefusedEvenOnceItIsOpen(t *testing.T) {
	database := pgtest.New(t)
	s := mustOpen(t, database)
	pgtest.Exec(t, database, "UPDATE routec_format SET version = 99")

	const want = "use a newer routec"
	wantOpenError(t, database, want)
	for _, err := range []error{write(t.Context(), s), s.View(t.Context(), func(Reader) error { return nil })} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v", err)
		}
	}
}

func TestReplicasCanStartAndWriteTogether(t *testing.T) {
	database := pgtest.New(t)
	var replicas sync.WaitGroup
	for _, name := range []string{"a", "b", "c", "d"} {
		replicas.Go(func() {
			s, err := Open(t.Context(), database, noLog)
			if err == nil {
				err = errors.Join(write(t.Context(), s, create(newRoute(name, "web"))), s.Close())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	replicas.Wait()
	if c := contentOf(t, mustOpen(t, database)); len(c.Routes) != 4 || c.Head.Number != 4 {
		t.Errorf("the store has %s", c.summary())
	}
}

func TestWatchHintsAtAnotherReplicasWrite(t *testing.T) {
	database := pgtest.New(t)
	watched := mustOpen(t, database)
	hints := make(chan struct{}, 1)
	hint := func() {
		select {
		case hints <- struct{}{}:
		default:
		}
	}
	go watched.Watch(t.Context(), hint) //nolint:errcheck // It ends with the test.
	<-hints
	mustWrite(t, mustOpen(t, database), create(newRoute("a", "web")))
	<-hints
	wantSummary(t, watched, "{1 id-1} [a@id-1] [web]")
}

func TestAnOutagePasses(t *testing.T) {
	link := pgtest.NewLink(t, pgtest.New(t))
	s := mustOpen(t, link.URL)

	link.SetDown(true)
	wantOpenError(t, link.URL, ErrUnreachable.Error())
	if write(t.Context(), s, create(newRoute("lost", "web"))) == nil {
		t.Error("a write has succeeded")
	}

	link.SetDown(false)
	mustWrite(t, s, create(newRoute("kept", "web")))
	wantSummary(t, s, "{1 id-1} [kept@id-1] [web]")
}

func TestAnUnknownUserIsNoOutage(t *testing.T) {
	database := pgtest.New(t) + "&user=nobody_of_that_name&password=hunter2"
	wantOpenError(t, database, "cannot open the store")
}
