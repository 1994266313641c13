// Package migrate turns whole files of v1 or v2 into v3, and replaces the deprecated fields of v3. It
// edits their text, and checks each result before it returns it.
package migrate

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/migrate/tree"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// Options say how to read and migrate. Their FS is used only for the settings.
type Options struct {
	project.Options
	// Lossy leaves out what has no v3 form, where that would stop the run.
	Lossy bool
}

// File is what has come of one input.
type File struct {
	// Old is the input. New is the result, and Data its bytes; both are nil if IsStopped.
	Old, New *source.File
	Data     []byte
	// Dialect is the oldest that the file had.
	Dialect ir.Dialect
	// Release is the one that the result is for.
	Release release.Release
	// Findings are at places in Old. They say why the migration stopped, or else what was left out and
	// what the user must do or know.
	Findings []ir.Diagnostic
	Checks

	options input.Options
	text    *text
}

// IsStopped reports whether the file has no result.
func (f *File) IsStopped() bool { return slices.ContainsFunc(f.Findings, ir.Diagnostic.Blocks) }

// IsChanged reports whether the result differs from the input.
func (f *File) IsChanged() bool { return f.New.Text != f.Old.Text }

// Files migrates some inputs. They inform each other: a bootstrap's rate limit service goes to the filters
// in a file of listeners, and a filter's new name to the configs in a file of routes.
//
// The error is ctx's, a *compile.InputError or a *project.SettingsError.
func Files(ctx context.Context, inputs []compile.Input, options Options) ([]*File, error) {
	system := files.Of(options.FS)
	finder := settings.NewFinder(system)
	run := tree.Options{IsLossy: options.Lossy}
	var all []*File
	var configs []*tree.Config
	for _, in := range inputs {
		own := finder.For(in.Name)
		if own.Config == nil {
			return nil, &project.SettingsError{File: &own.File}
		}
		f, failure := open(in, own.Complete(input.Options(options.Options.Options), system.Abs(in.Name)))
		if failure != nil {
			return nil, (*compile.InputError)(failure)
		}
		all = append(all, f)
		configs = append(configs, f.text.allConfigs()...)
		run.Names = append(run.Names, filepath.Base(in.Name))
	}
	for _, c := range configs {
		run.Names = append(run.Names, c.File.Name)
	}
	tree.Migrate(configs, run)
	for _, f := range all {
		if err := f.finish(ctx, options); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// open parses an input, and finds its configs.
func open(in compile.Input, options input.Options) (*File, *input.Error) {
	opened, failure := input.Open(in.Name, in.Data, options)
	if failure != nil {
		return nil, failure
	}
	f := &File{
		Old:      opened.Text,
		Release:  release.Of(options.EnvoyVersion),
		Findings: opened.Diagnostics,
		options:  options,
	}
	f.text = newText(f.Old, readWhole, options, 0)
	if len(f.text.docs) == 0 {
		f.text = newText(f.Old, readBlocks, options, 0)
	}
	if len(f.text.allConfigs()) == 0 {
		return nil, nothingToMigrate(opened)
	}
	return f, nil
}

// nothingToMigrate says why no config was found in a file.
func nothingToMigrate(opened *input.File) *input.Error {
	file := opened.Text
	const message = "there is no bootstrap, list of xDS resources or route table here to migrate"
	found := file.Finding(source.Span{}, ir.Error, ruleid.NoTable, message, "")
	_, syntaxErr := file.ParseForEditing()
	isProtoText := func(doc *container.Document) bool { return doc.Syntax == source.ProtoText }
	switch {
	case file.Text == "" && len(opened.Documents) > 0, slices.ContainsFunc(opened.Documents, isProtoText):
		found.Message = "only YAML and JSON can be migrated, and this is protobuf"
		found.Help = "routec compile writes its route tables as v3"
	case syntaxErr != nil:
		found = file.SyntaxFinding(syntaxErr)
	case len(opened.Tables) > 0:
		found.Help = "routec compile writes the route tables of a dump, a patch or a snippet as v3"
	}
	return &input.Error{Diagnostic: found, Source: file}
}

// finish writes the file's migrated configs into its text, and checks the result.
func (f *File) finish(ctx context.Context, options Options) error {
	f.Dialect = ir.V3
	for _, c := range f.text.allConfigs() {
		f.Dialect = min(f.Dialect, c.Dialect)
	}
	f.add(f.text.findings(func(c *tree.Config) []ir.Diagnostic { return c.Findings }))
	if !f.IsStopped() {
		f.rewrite()
	}
	if f.IsStopped() {
		return nil
	}
	data := f.Old.Store(f.text.result.Text)
	written, err := f.lint(ctx, data, options.Options)
	if err == nil && !f.IsStopped() {
		err = f.compareRouting(ctx)
	}
	if !f.IsStopped() {
		f.New = written
		f.Data = data
	}
	return err
}

// rewrite edits the text, or stops the migration.
func (f *File) rewrite() {
	if err := f.text.rewrite(); err != nil {
		const help = "routec convert writes its route tables; please report this with the file"
		message := "this file cannot be migrated: " + err.Error()
		f.add([]ir.Diagnostic{f.Old.Finding(source.Span{}, ir.Error, ruleid.FileFormat, message, help)})
	}
}

func (f *File) add(found []ir.Diagnostic) {
	f.Old.Scrub(found)
	f.Findings = ir.Sort(slices.Concat(f.Findings, found))
}
