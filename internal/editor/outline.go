package editor

import (
	"cmp"
	"context"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
)

// SymbolKind is a part of a config that an outline shows, as a noun.
type SymbolKind string

// The kinds of symbol.
const (
	Listener SymbolKind = "listener"
	Table    SymbolKind = "route table"
	Host     SymbolKind = "virtual host"
	Route    SymbolKind = "route"
	Cluster  SymbolKind = "cluster"
)

// Symbol is one entry of an outline.
type Symbol struct {
	Kind SymbolKind
	// Name is never blank.
	Name, Detail string
	// Range is all of its text, and Head the part to put the caret on.
	Range, Head Range
	Children    []Symbol
}

// symbolTypes gives each type its kind, and the words that tell it from its neighbours.
var symbolTypes = []struct {
	typeName string
	kind     SymbolKind
	detail   func(*sketch.Node) string
}{
	{listenerType, Listener, addressOf},
	{tableType, Table, func(*sketch.Node) string { return "" }},
	{hostType, Host, func(n *sketch.Node) string { return joined(n.Get("domains").Items()) }},
	{routeType, Route, routeSummary},
	{clusterType, Cluster, func(n *sketch.Node) string { return n.Get("type").Str() }},
}

// Outline returns a document's listeners, tables, hosts, routes and clusters.
func (w Workspace) Outline(ctx context.Context, doc *Document) []Symbol {
	v := w.view(ctx, doc, sketch.Parse(doc.text.Text))
	if v == nil {
		return nil
	}
	return v.symbolsIn(v.documents)
}

func (v *view) symbolsIn(outer *sketch.Node) (symbols []Symbol) {
	for _, n := range outer.Children {
		inner := v.symbolsIn(n)
		if symbol, isOne := v.symbolOf(n); isOne {
			symbol.Children = inner
			symbols = append(symbols, symbol)
		} else {
			symbols = append(symbols, inner...)
		}
	}
	return symbols
}

func (v *view) symbolOf(n *sketch.Node) (Symbol, bool) {
	for _, t := range symbolTypes {
		// Where the types are only guessed, a weighted cluster looks like a cluster.
		if !v.isA(n, t.typeName) || t.kind == Cluster && v.nearest(n, routeType) != nil {
			continue
		}
		s := Symbol{Kind: t.kind, Name: v.shown(n.Get("name").Str()), Detail: v.shown(t.detail(n))}
		s.Range = v.doc.text.rangeOf(n.Whole())
		s.Head = Range{s.Range.Start, s.Range.Start}
		if s.Name != "" {
			s.Head = v.doc.text.rangeOf(n.Get("name").Span)
		} else {
			s.Name = cmp.Or(s.Detail, string(t.kind))
			s.Detail = ""
		}
		return s, true
	}
	return Symbol{}, false
}

// shown returns users' text on one line, without credentials.
func (v *view) shown(text string) string {
	return strings.Join(strings.Fields(v.secrets.Apply(text)), " ")
}

func joined(items []*sketch.Node) string {
	var texts []string
	for _, item := range items {
		texts = append(texts, item.Text)
	}
	return strings.Join(texts, ", ")
}

func addressOf(listener *sketch.Node) string {
	socket := listener.Get("address", "socket_address")
	if socket == nil {
		return listener.Get("address").Str() // As in v1.
	}
	return socket.Get("address").Str() + ":" + socket.Get("port_value").Str()
}

// pathKeys are the ways to match a path, in any dialect.
var pathKeys = [][]string{{"prefix"}, {"path"}, {"path_separated_prefix"}, {"safe_regex", "regex"}, {"regex"}}

// routeSummary says what path a route matches, and what it does.
func routeSummary(route *sketch.Node) string {
	// v1 and attribute routes have no match of their own.
	match := cmp.Or(route.Get("match"), route)
	summary := ""
	for _, keys := range pathKeys {
		if text := match.Get(keys...).Str(); text != "" {
			summary = keys[len(keys)-1] + " " + text
		}
	}
	target := targetOf(route)
	return summary + phrase.If(summary != "" && target != "", " -> ") + target
}

func targetOf(route *sketch.Node) string {
	if route.Get("redirect") != nil {
		return "redirect"
	}
	if response := route.Get("direct_response"); response != nil {
		return response.Get("status").Str()
	}
	var clusters []*sketch.Node
	route.Walk(func(n *sketch.Node) {
		if n.Kind == source.String && referenceType(n) == clusterType && !isMirror(n) {
			clusters = append(clusters, n)
		}
	})
	return joined(clusters)
}

func isMirror(cluster *sketch.Node) bool {
	holder := cluster.Parent.Member()
	return holder.Is("request_mirror_policies") || holder.Is("request_mirror_policy") || holder.Is("shadow")
}
