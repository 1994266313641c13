// Package input takes the bytes of a file to its tables, with all that is the same for
// every dialect: parsing, finding the tables, and judging how the file is written.
// The front ends, which it is given, read each table.
package input

import (
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// FrontEnd reads one table of v1, v2 or v3.
type FrontEnd func(source.Doc, ir.Surroundings) *ir.Table

// AttributeFrontEnd reads attribute routes, for some domains, into a table for each group.
type AttributeFrontEnd func(docs []source.Doc, domains []string) ([]*ir.Table, []ir.Diagnostic)

// Load reads every table of an input in one dialect.
func Load(name string, data []byte, dialect ir.Dialect, read FrontEnd) (*ir.File, error) {
	file, found, failure := Open(name, data, Options{From: dialect})
	if failure != nil {
		return nil, failure
	}
	AddTables(file, found, func(t *container.Table) *ir.Table { return read(t.Doc, t.Surroundings) })
	return file, nil
}

// LoadAttributeRoutes is Load for attribute routes.
func LoadAttributeRoutes(name string, data []byte, read AttributeFrontEnd) (*ir.File, error) {
	options := Options{From: ir.Attr}
	file, found, failure := Open(name, data, options)
	if failure != nil {
		return nil, failure
	}
	AddAttributeRoutes(file, found, options, read)
	return file, nil
}

// AddTables reads tables that Open has found, on every core, and adds them to their file.
func AddTables(file *ir.File, found []*container.Table, read func(*container.Table) *ir.Table) {
	tables := make([]*ir.Table, len(found))
	parallel.For(len(found), func(i int) {
		tables[i] = read(found[i])
		checkForm(tables[i], found[i])
	})
	file.Tables = append(file.Tables, tables...)
}

// AddAttributeRoutes reads attribute routes that Open has found, in one file or in
// several, and adds their tables to a file.
func AddAttributeRoutes(file *ir.File, found []*container.Table, options Options, read AttributeFrontEnd) {
	var docs []source.Doc
	// shared holds the findings that belong to no one table.
	var shared []ir.Diagnostic
	for _, t := range found {
		docs = append(docs, t.Doc)
		shared = append(shared, formFindings(t, ir.Attr)...)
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
	}
	file.Tables = append(file.Tables, tables...)
}
