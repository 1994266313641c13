// Package api is the server's HTTP side: Gatekeeper's operations on routes, those that routec
// adds, and the page. openapi.json describes it.
package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/catalog"
	"github.com/routec/routec/internal/serve/login"
	"github.com/routec/routec/internal/serve/xds"
)

// Options are the parts of the server that the API works on.
type Options struct {
	Source control.Source
	// Catalog is the Source, or nil if that cannot be written to.
	Catalog *catalog.Catalog
	Policy  control.Policy
	XDS     *xds.Server
	// Users is nil if nobody needs to log in.
	Users    *login.Users
	Log      *slog.Logger
	Registry *prometheus.Registry
}

type api struct {
	Options
	// running ends when the server begins to stop.
	running context.Context
	metrics metrics
}

// New returns the handler of every path. Once ctx ends, no write waits for Envoys.
func New(ctx context.Context, options Options) http.Handler {
	a := &api{Options: options, running: ctx, metrics: newMetrics(options)}
	byPath := map[string][]operation{}
	for _, op := range operations {
		byPath[op.path] = append(byPath[op.path], op)
	}
	mux := http.NewServeMux()
	mux.Handle("/", a.handler(nil))
	for path, ops := range byPath {
		// Gatekeeper takes a path with a slash at its end too.
		mux.Handle(strings.TrimSuffix(path, "/")+"/{$}", a.handler(ops))
		if path != "/" {
			mux.Handle(path, a.handler(ops))
		}
	}
	return mux
}

// access is what an operation needs.
type access int

const (
	// public needs no login, and takes any Host, as probes send their own.
	public access = iota
	// static needs a login.
	static
	// reads needs a login, and routes that have been loaded.
	reads
	// writes also needs a user who may write.
	writes
)

type operation struct {
	method, path string
	access       access
	handle       func(*call) error
}

var operations = []operation{
	{"GET", "/v1/routes", reads, (*call).listRoutes},
	{"POST", "/v1/routes", writes, (*call).createRoute},
	{"GET", "/v1/routes/{route}", reads, (*call).getRoute},
	{"POST", "/v1/routes/{route}", writes, (*call).updateRoute},
	{"DELETE", "/v1/routes/{route}", writes, (*call).deleteRoute},
	{"GET", "/v1/routes/{route}/attributes", reads, (*call).listAttributes},
	{"POST", "/v1/routes/{route}/attributes", writes, (*call).replaceAttributes},
	{"GET", "/v1/routes/{route}/attributes/{attribute}", reads, (*call).getAttribute},
	{"POST", "/v1/routes/{route}/attributes/{attribute}", writes, (*call).setAttribute},
	{"DELETE", "/v1/routes/{route}/attributes/{attribute}", writes, (*call).deleteAttribute},

	{"GET", "/v1/history", reads, (*call).listHistory},
	{"POST", "/v1/history/{revision}/restore", writes, (*call).restore},
	{"GET", "/v1/nodes", static, (*call).listNodes},
	{"GET", "/v1/tables", reads, (*call).listTables},
	{"POST", "/v1/simulate", reads, (*call).simulate},

	{"GET", "/", static, embedded("index.html", "text/html; charset=utf-8")},
	{"GET", "/page.css", static, embedded("page.css", "text/css; charset=utf-8")},
	{"GET", "/page.js", static, embedded("page.js", "text/javascript; charset=utf-8")},
	{"GET", "/openapi.json", static, embedded("openapi.json", jsonType)},
	{"GET", "/readiness", public, (*call).readiness},
	{"GET", "/metrics", public, (*call).showMetrics},
}

// call is one request.
type call struct {
	*api
	w  http.ResponseWriter
	r  *http.Request
	id string
	// op is empty until the request is known to be for one.
	op     operation
	user   login.User
	status int
}

// commonHeaders keep a browser from storing or reinterpreting a reply, and the page from loading
// anything from elsewhere.
var commonHeaders = map[string]string{
	"Cache-Control":          "no-store",
	"X-Content-Type-Options": "nosniff",
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
		"img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
}

// handler serves the operations of one path.
func (a *api) handler(ops []operation) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		c := &call{api: a, w: w, r: r, id: uuid.NewString(), status: http.StatusOK}
		w.Header().Set("Request-Id", c.id)
		for name, value := range commonHeaders {
			w.Header().Set(name, value)
		}
		if err := c.run(ops); errors.Is(err, errNotModified) {
			c.status = http.StatusNotModified
			w.WriteHeader(c.status)
		} else if err != nil {
			c.fail(err)
		}
		a.metrics.requests.WithLabelValues(c.operationName(), strconv.Itoa(c.status)).Inc()
		a.metrics.durations.WithLabelValues(c.operationName()).Observe(time.Since(started).Seconds())
	})
}

// operationName holds nothing that the client has chosen.
func (c *call) operationName() string {
	return cmp.Or(strings.TrimSpace(c.op.method+" "+c.op.path), "unknown")
}

func (c *call) run(ops []operation) (err error) {
	defer func() {
		// net/http would log the value, which could hold a credential.
		if recover() != nil {
			err = fmt.Errorf("panic: %s", debug.Stack())
		}
	}()
	method := c.r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	i := slices.IndexFunc(ops, func(op operation) bool { return op.method == method })
	if i < 0 {
		return c.noOperation(ops)
	}
	c.op = ops[i]
	if err := c.admit(c.op.access); err != nil {
		return err
	}
	return c.op.handle(c)
}

func (c *call) noOperation(ops []operation) error {
	if err := c.identify(); err != nil {
		return err
	}
	if len(ops) == 0 {
		return failf(http.StatusNotFound, "there is nothing at this path; /openapi.json lists the paths")
	}
	var methods []string
	for _, op := range ops {
		methods = append(methods, op.method)
	}
	c.w.Header().Set("Allow", strings.Join(methods, ", "))
	return failf(http.StatusMethodNotAllowed, "this path takes %s", phrase.Or(methods))
}
