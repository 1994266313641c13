package container

import (
	"hash/maphash"
	"reflect"
	"slices"

	"github.com/routec/routec/internal/syntax/source"
)

// withoutCopies keeps one of each set of tables that are copies and route alike.
func withoutCopies(tables []*Table) (kept []*Table) {
	seen := map[copyKey][]*Table{}
	for _, t := range tables {
		key := keyOf(t)
		if i := slices.IndexFunc(seen[key], t.sameSetting); i >= 0 {
			seen[key][i].absorb(t)
			continue
		}
		seen[key] = append(seen[key], t)
		kept = append(kept, t)
	}
	return kept
}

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
		// Binary input has no places and no aliases, so each table gets a key of its own.
		return copyKey{dump: new(site)}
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

// sameSetting reports whether two copies route alike. They do not when their
// connection managers treat paths or hosts differently, or have other filters.
func (t *Table) sameSetting(other *Table) bool {
	if t.Surroundings.Manager == nil || other.Surroundings.Manager == nil {
		return true
	}
	a := *t.Surroundings.Manager
	b := *other.Surroundings.Manager
	a.TLS = b.TLS
	if !a.StripMatchingHostPort {
		a.Port = b.Port
	}
	return reflect.DeepEqual(a, b)
}

// absorb gives t what is known of the surroundings of a copy.
func (t *Table) absorb(other *Table) {
	mine := &t.Surroundings
	theirs := other.Surroundings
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
