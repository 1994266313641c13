package project

import (
	"slices"

	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/internal/syntax/fix"
	"github.com/routec/routec/ir"
)

// Fix is a file with every safe fix made. Each was checked by reading the file again.
type Fix struct {
	// Old and New are the file's bytes before and after.
	Old, New []byte
	// Count is the number of fixes.
	Count int
	// Result is what is left to find in New.
	Result
}

// tryFixes makes the fixes of some files in memory. It takes the Fix away from each of their
// findings whose edit is unsafe, and returns the results for the files that have others.
func (r *lintRun) tryFixes(l *linked, found map[string][]ir.Diagnostic) map[*gather.File]fix.Result {
	results := map[*gather.File]fix.Result{}
	for i, f := range l.members {
		if !f.Shown || !slices.ContainsFunc(found[f.Name], hasFix) {
			continue
		}
		before := fix.State{Data: f.Data, File: l.files[i], Findings: found[f.Name]}
		relint := r.linter(l.members, i)
		// Reading a whole folder again for each of its files would take too long.
		if f.HasAttributeRoutes() && len(l.members) > 1 {
			relint = r.linter([]*gather.File{f}, 0)
			before, _ = relint(f.Data) // If the run has ended, there is then nothing to fix.
		}
		if result := fix.Apply(before, relint); result.Fixed > 0 {
			results[f] = result
		}
		keepSafeFixes(found[f.Name], before.Findings)
	}
	if len(results) > 0 && len(l.members) > 1 {
		r.relintTogether(l.members, results)
	}
	return results
}

func hasFix(d ir.Diagnostic) bool { return d.Fix != nil }

// linter lints new content for one of some files that belong together.
func (r *lintRun) linter(group []*gather.File, member int) fix.Linter {
	return func(data []byte) (fix.State, error) {
		changed := group[member].With(data)
		if changed.Err != nil {
			return fix.State{}, changed.Err
		}
		members := slices.Clone(group)
		members[member] = changed
		l := readLinked(members, gather.Envoys(members, nil))
		for i, file := range l.files {
			if i != member {
				file.Tables = nil
				file.Resources = nil
			}
		}
		return fix.State{Data: data, File: l.files[member], Findings: r.lint(l)[changed.Name]}, r.ctx.Err()
	}
}

// relintTogether gives each result the findings that it has once all the files are fixed.
func (r *lintRun) relintTogether(group []*gather.File, results map[*gather.File]fix.Result) {
	members := slices.Clone(group)
	for i, f := range group {
		if result, isFixed := results[f]; isFixed {
			members[i] = f.With(result.Data)
		} else if f.HasAttributeRoutes() {
			// Reading such routes marks their trees, so it needs new ones.
			members[i] = f.With(f.Data)
		}
	}
	found := r.lint(readLinked(members, gather.Envoys(members, nil)))
	for f, result := range results {
		keepSafeFixes(found[f.Name], result.Findings)
		result.Findings = found[f.Name]
		results[f] = result
	}
}

// keepSafeFixes takes from some findings each Fix that none of the checked ones still has.
func keepSafeFixes(found, checked []ir.Diagnostic) {
	isSafe := map[ir.Fix]bool{}
	for _, d := range checked {
		if d.Fix != nil {
			isSafe[*d.Fix] = true
		}
	}
	for i, d := range found {
		if d.Fix != nil && !isSafe[*d.Fix] {
			found[i].Fix = nil
		}
	}
}
