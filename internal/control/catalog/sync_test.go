package catalog

import (
	"errors"
	"strings"
	"testing"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/harness/pgtest"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/ir"
)

func (c *running) awaitPublished(want string) {
	c.t.Helper()
	servetest.Eventually(c.t, "it publishes "+want, func() bool { return c.published() == want })
}

func TestAWriteIsJudgedWithWhatAnotherReplicaHasStored(t *testing.T) {
	database := pgtest.New(t)
	c := start(t, database, control.Policy{FailOn: ir.Warning})
	storeUnjudged(t, database, newRoute("a", "web", "path /same", "Cluster=a"))
	_, err := c.try(newRoute("b", "web", "path /same", "Cluster=b"))
	if _, isRefused := errors.AsType[*RefusedError](err); !isRefused {
		t.Errorf("got %v", err)
	}
	c.wantPublished("web[a]")
}

func TestAReplicaCatchesUpWithAGroupThatCameAndWent(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	link := pgtest.NewLink(t, database)
	writer := start(t, database, usual)
	follower := start(t, link.URL, usual)

	link.SetDown(true)
	writer.put("brief", "brief", "path /", "Cluster=a")
	writer.remove("brief")
	writer.put("r", "web", "path /", "Cluster=a")
	link.SetDown(false)
	follower.awaitPublished("brief[] web[r]")
	if follower.Route("r").Tag != writer.Route("r").Tag {
		t.Error("the replicas give different ETags")
	}
}

func TestABackupThatReusesRevisionNumbersIsNoticed(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	link := pgtest.NewLink(t, database)
	c := start(t, link.URL, usual)
	c.put("lost", "old", "path /", "Cluster=a")

	link.SetDown(true)
	pgtest.Exec(t, database, "TRUNCATE routec_routes, routec_groups, routec_history")
	storeUnjudged(t, database, newRoute("a", "web", "path /a", "Cluster=a"))
	storeUnjudged(t, database, newRoute("b", "web", "path /b", "Cluster=a"))
	link.SetDown(false)
	c.awaitPublished("old[] web[a b]")
}

func TestNothingIsPublishedUntilTheDatabaseAnswers(t *testing.T) {
	t.Parallel()
	database := pgtest.New(t)
	storeUnjudged(t, database, newRoute("r", "web", "path /", "Cluster=a"))
	link := pgtest.NewLink(t, database)
	link.SetDown(true)
	c := launch(t, link.URL, control.Policy{FailOn: ir.Error, Groups: []control.Group{{Name: "web"}}})
	servetest.Eventually(t, "it says why it waits", func() bool {
		return strings.Contains(c.log.String(), "the store is not available")
	})
	_, err := c.try(newRoute("early", "web", "path /early", "Cluster=a"))
	if _, isUnavailable := errors.AsType[*UnavailableError](err); !isUnavailable || c.Status().Ready {
		t.Errorf("got %v and %+v", err, c.Status())
	}
	c.wantPublished("")

	link.SetDown(false)
	c.awaitPublished("web[r]")
}
