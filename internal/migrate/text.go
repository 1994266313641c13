package migrate

import (
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/migrate/tree"
	"github.com/routec/routec/internal/syntax/retext"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// text is a file, or a file inside a string of another, as in a ConfigMap.
type text struct {
	*source.File
	read retext.Reader
	docs []source.Doc
	// trees are copies of the documents, which the results go into.
	trees   []source.Node
	configs []placedConfig
	inner   []innerText
	// result is set by rewrite.
	result retext.Result
}

// placedConfig is a config, and its place among the trees.
type placedConfig struct {
	*tree.Config
	place *source.Node
}

// innerText is a text, and the string among the trees that holds it from an offset on.
type innerText struct {
	*text
	place *source.Node
	from  int
	// alignment leads to the outer file as it was.
	alignment source.Alignment
}

func readWhole(file *source.File) []source.Doc {
	parsed, err := file.ParseForEditing()
	if err != nil {
		return nil
	}
	return parsed.Docs
}

// readBlocks reads the files that a chart's template holds.
func readBlocks(file *source.File) []source.Doc {
	parsed, _ := file.ParseBlocks() // The rest is left as it is.
	return parsed.Docs
}

// newText finds the configs in a file. nesting counts the files around it.
func newText(file *source.File, read retext.Reader, options input.Options, nesting int) *text {
	t := &text{File: file, read: read, docs: read(file)}
	t.trees = make([]source.Node, len(t.docs))
	for i, doc := range t.docs {
		t.trees[i] = doc.Root.Clone()
		if doc.Syntax != source.ProtoText {
			finder{t, doc, options, nesting}.find(&t.trees[i], true)
		}
	}
	return t
}

// finder searches one document.
type finder struct {
	*text
	doc     source.Doc
	options input.Options
	nesting int
}

// find searches a tree. Below the top, much that looks like a part of Envoy's config is another tool's, or
// is a patch for a config that this file does not have.
func (f finder) find(n *source.Node, isTop bool) {
	kind := tree.KindOf(n)
	switch {
	case kind == tree.Bootstrap || kind != tree.Other && isTop:
		config := &tree.Config{Doc: f.doc.At(new(*n)), Kind: kind, Options: f.options}
		f.configs = append(f.configs, placedConfig{config, n})
	case n.Kind == source.String:
		f.findInside(n)
	case !container.IsDump(n):
		for i := range n.Children {
			f.find(&n.Children[i], isTop && n.Kind == source.List)
		}
	}
}

func (f finder) findInside(n *source.Node) {
	if f.nesting+1 >= container.MaxNesting || !container.MayHoldEnvoy(n) {
		return
	}
	name, from := container.FileIn(n)
	file := &source.File{Name: name, Text: n.Text[from:], Literal: f.Literal}
	if inner := newText(file, readWhole, f.options, f.nesting+1); len(inner.allConfigs()) > 0 {
		f.inner = append(f.inner, innerText{inner, n, from, f.Align(n, from)})
	}
}

func (t *text) allConfigs() (all []*tree.Config) {
	for _, c := range t.configs {
		all = append(all, c.Config)
	}
	for _, inner := range t.inner {
		all = append(all, inner.allConfigs()...)
	}
	return all
}

// findings returns what of gives for each config, at places in this text.
func (t *text) findings(of func(*tree.Config) []ir.Diagnostic) (found []ir.Diagnostic) {
	for _, c := range t.configs {
		found = append(found, of(c.Config)...)
	}
	for _, inner := range t.inner {
		for _, d := range inner.findings(of) {
			found = append(found, relocated(d, func(at ir.Location) ir.Location {
				return t.Locate(inner.alignment.Outer(inner.SpanAt(at)))
			}))
		}
	}
	return found
}

func relocated(d ir.Diagnostic, move func(ir.Location) ir.Location) ir.Diagnostic {
	d.Location = move(d.Location)
	d.Fix = nil
	d.Related = slices.Clone(d.Related)
	for i := range d.Related {
		d.Related[i].Location = move(d.Related[i].Location)
	}
	return d
}

// rewrite writes the migrated configs into the text.
func (t *text) rewrite() (err error) {
	for _, c := range t.configs {
		*c.place = c.Root.As(c.place.Key)
	}
	for _, inner := range t.inner {
		if err := inner.rewrite(); err != nil {
			return err
		}
		inner.place.Text = inner.place.Text[:inner.from] + inner.result.Text
	}
	t.result, err = retext.Rewrite(t.File, t.docs, t.trees, t.read)
	return err
}

// origin returns the part of the old text that what is at an offset of the new one was made from.
func (t *text) origin(offset int32) source.Span {
	written, wanted := t.result.At(offset)
	if written == nil {
		// This is outside of what can have changed.
		at := min(offset, int32(len(t.Text)))
		return source.Span{Start: at, End: at}
	}
	for _, inner := range t.inner {
		if inner.place == wanted {
			return inner.alignment.Outer(inner.origin(t.result.Align(written, inner.from).Inner(offset)))
		}
	}
	if offset >= written.Start && wanted.Kind.IsScalar() {
		return wanted.Span
	}
	return wanted.Head()
}
