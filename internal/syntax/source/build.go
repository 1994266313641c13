package source

import (
	"slices"
	"strconv"
)

// The methods here build and rewrite trees. A new node is made from an old one
// and keeps its position, so a finding about converted output points at the
// text that the user wrote.

// As returns a copy of n under another key.
func (n *Node) As(key string) Node {
	c := *n
	c.Key = key
	return c
}

func (n *Node) derive(key string, kind Kind, text string, children []Node) Node {
	made := Node{
		Key:      key,
		Kind:     kind,
		Text:     text,
		Children: children,
		Span:     n.Span,
		keyStart: n.keyStart,
		keyLen:   n.keyLen,
	}
	made.Flags = n.Flags & Implied
	if kind == Map {
		// What a damaged node lacks must not be reported again.
		made.Flags |= n.Flags & Damaged
	}
	return made
}

// NewMap returns a map that stands where n was written.
func (n *Node) NewMap(key string, members ...Node) Node { return n.derive(key, Map, "", members) }

// NewList returns a list that stands where n was written.
func (n *Node) NewList(key string, items ...Node) Node { return n.derive(key, List, "", items) }

// NewString returns a string that stands where n was written.
func (n *Node) NewString(key, text string) Node { return n.derive(key, String, text, nil) }

// NewBool returns a boolean that stands where n was written.
func (n *Node) NewBool(key string, v bool) Node {
	return n.derive(key, Bool, strconv.FormatBool(v), nil)
}

// NewInt returns a number that stands where n was written.
func (n *Node) NewInt(key string, v int64) Node {
	return n.derive(key, Number, strconv.FormatInt(v, 10), nil)
}

// NewAny returns a typed config of the named message type.
func (n *Node) NewAny(key, typeName string, members ...Node) Node {
	typeURL := n.NewString("@type", "type.googleapis.com/"+typeName)
	return n.NewMap(key, append([]Node{typeURL}, members...)...)
}

// With returns a copy of n that carries flags as well.
func (n *Node) With(flags Flags) Node {
	c := *n
	c.Flags |= flags
	return c
}

// Wrapped counts the collections that n was put around, and which stand where n does. It is 0 if n has
// kept any of the text there for a child of its own.
func (n *Node) Wrapped() (count int) {
	for i := range n.Children {
		child := &n.Children[i]
		if child.Span != n.Span && n.Covers(child.Whole()) {
			return 0
		}
		if child.Span == n.Span && !child.Kind.IsScalar() {
			count++
		}
	}
	return count
}

// Clone returns a copy of n that shares nothing with it, nor one part with another as aliases do.
func (n *Node) Clone() Node {
	c := *n
	c.Children = slices.Clone(n.Children)
	for i := range c.Children {
		c.Children[i] = c.Children[i].Clone()
	}
	return c
}

// Take removes the member named key and returns it, or nil.
func (n *Node) Take(key string) *Node {
	i := slices.IndexFunc(n.Members(), func(child Node) bool { return child.Key == key })
	if i < 0 {
		return nil
	}
	taken := n.Children[i]
	n.Children = slices.Delete(n.Children, i, i+1)
	return &taken
}

// Set adds a member, in place of any with the same key.
func (n *Node) Set(member Node) {
	n.Take(member.Key)
	n.Children = append(n.Children, member)
}

// Ensure returns the member named key, adding an empty one of that kind first
// if there is none. The pointer is good until n next changes.
func (n *Node) Ensure(key string, kind Kind) *Node {
	if n.Member(key) == nil {
		n.Children = append(n.Children, n.derive(key, kind, "", nil))
	}
	return n.Member(key)
}

// Flatten returns the members of a map as most YAML readers see them: merge
// keys are expanded, and of a repeated key only the last is kept.
func (n *Node) Flatten() []Node {
	var out []Node
	seen := make(map[string]bool, len(n.Children))
	add := func(members []Node) {
		for _, m := range slices.Backward(members) {
			if m.Key != MergeKey && !seen[m.Key] {
				seen[m.Key] = true
				out = append(out, m)
			}
		}
	}
	add(n.Members())
	for _, merged := range n.Member(MergeKey).Items() {
		add(merged.Flatten())
	}
	slices.Reverse(out)
	return out
}
