package analyze_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/ir"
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

// endingContext ends once it has been asked some number of times, in the middle of an analysis.
type endingContext struct {
	context.Context
	left atomic.Int64
}

func (c *endingContext) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestAnAnalysisThatIsStoppedHasNoResult(t *testing.T) {
	routes := func(cluster string) *ir.Table {
		var lines []string
		for i := range 50 {
			lines = append(lines, fmt.Sprintf("- {match: {prefix: /a%d}, route: {cluster: %s}}", i, cluster))
		}
		return table(strings.Join(lines, "\n"))
	}
	for name, analysis := range map[string]func(context.Context) (results int, err error){
		"reachability": func(ctx context.Context) (int, error) {
			reach, err := analyze.ReachabilityContext(ctx, routes("a"))
			return len(reach.Dead), err
		},
		"witnesses": func(ctx context.Context) (int, error) {
			witnesses, err := analyze.WitnessesContext(ctx, routes("a"))
			return len(witnesses), err
		},
		"diff": func(ctx context.Context) (int, error) {
			difference, err := analyze.DiffContext(ctx, routes("a"), routes("b"))
			return len(difference.Changes), err
		},
	} {
		if results, err := analysis(t.Context()); results == 0 || err != nil {
			t.Errorf("%s: got %d results, %v", name, results, err)
		}
		ending := &endingContext{Context: t.Context()}
		ending.left.Store(20)
		if results, err := analysis(ending); results != 0 || !errors.Is(err, context.Canceled) {
			t.Errorf("%s, stopped: got %d results, %v", name, results, err)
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
