// Package input takes the bytes of a file to its tables, with all that is the same for
// every dialect: parsing, finding the tables, and judging how the file is written.
// The front ends, which it is given, read each table.
package input

import (
	"slices"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// FrontEnd reads one table of v1, v2 or v3.
type FrontEnd func(source.Doc, ir.Surroundings) *ir.Table

// AttributeFrontEnd reads attribute routes, for some domains, into a table for each group.
type AttributeFrontEnd func(docs []source.Doc, domains []string) ([]*ir.Table, []ir.Diagnostic)

// Load reads every table of an input in one dialect.
func Load(name string, data []byte, dialect ir.Dialect, read FrontEnd) (*ir.File, error) {
	opened, failure := OpenTables(name, data, Options{From: dialect})
	if failure != nil {
		return nil, failure
	}
	envoys := opened.LinkAlone()
	readFound := func(t *container.Table, around ir.Surroundings) *ir.Table { return read(t.Doc, around) }
	file := opened.Empty()
	file.Tables = opened.Read(opened.Tables, link.Surroundings(envoys), readFound)
	file.Diagnostics = append(file.Diagnostics, link.Findings(envoys)...)
	AddResources([]*ir.File{file}, []*File{opened}, envoys)
	origin.Seal(file.Tables...)
	return file, nil
}

// LoadAttributeRoutes is Load for attribute routes.
func LoadAttributeRoutes(name string, data []byte, read AttributeFrontEnd) (*ir.File, error) {
	opened, failure := OpenTables(name, data, Options{From: ir.Attr})
	if failure != nil {
		return nil, failure
	}
	file := opened.Empty()
	AddAttributeRoutes(file, opened.Tables, opened.Options, read)
	origin.Seal(file.Tables...)
	return file, nil
}

// OpenTables is Open for an input that must have a table of its own.
func OpenTables(name string, data []byte, options Options) (*File, *Error) {
	file, failure := Open(name, data, options)
	if failure != nil {
		return nil, failure
	}
	return file, file.NoTable
}

// LinkAlone links the file's own documents, and looks for no other file.
func (f *File) LinkAlone() []*link.Envoy {
	return link.Files([][]*container.Document{f.Documents}, link.Options{})
}

// Empty returns the file's IR, without its tables.
func (f *File) Empty() *ir.File {
	return &ir.File{Name: f.Text.Name, Source: f.Text, Skipped: f.Skipped, Diagnostics: slices.Clip(f.Diagnostics)}
}

// Read returns some of the file's tables, in their surroundings. It reads them on every
// core, and each only once: a later call returns copies that share their Config.
func (f *File) Read(
	found []*container.Table,
	surroundings map[*container.Table]ir.Surroundings,
	read func(*container.Table, ir.Surroundings) *ir.Table,
) []*ir.Table {
	tables := make([]*ir.Table, len(found))
	parallel.For(len(found), func(i int) {
		around := f.around(found[i], surroundings[found[i]])
		if earlier := f.read[found[i]]; earlier != nil {
			tables[i] = new(*earlier)
			tables[i].Surroundings = around
			return
		}
		tables[i] = read(found[i], around)
		checkForm(tables[i], found[i])
		checkDumped(tables[i], found[i])
	})
	if f.read == nil {
		f.read = map[*container.Table]*ir.Table{}
	}
	for i, t := range tables {
		f.read[found[i]] = t
	}
	return tables
}

// around adds what the options and the table's container say to what its links have shown.
func (f *File) around(t *container.Table, linked ir.Surroundings) ir.Surroundings {
	if t.InPatch {
		linked.Runtime = router.WithoutRegexLimit(linked.Runtime)
	}
	return f.Options.applyTo(linked)
}

// Alone returns the tables that have been read, in no order, with only what their own file
// says about them.
func (f *File) Alone() (tables []*ir.Table) {
	surroundings := link.Surroundings(f.LinkAlone())
	for found, t := range f.read {
		alone := *t
		alone.Surroundings = f.around(found, surroundings[found])
		tables = append(tables, &alone)
	}
	return tables
}

// Latest returns what Read last made of a table, or nil.
func (f *File) Latest(found *container.Table) *ir.Table { return f.read[found] }

// AddAttributeRoutes reads attribute routes that Open has found, in one file or in
// several, and adds their tables to a file.
func AddAttributeRoutes(file *ir.File, found []*container.Table, options Options, read AttributeFrontEnd) {
	var docs []source.Doc
	// shared holds the findings that belong to no one table.
	var shared []ir.Diagnostic
	for _, t := range found {
		docs = append(docs, t.Doc)
		shared = append(shared, formFindings(t, ir.Attr, options.EnvoyVersion)...)
	}
	tables, findings := read(docs, options.domains())
	shared = append(shared, findings...)
	for _, doc := range docs {
		doc.File.Scrub(shared)
	}
	if len(tables) == 0 {
		file.Diagnostics = append(file.Diagnostics, shared...)
	}
	for _, t := range tables {
		t.Diagnostics = append(t.Diagnostics, shared...)
		t.Surroundings.Runtime = options.Runtime
		t.Surroundings.EnvoyVersion = options.EnvoyVersion
	}
	file.Tables = append(file.Tables, tables...)
}
