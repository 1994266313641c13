package api

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/servetest"
	"github.com/routec/routec/internal/serve/xds"
	"github.com/routec/routec/ir"
)

// running is the API on a store of its own. Its client checks each reply against openapi.json.
type running struct {
	servetest.Client
	t       *testing.T
	log     *servetest.Log
	options Options
	xds     string
}

// start lets each of some functions change the options.
func start(t *testing.T, changes ...func(*Options)) *running {
	t.Helper()
	s := launch(t, changes...)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s.xds = listener.Addr().String()
	ended := make(chan error)
	go func() { ended <- s.options.Source.Run(t.Context()) }()
	go func() { ended <- s.options.XDS.Serve(t.Context(), listener, nil) }()
	t.Cleanup(func() {
		if err := errors.Join(<-ended, <-ended); err != nil {
			t.Error(err)
		}
	})
	servetest.Eventually(t, "it has started", s.options.XDS.IsOpen)
	servetest.Eventually(t, "it has read its routes", func() bool { return s.options.Source.Status().Loaded })
	return s
}

// launch starts the API alone, as it is before the store has been read.
func launch(t *testing.T, changes ...func(*Options)) *running {
	t.Helper()
	s := &running{t: t, log: &servetest.Log{}}
	o := Options{Policy: control.Policy{FailOn: ir.Error}, Log: s.log.Logger(), Registry: prometheus.NewRegistry()}
	o.XDS = xds.New(o.Log, o.Registry)
	for _, change := range changes {
		change(&o)
	}
	if o.Source == nil {
		o.Catalog = catalog.New(filepath.Join(t.TempDir(), "routec.db"), o.Policy, o.XDS.Publish, o.Log)
		o.Source = o.Catalog
		t.Cleanup(func() { _ = o.Catalog.Close() })
	}
	server := httptest.NewServer(New(t.Context(), o))
	t.Cleanup(server.Close)
	s.URL = server.URL
	s.options = o
	return s
}

// create makes a route, as servetest.Route describes it.
func (s *running) create(name, group, match string, attributes ...string) servetest.Reply {
	s.t.Helper()
	return s.Want(s.t, http.StatusCreated, "POST /v1/routes", servetest.Route(name, group, match, attributes...))
}

func (s *running) names() string {
	s.t.Helper()
	var names []string
	for _, r := range servetest.Get[routeList](s.t, s.Client, route.Collection).Routes {
		names = append(names, r.Name)
	}
	return strings.Join(names, " ")
}

// step is a request, and the status and a part of the body that it must get. The body is
// compared without line breaks and indentation.
type step struct {
	request, body string
	status        int
	want          string
	headers       []string
}

func (s *running) follow(steps []step) {
	s.t.Helper()
	for _, step := range steps {
		reply := s.Want(s.t, step.status, step.request, step.body, step.headers...)
		if got := strings.Join(strings.Fields(reply.Body), " "); !strings.Contains(got, step.want) {
			s.t.Errorf("%s %.100s: want %s in %s", step.request, step.body, step.want, got)
		}
	}
}

// followWithoutEffect also checks that no step makes a revision.
func (s *running) followWithoutEffect(steps []step) {
	s.t.Helper()
	before := s.options.Source.Status().Revision
	s.follow(steps)
	if after := s.options.Source.Status().Revision; after != before {
		s.t.Errorf("revision %d has become %d", before, after)
	}
}

func TestTheDescriptionHasEveryOperation(t *testing.T) {
	var offered []string
	for _, op := range operations {
		offered = append(offered, op.method+" "+op.path)
	}
	slices.Sort(offered)
	described, err := servetest.Operations()
	if err != nil || !slices.Equal(described, offered) {
		t.Errorf("openapi.json has %q, and the server %q: %v", described, offered, err)
	}
}

func TestOtherPathsAndMethods(t *testing.T) {
	s := start(t)
	s.follow([]step{
		{request: "GET /v2/routes", status: 404, want: "/openapi.json lists the paths"},
		{request: "PUT /v1/routes/a", status: 405, want: "this path takes GET, POST or DELETE"},
		{request: "GET /openapi.json", status: 200, want: `"openapi": "3.`},
		{request: "GET /", status: 200, want: "<title>routec</title>"},
		{request: "GET /page.js", status: 200, want: "use strict"},
		{request: "GET /page.css", status: 200, want: "{"},
	})
	// The description has each path once.
	s.Unchecked = true
	s.follow([]step{{request: "GET /v1/routes/", status: 200, want: `"route": []`}})
}

func TestNothingIsAnsweredFromAStoreThatHasNotBeenRead(t *testing.T) {
	launch(t).follow([]step{
		{request: "GET /readiness", status: 503, want: "has not read its routes yet"},
		{request: "GET /v1/routes", status: 503},
		{request: "POST /v1/routes", body: servetest.Route("a", "web", "path /", "Cluster=a"), status: 503},
		{request: "GET /metrics", status: 200, want: "routec_ready 0"},
	})
}

func TestMetricsCountRequestsWithoutNamingAnything(t *testing.T) {
	s := start(t)
	s.create("private-route", "private-group", "path /", "Cluster=a")
	s.Want(t, http.StatusNotFound, "GET /private-path", "")
	s.follow([]step{
		{request: "GET /readiness", status: 200, want: `"ready": true`},
		{request: "GET /metrics", status: 200, want: `requests_total{code="201",operation="POST /v1/routes"} 1`},
		{request: "GET /metrics", status: 200, want: "routec_revision 1"},
	})
	if text := s.Want(t, http.StatusOK, "GET /metrics", "").Body; strings.Contains(text, "private") {
		t.Error(text)
	}
}

// panicking is a source that fails with a credential in its hands.
type panicking struct{ control.Source }

func (panicking) Status() control.Status { panic(fmt.Sprint("hunter", 2)) }

func TestAPanicIsAnsweredAndItsValueNotLogged(t *testing.T) {
	s := launch(t, func(o *Options) { o.Source = panicking{} })
	s.Unchecked = true
	s.follow([]step{{request: "GET /v1/routes", status: 500, want: "internal error"}})
	if log := s.log.String(); !strings.Contains(log, "panicking.Status") || strings.Contains(log, "hunter2") {
		t.Error(log)
	}
}
