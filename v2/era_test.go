package v2_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

const (
	removeAndAdd = "request_headers_to_remove: [x-a], request_headers_to_add: [{header: {key: x-a, value: kept}}]"
	forward      = "match: {prefix: /}, route: {cluster: web}"
	redirect     = "match: {prefix: /}, redirect: {path_redirect: /new}"
	userAgent    = "request_headers_to_add: [{header: {key: User-Agent, value: first}}, {header: {key: user-agent, value: second}}]"
)

func TestAChangeAppliesOnlyToTheReleasesBeforeIt(t *testing.T) {
	for _, test := range []struct {
		domain, route, release string
		// text is in the output if has is set.
		text         string
		has, assumed bool
	}{
		{route: "name: a, " + forward + ", " + removeAndAdd, text: "kept", has: true},
		{route: forward + ", " + removeAndAdd, text: "kept", has: true, assumed: true},
		{route: forward + ", " + removeAndAdd, release: "1.8", text: "kept"},
		{route: "match: {prefix: /}, route: {cluster: web, use_websocket: true}, " + removeAndAdd, text: "kept"},
		{route: redirect, text: "strip_query", has: true, assumed: true},
		{route: redirect, release: "1.14.7", text: "strip_query", has: true},
		{route: redirect, release: "1.15", text: "strip_query"},
		{route: "match: {prefix: '/a?b'}, route: {cluster: web}", text: ":path", has: true, assumed: true},
		{route: "match: {prefix: '/a?b'}, route: {cluster: web}", release: "1.14", text: ":path"},
		{route: forward + ", " + userAgent, text: "second", has: true},
		{route: "match: {prefix: /}, route: {cluster: web, " + userAgent + "}", text: "ADD_IF_ABSENT", has: true, assumed: true},
		{route: "match: {prefix: /}, route: {cluster: web, " + userAgent + "}", release: "1.7", text: "second"},
		{route: "match: {prefix: /}, route: {cluster: web, " + userAgent + "}", release: "1.8", text: "ADD_IF_ABSENT"},
		{route: "match: {prefix: /}, route: {cluster_header: x}", release: "1.4", text: "NOT_FOUND", has: true},
		{route: "match: {prefix: /}, route: {cluster_header: x}", text: "NOT_FOUND"},
		{route: "match: {prefix: /}, route: {cluster: web, request_headers_to_add: [{header: {key: x, value: 5%}}]}",
			release: "1.5", text: "5%%", has: true},
		{route: "match: {prefix: /, query_parameters: [{name: a, regex: true}]}, route: {cluster: web}",
			release: "1.11", text: "exact", has: true},
		{route: "match: {prefix: /, query_parameters: [{name: a, regex: true}]}, route: {cluster: web}", text: "exact", assumed: true},
		{domain: "shop.*", route: forward, release: "1.9", text: "shop.*"},
		{domain: "shop.*", route: forward, text: "shop.*", has: true, assumed: true},
	} {
		table := fmt.Sprintf("{name: a, domains: [a.test, %q], routes: [{%s}]}", cmp.Or(test.domain, "b.test"), test.route)
		file, err := compile.Load("t.yaml", []byte(table), compile.Options{From: ir.V2, FromEnvoyVersion: test.release})
		if err != nil {
			t.Fatal(err)
		}
		output, findings, err := compile.Emit(file.Tables, compile.EmitOptions{})
		assumed := false
		for _, d := range findings {
			assumed = assumed || d.Rule == ruleid.AssumedRelease
		}
		if err != nil || strings.Contains(string(output), test.text) != test.has || assumed != test.assumed {
			t.Errorf("%+v: %v, assumed is %t\n%s", test, err, assumed, output)
		}
	}
}
