package editor

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/mask"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/gather"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// view is what one question needs to know of a document.
type view struct {
	Workspace
	*roles
	doc       *Document
	documents *sketch.Node
	set       *gather.Set
	// file is the document as routec reads it. While that does not parse, it is an earlier text.
	file    *gather.File
	secrets *mask.Set
}

// view returns nil for a document that routec must leave alone. documents is its sketch.
func (w Workspace) view(ctx context.Context, doc *Document, documents *sketch.Node) *view {
	if !doc.isData || doc.isSettings() {
		return nil
	}
	v := &view{Workspace: w, doc: doc, documents: documents, secrets: &mask.Set{}}
	if !v.read(ctx, []byte(doc.text.Text)) {
		return nil
	}
	failure := v.file.Failure()
	if failure != nil {
		v.read(ctx, doc.earlierText())
	}
	v.roles = &roles{known: map[*sketch.Node]role{}}
	v.isEnvoys = isEnvoys(v.file.Opened) || failure != nil && !failure.Unrelated
	v.mayBeEnvoys = doc.lastSound.Load() != nil || strings.HasPrefix(strings.ToLower(filepath.Base(doc.Path)), "envoy")
	return v
}

// read opens some content as the document's. It reports false if the settings exclude the file, or are broken.
func (v *view) read(ctx context.Context, data []byte) bool {
	in := v.doc.input()
	in.Data = data
	v.set = gather.New(ctx, v.disk(), input.Options(v.options.Options))
	v.set.Add(gather.Input(in))
	if len(v.set.Shown) == 0 || errors.Is(v.set.Shown[0].Err, gather.ErrSettings) {
		return false
	}
	v.file = v.set.Shown[0]
	v.file.Open()
	v.protect(v.file)
	return true
}

// protect keeps the credentials of a file out of the answer.
func (v *view) protect(f *gather.File) {
	if f.Opened != nil {
		v.secrets.Add(f.Opened.Text.SecretForms)
	} else if failure := f.Failure(); failure != nil {
		if file, hasText := failure.Source.(*source.File); hasText {
			v.secrets.Add(file.SecretForms)
		}
	}
}

// earlierText returns the last text that could be parsed, or else the one that was saved.
func (d *Document) earlierText() []byte {
	if sound := d.lastSound.Load(); sound != nil {
		return []byte(*sound)
	}
	if info, err := os.Stat(d.Path); err != nil || !info.Mode().IsRegular() {
		return []byte{}
	}
	saved, _ := os.ReadFile(d.Path) // Without it, less is known.
	return append([]byte{}, saved...)
}

func isEnvoys(f *input.File) bool {
	if f == nil {
		return false
	}
	isOwn := func(doc *container.Document) bool {
		return doc.IsResponse() && len(doc.Entries()) > 0 || len(doc.Sites) > 0
	}
	return len(f.Tables) > 0 || len(f.Units) > 0 || slices.ContainsFunc(f.Documents, isOwn)
}

// isV3 is false for a file of another dialect, whose fields the descriptors of v3 do not describe.
func (v *view) isV3() bool {
	opened := v.file.Opened
	if opened == nil {
		return true
	}
	if opened.Options.From != "" {
		return opened.Options.From == ir.V3
	}
	return !slices.ContainsFunc(opened.Tables, isOfOtherDialect)
}

func isOfOtherDialect(t *container.Table) bool {
	if t.Dialect != "" {
		return t.Dialect != ir.V3
	}
	return container.IsV1(t.Root) || container.OnlyV2(t.Root) != nil
}

// release returns the release of Envoy that the document is judged for.
func (v *view) release() release.Release {
	return release.Of(cmp.Or(v.options.EnvoyVersion, v.file.Settings.EnvoyVersion(v.file.Path)))
}
