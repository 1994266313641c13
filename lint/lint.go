// Package lint finds what is wrong with route tables and the config around them: what
// Envoy refuses, and what it accepts and does not do as it appears to.
package lint

import (
	"context"
	"slices"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// File returns the findings for a file, its tables and its other resources, in reading order,
// without those that a routec:ignore comment covers.
func File(f *ir.File) []ir.Diagnostic {
	found, _ := Files(context.Background(), f) // That context never ends.
	return found
}

// Files is File for files that belong together, so that a comment in one can cover a
// finding of a table that another holds. It stops with ctx's error when that ends.
func Files(ctx context.Context, files ...*ir.File) ([]ir.Diagnostic, error) {
	groups := groupCopies(files)
	setups := setupsOf(files)
	byPart := make([][]ir.Diagnostic, len(setups)+len(groups))
	parallel.For(len(byPart), func(i int) {
		if i < len(setups) {
			byPart[i] = checkSetup(ctx, setups[i], files)
		} else {
			byPart[i] = checkVariants(ctx, ir.Note, groups[i-len(setups)]...)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	found := slices.Concat(byPart...)
	for _, f := range files {
		found = append(found, f.Diagnostics...)
	}
	for _, f := range files {
		found = suppress(f, found)
	}
	return findings.JoinRepeats(ir.Sort(found)), nil
}

// Table returns the findings for one table, those from reading it included. A finding
// that holds for only some of its listeners says which.
func Table(t *ir.Table) []ir.Diagnostic { return checkVariants(context.Background(), ir.Note, t) }

// Errors is Table without the search for warnings, and so is quicker. It still
// has the findings from reading, and those that something has no v3 form.
func Errors(t *ir.Table) []ir.Diagnostic { return checkVariants(context.Background(), ir.Error, t) }

// check runs the rules that are at least as severe as least, on one of the variants of a table.
// Once ctx has ended, the result means nothing.
func check(ctx context.Context, least ir.Severity, t *ir.Table, variants []*ir.Table) []ir.Diagnostic {
	if ctx.Err() != nil {
		return nil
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
		if rule.run != nil && rule.Severity.AtLeast(least) && ctx.Err() == nil {
			p := pass{Table: table, ctx: ctx, rule: rule, variants: variants}
			rule.run(&p)
			byRule[i] = p.findings
		}
	})
	found := oneForEachMistake(t, slices.Concat(byRule...))
	found = append(found, t.Diagnostics...)
	found = findings.BlameLookalikes(found)
	if table.Index != nil && table.Index.IsLoaded {
		found = findings.ExcuseLoaded(found)
	}
	scrub(table.Index, found)
	return ir.Sort(found)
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
