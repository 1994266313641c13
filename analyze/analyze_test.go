package analyze_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/routec/routec/analyze"
)

func TestWhyARouteIsDead(t *testing.T) {
	for _, c := range []struct {
		match               string
		cause               analyze.Cause
		blockers, conflicts int
	}{
		{"prefix: /a/b", analyze.Shadowed, 1, 0},
		{"safe_regex: {regex: '/[ab]'}", analyze.Shadowed, 2, 0},
		{"path: /c, headers: [{name: ':path', prefix_match: /d}, {name: x-a}]", analyze.Contradiction, 0, 2},
		{"path: /c, headers: [{name: host, exact_match: example.org}]", analyze.OutsideHost, 0, 1},
	} {
		dead := analyze.Reachability(table(`
- {match: {prefix: /a}, route: {cluster: a}}
- {match: {prefix: /b}, route: {cluster: b}}
- {match: {` + c.match + `}, route: {cluster: c}}
`)).Dead
		if len(dead) != 1 {
			t.Errorf("%s: got %+v", c.match, dead)
			continue
		}
		if d := dead[0]; d.Cause != c.cause || len(d.Blockers) != c.blockers || len(d.Conflict) != c.conflicts {
			t.Errorf("%s: got %+v", c.match, d)
		}
	}
}

func TestDiff(t *testing.T) {
	route := func(prefix, action string) string {
		return fmt.Sprintf("- {match: {prefix: %s}, route: {%s}}\n", prefix, action)
	}
	a := route("/a", "cluster: a")
	b := route("/b", "cluster: b")
	rest := route("/", "cluster: rest")
	for _, c := range []struct {
		name, before, after string
		// fields are those of the only change. Without any, the tables are equivalent.
		fields []string
	}{
		{"order that decides nothing", a + b, b + a, nil},
		{"a default written out", a, route("/a", "cluster: a, timeout: 15s"), nil},
		{"one weighted cluster", a, route("/a", "weighted_clusters: {clusters: {name: a, weight: 3}}"), nil},
		{"a route that changes nothing", rest, route("/x", "cluster: rest") + rest, nil},
		{"order that decides", a + rest, rest + a, []string{"cluster"}},
		{"a rewrite", a, route("/a", "cluster: a, prefix_rewrite: /x"), []string{"path"}},
		{"a policy", a, route("/a", "cluster: a, timeout: 1s"), []string{"timeout"}},
	} {
		diff := analyze.Diff(table(c.before), table(c.after))
		var fields []string
		for _, change := range diff.Changes {
			fields = append(fields, change.Fields...)
		}
		isRight := diff.Equivalent != nil && *diff.Equivalent == (c.fields == nil)
		if !isRight || !slices.Equal(fields, c.fields) {
			t.Errorf("%s: got the fields %v and the undecided %v", c.name, fields, diff.Undecided)
		}
	}
}
