package project

import (
	"context"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/internal/load"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
)

// linked is some files that belong together, with their tables read.
type linked struct {
	members []*gather.File
	envoys  []*link.Envoy
	// files has the IR of each member. For one that is not open, it has no tables.
	files []*ir.File
	// byText finds an open member by its text.
	byText map[*source.File]*gather.File
}

// readLinked reads the tables of some files, in the surroundings that some Envoys give them.
func readLinked(members []*gather.File, envoys []*link.Envoy) *linked {
	l := &linked{members: members, envoys: envoys, byText: textsOf(members)}
	var opened []*input.File
	for _, member := range members {
		if member.Opened != nil {
			opened = append(opened, member.Opened)
		}
	}
	read := load.Files(opened, envoys)
	for _, member := range members {
		if member.Opened != nil {
			l.files = append(l.files, read[0])
			read = read[1:]
			continue
		}
		file := &ir.File{Name: member.Name}
		if failure := member.Failure(); failure != nil {
			file.Source = failure.Source
		}
		l.files = append(l.files, file)
	}
	return l
}

func textsOf(members []*gather.File) map[*source.File]*gather.File {
	byText := map[*source.File]*gather.File{}
	for _, member := range members {
		if member.Opened != nil {
			byText[member.Opened.Text] = member
		}
	}
	return byText
}

// tableID identifies a table through all the copies that give it other surroundings.
type tableID *routev3.RouteConfiguration

// counterparts returns the copy of each of some tables that has one.
func counterparts(tables []*ir.Table, copies map[tableID]*ir.Table) (found []*ir.Table) {
	for _, t := range tables {
		if other := copies[t.Config]; other != nil {
			found = append(found, other)
		}
	}
	return found
}

// idOf returns nil for a table that was not read by itself: attribute routes, or a guess.
func (l *linked) idOf(found *container.Table) tableID {
	if t := l.byText[found.File].Opened.Latest(found); t != nil {
		return t.Config
	}
	return nil
}

// usesThrough lists the uses of tables that a file leads to. For one that is on the way to
// none, such as a CDS file, those are all the uses of its Envoys.
func (l *linked) usesThrough(f *gather.File) (uses []link.Use) {
	for _, e := range l.envoys {
		if !isAmong(f, e.Documents) {
			continue
		}
		own := slices.DeleteFunc(slices.Clone(e.Uses), func(use link.Use) bool { return !isAmong(f, use.Documents) })
		if len(own) == 0 {
			own = e.Uses
		}
		uses = append(uses, own...)
	}
	return slices.DeleteFunc(uses, func(use link.Use) bool { return l.idOf(use.Table) == nil })
}

// isAmong reports whether one of some documents is a file's.
func isAmong(f *gather.File, documents []*container.Document) bool {
	return f.Opened != nil && slices.ContainsFunc(documents, func(doc *container.Document) bool {
		return doc.File == f.Opened.Text
	})
}

// leadsToTables reports whether an open file has a table, or is linked to one.
func (l *linked) leadsToTables(f *gather.File) bool {
	return f.HasTables() || len(l.usesThrough(f)) > 0
}

// gapsOf returns the findings about the links of a file's Envoys.
func (l *linked) gapsOf(f *gather.File) []ir.Diagnostic {
	isOthers := func(e *link.Envoy) bool { return !isAmong(f, e.Documents) }
	return ir.Sort(link.Findings(slices.DeleteFunc(slices.Clone(l.envoys), isOthers)))
}

func isError(d ir.Diagnostic) bool { return d.Severity == ir.Error }

// noTable returns the error of an open file that leads to no table, given its gaps.
func noTable(f *gather.File, gaps []ir.Diagnostic) *input.Error {
	failure := *f.Opened.NoTable
	if len(gaps) > 0 {
		failure.Help = "name the file that has the routes too, or a config dump"
	}
	return &failure
}

// finish masks the credentials of every file in some findings, and gives them the levels
// that the settings of their own files ask for.
func (l *linked) finish(found []ir.Diagnostic) (finished []ir.Diagnostic) {
	for _, file := range l.files {
		if text, hasText := file.Source.(*source.File); hasText {
			text.Scrub(found)
		}
	}
	for len(found) > 0 {
		count := 1
		for count < len(found) && found[count].File == found[0].File {
			count++
		}
		finished = append(finished, l.withLevels(found[:count])...)
		found = found[count:]
	}
	return finished
}

// withLevels gives the findings of one file the levels that its settings ask for.
func (l *linked) withLevels(found []ir.Diagnostic) []ir.Diagnostic {
	i := slices.IndexFunc(l.members, func(f *gather.File) bool { return f.Name == found[0].File })
	if i < 0 || l.members[i].Settings == nil || l.members[i].Settings.Config == nil {
		return found
	}
	return l.members[i].Settings.Apply(l.members[i].Path, found)
}

// lintParts lints what narrow leaves of a copy of each file.
func (l *linked) lintParts(ctx context.Context, narrow func(*ir.File)) ([]ir.Diagnostic, error) {
	picked := make([]*ir.File, len(l.files))
	isAll := true
	for i, file := range l.files {
		picked[i] = new(*file)
		narrow(picked[i])
		lostResources := file.Resources != nil && picked[i].Resources == nil
		isAll = isAll && slices.Equal(picked[i].Tables, file.Tables) && !lostResources
	}
	found, err := lint.Files(ctx, picked...)
	if err != nil || isAll || !slices.ContainsFunc(found, isBadSuppression) {
		return found, err
	}
	// A comment may suppress a finding in a part that was left out, which only the whole files show.
	inWhole, err := lint.Files(ctx, l.files...)
	isBadInWhole := map[ir.Location]bool{}
	for _, d := range inWhole {
		if isBadSuppression(d) {
			isBadInWhole[d.Location] = true
		}
	}
	return slices.DeleteFunc(found, func(d ir.Diagnostic) bool {
		return isBadSuppression(d) && !isBadInWhole[d.Location]
	}), err
}
