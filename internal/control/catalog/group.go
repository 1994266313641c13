package catalog

import (
	"slices"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/dialect/attribute"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// group is the routes of one table. It does not change.
type group struct {
	// entries are in the order in which they are tried, half-made ones included.
	entries []*entry
	table   *control.Table
	// problems are the errors for which the table is withheld. No write brings one, but a store
	// may hold a route that an older release let pass.
	problems []ir.Diagnostic
}

// newGroup builds and lints the table of some sorted entries.
func newGroup(name string, entries []*entry, policy control.Policy) *group {
	table := control.EmptyTable(name)
	served := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.gap != nil })
	if len(served) > 0 {
		table.Compiled, table.Findings = lintTable(policy, served)
		table.Config = table.Compiled.Config
	}
	for _, e := range served {
		table.Findings = append(table.Findings, e.findings...)
	}
	refusals := slices.DeleteFunc(slices.Clone(table.Findings), func(d ir.Diagnostic) bool {
		return !control.EnvoyRefuses(d)
	})
	if len(refusals) > 0 {
		table.Config = nil
	}
	for _, e := range entries {
		if e.gap != nil {
			table.Waiting = append(table.Waiting, e.Route)
			table.Findings = append(table.Findings, *e.gap)
			table.Findings = append(table.Findings, e.findings...)
		}
	}
	table.Secrets = secretsOf(entries)
	return &group{entries: entries, table: table, problems: scrubbed(refusals, entries)}
}

const orderHelp = "exact paths are tried first, then regexes, then prefixes from the longest, and ties by name"

// lintTable returns the table of one or more entries of a group, and its findings.
func lintTable(policy control.Policy, entries []*entry) (*ir.Table, []ir.Diagnostic) {
	routes := make([]*attribute.Route, len(entries))
	for i, e := range entries {
		routes[i] = e.compiled
	}
	first := entries[0]
	name := first.doc.At(first.doc.Root.Member("routeGroup"))
	table := attribute.Table(name, policy.Domains(first.Group), routes)
	table.Surroundings.Clusters = policy.KnownClusters()
	table.Surroundings.EnvoyVersion = policy.EnvoyVersion

	found := lint.Table(table)
	policy.Adapt(found)
	for i, d := range found {
		// lint's help is to move the route, which nobody can here.
		if d.Rule == ruleid.Unreachable && len(d.Related) > 0 {
			found[i].Help = orderHelp
		}
	}
	return table, found
}
