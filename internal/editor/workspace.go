// Package editor answers an editor's questions about the files that it has open: their findings,
// what could be typed at a place, and what is written there. Package lsp speaks the protocol.
//
// Findings come from package project, as those of lint do. The rest starts from a sketch, since it
// is needed most while a text does not parse.
package editor

import (
	"maps"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/base/walk"
	"github.com/routec/routec/internal/settings"
	"github.com/routec/routec/project"
)

// Workspace is the disk and the open documents at one moment. It never changes, so it is safe for
// concurrent use.
type Workspace struct {
	options  project.Options
	encoding Encoding
	open     map[string]*Document
}

// New returns a workspace without documents. The options' FS is not used.
func New(options project.Options, encoding Encoding) Workspace {
	// An editor shows any file, as a hook names any.
	options.SkipUnrelated = true
	return Workspace{options: options, encoding: encoding}
}

// Document is one version of an open file.
type Document struct {
	// Path is absolute. For a text that lies in no folder, it is some other name of its own.
	Path    string
	Version int32

	text *text
	// isData is set if the name or the language is one that Envoy's files have.
	isData bool
	// lastSound is the latest text that was clearly Envoy's, unless the file has since become another
	// tool's. All versions share it.
	lastSound *atomic.Pointer[string]
}

// Document returns the open document at a path, or nil.
func (w Workspace) Document(path string) *Document { return w.open[path] }

// Open returns the workspace with one more document. language is the editor's name for its syntax.
func (w Workspace) Open(path, language, content string, version int32) Workspace {
	return w.with(&Document{
		Path:      path,
		Version:   version,
		text:      newText(content, w.encoding),
		isData:    walk.Candidate(path) || strings.HasPrefix(language, "yaml") || strings.HasPrefix(language, "json"),
		lastSound: new(atomic.Pointer[string]),
	})
}

// Replace returns the workspace with other content in a document.
func (w Workspace) Replace(doc *Document, content string, version int32) Workspace {
	changed := *doc
	changed.Version = version
	changed.text = newText(content, w.encoding)
	return w.with(&changed)
}

// Close returns the workspace without the document at a path.
func (w Workspace) Close(path string) Workspace {
	w.open = maps.Clone(w.open)
	delete(w.open, path)
	return w
}

func (w Workspace) with(doc *Document) Workspace {
	open := map[string]*Document{}
	maps.Copy(open, w.open)
	open[doc.Path] = doc
	w.open = open
	return w
}

// After returns the document's content with an edit made.
func (d *Document) After(edit Edit) string {
	span := d.text.span(edit.Range)
	return d.text.Text[:span.Start] + edit.Text + d.text.Text[span.End:]
}

func (d *Document) isSettings() bool { return filepath.Base(d.Path) == settings.Name }

func (d *Document) input() project.Input {
	return project.Input{Name: d.Path, Data: []byte(d.text.Text), Stream: !filepath.IsAbs(d.Path)}
}

// disk returns the files for one run.
func (w Workspace) disk() *files.Overlay {
	texts := map[string]string{}
	for path, doc := range w.open {
		if filepath.IsAbs(path) {
			texts[path] = doc.text.Text
		}
	}
	return files.NewOverlay(texts)
}

func (w Workspace) optionsOn(disk *files.Overlay) project.Options {
	options := w.options
	options.FS = disk
	return options
}
