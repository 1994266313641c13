package simulate_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/simulate"
)

func newRouter(tb testing.TB, routes string) *simulate.Router {
	tb.Helper()
	file, err := compile.Load("t.yaml", []byte(routes), compile.Options{Domains: []string{"example.com"}})
	if err != nil {
		tb.Fatal(err)
	}
	return simulate.New(file.Tables[0])
}

func TestOutcomes(t *testing.T) {
	router := newRouter(t, `
- {match: {path: /old}, redirect: {path_redirect: /new}}
- {match: {path: /health}, direct_response: {status: 200, body: {inline_string: ok}}}
- {match: {path: /chosen}, route: {cluster_header: x-cluster}}
- {match: {path: /state, filter_state: {key: k, string_match: {exact: v}}}, route: {cluster: a}}
- {match: {prefix: /api/}, route: {cluster: api, prefix_rewrite: /}}
`)
	for target, want := range map[string]string{
		"example.com/api/x?y": "forward 0 api/x?y",
		"example.com/old":     "redirect 301 http://example.com/new",
		"example.com/health":  "respond 200 ok",
		"example.com/chosen":  "respond 503 ",
		"example.com/state":   "unknown 0 ",
		"example.com/other":   "none 404 ",
		"example.org/api/":    "none 404 ",
	} {
		request, err := simulate.ParseRequest("GET", target)
		if err != nil {
			t.Fatal(err)
		}
		o := router.Route(request)
		if got := fmt.Sprintf("%s %d %s", o.Action, o.Status, o.Cluster+o.Path+o.Location+o.Body); got != want {
			t.Errorf("%s: got %q, want %q", target, got, want)
		}
	}
}

func TestAMissNamesWhatWasNearest(t *testing.T) {
	router := newRouter(t, `
- {match: {prefix: /api/}, route: {cluster: a}}
- {match: {prefix: /beta, headers: {name: x-beta}}, route: {cluster: b}}
`)
	for _, c := range []struct{ host, path, want string }{
		{"example.com", "/API/x", "differs only in letter case"},
		{"example.com", "/beta", "it needs: header x-beta is present"},
		{"example.com:8080", "/api/", "would match without the port"},
		{"example.com.", "/api/", "would match without the dot"},
		{"www.example.com", "/api/", `the nearest domain is "example.com"`},
	} {
		notes := router.Route(simulate.Request{Host: c.host, Path: c.path}).Notes
		if len(notes) != 1 || !strings.Contains(notes[0], c.want) {
			t.Errorf("%s%s: got %q, want %q", c.host, c.path, notes, c.want)
		}
	}
}

// The fraction takes the random values that would have picked a.
func TestFractionsAndWeightsShareOneRandomValue(t *testing.T) {
	router := newRouter(t, `
- match: {prefix: /, runtime_fraction: {default_value: {numerator: 50}}}
  route: {cluster: canary}
- match: {prefix: /}
  route: {weighted_clusters: {clusters: [{name: a, weight: 50}, {name: b, weight: 50}]}}
`)
	shares := map[string]float64{}
	for _, o := range router.Route(simulate.Request{Host: "example.com"}).Outcomes {
		shares[o.Cluster] = o.Share
	}
	if want := map[string]float64{"canary": 0.5, "b": 0.5}; !maps.Equal(shares, want) {
		t.Errorf("got %v, want %v", shares, want)
	}
}

func TestParseRequest(t *testing.T) {
	for target, want := range map[string]string{
		"example.com?q":           "GET 'example.com/?q'",
		"HTTPS://example.com/a#b": "GET https://example.com/a",
		"me:pw@example.com/":      "GET example.com/ -H 'authorization: Basic bWU6cHc='",
		"/a":                      "the request has no host",
		"ftp://example.com/":      "the scheme must be http or https",
	} {
		request, err := simulate.ParseRequest("GET", target)
		got := request.String()
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", target, got, want)
		}
	}
}

// BenchmarkFraction shows what a fraction's denominator adds to the cost of a request.
func BenchmarkFraction(b *testing.B) {
	for _, denominator := range []string{"HUNDRED", "MILLION"} {
		router := newRouter(b, `
- match: {prefix: /, runtime_fraction: {default_value: {numerator: 7, denominator: `+denominator+`}}}
  route: {cluster: canary}
- match: {prefix: /}
  route: {weighted_clusters: {clusters: [{name: a, weight: 2}, {name: b, weight: 5}]}}
`)
		b.Run(denominator, func(b *testing.B) {
			for b.Loop() {
				router.Route(simulate.Request{Host: "example.com"})
			}
		})
	}
}
