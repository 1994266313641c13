package catalog

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/control/store"
	"github.com/routec/routec/ir"
)

func TestAnUnsoundRouteIsRefused(t *testing.T) {
	c := start(t, newPath(t), control.Policy{FailOn: ir.Error, Clusters: []string{"a", "b"}})
	c.put("kept", "web", "path /kept", "Cluster=a")
	cases := []struct {
		rule  string
		route *route.Route
	}{
		{"invalid-regex", newRoute("r", "web", "regexp /(?!a)", "Cluster=a")},
		{"regex-too-large", newRoute("r", "web", "regexp /[0-9a-f]{64}", "Cluster=a")},
		{"missing-cluster", newRoute("r", "web", "path /", "Cluster=c")},
		{"missing-cluster", newRoute("r", "web", "path /", "WeightedClusters=a:1,c:1")},
		{"invalid-value", newRoute("r", "web", "path /", "Cluster=a", "Timeout=soon")},
		{"invalid-value", newRoute("r", "*", "path /", "Cluster=a")},
		{"invalid-value", newRoute("..", "web", "path /", "Cluster=a")},
		{"invalid-value", newRoute("kept", "web", "glob /", "Cluster=a")},
		{"format-string", newRoute("r", "web", "path /", "Cluster=a", "RequestHeaderToAdd1=x=a %CEL(bad(()%")},
		{"format-string", newRoute("r", "web", "path /", `RequestHeaderToAdd2=x=%COALESCE({"operators":[1]})%`)},
		// It would not be served yet, but its client must hear of the mistake now.
		{"invalid-regex", newRoute("r", "web", "regexp /(")},
	}
	for _, bad := range cases {
		c.wantRefused(bad.rule, bad.route)
	}
}

func TestOnlyTheFindingsThatAChangeBringsCount(t *testing.T) {
	path := newPath(t)
	lenient := start(t, path, usual)
	lenient.put("a", "web", "path /same", "Cluster=a")
	if got := lenient.put("b", "web", "path /same", "Cluster=b"); got != "unreachable-route" {
		t.Errorf("got %q", got)
	}
	lenient.stop()

	strict := start(t, path, control.Policy{FailOn: ir.Warning})
	if got := strict.put("sound", "web", "path /other", "Cluster=a"); got != "" {
		t.Errorf("got %q", got)
	}
	strict.put("b", "web", "path /same", "Cluster=b", "Timeout=1s")
	strict.wantRefused("unreachable-route", newRoute("c", "web", "path /same", "Cluster=c"))
	// The finding is about another route than the one that is written.
	strict.wantRefused("unreachable-route", newRoute("first", "web", "path /other", "Cluster=c"))
}

func TestAHalfMadeRouteWaitsUnlessItWasServed(t *testing.T) {
	c := start(t, newPath(t), control.Policy{FailOn: ir.Warning})
	if c.put("r", "web", "prefix /old") == "" {
		t.Error("there is no warning")
	}
	c.put("r", "web", "prefix /old", "RedirectStatusCode=301")
	c.wantPublished("web[]")
	c.put("r", "web", "prefix /old", "RedirectStatusCode=301", "RedirectPath=/new")
	c.wantPublished("web[r]")

	c.wantRefused("redirect-loop", newRoute("r", "web", "prefix /old", "RedirectStatusCode=301"))
	c.wantRefused("exactly-one-of", newRoute("r", "web", "prefix /old"))
	c.remove("r")
	c.wantPublished("web[]")
}

func TestADryRunLeavesNoTrace(t *testing.T) {
	c := start(t, newPath(t), usual)
	result, err := c.Write(t.Context(), Caller{DryRun: true}, "r", becomes(newRoute("r", "web", "path /", "Cluster=a")))
	if err != nil || len(result.Tables[0].New.Config.GetVirtualHosts()) != 1 {
		t.Fatalf("got %v, %v", result, err)
	}
	history, _ := c.History(t.Context(), 10, 10)
	if len(history) > 0 || len(c.Routes()) > 0 || len(c.Tables()) > 0 || c.published() != "" {
		t.Error("something has changed")
	}
}

func TestAnUpdateKeepsWhoCreatedTheRoute(t *testing.T) {
	c := start(t, newPath(t), usual)
	c.put("r", "web", "path /", "Cluster=a")
	before := c.Route("r")
	edit := becomes(newRoute("r", "web", "path /", "Cluster=b"))
	if _, err := c.Write(t.Context(), Caller{User: "deploy"}, "r", edit); err != nil {
		t.Fatal(err)
	}
	r := c.Route("r")
	if r.CreatedBy != "ops" || r.CreatedAt != before.CreatedAt || r.LastModifiedBy != "deploy" || r.Tag == before.Tag {
		t.Errorf("%+v has become %+v", before, r)
	}
}

func TestARefusalHoldsNoCredential(t *testing.T) {
	c := start(t, newPath(t), usual)
	for _, attribute := range []string{"RequestHeaderToAdd1=authorization=Bearer hunter2%(", "BasicAuth=hunter2"} {
		_, err := c.try(newRoute("r", "web", "regexp /(", "Cluster=a", attribute))
		refused, ok := errors.AsType[*RefusedError](err)
		if !ok || strings.Contains(fmt.Sprintf("%#v", refused.Findings), "hunter2") {
			t.Errorf("got %#v", err)
		}
	}
}

// storeUnjudged adds a route as a release that missed its mistake would have.
func storeUnjudged(t *testing.T, location string, r *route.Route) {
	t.Helper()
	s, err := store.Open(t.Context(), location, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	err = s.Update(t.Context(), func(reader store.Reader) (*store.Revision, error) {
		head, err := reader.Head()
		next := store.Head{Number: head.Number + 1, ID: r.Name}
		return &store.Revision{Head: next, Changes: []store.Change{{Name: r.Name, New: r}}}, err
	})
	if err := errors.Join(err, s.Close()); err != nil {
		t.Fatal(err)
	}
}

func TestAStoredMistakeWithholdsOnlyItsTableAndCanBeFixed(t *testing.T) {
	path := newPath(t)
	storeUnjudged(t, path, newRoute("bad", "web", "regexp /(", "Cluster=a"))
	storeUnjudged(t, path, newRoute("good", "admin", "path /", "Cluster=a"))
	c := start(t, path, usual)
	c.wantPublished("admin[good] web[WITHHELD]")
	if status := c.Status(); status.Ready || rulesOf(status.Problems) != "invalid-regex" {
		t.Errorf("got %+v", status)
	}

	c.put("bad", "web", "regexp /[(]", "Cluster=a")
	c.wantPublished("admin[good] web[bad]")
	if status := c.Status(); !status.Ready || len(status.Problems) > 0 {
		t.Errorf("got %+v", status)
	}
}
