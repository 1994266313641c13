package upgrade

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) headerValue(n *source.Node) {
	value := n.Member("value")
	// A % used to start a command only at the start of a value. Such a table no longer
	// loads, so this is done only for a release that the user has named.
	text := value.Str()
	if u.era.Assumed < percentStartsCommand && strings.Index(text, "%") > 0 {
		value.Text = strings.ReplaceAll(text, "%", "%%")
		u.Note(value, "a % inside a value was plain text, and is now written %%", "")
	} else if strings.Contains(text, format.ClientIP) {
		u.clientIP(value)
	}
	if _, exact := format.Modernize(value.Str()); !exact {
		u.lose(value, "a metadata key can no longer contain a colon", "")
		n.Take("value")
	}
}

func (u *upgrader) clientIP(value *source.Node) {
	value.Text = strings.ReplaceAll(value.Text, format.ClientIP, format.RemoteAddress)
	if u.era.Assumed < clientIPIsRefused {
		u.Note(value, format.ClientIP+" is now written "+format.RemoteAddress, "")
		return
	}
	message := fmt.Sprintf("Envoy has refused %s since %s", format.ClientIP, clientIPIsRefused)
	help := "write " + format.RemoteAddress + ", as routec convert does; " +
		"if the table ran on an older release, name it with --from-envoy-version"
	refusal := u.refuse(value, ruleid.FormatString, message, help)
	refusal.Repaired = true
}

// headerChanges keeps the effect of one level's header changes. Additions used to run
// in the order written, and at first removals came after them. Now removals run first,
// then overwrites, then appends, so whatever a later step used to undo is left out.
func (u *upgrader) headerChanges(n *source.Node) {
	for _, side := range []string{"request", "response"} {
		addKey := side + "_headers_to_add"
		removeKey := side + "_headers_to_remove"
		var adds, removes []source.Node
		var addList, removeList *source.Node
		// Until 1.9 a route's action had such lists too, and they ran before the route's.
		for _, owner := range []*source.Node{n.Member("route"), n} {
			added := owner.Take(addKey)
			removed := owner.Take(removeKey)
			names := u.removable(removed.Items())
			adds = u.changeHeaders(adds, added.Items(), names)
			removes = append(removes, names...)
			addList = cmp.Or(added, addList)
			removeList = cmp.Or(removed, removeList)
		}
		if len(adds) > 0 {
			n.Set(addList.NewList(addKey, adds...))
		}
		if len(removes) > 0 {
			n.Set(removeList.NewList(removeKey, removes...))
		}
	}
}

// changeHeaders returns the additions that are still in effect after one more pair of lists.
func (u *upgrader) changeHeaders(adds, added, removed []source.Node) []source.Node {
	for _, name := range removed {
		adds = u.undo(adds, name.Text, "removed")
	}
	for _, add := range added {
		if add.Member("append").Str() != "false" {
			adds = u.addInline(adds, add)
			continue
		}
		if add.Get("header", "value").Str() != "" {
			adds = u.undo(adds, headerOf(&add), "overwritten")
		}
		adds = append(adds, add)
	}
	for _, name := range removed {
		isAdded := slices.ContainsFunc(adds, func(add source.Node) bool {
			return strings.EqualFold(headerOf(&add), name.Text)
		})
		if isAdded && u.predates(removalsRunFirst, &name, "a header that is both removed and added stays") {
			adds = u.undo(adds, name.Text, "removed")
		}
	}
	return adds
}

// headerOf returns the name of the header that an entry adds, in lower case.
func headerOf(add *source.Node) string { return strings.ToLower(add.Get("header", "key").Str()) }

// undo leaves out the additions of a header that a later step used to undo. how says by what.
func (u *upgrader) undo(adds []source.Node, name, how string) []source.Node {
	return slices.DeleteFunc(adds, func(add source.Node) bool {
		undone := strings.EqualFold(headerOf(&add), name)
		if undone {
			message := fmt.Sprintf("the header %q was added and then %s; "+
				"Envoy's new order would keep it, so it is left out", name, how)
			u.Change(&add, ir.Note, message, "")
		}
		return undone
	})
}

func (u *upgrader) removable(names []source.Node) []source.Node {
	return slices.DeleteFunc(names, func(name source.Node) bool {
		protected := strings.HasPrefix(name.Text, ":") || strings.EqualFold(name.Text, "host")
		if protected {
			u.lose(&name, fmt.Sprintf("the header %q may no longer be removed", name.Text), "")
		}
		return protected
	})
}
