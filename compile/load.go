// Package compile is the library's front door. It loads route tables from any
// container and dialect into the IR, and writes them as v3.
package compile

import (
	"cmp"
	"fmt"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/attr"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/upgrade"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/lint"
	v3 "github.com/routec/routec/v3"
)

// Options say how to read an input. The zero value detects everything.
type Options struct {
	// From overrides the detection of each table's dialect.
	From ir.Dialect
	// KeepV3 makes an exception to From for tables that are sound v3 in a
	// v3-typed container, as in a file that is half migrated.
	KeepV3 bool
	// Domains are for input that has none: attribute routes and bare lists of
	// routes. The default is "*".
	Domains []string
	// Runtime values go over those of a bootstrap. A fraction is written "5/10000".
	Runtime map[string]string
	// FromEnvoyVersion is the release that v1 and v2 tables ran on, from "1.0" to "1.17".
	// By default it is told from their fields, as far as they show it.
	FromEnvoyVersion string
	// SkipUnrelated reads only the tables that are plainly Envoy's. It is for a file
	// that nobody has named, such as one found in a folder.
	SkipUnrelated bool
}

// Input is the content of a file and its name, whose extension says by which of
// Envoy's readers it is judged.
type Input struct {
	Name string
	Data []byte
}

// InputError is an input that holds nothing to work on.
type InputError struct {
	ir.Diagnostic
	// Unrelated is set when the input does not seem meant as a route table, or
	// is a template of one.
	Unrelated bool
	Source    ir.Source
	// Skipped is as in ir.File.
	Skipped []string
}

func (e *InputError) Error() string { return fmt.Sprintf("%s: %s", e.Location, e.Message) }

// Load reads the tables in one input. Mistakes inside a table are among its
// Diagnostics. The error is always an *InputError.
func Load(name string, data []byte, options Options) (*ir.File, error) {
	files, err := LoadAll([]Input{{name, data}}, options)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// LoadAll is Load for several inputs, whose attribute routes merge by route
// group. The merged tables belong to the first file that has such routes.
func LoadAll(inputs []Input, options Options) ([]*ir.File, error) {
	if len(options.Domains) == 0 {
		options.Domains = []string{"*"}
	}
	files := make([]*ir.File, len(inputs))
	var attrs []*container.Table
	var attrFile *ir.File
	for i, input := range inputs {
		file, found, err := open(input, options)
		if err != nil {
			return nil, err
		}
		tables := make([]*ir.Table, len(found))
		parallel.For(len(found), func(j int) { tables[j] = lower(found[j], options) })
		for j, t := range tables {
			if t == nil {
				attrs, attrFile = append(attrs, found[j]), cmp.Or(attrFile, file)
			} else {
				file.Tables = append(file.Tables, t)
			}
		}
		files[i] = file
	}
	if attrFile != nil {
		addAttr(attrFile, attrs, options)
	}
	return files, nil
}

func addAttr(file *ir.File, found []*container.Table, options Options) {
	var docs []source.Doc
	var shared []ir.Diagnostic
	for _, t := range found {
		docs, shared = append(docs, t.Doc), append(shared, formFindings(t, ir.Attr)...)
	}
	tables, findings := attr.Read(docs, options.Domains)
	shared = append(shared, findings...)
	for _, doc := range docs {
		doc.File.Scrub(shared)
	}
	if len(tables) == 0 {
		file.Diagnostics = append(file.Diagnostics, shared...)
	}
	for _, t := range tables {
		t.Diagnostics, t.Surroundings.Runtime = append(t.Diagnostics, shared...), options.Runtime
	}
	file.Tables = append(file.Tables, tables...)
}

// FromMessage makes a table of a message that a program has built, so that it
// can be linted, simulated and compared. The table holds a copy. Its findings
// have a Path in place of a line.
func FromMessage(config *routev3.RouteConfiguration, options Options) *ir.Table {
	doc := source.Doc{File: &source.File{Name: config.GetName()}, Root: new(encode.Encoder{}.Tree(config))}
	return v3.Read(doc, ir.Surroundings{Runtime: options.Runtime})
}

// Modernize returns a table with deprecated fields moved to their successors,
// wherever behaviour stays the same. A table with other errors is returned as it is.
func Modernize(t *ir.Table) *ir.Table {
	mendable := func(d ir.Diagnostic) bool { return d.Rule == ruleid.RetiredField }
	if t.Dialect != ir.V3 || blocked(slices.DeleteFunc(lint.Errors(t), mendable)) {
		return t
	}
	return upgrade.Modernize(t)
}
