// Package container finds the route tables in a document, whatever holds them,
// and the listeners, clusters and other resources around them.
//
// It goes by shape and not by fixed paths, so it finds a table in a bootstrap,
// a dump or a Helm values file of any era alike.
package container

import (
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table is a route table that has not been read yet.
type Table struct {
	source.Doc
	// Dialect is what the container says, or "" if it says nothing.
	Dialect ir.Dialect
	// Text is the text that holds the table. It is nil for one that Envoy never
	// reads as a file, such as a dump.
	Text *Text
	// Guess is set when nothing shows that the table is Envoy's, and not another tool's.
	Guess bool
	// InPatch is set when a control plane puts the table into a config of its own making.
	InPatch bool
}

// Name returns the name that the table's text gives it.
func (t *Table) Name() string { return t.Root.Get("name").Str() }

// HasHosts reports whether the table has a virtual host with domains or routes.
func (t *Table) HasHosts() bool {
	return anyItem(hostsOf(t.Root), hasDomainsOrRoutes)
}

func hasDomainsOrRoutes(host *source.Node) bool { return hasAny(host, "domains", "routes") }

// Text is one document of a file, or of a file inside a string.
type Text struct {
	Quirks []source.Quirk
	// Unread is the place from which Envoy loads the file without reading it as written.
	Unread *source.SyntaxError
	// Embedded is set when the text is inside a string.
	Embedded bool
}

// Result is what a file holds.
type Result struct {
	Tables []*Table
	Units  []*Unit
	// Documents lists every document, those inside strings too.
	Documents []*Document
	// Broken lists the strings that look like route files and cannot be parsed.
	Broken []Broken
	// Skipped has a reason for each thing that looks like routes and is no table.
	Skipped []string
	// Findings are about what is no table and no unit: the operations of patches, and the updates
	// that a dump shows as rejected.
	Findings []ir.Diagnostic
	// HasPatches is set if there are any, even ones without a value.
	HasPatches bool
}

// Broken is a document inside a string that cannot be parsed.
type Broken struct {
	Node *source.Node
	Err  *source.SyntaxError
}

// Find searches the documents. Routes that come without a virtual host get one
// for the given domains.
func Find(parsed source.Parsed, domains []string) Result {
	w := walker{domains: domains, originals: map[copyKey][]*original{}}
	w.documents(parsed, scope{}, "")
	return w.Result
}

// Assume treats documents in which Find saw no table as tables anyway, unless
// they are clearly something else. It is for when the user names the dialect.
func Assume(parsed source.Parsed, dialect ir.Dialect) (tables []*Table) {
	for i, doc := range parsed.Docs {
		if mayBeTable(doc.Root, dialect) {
			tables = append(tables, &Table{Doc: doc, Text: textOf(parsed, i, false), Guess: true})
		}
	}
	return tables
}

// containerKeys are the keys of documents that are no table, though they may hold one.
var containerKeys = []string{
	"api_version", "kind", "static_resources", "dynamic_resources", "listeners", "configs", "resources",
}

func mayBeTable(root *source.Node, dialect ir.Dialect) bool {
	if root.Kind == source.List {
		return dialect == ir.Attr && len(root.Children) > 0
	}
	if root.Kind != source.Map || hasAny(root, containerKeys...) {
		return false
	}
	return len(root.Children) == 0 || hasAny(root, "name", "virtual_hosts", "route")
}

// textOf returns what is to be said of the text of one document.
func textOf(parsed source.Parsed, i int, embedded bool) *Text {
	text := &Text{Embedded: embedded, Unread: parsed.Overlooked}
	root := parsed.Docs[i].Root
	for _, quirk := range parsed.Quirks {
		afterStart := i == 0 || quirk.Start >= root.Start
		beforeNext := i+1 == len(parsed.Docs) || quirk.Start < parsed.Docs[i+1].Root.Start
		matters := quirk.Kind != source.EmptyDocument || isEnvoyFile(root)
		if afterStart && beforeNext && matters {
			text.Quirks = append(text.Quirks, quirk)
		}
	}
	if i > 0 && isCutInTwo(parsed.Docs[0].Root, root) {
		text.Unread = &source.SyntaxError{
			Span:    source.Span{Start: root.Start, End: root.Start + 1},
			Message: "Envoy reads only the first YAML document of a file, and this is a later one",
		}
	}
	return text
}

// isCutInTwo reports whether two documents are halves of one bootstrap, which is a
// mistake. Several whole bootstraps are a collection.
func isCutInTwo(first, later *source.Node) bool {
	firstHasRoutes := hasAny(first, "resources", "listeners") || first.Get("static_resources", "listeners") != nil
	return !firstHasRoutes && isEnvoyFile(first) && isEnvoyFile(later)
}
