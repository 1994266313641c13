package folder

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/control"
	"github.com/routec/routec/internal/control/route"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
)

// unit is files that are served together or not at all: one file, or all that have attribute
// routes, which merge by group.
type unit struct {
	files  []string
	tables []*control.Table
	routes []*route.Route
	// problems keep it from being served. They hold no credential.
	problems           []ir.Diagnostic
	hasAttributeRoutes bool
	// isUnrelated is set for a sound file of some other kind.
	isUnrelated bool
}

// readUnits reads and judges the files of a folder.
func (f *Folder) readUnits(ctx context.Context, contents []content) (units []*unit) {
	ctx = origin.WithReadOnlyTables(ctx)
	var attributeFiles []project.Input
	for _, file := range contents {
		if file.failure != "" {
			units = append(units, failed(errors.New(file.failure), file.path))
			continue
		}
		if filepath.Base(file.path) == settings.Name {
			continue
		}
		in := project.Input{Name: file.path, Data: file.data}
		p, err := f.load(ctx, in)
		switch {
		// A file that has just lost its routes is more likely half written.
		case isOtherKind(in, err) && !f.state.Load().hadRoutes[file.path]:
			units = append(units, &unit{files: []string{file.path}, isUnrelated: true})
		case err != nil:
			units = append(units, failed(err, file.path))
		case hasAttributeRoutes(p):
			attributeFiles = append(attributeFiles, in)
		default:
			units = append(units, newUnit(ctx, p, f.policy))
		}
	}
	if len(attributeFiles) == 0 {
		return units
	}
	p, err := f.load(ctx, attributeFiles...)
	if err != nil {
		return append(units, failed(err, f.path))
	}
	return append(units, newUnit(ctx, p, f.policy))
}

// load follows no link to another file: the Envoys that ask for these tables have their own listeners.
func (f *Folder) load(ctx context.Context, inputs ...project.Input) (*project.Project, error) {
	reading := compile.Options{Domains: f.policy.Domains(stem(inputs[0].Name)), EnvoyVersion: f.policy.EnvoyVersion}
	return project.Load(ctx, inputs, project.Options{Options: reading, FS: project.Disk(), Alone: true})
}

// stem returns a file's name without its extension. It names a table that has no name.
func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func hasAttributeRoutes(p *project.Project) bool {
	// Attribute routes can be too broken to make a table.
	isAttr := func(t *ir.Table) bool { return t.Dialect == ir.Attr }
	return len(p.Tables()) == 0 || slices.ContainsFunc(p.Tables(), isAttr)
}

// failed returns the unit of a file that gave no project.
func failed(err error, path string) *unit {
	u := &unit{files: []string{path}}
	if broken, ok := errors.AsType[*project.SettingsError](err); ok {
		u.problems = broken.File.Diagnostics
		return u
	}
	unusable, ok := errors.AsType[*compile.InputError](err)
	if !ok {
		at := ir.Location{File: path, Line: 1, Column: 1, EndLine: 1, EndColumn: 1}
		message := "this cannot be read: " + files.Cause(err).Error()
		u.problems = []ir.Diagnostic{{Location: at, Severity: ir.Error, Rule: ruleid.NoTable, Message: message}}
		return u
	}
	u.problems = []ir.Diagnostic{unusable.Diagnostic}
	if text, hasText := unusable.Source.(*source.File); hasText {
		text.Scrub(u.problems)
	}
	return u
}

// isOtherKind reports whether a file failed to load only because it is sound, and not about routes.
// One without an object or a list, such as an empty one, may be a route file that is half written.
func isOtherKind(in project.Input, err error) bool {
	unusable, ok := errors.AsType[*compile.InputError](err)
	if !ok || unusable.Rule != ruleid.NoTable || len(unusable.Skipped) > 0 {
		return false
	}
	text, _ := source.NewFile(in.Name, in.Data)
	parsed, _ := text.ParseLikeEnvoy() // It has been parsed before.
	return slices.ContainsFunc(parsed.Docs, func(doc source.Doc) bool { return !doc.Root.Kind.IsScalar() })
}
