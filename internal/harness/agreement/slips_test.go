package agreement

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// slip makes one change to a bootstrap, and says what it was. Most of what damage does is
// caught by the protos, so half of these changes keep to the types, as people's mistakes do.
func (d *dice) slip(records []*origin.Record, yaml bool) string {
	r := records[d.IntN(len(records))]
	n := nodeOf(r)
	if len(n.Children) == 0 || d.chance(50) {
		return d.damage([]*origin.Record{r}, yaml)
	}
	kind := r.Msg.ProtoReflect().Descriptor()
	member := &n.Children[d.IntN(len(n.Children))]
	where := " " + string(kind.Name()) + "." + member.Key
	field := types.Field(kind, member.Key)
	switch {
	case d.chance(25):
		n.Take(member.Key)
		return "remove" + where
	case member.Kind == source.List && len(member.Children) > 0:
		return d.slipInList(member) + where
	case member.Kind.IsScalar() && (field == nil || field.Kind() == protoreflect.StringKind || d.chance(30)):
		return d.slipInText(member, records[0].Node) + where
	case field != nil:
		*member = withKey(member.Key, d.fieldValue(field, 2))
	}
	return "change" + where
}

func (d *dice) slipInList(list *source.Node) string {
	items := slices.Clone(list.Children)
	i := d.IntN(len(items))
	other := d.IntN(len(items))
	switch d.IntN(3) {
	case 0:
		list.Children = slices.Delete(items, i, i+1)
		return "drop an item of"
	case 1:
		list.Children = slices.Insert(items, other, items[i])
		return "repeat an item of"
	}
	items[i], items[other] = items[other], items[i]
	list.Children = items
	return "swap two items of"
}

// slipInText misspells a value, or gives it that of the same key somewhere else.
func (d *dice) slipInText(member, root *source.Node) string {
	var others []source.Node
	root.Walk(func(n *source.Node) bool {
		if n.Key == member.Key && n.Kind.IsScalar() && n.Text != member.Text {
			others = append(others, *n)
		}
		return true
	})
	if len(others) > 0 && d.chance(50) {
		*member = d.pickNode(others...)
		return "copy another"
	}
	at := d.IntN(len(member.Text) + 1)
	rest := member.Text[min(at+d.IntN(2), len(member.Text)):]
	misspelt := member.Text[:at] + d.pick("", "x", "x", "1") + rest
	*member = withKey(member.Key, text(strings.ToValidUTF8(misspelt, "")))
	return "misspell"
}

// confineFiles keeps a damaged bootstrap from making Envoy create a file outside its folder.
func confineFiles(root *source.Node) {
	root.Walk(func(n *source.Node) bool {
		isLog := strings.HasSuffix(n.Key, "log_path") || strings.HasSuffix(n.Key, "LogPath")
		if isLog {
			confine(n)
		}
		if strings.Contains(n.Member("@type").Str(), "FileAccessLog") {
			for i := range n.Children {
				if source.SameField(n.Children[i].Key, "path") {
					confine(&n.Children[i])
				}
			}
		}
		return true
	})
}

func confine(path *source.Node) {
	path.Walk(func(n *source.Node) bool {
		if n.Kind == source.String && n.Text != "" {
			n.Text = "/dev/null"
		}
		return true
	})
}
