// Package compile is where most programs start. It loads route tables from any
// container and dialect into the IR, and writes them as v3.
package compile

import (
	"fmt"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/dialect/link"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/load"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/reindex"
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
	// Runtime values override those of a bootstrap. A fraction is written "5/10000".
	Runtime map[string]string
	// FromEnvoyVersion is the release that v1 and v2 tables ran on, from "1.0" to "1.17".
	// By default it is told from their fields, as far as they show it.
	FromEnvoyVersion string
	// SkipUnrelated reads only the tables that are clearly Envoy's. It is for a file
	// that nobody has named, such as one found in a folder.
	SkipUnrelated bool
	// NoPlaceholders takes text such as ${VAR} as Envoy would, and not for a value that
	// another tool fills in. It is for input that goes to Envoy as it is.
	NoPlaceholders bool
	// EnvoyVersion is the release to judge and simulate for, from "1.20" on. "1.38" is the newest known
	// patch of it. The default is the release that a config dump states, and else the newest.
	EnvoyVersion string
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
// Diagnostics. The error is always an *InputError. Package project also reads the
// files that the input names.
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
	var opened []*input.File
	var envoys []*link.Envoy
	for _, in := range inputs {
		file, failure := input.OpenTables(in.Name, in.Data, input.Options(options))
		if failure != nil {
			return nil, (*InputError)(failure)
		}
		opened = append(opened, file)
		envoys = append(envoys, file.LinkAlone()...)
	}
	files := load.Files(opened, envoys)
	for _, file := range files {
		origin.Seal(file.Tables...)
	}
	return files, nil
}

// FromMessage makes a table of a message that a program has built, so that it
// can be linted, simulated and compared. The table holds a copy. Its findings
// have a Path in place of a line. No text in a message is a placeholder.
func FromMessage(config *routev3.RouteConfiguration, options Options) *ir.Table {
	tree := encode.Encoder{}.Tree(config)
	doc := source.Doc{File: &source.File{Name: config.GetName(), Literal: true}, Root: &tree}
	t := v3.Read(doc, ir.Surroundings{Runtime: options.Runtime, EnvoyVersion: options.EnvoyVersion})
	if err := release.Check(options.EnvoyVersion); err != nil {
		unknown := doc.File.Finding(source.Span{}, ir.Error, ruleid.InvalidValue, err.Error(), "")
		t.Diagnostics = append(t.Diagnostics, unknown)
	}
	origin.Seal(t)
	return t
}

// Modernize returns a table with deprecated fields moved to their successors,
// wherever behaviour stays the same. A table with other errors is returned as it is.
func Modernize(t *ir.Table) *ir.Table {
	// Modernizing removes these errors.
	isRetiredField := func(d ir.Diagnostic) bool { return d.Rule == ruleid.RetiredField }
	if t.Dialect != ir.V3 || blocked(slices.DeleteFunc(lint.Errors(t), isRetiredField)) {
		return t
	}
	modern := modernize.Table(reindex.Table(t))
	origin.Seal(modern)
	return modern
}
