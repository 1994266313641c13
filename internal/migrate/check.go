package migrate

import (
	"context"
	"fmt"
	"slices"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/migrate/tree"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	"github.com/routec/routec/project"
)

// Checks is what checking a result has shown.
type Checks struct {
	// LintErrors and LintWarnings count lint's findings about it. They are among the Findings.
	LintErrors, LintWarnings int
	// Of the tables that have changed, Equivalent counts those that are proved to route as they did, and
	// Undecided those that are not.
	Equivalent, Undecided int
}

// rulesOfForm have the errors that do not stop a migration, such as a comment in JSON.
var rulesOfForm = []string{ruleid.FileFormat, ruleid.Encoding, ruleid.MergeKey}

// lint adds lint's findings about the result, and returns the result as it was read.
func (f *File) lint(ctx context.Context, data []byte, options project.Options) (*source.File, error) {
	options.From = ir.V3
	// The other files may be waiting for their own migration.
	options.Alone = true
	inputs := []project.Input{{Name: f.Old.Name, Data: data}}
	report, err := project.Lint(ctx, inputs, project.LintOptions{Options: options})
	if err != nil {
		return nil, err
	}
	var found []ir.Diagnostic
	for _, d := range report.Files[0].Findings {
		switch {
		case d.Rule == ruleid.NoTable, d.Severity == ir.Note && !f.isUnexplainedDeprecation(d):
			continue
		case d.Severity == ir.Error:
			f.LintErrors++
			// How the file is written stays the user's choice, since another tool may read it first.
			d.Repaired = d.Repaired && slices.Contains(rulesOfForm, d.Rule)
		case d.Severity == ir.Warning:
			f.LintWarnings++
		}
		found = append(found, relocated(d, f.origin))
	}
	f.add(found)
	// Opening it tells where its credentials are.
	opened, failure := input.Open(f.Old.Name, data, f.options)
	if failure != nil {
		return nil, failure
	}
	return opened.Text, nil
}

// isUnexplainedDeprecation reports whether a finding is of a deprecated field that has stayed, and no
// other finding says why.
func (f *File) isUnexplainedDeprecation(d ir.Diagnostic) bool {
	if d.Rule != ruleid.DeprecatedField {
		return false
	}
	at := f.origin(d.Location)
	isThere := func(place ir.Location) bool { return place.Line == at.Line && place.Column == at.Column }
	pointsThere := func(r ir.Related) bool { return isThere(r.Location) }
	return !slices.ContainsFunc(f.Findings, func(other ir.Diagnostic) bool {
		return isThere(other.Location) || slices.ContainsFunc(other.Related, pointsThere)
	})
}

// origin returns the place in the input for one in the result.
func (f *File) origin(at ir.Location) ir.Location {
	return f.Old.Locate(f.text.origin(f.text.result.Offset(at.Line, at.Column)))
}

// compareRouting compares each table with what it was.
func (f *File) compareRouting(ctx context.Context) error {
	f.add(f.text.findings(func(c *tree.Config) (found []ir.Diagnostic) {
		for _, pair := range c.Tables {
			if d, isNoteworthy := f.compare(ctx, pair); isNoteworthy {
				found = append(found, d)
			}
		}
		return found
	}))
	return ctx.Err()
}

// compare counts a pair of tables, and returns a finding unless they are equivalent.
func (f *File) compare(ctx context.Context, pair tree.TablePair) (d ir.Diagnostic, isNoteworthy bool) {
	at := pair.Before.Origins.Locate(pair.Before.Config, "virtual_hosts")
	d = ir.Diagnostic{Location: at, Severity: ir.Note, Rule: ruleid.BehaviourChange}
	isLost := func(d ir.Diagnostic) bool { return d.Rule == ruleid.NoV3Form }
	if slices.ContainsFunc(lint.Errors(pair.Before), isLost) {
		// The warnings about what is left out say it all.
		f.Undecided++
		return d, false
	}
	difference, _ := analyze.DiffContext(ctx, pair.Before, pair.After) // The caller returns ctx's error.
	switch {
	case len(difference.Changes) > 0:
		change := difference.Changes[0]
		d.Severity = ir.Error
		d.Message = fmt.Sprintf("the migrated table would treat %s %s%s differently, in its %s",
			change.Request.Method, change.Request.Host, change.Request.Path, phrase.And(change.Fields))
		d.Help = "routec convert writes the table alone; please report this with the file"
	case len(difference.Undecided) > 0:
		f.Undecided++
		d.Message = "this table could not be proved to route as it did: " + difference.Undecided[0]
	default:
		f.Equivalent++
	}
	return d, d.Message != ""
}
