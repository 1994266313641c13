package compile_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

const corsTable = `virtual_hosts:
- name: all
  domains: ["*"]
  routes:
  - match: {prefix: /api}
    route: {cluster: api}
    typed_per_filter_config:
      cors:
        "@type": type.googleapis.com/envoy.extensions.filters.http.cors.v3.CorsPolicy
        allow_origin_string_match: [{exact: "https://a.test"}]
`

func routeTo(cluster string, match *routev3.RouteMatch) *routev3.Route {
	action := &routev3.RouteAction{ClusterSpecifier: &routev3.RouteAction_Cluster{Cluster: cluster}}
	return &routev3.Route{Match: match, Action: &routev3.Route_Route{Route: action}}
}

func prefix(text string) *routev3.RouteMatch {
	return &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_Prefix{Prefix: text}}
}

func regex(text string) *routev3.RouteMatch {
	matcher := &matcherv3.RegexMatcher{Regex: text}
	return &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_SafeRegex{SafeRegex: matcher}}
}

// places lists each finding's rule, with its path or else its line.
func places(found []ir.Diagnostic) (all []string) {
	for _, d := range found {
		if d.Path == "" {
			all = append(all, fmt.Sprint(d.Rule, " at ", d.Line))
		} else {
			all = append(all, d.Rule+" at "+d.Path)
		}
	}
	return all
}

func TestWhatAProgramChangesAfterLoadingIsLinted(t *testing.T) {
	const second = "virtual_hosts[0].routes[1]"
	badOrigin := &matcherv3.StringMatcher{
		MatchPattern: &matcherv3.StringMatcher_SafeRegex{SafeRegex: &matcherv3.RegexMatcher{Regex: "("}},
	}
	badPolicy, err := anypb.New(&corsv3.CorsPolicy{AllowOriginStringMatch: []*matcherv3.StringMatcher{badOrigin}})
	if err != nil {
		t.Fatal(err)
	}
	appended := func(route *routev3.Route) func(*routev3.VirtualHost) {
		return func(host *routev3.VirtualHost) { host.Routes = append(host.Routes, route) }
	}
	for name, test := range map[string]struct {
		edit func(*routev3.VirtualHost)
		want string
	}{
		"a bad regex":  {appended(routeTo("a", regex("/(?!x)"))), "invalid-regex at " + second},
		"a dead route": {appended(routeTo("a", prefix("/api/x"))), "unreachable-route at " + second},
		"no action":    {appended(&routev3.Route{Match: prefix("/x")}), "exactly-one-of at " + second},
		"nil":          {appended(nil), "missing-field at " + second},
		"a route before the others": {
			func(host *routev3.VirtualHost) {
				host.Routes = slices.Insert(host.Routes, 0, routeTo("a", prefix("/")))
			},
			"unreachable-route at 5",
		},
		"a constraint": {func(host *routev3.VirtualHost) { host.Name = "" }, "missing-field at 2"},
		"another typed config": {
			func(host *routev3.VirtualHost) { host.Routes[0].TypedPerFilterConfig["cors"] = badPolicy },
			"invalid-regex at virtual_hosts[0].routes[0].typed_per_filter_config",
		},
		"a typed config's bytes": {
			func(host *routev3.VirtualHost) { host.Routes[0].TypedPerFilterConfig["cors"].Value = badPolicy.Value },
			"invalid-regex at virtual_hosts[0].routes[0].typed_per_filter_config",
		},
	} {
		file := load(t, "t.yaml", corsTable)
		if found := lint.File(file); len(found) > 0 {
			t.Fatal(found)
		}
		test.edit(file.Tables[0].Config.GetVirtualHosts()[0])
		got := places(lint.File(file))
		if !slices.ContainsFunc(got, func(place string) bool { return strings.HasPrefix(place, test.want) }) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAnAppendedRouteIsComparedAndNotWrittenIfBad(t *testing.T) {
	before := load(t, "t.yaml", corsTable).Tables[0]
	after := load(t, "t.yaml", corsTable).Tables[0]
	host := after.Config.GetVirtualHosts()[0]
	host.Routes = append(host.Routes, routeTo("web", regex("/[a-z]+")))
	if changes := analyze.Diff(before, after).Changes; len(changes) != 1 || changes[0].New.Cluster != "web" {
		t.Errorf("got the changes %+v", changes)
	}
	host.Routes = append(host.Routes, routeTo("web", regex("(")))
	if _, _, err := compile.Emit([]*ir.Table{after}, compile.EmitOptions{}); !errors.Is(err, compile.ErrRefused) {
		t.Errorf("got the error %v", err)
	}
}

// An edit has the table decoded again, which must lose nothing that the first reading knew.
func TestAnEditChangesNoOtherFindingAndNoOtherOutput(t *testing.T) {
	paths := slices.Concat(
		envoytest.Glob(t, envoytest.Root("testdata", "lint", "*.yaml"), 8),
		envoytest.Glob(t, envoytest.Root("testdata", "convert", "*"), 6),
		envoytest.Glob(t, envoytest.Root("testdata", "routing", "*.yaml"), 3),
	)
	describe := func(table *ir.Table) string {
		data, found, _ := compile.Emit([]*ir.Table{table}, compile.EmitOptions{Lossy: true})
		var lines []string
		for _, d := range slices.Concat(lint.Table(table), found) {
			lines = append(lines, d.String())
		}
		const added = "max_direct_response_body_size_bytes: 4096\n"
		return strings.Join(lines, "\n") + strings.Replace(string(data), added, "", 1)
	}
	for _, path := range paths {
		for _, table := range load(t, path, envoytest.Read(t, path)).Tables {
			if table.Config.GetMaxDirectResponseBodySizeBytes() != nil {
				continue
			}
			want := describe(table)
			table.Config.MaxDirectResponseBodySizeBytes = wrapperspb.UInt32(4096)
			if got := describe(table); got != want {
				t.Errorf("%s:\n%s", path, udiff.Unified("before", "after", want, got))
			}
		}
	}
}

func TestLintingChangesNoMessage(t *testing.T) {
	table := load(t, "t.yaml", corsTable).Tables[0]
	host := table.Config.GetVirtualHosts()[0]
	host.Routes = append(host.Routes, &routev3.Route{})
	want := proto.Clone(table.Config)
	if found := lint.Table(table); len(found) == 0 || !proto.Equal(table.Config, want) {
		t.Errorf("found %v, and left %v", found, table.Config)
	}
}

func TestPlaceholdersBelongToFiles(t *testing.T) {
	const text = `- {match: {safe_regex: {regex: "/(?!x)${A}"}}, route: {cluster: a}}`
	fromFile := load(t, "t.yaml", text).Tables[0]
	literal, err := compile.Load("t.yaml", []byte(text), compile.Options{NoPlaceholders: true})
	if err != nil {
		t.Fatal(err)
	}
	for name, test := range map[string]struct {
		table *ir.Table
		want  bool
	}{
		"a file":                   {fromFile, false},
		"a file, without them":     {literal.Tables[0], true},
		"a message":                {compile.FromMessage(fromFile.Config, compile.Options{}), true},
		"a table that has no text": {&ir.Table{Config: fromFile.Config, Dialect: ir.V3}, true},
	} {
		found := lint.Table(test.table)
		if got := len(found) == 1 && found[0].Rule == "invalid-regex"; got != test.want {
			t.Errorf("%s: got %v", name, found)
		}
	}
}

func TestAnUnknownDialectIsAnError(t *testing.T) {
	_, err := compile.Load("t.yaml", []byte(corsTable), compile.Options{From: "v4"})
	if err == nil || !strings.Contains(err.Error(), `there is no dialect "v4"`) {
		t.Errorf("got %v", err)
	}
}
