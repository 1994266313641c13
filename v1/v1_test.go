package v1

import (
	"strings"
	"testing"

	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/emit"
)

func TestARouteBecomesV3(t *testing.T) {
	for _, c := range []struct{ fields, want, rule string }{
		{fields: `cluster: a, timeout_ms: 1500`, want: `"timeout":"1.5s"`},
		{fields: `cluster: a, priority: high`, want: `"priority":"HIGH"`},
		{fields: `cluster: a, shadow: {cluster: b}`, want: `"request_mirror_policies":[{"cluster":"b"}]`},
		{fields: `cluster: a, runtime: {key: k, default: 5}`, want: `{"numerator":5},"runtime_key":"k"`},
		{fields: `cluster: a, headers: [{name: x}]`, want: `{"name":"x","present_match":true}`},
		{fields: `cluster: a, opaque_config: {k: v}`, want: `{"envoy.filters.http.router":{"k":"v"}}`},
		{fields: `host_redirect: b, timeout_ms: 1`, want: `"redirect":{"host_redirect":"b"}`, rule: "ignored-field"},
		{fields: `cluster: a, timeout_ms: soon`, want: `"route":{"cluster":"a"}`, rule: "wrong-type"},
	} {
		text := "virtual_hosts: [{name: h, domains: ['*'], routes: [{prefix: /, " + c.fields + "}]}]"
		file, err := Parse("t.yaml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		table := file.Tables[0]
		var rules []string
		for _, d := range table.Diagnostics {
			rules = append(rules, d.Rule)
		}
		tree := encode.Encoder{}.Tree(table.Config)
		got := string(emit.CompactJSON(&tree))
		if !strings.Contains(got, c.want) || strings.Join(rules, " ") != c.rule {
			t.Errorf("%s: got %s with %v", c.fields, got, rules)
		}
	}
}
