package editor

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/internal/harness/envoytest"
)

func TestDefinitions(t *testing.T) {
	const inline = manager + "          route_config:\n            virtual_hosts:\n" +
		"            - routes: [{match: {prefix: /}, route: {cluster: web}}]\n"
	for _, c := range []struct{ name, part, replacement, wanted string }{
		{"rds.yaml", "cluster: web", "cluster: w^eb", "cds.yaml:name: web"},
		{"rds.yaml", "prefix: /}", "pre^fix: /}", "cds.yaml:name: web"},
		{"rds.yaml", "cluster: web}", "cluster: web^", "cds.yaml:name: web"},
		{"rds.yaml", "{cluster: web}", "{weighted_clusters^: {clusters: [{name: web}, {name: search}]}}",
			"cds.yaml:name: web cds.yaml:name: search"},
		{"rds.yaml", "serach", "ser^ach", ""},
		{"rds.yaml", "domains", "dom^ains", ""},
		{"lds.yaml", "route_config_name: shop", "route_config_name: sh^op", "rds.yaml:name: shop"},
		{"lds.yaml", "name: front", "name: fr^ont", "rds.yaml:name: shop"},
		{"a.yaml", "cluster: web}}", "cluster: ^web}}", "a.yaml:name: web"},
		{"a.yaml", "name: front", "na^me: front", "a.yaml:route_config"},
	} {
		s := newSession(t)
		s.save("a.yaml", inline)
		doc, at := s.edit(c.name, s.saved(c.name, c.part, c.replacement))
		var found []string
		for _, place := range s.Definitions(t.Context(), doc, at) {
			found = append(found, s.textAt(place))
		}
		want(t, c.replacement, strings.Join(found, " "), c.wanted)
	}
}

func outlineText(symbols []Symbol) string {
	var parts []string
	for _, s := range symbols {
		part := strings.TrimSpace(fmt.Sprintf("%s %q %s", s.Kind, s.Name, s.Detail))
		if len(s.Children) > 0 {
			part += " [" + outlineText(s.Children) + "]"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func TestOutlines(t *testing.T) {
	example := func(name string) string { return envoytest.Read(t, envoytest.Root("examples", name)) }
	for content, wanted := range map[string]string{
		manager: `cluster "web", cluster "odd: name", listener "front" 127.0.0.1:80`,
		inRoute + "    route: {cluster: a\n  - name: b\n    redirect: {": `route table "route table" [` +
			`virtual host "a" a.test [route "prefix / -> a", route "b" redirect]]`,
		example("legacy-v1.json"): `route table "route table" [virtual host "shop" shop.example.com [` +
			`route "path /cart", route "regex /orders/\\d+ -> orders"]]`,
		example("gatekeeper.json"): `route "orders" path /orders`,
		example("split/cds.yaml"):  `cluster "web", cluster "search"`,
	} {
		s := newSession(t)
		doc, _ := s.edit("a.yaml", content)
		want(t, content, outlineText(s.Outline(t.Context(), doc)), wanted)
	}
}
