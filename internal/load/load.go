// Package load reads the tables of files that have been opened and linked, each by the
// front end of its dialect.
package load

import (
	"cmp"
	"slices"

	"github.com/routec/routec/attr"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/ir"
)

// Files returns the IR of each file. envoys are the links among them, whose findings go to
// the file that they are in, or else to the first. Attribute routes merge by route group,
// into the first file that has any.
func Files(opened []*input.File, envoys []*link.Envoy) []*ir.File {
	surroundings := link.Surroundings(envoys)
	files := make([]*ir.File, len(opened))
	byName := map[string]*ir.File{}
	for i, f := range opened {
		_, others := splitTables(f)
		files[i] = f.Empty()
		files[i].Tables = f.Read(others, surroundings, func(t *container.Table, around ir.Surroundings) *ir.Table {
			return readTable(placed{t, around}, f.Options)
		})
		byName[files[i].Name] = files[i]
	}
	if first := slices.IndexFunc(opened, HasAttributeRoutes); first >= 0 {
		input.AddAttributeRoutes(files[first], attributeRoutes(opened), opened[first].Options, attr.Read)
	}
	input.AddResources(files, opened, envoys)
	for _, d := range link.Findings(envoys) {
		file := cmp.Or(byName[d.File], files[0])
		file.Diagnostics = append(file.Diagnostics, d)
	}
	return files
}

// HasAttributeRoutes reports whether a file has any.
func HasAttributeRoutes(f *input.File) bool {
	return slices.ContainsFunc(f.Tables, func(t *container.Table) bool { return isAttr(t, f.Options) })
}

func attributeRoutes(opened []*input.File) (all []*container.Table) {
	for _, f := range opened {
		attrs, _ := splitTables(f)
		all = append(all, attrs...)
	}
	return all
}

func splitTables(f *input.File) (attrs, others []*container.Table) {
	for _, t := range f.Tables {
		if isAttr(t, f.Options) {
			attrs = append(attrs, t)
		} else {
			others = append(others, t)
		}
	}
	return attrs, others
}
