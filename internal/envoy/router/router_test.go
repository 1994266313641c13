package router

import (
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// newTable prepares a v3 table that is written in YAML.
func newTable(t *testing.T, text string, around ir.Surroundings) *Table {
	t.Helper()
	file, _ := source.NewFile("t.yaml", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	table := &ir.Table{Config: &routev3.RouteConfiguration{}, Surroundings: around}
	table.Origins, table.Diagnostics = decode.Message(parsed.Docs[0], table.Config, nil)
	if len(table.Diagnostics) > 0 {
		t.Fatalf("%s: %s", text, table.Diagnostics[0].Message)
	}
	return New(table)
}

// newHost prepares a virtual host that has the given fields besides its name and domains.
func newHost(t *testing.T, fields string) *Host {
	t.Helper()
	return newTable(t, "virtual_hosts: [{name: h, domains: ['*'], "+fields+"}]", ir.Surroundings{}).Hosts[0]
}

// get makes a request. Each header is written as "name: value".
func get(path string, headers ...string) *Request {
	r := NewRequest("GET", "example.com:80", path, "http")
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Headers.Add(name, value)
	}
	return r
}

func TestDomainOf(t *testing.T) {
	table := newTable(t, `
virtual_hosts:
- {name: any, domains: ["*"]}
- {name: named, domains: [WWW.example.com, "*.example.com", "*.eu.example.com", "www.*"]}
`, ir.Surroundings{})
	for host, want := range map[string]string{
		"www.EXAMPLE.com":    "WWW.example.com",
		"www.eu.example.com": "*.eu.example.com",
		"shop.example.com":   "*.example.com",
		"www.example.com:80": "www.*",
		".example.com":       "*",
	} {
		if got := table.DomainOf(host).Written(); got != want {
			t.Errorf("%s selects %s, want %s", host, got, want)
		}
	}
}

func TestConditions(t *testing.T) {
	const exactlyA = "string_match: {exact: a}"
	for _, c := range []struct {
		match   string
		request *Request
		want    Answer
	}{
		{"prefix: /api", get("/apiary"), Yes},
		{"path_separated_prefix: /api", get("/apiary"), No},
		{"path_separated_prefix: /api", get("/api?x"), Yes},
		{"path: /API, case_sensitive: false", get("/api"), Yes},
		{"safe_regex: {regex: /a}", get("/ab"), No},
		{"prefix: '/${VERSION}'", get("/v1"), CannotTell},
		{"prefix: /, headers: [{name: X-V, " + exactlyA + "}]", get("/", "x-v: b", "x-v: a"), Yes},
		{"prefix: /, headers: [{name: accept, " + exactlyA + "}]", get("/", "accept: b", "accept: a"), No},
		{"prefix: /, headers: [{name: x-v, invert_match: true, " + exactlyA + "}]", get("/"), No},
		{"prefix: /, headers: [{name: x-v, present_match: false}]", get("/"), Yes},
		{"prefix: /, headers: [{name: x-v, range_match: {start: 1, end: 3}}]", get("/", "x-v: 3"), No},
		{"prefix: /, headers: [{name: x-v}]", get("/", "x-v: "+UnknownValue("an ID")), Yes},
		{"prefix: /, headers: [{name: x-v}]", get("/", "x-v: "+UnknownOrAbsent("an ID")), CannotTell},
		{"prefix: /, headers: [{name: x-v, " + exactlyA + "}]", get("/", "x-v: "+UnknownValue("an ID")), CannotTell},
		{"prefix: /, headers: [{name: x-v, " + exactlyA + "}]", get("/", "x-v: "+UnknownValue("an ID"), "x-v: a"), Yes},
		{"prefix: /, query_parameters: [{name: q, " + exactlyA + "}]", get("/?q=b&q=a"), No},
		{"prefix: /, cookies: [{name: c, " + exactlyA + "}]", get("/", `cookie: x=1; c="a"`), Yes},
		{"prefix: /, grpc: {}", get("/", "content-type: application/grpc+proto"), Yes},
		{"prefix: /, grpc: {}", get("/", "content-type: application/grpc-web"), No},
	} {
		h := newHost(t, "routes: [{match: {"+c.match+"}, route: {cluster: a}}]")
		if got, _ := EvalAll(h.Entries()[0].Conds, c.request); got != c.want {
			t.Errorf("%s on %v: got %d, want %d", c.match, c.request.Headers, got, c.want)
		}
	}
}

// A long host is searched through an index, which must pick what a plain scan would.
func TestMatchPicksTheFirstRouteOfALongHost(t *testing.T) {
	var routes []string
	var requests []*Request
	for i := range 5 * fewEntries {
		match := []string{
			"prefix: /p%d",
			"safe_regex: {regex: '/.*/x%d'}",
			"prefix: /, headers: [{name: x-v, string_match: {exact: '%d'}}]",
		}[i%3]
		routes = append(routes, fmt.Sprintf("{match: {"+match+"}, route: {cluster: a}}", i))
		requests = append(requests,
			get(fmt.Sprintf("/p%d/x%d", i, i/2)),
			get(fmt.Sprint("/a/x", i), fmt.Sprint("x-v: ", i+1)),
		)
	}
	h := newHost(t, "routes: ["+strings.Join(routes, ", ")+"]")
	matched := 0
	for _, r := range requests {
		want := slices.IndexFunc(h.Entries(), func(e Entry) bool {
			result, _ := EvalAll(e.Conds, r)
			return result == Yes
		})
		got := -1
		if e, _ := h.Match(r); e != nil {
			got = e.Position
			matched++
		}
		if got != want {
			t.Errorf("%v: got route %d, want %d", r.Headers, got, want)
		}
	}
	if matched < len(requests)/3 {
		t.Errorf("only %d requests found a route", matched)
	}
}

func TestForward(t *testing.T) {
	for action, want := range map[string]string{
		"prefix_rewrite: /":           "example.com:80//v1?q=1",
		"host_rewrite_literal: inner": "inner/api/v1?q=1",
		"host_rewrite_header: x-v":    "b/api/v1?q=1",
		"path_rewrite: '/%REQ(x-v)%'": "example.com:80/b?q=1",

		`regex_rewrite: {pattern: {regex: 'v(\d)'}, substitution: '\1'}`: "example.com:80/api/1?q=1",
	} {
		h := newHost(t, "routes: [{match: {prefix: /api}, route: {cluster: a, "+action+"}}]")
		x := NewExchange(h, &h.Entries()[0], get("/api/v1?q=1", "x-v: b"), 0)
		x.Forward()
		if got := x.Request.Headers.Value(Authority) + x.Request.Headers.Value(Path); got != want {
			t.Errorf("%s: got %s, want %s", action, got, want)
		}
	}
}

func TestRedirect(t *testing.T) {
	for redirect, want := range map[string]string{
		"https_redirect: true":                 "https://example.com/api/v1?q=1",
		"host_redirect: b, port_redirect: 81":  "http://b:81/api/v1?q=1",
		"path_redirect: /b, strip_query: true": "http://example.com:80/b",
		"prefix_rewrite: /b":                   "http://example.com:80/b/v1?q=1",
	} {
		h := newHost(t, "routes: [{match: {prefix: /api}, redirect: {"+redirect+"}}]")
		reply := NewExchange(h, &h.Entries()[0], get("/api/v1?q=1"), 0).Reply()
		if reply.URL != want || reply.Status != http.StatusMovedPermanently {
			t.Errorf("%s: got %+v, want %s", redirect, reply, want)
		}
	}
}

func TestTheHostChangesHeadersAfterTheRoute(t *testing.T) {
	for action, want := range map[string]string{
		"APPEND_IF_EXISTS_OR_ADD": "route,host",
		"ADD_IF_ABSENT":           "route",
		"OVERWRITE_IF_EXISTS":     "host",
	} {
		h := newHost(t, `
			response_headers_to_add: {header: {key: x-v, value: host}, append_action: `+action+`},
			routes: [{
				match: {prefix: /}, route: {cluster: a},
				response_headers_to_add: {header: {key: X-V, value: route}}
			}]`)
		headers := NewExchange(h, &h.Entries()[0], get("/"), 0).ChangeResponse(nil)
		if got, _ := headers.Joined("x-v"); got != want {
			t.Errorf("%s: got %s, want %s", action, got, want)
		}
	}
}

func TestTheRuntimeReplacesAFraction(t *testing.T) {
	config := &corev3.RuntimeFractionalPercent{
		RuntimeKey:   "k",
		DefaultValue: &typev3.FractionalPercent{Numerator: 1, Denominator: typev3.FractionalPercent_MILLION},
	}
	for value, want := range map[string]Fraction{
		"":        {"k", 1, 1_000_000},
		"25":      {"k", 25, 100},
		"5/10000": {"k", 5, 10_000},
	} {
		table := newTable(t, "name: t", ir.Surroundings{Runtime: map[string]string{"k": value}})
		if got := table.Fraction(config); *got != want {
			t.Errorf("%q: got %+v, want %+v", value, got, want)
		}
	}
}

func TestOnlyASharedTableIsNotPreparedAgain(t *testing.T) {
	table := newTable(t, "name: t", ir.Surroundings{})
	handle := table.Shared()
	runtime.GC()
	if New(handle) != table {
		t.Error("the shared table was prepared again")
	}
	if copied := *handle; New(&copied) == table {
		t.Error("a copy, which may have been changed, was taken for the shared table")
	}
}
