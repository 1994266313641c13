package project_test

import (
	"testing"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/compile"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/project"
)

func tableMessages(t *testing.T, text string) []*routev3.RouteConfiguration {
	t.Helper()
	file, err := compile.Load("rds.yaml", []byte(x.Resources(text)), compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return []*routev3.RouteConfiguration{file.Tables[0].Config}
}

func TestAControlPlaneHandsOverItsMessages(t *testing.T) {
	lds := x.Resources(x.Listener("front", x.FetchByADS("shop"), "merge_slashes: true"))
	listener := load(t, x.Split().With(files{"lds.yaml": lds}), "lds.yaml", "rds.yaml").Listeners()[0].Config
	listeners := []*listenerv3.Listener{listener}
	shop := tableMessages(t, x.Table("shop", "web"))
	web := []*clusterv3.Cluster{{Name: "web"}}
	api := []*clusterv3.Cluster{{Name: "api"}}
	staticWeb := &bootstrapv3.Bootstrap{StaticResources: &bootstrapv3.Bootstrap_StaticResources{Clusters: web}}
	lookahead := x.TableOf("shop", []string{`{match: {safe_regex: {regex: "/(?!x)${A}"}}, route: {cluster: web}}`})
	for name, test := range map[string]struct {
		messages     project.Messages
		want, answer string
	}{
		"all":           {project.Messages{Listeners: listeners, Tables: shop, Clusters: web}, "", "403"},
		"only a table":  {project.Messages{Tables: shop}, "", "web"},
		"no clusters":   {project.Messages{Listeners: listeners, Tables: shop}, "", "403"},
		"a bootstrap's": {project.Messages{Bootstrap: staticWeb, Tables: shop, Clusters: api}, "", "web"},
		"nothing":       {project.Messages{}, "", "unknown"},
		"other clusters": {
			project.Messages{Listeners: listeners, Tables: shop, Clusters: api},
			"Tables[0] warning missing-cluster (Clusters)", "403",
		},
		"another table": {
			project.Messages{Listeners: listeners, Tables: tableMessages(t, x.Table("blog", "web"))},
			"Listeners[0] warning missing-table", "web",
		},
		"no placeholders": {
			project.Messages{Tables: tableMessages(t, lookahead)}, "Tables[0] error invalid-regex", "none",
		},
	} {
		p, err := project.FromMessages(t.Context(), test.messages)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		found, _ := p.Lint(t.Context())
		if got := brief(found); got != test.want || answer(p, "//admin/x") != test.answer {
			t.Errorf("%s: got %q, and the answer %s", name, got, answer(p, "//admin/x"))
		}
	}
}

func TestANilMessageCountsAsAnEmptyOne(t *testing.T) {
	p, err := project.FromMessages(t.Context(), project.Messages{
		Listeners: []*listenerv3.Listener{nil},
		Tables:    []*routev3.RouteConfiguration{nil},
		Clusters:  []*clusterv3.Cluster{nil},
	})
	if err != nil || answer(p, "/") != "none" {
		t.Errorf("got %v", err)
	}
}

func TestAProjectHoldsCopies(t *testing.T) {
	tables := tableMessages(t, x.Table("shop", "web"))
	p, err := project.FromMessages(t.Context(), project.Messages{Tables: tables})
	tables[0].VirtualHosts = nil
	if err != nil || answer(p, "/") != "web" {
		t.Errorf("got %v", err)
	}
}
