package analyze_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/ir"
)

func load(tb testing.TB, text string) []*ir.Table {
	tb.Helper()
	file, err := compile.Load("t.yaml", []byte(text), compile.Options{Domains: []string{"*"}})
	if err != nil {
		tb.Fatal(err)
	}
	return file.Tables
}

// edit is one made to every item of a long list. In an item, N stands for its number.
type edit struct {
	name, heading, before, after string
	size                         int
	// changes is how many there are for each item.
	changes int
}

const (
	wildcardHost = "- {name: hN, domains: ['*.sN.com', 'pN.*'], routes: [{match: {prefix: /}, route: {cluster: a}}]}"
	tenantMatch  = "- {match: {prefix: /, headers: [{name: x-t, string_match: {exact: tN}}]}, "
)

var ordinaryEdits = []edit{
	{"wildcard hosts", "virtual_hosts:\n", wildcardHost, wildcardHost, 2000, 0},
	{"routes by header", "", tenantMatch + "route: {cluster: aN}}", tenantMatch + "route: {cluster: bN}}", 2000, 1},
	{
		"rewritten regexes", "",
		"- {match: {safe_regex: {regex: '/api/[^/]+/rN/[0-9]+'}}, route: {cluster: aN}}",
		"- {match: {safe_regex: {regex: '/api/[^/]+/rN/[0-9a-f]+'}}, route: {cluster: aN}}", 100, 1,
	},
	{
		"moved prefixes", "",
		"- {match: {prefix: /v1/sN/}, route: {cluster: aN}}",
		"- {match: {prefix: /v2/sN/}, route: {cluster: aN}}", 10_000, 2,
	},
}

func (e edit) tables(tb testing.TB, size int) (before, after *ir.Table) {
	tb.Helper()
	repeat := func(item string) *ir.Table {
		var lines []string
		for i := range size {
			lines = append(lines, strings.ReplaceAll(item, "N", fmt.Sprint(i)))
		}
		return load(tb, e.heading+strings.Join(lines, "\n"))[0]
	}
	return repeat(e.before), repeat(e.after)
}

func TestLargeOrdinaryEditsAreDecided(t *testing.T) {
	for _, e := range ordinaryEdits {
		d := analyze.Diff(e.tables(t, e.size))
		if len(d.Undecided) > 0 || len(d.Changes) != e.changes*e.size {
			t.Errorf("%s: got %d changes, and the undecided %.3q", e.name, len(d.Changes), d.Undecided)
		}
	}
}

// BenchmarkGrowth reports how many times as long an edit takes as one of a quarter of its size.
func BenchmarkGrowth(b *testing.B) {
	for _, e := range ordinaryEdits {
		b.Run(e.name, func(b *testing.B) {
			var spent [2]time.Duration
			for b.Loop() {
				for i, size := range []int{e.size / 4, e.size} {
					start := time.Now()
					analyze.Diff(e.tables(b, size))
					spent[i] += time.Since(start)
				}
			}
			b.ReportMetric(spent[1].Seconds()/float64(b.N), "s/diff")
			b.ReportMetric(spent[1].Seconds()/spent[0].Seconds(), "growth")
		})
	}
}
