package lint

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/ir"
)

// Rule is one kind of finding, with its documentation.
type Rule struct {
	ID       string      `json:"id"`
	Severity ir.Severity `json:"severity"`
	// Summary is one line, and Explanation a paragraph of plain text.
	Summary     string `json:"summary"`
	Explanation string `json:"explanation"`
	// Bad is a file that the rule reports, and Good the same file corrected.
	Bad  string `json:"bad"`
	Good string `json:"good"`

	// run is nil for a rule that is checked while a file is read, or by another rule's run.
	run func(*pass)
	// anywhere marks a rule whose run needs no table, and so checks the resources around tables too.
	anywhere bool
	// newInV3 marks an error that older Envoys did not raise. In their dialects
	// it means that the construct has no v3 form.
	newInV3 bool
	// explainsUnreachable marks a rule whose findings say why no request reaches a route,
	// so that unreachable-route need not say it again.
	explainsUnreachable bool
	// needs, if set, reports whether a table's surroundings show what the rule must know.
	needs func(ir.Surroundings) bool
}

// couldJudge reports whether the rule had what it needs for each table of a file. If it
// did not, it may well report something when the file is linted with its project.
func (r *Rule) couldJudge(f *ir.File) bool {
	lacksFacts := func(t *ir.Table) bool { return r.needs != nil && !r.needs(t.Surroundings) }
	return !slices.ContainsFunc(f.Tables, lacksFacts)
}

var registry []*Rule

// declare registers a rule. Each is declared beside its check.
func declare(r Rule) *Rule {
	registry = append(registry, &r)
	return &r
}

var severityOrder = map[ir.Severity]int{ir.Error: 0, ir.Warning: 1, ir.Note: 2}

// Rules returns every rule, the most severe first and then by ID.
func Rules() []Rule {
	rules := make([]Rule, len(registry))
	for i, r := range registry {
		rules[i] = *r
		// The lines of an explanation are broken and indented to suit the source.
		rules[i].Explanation = strings.Join(strings.Fields(r.Explanation), " ")
	}
	slices.SortFunc(rules, func(a, b Rule) int {
		bySeverity := severityOrder[a.Severity] - severityOrder[b.Severity]
		return cmp.Or(bySeverity, cmp.Compare(a.ID, b.ID))
	})
	return rules
}
