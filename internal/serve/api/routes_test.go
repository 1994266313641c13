package api

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/harness/servetest"
)

var shop = servetest.Route("shop", "web", "prefix /shop", "Cluster=a")

func TestTheTenOperations(t *testing.T) {
	const (
		attributes = "/v1/routes/shop/attributes"
		replaced   = `{"routeGroup": "web", "path": "/store", "pathType": "prefix", "createdBy": "forged",
			"attributes": [{"name": "Cluster", "value": "b"}]}`
		list    = `{"attribute": [{"name": "Timeout", "value": " 1s "}, {"name": "Cluster", "value": "c"}]}`
		stored  = `{ "attribute": [ { "name": "Cluster", "value": "c" }, { "name": "Timeout", "value": "1s" } ] }`
		timeout = `{ "name": "Timeout", "value": "2s" }`
	)
	start(t).follow([]step{
		{request: "GET /v1/routes", status: 200, want: `{ "route": [] }`},
		{request: "POST /v1/routes", body: shop, status: 201, want: `{ "name": "shop", "displayName": "",`},
		{request: "GET /v1/routes", status: 200, want: `{ "route": [ { "name": "shop",`},
		{request: "POST /v1/routes/shop", body: replaced, status: 200, want: `"createdBy": "anonymous"`},
		{request: "GET /v1/routes/shop", status: 200, want: `"path": "/store"`},
		{request: "POST " + attributes, body: list, status: 200, want: stored},
		{request: "GET " + attributes, status: 200, want: stored},
		{request: "POST " + attributes + "/Timeout", body: `{"name": "x", "value": "2s"}`, status: 200, want: timeout},
		{request: "GET " + attributes + "/Timeout", status: 200, want: timeout},
		{request: "DELETE " + attributes + "/Timeout", status: 200, want: timeout},
		{request: "GET " + attributes + "/Timeout", status: 404, want: `has no attribute \"Timeout\"`},
		{request: "DELETE /v1/routes/shop", status: 200, want: `"attributes": [ { "name": "Cluster", "value": "c" } ]`},
		{request: "GET /v1/routes/shop", status: 404, want: `there is no route named \"shop\"`},
	})
}

func TestAWriteThatFailsChangesNothing(t *testing.T) {
	s := start(t)
	s.Want(t, http.StatusCreated, "POST /v1/routes", shop)
	badRegex := servetest.Route("r", "web", "regexp /(", "Cluster=a")
	other := servetest.Route("other", "web", "path /", "Cluster=a")
	const value = `{"value": "1s"}`
	s.followWithoutEffect([]step{
		{request: "POST /v1/routes", body: shop, status: 400, want: `bad request: a route named \"shop\" already`},
		{request: "POST /v1/routes", body: badRegex, status: 400, want: `"file": "<body>", "line": 1, "column": 66`},
		{request: "POST /v1/routes", body: `{}`, status: 400, want: "more findings"},
		{request: "POST /v1/routes", body: `{"name": `, status: 400, want: `"rule": "syntax"`},
		{request: "POST /v1/routes", body: other + strings.Repeat(" ", 1<<20), status: 413, want: "1 MiB"},
		{request: "POST /v1/routes", body: other, headers: []string{"Content-Type: text/plain"}, status: 415},
		{request: "POST /v1/routes?dryrun=true", body: other, status: 400, want: "takes dryRun and wait"},
		{request: "POST /v1/routes?dryRun", body: other, status: 400, want: "must be true or false"},
		{request: "POST /v1/routes?dryRun=true&dryRun=false", body: other, status: 400, want: "given twice"},
		{request: "POST /v1/routes?wait=5", body: other, status: 400, want: "such as 5s"},
		{request: "POST /v1/routes/shop", body: other, status: 400, want: "cannot be renamed"},
		{request: "POST /v1/routes/other", body: other, status: 404},
		{request: "POST /v1/routes/other", body: "{", status: 400},
		{request: "DELETE /v1/routes/other", status: 404},
		{request: "POST /v1/routes/other/attributes", body: `{}`, status: 404},
		{request: "POST /v1/routes/shop/attributes", body: `{}`, status: 400, want: "out of service"},
		{request: "POST /v1/routes/shop/attributes/timeout", body: value, status: 400, want: "did you mean Timeout"},
		{request: "POST /v1/routes/shop/attributes/NumRetries", body: value, status: 400, want: "NumRetries"},
		{request: "DELETE /v1/routes/shop/attributes/Cluster", status: 400, want: "out of service"},
		{request: "DELETE /v1/routes/shop/attributes/Timeout", status: 404},
	})
}

func TestAnyNameCanBeReachedByItsURL(t *testing.T) {
	s := start(t)
	for _, name := range []string{"a/b", "a b?c#d%", "é<script>", "attributes", "...", "a//b/../c", "a/"} {
		s.create(name, "web", "path /", "Cluster=a")
		path := "/v1/routes/" + url.PathEscape(name)
		if got := servetest.Get[route.Route](t, s.Client, path); got.Name != name {
			t.Errorf("%s gives %q", path, got.Name)
		}
		s.Want(t, http.StatusOK, "DELETE "+path, "")
	}
}

func TestTheListCompilesToWhatIsServed(t *testing.T) {
	s := start(t)
	s.create("root", "web", "prefix /", "Cluster=a", "BasicAuth=user:password")
	s.create("long", "web", "prefix /long", "WeightedClusters=a:1,b:3", "CORSAllowMethods=GET")
	s.create("regex", "web", "regexp /[0-9]+", "RedirectStatusCode=302", "RedirectPath=/x")
	s.create("exact", "web", "path /", "DirectResponseStatusCode=200")
	if got := s.names(); got != "exact regex long root" {
		t.Errorf("the order is %s", got)
	}

	file, err := compile.Load("-", []byte(s.Want(t, http.StatusOK, "GET /v1/routes", "").Body), compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	data, _, err := compile.Emit(file.Tables, compile.EmitOptions{Format: compile.Protobuf})
	compiled := &routev3.RouteConfiguration{}
	if err := errors.Join(err, proto.Unmarshal(data, compiled)); err != nil {
		t.Fatal(err)
	}
	if served := s.options.Source.Table("web").Config; !proto.Equal(compiled, served) {
		t.Errorf("compiled %v, and served %v", compiled, served)
	}
}

func TestAStaleETagIsRefused(t *testing.T) {
	s := start(t)
	const set, value = "POST /v1/routes/shop/attributes/Timeout", `{"value": "1s"}`
	first := s.Want(t, http.StatusCreated, "POST /v1/routes", shop).Header.Get("ETag")
	second := s.Want(t, http.StatusOK, set, value, "If-Match: "+first).Header.Get("ETag")
	if got := s.Want(t, http.StatusOK, "GET /v1/routes/shop", "").Header.Get("ETag"); got != second {
		t.Errorf("got %s, want %s", got, second)
	}
	stale := []string{"If-Match: " + first}
	s.followWithoutEffect([]step{
		{request: set, body: value, headers: stale, status: 412},
		{request: set, body: value, headers: []string{"If-Match: W/" + second}, status: 412},
		{request: "POST /v1/routes/shop", body: shop, headers: stale, status: 412},
		{request: "DELETE /v1/routes/shop", headers: stale, status: 412},
		{request: "POST /v1/history/0/restore", headers: stale, status: 412},
	})
	s.Want(t, http.StatusOK, set, value, "If-Match: "+first+", "+second)
	s.Want(t, http.StatusOK, "DELETE /v1/routes/shop", "", "If-Match: *")
}

func TestIfNoneMatchSparesAReadAndGuardsAWrite(t *testing.T) {
	s := start(t)
	const set, value, isNew = "POST /v1/routes/shop/attributes/Timeout", `{"value": "1s"}`, "If-None-Match: *"
	old := s.Want(t, http.StatusCreated, "POST /v1/routes", shop, isNew).Header.Get("ETag")
	latest := s.Want(t, http.StatusOK, set, value, isNew).Header.Get("ETag")
	for _, part := range []string{"", "/attributes", "/attributes/Timeout"} {
		path := "/v1/routes/shop" + part
		s.Want(t, http.StatusOK, "GET "+path, "", "If-None-Match: "+old)
		s.Want(t, http.StatusPreconditionFailed, "GET "+path, "", "If-Match: "+old)
		reply := s.Want(t, http.StatusNotModified, "GET "+path, "", "If-None-Match: "+old+", W/"+latest)
		if reply.Header.Get("ETag") != latest {
			t.Errorf("%s: got %v", path, reply.Header)
		}
	}
	s.followWithoutEffect([]step{
		{request: "POST /v1/routes", body: shop, headers: []string{isNew}, status: 412},
		{request: "POST /v1/routes/shop", body: shop, headers: []string{isNew}, status: 412},
		{request: set, body: value, headers: []string{isNew}, status: 412},
		{request: "DELETE /v1/routes/shop", headers: []string{"If-None-Match: " + latest}, status: 412},
		{request: "GET /v1/routes/shop/attributes/RetryOn", headers: []string{"If-None-Match: " + latest}, status: 404},
	})
	s.Want(t, http.StatusOK, "DELETE /v1/routes/shop", "", "If-None-Match: "+old)
}

func TestANewRouteIsAtItsLocation(t *testing.T) {
	s := start(t)
	for _, name := range []string{"shop", "a b?c#d%é"} {
		body := servetest.Route(name, "web", "path /a", "Cluster=a")
		created := s.Want(t, http.StatusCreated, "POST /v1/routes", body)
		if got := servetest.Get[route.Route](t, s.Client, created.Header.Get("Location")); got.Name != name {
			t.Errorf("got %q, want %q", got.Name, name)
		}
	}
}

func TestThePathAndTheMethodComeBeforeTheContentType(t *testing.T) {
	s := start(t)
	const form = "Content-Type: application/x-www-form-urlencoded"
	s.Want(t, http.StatusNotFound, "POST /v1/nothing", "", form)
	if got := s.Want(t, http.StatusMethodNotAllowed, "POST /v1/nodes", "", form).Header.Get("Allow"); got != "GET" {
		t.Errorf("it allows %q", got)
	}
}

func TestConcurrentEditsOfOneRouteAreAllKept(t *testing.T) {
	s := start(t)
	s.Want(t, http.StatusCreated, "POST /v1/routes", shop)
	var writers sync.WaitGroup
	for i := 1; i <= 5; i++ {
		writers.Go(func() {
			request := fmt.Sprint("POST /v1/routes/shop/attributes/RequestHeaderToAdd", i)
			if reply, err := s.Try(t, request, fmt.Sprintf(`{"value": "x-%d=y"}`, i)); reply.Status != http.StatusOK {
				t.Error(reply, err)
			}
		})
	}
	writers.Wait()
	if got := servetest.Get[route.Route](t, s.Client, "/v1/routes/shop"); len(got.Attributes) != 6 {
		t.Errorf("got %v", got.Attributes)
	}
}
