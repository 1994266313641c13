package container

import (
	"cmp"
	"hash/maphash"

	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/syntax/source"
)

// original is a table that has been found, and the first manager that holds it or a copy.
type original struct {
	table   *Table
	manager *resource.Manager
}

// original returns the earlier table that t is a copy of, if they route alike. If there is
// none, it adds t to those found and returns it.
func (w *walker) original(t *Table, s scope) *Table {
	key := keyOf(t, s.site)
	for _, earlier := range w.originals[key] {
		isOneSetting := earlier.manager == nil || s.manager == nil
		if isOneSetting || resource.RouteAlike(earlier.manager.Summary, s.manager.Summary) {
			earlier.manager = cmp.Or(earlier.manager, s.manager)
			return earlier.table
		}
	}
	w.originals[key] = append(w.originals[key], &original{t, s.manager})
	w.Tables = append(w.Tables, t)
	return t
}

// copyKey is equal for tables that are copies of one text: the same place,
// reached through an alias, or the same content in the dumps of one file.
type copyKey struct {
	span    source.Span
	content uint64
	// own is set for a table that is no other's copy.
	own *Table
}

var seed = maphash.MakeSeed()

func keyOf(t *Table, site *Site) copyKey {
	switch {
	case site != nil && site.IsDump:
		return copyKey{content: hash(t.Root)}
	case t.File.Text == "":
		// Binary input has no places and no aliases, so each table gets a key of its own.
		return copyKey{own: t}
	}
	return copyKey{span: t.Root.Span}
}

// hash sums up a node's content, whatever the order of its keys.
func hash(n *source.Node) uint64 {
	type placed struct {
		key     string
		index   int
		content uint64
	}
	sum := maphash.String(seed, n.Text) + uint64(n.Kind)
	for i := range n.Children {
		child := placed{key: n.Children[i].Key, content: hash(&n.Children[i])}
		if n.Kind == source.List {
			child.index = i
		}
		sum += maphash.Comparable(seed, child)
	}
	return sum
}
