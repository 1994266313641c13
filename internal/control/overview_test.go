package control

import (
	"fmt"
	"slices"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/lint"
)

const overviewTable = `name: web
virtual_hosts:
- name: all
  domains: ["*"]
  routes:
  - name: split
    match: {path: /hunter2-in-a-path}
    route: {weighted_clusters: {clusters: [{name: a, weight: 9}, {name: b, weight: 1}]}}
  - {name: moved, match: {path: /old}, redirect: {path_redirect: /new}}
  - {name: rest, match: {prefix: /}, route: {cluster: a}}
  - {name: dead, match: {prefix: /x}, direct_response: {status: 404}}
`

func TestAnOverviewGivesEachRouteItsFindings(t *testing.T) {
	file, err := compile.Load("web.yaml", []byte(overviewTable), compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	compiled := file.Tables[0]
	table := &Table{Config: compiled.Config, Compiled: compiled, Findings: lint.Table(compiled), Secrets: &mask.Set{}}
	table.Secrets.Add(func() []string { return []string{"hunter2-in-a-path"} })
	table.Waiting = []*route.Route{{Name: "draft", PathType: "prefix", Path: "/draft"}}

	var got []string
	for _, row := range table.Overview().Routes {
		got = append(got, fmt.Sprint(row.Name, "|", row.Match, "|", row.Action, "|", row.Served, len(row.Findings)))
	}
	want := []string{
		`split|path "/***"|forward to a 9, b 1|true 0`,
		`moved|path "/old"|redirect with 301|true 0`,
		`rest|prefix "/"|forward to a|true 0`,
		`dead|prefix "/x"|respond with 404|true 1`,
		`draft|prefix "/draft"||false 0`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
