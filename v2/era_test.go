package v2_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// Parts of routes. The two fields of an action date a table to 2018.
const (
	removeAndAdd = ", request_headers_to_remove: [x-a], request_headers_to_add: [{header: {key: x-a, value: kept}}]"
	userAgents   = ", request_headers_to_add: [{header: {key: User-Agent, value: first}}, " +
		"{header: {key: user-agent, value: second}}]"
	percent = ", request_headers_to_add: [{header: {key: x, value: 5%}}]"
)

const (
	forward       = "match: {prefix: /}, route: {cluster: web}"
	redirect      = "match: {prefix: /}, redirect: {path_redirect: /new}"
	queryInPrefix = "match: {prefix: '/a?b'}, route: {cluster: web}"
	clusterHeader = "match: {prefix: /}, route: {cluster_header: x}"
	emptyRegex    = "match: {prefix: /, query_parameters: [{name: a, regex: true}]}, route: {cluster: web}"
)

func forwardWith(fields string) string {
	return "match: {prefix: /}, route: {cluster: web" + fields + "}"
}

func TestAChangeAppliesOnlyToTheReleasesBeforeIt(t *testing.T) {
	for _, test := range []struct {
		domain, route, release string
		// has must be in the output, and lacks must not.
		has, lacks string
		assumed    bool
	}{
		{route: "name: a, " + forward + removeAndAdd, has: "kept"},
		{route: forward + removeAndAdd, has: "kept", assumed: true},
		{route: forward + removeAndAdd, release: "1.8", lacks: "kept"},
		{route: forwardWith(", use_websocket: true") + removeAndAdd, lacks: "kept"},
		{route: redirect, has: "strip_query", assumed: true},
		{route: redirect, release: "1.14.7", has: "strip_query"},
		{route: redirect, release: "1.15", lacks: "strip_query"},
		{route: queryInPrefix, has: ":path", assumed: true},
		{route: queryInPrefix, release: "1.14", lacks: ":path"},
		{route: forward + userAgents, has: "second"},
		{route: forwardWith(userAgents), has: "ADD_IF_ABSENT", assumed: true},
		{route: forwardWith(userAgents), release: "1.7", lacks: "second"},
		{route: forwardWith(userAgents), release: "1.8", lacks: "ADD_IF_ABSENT"},
		{route: clusterHeader, release: "1.4", has: "NOT_FOUND"},
		{route: clusterHeader, lacks: "NOT_FOUND"},
		{route: forwardWith(percent), release: "1.5", has: "5%%"},
		{route: emptyRegex, release: "1.11", has: "exact"},
		{route: emptyRegex, lacks: "exact", assumed: true},
		{domain: "shop.*", route: forward, release: "1.9", lacks: "shop.*"},
		{domain: "shop.*", route: forward, has: "shop.*", assumed: true},
	} {
		domain := cmp.Or(test.domain, "b.test")
		host := fmt.Sprintf("{name: a, domains: [a.test, %q], routes: [{%s}]}", domain, test.route)
		file, err := compile.Load("t.yaml", []byte(host), compile.Options{From: ir.V2, FromEnvoyVersion: test.release})
		if err != nil {
			t.Fatal(err)
		}
		output, findings, err := compile.Emit(file.Tables, compile.EmitOptions{})
		if err != nil {
			t.Fatalf("%+v: %v", test, findings)
		}
		assumed := slices.ContainsFunc(findings, func(d ir.Diagnostic) bool { return d.Rule == ruleid.AssumedRelease })
		found := strings.Contains(string(output), test.has+test.lacks)
		if found != (test.has != "") || assumed != test.assumed {
			t.Errorf("%+v: assumed is %t\n%s", test, assumed, output)
		}
	}
}
