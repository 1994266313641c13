package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/ir"
)

// running is a catalog that has read its store, and what it has published.
type running struct {
	*Catalog
	t    *testing.T
	log  *servetest.Log
	stop func()

	mu     sync.Mutex
	tables map[string]*control.Table
}

var usual = control.Policy{FailOn: ir.Error}

func newPath(t *testing.T) string {
	t.Helper()
	return filepath.Join(t.TempDir(), "routec.db")
}

func start(t *testing.T, location string, policy control.Policy) *running {
	t.Helper()
	c := launch(t, location, policy)
	servetest.Eventually(t, "the store is read", func() bool { return c.Status().Loaded })
	return c
}

func launch(t *testing.T, location string, policy control.Policy) *running {
	t.Helper()
	c := &running{t: t, log: &servetest.Log{}, tables: map[string]*control.Table{}}
	c.Catalog = New(location, policy, c.take, c.log.Logger())
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- c.Run(ctx) }()
	c.stop = sync.OnceFunc(func() {
		cancel()
		if err := errors.Join(<-ended, c.Close()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(c.stop)
	return c
}

func (c *running) take(tables []*control.Table) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, table := range tables {
		c.tables[table.Name] = table
	}
}

// published gives the routes of each table, as in "admin[] web[a b]".
func (c *running) published() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	var tables []string
	for _, name := range slices.Sorted(maps.Keys(c.tables)) {
		config := c.tables[name].Config
		var names []string
		if config == nil {
			names = []string{"WITHHELD"}
		}
		for _, host := range config.GetVirtualHosts() {
			for _, r := range host.GetRoutes() {
				names = append(names, r.GetName())
			}
		}
		tables = append(tables, fmt.Sprint(name, names))
	}
	return strings.Join(tables, " ")
}

func (c *running) wantPublished(want string) {
	c.t.Helper()
	if got := c.published(); got != want {
		c.t.Errorf("published %s, want %s", got, want)
	}
}

// newRoute takes what servetest.Route does.
func newRoute(name, group, match string, attributes ...string) *route.Route {
	return route.ParseBody([]byte(servetest.Route(name, group, match, attributes...))).Route()
}

func becomes(r *route.Route) Edit { return func(*route.Route) (*route.Route, error) { return r, nil } }

func (c *running) try(r *route.Route) (*Result, error) {
	return c.Write(c.t.Context(), Caller{User: "ops"}, r.Name, becomes(r))
}

// put creates or replaces a route, and returns the rules of the findings that this brings.
func (c *running) put(name, group, match string, attributes ...string) string {
	c.t.Helper()
	result, err := c.try(newRoute(name, group, match, attributes...))
	if err != nil {
		c.t.Fatalf("%#v", err)
	}
	return rulesOf(result.Findings)
}

func (c *running) remove(name string) {
	c.t.Helper()
	if _, err := c.Write(c.t.Context(), Caller{User: "ops"}, name, becomes(nil)); err != nil {
		c.t.Fatalf("%#v", err)
	}
}

func (c *running) wantRefused(rule string, r *route.Route) {
	c.t.Helper()
	before := fmt.Sprint(c.Status().Revision, c.published())
	_, err := c.try(r)
	if refused, ok := errors.AsType[*RefusedError](err); !ok || !strings.Contains(rulesOf(refused.Findings), rule) {
		c.t.Errorf("%v: got %#v, want a refusal for %s", r, err, rule)
	}
	if after := fmt.Sprint(c.Status().Revision, c.published()); after != before {
		c.t.Errorf("%s has become %s", before, after)
	}
}

func rulesOf(found []ir.Diagnostic) string {
	var rules []string
	for _, d := range found {
		rules = append(rules, d.Rule)
	}
	return strings.Join(rules, " ")
}

func TestATableIsEmptiedAndStaysSoAfterARestart(t *testing.T) {
	path := newPath(t)
	c := start(t, path, usual)
	c.put("wide", "web", "prefix /", "Cluster=a")
	c.put("narrow", "web", "prefix /a", "Cluster=b")
	c.put("moving", "old", "path /", "Cluster=a")
	c.wantPublished("old[moving] web[narrow wide]")
	c.put("moving", "web", "path /", "Cluster=a")
	c.wantPublished("old[] web[moving narrow wide]")
	c.stop()

	declaring := control.Policy{FailOn: ir.Error, Groups: []control.Group{{Name: "declared"}}}
	start(t, path, declaring).wantPublished("declared[] old[] web[moving narrow wide]")
}

func TestAWriteBuildsOnlyItsOwnGroupAndCompilesOnlyItsOwnRoute(t *testing.T) {
	c := start(t, newPath(t), usual)
	c.put("a", "web", "path /a", "Cluster=a")
	c.put("other", "admin", "path /", "Cluster=a")
	first := func() *routev3.Route { return c.Table("web").Config.GetVirtualHosts()[0].GetRoutes()[0] }
	otherTable := c.Table("admin")
	otherRoute := first()
	c.put("b", "web", "path /b", "Cluster=a")
	if c.Table("admin") != otherTable || first() != otherRoute {
		t.Error("something else has been built again")
	}
}
