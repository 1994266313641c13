package modernize

import (
	"strings"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func TestTable(t *testing.T) {
	const (
		forward    = "match: {prefix: /}, route: {cluster: a}, "
		corsConfig = `typed_per_filter_config: {envoy.filters.http.cors: {"@type": x/` + corsPolicyType + `}}`
	)
	header := func(test string) string {
		return "match: {prefix: /, headers: [{name: x, " + test + "}]}, route: {cluster: a}"
	}
	action := func(fields string) string { return "match: {prefix: /}, route: {cluster: a, " + fields + "}" }
	for _, c := range []struct {
		route, want string
		// kept is set when the field stays, with a note.
		kept bool
	}{
		{route: header("prefix_match: a"), want: `"string_match":{"prefix":"a"}`},
		{route: header("exact_match: ''"), want: `"present_match":true`},
		{route: header("exact_match: '', invert_match: true"), want: `{"regex":".*"}`},
		{route: header("safe_regex_match: {regex: a, google_re2: {}}"), want: `"safe_regex":{"regex":"a"}`},
		{route: forward + "per_request_buffer_limit_bytes: 9", want: `"request_body_buffer_limit":9`},
		{route: forward + "request_headers_to_add: {header: {key: x}, append: false}", want: "OVERWRITE_IF"},
		{route: action("cors: {max_age: '9'}"), want: `v3.CorsPolicy","max_age":"9"`},
		{route: action("cors: {max_age: '9'}") + ", " + corsConfig, want: `"cors":{"max_age":"9"}`, kept: true},
		{route: action("include_vh_rate_limits: true"), want: `"vh_rate_limits":"INCLUDE"`},
		{route: action("max_grpc_timeout: 1s"), want: `"max_grpc_timeout":"1s"`, kept: true},
	} {
		file, _ := source.NewFile("t.yaml", []byte("virtual_hosts: {name: h, domains: a, routes: {"+c.route+"}}"))
		parsed, err := file.Parse()
		if err != nil {
			t.Fatal(err)
		}
		old := &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.V3}
		old.Origins, old.Diagnostics = decode.Message(parsed.Docs[0], old.Config, nil)
		before := proto.Clone(old.Config)

		modern := Table(old)
		tree := encode.Encoder{}.Tree(modern.Config)
		got := string(emit.CompactJSON(&tree))
		if !strings.Contains(got, c.want) || len(modern.Diagnostics) > 0 || (len(modern.Changes) > 0) != c.kept {
			t.Errorf("%s: got %s with %v and %v", c.route, got, modern.Diagnostics, modern.Changes)
		}
		if !proto.Equal(old.Config, before) {
			t.Errorf("%s: the old table was changed", c.route)
		}
	}
}
