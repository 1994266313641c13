package catalog

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
)

func TestEachRevisionCanBeRestored(t *testing.T) {
	c := start(t, newPath(t), usual)
	states := [][]*route.Route{nil}
	for _, write := range []func(){
		func() { c.put("a", "web", "path /a", "Cluster=a") },
		func() { c.put("b", "web", "path /b") },
		func() { c.put("a", "admin", "path /a", "Cluster=b") },
		func() { c.remove("b") },
		func() { c.put("b", "web", "path /b", "Cluster=b") },
	} {
		write()
		states = append(states, c.Routes())
	}
	// The later numbers are those of restores.
	for _, number := range []int64{2, 0, 5, 3, 3, 6, 1, 8} {
		result, routes, err := c.Restore(t.Context(), Caller{}, number)
		if err != nil || result.Number != int64(len(states)) {
			t.Fatalf("revision %d: got %v, %v", number, result, err)
		}
		want := states[number]
		if !slices.EqualFunc(routes, want, route.Equal) || !slices.EqualFunc(c.Routes(), want, route.Equal) {
			t.Errorf("revision %d: got %v, want %v", number, c.Routes(), want)
		}
		states = append(states, want)
	}
	c.wantPublished("admin[a] web[b]")
	for _, number := range []int64{-1, int64(len(states))} {
		if _, _, err := c.Restore(t.Context(), Caller{}, number); !errors.Is(err, ErrNoRevision) {
			t.Errorf("revision %d: got %v", number, err)
		}
	}
}

func TestARestoreIsJudgedByTodaysPolicy(t *testing.T) {
	path := newPath(t)
	c := start(t, path, usual)
	c.put("r", "web", "path /", "Cluster=retired")
	c.put("r", "web", "path /", "Cluster=a")
	c.stop()

	c = start(t, path, control.Policy{FailOn: ir.Error, Clusters: []string{"a"}})
	_, _, err := c.Restore(t.Context(), Caller{}, 1)
	if _, isRefused := errors.AsType[*RefusedError](err); !isRefused {
		t.Errorf("got %v", err)
	}
}

func TestTheFirstReleasedStoreIsServedAndItsHistoryWorks(t *testing.T) {
	path := newPath(t)
	envoytest.Write(t, path, envoytest.Read(t, "../store/testdata/format-1.db"))
	c := start(t, path, usual)
	c.wantPublished("admin[] emptied[] web[shop]")

	revisions, err := c.History(t.Context(), 6, 3)
	var got []string
	for _, revision := range revisions {
		got = append(got, fmt.Sprint(revision.Number, revision.Action))
	}
	if err != nil || fmt.Sprint(got) != "[5delete 4create 3update]" {
		t.Errorf("got %v, %v", got, err)
	}
	if _, _, err := c.Restore(t.Context(), Caller{}, 4); err != nil {
		t.Fatal(err)
	}
	c.wantPublished("admin[] emptied[old] web[shop]")
}
