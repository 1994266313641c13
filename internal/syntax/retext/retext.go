// Package retext writes a changed tree back into the YAML or JSON that it was read from. What has
// not changed keeps its bytes, and what has moved takes its comments, anchors and style along.
//
// A changed tree tells by its spans what each node was made from, as the builders of package source
// see to. The result is read again before it is returned, so a layout that the writer gets wrong
// gives an error, and never a wrong file.
package retext

import (
	"errors"
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// errLayout means that a change cannot be written into a text without harm to the rest.
var errLayout = errors.New("its layout cannot be edited safely")

// Reader returns the documents of a file, or none if it cannot be parsed.
type Reader func(*source.File) []source.Doc

// Result is a text with its changes.
type Result struct {
	*source.File
	// written are the documents of File, and wanted the trees that they were written from.
	written []source.Doc
	wanted  []source.Node
}

// Rewrite returns the text of a file with a new tree for each of its documents, which read has made.
func Rewrite(file *source.File, docs []source.Doc, trees []source.Node, read Reader) (Result, error) {
	for _, isCautious := range []bool{false, true} {
		text, comments, err := splice(file, docs, trees, isCautious)
		if err != nil {
			return Result{}, err
		}
		r := Result{File: &source.File{Name: file.Name, Text: text, Literal: file.Literal}, wanted: trees}
		r.written = read(r.File)
		if r.isAsWanted() && hasAll(text, comments) {
			return r, nil
		}
	}
	return Result{}, errLayout
}

// splice writes each tree that has changed in the place of its document. It also returns the comments of those.
func splice(
	file *source.File, docs []source.Doc, trees []source.Node, isCautious bool,
) (text string, comments []string, err error) {
	var out strings.Builder
	var done int32
	for i, doc := range docs {
		if doc.Root.Equal(&trees[i]) {
			continue
		}
		l, err := readLayout(doc)
		if err != nil {
			return "", nil, err
		}
		out.WriteString(file.Text[done:doc.Root.Start])
		out.WriteString(write(l, &trees[i], isCautious))
		done = l.end
		for _, comment := range l.comments {
			comments = append(comments, file.Raw(comment))
		}
	}
	return out.String() + file.Text[done:], comments, nil
}

// hasAll reports whether a text has each line of some comments, as often as they have it.
func hasAll(text string, comments []string) bool {
	counts := map[string]int{}
	for _, comment := range comments {
		for line := range strings.Lines(comment) {
			counts[strings.TrimSpace(line)]++
		}
	}
	// Most comments are the whole end of a line, and are found without a search.
	for line := range strings.Lines(text) {
		if start := strings.IndexAny(line, "#/"); start >= 0 {
			counts[strings.TrimSpace(line[start:])]--
		}
	}
	for line, missing := range counts {
		if missing > 0 && strings.Count(text, line) < missing {
			return false
		}
	}
	return true
}

func (r Result) isAsWanted() bool {
	return slices.EqualFunc(r.written, r.wanted, func(doc source.Doc, tree source.Node) bool {
		return readsAs(doc.Root, &tree)
	})
}

// readsAs is Node.Equal, except that YAML's reader takes a fraction or a long number for text.
func readsAs(written, wanted *source.Node) bool {
	isNumberAsText := wanted.Kind == source.Number && written.Kind == source.String && written.Has(source.Plain)
	if written.Kind != wanted.Kind && !isNumberAsText || written.Text != wanted.Text {
		return false
	}
	return slices.EqualFunc(written.Children, wanted.Children, func(a, b source.Node) bool {
		return (wanted.Kind == source.List || a.Key == b.Key) && readsAs(&a, &b)
	})
}

// At returns the innermost node at an offset of the new text, and the node that it was written from.
// Both are nil outside of the documents.
func (r Result) At(offset int32) (written, wanted *source.Node) {
	at := source.Span{Start: offset, End: offset + 1}
	covers := func(n source.Node) bool { return n.Whole().Covers(at) }
	doc := slices.IndexFunc(r.written, func(doc source.Doc) bool { return covers(*doc.Root) })
	if doc < 0 {
		return nil, nil
	}
	written = r.written[doc].Root
	wanted = &r.wanted[doc]
	for {
		i := slices.IndexFunc(written.Children, covers)
		if i < 0 {
			return written, wanted
		}
		written = &written.Children[i]
		wanted = &wanted.Children[i]
	}
}
