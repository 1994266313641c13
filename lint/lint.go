// Package lint finds what is wrong with a route table: what Envoy refuses, and
// what it accepts and does not do as it appears to.
package lint

import (
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// File returns the findings for a file and all its tables, in reading order,
// without those that a routec:ignore comment covers.
func File(f *ir.File) []ir.Diagnostic {
	byTable := make([][]ir.Diagnostic, len(f.Tables))
	parallel.For(len(byTable), func(i int) { byTable[i] = Table(f.Tables[i]) })
	found := append(slices.Concat(byTable...), f.Diagnostics...)
	found = suppress(f, found)
	return findings.JoinRepeats(ir.Sort(found))
}

// Table returns the findings for one table, those from reading it included.
func Table(t *ir.Table) []ir.Diagnostic { return check(t, ir.Note) }

// Errors is Table without the search for warnings, and so is quicker. It still
// has the findings from reading, and those that something has no v3 form.
func Errors(t *ir.Table) []ir.Diagnostic { return check(t, ir.Error) }

// check runs the rules that are at least as severe as least.
func check(t *ir.Table, least ir.Severity) []ir.Diagnostic {
	if origin.Of(t) == nil {
		t = indexed(t)
	}
	table := router.New(t)
	// What several rules need is made on every core first.
	compileRegexes(table)
	if least != ir.Error {
		parallel.For(len(table.Hosts), func(i int) { table.Hosts[i].Entries() })
	}
	byRule := make([][]*finding, len(registry))
	parallel.For(len(registry), func(i int) {
		rule := registry[i]
		if rule.run != nil && rule.Severity.AtLeast(least) {
			p := pass{Table: table, rule: rule}
			rule.run(&p)
			byRule[i] = p.findings
		}
	})
	found := oneForEachMistake(t, slices.Concat(byRule...))
	found = append(found, t.Diagnostics...)
	found = findings.BlameLookalikes(found)
	scrub(table.Index, found)
	return ir.Sort(found)
}

// indexed gives origins to a table that a program put together itself.
func indexed(t *ir.Table) *ir.Table {
	tree := encode.Encoder{}.Tree(t.Config)
	doc := source.Doc{File: &source.File{Literal: true}, Root: &tree}
	own := *t
	own.Config = &routev3.RouteConfiguration{}
	own.Origins, own.Diagnostics = decode.Message(doc, own.Config, nil)
	return &own
}

// scrub takes credentials out of the findings' words. A table of attribute routes may
// come from several files.
func scrub(index *origin.Index, found []ir.Diagnostic) {
	if len(found) == 0 {
		return
	}
	var last *source.File
	for _, r := range index.Records {
		if r.File != last {
			last = r.File
			r.File.Scrub(found)
		}
	}
}
