// Package source turns the bytes of a file into a tree that remembers where
// each part was written. It knows JSON, YAML and protobuf text as Envoy reads
// them, and nothing about routes.
package source

import (
	"math"
	"strconv"
	"strings"
)

// Kind is the type of a Node.
type Kind uint8

// The kinds of Node.
const (
	Null Kind = iota
	Bool
	Number
	String
	Map
	List
)

// String names the kind for a message.
func (k Kind) String() string {
	return [...]string{"null", "a boolean", "a number", "a string", "an object", "a list"}[k]
}

// IsScalar reports whether k is neither a Map nor a List.
func (k Kind) IsScalar() bool { return k != Map && k != List }

// Flags are facts about a Node.
type Flags uint8

// The facts that a Node can carry.
const (
	// Plain marks a scalar written without quotes.
	Plain Flags = 1 << iota
	// Alias marks a value that was copied from an anchor.
	Alias
	// Damaged marks a node whose mistake has been reported already.
	Damaged
	// LegacyRegex marks a regex that was written for std::regex.
	LegacyRegex
	// Implied marks a node that a front end added and the user did not write.
	Implied
	// Untyped marks a node whose type no proto field declares: a number in a
	// Struct, a typed config of an unknown type, or a placeholder where no string belongs.
	Untyped
	// Unnamed marks a member that has a placeholder where the name of a field belongs.
	Unnamed
	// Ignored marks a member whose key has the tag !ignore. Only ParseForEditing keeps those.
	Ignored
)

// Span is a range of byte offsets in a File's text.
type Span struct{ Start, End int32 }

// Empty reports whether s covers no text.
func (s Span) Empty() bool { return s.End <= s.Start }

// Covers reports whether other lies within s.
func (s Span) Covers(other Span) bool { return s.Start <= other.Start && other.End <= s.End }

// Node is one value. A member of a Map carries its own key, which keeps large
// trees small. The read-only methods accept a nil Node, so lookups can chain.
type Node struct {
	Key string
	// Text is a scalar's value. Booleans and YAML integers are normalised.
	Text     string
	Children []Node
	Span
	keyStart int32
	keyLen   uint16
	Kind     Kind
	Flags    Flags
}

// KeySpan returns where the key was written. It is empty for a list item.
func (n *Node) KeySpan() Span { return Span{n.keyStart, n.keyStart + int32(n.keyLen)} }

// SetKeySpan records where the key was written.
func (n *Node) SetKeySpan(s Span) {
	n.keyStart = s.Start
	n.keyLen = uint16(min(s.End-s.Start, math.MaxUint16))
}

// Head returns the span of the key, or of the value if there is no key.
func (n *Node) Head() Span {
	if n.keyLen == 0 {
		return n.Span
	}
	return n.KeySpan()
}

// Whole returns the span of the key and the value together.
func (n *Node) Whole() Span {
	if n.keyLen == 0 || n.Start < n.keyStart {
		return n.Head()
	}
	return Span{n.keyStart, max(n.End, n.KeySpan().End)}
}

// Is reports whether n exists and is of kind k.
func (n *Node) Is(k Kind) bool { return n != nil && n.Kind == k }

// Has reports whether n carries any of the flags.
func (n *Node) Has(flags Flags) bool { return n.Flags&flags != 0 }

// Member returns the last member whose key is exactly key, or nil.
func (n *Node) Member(key string) *Node {
	return n.find(key, func(a, b string) bool { return a == b })
}

// Get follows a path of snake_case field names, each of which may be written
// in camelCase. It returns nil if one is missing or null.
func (n *Node) Get(path ...string) *Node {
	for _, name := range path {
		n = n.find(name, SameField)
		if n.Is(Null) {
			return nil
		}
	}
	return n
}

func (n *Node) find(name string, same func(key, name string) bool) *Node {
	if !n.Is(Map) {
		return nil
	}
	var merge *Node
	for i := len(n.Children) - 1; i >= 0; i-- {
		child := &n.Children[i]
		if same(child.Key, name) {
			return child
		}
		if child.Key == MergeKey {
			merge = child
		}
	}
	merged := merge.Items()
	for i := range merged {
		if found := merged[i].find(name, same); found != nil {
			return found
		}
	}
	return nil
}

// MergeKey is the YAML key that most readers, but not Envoy's, expand.
const MergeKey = "<<"

// SameField reports whether key spells the snake_case name, in either case style.
func SameField(key, name string) bool {
	// camelCase is shorter than snake_case, since it has no underscores.
	if len(key) >= len(name) {
		return key == name
	}
	k := 0
	for i := 0; i < len(name); i++ {
		c := name[i]
		if c == '_' && i+1 < len(name) {
			i++
			c = name[i]
			if 'a' <= c && c <= 'z' {
				c -= 'a' - 'A'
			}
		}
		if k == len(key) || key[k] != c {
			return false
		}
		k++
	}
	return k == len(key)
}

// Items returns the items of a list. Envoy takes one value where a list
// belongs, so any other value is a list of one.
func (n *Node) Items() []Node {
	switch {
	case n == nil || n.Kind == Null:
		return nil
	case n.Kind == List:
		return n.Children
	}
	return []Node{*n}
}

// Members returns the members of a map, or nil for anything else.
func (n *Node) Members() []Node {
	if !n.Is(Map) {
		return nil
	}
	return n.Children
}

// Str returns a scalar's text, or "" for anything else.
func (n *Node) Str() string {
	if n == nil {
		return ""
	}
	return n.Text
}

// True reports whether n is true, quoted or not, or a wrapper that holds true.
func (n *Node) True() bool {
	if n.Is(Map) {
		n = n.Get("value")
	}
	return strings.EqualFold(n.Str(), "true")
}

// Int returns n as an integer, or 0.
func (n *Node) Int() int64 {
	if v, err := strconv.ParseInt(n.Str(), 10, 64); err == nil {
		return v
	}
	v, _ := strconv.ParseFloat(n.Str(), 64)
	return int64(v)
}

// Equal reports whether two nodes have the same value, with their members in the same order. Their own
// keys do not count.
func (n *Node) Equal(other *Node) bool {
	if n.Kind != other.Kind || n.Text != other.Text || len(n.Children) != len(other.Children) {
		return false
	}
	for i := range n.Children {
		a, b := &n.Children[i], &other.Children[i]
		if n.Kind == Map && a.Key != b.Key || !a.Equal(b) {
			return false
		}
	}
	return true
}

// Holds reports whether a test passes for n, or for a node below it.
func (n *Node) Holds(test func(*Node) bool) (found bool) {
	n.Walk(func(inner *Node) bool {
		found = found || test(inner)
		return !found
	})
	return found
}

// Walk calls visit for n and everything below it, parents first. It does not
// enter a node for which visit returns false.
func (n *Node) Walk(visit func(*Node) bool) {
	if visit(n) {
		for i := range n.Children {
			n.Children[i].Walk(visit)
		}
	}
}
