package link_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	x "github.com/routec/routec/internal/harness/xdstext"
	"github.com/routec/routec/ir"
)

// linkMap links the keys of a ConfigMap, and returns the surroundings of its table "shop".
func linkMap(t *testing.T, files x.Files) (ir.Surroundings, []ir.Diagnostic) {
	t.Helper()
	opened, failure := input.Open("map.yaml", []byte(x.ConfigMap(files)), input.Options{})
	if failure != nil {
		t.Fatal(failure)
	}
	envoys := opened.LinkAlone()
	for table, around := range link.Surroundings(envoys) {
		if table.Name() == "shop" {
			return around, link.Findings(envoys)
		}
	}
	return ir.Surroundings{}, link.Findings(envoys)
}

func describeClusters(c *ir.Clusters) string {
	if c == nil {
		return "unknown"
	}
	text := strings.Join(slices.Sorted(maps.Keys(c.Names)), " ")
	text += phrase.If(c.Static, ", validated") + phrase.If(c.Dynamic, ", and more")
	for name := range c.Late {
		text += ", " + name + " is late"
	}
	return text
}

func TestWhichClustersATableFinds(t *testing.T) {
	inline := x.Listener("front", x.Inline(x.Table("shop", "web")))
	fetching := x.Listener("front", x.Fetch("shop", "/rds.yaml"))
	cdsFile := x.Dynamic("", "/cds.yaml")
	const cdsServer = "dynamic_resources: {cds_config: {ads: {}}}"
	for name, test := range map[string]struct {
		bootstrap []string
		lds, want string
	}{
		"static":                {[]string{x.Static(inline, "own")}, "", "own, validated"},
		"a fragment":            {[]string{x.Static(inline)}, "", "unknown"},
		"static, before CDS":    {[]string{x.Static(inline, "own"), cdsFile}, "", "own web, validated, web is late"},
		"static, and a server":  {[]string{x.Static(inline), cdsServer}, "", ", validated, and more"},
		"RDS":                   {[]string{x.Static(fetching, "own"), cdsFile}, "", "own web"},
		"RDS, and a server":     {[]string{x.Static(fetching, "own"), cdsServer}, "", "unknown"},
		"RDS, and no such file": {[]string{x.Static(fetching), x.Dynamic("", "/other.yaml")}, "", "unknown"},
		"in LDS":                {[]string{x.Dynamic("/lds.yaml", "/cds.yaml")}, inline, "web, validated"},
		"in LDS, without CDS":   {[]string{x.Dynamic("/lds.yaml", ""), x.Static("", "own")}, inline, "own, validated"},
	} {
		files := x.Files{"envoy.yaml": x.Bootstrap(test.bootstrap...), "cds.yaml": x.Split()["cds.yaml"]}
		if test.lds != "" {
			files["lds.yaml"] = x.Resources(test.lds)
		}
		if strings.Contains(files["envoy.yaml"], "/rds.yaml") {
			files["rds.yaml"] = x.Split()["rds.yaml"]
		}
		around, _ := linkMap(t, files)
		if got := describeClusters(around.Clusters); got != test.want || around.Manager == nil {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestListenersThatRouteAlikeAreOneVariant(t *testing.T) {
	fetch := x.Fetch("shop", "/rds.yaml")
	listeners := x.Resources(
		x.Listener("a", fetch),
		x.Listener("b", fetch, "merge_slashes: true"),
		x.Listener("c", fetch, "server_name: other"),
	)
	around, _ := linkMap(t, x.Split().With(x.Files{"lds.yaml": listeners}))
	got := fmt.Sprint(around.Listeners)
	for _, variant := range around.Variants {
		got += fmt.Sprint(" ", variant.Listeners, variant.Manager.MergeSlashes)
	}
	if want := "[a c b] [a c] false [b] true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestScopesLeadToTheirTables(t *testing.T) {
	scoped := "scoped_routes: {name: s, rds_config_source: " + x.Source("/rds.yaml") +
		", scoped_rds: {scoped_rds_config_source: " + x.Source("/srds.yaml") + "}}"
	for table, want := range map[string]int{"shop": 0, "store": 1} {
		scope := x.Typed("config.route.v3.ScopedRouteConfiguration", "name: a", "route_configuration_name: "+table)
		around, found := linkMap(t, x.Split().With(x.Files{
			"lds.yaml":  x.Resources(x.Listener("front", scoped)),
			"srds.yaml": x.Resources(scope),
		}))
		if len(found) != want || !slices.Equal(around.Listeners, []string{"front"}) {
			t.Errorf("%s: got %v, on %q", table, found, around.Listeners)
		}
	}
}

func TestARuntimeLayerFromAFileCountsIfItHasTheName(t *testing.T) {
	layers := "layered_runtime: {layers: [{name: a, static_layer: {key: 1}}, " +
		"{name: b, rtds_layer: {name: flags, rtds_config: " + x.Source("/rtds.yaml") + "}}]}"
	for name, want := range map[string]string{"flags": "2", "other": "1"} {
		around, _ := linkMap(t, x.Split().With(x.Files{
			"envoy.yaml": x.Split()["envoy.yaml"] + layers + "\n",
			"rtds.yaml":  x.Resources(x.Typed("service.runtime.v3.Runtime", "name: "+name, "layer: {key: 2}")),
		}))
		if got := around.Runtime["key"]; got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestAFindingThatTwoEnvoysHaveComesOnce(t *testing.T) {
	_, found := linkMap(t, x.Split().With(x.Files{
		"debug.yaml": x.Split()["envoy.yaml"],
		"rds.yaml":   x.Resources(x.Table("store", "web")),
	}))
	if len(found) != 1 || found[0].Rule != "unknown-table" || found[0].Blocks() {
		t.Errorf("got %v", found)
	}
}
