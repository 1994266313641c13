// Package findings joins the findings that have one cause, so that one mistake
// gives one finding.
package findings

import (
	"slices"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// causes lists the rules that report once for each file and cause. The function
// returns the part of a finding that identifies its cause.
var causes = map[string]func(ir.Diagnostic) string{
	// The help names the dialect. The message names a field, which differs from table to table.
	ruleid.LegacyDialect: func(d ir.Diagnostic) string { return d.Help },
	ruleid.UnknownType:   func(d ir.Diagnostic) string { return d.Message },
	ruleid.AlreadyLoaded: func(d ir.Diagnostic) string { return d.Message },
}

// JoinRepeats keeps the first finding of each file and cause, for the rules that
// would repeat themselves, and lists the other places under it. It reuses the slice.
func JoinRepeats(found []ir.Diagnostic) []ir.Diagnostic {
	type key struct{ file, rule, cause string }
	first := map[key]int{}
	kept := found[:0]
	for _, d := range found {
		cause := causes[d.Rule]
		if cause == nil {
			kept = append(kept, d)
			continue
		}
		k := key{d.File, d.Rule, cause(d)}
		if i, seen := first[k]; seen {
			repeat := ir.Related{Location: d.Location, Message: "and here"}
			kept[i].Related = append(kept[i].Related, repeat)
			continue
		}
		first[k] = len(kept)
		// Appending the repeats must not write into a slice that a caller still holds.
		d.Related = slices.Clip(d.Related)
		kept = append(kept, d)
	}
	return kept
}

// point is one end of a location.
type point struct {
	file         string
	line, column int
	isEnd        bool
}

func ends(at ir.Location) [2]point {
	return [2]point{
		{file: at.File, line: at.Line, column: at.Column},
		{file: at.File, line: at.EndLine, column: at.EndColumn, isEnd: true},
	}
}

// BlameLookalikes makes a finding about a lookalike character the help of the
// error or warning that it causes, if there is one. It reuses the slice.
func BlameLookalikes(found []ir.Diagnostic) []ir.Diagnostic {
	lookalikes := map[point]ir.Diagnostic{}
	for _, d := range found {
		if d.Rule == ruleid.Lookalike {
			for _, end := range ends(d.Location) {
				lookalikes[end] = d
			}
		}
	}
	if len(lookalikes) == 0 {
		return found
	}
	explained := map[ir.Location]bool{}
	for i := range found {
		d := &found[i]
		if d.Rule == ruleid.Lookalike || d.Severity == ir.Note {
			continue
		}
		for _, end := range ends(d.Location) {
			cause, touches := lookalikes[end]
			if touches && d.Line == cause.Line {
				d.Help = cause.Message + "; " + cause.Help
				d.Fix = nil
				explained[cause.Location] = true
			}
		}
	}
	return slices.DeleteFunc(found, func(d ir.Diagnostic) bool {
		return d.Rule == ruleid.Lookalike && explained[d.Location]
	})
}

// AsNoV3Form turns an error by v3's rules into the finding that something in an
// older dialect has no v3 form.
func AsNoV3Form(d ir.Diagnostic) ir.Diagnostic {
	d.Severity = ir.Note
	d.Rule = ruleid.NoV3Form
	d.Message = "this has no v3 form: " + d.Message
	d.Fix = nil
	return d
}

// ExcuseLoaded turns the errors about something that a running Envoy has loaded into notes. That
// Envoy is of another release or build than routec knows. It reuses the slice.
func ExcuseLoaded(found []ir.Diagnostic) []ir.Diagnostic {
	found = slices.DeleteFunc(found, func(d ir.Diagnostic) bool { return d.Rule == ruleid.FailsAtStart })
	for i := range found {
		switch d := &found[i]; {
		case d.Severity != ir.Error:
		// The user may have named another release, to learn just this.
		case d.Rule == ruleid.NotInRelease:
			d.Severity = ir.Warning
		default:
			d.Severity = ir.Note
			d.Rule = ruleid.AlreadyLoaded
			d.Message = "this Envoy has loaded what routec cannot follow: " + d.Message
			d.Help = ""
			d.Fix = nil
		}
	}
	return found
}

// Scrub takes some credentials out of the words of findings.
func Scrub(found []ir.Diagnostic, secrets *mask.Set) {
	for i := range found {
		d := &found[i]
		d.Message = secrets.Apply(d.Message)
		d.Help = secrets.Apply(d.Help)
		d.Related = slices.Clone(d.Related)
		for j := range d.Related {
			d.Related[j].Message = secrets.Apply(d.Related[j].Message)
		}
	}
}

// ForJSON returns a copy of some findings in which no list is nil, so that an empty one is
// written as [] and not as null.
func ForJSON(found []ir.Diagnostic) []ir.Diagnostic {
	all := append([]ir.Diagnostic{}, found...)
	for i := range all {
		all[i].Related = append([]ir.Related{}, all[i].Related...)
	}
	return all
}
