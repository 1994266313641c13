package editor

import (
	"context"
	"slices"

	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
)

// Definitions returns where the cluster or the table that is named at a position is defined. Elsewhere
// in a route it gives the route's clusters, and elsewhere in a listener its tables.
func (w Workspace) Definitions(ctx context.Context, doc *Document, at Position) []Place {
	documents := sketch.Parse(doc.text.Text)
	word, isOnWord := documents.WordAt(doc.text.offset(at))
	v := w.view(ctx, doc, documents)
	if !isOnWord || v == nil || !v.isInConfig(word.Node) {
		return nil
	}
	n := word.Node
	if typeName := referenceType(n); typeName != "" {
		return v.resolve(typeName, n)
	}
	if route := v.nearest(n, routeType); route != nil {
		return v.resolve(clusterType, route)
	}
	// The nearest part of the listener that leads to a table may be one of several filter chains.
	listener := v.nearest(n, listenerType)
	for ; listener != nil && n != listener.Parent && v.nearest(n, tableType) == nil; n = n.Parent {
		if tables := v.tablesOf(n); len(tables) > 0 {
			return tables
		}
	}
	return nil
}

// isInConfig reports whether a node is inside some message of Envoy's.
func (v *view) isInConfig(n *sketch.Node) bool {
	for n != nil && v.of(n).message == nil {
		n = n.Parent
	}
	return n != nil
}

// resolve returns the definitions of a type that are named in a node, or below it.
func (v *view) resolve(typeName string, n *sketch.Node) (found []Place) {
	var names []string
	n.Walk(func(inner *sketch.Node) {
		if referenceType(inner) == typeName {
			names = append(names, inner.Text)
		}
	})
	if len(names) == 0 {
		return nil
	}
	places := v.places()
	for _, d := range v.definitions(typeName) {
		switch {
		case !slices.Contains(names, d.name):
		case d.node != nil:
			found = append(found, v.place(d.node.Whole()))
		default:
			found = append(found, places.of(d.location))
		}
	}
	return found
}

// tablesOf returns the tables that a node holds, and those that it fetches.
func (v *view) tablesOf(n *sketch.Node) []Place {
	found := v.resolve(tableType, n)
	n.Walk(func(inner *sketch.Node) {
		if v.isA(inner, tableType) {
			found = append(found, v.place(inner.KeySpan))
		}
	})
	return found
}

func (v *view) place(s source.Span) Place { return Place{v.doc.Path, v.doc.text.rangeOf(s)} }
