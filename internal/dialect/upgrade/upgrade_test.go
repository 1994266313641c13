package upgrade

import (
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func TestFromV2(t *testing.T) {
	const forward = "match: {prefix: /}, route: {cluster: a}, "
	action := func(fields string) string { return "match: {prefix: /}, route: {" + fields + "}" }
	for _, c := range []struct{ route, want, rules string }{
		{"match: {regex: /a}, route: {cluster: a}", `"safe_regex":{"regex":"/a"}`, ""},
		{action("cluster: a, host_rewrite: b"), `"host_rewrite_literal":"b"`, ""},
		{action("cluster: a, use_websocket: true"), `[{"upgrade_type":"websocket"}]`, "behaviour-change"},
		{action("cluster: a, cors: {allow_origin: [b]}"), `"allow_origin_string_match":[{"exact":"b"}]`, ""},
		{action("weighted_clusters: {clusters: [{name: a, weight: 1}]}"), `"weight":1`, "weight-total"},
		{"match: {prefix: /}, redirect: {path_redirect: /a}", `"strip_query":true`, "behaviour-change"},
		{forward + "per_filter_config: {envoy.buffer: {disabled: true}}", "v3.BufferPerRoute", "behaviour-change"},
		{forward + "per_filter_config: {acme: {}}", `"route":{"cluster":"a"}}`, "no-v3-form"},
		{forward + "request_headers_to_remove: [host]", `"route":{"cluster":"a"}}`, "no-v3-form"},
	} {
		text := "virtual_hosts: [{name: h, domains: ['*'], routes: [{" + c.route + "}]}]"
		file, _ := source.NewFile("t.yaml", []byte(text))
		parsed, err := file.Parse()
		if err != nil {
			t.Fatal(err)
		}
		table := &ir.Table{Dialect: ir.V2}
		FromV2(table, parsed.Docs[0], Era{Oldest: 14, Newest: 14, Assumed: 14})
		var rules []string
		for _, d := range slices.Concat(table.Diagnostics, table.Changes) {
			rules = append(rules, d.Rule)
		}
		tree := encode.Encoder{}.Tree(table.Config)
		got := string(emit.CompactJSON(&tree))
		if !strings.Contains(got, c.want) || strings.Join(rules, " ") != c.rules {
			t.Errorf("%s: got %s with %v", c.route, got, rules)
		}
	}
}

func TestTranslateARegex(t *testing.T) {
	// An empty result stands for a pattern that std::regex refused.
	for pattern, want := range map[string]string{
		`/a\d+`:    `/a\d+`,
		``:         `^$`,
		`[^]`:      `(?s:.)`,
		`[\b]\cJ`:  `[\x08]\x0a`,
		`\u0041\A`: `\x41A`,
		`(a)\12`:   `(a)\1(?:)2`,
		`(?!a)b`:   `(?!a)b`,
		`(?i)a`:    ``,
		`/{id}`:    ``,
		`a{2,1}`:   ``,
		`(a`:       ``,
	} {
		result := translate(pattern)
		got := phrase.If(result.problem == "", result.out.String())
		if got != want {
			t.Errorf("%s: got %q (%s), want %q", pattern, got, result.problem, want)
		}
	}
}

func TestParseRelease(t *testing.T) {
	for text, want := range map[string]Release{"1.7": 7, "v1.14.3": 14, "1.17": LastLegacy} {
		if got, err := ParseRelease(text); got != want || err != nil {
			t.Errorf("%s: got %v and %v", text, got, err)
		}
	}
	for _, text := range []string{"1.18", "2.0", "14", ""} {
		if _, err := ParseRelease(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
