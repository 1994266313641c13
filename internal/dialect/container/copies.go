package container

import (
	"hash/maphash"
	"reflect"
	"slices"

	"github.com/routec/routec/internal/syntax/source"
)

// copyKey is equal for tables that are copies of one text: the same place,
// reached through an alias, or the same content in the sections of one dump.
type copyKey struct {
	span    source.Span
	dump    *site
	content uint64
}

var seed = maphash.MakeSeed()

func keyOf(t *Table) copyKey {
	switch {
	case t.site != nil && t.site.dump:
		return copyKey{dump: t.site, content: hash(t.Root)}
	case t.File.Text == "":
		// Binary input has no places, and no aliases.
		return copyKey{dump: new(site)}
	}
	return copyKey{span: t.Root.Span}
}

// hash sums up a node's content, whatever the order of its keys.
func hash(n *source.Node) uint64 {
	sum := maphash.String(seed, n.Text) + uint64(n.Kind)
	for i := range n.Children {
		place := struct {
			key     string
			index   int
			content uint64
		}{n.Children[i].Key, 0, hash(&n.Children[i])}
		if n.Kind == source.List {
			place.index = i
		}
		sum += maphash.Comparable(seed, place)
	}
	return sum
}

// sameSetting reports whether two copies route alike. They do not when their
// connection managers treat paths or hosts differently, or have other filters.
func (t *Table) sameSetting(other *Table) bool {
	if t.Surroundings.Manager == nil || other.Surroundings.Manager == nil {
		return true
	}
	a, b := *t.Surroundings.Manager, *other.Surroundings.Manager
	if a.TLS = b.TLS; !a.StripMatchingHostPort {
		a.Port = b.Port
	}
	return reflect.DeepEqual(a, b)
}

func (t *Table) absorb(other *Table) {
	mine, theirs := &t.Surroundings, other.Surroundings
	switch {
	case mine.Manager == nil:
		mine.Manager = theirs.Manager
	case theirs.Manager != nil && theirs.Manager.TLS:
		mine.Manager = new(*mine.Manager)
		mine.Manager.TLS = true
	}
	for _, name := range theirs.Listeners {
		if !slices.Contains(mine.Listeners, name) {
			mine.Listeners = append(mine.Listeners, name)
		}
	}
}
