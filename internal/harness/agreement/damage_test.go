package agreement

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

// damage makes one change to a message of a table, and says what it was.
func (d *dice) damage(records []*origin.Record, yaml bool) string {
	r := records[d.IntN(len(records))]
	n := nodeOf(r)
	kind := r.Msg.ProtoReflect().Descriptor()
	fields := kind.Fields()
	canSet := r.Payload == nil && fields.Len() > 0
	if canSet && (len(n.Children) == 0 || d.chance(45)) {
		field := fields.Get(d.IntN(fields.Len()))
		if namesSomethingOutside(field) {
			return "nothing"
		}
		n.Set(withKey(string(field.Name()), d.fieldValue(field, 3)))
		return "set " + string(kind.Name()+"."+field.Name())
	}
	if len(n.Children) == 0 {
		return "nothing"
	}
	member := &n.Children[d.IntN(len(n.Children))]
	where := string(kind.Name()) + "." + member.Key
	return d.damageMember(n, member, yaml) + " " + where
}

// nodeOf returns a message's node in the tree. Inside a typed config, its record has only a copy.
func nodeOf(r *origin.Record) *source.Node {
	if r.Parent == nil {
		return r.Node
	}
	if r.Field == "" {
		return nodeOf(r.Parent)
	}
	found := r.Node
	nodeOf(r.Parent).Walk(func(n *source.Node) bool {
		if n.Span == r.Node.Span && n.Kind == r.Node.Kind && n.Key == r.Node.Key {
			found = n
		}
		return true
	})
	return found
}

// damageMember changes a member of an object, and returns the verb for what it did.
func (d *dice) damageMember(parent, member *source.Node, yaml bool) string {
	key := member.Key
	switch roll := d.IntN(100); {
	case roll < 15:
		parent.Take(key)
		return "remove"
	case roll < 20:
		member.Key = d.pick(key+"s", strings.ToUpper(key), "<<", camel(key), camel(key))
		return "rename"
	case roll < 25:
		// Of two spellings in YAML, Envoy reads either first.
		respelt := camel(key)
		if yaml {
			respelt = key
		}
		again := d.pick(key, key, respelt)
		parent.Children = append(parent.Children, withKey(again, d.pickNode(*member, d.oddValue(yaml))))
		return "repeat"
	case roll < 50 && member.Kind == source.List && len(member.Children) > 0:
		item := member.Children[d.IntN(len(member.Children))]
		longer := append(slices.Clone(member.Children), d.pickNode(item, item, d.oddValue(yaml)))
		*member = withKey(key, d.pickNode(item, member.NewList("", longer...)))
		return "change the list"
	case roll < 55:
		*member = member.NewList(key, member.As(""))
		return "wrap"
	}
	*member = withKey(key, d.oddValue(yaml))
	return "replace"
}

func camel(name string) string {
	words := strings.Split(name, "_")
	for i := 1; i < len(words) && words[i] != ""; i++ {
		words[i] = strings.ToUpper(words[i][:1]) + words[i][1:]
	}
	return strings.Join(words, "")
}
