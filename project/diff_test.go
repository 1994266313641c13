package project_test

import (
	"testing"

	"github.com/routec/routec/analyze"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/project"
)

func verdict(difference analyze.Difference) string {
	switch {
	case difference.Equivalent == nil:
		return "undecided"
	case *difference.Equivalent:
		return "same"
	}
	return "changed"
}

func TestDiffOfFolders(t *testing.T) {
	fetch := x.Fetch("shop", "./rds.yaml")
	merging := x.Listener("front", fetch, "merge_slashes: true")
	twoProjects := x.Split().In("a").With(misspelt().In("b"))
	proxy := func(cluster string) files {
		filter := "{name: tcp, typed_config: {stat_prefix: t, cluster: " + cluster +
			", '@type': type.googleapis.com/envoy.extensions.filters.network.tcp_proxy.v3.TcpProxy}}"
		listener := "{address: {pipe: {path: /p}}, filter_chains: [{filters: [" + filter + "]}]}"
		return x.Split().With(files{"tcp.yaml": "static_resources: {listeners: [" + listener + "]}"})
	}
	for name, test := range map[string]struct {
		before, after files
		want          string
	}{
		"no change":                {x.Split(), x.Split(), "same"},
		"an Envoy without a table": {proxy("a"), proxy("a"), "same"},
		"a change in that":         {proxy("a"), proxy("b"), "undecided"},
		"a route":                  {x.Split(), misspelt(), "changed"},
		"a manager": {
			x.Split(), x.Split().With(files{"lds.yaml": x.Resources(x.Listener("front", fetch))}), "changed",
		},
		"the first of two managers": {
			x.Split().With(files{"lds.yaml": x.Resources(merging, x.Listener("inner", fetch))}),
			x.Split().With(files{"lds.yaml": x.Resources(x.Listener("front", fetch), x.Listener("inner", fetch))}),
			"changed",
		},
		"a cluster is gone": {
			x.Split(), x.Split().With(files{"cds.yaml": x.Resources(x.Cluster("api"))}), "changed",
		},
		"four files become one": {
			x.Split(),
			files{"envoy.yaml": x.Bootstrap(x.Static(
				x.Listener("front", x.Inline(x.Table("shop", "web")), "merge_slashes: true"), "web"))},
			"same",
		},
		"two tables of one name": {twoProjects, twoProjects, "same"},
		"they swap their files":  {twoProjects, x.Split().In("b").With(misspelt().In("a")), "changed"},
	} {
		all := test.before.In("old").With(test.after.In("new"))
		difference, err := project.Diff(t.Context(), load(t, all, "old"), load(t, all, "new"))
		if got := verdict(difference); got != test.want || err != nil {
			t.Errorf("%s: got %s, want %s: %v", name, got, test.want, err)
		}
	}
}

func TestAFileEqualsItsOwnTextFromAPipe(t *testing.T) {
	piped := project.Input{Name: "pipe", Data: []byte(x.Split()["rds.yaml"]), Stream: true}
	before, err := project.Load(t.Context(), []project.Input{piped}, project.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for want, after := range map[string]files{"same": x.Split(), "changed": misspelt()} {
		difference, err := project.Diff(t.Context(), before, load(t, after, "rds.yaml"))
		if got := verdict(difference); got != want || err != nil {
			t.Errorf("got %s, want %s: %v", got, want, err)
		}
	}
}
